//! The values of the rock and the fractures on one layout.

mod materials;
mod metric;
pub(crate) mod missed;
mod prefetch;
mod resistance;
pub(crate) mod walls;

use std::sync::Arc;

pub(crate) use materials::{Given, Materials};
use ndfm_assembly::{Basis, integrals, quadrature};
use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::{Mesh, Piece};
pub(crate) use prefetch::prefetch;

use crate::layout::{BarrierFacet, FractureFacet, Layout};
use crate::model::{Error, Fracture, Item, Model, RockProperty};
use crate::prepare::{Diffusing, Problem};

/// Each value is checked as it is read.
pub(crate) struct Properties {
    pub problem: Arc<Problem>,
    pub layout: Arc<Layout>,
    pub materials: Materials,
}

impl Properties {
    pub fn new(problem: &Arc<Problem>, layout: &Arc<Layout>) -> Result<Self, Error> {
        let materials = Materials::new(problem, layout)?;
        Ok(Self { problem: problem.clone(), layout: layout.clone(), materials })
    }

    /// The same, but for a permeability in the rock that has none.
    pub fn with_impermeable_as(&self, permeability: f64) -> Result<Self, Error> {
        let materials = self.materials.with_impermeable_as(permeability, self.mesh())?;
        Ok(Self { problem: self.problem.clone(), layout: self.layout.clone(), materials })
    }

    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.layout.mesh()
    }

    #[inline]
    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    #[inline]
    pub fn is_impermeable(&self, cell: usize) -> bool {
        self.materials.any_impermeable() && self.materials.of(cell).is_impermeable()
    }

    /// K in a cell.
    #[inline]
    pub fn permeability(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        let material = self.materials.of(cell);
        if let Some(tensor) = material.uniform_permeability {
            return Ok(tensor);
        }
        // A point on the cell's edge could find the value of its neighbour.
        let at = if material.is_constant_in_cells { self.layout.cell_centre(cell) } else { at };
        material.permeability_at(self.mesh(), at)
    }

    pub fn permeability_at_centre(&self, cell: usize) -> Result<Tensor, Error> {
        self.permeability(cell, self.layout.cell_centre(cell))
    }

    /// K/μ in a cell.
    #[inline]
    pub fn mobility(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        Ok(self.permeability(cell, at)? * (1.0 / self.model().viscosity))
    }

    /// The mean of μ/K over a simplex. In 2D its zz entry is 1, so that it has an inverse.
    pub fn mean_resistivity(&self, cell: usize) -> Result<Tensor, Error> {
        let mut mean = self.resistivity(cell, self.layout.cell_centre(cell))?;
        let element = self.layout.cell(cell);
        let measure = element.simplex().map_or(0.0, |simplex| simplex.measure);
        if self.materials.of(cell).uniform_permeability.is_none() && measure > 0.0 {
            mean = Tensor::ZERO;
            for (sample, weight) in element.quadrature(integrals::rock_degree(Basis::Linear, &element)) {
                mean += self.resistivity(cell, sample.position)? * (weight / measure);
            }
        }
        Ok(mean)
    }

    fn resistivity(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        let mut mobility = self.mobility(cell, at)?;
        if self.mesh().dimension() == 2 {
            mobility.z_axis = Point::Z;
        }
        Ok(mobility.inverse())
    }

    /// Any other property of a cell's rock, if it is given.
    pub fn of_rock(&self, property: RockProperty, cell: usize, at: Point) -> Result<Option<f64>, Error> {
        let Some(Given { value, by }) = self.materials.of(cell).field(property) else { return Ok(None) };
        value.checked(self.mesh(), at, property.range(), *by, property.key()).map(Some)
    }

    pub fn source(&self, cell: usize, at: Point) -> Result<f64, Error> {
        Ok(self.of_rock(RockProperty::Source, cell, at)?.unwrap_or(0.0))
    }

    /// It is 0 if none is given.
    pub fn storage(&self, cell: usize, at: Point) -> Result<f64, Error> {
        Ok(self.of_rock(RockProperty::Storage, cell, at)?.unwrap_or(0.0))
    }

    /// Of the rock at a cell's centre, along a direction. It is not a number where the rock lacks a property.
    pub fn diffusivity(&self, diffusing: Diffusing, cell: usize, direction: Point) -> Result<f64, Error> {
        let at = self.layout.cell_centre(cell);
        let value = |property| Ok::<_, Error>(self.of_rock(property, cell, at)?.unwrap_or(f64::NAN));
        Ok(match diffusing {
            Diffusing::Pressure => {
                direction.dot(self.mobility(cell, at)? * direction) / self.storage(cell, at)?
            }
            Diffusing::Solute => value(RockProperty::Diffusion)? / value(RockProperty::Retardation)?,
            Diffusing::Heat => value(RockProperty::ThermalConductivity)? / value(RockProperty::HeatCapacity)?,
        })
    }

    /// The fracture that a piece belongs to.
    #[inline]
    pub fn fracture(&self, piece: &Piece) -> &Fracture {
        &self.model().fractures[piece.fracture as usize]
    }

    #[inline]
    pub fn aperture(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        self.fracture(piece).aperture_at(self.mesh(), at, item_of(piece))
    }

    /// ε k_f/μ on a piece.
    #[inline]
    pub fn transmissivity(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        let aperture = self.aperture(piece, at)?;
        let permeability = self.fracture(piece).permeability_at(self.mesh(), at, item_of(piece))?;
        Ok(aperture * permeability / self.model().viscosity)
    }

    /// A facet's share of its piece's mean transmissivity.
    pub fn facet_transmissivity(&self, facet: &FractureFacet) -> Result<f64, Error> {
        Ok(facet.share * self.mean_of_transmissivity(&self.layout.pieces[facet.piece], |value| value)?)
    }

    /// The mean over a piece of some function of its transmissivity.
    pub fn mean_of_transmissivity(&self, piece: &Piece, function: fn(f64) -> f64) -> Result<f64, Error> {
        let at_middle = function(self.transmissivity(piece, self.layout.middle(piece))?);
        if self.fracture(piece).is_uniform() {
            return Ok(at_middle);
        }
        let mut integral = 0.0;
        let mut measure = 0.0;
        for point in
            quadrature::on_piece(piece, self.mesh().dimension(), integrals::facet_degree(Basis::Linear))
        {
            integral += point.weight * function(self.transmissivity(piece, point.position)?);
            measure += point.weight;
        }
        Ok(if measure > 0.0 { integral / measure } else { at_middle })
    }

    /// μ ε/k_n at the middle of a piece of barrier.
    pub fn resistance(&self, piece: &Piece) -> Result<f64, Error> {
        self.resistance_at(piece, self.layout.middle(piece))
    }

    fn resistance_at(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        let aperture = self.aperture(piece, at)?;
        let permeability = self.fracture(piece).normal_permeability_at(self.mesh(), at, item_of(piece))?;
        Ok(self.model().viscosity * aperture / permeability)
    }

    /// The conductance for each unit of length of a fracture's mouth on a bed or a barrier, which has a `leakance`.
    ///
    /// Rock spreads the fracture's water along such a layer, for about its mobility over the leakance. If that is the
    /// whole domain, the layer's area passes the water, and the mouth is part of that area already.
    pub fn mouth(&self, piece: &Piece, at: Point, leakance: f64) -> Result<f64, Error> {
        let cell = piece.cell as usize;
        let across = piece.normal.dot(self.mobility(cell, self.layout.cell_centre(cell))? * piece.normal);
        let spread = across / leakance;
        let size = self.model().mesh().bounds().size().max_element();
        Ok(leakance * self.aperture(piece, at)? * size / (size + spread))
    }

    /// That of all the barriers on a facet, in series.
    pub fn facet_resistance(&self, barrier: &BarrierFacet) -> Result<f64, Error> {
        barrier.pieces.iter().map(|&piece| self.resistance(&self.layout.pieces[piece])).sum()
    }

    /// The same at a point of it. A function that is slow to call has been read only in the middle.
    pub fn facet_resistance_at(&self, barrier: &BarrierFacet, at: Point) -> Result<f64, Error> {
        let of_piece = |piece: &Piece| {
            let fracture = self.fracture(piece);
            let is_slow = fracture.is_slow_to_read()
                || fracture.normal_permeability.as_ref().is_some_and(|own| own.as_vectorised().is_some());
            if is_slow { self.resistance(piece) } else { self.resistance_at(piece, at) }
        };
        barrier.pieces.iter().map(|&piece| of_piece(&self.layout.pieces[piece])).sum()
    }
}

fn item_of(piece: &Piece) -> Item {
    Item::Fracture(piece.fracture as usize)
}
