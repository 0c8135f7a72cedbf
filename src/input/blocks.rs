//! Cuts a stream into blocks of whole rows, and parses them on every core.
//!
//! A worker locks the stream, cuts the next block, unlocks it, and parses the block into a *part*:
//! whatever its format makes of those rows. Parts are collected in the order of the file. If block
//! 3 is parsed before block 2, its part waits, and the worker that finishes block 2 collects both.
//! Where a block ends depends only on the bytes, so the number of threads changes nothing.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Cursor, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::InputError;
use super::ledger::{BlockTally, LedgerWriter};
use super::limits::LONGEST_LINE;
use super::remarks::Remark;
use super::table::split::whole_rows;
use super::text::{count_line_ends, decode};
use super::unpack::{Stream, unreadable};
use crate::model::events::Place;

/// Small enough to stay in a core's cache from reading to parsing.
const BLOCK_SIZE: usize = 256 << 10;

/// Reading is serial, so more workers than this would only wait.
const MOST_WORKERS: usize = 8;

pub struct Blocks<'a> {
    stream: Stream<'a>,
    /// The separator of a table, whose quoted cells may hold line ends. With none, a block may end
    /// at any line end.
    pub separator: Option<u8>,
    /// Read, but not yet in a block.
    uncut: Vec<u8>,
    /// Cut for `peek`, and not yet parsed.
    peeked: VecDeque<Block>,
    /// How many blocks have been cut.
    count: usize,
    /// Whether the stream has been read to its end.
    ended: bool,
}

#[derive(Default)]
pub struct Block {
    pub bytes: Vec<u8>,
    /// From zero.
    pub number: usize,
    pub last: bool,
}

/// Why no further block could be cut.
pub enum ReadError {
    Unreadable(io::Error),
    LongLine,
}

impl ReadError {
    pub fn at(self, name: &str, line: Option<u32>) -> InputError {
        let line = line.map_or("a line".to_owned(), |line| format!("line {line}"));
        match self {
            Self::Unreadable(error) => unreadable(name, &error),
            Self::LongLine => InputError::file(
                name,
                format!("{line} is longer than {} MiB", LONGEST_LINE >> 20),
                "check that this is a text file with one row or message on each line",
            ),
        }
    }
}

impl<'a> Blocks<'a> {
    pub fn new(stream: Stream<'a>) -> Self {
        let (uncut, peeked) = Default::default();
        Self { stream, separator: None, uncut, peeked, count: 0, ended: false }
    }

