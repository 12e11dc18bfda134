//! Where the error is: indicators on the background cells, in units of power.

use ndfm_assembly::kernel;
use ndfm_geometry::{Simplex, centroid};
use ndfm_mesh::{Fitted, Nodes, Side};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::loads::{Drive, Loads};
use crate::space::Space;
use crate::{Error, Point};

/// What one simplex sends through each facet, and how hard it is to drive flow across that facet.
struct Faces {
    outflow: [f64; 4],
    /// The facet's measure times the mobility across it.
    capacity: [f64; 4],
}

/// Adds the residual indicators of a fitted solution: squared jumps of flow, weighted by the size of
/// the background cell, since the size of a sliver says nothing about the error.
pub(crate) fn add_residuals(
    indicators: &mut [f64],
    (space, fitted): (&Space, &Fitted),
    (drive, loads): (&Drive, &Loads),
    pressure: &[f64],
) -> Result<(), Error> {
    let (mesh, background) = (&fitted.mesh, &space.geometry.background);
    let d = mesh.dimension();
    let size = |nodes: &[u32]| [f64::sqrt, f64::cbrt][d - 2](Simplex::measure(&background.corners(nodes)));
    let sizes: Vec<f64> =
        (0..background.cells().len()).into_par_iter().map(|cell| size(&background.cells()[cell])).collect();
    let faces = |nodes: &[u32], mobility: &dyn Fn(Point) -> Point| {
        let simplex = Simplex::new(&mesh.corners(nodes), space.tolerance);
        let values: smallvec::SmallVec<[f64; 4]> =
            nodes.iter().map(|&node| pressure[node as usize]).collect();
        let (flux, scale) = (mobility(simplex.gradient(&values)), (nodes.len() - 1) as f64 * simplex.weight);
        let mut faces = Faces { outflow: [0.0; 4], capacity: [0.0; 4] };
        for (i, &g) in simplex.gradients[..nodes.len()].iter().enumerate() {
            faces.outflow[i] = scale * flux.dot(g);
            faces.capacity[i] = (scale * mobility(g).dot(g) / g.length()).max(f64::MIN_POSITIVE);
        }
        faces
    };
    let of_cell = |cell: usize| {
        let mobility = space.mobility(cell, mesh.centre(&mesh.cells()[cell]))?;
        Ok(faces(&mesh.cells()[cell], &|gradient| mobility * gradient))
    };
    let cells: Vec<Faces> =
        (0..mesh.cells().len()).into_par_iter().map(of_cell).collect::<Result<_, Error>>()?;
    let mut add = |cell: u32, density: f64| {
        let parent = fitted.parents[cell as usize] as usize;
        indicators[parent] += sizes[parent] * density;
    };

    // The rock's flow may jump on a fracture, which takes up the difference.
    let on_fracture: FxHashSet<Side> =
        fitted.facets.iter().flat_map(|f| [Some(f.side), f.across]).flatten().collect();
    let at = |side: Side| {
        (
            cells[side.cell as usize].outflow[side.facet as usize],
            cells[side.cell as usize].capacity[side.facet as usize],
        )
    };
    let neighbours = mesh.neighbours();
    for side in (0..cells.len() as u32).flat_map(|cell| (0..=d as u32).map(move |facet| Side { cell, facet }))
    {
        if let Some(other) =
            neighbours.across(side).filter(|&other| side < other && !on_fracture.contains(&side))
        {
            let (near, far) = (at(side), at(other));
            let half = (near.0 + far.0).powi(2) / near.1.max(far.1) / 2.0;
            add(side.cell, half);
            add(other.cell, half);
        }
    }
    for (&side, owner) in
        mesh.boundary().iter().zip(&loads.owners).filter(|(side, _)| !on_fracture.contains(side))
    {
        let corners = mesh.corners(&mesh.facet(side));
        let inflow = match owner.map(|index| &drive.boundaries[index]) {
            Some(boundary) if boundary.fixes_pressure => continue,
            Some(boundary) => {
                boundary.value.at((centroid(&corners) + mesh.origin()).into()) * Simplex::measure(&corners)
            }
            None => 0.0,
        };
        add(side.cell, (at(side).0 + inflow).powi(2) / at(side).1);
    }
    for cell in
        (0..cells.len()).filter(|&cell| drive.sources && space.rock.of(cell).source.0.uniform() != Some(0.0))
    {
        let corners = mesh.corners(&mesh.cells()[cell]);
        let source = space.rock.of(cell).source.0.at((centroid(&corners) + mesh.origin()).into());
        let mobility = space.mobility(cell, centroid(&corners))?.x_axis.x;
        add(
            cell as u32,
            sizes[fitted.parents[cell] as usize] * source * source * Simplex::measure(&corners) / mobility,
        );
    }

    // The same jumps within the fractures, over the ridges where their facets meet.
    let mut ridges: FxHashMap<Nodes, (f64, f64, u32)> = FxHashMap::default();
    for sheet in &space.sheets {
        let transmissivity = space.sheet_transmissivity(sheet)?;
        let faces = faces(&sheet.nodes, &|gradient| transmissivity * gradient);
        let cell = space.pieces[sheet.piece].cell;
        for (corner, &opposite) in sheet.nodes.iter().enumerate() {
            let mut ridge: Nodes = sheet
                .nodes
                .iter()
                .filter(|&&node| node != opposite)
                .map(|&node| fitted.original(node))
                .collect();
            ridge.sort_unstable();
            let entry = ridges.entry(ridge).or_insert((0.0, 0.0, cell));
            (entry.0, entry.1) = (entry.0 + faces.outflow[corner], entry.1 + faces.capacity[corner]);
        }
    }
    for (ridge, (jump, capacity, cell)) in ridges {
        if !ridge.iter().all(|node| loads.fixed.contains_key(node)) {
            add(cell, jump * jump / capacity);
        }
    }
    Ok(())
}

/// Adds the power of a function on the fitted mesh, cell by cell.
pub(crate) fn add_power(
    indicators: &mut [f64],
    (space, fitted): (&Space, &Fitted),
    field: &[f64],
) -> Result<(), Error> {
    let mut add = |cell: usize, nodes: &[u32], local| {
        let flows = kernel::outflows(&local, nodes, field);
        let power: f64 =
            nodes.iter().zip(flows).map(|(&n, q)| (field[n as usize] - field[nodes[0] as usize]) * q).sum();
        indicators[fitted.parents[cell] as usize] += power.max(0.0);
    };
    for (cell, nodes) in fitted.mesh.cells().iter().enumerate() {
        add(cell, nodes, space.rock_term(cell)?);
    }
    for sheet in &space.sheets {
        add(space.pieces[sheet.piece].cell as usize, &sheet.nodes, space.sheet_term(sheet)?);
    }
    Ok(())
}
