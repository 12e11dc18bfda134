//! The points along a drawing's lines, polylines, arcs and splines.

use std::f64::consts::TAU;

use ndfm_geometry::Point;

use super::records::DxfRecord;
use crate::Fault;

/// The turn, in radians, of one segment of an arc. Its length is then right to 4e-5.
const TURN: f64 = 0.03;
/// The segments of a spline between two knots, which seldom turns by more than a radian there.
const SPLINE_STEPS: u32 = 32;
/// AutoCAD's limit.
const HIGHEST_DEGREE: usize = 25;

// The flags of a polyline.
const CLOSED: u32 = 1;
const IN_SPACE: u32 = 8;
const MESHES: u32 = 16 | 64;
/// The flag of a vertex that only steers a smoothed polyline.
const FRAME: u32 = 16;

/// A corner of a polyline. The bulge is the tangent of a quarter of the turn of the arc to the next.
#[derive(Clone, Copy)]
struct Corner {
    at: Point,
    bulge: f64,
}

/// An entity's points in the drawing's axes, unless it is no curve that is read.
pub(super) fn points(entity: &DxfRecord) -> Result<Option<Vec<Point>>, Fault> {
    let flags = entity.flags()?;
    let in_own_plane = match entity.kind {
        "LINE" => return Ok(Some(vec![entity.required_point(10)?, entity.required_point(11)?])),
        "SPLINE" => return spline(entity),
        "POLYLINE" if flags & MESHES != 0 => return Ok(None),
        "POLYLINE" if flags & IN_SPACE != 0 => return Ok(Some(polyline(vertices(entity, None)?, flags))),
        "POLYLINE" => polyline(vertices(entity, Some(entity.point(10)?.z))?, flags),
        "LWPOLYLINE" => polyline(light_vertices(entity)?, flags),
        "ARC" | "CIRCLE" => circle(entity)?,
        _ => return Ok(None),
    };
    let axes = entity.own_axes()?;
    Ok(Some(in_own_plane.into_iter().map(|point| axes * point).collect()))
}

/// The corners of a POLYLINE, which is flat if it has an elevation.
fn vertices(entity: &DxfRecord, elevation: Option<f64>) -> Result<Vec<Corner>, Fault> {
    let mut corners = Vec::new();
    for vertex in &entity.vertices {
        if vertex.flags()? & FRAME == 0 {
            let at = vertex.required_point(10)?;
            corners
                .push(Corner { at: at.with_z(elevation.unwrap_or(at.z)), bulge: vertex.number_or(42, 0.0)? });
        }
    }
    Ok(corners)
}

/// Those of an LWPOLYLINE.
fn light_vertices(entity: &DxfRecord) -> Result<Vec<Corner>, Fault> {
    let elevation = entity.number_or(38, 0.0)?;
    let mut corners: Vec<Corner> = Vec::new();
    for pair in &entity.pairs {
        match (pair.code, corners.last_mut()) {
            (10, _) => {
                corners.push(Corner { at: Point::new(pair.number()?, f64::NAN, elevation), bulge: 0.0 })
            }
            (20, Some(corner)) => corner.at.y = pair.number()?,
            (42, Some(corner)) => corner.bulge = pair.number()?,
            _ => {}
        }
    }
    let promised = entity.number_or(90, corners.len() as f64)?;
    if promised != corners.len() as f64 || corners.iter().any(|corner| corner.at.is_nan()) {
        return Err(entity.incomplete());
    }
    Ok(corners)
}

fn polyline(mut corners: Vec<Corner>, flags: u32) -> Vec<Point> {
    corners.extend(corners.first().copied().filter(|_| flags & CLOSED != 0));
    let mut points = Vec::new();
    for [from, to] in corners.array_windows() {
        points.push(from.at);
        let turn = 4.0 * from.bulge.atan();
        if turn.abs() > TURN {
            let leftward = Point::Z.cross(to.at - from.at);
            let centre = from.at.midpoint(to.at) + leftward / (2.0 * (turn / 2.0).tan());
            let arc = arc(centre, from.at - centre, turn);
            points.extend(&arc[1..arc.len() - 1]);
        }
    }
    points.extend(corners.last().map(|corner| corner.at));
    points
}

fn circle(entity: &DxfRecord) -> Result<Vec<Point>, Fault> {
    let start = entity.number_or(50, 0.0)?.to_radians();
    let turn = (entity.number_or(51, 0.0)?.to_radians() - start).rem_euclid(TAU);
    let spoke = entity.number_or(40, 0.0)? * Point::X.rotate_z(start);
    Ok(arc(entity.required_point(10)?, spoke, if turn == 0.0 { TAU } else { turn }))
}

/// The points that a spoke reaches as it turns anticlockwise, with both ends.
fn arc(centre: Point, spoke: Point, turn: f64) -> Vec<Point> {
    let steps = (turn.abs() / TURN).ceil().max(1.0);
    (0..=steps as u32).map(|step| centre + spoke.rotate_z(turn * f64::from(step) / steps)).collect()
}

/// None for a spline that has only the points that it was fitted through.
fn spline(entity: &DxfRecord) -> Result<Option<Vec<Point>>, Fault> {
    let [xs, ys, zs] = [entity.numbers(10)?, entity.numbers(20)?, entity.numbers(30)?];
    let knots = entity.numbers(40)?;
    let weights = entity.numbers(41)?;
    let degree = entity.number_or(71, 3.0)? as usize;
    if xs.is_empty() {
        return Ok(None);
    }
    let is_whole = (1..=HIGHEST_DEGREE).contains(&degree)
        && ys.len() == xs.len()
        && knots.len() == xs.len() + degree + 1;
    if !is_whole || !knots.is_sorted() {
        return Err(entity.incomplete());
    }
    let mut controls = Vec::new();
    for index in 0..xs.len() {
        let weight = weights.get(index).copied().unwrap_or(1.0);
        controls
            .push((weight * Point::new(xs[index], ys[index], zs.get(index).copied().unwrap_or(0.0)), weight));
    }
    let steps = if degree == 1 { 1 } else { SPLINE_STEPS };
    let mut points = Vec::new();
    for span in (degree..controls.len()).filter(|&span| knots[span] < knots[span + 1]) {
        for step in u32::from(!points.is_empty())..=steps {
            let t = knots[span] + (knots[span + 1] - knots[span]) * f64::from(step) / f64::from(steps);
            points.push(de_boor(controls[span - degree..=span].to_vec(), &knots[span - degree..], t));
        }
    }
    Ok(Some(points))
}

/// A point of one span of a rational B-spline, from its weighted control points and the knots from their first on.
fn de_boor(mut controls: Vec<(Point, f64)>, knots: &[f64], t: f64) -> Point {
    let degree = controls.len() - 1;
    for round in 1..=degree {
        for index in (round..=degree).rev() {
            let share = (t - knots[index]) / (knots[index + 1 + degree - round] - knots[index]);
            let (before, weight_before) = controls[index - 1];
            let (own, weight) = controls[index];
            controls[index] = (before.lerp(own, share), weight_before + share * (weight - weight_before));
        }
    }
    let (weighted, weight) = controls[degree];
    weighted / weight
}
