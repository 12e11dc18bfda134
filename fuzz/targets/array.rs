//! An array or a schedule is refused or read, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = ndfm_io::array::Array::parse(bytes);
    _ = ndfm_io::array::Array::parse_for(bytes, Some("k"));
    _ = ndfm_io::schedule::Schedule::parse(bytes);
    let mut request = ndfm_io::schedule::ScheduleRequest::default();
    request.column = Some("2".into());
    request.date_format = Some("%d/%m/%y".into());
    request.start = Some("2021-03-01".into());
    _ = ndfm_io::schedule::Schedule::parse_for(bytes, &request);
});
