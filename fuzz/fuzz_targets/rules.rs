//! The rule parser, formatter, compiler and lints.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rulebook::fuzzing::rules(bytes));
