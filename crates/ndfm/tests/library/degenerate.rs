//! Seeded networks that are forced onto nodes, edges, faces and each other, or a hair beside them.

use std::collections::HashMap;

use ndfm::{Fracture, FractureShape, Mesh, Point, Scheme, Settings};
use ndfm_geometry::Simplex;
use ndfm_mesh::NetworkMesh;

use crate::support::*;

const CELLS: usize = 4;
const HAIRS: [f64; 12] = [0.0, 0.0, 0.0, 0.0, 1e-16, 1e-13, 1e-11, 1e-10, 1e-9, 1e-8, 1e-6, 1e-3];

/// Set NDFM_SEEDS for a longer search.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("NDFM_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

/// Settings that close no gap, however wide the apertures.
pub fn as_drawn(scheme: Scheme) -> Settings {
    let mut settings = Settings::new(scheme);
    settings.snap = (scheme != Scheme::Ndfm).then_some(0.0);
    settings
}

fn hair(dice: &mut Dice, dimension: usize) -> Point {
    let size = dice.pick(&HAIRS);
    Point::from_array(
        [0, 1, 2].map(|axis| if axis < dimension { size * dice.pick(&[-1.0, 0.0, 0.7, 1.0]) } else { 0.0 }),
    )
}

/// Segments or triangles whose corners are nodes, midpoints, or points of earlier fractures.
pub fn network(dice: &mut Dice, dimension: usize) -> Vec<Vec<Point>> {
    let mut network: Vec<Vec<Point>> = Vec::new();
    while network.len() < 6 {
        let earlier = network.get(dice.below(6)).cloned();
        let (on_earlier, flat) = (
            dice.below(4) == 0,
            (dice.below(3) == 0).then(|| (dice.below(dimension), dice.below(CELLS + 1))),
        );
        let mut corner = || {
            let mut point = Point::ZERO;
            let anywhere = dice.below(4) == 0;
            (0..dimension).for_each(|axis| {
                point[axis] = if anywhere { dice.uniform() } else { (dice.below(11) as f64 - 1.0) / 8.0 }
            });
            flat.iter().for_each(|&(axis, layer)| point[axis] = layer as f64 / CELLS as f64);
            if let Some(earlier) = earlier.as_ref().filter(|_| on_earlier || dice.below(3) == 0) {
                point = dice.pick(earlier).lerp(dice.pick(earlier), dice.pick(&[0.0, 0.5, 0.3, 1.4]));
            }
            point + hair(dice, dimension)
        };
        let corners: Vec<Point> = (0..dimension).map(|_| corner()).collect();
        // The first reaches well into the domain, so that no network lies wholly outside.
        if Simplex::measure(&corners) > 1e-2 && (!network.is_empty() || clipped(&corners, -0.01) > 1e-3) {
            network.push(corners);
        }
    }
    network
}

pub fn shape(corners: &[Point]) -> FractureShape {
    match corners {
        [a, b] => FractureShape::polyline(&[[a.x, a.y], [b.x, b.y]]),
        _ => FractureShape::polygon(&corners.iter().map(|&p| p.into()).collect::<Vec<_>>()),
    }
    .unwrap()
}

/// The measure inside the unit box grown by `margin`, worked out without the library's clipping.
fn clipped(corners: &[Point], margin: f64) -> f64 {
    let mut ring = corners.to_vec();
    for (axis, side) in (0..corners.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let depth = |p: Point| 0.5 + margin - side * (p[axis] - 0.5);
        let edges = ring.iter().zip(ring.iter().cycle().skip(1));
        let crossing = |a: Point, b: Point| {
            ((depth(a) < 0.0) != (depth(b) < 0.0)).then(|| a.lerp(b, depth(a) / (depth(a) - depth(b))))
        };
        ring =
            edges.flat_map(|(&a, &b)| [(depth(a) >= 0.0).then_some(a), crossing(a, b)]).flatten().collect();
    }
    let edges = ring.iter().zip(ring.iter().cycle().skip(1));
    match corners.len() {
        2 => edges.map(|(a, b)| a.distance(*b)).sum::<f64>() / 2.0,
        _ => edges.map(|(&a, &b)| (a - ring[0]).cross(b - ring[0])).sum::<Point>().length() / 2.0,
    }
}

/// Whether a fracture lies in a side of the unit box, to round-off.
fn is_flush(corners: &[Point]) -> bool {
    (0..corners.len())
        .any(|axis| [0.0, 1.0].iter().any(|side| corners.iter().all(|p| (p[axis] - side).abs() < 1e-12)))
}

/// Checks each fracture's pieces against its measure. Only where a fracture grazes the boundary
/// within the tolerance do the two bounds differ.
fn assert_measures(network: &[Vec<Point>], pieces: &[ndfm_mesh::Piece], seed: u64) {
    assert_measures_within(network, pieces, seed, 1e-8);
}

