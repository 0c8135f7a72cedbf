//! The events that a log's replaces, fills and cancellations give an order.

use super::trails::{brief, log};
use super::*;

const ORDER: &str = "
    01.0 D 11=A 1=X 54=1 38=10 44=10 40=2 107=ESZ7
    01.1 8 11=A 37=71 150=0 54=1 107=ESZ7";
const FILL_OF_FOUR: &str = "02.1 8 37=71 150=1 17=E1 31=10 32=4 14=4 151=6";

/// What follows the entry of [`ORDER`].
fn life(lines: &str, columns: &[&str]) -> Vec<String> {
    brief(&input(&[&log(&format!("{ORDER}\n{lines}"))]), columns).split_off(1)
}

/// The same messages, between a firm and its broker.
fn with_broker(log: &str, firm: &str) -> String {
    log.replace("=CME|", "=BROKER|").replace("K7A042N", firm)
}

fn on_day(day: &str, lines: &str) -> String {
    log(lines).replace("20170808-", &format!("201708{day}-"))
}

#[test]
fn an_amendment_has_the_new_total_however_globex_counted() {
    let total = |request: &str, report: &str| {
        let lines = format!(
            "{FILL_OF_FOUR}\n03.0 G 11=B 41=A 37=71 38=5 {request}\n03.1 8 11=B 37=71 150=5 {report}"
        );
        life(&lines, &["quantity"]).remove(1)
    };
    assert_eq!(total("9768=Y", ""), "03 amend quantity=5");
    assert_eq!(total("9768=N", ""), "03 amend quantity=9");
    assert_eq!(total("", ""), "03 amend quantity=9");
    assert_eq!(total("", "151=1"), "03 amend quantity=5");
    assert_eq!(total("9768=1", "151=4294967295"), "03 amend quantity=5");

    let plain = log(&format!("{ORDER}\n{FILL_OF_FOUR}\n03.0 G 11=B 41=A 37=71 38=5"));
    assert_eq!(
        brief(&input(&[&with_broker(&plain, "US")]), &["quantity"])[2],
        "03 amend quantity=5"
    );
    let report_alone = format!("{FILL_OF_FOUR}\n03.1 8 11=B 37=71 150=5 38=5");
    assert_eq!(life(&report_alone, &["quantity"])[1], "03.1 amend quantity=?");
}

#[test]
fn the_first_replace_decides_on_mitigation_for_the_rest() {
    let lines = format!("{FILL_OF_FOUR}\n03.0 G 11=B 37=71 38=8 9768=Y\n04.0 G 11=C 37=71 38=7");
    assert_eq!(life(&lines, &["quantity"])[1..], ["03 amend quantity=8", "04 amend quantity=7"]);
}

#[test]
fn a_change_stands_among_the_fills_where_its_answer_does() {
    let in_flight = |request: &str, status: &str| {
        let lines = format!("02.0 {request}\n{FILL_OF_FOUR}\n02.2 8 11=B 37=71 150={status}");
        life(&lines, &["quantity"])
    };
    assert_eq!(
        in_flight("G 11=B 37=71 38=5 44=9", "5"),
        ["02.1 trade quantity=4", "02.100000001 amend quantity=9"]
    );
    assert_eq!(in_flight("F 11=B 37=71", "4"), ["02.1 trade quantity=4", "02.100000001 cancel"]);
    let fast_clock = format!("02.3 G 11=B 37=71 38=5\n02.0 8 11=B 37=71 150=5\n{FILL_OF_FOUR}");
    assert_eq!(
        life(&fast_clock, &["quantity"]),
        ["02.3 amend quantity=5", "02.3 trade quantity=4"]
    );
}

#[test]
fn a_refused_replace_leaves_its_order_as_it_was() {
    for refusal in ["9 11=A 37=71", "8 11=A 37=71 150=8"] {
        let lines = format!("05.0 G 11=A 37=71 38=7\n05.1 {refusal}\n06.0 F 11=A 37=71");
        assert_eq!(life(&lines, &["order"]), ["06 cancel order=71"], "{refusal}");
    }
}

