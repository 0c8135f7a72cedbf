//! The account of what became of every row.

use serde::Serialize;

use super::error::{BadRow, Fault, InputError};
use super::limits::{MOST_BAD_ROWS, MOST_RECORDED};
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

/// One file, or one sheet of a workbook. `rows` is `read`, `merged` and all of `set_aside` together.
#[derive(Debug, Clone, Default, Serialize)]
pub struct FileRecord {
    pub name: String,
    pub format: String,
    pub sha256: String,
    pub rows: usize,
    pub read: usize,
    pub merged: usize,
    pub set_aside: Vec<SetAside>,
    /// The lines of all the files before it.
    #[serde(skip)]
    pub(super) start: Place,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct SetAside {
    pub reason: String,
    pub rows: usize,
}

impl Ledger {
    /// The file and line of a place.
    pub fn locate(&self, place: Place) -> (&str, u32) {
        match self.files.get(self.file_of(place)) {
            Some(file) => (&file.name, place.saturating_sub(file.start)),
            None => ("", place),
        }
    }

    pub(super) fn file_of(&self, place: Place) -> usize {
        self.files.partition_point(|file| file.start < place).saturating_sub(1)
    }

    /// `day.csv, line 5`
    pub(super) fn cite(&self, place: Place) -> String {
        let (file, line) = self.locate(place);
        format!("{}, line {line}", printable(file))
    }
}

/// What became of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    Read,
    Merged,
    SetAside(&'static str),
    /// To be settled, and counted, once every file is in.
    Pending,
}

const BAD: Fate = Fate::SetAside("could not be read");
pub const BLANK: Fate = Fate::SetAside("blank");

impl FileRecord {
    fn count(&mut self, fate: Fate, rows: usize) {
        match fate {
            Fate::Pending => return,
            Fate::Read => self.read += rows,
            Fate::Merged => self.merged += rows,
            Fate::SetAside(reason) => {
                match self.set_aside.iter_mut().find(|known| known.reason == reason) {
                    Some(known) => known.rows += rows,
                    None => self.set_aside.push(SetAside { reason: reason.to_owned(), rows }),
                }
            }
        }
        self.rows += rows;
    }
}

/// The account of one block of a file. Its lines count from the block's start.
#[derive(Debug, Default)]
pub struct Tally {
    pub lines: u32,
    pub remarks: Remarks,
    pub read: usize,
    others: Vec<(Fate, usize)>,
    faults: Vec<(u32, Fault)>,
}

impl Tally {
    #[inline(always)]
    pub fn count(&mut self, line: u32, outcome: Result<Fate, Fault>) {
        match outcome {
            Ok(Fate::Read) => self.read += 1,
            Ok(Fate::Pending) => {}
            other => self.count_other(line, other),
        }
    }

    fn count_other(&mut self, line: u32, outcome: Result<Fate, Fault>) {
        match outcome {
            Ok(fate) => match self.others.iter_mut().find(|(known, _)| *known == fate) {
                Some((_, rows)) => *rows += 1,
                None => self.others.push((fate, 1)),
            },
            Err(fault) => self.faults.push((line, fault)),
        }
    }
}

/// A ledger being written.
#[derive(Debug)]
pub struct Account {
    pub ledger: Ledger,
    pub remarks: Remarks,
    /// The lines of all input so far.
    lines: Place,
    bad: usize,
    skip_bad_rows: bool,
    /// The advice that goes with a list of bad rows.
    remedy: String,
}

impl Account {
    pub fn new(skip_bad_rows: bool, remedy: impl Into<String>) -> Self {
        let (ledger, remarks) = Default::default();
        Self { ledger, remarks, lines: 0, bad: 0, skip_bad_rows, remedy: remedy.into() }
    }

    pub fn open(&mut self, name: &str, format: String) {
        let file =
            FileRecord { name: name.into(), format, start: self.lines, ..Default::default() };
        self.ledger.files.push(file);
    }

    /// The line of the open file that comes next.
    pub fn next_line(&self) -> u32 {
        (self.lines - self.ledger.files.last().map_or(0, |file| file.start)).saturating_add(1)
    }

    /// Empties the next block's tally into the open file's record, and gives the block's start.
    pub fn enter(&mut self, tally: &mut Tally) -> Result<Place, InputError> {
        let (start, tally) = (self.lines, std::mem::take(tally));
        let Some(file) = self.ledger.files.last_mut() else { return Ok(start) };
        self.lines = start.checked_add(tally.lines).ok_or_else(|| {
            let message =
                format!("the input has more than {}", counted(Place::MAX as usize, "line"));
            InputError::file(&file.name, message, "audit fewer days at a time")
        })?;
        file.count(Fate::Read, tally.read);
        tally.others.into_iter().for_each(|(fate, rows)| file.count(fate, rows));
        self.remarks.append(tally.remarks, start);
        for (line, fault) in tally.faults {
            self.reject(start + line, fault);
        }
        if self.bad >= MOST_BAD_ROWS && !self.skip_bad_rows {
            return Err(self.refusal(true));
        }
        Ok(start)
    }

    /// Counts a row that was pending.
    pub fn settle(&mut self, place: Place, fate: Fate) {
        let file = self.ledger.file_of(place);
        if let Some(file) = self.ledger.files.get_mut(file) {
            file.count(fate, 1);
        }
    }

    /// Counts a row as bad.
    pub fn reject(&mut self, place: Place, fault: Fault) {
        self.settle(place, BAD);
        self.bad += 1;
        if self.bad <= MOST_RECORDED {
            let (file, line) = self.ledger.locate(place);
            let row = fault.at(file, line);
            self.ledger.bad_rows.push(row);
        }
    }

    pub fn note(&mut self, note: String) {
        if !self.ledger.notes.contains(&note) {
            self.ledger.notes.push(note);
        }
    }

    /// Refuses the input if it has bad rows that are not to be skipped.
    pub fn check(&mut self) -> Result<(), InputError> {
        if self.bad > 0 && !self.skip_bad_rows { Err(self.refusal(false)) } else { Ok(()) }
    }

    pub fn close(mut self) -> Result<Ledger, InputError> {
        self.check()?;
        if self.bad > MOST_RECORDED {
            let (bad, listed) = (counted(self.bad, "bad row"), counted(MOST_RECORDED, "row"));
            self.note(format!("Of {bad} skipped, only the first {listed} are listed."));
        }
        Ok(self.ledger)
    }

    fn refusal(&mut self, stopped: bool) -> InputError {
        InputError::rows(std::mem::take(&mut self.ledger.bad_rows), self.bad, stopped, &self.remedy)
    }
}
