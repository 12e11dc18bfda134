//! Layers, patches and jumps: the conditions that the fitted mesh must follow.

use ndfm_geometry::{Bounds, Point, Simplex, Tensor, crossing};
use ndfm_mesh::{CellFacet, Fitted, LevelSet, Lists, Mesh, Scope};
use rustc_hash::FxHashMap;

use super::{Discretization, Forcing, Problem, is_divisible};
use crate::model::{Condition, Error, Field, Interface, Item, Model};

/// The angle that a curve may turn by within a cell. Its chords then miss under 0.1% of a circle's area.
const CURVE_TURN: f64 = 0.12;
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
    /// What states it, and under which key.
    pub item: Item,
    pub key: &'static str,
}

/// Every zone of a model.
pub(super) fn of(model: &Model, forcings: &[Forcing]) -> Vec<Zone> {
    let mut zones = Vec::new();
    let mut add = |conditions: &[Condition], scope, item, key| {
        zones.extend(conditions.iter().map(|condition| Zone {
            condition: condition.clone(),
            scope,
            item,
            key,
        }));
    };
    for (index, region) in model.regions.iter().enumerate() {
        add(region.condition.as_slice(), Scope::Cells, Item::Region(index), "where");
    }
    for (item, rock) in model.rocks() {
        for entry in rock.permeability.iter().flat_map(|permeability| permeability.entries()) {
            add(entry.jumps(), Scope::Cells, item, "permeability");
        }
        for (key, field, _) in rock.fields() {
            add(field.jumps(), Scope::Cells, item, key);
        }
    }
    for (index, boundary) in forcings.iter().flat_map(|forcing| forcing.boundaries.iter().enumerate()) {
        add(boundary.condition.as_slice(), Scope::Boundary, Item::Boundary(index), "where");
        add(boundary.value().jumps(), Scope::Boundary, Item::Boundary(index), boundary.key());
        add(
            boundary.leakance.as_ref().map_or(&[], Field::jumps),
            Scope::Boundary,
            Item::Boundary(index),
            "leakance",
        );
    }
    for (index, fracture) in model.fractures.iter().enumerate() {
        let scope = Scope::Fracture(index as u32);
        let item = Item::Fracture(index);
        add(fracture.aperture.jumps(), scope, item, "aperture");
        add(fracture.permeability.jumps(), scope, item, "permeability");
        add(
            fracture.normal_permeability.as_ref().map_or(&[], Field::jumps),
            scope,
            item,
            "normal_permeability",
        );
        for (key, field, _) in fracture.transport_fields() {
            add(field.jumps(), scope, item, key);
        }
        add(fracture.storage.jumps(), scope, item, "storage");
    }
    zones
}

impl Zone {
    /// The angle that its interfaces may turn by within a cell.
    pub fn allowed_turn(&self, dimension: usize) -> f64 {
        if dimension == 3 && self.scope == Scope::Cells { SURFACE_TURN } else { CURVE_TURN }
    }
}

/// An interface near a point, as the plane that touches it.
pub(super) struct Tangent {
    pub normal: Point,
    /// Of that point, along the normal.
    pub distance: f64,
}

