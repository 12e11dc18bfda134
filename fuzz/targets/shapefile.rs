//! A shapefile is refused or read, and never panics. The input is its files, with `||||` between them.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut rest = Some(bytes);
    let mut next_file = || {
        let bytes = rest?;
        let end = bytes.windows(4).position(|four| four == b"||||");
        rest = end.map(|end| &bytes[end + 4..]);
        Some(bytes[..end.unwrap_or(bytes.len())].to_vec())
    };
    let mut shapefile = ndfm_io::traces::Shapefile::default();
    shapefile.shp = next_file().unwrap_or_default();
    shapefile.dbf = next_file();
    shapefile.shx = next_file();
    shapefile.cpg = next_file();
    shapefile.prj = next_file();
    for dimension in [2, 3] {
        _ = shapefile.parse(dimension);
    }
});
