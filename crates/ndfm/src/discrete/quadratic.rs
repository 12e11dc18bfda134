//! The list of terms for quadratic elements. It has the linear list's cells and fractures, but a barrier's term is
//! a whole facet: lumping it to the nodes would cost an order.

use std::sync::Arc;

use ndfm_assembly::Assembler;
use ndfm_assembly::quadratic::{self, Local};
use ndfm_geometry::{Simplex, Tensor};
use ndfm_mesh::Lists;

use super::discretization::Seal;
use super::midpoints::ElementNodes;
use super::{Discretization, Role, Term, TermList, power_of};
use crate::model::Error;

struct Quadratic {
    discretization: Arc<Discretization>,
    /// Those of each term.
    nodes: Lists,
}

enum QuadraticTerm<'a> {
    /// Of the rock or along a fracture.
    Flow(Term<'a>),
    Seal(&'a Seal),
}

impl Quadratic {
    fn term(&self, number: usize) -> QuadraticTerm<'_> {
        let discretization = &*self.discretization;
        let Some(rest) = number.checked_sub(discretization.rock_terms().end) else {
            return QuadraticTerm::Flow(Term::Rock { cell: number });
        };
        match rest.checked_sub(discretization.seals.len()) {
            None => QuadraticTerm::Seal(&discretization.seals[rest]),
            Some(rest) => {
                QuadraticTerm::Flow(discretization.term(discretization.fracture_terms().start + rest))
            }
        }
    }

    fn matrix(&self, term: usize) -> Result<Local, Error> {
        match self.term(term) {
            QuadraticTerm::Flow(term) => self.discretization.quadratic_matrix(term),
            QuadraticTerm::Seal(seal) => self.discretization.seal_matrix(seal),
        }
    }
}

impl TermList for Quadratic {
    fn discretization(&self) -> &Discretization {
        &self.discretization
    }

    fn node_count(&self) -> usize {
        self.discretization.element_node_count()
    }

    fn term_count(&self) -> usize {
        self.nodes.len()
    }

    fn role(&self, term: usize) -> Role<'_> {
        match self.term(term) {
            QuadraticTerm::Flow(term) => self.discretization.role_of(term),
            QuadraticTerm::Seal(_) => Role::Barrier,
        }
    }

    fn host_cell(&self, term: usize) -> usize {
        match self.term(term) {
            QuadraticTerm::Flow(term) => self.discretization.cell_of(term),
            QuadraticTerm::Seal(seal) => seal.facet.side.cell as usize,
        }
    }

    fn nodes(&self, term: usize) -> &[u32] {
        &self.nodes[term]
    }

    fn add_to(&self, assembler: &mut Assembler, nodes: &Lists) -> Result<(), Error> {
        assembler.add_sized(0..nodes.len(), |term| &nodes[term], |term| self.matrix(term))
    }
}

impl Discretization {
    /// The terms of the elements that were asked for.
    pub fn term_list(self: &Arc<Self>) -> Arc<dyn TermList> {
        match self.midpoints {
            Some(_) => Arc::new(Quadratic { discretization: self.clone(), nodes: self.quadratic_nodes() }),
            None => self.clone(),
        }
    }

    /// The nodes of each quadratic term.
    fn quadratic_nodes(&self) -> Lists {
        let mut nodes = Lists::default();
        for corners in self.mesh().cells().iter() {
            nodes.push(&self.element_nodes(corners));
        }
        for seal in &self.seals {
            nodes.push(&self.seal_nodes(seal));
        }
        for number in self.fracture_terms() {
            nodes.push(&self.element_nodes(self.nodes_of(self.term(number))));
        }
        nodes
    }

    /// The power of a term of the rock or along a fracture, in the elements that were asked for.
    pub fn power_in(&self, term: Term, field: &[f64]) -> Result<f64, Error> {
        let corners = self.nodes_of(term);
        Ok(match self.midpoints {
            Some(_) => power_of(&self.quadratic_matrix(term)?, &self.element_nodes(corners), field),
            None => power_of(&self.matrix_of(term)?, corners, field),
        })
    }

    /// The same for the flow through a seal.
    pub fn power_through(&self, seal: &Seal, field: &[f64]) -> Result<f64, Error> {
        if self.midpoints.is_some() {
            let nodes = self.seal_nodes(seal);
            return Ok(if nodes.is_empty() {
                0.0
            } else {
                power_of(&self.seal_matrix(seal)?, &nodes, field)
            });
        }
        let [near, far] = self.sides_of(seal);
        let jumps = near.iter().zip(&far).map(|(&a, &b)| field[a as usize] - field[b as usize]);
        Ok(seal.conductance * jumps.map(|jump| jump * jump).sum::<f64>() / near.len() as f64)
    }

    fn quadratic_matrix(&self, term: Term) -> Result<Local, Error> {
        let corners = self.mesh().corners(self.nodes_of(term));
        match term {
            Term::Rock { cell } => {
                let uniform = self.materials.of(cell).is_constant_in_cells;
                quadratic::stiffness(&corners, self.tolerance, uniform, |at| self.mobility(cell, at))
            }
            Term::Sheet(sheet) => {
                let piece = &self.pieces[sheet.piece];
                let along = |at| Ok(Tensor::IDENTITY * (sheet.share * self.transmissivity(piece, at)?));
                quadratic::stiffness(&corners, self.tolerance, self.fracture(piece).is_uniform(), along)
            }
            Term::CutCell(pieces) => {
                let cell = self.cell(pieces[0].cell as usize);
                let mut local = quadratic::ZERO;
                for piece in pieces {
                    let uniform = self.fracture(piece).is_uniform();
                    quadratic::fracture(&mut local, &cell, piece, uniform, |at| {
                        self.transmissivity(piece, at)
                    })?;
                }
                Ok(local)
            }
            Term::Barrier(_) | Term::Coupling(_) => {
                unreachable!("seals stand for links, and the rest is refused")
            }
        }
    }

    /// The nodes of a seal's facet that are parted: each one's place on the facet, and its two copies.
    fn parted(&self, seal: &Seal) -> impl Iterator<Item = (usize, [u32; 2])> {
        let [near, far] = self.sides_of(seal).map(|corners| self.element_nodes(&corners));
        near.into_iter().zip(far).map(<[u32; 2]>::from).enumerate().filter(|(_, [near, far])| near != far)
    }

    fn seal_nodes(&self, seal: &Seal) -> ElementNodes {
        self.parted(seal).flat_map(|(_, copies)| copies).collect()
    }

    /// ∫ k_n/(ε μ) \[p\]\[v\], on those nodes.
    fn seal_matrix(&self, seal: &Seal) -> Result<Local, Error> {
        let corners = self.mesh().corners(&self.sides_of(seal)[0]);
        let per_area = seal.conductance / Simplex::new(&corners, self.tolerance).weight;
        let mass = quadratic::mass(&corners, self.tolerance, |_| Ok::<_, Error>(per_area))?;
        let places: Vec<usize> = self.parted(seal).map(|(place, _)| place).collect();
        let mut local = quadratic::ZERO;
        for i in 0..2 * places.len() {
            for j in 0..2 * places.len() {
                let sign = if i % 2 == j % 2 { 1.0 } else { -1.0 };
                local[i][j] = sign * mass[places[i / 2]][places[j / 2]];
            }
        }
        Ok(local)
    }
}
