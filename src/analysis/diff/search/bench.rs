//! Runs rows under both versions.

use std::io::Cursor;

use super::super::{Both, SIDES, Side, push_new};
use super::sheet::{Row, Sheet};
use super::{Example, Said};
use crate::engine::audit::{Audit, Records};
use crate::engine::eval::{Account, Applies, Prepared, Verdict};
use crate::input::{self, Source};
use crate::model::as_of::AsOf;
use crate::model::calendar::{Clock, Nanos};
use crate::model::ir::{ClauseId, Outcome};
use crate::model::scenario;

pub struct Bench<'a> {
    pub sides: &'a Both<Side<'a>>,
    pub sheet: Sheet<'a>,
    prepared: Both<Prepared<'a>>,
}

/// Every verdict of each version, passes included.
pub type Verdicts = Both<Vec<Verdict>>;

/// The gravest that is flagged, or else a pass.
pub fn worst(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    outcomes.into_iter().filter(|outcome| outcome.is_flagged()).max().unwrap_or(Outcome::Pass)
}

impl<'a> Bench<'a> {
    pub fn new(sides: &'a Both<Side<'a>>) -> Self {
        let prepared = sides.each_ref().map(|side| Prepared::new(side.rules, side.version));
        Self {
            sides,
            prepared,
            sheet: Sheet::new(sides.each_ref().map(|side| &side.rules.book.vocabulary)),
        }
    }

    pub fn clock(&self) -> &'a Clock {
        &self.sides[1].rules.clock
    }

    /// Where examples are set: nine in the morning of the new version's first day.
    pub fn morning(&self) -> Nanos {
        self.clock().instant(self.sides[1].held().effective.at(9, 0, 0, 0))
    }

    pub fn judge(&self, rows: &[Row]) -> Verdicts {
        SIDES.map(|side| {
            let Side { rules, version, .. } = self.sides[side];
            let events = scenario::events(&self.sheet.export(side, rows), rules);
            self.prepared[side].engine(&events).judge(Some(Some(version)), true).verdicts
        })
    }

    /// How far any of these exceptions applied, in reaching these verdicts.
    pub fn applies(
        &self,
        side: usize,
        rows: &[Row],
        verdicts: &[Verdict],
        exceptions: &[ClauseId],
    ) -> Applies {
        fn best(account: &Account, exceptions: &[ClauseId]) -> Option<Applies> {
            let own = account.exceptions.iter().filter(|own| exceptions.contains(&own.clause));
            let nested = account.exceptions.iter().filter_map(|own| best(&own.account, exceptions));
            own.map(|own| own.applies).chain(nested).max()
        }
        let Side { rules, version, .. } = self.sides[side];
        let events = scenario::events(&self.sheet.export(side, rows), rules);
        let engine = self.prepared[side].engine(&events);
        let mut narrator = engine.narrator(version);
        let applied =
            verdicts.iter().filter_map(|verdict| best(&narrator.account_of(verdict), exceptions));
        applied.max().unwrap_or(Applies::No)
    }

    /// Writes the file and audits it as a user would. `None` unless that gives what is expected.
    pub fn confirm(
        &self,
        rows: &[Row],
        expected: Both<Outcome>,
        focus: &Both<Vec<ClauseId>>,
    ) -> Option<Example> {
        let csv = self.sheet.csv(rows, self.clock());
        let [findings_before, findings_after] =
            SIDES.map(|side| self.audit(side, &csv, &focus[side]));
        let (findings_before, findings_after) = (findings_before?, findings_after?);
        let worst = [&findings_before, &findings_after]
            .map(|said| worst(said.iter().map(|said| said.outcome)));
        let [before, after] =
            worst.map(|worst| if worst.is_flagged() { worst.name() } else { "clean" });
        let rows = self.described(rows);
        let example = Example {
            csv,
            products: None,
            is_indirect: false,
            before,
            after,
            findings_before,
            findings_after,
            rows,
            worst,
        };
        (worst == expected).then_some(example)
    }

    /// What is flagged, gravest first; failing that, how the clauses in focus were met.
    fn audit(&self, side: usize, csv: &str, focus: &[ClauseId]) -> Option<Vec<Said>> {
        const MOST_PASSES: usize = 2;
        let Side { rules, version, .. } = self.sides[side];
        let options = input::Options::new(rules);
        let source =
            Source { name: "example.csv".to_owned(), bytes: Box::new(Cursor::new(csv.to_owned())) };
        let records = Records::read(vec![source], rules, &options).ok()?;
        let audit = Audit::run(rules, &records, Some(AsOf::version(&rules.book, version)), true);
        let mut verdicts = audit.judgement.verdicts.clone();
        let is_clean = !verdicts.iter().any(|verdict| verdict.outcome.is_flagged());
        verdicts
            .retain(|v| if is_clean { focus.contains(&v.clause) } else { v.outcome.is_flagged() });
        verdicts
            .sort_by_key(|v| std::cmp::Reverse((v.outcome, focus.contains(&v.clause), v.clause)));
        verdicts.truncate(if is_clean { MOST_PASSES } else { usize::MAX });
        let mut said = Vec::new();
        let findings = audit.findings_of(&verdicts).into_iter();
        push_new(
            &mut said,
            findings.map(|f| Said { rule: f.rule, outcome: f.outcome, message: f.message }),
        );
        Some(said)
    }

    fn described(&self, rows: &[Row]) -> Vec<[String; 3]> {
        let date = |row: &Row| self.clock().local(row.time).date();
        let is_one_day = rows.iter().all(|row| date(row) == date(&rows[0]));
        let describe = |row: &Row| {
            let local = self.clock().local(row.time);
            let time = if is_one_day {
                local.time().to_string()
            } else {
                format!("{} {}", local.date(), local.time())
            };
            let cells = self.sheet.texts(row, self.clock()).into_iter();
            let cells: Vec<String> = cells
                .map(|(column, text)| format!("{} {text}", column.replace('_', " ")))
                .collect();
            [time, self.sheet.kinds[row.kind].name.clone(), cells.join(", ")]
        };
        rows.iter().map(describe).collect()
    }
}
