//! The compiled rulebook, as plain data. Names are resolved to positions and every part has a span.

mod vocabulary;

pub use vocabulary::*;

use serde::{Deserialize, Serialize};

/// A stretch of bytes in one rule file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}