fn assert_measures_within(network: &[Vec<Point>], pieces: &[ndfm_mesh::Piece], seed: u64, allowed: f64) {
    for (index, corners) in network.iter().enumerate() {
        let own = pieces.iter().filter(|piece| piece.fracture as usize == index);
        let found: f64 = own.map(|piece| Simplex::measure(&piece.corners[..corners.len()])).sum();
        let (least, most) =
            (clipped(corners, if is_flush(corners) { 1e-12 } else { -1e-10 }), clipped(corners, 1e-10));
        assert!(
            least - allowed <= found && found <= most + allowed,
            "seed {seed}, fracture {index}: {found} against {least} to {most}, {corners:?}"
        );
    }
}

#[test]
fn clipped_pieces_sum_to_the_fractures_measure() {
    let meshes: Vec<Mesh> =
        all_elements(CELLS).iter().flat_map(|mesh| [mesh.clone(), skewed(mesh)]).collect();
    for (seed, mesh) in seeds(400).zip(meshes.iter().cycle()) {
        let network = network(&mut Dice::new(seed), mesh.dimension());
        assert_measures(
            &network,
            &mesh.cut(&network.iter().map(|corners| shape(corners)).collect::<Vec<_>>()),
            seed,
        );
    }
}

#[test]
fn fitting_keeps_the_mesh_conforming_and_every_measure() {
    let meshes = [2, 3].map(|dimension| unit_box(dimension, CELLS).to_simplices());
    for (seed, mesh) in seeds(300).zip(meshes.iter().cycle()) {
        let network = network(&mut Dice::new(seed), mesh.dimension());
        let fitted =
            mesh.fitted(&network.iter().map(|corners| shape(corners)).collect::<Vec<_>>(), |_| false);
        assert_measures(&network, &fitted.pieces(), seed);
        assert_conforming(&fitted.mesh);
    }
}

#[test]
fn a_network_mesh_keeps_every_measure() {
    let meshes = [2, 3].map(|dimension| unit_box(dimension, CELLS));
    let meshes: Vec<Mesh> =
        meshes.iter().flat_map(|mesh| [mesh.clone(), skewed(mesh).to_simplices()]).collect();
    for (seed, mesh) in seeds(800).zip(meshes.iter().cycle()) {
        let network = network(&mut Dice::new(seed), mesh.dimension());
        let shapes: Vec<_> = network.iter().map(|corners| shape(corners)).collect();
        let first = NetworkMesh::new(mesh, &shapes, &[0.2; 6], usize::MAX).unwrap();
        let halvings: Vec<u32> = (0..first.facets().len()).map(|facet| (facet % 7 / 5) as u32).collect();
        for own in [first.refined(&halvings), first] {
            assert_measures_within(&network, &own.pieces_in(mesh), seed, 1e-9);
        }
    }
}

#[test]
fn the_network_scheme_has_bounds_that_overlap_the_fitted_ones() {
    for seed in seeds(120) {
        let mut dice = Dice::new(seed);
        let dimension = if seed % 3 == 0 { 2 } else { 3 };
        let corners = network(&mut dice, dimension);
        let mut fractures: Vec<Fracture> =
            corners.iter().map(|corners| Fracture::new(shape(corners), 1e-3, 1e3)).collect();
        // Each leads from one open side into the network, and they do not meet. They lie off the lattice: a fracture that ran
        // beside one, at just the tolerance, might or might not be joined to it.
        let feeders = [[[0.0, 0.27], [0.625, 0.27]], [[0.375, 0.73], [1.0, 0.73]]];
        fractures.extend(feeders.map(|[from, to]| Fracture::new(wall(dimension, from, to), 1e-3, 1e3)));
        let mut model = driven(&unit_box(dimension, CELLS), fractures);
        model.permeability = 0.0.into();
        let [own, fitted] = [Scheme::Network, Scheme::Fitted].map(|scheme| {
            let mut settings = Settings::new(scheme);
            settings.bounds = Some(true);
            let solution = model.solve(&settings).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
            solution.summary().boundaries[1].outflow_bounds.unwrap()
        });
        // Where two touch in a point, round-off decides whether that has a width.
        if fitted[0] < 1e-3 * fitted[1] {
            continue;
        }
        assert!(
            own[0] <= fitted[1] + 1e-6 && fitted[0] <= own[1] + 1e-6,
            "seed {seed}: {own:?} beside {fitted:?}, {corners:?}"
        );
    }
}

#[test]
fn refinement_keeps_the_mesh_conforming() {
    for dimension in [2, 3] {
        let mut mesh = skewed(&unit_box(dimension, 3)).to_simplices();
        for round in 0..4 {
            let before = mesh.cells().len();
            mesh = mesh.refined(|cell| if cell % 17 == round { 2 } else { 0 });
            assert!(mesh.cells().len() >= before + 3 * (before / 17));
            assert_conforming(&mesh);
        }
    }
}

