//! Rule files to the IR: reading a folder, parsing, compiling and formatting.

mod built_in;
pub mod compile;
pub mod folder;
pub mod format;
pub mod listing;
pub mod passage;
pub mod syntax;
