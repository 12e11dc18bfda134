//! Asking each vectorised field, in one call, for the values that a mesh will need.
//!
//! These are the points of the rules that the terms and the loads use. One that is missing here costs time, and
//! changes no result.

use ndfm_assembly::{Basis, Cell, integrals, quadrature};
use ndfm_geometry::{Point, centroid};
use ndfm_mesh::{Mesh, Piece};

use super::Properties;
use crate::layout::Layout;
use crate::model::{Field, Item, Vectorised};
use crate::space::Elements;

pub(crate) fn prefetch(properties: &Properties, elements: &Elements) {
    in_rock(properties, elements.basis());
    on_fractures(properties, elements.basis());
    on_boundaries(properties, elements);
}

fn vectorised<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<&'a Vectorised> {
    fields.into_iter().filter_map(Field::as_vectorised).collect()
}

fn want(functions: &[&Vectorised], mesh: &Mesh, points: &[Point]) {
    for function in functions {
        function.want(points.iter().map(|&at| (at + mesh.origin()).into()));
    }
}

fn in_rock(properties: &Properties, basis: Basis) {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    for (item, rock) in properties.model().rocks() {
        let permeabilities =
            vectorised(rock.permeability.iter().flat_map(|permeability| permeability.entries()));
        let others = vectorised(rock.fields().map(|(_, field)| field));
        if permeabilities.is_empty() && others.is_empty() {
            continue;
        }
        for number in 0..mesh.cells().len() {
            if matches!(item, Item::Region(index) if !properties.materials.of(number).regions.contains(&index))
            {
                continue;
            }
            let cell = layout.cell(number);
            let degrees = [integrals::rock_degree(basis, &cell), integrals::source_degree(basis)];
            for (functions, degree) in [&permeabilities, &others].into_iter().zip(degrees) {
                if !functions.is_empty() {
                    want(functions, mesh, &[layout.cell_centre(number)]);
                    want(functions, mesh, &points_in_cell(&cell, degree));
                }
            }
        }
        for piece in &layout.pieces {
            want(&permeabilities, mesh, &[layout.middle(piece)]);
        }
        for function in permeabilities.into_iter().chain(others) {
            function.fetch();
        }
    }
}

fn points_in_cell(cell: &Cell, degree: usize) -> Vec<Point> {
    let mut points = vec![centroid(cell.corners()), cell.centre().position];
    points.extend(cell.quadrature(degree).map(|(sample, _)| sample.position));
    points
}

/// Many fractures share a function, so all are noted before any is fetched.
fn on_fractures(properties: &Properties, basis: Basis) {
    let mut all = Vec::new();
    for pieces in properties.layout.by_fracture() {
        let fracture = properties.fracture(&pieces[0]);
        let of_flow = [&fracture.aperture, &fracture.permeability, &fracture.storage, &fracture.source];
        let of_transport = fracture.transport_fields().map(|(_, field, _)| field);
        let functions =
            vectorised(of_flow.into_iter().chain(of_transport).chain(&fracture.normal_permeability));
        for piece in pieces.iter().filter(|_| !functions.is_empty()) {
            want(&functions, properties.mesh(), &points_on_piece(&properties.layout, basis, piece));
        }
        all.extend(functions);
    }
    for function in all {
        function.fetch();
    }
}

fn points_on_piece(layout: &Layout, basis: Basis, piece: &Piece) -> Vec<Point> {
    let in_cut_cell = integrals::fracture_degree(basis, &layout.cell(piece.cell as usize));
    let on_facet = [Basis::Linear, basis].map(integrals::facet_degree);
    let mut points = vec![layout.middle(piece)];
    // The second degree is that of a fracture's storage.
    for degree in
        ndfm_sorting::distinct([2, in_cut_cell, integrals::source_degree(basis)].into_iter().chain(on_facet))
    {
        points.extend(
            quadrature::on_piece(piece, layout.mesh().dimension(), degree).map(|point| point.position),
        );
    }
    points
}

fn on_boundaries(properties: &Properties, elements: &Elements) {
    let mesh = properties.mesh();
    let mut functions = Vec::new();
    for boundary in &properties.model().boundaries {
        let optional = boundary.leakance.iter().chain(&boundary.temperature);
        functions.extend(vectorised([boundary.value(), &boundary.concentration].into_iter().chain(optional)));
    }
    if functions.is_empty() {
        return;
    }
    for &facet in mesh.boundary() {
        let corners = mesh.corners(&mesh.facet(facet));
        let mut points: Vec<Point> = quadrature::on_facet(&corners).map(|(at, _, _)| at).collect();
        points.push(centroid(&corners));
        points.extend(elements.fixed_with(facet).into_iter().map(|node| elements.position(node)));
        want(&functions, mesh, &points);
    }
    for function in functions {
        function.fetch();
    }
}
