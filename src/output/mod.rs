//! Audit reports and documents, as text, JSON, HTML, workbooks and Word files.

pub mod document;
pub mod report;
