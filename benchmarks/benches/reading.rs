//! `cargo bench --bench reading`: a map of traces in each text format, at two sizes, to show that the time
//! is linear.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use ndfm::random::{Amount, Set, Size};
use ndfm::{Bounds, Point};
use ndfm_io::traces::Map;

/// As in the command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The ends of some traces in map coordinates, to the millimetre.
fn traces(count: usize) -> Vec<[String; 4]> {
    let site = Bounds::of([Point::new(450e3, 6680e3, 0.0), Point::new(460e3, 6690e3, 0.0)]);
    let mut set = Set::new(Amount::Count(count), 1);
    set.size = Some(Size::Fixed(10.0));
    let mut traces = Vec::new();
    for drawn in set.draw(2, site).expect("the set is sound") {
        let ends = drawn.figure.patches()[0].corners();
        traces.push([ends[0].x, ends[0].y, ends[1].x, ends[1].y].map(|value| format!("{value:.3}")));
    }
    traces
}

/// Each format's name, and the traces in it.
fn files(traces: &[[String; 4]]) -> [(&'static str, String); 4] {
    let mut segments = String::from("FID,START_X,START_Y,END_X,END_Y,aperture\n");
    let mut points = String::from("FID,PT_X,PT_Y,aperture\n");
    let mut polylines = String::new();
    let mut features = Vec::new();
    for (id, [x1, y1, x2, y2]) in traces.iter().enumerate() {
        segments += &format!("{id},{x1},{y1},{x2},{y2},0.001\n");
        points += &format!("{id},{x1},{y1},0.001\n{id},{x2},{y2},0.001\n");
        polylines += &format!("{x1}\t{y1}\t{x2}\t{y2}\r\n");
        let geometry = format!(r#"{{"type":"LineString","coordinates":[[{x1},{y1}],[{x2},{y2}]]}}"#);
        features
            .push(format!(r#"{{"type":"Feature","properties":{{"aperture":0.001}},"geometry":{geometry}}}"#));
    }
    let geojson = format!(r#"{{"type":"FeatureCollection","features":[{}]}}"#, features.join(",\n"));
    [("segments", segments), ("points", points), ("polylines", polylines), ("geojson", geojson)]
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("reading");
    group.sampling_mode(SamplingMode::Flat);
    for count in [100_000, 1_000_000] {
        group.throughput(Throughput::Elements(count as u64));
        for (format, text) in files(&traces(count)) {
            let read = || Map::parse(text.as_bytes(), 2, None).expect("the file is sound");
            group.bench_function(BenchmarkId::new(format, count), |b| b.iter_with_large_drop(read));
        }
    }
    group.finish();
    criterion.final_summary();
}
