//! What drives the flow, turned into values on nodes.

use std::collections::BTreeMap;

use ndfm_assembly::{kernel, quadrature};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use crate::field::Range;
use crate::space::Space;
use crate::{Boundary, Error, Item, select};

/// Without a pressure boundary, the net inflow that is put down to the digits typed.
const BALANCED: f64 = 1e-8;
/// The same where a varying field adds the error of quadrature.
const BALANCED_BY_QUADRATURE: f64 = 1e-4;

/// The boundaries of one solve, and whether the model's sources act in it.
pub(crate) struct Drive {
    pub boundaries: Vec<Boundary>,
    pub sources: bool,
}

/// The way by which fluid enters or leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Port {
    Boundary(usize),
    Well(usize),
    Rock,
}

/// A flow into the domain at one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inflow {
    pub node: u32,
    pub port: Port,
    pub rate: f64,
}

/// A node of fixed pressure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fixed {
    pub pressure: f64,
    /// The pressure boundaries that it lies on, with the measure of each around it.
    pub shares: smallvec::SmallVec<[(usize, f64); 1]>,
}

#[derive(Default)]
pub(crate) struct Loads {
    pub fixed: BTreeMap<u32, Fixed>,
    /// The flows that are given, as opposed to those at fixed nodes.
    pub inflows: Vec<Inflow>,
    /// Each boundary's length or area.
    pub measures: Vec<f64>,
    /// The boundary that owns each facet of [`crate::Mesh::boundary`].
    pub owners: Vec<Option<usize>>,
    /// Each node's share of the volume, if no boundary fixes the pressure and one node is pinned.
    pub floating: Option<Vec<f64>>,
    pub warnings: Vec<String>,
}

impl Loads {
    pub fn new(space: &Space, drive: &Drive) -> Result<Self, Error> {
        let mut loads = Self::default();
        loads.add_boundaries(space, &drive.boundaries)?;
        if drive.sources {
            loads.add_sources(space)?;
        }
        loads.check_determined(space)?;
        if loads.fixed.is_empty() {
            let fields = drive
                .boundaries
                .iter()
                .map(|b| &b.value)
                .chain(space.rock.materials.iter().map(|m| &m.source.0));
            let exact = fields.into_iter().all(|field| field.uniform().is_some());
            loads.float(space, if exact { BALANCED } else { BALANCED_BY_QUADRATURE })?;
        }
        Ok(loads)
    }

    /// The number of nodes whose pressure no boundary fixes.
    pub fn unknowns(&self, space: &Space) -> usize {
        space.mesh().nodes().len() - if self.floating.is_some() { 0 } else { self.fixed.len() }
    }

    fn add_boundaries(&mut self, space: &Space, boundaries: &[Boundary]) -> Result<(), Error> {
        let mesh = space.mesh();
        self.owners = vec![None; mesh.boundary().len()];
        for (index, boundary) in boundaries.iter().enumerate() {
            let selected = select::facets(&space.geometry, boundary, index, &mut self.warnings)?;
            selected.into_iter().for_each(|place| self.owners[place] = Some(index));
        }
        self.measures = vec![0.0; boundaries.len()];
        for (&side, index) in
            mesh.boundary().iter().zip(&self.owners).filter_map(|(side, owner)| Some((side, (*owner)?)))
        {
            let (boundary, nodes) = (&boundaries[index], mesh.facet(side));
            let (mut measure, mut rates) = (0.0, [0.0; 4]);
            for (at, weight, values) in quadrature::on_facet(&mesh.corners(&nodes)) {
                measure += weight;
                if !boundary.fixes_pressure {
                    let inflow =
                        boundary.value.checked(mesh, at, Range::Finite, Item::Boundary(index), "inflow")?;
                    rates.iter_mut().zip(values).for_each(|(rate, value)| *rate += weight * inflow * value);
                }
            }
            self.measures[index] += measure;
            for (&node, rate) in nodes.iter().zip(rates) {
                if boundary.fixes_pressure {
                    let shares = &mut self.fixed.entry(node).or_default().shares;
                    let measure = measure.max(f64::MIN_POSITIVE);
                    match shares.iter_mut().find(|share| share.0 == index) {
                        Some(share) => share.1 += measure,
                        None => shares.push((index, measure)),
                    }
                } else {
                    self.inflows.push(Inflow { node, port: Port::Boundary(index), rate });
                }
            }
        }
        for (&node, fixed) in &mut self.fixed {
            let last = fixed.shares.iter().map(|share| share.0).max().unwrap_or_default();
            let at = mesh.nodes()[node as usize];
            fixed.pressure =
                boundaries[last].value.checked(mesh, at, Range::Finite, Item::Boundary(last), "pressure")?;
        }
        Ok(())
    }

