//! What the rule writer's tools have found, as text and as JSON.

pub mod amendment;
pub mod problems;
pub mod test_results;
