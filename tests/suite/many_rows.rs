//! Rules about many rows: groups, keys, aggregates, quotients, business days and sliding windows.

use serde_json::Value;

use crate::support::Scratch;

const VOCABULARY: &str = "calendar
  time zone \"UTC\"
  days off Saturday, Sunday

holidays from 2020 to 2020
  \"A holiday\" on 2020-06-08

group deal

group basket

event order
  deal: optional deal
  basket: optional basket
  account: name
  instrument: instrument
  quantity: contracts
  price: price
  wait: optional duration

event fill
  account: name
  instrument: instrument
";
const HEADER: &str = "time,event,account,instrument,quantity,price,wait,deal,basket\n";

fn write_book(scratch: &Scratch, folder: &str, body: &str) {
    scratch.write(&format!("{folder}/vocabulary.rule"), VOCABULARY);
    let notice = "notice N-1 \"First\"\n  effective 2020-01-06\n";
    scratch.write(&format!("{folder}/2020-01-06_N-1/notice.rule"), notice);
    let rule = format!("rule 1 \"R\"\n  > A rule.\n  source N-1\n  {body}\n");
    scratch.write(&format!("{folder}/2020-01-06_N-1/1.rule"), rule);
}

/// Each row starts with its day of June 2020 and its time, and may leave out its last cells.
fn audited(body: &str, rows: &[impl AsRef<str>]) -> Scratch {
    let scratch = Scratch::new();
    write_book(&scratch, "r", body);
    let rows = rows.iter().map(AsRef::as_ref);
    let rows =
        rows.map(|row| format!("2020-06-{row}{}\n", ",".repeat(8 - row.matches(',').count())));
    scratch.write("e.csv", HEADER.to_owned() + &rows.collect::<String>());
    scratch
}

fn findings(body: &str, rows: &[impl AsRef<str>]) -> Vec<Value> {
    let scratch = audited(body, rows);
    // Whatever is audited must also survive the formatter.
    let formatted = scratch.run(&["fmt", "--rules", "r"]);
    assert_eq!(formatted.status, 0, "{}", formatted.all());
    let run = scratch.run(&["audit", "e.csv", "--rules", "r", "--format", "json"]);
    run.json()["findings"].as_array().unwrap().clone()
}

fn column(findings: &[Value], name: &str) -> Vec<String> {
    findings.iter().map(|finding| finding[name].as_str().unwrap_or("-").to_owned()).collect()
}

/// What each expression comes to, for each subject.
fn values(subject: &str, expressions: &[&str], rows: &[impl AsRef<str>]) -> Vec<String> {
    let message: Vec<String> = expressions.iter().map(|value| format!("{{{value}}}")).collect();
    let body =
        format!("for each {subject}\n  forbid \"f\"\n    as review \"{}\"", message.join("; "));
    column(&findings(&body, rows), "message")
}

fn forbid(subject: &str, condition: &str) -> String {
    format!("for each {subject}\n  forbid \"f\"\n    when {condition}\n    as violation \"v\"")
}

const DAYS: [&str; 6] = [
    "02 09:00:00.000,order,A,X,10,4.5,2,D1,B1",
    "02 09:00:01.000,order,a,X,30,4.25,,D2,B1",
    "02 09:00:02.000,order,A,Y,5,4.5,0.5,D2,B2",
    "02 09:00:03.000,fill,A,X",
    "02 09:00:04.000,fill,B,X",
    "03 09:00:00.000,order,A,X,7,1",
];

#[test]
fn keys_make_one_subject_each() {
    let counts = ["it", "the number of orders in it", "the number of fills in it"];
    assert_eq!(
        values("account and instrument in a trade date", &counts, &DAYS),
        [
            "account A, instrument Y; 1; 0",
            "account A, instrument X; 2; 1",
            "account B, instrument X; 0; 1",
            "account A, instrument X; 1; 0"
        ]
    );
    assert_eq!(
        values("account in the records", &counts, &DAYS),
        ["account B; 0; 1", "account A; 4; 1"]
    );
}

#[test]
fn an_exception_meets_its_keys_in_any_order_and_explain_shows_the_finding() {
    let body = forbid(
        "account and instrument in a trade date",
        "the number of orders in it is at least 1",
    ) + "\nexception to 1 \"Y\"\n  for each instrument, account and trade date\n  require \"Y\"\n    its instrument is \"Y\"";
    assert_eq!(column(&findings(&body, &DAYS), "subject"), ["account A, instrument X"; 2]);
    let run = audited(&body, &DAYS).run(&["audit", "e.csv", "--rules", "r", "--explain", "D1"]);
    assert!(run.stdout.contains("the number of orders in it: 2"), "{}", run.all());
}

#[test]
fn an_empty_key_neither_makes_nor_clears_a_violation() {
    let body = forbid(
        "account in a trade date",
        "the total quantity of orders in it is more than 20 contracts",
    );
    let outcomes = |rows: &[&str]| column(&findings(&body, rows), "outcome");
    let (known, large) = ("02 09:00:00.000,order,A,X,15", "02 09:00:00.000,order,A,X,25");
    assert_eq!(outcomes(&["02 09:00:01.000,order,,X,25"]), ["undetermined"]);
    assert_eq!(outcomes(&[known, "02 09:00:01.000,order,,X,6"]), ["undetermined"; 2]);
    assert_eq!(outcomes(&[known, "02 09:00:01.000,order,,X,5"]), [""; 0]);
    assert_eq!(outcomes(&[large, "02 09:00:01.000,order,,X,1"])[0], "violation");
}

