//! `rulebook fmt`. Set `RULEBOOK_CASES` to try more random layouts than the quick default.

use std::fs;

use serde_json::Value;

use crate::support::{Scratch, files, project, snapshot};

fn formatted(text: &str) -> String {
    let run = Scratch::new().run_with_input(&["fmt", "-"], text.as_bytes());
    assert_eq!(run.status, 0, "{}", run.all());
    run.stdout
}

#[test]
fn the_shipped_rules_are_formatted() {
    let run = Scratch::new().run(&["fmt", "--check", project("rules").to_str().unwrap()]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn an_untidy_file_gets_the_one_layout() {
    let untidy = fs::read_to_string(project("tests/fixtures/format/untidy.rule")).unwrap();
    let tidy = formatted(&untidy);
    snapshot("format_untidy", &format!("{untidy}\n---- becomes ----\n\n{tidy}"));
    assert_eq!(formatted(&tidy), tidy);
}

#[test]
fn check_changes_nothing_and_fmt_leaves_a_faulty_file_alone() {
    let scratch = Scratch::new();
    let (untidy, faulty) = ("define  the wait as 5 seconds\r\n", "define  the pause as (\n");
    scratch.write("rules/a.rule", untidy);
    assert_eq!(scratch.run(&["fmt", "--check"]).status, 1);
    assert_eq!(scratch.read("rules/a.rule"), untidy);
    scratch.write("rules/b.rule", faulty);
    assert_eq!(scratch.run(&["fmt"]).status, 1);
    assert_eq!(scratch.read("rules/a.rule"), "define the wait as 5 seconds\n");
    assert_eq!(scratch.read("rules/b.rule"), faulty);
    assert_eq!(scratch.run(&["fmt", "--check", "rules/a.rule"]).status, 0);
}

#[test]
fn lines_are_not_joined_where_that_would_change_the_meaning() {
    let text = "define an order as topped when\n  some order\n    whose quantity is at least 5 contracts\n    before it\n";
    assert_eq!(formatted(text), text);
}

#[test]
fn lives_pairs_holidays_and_reasons_get_the_one_layout() {
    let dates: Vec<String> = (2020..2036).map(|year| format!("{year}-01-01")).collect();
    let untidy = format!(
        "holidays  from 2020 to 2035\n \"New Year\"   on\n {}\n\
         life of  an order\n      > It  lives.\n known  by its id # why\n\n\
         \tended at once when its validity is one of ( fak,fok )\n\
         pair cross of a first order  and a second order\n made   within 30 seconds\n\
         group deal\n complete after rfc,\n order of each side  with  none live\n\
         define an order as led when if it is live  as  of\n its time then yes else not known because \
         \"neither the communication's side nor any name shows which of the orders is the initiator's\"\n",
        dates.join(",")
    );
    let tidy = formatted(&untidy);
    snapshot("format_declarations", &tidy);
    assert!(tidy.lines().all(|line| line.len() <= 100), "{tidy}");
    assert_eq!(formatted(&tidy), tidy);
}

#[test]
fn shortening_the_widest_cell_changes_one_line() {
    let table = |cell: &str| {
        format!(
            "table 1 \"Waits\" for each order\n\n  | side || wait        |\n  | buy  || {cell} |\n  | sell || 5 seconds   |\n"
        )
    };
    assert_eq!(formatted(&table("1 second")), table("1 second   "));
}

#[test]
fn formatting_keeps_the_ir_and_the_comments_however_the_files_were_laid_out() {
    let files = files(&project("rules"), "rule");
    let files: Vec<_> =
        files.iter().map(|path| path.strip_prefix(project("rules")).unwrap()).collect();
    // One date has Rule 549 and four protocols, and the other the latest text of every rule.
    let compiled = |scratch: &Scratch, rules: &[&str]| {
        ["2017-08-07", "2026-08-06"].map(|date| {
            without_spans(scratch.run(&[&["compile", "--as-of", date], rules].concat()).json())
        })
    };
    let expected = compiled(&Scratch::new(), &[]);
    // The first seed scrambles without comments, and every later one with them.
    let seeds = std::env::var("RULEBOOK_CASES").map_or(2, |cases| cases.parse().unwrap());
    for seed in 0..seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let with_comments = seed > 0;
        let scratch = Scratch::new();
        scratch.copy("rules", "rules");
        let scrambled = files.iter().map(|file| {
            let path = format!("rules/{}", file.display());
            let text = scramble(&scratch.read(&path), with_comments, &mut random);
            scratch.write(&path, &text);
            (path, text)
        });
        let scrambled: Vec<(String, String)> = scrambled.collect();
        let run = scratch.run(&["fmt"]);
        assert_eq!(run.status, 0, "seed {seed}: {}", run.all());
        for (path, before) in &scrambled {
            let after = scratch.read(path);
            assert_eq!(comments(before), comments(&after), "seed {seed}: {path}");
            if !with_comments {
                let shipped = fs::read_to_string(project(path)).unwrap();
                assert_eq!(unpadded(&after), unpadded(&shipped), "{path}");
            }
        }
        let again = scratch.run(&["fmt", "--check"]);
        assert_eq!(again.status, 0, "seed {seed}: {}", again.all());
        // Without comments, the files are once more the shipped ones.
        assert!(
            !with_comments || compiled(&scratch, &["--rules", "rules"]) == expected,
            "seed {seed}"
        );
    }
}

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line[line.find('#')?..].trim_end())).collect()
}

