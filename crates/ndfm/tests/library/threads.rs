//! Ranks that are threads, and a backend for them, so that running on several needs no MPI to be tested.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ndfm::solvers::{Backend, Direct, Error, Goal, Hints, Matrix, Numbering, Report, Solver};
use ndfm::{Ranks, Team};

/// A rank that waits for longer has been left waiting for ever.
const PATIENCE: Duration = Duration::from_secs(300);

struct Thread {
    rank: usize,
    to: Vec<Sender<Vec<u8>>>,
    from: Mutex<Vec<Receiver<Vec<u8>>>>,
}

impl Ranks for Thread {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.to.len()
    }

    fn sum(&self, values: &mut [f64]) {
        let own: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        let all = self.exchange(vec![own; self.count()]);
        values.fill(0.0);
        for bytes in all {
            assert_eq!(bytes.len(), 8 * values.len(), "the ranks are out of step");
            for (value, bytes) in values.iter_mut().zip(bytes.as_chunks().0) {
                *value += f64::from_le_bytes(*bytes);
            }
        }
    }

    fn exchange(&self, outgoing: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        for (to, message) in self.to.iter().zip(outgoing) {
            to.send(message).expect("a rank has left early");
        }
        let from = self.from.lock().unwrap();
        from.iter().map(|from| from.recv_timeout(PATIENCE).expect("a rank has left early")).collect()
    }
}

/// What each of so many ranks makes of some work.
pub fn on_ranks<T: Send>(count: usize, work: impl Fn(Team) -> T + Sync) -> Vec<T> {
    let mut threads: Vec<Thread> =
        (0..count).map(|rank| Thread { rank, to: Vec::new(), from: Mutex::default() }).collect();
    for sender in 0..count {
        for receiver in 0..count {
            let (to, from) = channel();
            threads[sender].to.push(to);
            threads[receiver].from.get_mut().unwrap().push(from);
        }
    }
    std::thread::scope(|scope| {
        let running: Vec<_> =
            threads.into_iter().map(|thread| scope.spawn(|| work(Team::new(thread)))).collect();
        running.into_iter().map(|rank| rank.join().unwrap()).collect()
    })
}

/// Gathers the whole system on each rank, and factors it there.
pub struct Gathering(Team);

pub fn gathering(team: &Team) -> Arc<dyn Backend> {
    Arc::new(Gathering(team.clone()))
}

struct Gathered<'a> {
    team: Team,
    numbering: &'a Numbering,
    whole: Matrix,
}

impl Backend for Gathering {
    fn name(&self) -> &str {
        "gathering"
    }

    fn spans_ranks(&self) -> bool {
        true
    }

    fn prepare<'a>(&self, matrix: &'a Matrix, hints: &'a dyn Hints) -> Result<Box<dyn Solver + 'a>, Error> {
        let numbering = hints.numbering().unwrap();
        let number = |unknown: usize| numbering.numbers[unknown].unwrap() as f64;
        let own = matrix.triplet_iter().filter(|&(row, ..)| numbering.owns(row));
        let own: Vec<[f64; 3]> =
            own.map(|(row, column, &value)| [number(row), number(column), value]).collect();
        let total = numbering.total as usize;
        let mut whole = nalgebra_sparse::CooMatrix::new(total, total);
        for [row, column, value] in self.0.gather(&own).unwrap().concat() {
            whole.push(row as usize, column as usize, value);
        }
        Ok(Box::new(Gathered { team: self.0.clone(), numbering, whole: Matrix::from(&whole) }))
    }
}

impl Solver for Gathered<'_> {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], _: &Goal) -> Result<Report, Error> {
        let own: Vec<f64> =
            (0..rhs.len()).filter(|&row| self.numbering.owns(row)).map(|row| rhs[row]).collect();
        let rhs = self.team.gather(&own).unwrap().concat();
        let mut whole = vec![0.0; rhs.len()];
        let report = Direct.prepare(&self.whole, &())?.solve(&rhs, &mut whole, &Goal::default())?;
        for (x, number) in x.iter_mut().zip(&self.numbering.numbers) {
            *x = number.map_or(0.0, |number| whole[number as usize]);
        }
        Ok(report)
    }
}
