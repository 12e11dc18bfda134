//! An array or a schedule is refused or read, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = ndfm_io::array::Array::parse(bytes);
    _ = ndfm_io::schedule::Schedule::parse(bytes);
});