/// The cells fill the unit box, and every facet has two cells or lies on the box's surface.
fn assert_conforming(mesh: &Mesh) {
    let volume: f64 = mesh.cells().iter().map(|nodes| Simplex::measure(&mesh.corners(nodes))).sum();
    close(volume, 1.0, 1e-12);
    let mut uses = HashMap::new();
    for (nodes, omitted) in mesh.cells().iter().flat_map(|nodes| nodes.iter().map(move |node| (nodes, node)))
    {
        let mut facet: Vec<u32> = nodes.iter().filter(|node| *node != omitted).copied().collect();
        facet.sort_unstable();
        *uses.entry(facet).or_insert(0) += 1;
    }
    for (facet, count) in uses {
        let on_side = |axis: usize| {
            [0.0, 1.0].iter().any(|side| mesh.corners(&facet).iter().all(|p| (p[axis] - side).abs() < 1e-15))
        };
        assert!(count == 2 || count == 1 && (0..mesh.dimension()).any(on_side));
    }
}

#[test]
fn the_fitted_flow_lies_between_the_unfractured_one_and_the_papers() {
    let meshes = [2, 3].map(|dimension| unit_box(dimension, CELLS).to_simplices());
    for (seed, mesh) in seeds(200).zip(meshes.iter().cycle()) {
        let mut dice = Dice::new(seed);
        let network = network(&mut dice, mesh.dimension());
        // Where a fracture grazes the boundary, either scheme may rightly count it in or out.
        if network
            .iter()
            .any(|corners| !is_flush(corners) && clipped(corners, 1e-10) > clipped(corners, -1e-10) + 1e-6)
        {
            continue;
        }
        let transmissivity = dice.pick(&[1e-2, 1.0, 1e2, 1e4]);
        let model =
            driven(mesh, network.iter().map(|corners| Fracture::new(shape(corners), 1.0, transmissivity)));
        let [paper, fitted] = SCHEMES.map(|scheme| {
            flow(&model.solve(&as_drawn(scheme)).unwrap_or_else(|e| panic!("seed {seed}: {e}")))
        });
        assert!(
            1.0 - 1e-9 <= fitted && fitted <= paper * (1.0 + 1e-7),
            "seed {seed}: {fitted} against {paper}"
        );
    }
}

#[test]
fn bounds_on_one_mesh_agree_with_those_on_another() {
    for seed in seeds(32) {
        let mut dice = Dice::new(seed);
        let dimension = if seed % 4 == 0 { 3 } else { 2 };
        let mut fractures = Vec::new();
        for corners in network(&mut dice, dimension) {
            fractures.push(match dice.pick(&[0.0, 1e-2, 1.0, 1e4]) {
                0.0 => Fracture::barrier(shape(&corners), 1e-5, 1e-8),
                transmissivity => Fracture::new(shape(&corners), 1e-5, transmissivity / 1e-5),
            });
        }
        println!("seed {seed}");
        let [aligned, other] = [CELLS, 3].map(|cells| driven(&unit_box(dimension, cells), fractures.clone()));
        assert!(outflow_bounds(&aligned)[1].is_some());
        assert_bounds_agree(&aligned, &other);
    }
}

#[test]
fn a_barrier_in_several_parts_stays_tight_amid_any_network() {
    let meshes = [2, 3].map(|dimension| unit_box(dimension, CELLS).to_simplices());
    for (seed, mesh) in seeds(200).zip(meshes.iter().cycle()) {
        let (mut dice, d) = (Dice::new(seed), mesh.dimension());
        let mut fractures: Vec<Fracture> =
            network(&mut dice, d).iter().map(|corners| Fracture::new(shape(corners), 1.0, 1.0)).collect();
        let bends = [0.0, 0.25, 0.625, 1.0].map(|y| {
            let shift = hair(&mut dice, 2);
            [dice.pick(&[0.25, 0.4, 0.5]) + shift.x, if y % 1.0 == 0.0 { y } else { y + shift.y }]
        });
        for ends in bends.windows(2) {
            fractures.insert(
                dice.below(fractures.len() + 1),
                Fracture::barrier(wall(d, ends[0], ends[1]), 1.0, 1e-6),
            );
        }
        let solution = driven(mesh, fractures)
            .solve(&as_drawn(Scheme::Fitted))
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"));
        let area: f64 =
            bends.windows(2).map(|ends| (ends[0][0] - ends[1][0]).hypot(ends[0][1] - ends[1][1])).sum();
        assert!((flow(&solution) / (1e-6 * area) - 1.0).abs() < 1e-4, "seed {seed}: {}", flow(&solution));
    }
}
