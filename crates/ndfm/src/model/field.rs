use std::fmt;
use std::sync::Arc;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::per_cell::PerCell;
use super::{Condition, Error, Item, Moment, Vectorised};

/// No value may be larger than this, nor a positive one smaller than its inverse, so that the
/// products of the method neither overflow nor vanish.
pub(super) const LARGEST: f64 = 1e50;

/// The far tail of a bell counts as 0 below this. Its square would vanish in a solver.
const FAINTEST: f64 = 1e-100;

const NO_START: &str = "its schedule gives no value at the start; begin it at time 0";

/// A number, a value for each cell, or a function of position `[x, y, z]`. What drives a transient flow may depend on time too.
#[derive(Clone)]
pub struct Field {
    values: Values,
    detail: Option<Arc<Detail>>,
    range_in_time: Option<Arc<RangeInTime>>,
}

/// What is known of a field's shape in space.
#[derive(Clone, Default)]
struct Detail {
    jumps: Vec<Condition>,
    narrow_parts: Vec<Condition>,
    range: Option<Arc<RangeInSpace>>,
    remake: Option<Arc<Remake<Field>>>,
    by_pressure: Option<ByPressure>,
}

#[derive(Clone)]
struct ByPressure {
    /// The pressure at which the factor is 1.
    usual: f64,
    factor: Arc<dyn Fn([f64; 3], f64) -> f64 + Send + Sync>,
}

/// Makes something anew for another mesh.
pub(super) type Remake<T> = dyn Fn(&Mesh) -> T + Send + Sync;

pub(crate) type RangeInSpace = dyn Fn([f64; 3], &[[f64; 3]]) -> [f64; 2] + Send + Sync;
type RangeInTime = dyn Fn([f64; 3], [f64; 2]) -> [f64; 2] + Send + Sync;

#[derive(Clone)]
enum Values {
    Uniform(f64),
    Varying(Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>),
    InTime(Arc<dyn Fn([f64; 3], f64) -> f64 + Send + Sync>),
    OfTime(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
    Scheduled(Arc<Schedule>),
    PerCell(Arc<PerCell>),
    Vectorised(Arc<Vectorised>),
}

/// Values that each hold from their time until the next.
struct Schedule {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Schedule {
    fn at(&self, time: f64) -> f64 {
        let begun = self.times.partition_point(|&start| start <= time);
        begun.checked_sub(1).map_or(0.0, |last| self.values[last])
    }
}

impl Field {
    fn of(values: Values) -> Self {
        Self { values, detail: None, range_in_time: None }
    }

    /// A field that varies with position.
    pub fn new(function: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Values::Varying(Arc::new(function)))
    }

    /// A field with one value for each cell of a mesh; on a box, x runs fastest. The values stay with their cells
    /// however those are split, refined or fitted.
    pub fn per_cell(mesh: impl Into<Arc<Mesh>>, values: Vec<f64>) -> Result<Self, Error> {
        let mesh = mesh.into();
        let cells = mesh.cells().len();
        if values.len() != cells {
            return Err(Item::Mesh.error(
                "",
                format!("it has {cells} cells, but a field has {} values; give one for each", values.len()),
            ));
        }
        Ok(Self::of(Values::PerCell(Arc::new(PerCell { mesh, values }))))
    }

    /// As [`Self::new`], for a function that is slow to call and takes many positions at once. It is called a few
    /// times for each mesh, and its values are kept.
    pub fn vectorised(function: impl Fn(&[[f64; 3]]) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self::of(Values::Vectorised(Arc::new(Vectorised::new(Box::new(function)))))
    }

    pub(crate) fn as_vectorised(&self) -> Option<&Vectorised> {
        match &self.values {
            Values::Vectorised(function) => Some(function),
            _ => None,
        }
    }

    pub(crate) fn is_per_cell(&self) -> bool {
        matches!(self.values, Values::PerCell(_))
    }

    /// A field that varies with position and time. It can only be sampled, at 4,000 times, so give a shorter
    /// pulse as a [`Self::schedule`], or add [`Self::with_range_in_time`].
    pub fn in_time(function: impl Fn([f64; 3], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Values::InTime(Arc::new(function)))
    }

    /// The same for one that is the same everywhere.
    pub fn of_time(function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Values::OfTime(Arc::new(function)))
    }

