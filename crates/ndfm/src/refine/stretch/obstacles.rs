//! What stretching needs of a model. It weighs each change by the potential alone, so nothing else may depend on
//! where the nodes are: each part is uniform and flat-sided, and each boundary's pressure is linear.

use ndfm_geometry::Point;

use crate::layout::slivers;
use crate::model::{Boundary, BoundaryKind, Field};
use crate::physics::{Discretization, Loads, Terms};

/// A pressure is linear if it is so within its change over so many tolerances,
const LINEAR_WITHIN: f64 = 100.0;
/// or within this share of itself.
const ROUND_OFF: f64 = 1e-13;

/// A cell so many times thinner than most is a film. Its nodes can hardly move, and no one split shows the error there.
const FILM: f64 = 1e5;
/// Chance leaves fewer than one in so many. A polygon that rounding has bent into triangles leaves far more.
const CELLS_PER_FILM: usize = 200;

/// What in the values or the shapes rules stretching out, if anything, in words that follow "it does not combine with".
pub(super) fn find(discretization: &Discretization) -> Option<&'static str> {
    let terms = &discretization.terms;
    let model = terms.model();
    let forcings = &terms.problem.forcings;
    let boundaries = || forcings.iter().flat_map(|forcing| &forcing.boundaries);
    let materials = &terms.properties.materials.all;
    let varies = |field: &Field| field.uniform().is_none();
    let has_sources = forcings.iter().any(|forcing| forcing.sources);
    let obstacles = [
        (
            materials.iter().any(|material| material.uniform_permeability.is_none()),
            "a permeability that varies within a region",
        ),
        (
            has_sources && materials.iter().any(|material| varies(&material.source().value)),
            "a source that varies within a region",
        ),
        (
            model.fractures.iter().any(|fracture| !fracture.is_uniform()),
            "a fracture whose aperture or permeability varies",
        ),
        (
            boundaries()
                .any(|boundary| matches!(&boundary.kind, BoundaryKind::Inflow(inflow) if varies(inflow))),
            "an inflow that varies",
        ),
        (terms.problem.zones.any_curved(model.mesh()), "a curved region or patch"),
        (terms.layout.simplification().is_some(), "surfaces with more triangles than the mesh can follow"),
    ];
    if let Some((_, name)) = obstacles.into_iter().find(|(applies, _)| *applies) {
        return Some(name);
    }
    if CELLS_PER_FILM * slivers(terms.mesh(), FILM).len() > terms.mesh().cells().len() {
        return Some("the films of rock that fitting leaves between faces that lie nearly in one plane");
    }
    let mut with_loads = forcings.iter().zip(&discretization.loads);
    let is_linear = with_loads.all(|(forcing, loads)| is_linear(terms, &forcing.boundaries, loads));
    (!is_linear).then_some("a boundary pressure that is not linear, or that jumps where two boundaries meet")
}

/// The pressure of a boundary as a linear function.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    from: Point,
    pressure: f64,
    pub gradient: Point,
}

/// For each pressure boundary, the linear function that it is near one of its nodes.
pub(super) fn ramps(terms: &Terms, boundaries: &[Boundary], loads: &Loads) -> Vec<Option<Ramp>> {
    let mesh = terms.mesh();
    let mut ramps = vec![None; boundaries.len()];
    for (&facet, &owner) in mesh.boundary().iter().zip(&loads.owners) {
        let Some(index) = owner.filter(|&index| ramps[index].is_none()) else { continue };
        let BoundaryKind::Pressure(field) = &boundaries[index].kind else { continue };
        let from = mesh.centre(&mesh.facet(facet));
        let pressure = field.on_mesh(mesh, from);
        let mut gradient = Point::ZERO;
        for axis in 0..mesh.dimension() {
            let step = (mesh.bounds().size()[axis] / 2.0).copysign((mesh.bounds().centre() - from)[axis]);
            gradient[axis] = (field.on_mesh(mesh, from + step * Point::AXES[axis]) - pressure) / step;
        }
        ramps[index] = Some(Ramp { from, pressure, gradient });
    }
    ramps
}

/// Whether each pressure boundary follows its ramp, at the corners and the centres of its facets.
fn is_linear(terms: &Terms, boundaries: &[Boundary], loads: &Loads) -> bool {
    let mesh = terms.mesh();
    let ramps = ramps(terms, boundaries, loads);
    for (&facet, &owner) in mesh.boundary().iter().zip(&loads.owners) {
        let Some((index, ramp)) = owner.and_then(|index| Some((index, ramps[index]?))) else { continue };
        let allowed =
            LINEAR_WITHIN * terms.layout.tolerance * ramp.gradient.length() + ROUND_OFF * ramp.pressure.abs();
        let follows = |at: Point, pressure: f64| {
            (pressure - ramp.pressure - ramp.gradient.dot(at - ramp.from)).abs() <= allowed
        };
        let nodes = mesh.facet(facet);
        let centre = mesh.centre(&nodes);
        let at_corners =
            nodes.iter().all(|node| follows(mesh.nodes()[*node as usize], loads.fixed[node].pressure));
        if !at_corners || !follows(centre, boundaries[index].value().on_mesh(mesh, centre)) {
            return false;
        }
    }
    true
}