fn without_spans(mut value: Value) -> Value {
    match &mut value {
        Value::Array(items) => items.iter_mut().for_each(|item| *item = without_spans(item.take())),
        Value::Object(fields) => {
            fields.retain(|name, _| !name.ends_with("span"));
            fields.values_mut().for_each(|field| *field = without_spans(field.take()));
        }
        _ => {}
    }
    value
}

/// The same words with other blanks, line ends, quotation marks and line breaks.
fn scramble(text: &str, with_comments: bool, random: &mut fastrand::Rng) -> String {
    const BLANKS: [&str; 6] = [" ", " ", " ", "  ", "\t", "\u{a0}"];
    let mut out = String::new();
    let new_line = |out: &mut String, random: &mut fastrand::Rng| {
        for _ in 0..2 {
            if with_comments && random.u8(..5) == 0 {
                *out += &format!(" # note {}: \"it's (not {{code", random.u16(..));
            }
            *out += ["\n", "\r\n"][random.usize(..2)];
        }
    };
    for line in text.lines() {
        let is_prose = line.trim_start().starts_with('>');
        if line.is_empty() || line.contains('#') {
            out += &format!("{line}\n");
            continue;
        }
        let is_one_line = line.contains("reading")
            || ["ended ", "out of view ", "meeting ", "trade date turns "]
                .iter()
                .any(|start| line.trim_start().starts_with(start));
        let (mut is_quoted, mut previous) = (false, "");
        for word in line.split_whitespace() {
            let is_joint = ["where", "whose", "then", "else", "when", "failing"].contains(&word)
                || ["where", "when", "require", "otherwise", "then", "be"].contains(&previous);
            let is_code = !is_prose && !is_quoted && !line.contains('|') && !is_one_line;
            if is_code && is_joint && !previous.is_empty() && random.bool() {
                new_line(&mut out, random);
            } else if is_prose && previous.len() > 1 && random.u8(..8) == 0 {
                out += "\n >";
            }
            if !previous.is_empty() || line.starts_with(' ') {
                out += if line.contains('|') { " " } else { BLANKS[random.usize(..BLANKS.len())] };
            }
            is_quoted ^= word.matches('"').count() % 2 == 1;
            out += &if random.bool() {
                word.replace('"', "”").replace('\'', "’")
            } else {
                word.into()
            };
            previous = word;
        }
        if is_prose {
            out += "\n";
        } else {
            new_line(&mut out, random);
        }
    }
    out
}

/// A table's column keeps whatever width it had, which scrambling loses.
fn unpadded(text: &str) -> Vec<Vec<&str>> {
    text.lines().map(|line| line.split('|').map(str::trim_end).collect()).collect()
}
