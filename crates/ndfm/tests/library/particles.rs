//! Particles, against times that are known.

use std::collections::HashMap;
use std::f64::consts::PI;

use ndfm::{
    Boundary, BoundaryPart, Control, Fate, Field, Fracture, Mesh, Model, Opening, Particle, Particles,
    Region, Release, Scheme, Settings, Solution, Source, Tracks, Well,
};

use crate::degenerate::{as_drawn, network, seeds, shape};
use crate::ranks::beyond;
use crate::support::*;

const BOTH: [Scheme; 2] = [Scheme::Fitted, Scheme::Network];
const INLET: Release = Release::From(Opening::Boundary(0));

fn porous(dimension: usize, cells: usize, fractures: impl IntoIterator<Item = Fracture>) -> Model {
    let mut model = driven(&unit_box(dimension, cells), fractures);
    model.porosity = Some(0.2.into());
    model
}

fn track(model: &Model, scheme: Scheme, particles: &Particles) -> Tracks {
    model.solve(&Settings::new(scheme)).unwrap().particles(particles).unwrap()
}

fn from_point(at: &[f64], count: usize) -> Particles {
    Particles::new(Release::At(vec![at.to_vec()]), count)
}

fn backward(mut particles: Particles) -> Particles {
    particles.backward = true;
    particles
}

fn median(tracks: &Tracks) -> f64 {
    tracks.quantile(0.5, |particle| particle.time)
}

/// Holds the mean time to some volume over the flow, within four of the sample's own standard errors.
#[track_caller]
fn assert_flushes(tracks: &Tracks, volume: f64) {
    assert!(tracks.particles.iter().all(Particle::has_left));
    let count = tracks.particles.len() as f64;
    let times = || tracks.particles.iter().map(|particle| particle.time);
    let mean = times().sum::<f64>() / count;
    let error = times().map(|time| (time - mean).powi(2)).sum::<f64>().sqrt() / count;
    close(mean, volume / tracks.flow.unwrap(), 4.0 * error / mean + 1e-9);
}

#[test]
fn water_along_a_fracture_and_beside_it_takes_each_its_own_time() {
    for (dimension, scheme) in [2, 3].into_iter().flat_map(|dimension| BOTH.map(|scheme| (dimension, scheme)))
    {
        let mut fracture = Fracture::new(wall(dimension, [0.0, 0.31], [1.0, 0.31]), 1e-3, 3e3);
        fracture.retardation = 5.0.into();
        let mut model = porous(dimension, 3, [fracture]);
        model.retardation = 2.0.into();
        for particles in
            [Particles::new(INLET, 400), backward(Particles::new(Release::From(Opening::Boundary(1)), 400))]
        {
            let tracks = track(&model, scheme, &particles);
            let (in_fracture, in_rock): (Vec<Particle>, _) =
                tracks.particles.iter().partition(|own| own.resistance > 0.0);
            assert!(in_fracture.len().abs_diff(300) <= 8, "{}", in_fracture.len());
            for (own, [time, retardation, resistance]) in
                [(in_fracture, [1.0 / 3e3, 5.0, 2.0 / 3.0]), (in_rock, [0.2, 2.0, 0.0])]
            {
                for particle in own {
                    assert_eq!(
                        particle.fate,
                        Fate::Left(Opening::Boundary(usize::from(!particles.backward)))
                    );
                    close(particle.time, time, 1e-6);
                    close(particle.arrival, retardation * time, 1e-6);
                    close(particle.resistance, resistance, 1e-6);
                    close(particle.length, 1.0, 1e-6);
                }
            }
        }
    }
}

