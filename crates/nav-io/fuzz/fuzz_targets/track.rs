//! Solution and truth files.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(track) = text.parse::<nav_io::track::Track>() {
        let printed = format!("{:?}", track.fixes());
        assert!(!printed.contains("NaN") && !printed.contains("inf"));
    }
});
