//! The faces of a drawing's 3D faces and meshes.

use ndfm_geometry::Point;

use super::records::DxfRecord;
use crate::Fault;

// The flags of a POLYLINE that is a mesh.
const ROWS_CLOSED: u32 = 1;
const GRID: u32 = 16;
const COLUMNS_CLOSED: u32 = 32;
const POLYFACE: u32 = 64;
/// That of a polyface's vertex which is a position. The others are faces.
const POSITION: u32 = 64;
/// The code that says how a grid is smoothed, if it is.
const SMOOTHING: i32 = 75;

/// The corners of each of an entity's faces, unless it has none that are read.
pub(super) fn of(entity: &DxfRecord) -> Result<Option<Vec<Vec<Point>>>, Fault> {
    match entity.kind {
        "3DFACE" => {
            let last = if entity.text(13).is_some() { 13 } else { 12 };
            Ok(Some(vec![(10..=last).map(|code| entity.required_point(code)).collect::<Result<_, _>>()?]))
        }
        "POLYLINE" if entity.flags()? & POLYFACE != 0 => of_polyface(entity).map(Some),
        "POLYLINE" if entity.flags()? & GRID != 0 && entity.number_or(SMOOTHING, 0.0)? == 0.0 => {
            of_grid(entity).map(Some)
        }
        _ => Ok(None),
    }
}

fn of_polyface(entity: &DxfRecord) -> Result<Vec<Vec<Point>>, Fault> {
    let mut positions = Vec::new();
    let mut listed = Vec::new();
    for vertex in &entity.vertices {
        if vertex.flags()? & POSITION != 0 {
            positions.push(vertex.required_point(10)?)
        } else {
            listed.push(vertex)
        }
    }
    let mut faces = Vec::new();
    for face in listed {
        let mut corners = Vec::new();
        for code in 71..=74 {
            // Positions count from 1, and a minus sign only hides an edge.
            let Some(place) = (face.number_or(code, 0.0)?.abs() as usize).checked_sub(1) else { break };
            corners.push(*positions.get(place).ok_or_else(|| entity.incomplete())?);
        }
        faces.push(corners);
    }
    Ok(faces)
}

fn of_grid(entity: &DxfRecord) -> Result<Vec<Vec<Point>>, Fault> {
    let rows = entity.number_or(71, 0.0)? as usize;
    let columns = entity.number_or(72, 0.0)? as usize;
    let positions: Vec<Point> =
        entity.vertices.iter().map(|vertex| vertex.required_point(10)).collect::<Result<_, _>>()?;
    if positions.is_empty() || rows.checked_mul(columns) != Some(positions.len()) {
        return Err(entity.incomplete());
    }
    let flags = entity.flags()?;
    let at = |row: usize, column: usize| positions[row % rows * columns + column % columns];
    let mut faces = Vec::new();
    for row in 0..rows - usize::from(flags & ROWS_CLOSED == 0) {
        for column in 0..columns - usize::from(flags & COLUMNS_CLOSED == 0) {
            faces.push(vec![
                at(row, column),
                at(row + 1, column),
                at(row + 1, column + 1),
                at(row, column + 1),
            ]);
        }
    }
    Ok(faces)
}
