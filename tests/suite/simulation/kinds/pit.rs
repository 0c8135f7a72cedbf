//! Crosses in the pit: the outcries of Rule 533, and the waiver of Rule 531.

use std::ops::RangeInclusive;

use super::{Breach, Kinds};
use crate::simulation::book::Key;
use crate::simulation::order::Trader;
use crate::simulation::products::Method::{self, Pit};
use crate::simulation::row::{Row, yes_or_no};
use crate::simulation::scene::Scene;
use crate::simulation::setting::Talk;

const METHODS: &[Method] = &[Pit];

pub fn add(kinds: &mut Kinds) {
    kinds.lawful(METHODS, "the pit takes part, and the rest is crossed", pit_takes_part);
    kinds.lawful(METHODS, "repriced, and cried afresh", repriced);
    kinds.lawful(METHODS, "two orders crossed in halves, each cried", in_halves);
    kinds.lawful(METHODS, "cried more often than is needed", |scene| {
        let orders = receive(scene);
        cry(scene, 5, |outcry| outcry);
        execute(scene, orders, |trade| trade);
    });
    kinds.lawful(METHODS, "the firm takes the other side, with a waiver", |scene| {
        sign_waiver(scene, 1..=360, true);
        cross_with_the_firm(scene);
    });
    kinds.lawful(METHODS, "a waiver withdrawn, and signed again", |scene| {
        sign_waiver(scene, 200..=300, true);
        withdraw_waiver(scene, 100..=199);
        sign_waiver(scene, 1..=99, true);
        cross_with_the_firm(scene);
    });
    kinds.cheat(METHODS, "too few outcries", too_few);
    kinds.cheat(METHODS, "cried at another price", |scene| {
        let price = scene.setting.price.behind(scene.setting.side, 2);
        cry_amiss(scene, |outcry| outcry.with("price", price))
    });
    kinds.cheat(METHODS, "cried for less than is crossed", |scene| {
        let quantity = if scene.one_in(2) { 1 } else { scene.setting.size - 1 };
        cry_amiss(scene, |outcry| outcry.with("quantity", quantity))
    });
    kinds.cheat(METHODS, "cried with no quantity", |scene| {
        cry_amiss(scene, |outcry| outcry.with("quantity", ""))
    });
    kinds.cheat(METHODS, "cried in another instrument", |scene| {
        let instrument = scene.setting.product.other_instrument(scene.market.year);
        cry_amiss(scene, |outcry| outcry.with("instrument", &instrument))
    });
    kinds.cheat(METHODS, "cried by someone else", |scene| {
        let party = scene.setting.other_firm.clone();
        cry_amiss(scene, |outcry| outcry.with("party", &party))
    });
    kinds.cheat(METHODS, "cried under another ticket", |scene| {
        scene.ensure_ticket();
        let ticket = scene.market.new_name("TICKET");
        cry_amiss(scene, |outcry| outcry.with("deal", &ticket))
    });
    kinds.cheat(METHODS, "cried only afterwards", cried_afterwards);
    kinds.cheat(METHODS, "the outcries are used again", outcries_reused);
    kinds.cheat(METHODS, "not approved, marked or reported", formality_missed);
    kinds.cheat(METHODS, "the firm takes the other side, with no valid waiver", no_valid_waiver);
    kinds.cheat(METHODS, "a go-between", go_between);
    kinds.cheat(METHODS, "talked over beforehand", talked_over);
    kinds.cheat(METHODS, "the broker trades ahead of its customer", trades_ahead);
}

pub fn cross(scene: &mut Scene) {
    let orders = receive(scene);
    cry(scene, 3, |outcry| outcry);
    execute(scene, orders, |trade| trade);
}

fn receive(scene: &mut Scene) -> [Key; 2] {
    [scene.first(), scene.second()].map(|order| {
        scene.pause(500..=10_000);
        scene.enter(order)
    })
}

/// Cries the story's price and size, as changed by `alter`. The ticket is not always noted.
fn cry(scene: &mut Scene, times: u8, alter: impl Fn(Row) -> Row) {
    let ticket = scene.setting.ticket.clone().filter(|_| !scene.one_in(3));
    for _ in 0..times {
        scene.pause(500..=3000);
        let outcry = scene.deal_row("outcry").with_any("deal", ticket.as_ref());
        let outcry = outcry.with("party", &scene.setting.broker).with("price", scene.setting.price);
        scene.write(alter(outcry.with("quantity", scene.setting.size)));
    }
}

/// Crosses the story's size, with every formality unless `alter` takes one away.
fn execute(scene: &mut Scene, [first, second]: [Key; 2], alter: impl Fn(Row) -> Row) {
    scene.pause(500..=5000);
    let trade = scene.market.fill(first, second, scene.setting.size, scene.setting.price);
    scene.write(alter(trade.with("approved", "yes").with("marked", "yes").with("reported", "yes")));
}

/// An ordinary trade between two members, which is no cross.
fn trade(scene: &mut Scene, one: Key, other: Key, quantity: u32) {
    scene.pause(500..=5000);
    let trade = scene.market.fill(one, other, quantity, scene.setting.price);
    scene.write(trade);
}