#[test]
fn each_group_has_its_own_rows() {
    let total = ["it", "the total quantity of orders in it"];
    assert_eq!(values("deal", &total, &DAYS), ["D1; 10 contracts", "D2; 35 contracts"]);
    assert_eq!(values("basket", &total, &DAYS), ["B1; 40 contracts", "B2; 5 contracts"]);
    let body = "one finding per basket\n  ".to_owned() + &forbid("order", "its basket is given");
    assert_eq!(column(&findings(&body, &DAYS), "subject"), ["basket B1", "basket B2"]);
    let mixed =
        audited(&forbid("order", "its deal is its basket"), &DAYS).run(&["check", "--rules", "r"]);
    assert!(mixed.all().contains("this is a basket, where a deal is needed"), "{}", mixed.all());
}

#[test]
fn any_field_has_a_total_a_highest_a_lowest_and_distinct_values() {
    let asked = [
        "the highest quantity of orders in it",
        "the lowest price of orders in it",
        "the total wait of orders in it",
        "the number of distinct instruments among orders in it",
        "the number of different trade dates of orders in it",
    ];
    assert_eq!(
        values("account in the records", &asked, &DAYS),
        ["none; none; 0 seconds; 0; 0", "30 contracts; 1; 2.5 seconds; 2; 2"]
    );
    let unsure = [DAYS[0], "02 09:00:01.000,order,,Y,30,9", "02 09:00:02.000,order,A,,1,1"];
    let sure = values(
        "order where its quantity is 1 contract",
        &asked
            .map(|it| it.replace("in it", "with the same account"))
            .each_ref()
            .map(String::as_str),
        &unsure,
    );
    assert_eq!(sure, ["10 to 30 contracts; 1; 2 seconds; 1 to 3; 1"]);
}

#[test]
fn division_is_exact_and_zero_has_the_result_that_is_stated() {
    let asked = [
        "its quantity divided by 4",
        "its quantity divided by 3 contracts",
        "(its quantity divided by 3) times 3 is its quantity",
        "its quantity divided by 30 contracts is more than 0.3333333333333333333333333333",
        "the ratio of its quantity to 50 contracts is at least 20%",
        "its wait divided by 4",
        "its quantity divided by the total number of orders with the same account",
        "the number of orders divided by the number of fills, or 7 if the divisor is zero",
    ];
    assert_eq!(
        values("order", &asked, &DAYS[..1]),
        ["2.5 contracts; about 3.3333; yes; yes; yes; 0.5 seconds; 10 contracts; 7"]
    );
    let unstated =
        forbid("order", "the ratio of the number of orders to the number of fills is more than 2");
    let found = findings(&unstated, &DAYS[..1]);
    assert_eq!(column(&found, "outcome"), ["undetermined"]);
    assert!(column(&found, "message")[0].contains("a divisor is zero"));
}

#[test]
fn a_division_that_reads_two_ways_is_refused() {
    let body = forbid("deal", "1 plus 2 divided by the number of orders in it is 2");
    let run = audited(&body, &DAYS).run(&["check", "--rules", "r"]);
    assert!(run.all().contains("the whole sum, or only its last part"), "{}", run.all());
}

#[test]
fn business_days_pass_over_days_off_and_holidays() {
    let rows =
        ["05 09:00:00.000,order,A,X,1", "09 23:00:00.000,fill,A,X", "10 00:00:00.000,fill,A,X"];
    let asked = [
        "the number of business days from (the earliest order) to it",
        "some order at most 1 business day before it",
        "its trade date minus 2 business days",
    ];
    assert_eq!(values("fill", &asked, &rows), ["1; yes; 2020-06-04", "2; no; 2020-06-05"]);
}

#[test]
fn a_wide_sliding_window_gives_what_each_row_would() {
    // Four orders a second, in pairs with one time.
    let time = |n: usize| format!("02 09:{:02}:{:02}.{}00", n / 240, n / 4 % 60, n / 2 % 2 * 5);
    let rows: Vec<String> =
        (0..400).map(|n| format!("{},order,A,X,{}", time(n), n % 7 + 1)).collect();
    let asked = ["the total quantity of orders with the same account at most 20 seconds before it"];
    let expected = (0..400).map(|n: usize| {
        let total: usize = ((n / 2).saturating_sub(40) * 2..n).map(|n| n % 7 + 1).sum();
        format!("{total} contract{}", if total == 1 { "" } else { "s" })
    });
    assert_eq!(values("order", &asked, &rows), expected.collect::<Vec<_>>());
}

#[test]
fn diff_sees_each_change_of_meaning_and_no_other() {
    let (day, order) = ("account in a trade date", "order");
    let highest = "the highest quantity of orders in it is more than 5 contracts";
    let distinct = "the number of distinct prices among orders in it is more than 1";
    let half = "its quantity divided by 2 is more than 2 contracts";
    let days = "some fill at most 2 business days before it";
    let scratch = Scratch::new();
    for (subject, condition, [old, new], is_change) in [
        (day, highest, ["highest", "lowest"], true),
        (day, highest, ["a trade date", "the records"], true),
        (day, highest, ["account in", "account and instrument in"], true),
        (day, highest, ["account in a trade date", "trade date and account"], false),
        (day, distinct, ["prices", "instruments"], true),
        (day, distinct, ["distinct prices among", "different prices of"], false),
        ("deal", highest, ["each deal", "each basket"], true),
        (order, half, ["more than 2", "at least 3"], true),
        (order, days, ["business days", "days"], true),
    ] {
        let body = forbid(subject, condition);
        write_book(&scratch, "a", &body);
        write_book(&scratch, "b", &body.replace(old, new));
        let report = scratch.run(&["diff", "a", "b", "--format", "json"]).json();
        let kinds = column(report["changes"].as_array().unwrap(), "kind");
        assert_eq!(kinds.contains(&"meaning".to_owned()), is_change, "{old} to {new}: {kinds:?}");
    }
}
