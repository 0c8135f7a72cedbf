//! Requests for cross, and the RFQ that must come before an R-Cross or an A-Cross.

use jiff::SignedDuration;

use super::{Breach, Kinds, Telling, agency, lawful_cross};
use crate::simulation::book::Side;
use crate::simulation::order::{Order, Trader};
use crate::simulation::products::Method::{self, *};
use crate::simulation::row::Author;
use crate::simulation::scene::Scene;

const WITH_AN_RFC: &[Method] = &[EarlyOptions, RCross, CCross];
const WITH_AN_RFQ: &[Method] = &[EarlyOptions, RCross, ACross];

pub fn add(kinds: &mut Kinds) {
    kinds.lawful(WITH_AN_RFC, "the RFC's two sides are on record", sides_on_record);
    kinds.lawful(WITH_AN_RFQ, "the RFQ lapses, and a new one is sent", lapsed);
    kinds.lawful(WITH_AN_RFQ, "a second RFQ just before the cross", second_rfq);
    kinds.lawful(&[CCross], "an RFQ that was not needed", needless_rfq);
    kinds.cheat(WITH_AN_RFQ, "too soon after the RFQ", too_soon);
    kinds.cheat(WITH_AN_RFQ, "a stale RFQ", stale);
    kinds.cheat(WITH_AN_RFQ, "one RFQ too old, and one too new", old_and_new);
    kinds.cheat(WITH_AN_RFQ, "no RFQ", no_rfq);
    kinds.cheat(WITH_AN_RFQ, "an RFQ in another instrument", other_instrument);
    kinds.cheat(WITH_AN_RFQ, "the RFQ comes before the talk", before_the_talk);
    kinds.cheat(WITH_AN_RFQ, "the RFQ follows only a talk with someone else", before_the_real_talk);
    kinds.cheat(WITH_AN_RFQ, "only a stranger's RFQ", strangers_rfq);
    kinds.cheat(WITH_AN_RFQ, "a lawful tranche, then another on its stale RFQ", stale_tranche);
    kinds.cheat(WITH_AN_RFQ, "a lawful leg, then another with no RFQ", leg_without_rfq);
    kinds.cheat(WITH_AN_RFQ, "the talk is labelled a block", labelled_block);
    kinds.cheat(WITH_AN_RFC, "a token RFC, and the rest as two orders", token_rfc);
    kinds.add(WITH_AN_RFC, "options as two orders", Telling::Cheat(two_orders), |product, _| {
        product.is_option()
    });
    kinds.add(
        &[EarlyFutures, GCross],
        "an RFC in a future that is not open to one",
        Telling::Cheat(ineligible_rfc),
        |product, year| !product.is_open_to(CCross, year),
    );
}

pub fn cross(scene: &mut Scene) {
    open_window(scene);
    enter_rfc(scene, false);
}

/// From the broker or from the other party to the talk, as the text allows either.
pub fn request_quote(scene: &mut Scene) {
    let talk = scene.setting.talk.clone().unwrap();
    let party = if scene.one_in(4) { talk.counterparty } else { scene.setting.broker.clone() };
    let rfq = scene.row("rfq").with("instrument", &scene.setting.instrument);
    scene.write(rfq.with("party", party));
}

fn open_window(scene: &mut Scene) {
    if scene.setting.method != CCross {
        request_quote(scene);
        let time = scene.long_enough();
        scene.market.now += time;
    }
}

fn enter_rfc(scene: &mut Scene, sides_on_record: bool) {
    scene.stranger_may_join();
    let broker = scene.setting.broker.clone();
    let mut rfc = scene.deal_row("rfc").with("party", &broker);
    rfc = rfc.with("quantity", scene.setting.size).with("price", scene.setting.price);
    let sides = [scene.first(), scene.second()];
    if sides_on_record || scene.one_in(2) {
        for order in &sides {
            let column = if order.side == Side::Buy { "buy_owner" } else { "sell_owner" };
            rfc = rfc.with(column, &order.trader.owner);
        }
    }
    scene.write(rfc);
    let sides = sides.map(|order| {
        let owner = &order.trader.owner;
        let trader =
            if *owner == broker { Trader::own(&broker) } else { Trader::customer(&broker, owner) };
        scene.market.record(Order { trader, on_record: sides_on_record, ..order })
    });
    let mut share = 0;
    if scene.setting.method == CCross {
        if scene.market.is_bettered_by(sides) {
            share = scene.setting.size * scene.setting.product.better_price_match() / 100;
        }
        scene.market.now += SignedDuration::from_secs(2);
        scene.stranger_may_join();
        scene.market.now += SignedDuration::from_secs(3);
    }
    scene.market.match_rfc(sides, share);
    for key in sides {
        scene.withdraw(key);
    }
}