#[test]
fn the_mean_time_is_the_pore_volume_over_the_flow() {
    for seed in seeds(16) {
        let mut dice = Dice::new(seed);
        let dimension = if seed % 4 == 3 { 3 } else { 2 };
        let mut end = || [dice.uniform(), dice.uniform()];
        let mut fractures: Vec<_> =
            (0..6).map(|_| Fracture::new(wall(dimension, end(), end()), 0.01, 200.0)).collect();
        for scheme in [Scheme::Network, Scheme::Fitted] {
            if scheme == Scheme::Fitted {
                fractures.push(Fracture::barrier(wall(dimension, end(), end()), 0.02, 0.05));
            }
            let mut model = porous(dimension, 12 / (dimension - 1), fractures.clone());
            model.boundaries[1].leakance = (seed % 2 == 0).then(|| 20.0.into());
            let solution = model.solve(&Settings::new(scheme)).unwrap();
            let lengths = solution.fracture_shares().unwrap().into_iter().map(|share| share.measure);
            let in_fractures: f64 =
                lengths.zip(&fractures).map(|(length, own)| length * own.aperture.uniform().unwrap()).sum();
            assert_flushes(&solution.particles(&Particles::new(INLET, 20_000)).unwrap(), 0.2 + in_fractures);
        }
    }
}

#[test]
fn none_is_stranded_on_a_degenerate_network() {
    for seed in seeds(150) {
        let mut dice = Dice::new(seed);
        let dimension = if seed % 3 == 0 { 3 } else { 2 };
        let scheme = dice.pick(&BOTH);
        let mut fractures: Vec<_> =
            network(&mut dice, dimension).iter().map(|own| Fracture::new(shape(own), 1e-3, 1e3)).collect();
        fractures.push(Fracture::new(wall(dimension, [0.0, 0.27], [1.0, 0.73]), 1e-3, 1e3));
        let mut model = porous(dimension, 4, fractures);
        model.permeability = dice.pick(&[0.0, 1e-9, 1.0]).into();
        let solution = model.solve(&as_drawn(scheme)).unwrap();
        let tracks = solution.particles(&Particles::new(INLET, 300)).unwrap();
        assert!(tracks.particles.iter().all(|own| own.has_left() && own.time.is_finite()), "seed {seed}");

        let nodes = solution.mesh().nodes().iter().step_by(solution.mesh().nodes().len().div_ceil(100));
        let starts = nodes.map(|node| (node + solution.mesh().origin()).to_array()[..dimension].to_vec());
        let tracks = solution.particles(&Particles::new(Release::At(starts.collect()), 200)).unwrap();
        assert_eq!(tracks.count(|fate| fate == Fate::Stranded), 0, "seed {seed}");
    }
}

#[test]
fn a_dead_end_and_impermeable_rock_are_still_and_tight_rock_is_not() {
    let fractures = [[[0.0, 0.3], [1.0, 0.3]], [[0.45, 0.1], [0.6, 0.9]]];
    let mut model = porous(2, 5, fractures.map(|[from, to]| Fracture::new(wall(2, from, to), 1e-3, 1e3)));
    for scheme in BOTH {
        model.permeability = 0.0.into();
        for (at, fate) in [
            ([0.57, 0.74], Fate::Still),
            ([0.2, 0.8], Fate::Still),
            ([0.2, 0.3], Fate::Left(Opening::Boundary(1))),
        ] {
            assert_eq!(track(&model, scheme, &from_point(&at, 1)).particles[0].fate, fate);
        }
        model.permeability = 1e-12.into();
        close(median(&track(&model, scheme, &from_point(&[0.95, 0.2], 9))), 0.05 * 0.2 / 1e-12, 0.1);
    }
}

#[test]
fn an_intersection_shares_the_particles_as_it_does_the_flow() {
    let branch = |to: f64, permeability| Fracture::new(wall(2, [0.5, 0.5], [1.0, to]), 1e-3, permeability);
    let mut model = porous(
        2,
        4,
        [Fracture::new(wall(2, [0.0, 0.5], [0.5, 0.5]), 1e-3, 1e3), branch(0.2, 1e3), branch(0.8, 3e3)],
    );
    model.permeability = 0.0.into();
    for scheme in BOTH {
        let tracks = track(&model, scheme, &Particles::new(INLET, 10_000));
        close(tracks.particles.iter().filter(|particle| particle.end.y > 0.5).count() as f64, 7500.0, 0.02);
    }
}

