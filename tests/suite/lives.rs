//! Lives and pairs, as an invented rulebook reports them.

use serde_json::json;

use crate::market::{audit, notes, said};

const BID: &str = "09:00:00.000 bid bid=A lot=OATS firm=NORTH way=take size=100 price=5";

/// What one rule says when bid A is asked about at some time, after these rows.
fn asked(rule: &str, rows: &[&str], time: &str) -> Vec<String> {
    said(rule, &[rows, &[&format!("{time} inquiry bid=A")]].concat())
}

/// `None` where it is not known.
fn holds(rule: &str, rows: &[&str], time: &str) -> Option<bool> {
    match &asked(rule, rows, time)[..] {
        [answer] if answer.starts_with("undetermined") => None,
        answers => Some(!answers.is_empty()),
    }
}

fn is_live(rows: &[&str], time: &str) -> Option<bool> {
    holds("3", rows, time)
}

/// A bid in oats, for 100 unless its cells say otherwise.
fn bid(second: u8, id: &str, cells: &str) -> String {
    format!("09:00:{second:02}.000 bid bid={id} lot=OATS firm=NORTH size=100 {cells}")
}

fn matches(rows: &[&str]) -> Vec<String> {
    said("7", rows)
}

#[test]
fn the_terms_are_those_of_the_latest_change_to_each() {
    let rows = [BID, "09:00:10.000 revision bid=A price=6", "09:00:20.000 revision bid=a size=40"];
    assert_eq!(asked("1", &rows, "09:00:09.999"), ["100 contracts at 5"]);
    assert_eq!(asked("1", &rows, "09:00:10.000"), ["100 contracts at 6"]);
    assert_eq!(asked("1", &rows, "09:00:20.000"), ["40 contracts at 6"]);
}

#[test]
fn what_remains_is_the_latest_size_less_all_fills() {
    let rows = [
        BID,
        "09:00:10.000 sale taker=A size=30",
        "09:00:20.000 revision bid=A size=150",
        "09:00:30.000 sale giver=A size=200",
    ];
    assert_eq!(asked("2", &rows, "09:00:09.999"), ["100 contracts"]);
    assert_eq!(asked("2", &rows, "09:00:10.000"), ["70 contracts"]);
    assert_eq!(asked("2", &rows, "09:00:20.000"), ["120 contracts"]);
    assert_eq!(asked("2", &rows, "09:00:30.000"), ["0 contracts"]);
}

#[test]
fn a_life_ends_when_it_is_withdrawn_or_nothing_remains() {
    let part = "09:00:05.000 sale taker=A size=99";
    for end in ["retraction bid=A", "sale taker=A size=1", "revision bid=A size=99"] {
        let rows =
            [BID, part, &format!("09:00:10.000 {end}"), "09:00:20.000 revision bid=A size=500"];
        assert_eq!(is_live(&rows, "09:00:09.999"), Some(true), "{end}");
        assert_eq!(is_live(&rows, "09:00:10.000"), Some(false), "{end}");
        assert_eq!(is_live(&rows, "09:00:30.000"), Some(false), "{end}");
        assert_eq!(said("6", &rows), ["5 seconds, 10 seconds"], "{end}");
    }
}

#[test]
fn a_life_may_end_with_no_row_to_say_so() {
    assert_eq!(is_live(&[BID], "17:59:59.999"), Some(true));
    assert_eq!(is_live(&[BID], "18:00:00.000"), Some(false));
    assert_eq!(said("6", &[BID]), ["none, 8 hours 59 minutes 59.999999999 seconds"]);
    let standing = format!("{BID} term=standing");
    assert_eq!(is_live(&[&standing], "2024-12-02T09:00:00.000"), Some(true));
    assert_eq!(said("6", &[&standing]), ["none, none"]);
    let instant = format!("{BID} term=instant");
    assert_eq!(is_live(&[&instant], "09:00:00.001"), Some(false));
    assert_eq!(said("6", &[&instant]), ["none, 0 seconds"]);
}

#[test]
fn exposure_starts_again_with_a_new_price_or_a_larger_size() {
    let exposure = |cells: &str| {
        asked("5", &[BID, &format!("09:00:10.000 revision bid=A {cells}")], "09:00:12.000")
    };
    for renewal in ["price=4", "price=6", "size=101", "size=50 price=6"] {
        assert_eq!(exposure(renewal), ["2 seconds"], "{renewal}");
    }
    for no_renewal in ["price=5.00", "size=100", "size=99"] {
        assert_eq!(exposure(no_renewal), ["12 seconds"], "{no_renewal}");
    }
}