impl Tangent {
    /// Within a cell's box, unless the interface's function has no slope there.
    pub fn new(interface: &Interface, mesh: &Mesh, cell: &Bounds) -> Option<Self> {
        let at = cell.centre();
        let step = STEP * cell.size().max_element();
        let rises = Point::AXES
            .map(|axis| interface.level(mesh, at + step * axis) - interface.level(mesh, at - step * axis));
        let gradient = Point::from(rises) / (2.0 * step);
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

/// The sliver between a curved interface and the facet that stands for it.
pub(crate) struct Chord {
    pub cells: [usize; 2],
    pub volume: f64,
}

impl Problem {
    /// The cells of a mesh that one of a zone's interfaces may pass through, within the zone's scope.
    pub(super) fn cells_near(&self, mesh: &Mesh, zone: &Zone, interface: &Interface) -> Vec<u32> {
        let reaches: Vec<_> = match zone.scope {
            Scope::Fracture(index) => self.shapes[index as usize]
                .patches()
                .iter()
                .map(|patch| patch.reach(mesh.tolerance()))
                .collect(),
            _ => Vec::new(),
        };
        let mut cells = Vec::new();
        mesh.visit_cells(
            |bounds| {
                (reaches.is_empty() || reaches.iter().any(|reach| reach(bounds)))
                    && interface.turn(mesh, bounds).is_some()
            },
            |cell| cells.push(cell as u32),
        );
        if zone.scope == Scope::Boundary {
            let mut on_boundary = vec![false; mesh.cells().len()];
            for facet in mesh.boundary() {
                on_boundary[facet.cell as usize] = true;
            }
            cells.retain(|&cell| on_boundary[cell as usize]);
        }
        cells
    }

    fn interfaces(&self) -> impl Iterator<Item = (&Zone, &Interface)> {
        self.zones
            .iter()
            .flat_map(|zone| zone.condition.interfaces().iter().map(move |interface| (zone, interface)))
    }

    /// Whether any zone may have an interface that is not a plane.
    pub fn has_curved_zones(&self) -> bool {
        self.interfaces().any(|(_, interface)| may_curve(interface, self.model.mesh()))
    }

    /// What a mesh must be fitted to, besides the fractures.
    pub(super) fn level_sets<'a>(&'a self, mesh: &'a Mesh) -> Vec<LevelSet<'a>> {
        let mut level_sets = Vec::new();
        for (zone, interface) in self.interfaces() {
            let cells = self.cells_near(mesh, zone, interface);
            level_sets.push(LevelSet::new(|at| interface.level(mesh, at), cells, zone.scope));
        }
        level_sets
    }

    /// The cells in which a thin or round shape may hide from the nodes, each with its zone.
    pub fn cells_too_coarse_for_zones(&self, mesh: &Mesh) -> Vec<(usize, &Zone)> {
        let mut coarse = Vec::new();
        let mut tangents: FxHashMap<u32, Vec<Tangent>> = FxHashMap::default();
        for (zone, interface) in self.interfaces().filter(|(_, interface)| !interface.is_sampled()) {
            for cell in self.cells_near(mesh, zone, interface) {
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

    /// The chords of the rock's curved interfaces.
    pub(super) fn chords(&self, background: &Mesh, fitted: &Fitted) -> Vec<Chord> {
        let mut curved = Vec::new();
        for (zone, interface) in self.interfaces().filter(|(zone, _)| zone.scope == Scope::Cells) {
            if may_curve(interface, background) {
                curved.push((interface, self.cells_near(background, zone, interface)));
            }
        }
        if curved.is_empty() {
            return Vec::new();
        }
        let children = Lists::grouped(background.cells().len(), fitted.parents.iter().copied().zip(0..));
        let mut chords = Vec::new();
        for (interface, parents) in curved {
            for &cell in parents.iter().flat_map(|&parent| &children[parent as usize]) {
                let facets = (0..=background.dimension() as u32).map(|facet| CellFacet { cell, facet });
                chords.extend(facets.filter_map(|facet| chord(&fitted.mesh, interface, facet)));
            }
        }
        chords
    }
}

fn may_curve(interface: &Interface, mesh: &Mesh) -> bool {
    interface.is_sampled() || interface.turn(mesh, &mesh.bounds()) > Some(0.0)
}

/// The chord on a facet, if an interface parts its two cells and strays from it.
fn chord(mesh: &Mesh, interface: &Interface, facet: CellFacet) -> Option<Chord> {
    let across = mesh.neighbours().across(facet).filter(|&across| across > facet)?;
    let cells = [facet.cell as usize, across.cell as usize];
    let [near, far] = cells.map(|cell| mesh.centre(&mesh.cells()[cell]));
    let on_interface =
        near.lerp(far, crossing(&|at| interface.level(mesh, at), [near, far], mesh.tolerance())?);
    let mut corners = mesh.corners(&mesh.facet(facet));
    corners.push(on_interface);
    // The cone from the facet to that point has the facet's area times the sag, over the dimension.
    let cone = Simplex::new(&corners, 4.0 * mesh.tolerance());
    (!cone.is_flat()).then(|| Chord { cells, volume: mesh.dimension() as f64 * cone.measure })
}

/// How much two permeabilities differ along any axis: from 0 if not at all, to 1 if by far.
fn contrast(a: Tensor, b: Tensor) -> f64 {
    let along = |axis: usize| {
        let larger = a.col(axis).length().max(b.col(axis).length());
        a.col(axis).distance(b.col(axis)) / larger.max(f64::MIN_POSITIVE)
    };
    (0..3).map(along).fold(0.0, f64::max).min(1.0)
}

impl Discretization {
    /// For the cells beside chords, the power that could change if they followed their interface.
    pub fn power_in_chords(&self, pressure: &[f64]) -> Result<Vec<(usize, f64)>, Error> {
        let mesh = self.mesh();
        let mut powers = Vec::new();
        for chord in &self.chords {
            let [near, far] =
                chord.cells.map(|cell| self.permeability(cell, mesh.centre(&mesh.cells()[cell])));
            let contrast = contrast(near?, far?);
            for cell in chord.cells {
                let share = (chord.volume / Simplex::measure(&mesh.corners(&mesh.cells()[cell]))).min(1.0);
                powers.push((cell, contrast * share * self.power(cell, pressure)?));
            }
        }
        Ok(powers)
    }

    /// For a cell beside each chord, the flow that sources would feed or not if it followed its interface.
    pub fn sources_in_chords(&self) -> Result<Vec<(usize, f64)>, Error> {
        let mesh = self.mesh();
        let mut flows = Vec::new();
        for chord in &self.chords {
            let [near, far] = chord
                .cells
                .map(|cell| self.materials.of(cell).source_at(mesh, mesh.centre(&mesh.cells()[cell])));
            flows.push((chord.cells[0], chord.volume * (near? - far?).abs()));
        }
        Ok(flows)
    }
}
