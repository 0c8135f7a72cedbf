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
use std::io::Cursor;

use fastrand::Rng;
use rulebook::{DiffOptions, Format, Options, Outcome, RuleFolder, Rulebook};
use serde_json::Value;

use crate::diff::{items, text};
use crate::support::{files, project};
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
#[ignore = "slow; .ci/run makes a short run"]
fn an_edit_that_alters_a_verdict_is_never_hidden_and_nearly_always_shown() {
    let number = |name, usual| std::env::var(name).map_or(usual, |it| it.parse().unwrap());
    let (count, mut rng) = (number("MUTANTS", 9), Rng::with_seed(number("SEED", 1) as u64));
    let mut rules = Rules::new();
    let mut by_kind: BTreeMap<Kind, Vec<Edit>> = BTreeMap::new();
    for edit in edits::all(&rules.files, &symbols_in_cases(), &mut rng) {
        by_kind.entry(edit.kind).or_default().push(edit);
    }
    assert_eq!(by_kind.len(), 9);
    by_kind.values_mut().for_each(|edits| rng.shuffle(edits));
    let in_turn =
        (0..2 * count).flat_map(|turn| by_kind.values().filter_map(move |it| it.get(turn)));
    // An edit after which the rules do not compile is not counted.
    let tried = in_turn.filter_map(|edit| Some((edit.kind, rules.try_edit(edit)?)));
    let results: Vec<(Kind, Result)> = tried.take(count).collect();
    assert_eq!(results.len(), count, "too few edits compile");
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
    shipped: Rulebook,
    /// The cases and the grid, each with its name.
    records: Vec<(String, String)>,
    /// Those of the shipped rules, by the date as of which they are judged.
    verdicts: BTreeMap<Option<String>, Vec<Verdict>>,
}

/// A rule, its outcome, and the file and line of its first row.
type Verdict = (String, Outcome, String, u32);

impl Rules {
    fn new() -> Self {
        let paths = ["rule", "csv"].into_iter().flat_map(|it| files(&project("rules"), it));
        let with_text = paths.map(|path| {
            let name = path.strip_prefix(project("rules")).unwrap().to_str().unwrap();
            (name.replace('\\', "/"), fs::read_to_string(&path).unwrap())
        });
        let files: BTreeMap<String, String> = with_text.collect();
        let mut records = cases();
        records.push(("grid.csv".to_owned(), grid::grid()));
        Self { shipped: compile(files.clone()).unwrap(), files, records, verdicts: BTreeMap::new() }
    }

    /// `None` where the edited rules do not compile.
    fn try_edit(&mut self, edit: &Edit) -> Option<Result> {
        let Edit { kind, file, place, new } = edit;
        let edited = compile(self.edited(edit))?;
        let folder = file.split_once('/').map(|(folder, _)| folder);
        let date = folder.map_or(DATES[place.start % DATES.len()], |folder| &folder[..10]);
        let date = (*kind != Kind::Date).then(|| date.to_owned());
        let before = (self.verdicts.entry(date.clone()))
            .or_insert_with(|| verdicts(&self.shipped, &self.records, &date));
        if *before == verdicts(&edited, &self.records, &date) {
            return Some(Result::AltersNothing);
        }
        let mut json = Vec::new();
        let comparison = self.shipped.diff(&edited, &DiffOptions::default()).ok()?;
        comparison.write(Format::Json, &mut json).unwrap();
        let json: Value = serde_json::from_slice(&json).unwrap();
        let changes = items(&json["changes"]);
        if let Some(example) = changes.iter().find_map(|change| items(&change["examples"]).first())
        {
            let records = [("example.csv".to_owned(), text(&example["csv"]).to_owned())];
            let worst = [&self.shipped, &edited]
                .map(|rules| verdicts(rules, &records, &None).iter().map(|it| it.1).max());
            assert_ne!(worst[0], worst[1], "{example:#}");
            return Some(Result::Shown);
        }
        let is_reported = changes.iter().any(|change| change["kind"] != "wording");
        let result = if is_reported { Result::NoExample } else { Result::Hidden };
        let line = self.files[file][..place.start].split('\n').count();
        let old = self.files[file][place.clone()].lines().next().unwrap();
        println!("{result:?}: {file}:{line}: `{old}` to `{new}`");
        Some(result)
    }

    /// A folder is named after its date, and so moves with it.
    fn edited(&self, Edit { kind, file, place, new }: &Edit) -> BTreeMap<String, String> {
        let (mut files, old) = (self.files.clone(), &self.files[file][place.clone()]);
        files.get_mut(file).unwrap().replace_range(place.clone(), new);
        let folder = file.split_inclusive('/').next().unwrap();
        let moves =
            |path: &str| *kind == Kind::Date && path.starts_with(folder) && path.starts_with(old);
        let renamed = |path: String| if moves(&path) { path.replacen(old, new, 1) } else { path };
        files.into_iter().map(|(path, text)| (renamed(path), text)).collect()
    }
}

fn compile(files: BTreeMap<String, String>) -> Option<Rulebook> {
    RuleFolder::new("rules", files).unwrap().compile().ok()
}

fn verdicts(rules: &Rulebook, records: &[(String, String)], date: &Option<String>) -> Vec<Verdict> {
    let mut options = Options::default();
    options.as_of.clone_from(date);
    let files = records.iter().map(|(name, text)| (&**name, Cursor::new(text.clone())));
    let findings = rules.audit(files, &options).unwrap().into_iter();
    findings.map(|it| (it.rule, it.outcome, it.rows[0].file.clone(), it.rows[0].line)).collect()
}

/// The name and the text of each labelled event file.
fn cases() -> Vec<(String, String)> {
    let all = files(&project("tests/fixtures/cases"), "csv").into_iter();
    let with_text = all.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap()));
    with_text.filter(|(_, text)| text.contains("time,event")).collect()
}

/// The root of each instrument that the cases name.
fn symbols_in_cases() -> BTreeSet<String> {
    let cases: String = cases().into_iter().map(|(_, text)| text).collect();
    let dated =
        cases.split([',', ' ']).filter_map(|word| word.strip_suffix(|c: char| c.is_ascii_digit()));
    dated.filter_map(|word| word.strip_suffix(['H', 'M', 'U', 'Z'])).map(str::to_owned).collect()
}