#[test]
fn a_hidden_bid_is_live_but_may_have_come_on_view_at_any_time() {
    let hidden = format!("{BID} style=hidden");
    assert_eq!(holds("4", &[BID], "09:00:12.000"), Some(true));
    assert_eq!(holds("4", &[&hidden], "09:00:12.000"), Some(false));
    assert_eq!(is_live(&[&hidden], "09:00:12.000"), Some(true));
    assert_eq!(asked("5", &[&hidden], "09:00:12.000"), ["between 0 and 12 seconds"]);
}

#[test]
fn a_reused_id_means_the_latest_bid_that_had_it() {
    let standing = |second| bid(second, "A", "way=take term=standing");
    let rows = [&standing(0), &standing(10), "09:00:15.000 retraction bid=A"];
    assert_eq!(said("6", &rows), ["none, none", "none, 5 seconds"]);
}

#[test]
fn a_step_with_no_id_leaves_in_doubt_only_what_it_could_alter() {
    let (time, not_known) = ("09:00:12.000", ["(not known) at (not known)"]);
    let withdrawn = [BID, "09:00:10.000 retraction"];
    assert_eq!(is_live(&withdrawn, "09:00:09.999"), Some(true));
    assert_eq!(is_live(&withdrawn, time), None);
    assert_eq!(asked("1", &withdrawn, time), ["100 contracts at 5"]);
    let revised = [BID, "09:00:10.000 revision price=6"];
    assert_eq!(is_live(&revised, time), Some(true));
    assert_eq!(asked("1", &revised, time), not_known);
    assert_eq!(asked("1", &[withdrawn[0], withdrawn[1], revised[1]], time), not_known);
}

#[test]
fn a_sale_pairs_the_two_that_it_fills_whatever_else_they_say() {
    let other = bid(5, "B", "firm=SOUTH way=give price=9");
    assert_eq!(matches(&[BID, &other, "09:00:06.000 sale taker=A giver=B size=1"]), ["A B sold"]);
    assert_eq!(matches(&[BID, &other, "09:00:06.000 sale taker=A size=1"]), [""; 0]);
}

#[test]
fn two_that_are_live_together_pair_at_prices_that_can_meet() {
    let with = |cells: &str| matches(&[BID, &bid(5, "B", cells)]);
    for meeting in ["way=give price=5", "way=give price=-1", "way=give style=open"] {
        assert_eq!(with(meeting), ["A B met"], "{meeting}");
    }
    for apart in [
        "way=give price=5.01",
        "way=take price=5",
        "way=give price=5 lot=TIN",
        "way=give price=5 firm=SOUTH",
        "way=give price=5 style=hidden",
    ] {
        assert_eq!(with(apart), [""; 0], "{apart}");
    }
}

#[test]
fn a_pair_follows_the_lives_of_its_members() {
    let (near, far) = (bid(5, "B", "way=give price=5"), bid(5, "B", "way=give price=6"));
    assert_eq!(matches(&[BID, "09:00:04.999 retraction bid=A", &near]), [""; 0]);
    assert_eq!(matches(&[BID, &near, "09:00:05.001 retraction bid=A"]), ["A B met"]);
    assert_eq!(matches(&[BID, "09:00:04.999 revision bid=A price=4", &near]), [""; 0]);
    assert_eq!(matches(&[BID, &far, "09:00:09.000 revision bid=A price=6"]), ["A B met"]);
    assert_eq!(matches(&[&format!("{BID} term=instant"), &near]), [""; 0]);
    assert_eq!(matches(&[BID, &format!("{near} term=instant")]), ["A B met"]);
}

#[test]
fn names_that_a_chain_of_rows_joins_count_as_one() {
    let other = bid(5, "B", "firm=SOUTH way=give price=5");
    let [north, south] =
        ["NORTH", "south"].map(|firm| format!("08:00:00.000 merger firm={firm} parent=GROUP"));
    assert_eq!(matches(&[&north, BID, &other]), [""; 0]);
    assert_eq!(matches(&[&north, &south, BID, &other]), ["A B met"]);
}

#[test]
fn a_bid_with_no_partner_in_its_ticket_takes_the_nearest() {
    let take = |second, id, price| bid(second, id, &format!("ticket=T way=take price={price}"));
    let give = |second, id, price| bid(second, id, &format!("ticket=T way=give price={price}"));
    assert_eq!(matches(&[&take(0, "A", 5), &take(1, "B", 5), &give(2, "C", 9)]), ["B C lone"]);
    assert_eq!(
        matches(&[&take(0, "A", 5), &give(1, "B", 5), &give(2, "C", 9)]),
        ["A B met", "A C lone"]
    );
    assert_eq!(matches(&[&take(0, "A", 5), &bid(1, "B", "ticket=U way=give price=9")]), [""; 0]);
}

