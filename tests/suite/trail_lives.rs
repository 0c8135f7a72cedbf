//! The same conduct gives the same findings from an audit trail, a FIX log and an event file.

use crate::support::Scratch;

/// Each FIX tag of a story, with the column that an audit trail has for it.
const COLUMNS: [(&str, &str); 19] = [
    ("1", "Account Number"),
    ("11", "Client Order ID"),
    ("14", "Cumulative Quantity"),
    ("17", "CME Globex Message ID"),
    ("31", "Fill Price"),
    ("32", "Fill Quantity"),
    ("37", "CME Globex Order ID"),
    ("38", "Quantity"),
    ("40", "Order Type"),
    ("44", "Limit Price"),
    ("54", "Buy/Sell Indicator"),
    ("59", "Order Qualifier"),
    ("107", "Instrument Description"),
    ("110", "Minimum Quantity"),
    ("151", "Remaining Quantity"),
    ("204", "Origin"),
    ("1028", "Manual Order Identifier"),
    ("9702", "Customer Type Indicator"),
    ("9768", "IFM Flag"),
];

/// A line like `10.0 8/0 11=A 37=71`: seconds past 09:00 in Chicago, the type, and FIX tags.
struct Message<'a> {
    time: String,
    kind: &'a str,
    tags: Vec<(&'a str, &'a str)>,
}

impl<'a> Message<'a> {
    fn parse(line: &'a str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let (time, kind) = (format!("20170808-14:00:{:0<6}", words.next()?), words.next()?);
        let mut tags: Vec<_> = words.filter_map(|word| word.split_once('=')).collect();
        let usual = [("107", "ESZ7"), ("40", "2"), ("204", "0"), ("9702", "4"), ("1028", "Y")];
        for tag in usual.into_iter().take(if kind == "D" || kind == "G" { 5 } else { 1 }) {
            if tags.iter().all(|(given, _)| *given != tag.0) {
                tags.push(tag);
            }
        }
        Some(Self { time, kind, tags })
    }

    fn is_request(&self) -> bool {
        ["D", "F", "G"].contains(&self.kind)
    }

    fn fix(&self) -> String {
        let kind = self.kind.replace('/', "|150=");
        let ends = if self.is_request() { "49=K7A042N|50=OP|56=CME" } else { "49=CME|56=K7A042N" };
        let tags: String = self.tags.iter().map(|(tag, value)| format!("{tag}={value}|")).collect();
        format!("8=FIX.4.2|9=1|35={kind}|52={}|{ends}|{tags}10=000|\n", self.time)
    }

    fn trail_row(&self) -> String {
        let cell = |(tag, _)| self.tags.iter().find(|given| given.0 == tag).map_or("", |at| at.1);
        let direction = if self.is_request() { "TO CME" } else { "FROM CME" };
        format!(
            "{},{direction},{},OP,K7A,042,{}\n",
            self.time,
            self.kind,
            COLUMNS.map(cell).join(",")
        )
    }
}

/// An event file from lines like `10.0 order order=71 side=buy`.
fn event_file(lines: &str) -> String {
    let object = |line: &str| {
        let mut words = line.split_whitespace();
        let (time, event) = (format!("2017-08-08 09:00:{}", words.next()?), words.next()?);
        let mut object = serde_json::json!({"time": time, "event": event, "instrument": "ESZ7"});
        if event != "trade" {
            object["party"] = "042".into();
        }
        if event == "order" {
            object["account"] = "customer".into();
        }
        for (column, value) in words.filter_map(|word| word.split_once('=')) {
            object[column] = value.into();
        }
        Some(format!("{object}\n"))
    };
    lines.lines().filter_map(object).collect()
}

/// Each finding as its outcome, rule and message. Rule 536 judges only what a trail records.
fn findings(scratch: &Scratch, files: &[&str]) -> Vec<String> {
    let report = scratch.run(&[&["audit", "--all", "--format", "json"], files].concat()).json();
    let lines = report["findings"].as_array().unwrap().iter().map(|finding| {
        ["outcome", "rule", "message"].map(|key| finding[key].as_str().unwrap()).join(" ")
    });
    lines.filter(|line| !line.starts_with("pass 536")).collect()
}

