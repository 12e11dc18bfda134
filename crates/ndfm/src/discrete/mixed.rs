//! The mixed method on the fitted mesh: Raviart and Thomas's flows of lowest order, hybridised.
//!
//! Its flows conserve mass in every cell and on every facet of a fracture, so it errs on the other side
//! from the linear elements. Its unknowns are pressures on *faces*: each facet, each side of a
//! barrier's facet, and each ridge, where a fracture's facets meet.

use std::sync::Arc;

use ndfm_assembly::{Assembler, Local, kernel};
use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::{CellFacet, Lists, Mesh, Nodes};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Discretization, Role, Term, TermList};
use crate::model::Error;

/// A quadrature rule is trusted with all but this share of what a field's variation within a cell
/// contributes. For a field that doubles over three cells, it misses a fiftieth of that.
pub(crate) const RULE_ERROR: f64 = 0.05;
/// Each two faces of a term are tied by this share of its matrix's trace: a few rounding errors. A face
/// between two slivers is held by less than their round-off, which would leave the matrix indefinite.
const TIE: f64 = 8.0 * f64::EPSILON;
/// Stands for a facet that has no face yet.
const UNNUMBERED: u32 = u32::MAX;

/// Flow along one side of a facet.
struct MixedSheet {
    piece: usize,
    side: CellFacet,
    share: f64,
}

/// A ridge as one side of the barriers sees it: its nodes, and the lowest cell around it on that side.
type RidgeKey = (Nodes, u32);

/// The terms are the cells, then the discretization's seals, then the sheets.
pub(crate) struct Mixed {
    discretization: Arc<Discretization>,
    /// For each term, its faces. A cell's are opposite its corners.
    term_faces: Lists,
    /// For each face, the nodes of the fitted mesh at its corners.
    pub face_nodes: Lists,
    sheets: Vec<MixedSheet>,
    ridges: FxHashMap<RidgeKey, u32>,
    sealed: FxHashSet<CellFacet>,
}

impl Mixed {
    pub fn new(discretization: &Arc<Discretization>) -> Self {
        let sides = discretization.seals.iter().flat_map(|seal| [Some(seal.facet.side), seal.facet.across]);
        let mut mixed = Self {
            discretization: discretization.clone(),
            term_faces: Lists::default(),
            face_nodes: Lists::default(),
            sheets: Vec::new(),
            ridges: FxHashMap::default(),
            sealed: sides.flatten().collect(),
        };
        mixed.number_facets(discretization.mesh());
        for seal in &discretization.seals {
            let across = seal.facet.across.expect("a seal lies inside the domain");
            mixed.term_faces.push(&[mixed.face(seal.facet.side), mixed.face(across)]);
        }
        for (piece, facet) in discretization.fitted.iter().flat_map(|fitted| &fitted.facets).enumerate() {
            match facet.across.filter(|_| mixed.sealed.contains(&facet.side)) {
                Some(across) => {
                    mixed.add_sheet(MixedSheet { piece, side: facet.side, share: 0.5 });
                    mixed.add_sheet(MixedSheet { piece, side: across, share: 0.5 });
                }
                None => mixed.add_sheet(MixedSheet { piece, side: facet.side, share: 1.0 }),
            }
        }
        mixed
    }

    fn mesh(&self) -> &Mesh {
        self.discretization.mesh()
    }

    fn number_facets(&mut self, mesh: &Mesh) {
        let per_cell = mesh.dimension() + 1;
        let mut faces = vec![UNNUMBERED; per_cell * mesh.cells().len()];
        for slot in 0..faces.len() {
            if faces[slot] != UNNUMBERED {
                continue;
            }
            let facet = CellFacet { cell: (slot / per_cell) as u32, facet: (slot % per_cell) as u32 };
            faces[slot] = self.face_nodes.len() as u32;
            self.face_nodes.push(&mesh.facet(facet));
            if let Some(across) = self.open_neighbour(facet) {
                faces[across.cell as usize * per_cell + across.facet as usize] = faces[slot];
            }
        }
        self.term_faces = Lists::uniform(faces, per_cell);
    }

    fn open_neighbour(&self, facet: CellFacet) -> Option<CellFacet> {
        self.mesh().neighbours().across(facet).filter(|_| !self.sealed.contains(&facet))
    }

    fn add_sheet(&mut self, sheet: MixedSheet) {
        let mut faces = vec![self.face(sheet.side)];
        for key in self.ridge_keys(sheet.side) {
            let next = self.face_nodes.len() as u32;
            let (nodes, _) = key.clone();
            faces.push(*self.ridges.entry(key).or_insert(next));
            if faces.last() == Some(&next) {
                self.face_nodes.push(&nodes);
            }
        }
        self.term_faces.push(&faces);
        self.sheets.push(sheet);
    }

