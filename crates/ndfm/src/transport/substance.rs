//! What is carried, and what the rock and the fractures are to it.
//!
//! Heat is a solute whose concentration is the temperature, once every coefficient is divided by the water's
//! heat capacity.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Mesh;

use crate::discrete::Discretization;
use crate::model::{Dispersivity, Error, Field, Item, Model, Range, Region};

#[derive(Clone, Copy)]
pub(super) enum Substance {
    Solute,
    Heat { water_capacity: f64 },
}

/// A unit volume of rock, or a unit area of fracture.
#[derive(Clone, Copy)]
pub(super) struct Medium {
    /// The volume of water that would hold as much.
    pub capacity: f64,
    /// The flux for each unit of gradient, in still water.
    pub diffusion: f64,
    /// The dispersivities.
    pub along: f64,
    pub across: f64,
}

impl Medium {
    pub fn disperses(&self) -> bool {
        self.along > 0.0 || self.across > 0.0
    }

    /// Scheidegger's tensor, for a Darcy flux.
    pub fn dispersion(&self, flux: Point) -> Tensor {
        let direction = flux.normalize_or_zero();
        let onto_flow =
            Tensor::from_cols(direction * direction.x, direction * direction.y, direction * direction.z);
        (Tensor::IDENTITY * self.across + onto_flow * (self.along - self.across)) * flux.length()
    }
}

/// The properties of the rock at one point.
struct Rock<'a> {
    model: &'a Model,
    mesh: &'a Mesh,
    /// The regions that it lies in.
    regions: &'a [usize],
    at: Point,
}

impl<'a> Rock<'a> {
    fn new(discretization: &'a Discretization, cell: usize, at: Point) -> Self {
        let regions = &discretization.materials.of(cell).regions;
        Self { model: discretization.model(), mesh: discretization.mesh(), regions, at }
    }

    /// What the last region to set a property gives, or else the matrix; and which of them it was.
    fn given<T>(
        &self,
        of_matrix: Option<&'a T>,
        of_region: fn(&Region) -> Option<&T>,
    ) -> (Option<&'a T>, Item) {
        for &index in self.regions.iter().rev() {
            if let Some(value) = of_region(&self.model.regions[index]) {
                return (Some(value), Item::Region(index));
            }
        }
        (of_matrix, Item::Matrix)
    }

    fn value(
        &self,
        key: &'static str,
        range: Range,
        of_matrix: Option<&'a Field>,
        of_region: fn(&Region) -> Option<&Field>,
    ) -> Result<f64, Error> {
        let (field, item) = self.given(of_matrix, of_region);
        field.ok_or_else(|| missing(key))?.checked(self.mesh, self.at, range, item, key)
    }

    fn porosity(&self) -> Result<f64, Error> {
        self.value("porosity", Range::Fraction, self.model.porosity.as_ref(), |region| {
            region.porosity.as_ref()
        })
    }

    fn retardation(&self) -> Result<f64, Error> {
        self.value("retardation", Range::Positive, Some(&self.model.retardation), |region| {
            region.retardation.as_ref()
        })
    }

    fn diffusion(&self) -> Result<f64, Error> {
        self.value("diffusion", Range::NotNegative, Some(&self.model.diffusion), |region| {
            region.diffusion.as_ref()
        })
    }

    fn heat_capacity(&self) -> Result<f64, Error> {
        let of_matrix = self.model.heat_capacity.as_ref();
        self.value("heat_capacity", Range::Positive, of_matrix, |region| region.heat_capacity.as_ref())
    }

    fn thermal_conductivity(&self) -> Result<f64, Error> {
        let of_matrix = self.model.thermal_conductivity.as_ref();
        self.value("thermal_conductivity", Range::NotNegative, of_matrix, |region| {
            region.thermal_conductivity.as_ref()
        })
    }

    fn dispersivity(&self) -> Result<[f64; 2], Error> {
        let (given, item) = self.given::<Dispersivity>(None, |region| region.dispersivity.as_ref());
        given.unwrap_or(&self.model.dispersivity).checked(self.mesh, self.at, item)
    }
}