/// Checks that the three forms of a story agree, and gives what is flagged, as `review 534`. With
/// `talk`, the orders 71 and 72 are a negotiated deal.
#[track_caller]
fn flagged(messages: &str, events: &str, talk: Option<&str>) -> Vec<String> {
    let messages: Vec<Message<'_>> = messages.lines().filter_map(Message::parse).collect();
    let header = format!(
        "Sending Timestamps,Message Direction,Message Type,Operator ID,Session ID,Executing Firm ID,{}\n",
        COLUMNS.map(|(_, column)| column).join(",")
    );
    let scratch = Scratch::new();
    scratch
        .write("trail.csv", header + &messages.iter().map(Message::trail_row).collect::<String>());
    scratch.write("fix.log", messages.iter().map(Message::fix).collect::<String>());
    scratch.write("events.jsonl", event_file(events));
    let header = "event,time,order,deal,instrument,venue,party,counterparty,customer,side,scope\n";
    let (talk, deal) = talk.map_or((String::new(), ""), |venue| {
        let rows = format!(
            "consent,2017-08-08 08:00:00.0,,,,,042,,X,,pre-execution\n\
             consent,2017-08-08 08:00:00.0,,,,,042,,Y,,pre-execution\n\
             communication,2017-08-08 09:00:00.0,,D1,ESZ7,{venue},042,Y,X,buy,\n"
        );
        (rows, "about order,,71,D1,,,,,,,\nabout order,,72,D1,,,,,,,\n")
    });
    scratch
        .write("talk.csv", format!("{header}{talk}"))
        .write("deal.csv", format!("{header}{deal}"));

    let expected = findings(&scratch, &["events.jsonl", "talk.csv"]);
    for file in ["trail.csv", "fix.log"] {
        assert_eq!(findings(&scratch, &[file, "talk.csv", "deal.csv"]), expected, "{file}");
    }
    let flagged =
        expected.iter().filter(|line| !line.starts_with("pass") && !line.starts_with("exempt"));
    flagged.map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect()
}

/// Account X bids for 10, then `messages` or `events` happen, and at last X offers at that price.
/// Gives whether the bid was still there to meet the offer.
#[track_caller]
fn bid_survives(entry: [&str; 2], messages: &str, events: &str) -> bool {
    let [tags, cells] = entry;
    let messages = format!(
        "01.0 D 11=A 1=X 54=1 38=10 44=100 {tags}\n01.0 8/0 11=A 37=71\n{messages}
         50.0 D 11=Z 1=X 54=2 38=10 44=100\n50.0 8/0 11=Z 37=72"
    );
    let events = format!(
        "01.0 order order=71 owner=X side=buy quantity=10 price=100 {cells}\n{events}
         50.0 order order=72 owner=X side=sell quantity=10 price=100"
    );
    flagged(&messages, &events, None).contains(&"review 534".to_owned())
}

const DAY_LIMIT: [&str; 2] = ["", ""];

#[test]
fn fills_and_replaces_leave_the_same_remainder() {
    let fill = |second: u32, lots: u32| {
        format!("0{second}.0 8/1 37=71 17=7:M:{second}TN0{second} 31=100 32={lots}\n")
    };
    let trade = |second: u32, lots: u32| {
        format!("0{second}.0 trade buy_order=71 quantity={lots} price=100\n")
    };
    let survives = |messages: &[&str], events: &[&str]| {
        bid_survives(DAY_LIMIT, &messages.concat(), &events.concat())
    };
    assert!(survives(&[&fill(2, 4), &fill(2, 4), &fill(3, 5)], &[&trade(2, 4), &trade(3, 5)]));
    assert!(!survives(&[&fill(2, 4), &fill(3, 6)], &[&trade(2, 4), &trade(3, 6)]));
    for (flag, total, is_left) in [("Y", 6, false), ("N", 10, true)] {
        let replace =
            format!("03.0 G 11=B 37=71 54=1 38=6 44=100 9768={flag}\n03.0 8/5 11=B 37=71\n");
        let amend = format!("03.0 amend order=71 quantity={total} price=100\n");
        let (messages, events) = (fill(2, 4) + &replace, trade(2, 4) + &amend);
        assert_eq!(survives(&[&messages, &fill(4, 2)], &[&events, &trade(4, 2)]), is_left);
    }
    let bust = "09.0 8/H 37=71 17=7:M:9TN02 31=100 32=10";
    assert!(!survives(&[&fill(2, 10), bust], &["02.0 cancel order=71"]));
}

