//! The sizes past which input is refused. `docs/input.md` states them.

/// Bytes in a line, or in a row that spans lines.
pub const LONGEST_LINE: usize = 16 << 20;

/// Bytes in a cell that is read.
pub const LONGEST_CELL: usize = 4096;

/// Bytes in an id, name or number of an audit trail or FIX message.
pub const LONGEST_ID: usize = u8::MAX as usize;

/// Bytes that a gzip file may unpack to, beside `MOST_PACKING` times its own size.
pub const FREELY_UNPACKED: u64 = 64 << 20;

/// Real records pack to between a fifth and a fiftieth.
pub const MOST_PACKING: u64 = 200;

/// Bytes, packed or not, of a file that must be held whole: a workbook or a JSON array.
pub const LARGEST_HELD: u64 = 2 << 30;

/// Contracts, prices and other numbers lie below ten to this power.
pub const MOST_DIGITS: u32 = 15;

/// Bad rows after which reading stops, unless they are being skipped.
pub const MOST_BAD_ROWS: usize = 1000;

/// Skipped rows that a report lists one by one.
pub const MOST_RECORDED: usize = 100_000;

/// Rows that may stand above a header.
pub const MOST_TITLE_ROWS: usize = 100;

/// Bytes read ahead in search of a date or number that shows how the file writes them.
pub const MOST_SURVEYED: usize = 256 << 20;