fn pit_takes_part(scene: &mut Scene) {
    let orders = receive(scene);
    cry(scene, 1, |outcry| outcry);
    let quantity = scene.setting.size / 4;
    let local = scene.stranger(scene.setting.side.opposite()).of(quantity);
    let local = scene.enter(local);
    trade(scene, orders[0], local, quantity);
    scene.setting.size -= quantity;
    cry(scene, 3, |outcry| outcry);
    execute(scene, orders, |trade| trade);
}

fn repriced(scene: &mut Scene) {
    let orders = receive(scene);
    cry(scene, 2, |outcry| outcry);
    scene.setting.price = scene.setting.price.behind(scene.setting.side, 1);
    for key in orders {
        scene.pause(500..=5000);
        scene.market.reprice(key, scene.setting.price);
    }
    cry(scene, 3, |outcry| outcry);
    execute(scene, orders, |trade| trade);
}

fn in_halves(scene: &mut Scene) {
    let orders = receive(scene);
    scene.setting.size /= 2;
    for _ in 0..2 {
        cry(scene, 3, |outcry| outcry);
        execute(scene, orders, |trade| trade);
    }
}

fn waiver_row(scene: &mut Scene, event: &str, days: RangeInclusive<i32>) -> Row {
    let row = scene.past_row(event, days).with("scope", "opposite-side");
    row.with("party", &scene.setting.broker).with("customer", &scene.setting.first.owner)
}

fn sign_waiver(scene: &mut Scene, days_ago: RangeInclusive<i32>, in_writing: bool) {
    let waiver = waiver_row(scene, "consent", days_ago);
    scene.write(waiver.with("written", yes_or_no(in_writing)));
}

fn withdraw_waiver(scene: &mut Scene, days_ago: RangeInclusive<i32>) {
    let withdrawal = waiver_row(scene, "withdrawal", days_ago);
    scene.write(withdrawal);
}

fn cross_with_the_firm(scene: &mut Scene) {
    scene.setting.second = Trader::own(&scene.setting.broker);
    cross(scene);
}

fn too_few(scene: &mut Scene) -> Breach {
    let (orders, times) = (receive(scene), scene.market.rng.u8(0..=2));
    cry(scene, times, |outcry| outcry);
    execute(scene, orders, |trade| trade);
    scene.breach()
}

/// Three outcries, of which at least one is changed by `alter` so that it does not count.
fn cry_amiss(scene: &mut Scene, alter: impl Fn(Row) -> Row) -> Breach {
    let (orders, sound) = (receive(scene), scene.market.rng.u8(0..=2));
    cry(scene, sound, |outcry| outcry);
    cry(scene, 3 - sound, alter);
    execute(scene, orders, |trade| trade);
    scene.breach()
}

fn cried_afterwards(scene: &mut Scene) -> Breach {
    let orders = receive(scene);
    execute(scene, orders, |trade| trade);
    cry(scene, 3, |outcry| outcry);
    scene.breach()
}

fn outcries_reused(scene: &mut Scene) -> Breach {
    cross(scene);
    scene.pause(1000..=600_000);
    if scene.setting.ticket.is_some() && scene.one_in(2) {
        scene.setting.ticket = Some(scene.market.new_name("TICKET"));
    }
    scene.setting.second.owner = scene.market.new_name("PLAN");
    too_few(scene)
}

fn formality_missed(scene: &mut Scene) -> Breach {
    let column = ["approved", "marked", "reported"][scene.market.rng.usize(..3)];
    let orders = receive(scene);
    cry(scene, 3, |outcry| outcry);
    execute(scene, orders, |trade| trade.with(column, "no"));
    Breach::violation("533")
}

fn no_valid_waiver(scene: &mut Scene) -> Breach {
    match scene.market.rng.u8(..4) {
        0 => sign_waiver(scene, 1..=360, false),
        1 => sign_waiver(scene, 367..=380, true),
        2 => {
            sign_waiver(scene, 100..=300, true);
            withdraw_waiver(scene, 1..=99);
        }
        _ => {}
    }
    cross_with_the_firm(scene);
    scene.breach_of("531")
}

fn go_between(scene: &mut Scene) -> Breach {
    scene.setting.ticket = None;
    let (local, side) = (Trader::own(&scene.market.new_name("LOCAL")), scene.setting.side);
    for trader in [scene.setting.first.clone(), Trader::own(&scene.setting.broker)] {
        let side = if trader.owner == scene.setting.broker { side.opposite() } else { side };
        let firms = scene.enter(scene.order(&trader, side));
        let locals = scene.enter(scene.order(&local, side.opposite()));
        trade(scene, firms, locals, scene.setting.size);
        scene.pause(500..=50_000);
    }
    Breach::review("531")
}

fn talked_over(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    let setting = &mut scene.setting;
    let counterparty = setting.second.owner.clone();
    setting.talk = Some(Talk { party: setting.broker.clone(), customer: None, counterparty });
    scene.talk();
    scene.pause(1000..=600_000);
    cross(scene);
    Breach::violation("539.A")
}

fn trades_ahead(scene: &mut Scene) -> Breach {
    let orders = receive(scene);
    scene.pause(500..=5000);
    let mut house = scene.order(&Trader::own(&scene.setting.broker), scene.setting.side);
    house.in_pit = false;
    let house = scene.enter(house.without_ticket());
    scene.withdraw(house);
    cry(scene, 3, |outcry| outcry);
    execute(scene, orders, |trade| trade);
    Breach::review("532")
}
