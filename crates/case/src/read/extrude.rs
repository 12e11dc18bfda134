//! `extrude`: the surfaces that go down from a map's traces.

use ndfm::{FractureShape, Height, Point};
use ndfm_geometry::Patch;

use super::given_shape::GivenShape;
use super::maps::NamedMap;
use super::node::{Node, Read};
use super::property::{Property, PropertyValue};

/// The sine of 10°. A trace that runs this near to the dip direction hardly has a side that faces it.
const NEARLY_ALONG: f64 = 0.174;

struct Extrusion<'a> {
    node: &'a Node<'a>,
    bottom: f64,
    top: f64,
    /// The surface that the traces lie on, unless they lie at the top.
    ground: Option<Height>,
    dip: Option<Property<'a>>,
    direction: Option<Property<'a>>,
}

/// Turns each shape's trace into a surface. `count` is that of the map's features, or without a map that of the shapes.
pub(super) fn apply<'a>(
    node: &'a Node<'a>,
    shapes: &mut [GivenShape],
    map: Option<&'a NamedMap>,
    count: usize,
) -> Read<()> {
    node.allow(&["z", "dip", "dip_direction"])?;
    let heights = node.require("z")?;
    let (ends, ground) = match &heights.list()?[..] {
        // The surface goes on through the ground, wherever that is, and is cut there.
        [bottom, top] if top.number().is_err() && node.document.surfaces.names().next().is_some() => {
            let domain = node.domain();
            ([bottom.number()?, domain.max.z + domain.size().z].into(), Some(top.height()?))
        }
        _ => (heights.numbers(2, "heights, the lower and the upper")?, None),
    };
    if ends[0] == ends[1] || ndfm_geometry::validate(&[Point::new(ends[0], ends[1], 0.0)]).is_err() {
        return heights.expected("two different heights");
    }
    let angle = |key: &str| {
        node.get(key).map(|angle| Property::read(angle, |own| own.spatial(2, &[]), map, count)).transpose()
    };
    let extrusion = Extrusion {
        node,
        bottom: ends[0].min(ends[1]),
        top: ends[0].max(ends[1]),
        ground,
        dip: angle("dip")?,
        direction: angle("dip_direction")?,
    };

    let mut doubtful = Vec::new();
    for (index, shape) in shapes.iter_mut().enumerate() {
        let Some(trace) = &shape.geometry else { continue };
        let row = shape.feature.unwrap_or(index);
        let place = map.map_or(format!("trace {index}"), |named| named.map.features[row].place.clone());
        let (down, is_doubtful) = extrusion.way_down(trace, row, &place)?;
        shape.geometry =
            extrusion.surface(trace, down).map_err(|error| node.error(format!("for {place}, {error}")))?;
        doubtful.extend(is_doubtful.then_some(place));
    }
    if let Some(first) = doubtful.first() {
        node.warn("unclear_dip", format!(
            "{} of the traces run within 10° of the dip direction, which so hardly says which way they dip; the first is \
             at {first}. Give them an entry of their own",
            doubtful.len()
        ));
    }
    Ok(())
}

impl Extrusion<'_> {
    fn angle(&self, angle: &Option<Property>, row: usize) -> Read<Option<f64>> {
        match angle.as_ref().map(|angle| angle.value(row, 0.0, &PropertyValue::Uniform(0.0))).transpose()? {
            None => Ok(None),
            Some(PropertyValue::Uniform(degrees)) if degrees.is_finite() => Ok(Some(degrees)),
            Some(_) => Err(self
                .node
                .error("an angle is one number for each trace; give a number, a list or a column")),
        }
    }

    /// The step from a trace to the surface's lower edge, and whether its side is in doubt. It is at right angles to
    /// the line between the trace's ends, so that the dip is the true one, and the surface is whole.
    fn way_down(&self, trace: &FractureShape, row: usize, place: &str) -> Read<(Point, bool)> {
        let height = self.top - self.bottom;
        let dip = self.angle(&self.dip, row)?.unwrap_or(90.0);
        if dip <= 0.0 || dip > 90.0 {
            return Err(self
                .node
                .error(format!("for {place}, the dip is {dip}; give degrees above 0, up to 90")));
        }
        if dip == 90.0 {
            return Ok((-height * Point::Z, false));
        }
        let segments = trace.patches();
        let chord = segments[segments.len() - 1].corners()[1] - segments[0].corners()[0];
        if chord.length() <= trace.bounds().tolerance() {
            return Err(self
                .node
                .error(format!("for {place}, the trace is closed, and has no side to dip to; split it")));
        }
        let right = chord.normalize().cross(Point::Z);
        let bearing = self.angle(&self.direction, row)?.map(f64::to_radians);
        let facing = bearing.map_or(1.0, |bearing| right.dot(Point::new(bearing.sin(), bearing.cos(), 0.0)));
        let down = facing.signum() * right / dip.to_radians().tan() - Point::Z;
        Ok((height * down, facing.abs() < NEARLY_ALONG))
    }

    /// None if the trace is too short beside the height to leave an area.
    fn surface(
        &self,
        trace: &FractureShape,
        down: Point,
    ) -> Result<Option<FractureShape>, ndfm_geometry::Error> {
        let mut patches = Vec::new();
        for segment in trace.patches() {
            let [from, to] = [0, 1].map(|end| {
                let at = segment.corners()[end];
                let below_top = self.ground.as_ref().map_or(0.0, |ground| self.top - ground([at.x, at.y]));
                (at + below_top / down.z * down).with_z(self.top)
            });
            let corners = [from, to, (to + down).with_z(self.bottom), (from + down).with_z(self.bottom)];
            ndfm_geometry::validate(&corners)?;
            patches.extend(Patch::through(&corners));
        }
        Ok(FractureShape::of_polygons(patches).ok())
    }
}
