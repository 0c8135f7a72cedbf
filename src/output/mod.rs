//! Audit reports and documents, as text, JSON, HTML, workbooks and Word files.

pub mod calculation;
pub mod diagnostic;
pub mod document;
pub mod json;
mod markup;
pub mod report;
pub mod template;
pub mod uncoloured;
pub mod versions;
