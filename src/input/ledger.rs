//! Records what became of every row of input: it was read as an event, merged into another row's
//! event, or set aside for a stated reason.
//!
//! Each block is counted apart in a [`BlockTally`], so that threads share nothing. The
//! [`LedgerWriter`] adds the tallies up in the order of the file.

use serde::Serialize;

use super::error::{BadRow, Fault, InputError};
use super::limits::{MOST_BAD_ROWS, MOST_LISTED_BAD_ROWS};
use super::remarks::Remarks;
use crate::model::events::Place;
use crate::model::words::{counted, printable};

#[derive(Debug, Clone, Default, Serialize)]
pub struct Ledger {
    pub files: Vec<FileRecord>,
    /// Plain sentences for the summary: what was ignored, and what was assumed.
    pub notes: Vec<String>,
    pub bad_rows: Vec<BadRow>,
}

/// One file, or one sheet of a workbook. `rows` is `read`, `merged` and all of `set_aside`
/// together.
#[derive(Debug, Clone, Default, Serialize)]
pub struct FileRecord {
    pub name: String,
    pub format: String,
    pub sha256: String,
    pub rows: usize,
    pub read: usize,
    pub merged: usize,
    pub set_aside: Vec<SetAside>,
    /// The number of lines in all the files before it.
    #[serde(skip)]
    pub(super) start: Place,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SetAside {
    pub reason: String,
    pub rows: usize,
}

impl Ledger {
    /// The file and line of a place, which counts lines through all the files.
    pub fn locate(&self, place: Place) -> (&str, u32) {
        match self.files.get(self.file_of(place)) {
            Some(file) => (&file.name, place.saturating_sub(file.start)),
            None => ("", place),
        }
    }

    /// The position in `files` of the file that a place is in.
    pub(super) fn file_of(&self, place: Place) -> usize {
        self.files.partition_point(|file| file.start < place).saturating_sub(1)
    }

    /// `day.csv, line 5`
    pub(super) fn cite(&self, place: Place) -> String {
        let (file, line) = self.locate(place);
        format!("{}, line {line}", printable(file))
    }
}

/// What became of a row, from the fullest use to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum RowStatus {
    /// It gave an event.
    Read,
    /// It added to the event of another row.
    Merged,
    /// It was not used, for this reason.
    SetAside(&'static str),
    /// Not known, and not counted, until every file has been read, as for the rows of an audit
    /// trail.
    Pending,
}

const UNREADABLE: RowStatus = RowStatus::SetAside("could not be read");
pub const BLANK: RowStatus = RowStatus::SetAside("blank");

impl FileRecord {
    fn count(&mut self, status: RowStatus, rows: usize) {
        match status {
            RowStatus::Pending => return,
            RowStatus::Read => self.read += rows,
            RowStatus::Merged => self.merged += rows,
            RowStatus::SetAside(reason) => {
                match self.set_aside.iter_mut().find(|known| known.reason == reason) {
                    Some(known) => known.rows += rows,
                    None => self.set_aside.push(SetAside { reason: reason.to_owned(), rows }),
                }
            }
        }
        self.rows += rows;
    }
}

/// What became of the rows of one block. Its line numbers count from the block's start.
#[derive(Debug, Default)]
pub struct BlockTally {
    pub lines: u32,
    pub remarks: Remarks,
    pub read: usize,
    /// How many rows had each status other than `Read`.
    others: Vec<(RowStatus, usize)>,
    /// The rows that could not be read, by line.
    faults: Vec<(u32, Fault)>,
}

impl BlockTally {
    #[inline(always)]
    pub fn count(&mut self, line: u32, outcome: Result<RowStatus, Fault>) {
        match outcome {
            Ok(RowStatus::Read) => self.read += 1,
            Ok(RowStatus::Pending) => {}
            other => self.count_other(line, other),
        }
    }

