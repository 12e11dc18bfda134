//! A model laid on one mesh: the cells that are solved on, and where the fractures lie in them.

use std::sync::Arc;

use ndfm_assembly::{Cell, element, quadrature};
use ndfm_geometry::{Simplex, Tensor, centroid};
use ndfm_mesh::{Fitted, Nodes, Piece};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::field::Range;
use crate::rock::Rock;
use crate::{Bounds, Error, Figure, Item, Mesh, Model, Point, Progress, Scheme, Settings};

/// A checked model and its settings, with the fractures in the mesh's own coordinates.
pub(crate) struct Problem {
    pub model: Model,
    pub settings: Settings,
    pub figures: Vec<Figure>,
}

impl Problem {
    pub fn new(model: &Model, settings: &Settings) -> Result<Arc<Self>, Error> {
        model.validate(settings)?;
        let mesh = model.mesh();
        settings.check_memory(mesh.dimension(), mesh.nodes().len() as f64, mesh.is_simplicial())?;
        let figures =
            model.fractures.iter().map(|fracture| fracture.figure.translated(-mesh.origin())).collect();
        Ok(Arc::new(Self { model: model.clone(), settings: settings.clone(), figures }))
    }

    /// The model's mesh, split into simplices if the method needs that or a shape has no element.
    pub fn first_mesh(&self) -> Arc<Mesh> {
        let mesh = self.model.shared_mesh();
        let lacks_element = || (0..mesh.cells().len()).any(|cell| element::of(mesh.shape(cell)).is_none());
        let split = self.settings.scheme == Scheme::Fitted || self.settings.is_adaptive();
        if !mesh.is_simplicial() && (split || mesh.grid().is_none() && lacks_element()) {
            return Arc::new(mesh.to_simplices());
        }
        mesh
    }
}

/// The background mesh, and the fitted one if the scheme has it.
pub(crate) struct Geometry {
    pub background: Arc<Mesh>,
    pub fitted: Option<Fitted>,
}

impl Geometry {
    /// The mesh that is solved on.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.fitted.as_ref().map_or(&self.background, |fitted| &fitted.mesh)
    }

    /// The node that `node` was before barriers were opened.
    pub fn original(&self, node: u32) -> u32 {
        self.fitted.as_ref().map_or(node, |fitted| fitted.original(node))
    }
}

/// Flow along a fitted piece of fracture. A barrier's two sides each carry half.
pub(crate) struct Sheet {
    pub piece: usize,
    pub nodes: Nodes,
    pub share: f64,
}

pub(crate) struct Space {
    pub problem: Arc<Problem>,
    pub geometry: Geometry,
    pub tolerance: f64,
    pub rock: Rock,
    /// Fracture by fracture. On a fitted mesh, one for each of its facets.
    pub pieces: Vec<Piece>,
    /// Empty unless the mesh is fitted.
    pub sheets: Vec<Sheet>,
    /// The copies of a node on the two sides of a barrier, and the conductance between them.
    pub links: Vec<[u32; 2]>,
    pub conductances: Vec<f64>,
}

impl Space {
    pub fn new(problem: &Arc<Problem>, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        let model = &problem.model;
        let fit = scheme == Scheme::Fitted;
        problem.settings.report(Progress::Stage(if fit { "fitting" } else { "clipping" }));
        let fitted = fit.then(|| background.fitted(&problem.figures, |index| model.fractures[index].barrier));
        let geometry = Geometry { background, fitted };
        let mesh = geometry.mesh();
        let pieces = geometry.fitted.as_ref().map_or_else(|| mesh.cut(&problem.figures), Fitted::pieces);
        if pieces.is_empty() && !model.fractures.is_empty() {
            let around = model.fractures.iter().map(|f| f.figure.bounds()).fold(Bounds::EMPTY, Bounds::union);
            let [fractures, domain] =
                [around, mesh.bounds().translated(mesh.origin())].map(|b| b.describe(mesh.dimension()));
            return Err(Item::Fractures.error(
                "",
                format!(
                    "all fractures lie outside the domain: they span {fractures}, and the mesh {domain}; \
                     give both in the same units and coordinate system"
                ),
            ));
        }
        let (problem, tolerance, rock) = (problem.clone(), mesh.tolerance(), Rock::new(model, mesh)?);
        let (sheets, links, conductances) = Default::default();
        let mut space = Self { problem, geometry, tolerance, rock, pieces, sheets, links, conductances };
        space.connect_sides()?;
        Ok(space)
    }

