//! Event files, each of which tells some stories one after another in one market.
//!
//! A file's stories share firms, instruments, days, tickets and order ids. They cannot bear on each
//! other, as each has its own customers and price, and its orders are gone before the next begins.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use jiff::SignedDuration;
use jiff::civil::Date;

use super::book::Price;
use super::calendar::Year;
use super::kinds::{self, Breach, Kind, Telling};
use super::market::Market;
use super::products::Method;
use super::row::{Author, Row};
use super::scene::Scene;
use super::setting::Setting;

const STORIES_IN_A_FILE: usize = 50;

pub struct File {
    pub year: Year,
    pub stories: Vec<Story>,
    /// In the order in which they were written.
    pub rows: Vec<Row>,
}

pub struct Story {
    pub kind: Kind,
    /// As it was drawn, but with the ticket that the story came to use.
    pub setting: Setting,
    /// None in a lawful story.
    pub breach: Option<Breach>,
    /// Its rows, with those that strangers wrote meanwhile.
    pub rows: Range<usize>,
    /// The trade date on which it ended.
    pub trade_date: Date,
    /// Whether its orders were all filled or cancelled, and none left to expire.
    pub is_cleared_up: bool,
}

/// Tells `count` stories, of each kind in turn.
pub fn generate(count: usize, seed: u64) -> impl Iterator<Item = File> {
    let mut rng = Rng::with_seed(seed);
    let mut kinds: Vec<Kind> = kinds::all().into_iter().cycle().take(count).collect();
    rng.shuffle(&mut kinds);
    let mut by_year = Year::ALL.map(|year| (year, Vec::new()));
    for kind in kinds {
        let fitting = by_year.iter_mut().filter(|(year, _)| !kind.products(*year).is_empty());
        let (_, kinds) = rng.choice(fitting.collect::<Vec<_>>()).unwrap();
        kinds.push(kind);
    }
    let mut plans = Vec::new();
    for (year, kinds) in by_year {
        plans.extend(kinds.chunks(STORIES_IN_A_FILE).map(|kinds| (year, kinds.to_vec())));
    }
    plans.into_iter().map(move |(year, kinds)| tell(year, &kinds, rng.fork()))
}

fn tell(year: Year, kinds: &[Kind], mut rng: Rng) -> File {
    let day = year.first_day(&mut rng);
    let mut market = Market::new(rng, year, day, day.at(8, 30, 0, 0), "");
    let mut tickets = Tickets::default();
    let mut stories = Vec::new();
    for (place, &kind) in kinds.iter().enumerate() {
        await_turn(&mut market, kind.method);
        let product = market.rng.choice(kind.products(year)).unwrap();
        let price = Price(400 + 10 * i32::try_from(place).unwrap());
        let ticket = tickets.lowest_free(market.trade_date);
        let setting = Setting::draw(&mut market, kind.method, product, price, ticket.clone());
        let start = market.rows.len();

        let mut scene = Scene::new(&mut market, setting.clone(), Author::Story(place));
        let breach = match kind.telling {
            Telling::Lawful(tell) => {
                tell(&mut scene);
                None
            }
            Telling::Cheat(tell) => Some(tell(&mut scene)),
        };
        let is_left_open = scene.is_left_open;
        let setting = Setting { ticket: scene.setting.ticket.clone(), ..setting };
        let trade_date = scene.market.trade_date;
        // Sometimes it is left to the day's end to take the orders away.
        let outlasts_day =
            scene.market.rows[start..].iter().any(|row| row.cell("validity") == "gtc");
        let is_cleared_up = outlasts_day || !scene.one_in(8);
        if is_cleared_up {
            scene.clear_up();
        }
        // The parties to a talk with no cross must keep out of the market for that day.
        if !is_cleared_up || is_left_open {
            market.next_day();
        }
        tickets.0.insert((ticket, (!is_left_open).then_some(trade_date)));
        let rows = start..market.rows.len();
        stories.push(Story { kind, setting, breach, rows, trade_date, is_cleared_up });
    }
    File { year, stories, rows: market.rows }
}

/// Leaves some minutes after the last story, and keeps the next within trading hours.
fn await_turn(market: &mut Market, method: Method) {
    market.now += SignedDuration::from_secs(market.rng.i64(400..900));
    if market.now > market.trade_date.at(13, 0, 0, 0) {
        market.next_day();
    }
    if method == Method::Pit {
        market.now = market.now.max(market.trade_date.at(8, 30, 0, 0));
    }
}

/// Each ticket that has been used, with the last day of its deal unless that was left open.
#[derive(Default)]
struct Tickets(BTreeSet<(String, Option<Date>)>);

impl Tickets {
    fn lowest_free(&self, today: Date) -> String {
        let is_free = |ticket: &String| {
            [None, Some(today)].into_iter().all(|day| !self.0.contains(&(ticket.clone(), day)))
        };
        (1..).map(|number| format!("T{number}")).find(is_free).unwrap()
    }
}
