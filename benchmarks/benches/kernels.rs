//! `cargo bench`: the kernels that a run spends its time in, each on a random network.

use std::convert::Infallible;

use criterion::{Criterion, Throughput};
use ndfm::random::{Amount, Set};
use ndfm::solvers::backends;
use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Settings};
use ndfm_assembly::{Assembler, Basis, Cell, Dofs, LocalMatrix, integrals};
use rayon::prelude::*;

/// A unit box of about 30,000 nodes, with 50 fractures.
fn network(dimension: usize) -> (Mesh, Vec<FractureShape>) {
    let cells = if dimension == 2 { 170 } else { 30 };
    let mesh = Mesh::cuboid(&vec![0.0; dimension], &vec![1.0; dimension], &vec![cells; dimension])
        .expect("the box is sound");
    let drawn = Set::new(Amount::Count(50), 1).draw(dimension, mesh.bounds()).expect("the set is sound");
    (mesh, drawn.into_iter().map(|drawn| drawn.figure).collect())
}

fn geometry(criterion: &mut Criterion, dimension: usize) {
    let (mesh, shapes) = network(dimension);
    let simplices = mesh.to_simplices();
    let mut group = criterion.benchmark_group(format!("{dimension}D geometry"));
    group.bench_function("clip", |b| b.iter(|| mesh.cut(&shapes)));
    group.bench_function("fit", |b| b.iter(|| simplices.fitted(&shapes, |_| false)));
    group.bench_function("refine", |b| b.iter(|| simplices.refined(|cell| u32::from(cell % 20 == 0))));
}

fn assembly(criterion: &mut Criterion, dimension: usize) {
    let (grid, shapes) = network(dimension);
    let mut group = criterion.benchmark_group(format!("{dimension}D assembly"));
    for mesh in [grid.to_simplices(), grid] {
        let (dofs, pieces, tolerance) =
            (Dofs::new(&mesh, std::iter::empty()), mesh.cut(&shapes), mesh.tolerance());
        let rock = |cell| {
            integrals::rock(Basis::Linear, &Cell::new(&mesh, cell, tolerance), true, |_| {
                Ok::<_, Infallible>(ndfm_geometry::Tensor::IDENTITY)
            })
        };
        group.bench_function(format!("rock, {:?}", mesh.shape(0)), |b| {
            b.iter(|| {
                let cells = mesh.cells();
                Assembler::of_terms(cells.len(), |cell| &cells[cell], &dofs).add_terms(
                    0..cells.len(),
                    |cell| &cells[cell],
                    rock,
                )
            });
        });
        group.bench_function(format!("fractures, {:?}", mesh.shape(0)), |b| {
            b.iter(|| {
                let mut local = LocalMatrix::zeros(mesh.cells()[0].len());
                for piece in &pieces {
                    let Ok(()) = integrals::fracture(
                        &mut local,
                        Basis::Linear,
                        &Cell::new(&mesh, piece.cell as usize, tolerance),
                        piece,
                        true,
                        |_| Ok::<_, Infallible>(1.0),
                    );
                }
                local
            });
        });
    }
}

fn solvers(criterion: &mut Criterion, dimension: usize) {
    let (mesh, shapes) = network(dimension);
    let mut model = Model::new(mesh, 1.0);
    model.fractures.extend(shapes.into_iter().map(|shape| Fracture::new(shape, 1e-3, 1e4)));
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    let mut group = criterion.benchmark_group(format!("{dimension}D whole solve"));
    for backend in backends() {
        let mut settings = Settings::default();
        settings.backend = Some(backend.clone());
        group.bench_function(backend.name(), |b| {
            b.iter(|| model.solve(&settings).expect("the model is sound"))
        });
    }
}

/// The memory bandwidth that all threads reach together, as the yardstick for an iteration.
fn bandwidth(criterion: &mut Criterion) {
    const LENGTH: usize = 30_000_000;
    let (mut y, x) = (vec![1.0f64; LENGTH], vec![2.0; LENGTH]);
    let mut group = criterion.benchmark_group("memory");
    group.throughput(Throughput::BytesDecimal(24 * LENGTH as u64));
    group.bench_function("y += x", |b| b.iter(|| y.par_iter_mut().zip(&x).for_each(|(y, x)| *y += x)));
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for dimension in [2, 3] {
        geometry(&mut criterion, dimension);
        assembly(&mut criterion, dimension);
        solvers(&mut criterion, dimension);
    }
    bandwidth(&mut criterion);
    criterion.final_summary();
}
