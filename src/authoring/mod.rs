//! The rule writer's tools: lints, examples, coverage and amendments.

pub mod amendment;
pub mod coverage;
pub mod examples;
pub mod lint;
