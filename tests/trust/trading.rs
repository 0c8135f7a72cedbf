//! Random trading among a few names, ids and prices, so that orders often meet, change and trade,
//! and deals run over weekends and holidays.

use fastrand::Rng;

use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Blank, ExampleRow, MOST_PARTNERS};
use crate::model::rules::Rules;
use crate::model::values;

const HOUR: Nanos = 3_600 * SECOND;
/// An ordinary day, the eves of two holidays, the eves of two new versions, a day of Rule 549, a day
/// within two spans, the eve of a span's end, and the hour in which only crypto has turned its date.
const STARTS: [&str; 9] = [
    "2015-01-13T09:00",
    "2015-03-05T16:59:40",
    "2026-06-03T15:59:40",
    "2017-08-08T09:00",
    "2017-09-01T16:59:40",
    "2017-11-22T09:00",
    "2017-08-04T16:59:40",
    "2016-04-08T09:00",
    "2013-03-19T09:00",
];
const SHORT_GAPS: [Nanos; 8] = [
    0,
    1_000_000,
    SECOND,
    2 * SECOND,
    5 * SECOND - 1_000_000,
    5 * SECOND,
    15 * SECOND,
    60 * SECOND,
];
const LONG_GAPS: [Nanos; 5] = [8 * HOUR, 24 * HOUR, 72 * HOUR, 7 * 24 * HOUR, 8 * 24 * HOUR];
const INSTRUMENTS: [&str; 7] = ["ESZ7", "ESH8", "BTCZ7", "6EZ7", "ZCZ7", "LOZ7 C5000", "CLZ7"];
const PARTIES: [&str; 4] = ["BROKER", "BROKER", "DEALER", "AGENT"];
const OWNERS: [&str; 5] = ["BROKER", "DEALER", "FUND", "fund", "PLAN"];
const BUY_IDS: [&str; 3] = ["B1", "b1", "B2"];
const SELL_IDS: [&str; 3] = ["S1", "S1", "S2"];
/// Each as often as it is listed.
const KINDS: [&str; 24] = [
    "order",
    "order",
    "order",
    "order",
    "order",
    "order",
    "order",
    "order",
    "order",
    "amend",
    "amend",
    "amend",
    "trade",
    "trade",
    "trade",
    "cancel",
    "communication",
    "communication",
    "ownership",
    "consent",
    "withdrawal",
    "rfc",
    "disclosure",
    "outreach",
];

struct Market<'a> {
    rules: &'a Rules,
    random: &'a mut Rng,
    instrument: &'static str,
    time: Nanos,
    rows: Vec<ExampleRow>,
}

pub fn rows(rules: &Rules, random: &mut Rng) -> Vec<ExampleRow> {
    let time = rules.clock.instant(random.choice(STARTS).unwrap().parse().unwrap());
    let instrument = random.choice(INSTRUMENTS).unwrap();
    let mut market = Market { rules, random, instrument, time, rows: Vec::new() };
    if market.random.bool() {
        market.add("communication", &[]);
    }
    match market.random.u8(..20) {
        0 => market.add_crowd(),
        1 | 2 => market.add_affiliates(),
        _ => {}
    }
    for _ in 0..market.random.usize(3..12) {
        let kind = market.pick(&KINDS);
        market.add(kind, &[]);
    }
    market.rows
}

impl Market<'_> {
    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        *self.random.choice(options).unwrap()
    }

    /// More buyers at one instant than a seller is paired with, and then a seller.
    fn add_crowd(&mut self) {
        self.add("order", &[("side", "buy"), ("order_type", "market"), ("validity", "day")]);
        let buyer = self.rows[self.rows.len() - 1].clone();
        self.rows.extend(vec![buyer; MOST_PARTNERS + 1]);
        self.add("order", &[("side", "sell")]);
    }

    /// Opposite orders that nothing ties together but a stake.
    fn add_affiliates(&mut self) {
        self.add("ownership", &[("owner", "FUND"), ("holder", "PLAN")]);
        self.add("order", &[("side", "buy"), ("owner", "FUND"), ("deal", "")]);
        self.add("order", &[("side", "sell"), ("owner", "PLAN"), ("deal", "")]);
    }

    /// `fixed` gives some columns' text; the rest is random.
    fn add(&mut self, kind: &str, fixed: &[(&str, &'static str)]) {
        self.time +=
            if self.random.u8(..12) == 0 { self.pick(&LONG_GAPS) } else { self.pick(&SHORT_GAPS) };
        let vocabulary = &self.rules.book.vocabulary;
        let given = |column: &str| Some(fixed.iter().find(|(name, _)| *name == column)?.1);
        let side = given("side");
        let (kind, is_buying) =
            (vocabulary.kind(kind).unwrap(), side.map_or(self.random.bool(), |side| side == "buy"));
        let cells = vocabulary.kinds[kind].fields.iter().map(|field| {
            let one_in = if field.blank == Blank::None { 5 } else { 40 };
            let is_filled = self.random.u8(..one_in) != 0;
            let text =
                given(&field.column).or(self.text(&field.column, is_buying).filter(|_| is_filled));
            let text = text.filter(|text| !text.is_empty())?;
            Some(values::parse(text, field.ty, vocabulary).unwrap())
        });
        let cells = cells.collect();
        self.rows.push(ExampleRow { time: self.time, kind, cells });
    }

    /// `None` for a column that is left empty.
    fn text(&mut self, column: &str, is_buying: bool) -> Option<&'static str> {
        Some(match column {
            "deal" => self.pick(&["D1", "D1", "D1", "d1", "D2"]),
            "instrument" if self.random.u8(..8) == 0 => self.pick(&INSTRUMENTS),
            "instrument" => self.instrument,
            "party" => self.pick(&PARTIES),
            "counterparty" | "customer" | "owner" | "holder" | "buy_owner" | "sell_owner" => {
                self.pick(&OWNERS)
            }
            "order" => self.pick(if is_buying { &BUY_IDS } else { &SELL_IDS }),
            "buy_order" => self.pick(&BUY_IDS),
            "sell_order" => self.pick(&SELL_IDS),
            "side" if is_buying => "buy",
            "side" => "sell",
            "account" => self.pick(&["customer", "customer", "own", "own", "discretionary"]),
            "quantity" => self.pick(&["40", "60", "100", "100"]),
            "price" => self.pick(&["99", "100", "100", "100.5"]),
            "order_type" => self.pick(&["limit", "limit", "limit", "limit", "market", "stop"]),
            "validity" => self.pick(&["day", "day", "day", "gtc", "gtc", "fak"]),
            "stake" => self.pick(&["0%", "10%", "100%"]),
            "scope" => self.pick(&["pre-execution", "opposite-side"]),
            "written" | "on_receipt" => self.pick(&["yes", "no"]),
            _ => return None,
        })
    }
}
