//! Stories that any method can carry: tranches and legs, consent, and the use made of a talk.

use super::rfc::request_quote;
use super::{Breach, Kinds, lawful_cross};
use crate::simulation::order::{Order, Trader, Validity};
use crate::simulation::products::Method::{self, *};
use crate::simulation::scene::Scene;
use crate::simulation::setting::Talk;

const NEGOTIATED: &[Method] = &[EarlyFutures, EarlyOptions, GCross, ACross, RCross, CCross];
const NOT_NEGOTIATED: &[Method] = &[OwnCustomer, ManagedAccounts, HeldBack, Pit];

pub fn add(kinds: &mut Kinds) {
    for methods in [NEGOTIATED, NOT_NEGOTIATED] {
        kinds.lawful(methods, "plain", plain);
        kinds.lawful(methods, "in tranches", tranches);
        kinds.lawful(methods, "a further leg", further_leg);
        kinds.lawful(methods, "a block leg afterwards", block_leg);
    }
    kinds.lawful(NEGOTIATED, "another firm is sounded out first", sounded_out);
    kinds.lawful(NEGOTIATED, "talked over again before each tranche", talked_over_again);
    kinds.lawful(NEGOTIATED, "talked over as a block, and crossed on Globex", meant_as_a_block);
    kinds.lawful(NEGOTIATED, "the second party hedges after the cross", hedged);
    kinds.lawful(NEGOTIATED, "consent withdrawn, and given again", consent_renewed);
    kinds.lawful(&[EarlyFutures, GCross, ACross], "the dealer comes back for the rest", comes_back);
    kinds.cheat(NEGOTIATED, "no consent, or one withdrawn", no_consent);
    kinds.cheat(NEGOTIATED, "the second party trades ahead", trades_ahead);
}

pub fn plain(scene: &mut Scene) {
    scene.begin();
    lawful_cross(scene);
}

pub fn begin_as_a_block(scene: &mut Scene) {
    scene.take_consents();
    scene.write(scene.talk_row(scene.setting.talk.as_ref().unwrap()).with("venue", "block"));
    scene.until_trading();
}

fn tranches(scene: &mut Scene) {
    scene.begin();
    for _ in 0..scene.market.rng.u8(2..=4) {
        scene.setting.size = 10 * scene.market.rng.u32(4..=20);
        lawful_cross(scene);
    }
}

fn further_leg(scene: &mut Scene) {
    plain(scene);
    scene.turn_to_next_leg();
    lawful_cross(scene);
}

fn block_leg(scene: &mut Scene) {
    plain(scene);
    scene.block_leg(&scene.setting.product.other_instrument(scene.market.year));
}

fn sounded_out(scene: &mut Scene) {
    scene.sound_out_another();
    scene.pause(1000..=120_000);
    plain(scene);
}

fn talked_over_again(scene: &mut Scene) {
    plain(scene);
    scene.talk();
    scene.pause(1000..=60_000);
    lawful_cross(scene);
}

fn meant_as_a_block(scene: &mut Scene) {
    begin_as_a_block(scene);
    lawful_cross(scene);
}

fn hedged(scene: &mut Scene) {
    plain(scene);
    scene.clear_up();
    scene.pause(1000..=60_000);
    let instrument = scene.setting.product.future().instrument(scene.market.year);
    let hedge = scene.order(&scene.setting.second, scene.setting.side).without_ticket();
    trade_with_a_stranger(scene, Order { instrument, ..hedge });
}

/// A stranger ahead in the queue has half of the cross. Minutes later the dealer trades with what
/// is left of the first order, as anyone might.
fn comes_back(scene: &mut Scene) {
    speak_for_a_customer(scene);
    scene.begin();
    let half = scene.setting.size / 2;
    let stranger = scene.stranger(scene.setting.side).of(half);
    scene.enter(stranger);
    if scene.setting.method == ACross {
        request_quote(scene);
        scene.pause(scene.wait()..=29_000);
    }
    scene.enter(scene.first());
    scene.pause(if scene.setting.method == ACross { 1..=500 } else { 5000..=30_000 });
    scene.enter(scene.second().valid(Validity::FillAndKill));
    scene.pause(60_000..=600_000);
    scene.enter(scene.second().of(half).without_ticket());
}

fn trade_with_a_stranger(scene: &mut Scene, order: Order) {
    let quantity = order.quantity;
    let key = scene.enter(order.behind(1));
    scene.pause(1..=3000);
    scene.stranger_takes(key, quantity);
    scene.withdraw(key);
}

/// Recasts the story as a broker who speaks to a dealer for a customer, who is returned.
fn speak_for_a_customer(scene: &mut Scene) -> String {
    let (fund, dealer) = (scene.market.new_name("FUND"), scene.market.new_name("DEALER"));
    let setting = &mut scene.setting;
    setting.first = Trader::customer(&setting.broker, &fund);
    setting.second = Trader::own(&dealer);
    let party = setting.broker.clone();
    setting.talk = Some(Talk { party, customer: Some(fund.clone()), counterparty: dealer });
    fund
}

fn give_and_withdraw_consent(scene: &mut Scene, customer: &str) {
    for (event, days) in [("consent", 350..=360), ("withdrawal", 310..=340)] {
        let row = scene.past_row(event, days).with("scope", "pre-execution");
        scene.write(row.with("party", &scene.setting.broker).with("customer", customer));
    }
}

fn consent_renewed(scene: &mut Scene) {
    let customer = speak_for_a_customer(scene);
    give_and_withdraw_consent(scene, &customer);
    plain(scene);
}

fn no_consent(scene: &mut Scene) -> Breach {
    let customer = speak_for_a_customer(scene);
    if scene.one_in(2) {
        give_and_withdraw_consent(scene, &customer);
    }
    scene.talk();
    scene.until_trading();
    lawful_cross(scene);
    Breach::violation("539.C.1")
}

/// The dealer goes the same way as the customer: itself, through another broker or in an account
/// that it holds; in the instrument or its future; with the ticket or without.
fn trades_ahead(scene: &mut Scene) -> Breach {
    speak_for_a_customer(scene);
    scene.begin();
    let (dealer, firm) = (scene.setting.second.owner.clone(), scene.setting.other_firm.clone());
    let trader = match scene.market.rng.u8(..3) {
        0 => Trader::own(&dealer),
        1 => Trader::customer(&firm, &dealer),
        _ => scene.account_held_by(&dealer, &firm),
    };
    let mut order = scene.order(&trader, scene.setting.side);
    if scene.one_in(2) {
        order.instrument = scene.setting.product.future().instrument(scene.market.year);
    }
    if scene.one_in(2) {
        order.ticket = None;
    }
    trade_with_a_stranger(scene, order);
    lawful_cross(scene);
    Breach::review("539.C.2")
}
