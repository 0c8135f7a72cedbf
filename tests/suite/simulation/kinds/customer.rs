//! Rule 531 on Globex: the indirect ways in which a firm can take its customer's order.

use std::ops::RangeInclusive;

use super::conduct::plain;
use super::wait_cheats::too_soon;
use super::{Breach, Kinds, Telling, waits};
use crate::simulation::order::{Order, Trader};
use crate::simulation::products::Method::{self, EarlyFutures, GCross, OwnCustomer};
use crate::simulation::scene::Scene;
use crate::simulation::setting::Talk;

const METHODS: &[Method] = &[OwnCustomer];

pub fn add(kinds: &mut Kinds) {
    kinds.lawful(METHODS, "through another broker", |scene| {
        use_another_broker(scene);
        plain(scene);
    });
    kinds.lawful(METHODS, "in an account that the firm holds", |scene| {
        use_a_stake(scene);
        plain(scene);
    });
    kinds.lawful(METHODS, "the firm trades with the same local much later", |scene| {
        pass_through_a_local(scene, 61_000..=300_000);
    });
    kinds.lawful(METHODS, "the firm makes a market around its customer", market_maker);
    kinds.cheat(METHODS, "too soon, through another broker", |scene| {
        use_another_broker(scene);
        too_soon(scene)
    });
    kinds.cheat(METHODS, "too soon, in an account that the firm holds", |scene| {
        use_a_stake(scene);
        too_soon(scene)
    });
    kinds.cheat(METHODS, "a go-between", |scene| {
        pass_through_a_local(scene, 1..=55_000);
        Breach::review("531")
    });
    kinds.add(
        METHODS,
        "a talk with someone who does not trade",
        Telling::Cheat(talk_as_cover),
        |product, year| product.is_open_to(GCross, year) || product.is_open_to(EarlyFutures, year),
    );
}

fn use_another_broker(scene: &mut Scene) {
    scene.setting.second = Trader::customer(&scene.setting.other_firm, &scene.setting.broker);
}

fn use_a_stake(scene: &mut Scene) {
    let broker = scene.setting.broker.clone();
    let party = if scene.one_in(2) { broker.clone() } else { scene.setting.other_firm.clone() };
    scene.setting.second = scene.account_held_by(&broker, &party);
}

/// A local fills the customer, and this many milliseconds later the firm takes the position over.
fn pass_through_a_local(scene: &mut Scene, delay: RangeInclusive<i64>) {
    scene.setting.ticket = None;
    scene.begin();
    let (local, side) = (Trader::own(&scene.market.new_name("LOCAL")), scene.setting.side);
    scene.enter(scene.first());
    scene.pause(1..=3000);
    scene.enter(scene.order(&local, side.opposite()));
    scene.pause(delay);
    let ticks = scene.market.rng.i32(0..=1);
    let relief = scene.order(&local, side).behind(ticks);
    let house = scene.order(&Trader::own(&scene.setting.broker), side.opposite());
    let house = Order { limit: relief.limit, ..house };
    scene.enter(relief);
    scene.pause(1..=1000);
    scene.enter(house);
}

fn market_maker(scene: &mut Scene) {
    scene.setting.ticket = None;
    scene.begin();
    let (house, side) = (Trader::own(&scene.setting.broker), scene.setting.side);
    let quotes =
        [side, side.opposite()].map(|side| scene.enter(scene.order(&house, side).behind(1)));
    scene.pause(1..=3000);
    let first = scene.enter(scene.first());
    for key in [first, quotes[1]] {
        scene.pause(1..=3000);
        scene.stranger_takes(key, scene.setting.size);
    }
}

/// The talk makes it look like a G-Cross, which does not ask that the order go in on receipt.
fn talk_as_cover(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    let setting = &mut scene.setting;
    setting.first.on_receipt = false;
    setting.talk = Some(Talk {
        party: setting.broker.clone(),
        customer: Some(setting.first.owner.clone()),
        counterparty: setting.other_firm.clone(),
    });
    scene.begin();
    waits::cross(scene);
    Breach::review("531")
}
