//! A tracer carried by the steady flow: implicit upwind steps on vertex-centred volumes.

use ndfm_assembly::{Local, kernel};
use ndfm_geometry::Simplex;
use ndfm_mesh::Lists;
use ndfm_solvers::{Sparse, Unsymmetric};

use crate::field::Range;
use crate::flow::{self, Flow};
use crate::loads::{Inflow, Loads, Port};
use crate::space::Space;
use crate::{Error, Field, Item, Model, Progress, Scheme, Settings, Solution};

const MAX_STEPS: usize = 10_000_000;

/// How long a tracer is followed. Porosities and inlet concentrations belong to the [`Model`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transport {
    /// The time at the end.
    pub end_time: f64,
    /// The number of equal steps.
    pub steps: usize,
    /// The concentration at time zero.
    pub initial: Field,
}

impl Transport {
    /// A run that starts without tracer.
    pub fn new(end_time: f64, steps: usize) -> Self {
        Self { end_time, steps, initial: 0.0.into() }
    }

    /// Finds, at no cost, the faults that need no mesh. Call it before a long solve.
    pub fn validate(&self, model: &Model, settings: &Settings) -> Result<(), Error> {
        Range::Positive.check(self.end_time, Item::Transport, "end_time")?;
        if !(1..=MAX_STEPS).contains(&self.steps) {
            return Err(Item::Transport.error("steps", format!("it must be from 1 to {MAX_STEPS}")));
        }
        if settings.scheme != Scheme::Fitted && !model.fractures.is_empty() {
            let fault = "the paper's scheme mixes a fracture's tracer into every cell that it cuts; \
                         set scheme = \"fitted\" under [method]";
            return Err(Item::Transport.error("", fault));
        }
        if model.porosity.is_none() && model.regions.iter().all(|region| region.porosity.is_none()) {
            return Err(no_porosity());
        }
        self.initial.check_uniform(Range::Finite, Item::Transport, "initial")
    }
}

fn no_porosity() -> Error {
    Item::Matrix.error("porosity", "transport needs the rock's porosity; add one, such as porosity = 0.2")
}

/// The tracer at the end of one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TransportStep {
    /// The time.
    pub time: f64,
    /// The tracer in the rock.
    pub matrix_mass: f64,
    /// The tracer in the fractures.
    pub fracture_mass: f64,
    /// The tracer in the rock of each region.
    pub region_masses: Vec<f64>,
    /// The tracer leaving through each boundary per unit time; negative at an inlet.
    pub boundary_outflows: Vec<f64>,
    /// The same for each point source.
    pub source_outflows: Vec<f64>,
}

/// A tracer's history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Breakthrough {
    /// Each step in turn.
    pub steps: Vec<TransportStep>,
    /// The tracer gained or lost over the run, relative to all that was there or came in.
    pub imbalance: f64,
    /// The lowest and the highest concentration at any node and time.
    pub concentration_range: [f64; 2],
}

/// The pore volume around each node.
struct Pores {
    matrix: Vec<f64>,
    fracture: Vec<f64>,
    regions: Vec<Vec<f64>>,
}

impl Pores {
    fn new(space: &Space) -> Result<Self, Error> {
        let (mesh, model) = (space.mesh(), space.model());
        let zeros = vec![0.0; mesh.nodes().len()];
        let mut pores = Self {
            matrix: zeros.clone(),
            regions: vec![zeros.clone(); model.regions.len()],
            fracture: zeros,
        };
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let material = space.rock.of(cell);
            let (porosity, item) = material.porosity.as_ref().ok_or_else(no_porosity)?;
            let checked = |at| porosity.checked(mesh, at, Range::Fraction, *item, "porosity");
            for (&node, volume) in
                nodes.iter().zip(kernel::source(&space.cell(cell), porosity.uniform().is_some(), checked)?)
            {
                pores.matrix[node as usize] += volume;
                material.regions.iter().for_each(|&region| pores.regions[region][node as usize] += volume);
            }
        }
        for sheet in &space.sheets {
            let piece = &space.pieces[sheet.piece];
            let (fracture, item, at) = (
                &model.fractures[piece.fracture as usize],
                Item::Fracture(piece.fracture as usize),
                space.middle(piece),
            );
            let thickness = fracture.aperture.checked(mesh, at, Range::Positive, item, "aperture")?
                * fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
            let volume = sheet.share * thickness * Simplex::measure(&mesh.corners(&sheet.nodes))
                / sheet.nodes.len() as f64;
            sheet.nodes.iter().for_each(|&node| pores.fracture[node as usize] += volume);
        }
        Ok(pores)
    }
}

