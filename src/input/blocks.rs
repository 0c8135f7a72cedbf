//! Cuts a stream into blocks of whole rows, and parses them on every core.
//!
//! Each worker in turn reads a block, parses it while others read, and hands in the result. Results
//! are taken in the order of the file, and where blocks are cut depends on the bytes alone, so the
//! number of threads changes nothing.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Cursor, Read};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::InputError;
use super::ledger::{Account, Tally};
use super::limits::LONGEST_LINE;
use super::remarks::Remark;
use super::table::split::whole_rows;
use super::text::{decode, line_ends};
use super::unpack::{Stream, unreadable};
use crate::model::events::Place;

/// Small enough to stay in a core's cache from reading to parsing.
const BLOCK: usize = 256 << 10;

/// Reading is serial, so more workers than this would only wait.
const MOST_WORKERS: usize = 8;

pub struct Blocks<'a> {
    stream: Stream<'a>,
    /// Where set, a quoted cell may hold line ends.
    pub separator: Option<u8>,
    /// Read, but not yet in a block.
    rest: Vec<u8>,
    ahead: VecDeque<Block>,
    cut: usize,
    ended: bool,
}

#[derive(Default)]
pub struct Block {
    pub bytes: Vec<u8>,
    pub number: usize,
    pub last: bool,
}

pub enum Halt {
    Unreadable(io::Error),
    LongLine,
}

impl Halt {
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
        let (rest, ahead) = Default::default();
        Self { stream, separator: None, rest, ahead, cut: 0, ended: false }
    }

    /// The start of the text, by which its format is told. It may end within a line.
    pub fn head(&mut self) -> io::Result<Cow<'_, str>> {
        let mut head = std::mem::take(&mut self.rest);
        self.fill(&mut head, BLOCK)?;
        self.rest = head;
        Ok(decode(&self.rest))
    }

    /// A text that is not to be cut.
    pub fn single(bytes: Vec<u8>) -> Self {
        let ahead = [Block { bytes, number: 0, last: true }].into();
        Self { ahead, ended: true, ..Self::new(Box::new(io::empty())) }
    }

    /// Everything, where no block has been cut.
    pub fn into_stream(self) -> impl Read + 'a {
        Cursor::new(self.rest).chain(self.stream)
    }

    /// A block that is yet to be parsed.
    pub fn peek(&mut self, number: usize) -> Result<Option<&Block>, Halt> {
        while self.ahead.len() <= number {
            let mut block = Block::default();
            if !self.cut_next(&mut block)? {
                break;
            }
            self.ahead.push_back(block);
        }
        Ok(self.ahead.get(number))
    }

    fn next(&mut self, block: &mut Block) -> Result<bool, Halt> {
        let Some(next) = self.ahead.pop_front() else { return self.cut_next(block) };
        *block = next;
        Ok(true)
    }

    fn cut_next(&mut self, block: &mut Block) -> Result<bool, Halt> {
        let bytes = &mut block.bytes;
        let mut filled = self.rest.len();
        bytes.resize(bytes.len().max(filled), 0);
        bytes[..filled].copy_from_slice(&self.rest);
        let mut size = BLOCK.max(filled);
        let end = loop {
            filled = self.fill_from(bytes, filled, size).map_err(Halt::Unreadable)?;
            let at_limit = size > LONGEST_LINE;
            match whole_rows(bytes, self.separator, at_limit) {
                _ if self.ended => break filled,
                0 if at_limit => return Err(Halt::LongLine),
                0 => size = (2 * size).min(LONGEST_LINE + 2),
                end => break end,
            }
        };
        self.rest.clear();
        self.rest.extend_from_slice(&bytes[end..]);
        bytes.truncate(end);
        (block.number, block.last) = (self.cut, self.ended);
        self.cut += usize::from(end > 0);
        Ok(end > 0)
    }

    fn fill(&mut self, bytes: &mut Vec<u8>, size: usize) -> io::Result<usize> {
        self.fill_from(bytes, bytes.len(), size)
    }

    /// Reads over what follows `filled`, which spares clearing a buffer that is used again.
    fn fill_from(
        &mut self,
        bytes: &mut Vec<u8>,
        mut filled: usize,
        size: usize,
    ) -> io::Result<usize> {
        bytes.truncate(size);
        while filled < size && !self.ended {
            // A small file should not pay for a whole block.
            if bytes.len() <= filled {
                bytes.resize((2 * filled).max(BLOCK / 16).min(size), 0);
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

    /// Parses each block into a part. `take` empties each part in turn, given the block's start.
    pub fn parse<P: Send>(
        self,
        name: &str,
        account: &mut Account,
        new_part: impl Fn() -> P + Sync,
        parse: impl Fn(&Block, &str, &mut P, &mut Tally) + Sync,
        mut take: impl FnMut(&mut P, Place) -> Result<(), InputError> + Send,
    ) -> Result<(), InputError> {
        let small = self.ended && self.ahead.len() <= 1;
        let source = Mutex::new(Ok(self));
        let sink = Mutex::new(Sink {
            take: |(part, tally): &mut (P, Tally)| take(part, account.enter(tally)?),
            waiting: BTreeMap::new(),
            spare: Vec::new(),
            taken: 0,
            refusal: None,
        });
        let work = || {
            let (mut block, mut spare) = (Block::default(), None);
            while next_block(&mut lock(&source), &mut block) {
                let (mut part, mut tally) = spare.unwrap_or_else(|| (new_part(), Tally::default()));
                let text = decode_block(&block.bytes, &mut tally);
                parse(&block, &text, &mut part, &mut tally);
                let mut sink = lock(&sink);
                if !sink.hand_in(block.number, (part, tally)) {
                    return;
                }
                spare = sink.spare.pop();
            }
        };
        if small {
            work();
        } else {
            let workers = rayon::current_num_threads().min(MOST_WORKERS);
            rayon::scope(|scope| (0..workers).for_each(|_| scope.spawn(|_| work())));
        }
        let refusal = lock(&sink).refusal.take();
        drop(sink);
        match (refusal, source.into_inner().unwrap_or_else(PoisonError::into_inner)) {
            (Some(refusal), _) => Err(refusal),
            (None, Err(halt)) => Err(halt.at(name, Some(account.next_line()))),
            (None, Ok(_)) => Ok(()),
        }
    }
}

fn next_block(source: &mut Result<Blocks<'_>, Halt>, block: &mut Block) -> bool {
    let Ok(blocks) = source else { return false };
    blocks.next(block).unwrap_or_else(|halt| {
        *source = Err(halt);
        false
    })
}

fn decode_block<'a>(bytes: &'a [u8], tally: &mut Tally) -> Cow<'a, str> {
    let text = decode(bytes);
    if let Cow::Owned(_) = text {
        let good = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        tally.remarks.line = line_ends(good.as_bytes()) + 1;
        tally.remarks.add(Remark::Windows1252);
    }
    text
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Sink<P, F> {
    take: F,
    /// Parsed ahead of their turn.
    waiting: BTreeMap<usize, P>,
    spare: Vec<P>,
    taken: usize,
    refusal: Option<InputError>,
}

impl<P, F: FnMut(&mut P) -> Result<(), InputError>> Sink<P, F> {
    /// Whether reading should go on.
    fn hand_in(&mut self, number: usize, part: P) -> bool {
        self.waiting.insert(number, part);
        while self.refusal.is_none()
            && let Some(mut part) = self.waiting.remove(&self.taken)
        {
            self.refusal = (self.take)(&mut part).err();
            self.spare.push(part);
            self.taken += 1;
        }
        self.refusal.is_none()
    }
}
