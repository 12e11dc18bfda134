//! Summing the list of terms into one sparse system.

use std::ops::Range;
use std::sync::Arc;

use ndfm_assembly::{Assembler, Basis, Dofs, System, integrals};
use ndfm_geometry::Tensor;
use ndfm_mesh::Grid;
use ndfm_solvers::{KeptOrdering, Numbering};
use rayon::prelude::*;

use super::numbering;
use crate::model::{Error, Progress};
use crate::physics::{Loads, Role, Term, TermKind, Terms};

/// The equations of the nodes whose pressure some loads leave free. In a subdomain only the rows of this rank's own
/// nodes count, and the halo gives those all their terms.
#[derive(Clone)]
pub(crate) struct Equations {
    pub terms: Terms,
    pub dofs: Arc<Dofs>,
    pub system: System,
    /// In a subdomain, where its unknowns stand among those of all ranks.
    pub(super) numbering: Option<Numbering>,
    /// With the paper's scheme, the diagonal without the fractures, in the rows of the cells that
    /// they cut. It tells which unknowns they stiffen, should a solver ask.
    pub(super) rock_diagonal: Vec<f64>,
    /// Shared by all equations of one pattern.
    pub(super) ordering: Arc<KeptOrdering>,
}

impl Equations {
    pub fn new(terms: &Terms, loads: &Loads) -> Result<Self, Error> {
        Self::after(None, terms, loads)
    }

    /// The same without the terms whose nodes are all fixed. The flows at those nodes then mean nothing.
    pub fn of_unknowns(terms: &Terms, loads: &Loads) -> Result<Self, Error> {
        let dofs = Arc::new(rows_of(terms, loads));
        let has_unknown = |term: Term| terms.nodes(term).iter().any(|&node| dofs.unknown(node).is_some());
        let mut assembler =
            Assembler::of_terms(terms.count(), |number| nodes_if(terms, number, has_unknown), &dofs);
        add(&mut assembler, terms, 0..terms.count(), has_unknown)?;
        let system = assembler.finish();
        Ok(Self {
            terms: terms.clone(),
            dofs,
            system,
            numbering: None,
            rock_diagonal: Vec::new(),
            ordering: Arc::default(),
        })
    }

    /// The same, with the pattern and the ordering of some earlier equations if those couple and fix the same nodes.
    pub fn after(earlier: Option<Self>, terms: &Terms, loads: &Loads) -> Result<Self, Error> {
        if terms.openings.is_none() && !terms.has_factors() {
            terms.settings().report(Progress::Stage("assembling"));
        }
        let (dofs, pattern, ordering) = match earlier.filter(|earlier| earlier.has_pattern_of(terms, loads)) {
            Some(earlier) => (earlier.dofs, Some(earlier.system), earlier.ordering),
            None => (Arc::new(rows_of(terms, loads)), None, Arc::default()),
        };

        let mut assembler = with_rock(terms, &dofs, pattern, |_| true)?;
        let rock_diagonal = diagonal_in_cut_cells(terms, &dofs, &assembler);
        add(&mut assembler, terms, terms.numbers(TermKind::Rock).end..terms.count(), |_| true)?;
        let system = assembler.finish();

        let ownership = &terms.layout.ownership;
        let numbering =
            if ownership.is_whole() { None } else { Some(numbering::of_unknowns(ownership, &dofs)?) };
        Ok(Self { terms: terms.clone(), dofs, system, numbering, rock_diagonal, ordering })
    }

    /// These, which must be those of an endless step, with the storage of an implicit step of some length.
    pub fn with_step(&self, length: f64) -> Result<Self, Error> {
        let terms = self.terms.with_step(length);
        let mut assembler = Assembler::resume(self.system.clone(), &self.dofs);
        add(&mut assembler, &terms, terms.numbers(TermKind::Storage), |_| true)?;
        Ok(Self {
            terms,
            dofs: self.dofs.clone(),
            system: assembler.finish(),
            numbering: self.numbering.clone(),
            rock_diagonal: self.rock_diagonal.clone(),
            ordering: self.ordering.clone(),
        })
    }

    /// A copy with more on its diagonal. It serves a solver, and tells no flows.
    pub(super) fn with_diagonal(&self, added: &[f64]) -> Self {
        let mut system = self.system.clone();
        system.add_to_diagonal(added);
        Self {
            terms: self.terms.clone(),
            dofs: self.dofs.clone(),
            system,
            numbering: self.numbering.clone(),
            rock_diagonal: self.rock_diagonal.clone(),
            ordering: self.ordering.clone(),
        }
    }

    /// The same equations without the flow along fractures.
    pub(super) fn without_fractures(&self) -> Result<System, Error> {
        let terms = &self.terms;
        let wanted = |term: Term| !matches!(terms.role(term), Role::Fracture(_));
        let mut assembler = with_rock(terms, &self.dofs, None, wanted)?;
        add(&mut assembler, terms, terms.numbers(TermKind::Rock).end..terms.count(), wanted)?;
        Ok(assembler.finish())
    }