#[test]
fn a_spread_is_filled_by_its_own_fill_and_not_by_its_legs() {
    let messages = "
        01.0 D 11=A 1=X 54=1 38=10 44=5 107=ESZ7-ESH8
        01.0 8/0 11=A 37=71 107=ESZ7-ESH8
        02.0 8/1 37=71 17=7:M:1TN01 54=1 31=5 32=4 107=ESZ7-ESH8
        02.0 8/1 37=71 17=7:M:2TN02 54=2 31=100 32=4 107=ESZ7
        02.0 8/1 37=71 17=7:M:3TN03 54=1 31=105 32=4 107=ESH8
        50.0 D 11=Z 1=X 54=2 38=10 44=5 107=ESZ7-ESH8
        50.0 8/0 11=Z 37=72 107=ESZ7-ESH8";
    let events = "
        01.0 order order=71 owner=X side=buy quantity=10 price=5 instrument=ESZ7-ESH8
        02.0 trade buy_order=71 quantity=4 price=5 instrument=ESZ7-ESH8
        50.0 order order=72 owner=X side=sell quantity=10 price=5 instrument=ESZ7-ESH8";
    assert!(flagged(messages, events, None).contains(&"review 534".to_owned()));
}

#[test]
fn every_kind_of_end_and_validity_gives_the_same_life() {
    for end in ["8/C 37=71", "8/4 37=71", "F 11=B 37=71"] {
        assert!(!bid_survives(DAY_LIMIT, &format!("05.0 {end}"), "05.0 cancel order=71"), "{end}");
    }
    assert!(bid_survives(DAY_LIMIT, "05.0 F 11=B 37=71\n05.1 9 11=B 37=71", ""));
    assert!(bid_survives(DAY_LIMIT, "05.0 G 11=B 37=71 38=10 44=90\n05.1 9 11=B 37=71", ""));
    assert!(!bid_survives(
        DAY_LIMIT,
        "05.0 G 11=B 37=71 38=10 44=90",
        "05.0 amend order=71 price=90"
    ));
    assert!(!bid_survives(["59=3", "validity=fak"], "01.0 8/C 37=71", ""));
    assert!(!bid_survives(["59=3 110=10", "validity=fok"], "", ""));
    assert!(bid_survives(["59=1", "validity=gtc"], "", ""));
    assert!(bid_survives(["59=6", "validity=gtd"], "", ""));
    assert!(!bid_survives(
        DAY_LIMIT,
        "05.0 G 11=B 37=71 54=1 38=10 44=100 59=3",
        "04.9 cancel order=71
         05.0 order order=71 owner=X side=buy quantity=10 price=100 validity=fak"
    ));
}

/// X's bid, entered and changed as given, meets Y's offer at 09:00:30 after a communication.
#[track_caller]
fn g_cross(messages: &str, events: &str, labelled: &str) -> Vec<String> {
    let messages = format!(
        "{messages}
         30.0 D 11=Z 1=Y 54=2 38=100 44=100\n30.0 8/0 11=Z 37=72
         30.0 8/2 37=71 17=7:M:1TN09 54=1 31=100 32=100\n30.0 8/2 37=72 17=7:M:2TN09 54=2 31=100 32=100"
    );
    let events = format!(
        "{events}
         30.0 order order=72 deal=D1 owner=Y side=sell quantity=100 price=100
         30.0 trade deal=D1 buy_order=71 sell_order=72 quantity=100 price=100"
    );
    let on_globex = events.replace("deal=D1", "deal=D1 venue=globex");
    flagged(&messages, &on_globex, Some(labelled))
}

