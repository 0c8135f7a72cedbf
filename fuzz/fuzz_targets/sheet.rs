//! The cells of a workbook.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| rulebook::fuzzing::sheet(bytes));
