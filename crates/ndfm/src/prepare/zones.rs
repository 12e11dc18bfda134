//! Layers, patches and jumps: the conditions that the fitted mesh must follow.

use ndfm_geometry::{Bounds, FractureShape, Point};
use ndfm_mesh::{LevelSet, Mesh, Scope};
use rustc_hash::FxHashMap;

use super::{Demands, Forcing, is_divisible};
use crate::model::{Condition, Field, Interface, Item, Model, Permeability};

/// The angle that a curve may turn by within a cell. Its chords then miss under 0.1% of a circle's area.
pub(crate) const CURVE_TURN: f64 = 0.12;
/// The same for a surface, which takes many more cells. Its facets miss about 1% of a sphere's volume.
const SURFACE_TURN: f64 = 0.5;
/// The chords of a curved layer may sag by this share of its thickness.
const SAG_PER_THICKNESS: f64 = 0.03;
/// Two interfaces bound a layer where the cosine between their normals exceeds this.
const PARALLEL: f64 = 0.95;
/// Interfaces within so many tolerances of each other are one, named twice.
const SAME_INTERFACE: f64 = 1000.0;
/// A gradient is taken over this share of a cell.
const STEP: f64 = 1e-3;

/// A condition that the model's properties change across.
pub(crate) struct Zone {
    pub condition: Condition,
    pub scope: Scope,
    /// The fracture that it lies on, if that is its scope.
    fracture: Option<FractureShape>,
    /// What states it, and under which key.
    pub item: Item,
    pub key: &'static str,
    pub kind: ZoneKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ZoneKind {
    /// It selects a region or a boundary.
    Selection,
    /// A field jumps across its edge.
    Jump,
    /// A field is smooth but steep in it.
    NarrowPart,
}

/// A field that varies within limits which it can tell.
pub(crate) struct Varying {
    pub field: Field,
    pub scope: Scope,
    pub item: Item,
    pub key: &'static str,
}

/// Every zone of a model.
pub(crate) struct Zones {
    pub all: Vec<Zone>,
    /// The fields whose smooth parts may be too narrow for the cells.
    pub varying: Vec<Varying>,
}

/// The zones as they are found.
struct ZoneList<'a> {
    zones: Vec<Zone>,
    varying: Vec<Varying>,
    shapes: &'a [FractureShape],
}

impl ZoneList<'_> {
    fn add_selection(&mut self, condition: &Option<Condition>, scope: Scope, item: Item) {
        if let Some(condition) = condition.clone() {
            let kind = ZoneKind::Selection;
            self.zones.push(Zone { condition, scope, fracture: None, item, key: "where", kind });
        }
    }

    fn add_fields<'f>(
        &mut self,
        fields: impl IntoIterator<Item = &'f Field>,
        scope: Scope,
        item: Item,
        key: &'static str,
    ) {
        for field in fields {
            let jumps = field.jumps().iter().map(|condition| (condition, ZoneKind::Jump));
            let narrow_parts = field.narrow_parts().iter().map(|condition| (condition, ZoneKind::NarrowPart));
            for (condition, kind) in jumps.chain(narrow_parts) {
                let fracture = match scope {
                    Scope::Fracture(index) => Some(self.shapes[index as usize].clone()),
                    _ => None,
                };
                self.zones.push(Zone { condition: condition.clone(), scope, fracture, item, key, kind });
            }
            if field.range_in_space().is_some() {
                self.varying.push(Varying { field: field.clone(), scope, item, key });
            }
        }
    }
}

/// An interface near a point, as the plane that touches it.
pub(crate) struct Tangent {
    pub normal: Point,
    /// Of that point, along the normal.
    pub distance: f64,
}

impl Tangent {
    /// Within a cell's box, unless the interface's function has no slope there.
    pub fn new(interface: &Interface, mesh: &Mesh, cell: &Bounds) -> Option<Self> {
        let at = cell.centre();
        let step = STEP * cell.size().max_element();
        let differences = Point::AXES
            .map(|axis| interface.level(mesh, at + step * axis) - interface.level(mesh, at - step * axis));
        let gradient = Point::from(differences) / (2.0 * step);
        let normal = gradient.try_normalize().filter(|_| !interface.is_sampled())?;
        Some(Self { normal, distance: interface.level(mesh, at) / gradient.length() })
    }

