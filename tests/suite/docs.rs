//! Runs the README and every page under `docs/`.
//!
//! Each page gets one scratch folder that holds a copy of `examples/`, and its fenced blocks are
//! taken in order. What a block must do depends on its opening line:
//!
//! - `console`: each `$ ` line is run by `sh` in that folder (a `\` at its end continues it), and
//!   the lines beneath must be its output, both streams together. A line `...` stands for any
//!   lines, and `...` within a line for any text. `echo $?` gives the last status. A command that
//!   exits with 2 must be shown with its error.
//! - `rule`: it is an excerpt of a shipped rule file, whatever its layout and with `...` for what is
//!   left out; or it compiles, either alone or added to the latest shipped version, and its examples
//!   pass there.
//! - any language and `file=PATH`, as in `rule file=my-rules/a.rule` or `csv file=day.csv`: it is
//!   written there. With `append=PATH` it is added to the end. A later command must use it.
//! - `diff edit=PATH`: in that file, its `-` and ` ` lines are replaced by its `+` and ` ` lines.
//! - anything else, such as `sh` for cargo and benchmarks, is not run.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Scratch, files, project};

#[cfg(unix)]
#[test]
fn every_command_and_rule_in_the_docs_works() {
    let mut pages = files(&project("docs"), "md");
    pages.extend(Some(project("README.md")).filter(|readme| readme.exists()));
    // `PAGE=tutorial cargo test docs` runs one page.
    let only = std::env::var("PAGE").unwrap_or_default();
    pages.retain(|page| page.file_name().unwrap().to_string_lossy().contains(&only));
    let faults: Vec<String> = std::thread::scope(|scope| {
        let check = |page: &PathBuf| {
            let faults = faults(&fs::read_to_string(page).unwrap());
            faults.iter().map(|fault| format!("{}:{fault}", page.display())).collect::<Vec<_>>()
        };
        let running: Vec<_> = pages.iter().map(|page| scope.spawn(move || check(page))).collect();
        running.into_iter().flat_map(|page| page.join().unwrap()).collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[cfg(unix)]
#[test]
fn a_page_that_is_wrong_is_caught() {
    let count = |page: &str| faults(page).len();
    assert_eq!(count("```console\n$ rulebook --version\nrulebook ...\n$ echo $?\n0\n```"), 0);
    assert_eq!(count("```console\n$ rulebook --version\nsomething else\n```"), 1);
    assert_eq!(count("```console\n$ rulebook audit missing.csv\n...\n```"), 1);
    assert_eq!(count("```rule\ndefine the pause as 5 seconds\n```"), 0);
    assert_eq!(count("```rule\ndefine the pause as 5 secs\n```"), 1);
    let alone = "calendar\n  time zone \"UTC\"\nnotice \"N\"\n  effective 2020-01-06\nevent visit\n\
                 rule 1 \"R\"\n  for each visit\n  permit \"p\"\nexample \"E\"\n  09:00:00 visit";
    assert_eq!(count(&format!("```rule\n{alone}\n  expect pass under 1\n```")), 0);
    assert_eq!(count(&format!("```rule\n{alone}\n  expect violation of 1\n```")), 1);
    assert_eq!(count("```rule file=a.rule\nnever used\n```"), 1);
}

#[test]
fn every_word_of_the_grammar_is_shown_in_the_docs() {
    let read = |file| fs::read_to_string(file).unwrap();
    let docs: String = files(&project("docs"), "md").into_iter().map(read).collect();
    let grammar = read(project("grammar/rulebook.pest"));
    let in_code = docs.split('`').skip(1).step_by(2);
    let shown: BTreeSet<&str> =
        in_code.flat_map(|code| code.split(|c: char| !c.is_alphabetic())).collect();
    let rules = grammar.lines().filter(|line| !line.starts_with("//"));
    let words = rules.flat_map(|line| line.split('"'));
    let words = words.filter(|word| word.len() > 1 && word.chars().all(|c| c.is_ascii_lowercase()));
    let missing: BTreeSet<&str> = words.filter(|word| !shown.contains(word)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn no_line_of_the_language_has_a_row_on_two_pages() {
    let mut pages_by_line: BTreeMap<String, BTreeSet<PathBuf>> = BTreeMap::new();
    for page in files(&project("docs"), "md") {
        let text = fs::read_to_string(&page).unwrap();
        let tables = text
            .split("\n\n")
            .filter(|it| it.starts_with("| Line |") || it.starts_with("| Write |"));
        for written in tables.flat_map(str::lines).filter_map(|row| row.strip_prefix("| `")) {
            let keywords =
                written.split(|c: char| !c.is_ascii_lowercase() && c != ' ').next().unwrap();
            pages_by_line.entry(keywords.trim().to_owned()).or_default().insert(page.clone());
        }
    }
    assert!(pages_by_line.contains_key("retires example"));
    // A row that starts with a placeholder has no keywords to compare, and a pair has facts of its own.
    pages_by_line
        .retain(|line, pages| !line.is_empty() && !line.starts_with("its ") && pages.len() > 1);
    assert!(pages_by_line.is_empty(), "{pages_by_line:?}");
}

struct Block {
    line: usize,
    info: String,
    text: String,
}

fn faults(page: &str) -> Vec<String> {
    let scratch = Scratch::new();
    scratch.copy("examples", "examples");
    let blocks = blocks(page);
    let last_run = blocks.iter().rposition(|block| block.info == "console");
    let mut status = 0;
    let results = blocks.iter().enumerate().map(|(position, block)| {
        let target = block.info.split_once(' ').and_then(|(_, rest)| rest.split_once('='));
        let result = match (block.info.as_str(), target) {
            ("console", _) => session(&block.text, &scratch, &mut status),
            ("rule", _) => snippet(&block.text),
            (_, Some(_)) if Some(position) > last_run => Err("no command follows it".to_owned()),
            (_, Some((action, path))) => change_file(action, path, &block.text, &scratch),
            _ => Ok(()),
        };
        result.err().map(|fault| format!("{}: {fault}", block.line))
    });
    results.flatten().collect()
}

fn blocks(page: &str) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while let Some((line, opening)) = lines.next() {
        let Some((margin, info)) = opening.split_once("```").filter(|(m, _)| m.trim().is_empty())
        else {
            continue;
        };
        let body = lines.by_ref().map(|(_, text)| text).take_while(|text| text.trim() != "```");
        let text = body.map(|text| format!("{}\n", text.strip_prefix(margin).unwrap_or(text)));
        blocks.push(Block { line, info: info.trim().to_owned(), text: text.collect() });
    }
    blocks
}

fn session(text: &str, scratch: &Scratch, status: &mut i32) -> Result<(), String> {
    let text = format!("\n{text}").replace("\\\n", " ");
    if !text.starts_with("\n$ ") {
        return Err("a console block starts with `$ `".to_owned());
    }
    let binaries = Path::new(env!("CARGO_BIN_EXE_rulebook")).parent().unwrap().display();
    for step in text.split("\n$ ").skip(1) {
        let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
        let output = Command::new("sh")
            .args(["-c", &format!("exec 2>&1; (exit {status}); {command}")])
            .current_dir(scratch.path(""))
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap_or_default()))
            .env("NO_COLOR", "1")
            .output()
            .unwrap();
        *status = output.status.code().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        let [wanted, lines] = [shown, &printed]
            .map(|text| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>());
        let hides_error = *status > 1 && !shown.contains('×') && !shown.contains("error:");
        if hides_error || !lines_match(&wanted, &lines) {
            return Err(format!("`{command}` exited with {status} and printed:\n{printed}"));
        }
    }
    Ok(())
}

fn lines_match(wanted: &[&str], lines: &[&str]) -> bool {
    match wanted.split_first() {
        None => lines.is_empty(),
        Some((gap, rest)) if gap.trim() == "..." => {
            (0..=lines.len()).any(|skipped| lines_match(rest, &lines[skipped..]))
        }
        Some((first, rest)) => {
            lines.first().is_some_and(|line| text_matches(first, line))
                && lines_match(rest, &lines[1..])
        }
    }
}

fn text_matches(wanted: &str, text: &str) -> bool {
    let Some((start, rest)) = wanted.split_once("...") else { return wanted == text };
    let Some(text) = text.strip_prefix(start) else { return false };
    let starts = text.char_indices().map(|(at, _)| at).chain([text.len()]);
    rest.is_empty() || { starts }.any(|at| text_matches(rest, &text[at..]))
}

fn snippet(text: &str) -> Result<(), String> {
    let excerpt = format!("...{}...", without_layout(text));
    let shipped = files(&project("rules"), "rule");
    let holds_it =
        |file| text_matches(&excerpt, &without_layout(&fs::read_to_string(file).unwrap()));
    if shipped.iter().chain(&files(&project("examples"), "rule")).any(holds_it) {
        return Ok(());
    }
    let latest = shipped.iter().filter(|file| file.ends_with("notice.rule")).max().unwrap();
    let latest = latest.parent().unwrap().file_name().unwrap().to_string_lossy();
    let scratch = Scratch::new();
    scratch.write("alone/snippet.rule", text);
    let has_example = text.lines().any(|line| line.starts_with("example "));
    let command = if has_example { "test" } else { "compile" };
    if scratch.run(&[command, "--rules", "alone"]).status == 0 {
        return Ok(());
    }
    scratch.copy("rules", "rules").write(&format!("rules/{latest}/snippet.rule"), text);
    // Every version must still compile, but only the latest is printed or tested, which is far quicker.
    let run = scratch.run(&[command, "--rules", "rules", "--as-of", &latest[..10]]);
    match run.status {
        0 => Ok(()),
        _ => Err(format!("it is in no shipped file, and `{command}` fails:\n{}", run.all())),
    }
}

fn without_layout(text: &str) -> String {
    let lines = text.lines().map(|line| line.trim_start().trim_start_matches('>'));
    lines.flat_map(str::split_whitespace).collect::<String>().replace("\"\"", "")
}

fn change_file(action: &str, path: &str, text: &str, scratch: &Scratch) -> Result<(), String> {
    let old = || fs::read_to_string(scratch.path(path)).map_err(|error| format!("{path}: {error}"));
    let side = |left_out: char| -> String {
        let lines = text.lines().filter(|line| !line.starts_with(left_out));
        lines.map(|line| format!("{}\n", line.get(1..).unwrap_or_default())).collect()
    };
    let new = match action {
        "file" => text.to_owned(),
        "append" => format!("{}\n{text}", old()?),
        "edit" if old()?.contains(&side('+')) => old()?.replacen(&side('+'), &side('-'), 1),
        "edit" => return Err(format!("{path} does not hold those lines; it holds:\n{}", old()?)),
        _ => return Err(format!("`{action}` is not `file`, `append` or `edit`")),
    };
    scratch.write(path, new);
    Ok(())
}
