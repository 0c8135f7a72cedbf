//! The examples in the rule files, as starting points for the search.

use rayon::prelude::*;

use super::schema::Row;
use super::version_pair::{Verdicts, VersionPair};
use crate::analysis::diff::{Side, push_new};
use crate::model::ir::ExampleBody;

/// An example's rows, with their verdicts under both versions.
pub struct Seed {
    pub rows: Vec<Row>,
    pub verdicts: Verdicts,
}

impl Seed {
    /// Those of both versions, the shortest first.
    pub fn all(pair: &VersionPair<'_>) -> Vec<Self> {
        let clock = pair.clock();
        let mut all: Vec<Vec<Row>> = Vec::new();
        for side in [Side::New, Side::Old] {
            let version = pair.version(side);
            let days_to_new = pair.versions[Side::New].first_day() - version.first_day;
            for example in &version.examples {
                let ExampleBody::Audit { rows, .. } = &example.body else { continue };
                let mut rows = pair.schema.import(side, rows);
                // An example with no dates falls on its version's first day. Moved to the new
                // version's, it is the same in both and is tried only once.
                if rows.iter().all(|row| clock.local(row.time).date() == version.first_day) {
                    for row in &mut rows {
                        row.time = clock.instant(clock.local(row.time).saturating_add(days_to_new));
                    }
                }
                if !rows.is_empty() {
                    push_new(&mut all, [rows]);
                }
            }
        }
        all.sort_by_key(Vec::len);
        all.into_par_iter().map(|rows| Self { verdicts: pair.judge(&rows), rows }).collect()
    }
}
