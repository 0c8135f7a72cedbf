//! Takes the colours out of text as it is written.

use std::io::{self, Write};

const ESCAPE: u8 = 0x1b;

/// A user's own control characters are spelt out before they reach any text. So every escape
/// here starts a colour code, and such a code runs to the next `m`.
pub struct Uncoloured<'a> {
    out: &'a mut dyn Write,
    /// A code may be split between two writes.
    is_in_code: bool,
}

impl<'a> Uncoloured<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, is_in_code: false }
    }
}

impl Write for Uncoloured<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        while !rest.is_empty() {
            let end = memchr::memchr(if self.is_in_code { b'm' } else { ESCAPE }, rest);
            if !self.is_in_code {
                self.out.write_all(&rest[..end.unwrap_or(rest.len())])?;
            }
            let Some(end) = end else { break };
            self.is_in_code = !self.is_in_code;
            rest = &rest[end + 1..];
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_removed_wherever_the_writes_split_it() {
        let coloured = "m \u{1b}[1;31mémigré\u{1b}[0m\u{1b}[2m!".as_bytes();
        for size in 1..=coloured.len() {
            let mut plain = Vec::new();
            let mut out = Uncoloured::new(&mut plain);
            coloured.chunks(size).for_each(|chunk| out.write_all(chunk).unwrap());
            assert_eq!(String::from_utf8(plain).unwrap(), "m émigré!");
        }
    }
}
