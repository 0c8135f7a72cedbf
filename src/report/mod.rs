//! Writes an audit out. Each format has its own file; none of them judges anything.

pub mod json;
pub mod style;
pub mod text;

use serde::Serialize;

use crate::audit::{Audit, Summary};

/// An audit with what it takes to run it again.
pub struct Report<'a> {
    pub audit: &'a Audit<'a>,
    pub summary: Summary,
    pub provenance: Provenance,
}

/// It holds no time of day, so that the same inputs give the same bytes.
#[derive(Debug, Clone, Serialize)]
pub struct Provenance {
    /// The program's name and version.
    pub tool: String,
    /// The options that bear on the findings, as they would be typed.
    pub options: Vec<String>,
    pub rules: Hashed,
    pub products: Vec<Hashed>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Hashed {
    pub name: String,
    pub sha256: String,
}
