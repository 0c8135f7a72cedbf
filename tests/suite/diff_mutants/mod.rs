//! Makes one random edit at a time to the shipped rules, and asks `diff` about it.
//!
//! Whether it alters a verdict is settled without `diff`: the labelled cases, and a grid of crosses,
//! are audited under both folders. `diff` sees neither.
//!
//! `MUTANTS=1000` makes a longer run, and `SEED` another one.

mod edits;
mod grid;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::sync::{Mutex, OnceLock};

use fastrand::Rng;
use rayon::prelude::*;

use crate::diff::{changes, confirm, items, text};
use crate::support::{Scratch, files, project};
use edits::{Edit, Kind};

/// An edit to a shared file is judged as of one of these.
const DATES: [&str; 3] = ["2013-03-18", "2017-08-07", "2026-08-06"];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Result {
    AltersNothing,
    Shown,
    NoExample,
    Hidden,
}

#[test]
fn an_edit_that_alters_a_verdict_is_never_hidden_and_nearly_always_shown() {
    let number = |name, usual| std::env::var(name).map_or(usual, |it| it.parse().unwrap());
    let (count, mut rng) = (number("MUTANTS", 4), Rng::with_seed(number("SEED", 4) as u64));
    let rules = Rules::new();
    let mut by_kind: BTreeMap<Kind, Vec<Edit>> = BTreeMap::new();
    for edit in edits::all(&rules.files, &symbols_in_cases(), &mut rng) {
        by_kind.entry(edit.kind).or_default().push(edit);
    }
    assert_eq!(by_kind.len(), 9);
    by_kind.values_mut().for_each(|edits| rng.shuffle(edits));
    let in_turn = (0..count).flat_map(|turn| by_kind.values().filter_map(move |it| it.get(turn)));
    let (mut waiting, mut results) = (in_turn, Vec::new());
    // An edit after which the rules do not compile is not counted.
    while results.len() < count {
        let batch: Vec<&Edit> = waiting.by_ref().take(count - results.len()).collect();
        assert!(!batch.is_empty(), "only {} edits compile", results.len());
        let tried =
            batch.par_iter().with_max_len(1).filter_map(|it| Some((it.kind, rules.try_edit(it)?)));
        results.par_extend(tried);
    }
    let tally = |kind: Option<Kind>| {
        [Result::AltersNothing, Result::Shown, Result::NoExample, Result::Hidden].map(|wanted| {
            results
                .iter()
                .filter(|it| it.1 == wanted && kind.is_none_or(|kind| it.0 == kind))
                .count()
        })
    };
    println!("alters nothing, shown, no example, hidden: {:?}", tally(None));
    by_kind.keys().for_each(|kind| println!("{kind:?}: {:?}", tally(Some(*kind))));
    let [_, shown, no_example, hidden] = tally(None);
    assert_eq!(hidden, 0);
    assert!(shown * 4 >= count && shown * 100 >= (shown + no_example) * 95);
}

struct Rules {
    /// The text of each rule file and product list, by its path.
    files: BTreeMap<String, String>,
    grid: String,
    /// By the date as of which they are judged.
    verdicts: Mutex<BTreeMap<Option<String>, &'static OnceLock<Vec<String>>>>,
}

impl Rules {
    fn new() -> Self {
        let paths = ["rule", "csv"].into_iter().flat_map(|it| files(&project("rules"), it));
        let with_text = paths.map(|path| {
            let name = path.strip_prefix(project("rules")).unwrap().to_str().unwrap();
            (name.replace('\\', "/"), fs::read_to_string(&path).unwrap())
        });
        Self { files: with_text.collect(), grid: grid::grid(), verdicts: Mutex::default() }
    }

    /// `None` where the edited rules do not compile.
    fn try_edit(&self, edit: &Edit) -> Option<Result> {
        let Edit { kind, file, place, new } = edit;
        let (scratch, old) = (Scratch::new(), &self.files[file][place.clone()]);
        let mut edited = self.files[file].clone();
        edited.replace_range(place.clone(), new);
        scratch
            .copy("rules", "new")
            .write(&format!("new/{file}"), edited)
            .write("grid.csv", &self.grid);
        let folder = file.split_once('/').map(|(folder, _)| folder);
        if let Some(folder) = folder.filter(|it| *kind == Kind::Date && it.starts_with(old)) {
            let moved = format!("new/{}", folder.replacen(old, new, 1));
            fs::rename(scratch.path(&format!("new/{folder}")), scratch.path(&moved)).ok()?;
        }
        let date = folder.map_or(DATES[place.start % DATES.len()], |folder| &folder[..10]);
        let date = (*kind != Kind::Date).then_some(date);
        let after = verdicts(&scratch, "new", date)?;
        let shipped = project("rules").display().to_string();
        let before = *self
            .verdicts
            .lock()
            .unwrap()
            .entry(date.map(str::to_owned))
            .or_insert_with(|| Box::leak(Box::default()));
        if *before.get_or_init(|| verdicts(&scratch, &shipped, date).unwrap()) == after {
            return Some(Result::AltersNothing);
        }
        let changes = changes(&scratch, &[&shipped, "new"]);
        let result = match changes.iter().find(|change| !items(&change["examples"]).is_empty()) {
            Some(change) => {
                confirm(&scratch, change, [&["--rules", &shipped], &["--rules", "new"]]);
                return Some(Result::Shown);
            }
            None if changes.iter().any(|change| change["kind"] != "wording") => Result::NoExample,
            None => Result::Hidden,
        };
        let line = self.files[file][..place.start].split('\n').count();
        println!("{result:?}: {file}:{line}: `{}` to `{new}`", old.lines().next().unwrap());
        Some(result)
    }
}

/// Every flagged finding; `None` where the rules do not compile.
fn verdicts(scratch: &Scratch, rules: &str, date: Option<&str>) -> Option<Vec<String>> {
    let cases = case_files();
    let mut args = vec!["audit", "grid.csv", "--rules", rules, "--format", "json"];
    args.extend(date.into_iter().flat_map(|date| ["--as-of", date]));
    args.extend(cases.iter().map(String::as_str));
    let run = scratch.run(&args);
    let json = (run.status != 2).then(|| run.json())?;
    let findings = items(&json["findings"]).iter();
    Some(
        findings
            .map(|it| format!("{} {} {}", text(&it["rule"]), it["outcome"], it["rows"][0]))
            .collect(),
    )
}

fn case_files() -> Vec<String> {
    let all = files(&project("tests/fixtures/cases"), "csv").into_iter();
    let of_events = all.filter(|path| fs::read_to_string(path).unwrap().contains("time,event"));
    of_events.map(|path| path.display().to_string()).collect()
}

/// The root of each instrument that the cases name.
fn symbols_in_cases() -> BTreeSet<String> {
    let cases: String = case_files().iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let dated =
        cases.split([',', ' ']).filter_map(|word| word.strip_suffix(|c: char| c.is_ascii_digit()));
    dated.filter_map(|word| word.strip_suffix(['H', 'M', 'U', 'Z'])).map(str::to_owned).collect()
}
