//! The equations of a step: each volume's balance in terms of the means, with water carrying the value upstream of it.
//!
//! Their rows are in the order of the flow. Where the entries lie is found once for each flow, and serves steps of any length.

use ndfm_mesh::Lists;
use ndfm_solvers::{Bicgstab, Sparse};

use super::advection::Advection;
use super::held::HeldBalance;
use super::matrix_diffusion::MatrixDiffusion;
use super::network::Network;
use super::trend::Step;
use crate::flux::pairs::Pair;
use crate::model::Error;

/// All that the equations are made of.
#[derive(Clone, Copy)]
pub(super) struct Exchanges<'a> {
    pub network: &'a Network,
    pub advection: &'a Advection,
    pub matrix_diffusion: &'a MatrixDiffusion,
}

impl Exchanges<'_> {
    /// The first of each pair gains that amount for each unit by which the second exceeds it.
    fn visit_gains(&self, mut visit: impl FnMut(Pair)) {
        for face in &self.advection.flows.faces {
            visit(Pair { first: face.to, second: face.from, amount: face.rate });
        }
        let lagged = self.matrix_diffusion.volumes.iter();
        let to_contacts =
            lagged.map(|own| Pair { first: own.volume, second: own.contact, amount: own.conductance() });
        let ties = self.network.conductances.iter().chain(&self.advection.conductances).copied();
        for pair in ties.chain(to_contacts) {
            visit(pair);
            visit(Pair { first: pair.second, second: pair.first, ..pair });
        }
    }
}

pub(super) struct Balances {
    /// That of each volume.
    rows: Vec<u32>,
    /// For each row, those off the diagonal, in order.
    columns: Lists,
    /// For each gain, its place among all those.
    places: Vec<u32>,
    solver: Option<Bicgstab>,
    /// For each of [`Network::held`].
    pub held: Vec<HeldBalance>,
}

impl Balances {
    pub fn new(exchanges: Exchanges) -> Self {
        let order = &exchanges.advection.order;
        let mut rows = vec![0; order.len()];
        for (&volume, row) in order.iter().zip(0..) {
            rows[volume as usize] = row;
        }
        let mut entries = Vec::new();
        exchanges
            .visit_gains(|gain| entries.push([gain.first, gain.second].map(|volume| rows[volume as usize])));

        let mut columns = Lists::default();
        let mut places = vec![0; entries.len()];
        let mut in_row = Vec::new();
        let mut place_of_column = vec![0; rows.len()];
        for gains in Lists::grouped(rows.len(), entries.iter().map(|&[row, _]| row).zip(0..)).iter() {
            let column_of = |gain: u32| entries[gain as usize][1];
            in_row.clear();
            in_row.extend(gains.iter().map(|&gain| column_of(gain)));
            in_row.sort_unstable();
            in_row.dedup();
            for (&column, place) in in_row.iter().zip(columns.items().len() as u32..) {
                place_of_column[column as usize] = place;
            }
            for &gain in gains {
                places[gain as usize] = place_of_column[column_of(gain) as usize];
            }
            columns.push(&in_row);
        }
        Self { rows, columns, places, solver: None, held: Vec::new() }
    }

    /// Sets the entries for a step, and for the present capacities and strength of the flow.
    pub fn fill(&mut self, exchanges: Exchanges, step: Step) {
        let Exchanges { network, advection, .. } = exchanges;
        let count = self.rows.len();
        let mut amounts = vec![0.0; self.columns.items().len()];
        let mut places = self.places.iter();
        exchanges.visit_gains(|gain| amounts[*places.next().expect("each has one") as usize] += gain.amount);
        let in_row = |row: usize| self.columns[row].iter().copied().zip(&amounts[self.columns.start(row)..]);

        let capacities = advection.order.iter().map(|&volume| network.capacity[volume as usize]);
        let mut row_sums: Vec<f64> = capacities.map(|own| own * (step.turnover() + network.decay)).collect();
        for port in &advection.flows.ports {
            row_sums[self.rows[port.volume as usize] as usize] += port.rate.max(0.0);
        }

        // A held volume's own equation only says what its value is.
        self.held.clear();
        let mut is_held = vec![false; count];
        for held in &network.held {
            let row = self.rows[held.volume as usize] as usize;
            let gain = |(column, &amount): (u32, &f64)| Pair {
                first: held.volume,
                second: advection.order[column as usize],
                amount,
            };
            self.held.push(HeldBalance { row_sum: row_sums[row], gains: in_row(row).map(gain).collect() });
            row_sums[row] = 1.0;
            is_held[row] = true;
        }
        let couplings = Sparse::from_rows(count, count, |row, entries| {
            if !is_held[row] {
                entries.extend(in_row(row).map(|(column, amount)| (column, -amount)));
            }
        });
        self.solver = Some(match self.solver.take() {
            Some(solver) => solver.refilled(couplings, row_sums),
            None => Bicgstab::new(couplings, row_sums),
        });
    }

    /// Improves the `means` for what each volume `gains`, as [`Bicgstab::solve`] does.
    pub fn solve(
        &mut self,
        order: &[u32],
        gains: &[f64],
        means: &mut [f64],
        tolerance: f64,
    ) -> Result<f64, Error> {
        let by_row =
            |by_volume: &[f64]| order.iter().map(|&volume| by_volume[volume as usize]).collect::<Vec<f64>>();
        let mut solved = by_row(means);
        let solver = self.solver.as_mut().expect("they have been filled");
        let residual = solver.solve(&by_row(gains), &mut solved, tolerance);
        for (&volume, mean) in order.iter().zip(solved) {
            means[volume as usize] = mean;
        }
        residual.map_err(|cause| Error::Solver { backend: "transport".into(), cause })
    }
}
