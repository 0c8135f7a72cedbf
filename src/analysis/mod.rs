//! Reasons about rules without any records: what a version says, and how two differ.

pub mod dependencies;
pub mod diff;
pub mod meaning;
pub mod show;