#[test]
fn an_empty_cell_leaves_a_pair_possible_only_within_a_ticket() {
    assert_eq!(matches(&[BID, &bid(5, "B", "price=5")]), [""; 0]);
    assert_eq!(
        matches(&[&format!("{BID} ticket=T"), &bid(5, "B", "price=5 ticket=T")]),
        ["undetermined: `way` is not known for the bid at 09:00:05"]
    );
}

#[test]
fn a_revision_with_no_id_may_have_brought_two_bids_together() {
    let (first, far) = (format!("{BID} ticket=T"), bid(5, "B", "ticket=T way=give price=6"));
    assert_eq!(matches(&[&first, &far]), ["A B lone"]);
    assert_eq!(
        matches(&[&first, &far, "09:00:09.000 revision price=6"]),
        ["undetermined: `bid` is not known for the revision at 09:00:09"]
    );
}

#[test]
fn a_bid_with_several_earlier_partners_gives_one_finding() {
    let (second, giver) = (bid(1, "B", "way=take price=5"), bid(2, "C", "way=give price=5"));
    assert_eq!(matches(&[BID, &second, &giver]), ["B C met"]);
    let sale = "09:00:03.000 sale taker=A giver=C size=1";
    assert_eq!(matches(&[BID, &second, &giver, sale]), ["A C sold"]);
}

#[test]
fn two_kinds_pair_within_a_time_and_in_their_order() {
    let after =
        |time: &str, lot: &str| said("8", &[&format!("{time} call firm=WEST lot={lot}"), BID]);
    assert_eq!(after("08:59:30.000", "OATS"), ["WEST A"]);
    assert_eq!(after("08:59:29.999", "OATS"), [""; 0]);
    assert_eq!(after("09:00:00.001", "OATS"), [""; 0]);
    assert_eq!(after("08:59:30.000", "TIN"), [""; 0]);
    assert_eq!(
        after("08:59:30.000", ""),
        ["undetermined: `lot` is not known for the call at 08:59:30"]
    );
}

#[test]
fn whole_seconds_may_hide_whether_two_were_close_or_which_came_first() {
    let outcomes = |call_at: &str, is_call_first: bool| {
        let mut rows = [format!("{call_at} call lot=OATS"), BID.replace(".000", "")];
        if !is_call_first {
            rows.reverse();
        }
        let mut findings = audit(&[&rows[0], &rows[1]]).findings();
        findings.retain(|finding| finding.ends_with(" 8"));
        findings
    };
    assert_eq!(outcomes("08:59:29", true), [""; 0]);
    assert_eq!(outcomes("08:59:30", true), ["undetermined 8"]);
    assert_eq!(outcomes("08:59:31", true), ["review 8"]);
    assert_eq!(outcomes("09:00:00", true), ["undetermined 8"]);
    assert_eq!(outcomes("09:00:00", false), ["undetermined 8"]);
}

#[test]
fn the_summary_says_when_there_were_too_many_partners_to_judge() {
    let crowded = |count: usize, row: &str| {
        notes(&[vec![row; count], vec![&bid(5, "B", "way=give price=5")]].concat(), "others")
    };
    for (row, pair) in [(BID, "a match"), ("09:00:00.000 call lot=OATS", "a response")] {
        assert_eq!(crowded(8, row), [""; 0]);
        assert_eq!(
            crowded(9, row),
            [format!(
                "In 1 case, a bid could have made {pair} with more than 8 others. Of those that were \
                 not filled together with it, only the 8 latest were judged."
            )]
        );
    }
}

#[test]
fn a_finding_gives_its_pair_as_it_stood() {
    let report = audit(&[
        BID,
        "09:00:01.000 sale taker=A size=30",
        &bid(2, "B", "way=give price=6"),
        "09:00:03.000 revision bid=A price=6",
        "09:00:04.000 sale taker=A giver=B size=10",
        "09:00:05.000 revision bid=A price=1",
    ])
    .json();
    let finding = |rule: &str| {
        report["findings"]
            .as_array()
            .unwrap()
            .iter()
            .find(|finding| finding["rule"] == rule)
            .unwrap()
    };
    let member = |role, line, id, way, remainder, second| {
        json!({
            "role": role, "file": "events.csv", "line": line, "id": id,
            "terms": { "way": way, "price": "6", "size": "100" },
            "remainder": remainder, "live": true,
            "since": format!("2024-03-05T09:00:0{second}.000+00:00"),
        })
    };
    assert_eq!(
        finding("7")["pair"],
        json!({
            "kind": "match",
            "time": "2024-03-05T09:00:04.000+00:00",
            "members": [
                member("first bid", 2, "A", "take", "70", 3),
                member("second bid", 4, "B", "give", "100", 2),
            ],
        })
    );
    assert!(finding("6")["pair"].is_null());
}
