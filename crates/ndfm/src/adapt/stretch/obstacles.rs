//! What stretching needs of a model. It weighs each change by the potential alone, so nothing else may depend on
//! where the nodes are: each part is uniform and flat-sided, and each boundary's pressure is linear.

use ndfm_geometry::Point;

use crate::discrete::{DiscreteProblem, Discretization, Loads};
use crate::model::{Boundary, BoundaryKind, Field, Scheme};

/// A pressure is linear if it is so within its rise over so many tolerances,
const LINEAR_WITHIN: f64 = 100.0;
/// or within this share of itself.
const ROUND_OFF: f64 = 1e-13;

/// A cell so many times thinner than most is a film. Its nodes can hardly move, and no one split shows the error there.
const FILM: f64 = 1e5;
/// Chance leaves fewer than one in so many. A polygon that rounding has bent into triangles leaves far more.
const CELLS_PER_FILM: usize = 200;

/// What rules stretching out, if anything, in words that follow "it does not combine with".
pub(super) fn find(problem: &DiscreteProblem) -> Option<&'static str> {
    let discretization = &problem.discretization;
    let settings = discretization.settings();
    let model = discretization.model();
    let forcings = &discretization.problem.forcings;
    let boundaries = || forcings.iter().flat_map(|forcing| &forcing.boundaries);
    let materials = &discretization.materials.all;
    let varies = |field: &Field| field.uniform().is_none();
    let has_sources = forcings.iter().any(|forcing| forcing.sources);
    let obstacles = [
        (settings.scheme != Scheme::Fitted, "the paper's scheme"),
        (settings.is_quadratic(), "quadratic elements"),
        (settings.wants_bounds(model.mesh().dimension()), "bounds"),
        (discretization.problem.regime.times().is_some(), "transient flow"),
        (discretization.problem.may_carry(), "a porosity or a heat capacity, as transport needs"),
        (!model.wells.is_empty(), "wells"),
        (has_sources && !model.sources.is_empty(), "point sources"),
        (boundaries().any(|boundary| boundary.leakance.is_some()), "`leakance`"),
        (model.fractures.iter().any(|fracture| fracture.barrier), "barriers"),
        (discretization.materials.any_impermeable(), "a permeability of 0"),
        (
            materials.iter().any(|material| material.uniform_permeability.is_none()),
            "a permeability that varies within a region",
        ),
        (
            has_sources && materials.iter().any(|material| varies(&material.source.value)),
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
        (discretization.problem.has_curved_zones(), "a curved region or patch"),
        (
            discretization.simplification.fractures > 0,
            "surfaces with more triangles than the mesh can follow",
        ),
    ];
    if let Some((_, name)) = obstacles.into_iter().find(|(applies, _)| *applies) {
        return Some(name);
    }
    if CELLS_PER_FILM * discretization.slivers(FILM).len() > discretization.mesh().cells().len() {
        return Some("the films of rock that fitting leaves between faces that lie nearly in one plane");
    }
    let mut with_loads = forcings.iter().zip(&problem.loads);
    let is_linear = with_loads.all(|(forcing, loads)| is_linear(discretization, &forcing.boundaries, loads));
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
pub(super) fn ramps(
    discretization: &Discretization,
    boundaries: &[Boundary],
    loads: &Loads,
) -> Vec<Option<Ramp>> {
    let mesh = discretization.mesh();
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
fn is_linear(discretization: &Discretization, boundaries: &[Boundary], loads: &Loads) -> bool {
    let mesh = discretization.mesh();
    let ramps = ramps(discretization, boundaries, loads);
    for (&facet, &owner) in mesh.boundary().iter().zip(&loads.owners) {
        let Some((index, ramp)) = owner.and_then(|index| Some((index, ramps[index]?))) else { continue };
        let allowed = LINEAR_WITHIN * discretization.tolerance * ramp.gradient.length()
            + ROUND_OFF * ramp.pressure.abs();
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
