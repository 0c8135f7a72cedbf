//! Writes an audit out as text, JSON, HTML or a workpaper.
//!
//! Each format has its own module, and `wording` has the sentences that they share. None of them
//! judges anything.

mod caveats;
pub mod html;
pub mod json;
mod readings;
pub mod style;
pub mod text;
mod wording;
pub mod workpaper;

use serde::Serialize;

use crate::engine::audit::{Audit, Comparison, Explanation, Summary};

/// An audit, ready to be written out.
pub struct Report<'a> {
    pub audit: &'a Audit<'a>,
    pub summary: Summary,
    pub provenance: Provenance,
    pub listing: Listing<'a>,
}

/// What a report lists.
pub enum Listing<'a> {
    Findings,
    Changes(&'a Compared<'a>),
    Explanation(&'a Explanation),
}

/// The same records judged under other rules.
pub struct Compared<'a> {
    pub comparison: Comparison<'a>,
    /// The summary of the audit under the other rules.
    pub after: Summary,
}

/// What it takes to run the audit again. It has no time of day, so that the same inputs give the
/// same bytes.
#[derive(Debug, Clone, Serialize)]
pub struct Provenance {
    /// The program's name and version.
    pub tool: String,
    /// The options that bear on the findings, as they would be typed.
    pub options: Vec<String>,
    pub rules: Hashed,
    /// The other folder of a comparison.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub compared_rules: Option<Hashed>,
    pub products: Vec<Hashed>,
}

/// A file or a folder, with the hash of its contents.
#[derive(Debug, Clone, Serialize)]
pub struct Hashed {
    pub name: String,
    pub sha256: String,
}
