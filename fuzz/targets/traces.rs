//! A fracture file of any format is refused or read, and never panics.
#![no_main]

use ndfm_io::traces::{Format, Map};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = ndfm_io::schedule::Schedule::parse(bytes);
    let names = Format::all_names();
    let (_, named) = names[bytes.len() % names.len()];
    for dimension in [2, 3] {
        for format in [None, Some(named)] {
            if let Ok(map) = Map::parse(bytes, dimension, format) {
                _ = (0..map.columns.len()).find_map(|column| map.doubt_of(column));
            }
        }
    }
});
