//! Rule files to the IR: reading a folder, parsing, compiling and formatting.

pub mod compile;
pub mod folder;
pub mod format;
pub mod passage;
pub mod syntax;
