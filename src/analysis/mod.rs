//! Reasons about rules without any records: what a version says, and how two differ.

pub mod dependencies;
pub mod diff;
mod in_short;
pub mod meaning;
mod product_names;
pub mod prose;
pub mod show;
