//! Turns a stored file into text: undoes gzip and UTF-16, and takes the sheets out of a workbook.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use super::blocks::{Block, Blocks};
use super::error::InputError;
use super::limits::{FREELY_UNPACKED, LARGEST_IN_MEMORY, MOST_COMPRESSION};
use super::text::{UTF8_MARK, utf16_encoding};
use super::workbook::{self, Sheet};
use crate::model::digest;

pub type Stream<'a> = Box<dyn Read + Send + 'a>;

/// The text of a file, or of one sheet of a workbook.
pub struct Document<'a> {
    pub name: String,
    pub container: Container,
    pub blocks: Blocks<'a>,
}

/// What a text was stored in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    None,
    Gzip,
    Sheet,
}

impl Document<'_> {
    /// The start of the text, from which its format is recognised.
    pub fn head(&mut self) -> Result<String, InputError> {
        Ok(self.blocks.head().map_err(|error| unreadable(&self.name, &error))?.into_owned())
    }

    pub fn peek(&mut self, number: usize) -> Result<Option<&Block>, InputError> {
        self.blocks.peek(number).map_err(|halt| halt.at(&self.name, None))
    }

    /// What the summary calls the format, such as `event CSV, gzip`.
    pub fn format_name(&self, what: &str, syntax: &str) -> String {
        match self.container {
            Container::None => format!("{what} {syntax}"),
            Container::Gzip => format!("{what} {syntax}, gzip"),
            Container::Sheet => format!("{what} workbook"),
        }
    }
}

pub enum Contents<'a> {
    Text(Document<'a>),
    Workbook(Vec<Sheet>),
}

type Recognised<'a, T> = Vec<(Document<'a>, T)>;

impl<'a> Contents<'a> {
    /// The documents whose format `recognise` knows, each with that format, and the titles of the
    /// sheets whose format it does not. If it knows none, the error is the first document's.
    pub fn recognised<T>(
        self,
        name: &str,
        recognise: impl Fn(&str, &str) -> Result<T, InputError>,
    ) -> Result<(Recognised<'a, T>, Vec<String>), InputError> {
        let sheets = match self {
            Self::Workbook(sheets) => sheets,
            Self::Text(mut document) => {
                let found = recognise(name, &document.head()?)?;
                return Ok((vec![(document, found)], Vec::new()));
            }
        };
        let (mut recognised, mut unread_sheets, mut first_error) = (Vec::new(), Vec::new(), None);
        for Sheet { title, text } in sheets {
            let blocks = Blocks::new(Box::new(Cursor::new(text)));
            let name = format!("{name} [{title}]");
            let mut document = Document { name, container: Container::Sheet, blocks };
            let head = document.head()?;
            match recognise(&document.name, &head) {
                Ok(found) => recognised.push((document, found)),
                Err(error) => {
                    first_error.get_or_insert(error);
                    unread_sheets.push(title);
                }
            }
        }
        match &mut recognised[..] {
            [] => return Err(first_error.unwrap_or_else(|| empty(name))),
            [(only, _)] => only.name = name.to_owned(),
            _ => {}
        }
        Ok((recognised, unread_sheets))
    }
}

pub fn empty(name: &str) -> InputError {
    InputError::file(name, "the file is empty", "check that the export finished, and copy it again")
}