/// Finds the faults that moving a tracer on this space would.
pub(crate) fn check(space: &Space, loads: &Loads, tracer: &Transport) -> Result<(), Error> {
    tracer.validate(space.model(), &space.problem.settings)?;
    Pores::new(space)?;
    initial(space, tracer)?;
    let fixed = loads
        .fixed
        .iter()
        .flat_map(|(&node, fixed)| fixed.shares.iter().map(move |s| (node, Port::Boundary(s.0))));
    let mut ports = fixed.chain(loads.inflows.iter().map(|inflow| (inflow.node, inflow.port)));
    ports.try_for_each(|(node, port)| supplied(space, node, port).map(drop))
}

fn initial(space: &Space, tracer: &Transport) -> Result<Vec<f64>, Error> {
    let mesh = space.mesh();
    mesh.nodes()
        .iter()
        .map(|&at| tracer.initial.checked(mesh, at, Range::Finite, Item::Transport, "initial"))
        .collect()
}

/// The concentration of fluid that enters at a node by a port.
fn supplied(space: &Space, node: u32, port: Port) -> Result<f64, Error> {
    let (mesh, model) = (space.mesh(), space.model());
    match port {
        Port::Boundary(index) => {
            let at = mesh.nodes()[node as usize];
            model.boundaries[index].concentration.checked(
                mesh,
                at,
                Range::Finite,
                Item::Boundary(index),
                "concentration",
            )
        }
        Port::Well(index) => Ok(model.sources[index].concentration),
        Port::Rock => Ok(0.0),
    }
}

/// The net flow into each node (row) from each of its neighbours (column).
///
/// If a term carries r_i away from each of its n nodes, the flow through the median dual face
/// between two of them is (r_i − r_j)/n. These sum to r_i, so every node balances as in the solve.
fn exchanges(space: &Space, flow: &Flow) -> Result<Sparse, Error> {
    let mut correction = flow.correction.clone();
    correction.resize(flow.pressure.len(), 0.0);
    let parts = [&flow.pressure, &correction].map(|part| flow.dofs.by_node(part));
    let (mut terms, mut shares) = (Lists::default(), Vec::new());
    let mut add = |nodes: &[u32], local: Local| {
        let [main, rest] = parts.each_ref().map(|part| kernel::outflows(&local, nodes, part));
        terms.push(nodes);
        shares.extend((0..nodes.len()).map(|i| (main[i] + rest[i]) / nodes.len() as f64));
    };
    for (cell, nodes) in space.mesh().cells().iter().enumerate() {
        add(nodes, space.rock_term(cell)?);
    }
    for sheet in &space.sheets {
        add(&sheet.nodes, space.sheet_term(sheet)?);
    }
    space
        .links
        .iter()
        .zip(&space.conductances)
        .for_each(|(link, &conductance)| add(link, kernel::link(conductance)));
    let count = flow.pressure.len();
    let around = terms.inverted(count);
    Ok(Sparse::from_rows(count, count, |node, entries| {
        for &term in &around[node] {
            let members = terms[term as usize].iter().zip(&shares[terms.start(term as usize)..]);
            let own: f64 =
                members.clone().filter(|(member, _)| **member as usize == node).map(|(_, share)| share).sum();
            entries.extend(members.map(|(&member, share)| (member, share - own)));
        }
    }))
}