#[test]
fn an_order_keeps_its_name_when_a_replace_changes_its_id() {
    let report = "03.1 8 11=B 41=A 37=99 150=5 38=8 54=1\n04.1 8 37=99 150=1 31=10 32=1";
    for (request, time) in [("03.0 G 11=B 41=A 37=71 38=8", "03"), ("", "03.1")] {
        assert_eq!(
            life(&format!("{request}\n{report}"), &["order", "buy_order"]),
            [format!("{time} amend order=71"), "04.1 trade buy_order=71".to_owned()]
        );
    }
}

#[test]
fn a_replace_that_changes_how_an_order_meets_the_market_enters_it_afresh() {
    let columns = ["order", "quantity", "order_type", "validity", "audit_trail_entry"];
    let replaced = |tags: &str| {
        life(&format!("{FILL_OF_FOUR}\n03.0 G 11=B 37=71 38=10 9768=Y {tags}"), &columns)
    };
    let cancel = "02.999999999 cancel order=71";
    assert_eq!(
        replaced("40=4")[1..],
        [cancel, "03 order order=71 quantity=6 order_type=stop validity=day"]
    );
    assert_eq!(
        replaced("40=2 59=3")[1..],
        [cancel, "03 order order=71 quantity=6 order_type=limit validity=fak"]
    );
    assert_eq!(replaced("40=2 59=1")[1..], ["03 amend order=71 quantity=10"]);

    let kinds = |entry: &str, election: &str| {
        let order = ORDER.replace("40=2", entry);
        brief(&input(&[&log(&format!("{order}\n{election}\n03.0 G 11=B 37=71 38=9 40=2"))]), &[])
    };
    assert_eq!(kinds("40=4", ""), ["01 order", "02.999999999 cancel", "03 order"]);
    assert_eq!(kinds("40=4", "02.0 8 11=A 37=71 150=0 40=2"), ["01 order", "03 amend"]);
    assert_eq!(kinds("40=K", ""), ["01 order", "03 amend"]);
}

#[test]
fn a_day_order_takes_a_longer_validity_only_if_it_lives_to_need_it() {
    let extended = format!("{ORDER}\n03.0 G 11=B 37=71 38=10 59=1");
    let validity = |files: &[&str]| brief(&input(files), &["validity"]).remove(0);
    assert_eq!(validity(&[&log(&extended)]), "01 order validity=gtc");
    assert_noted(&input(&[&log(&extended)]), "kept past it by a replace: 1 order");
    for end in ["04.0 F 11=C 37=71", "04.0 G 11=C 37=71 38=10 59=0"] {
        assert_eq!(validity(&[&log(&format!("{extended}\n{end}"))]), "01 order validity=day");
    }
    let in_deal = "event,time,order,deal\nabout order,,71,D1\n";
    assert_eq!(validity(&[&log(&extended), in_deal]), "01 order validity=?");
}

#[test]
fn a_lasting_order_ends_with_its_last_trade_date() {
    let cancels = |entry: &str, more: &str| {
        let first = log(&format!("{}\n{more}", ORDER.replace("40=2", entry)));
        let input = input(&[&first, &on_day("10", "01.0 R 131=Q 107=ESZ7")]);
        table(&input, "cancel")
            .times
            .iter()
            .map(|time| shipped().clock.iso(*time))
            .collect::<Vec<_>>()
    };
    assert_eq!(cancels("59=6 432=20170809", ""), ["2017-08-09T16:59:59.999999999-05:00"]);
    assert_eq!(cancels("59=1", "03.0 G 11=B 37=71 59=0"), ["2017-08-08T16:59:59.999999999-05:00"]);
    assert_eq!(cancels("59=6 432=20170810", ""), [""; 0]);
    assert_eq!(cancels("59=1 432=20170808", ""), [""; 0]);
}

