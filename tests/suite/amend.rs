//! `rulebook init` and `rulebook amend`

use std::fs;

use crate::support::{Scratch, project, snapshot};
use crate::writing::{RULE, invented};

fn names(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(scratch.path(folder)).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn init_writes_the_built_in_rules_and_never_over_a_file() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run(&["init", "mine"]).status, 0);
    assert_eq!(
        scratch.read("mine/deals.rule"),
        fs::read_to_string(project("rules/deals.rule")).unwrap()
    );
    // The hash covers the name and contents of every file.
    scratch.copy("examples/day.csv", "day.csv");
    let [mine, built_in] = [&["--rules", "mine"][..], &[]].map(|rules| {
        let report = scratch.run(&[&["audit", "day.csv", "--format", "json"], rules].concat());
        report.json()["provenance"]["rules"]["sha256"].take()
    });
    assert!(mine.is_string() && mine == built_in, "{mine} {built_in}");
    assert_eq!(scratch.run(&["init", "mine"]).status, 2);
    scratch.write("other/products.csv", "my own");
    assert_eq!(scratch.run(&["init", "other"]).status, 2);
    assert_eq!(names(&scratch, "other"), ["products.csv"]);
    assert_eq!(scratch.read("other/products.csv"), "my own");
}

#[test]
fn amend_copies_a_rule_and_its_thresholds_as_they_stood_on_the_date() {
    let scratch = Scratch::new();
    scratch.copy("rules", "rules");
    let run = scratch.run(&["amend", "N-1", "--effective", "2017-01-09", "539.C.3.d", "539.C.3.a"]);
    snapshot(
        "amend",
        &format!("{}\n\n{}", run.all(), scratch.read("rules/2017-01-09_N-1/notice.rule")),
    );
    assert_eq!(
        scratch.read("rules/2017-01-09_N-1/539.C-windows.rule"),
        scratch.read("rules/2016-04-11_RA1602-5/539.C-windows.rule")
    );
}

#[test]
fn amend_adds_to_its_own_notice_without_touching_an_edited_copy() {
    let scratch = invented();
    scratch.write("rules/13.rule", "rule 13 \"Fees\"\n  text not held\n");
    let amend = |rule| scratch.run(&["amend", "N-2", "--effective", "2021-01-04", rule]).status;
    assert_eq!(amend("Pauses"), 0);
    assert_eq!(scratch.run(&["fmt", "--check"]).status, 0);
    scratch.edit("rules/2021-01-04_N-2/12.rule", "10 seconds", "20 seconds");
    assert_eq!((amend("12"), amend("13.rule")), (2, 0));
    assert_eq!(names(&scratch, "rules/2021-01-04_N-2"), ["12.rule", "13.rule", "notice.rule"]);
    assert!(scratch.read("rules/2021-01-04_N-2/12.rule").contains("20 seconds"));
}

#[test]
fn a_refused_amendment_writes_nothing() {
    let scratch = invented();
    let before = names(&scratch, "rules");
    let refused = [
        ["N-2", "2021-01-04", "12.X"],
        ["N-2", "2021-01-04", "vocabulary"],
        ["N-2", "2020-01-06", "12.A"],
        ["N-2", "2019-01-07", "12.X"],
        ["N-2", "2021-02-30", "12.A"],
        ["N-1", "2021-01-04", "12.A"],
        ["../N-2", "2021-01-04", "12.A"],
    ];
    let runs = refused.map(|[notice, date, rule]| {
        let run = scratch.run(&["amend", notice, "--effective", date, "12.B", rule]);
        format!("$ amend {notice} --effective {date} 12.B {rule}\n{}\n", run.all())
    });
    snapshot("amend_refused", &runs.join("\n"));
    assert_eq!(names(&scratch, "rules"), before);
}

#[test]
fn an_example_that_a_notice_overtakes_is_retired_and_still_guards_the_old_version() {
    let scratch = invented();
    let rule = scratch.read(RULE);
    let (rule, example) = rule.split_at(rule.find("example ").unwrap());
    scratch.write(RULE, rule).write("rules/examples.rule", example);
    scratch.run(&["amend", "N-2", "--effective", "2021-01-04", "12.A"]);
    scratch.edit("rules/2021-01-04_N-2/12.rule", "at least 15", "at least 25");
    snapshot("test_overtaken", &scratch.run(&["test", "rules"]).all());
    let retire = "  retires example \"a request comes first\"\n  follows";
    scratch.edit("rules/2021-01-04_N-2/notice.rule", "  follows", retire);
    let report = scratch.run(&["test", "rules", "--format", "json"]).json();
    assert_eq!((&report["passed"], &report["failed"]), (&1.into(), &0.into()));
    scratch.edit("rules/2021-01-04_N-2/notice.rule", "comes first", "comes frist");
    assert!(
        scratch.run(&["check", "rules"]).stdout.contains("did you mean `a request comes first`?")
    );
}
