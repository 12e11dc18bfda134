//! Wavefront's OBJ.

use std::io::Cursor;

use ndfm_geometry::Point;

use super::Faces;
use crate::Fault;
use crate::text::line_at;
use crate::traces::Map;
use crate::traces::lines::lines;

pub(in crate::traces) fn parse(text: &str) -> Result<Map, Fault> {
    let (statements, face_lines) = vertices_and_faces(text)?;
    let mut reader = Cursor::new(statements.as_bytes());
    let no_materials = |_: &std::path::Path| Ok(Default::default());
    let (models, _) =
        tobj::load_obj_buf(&mut reader, &tobj::LoadOptions::default(), no_materials).map_err(|error| {
            if error == tobj::LoadError::FaceVertexOutOfBounds {
                return Fault::new("a face names a vertex that the file lacks; export it again");
            }
            let line = line_at(statements.as_bytes(), (reader.position() as usize).saturating_sub(1));
            Fault::on_line(
                line,
                format!("it is not valid OBJ ({error}); correct it, or export the file again"),
            )
        })?;

    let mut faces = Faces::default();
    let mut face_lines = face_lines.into_iter();
    for tobj::Model { mesh, .. } in &models {
        let (vertices, _) = mesh.positions.as_chunks::<3>();
        let mut corners = mesh.indices.iter().map(|&vertex| Point::from(vertices[vertex as usize]));
        // The counts of corners are left out where all faces are triangles.
        let triangles = if mesh.face_arities.is_empty() { mesh.indices.len() / 3 } else { 0 };
        for count in mesh.face_arities.iter().copied().chain(std::iter::repeat_n(3, triangles)) {
            let face: Vec<Point> = corners.by_ref().take(count as usize).collect();
            faces.add(&face, format!("line {}", face_lines.next().unwrap_or(0)), Vec::new())?;
        }
    }
    Ok(faces.into_map("OBJ", Vec::new()))
}

/// The text with nothing but its vertices and the vertices' numbers in its faces, each on the line where it began.
/// And the line of each face.
fn vertices_and_faces(text: &str) -> Result<(String, Vec<usize>), Fault> {
    let mut statements = String::with_capacity(text.len());
    let mut face_lines = Vec::new();
    let mut current_line = 1;
    let mut lines = lines(text);
    while let Some(mut line) = lines.next() {
        while line.words.pop_if(|word| *word == "\\").is_some() {
            line.words.extend(lines.next().map(|next| next.words).unwrap_or_default());
        }
        let words = line.words.iter().take_while(|word| !word.starts_with('#'));
        let kept: Vec<&str> = match line.word(0) {
            "v" => words.take(4).copied().collect(),
            "f" => words.filter_map(|word| word.split('/').next()).collect(),
            "surf" => return Err(line.fault("free-form surfaces are not read; export them as triangles")),
            _ => continue,
        };
        if kept.len() < 4 || kept[0] == "f" && kept.contains(&"0") {
            return Err(line.expected("a vertex's x, y and z, or three vertices of a face, counted from 1,"));
        }
        face_lines.extend((kept[0] == "f").then_some(line.number));
        statements += &"\n".repeat(line.number - current_line);
        statements += &kept.join(" ");
        current_line = line.number;
    }
    Ok((statements, face_lines))
}
