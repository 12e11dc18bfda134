//! The water that each body holds, and what holds a solute back there.

use ndfm_assembly::{integrals, quadrature};
use ndfm_geometry::{Point, Simplex};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::request::no_porosity;
use crate::layout::FractureFacet;
use crate::model::{Error, Field, Item, Range, RockProperty};
use crate::physics::Terms;
use crate::physics::saturation::wet_share;
use crate::properties::Properties;

#[derive(Clone, Copy, Default)]
pub(super) struct Pores {
    pub water: f64,
    /// For each unit of a cell's volume, or of a facet's area.
    pub content: f64,
    pub retardation: f64,
    /// The area of a facet's walls for each unit of its water. A cell has none.
    pub walls: f64,
    /// φ √(D R) of the rock, on both sides of a facet.
    pub uptake: f64,
    /// Its D/R.
    pub diffusivity: f64,
}

/// Those of the cells, and then of the fractures' facets.
pub(super) fn of_bodies(terms: &Terms) -> Result<Vec<Pores>, Error> {
    let properties = &terms.properties;
    let layout = &properties.layout;
    let cells = (0..layout.mesh().cells().len()).into_par_iter();
    let mut all: Vec<Pores> = cells.map(|cell| of_cell(properties, cell)).collect::<Result<_, _>>()?;
    let is_alike = all.iter().all(|rock| rock.uptake == all[0].uptake);
    let of_each = layout.fracture_facets().par_iter().map(|facet| {
        let beside = if is_alike { [facet.cell as usize; 2] } else { cells_beside(properties, facet) };
        of_facet(properties, facet, beside.map(|cell| &all[cell]))
    });
    let mut facets: Vec<Pores> = of_each.collect::<Result<_, _>>()?;
    share_walls(properties, &mut facets);
    all.extend(facets);
    // Water falls through dry rock in no time.
    let on_fractures = layout.fracture_facets().iter().map(|facet| &facet.nodes[..]);
    for (pores, corners) in all.iter_mut().zip(layout.mesh().cells().iter().chain(on_fractures)) {
        pores.water *= wet_share(terms, corners);
    }
    Ok(all)
}

fn of_cell(properties: &Properties, cell: usize) -> Result<Pores, Error> {
    let mesh = properties.mesh();
    let centre = properties.layout.cell_centre(cell);
    let value = |property, at| Ok::<_, Error>(properties.of_rock(property, cell, at)?.unwrap_or(0.0));
    let diffusion = value(RockProperty::Diffusion, centre)?;
    let material = properties.materials.of(cell);
    if material.field(RockProperty::Porosity).is_none() {
        let is_needed = diffusion > 0.0 || !properties.is_impermeable(cell);
        return if is_needed { Err(no_porosity()) } else { Ok(Pores::default()) };
    }
    let corners = mesh.corners(&mesh.cells()[cell]);
    let given = [RockProperty::Porosity, RockProperty::Retardation].map(|property| material.field(property));
    let [porosity, retardation] = means(&corners, given.iter().flatten().map(|given| &given.value), |at| {
        Ok([value(RockProperty::Porosity, at)?, value(RockProperty::Retardation, at)?])
    })?;
    Ok(Pores {
        water: porosity * Simplex::measure(&corners),
        content: porosity,
        retardation,
        walls: 0.0,
        uptake: porosity * (diffusion * retardation).sqrt(),
        diffusivity: diffusion / retardation,
    })
}

fn of_facet(properties: &Properties, facet: &FractureFacet, rock: [&Pores; 2]) -> Result<Pores, Error> {
    let mesh = properties.mesh();
    let piece = &properties.layout.pieces[facet.piece];
    let fracture = properties.fracture(piece);
    let item = Item::Fracture(piece.fracture as usize);
    let corners = &piece.corners[..mesh.dimension()];
    let fields = [&fracture.aperture, &fracture.porosity, &fracture.retardation];
    let [width, retardation] = means(corners, fields.into_iter(), |at| {
        let porosity = fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
        let retardation = fracture.retardation.checked(mesh, at, Range::Positive, item, "retardation")?;
        Ok([porosity * properties.aperture(piece, at)?, retardation])
    })?;
    Ok(Pores {
        water: facet.share * width * Simplex::measure(corners),
        content: facet.share * width,
        retardation,
        walls: 2.0 / width,
        uptake: rock[0].uptake.midpoint(rock[1].uptake),
        diffusivity: rock[0].diffusivity.max(rock[1].diffusivity),
    })
}

/// The mean over a simplex of a content of water, and that water's mean retardation. `both` reads them from some `fields`.
fn means<'a>(
    corners: &[Point],
    fields: impl Iterator<Item = &'a Field> + Clone,
    both: impl Fn(Point) -> Result<[f64; 2], Error>,
) -> Result<[f64; 2], Error> {
    let in_middle = both(ndfm_geometry::centroid(corners))?;
    // A function that is slow to call is read only in the middle.
    if fields.clone().all(|field| field.uniform().is_some())
        || fields.clone().any(|field| field.as_vectorised().is_some())
    {
        return Ok(in_middle);
    }
    let mut water = 0.0;
    let mut capacity = 0.0;
    for point in quadrature::on_simplex(corners, integrals::SOURCE_DEGREE) {
        // Near a tip a fracture may have closed altogether.
        let [content, retardation] = both(point.position).unwrap_or(in_middle);
        water += point.share * content;
        capacity += point.share * content * retardation;
    }
    Ok([water, capacity / water])
}

/// Each half of a barrier has only its own.
fn cells_beside(properties: &Properties, facet: &FractureFacet) -> [usize; 2] {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let own = facet.cell as usize;
    let Some(side) = facet.side else {
        let piece = &layout.pieces[facet.piece];
        let beside = |side: f64| layout.middle(piece) + 4.0 * side * layout.tolerance * piece.normal;
        return [-1.0, 1.0].map(|side| mesh.locate_near(beside(side), own).unwrap_or(own));
    };
    let across = mesh.neighbours().across(side).filter(|_| facet.share == 1.0);
    [own, across.map_or(own, |across| across.cell as usize)]
}

/// Fractures that overlap have two walls between them all.
fn share_walls(properties: &Properties, pores: &mut [Pores]) {
    let layout = &properties.layout;
    if layout.network().is_some_and(|network| network.own.facets().iter().all(|facet| !facet.is_repeat)) {
        return;
    }
    let whole = layout.fracture_facets().iter().enumerate().filter(|(_, facet)| facet.share == 1.0);
    let mut by_nodes: Vec<(Vec<u32>, usize)> =
        whole.map(|(number, facet)| (distinct(facet.nodes.clone()), number)).collect();
    by_nodes.par_sort_unstable();
    for overlapping in by_nodes.chunk_by(|a, b| a.0 == b.0) {
        let width: f64 = overlapping.iter().map(|&(_, number)| pores[number].content).sum();
        for &(_, number) in overlapping {
            pores[number].walls = 2.0 / width;
        }
    }
}
