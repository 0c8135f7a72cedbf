use super::*;

/// A log from lines like `01.5 D 11=A 54=1`: seconds past 14:00 UTC, the type, and further tags.
pub fn log(lines: &str) -> String {
    let message = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        let is_outbound = ["D", "F", "G", "R", "s", "A"].contains(&words[1]);
        let header =
            if is_outbound { "49=K7A042N|50=OP|56=CME" } else { "49=CME|56=K7A042N|57=OP" };
        format!(
            "8=FIX.4.2|9=1|35={}|52=20170808-14:00:{}|{header}|{}|10=000|\n",
            words[1],
            words[0],
            words[2..].join("|")
        )
    };
    lines.lines().filter(|line| !line.trim().is_empty()).map(message).collect()
}

/// The events, cut down to these columns.
pub fn brief(input: &Input, columns: &[&str]) -> Vec<String> {
    let cut_down = |line: &String| {
        // A word with no `=` goes with the word before it.
        let mut is_kept = true;
        let words = line[6..].split(' ').filter(|word| {
            if let Some((column, _)) = word.split_once('=') {
                is_kept = columns.contains(&column);
            }
            is_kept
        });
        words.collect::<Vec<_>>().join(" ")
    };
    events(input).iter().map(cut_down).collect()
}

const TWO_ORDERS: &str = "
    01.0 D 11=A 1=X 54=1 38=5 44=10 40=2 107=ESZ7 204=0 9702=4
    01.1 8 11=A 37=71 150=0 54=1 107=ESZ7
    02.0 D 11=B 1=Y 54=2 38=5 44=10 40=2 107=ESZ7 204=1 9702=2
    02.1 8 11=B 37=72 150=0 54=2 107=ESZ7";

/// The trades made of a buyer's fill and a seller's, each with these further tags.
fn trades(buyer: &str, seller: &str) -> Vec<String> {
    let fill = |more: &str, order_tags| {
        let (time, more) = more.split_once(' ').unwrap();
        format!("{time} 8 150=1 31=10 32=5 107=ESZ7 {order_tags} {more}")
    };
    let file = log(&format!(
        "{TWO_ORDERS}\n{}\n{}",
        fill(buyer, "37=71 54=1"),
        fill(seller, "37=72 54=2")
    ));
    brief(&input(&[&file]), &["buy_order", "sell_order", "quantity"]).split_off(2)
}

#[test]
fn two_fills_are_one_trade_only_on_good_evidence() {
    let paired = ["03.1 trade buy_order=71 sell_order=72 quantity=5"];
    assert_eq!(trades("03.1 17=1:M:1TN007", "03.4 17=1:M:2TN007"), paired);
    assert_eq!(trades("03.1 37711=9", "03.4 37711=9"), paired);
    assert_eq!(trades("03.1 17=a 1057=N", "03.1 17=b 1057=Y"), paired);
    assert_eq!(trades("03.1 17=1:M:1TN007", "03.1 17=1:M:2TN008").len(), 2);
    assert_eq!(trades("03.1 17=a 1057=Y", "03.1 17=b 1057=Y").len(), 2);
    assert_eq!(trades("03.1 17=a 1057=N", "03.4 17=b 1057=Y").len(), 2);
    assert_eq!(trades("03.1 1057=N 37711=8", "03.1 1057=Y 37711=9").len(), 2);
    assert_eq!(
        trades("03.1 37711=9", "03.1 37711=9 32=8"),
        [paired[0], "03.1 trade sell_order=72 quantity=3"]
    );
}

#[test]
fn the_note_on_trades_paired_by_time_cites_the_first() {
    let pair = |lots: u32| {
        format!(
            "\n1{lots}.1 8 150=1 31=10 32={lots} 107=ESZ7 37=71 54=1 1057=N\
             \n1{lots}.1 8 150=1 31=10 32={lots} 107=ESZ7 37=72 54=2 1057=Y"
        )
    };
    let file = log(&format!("{TWO_ORDERS}{}", (1..=9).map(pair).collect::<String>()));
    assert_noted(&input(&[&file]), "in common: 9 trades (first at a, line 5)");
}

#[test]
fn a_bust_takes_a_fill_away_and_a_correction_changes_it() {
    let input = input(&[&log(&format!(
        "{TWO_ORDERS}
        03.1 8 37=71 150=1 17=E1 31=10 32=1
        04.1 8 37=71 150=1 17=E2 31=10 32=1
        05.1 8 37=71 150=H 17=E3 19=E1
        06.1 8 37=71 150=G 17=E4 19=E2 31=9 32=1"
    ))]);
    assert_eq!(
        brief(&input, &["price", "quantity"])[2..],
        ["03.100000001 amend quantity=4", "04.1 trade quantity=1 price=9"]
    );
    assert_eq!(row_counts(&input, 0), "8 rows: 3 read, 3 merged, 2 busted trade");
}