    /// The same field, with limits on its values at a position between two times. No pulse can then hide between samples.
    pub fn with_range_in_time(
        self,
        range: impl Fn([f64; 3], [f64; 2]) -> [f64; 2] + Send + Sync + 'static,
    ) -> Self {
        Self { range_in_time: Some(Arc::new(range)), ..self }
    }

    pub(super) fn range_in_time(&self, position: [f64; 3], times: [f64; 2]) -> Option<[f64; 2]> {
        self.range_in_time.as_ref().map(|range| range(position, times))
    }

    /// A field that takes each value from its time until the next, and is 0 before the first.
    pub fn schedule(steps: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (times, values) = steps.into_iter().unzip();
        Self::of(Values::Scheduled(Arc::new(Schedule { times, values })))
    }

    /// The field as it is at one time.
    pub fn at_time(&self, time: f64) -> Self {
        self.at_moment(&Moment::at(time))
    }

    pub(crate) fn at_moment(&self, moment: &Moment) -> Self {
        let values = match &self.values {
            Values::InTime(function) => {
                let function = function.clone();
                let moment = moment.clone();
                Values::Varying(Arc::new(move |position| moment.value(|time| function(position, time))))
            }
            Values::OfTime(function) => Values::Uniform(moment.value(|time| function(time))),
            Values::Scheduled(schedule) => Values::Uniform(moment.value(|time| schedule.at(time))),
            steady => steady.clone(),
        };
        Self::of(values).shaped_like(self)
    }

    /// Whether it is a schedule or a function of time.
    pub fn varies_in_time(&self) -> bool {
        matches!(self.values, Values::InTime(_) | Values::OfTime(_) | Values::Scheduled(_))
    }

    /// The times of its schedule, if it is one.
    pub(crate) fn scheduled_times(&self) -> Option<&[f64]> {
        match &self.values {
            Values::Scheduled(schedule) => Some(&schedule.times),
            _ => None,
        }
    }

    /// The field at the time of a forcing. Steady flow has none, and refuses a field that needs one.
    pub(crate) fn for_time(
        &self,
        time: Option<&Moment>,
        item: Item,
        key: &'static str,
    ) -> Result<Self, Error> {
        if time.is_none() && self.varies_in_time() {
            return Err(
                item.error(key, "it varies in time, but the flow is steady; add [time], or give one value")
            );
        }
        Ok(time.map_or_else(|| self.clone(), |moment| self.at_moment(moment)))
    }

    /// Refuses a schedule that is empty or out of order.
    pub(crate) fn check_schedule(&self, item: Item, key: &'static str) -> Result<(), Error> {
        let Values::Scheduled(schedule) = &self.values else { return Ok(()) };
        let times = &schedule.times;
        for &number in times.iter().chain(&schedule.values) {
            Range::Finite.check(number, item, key)?;
        }
        if let Some(pair) = times.windows(2).find(|pair| pair[0] >= pair[1]) {
            let fault = format!(
                "its schedule has the time {:?} after {:?}; put the times in rising order",
                pair[1], pair[0]
            );
            return Err(item.error(key, fault));
        }
        if times.is_empty() {
            return Err(item.error(key, NO_START));
        }
        Ok(())
    }

    /// Checks a pressure or a temperature. Unlike a rate, it has no natural value before its schedule begins.
    pub(crate) fn check_state(&self, item: Item, key: &'static str) -> Result<(), Error> {
        self.check_input(item, key)?;
        if self.scheduled_times().is_some_and(|times| times[0] > 0.0) {
            return Err(item.error(key, NO_START));
        }
        Ok(())
    }

    /// The same field, with the conditions across whose edges it jumps. The fitted scheme splits cells
    /// there; any other field is taken to be smooth.
    pub fn with_jumps(self, jumps: Vec<Condition>) -> Self {
        self.with_detail(|detail| detail.jumps = jumps)
    }

    /// The same field, with conditions that hold where it is smooth but far steeper than the cells can follow. The fitted scheme
    /// splits cells along their interfaces, which should slice those parts thinly enough.
    pub fn with_narrow_parts(self, parts: Vec<Condition>) -> Self {
        self.with_detail(|detail| detail.narrow_parts = parts)
    }

