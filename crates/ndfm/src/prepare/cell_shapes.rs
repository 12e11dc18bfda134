//! Whether a model's cells can stay as they are, or must be split into simplices.

use ndfm_assembly::element::Tabulated;
use ndfm_assembly::nodal::{CrouzeixRaviart, NodalBasis, NodalElement};
use ndfm_geometry::Simplex;
use ndfm_mesh::{Mesh, Shape};

use super::Demands;
use crate::model::{Error, Item, Model, Scheme, Settings, Warning};

/// A face is warped if its diagonals pass each other by more than this share of their length. A fracture in such a cell
/// is cut off in one place and read in another, and that error is multiplied by the contrast.
const WARPED: f64 = 1e-9;

/// A value for each cell is looked up in the cell's tets, which leave it by half of how far its diagonals pass each other. Up to this
/// share of its thickness, they still hold all the points of its rule.
const DEEPLY_WARPED: f64 = 0.05;

/// What becomes of the cells.
pub(super) struct CellShapes {
    pub are_split: bool,
    pub warning: Option<Warning>,
}

impl CellShapes {
    pub fn of(model: &Model, settings: &Settings, demands: &Demands) -> Result<Self, Error> {
        let mesh = model.mesh();
        let has_own_solids = settings.elements.iter().any(|own| !own.element().shape().is_simplex());
        if has_own_solids && (!model.wells.is_empty() || demands.times.is_some()) {
            let fault =
                "wells and transient flow refine the mesh into simplices; give elements of that shape only";
            return Err(Item::Method.error("elements", fault));
        }
        // The mesh is refined around wells, too.
        let needs_simplices = settings.needs_simplices() || !model.wells.is_empty();
        let lacks_element = !settings.scheme.has_volumes() && !has_element_for_each_cell(mesh, settings);
        let may_be_cut = !needs_simplices && !lacks_element && settings.scheme == Scheme::Ndfm;
        let warped = may_be_cut.then(|| first_too_warped(model)).flatten();
        let are_split = needs_simplices || lacks_element || warped.is_some() && !has_own_solids;

        if let Some(element) = settings.other_element().filter(|_| are_split) {
            check_simplices(element, model, settings, warped.is_some())?;
        }
        let warning = warped.map(|cell| {
            let place = mesh.describe(mesh.centre(&mesh.cells()[cell]));
            let outcome = if are_split {
                "so all were split into tets"
            } else {
                "so the pressures may be far off; use tets"
            };
            Warning::new(
                "warped_cells",
                format!("cells such as that at {place} have faces that are not flat, {outcome}"),
            )
        });
        Ok(Self { are_split: are_split && !mesh.is_simplicial(), warning })
    }
}

/// The user's own element for a shape, or else the built-in one.
#[inline]
pub(crate) fn element_for(own: &[&'static Tabulated], shape: Shape) -> Option<&'static Tabulated> {
    let own = own.iter().find(|own| own.element().shape() == shape);
    own.copied().or_else(|| Tabulated::built_in(shape))
}

/// Whether the settings ask for an element whose pressure jumps between cells.
pub(super) fn jumps_between_cells(settings: &Settings, dimension: usize) -> bool {
    let shapes = if dimension == 2 { [Shape::Triangle, Shape::Quad] } else { [Shape::Tet, Shape::Hex] };
    let basis_for = |shape| NodalBasis::new(settings.other_element()?, shape);
    shapes.into_iter().filter_map(basis_for).any(|basis| !basis.is_continuous())
}

/// A nodal element serves one shape at a time.
fn has_element_for_each_cell(mesh: &Mesh, settings: &Settings) -> bool {
    let cells = if mesh.grid().is_some() { 1 } else { mesh.cells().len() };
    let mut shapes = (0..cells).map(|cell| mesh.shape(cell));
    match settings.nodal_element() {
        Some(element) => {
            NodalBasis::new(element, mesh.shape(0)).is_some() && shapes.all(|shape| shape == mesh.shape(0))
        }
        None => shapes.all(|shape| element_for(&settings.elements, shape).is_some()),
    }
}

/// Refuses an element that cannot serve the simplices which the run needs.
fn check_simplices(
    element: &'static dyn NodalElement,
    model: &Model,
    settings: &Settings,
    is_warped: bool,
) -> Result<(), Error> {
    let dimension = model.mesh().dimension();
    let name = element.name();
    let fault = if jumps_between_cells(settings, dimension)
        && !model.fractures.is_empty()
        && name != CrouzeixRaviart.name()
    {
        format!(
            "the pressure of `{name}` jumps between cells, which would cut a fracture; choose \"crouzeix-raviart\""
        )
    } else if NodalBasis::new(element, if dimension == 2 { Shape::Triangle } else { Shape::Tet }).is_some() {
        return Ok(());
    } else if settings.scheme.fits_mesh() {
        format!(
            "the fitted scheme splits cells into simplices, which `{name}` lacks; set scheme = \"ndfm\", or choose \"quadratic\""
        )
    } else if is_warped {
        format!(
            "cells with warped faces must be split into tets to hold fractures or values for each cell, and `{name}` has none; choose \"quadratic\""
        )
    } else {
        format!(
            "`{name}` needs cells that are all of one of its shapes; give such a mesh, or choose \"quadratic\""
        )
    };
    Err(Item::Method.error("element", fault))
}

/// The first cell whose faces are too far from flat for the model's fractures, or for its values for each cell.
fn first_too_warped(model: &Model) -> Option<usize> {
    if model.fractures.is_empty() {
        return first_too_warped_for_values(model);
    }
    first_warped(model.mesh(), |_, diagonal| WARPED * diagonal)
}

pub(super) fn first_too_warped_for_values(model: &Model) -> Option<usize> {
    let mesh = model.mesh();
    let allowed = |cell: usize, diagonal: f64| {
        let mut volume = 0.0;
        mesh.simplices(cell, |nodes| volume += Simplex::measure(&mesh.corners(nodes)));
        // A face's area is about half the square of its diagonal.
        DEEPLY_WARPED * volume / (diagonal * diagonal / 2.0)
    };
    model.has_values_per_cell().then(|| first_warped(mesh, allowed)).flatten()
}

/// The first with a face whose diagonals pass each other by more than is `allowed`, for that cell and their length.
fn first_warped(mesh: &Mesh, allowed: impl Fn(usize, f64) -> f64) -> Option<usize> {
    if mesh.dimension() == 2 || mesh.grid().is_some() {
        return None;
    }
    let tolerance = mesh.tolerance();
    (0..mesh.cells().len()).find(|&cell| {
        let corners = mesh.corners(&mesh.cells()[cell]);
        mesh.shape(cell).facets().iter().any(|facet| {
            let &[a, b, c, d] = *facet else { return false };
            let (first, second) = (corners[c] - corners[a], corners[d] - corners[b]);
            let apart = first.cross(second).normalize_or_zero().dot(corners[b] - corners[a]).abs();
            apart > tolerance && apart > allowed(cell, first.length())
        })
    })
}