#[test]
fn a_wait_is_measured_alike() {
    let entry =
        |time: &str, tags: &str| format!("{time} D 11=A 1=X 54=1 {tags}\n{time} 8/0 11=A 37=71\n");
    let order = |time: &str, cells: &str| {
        format!("{time} order order=71 deal=D1 owner=X side=buy {cells}\n")
    };
    let (whole, cells) = ("38=100 44=100", "quantity=100 price=100");
    assert_eq!(g_cross(&entry("10.0", whole), &order("10.0", cells), ""), [""; 0]);
    assert_eq!(
        g_cross(&entry("29.0", whole), &order("29.0", cells), "block"),
        ["violation 539.C.3.a"]
    );
    assert_eq!(
        g_cross(
            &entry("10.0", "38=100 40=1"),
            &order("10.0", "quantity=100 order_type=market"),
            ""
        ),
        [""; 0]
    );
    let (stop, stop_order) = (
        entry("10.0", "38=100 44=100 40=4"),
        order("10.0", "quantity=100 price=100 order_type=stop"),
    );
    assert_eq!(g_cross(&stop, &stop_order, ""), ["undetermined 539.C.3.a"]);

    let replace = format!("29.0 G 11=B 37=71 54=1 {whole}\n29.0 8/5 11=B 37=71 151=100");
    assert_eq!(
        g_cross(
            &(entry("10.0", "38=1 44=100") + &replace),
            &(order("10.0", "quantity=1 price=100") + "29.0 amend order=71 quantity=100"),
            ""
        ),
        ["review 539.C.3.a"]
    );
    let shown_late = format!("{stop_order}28.9 cancel order=71\n{}", order("29.0", cells));
    assert_eq!(g_cross(&(stop + &replace), &shown_late, ""), ["violation 539.C.3.a"]);
}

#[test]
fn one_account_number_at_two_firms_is_a_wash_only_with_a_holder_in_common() {
    let half = |firm: &str, side: u8| {
        let lines = [
            format!("0{side}.0 D 11=A 1=123 54={side} 38=5 44=100"),
            format!("0{side}.0 8/0 11=A 37=7{side}"),
            format!("02.0 8/2 37=7{side} 17=7:M:{side}TN09 54={side} 31=100 32=5"),
        ];
        let messages = lines.iter().filter_map(|line| Message::parse(line));
        messages.map(|message| message.fix()).collect::<String>().replace("042", firm)
    };
    let scratch = Scratch::new();
    scratch.write("fix.log", half("042", 1) + &half("555", 2)).write(
        "side.csv",
        "event,time,owner,holder,stake\n\
         ownership,2017-01-03 09:00:00,123 at 042,SMITH,50%\n\
         ownership,2017-01-03 09:00:00,123 at 555,SMITH,20\n",
    );
    let found =
        |files: &[&str]| scratch.run(&[&["audit", "--format", "json"], files].concat()).findings();
    assert_eq!(found(&["fix.log"]), [""; 0]);
    assert_eq!(found(&["fix.log", "side.csv"]), ["review 534"]);
}

#[test]
fn rule_536_reads_the_manual_flag_and_the_precision_of_the_time_from_a_message() {
    let order = Message::parse("01.0 D 11=A 1=X 54=1 38=10 44=100").unwrap().fix();
    let found = |log: String| {
        Scratch::new()
            .write("fix.log", log)
            .run(&["audit", "fix.log", "--format", "json"])
            .findings()
    };
    assert_eq!(found(order.clone()), [""; 0]);
    assert_eq!(found(order.replace("1028=Y|", "")), ["violation 536.B.1"]);
    assert_eq!(found(order.replace(":01.000", ":01.00")), ["violation 536.B.2"]);
}

#[test]
fn a_deal_whose_side_file_names_no_account_is_still_judged() {
    let messages = "01.0 D 11=A 1=X 54=1 38=10 44=100\n01.0 8/0 11=A 37=71
                    03.0 D 11=B 1=Y 54=2 38=10 44=100\n03.0 8/0 11=B 37=72";
    let log: String = messages.lines().filter_map(Message::parse).map(|it| it.fix()).collect();
    let scratch = Scratch::new();
    scratch.write("fix.log", log).write(
        "side.csv",
        "event,time,order,deal,instrument,party,counterparty,side\n\
         communication,2017-08-08 09:00:00.0,,D1,ESZ7,ANN,BOB,buy\n\
         about order,,71,D1,,,,\nabout order,,72,D1,,,,\n",
    );
    let found = scratch.run(&["audit", "fix.log", "side.csv", "--format", "json"]).findings();
    assert!(found.contains(&"violation 539.C.3.a".to_owned()), "{found:?}");
}
