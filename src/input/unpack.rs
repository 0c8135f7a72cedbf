//! Takes the wrappings off a file: gzip, a workbook's sheets, UTF-16, a byte-order mark.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use super::blocks::{Block, Blocks};
use super::error::InputError;
use super::limits::{FREELY_UNPACKED, LARGEST_HELD, MOST_PACKING};
use super::text::{UTF8_MARK, wide_encoding};
use super::workbook::{self, Sheet};
use crate::model::digest;

pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// The text of a file, or of one sheet of a workbook.
pub struct Document<'a> {
    pub name: String,
    pub wrapping: Wrapping,
    pub blocks: Blocks<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wrapping {
    None,
    Gzip,
    Sheet,
}

impl Document<'_> {
    /// The start of the text, by which its format is told.
    pub fn head(&mut self) -> Result<String, InputError> {
        Ok(self.blocks.head().map_err(|error| unreadable(&self.name, &error))?.into_owned())
    }

    pub fn peek(&mut self, number: usize) -> Result<Option<&Block>, InputError> {
        self.blocks.peek(number).map_err(|halt| halt.at(&self.name, None))
    }

    /// `event CSV, gzip`
    pub fn format(&self, what: &str, syntax: &str) -> String {
        match self.wrapping {
            Wrapping::None => format!("{what} {syntax}"),
            Wrapping::Gzip => format!("{what} {syntax}, gzip"),
            Wrapping::Sheet => format!("{what} workbook"),
        }
    }
}

pub enum Contents<'a> {
    Text(Document<'a>),
    Workbook(Vec<Sheet>),
}

type Known<'a, T> = Vec<(Document<'a>, T)>;

impl<'a> Contents<'a> {
    /// The documents that `recognise` knows, each with what it was taken for, and the names of the
    /// sheets passed over. Where it knows none, the error is that of the first.
    pub fn recognised<T>(
        self,
        name: &str,
        recognise: impl Fn(&str, &str) -> Result<T, InputError>,
    ) -> Result<(Known<'a, T>, Vec<String>), InputError> {
        let sheets = match self {
            Self::Workbook(sheets) => sheets,
            Self::Text(mut document) => {
                let found = recognise(name, &document.head()?)?;
                return Ok((vec![(document, found)], Vec::new()));
            }
        };
        let (mut known, mut passed, mut refusal) = (Vec::new(), Vec::new(), None);
        for Sheet { title, text } in sheets {
            let blocks = Blocks::new(Box::new(Cursor::new(text)));
            let name = format!("{name} [{title}]");
            let mut document = Document { name, wrapping: Wrapping::Sheet, blocks };
            let head = document.head()?;
            match recognise(&document.name, &head) {
                Ok(found) => known.push((document, found)),
                Err(error) => {
                    refusal.get_or_insert(error);
                    passed.push(title);
                }
            }
        }
        match &mut known[..] {
            [] => return Err(refusal.unwrap_or_else(|| empty(name))),
            [(only, _)] => only.name = name.to_owned(),
            _ => {}
        }
        Ok((known, passed))
    }
}

pub fn empty(name: &str) -> InputError {
    InputError::file(name, "the file is empty", "check that the export finished, and copy it again")
}

