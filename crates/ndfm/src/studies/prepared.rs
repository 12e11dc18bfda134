//! Preparing once, and solving for any values.

use std::sync::Arc;
use std::time::Instant;

use ndfm_assembly::nodal::NodalBasis;
use ndfm_mesh::Mesh;

use super::report::Solution;
use super::{pumps, steady};
use crate::error::Target;
use crate::layout::Layout;
use crate::model::{Error, Item, Model, Refinement, Settings, Warning};
use crate::physics::{Discretization, Terms};
use crate::prepare::boreholes::WellsDraw;
use crate::prepare::{Demands, Feature, Forcing, Problem, Request, Zone, ZoneKind};
use crate::refine::{self, Run};
use crate::solve::Equations;

/// Two interfaces are the same if their functions agree at about so many of the mesh's nodes.
const SAMPLES: usize = 1000;

/// A model's mesh, with its fractures laid on it, ready to solve steady flow for any values.
///
/// The mesh is kept, and so are the matrix's pattern and ordering for as long as the same nodes are fixed. A result
/// therefore changes smoothly with the values, as a calibration or a study of sensitivity needs.
///
/// ```
/// use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Scheme, Settings};
///
/// let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[20, 20])?, 1.0);
/// model.boundaries.push(Boundary::pressure(BoundaryPart::XMin, 1.0));
/// model.boundaries.push(Boundary::pressure(BoundaryPart::XMax, 0.0));
/// model.fractures.push(Fracture::new(FractureShape::polyline(&[[0.0, 0.33], [1.0, 0.33]])?, 1e-3, 4e3));
///
/// let settings = Settings::new(Scheme::Fitted);
/// let mut prepared = model.prepare(&settings)?;
/// for aperture in [1e-3, 2e-3, 4e-3] {
///     model.fractures[0].aperture = aperture.into();
///     let outflow = prepared.solve(&model, &settings)?.summary().boundaries[1].outflow;
///     assert!((outflow - (1.0 + 4e3 * aperture)).abs() < 1e-9);
/// }
/// # Ok::<(), ndfm::Error>(())
/// ```
pub struct Prepared {
    kept: KeptMesh,
    /// How the mesh came about.
    refinement: Refinement,
    /// Those of the last solve.
    equations: Option<Equations>,
}

/// A layout, and the problem that it was made for.
pub(super) struct KeptMesh {
    problem: Arc<Problem>,
    layout: Arc<Layout>,
}

impl KeptMesh {
    pub fn of(terms: &Terms) -> Self {
        Self { problem: terms.problem.clone(), layout: terms.layout.clone() }
    }

    /// A model on this layout. It is refused if anything that the layout follows has moved.
    pub fn discretize(
        &self,
        model: &Model,
        settings: &Settings,
        forcings: Vec<Forcing>,
    ) -> Result<Discretization, Error> {
        if !is_same_mesh(&self.problem.given.mesh, model.mesh())
            && !is_same_mesh(self.problem.model.mesh(), model.mesh())
        {
            return Err(moved(Item::Mesh, "", "it has changed"));
        }
        check_shapes(&self.problem.model, model)?;
        check_method(&self.problem, settings)?;
        let problem = self.problem.with_values(model, settings, forcings)?;
        if self.layout.fitted().is_some() {
            // Whether the cells follow a narrow part is measured, and warned of.
            for zone in problem.zones.all.iter().filter(|zone| zone.kind != ZoneKind::NarrowPart) {
                self.check_followed(zone)?;
            }
        }
        if !self.suits_element_of(&problem) {
            return Err(moved(Item::Method, "element", "it needs other cells than the kept ones"));
        }
        Discretization::new(&problem, &self.layout)
    }

    fn suits_element_of(&self, problem: &Problem) -> bool {
        let mesh = self.layout.mesh();
        let has_shape = |element| NodalBasis::new(element, mesh.shape(0)).is_some();
        problem.settings.scheme == self.problem.settings.scheme
            && problem.settings.nodal_element().is_none_or(has_shape)
            && (mesh.is_simplicial() || !problem.splits_into_simplices())
    }

    fn check_followed(&self, zone: &Zone) -> Result<(), Error> {
        let mesh = self.problem.model.mesh();
        let points = || mesh.nodes().iter().copied().step_by(mesh.nodes().len() / SAMPLES + 1);
        for interface in zone.condition.interfaces() {
            let mut followed = self.problem.zones.interfaces().filter(|(other, _)| other.scope == zone.scope);
            if !followed.any(|(_, other)| interface.is_same_as(other, mesh, points())) {
                return Err(moved(
                    zone.item,
                    zone.key,
                    "it has an edge or a jump that the mesh does not follow",
                ));
            }
        }
        Ok(())
    }
}

