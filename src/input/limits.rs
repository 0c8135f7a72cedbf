//! The sizes past which input is refused. `docs/input.md` states them.

/// Bytes in a line, or in a row that spans lines.
pub const LONGEST_LINE: usize = 16 << 20;

/// Bytes in a cell that is read.
pub const LONGEST_CELL: usize = 4096;

/// Bytes in an id, name or number of an audit trail or FIX message.
pub const LONGEST_ID: usize = u8::MAX as usize;

/// Bytes that a compressed file may unpack to, on top of `MOST_COMPRESSION` times its own size.
pub const FREELY_UNPACKED: u64 = 64 << 20;

/// Real records compress to between a fifth and a fiftieth of their size.
pub const MOST_COMPRESSION: u64 = 200;

/// Bytes, compressed or not, of a file that must be in memory whole: a workbook or a JSON array.
pub const LARGEST_IN_MEMORY: u64 = 2 << 30;

/// Contracts, prices and other numbers lie below ten to this power.
pub const MOST_DIGITS: u32 = 15;

/// Bad rows after which reading stops, unless they are being skipped.
pub const MOST_BAD_ROWS: usize = 1000;

/// Skipped rows that a report lists one by one.
pub const MOST_LISTED_BAD_ROWS: usize = 100_000;

/// Rows that may stand above a header.
pub const MOST_TITLE_ROWS: usize = 100;

/// Bytes read ahead in search of a date or number that shows how the file writes them.
pub const MOST_READ_AHEAD: usize = 256 << 20;
