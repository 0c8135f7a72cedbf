//! Input through the command: every format of one scenario, and the templates.

use serde_json::Value;

use crate::support::Scratch;

/// Each finding without its rows. Rule 536 is left out, since it judges only what a trail records.
fn findings(scratch: &Scratch, files: &[&str]) -> Vec<String> {
    let run = scratch.run(&[&["audit", "--all", "--format", "json"], files].concat());
    assert_eq!(run.status, 1, "{}", run.all());
    let line = |finding: &Value| {
        ["outcome", "rule", "deal", "message"]
            .map(|key| finding[key].as_str().unwrap_or("-"))
            .join(" ")
    };
    let all = run.json()["findings"].as_array().unwrap().iter().map(line).collect::<Vec<_>>();
    all.into_iter().filter(|line| !line.starts_with("pass 536")).collect()
}

#[test]
fn one_scenario_in_four_formats_gives_the_same_findings() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/input", ".");
    let expected = findings(&scratch, &["events.csv"]);
    let flagged =
        expected.iter().filter(|line| line.starts_with("violation") || line.starts_with("review"));
    let flagged: Vec<String> =
        flagged.map(|line| line.split(' ').take(3).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(
        flagged,
        ["violation 539.C.3.a G1", "violation 539.C.3.d R1", "review 534 -", "review 531.A -"]
    );
    assert_eq!(findings(&scratch, &["ilink2.csv", "side.csv"]), expected);
    assert_eq!(findings(&scratch, &["side.csv", "ilink3.csv", "secdef.dat"]), expected);
    assert_eq!(
        findings(&scratch, &["ilink3.csv", "side.csv", "--products", "secdef.dat"]),
        expected
    );
    assert_eq!(findings(&scratch, &["fix.log", "side.csv"]), expected);
}

#[test]
fn a_bare_trail_shows_a_self_cross() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/input/ilink2.csv", "trail.csv");
    scratch.write("trail.csv", scratch.read("trail.csv").replace("A301", "A300"));
    let found = scratch.run(&["audit", "trail.csv", "--format", "json"]).findings();
    assert!(
        ["review 534", "review 531.A"].iter().all(|finding| found.contains(&finding.to_string())),
        "{found:?}"
    );
}

#[test]
fn every_template_is_read_back_with_no_column_ignored() {
    let scratch = Scratch::new();
    scratch.copy("examples/trail/trail.csv", "trail.csv");
    for extension in ["csv", "xlsx"] {
        let [side, events, products] = ["side", "events", "products"].map(|file| {
            let name = format!("{file}.{extension}");
            assert_eq!(scratch.run(&["template", file, "-o", &name]).status, 0);
            name
        });
        let run = scratch.run(&["audit", "trail.csv", &side, &events, "--products", &products]);
        assert_eq!(run.status, 0, "{}", run.all());
        assert!(!run.stdout.contains("ignored"), "{}", run.stdout);
    }
}

#[test]
fn a_template_never_replaces_a_file() {
    let scratch = Scratch::new();
    let run =
        scratch.write("side.csv", "a day's work").run(&["template", "side", "-o", "side.csv"]);
    assert_eq!((run.status, &*scratch.read("side.csv")), (2, "a day's work"));
}