    /// Whether any rank has an unknown.
    pub(super) fn has_unknowns(&self) -> bool {
        self.numbering.as_ref().map_or(self.dofs.unknowns() > 0, |numbering| numbering.total > 0)
    }

    /// The stored entries of the matrix, on all ranks.
    pub fn nonzeros(&self) -> usize {
        let matrix = self.system.matrix();
        let Some(numbering) = &self.numbering else { return matrix.nnz() };
        let own_rows = (0..matrix.nrows()).filter(|&row| numbering.owns(row));
        self.terms.layout.team().total_count(own_rows.map(|row| matrix.row(row).nnz()).sum())
    }

    /// Whether some loads leave the same nodes unknown.
    pub fn fixes_nodes_of(&self, loads: &Loads) -> bool {
        self.dofs.nodes()[self.dofs.unknowns()..].iter().copied().eq(loads.given_nodes())
    }

    fn has_pattern_of(&self, terms: &Terms, loads: &Loads) -> bool {
        let own = &self.terms;
        let is_same = |number| own.nodes(own.term(number)) == terms.nodes(terms.term(number));
        own.space.node_count() == terms.space.node_count()
            && own.count() == terms.count()
            && self.fixes_nodes_of(loads)
            && (0..own.count()).into_par_iter().all(is_same)
    }
}

/// A row for each node: the unknowns first.
fn rows_of(terms: &Terms, loads: &Loads) -> Dofs {
    let count = terms.space.node_count();
    if terms.space.elements.basis().is_linear() {
        Dofs::beginning_with(terms.mesh(), count, loads.given_nodes())
    } else {
        Dofs::in_order(count, loads.given_nodes())
    }
}

/// The rock's terms, in a matrix with room for all those that are `wanted`. `pattern` is such a matrix, if there is one.
fn with_rock<'a>(
    terms: &Terms,
    dofs: &'a Dofs,
    pattern: Option<System>,
    wanted: impl Fn(Term) -> bool + Sync,
) -> Result<Assembler<'a>, Error> {
    let mesh = terms.mesh();
    let has_only_corners =
        terms.space.elements.basis().is_linear() && terms.space.node_count() == mesh.nodes().len();
    if let Some(grid) =
        mesh.grid().filter(|_| !mesh.is_simplicial() && has_only_corners && !terms.has_factors())
    {
        drop(pattern);
        return rock_on_grid(terms, grid, dofs);
    }
    let mut assembler = match pattern {
        Some(system) => {
            let mut assembler = Assembler::resume(system, dofs);
            assembler.clear();
            assembler
        }
        None => Assembler::of_terms(terms.count(), |number| nodes_if(terms, number, &wanted), dofs),
    };
    add(&mut assembler, terms, terms.numbers(TermKind::Rock), |_| true)?;
    Ok(assembler)
}

/// Adds those of some terms that are `wanted`.
fn add(
    assembler: &mut Assembler,
    terms: &Terms,
    numbers: Range<usize>,
    wanted: impl Fn(Term) -> bool + Sync,
) -> Result<(), Error> {
    assembler.add_terms(
        numbers,
        |number| nodes_if(terms, number, &wanted),
        |number| terms.matrix(terms.term(number)),
    )
}

#[inline]
fn nodes_if(terms: &Terms, number: usize, wanted: impl Fn(Term) -> bool) -> &[u32] {
    let term = terms.term(number);
    if wanted(term) { terms.nodes(term) } else { &[] }
}

/// The quads or hexes of a box are congruent, so each uniform material needs only one matrix.
fn rock_on_grid<'a>(terms: &Terms, grid: &Grid, dofs: &'a Dofs) -> Result<Assembler<'a>, Error> {
    let materials = &terms.properties.materials;
    let mut matrices = Vec::new();
    for material in &materials.all {
        let permeability = material.uniform_permeability.unwrap_or(Tensor::ZERO);
        let mobility = permeability * (1.0 / terms.model().viscosity);
        let local =
            integrals::rock(Basis::Linear, &terms.layout.cell(0), true, |_| Ok::<_, Error>(mobility))?;
        matrices.push(local.padded());
    }
    let mut assembler = Assembler::on_grid(grid, dofs, |cell| materials.index(cell), &matrices);

    // The other materials counted as zero, and are added cell by cell.
    if materials.all.iter().any(|material| material.uniform_permeability.is_none()) {
        let varies = |term: Term| materials.of(terms.cell_of(term)).uniform_permeability.is_none();
        add(&mut assembler, terms, terms.numbers(TermKind::Rock), varies)?;
    }
    Ok(assembler)
}

fn diagonal_in_cut_cells(terms: &Terms, dofs: &Dofs, assembler: &Assembler) -> Vec<f64> {
    let cut_cells = terms.numbers(TermKind::CutCell);
    if cut_cells.is_empty() {
        return Vec::new();
    }
    let mut diagonal = vec![0.0; dofs.unknowns()];
    for number in cut_cells {
        for &node in terms.nodes(terms.term(number)) {
            if let Some(entry @ 0.0) = diagonal.get_mut(dofs.row(node)) {
                *entry = assembler.diagonal(dofs.row(node));
            }
        }
    }
    diagonal
}