    /// The ridges opposite each corner of a facet.
    fn ridge_keys(&self, facet: CellFacet) -> Vec<RidgeKey> {
        let corners = self.mesh().facet(facet);
        let mut keys = Vec::new();
        for opposite in 0..corners.len() {
            let mut nodes = corners.clone();
            nodes.remove(opposite);
            nodes.sort_unstable();
            // Nodes on a barrier's rim have no copies, yet an edge between two of them has two sides.
            let cell = if self.sealed.is_empty() { 0 } else { self.lowest_cell_around(&nodes, facet.cell) };
            keys.push((nodes, cell));
        }
        keys
    }

    /// The lowest of the cells that can be reached around a ridge without crossing a barrier.
    fn lowest_cell_around(&self, ridge: &[u32], start: u32) -> u32 {
        let mut cells = vec![start];
        let mut next = 0;
        while let Some(&cell) = cells.get(next) {
            for (corner, facet) in self.mesh().cells()[cell as usize].iter().zip(0..) {
                if !ridge.contains(corner)
                    && let Some(across) = self.open_neighbour(CellFacet { cell, facet })
                    && !cells.contains(&across.cell)
                {
                    cells.push(across.cell);
                }
            }
            next += 1;
        }
        cells.into_iter().min().unwrap_or(start)
    }

    /// The face of a facet, on one cell's side.
    pub fn face(&self, facet: CellFacet) -> u32 {
        self.term_faces[facet.cell as usize][facet.facet as usize]
    }

    /// The face of a facet, and those of the fractures' ridges around it.
    pub fn faces_on(&self, facet: CellFacet) -> Vec<u32> {
        let ridges = self.ridge_keys(facet).into_iter().filter_map(|key| self.ridges.get(&key).copied());
        ridges.chain([self.face(facet)]).collect()
    }

    /// The mean on each face of a function on the fitted mesh's nodes.
    pub fn face_means(&self, nodal: &[f64]) -> Vec<f64> {
        let sums = self
            .face_nodes
            .iter()
            .map(|nodes| (nodes.iter().map(|&node| nodal[node as usize]).sum::<f64>(), nodes));
        sums.map(|(sum, nodes)| sum / nodes.len() as f64).collect()
    }

    /// The mean of μ/K over a cell. In 2D its zz entry is 1, so that it has an inverse.
    pub fn mean_resistivity(&self, cell: usize) -> Result<Tensor, Error> {
        let discretization = &self.discretization;
        let mut mean = self.resistivity(cell, self.mesh().centre(&self.mesh().cells()[cell]))?;
        let element = discretization.cell(cell);
        let measure = element.simplex().map_or(0.0, |simplex| simplex.measure);
        if discretization.materials.of(cell).uniform_permeability.is_none() && measure > 0.0 {
            mean = Tensor::ZERO;
            for (sample, weight) in element.quadrature(kernel::MEAN_DEGREE) {
                mean += self.resistivity(cell, sample.position)? * (weight / measure);
            }
        }
        Ok(mean)
    }

    fn resistivity(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        let mut mobility = self.discretization.mobility(cell, at)?;
        if self.mesh().dimension() == 2 {
            mobility.z_axis = Point::Z;
        }
        Ok(mobility.inverse())
    }

    /// The power that a term's ties add, which the true flow does not dissipate.
    pub fn power_in_ties(&self, term: usize, field: &[f64]) -> Result<f64, Error> {
        let faces = self.nodes(term);
        let mut squares = 0.0;
        for (i, &a) in faces.iter().enumerate() {
            for &b in &faces[..i] {
                squares += (field[a as usize] - field[b as usize]).powi(2);
            }
        }
        Ok(if faces.is_empty() { 0.0 } else { tie(&self.untied_matrix(term)?) * squares })
    }

    /// The power that a term dissipates under the pressures in `field`.
    pub fn power(&self, term: usize, field: &[f64]) -> Result<f64, Error> {
        let nodes = self.nodes(term);
        Ok(if nodes.is_empty() { 0.0 } else { super::power_of(&self.matrix(term)?, nodes, field) })
    }

    fn matrix(&self, term: usize) -> Result<Local, Error> {
        let mut local = self.untied_matrix(term)?;
        let tie = tie(&local);
        let count = self.nodes(term).len();
        for (i, row) in local[..count].iter_mut().enumerate() {
            for entry in &mut row[..count] {
                *entry -= tie;
            }
            row[i] += tie * count as f64;
        }
        Ok(local)
    }

    fn untied_matrix(&self, term: usize) -> Result<Local, Error> {
        let discretization = &self.discretization;
        match self.kind(term) {
            Kind::Rock => self.rock_matrix(term),
            Kind::Seal(index) => Ok(kernel::link(discretization.seals[index].conductance)),
            Kind::Sheet(sheet) => {
                let inverse_mean =
                    discretization.mean_of_transmissivity(&discretization.pieces[sheet.piece], f64::recip)?;
                let corners = self.mesh().corners(&self.mesh().facet(sheet.side));
                Ok(kernel::mixed_fracture(&corners, sheet.share / inverse_mean, discretization.tolerance))
            }
        }
    }