    /// The same field, with limits on its values in space. No spike can then hide between samples: the fitted scheme halves
    /// cells until they follow it, and any scheme warns if they do not.
    ///
    /// `range` is given an anchor, and from one to four corners. It returns the lowest and the highest value that the field can
    /// have between those corners at any time, if it stayed on the anchor's side of every jump.
    pub fn with_range_in_space(
        self,
        range: impl Fn([f64; 3], &[[f64; 3]]) -> [f64; 2] + Send + Sync + 'static,
    ) -> Self {
        self.with_detail(|detail| detail.range = Some(Arc::new(range)))
    }

    /// The same field, if it follows the columns of a mesh. `remake` gives the one that follows those of a finer mesh.
    pub fn with_remake(self, remake: impl Fn(&Mesh) -> Self + Send + Sync + 'static) -> Self {
        self.with_detail(|detail| detail.remake = Some(Arc::new(remake)))
    }

    pub(super) fn remake_for(&mut self, mesh: &Mesh) {
        if let Some(Detail { remake: Some(remake), by_pressure, .. }) = self.detail.as_deref().cloned() {
            *self = remake(mesh).with_detail(|detail| detail.by_pressure = by_pressure);
        }
    }

    /// The same aperture or permeability, multiplied by a factor that depends on the position and the pressure. The mesh is
    /// planned without the factor, so let it be 1 at the `usual_pressure`. Any other property ignores it.
    ///
    /// ```
    /// // It doubles with each megapascal.
    /// let aperture = ndfm::Field::from(1e-4).with_pressure_factor(0.0, |_, pressure| (pressure / 1e6).exp2());
    /// ```
    pub fn with_pressure_factor(
        self,
        usual_pressure: f64,
        factor: impl Fn([f64; 3], f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.with_detail(|detail| {
            detail.by_pressure = Some(ByPressure { usual: usual_pressure, factor: Arc::new(factor) })
        })
    }

    pub(crate) fn follows_pressure(&self) -> bool {
        self.detail.as_ref().is_some_and(|detail| detail.by_pressure.is_some())
    }

    /// That factor, at a point of the mesh.
    pub(crate) fn pressure_factor(&self, mesh: &Mesh, at: Point, pressure: f64) -> f64 {
        let law = self.detail.as_ref().and_then(|detail| detail.by_pressure.as_ref());
        law.map_or(1.0, |law| (law.factor)((at + mesh.origin()).into(), pressure))
    }

    /// Roughly the share by which it changes for each unit of pressure, near the usual one. The units are not known, so ever wider
    /// ranges are tried until one shows a change.
    pub(crate) fn compliance(&self, mesh: &Mesh, at: Point) -> f64 {
        /// The powers of ten that a pressure may have, in any units.
        const DECADES: std::ops::Range<i32> = -9..15;
        const SHOWS: f64 = 1e-3;

        let Some(law) = self.detail.as_ref().and_then(|detail| detail.by_pressure.as_ref()) else {
            return 0.0;
        };
        for reach in DECADES.map(|decade| 10f64.powi(decade)) {
            let [low, high] = [-reach, reach].map(|step| self.pressure_factor(mesh, at, law.usual + step));
            // Where it has no value any more, it has changed altogether.
            let change = if (high - low).is_finite() { (high - low).abs() } else { 1.0 };
            if change > SHOWS {
                return change / (2.0 * reach);
            }
        }
        0.0
    }

    fn with_detail(mut self, change: impl FnOnce(&mut Detail)) -> Self {
        change(Arc::make_mut(self.detail.get_or_insert_default()));
        self
    }

    /// The same field, with the jumps and the steep parts of another that it was made from.
    pub(crate) fn shaped_like(self, other: &Self) -> Self {
        let mut detail = other.detail.clone();
        // Made anew, it would be the other one.
        if let Some(detail) = detail.as_mut().filter(|detail| detail.remake.is_some()) {
            Arc::make_mut(detail).remake = None;
        }
        Self { detail, ..self }
    }

    pub(crate) fn jumps(&self) -> &[Condition] {
        self.detail.as_ref().map_or(&[], |detail| &detail.jumps)
    }

    pub(crate) fn narrow_parts(&self) -> &[Condition] {
        self.detail.as_ref().map_or(&[], |detail| &detail.narrow_parts)
    }

    /// All that a cell is cut along to integrate it.
    pub(crate) fn cuts(&self) -> Vec<&Condition> {
        self.jumps().iter().chain(self.narrow_parts()).collect()
    }

    pub(crate) fn range_in_space(&self) -> Option<&RangeInSpace> {
        self.detail.as_ref()?.range.as_deref()
    }

    /// Its value at a position, at time 0.
    #[inline]
    pub fn at(&self, position: [f64; 3]) -> f64 {
        match &self.values {
            Values::Uniform(value) => *value,
            Values::Varying(function) => function(position),
            Values::InTime(function) => function(position, 0.0),
            Values::OfTime(function) => function(0.0),
            Values::Scheduled(schedule) => schedule.at(0.0),
            Values::PerCell(values) => values.at(position),
            Values::Vectorised(function) => function.at(position),
        }
    }

    /// Its values at many positions, at time 0.
    pub(crate) fn at_many(&self, positions: &[[f64; 3]]) -> Vec<f64> {
        use rayon::prelude::*;

        match self.as_vectorised() {
            Some(function) => function.at_many(positions),
            None => positions.par_iter().map(|&position| self.at(position)).collect(),
        }
    }

    /// Its value, if it is a plain number.
    #[inline]
    pub fn uniform(&self) -> Option<f64> {
        match self.values {
            Values::Uniform(value) => Some(value),
            _ => None,
        }
    }

    /// Its value at a point of the mesh.
    #[inline]
    pub(crate) fn on_mesh(&self, mesh: &Mesh, at: Point) -> f64 {
        self.at((at + mesh.origin()).into())
    }

    /// Its value at a point of the mesh, if that is in range.
    #[inline]
    pub(crate) fn checked(
        &self,
        mesh: &Mesh,
        at: Point,
        range: Range,
        item: Item,
        key: &'static str,
    ) -> Result<f64, Error> {
        let value = self.on_mesh(mesh, at);
        if range.holds(value) {
            return Ok(if value.abs() < FAINTEST { 0.0 } else { value });
        }
        Err(range.error(value, self.uniform().is_none().then(|| mesh.describe(at)), item, key))
    }

    /// Checks a plain number at once, even if nothing will evaluate it.
    pub(crate) fn check_uniform(&self, range: Range, item: Item, key: &'static str) -> Result<(), Error> {
        self.uniform().map_or(Ok(()), |value| range.check(value, item, key))
    }

    /// Checks what can be checked at once of a rate, or of a concentration that enters.
    pub(crate) fn check_input(&self, item: Item, key: &'static str) -> Result<(), Error> {
        self.check_uniform(Range::Finite, item, key)?;
        self.check_schedule(item, key)
    }
}

impl From<f64> for Field {
    fn from(value: f64) -> Self {
        Self::of(Values::Uniform(value))
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.uniform() {
            Some(value) => value.fmt(f),
            None => f.write_str("<function>"),
        }
    }
}

/// The values that a property may take.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Finite,
    Positive,
    NotNegative,
    /// Above 0 and at most 1.
    Fraction,
}

impl Range {
    #[inline]
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::Finite => value.abs() <= LARGEST,
            Self::Positive => (1.0 / LARGEST..=LARGEST).contains(&value),
            Self::NotNegative => value == 0.0 || Self::Positive.holds(value),
            Self::Fraction => (1.0 / LARGEST..=1.0).contains(&value),
        }
    }

    pub fn check(self, value: f64, item: Item, key: &'static str) -> Result<(), Error> {
        if self.holds(value) { Ok(()) } else { Err(self.error(value, None, item, key)) }
    }

    #[cold]
    fn error(self, value: f64, place: Option<String>, item: Item, key: &'static str) -> Error {
        let wanted = match self {
            Self::Finite => "a finite number, at most 1e50 in size",
            Self::Positive => "a positive number, from 1e-50 to 1e50",
            Self::NotNegative => "0, or a positive number from 1e-50 to 1e50",
            Self::Fraction => "a number above 0 and at most 1",
        };
        let place = place.map_or(String::new(), |place| format!(" at {place}"));
        item.error(key, format!("it is {value:?}{place}; it must be {wanted}"))
    }
}
