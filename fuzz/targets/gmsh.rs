//! A mesh file is refused or read, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(mut msh) = ndfm_io::gmsh::Msh::parse(bytes) {
        _ = (
            msh.domain().map(|domain| domain.data.named("k")),
            msh.lay_lines_in(msh.section()),
            msh.fractures(2, None),
            msh.fractures(3, None),
        );
    }
});
