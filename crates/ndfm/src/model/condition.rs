use std::fmt;
use std::sync::Arc;

use ndfm_geometry::{Bounds, Point};
use ndfm_mesh::Mesh;

use super::field::Remake;

type Level = dyn Fn([f64; 3]) -> f64 + Send + Sync;
type Turn = dyn Fn(Bounds) -> Option<f64> + Send + Sync;

/// A test on position `[x, y, z]`. The fitted scheme splits cells where it changes.
#[derive(Clone)]
pub struct Condition {
    test: Arc<dyn Fn([f64; 3]) -> bool + Send + Sync>,
    interfaces: Arc<[Interface]>,
    remake: Option<Arc<Remake<Self>>>,
}

impl Condition {
    /// A condition from a function.
    ///
    /// A function can only be sampled. It is followed along each edge whose ends it tells apart, so a
    /// layer or a lens that holds no node is missed, unless [`Self::with_interfaces`] describes it.
    pub fn new(test: impl Fn([f64; 3]) -> bool + Send + Sync + 'static) -> Self {
        let test = Arc::new(test);
        let sampled = test.clone();
        let level = Arc::new(move |at| if sampled(at) { 1.0 } else { -1.0 });
        Self { test, interfaces: [Interface { level, turn: None }].into(), remake: None }
    }

    /// The same condition, with all the surfaces on which it can change.
    pub fn with_interfaces(self, interfaces: Vec<Interface>) -> Self {
        Self { interfaces: interfaces.into(), ..self }
    }

    /// As [`super::Field::with_remake`].
    pub fn with_remake(self, remake: impl Fn(&Mesh) -> Self + Send + Sync + 'static) -> Self {
        Self { remake: Some(Arc::new(remake)), ..self }
    }

    pub(super) fn remake_for(&mut self, mesh: &Mesh) {
        if let Some(remake) = self.remake.clone() {
            *self = remake(mesh);
        }
    }

    /// One that changes wherever any of these does.
    pub(crate) fn alternating(all: &[Self]) -> Self {
        let interfaces = all.iter().flat_map(Self::interfaces).cloned().collect();
        let all = all.to_vec();
        Self::new(move |at| all.iter().filter(|own| (own.test)(at)).count() % 2 == 1)
            .with_interfaces(interfaces)
    }

    pub(crate) fn holds(&self, mesh: &Mesh, at: Point) -> bool {
        (self.test)((at + mesh.origin()).into())
    }

    pub(crate) fn interfaces(&self) -> &[Interface] {
        &self.interfaces
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("<condition>")
    }
}

/// One smooth surface on which a [`Condition`] can change, such as the top of a layer.
#[derive(Clone)]
pub struct Interface {
    level: Arc<Level>,
    /// None if the surface can only be sampled.
    turn: Option<Arc<Turn>>,
}

impl Interface {
    /// The plane through a point with a normal.
    pub fn plane(point: [f64; 3], normal: [f64; 3]) -> Self {
        let [point, normal] = [point, normal].map(Point::from);
        let level = move |at: [f64; 3]| (Point::from(at) - point).dot(normal);
        let reaches = move |bounds: Bounds| {
            level(bounds.centre().into()).abs() <= bounds.size().dot(normal.abs()) / 2.0
        };
        Self::new(level, move |bounds| reaches(bounds).then_some(0.0))
    }

    /// The surface on which `level` changes sign.
    ///
    /// `turn` tells of a box: `None` if the surface does not enter it, or else an angle in radians that
    /// its normal cannot turn by more than, within it. That may be infinite; cells are halved until it
    /// is small.
    pub fn new(
        level: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static,
        turn: impl Fn(Bounds) -> Option<f64> + Send + Sync + 'static,
    ) -> Self {
        Self { level: Arc::new(level), turn: Some(Arc::new(turn)) }
    }

    /// Its function at a point of the mesh.
    pub(crate) fn level(&self, mesh: &Mesh, at: Point) -> f64 {
        (self.level)((at + mesh.origin()).into())
    }

    /// Its turn within a box of the mesh, if it may enter. One that is only sampled may be anywhere.
    pub(crate) fn turn(&self, mesh: &Mesh, bounds: &Bounds) -> Option<f64> {
        self.turn.as_ref().map_or(Some(0.0), |turn| turn(bounds.translated(mesh.origin())))
    }

    /// Whether both are copies of one interface, or else their functions agree at some points of a mesh.
    pub(crate) fn is_same_as(
        &self,
        other: &Self,
        mesh: &Mesh,
        mut points: impl Iterator<Item = Point>,
    ) -> bool {
        Arc::ptr_eq(&self.level, &other.level)
            || points.all(|at| self.level(mesh, at).to_bits() == other.level(mesh, at).to_bits())
    }

    pub(crate) fn is_sampled(&self) -> bool {
        self.turn.is_none()
    }
}
