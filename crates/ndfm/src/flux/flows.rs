//! The flows of water between volumes, and in and out of the domain.

use ndfm_mesh::{Lists, Nodes};
use rayon::prelude::*;

use super::mean::MeanFlow;
use super::pairs::{self, Pair};
use super::volumes::{VolumeKind, Volumes};
use super::{counterflows, crossflows, volumes_at};
use crate::model::Error;
use crate::physics::{Inflow, InflowKind, LeakOff, Spoke, Term, TermKind, Terms};
use crate::prepare::Feature;

/// Water that passes from one volume to another.
#[derive(Clone, Copy)]
pub(crate) struct Face {
    pub from: u32,
    pub to: u32,
    pub rate: f64,
}

/// Water that enters the domain at a volume, or leaves it if the rate is negative.
#[derive(Clone, Copy)]
pub(crate) struct Port {
    pub volume: u32,
    pub kind: InflowKind,
    pub rate: f64,
}

pub(crate) struct Flows {
    /// By the volume that they leave.
    pub faces: Vec<Face>,
    pub ports: Vec<Port>,
}

/// The flows as they are gathered.
struct Ledger<'a> {
    terms: &'a Terms,
    volumes: &'a Volumes,
    /// From the lower number to the higher.
    passed: Vec<Pair>,
    /// What has left each volume, net.
    lacking: Vec<f64>,
    ports: Vec<Port>,
}

impl Flows {
    pub fn new(volumes: &Volumes, flow: &MeanFlow) -> Result<Self, Error> {
        let terms = flow.terms();
        let mut ledger = Ledger {
            terms,
            volumes,
            passed: Vec::new(),
            lacking: vec![0.0; volumes.len()],
            ports: Vec::new(),
        };
        ledger.add_terms(flow)?;
        if !terms.leak_offs.is_empty() {
            ledger.passed =
                crossflows::through_fractures(terms, volumes, &flow.pressure, pairs::summed(ledger.passed))?;
        }

        ledger.add_ports(&flow.inflows);
        ledger.settle_with_mixers();
        if terms.problem.features.has(Feature::Time) {
            ledger.settle_with_storage();
        }
        for Face { from, to, rate } in counterflows::cancel(flow, volumes, &mut ledger.ports) {
            ledger.pass(from, to, rate);
        }

        let mut faces = Vec::new();
        for Pair { first, second, amount } in pairs::summed(ledger.passed) {
            let [from, to] = if amount > 0.0 { [first, second] } else { [second, first] };
            faces.push(Face { from, to, rate: amount.abs() });
        }
        faces.sort_by_key(|face| face.from);
        Ok(Self { faces, ports: ledger.ports })
    }

