//! The flows of water between volumes, and in and out of the domain.

use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::kernel;
use ndfm_mesh::Lists;

use super::pairs::{self, Pair};
use super::volumes::{Kind, Volumes};
use crate::discrete::{Coupling, Discretization, Inflow, InflowKind, Loads, Medium, Term, TermList};
use crate::flow::wells;
use crate::linear::FlowField;
use crate::model::Error;

/// Water that passes from one volume to another.
#[derive(Clone, Copy)]
pub(super) struct Face {
    pub from: u32,
    pub to: u32,
    pub rate: f64,
}

/// Water that enters the domain at a volume, or leaves it if the rate is negative.
#[derive(Clone, Copy)]
pub(super) struct Port {
    pub volume: u32,
    pub kind: InflowKind,
    pub rate: f64,
}

pub(super) struct Flows {
    /// By the volume that they leave.
    pub faces: Vec<Face>,
    pub ports: Vec<Port>,
}

/// The flows as they are gathered.
struct Ledger<'a> {
    discretization: &'a Discretization,
    volumes: &'a Volumes,
    /// From the lower number to the higher.
    passed: Vec<Pair>,
    /// What has left each volume, net.
    lacking: Vec<f64>,
    ports: Vec<Port>,
}

impl Flows {
    pub fn new(
        discretization: &Discretization,
        volumes: &Volumes,
        loads: &Loads,
        flow: &FlowField,
    ) -> Result<Self, Error> {
        let mut ledger = Ledger {
            discretization,
            volumes,
            passed: Vec::new(),
            lacking: vec![0.0; volumes.len()],
            ports: Vec::new(),
        };
        ledger.add_terms(flow)?;

        let mut inflows = flow.inflows(loads);
        inflows.retain(|inflow| !matches!(inflow.kind, InflowKind::Well(_)));
        let rates = wells::rates(discretization, loads, |node| flow.entering_at(node));
        for (index, (well, rate)) in discretization.attachments.wells.iter().zip(rates).enumerate() {
            inflows.push(Inflow { node: well.node, kind: InflowKind::Well(index), rate });
        }
        ledger.add_ports(&inflows);
        ledger.settle_with_hubs();

        let mut faces = Vec::new();
        for Pair { first, second, amount } in pairs::summed(ledger.passed) {
            let [from, to] = if amount > 0.0 { [first, second] } else { [second, first] };
            faces.push(Face { from, to, rate: amount.abs() });
        }
        faces.sort_by_key(|face| face.from);
        Ok(Self { faces, ports: ledger.ports })
    }

    /// Gives each volume its new number.
    pub fn renumber(&mut self, numbers: &[u32]) {
        for face in &mut self.faces {
            face.from = numbers[face.from as usize];
            face.to = numbers[face.to as usize];
        }
        self.faces.sort_by_key(|face| face.from);
        for port in &mut self.ports {
            port.volume = numbers[port.volume as usize];
        }
    }

    /// For each of so many volumes, the place of the first face that leaves it; and then the number of faces.
    pub fn starts(&self, count: usize) -> Vec<usize> {
        (0..=count as u32).map(|volume| self.faces.partition_point(|face| face.from < volume)).collect()
    }

    /// All the water that enters each of so many volumes.
    pub fn throughflows(&self, count: usize) -> Vec<f64> {
        let mut rates = vec![0.0; count];
        for face in &self.faces {
            rates[face.to as usize] += face.rate;
        }
        for port in &self.ports {
            rates[port.volume as usize] += port.rate.max(0.0);
        }
        rates
    }
}

