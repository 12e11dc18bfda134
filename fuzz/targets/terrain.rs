//! A surface is refused or read, and then has a height anywhere, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(terrain) = ndfm_io::terrain::Terrain::parse(bytes) {
        let corner = terrain.extent().min;
        _ = (
            terrain.covers([corner.x, corner.y]),
            terrain.height([corner.x, corner.y]),
            terrain.height([0.0; 2]),
        );
    }
});
