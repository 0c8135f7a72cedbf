//! Product lists, security definitions and symbols.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rulebook::fuzzing::products(bytes));
