//! Any bytes: reaches recognition, decompression and the text formats.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| nav_io_fuzz::check(bytes.to_vec()));