    fn count_other(&mut self, line: u32, outcome: Result<RowStatus, Fault>) {
        match outcome {
            Ok(status) => match self.others.iter_mut().find(|(known, _)| *known == status) {
                Some((_, rows)) => *rows += 1,
                None => self.others.push((status, 1)),
            },
            Err(fault) => self.faults.push((line, fault)),
        }
    }
}

/// A ledger being written.
#[derive(Debug)]
pub struct LedgerWriter {
    pub written: Ledger,
    pub remarks: Remarks,
    /// The number of lines in all the input so far.
    lines: Place,
    bad_count: usize,
    skip_bad_rows: bool,
    /// The advice that goes with a list of bad rows.
    remedy: String,
}

impl LedgerWriter {
    pub fn new(skip_bad_rows: bool, remedy: impl Into<String>) -> Self {
        let (written, remarks) = Default::default();
        Self { written, remarks, lines: 0, bad_count: 0, skip_bad_rows, remedy: remedy.into() }
    }

    pub fn start_file(&mut self, name: &str, format: String) {
        let file =
            FileRecord { name: name.into(), format, start: self.lines, ..Default::default() };
        self.written.files.push(file);
    }

    /// The number of the next line of the current file.
    pub fn next_line(&self) -> u32 {
        (self.lines - self.written.files.last().map_or(0, |file| file.start)).saturating_add(1)
    }

    /// Moves the next block's counts into the current file's record, and gives the number of lines
    /// of input before that block.
    pub fn add_block(&mut self, tally: &mut BlockTally) -> Result<Place, InputError> {
        let (start, tally) = (self.lines, std::mem::take(tally));
        let Some(file) = self.written.files.last_mut() else { return Ok(start) };
        self.lines = start.checked_add(tally.lines).ok_or_else(|| {
            let message =
                format!("the input has more than {}", counted(Place::MAX as usize, "line"));
            InputError::file(&file.name, message, "audit fewer days at a time")
        })?;
        file.count(RowStatus::Read, tally.read);
        tally.others.into_iter().for_each(|(status, rows)| file.count(status, rows));
        self.remarks.append(tally.remarks, start);
        for (line, fault) in tally.faults {
            self.count_bad_row(start + line, fault);
        }
        if self.bad_count >= MOST_BAD_ROWS && !self.skip_bad_rows {
            return Err(self.bad_rows_error(true));
        }
        Ok(start)
    }

    /// Counts a row that was pending.
    pub fn count_row(&mut self, place: Place, status: RowStatus) {
        let file = self.written.file_of(place);
        if let Some(file) = self.written.files.get_mut(file) {
            file.count(status, 1);
        }
    }

    /// Counts a row that could not be read, and keeps its fault for the report.
    pub fn count_bad_row(&mut self, place: Place, fault: Fault) {
        self.count_row(place, UNREADABLE);
        self.bad_count += 1;
        if self.bad_count <= MOST_LISTED_BAD_ROWS {
            let (file, line) = self.written.locate(place);
            let row = fault.at(file, line);
            self.written.bad_rows.push(row);
        }
    }

    /// Adds a sentence to the summary, unless it is there already.
    pub fn note(&mut self, note: String) {
        if !self.written.notes.contains(&note) {
            self.written.notes.push(note);
        }
    }

    /// Refuses the input if it has bad rows that are not to be skipped.
    pub fn refuse_bad_rows(&mut self) -> Result<(), InputError> {
        if self.bad_count > 0 && !self.skip_bad_rows {
            Err(self.bad_rows_error(false))
        } else {
            Ok(())
        }
    }

    pub fn finish(mut self) -> Result<Ledger, InputError> {
        self.refuse_bad_rows()?;
        if self.bad_count > MOST_LISTED_BAD_ROWS {
            let bad = counted(self.bad_count, "bad row");
            let listed = counted(MOST_LISTED_BAD_ROWS, "row");
            self.note(format!("Of {bad} skipped, only the first {listed} are listed."));
        }
        Ok(self.written)
    }

    fn bad_rows_error(&mut self, stopped: bool) -> InputError {
        InputError::rows(
            std::mem::take(&mut self.written.bad_rows),
            self.bad_count,
            stopped,
            &self.remedy,
        )
    }
}