/// Hands a file's contents to `read`, and gives the SHA-256 of the file as it is stored.
pub fn unpack(
    name: &str,
    bytes: Stream<'_>,
    read: impl FnOnce(Contents<'_>) -> Result<(), InputError>,
) -> Result<String, InputError> {
    let stored_bytes = AtomicU64::new(0);
    let mut hashed = HashingReader { bytes, hash: Sha256::new(), stored_bytes: &stored_bytes };
    read(contents(name, Box::new(&mut hashed), &stored_bytes)?)?;
    io::copy(&mut hashed, &mut io::sink()).map_err(|error| unreadable(name, &error))?;
    Ok(digest::finish(hashed.hash))
}

fn contents<'a>(
    name: &str,
    stream: Stream<'a>,
    stored_bytes: &'a AtomicU64,
) -> Result<Contents<'a>, InputError> {
    let failed = |error| unreadable(name, &error);
    let (mut start, mut stream) = peek(stream).map_err(failed)?;
    let gzip = start.starts_with(b"\x1f\x8b");
    if gzip {
        let unpacked = LimitedGunzip { bytes: MultiGzDecoder::new(stream), count: 0, stored_bytes };
        (start, stream) = peek(Box::new(unpacked)).map_err(failed)?;
    }
    if start.starts_with(b"PK\x03\x04") {
        let bytes = read_whole(name, stream)?;
        return workbook::sheets(name, &bytes).map(Contents::Workbook);
    }
    if let Some((_, what, help)) = UNSUPPORTED.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(InputError::file(name, format!("this is {what}, which is not read"), *help));
    }
    if let Some(encoding) = utf16_encoding(&start) {
        let mut decoder = DecodeReaderBytesBuilder::new();
        stream = Box::new(decoder.encoding(Some(encoding)).strip_bom(true).build(stream));
    } else if start.starts_with(UTF8_MARK) {
        stream.read_exact(&mut [0; UTF8_MARK.len()]).map_err(failed)?;
    }
    let container = if gzip { Container::Gzip } else { Container::None };
    Ok(Contents::Text(Document { name: name.to_owned(), container, blocks: Blocks::new(stream) }))
}

const UNPACK_FIRST: &str = "unpack it first; only gzip is unpacked for you";

/// Formats that users may well try: their first bytes, their name and the remedy.
const UNSUPPORTED: [(&[u8], &str, &str); 8] = [
    (
        b"\xd0\xcf\x11\xe0",
        "an old .xls workbook or one with a password",
        "save it as .xlsx with no password",
    ),
    (b"%PDF", "a PDF", "ask for the records as CSV"),
    (b"PAR1", "a Parquet file", "export it as CSV"),
    (b"\x1f\x8b", "gzip inside gzip", UNPACK_FIRST),
    (b"BZh9", "a bzip2 archive", UNPACK_FIRST),
    (b"\xfd7zXZ", "an xz archive", UNPACK_FIRST),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK_FIRST),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK_FIRST),
];

/// The first bytes of a stream, and the whole stream again.
fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    stream.by_ref().take(8).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// Reads a file that cannot be parsed piece by piece.
pub fn read_whole(name: &str, stream: impl Read) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let read = stream.take(LARGEST_IN_MEMORY + 1).read_to_end(&mut bytes);
    match read.map_err(|error| unreadable(name, &error))? as u64 {
        ..=LARGEST_IN_MEMORY => Ok(bytes),
        _ => Err(too_large(name)),
    }
}

pub fn too_large(name: &str) -> InputError {
    let message = format!("it holds more than {} GiB", LARGEST_IN_MEMORY >> 30);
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
            format!("it unpacks to more than {MOST_COMPRESSION} times its size"),
            "if it really holds records, unpack it first",
        ),
        _ => InputError::file(
            name,
            format!("cannot be read: {error}"),
            "check that it is a file, and that you may read it",
        ),
    }
}

/// Hashes and counts the bytes that pass through it.
struct HashingReader<'a> {
    bytes: Stream<'a>,
    hash: Sha256,
    stored_bytes: &'a AtomicU64,
}

impl Read for HashingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.hash.update(&buffer[..count]);
        self.stored_bytes.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}

/// Fails once a file unpacks to far more than records would, so that it cannot fill the memory.
struct LimitedGunzip<'a> {
    bytes: MultiGzDecoder<Stream<'a>>,
    count: u64,
    stored_bytes: &'a AtomicU64,
}

impl Read for LimitedGunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.count += count as u64;
        if is_overcompressed(self.count, self.stored_bytes.load(Relaxed)) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(count)
    }
}

/// Whether so few stored bytes are unlikely to be records when they unpack to so many.
pub fn is_overcompressed(unpacked: u64, stored_bytes: u64) -> bool {
    unpacked.saturating_sub(FREELY_UNPACKED) > stored_bytes.saturating_mul(MOST_COMPRESSION)
}
