//! Changes one threshold, comparison or table cell of the shipped rules at random, and asks `diff`
//! for an example.
//!
//! Whether a verdict can change is settled without `diff`: the labelled cases, and a grid of
//! crosses in every sort of product, are audited under both rulebooks. `diff` sees neither.
//!
//! `MUTANTS=300` makes a longer run, and `BARE=1` first strips the rules of their examples.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;
use std::ops::Range;

use fastrand::Rng;

use crate::diff::{changes, confirm, items, text};
use crate::support::{Scratch, files, project};

const COMPARISONS: [&str; 4] = ["at least", "more than", "at most", "less than"];

struct Mutant {
    file: String,
    place: Range<usize>,
    new: String,
}

#[test]
fn a_random_change_that_can_alter_a_verdict_gets_an_example() {
    let count = std::env::var("MUTANTS").map_or(3, |count| count.parse().unwrap());
    let scratch = Scratch::new();
    let files = rule_files(&scratch);
    scratch.write("grid.csv", grid()).copy("tests/fixtures/cases", "cases");
    let mut rng = Rng::with_seed(4);
    let mut sorts: [Vec<Mutant>; 3] = Default::default();
    files.iter().for_each(|(file, text)| add_mutants(file, text, &mut sorts, &mut rng));
    sorts.iter_mut().for_each(|sort| rng.shuffle(sort));
    let mutants = (0..).map(|turn| sorts[turn % 3].get(turn / 3)).take(3 * count).flatten();
    let mut unchanged = BTreeMap::new();
    let (mut tried, mut shown, mut changeable, mut missed) = (0, 0, 0, Vec::new());
    for Mutant { file, place, new } in mutants.take(count) {
        let date = if file.contains('/') { &file[..10] } else { "2017-08-07" };
        let mut text = files[file].clone();
        text.replace_range(place.clone(), new);
        scratch.write(&format!("new/{file}"), text);
        let old = unchanged.entry(date).or_insert_with(|| verdicts(&scratch, "old", date));
        if let Some(verdicts) = verdicts(&scratch, "new", date) {
            let changes = changes(&scratch, &["old", "new", "--as-of", date]);
            let found = changes.iter().find(|change| !items(&change["examples"]).is_empty());
            let sides = ["old", "new"].map(|rules| ["--rules", rules, "--as-of", date]);
            found.iter().for_each(|change| confirm(&scratch, change, [&sides[0], &sides[1]]));
            let can_change = Some(verdicts) != *old;
            (tried, shown) = (tried + 1, shown + usize::from(found.is_some()));
            changeable += usize::from(can_change);
            if found.is_none() {
                let line = files[file][..place.start].lines().count();
                let name = format!("{file}:{line}: `{}` to `{new}`", &files[file][place.clone()]);
                println!("no example for {name}");
                missed.extend(can_change.then_some(name));
            }
        }
        scratch.write(&format!("new/{file}"), &files[file]);
    }
    let found = changeable - missed.len();
    println!("{found} of {changeable} that are known to alter a verdict; {shown} of all {tried}");
    assert!(changeable * 3 >= count, "only {changeable} are known to alter a verdict");
    assert!(found * 100 >= changeable * 95, "missed {missed:#?}");
}

/// Makes the two copies, and gives the text of each rule file.
fn rule_files(scratch: &Scratch) -> BTreeMap<String, String> {
    scratch.copy("rules", "old").copy("rules", "new");
    let with_text = files(&project("rules"), "rule").into_iter().map(|path| {
        let name =
            path.strip_prefix(project("rules")).unwrap().to_str().unwrap().replace('\\', "/");
        let mut text = fs::read_to_string(&path).unwrap();
        if std::env::var_os("BARE").is_some() {
            text = lines(&text)
                .filter(|(item, ..)| *item != "example")
                .map(|(.., line)| line)
                .collect();
            scratch.write(&format!("old/{name}"), &text).write(&format!("new/{name}"), &text);
        }
        (name, text)
    });
    with_text.collect()
}

/// Each line, with the first word of its item and where it starts.
fn lines(text: &str) -> impl Iterator<Item = (&str, usize, &str)> {
    text.split_inclusive('\n').scan(("", 0), |(item, end), line| {
        if line.starts_with(char::is_alphabetic) {
            *item = line.split(' ').next().unwrap();
        }
        *end += line.len();
        Some((*item, *end - line.len(), line))
    })
}

