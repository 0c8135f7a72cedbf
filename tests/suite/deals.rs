//! Ids that are reused from day to day, and times that have lost their fractions.

use crate::support::Scratch;

const HEADER: &str = "time,event,deal,order,instrument,party,counterparty,side,owner,account\n";

fn flagged(rows: &[String]) -> Vec<String> {
    let events = format!("{HEADER}{}", rows.concat());
    Scratch::new().run_with_input(&["audit", "-", "--format", "json"], events.as_bytes()).findings()
}

fn communication(time: &str) -> String {
    format!("2017-08-{time},communication,7,,ESZ7,BROKER,DEALER,buy,,\n")
}

fn order(time: &str, side: &str) -> String {
    let party = if side == "buy" { "BROKER" } else { "DEALER" };
    format!("2017-08-{time},order,7,{side},ESZ7,{party},,{side},{party},own\n")
}

fn cross(communication_at: &str, buy_at: &str, sell_at: &str) -> Vec<String> {
    vec![communication(communication_at), order(buy_at, "buy"), order(sell_at, "sell")]
}

#[test]
fn mondays_deal_is_never_mixed_with_tuesdays() {
    let monday = cross("07 09:00:00.000", "07 09:00:10.000", "07 09:00:20.000");
    let tuesday = cross("08 09:00:00.000", "08 09:00:10.000", "08 09:00:12.000");
    assert_eq!(flagged(&[monday, tuesday].concat()), ["violation 539.C.3.a"]);
}

#[test]
fn an_unfinished_deal_runs_on_past_the_turn() {
    assert_eq!(
        flagged(&cross("07 16:59:50.000", "07 16:59:59.000", "07 17:00:01.000")),
        ["violation 539.C.3.a"]
    );
}

#[test]
fn a_finished_deal_frees_its_id_that_evening() {
    let morning = cross("07 09:00:00.000", "07 09:00:10.000", "07 09:00:20.000");
    let evening = cross("07 19:00:00.000", "07 19:00:10.000", "07 19:00:12.000");
    assert_eq!(flagged(&[morning, evening].concat()), ["violation 539.C.3.a"]);
}

#[test]
fn a_deal_that_spans_two_versions_is_judged_by_its_deciding_order() {
    let rows = cross("04 16:59:40.000", "04 16:59:50.000", "04 17:00:10.000");
    let volatility_quoted: Vec<String> =
        rows.iter().map(|row| row.replace("ESZ7", "VXTZ7 P1100")).collect();
    assert_eq!(flagged(&volatility_quoted), ["violation 539.C.3"]);
    // With no side on it, the last order may not be the one that decides.
    let sideless: Vec<String> =
        volatility_quoted.iter().map(|row| row.replace(",sell,DEALER", ",,DEALER")).collect();
    assert_eq!(flagged(&sideless), ["undetermined 539.C.3", "undetermined 539.C.3.b"]);
}

#[test]
fn whole_seconds_settle_only_what_the_lost_fractions_cannot_change() {
    let wait = |buy_at, sell_at| flagged(&cross("07 09:00:00", buy_at, sell_at));
    assert_eq!(wait("07 09:00:10", "07 09:00:14"), ["violation 539.C.3.a"]);
    assert_eq!(wait("07 09:00:10", "07 09:00:15"), ["undetermined 539.C.3.a"]);
    assert_eq!(wait("07 09:00:10.500", "07 09:00:15"), ["undetermined 539.C.3.a"]);
    assert_eq!(wait("07 09:00:10", "07 09:00:16"), [""; 0]);
    // Whichever of the two came first, neither waited.
    assert_eq!(wait("07 09:00:10", "07 09:00:10"), ["violation 539.C.3.a"]);
}

#[test]
fn a_consent_in_the_same_second_as_the_communication_may_have_come_first() {
    let judged = |fraction: &str| {
        let events = format!(
            "time,event,instrument,party,customer,scope\n\
             2017-08-07 09:00:00{fraction},communication,ESZ7,BROKER,FUND,\n\
             2017-08-07 09:00:00{fraction},consent,,BROKER,FUND,pre-execution\n"
        );
        Scratch::new()
            .run_with_input(&["audit", "-", "--format", "json"], events.as_bytes())
            .findings()
    };
    assert_eq!(judged(""), ["undetermined 539.C.1"]);
    assert_eq!(judged(".000"), ["violation 539.C.1"]);
}
