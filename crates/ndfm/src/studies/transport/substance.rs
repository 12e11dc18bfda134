//! What is transported, and what the rock and the fractures are to it.
//!
//! Heat is a solute whose concentration is the temperature, once every coefficient is divided by the water's
//! heat capacity.

use ndfm_assembly::{integrals, quadrature};
use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Piece;

use crate::model::{Boundary, Error, Field, Item, Range, RockProperty};
use crate::physics::Terms;
use crate::physics::saturation::wet_share;
use crate::prepare::Diffusing;
use crate::properties::Properties;

#[derive(Clone, Copy)]
pub(crate) enum Substance {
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

/// A property that the rock of a cell must have.
fn needed(properties: &Properties, property: RockProperty, cell: usize, at: Point) -> Result<f64, Error> {
    properties.of_rock(property, cell, at)?.ok_or_else(|| missing(property))
}

/// The refusal of rock that lacks a property.
pub(super) fn missing(property: RockProperty) -> Error {
    let fault = match property {
        RockProperty::Porosity => "transport needs the rock's porosity; add one, such as porosity = 0.2",
        RockProperty::HeatCapacity => {
            "[heat] needs that of a unit volume of saturated rock; add it, such as 2.2e6 J/(m³ K)"
        }
        _ => "[heat] needs it; add it, such as 3 W/(m K) for granite",
    };
    Item::Matrix.error(property.key(), fault)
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

    /// The value that a boundary holds it at, if any, and the key of that.
    pub fn held_on(self, boundary: &Boundary) -> Option<(&Field, &'static str)> {
        match self {
            Self::Solute => boundary.fixed_concentration.as_ref().zip(Some("fixed_concentration")),
            Self::Heat { .. } => boundary.fixed_temperature.as_ref().zip(Some("fixed_temperature")),
        }
    }

    pub fn tolerance_key(self) -> &'static str {
        match self {
            Self::Solute => "transport.tolerance",
            Self::Heat { .. } => "heat.tolerance",
        }
    }

    pub fn diffusing(self) -> Diffusing {
        match self {
            Self::Solute => Diffusing::Solute,
            Self::Heat { .. } => Diffusing::Heat,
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
    fn in_rock(self, properties: &Properties) -> Result<Vec<Medium>, Error> {
        let mesh = properties.mesh();
        let mut media = Vec::with_capacity(mesh.cells().len());
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let at = mesh.centre(nodes);
            let value = |property| needed(properties, property, cell, at);
            let along = value(RockProperty::DispersivityAlong)?;
            let across = value(RockProperty::DispersivityAcross)?;
            let diffusion = match self {
                Self::Solute => value(RockProperty::Porosity)? * value(RockProperty::Diffusion)?,
                Self::Heat { water_capacity } => value(RockProperty::ThermalConductivity)? / water_capacity,
            };
            let capacity = self.rock_capacity(properties, cell, at)?;
            media.push(Medium { capacity, diffusion, along, across });
        }
        Ok(media)
    }

    /// [`Medium::capacity`] at any point of a cell.
    pub fn rock_capacity(self, properties: &Properties, cell: usize, at: Point) -> Result<f64, Error> {
        let value = |property| needed(properties, property, cell, at);
        match self {
            Self::Solute => Ok(value(RockProperty::Porosity)? * value(RockProperty::Retardation)?),
            Self::Heat { water_capacity } => Ok(value(RockProperty::HeatCapacity)? / water_capacity),
        }
    }

    /// Each piece of fracture, at its middle. Heat is held by its water, and by the rock that fills the rest
    /// of it, and is conducted as in the rock.
    fn in_fractures(self, properties: &Properties, rock: &[Medium]) -> Result<Vec<Medium>, Error> {
        let mesh = properties.mesh();
        let mut media = Vec::with_capacity(properties.layout.pieces.len());
        for piece in &properties.layout.pieces {
            let fracture = properties.fracture(piece);
            let item = Item::Fracture(piece.fracture as usize);
            let at = properties.layout.middle(piece);
            let aperture = fracture.aperture_at(mesh, at, item)?;
            let porosity = fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
            let [along, across] = fracture.dispersivity.checked(mesh, at, item)?;
            let beside = rock[piece.cell as usize];
            let diffusion = match self {
                Self::Solute => {
                    porosity * fracture.diffusion.checked(mesh, at, Range::NotNegative, item, "diffusion")?
                }
                Self::Heat { .. } => beside.diffusion,
            };
            media.push(Medium {
                capacity: self.fracture_capacity(properties, piece, beside)?,
                diffusion: aperture * diffusion,
                along,
                across,
            });
        }
        Ok(media)
    }

    /// The mean of [`Medium::capacity`] over a piece, which has some rock `beside` it.
    fn fracture_capacity(self, properties: &Properties, piece: &Piece, beside: Medium) -> Result<f64, Error> {
        let mesh = properties.mesh();
        let fracture = properties.fracture(piece);
        let item = Item::Fracture(piece.fracture as usize);
        let fields = [&fracture.aperture, &fracture.porosity, &fracture.retardation];
        // A function that is slow to call has been read only in the middle.
        let is_read_once = fields.iter().all(|field| field.uniform().is_some())
            || fields.iter().any(|field| field.as_vectorised().is_some());
        let capacity_at = |at: Point| -> Result<f64, Error> {
            let porosity = fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
            let per_volume = match self {
                Self::Solute => {
                    porosity * fracture.retardation.checked(mesh, at, Range::Positive, item, "retardation")?
                }
                Self::Heat { .. } => porosity + (1.0 - porosity) * beside.capacity,
            };
            Ok(fracture.aperture_at(mesh, at, item)? * per_volume)
        };
        let in_middle = capacity_at(properties.layout.middle(piece))?;
        if is_read_once {
            return Ok(in_middle);
        }
        // Near a tip the fracture may have closed altogether.
        let points = quadrature::on_simplex(&piece.corners[..mesh.dimension()], integrals::SOURCE_DEGREE);
        Ok(points.map(|point| point.share * capacity_at(point.position).unwrap_or(in_middle)).sum())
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
    pub fn new(terms: &Terms, substance: Substance) -> Result<Self, Error> {
        let mut rock = substance.in_rock(&terms.properties)?;
        let mut fractures = substance.in_fractures(&terms.properties, &rock)?;
        for (piece, medium) in fractures.iter_mut().enumerate() {
            medium.capacity *= terms.widening(piece);
            medium.diffusion *= terms.widening(piece);
        }
        // A solute diffuses in the water alone, and heat is conducted by dry rock too.
        if matches!(substance, Substance::Solute) && terms.settled.is_some() {
            for (medium, corners) in rock.iter_mut().zip(terms.mesh().cells().iter()) {
                medium.diffusion *= wet_share(terms, corners);
            }
            for sides in terms.layout.fracture_facets().chunk_by(|a, b| a.piece == b.piece) {
                let wet: f64 = sides.iter().map(|facet| facet.share * wet_share(terms, &facet.nodes)).sum();
                fractures[sides[0].piece].diffusion *= wet;
            }
        }
        Ok(Self { rock, fractures })
    }

    pub fn map(&self, change: impl Fn(Medium) -> Medium) -> Self {
        let [rock, fractures] =
            [&self.rock, &self.fractures].map(|own| own.iter().copied().map(&change).collect());
        Self { rock, fractures }
    }
}
