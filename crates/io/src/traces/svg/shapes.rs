//! The points along an SVG element.

use kurbo::{PathEl, Point};
use roxmltree::Node;
use svgtypes::{Length, LengthUnit, NumberListParser, SimplePathSegment, SimplifyingPathParser};

use crate::text::excerpt;

/// A curve is followed to this share of its size. Its length is then right to about 1e-4.
const FLATNESS: f64 = 5e-5;
/// As CSS defines it.
const PIXELS_PER_INCH: f64 = 96.0;

/// A length in the drawing's units, unless it is relative to a font or the page.
pub(super) fn length(text: &str) -> Option<f64> {
    let Length { number, unit } = text.trim().parse().ok()?;
    let per_inch = match unit {
        LengthUnit::None | LengthUnit::Px => return Some(number),
        LengthUnit::In => 1.0,
        LengthUnit::Cm => 2.54,
        LengthUnit::Mm => 25.4,
        LengthUnit::Pt => 72.0,
        LengthUnit::Pc => 6.0,
        _ => return None,
    };
    Some(number * PIXELS_PER_INCH / per_inch)
}

/// The point in two attributes, each of which is 0 if it is left out.
pub(super) fn position(node: Node, names: [&str; 2]) -> Result<Point, String> {
    let [x, y] = names.map(|name| {
        let text = node.attribute(name).unwrap_or("0");
        length(text).ok_or_else(|| format!("{name} is {}; give a plain number", excerpt(text)))
    });
    Ok(Point::new(x?, y?))
}

/// The polylines of a line, a polyline, a polygon or a path.
pub(super) fn lines(node: Node) -> Result<Vec<Vec<Point>>, String> {
    match node.tag_name().name() {
        "line" => Ok(vec![vec![position(node, ["x1", "y1"])?, position(node, ["x2", "y2"])?]]),
        "path" => path(node.attribute("d").unwrap_or_default()),
        kind => {
            let text = node.attribute("points").unwrap_or_default().trim();
            let numbers: Option<Vec<f64>> = NumberListParser::from(text).map(Result::ok).collect();
            let numbers = numbers.filter(|numbers| numbers.len() % 2 == 0);
            let numbers = numbers
                .ok_or_else(|| format!("the points {} are no x,y pairs; correct them", excerpt(text)))?;
            let mut points: Vec<Point> =
                numbers.as_chunks().0.iter().map(|&[x, y]| Point::new(x, y)).collect();
            points.extend(points.first().copied().filter(|_| kind == "polygon"));
            Ok(vec![points])
        }
    }
}

/// Each part of a path that begins with a move is a polyline of its own.
fn path(data: &str) -> Result<Vec<Vec<Point>>, String> {
    let invalid = || format!("the path {} is not valid; correct it", excerpt(data));
    if data.contains(['A', 'a']) && has_huge_number(data) {
        return Err(invalid());
    }
    let mut lines: Vec<Vec<Point>> = Vec::new();
    for segment in SimplifyingPathParser::from(data) {
        match (segment.map_err(|_| invalid())?, lines.last_mut()) {
            (SimplePathSegment::MoveTo { x, y }, _) => lines.push(vec![Point::new(x, y)]),
            (SimplePathSegment::LineTo { x, y }, Some(line)) => line.push(Point::new(x, y)),
            (SimplePathSegment::ClosePath, Some(line)) => line.push(line[0]),
            (SimplePathSegment::Quadratic { x1, y1, x, y }, Some(line)) => {
                follow(line, PathEl::QuadTo(Point::new(x1, y1), Point::new(x, y))).ok_or_else(invalid)?;
            }
            (SimplePathSegment::CurveTo { x1, y1, x2, y2, x, y }, Some(line)) => {
                let curve = PathEl::CurveTo(Point::new(x1, y1), Point::new(x2, y2), Point::new(x, y));
                follow(line, curve).ok_or_else(invalid)?;
            }
            (_, None) => return Err(invalid()),
        }
    }
    lines.retain(|line| line.len() > 1);
    Ok(lines)
}

/// The parser divides an arc by its size, and so a huge one into more parts than fit in memory.
fn has_huge_number(data: &str) -> bool {
    const HUGE: f64 = 1e12;

    svgtypes::PathParser::from(data).flatten().any(|segment| match segment {
        svgtypes::PathSegment::EllipticalArc { rx, ry, x, y, .. } => {
            [rx, ry, x, y, rx / ry, ry / rx].iter().any(|number| number.is_finite() && number.abs() > HUGE)
        }
        _ => false,
    })
}

/// Adds points along a curve from the end of a line. None if its numbers are out of range.
fn follow(line: &mut Vec<Point>, curve: PathEl) -> Option<()> {
    let start = *line.last()?;
    let controls = match curve {
        PathEl::QuadTo(a, end) => [a, a, end],
        PathEl::CurveTo(a, b, end) => [a, b, end],
        _ => return None,
    };
    let size = controls.iter().map(|control| control.distance(start)).fold(0.0, f64::max);
    let round_off = 1e3 * f64::EPSILON * start.to_vec2().hypot();
    if controls.iter().any(|control| !control.is_finite()) || size + round_off > ndfm_geometry::MAX_COORDINATE
    {
        return None;
    }
    if size > 1.0 / ndfm_geometry::MAX_COORDINATE {
        kurbo::flatten([PathEl::MoveTo(start), curve], FLATNESS * size + round_off, |element| {
            if let PathEl::LineTo(point) = element {
                line.push(point);
            }
        });
    }
    Some(())
}