#[test]
fn water_that_crosses_a_fracture_goes_along_it_for_a_while() {
    // A third of the rock's water crosses it, and it carries as much itself: each that enters leaves at that rate.
    let run = 1f64.hypot(1.0 / 3.0);
    let model =
        porous(2, 6, [Fracture::new(wall(2, [0.0, 0.31], [1.0, 0.31 + 1.0 / 3.0]), 1e-3, 1e3 * run / 3.0)]);
    for scheme in BOTH {
        let tracks = track(&model, scheme, &from_point(&[1e-6, 0.31 + 1e-6 / 3.0], 20_000));
        let stayed = tracks.particles.iter().filter(|own| own.fracture_time == own.time).count();
        close(stayed as f64 / 20_000.0, (-1f64).exp(), 0.03);
    }
}

#[test]
fn a_barrier_delays_the_water_by_what_it_holds() {
    for dimension in [2, 3] {
        let model =
            porous(dimension, 3, [Fracture::barrier(wall(dimension, [0.41, 0.0], [0.41, 1.0]), 0.05, 0.05)]);
        for particle in track(&model, Scheme::Fitted, &Particles::new(INLET, 50)).particles {
            close(particle.time, 2.0 * (0.2 + 0.05), 1e-6);
            close(particle.fracture_time, 2.0 * 0.05, 1e-6);
        }
    }
}

#[test]
fn recharge_reaches_a_river_with_exponential_ages() {
    let mut model = porous(2, 12, []);
    model.boundaries.remove(0);
    model.source = 0.5.into();
    let tracks = track(&model, Scheme::Ndfm, &Particles::new(Release::From(Opening::Rock), 20_000));
    close(median(&tracks), 0.2 / 0.5 * 2f64.ln(), 0.02);
    assert_flushes(&tracks, 0.2);
    let back = track(&model, Scheme::Fitted, &backward(Particles::new(INLET, 20_000)));
    assert_eq!(back.count(|fate| fate == Fate::Left(Opening::Rock)), 20_000);
    assert_flushes(&back, 0.2);
}

#[test]
fn porosity_is_followed_across_its_jumps_and_up_to_an_end_time() {
    let mut model = porous(2, 3, []);
    let mut region = Region::default();
    region.condition = Some(beyond([0.45, 0.0, 0.0], [1.0, 0.0, 0.0]));
    region.porosity = Some(Field::new(|[x, ..]| x));
    model.regions.push(region);
    let mut particles = Particles::new(INLET, 100);
    close(median(&track(&model, Scheme::Fitted, &particles)), 0.09 + (1.0 - 0.45 * 0.45) / 2.0, 0.01);
    particles.end_time = Some(0.05);
    for particle in track(&model, Scheme::Fitted, &particles).particles {
        assert_eq!((particle.fate, particle.time, particle.arrival), (Fate::Inside, 0.05, f64::INFINITY));
        close(particle.end.x, 0.25, 1e-6);
    }
}

#[test]
fn a_well_and_a_point_source_sweep_a_circle() {
    let mut model = Model::new(Mesh::cuboid(&[-100.0; 2], &[100.0; 2], &[20; 2]).unwrap(), 1.0);
    model.porosity = Some(0.2.into());
    let exact = Field::new(|[x, y, _]| -(x.hypot(y)).ln() / (2.0 * PI));
    model.boundaries.push(Boundary::pressure(BoundaryPart::All, exact));
    let mut with_source = model.clone();
    with_source.sources.push(Source::new(&[0.0, 0.0], 1.0));
    model.wells.push(Well::new(vec![vec![0.0, 0.0]], 0.1, Control::Rate(1.0.into())));

    for (model, opening, radius) in [
        (&model, Opening::Well(0), 0.3),
        (&model, Opening::Well(0), 60.0),
        (&with_source, Opening::Source(0), 60.0),
    ] {
        let mut particles = Particles::new(Release::From(opening), 500);
        particles.end_time = Some(PI * 0.2 * radius * radius);
        let tracks = track(model, Scheme::Fitted, &particles);
        let squares: f64 = tracks.particles.iter().map(|particle| particle.end.length_squared()).sum();
        close((squares / 500.0).sqrt(), radius, 0.05);
    }
    let mut particles = backward(from_point(&[30.0, 40.0], 20));
    particles.tolerance = Some(0.02);
    close(median(&track(&model, Scheme::Fitted, &particles)), PI * 0.2 * 2500.0, 0.02);
}

