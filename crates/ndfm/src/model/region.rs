use super::{Condition, Dispersivity, Field, GroupKey, Permeability, Range};

/// A part of the rock. Properties that it does not set stay as they were.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Region {
    /// Takes only the cells of this group of the mesh.
    pub group: Option<GroupKey>,
    /// Takes only the cells whose centre passes this test.
    pub condition: Option<Condition>,
    /// Its permeability.
    pub permeability: Option<Permeability>,
    /// The flow injected per unit volume.
    pub source: Option<Field>,
    /// Its porosity.
    pub porosity: Option<Field>,
    /// Its storage.
    pub storage: Option<Field>,
    /// Its specific yield.
    pub specific_yield: Option<Field>,
    /// A solute's coefficient of diffusion in its pores.
    pub diffusion: Option<Field>,
    /// Its dispersivities.
    pub dispersivity: Option<Dispersivity>,
    /// Its retardation.
    pub retardation: Option<Field>,
    /// Its heat capacity.
    pub heat_capacity: Option<Field>,
    /// Its thermal conductivity.
    pub thermal_conductivity: Option<Field>,
}

impl Region {
    /// The cells whose centre passes a test, with a permeability of their own.
    pub fn new(condition: Condition, permeability: impl Into<Permeability>) -> Self {
        Self { condition: Some(condition), permeability: Some(permeability.into()), ..Self::default() }
    }

    /// One of its properties, if it sets that.
    pub(crate) fn field(&self, property: RockProperty) -> Option<&Field> {
        match property {
            RockProperty::Source => self.source.as_ref(),
            RockProperty::Porosity => self.porosity.as_ref(),
            RockProperty::Storage => self.storage.as_ref(),
            RockProperty::SpecificYield => self.specific_yield.as_ref(),
            RockProperty::Diffusion => self.diffusion.as_ref(),
            RockProperty::DispersivityAlong => self.dispersivity.as_ref().map(|both| &both.along),
            RockProperty::DispersivityAcross => self.dispersivity.as_ref().map(|both| &both.across),
            RockProperty::Retardation => self.retardation.as_ref(),
            RockProperty::HeatCapacity => self.heat_capacity.as_ref(),
            RockProperty::ThermalConductivity => self.thermal_conductivity.as_ref(),
        }
    }

    /// All that it sets, besides its permeability.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (RockProperty, &Field)> {
        RockProperty::ALL.into_iter().filter_map(|property| Some((property, self.field(property)?)))
    }
}

/// A property of rock that is one number at each point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RockProperty {
    Source,
    Porosity,
    Storage,
    SpecificYield,
    Diffusion,
    DispersivityAlong,
    DispersivityAcross,
    Retardation,
    HeatCapacity,
    ThermalConductivity,
}

impl RockProperty {
    pub const ALL: [Self; 10] = [
        Self::Source,
        Self::Porosity,
        Self::Storage,
        Self::SpecificYield,
        Self::Diffusion,
        Self::DispersivityAlong,
        Self::DispersivityAcross,
        Self::Retardation,
        Self::HeatCapacity,
        Self::ThermalConductivity,
    ];

    /// The key that gives it in a case file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Porosity => "porosity",
            Self::Storage => "storage",
            Self::SpecificYield => "specific_yield",
            Self::Diffusion => "diffusion",
            Self::DispersivityAlong | Self::DispersivityAcross => "dispersivity",
            Self::Retardation => "retardation",
            Self::HeatCapacity => "heat_capacity",
            Self::ThermalConductivity => "thermal_conductivity",
        }
    }

    /// Whether only a solute or heat depends on it.
    pub fn is_for_transport(self) -> bool {
        !matches!(self, Self::Source | Self::Storage | Self::SpecificYield)
    }

    /// The values that it may take.
    pub fn range(self) -> Range {
        match self {
            Self::Source => Range::Finite,
            Self::Porosity | Self::SpecificYield => Range::Fraction,
            Self::Retardation | Self::HeatCapacity => Range::Positive,
            Self::Storage
            | Self::Diffusion
            | Self::DispersivityAlong
            | Self::DispersivityAcross
            | Self::ThermalConductivity => Range::NotNegative,
        }
    }
}
