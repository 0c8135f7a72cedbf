//! What `show` and `diff` give a reader who knows no logic.

use std::io::{Cursor, Read};

use crate::diff::{changes, text};
use crate::support::Scratch;

const DISCLAIMER: &str = "not CME's text";

fn words(args: &str) -> Vec<String> {
    let run = Scratch::new().run(&args.split(' ').collect::<Vec<_>>());
    assert!(run.status < 2, "{}", run.all());
    run.stdout.split_whitespace().map(str::to_owned).collect()
}

fn opening(args: &str, length: usize) -> String {
    words(args).into_iter().take(length).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_blackline_that_brings_in_rule_549_is_short_and_opens_with_its_figures() {
    let words = words("diff RA1106-5 RA1303-5");
    assert!(words.len() < 2_000, "{} words", words.len());
    let (first_page, whole) = (words[..450].join(" "), words.join(" "));
    for wanted in [DISCLAIMER, "1,000 contracts", "20%"] {
        assert!(first_page.contains(wanted), "{wanted}: {first_page}");
    }
    for logic in ["for each", "--", "its product", "talk"] {
        assert!(!whole.contains(logic), "{logic}: {whole}");
    }
}

#[test]
fn a_statement_gives_the_figures_of_its_version() {
    for clause in ["539.C.3.a", "539.C.3.c"] {
        let opening = opening(&format!("show {clause} --as-of 2017-08-07"), 150);
        assert!(opening.contains(DISCLAIMER) && opening.contains("5 seconds"), "{opening}");
    }
}

#[test]
fn the_logic_comes_only_when_it_is_asked_for() {
    let [prose, logic] = ["show", "show --logic"].map(|args| words(args).join(" "));
    assert!(logic.contains("for each deal where"));
    for unwanted in ["for each deal", " --", "[its ", "{", "talk"] {
        assert!(!prose.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn a_figure_cannot_drift_from_the_logic() {
    let scratch = Scratch::new();
    let seven = "rules/2030-01-07_H1/7.rule";
    scratch.copy("tests/fixtures/diff/harbour", "rules");
    scratch.edit(
        seven,
        "at least 250 contracts",
        "at least the floor\n\ndefine the floor as 1250 contracts",
    );
    scratch.edit(seven, "A large match is", "A match of {the floor} is");
    let shown = scratch.run(&["show", "7.1", "--rules", "rules"]).stdout;
    assert!(shown.contains("A match of 1,250 contracts is flagged"), "{shown}");
    scratch.edit(seven, "{the floor}", "{the flor}");
    let checked = scratch.run(&["check", "--rules", "rules"]).all();
    assert!(
        checked.contains("`{the flor}` names no figure") && checked.contains("the floor"),
        "{checked}"
    );
}

#[test]
fn a_product_that_changes_protocol_is_one_change_told_by_its_effect() {
    let changes = changes(&Scratch::new(), &["RA1405-5", "RA1602-5", "539"]);
    let summaries = changes.iter().map(|change| text(&change["summary"]));
    let of_equity: Vec<&str> =
        summaries.filter(|it| it.to_lowercase().contains("equity")).collect();
    let [sentence] = of_equity[..] else { panic!("{of_equity:#?}") };
    let (now, before) = sentence.split_once("before, ").unwrap();
    assert!(now.contains("C-Cross") && before.contains("5 to 30 seconds"), "{sentence}");
}

#[test]
fn a_product_is_found_by_its_name_and_opens_with_the_answer() {
    let corn = opening("show --product corn --as-of 2017-08-07", 220);
    for wanted in ["ZC", "OZC", "R-Cross", "15 to 30 seconds", "19:00"] {
        assert!(corn.contains(wanted), "{wanted}: {corn}");
    }
    assert!(opening("show --product crude", 150).contains("CL"));
    let refusal = Scratch::new().run(&["show", "--product", "soybeen"]);
    assert!(refusal.status == 2 && refusal.stderr.contains("Soybean"), "{}", refusal.all());
}

#[test]
fn word_files_say_whose_words_they_are() {
    let scratch = Scratch::new();
    let body = |args: &[&str]| {
        assert!(scratch.run(&[args, &["-o", "out.docx"]].concat()).status < 2);
        let file = Cursor::new(std::fs::read(scratch.path("out.docx")).unwrap());
        let (mut archive, mut body) = (zip::ZipArchive::new(file).unwrap(), String::new());
        archive.by_name("word/document.xml").unwrap().read_to_string(&mut body).unwrap();
        assert!(body.contains("independent paraphrase"));
        body
    };
    assert!(body(&["show", "539.C"]).contains("Pre-execution"));
    let blackline = body(&["diff", "RA1004-5", "RA1106-5"]);
    let authors: Vec<&str> = blackline.split("w:author=").skip(1).collect();
    assert!(!authors.is_empty() && authors.iter().all(|it| it.starts_with("\"rulebook\"")));
}