/// The refusal of rock that lacks a property.
pub(super) fn missing(key: &'static str) -> Error {
    let fault = match key {
        "porosity" => "transport needs the rock's porosity; add one, such as porosity = 0.2",
        "heat_capacity" => {
            "[heat] needs that of a unit volume of saturated rock; add it, such as 2.2e6 J/(m³ K)"
        }
        _ => "[heat] needs it; add it, such as 3 W/(m K) for granite",
    };
    Item::Matrix.error(key, fault)
}

impl Substance {
    /// The section of a case file that asks for it.
    pub fn item(self) -> Item {
        match self {
            Self::Solute => Item::Transport,
            Self::Heat { .. } => Item::Heat,
        }
    }

    /// The key that gives its value in the water that enters.
    pub fn key(self) -> &'static str {
        match self {
            Self::Solute => "concentration",
            Self::Heat { .. } => "temperature",
        }
    }

    /// What the user is told while it moves.
    pub fn stage(self) -> &'static str {
        match self {
            Self::Solute => "moving the tracer",
            Self::Heat { .. } => "moving heat",
        }
    }

    /// The rock of each cell, at its centre.
    pub fn in_rock(self, discretization: &Discretization) -> Result<Vec<Medium>, Error> {
        let mesh = discretization.mesh();
        let mut media = Vec::with_capacity(mesh.cells().len());
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let rock = Rock::new(discretization, cell, mesh.centre(nodes));
            let [along, across] = rock.dispersivity()?;
            let diffusion = match self {
                Self::Solute => rock.porosity()? * rock.diffusion()?,
                Self::Heat { water_capacity } => rock.thermal_conductivity()? / water_capacity,
            };
            let capacity = self.rock_capacity(discretization, cell, rock.at)?;
            media.push(Medium { capacity, diffusion, along, across });
        }
        Ok(media)
    }

    /// [`Medium::capacity`] at any point of a cell.
    pub fn rock_capacity(
        self,
        discretization: &Discretization,
        cell: usize,
        at: Point,
    ) -> Result<f64, Error> {
        let rock = Rock::new(discretization, cell, at);
        match self {
            Self::Solute => Ok(rock.porosity()? * rock.retardation()?),
            Self::Heat { water_capacity } => Ok(rock.heat_capacity()? / water_capacity),
        }
    }

    /// Each piece of fracture, at its middle. Heat is held by its water, and by the rock that fills the rest
    /// of it, and is conducted as in the rock.
    pub fn in_fractures(
        self,
        discretization: &Discretization,
        rock: &[Medium],
    ) -> Result<Vec<Medium>, Error> {
        let mesh = discretization.mesh();
        let mut media = Vec::with_capacity(discretization.pieces.len());
        for piece in &discretization.pieces {
            let fracture = discretization.fracture(piece);
            let item = Item::Fracture(piece.fracture as usize);
            let at = discretization.middle(piece);
            let aperture = fracture.aperture_at(mesh, at, item)?;
            let porosity = fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
            let [along, across] = fracture.dispersivity.checked(mesh, at, item)?;
            let beside = rock[piece.cell as usize];
            let capacity = match self {
                Self::Solute => {
                    porosity * fracture.retardation.checked(mesh, at, Range::Positive, item, "retardation")?
                }
                Self::Heat { .. } => porosity + (1.0 - porosity) * beside.capacity,
            };
            let diffusion = match self {
                Self::Solute => {
                    porosity * fracture.diffusion.checked(mesh, at, Range::NotNegative, item, "diffusion")?
                }
                Self::Heat { .. } => beside.diffusion,
            };
            media.push(Medium {
                capacity: aperture * capacity,
                diffusion: aperture * diffusion,
                along,
                across,
            });
        }
        Ok(media)
    }
}

/// The rock and the fractures of one mesh, to one substance.
pub(super) struct Media {
    /// By cell.
    pub rock: Vec<Medium>,
    /// By piece.
    pub fractures: Vec<Medium>,
}

impl Media {
    pub fn new(discretization: &Discretization, substance: Substance) -> Result<Self, Error> {
        let rock = substance.in_rock(discretization)?;
        Ok(Self { fractures: substance.in_fractures(discretization, &rock)?, rock })
    }
}
