//! The lives of events that later events change, fill or end.
//!
//! Each step is linked once to the event that it names. A [`History`] is then worked out from an
//! event's steps whenever it is asked for; only the long ones are kept.

mod history;
mod links;

pub use history::History;

use std::borrow::Cow;

use foldhash::HashMap;
use smallvec::SmallVec;

use self::history::Step;
use self::links::{ByInstrument, Links};
use super::{Cells, EventId, Known, Moment, ROWS_PER_TASK};
use crate::model::calendar::{Clock, Nanos};
use crate::model::ir::{KindId, Life, LifeStep};

/// From this many steps on, a history is worked out once and kept.
const LONG_HISTORY: usize = if cfg!(test) { 3 } else { 16 };

/// What is stored of the lives of one kind of event.
#[derive(Debug)]
pub(super) struct LifeIndex {
    /// One for each of [`Life::steps`].
    links: Vec<Links>,
    /// Where each event's steps start in `steps`, and lastly where the final one's end.
    starts: Vec<u32>,
    steps: Vec<StepRow>,
    /// Whether any step changes an event's terms.
    has_changes: bool,
    long_histories: HashMap<usize, History>,
    /// By each clock, the end of each trade date on which one of the events falls, in order.
    day_ends: Vec<Vec<Nanos>>,
    events_without_id: ByInstrument,
    /// One for each of [`Life::steps`].
    steps_without_id: Vec<ByInstrument>,
    /// The same, or empty where every event has an id.
    steps_with_id: Vec<ByInstrument>,
}

#[derive(Debug, Clone, Copy, Default)]
struct StepRow {
    /// A position in [`Life::steps`].
    step: u32,
    row: u32,
}

impl LifeIndex {
    pub fn new(cells: Cells<'_>, kind: KindId, life: &Life, clock: &Clock) -> Self {
        let table = cells.events.table(kind);
        let without_id = |step: &LifeStep| ByInstrument::without_id(cells, step.kind, step.id);
        let with_id = |step: &LifeStep| ByInstrument::with_id(cells, step.kind, step.id);
        let link = || {
            let links = Links::of_each_step(cells, kind, life);
            (steps_by_event(&links, table.rows()), links)
        };
        let find_unnamed = || {
            let events = ByInstrument::without_id(cells, kind, life.id);
            (events, life.steps.iter().map(without_id).collect())
        };
        let (((starts, steps), links), (events_without_id, steps_without_id)) =
            if table.rows() < ROWS_PER_TASK {
                (link(), find_unnamed())
            } else {
                rayon::join(link, find_unnamed)
            };
        let has_changes = (life.steps.iter().zip(&links))
            .any(|(step, links)| step.effect.is_change() && links.iter().next().is_some());
        let steps_with_id = if events_without_id.is_empty() {
            Vec::new()
        } else {
            life.steps.iter().map(with_id).collect()
        };
        let mut index = Self {
            links,
            starts,
            steps,
            has_changes,
            long_histories: HashMap::default(),
            day_ends: clock.all().map(|clock| day_ends(&table.times, clock)).collect(),
            events_without_id,
            steps_without_id,
            steps_with_id,
        };
        let lives = Lives { cells, kind, life, index: &index };
        let long = (0..table.rows()).filter(|row| index.steps_of(*row).len() >= LONG_HISTORY);
        index.long_histories = long.map(|row| (row, lives.work_out(row))).collect();
        index
    }