    fn add_sources(&mut self, space: &Space) -> Result<(), Error> {
        let mesh = space.mesh();
        for (index, source) in space.model().sources.iter().enumerate() {
            let at = ndfm_geometry::point(&source.at) - mesh.origin();
            let Some(cell) = at.is_finite().then(|| mesh.locate(at)).flatten() else {
                let extent = mesh.bounds().translated(mesh.origin()).describe(mesh.dimension());
                let fault = format!(
                    "{} lies outside the mesh, which spans {extent}; move it inside",
                    mesh.describe(at)
                );
                return Err(Item::Source(index).error("at", fault));
            };
            let shares = mesh.cells()[cell].iter().zip(space.cell(cell).at(at).values);
            self.inflows.extend(shares.map(|(&node, share)| Inflow {
                node,
                port: Port::Well(index),
                rate: source.rate * share,
            }));
        }
        if space.rock.materials.iter().any(|material| material.source.0.uniform() != Some(0.0)) {
            let rates = integrate(space, |cell| {
                let (field, item) = &space.rock.of(cell).source;
                let density = |at| field.checked(mesh, at, Range::Finite, *item, "source");
                kernel::source(&space.cell(cell), field.uniform().is_some(), density)
            })?;
            self.inflows.extend(rates.into_iter().zip(0..).map(|(rate, node)| Inflow {
                node,
                port: Port::Rock,
                rate,
            }));
        }
        Ok(())
    }

    /// Refuses a mesh in several parts unless each has a fixed pressure.
    fn check_determined(&self, space: &Space) -> Result<(), Error> {
        let mesh = space.mesh();
        if space.model().mesh().grid().is_some() {
            return Ok(());
        }
        let count = mesh.nodes().len() as u32;
        let mut parts = UnionFind::new(count as usize + 1);
        for nodes in mesh.cells().iter().chain(space.links.iter().map(|link| &link[..])) {
            nodes[1..].iter().for_each(|&node| _ = parts.union(nodes[0], node));
        }
        // The spare element stands for the ground.
        let anchors = self.fixed.keys().copied().chain(self.fixed.is_empty().then_some(0));
        anchors.for_each(|node| _ = parts.union(node, count));
        let Some(loose) = (0..count).find(|&node| !parts.equiv(node, count)) else { return Ok(()) };
        let fault = format!(
            "the part of the mesh around {} is not connected to any pressure boundary, so its pressure is \
             undetermined; give it one, or remove it from the mesh",
            mesh.describe(mesh.nodes()[loose as usize])
        );
        Err(Item::Boundaries.error("", fault))
    }

    /// Pins one node of a balanced case, and spreads over the volume what little does not balance.
    fn float(&mut self, space: &Space, allowed: f64) -> Result<(), Error> {
        let net: f64 = self.inflows.iter().map(|inflow| inflow.rate).sum();
        let entering: f64 = self.inflows.iter().map(|inflow| inflow.rate.max(0.0)).sum();
        if net.abs() > allowed * entering {
            let fault = format!(
                "no boundary fixes the pressure, and the flows do not balance: {entering:.6e} enters and {:.6e} \
                 leaves; add a pressure boundary, or balance the inflows and sources",
                entering - net
            );
            return Err(Item::Boundaries.error("", fault));
        }
        let mut shares = integrate(space, |cell| kernel::source(&space.cell(cell), true, |_| Ok(1.0)))?;
        let volume: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= volume);
        self.inflows.extend(shares.iter().zip(0..).map(|(share, node)| Inflow {
            node,
            port: Port::Rock,
            rate: -net * share,
        }));
        self.fixed.insert(0, Fixed::default());
        self.floating = Some(shares);
        Ok(())
    }
}

/// Sums each cell's corner values onto the nodes.
fn integrate(
    space: &Space,
    corner_values: impl Fn(usize) -> Result<[f64; 8], Error> + Sync,
) -> Result<Vec<f64>, Error> {
    const BATCH: usize = 1 << 16;
    let (cells, mut sums) = (space.mesh().cells(), vec![0.0; space.mesh().nodes().len()]);
    for first in (0..cells.len()).step_by(BATCH) {
        let batch: Vec<_> =
            (first..cells.len().min(first + BATCH)).into_par_iter().map(&corner_values).collect();
        for (cell, values) in (first..).zip(batch) {
            cells[cell].iter().zip(values?).for_each(|(&node, value)| sums[node as usize] += value);
        }
    }
    Ok(sums)
}