/// Eight fractures, whose tips the first mesh is too coarse for.
fn with_tips() -> Model {
    let mut dice = Dice::new(3);
    let mut end = || [dice.uniform(), dice.uniform()];
    porous(2, 4, (0..8).map(|_| Fracture::new(wall(2, end(), end()), 1e-3, 1e5)))
}

#[test]
fn the_median_time_is_as_right_as_is_stated() {
    let model = with_tips();
    let mut settings = Settings::new(Scheme::Fitted);
    settings.tolerance = Some(1e-3);
    settings.confirm = false;
    let best = model.solve(&settings).unwrap().particles(&Particles::new(INLET, 100_000)).unwrap();
    assert!(best.errors.is_empty());
    assert_eq!(
        track(&model, Scheme::Fitted, &Particles::new(INLET, 100)).warning_codes,
        ["coarse_for_particles"]
    );

    settings = Settings::new(Scheme::Fitted);
    settings.tolerance = Some(0.05);
    let solution = model.solve(&settings).unwrap();
    for count in [20, 50_000] {
        let tracks = solution.particles(&Particles::new(INLET, count)).unwrap();
        close(median(&tracks), median(&best), 1.2 * tracks.errors[0].error);
        assert_eq!(tracks.warning_codes.contains(&"tolerance_not_met"), tracks.errors[0].error > 0.05);
    }
}

#[test]
fn a_seed_gives_the_same_particles_on_any_number_of_threads() {
    let solution = with_tips().solve(&Settings::new(Scheme::Fitted)).unwrap();
    let on = |threads: usize, seed: u64| {
        let mut particles = Particles::new(INLET, 2000);
        particles.seed = seed;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| solution.particles(&particles).unwrap())
    };
    let tracks = on(1, 7);
    assert!(tracks == on(3, 7) && tracks.particles != on(1, 8).particles);
    for line in &tracks.pathlines {
        let particle = &tracks.particles[line.particle];
        assert_eq!(line.times.last(), Some(&particle.time));
        close(line.points.array_windows().map(|[from, to]| from.distance(*to)).sum(), particle.length, 1e-9);
    }
}

#[test]
fn what_matrix_diffusion_assumes_is_tested() {
    let level = |y: f64| Fracture::new(wall(2, [0.0, y], [1.0, y]), 1e-3, 1e3);
    let codes = |others: &[f64], permeability: f64, start: f64| {
        let mut model = porous(2, 4, [0.4].iter().chain(others).map(|&y| level(y)));
        model.permeability = permeability.into();
        model.diffusion = 1e-3.into();
        track(&model, Scheme::Fitted, &from_point(&[0.01, start], 200)).warning_codes
    };
    assert_eq!(codes(&[], 0.0, 0.4), [""; 0]);
    assert_eq!(codes(&[0.4002], 0.0, 0.4).len(), 1);
    assert_eq!(codes(&[], 1e-6, 0.8), ["particles_do_not_spread"]);

    let mut with_rim = porous(2, 4, [level(0.4)]);
    with_rim.permeability = 0.0.into();
    with_rim.diffusion = 1e-3.into();
    let mut beyond_rim = Region::default();
    beyond_rim.condition = Some(beyond([0.0, 0.4001, 0.0], [0.0, 1.0, 0.0]));
    beyond_rim.porosity = Some(0.01.into());
    with_rim.regions.push(beyond_rim);
    assert_eq!(
        track(&with_rim, Scheme::Fitted, &from_point(&[0.01, 0.4], 200)).warning_codes,
        ["bounded_rock"]
    );
}

