//! The rule parser, formatter, compiler and lints.

#![no_main]

libfuzzer_sys::fuzz_target!(init: rulebook::fuzzing::use_one_thread(), |bytes: &[u8]| {
    rulebook::fuzzing::rules(bytes);
});
