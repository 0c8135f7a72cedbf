//! Every reader. Its seeds decide which one a run dwells on.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rulebook::fuzzing::input(bytes));
