use super::{Condition, Error, Field, GroupKey, Item, Range};

/// A part of the boundary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundaryPart {
    /// The side of the bounding box with the lowest x.
    XMin,
    /// The side with the highest x.
    XMax,
    /// The side with the lowest y.
    YMin,
    /// The side with the highest y.
    YMax,
    /// The side with the lowest z.
    ZMin,
    /// The side with the highest z.
    ZMax,
    /// The whole boundary.
    All,
    /// The facets of a group.
    Group(GroupKey),
}

impl BoundaryPart {
    /// The sides of the bounding box, each with its name in a case file.
    pub const SIDES: [(&str, BoundaryPart); 6] = [
        ("xmin", Self::XMin),
        ("xmax", Self::XMax),
        ("ymin", Self::YMin),
        ("ymax", Self::YMax),
        ("zmin", Self::ZMin),
        ("zmax", Self::ZMax),
    ];
}

/// A part of the boundary with a pressure or an inflow.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// Takes the facets on any of these parts.
    pub on: Vec<BoundaryPart>,
    /// Takes only the facets whose centre passes this test.
    pub condition: Option<Condition>,
    /// The tracer concentration of the fluid that enters here.
    pub concentration: Field,
    /// Its temperature; by default, the initial temperature here.
    pub temperature: Option<Field>,
    /// A concentration that is held here, whether or not water enters. It takes the place of [`Self::concentration`].
    pub fixed_concentration: Option<Field>,
    /// The same for the temperature.
    pub fixed_temperature: Option<Field>,
    /// Makes a boundary of given pressure leaky: the outflow per unit area is this times the pressure's excess.
    pub leakance: Option<Field>,
    /// Makes it a seepage face: water that stands above it flows out, so the head stays at or below it. If it has a pressure, that
    /// holds up to the level of that water.
    pub seepage: bool,
    /// Lets water only leave by a boundary of given pressure.
    pub drain: bool,
    /// With a leakance, the height of a river's bed. Its leak grows no more once the head has fallen below that.
    pub bed: Option<Field>,
    pub(crate) kind: BoundaryKind,
    /// Whether its inflow is per horizontal area.
    pub(crate) is_recharge: bool,
}

/// What a boundary prescribes.
#[derive(Clone, Debug)]
pub(crate) enum BoundaryKind {
    Pressure(Field),
    /// Per unit area, positive inward.
    Inflow(Field),
}

impl Boundary {
    /// A boundary of given pressure.
    pub fn pressure(on: BoundaryPart, pressure: impl Into<Field>) -> Self {
        Self::new(on, BoundaryKind::Pressure(pressure.into()))
    }

    /// A boundary of given flow per unit area, positive inward.
    pub fn inflow(on: BoundaryPart, inflow: impl Into<Field>) -> Self {
        Self::new(on, BoundaryKind::Inflow(inflow.into()))
    }

    /// Ground on which water falls, at a rate per horizontal area. With [`Self::seepage`], what it cannot take runs off.
    pub fn recharge(on: BoundaryPart, rate: impl Into<Field>) -> Self {
        Self { is_recharge: true, ..Self::inflow(on, rate) }
    }

    /// A seepage face that nothing enters by.
    pub fn seepage(on: BoundaryPart) -> Self {
        Self { seepage: true, ..Self::inflow(on, 0.0) }
    }

    fn new(on: BoundaryPart, kind: BoundaryKind) -> Self {
        Self {
            on: vec![on],
            condition: None,
            concentration: 0.0.into(),
            temperature: None,
            fixed_concentration: None,
            fixed_temperature: None,
            leakance: None,
            seepage: false,
            drain: false,
            bed: None,
            kind,
            is_recharge: false,
        }
    }

    /// Those of its groups that lie wholly inside a mesh.
    pub(crate) fn inner_surfaces<'a>(
        &'a self,
        mesh: &'a ndfm_mesh::Mesh,
    ) -> impl Iterator<Item = &'a GroupKey> {
        self.on.iter().filter_map(|part| {
            let BoundaryPart::Group(key) = part else { return None };
            let counts = key.count_facets(mesh);
            (counts.on_boundary == 0 && counts.inside > 0).then_some(key)
        })
    }

    pub(super) fn validate(&self, item: Item) -> Result<(), Error> {
        self.concentration.check_input(item, "concentration")?;
        self.temperature.as_ref().map_or(Ok(()), |field| field.check_state(item, "temperature"))?;
        self.fixed_concentration
            .as_ref()
            .map_or(Ok(()), |field| field.check_input(item, "fixed_concentration"))?;
        self.fixed_temperature
            .as_ref()
            .map_or(Ok(()), |field| field.check_state(item, "fixed_temperature"))?;
        match &self.kind {
            BoundaryKind::Pressure(pressure) => pressure.check_state(item, "pressure")?,
            BoundaryKind::Inflow(inflow) => inflow.check_input(item, self.key())?,
        }
        self.validate_outlet(item)?;
        match (&self.leakance, &self.kind) {
            (None, _) => Ok(()),
            (Some(leakance), BoundaryKind::Pressure(_)) => {
                leakance.check_uniform(Range::Positive, item, "leakance")
            }
            (Some(_), _) => {
                Err(item.error("leakance", "it needs the pressure beyond the boundary; give `pressure`"))
            }
        }
    }

    fn validate_outlet(&self, item: Item) -> Result<(), Error> {
        if self.drain && !self.has_pressure() {
            return Err(item.error(
                "drain",
                "it needs the pressure in the drain; give `pressure`, or else set seepage = true",
            ));
        }
        if self.seepage && (self.drain || self.leakance.is_some()) {
            let fault = "it does not combine with `drain` or `leakance`; for ground that seeps through a bed, give a drain whose \
                         pressure is that of its height";
            return Err(item.error("seepage", fault));
        }
        let Some(bed) = &self.bed else { return Ok(()) };
        if self.leakance.is_none() || self.drain {
            return Err(item.error(
                "bed",
                "it is that of a river, which has a `pressure` and a `leakance`, and is no drain",
            ));
        }
        bed.check_uniform(Range::Finite, item, "bed")
    }

    /// The key by which its flow depends on the head otherwise than in proportion, if it does.
    pub(crate) fn outlet_key(&self) -> Option<&'static str> {
        let keys = [(self.seepage, "seepage"), (self.drain, "drain"), (self.bed.is_some(), "bed")];
        keys.into_iter().find(|&(is_set, _)| is_set).map(|(_, key)| key)
    }

    /// The pressure or the inflow.
    pub(crate) fn value(&self) -> &Field {
        match &self.kind {
            BoundaryKind::Pressure(value) | BoundaryKind::Inflow(value) => value,
        }
    }

    /// Whether it holds the pressure, on itself or beyond a leaky bed.
    pub(crate) fn has_pressure(&self) -> bool {
        matches!(self.kind, BoundaryKind::Pressure(_))
    }

    /// The key that gives that value in a case file.
    pub(crate) fn key(&self) -> &'static str {
        match self.kind {
            BoundaryKind::Pressure(_) => "pressure",
            BoundaryKind::Inflow(_) if self.is_recharge => "recharge",
            BoundaryKind::Inflow(_) => "inflow",
        }
    }
}