#[test]
fn bad_requests_are_refused_by_name() {
    let model = porous(2, 3, []);
    let solution = model.solve(&Settings::new(Scheme::Fitted)).unwrap();
    let refusal =
        |solution: &Solution, particles: Particles| solution.particles(&particles).unwrap_err().to_string();
    assert!(
        refusal(&solution, from_point(&[0.5, 1.5], 1)).starts_with("particles, at: (0.5, 1.5) lies outside")
    );
    assert!(
        refusal(&solution, Particles::new(Release::From(Opening::Boundary(1)), 5))
            .contains("no water enters")
    );
    assert!(refusal(&solution, backward(Particles::new(INLET, 5))).contains("no water leaves"));
    assert!(refusal(&solution, Particles::new(INLET, 0)).starts_with("particles, count"));
    let dry = driven(&unit_box(2, 3), []).solve(&Settings::new(Scheme::Fitted)).unwrap();
    assert!(refusal(&dry, Particles::new(INLET, 5)).starts_with("matrix, porosity"));
}

#[test]
fn the_face_flows_balance_on_every_inner_face() {
    let model = with_tips();
    let flows = model.solve(&Settings::new(Scheme::Fitted)).unwrap().face_flows().unwrap();
    let mut through_faces: HashMap<usize, (f64, f64)> = HashMap::new();
    for cell in &flows.cells {
        assert!(cell.outflows.iter().sum::<f64>().abs() < 1e-9);
        for (place, (&face, outflow)) in cell.faces.iter().zip(&cell.outflows).enumerate() {
            let x = (cell.corners.iter().map(|corner| corner.x).sum::<f64>() - cell.corners[place].x) / 2.0;
            through_faces.entry(face).or_insert((0.0, x)).0 += outflow;
        }
    }
    // What the cells lose through inner faces, the fractures gain, and they end inside the rock.
    let on = |side: f64| -> f64 {
        through_faces.values().filter(|(_, x)| (x - side).abs() < 1e-9).map(|(sum, _)| sum).sum()
    };
    close(on(1.0), -on(0.0), 1e-9);
    let unbalanced =
        through_faces.values().filter(|&&(sum, x)| sum.abs() > 1e-9 && 1e-9 < x && x < 1.0 - 1e-9);
    let mut gains: Vec<f64> = unbalanced.map(|&(sum, _)| sum).collect();
    let mut of_fractures: Vec<f64> =
        flows.fractures.iter().map(|facet| facet.outflows.iter().sum()).collect();
    of_fractures.retain(|gain| gain.abs() > 1e-9);
    for list in [&mut gains, &mut of_fractures] {
        list.sort_by(f64::total_cmp);
    }
    assert!(
        gains.len() == of_fractures.len()
            && gains.iter().zip(of_fractures).all(|(a, b)| (a - b).abs() < 1e-8)
    );
}

/// A square of porous rock, held at a `pressure` all round, with a well in it that draws a unit of flow.
fn pumped(pressure: impl Into<Field>, well: [f64; 2]) -> Model {
    let mut model = porous(2, 8, []);
    model.boundaries = vec![Boundary::pressure(BoundaryPart::All, pressure)];
    model.wells = vec![Well::new(vec![well.to_vec()], 1e-4, Control::Rate((-1.0).into()))];
    model
}

fn into_well(count: usize) -> Particles {
    backward(Particles::new(Release::From(Opening::Well(0)), count))
}

#[test]
fn a_source_in_a_borehole_gives_its_share_of_the_wells_water() {
    let mut model = pumped(0.0, [0.5, 0.5]);
    model.sources = vec![Source::new(&[0.50005, 0.5], 0.6)];
    let tracks = track(&model, Scheme::Fitted, &into_well(1000));
    assert!(tracks.count(|fate| fate == Fate::Left(Opening::Boundary(0))).abs_diff(400) <= 2);
}