    /// The power by which the linear elements' version of a term exceeds this one's under the same
    /// pressures: they take the mean of a property where it takes the harmonic mean, and lump barriers.
    pub fn excess(&self, term: usize, nodal: &[f64], face_means: &[f64]) -> Result<f64, Error> {
        let discretization = &self.discretization;
        let linear = match self.kind(term) {
            Kind::Rock if discretization.materials.of(term).uniform_permeability.is_some() => return Ok(0.0),
            Kind::Rock => discretization.power(term, nodal)?,
            Kind::Seal(index) => return Ok(self.lumping_excess(index, nodal)),
            Kind::Sheet(sheet)
                if discretization.fracture(&discretization.pieces[sheet.piece]).is_uniform() =>
            {
                return Ok(0.0);
            }
            Kind::Sheet(sheet) => {
                let piece = &discretization.pieces[sheet.piece];
                let mean = discretization.mean_of_transmissivity(piece, |value| value)?;
                let inverse_mean = discretization.mean_of_transmissivity(piece, f64::recip)?;
                mean * inverse_mean * self.power(term, face_means)?
            }
        };
        let excess = (linear - self.power(term, face_means)?).max(0.0);
        // The rule may err either way, so its share widens the bounds on both sides.
        Ok((1.0 + 2.0 * RULE_ERROR) * excess)
    }

    /// A seal's conductance times the variance of the jump at its corners.
    fn lumping_excess(&self, seal: usize, nodal: &[f64]) -> f64 {
        let seal = &self.discretization.seals[seal];
        let [near, far] = self.discretization.sides_of(seal);
        let jumps: Vec<f64> =
            near.iter().zip(&far).map(|(&a, &b)| nodal[a as usize] - nodal[b as usize]).collect();
        let mean = jumps.iter().sum::<f64>() / jumps.len() as f64;
        seal.conductance * jumps.iter().map(|jump| (jump - mean).powi(2)).sum::<f64>() / jumps.len() as f64
    }

    fn kind(&self, term: usize) -> Kind<'_> {
        let Some(rest) = term.checked_sub(self.mesh().cells().len()) else { return Kind::Rock };
        match rest.checked_sub(self.discretization.seals.len()) {
            None => Kind::Seal(rest),
            Some(sheet) => Kind::Sheet(&self.sheets[sheet]),
        }
    }

    /// A cell's matrix is the linear element's times the dimension squared, on the opposite facets.
    fn rock_matrix(&self, cell: usize) -> Result<Local, Error> {
        let discretization = &self.discretization;
        let factor = self.mesh().dimension().pow(2) as f64;
        if discretization.materials.of(cell).uniform_permeability.is_some() {
            return Ok(discretization
                .matrix_of(Term::Rock { cell })?
                .map(|row| row.map(|entry| factor * entry)));
        }
        let harmonic_mean = self.mean_resistivity(cell)?.inverse();
        kernel::rock(&discretization.cell(cell), true, |_| Ok(harmonic_mean * factor))
    }
}

fn tie(local: &Local) -> f64 {
    TIE * local.iter().enumerate().map(|(i, row)| row[i]).sum::<f64>()
}

enum Kind<'a> {
    Rock,
    Seal(usize),
    Sheet(&'a MixedSheet),
}

impl TermList for Mixed {
    fn discretization(&self) -> &Discretization {
        &self.discretization
    }

    fn node_count(&self) -> usize {
        self.face_nodes.len()
    }

    fn term_count(&self) -> usize {
        self.term_faces.len()
    }

    fn role(&self, term: usize) -> Role<'_> {
        match self.kind(term) {
            Kind::Rock => Role::Rock,
            Kind::Seal(_) => Role::Barrier,
            Kind::Sheet(sheet) => Role::Fracture(&self.discretization.pieces[sheet.piece]),
        }
    }

    fn host_cell(&self, term: usize) -> usize {
        match self.kind(term) {
            Kind::Rock => term,
            Kind::Seal(index) => self.discretization.seals[index].facet.side.cell as usize,
            Kind::Sheet(sheet) => sheet.side.cell as usize,
        }
    }

    fn nodes(&self, term: usize) -> &[u32] {
        match self.kind(term) {
            Kind::Rock if self.discretization.materials.of(term).is_impermeable() => &[],
            _ => &self.term_faces[term],
        }
    }

    fn add_to(&self, assembler: &mut Assembler, nodes: &Lists) -> Result<(), Error> {
        assembler.add(0..nodes.len(), |term| &nodes[term], |term| self.matrix(term))
    }

    fn as_mixed(&self) -> Option<&Mixed> {
        Some(self)
    }
}