/// Hands a file's contents to `read`, and gives the SHA-256 of the file as it is stored.
pub fn unpack(
    name: &str,
    bytes: Stream<'_>,
    progress: &(dyn Fn(u64) + Sync),
    read: impl FnOnce(Contents<'_>) -> Result<(), InputError>,
) -> Result<String, InputError> {
    let stored = AtomicU64::new(0);
    let mut hashed = Hashed { bytes, hash: Sha256::new(), stored: &stored, progress };
    read(contents(name, Box::new(&mut hashed), &stored)?)?;
    io::copy(&mut hashed, &mut io::sink()).map_err(|error| unreadable(name, &error))?;
    Ok(digest::finish(hashed.hash))
}

fn contents<'a>(
    name: &str,
    stream: Stream<'a>,
    stored: &'a AtomicU64,
) -> Result<Contents<'a>, InputError> {
    let failed = |error| unreadable(name, &error);
    let (mut start, mut stream) = peek(stream).map_err(failed)?;
    let gzip = start.starts_with(b"\x1f\x8b");
    if gzip {
        let unpacked = Unpacked { bytes: MultiGzDecoder::new(stream), count: 0, stored };
        (start, stream) = peek(Box::new(unpacked)).map_err(failed)?;
    }
    if start.starts_with(b"PK\x03\x04") {
        let bytes = whole(name, stream)?;
        return workbook::sheets(name, &bytes).map(Contents::Workbook);
    }
    if let Some((_, what, help)) = FOREIGN.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(InputError::file(name, format!("this is {what}, which is not read"), *help));
    }
    if let Some(encoding) = wide_encoding(&start) {
        let mut decoder = DecodeReaderBytesBuilder::new();
        stream = Box::new(decoder.encoding(Some(encoding)).strip_bom(true).build(stream));
    } else if start.starts_with(UTF8_MARK) {
        stream.read_exact(&mut [0; UTF8_MARK.len()]).map_err(failed)?;
    }
    let wrapping = if gzip { Wrapping::Gzip } else { Wrapping::None };
    Ok(Contents::Text(Document { name: name.to_owned(), wrapping, blocks: Blocks::new(stream) }))
}

const UNPACK: &str = "unpack it first; only gzip is unpacked for you";

/// Files that users may hand over in good faith, by their first bytes.
const FOREIGN: [(&[u8], &str, &str); 8] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook or one with a password",
        "save it as .xlsx with no password",
    ),
    (b"%PDF", "a PDF", "ask for the records as CSV"),
    (b"PAR1", "a Parquet file", "export it as CSV"),
    (b"\x1f\x8b", "gzip inside gzip", UNPACK),
    (b"BZh9", "a bzip2 archive", UNPACK),
    (b"\xfd7zXZ", "an xz archive", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK),
];

fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    stream.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// All of a file that cannot be read piece by piece.
pub fn whole(name: &str, stream: impl Read) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let read = stream.take(LARGEST_HELD + 1).read_to_end(&mut bytes);
    match read.map_err(|error| unreadable(name, &error))? as u64 {
        ..=LARGEST_HELD => Ok(bytes),
        _ => Err(too_large(name)),
    }
}

pub fn too_large(name: &str) -> InputError {
    let message = format!("it holds more than {} GiB", LARGEST_HELD >> 30);
    InputError::file(name, message, "save the rows as CSV, which may be of any size")
}

pub fn unreadable(name: &str, error: &io::Error) -> InputError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            InputError::file(name, "the file is cut off", "copy or export it again")
        }
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => InputError::file(
            name,
            format!("the file is damaged: {error}"),
            "copy or export it again",
        ),
        io::ErrorKind::FileTooLarge => InputError::file(
            name,
            format!("it unpacks to more than {MOST_PACKING} times its size"),
            "if it really holds records, unpack it first",
        ),
        _ => InputError::file(
            name,
            format!("cannot be read: {error}"),
            "check that it is a file, and that you may read it",
        ),
    }
}

struct Hashed<'a> {
    bytes: Stream<'a>,
    hash: Sha256,
    stored: &'a AtomicU64,
    progress: &'a (dyn Fn(u64) + Sync),
}

impl Read for Hashed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.hash.update(&buffer[..count]);
        self.stored.fetch_add(count as u64, Relaxed);
        (self.progress)(count as u64);
        Ok(count)
    }
}

struct Unpacked<'a> {
    bytes: MultiGzDecoder<Stream<'a>>,
    count: u64,
    stored: &'a AtomicU64,
}

impl Read for Unpacked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.count += count as u64;
        if is_overpacked(self.count, self.stored.load(Relaxed)) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(count)
    }
}

pub fn is_overpacked(unpacked: u64, stored: u64) -> bool {
    unpacked.saturating_sub(FREELY_UNPACKED) > stored.saturating_mul(MOST_PACKING)
}
