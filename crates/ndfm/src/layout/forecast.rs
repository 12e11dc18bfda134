//! Foreseeing how many nodes fitting will make. Where many fractures pass through one cell the splits multiply, so a few
//! cells are fitted by themselves, and stand for all.

use std::cell::Cell;

use ndfm_geometry::FractureShape;
use ndfm_mesh::{Lists, Mesh};
use rayon::prelude::*;

use crate::model::{Error, Item, Progress, Scheme};
use crate::prepare::{self, Problem};

/// Fewer fractures are fitted in seconds, whatever their shapes.
const FEWEST_FRACTURES: usize = 100;
/// A cell is drawn in proportion to this power of its fractures, as its nodes roughly are.
const GROWTH: f64 = 2.5;
const SAMPLES: usize = 16;
/// A sample stops at so many nodes, which take a twentieth of a second.
const MOST_SAMPLED: usize = 4000;
/// A large mesh has so many tets for each node, and about so many facets on fractures.
const CELLS_PER_NODE: f64 = 5.5;
const PIECES_PER_NODE: f64 = 2.0;
/// A case is refused only if the forecast exceeds a limit by this factor, since it may be that far off.
const MARGIN: f64 = 1.5;
/// Fitting so many nodes takes over ten seconds, and the user is told.
const LONG: f64 = 3e5;

/// Refuses a problem whose first fitted mesh would clearly have more unknowns than are allowed, or fill the memory.
pub(crate) fn foresee(problem: &Problem, mesh: &Mesh) -> Result<(), Error> {
    const REMEDY: &str = "set scheme = \"network\" under [method], which is made for dense networks";

    let settings = &problem.settings;
    let is_fitted = settings.scheme.fits_mesh() && settings.scheme != Scheme::Network;
    if !is_fitted || mesh.dimension() == 2 || problem.model.fractures.len() < FEWEST_FRACTURES {
        return Ok(());
    }
    let (shapes, _) = prepare::simplified(problem, mesh);
    let nodes = mesh.nodes().len() as f64 + added_nodes(problem, &mesh.to_simplices(), &shapes)?;
    if let Some(most) = settings.max_unknowns.filter(|&most| nodes > MARGIN * most as f64) {
        let fault = format!(
            "fitting these fractures would make about {nodes:.1e} unknowns, more than {most}; {REMEDY}"
        );
        return Err(Item::Method.error("max_unknowns", fault));
    }
    let surely = nodes / MARGIN;
    if let Err(Error::Memory { needed, free, .. }) =
        problem.budget.check(surely as usize, (PIECES_PER_NODE * surely) as usize)
    {
        let what = format!("the {nodes:.1e} or so unknowns that fitting would make");
        return Err(Error::Memory { what, needed, free, remedy: REMEDY });
    }
    if nodes > LONG {
        settings.report(Progress::Foreseen { unknowns: nodes as usize });
    }
    Ok(())
}

fn added_nodes(problem: &Problem, mesh: &Mesh, shapes: &[FractureShape]) -> Result<f64, Error> {
    let pieces = mesh.try_cut(shapes, |pieces| problem.budget.check(mesh.nodes().len(), pieces))?;
    let passing = ndfm_sorting::distinct(pieces.into_iter().map(|piece| (piece.cell, piece.fracture)));
    let in_cells = Lists::grouped(mesh.cells().len(), passing.into_iter());
    let weights: Vec<f64> = in_cells.iter().map(|fractures| (fractures.len() as f64).powf(GROWTH)).collect();
    let step = weights.iter().sum::<f64>() / SAMPLES as f64;

    // At even steps along the weights.
    let mut drawn = Vec::new();
    let mut sum = 0.0;
    for (cell, weight) in weights.iter().enumerate() {
        sum += weight;
        while sum > (drawn.len() as f64 + 0.5) * step {
            drawn.push(cell);
        }
    }
    let of_cell = |&cell: &usize| {
        let own: Vec<FractureShape> =
            in_cells[cell].iter().map(|&fracture| shapes[fracture as usize].clone()).collect();
        nodes_in(mesh, cell, &own) * step / weights[cell]
    };
    Ok(drawn.par_iter().map(of_cell).collect::<Vec<f64>>().iter().sum())
}

/// A tet's share of the nodes, once it is fitted to some shapes.
fn nodes_in(mesh: &Mesh, cell: usize, shapes: &[FractureShape]) -> f64 {
    let alone = mesh.remeshed(
        mesh.corners(&mesh.cells()[cell]).to_vec(),
        Lists::uniform(vec![0, 1, 2, 3], 4),
        Vec::new(),
    );
    let patches: usize = shapes.iter().map(|shape| shape.patches().len()).sum();
    let done = Cell::new(0);
    let check = |nodes, _| {
        done.set(done.get() + 1);
        if nodes > MOST_SAMPLED { Err(nodes) } else { Ok(()) }
    };
    match alone.try_fitted(shapes, |_| false, Vec::new(), check) {
        Ok(fitted) => (fitted.mesh.cells().len() - 1) as f64 / CELLS_PER_NODE,
        Err(nodes) => nodes as f64 * (patches as f64 / f64::from(done.get())).powf(GROWTH),
    }
}