/// Adds a mutant for each threshold, comparison and cell.
fn add_mutants(
    file: &str,
    text: &str,
    [thresholds, comparisons, cells]: &mut [Vec<Mutant>; 3],
    rng: &mut Rng,
) {
    let is_logic = |(item, _, line): &(&str, usize, &str)| {
        ["rule", "exception", "define", "table"].contains(item)
            && !line.trim_start().starts_with(['>', '#'])
            && !line.contains('"')
    };
    for (_, start, line) in lines(text).filter(is_logic) {
        let mutant = |old: &str, new: String| {
            let at = start + (old.as_ptr() as usize - line.as_ptr() as usize);
            Mutant { file: file.to_owned(), place: at..at + old.len(), new }
        };
        let answers = line.split_once("||").map(|(_, answers)| answers);
        for word in answers.unwrap_or(line).split([' ', '|', '\n', '(', ')']) {
            let new = match word {
                "yes" | "no" if answers.is_some() => {
                    Some(if word == "no" { "yes" } else { "no" }.to_owned())
                }
                _ if line.contains(&format!("meets {word}"))
                    || line.contains(&format!("breaches {word}")) =>
                {
                    None
                }
                _ => other_amount(word, rng),
            };
            let sort = if answers.is_some() { &mut *cells } else { &mut *thresholds };
            sort.extend(new.map(|new| mutant(word, new)));
        }
        for (_, old) in COMPARISONS.iter().flat_map(|words| line.match_indices(words)) {
            let others: Vec<_> = COMPARISONS.iter().filter(|words| **words != old).collect();
            comparisons.push(mutant(old, (*rng.choice(others).unwrap()).to_owned()));
        }
    }
}

fn other_amount(word: &str, rng: &mut Rng) -> Option<String> {
    if let Some((hour, minutes)) = word.split_once(':') {
        return Some(format!("{:02}:{minutes}", hour.parse::<i32>().ok()? + rng.choice([-1, 1])?));
    }
    let number: u32 = word.trim_end_matches('%').replace(',', "").parse().ok()?;
    let others = [number + 1, number.saturating_sub(1), number * 2, number / 2];
    let other =
        rng.choice(others.into_iter().filter(|other| *other != number).collect::<Vec<_>>())?;
    Some(format!("{other}{}", if word.ends_with('%') { "%" } else { "" }))
}

/// Every flagged finding; `None` where the rules do not compile.
fn verdicts(scratch: &Scratch, rules: &str, date: &str) -> Option<Vec<String>> {
    let files =
        ["531-534", "539-conduct", "539-protocols", "549"].map(|name| format!("cases/{name}.csv"));
    let mut args = vec!["audit", "grid.csv", "--rules", rules, "--as-of", date, "--format", "json"];
    args.extend(files.iter().map(String::as_str));
    let run = scratch.run(&args);
    let json = (run.status != 2).then(|| run.json())?;
    let findings = items(&json["findings"]).iter();
    Some(
        findings
            .map(|f| format!("{} {} {}", text(&f["rule"]), f["outcome"], f["rows"][0]))
            .collect(),
    )
}

/// For one product of each sort, by day and by night: RFCs at several gaps, and two-order crosses.
fn grid() -> String {
    let list = fs::read_to_string(project("rules/products.csv")).unwrap();
    let sorts: BTreeMap<Vec<&str>, &str> = list
        .lines()
        .skip(1)
        .map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            (cells[1..5].to_vec(), cells[0])
        })
        .collect();
    let mut csv =
        "time,event,deal,instrument,party,counterparty,side,account,validity\n".to_owned();
    let mut day = jiff::civil::date(2031, 1, 6);
    for (sort, symbol) in sorts {
        let instrument = format!("{symbol}Z7{}", if sort[0] == "option" { " C100" } else { "" });
        day = day.tomorrow().unwrap();
        let shapes = [
            (20, 4, 0),
            (20, 5, 0),
            (20, 14, 0),
            (20, 15, 0),
            (20, 30, 0),
            (20, 31, 0),
            (10, 20, 0),
            (20, 20, 5_000),
            (20, 15, 1),
        ];
        for (minute, (hour, gap, second_order)) in shapes.into_iter().enumerate() {
            let mut row = |millis: i32, event: &str, cells: &str| {
                let time = format!(
                    "{day} {hour}:{:02}:{:02}.{:03}",
                    minute * 5,
                    millis / 1_000,
                    millis % 1_000
                );
                writeln!(csv, "{time},{event},G{minute},{instrument},{cells}").unwrap();
            };
            row(1, "communication", "BROKER,DEALER,buy,,");
            row(1_001, "rfq", "BROKER,,,,");
            let then = 1_001 + gap * 1_000;
            if second_order == 0 {
                row(then, "rfc", "BROKER,,,,");
            } else {
                row(then, "order", "BROKER,,buy,own,");
                row(
                    then + second_order,
                    "order",
                    if second_order == 1 { "DEALER,,sell,own,fak" } else { "DEALER,,sell,own," },
                );
            }
        }
    }
    csv
}
