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

    /// The fields that it sets besides its permeability, each with its key in a case file and the values that it may take.
    pub(crate) fn fields(&self) -> impl Iterator<Item = (&'static str, &Field, Range)> {
        let dispersivity = self.dispersivity.as_ref();
        let fields = [
            ("source", self.source.as_ref(), Range::Finite),
            ("porosity", self.porosity.as_ref(), Range::Fraction),
            ("storage", self.storage.as_ref(), Range::NotNegative),
            ("diffusion", self.diffusion.as_ref(), Range::NotNegative),
            ("dispersivity", dispersivity.map(|both| &both.along), Range::NotNegative),
            ("dispersivity", dispersivity.map(|both| &both.across), Range::NotNegative),
            ("retardation", self.retardation.as_ref(), Range::Positive),
            ("heat_capacity", self.heat_capacity.as_ref(), Range::Positive),
            ("thermal_conductivity", self.thermal_conductivity.as_ref(), Range::NotNegative),
        ];
        fields.into_iter().filter_map(|(key, field, range)| Some((key, field?, range)))
    }
}
