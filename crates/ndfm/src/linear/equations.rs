//! Summing the list of terms into one sparse system.

use std::ops::Range;
use std::sync::Arc;

use ndfm_assembly::{Assembler, Dofs, System, kernel};
use ndfm_geometry::Tensor;
use ndfm_mesh::{Grid, Lists};
use ndfm_solvers::Numbering;

use super::numbering;
use crate::discrete::{Discretization, Loads, Mixed, Role, Term, TermList};
use crate::model::{Error, Progress};

/// The equations of the nodes whose pressure some loads leave free. In a subdomain only the rows of this rank's own
/// nodes count, and the halo gives those all their terms.
pub(crate) struct Equations {
    pub terms: Arc<dyn TermList>,
    pub dofs: Arc<Dofs>,
    pub system: System,
    /// In a subdomain, where its unknowns stand among those of all ranks.
    pub(super) numbering: Option<Numbering>,
    /// With the paper's scheme, the diagonal without the fractures, in the rows of the cells that
    /// they cut. It tells which unknowns they stiffen, should a solver ask.
    pub(super) rock_diagonal: Vec<f64>,
    /// With the mixed method, the nodes that the linear elements fix. They are its coarse level.
    pub(super) fixed_nodes: Vec<u32>,
}

impl Equations {
    pub fn new(discretization: &Arc<Discretization>, loads: &Loads) -> Result<Self, Error> {
        if discretization.skips_rock() || !discretization.has_only_corner_nodes() {
            return Self::of_terms(discretization.term_list(), loads);
        }
        discretization.settings().report(Progress::Stage("assembling"));
        let dofs = Arc::new(Dofs::new(discretization.mesh(), loads.fixed.keys().copied()));
        let mut assembler = rock_and_barriers(discretization, &dofs)?;
        let rock_diagonal = diagonal_in_cut_cells(discretization, &dofs, &assembler);
        add_terms(&mut assembler, discretization, discretization.fracture_terms())?;
        let system = assembler.finish();
        let ownership = &discretization.ownership;
        let numbering =
            if ownership.is_whole() { None } else { Some(numbering::of_unknowns(ownership, &dofs)?) };
        Ok(Self {
            terms: discretization.clone(),
            dofs,
            system,
            numbering,
            rock_diagonal,
            fixed_nodes: Vec::new(),
        })
    }

    /// The mixed method's, given its loads and those of the linear elements.
    pub fn mixed(mixed: &Arc<Mixed>, loads: &Loads, nodal: &Loads) -> Result<Self, Error> {
        let fixed_nodes = nodal.fixed.keys().copied().collect();
        Ok(Self { fixed_nodes, ..Self::of_terms(mixed.clone(), loads)? })
    }

    /// Those of any list of terms, without the short cuts that a whole mesh of cells allows.
    pub fn of_terms(terms: Arc<dyn TermList>, loads: &Loads) -> Result<Self, Error> {
        terms.discretization().settings().report(Progress::Stage("assembling"));
        let dofs = Arc::new(Dofs::in_order(terms.node_count(), loads.fixed.keys().copied()));
        let system = sum(terms.as_ref(), &dofs, |_| true)?;
        Ok(Self { terms, dofs, system, numbering: None, rock_diagonal: Vec::new(), fixed_nodes: Vec::new() })
    }

    pub fn discretization(&self) -> &Discretization {
        self.terms.discretization()
    }

    /// Whether any rank has an unknown.
    pub(super) fn has_unknowns(&self) -> bool {
        self.numbering.as_ref().map_or(self.dofs.unknowns() > 0, |numbering| numbering.total > 0)
    }

    /// The stored entries of the matrix, on all ranks.
    pub(super) fn nonzeros(&self) -> usize {
        let matrix = self.system.matrix();
        let Some(numbering) = &self.numbering else { return matrix.nnz() };
        let own_rows = (0..matrix.nrows()).filter(|&row| numbering.owns(row));
        self.discretization().team().total_count(own_rows.map(|row| matrix.row(row).nnz()).sum())
    }