    /// Makes the sheets along each fitted facet, and the links across those with two distinct sides.
    fn connect_sides(&mut self) -> Result<(), Error> {
        let Some(fitted) = &self.geometry.fitted else { return Ok(()) };
        let mesh = &fitted.mesh;
        // Barriers that overlap resist in series.
        let mut resistances = FxHashMap::default();
        for (piece, facet) in fitted.facets.iter().enumerate() {
            let near = mesh.facet(facet.side);
            let mut far = facet.across.map_or(near.clone(), |side| mesh.facet(side));
            far.sort_by_key(|&node| {
                near.iter().position(|&other| fitted.original(other) == fitted.original(node))
            });
            if near == far {
                self.sheets.push(Sheet { piece, nodes: near, share: 1.0 });
                continue;
            }
            let (fracture, item) =
                (&self.model().fractures[facet.fracture as usize], Item::Fracture(facet.fracture as usize));
            if fracture.barrier {
                let ((across, key), at) = (fracture.across(), mesh.centre(&near));
                let aperture = fracture.aperture.checked(mesh, at, Range::Positive, item, "aperture")?;
                let resistance = self.model().viscosity * aperture
                    / across.checked(mesh, at, Range::Positive, item, key)?;
                resistances.entry(facet.side).or_insert((0.0, near.clone(), far.clone())).0 += resistance;
            }
            self.sheets.extend([near, far].map(|nodes| Sheet { piece, nodes, share: 0.5 }));
        }
        for (resistance, near, far) in
            fitted.facets.iter().filter_map(|facet| resistances.remove(&facet.side))
        {
            let conductance =
                Simplex::new(&mesh.corners(&near), self.tolerance).weight / near.len() as f64 / resistance;
            for (a, b) in near.into_iter().zip(far).filter(|(a, b)| a != b) {
                self.links.push([a, b]);
                self.conductances.push(conductance);
            }
        }
        Ok(())
    }

    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.geometry.mesh()
    }

    #[inline]
    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    #[inline]
    pub fn cell(&self, cell: usize) -> Cell {
        Cell::new(self.mesh(), cell, self.tolerance)
    }

    /// K/μ in a cell.
    #[inline]
    pub fn mobility(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        Ok(self.rock.of(cell).permeability(self.mesh(), at)? * (1.0 / self.model().viscosity))
    }

    /// ε k_f/μ on a piece.
    #[inline]
    pub fn transmissivity(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        let (fracture, item) =
            (&self.model().fractures[piece.fracture as usize], Item::Fracture(piece.fracture as usize));
        let aperture = fracture.aperture.checked(self.mesh(), at, Range::Positive, item, "aperture")?;
        let permeability =
            fracture.permeability.checked(self.mesh(), at, Range::Positive, item, "permeability")?;
        Ok(aperture * permeability / self.model().viscosity)
    }

    /// A point in the middle of a piece.
    pub fn middle(&self, piece: &Piece) -> Point {
        piece
            .span
            .as_ref()
            .map_or(centroid(&piece.corners[..self.mesh().dimension()]), |span| span.position(0.0))
    }

    /// The length or area of the fractures inside the domain.
    pub fn fracture_measure(&self) -> f64 {
        let dimension = self.mesh().dimension();
        self.pieces
            .iter()
            .flat_map(|piece| quadrature::on_piece(piece, dimension, 0))
            .map(|point| point.weight)
            .sum()
    }

    /// The pieces of each fracture that reaches into the domain.
    pub fn by_fracture(&self) -> Vec<&[Piece]> {
        self.pieces.chunk_by(|a, b| a.fracture == b.fracture).collect()
    }

    /// For each entry of [`Self::by_fracture`], the nodes whose basis functions exceed `least` on it.
    pub fn supports(&self, least: f64) -> Vec<Vec<u32>> {
        let support = |pieces: &[Piece]| {
            let mut nodes = Vec::new();
            for in_cell in pieces.chunk_by(|a, b| a.cell == b.cell) {
                let (cell, corners) =
                    (self.cell(in_cell[0].cell as usize), &self.mesh().cells()[in_cell[0].cell as usize]);
                let mut missing: smallvec::SmallVec<[usize; 8]> = (0..corners.len()).collect();
                for piece in in_cell {
                    if !missing.is_empty() {
                        let values = cell.at(self.middle(piece)).values;
                        missing.retain(|corner| values[*corner].abs() <= least);
                    }
                }
                nodes.extend(
                    (0..corners.len())
                        .filter(|corner| !missing.contains(corner))
                        .map(|corner| corners[corner]),
                );
            }
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        self.by_fracture().into_par_iter().map(support).collect()
    }
}
