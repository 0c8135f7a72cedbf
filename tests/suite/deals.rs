//! Groups: ids that are reused from day to day, deals that span days, and times that have lost
//! their fractions.

use serde_json::json;

use crate::market::{audit, notes, said};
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
    assert_eq!(flagged(&sideless), ["undetermined 539.C.3"]);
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

#[test]
fn a_communication_is_remembered_for_five_trade_dates() {
    let on = |day: &str| {
        let [buy, sell] = ["10", "12"].map(|second| format!("{day} 09:00:{second}.000"));
        flagged(&cross("07 15:00:00.000", &buy, &sell))
    };
    assert_eq!(on("08"), ["violation 539.C.3.a"]);
    assert_eq!(on("14"), ["violation 539.C.3.a"]);
    assert_eq!(on("15"), [""; 0]);
}

/// A row of ticket T on a day in March 2024, under the invented rulebook. The 8th is a Friday, and
/// the 11th a holiday.
fn row(day_and_time: &str, event: &str) -> String {
    let (kind, cells) = event.split_once(' ').unwrap_or((event, ""));
    let names = if kind == "call" { "listener=SOUTH" } else { "bid=A way=take size=1" };
    let row = format!(
        "2024-03-{day_and_time}:00.000 {kind} ticket=T lot=OATS firm=NORTH {names} {cells}"
    );
    row.trim_end().to_owned()
}

/// The numbers of calls and of bids in each ticket that the rows make, in order of its last row.
fn tickets(rows: &[(&str, &str)]) -> Vec<String> {
    let rows: Vec<String> = rows.iter().map(|(time, event)| row(time, event)).collect();
    said("9", &Vec::from_iter(rows.iter().map(String::as_str)))
}

#[test]
fn a_group_stays_open_for_trade_dates_and_not_for_weekends_or_holidays() {
    let bid_at = |time| tickets(&[("07T09:00", "call"), (time, "bid")]);
    assert_eq!(bid_at("08T09:00"), ["1 + 1"]);
    assert_eq!(bid_at("12T17:59"), ["1 + 1"]);
    assert_eq!(bid_at("12T18:00"), ["1 + 0", "0 + 1"]);
}

#[test]
fn only_a_call_holds_a_group_open_and_each_does_so_afresh() {
    assert_eq!(tickets(&[("04T09:00", "bid"), ("05T09:00", "bid")]), ["0 + 1", "0 + 1"]);
    let after = |event| tickets(&[("04T09:00", "call"), ("06T09:00", event), ("07T09:00", "bid")]);
    assert_eq!(after("bid"), ["1 + 1", "0 + 1"]);
    assert_eq!(after("call"), ["2 + 1"]);
}

#[test]
fn on_later_dates_a_group_is_open_only_in_its_product() {
    let with = |time, bid| tickets(&[("04T09:00", "call"), (time, bid)]);
    assert_eq!(with("04T10:00", "bid lot=TIN"), ["1 + 1"]);
    assert_eq!(with("05T10:00", "bid lot=TIN"), ["1 + 0", "0 + 1"]);
    assert_eq!(with("05T10:00", "bid lot="), ["1 + 1"]);
}

#[test]
fn a_group_is_complete_once_both_ways_are_in_and_neither_is_live() {
    let with = |second| {
        tickets(&[
            ("04T09:00", "call"),
            ("04T09:01", "bid"),
            ("04T09:02", second),
            ("05T09:00", "bid"),
        ])
    };
    assert_eq!(with("bid way=give"), ["1 + 2", "0 + 1"]);
    assert_eq!(with("bid way=give term=standing"), ["1 + 3"]);
    assert_eq!(with("bid way=take"), ["1 + 3"]);
}

#[test]
fn a_filled_bid_whose_way_is_not_known_stands_for_the_missing_one() {
    let with = |sale| {
        tickets(&[
            ("04T09:00", "call"),
            ("04T09:01", "bid way="),
            ("04T09:02", "bid way= bid=B"),
            ("04T09:03", sale),
            ("05T09:00", "bid"),
        ])
    };
    assert_eq!(with("sale taker=A giver=B"), ["1 + 2", "0 + 1"]);
    assert_eq!(with("sale taker=A"), ["1 + 3"]);
}

