//! The rule writer's tools: lints, examples, coverage, amendments and help in an editor.

pub mod amendment;
pub mod coverage;
pub mod editor;
pub mod examples;
pub mod lint;
pub mod report;