impl Ledger<'_> {
    fn pass(&mut self, from: u32, to: u32, rate: f64) {
        let amount = if from < to { rate } else { -rate };
        self.passed.push(Pair { first: from.min(to), second: from.max(to), amount });
        self.lacking[from as usize] += rate;
        self.lacking[to as usize] -= rate;
    }

    fn add_terms(&mut self, flow: &FlowField) -> Result<(), Error> {
        let discretization = self.discretization;
        let volumes = self.volumes;
        let pressure = flow.dofs.by_node(&flow.pressure);
        let mut correction = flow.correction.clone();
        correction.resize(pressure.len(), 0.0);
        let correction = flow.dofs.by_node(&correction);

        for number in 0..discretization.term_count() {
            let nodes = discretization.nodes(number);
            if nodes.is_empty() {
                continue;
            }
            let matrix = discretization.matrix_of(discretization.term(number))?;
            let main = kernel::outflows(&matrix, nodes, &pressure);
            let rest = kernel::outflows(&matrix, nodes, &correction);
            let outflows: [f64; MAX_NODES] = std::array::from_fn(|corner| main[corner] + rest[corner]);
            match discretization.term(number) {
                Term::Rock { cell } => {
                    self.add_element(volumes.of_cell(discretization.mesh(), cell), &outflows)
                }
                Term::Sheet(_) => {
                    let sheet = number - discretization.fracture_terms().start;
                    self.add_element(&volumes.of_sheets[sheet], &outflows);
                }
                Term::Barrier(link) => {
                    self.add_element(&link.nodes.map(|node| volumes.hubs[node as usize]), &outflows)
                }
                Term::Coupling(coupling) => self.add_spoke(coupling, &outflows),
                Term::CutCell(_) => unreachable!("the paper's scheme was refused"),
            }
        }
        Ok(())
    }

    /// If an element carries rᵢ away from each of its n corners, the flow through the face of the median dual
    /// between two of them is (rᵢ − rⱼ)/n. These sum to rᵢ, so every node balances as in the solve.
    fn add_element(&mut self, corners: &[u32], outflows: &[f64]) {
        for i in 0..corners.len() {
            for j in 0..i {
                self.pass(corners[i], corners[j], (outflows[i] - outflows[j]) / corners.len() as f64);
            }
        }
    }

    /// The water of a leaky boundary passes no volume outside, and enters by [`Self::add_ports`].
    fn add_spoke(&mut self, coupling: &Coupling, outflows: &[f64]) {
        if matches!(coupling.medium, Medium::Outside) {
            return;
        }
        let well = self.volumes.hubs[coupling.nodes[0] as usize];
        for (end, outflow) in
            spoke_ends(self.discretization, self.volumes, coupling).into_iter().zip(&outflows[1..])
        {
            self.pass(end, well, *outflow);
        }
    }

    /// What enters at a node goes to the volumes there that lack water, so a fracture gets its own and the
    /// rock its own. What leaves comes from those that have too much.
    fn add_ports(&mut self, inflows: &[Inflow]) {
        let volumes = self.volumes;
        let with_water = volumes.all.iter().zip(0..).filter(|(volume, _)| volume.kind != Kind::Contact);
        let by_node =
            Lists::grouped(volumes.hubs.len(), with_water.map(|(volume, number)| (volume.node, number)));
        for &Inflow { node, kind, rate } in inflows {
            let node = if matches!(kind, InflowKind::Well(_)) {
                node
            } else {
                self.discretization.attachments.host(node)
            };
            let needs: Vec<(u32, f64)> = by_node[node as usize]
                .iter()
                .map(|&volume| (volume, self.lacking[volume as usize] * rate.signum()))
                .filter(|&(_, need)| need > 0.0)
                .collect();
            let total: f64 = needs.iter().map(|&(_, need)| need).sum();
            if needs.is_empty() {
                self.add_port(Port { volume: volumes.hubs[node as usize], kind, rate });
            }
            for (volume, need) in needs {
                self.add_port(Port { volume, kind, rate: rate * (need / total) });
            }
        }
    }

    fn add_port(&mut self, port: Port) {
        self.lacking[port.volume as usize] -= port.rate;
        self.ports.push(port);
    }

    /// Leak-off: each volume takes what it still lacks from its hub.
    fn settle_with_hubs(&mut self) {
        for volume in 0..self.volumes.len() as u32 {
            let hub = self.volumes.hub_of(volume);
            if hub != volume {
                self.pass(hub, volume, self.lacking[volume as usize]);
            }
        }
    }
}

/// The volumes that a well's spoke leads to, in the order of its nodes.
pub(super) fn spoke_ends(discretization: &Discretization, volumes: &Volumes, spoke: &Coupling) -> Vec<u32> {
    let mesh = discretization.mesh();
    let cell = spoke.cell as usize;
    let mut ends = Vec::new();
    for &node in &spoke.nodes[1..] {
        let corner = mesh.cells()[cell].iter().position(|&other| other == node);
        ends.push(match (spoke.medium, corner) {
            (Medium::Rock, Some(corner)) => volumes.of_cell(mesh, cell)[corner],
            _ => volumes.hubs[node as usize],
        });
    }
    ends
}