    /// For each of so many volumes, the place of the first face that leaves it; and then the number of faces.
    pub fn starts(&self, count: usize) -> Vec<usize> {
        let mut starts = vec![0; count + 1];
        for face in &self.faces {
            starts[face.from as usize + 1] += 1;
        }
        for volume in 0..count {
            starts[volume + 1] += starts[volume];
        }
        starts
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

    fn add_terms(&mut self, flow: &MeanFlow) -> Result<(), Error> {
        /// The threads work out so many terms' flows at a time.
        const BATCH: usize = 16_384;

        let count = self.terms.numbers(TermKind::Storage).start;
        for first in (0..count).step_by(BATCH) {
            let numbers = first..count.min(first + BATCH);
            let all: Vec<_> = numbers.clone().into_par_iter().map(|number| flow.outflows(number)).collect();
            for (number, outflows) in numbers.zip(all) {
                self.add_term(self.terms.term(number), &outflows?);
            }
        }
        Ok(())
    }

    fn add_term(&mut self, term: Term, outflows: &[f64]) {
        let Self { terms, volumes, .. } = *self;
        match term {
            _ if outflows.is_empty() => {}
            Term::Rock { cell } => self.add_element(volumes.of_cell(terms.mesh(), cell), outflows),
            Term::FractureFacet { number, .. } => {
                self.add_element(&volumes.of_fracture_facets[number], outflows)
            }
            Term::Barrier(_) => {
                let sides: Nodes =
                    terms.nodes(term).iter().map(|&node| volumes.mixers[node as usize]).collect();
                self.add_element(&sides, outflows);
            }
            Term::LeakOff(leak_off) => self.add_leak_off(leak_off, outflows),
            Term::Well(spoke) => self.add_spoke(spoke, outflows),
            // Their water passes no volume outside, and enters by a port.
            Term::Leakage(_) | Term::Storage { .. } => {}
            Term::CutCell(_) | Term::TwoPoint(_) => unreachable!("the table of conflicts refuses both"),
        }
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

    fn add_leak_off(&mut self, leak_off: &LeakOff, outflows: &[f64]) {
        let volumes = self.volumes;
        let in_fracture = &volumes.of_fracture_facets[leak_off.facet];
        let in_rock = volumes.of_cell(self.terms.mesh(), leak_off.coupling.cell as usize);
        let shares: Vec<f64> = leak_off.coupling.shares().skip(in_fracture.len() - 1).collect();
        for (&from, outflow) in in_fracture.iter().zip(outflows) {
            for (&to, share) in in_rock.iter().zip(&shares) {
                self.pass(from, to, share * outflow);
            }
        }
    }

    fn add_spoke(&mut self, spoke: &Spoke, outflows: &[f64]) {
        let well = self.volumes.mixers[spoke.well as usize];
        for (end, outflow) in spoke_ends(self.terms, self.volumes, spoke).into_iter().zip(&outflows[1..]) {
            self.pass(end, well, *outflow);
        }
    }

    /// What enters at a node goes to the volumes there that lack water, so a fracture gets its own and the
    /// rock its own. What leaves comes from those that have too much. A point source feeds those that it lies in.
    fn add_ports(&mut self, inflows: &[Inflow]) {
        let volumes = self.volumes;
        let with_water = volumes.all.iter().zip(0..).filter(|(volume, _)| volume.kind != VolumeKind::Contact);
        let by_node =
            Lists::grouped(volumes.mixers.len(), with_water.map(|(volume, number)| (volume.node, number)));
        let sources = self.terms.model().sources.iter();
        let at_sources: Vec<_> = sources.map(|source| volumes_at(self.terms, volumes, &source.at)).collect();
        for &Inflow { node, kind, rate } in inflows {
            let is_in_well = self.terms.wells.all.iter().any(|well| well.node == node);
            let node = if is_in_well { node } else { self.terms.space.host(node) };
            let mut needs: Vec<(u32, f64)> = match kind {
                InflowKind::PointSource(index) => at_sources[index].clone(),
                _ => by_node[node as usize]
                    .iter()
                    .map(|&own| (own, self.lacking[own as usize] * rate.signum()))
                    .collect(),
            };
            needs.retain(|&(volume, need)| need > 0.0 && volumes.all[volume as usize].node == node);
            let total: f64 = needs.iter().map(|&(_, need)| need).sum();
            if needs.is_empty() {
                self.add_port(Port { volume: volumes.mixers[node as usize], kind, rate });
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

    /// Leak-off: each volume takes what it still lacks from its mixer.
    fn settle_with_mixers(&mut self) {
        for volume in 0..self.volumes.len() as u32 {
            let mixer = self.volumes.mixer_of(volume);
            if mixer != volume {
                self.pass(mixer, volume, self.lacking[volume as usize]);
            }
        }
    }

    /// What a node then lacks has come out of storage. Taken so, it has the solver's error too, and every volume balances exactly.
    fn settle_with_storage(&mut self) {
        for &volume in &self.volumes.mixers {
            let rate = self.lacking[volume as usize];
            if rate != 0.0 {
                self.add_port(Port { volume, kind: InflowKind::Storage, rate });
            }
        }
    }
}

/// The volumes that a well's spoke leads to, in the order of its nodes. The shells inside a ring count as part of the well, so
/// a spoke that leads to one has none.
pub(crate) fn spoke_ends(terms: &Terms, volumes: &Volumes, spoke: &Spoke) -> Vec<u32> {
    let mesh = terms.mesh();
    let cell = spoke.coupling.cell as usize;
    let mut ends = Vec::new();
    for &node in spoke.coupling.nodes[1..].iter().filter(|&&node| !terms.space.is_attached(node)) {
        let corner = mesh.cells()[cell].iter().position(|&other| other == node);
        ends.push(match (spoke.piece, corner) {
            (None, Some(corner)) => volumes.of_cell(mesh, cell)[corner],
            _ => volumes.mixers[node as usize],
        });
    }
    ends
}
