//! Judges events by the IR, and puts the verdicts into words as findings.

pub mod audit;
pub mod calculation;
pub mod eval;