#[test]
fn a_narrow_capture_zone_along_a_diagonal_holds_the_water_that_is_pumped() {
    let model = pumped(Field::new(|[x, y, _]| -200.0 * (x + y)), [0.9, 0.9]);
    let mut particles = into_well(10);
    particles.end_time = Some(3e-4);
    let tracks = track(&model, Scheme::Fitted, &particles);
    close(tracks.capture_zone.unwrap().area(), 3e-4 / 0.2, 1e-3);
}

#[test]
fn a_start_within_a_thick_fault_goes_with_its_water() {
    let model = porous(2, 4, [Fracture::new(wall(2, [0.0, 0.47], [1.0, 0.47]), 0.02, 100.0)]);
    for scheme in BOTH {
        close(median(&track(&model, scheme, &from_point(&[0.1, 0.475], 10))), 0.9 / 100.0, 1e-5);
        close(median(&track(&model, scheme, &from_point(&[0.1, 0.485], 10))), 0.9 * 0.2, 1e-5);
    }
}

#[test]
fn a_capture_zone_has_the_rock_inside_its_wells_ring() {
    // The ring holds the water of 6e-7.
    for end_time in [2e-7, 1e-6] {
        let mut particles = into_well(10);
        particles.end_time = Some(end_time);
        let zone = track(&pumped(0.0, [0.5, 0.5]), Scheme::Fitted, &particles).capture_zone.unwrap();
        close(zone.area(), end_time / 0.2, 0.02);
        let near = zone.points.iter().filter(|(at, _)| (at.x - 0.5).hypot(at.y - 0.5) < 5e-4).count();
        close(near as f64 * zone.spacing[0] * zone.spacing[1], PI * (25e-8 - 1e-8), 0.02);
    }
}

#[test]
fn a_capture_zone_has_the_slow_water_beside_the_fracture_that_feeds_its_well() {
    let mut model = pumped(0.0, [0.3, 0.4]);
    model.fractures.push(Fracture::new(wall(2, [0.0, 0.4], [1.0, 0.4]), 1e-9, 1e18));
    // Water seeps toward the fracture at 1e-6, from the side that is fed.
    model.boundaries = vec![
        Boundary::pressure(BoundaryPart::XMin, Field::new(|[_, y, _]| 1e-6 * (y - 0.4).max(0.0))),
        Boundary::pressure(BoundaryPart::YMax, 0.6e-6),
    ];
    let mut particles = into_well(10);
    particles.end_time = Some(0.3 * 0.2 / 1e-6);
    close(track(&model, Scheme::Fitted, &particles).capture_zone.unwrap().area(), 0.3, 0.02);
}

#[test]
fn a_weak_well_captures_only_its_share_of_the_water_in_its_ring() {
    // The ring, of radius 1e-3, is twenty times as wide as the zone.
    let model = pumped(Field::new(|[x, ..]| -1e4 * x), [0.5, 0.5]);
    let mut particles = into_well(10);
    particles.end_time = Some(5e-7);
    close(track(&model, Scheme::Fitted, &particles).capture_zone.unwrap().area(), 5e-7 / 0.2, 0.05);
}

#[test]
fn water_does_not_linger_inside_a_well_in_anisotropic_rock() {
    // Along the diagonal the rock is 100 times as permeable as across it. Its streamlines are confocal hyperbolas, where it is isotropic.
    let radius = 1e-4;
    let mut model = pumped(0.0, [0.5, 0.5]);
    model.permeability =
        ndfm::Permeability::Tensor(vec![vec![5.05.into(), 4.95.into()], vec![4.95.into(), 5.05.into()]]);
    let focus = radius * (10.0f64 - 0.1).sqrt();
    let swept = |ring: f64| (2.0 * ring).sinh() / 4.0 - ring / 2.0;
    for radii in [14.0, 20.0, 28.0] {
        let along = 0.5 + radii * radius / 2.0f64.sqrt();
        let [wall, start] = [1.0, radii].map(|radii| (radii * radius / 10.0f64.sqrt() / focus).asinh());
        let expected = 2.0 * PI * 0.2 * focus * focus * (swept(start) - swept(wall) + start - wall);
        close(median(&track(&model, Scheme::Fitted, &from_point(&[along, along], 25))), expected, 0.1);
    }
}