    /// How far another lies along this one's normal, if the two bound a layer.
    pub fn offset_of(&self, other: &Self, mesh: &Mesh) -> Option<f64> {
        let cosine = self.normal.dot(other.normal);
        let offset = self.distance - cosine.signum() * other.distance;
        (cosine.abs() > PARALLEL && offset.abs() > SAME_INTERFACE * mesh.tolerance()).then_some(offset)
    }
}

impl Zone {
    /// The angle that its interfaces may turn by within a cell.
    pub fn allowed_turn(&self, dimension: usize) -> f64 {
        if dimension == 3 && self.scope == Scope::Cells { SURFACE_TURN } else { CURVE_TURN }
    }

    /// The cells of a mesh that one of its interfaces may pass through, within its scope.
    pub fn cells_near(&self, mesh: &Mesh, interface: &Interface) -> Vec<u32> {
        let patches = self.fracture.iter().flat_map(FractureShape::patches);
        let reaches: Vec<_> = patches.map(|patch| patch.reach(mesh.tolerance())).collect();
        let mut cells = Vec::new();
        mesh.visit_cells(
            |bounds| {
                (reaches.is_empty() || reaches.iter().any(|reach| reach(bounds)))
                    && interface.turn(mesh, bounds).is_some()
            },
            |cell| cells.push(cell as u32),
        );
        if self.scope == Scope::Boundary {
            let mut on_boundary = vec![false; mesh.cells().len()];
            for facet in mesh.boundary() {
                on_boundary[facet.cell as usize] = true;
            }
            cells.retain(|&cell| on_boundary[cell as usize]);
        }
        cells
    }
}

impl Zones {
    pub(super) fn new(
        model: &Model,
        forcings: &[Forcing],
        shapes: &[FractureShape],
        demands: &Demands,
    ) -> Self {
        let mut list = ZoneList { zones: Vec::new(), varying: Vec::new(), shapes };
        for (index, region) in model.regions.iter().enumerate().filter(|(_, region)| !demands.ignore(region))
        {
            list.add_selection(&region.condition, Scope::Cells, Item::Region(index));
        }
        for (item, rock) in model.rocks() {
            let entries = rock.permeability.iter().flat_map(Permeability::entries);
            list.add_fields(entries, Scope::Cells, item, "permeability");
            for (property, field) in rock.fields().filter(|&(property, _)| demands.depend_on(property)) {
                list.add_fields([field], Scope::Cells, item, property.key());
            }
        }
        for (index, boundary) in forcings.iter().flat_map(|forcing| forcing.boundaries.iter().enumerate()) {
            let item = Item::Boundary(index);
            let is_inside = boundary.inner_surfaces(model.mesh()).next().is_some();
            let scope = if is_inside { Scope::Cells } else { Scope::Boundary };
            list.add_selection(&boundary.condition, scope, item);
            list.add_fields([boundary.value()], scope, item, boundary.key());
            list.add_fields(&boundary.leakance, Scope::Boundary, item, "leakance");
            if demands.travel_times {
                list.add_fields([&boundary.concentration], Scope::Boundary, item, "concentration");
                list.add_fields(&boundary.temperature, Scope::Boundary, item, "temperature");
                list.add_fields(&boundary.fixed_concentration, Scope::Boundary, item, "fixed_concentration");
                list.add_fields(&boundary.fixed_temperature, Scope::Boundary, item, "fixed_temperature");
            }
        }
        for (field, item) in &demands.initial {
            list.add_fields([field], Scope::Cells, *item, "initial");
        }
        for (index, fracture) in model.fractures.iter().enumerate() {
            let scope = Scope::Fracture(index as u32);
            let item = Item::Fracture(index);
            list.add_fields([&fracture.aperture], scope, item, "aperture");
            list.add_fields([&fracture.permeability], scope, item, "permeability");
            list.add_fields([&fracture.source], scope, item, "source");
            list.add_fields(&fracture.normal_permeability, scope, item, "normal_permeability");
            if demands.travel_times {
                for (key, field, _) in fracture.transport_fields() {
                    list.add_fields([field], scope, item, key);
                }
            }
            if demands.times.is_some() {
                list.add_fields([&fracture.storage], scope, item, "storage");
            }
        }
        Self { all: list.zones, varying: list.varying }
    }