#[test]
fn an_order_from_before_the_records_starts_with_what_was_left_of_it() {
    let columns = ["deal", "quantity", "price", "validity"];
    let replaced = log("
        03.0 G 11=B 41=A 37=71 54=1 38=10 44=9 40=2 59=1 107=ESZ7 9768=Y
        03.1 8 11=B 37=71 150=5 14=4 151=6
        04.0 G 11=C 41=B 37=71 54=1 38=9 44=9 40=2 59=1 107=ESZ7 9768=Y");
    let replaced = input(&[&replaced, "event,time,order,deal\nabout order,,71,D1\n"]);
    assert_eq!(
        brief(&replaced, &columns),
        ["03 order deal=? quantity=6 price=9 validity=gtc", "04 amend quantity=5 price=9"]
    );
    assert_noted(&replaced, "Known only from a replace, and timed by it: 1 order");
    let filled = input(&[&log("02.1 8 37=71 150=1 54=1 38=10 31=10 32=2 14=7 107=ESZ7")]);
    assert_eq!(brief(&filled, &["quantity"]), ["02.1 order quantity=5", "02.1 trade quantity=2"]);
}

#[test]
fn an_order_that_globex_has_finished_with_is_not_left_live() {
    let busted = "02.1 8 37=71 150=2 1506=5 31=10 32=10\n09.1 8 37=71 150=H 1506=6 1507=5";
    assert_eq!(life(busted, &[]), ["02.100000001 cancel"]);
    let corrected = format!("{FILL_OF_FOUR}\n09.1 8 37=71 150=G 17=E2 19=E1 32=3");
    assert_eq!(
        life(&corrected, &["quantity"]),
        ["02.1 trade quantity=3", "02.100000001 amend quantity=9"]
    );
    let earlier_fill_missing = "03.1 8 37=71 150=2 31=10 32=6 14=10 151=0";
    assert_eq!(life(earlier_fill_missing, &[]), ["03.1 trade", "03.100000001 cancel"]);
    for report in ["8 37=71 150=C", "8 37=71 150=4 378=103", "BZ 534=1 41=A 535=71"] {
        assert_eq!(life(&format!("05.1 {report}"), &["order"]), ["05.1 cancel order=71"]);
    }
}

#[test]
fn a_replace_that_names_another_account_is_called_out() {
    let input = input(&[&log(&format!("{ORDER}\n03.0 G 11=B 37=71 38=10 1=Y"))]);
    assert_noted(&input, "another account than the order's entry: 1 replace (first at a, line 3)");
}

#[test]
fn two_firms_may_have_one_order_id() {
    let ours = log(&format!("{ORDER}\n05.0 8 37=71 150=1 31=10 32=1"));
    let theirs = log(&format!("{}\n06.0 F 11=B 37=71", ORDER.replace("01.", "02.")));
    let expected = ["01 order order=71", "02 order order=71 (2)", "05 trade buy_order=71"];
    for files in [
        [ours.clone(), theirs.replace("K7A042N", "K7A555N")],
        [with_broker(&ours, "US"), with_broker(&theirs, "THEM")],
    ] {
        let lines = brief(&input(&[&files[0], &files[1]]), &["order", "buy_order"]);
        assert_eq!(lines[..3], expected);
        assert_eq!(lines[3..], ["06 cancel order=71 (2)"]);
    }
}

#[test]
fn an_id_is_not_given_again_while_an_earlier_days_order_still_uses_it() {
    let ours = on_day("07", ORDER) + &on_day("09", "05.0 8 37=71 150=1 31=10 32=1");
    let theirs = log(ORDER).replace("K7A042N", "K7A555N");
    assert_eq!(
        brief(&input(&[&ours, &theirs]), &["order", "buy_order"]),
        ["01 order order=71", "01 order order=71 (2)", "05 trade buy_order=71"]
    );
}

#[test]
fn another_session_of_the_firm_may_cancel_but_another_firms_rejection_is_its_own() {
    let other_session = log("05.0 F 11=Z 37=71").replace("K7A", "K8B");
    assert_eq!(brief(&input(&[&log(ORDER), &other_session]), &["order"])[1], "05 cancel order=71");
    let rejected = log("00.9 D 11=A 54=2\n01.2 8 11=A 150=8").replace("042", "555");
    assert_eq!(brief(&input(&[&log(ORDER), &rejected]), &["party"]), ["01 order party=042"]);
}

#[test]
fn orders_and_trades_are_on_globex_unless_a_side_file_says_otherwise() {
    let file = log(&format!("{ORDER}\n{FILL_OF_FOUR}"));
    assert_eq!(
        brief(&input(&[&file]), &["venue"]),
        ["01 order venue=globex", "02.1 trade venue=globex"]
    );
    let side = "event,time,order,venue\nabout order,,71,pit\n";
    assert_eq!(brief(&input(&[&file, side]), &["venue"]), ["01 order venue=pit", "02.1 trade"]);
}