#[test]
fn particles_start_where_a_source_lies_on_a_fracture() {
    for (scheme, x) in BOTH.into_iter().flat_map(|scheme| [0.785, 0.86, 0.977].map(|x| (scheme, x))) {
        let mut model = porous(2, 5, [Fracture::new(wall(2, [0.0, 0.46], [1.0, 0.46]), 1e-3, 1e12)]);
        // The fracture carries 1e9, at a speed of 1e12.
        model.sources = vec![Source::new(&[x, 0.46], 1.0)];
        let tracks = track(&model, scheme, &Particles::new(Release::From(Opening::Source(0)), 200));
        close(median(&tracks), (1.0 - x) / 1e12, 0.01);
    }
}

#[test]
fn a_tolerance_holds_a_solutes_arrival_where_the_waters_time_is_exact() {
    let mut model = porous(2, 4, []);
    model.retardation = Field::new(|[x, ..]| 1.0 + 200.0 * (-20.0 * x).exp());
    let mut particles = from_point(&[0.0, 0.26], 1);
    particles.tolerance = Some(0.02);
    close(track(&model, Scheme::Fitted, &particles).particles[0].arrival, 0.2 * 11.0, 0.02);
}

#[test]
fn a_capture_zone_has_the_water_in_a_wide_fault() {
    let mut model = pumped(0.0, [0.5, 0.5]);
    let mut fault = Fracture::new(wall(2, [0.0, 0.5], [1.0, 0.5]), 0.02, 1e6);
    fault.porosity = 0.2.into();
    model.fractures = vec![fault];
    let mut particles = into_well(100);
    particles.end_time = Some(0.002);
    close(track(&model, Scheme::Fitted, &particles).capture_zone.unwrap().area(), 0.002 / 0.2, 0.03);
}

#[test]
fn a_start_beside_a_stagnation_point_has_its_time_within_the_tolerance() {
    // A well in a regional flow, whose speed on the axis is (5e-5/x − 1e-6)/0.2.
    let mut model = Model::new(Mesh::cuboid(&[-1000.0; 2], &[1000.0; 2], &[10, 10]).unwrap(), 1e-4);
    model.porosity = Some(0.2.into());
    let head = Field::new(|[x, y, _]| -0.01 * x + 0.5 * x.hypot(y).ln());
    model.boundaries = vec![Boundary::pressure(BoundaryPart::All, head)];
    model.wells = vec![Well::new(vec![vec![0.0, 0.0]], 0.1, Control::Rate((-PI * 1e-4).into()))];
    let mut particles = from_point(&[48.0, 0.0], 1);
    particles.tolerance = Some(0.05);
    let exact = 2e5 * (-48.0 - 50.0 * (1.0 - 48.0 / 50.0_f64).ln());
    close(track(&model, Scheme::Fitted, &particles).particles[0].time, exact, 0.05);
}

#[test]
fn a_point_sink_in_anisotropic_rock_draws_from_ellipses() {
    let permeability = ndfm::Permeability::Diagonal(vec![1e-4.into(), 1e-6.into()]);
    let mut model = Model::new(Mesh::cuboid(&[-500.0; 2], &[500.0; 2], &[20, 20]).unwrap(), permeability);
    model.porosity = Some(0.1.into());
    model.boundaries = vec![Boundary::pressure(BoundaryPart::All, 0.0)];
    model.sources = vec![Source::new(&[3.0, 4.0], -1e-4)];
    for start in [[53.0, 4.0], [3.0, 9.0]] {
        let time = track(&model, Scheme::Fitted, &from_point(&start, 1)).particles[0].time;
        close(time, PI * 50.0 * 5.0 * 0.1 / 1e-4, 0.05);
    }
}
