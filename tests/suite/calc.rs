//! `rulebook calc` and `rulebook versions`.

use crate::support::{Scratch, snapshot};

fn session(commands: &[&str]) -> String {
    let run = |command: &&str| {
        let words: Vec<&str> = command.split(' ').collect();
        format!("$ rulebook {command}\n{}\n", Scratch::new().run(&words).all())
    };
    commands.iter().map(run).collect::<Vec<_>>().join("\n")
}

#[test]
fn each_step_is_shown_with_its_clause() {
    snapshot(
        "calc_steps",
        &session(&[
            "calc lox --side buy --quantity 1,000 --price 4.00 --offers 500@3.90 --as-of RA1303-5",
            "calc --as-of RA1708-5 c-cross --product VXT --quantity 500 --price 7 --offers 2000@8 --later-offers 100@7",
            "calc r-cross product=LO quantity=500 price=-7 bids=100@-6.5 bids=200@-7 --as-of 2012-01-03 --format json",
        ]),
    );
}

#[test]
fn a_refusal_cites_its_clause_and_a_mistake_says_what_to_write() {
    snapshot(
        "calc_refusals",
        &session(&[
            "calc c-cross --product ZN --quantity 500 --price 7 --as-of RA1602-5",
            "calc c-cross --product ZN --quantity 500 --price 7 --as-of 2015-03-10",
            "calc a-cross --product CL --side buy --quantity 500 --price 7",
            "calc r-cross --product ES --quantity 500 --price 7",
            "calc r-cross --product LO --quantity 1.5 --price 7",
            "calc r-cross --product LO --quantiy 5",
            "calc r-cross --product LO",
            "calc rcros",
        ]),
    );
}

#[test]
fn the_percentage_comes_from_the_table() {
    let first_step = |product: &str| {
        let run = Scratch::new().run(&[
            "calc",
            "c-cross",
            "--as-of",
            "RA1708-5",
            "--product",
            product,
            "--quantity",
            "1000",
            "--price",
            "7",
            "--format",
            "json",
        ]);
        run.json()["steps"][0]["quantity"].clone()
    };
    assert_eq!(["GEZ7 P9800", "VXTZ7 P1100", "ESZ7 P2400"].map(first_step), [200, 500, 1_000]);
}

#[test]
fn a_share_that_is_not_known_is_asked_for_or_with_no_date_taken_from_the_last_that_knew_it() {
    let calc = |more: &[&str]| {
        let args =
            ["calc", "c-cross", "--product", "ESZ7 P2400", "--quantity", "100", "--price", "7"];
        Scratch::new().run(&[&args, more, &["--format", "json"]].concat())
    };
    let dated = calc(&["--as-of", "2026-09-01"]);
    assert!(dated.status == 2 && dated.stderr.contains("is not known"), "{}", dated.all());
    let given = calc(&["--share", "30%"]).json();
    assert_eq!(
        (&given["version"], &given["steps"][0]["quantity"]),
        (&"2026-08-06".into(), &30.into())
    );
    let undated = calc(&[]).json();
    let caveat = undated["caveats"][0].as_str().unwrap();
    assert!(caveat.starts_with("`--share` is not known under the latest rules"), "{caveat}");
    assert!(undated["version"].as_str().unwrap() < "2024-04-04", "{undated}");
}

#[test]
fn a_withdrawn_allocation_is_taken_from_its_last_version_only_when_no_date_is_given() {
    let args = ["calc", "lox", "--side", "buy", "--quantity", "1000", "--price", "4"];
    let undated = Scratch::new().run(&args);
    assert!(undated.status == 0 && undated.stdout.contains("was withdrawn"), "{}", undated.all());
    assert_eq!(Scratch::new().run(&[&args[..], &["--as-of", "2026-09-01"]].concat()).status, 2);
}

#[test]
fn with_no_name_the_allocations_of_that_date_are_listed() {
    let names = |date: &str| {
        let listed = Scratch::new().run(&["calc", "--as-of", date, "--format", "json"]).json();
        listed["allocations"]
            .as_array()
            .unwrap()
            .iter()
            .map(|a| a["name"].to_string())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(names("2012-01-03"), r#""r-cross""#);
    assert_eq!(names("2017-08-07"), r#""r-cross" "a-cross" "c-cross" "lox""#);
}

#[test]
fn the_timeline_says_what_is_known() {
    snapshot("versions", &session(&["versions --as-of 2015-03-10", "versions --as-of RA1702-5"]));
}