#[test]
fn what_is_rejected_did_not_happen() {
    let input = input(&[&log("
        01.0 D 11=A 54=1 38=5
        01.1 8 11=A 150=8
        01.2 D 11=A 54=1 38=6
        01.3 8 11=A 37=71 150=0
        02.0 G 11=B 41=A 37=71 38=7
        02.1 9 11=B 41=A 37=71
        03.0 F 11=C 41=A 34=12
        03.1 3 45=12
        04.0 R 131=Q 146=1 107=ESZ7
        04.1 b 131=Q 297=5
        05.0 s 548=X 107=ESZ7 552=2 54=1 11=D 54=2 11=E
        05.1 j 379=D
        06.0 8 11=A 37=71 150=C")]);
    assert_eq!(
        brief(&input, &["order", "quantity"]),
        ["01.2 order order=71 quantity=6", "06 cancel order=71"]
    );
    assert_eq!(row_counts(&input, 0), "13 rows: 2 read, 1 merged, 10 rejected");
}

#[test]
fn a_report_stamped_before_its_request_still_follows_it() {
    let input = input(&[&log("
        01.5 D 11=A 54=1 38=5 107=ESZ7
        01.3 8 11=A 37=71 150=0 54=1
        01.4 8 11=A 37=71 150=2 54=1 31=10 32=5")]);
    assert_eq!(
        brief(&input, &["buy_order", "audit_trail_entry"]),
        ["01.5 order audit_trail_entry=yes", "01.5 trade buy_order=71"]
    );
}

#[test]
fn ids_that_are_reused_or_differ_only_in_case_stay_apart() {
    let monday = log(TWO_ORDERS).replace("0808", "0807");
    let input = input(&[
        &monday,
        &log(&format!("{TWO_ORDERS}\n03.0 D 11=z 54=1\n04.0 D 11=Z 54=1\n05.0 F 11=C 41=Z")),
    ]);
    let ids = ["71", "72", "71", "72", "z", "Z (2)", "Z (2)"];
    let lines = events(&input);
    assert_eq!(lines.len(), ids.len());
    assert!(
        lines.iter().zip(ids).all(|(line, id)| line.contains(&format!("order={id} "))),
        "{lines:#?}"
    );
}

#[test]
fn the_same_traffic_in_two_files_counts_once() {
    let fixture = |name| {
        std::fs::read_to_string(format!(
            "{}/tests/fixtures/input/{name}",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let [two, three, fix, secdef] =
        ["ilink2.csv", "ilink3.csv", "fix.log", "secdef.dat"].map(fixture);
    let columns = ["order", "instrument", "buy_order", "sell_order", "quantity", "price"];
    let alone = brief(&input(&[&two]), &columns);
    assert_eq!(brief(&input(&[&two, &two]), &columns), alone);
    assert_eq!(brief(&input(&[&two, &fix]), &columns), alone);
    assert_eq!(brief(&input(&[&three, &fix, &secdef]), &columns), alone);
    let headless = two.split_once('\n').unwrap().1;
    let reversed: Vec<&str> = two.lines().take(1).chain(headless.lines().rev()).collect();
    assert_eq!(brief(&input(&[headless]), &columns), alone);
    assert_eq!(brief(&input(&[&(reversed.join("\n") + "\n")]), &columns).len(), alone.len());
}

#[test]
fn a_leg_is_known_by_its_id_when_only_the_spread_has_a_name() {
    let fill = |id| format!("01.2 8 37=71 150=2 17={id} 31=1 32=1 48={id}");
    let file =
        log(&["01.0 D 11=A 54=1 48=6", "01.1 8 11=A 37=71 150=0", &fill(6), &fill(7)].join("\n"));
    let input = input(&[&file, "35=d|48=6|55=ESZ7-ESH8|\n"]);
    assert_eq!(brief(&input, &["instrument"])[1..], ["01.2 trade instrument=ESZ7-ESH8"]);
}

#[test]
fn a_gap_in_the_record_is_blank_only_where_the_file_could_have_filled_it() {
    let columns =
        ["party", "account", "audit_trail_entry", "operator_id", "account_number", "customer_type"];
    let read = |file: &str| brief(&input(&[file]), &columns).remove(0);
    assert_eq!(
        read(&log("01.0 D 11=A 54=1 204=0 9702=2")),
        "01 order party=042 account=? audit_trail_entry=yes operator_id=OP customer_type=2"
    );
    assert_eq!(
        read(&log("01.0 8 11=A 37=71 150=0 1=X")),
        "01 order party=042 account=? operator_id=OP account_number=X customer_type=?"
    );
    let order = "35=D|5297=1502200801000000000|5392=OP|11=A|54=1|1505=9\n";
    assert_eq!(
        read(order),
        "01 order party=? account=? audit_trail_entry=yes operator_id=OP account_number=? customer_type=?"
    );
    let details =
        "35=CX|5297=1502100000000000000|1505=9|1816=0|1671=2|1691=042|1693=1|1691=X|1693=24\n";
    assert_eq!(
        read(&format!("{order}{details}")),
        "01 order party=042 account=customer audit_trail_entry=yes operator_id=OP account_number=X"
    );
}

#[test]
fn a_cross_is_one_rfc_whichever_tag_starts_its_sides() {
    for sides in
        ["54=1 11=A 1=X 38=5 54=2 11=B 1=Y 38=5", "11=B 999=x 1=Y 38=5 54=2 11=A 1=X 38=5 54=1"]
    {
        let input = input(&[&log(&format!("01.0 s 548=X9 552=2 {sides} 44=7 38=5 107=ESZ7"))]);
        assert_eq!(
            events(&input),
            [
                "14:00:01 rfc deal=X9 instrument=ESZ7 party=042 quantity=5 price=7 buy_owner=X sell_owner=Y"
            ]
        );
    }
    assert_refused(log("01.0 s 548=X9 552=2 54=1 11=A"), "tag 552");
}

#[test]
fn reports_alone_cannot_convict_a_cross_or_a_deal() {
    let reports = log("
        01.0 8 11=A 37=71 150=0 54=1 548=X9 107=ESZ7
        01.0 8 11=B 37=72 150=0 54=2 548=X9 107=ESZ7
        02.0 8 11=C 37=73 150=2 54=2 31=1 32=1 107=ESZ7");
    let input = input(&[&reports, "event,time,order,deal\nabout order,,73,D1\n"]);
    assert_eq!(
        brief(&input, &["deal", "instrument"])[..2],
        ["01 rfc deal=X9 instrument=?", "02 order deal=? instrument=ESZ7"]
    );
    assert_noted(&input, "with no RFQs on record: 1 cross");
}

#[test]
fn a_logon_is_never_echoed() {
    let logon = log("01.0 A 95=6 96=hunter 554=hunter");
    let skipping = Options { skip_bad_rows: true, ..options() };
    let file = format!("{logon}{}", &logon[..logon.len() - 9]);
    let refusal = read_with(&[file.as_bytes()], &options()).unwrap_err();
    let ledger = read_with(&[file.as_bytes()], &skipping).unwrap().ledger;
    assert_eq!(ledger.bad_rows.len(), 1);
    assert!(!format!("{refusal}{ledger:?}").contains("hunter"));
}

const SIDE: &str = "event,time,order,firm,account_number,deal,party,owner,on_receipt\n";

#[test]
fn the_narrower_row_of_a_side_file_wins() {
    let side = "about order,,A,,,D1,,SON,yes\nabout firm,,,42,,,BROKER,,no\nabout account,,,,x,,,FUND,\n\
                about account,,,,Y,,,FUND,\nabout order,2017-08-09,72,,,D2,,,\n";
    let input = input(&[&log(TWO_ORDERS), &format!("{SIDE}{side}")]);
    assert_eq!(
        brief(&input, &["deal", "party", "owner", "on_receipt"]),
        [
            "01 order deal=D1 party=BROKER owner=SON on_receipt=yes",
            "02 order party=BROKER owner=FUND on_receipt=no",
        ]
    );
    assert_eq!(row_counts(&input, 1), "5 rows: 0 read, 4 merged, 1 matches nothing in a trail");
    assert_noted(&input, "`about order` row for `72` (b, line 6) matches nothing");
}

#[test]
fn a_side_file_that_leaves_doubt_is_refused() {
    let days = log(TWO_ORDERS).replace("0808", "0807") + &log(TWO_ORDERS);
    let refusal = |rows: &str| {
        read_with(&[days.as_bytes(), format!("{SIDE}{rows}\n").as_bytes()], &options())
            .err()
            .unwrap_or_default()
    };
    assert!(refusal("about order,,A,,,D1,,,").contains("`A` is the id of 2 orders"));
    assert!(
        refusal("about account,,,,X,,,P,\nabout account,,,,X,,,Q,")
            .contains("disagrees with b, line 2")
    );
    assert!(refusal("about order,,,,,D1,,,").contains("does not say which"));
    assert_eq!(refusal("about order,2017-08-08,A,,,D1,,,"), "");
}

#[test]
fn a_side_file_that_misses_the_trail_is_called_out() {
    let side = "time,event,deal,party\n2017-08-08 08:00:00.0,communication,D1,42\n2017-08-08 08:00:00.0,consent,,BROKER\n";
    let input = input(&[&log(TWO_ORDERS), side]);
    assert_eq!(events(&input)[0], "13:00:00 communication deal=D1 party=042");
    assert_noted(&input, "entered no order, RFQ or RFC: `BROKER`.");
    assert_noted(&input, "no protocol was judged: `D1`");
}