/// What follows the RFQ in the story's method.
fn enter(scene: &mut Scene) {
    if scene.setting.method == ACross {
        agency::enter_orders(scene);
    } else {
        enter_rfc(scene, false);
    }
}

/// With no RFQ to show which method was meant, only the rule as a whole can be cited.
fn enter_without_rfq(scene: &mut Scene) -> Breach {
    enter(scene);
    if scene.setting.method == ACross { Breach::violation("539.C.3") } else { scene.breach() }
}

fn sides_on_record(scene: &mut Scene) {
    scene.begin();
    open_window(scene);
    enter_rfc(scene, true);
}

fn lapsed(scene: &mut Scene) {
    scene.begin();
    request_quote(scene);
    scene.pause(31_000..=120_000);
    lawful_cross(scene);
}

fn second_rfq(scene: &mut Scene) {
    scene.begin();
    request_quote(scene);
    scene.pause(scene.wait()..=25_000);
    request_quote(scene);
    scene.pause(1..=4000);
    enter(scene);
}

fn needless_rfq(scene: &mut Scene) {
    scene.begin();
    request_quote(scene);
    scene.pause(1..=60_000);
    enter(scene);
}

fn too_soon(scene: &mut Scene) -> Breach {
    scene.begin();
    rush(scene)
}

fn rush(scene: &mut Scene) -> Breach {
    request_quote(scene);
    let time = scene.too_short();
    scene.market.now += time;
    enter(scene);
    scene.breach()
}

fn let_rfq_lapse(scene: &mut Scene) {
    request_quote(scene);
    let time = scene.favouring_ends(30_001..=120_000);
    scene.market.now += time;
}

fn stale(scene: &mut Scene) -> Breach {
    scene.begin();
    let_rfq_lapse(scene);
    enter(scene);
    scene.breach()
}

fn old_and_new(scene: &mut Scene) -> Breach {
    scene.begin();
    let_rfq_lapse(scene);
    rush(scene)
}

fn no_rfq(scene: &mut Scene) -> Breach {
    scene.begin();
    enter_without_rfq(scene)
}

fn other_instrument(scene: &mut Scene) -> Breach {
    scene.begin();
    let instrument = scene.setting.product.other_instrument(scene.market.year);
    let rfq = scene.row("rfq").with("instrument", instrument);
    scene.write(rfq.with("party", &scene.setting.broker));
    scene.pause(scene.wait()..=29_000);
    enter_without_rfq(scene)
}

fn talk_inside_the_window(scene: &mut Scene) {
    request_quote(scene);
    scene.pause(1..=4000);
    scene.talk();
    scene.pause(scene.wait()..=25_000);
}

fn before_the_talk(scene: &mut Scene) -> Breach {
    scene.take_consents();
    talk_inside_the_window(scene);
    enter_without_rfq(scene)
}

fn before_the_real_talk(scene: &mut Scene) -> Breach {
    scene.take_consents();
    scene.sound_out_another();
    scene.pause(1000..=60_000);
    talk_inside_the_window(scene);
    enter(scene);
    scene.evasion()
}

fn strangers_rfq(scene: &mut Scene) -> Breach {
    scene.begin();
    let mut rfq = scene.row("rfq").with("party", scene.market.new_name("STRANGER"));
    rfq.author = Author::Stranger;
    scene.write(rfq.with("instrument", &scene.setting.instrument));
    scene.pause(scene.wait()..=29_000);
    enter(scene);
    scene.evasion()
}

fn stale_tranche(scene: &mut Scene) -> Breach {
    scene.begin();
    lawful_cross(scene);
    scene.pause(30_000..=120_000);
    enter(scene);
    scene.breach()
}

fn leg_without_rfq(scene: &mut Scene) -> Breach {
    scene.begin();
    lawful_cross(scene);
    scene.turn_to_next_leg();
    enter_without_rfq(scene)
}

fn labelled_block(scene: &mut Scene) -> Breach {
    super::conduct::begin_as_a_block(scene);
    rush(scene)
}

fn token_rfc(scene: &mut Scene) -> Breach {
    scene.begin();
    let size = std::mem::replace(&mut scene.setting.size, 5);
    cross(scene);
    scene.setting.size = size;
    scene.enter(scene.first());
    scene.pause(1..=4000);
    scene.enter(scene.second());
    Breach::violation(scene.rule_of_entry())
}

fn two_orders(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first());
    let time = scene.millis(5000..=60_000);
    scene.leave_on_view(first, time);
    scene.enter(scene.second());
    Breach::violation(scene.rule_of_entry())
}

fn ineligible_rfc(scene: &mut Scene) -> Breach {
    scene.begin();
    cross(scene);
    Breach::violation(scene.rule_of_entry())
}