impl Prepared {
    pub(crate) fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        let began = Instant::now();
        let demands =
            Demands { requests: vec![Request::new(Feature::KeptMesh, Item::Mesh, "")], ..Demands::default() };
        let problem = Problem::new(model, settings, vec![Forcing::of(model)], demands)?;
        let first = refine::on_first_mesh(&problem)?;
        if !settings.is_adaptive() {
            return Ok(Self {
                kept: KeptMesh::of(&first.terms),
                refinement: Refinement::None,
                equations: None,
            });
        }
        let Run { round, refinement, .. } = Run::refining(first, Target::Outflows, began)?;
        Ok(Self {
            kept: KeptMesh::of(&round.discretization.terms),
            refinement,
            equations: round.solved.equations,
        })
    }

    /// The steady flow of a model that differs from the prepared one only in its values: permeabilities, apertures,
    /// viscosity, boundaries, sources, and the rates of wells. The settings may name another solver, tolerance or element.
    ///
    /// It is refused if the mesh, a fracture or a well has moved, or if a region, a patch or a jump has an edge that the
    /// mesh does not follow. Nothing is refined. Bounds are found again, and a warning tells if they miss the tolerance.
    ///
    /// # Errors
    ///
    /// As [`Model::solve`], and [`Error::Input`] if the mesh, a fracture, a well or a jump has moved since it was prepared.
    pub fn solve(&mut self, model: &Model, settings: &Settings) -> Result<Solution, Error> {
        let began = Instant::now();
        let solve = |forcing| {
            let discretization = self.kept.discretize(model, settings, vec![forcing])?;
            let mut run = Run::once(discretization, Target::Outflows, self.equations.take(), began)?;
            self.equations = run.round.solved.equations.take();
            run.refinement = self.refinement;
            let doubts = doubts_of_kept_mesh(&run)?;
            run.round.solved.warnings.extend(doubts);
            steady::report(run)
        };
        settings.together(|| pumps::within_limits(model, solve))
    }
}

impl std::fmt::Debug for Prepared {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Prepared").field("refinement", &self.refinement).finish_non_exhaustive()
    }
}

/// The steady flow of a model on the mesh of a solution, with no doubts about that mesh.
pub(crate) fn again(solution: &Solution, model: &Model, settings: &Settings) -> Result<Solution, Error> {
    let began = Instant::now();
    let kept = KeptMesh::of(&solution.terms);
    pumps::within_limits(model, |forcing| {
        let discretization = kept.discretize(model, settings, vec![forcing])?;
        steady::report(Run::once(discretization, Target::Outflows, None, began)?)
    })
}

pub(super) fn moved(item: Item, key: &'static str, what: &str) -> Error {
    item.error(key, format!("{what}, and a prepared model may change only its values; prepare this one anew"))
}

/// Refuses settings that would have laid the fractures otherwise.
fn check_method(problem: &Problem, settings: &Settings) -> Result<(), Error> {
    let prepared = &problem.settings;
    let elements = |settings: &Settings| {
        settings.elements.iter().map(|&own| std::ptr::from_ref(own)).collect::<Vec<_>>()
    };
    let changes = [
        (Item::Method, "scheme", problem.given.scheme != settings.scheme),
        (Item::Method, "order", prepared.order != settings.order),
        (Item::Method, "snap", prepared.snap != settings.snap),
        (Item::Method, "elements", elements(prepared) != elements(settings)),
        (Item::Solver, "", prepared.partition.is_some() != settings.partition.is_some()),
    ];
    match changes.into_iter().find(|&(_, _, has_changed)| has_changed) {
        Some((item, key, _)) => Err(moved(item, key, "it has changed")),
        None => Ok(()),
    }
}

/// Refuses a model whose fractures or wells are not the prepared one's.
fn check_shapes(prepared: &Model, model: &Model) -> Result<(), Error> {
    if prepared.fractures.len() != model.fractures.len() {
        return Err(moved(Item::Fractures, "", "their number has changed"));
    }
    for (index, (before, now)) in prepared.fractures.iter().zip(&model.fractures).enumerate() {
        if before.figure != now.figure {
            return Err(moved(Item::Fracture(index), "", "its shape has changed"));
        }
        if before.barrier != now.barrier {
            return Err(moved(Item::Fracture(index), "barrier", "it has changed"));
        }
    }
    for (index, well) in model.wells.iter().enumerate() {
        if !prepared.wells.iter().any(|before| before.path == well.path) {
            return Err(moved(Item::Well(index), "", "the mesh was not refined around it"));
        }
    }
    Ok(())
}

fn is_same_mesh(a: &Mesh, b: &Mesh) -> bool {
    std::ptr::eq(a, b)
        || a.origin() == b.origin()
            && a.nodes() == b.nodes()
            && a.cells() == b.cells()
            && a.groups() == b.groups()
}

/// Where a mesh of these values' own would have been another.
fn doubts_of_kept_mesh(run: &Run) -> Result<Vec<Warning>, Error> {
    let terms = &run.round.discretization.terms;
    let problem = &terms.problem;
    let mut warnings = Vec::new();
    if !problem.has_own_junctions()? {
        let text = "these apertures would close other gaps between fractures than those of the prepared model did; set \
                    `snap` under [method], so that the same are closed for all values";
        warnings.push(Warning::new("kept_junctions", text));
    }
    let background = &terms.layout.background;
    if !problem.model.wells.is_empty()
        && !Arc::ptr_eq(
            &refine::toward_wells(problem, background.clone(), WellsDraw::FromRockAndFractures)?,
            background,
        )
    {
        let text = "these values need finer cells around the wells or the points than the kept mesh has; prepare it anew";
        warnings.push(Warning::new("kept_mesh_too_coarse", text));
    }
    match (problem.settings.tolerance, run.estimated_error) {
        (Some(allowed), Some(error)) if error > allowed => {
            let text = format!(
                "the tolerance of {allowed:e} is not met on the kept mesh; prepare it anew with these values"
            );
            warnings.push(Warning::new("tolerance_not_met", text));
        }
        (Some(_), None) => {
            let text = "without bounds the error on a kept mesh is not estimated, so the tolerance is unchecked; solve the \
                        values that matter by themselves too";
            warnings.push(Warning::new("tolerance_unchecked", text));
        }
        _ => {}
    }
    Ok(warnings)
}