    pub fn interfaces(&self) -> impl Iterator<Item = (&Zone, &Interface)> {
        self.all
            .iter()
            .flat_map(|zone| zone.condition.interfaces().iter().map(move |interface| (zone, interface)))
    }

    /// For each field with from two to so many jumps, the layers that they make between them.
    pub fn between_jumps(&self, most: usize) -> Vec<Zone> {
        let mut zones = Vec::new();
        for &Varying { ref field, scope, item, key } in &self.varying {
            if !matches!(scope, Scope::Fracture(_)) && (2..=most).contains(&field.jumps().len()) {
                let condition = Condition::alternating(field.jumps());
                zones.push(Zone { condition, scope, fracture: None, item, key, kind: ZoneKind::Jump });
            }
        }
        zones
    }

    /// Those that the cells follow: of the rock, and of the values that it starts with.
    pub fn in_rock(&self) -> impl Iterator<Item = &Zone> {
        self.all.iter().filter(|zone| zone.scope == Scope::Cells)
    }

    /// Whether any is a narrow part of a smooth field. Halving the background makes its slices no thinner.
    pub fn any_narrow(&self) -> bool {
        self.all.iter().any(|zone| zone.kind == ZoneKind::NarrowPart)
    }

    /// Whether any may have an interface that is not a plane.
    pub fn any_curved(&self, mesh: &Mesh) -> bool {
        self.interfaces().any(|(_, interface)| may_curve(interface, mesh))
    }

    /// What a mesh must be fitted to, besides the fractures.
    pub fn level_sets<'a>(&'a self, mesh: &'a Mesh) -> Vec<LevelSet<'a>> {
        let mut level_sets = Vec::new();
        for (zone, interface) in self.interfaces() {
            let cells = zone.cells_near(mesh, interface);
            level_sets.push(LevelSet::new(|at| interface.level(mesh, at), cells, zone.scope));
        }
        level_sets
    }

    /// The cells in which a thin or round shape may hide from the nodes, each with its zone.
    pub fn cells_too_coarse(&self, mesh: &Mesh) -> Vec<(usize, &Zone)> {
        let mut coarse = Vec::new();
        let mut tangents: FxHashMap<u32, Vec<Tangent>> = FxHashMap::default();
        for (zone, interface) in self.interfaces().filter(|(_, interface)| !interface.is_sampled()) {
            for cell in zone.cells_near(mesh, interface) {
                let bounds = mesh.cell_bounds(cell as usize);
                if !is_divisible(mesh, cell as usize) {
                    continue;
                }
                let turn = interface.turn(mesh, &bounds).unwrap_or(0.0);
                if turn > zone.allowed_turn(mesh.dimension()) {
                    coarse.push((cell as usize, zone));
                } else if turn > 0.0
                    && let Some(tangent) = Tangent::new(interface, mesh, &bounds)
                {
                    let sag = turn * bounds.size().max_element() / 8.0;
                    let others = tangents.entry(cell).or_default();
                    let mut offsets = others.iter().filter_map(|other| tangent.offset_of(other, mesh));
                    if offsets.any(|offset| sag > SAG_PER_THICKNESS * offset.abs()) {
                        coarse.push((cell as usize, zone));
                    }
                    others.push(tangent);
                }
            }
        }
        coarse
    }

    /// Each of the rock's interfaces that may not be a plane, with the cells that it may pass through.
    pub fn curved_in_rock(&self, mesh: &Mesh) -> Vec<(&Interface, Vec<u32>)> {
        let mut curved = Vec::new();
        for (zone, interface) in self.interfaces() {
            if zone.scope == Scope::Cells && may_curve(interface, mesh) {
                curved.push((interface, zone.cells_near(mesh, interface)));
            }
        }
        curved
    }
}

fn may_curve(interface: &Interface, mesh: &Mesh) -> bool {
    interface.is_sampled() || interface.turn(mesh, &mesh.bounds()) > Some(0.0)
}
