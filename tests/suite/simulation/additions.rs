//! Rows that a cheat might add to a file, in the hope of hiding a breach.

use fastrand::Rng;
use jiff::SignedDuration;
use jiff::civil::DateTime;

use super::book::Price;
use super::file::{File, Story};
use super::kinds::{self, Kind, Telling};
use super::market::Market;
use super::order::Order;
use super::row::{Author, Row};
use super::scene::Scene;
use super::setting::Setting;
use super::strangers::distant_price;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Addition {
    /// Other people's lawful story, in the same instrument at the same time.
    LawfulDeal,
    /// A lawful cross by the cheat's parties, under its ticket, before or after.
    LawfulTranche,
    /// The same in another instrument, at any moment.
    LawfulLeg,
    /// One party's order in another instrument, under the ticket.
    LoneLeg,
    /// A block trade under the ticket, in the same instrument or another.
    BlockLeg,
    /// One party's order that nothing can meet.
    FarOrder,
    FarOrderUnderTheTicket,
}

impl Addition {
    /// The rows to add for the story at this place in the file.
    pub fn rows(self, file: &File, place: usize, kinds: &[Kind], rng: &mut Rng) -> Vec<Row> {
        let story = &file.stories[place];
        let times = trading_times(file, story);
        let start = match self {
            Self::LawfulTranche => match quiet_time(file, story, &times, rng) {
                Some(time) => time,
                None => return Vec::new(),
            },
            _ => {
                let lead = if rng.bool() { rng.i64(-2000..2000) } else { rng.i64(0..40_000) };
                times[rng.usize(..times.len())] - SignedDuration::from_millis(lead)
            }
        };
        let prefix = format!("X{place}-");
        let mut market = Market::new(rng.fork(), file.year, story.trade_date, start, &prefix);
        let mut scene = Scene::new(&mut market, story.setting.clone(), Author::Addition);
        let spare_instrument = story.setting.product.spare_instrument(file.year);
        let order = if rng.bool() { scene.first() } else { scene.second() };
        let far_order = order.clone().at(distant_price(order.side));
        match self {
            Self::LawfulDeal => tell_lawful_story(&mut scene, kinds),
            Self::LawfulTranche => {
                kinds::lawful_cross(&mut scene);
                scene.clear_up();
            }
            Self::LawfulLeg => {
                scene.setting.instrument = spare_instrument;
                kinds::lawful_cross(&mut scene);
                scene.clear_up();
            }
            Self::LoneLeg => _ = scene.enter(Order { instrument: spare_instrument, ..order }),
            Self::BlockLeg if shows_venue(file, story) => {
                scene.block_leg(&story.setting.instrument)
            }
            Self::BlockLeg => scene.block_leg(&spare_instrument),
            Self::FarOrder => _ = scene.enter(far_order.without_ticket()),
            Self::FarOrderUnderTheTicket => _ = scene.enter(far_order),
        }
        market.rows
    }
}

/// An order that never traded and states no venue could as well be part of a block beside it.
fn shows_venue(file: &File, story: &Story) -> bool {
    let mut orders =
        file.rows[story.rows.clone()].iter().filter(|row| row.cell("event") == "order");
    orders.all(|order| !order.cell("venue").is_empty())
}

/// The times of a story's own trading, after its last talk.
fn trading_times(file: &File, story: &Story) -> Vec<DateTime> {
    let rows = file.rows[story.rows.clone()].iter().rev();
    let after_talk = rows.take_while(|row| row.cell("event") != "communication");
    let is_trading =
        |row: &&Row| row.author != Author::Stranger && !row.cell("instrument").is_empty();
    let mut times: Vec<DateTime> = after_talk.filter(is_trading).map(|row| row.time).collect();
    times.sort();
    times
}

/// A time at which a whole cross fits in, with no order of the story's in its way, and with no RFQ
/// left that could serve the story's own.
fn quiet_time(file: &File, story: &Story, times: &[DateTime], rng: &mut Rng) -> Option<DateTime> {
    let before = times[0] - SignedDuration::from_secs(150)..times[0];
    let after = times[times.len() - 1] + SignedDuration::from_secs(5);
    let is_quiet = file.rows[story.rows.clone()].iter().all(|row| !before.contains(&row.time));
    let choices = [is_quiet.then_some(before.start), story.is_cleared_up.then_some(after)];
    rng.choice(choices.into_iter().flatten().collect::<Vec<_>>())
}

fn tell_lawful_story(scene: &mut Scene, kinds: &[Kind]) {
    let Setting { method, product, .. } = scene.setting;
    let lawful = kinds.iter().filter_map(|kind| match kind.telling {
        Telling::Lawful(tell) if kind.method == method => Some(tell),
        _ => None,
    });
    let tell = scene.market.rng.choice(lawful.collect::<Vec<_>>()).unwrap();
    let ticket = scene.market.new_name("TICKET");
    scene.setting = Setting::draw(scene.market, method, product, Price(1000), ticket);
    tell(scene);
    scene.clear_up();
}