    /// The same equations, with a conductance from each node to a pressure that is not among them.
    pub fn with_sinks(&self, conductances: &[f64]) -> Self {
        let by_row: Vec<f64> = self.dofs.nodes().iter().map(|&node| conductances[node as usize]).collect();
        Self {
            terms: self.terms.clone(),
            dofs: self.dofs.clone(),
            system: self.system.with_sinks(&by_row),
            numbering: self.numbering.clone(),
            rock_diagonal: self.rock_diagonal.clone(),
            fixed_nodes: Vec::new(),
        }
    }

    /// The same equations without the flow along fractures.
    pub(super) fn without_fractures(&self) -> Result<System, Error> {
        if self.discretization().fitted.is_none() && self.discretization().has_only_corner_nodes() {
            return Ok(rock_and_barriers(self.discretization(), &self.dofs)?.finish());
        }
        sum(self.terms.as_ref(), &self.dofs, |role| !matches!(role, Role::Fracture(_)))
    }
}

/// The sum of the terms of some roles.
fn sum(terms: &dyn TermList, dofs: &Dofs, wanted: fn(Role) -> bool) -> Result<System, Error> {
    let mut nodes = Lists::default();
    for term in 0..terms.term_count() {
        nodes.push(if wanted(terms.role(term)) { terms.nodes(term) } else { &[] });
    }
    let mut assembler = Assembler::coupling(&nodes, &[], dofs);
    terms.add_to(&mut assembler, &nodes)?;
    Ok(assembler.finish())
}

/// The sum of the rock's terms and of those across barriers.
fn rock_and_barriers<'a>(discretization: &Discretization, dofs: &'a Dofs) -> Result<Assembler<'a>, Error> {
    let mesh = discretization.mesh();
    if let Some(grid) = mesh.grid().filter(|_| !mesh.is_simplicial()) {
        return rock_on_grid(discretization, grid, dofs);
    }
    let links: Vec<[u32; 2]> = discretization.links.iter().map(|link| link.nodes).collect();
    let mut assembler = Assembler::new(mesh, &links, dofs);
    add_terms(&mut assembler, discretization, discretization.rock_terms())?;
    add_terms(&mut assembler, discretization, discretization.barrier_terms())?;
    Ok(assembler)
}

fn add_terms(
    assembler: &mut Assembler,
    discretization: &Discretization,
    terms: Range<usize>,
) -> Result<(), Error> {
    assembler.add(
        terms,
        |number| discretization.nodes_of(discretization.term(number)),
        |number| discretization.matrix_of(discretization.term(number)),
    )
}

/// The quads or hexes of a box are congruent, so each uniform material needs only one matrix.
fn rock_on_grid<'a>(
    discretization: &Discretization,
    grid: &Grid,
    dofs: &'a Dofs,
) -> Result<Assembler<'a>, Error> {
    let materials = &discretization.materials;
    let mut matrices = Vec::new();
    for material in &materials.all {
        let permeability = material.uniform_permeability.unwrap_or(Tensor::ZERO);
        let mobility = permeability * (1.0 / discretization.model().viscosity);
        matrices.push(kernel::rock(&discretization.cell(0), true, |_| Ok::<_, Error>(mobility))?);
    }
    let mut assembler = Assembler::on_grid(grid, dofs, |cell| materials.index(cell), &matrices);

    // The other materials counted as zero, and are added cell by cell.
    if materials.all.iter().any(|material| material.uniform_permeability.is_none()) {
        assembler.add(
            discretization.rock_terms(),
            |cell| match materials.of(cell).uniform_permeability {
                Some(_) => &[],
                None => discretization.nodes_of(Term::Rock { cell }),
            },
            |cell| discretization.matrix_of(Term::Rock { cell }),
        )?;
    }
    Ok(assembler)
}

fn diagonal_in_cut_cells(discretization: &Discretization, dofs: &Dofs, assembler: &Assembler) -> Vec<f64> {
    if discretization.cut_cells.is_empty() {
        return Vec::new();
    }
    let mut diagonal = vec![0.0; dofs.unknowns()];
    for number in discretization.fracture_terms() {
        for &node in discretization.nodes_of(discretization.term(number)) {
            if let Some(entry @ 0.0) = diagonal.get_mut(dofs.row(node)) {
                *entry = assembler.diagonal(dofs.row(node));
            }
        }
    }
    diagonal
}
