//! The owners of a trail's accounts and crosses, and how side files name them.

use super::trails::{brief, log};
use super::*;

/// Account `123` at the firms 042 and 555, and `A9` at 042 alone.
fn two_firms() -> String {
    log("01.0 D 11=A 1=123 54=1\n02.0 D 11=B 1=A9 54=1")
        + &log("03.0 D 11=C 1=123 54=2").replace("042", "555")
}

#[test]
fn an_account_number_belongs_to_its_firm() {
    assert_eq!(
        brief(&input(&[&two_firms()]), &["owner"]),
        ["01 order owner=123 at 042", "02 order owner=A9", "03 order owner=123 at 555"]
    );
}

#[test]
fn a_side_file_names_an_account_in_full_or_through_its_party() {
    let side = "event,time,firm,party,customer,owner,holder,stake
about firm,,555,DEALER,,,,
consent,2017-08-08 08:00:01.0,,DEALER,123,,,
consent,2017-08-08 08:00:02.0,,42,123,,,
ownership,2017-08-08 08:00:03.0,,,,123 AT 42,a9 at 042,50
ownership,2017-08-08 08:00:04.0,,,,123,Smith at Home,50
";
    let input = input(&[&two_firms(), side]);
    assert_eq!(
        events(&input)[..4],
        [
            "13:00:01 consent party=DEALER customer=123 at 555",
            "13:00:02 consent party=042 customer=123 at 042",
            "13:00:03 ownership owner=123 at 042 holder=A9 stake=50",
            "13:00:04 ownership owner=123 holder=Smith at Home stake=50",
        ]
    );
    assert_noted(&input, "in full: `123 at 042` and `123 at 555`.");
    assert_noted(&input, "about an owner of no order or RFC: `123`.");
}

#[test]
fn a_row_about_a_shared_number_is_called_out_unless_it_names_the_firm() {
    let read = |firm: &str| {
        let side =
            format!("event,time,firm,account_number,owner\nabout account,,{firm},123,FUND\n");
        input(&[&two_firms(), &side])
    };
    assert_eq!(brief(&read(""), &["owner"])[2], "03 order owner=FUND");
    assert_noted(&read(""), "more than one firm has: `123`");
    assert_eq!(
        brief(&read("42"), &["owner"]),
        ["01 order owner=FUND", "02 order owner=A9", "03 order owner=123 at 555"]
    );
    assert!(!read("42").ledger.notes.concat().contains("more than one firm"));
}

#[test]
fn a_side_file_may_name_either_owner_of_a_cross() {
    let cross = log("01.0 s 548=X9 552=2 54=1 11=A 1=X 54=2 11=B 1=Y 44=7 38=5 107=ESZ7");
    let side =
        |rows| format!("event,time,order,account_number,owner,buy_owner,sell_owner\n{rows}\n");
    let owners = |rows| brief(&input(&[&cross, &side(rows)]), &["buy_owner", "sell_owner"]);
    assert_eq!(owners("about order,,X9,,,FUND,"), ["01 rfc buy_owner=FUND sell_owner=Y"]);
    assert_eq!(
        owners("about order,,X9,,,,MILL\nabout account,,,X,FUND,,\nabout account,,,Y,FUND,,"),
        ["01 rfc buy_owner=FUND sell_owner=MILL"]
    );
    let at_odds = side("about order,,X9,,,FUND,\nabout order,,X9,,,MILL,");
    let refusal = read_with(&[cross.as_bytes(), at_odds.as_bytes()], &options()).unwrap_err();
    assert!(refusal.contains("disagrees with b, line 2"), "{refusal}");
}