    fn steps_of(&self, row: usize) -> &[StepRow] {
        &self.steps[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

/// A counting sort of all the steps by the event that they name.
fn steps_by_event(links: &[Links], events: usize) -> (Vec<u32>, Vec<StepRow>) {
    let mut starts = vec![0u32; events + 1];
    links.iter().flat_map(Links::iter).for_each(|(_, named)| starts[named] += 1);
    let mut end = 0;
    for start in &mut starts {
        end += *start;
        *start = end;
    }
    let mut steps = vec![StepRow::default(); end as usize];
    for (step, links) in links.iter().enumerate().rev() {
        for (row, named) in links.iter().rev() {
            starts[named] -= 1;
            steps[starts[named] as usize] = StepRow { step: step as u32, row: row as u32 };
        }
    }
    (starts, steps)
}

fn day_ends(mut times: &[Nanos], clock: &Clock) -> Vec<Nanos> {
    let mut ends = Vec::new();
    while let Some(first) = times.first() {
        let end = clock.trade_day(*first).end.max(first.saturating_add(1));
        times = &times[times.partition_point(|time| *time < end).max(1)..];
        ends.push(end);
    }
    ends
}

/// The lives of one kind of event.
#[derive(Clone, Copy)]
pub struct Lives<'a> {
    pub(super) cells: Cells<'a>,
    pub(super) kind: KindId,
    pub life: &'a Life,
    pub(super) index: &'a LifeIndex,
}

impl<'a> Lives<'a> {
    pub fn history(self, event: EventId) -> Cow<'a, History> {
        if self.index.steps_of(event.row()).len() >= LONG_HISTORY {
            return Cow::Borrowed(&self.index.long_histories[&event.row()]);
        }
        Cow::Owned(self.work_out(event.row()))
    }

    /// Whether the event's terms may ever have differed from those that it was entered on.
    #[inline]
    pub fn may_have_changed(self, event: EventId) -> bool {
        let changes = |step: &StepRow| self.life.steps[step.step as usize].effect.is_change();
        self.index.has_changes && self.index.steps_of(event.row()).iter().any(changes)
    }

    /// The event that this row names, as the step at this position of [`Life::steps`].
    pub fn named_by(self, step: usize, row: usize) -> Known<Option<EventId>> {
        let declared = &self.life.steps[step];
        let event = EventId::new(declared.kind, row);
        if self.cells.get(event, declared.id)? == super::Cell::Blank {
            return Ok(None);
        }
        let named = self.index.links[step].get(row).map(|row| EventId::new(self.kind, row));
        let entered = named.map(|named| self.cells.events.moment(named));
        let moment = self.cells.events.moment(event);
        // Failing an earlier event, it may name one of its own instant.
        let until = if named.is_some() { moment } else { Moment::last_of(moment.time) };
        match self.index.events_without_id.first_after(self.cells, entered, event) {
            Some(unnamed) if unnamed.moment < until => Err(unnamed.doubt),
            _ => Ok(named),
        }
    }

    fn work_out(self, row: usize) -> History {
        let (cells, index) = (self.cells, self.index);
        let event = EventId::new(self.kind, row);
        let entered = cells.events.moment(event);
        let mut steps: SmallVec<[Step<'_>; 4]> = SmallVec::new();
        for StepRow { step, row } in index.steps_of(row) {
            let (step, row) = (*step as usize, *row as usize);
            let declared = &self.life.steps[step];
            let event = EventId::new(declared.kind, row);
            let doubt = if index.events_without_id.is_empty() {
                None
            } else {
                self.named_by(step, row).err()
            };
            let moment = cells.events.moment(event).max(entered);
            steps.push(Step { moment, event, effect: &declared.effect, doubt });
        }
        // Any step may be that of an event with no id, and a step with none may be any event's. The
        // first of each sort is enough, as the doubt that it raises never lifts.
        let no_id = if index.steps_with_id.is_empty() {
            None
        } else {
            cells.get(event, self.life.id).err()
        };
        let (possible, since) = match no_id {
            Some(_) => (&index.steps_with_id, Moment::last_of(entered.time - 1)),
            None => (&index.steps_without_id, entered),
        };
        for (declared, rows) in self.life.steps.iter().zip(possible) {
            if let Some(row) = rows.first_after(cells, Some(since), event) {
                let (effect, doubt) = (&declared.effect, no_id.or(Some(row.doubt)));
                steps.push(Step {
                    moment: row.moment.max(entered),
                    event: row.event,
                    effect,
                    doubt,
                });
            }
        }
        steps.sort_by_key(|step| step.moment);
        let day_ends = &index.day_ends[cells.events.clock_of(event).index()];
        let day = day_ends.partition_point(|end| *end <= entered.time);
        let day_end = day_ends.get(day).copied().unwrap_or(Nanos::MAX);
        History::new(cells, self.life, event, &steps, day_end)
    }
}
