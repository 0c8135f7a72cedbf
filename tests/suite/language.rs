//! That the law lives in rule files: another exchange, an edited threshold, short amendments.

use similar::{ChangeTag, TextDiff};

use crate::support::{Scratch, project};

fn harbour() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("examples/harbour", "rules").copy("examples/harbour.csv", "events.csv");
    scratch
}

fn audit(scratch: &Scratch) -> Vec<String> {
    scratch
        .run(&["audit", "events.csv", "--rules", "rules", "--all", "--format", "json"])
        .findings()
}

#[test]
fn an_invented_exchange_is_judged_in_its_own_zone_and_versions() {
    let scratch = harbour();
    let tested = scratch.run(&["test", "rules"]);
    assert!(tested.stdout.ends_with("10 passed, 0 failed\n"), "{}", tested.all());
    // Both auctions wait 45 seconds. Tokyo's trade date turns to H-2 at 15:00, between them.
    assert_eq!(audit(&scratch), ["violation 7.A", "pass 8", "pass 7.A", "pass 8"]);
}

#[test]
fn a_missing_fact_matters_only_where_it_could_change_the_verdict() {
    let scratch = harbour();
    let judged = |second: &str, size: &str| {
        let rows = format!(
            "2024-02-05 10:00:00.000,signal,A,L,\n2024-02-05 10:{second}.000,auction,A,L,{size}\n"
        );
        audit(scratch.write("events.csv", format!("time,event,firm,lot,size\n{rows}")))
    };
    // With no tier the wait is 60 or 90 seconds.
    assert_eq!(judged("00:59", "500"), ["violation 7.A", "pass 8"]);
    assert_eq!(judged("01:15", "501"), ["undetermined 7.A", "review 8"]);
    assert_eq!(judged("01:30", ""), ["pass 7.A", "undetermined 8"]);
}

#[test]
fn a_failing_example_shows_expected_beside_actual() {
    let scratch = harbour();
    scratch.edit("rules/2024-07-01_H-2/7-waits.rule", "30 seconds", "3 minutes");
    let run = scratch.run(&["test", "rules", "--format", "json"]);
    let failure = &run.json()["failures"][0];
    assert_eq!((run.status, &failure["expected"][0]), (1, &"pass under 7.A".into()));
    assert_eq!(
        failure["actual"][0],
        "violation under 7.A: NORTH did not signal lot L1 3 minutes ahead"
    );
}

#[test]
fn changing_the_g_cross_wait_in_one_place_changes_the_verdict() {
    let scratch = Scratch::new();
    scratch.copy("rules", "rules").copy("examples/day.csv", "events.csv");
    assert!(audit(&scratch).contains(&"pass 539.C.3.a".to_owned()));
    scratch.edit(
        "rules/2010-04-19_RA1004-5/539.C-two-orders.rule",
        "wait as 5 seconds",
        "wait as 10 seconds",
    );
    assert!(audit(&scratch).contains(&"violation 539.C.3.a".to_owned()));
}

#[test]
fn small_amendments_are_small_diffs() {
    for (old, new, file, most, files) in [
        ("2010-04-19_RA1004-5", "2011-12-12_RA1106-5", "539.C-windows.rule", 2, 2),
        ("2016-09-12_RA1611-5", "2017-08-07_RA1708-5", "539.C-table.rule", 6, 4),
    ] {
        let [before, after] = [old, new].map(|folder| {
            std::fs::read_to_string(project(&format!("rules/{folder}/{file}"))).unwrap()
        });
        let changed = TextDiff::from_lines(&before, &after)
            .iter_all_changes()
            .filter(|line| line.tag() != ChangeTag::Equal)
            .count();
        assert!((1..=most).contains(&changed), "{new}/{file} changes {changed} lines");
        assert_eq!(std::fs::read_dir(project(&format!("rules/{new}"))).unwrap().count(), files);
    }
}

#[test]
fn the_compiled_rules_are_json_with_every_version() {
    /// The rest is skipped, as it runs to tens of megabytes.
    #[derive(serde::Deserialize)]
    struct Outline {
        format: u32,
        versions: Vec<serde::de::IgnoredAny>,
    }
    let compiled = Scratch::new().run(&["compile"]).stdout;
    let Outline { format, versions } = serde_json::from_str(&compiled).unwrap();
    assert_eq!((format, versions.len()), (1, 51));
}