    /// The start of the text, from which its format is recognised. It may end within a line.
    pub fn head(&mut self) -> io::Result<Cow<'_, str>> {
        let mut head = std::mem::take(&mut self.uncut);
        let filled = head.len();
        self.fill(&mut head, filled, BLOCK_SIZE)?;
        self.uncut = head;
        Ok(decode(&self.uncut))
    }

    /// The whole text as one block.
    pub fn single(bytes: Vec<u8>) -> Self {
        let peeked = [Block { bytes, number: 0, last: true }].into();
        Self { peeked, ended: true, ..Self::new(Box::new(io::empty())) }
    }

    /// The whole text again. Call it only before any block is cut.
    pub fn into_stream(self) -> impl Read + 'a {
        Cursor::new(self.uncut).chain(self.stream)
    }

    /// Looks ahead at a block, which will still be parsed in its turn.
    pub fn peek(&mut self, number: usize) -> Result<Option<&Block>, ReadError> {
        while self.peeked.len() <= number {
            let mut block = Block::default();
            if !self.cut_next(&mut block)? {
                break;
            }
            self.peeked.push_back(block);
        }
        Ok(self.peeked.get(number))
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, ReadError> {
        let Some(next) = self.peeked.pop_front() else { return self.cut_next(block) };
        *block = next;
        Ok(true)
    }

    /// Puts the next rows in `block`, growing it until it holds at least one. False at the end.
    fn cut_next(&mut self, block: &mut Block) -> Result<bool, ReadError> {
        let bytes = &mut block.bytes;
        let mut filled = self.uncut.len();
        bytes.resize(bytes.len().max(filled), 0);
        bytes[..filled].copy_from_slice(&self.uncut);
        let mut size = BLOCK_SIZE.max(filled);
        let end = loop {
            filled = self.fill(bytes, filled, size).map_err(ReadError::Unreadable)?;
            let at_limit = size > LONGEST_LINE;
            match whole_rows(bytes, self.separator, at_limit) {
                _ if self.ended => break filled,
                0 if at_limit => return Err(ReadError::LongLine),
                0 => size = (2 * size).min(LONGEST_LINE + 2),
                end => break end,
            }
        };
        self.uncut.clear();
        self.uncut.extend_from_slice(&bytes[end..]);
        bytes.truncate(end);
        (block.number, block.last) = (self.count, self.ended);
        self.count += usize::from(end > 0);
        Ok(end > 0)
    }

    /// Reads until `bytes` holds `size` bytes or the stream ends, and gives how many it holds. What
    /// lies past the first `filled` is overwritten, so a reused buffer need not be cleared.
    fn fill(&mut self, bytes: &mut Vec<u8>, mut filled: usize, size: usize) -> io::Result<usize> {
        bytes.truncate(size);
        while filled < size && !self.ended {
            // A small file should not pay for a whole block.
            if bytes.len() <= filled {
                bytes.resize((2 * filled).max(BLOCK_SIZE / 16).min(size), 0);
            }
            match self.stream.read(&mut bytes[filled..]) {
                Ok(0) => self.ended = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        bytes.truncate(filled);
        Ok(filled)
    }

    /// Parses each block into a part, and passes the parts to `collect` in the order of the file,
    /// each with the number of lines of input before its block. `collect` must leave the part
    /// empty, as it is used again.
    pub fn parse<P: Send>(
        self,
        name: &str,
        ledger: &mut LedgerWriter,
        new_part: impl Fn() -> P + Sync,
        parse: impl Fn(&Block, &str, &mut P, &mut BlockTally) + Sync,
        mut collect: impl FnMut(&mut P, Place) -> Result<(), InputError> + Send,
    ) -> Result<(), InputError> {
        let is_one_block = self.ended && self.peeked.len() <= 1;
        let source = Mutex::new(Ok(self));
        let collector = Mutex::new(Collector {
            collect: |(part, tally): &mut (P, BlockTally)| collect(part, ledger.add_block(tally)?),
            waiting: BTreeMap::new(),
            spare: Vec::new(),
            collected: 0,
            error: None,
        });
        let worker = || {
            let (mut block, mut spare) = (Block::default(), None);
            while next_block(&mut lock(&source), &mut block) {
                let (mut part, mut tally) =
                    spare.unwrap_or_else(|| (new_part(), BlockTally::default()));
                let text = decode_block(&block.bytes, &mut tally);
                parse(&block, &text, &mut part, &mut tally);
                let mut collector = lock(&collector);
                if !collector.submit(block.number, (part, tally)) {
                    return;
                }
                spare = collector.spare.pop();
            }
        };
        if is_one_block {
            worker();
        } else {
            let workers = rayon::current_num_threads().min(MOST_WORKERS);
            rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| worker())));
        }
        let error = lock(&collector).error.take();
        drop(collector);
        match (error, source.into_inner().unwrap_or_else(PoisonError::into_inner)) {
            (Some(error), _) => Err(error),
            (None, Err(error)) => Err(error.at(name, Some(ledger.next_line()))),
            (None, Ok(_)) => Ok(()),
        }
    }
}

fn next_block(source: &mut Result<Blocks<'_>, ReadError>, block: &mut Block) -> bool {
    let Ok(blocks) = source else { return false };
    blocks.next(block).unwrap_or_else(|error| {
        *source = Err(error);
        false
    })
}

fn decode_block<'a>(bytes: &'a [u8], tally: &mut BlockTally) -> Cow<'a, str> {
    let text = decode(bytes);
    if let Cow::Owned(_) = text {
        let good = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        tally.remarks.line = count_line_ends(good.as_bytes()) + 1;
        tally.remarks.add(Remark::Windows1252);
    }
    text
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Puts parts back in the order of the file.
struct Collector<P, F> {
    collect: F,
    /// Parts that were parsed ahead of their turn, by block number.
    waiting: BTreeMap<usize, P>,
    /// Emptied parts, for the workers to use again.
    spare: Vec<P>,
    collected: usize,
    error: Option<InputError>,
}

impl<P, F: FnMut(&mut P) -> Result<(), InputError>> Collector<P, F> {
    /// Collects this part and those that waited for it. False once one has failed.
    fn submit(&mut self, number: usize, part: P) -> bool {
        self.waiting.insert(number, part);
        while self.error.is_none()
            && let Some(mut part) = self.waiting.remove(&self.collected)
        {
            self.error = (self.collect)(&mut part).err();
            self.spare.push(part);
            self.collected += 1;
        }
        self.error.is_none()
    }
}
