//! Asking each vectorised field, in one call, for the values that a mesh will need.
//!
//! These are the points of the rules that the terms and the loads use. One that is missing here costs time, and
//! changes no result.

use ndfm_assembly::{kernel, quadratic, quadrature};
use ndfm_geometry::{Point, centroid};
use ndfm_mesh::Piece;

use super::Discretization;
use crate::model::{Field, Item, Vectorised};

/// The degrees of [`kernel::rock`] on a quad or a hex, and of [`kernel::source`], for a field that varies.
const ROCK_DEGREE: usize = 5;
const SOURCE_DEGREE: usize = 4;

fn vectorised<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<&'a Vectorised> {
    fields.into_iter().filter_map(Field::as_vectorised).collect()
}

impl Discretization {
    pub(super) fn prefetch(&self) {
        self.prefetch_in_rock();
        self.prefetch_on_fractures();
        self.prefetch_on_boundaries();
    }

    /// The same for a field that is read at the nodes.
    pub(super) fn prefetch_at_nodes(&self, field: &Field) {
        if let Some(function) = field.as_vectorised() {
            self.want(&[function], self.mesh().nodes());
            function.fetch();
        }
    }

    fn want(&self, functions: &[&Vectorised], points: &[Point]) {
        for function in functions {
            function.want(points.iter().map(|&at| (at + self.mesh().origin()).into()));
        }
    }

    fn prefetch_in_rock(&self) {
        for (item, rock) in self.model().rocks() {
            let permeabilities =
                vectorised(rock.permeability.iter().flat_map(|permeability| permeability.entries()));
            let others = vectorised(rock.fields().map(|(_, field, _)| field));
            if permeabilities.is_empty() && others.is_empty() {
                continue;
            }
            for cell in 0..self.mesh().cells().len() {
                if matches!(item, Item::Region(index) if !self.materials.of(cell).regions.contains(&index)) {
                    continue;
                }
                let degree =
                    if self.mesh().shape(cell).is_simplex() { kernel::MEAN_DEGREE } else { ROCK_DEGREE };
                for (functions, degree) in [(&permeabilities, degree), (&others, SOURCE_DEGREE)] {
                    if !functions.is_empty() {
                        self.want(functions, &self.points_in_cell(cell, degree));
                    }
                }
            }
            for piece in &self.pieces {
                self.want(&permeabilities, &[self.middle(piece)]);
            }
            for function in permeabilities.into_iter().chain(others) {
                function.fetch();
            }
        }
    }

    fn points_in_cell(&self, number: usize, degree: usize) -> Vec<Point> {
        let cell = self.cell(number);
        let mut points = vec![
            self.mesh().centre(&self.mesh().cells()[number]),
            centroid(cell.corners()),
            cell.centre().position,
        ];
        match self.midpoints {
            Some(_) => points.extend(quadratic::rule_points(cell.corners())),
            None => points.extend(cell.quadrature(degree).map(|(sample, _)| sample.position)),
        }
        points
    }

    /// Many fractures share a function, so all are noted before any is fetched.
    fn prefetch_on_fractures(&self) {
        let mut all = Vec::new();
        for pieces in self.by_fracture() {
            let fracture = self.fracture(&pieces[0]);
            let of_flow = [&fracture.aperture, &fracture.permeability, &fracture.storage];
            let of_transport = fracture.transport_fields().map(|(_, field, _)| field);
            let functions =
                vectorised(of_flow.into_iter().chain(of_transport).chain(&fracture.normal_permeability));
            for piece in pieces.iter().filter(|_| !functions.is_empty()) {
                self.want(&functions, &self.points_on_piece(piece));
            }
            all.extend(functions);
        }
        for function in all {
            function.fetch();
        }
    }

    fn points_on_piece(&self, piece: &Piece) -> Vec<Point> {
        let in_cut_cell = 2 * self.cell(piece.cell as usize).element().gradient_degree() + 2;
        let mut points = vec![self.middle(piece)];
        if self.midpoints.is_some() {
            let corners = &piece.corners[..self.mesh().dimension()];
            let on_piece = quadrature::on_piece(piece, corners.len(), quadratic::RULE_DEGREE);
            points.extend(on_piece.map(|point| point.position).chain(quadratic::rule_points(corners)));
            points.push(centroid(corners));
        }
        for degree in ndfm_sorting::distinct([2, super::terms::MEAN_DEGREE, in_cut_cell]) {
            points.extend(
                quadrature::on_piece(piece, self.mesh().dimension(), degree).map(|point| point.position),
            );
        }
        points
    }

    fn prefetch_on_boundaries(&self) {
        let mesh = self.mesh();
        let mut functions = Vec::new();
        for boundary in &self.model().boundaries {
            let optional = boundary.leakance.iter().chain(&boundary.temperature);
            functions
                .extend(vectorised([boundary.value(), &boundary.concentration].into_iter().chain(optional)));
        }
        if functions.is_empty() {
            return;
        }
        for &facet in mesh.boundary() {
            let corners = mesh.corners(&mesh.facet(facet));
            let mut points: Vec<Point> = quadrature::on_facet(&corners).map(|(at, _, _)| at).collect();
            points.push(centroid(&corners));
            points.extend(
                self.element_nodes(&mesh.facet(facet)).into_iter().map(|node| self.position_of(node)),
            );
            self.want(&functions, &points);
        }
        for function in functions {
            function.fetch();
        }
    }
}
