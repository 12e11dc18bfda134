//! A fracture file is refused or read, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for dimension in [2, 3] {
        _ = ndfm_io::traces::Map::parse(bytes, dimension, None);
    }
});
