//! The methods that the paper compares itself with, each at about the unknowns of its row in the paper's table.

use anyhow::{Context, Result};
use ndfm::{Mesh, Outline, Scheme};
use ndfm_case::Case;

use crate::bench::{Bench, Run, load, traces};
use crate::table;

/// Each mesh's size is corrected so many times. The unknowns then lie within a few percent of their target.
const CORRECTIONS: usize = 4;

/// Why the Box method needs no code of its own.
pub const ON_BOX: &str = "The Box method's finite volumes around the nodes of a conforming triangulation have the matrix of \
    linear elements, if the permeability is constant in each triangle. So its row is the paper's scheme on such a mesh. The \
    mixed method is shown on the cell-centred one's mesh; Mortar-DFM and XFEM are only quoted.";

/// A run of one of them.
pub struct Rival {
    /// As the paper's table has it.
    pub name: &'static str,
    pub is_conforming: bool,
    pub run: Run,
}

/// For one of Examples 4 to 6. They have the solver under test, and elements of their own.
pub fn solve(bench: &Bench, example: usize, case_name: &str) -> Result<Vec<Rival>> {
    let printed = table::of_example(example)?;
    let mut rivals = Vec::new();
    for (name, scheme, is_conforming) in [
        ("Box-DFM", Scheme::Ndfm, true),
        ("CC-DFM", Scheme::CellCentred, true),
        ("EDFM", Scheme::Edfm, false),
    ] {
        let row = printed.iter().find(|row| row.cells[0] == name).context("the table lacks a row")?;
        let mut case = with_scheme(bench, case_name, scheme)?;
        mesh_for(&mut case, is_conforming, row.number(1)?)?;
        rivals.push(Rival { name, is_conforming, run: bench.solve(case)? });
    }
    let mut mixed = with_scheme(bench, case_name, Scheme::Mixed)?;
    mixed.model = mixed.model.on_mesh(rivals[1].run.case.model.mesh().clone());
    rivals.push(Rival { name: "mixed", is_conforming: true, run: bench.solve(mixed)? });
    Ok(rivals)
}

fn with_scheme(bench: &Bench, case_name: &str, scheme: Scheme) -> Result<Case> {
    let solver: Vec<String> =
        bench.setup.solver.iter().map(|solver| format!("solver.backend={solver}")).collect();
    let mut case = load(case_name, &solver)?;
    case.settings.scheme = scheme;
    Ok(case)
}

/// Gives a case a mesh on which it has about so many unknowns.
fn mesh_for(case: &mut Case, is_conforming: bool, unknowns: f64) -> Result<()> {
    let given = case.model.mesh().clone();
    let mut outline = Outline::new(corners_of(&given));
    if is_conforming {
        outline.embedded =
            traces(case).iter().map(|ends| ends.iter().map(|end| [end.x, end.y]).collect()).collect();
    }
    let (min, max) = (given.domain_box().min, given.domain_box().max);
    let mut size = (given.measure() / unknowns).sqrt();
    for _ in 0..=CORRECTIONS {
        let mesh = if given.grid().is_some() && !is_conforming {
            let cells = [max.x - min.x, max.y - min.y].map(|side| (side / size).round() as usize);
            Mesh::cuboid(&[min.x, min.y], &[max.x, max.y], &cells)?
        } else {
            Mesh::delaunay(&outline, size)?
        };
        case.model = case.model.on_mesh(mesh);
        size *= (case.check()?.unknowns as f64 / unknowns).sqrt();
    }
    Ok(())
}

/// Those of the outline of a 2D mesh without holes, in order.
fn corners_of(mesh: &Mesh) -> Vec<[f64; 2]> {
    let mut sides: Vec<_> = mesh.boundary().iter().map(|&facet| mesh.facet(facet)).collect();
    let mut ring = vec![sides[0][0]];
    while let Some(place) = sides.iter().position(|side| side.contains(&ring[ring.len() - 1])) {
        let side = sides.swap_remove(place);
        ring.push(side[0] + side[1] - ring[ring.len() - 1]);
    }
    ring.push(ring[1]);
    let points: Vec<_> = ring.iter().map(|&node| mesh.nodes()[node as usize] + mesh.origin()).collect();
    let bends =
        points.array_windows().filter(|&&[a, b, c]| (b - a).normalize().distance((c - b).normalize()) > 1e-6);
    bends.map(|[_, corner, _]| [corner.x, corner.y]).collect()
}