impl Solution {
    /// Moves a tracer on this flow. `watch` is shown the step's number, the time and each node's
    /// concentration, at the start and after every step.
    pub fn transport(
        &self,
        tracer: &Transport,
        mut watch: impl FnMut(usize, f64, &[f64]),
    ) -> Result<Breakthrough, Error> {
        let (space, model) = (&self.space, self.space.model());
        tracer.validate(model, &space.problem.settings)?;
        let (pores, mut concentration) = (Pores::new(space)?, initial(space, tracer)?);
        let flow = flow::polish(space, &self.loads, &self.flow)?;
        space.problem.settings.report(Progress::Stage("moving the tracer"));
        let with_supply = |inflow: Inflow| Ok((inflow, supplied(space, inflow.node, inflow.port)?));
        let inflows: Vec<(Inflow, f64)> =
            flow.inflows(&self.loads).map(with_supply).collect::<Result<_, Error>>()?;

        // Each new concentration is a weighted mean of the old one and of those flowing in, so it
        // cannot leave their range.
        let (count, step) = (concentration.len(), tracer.end_time / tracer.steps as f64);
        let storage: Vec<f64> =
            (0..count).map(|i| ((pores.matrix[i] + pores.fracture[i]) / step).max(1e-280)).collect();
        let (mut diagonal, mut supply) = (storage.clone(), vec![0.0; count]);
        for (inflow, supplied) in inflows.iter().filter(|(inflow, _)| inflow.rate > 0.0) {
            diagonal[inflow.node as usize] += inflow.rate;
            supply[inflow.node as usize] += inflow.rate * supplied;
        }
        let exchanges = exchanges(space, &flow)?;
        let matrix = Sparse::from_rows(count, count, |node, entries| {
            let upstream = exchanges.pairs(node).filter(|&(_, rate)| rate > 0.0);
            entries.push((node as u32, diagonal[node] + upstream.clone().map(|(_, rate)| rate).sum::<f64>()));
            entries.extend(upstream.map(|(other, rate)| (other as u32, -rate)));
        });
        let solver =
            Unsymmetric::new(matrix).map_err(|cause| Error::Solver { backend: "transport".into(), cause })?;

        let mass = |volumes: &[f64], c: &[f64]| volumes.iter().zip(c).map(|(v, c)| v * c).sum::<f64>();
        let widen =
            |range: [f64; 2], c: &[f64]| c.iter().fold(range, |[low, high], &c| [c.min(low), c.max(high)]);
        let mut expected = step * mass(&storage, &concentration);
        let mut handled = step * storage.iter().zip(&concentration).map(|(v, c)| v * c.abs()).sum::<f64>();
        let (mut steps, mut range) = (Vec::new(), widen([f64::INFINITY, f64::NEG_INFINITY], &concentration));
        watch(0, 0.0, &concentration);
        for number in 1..=tracer.steps {
            concentration = solver
                .solve(&(0..count).map(|i| storage[i] * concentration[i] + supply[i]).collect::<Vec<_>>());
            let mut record = TransportStep {
                time: tracer.end_time * number as f64 / tracer.steps as f64,
                matrix_mass: mass(&pores.matrix, &concentration),
                fracture_mass: mass(&pores.fracture, &concentration),
                region_masses: pores.regions.iter().map(|volumes| mass(volumes, &concentration)).collect(),
                boundary_outflows: vec![0.0; model.boundaries.len()],
                source_outflows: vec![0.0; model.sources.len()],
            };
            for &(Inflow { node, port, rate }, supplied) in &inflows {
                let entering = rate * if rate > 0.0 { supplied } else { concentration[node as usize] };
                expected += step * entering;
                handled += step * rate.max(0.0) * supplied.abs();
                match port {
                    Port::Boundary(index) => record.boundary_outflows[index] -= entering,
                    Port::Well(index) => record.source_outflows[index] -= entering,
                    Port::Rock => {}
                }
            }
            range = widen(range, &concentration);
            watch(number, record.time, &concentration);
            steps.push(record);
        }
        let imbalance =
            (step * mass(&storage, &concentration) - expected).abs() / handled.max(f64::MIN_POSITIVE);
        Ok(Breakthrough { steps, imbalance, concentration_range: range })
    }
}