#[test]
fn an_empty_name_on_a_bid_does_not_tie_a_later_call_to_its_group() {
    let rows = [
        ("04T09:00", "call"),
        ("04T09:01", "bid firm="),
        ("04T10:00", "call firm=EAST listener=WEST"),
        ("04T10:01", "bid firm=EAST bid=B"),
    ];
    assert_eq!(tickets(&rows), ["1 + 1", "1 + 1"]);
}

#[test]
fn a_call_among_strangers_or_in_another_product_starts_a_new_group() {
    let with = |call| tickets(&[("04T09:00", "call"), ("04T10:00", call)]);
    assert_eq!(with("call firm=south listener=WEST"), ["2 + 0"]);
    assert_eq!(with("call firm=EAST listener=WEST"), ["1 + 0", "1 + 0"]);
    assert_eq!(with("call firm=EAST listener="), ["2 + 0"]);
    assert_eq!(with("call lot=TIN"), ["1 + 0", "1 + 0"]);
}

#[test]
fn after_a_split_a_row_joins_the_group_that_it_has_most_in_common_with() {
    // The first group has one call and the second two.
    let with = |call, bid| {
        tickets(&[("04T09:00", "call"), ("04T10:00", call), ("04T10:01", call), ("04T11:00", bid)])
    };
    let (first, second) = (["2 + 0", "1 + 1"], ["1 + 0", "2 + 1"]);
    assert_eq!(with("call firm=EAST listener=WEST", "bid firm=SOUTH"), first);
    assert_eq!(with("call firm=EAST listener=WEST", "bid firm=WEST"), second);
    assert_eq!(with("call lot=TIN", "bid lot=OATS"), first);
    assert_eq!(with("call lot=TIN", "bid lot=TIN"), second);
}

#[test]
fn the_summary_names_an_id_that_was_split() {
    let note = |time| notes(&[&row("04T09:00", "bid"), &row(time, "bid")], "split");
    assert_eq!(note("04T10:00"), [""; 0]);
    assert_eq!(
        note("05T10:00"),
        ["An id that was used again for another ticket was split, and each part judged alone: \
          `T` into 2 tickets."]
    );
}

#[test]
fn a_holiday_belongs_to_the_next_trade_date_and_unlisted_years_carry_a_caveat() {
    let finding =
        |time: &str| audit(&[&format!("{time}:00.000 call ticket=T")]).json()["findings"][0].take();
    assert_eq!(finding("2024-03-11T09:00")["trade_date"], "2024-03-12");
    assert_eq!(finding("2024-12-31T17:59")["caveats"], json!([]));
    assert_eq!(
        finding("2024-12-31T18:00")["caveats"],
        json!(["Holidays are known only from 2024 to 2024, so a trade date may be wrong"])
    );
}

#[test]
fn a_group_declared_without_the_lines_that_hold_it_open_or_split_it_ends_with_its_day() {
    let scratch = Scratch::new();
    scratch.copy("tests/suite/market", "rules");
    for line in [
        "\n  stays open for 2 trade dates after a call, in the same product",
        " with none live",
        "\n  split by a call with no name in common, or in another product",
    ] {
        scratch.edit("rules/vocabulary.rule", line, "");
    }
    let events = "time,event,ticket,lot,firm,listener,way,term\n\
        2024-03-04 09:00:00.000,call,T,OATS,NORTH,SOUTH,,\n\
        2024-03-04 10:00:00.000,call,T,TIN,EAST,WEST,,\n\
        2024-03-04 11:00:00.000,bid,T,OATS,NORTH,,take,standing\n\
        2024-03-04 23:59:59.999,bid,T,OATS,NORTH,,take,standing\n\
        2024-03-05 00:00:00.000,bid,T,OATS,NORTH,,take,standing\n";
    let args = ["audit", "-", "--rules", "rules", "--format", "json"];
    let report = scratch.run_with_input(&args, events.as_bytes()).json();
    let tickets =
        report["findings"].as_array().unwrap().iter().filter(|found| found["rule"] == "9");
    assert_eq!(Vec::from_iter(tickets.map(|found| &found["message"])), ["2 + 2", "0 + 1"]);
}
