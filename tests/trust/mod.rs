//! Seeded property tests of the engine. They need the IR, so they are built into the library's
//! own test binary. Set `RULEBOOK_CASES` to try more cases than the quick default.

mod agreement;
mod allocations;
mod generate;
mod lost_facts;
mod operators;
mod plain;
mod shrink;
mod trading;

use std::collections::BTreeSet;
use std::io::Cursor;
use std::path::Path;
use std::sync::LazyLock;

use crate::engine::audit::{Audit, Records};
use crate::engine::eval::{Engine, NeedFinder, Verdict};
use crate::input::{self, Source};
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::events::{EventId, Events};
use crate::model::ir::{ExampleRow, Outcome, VersionId};
use crate::model::rules::Rules;
use crate::model::scenario;
use crate::testing::rules_on_disk;
use generate::{csv, scenario as random_scenario};
use shrink::seeds;

/// Rows are given by their positions.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Finding {
    /// Those that may be in force on its trade date.
    texts: Vec<VersionId>,
    clause: String,
    row: usize,
    /// Given where a pair was judged: its members, if they are known.
    pair: Option<Option<[usize; 2]>>,
    outcome: Outcome,
}

/// The built-in rules, and some that use the constructs which those leave out.
fn probed() -> &'static Rules {
    static RULES: LazyLock<Rules> = LazyLock::new(|| {
        let mut contents = rules_on_disk().contents;
        let notices = contents.iter().filter_map(|(path, _)| path.strip_suffix("notice.rule"));
        let first_version = notices.min().unwrap().to_owned();
        for (folder, name) in [("", "probe_pairs.rule"), (&first_version, "probes.rule")] {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/trust").join(name);
            contents.push((format!("{folder}{name}"), std::fs::read(path).unwrap().into()));
        }
        Folder::new(None, contents).compile(Examples::Keep).unwrap()
    });
    &RULES
}

/// Every verdict of the engine under [`probed`].
fn verdicts(events: &Events) -> Vec<Verdict> {
    static NO_EVENTS: LazyLock<Events> = LazyLock::new(|| scenario::events(&[], probed()));
    thread_local!(static PLANNER: Engine<'static> = Engine::new(probed(), &NO_EVENTS));
    PLANNER.with(|planner| planner.for_events(events).judge(None, true).verdicts)
}

/// Reads text as the command does.
fn read(files: &[String]) -> Records {
    let source = |text: &String| Source {
        name: "events".to_owned(),
        bytes: Box::new(Cursor::new(text.clone())),
    };
    let options = input::Options::new(probed());
    Records::read(files.iter().map(source).collect(), probed(), &options).unwrap()
}

/// The position of the row at which an event of a scenario happened.
fn position(events: &Events, event: EventId) -> usize {
    events.place(event) as usize - 2
}

fn by_engine(rules: &Rules, rows: &[ExampleRow]) -> BTreeSet<Finding> {
    let events = scenario::events(rows, rules);
    let verdicts = verdicts(&events);
    let positions = |members: [EventId; 2]| members.map(|member| position(&events, member));
    let findings = verdicts.iter().map(|verdict| Finding {
        texts: rules.book.texts_on(events.trade_day(verdict.target, &rules.clock).date),
        clause: rules.book.versions[verdict.version()].clauses[verdict.clause].citation.clone(),
        row: position(&events, verdict.target),
        pair: verdict.pair(&events).map(|pair| pair.members().map(positions)),
        outcome: verdict.outcome,
    });
    let findings: BTreeSet<Finding> = findings.collect();
    assert_eq!(findings.len(), verdicts.len(), "a finding is repeated:\n{}", csv(rules, rows));
    findings
}

/// Each finding in full but for where its rows stand, read from text as the command reads it.
fn through_files(files: &[String], threads: usize) -> Vec<String> {
    let rules = probed();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| {
        let records = read(files);
        let audit = Audit::run(rules, &records, None, true);
        let findings = audit.findings().map(|finding| {
            let times: Vec<_> = finding.events.iter().map(|event| event.nanos).collect();
            format!(
                "{} {} {} {times:?} {:?}",
                finding.outcome, finding.rule, finding.message, finding.readings
            )
        });
        findings.collect()
    })
}

#[test]
fn no_check_is_decided_without_the_kinds_of_event_that_it_is_said_to_need() {
    let (rules, mut needs_seen) = (probed(), 0);
    for (seed, mut random) in seeds(300) {
        let mut rows = random_scenario(rules, &mut random);
        let left_out = random.choice(&rows).unwrap().kind;
        rows.retain(|row| row.kind != left_out);
        let events = scenario::events(&rows, rules);
        for verdict in verdicts(&events) {
            let version = &rules.book.versions[verdict.version()];
            let check = &version.clauses[verdict.clause].checks[verdict.check];
            for kind in NeedFinder::new(version).kinds(check) {
                let is_supplied = events.table(kind).rows() > 0;
                assert!(is_supplied || verdict.outcome == Outcome::Undetermined, "seed {seed}");
                needs_seen += 1;
            }
        }
    }
    assert!(needs_seen > 0);
}

#[test]
fn row_order_splitting_and_threads_change_nothing() {
    let rules = probed();
    for (seed, mut random) in seeds(40) {
        let mut rows = random_scenario(rules, &mut random);
        let mut times = BTreeSet::new();
        rows.retain(|row| times.insert(row.time));
        let whole = through_files(&[csv(rules, &rows)], 1);
        random.shuffle(&mut rows);
        let parts: Vec<String> =
            rows.chunks(random.usize(1..=rows.len())).map(|part| csv(rules, part)).collect();
        assert_eq!(
            whole,
            through_files(&parts, random.usize(2..5)),
            "seed {seed}:\n{}",
            parts.concat()
        );
    }
}
