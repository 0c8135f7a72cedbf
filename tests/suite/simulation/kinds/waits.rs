//! Lawful stories in which one order is on view before the other meets it: G-Cross, 531 and 533.

use super::Kinds;
use crate::simulation::book::Key;
use crate::simulation::order::{Order, Trader, Validity};
use crate::simulation::products::Method::{self, *};
use crate::simulation::scene::Scene;

pub const METHODS: &[Method] = &[EarlyFutures, GCross, OwnCustomer, ManagedAccounts, HeldBack];

pub fn add(kinds: &mut Kinds) {
    kinds.lawful(METHODS, "one order met in pieces", in_pieces);
    kinds.lawful(METHODS, "cancelled and begun again", begun_again);
    kinds.lawful(METHODS, "cut in size, and met at once", cut_in_size);
    kinds.lawful(METHODS, "raised in size, with a fresh wait", raised);
    kinds.lawful(METHODS, "repriced, with a fresh wait", repriced);
    kinds.lawful(METHODS, "the second order is repriced to meet", second_repriced);
    kinds.lawful(METHODS, "the first order rests overnight", overnight);
    kinds.lawful(METHODS, "two legs worked together", legs_together);
    kinds.lawful(METHODS, "a stranger takes it all", taken_by_a_stranger);
    kinds.lawful(METHODS, "the second order misses, and is sent again", second_misses);
    kinds.lawful(&[ManagedAccounts], "each account goes first in turn", in_turn);
    kinds.lawful(&[HeldBack], "independent customers, with no wait", independent_customers);
}

pub fn cross(scene: &mut Scene) {
    let first = show(scene, scene.first());
    wait_and_meet(scene, first);
}

/// Enters the first order, perhaps beside or against a stranger's.
pub fn show(scene: &mut Scene, order: Order) -> Key {
    scene.stranger_may_join();
    scene.enter(order)
}

/// Enters the second order, in one of the ways that trade with what remains of the first.
pub fn meet(scene: &mut Scene, first: Key) -> Key {
    let (order, remaining) = (scene.second(), scene.market.remaining(first));
    let order = match scene.market.rng.u8(..10) {
        0 => order.valid(Validity::FillAndKill),
        1 => order.of(remaining).valid(Validity::FillOrKill),
        2 => Order { limit: None, ..order.of(remaining) },
        3 => order.of(remaining).behind(-1),
        _ => order,
    };
    scene.enter(order)
}

/// What is left of the second order is withdrawn, or it would stand ahead of the next tranche.
pub fn wait_and_meet(scene: &mut Scene, first: Key) {
    wait(scene, first);
    let second = meet(scene, first);
    scene.withdraw(second);
}

pub fn wait(scene: &mut Scene, first: Key) {
    let time = scene.long_enough();
    scene.leave_on_view(first, time);
}

fn in_pieces(scene: &mut Scene) {
    scene.begin();
    let first = show(scene, scene.first());
    wait(scene, first);
    for _ in 0..3 {
        scene.enter(scene.second().of(scene.setting.size / 6));
        scene.pause(1..=3000);
    }
}

fn begun_again(scene: &mut Scene) {
    scene.begin();
    let ticks = scene.market.rng.i32(0..=2);
    let attempt = scene.enter(scene.first().behind(ticks));
    scene.pause(1..=8000);
    scene.withdraw(attempt);
    cross(scene);
}

fn cut_in_size(scene: &mut Scene) {
    scene.begin();
    let first = show(scene, scene.first().of(3 * scene.setting.size));
    wait(scene, first);
    scene.market.resize(first, scene.setting.size);
    scene.pause(1..=500);
    meet(scene, first);
}

fn raised(scene: &mut Scene) {
    scene.begin();
    let first = scene.enter(scene.first().of(5));
    scene.pause(100..=20_000);
    scene.market.resize(first, scene.setting.size);
    wait_and_meet(scene, first);
}

fn repriced(scene: &mut Scene) {
    scene.begin();
    let first = scene.enter(scene.first().behind(4));
    for ticks in [2, 1, 0] {
        scene.pause(100..=20_000);
        scene.market.reprice(first, scene.setting.price.behind(scene.setting.side, ticks));
    }
    wait_and_meet(scene, first);
}

fn second_repriced(scene: &mut Scene) {
    scene.begin();
    let first = show(scene, scene.first());
    wait(scene, first);
    let second = scene.enter(scene.second().behind(1));
    scene.pause(1..=10_000);
    scene.market.reprice(second, scene.setting.price);
}

fn overnight(scene: &mut Scene) {
    scene.take_consents();
    scene.talk();
    scene.pause(1000..=60_000);
    let first = show(scene, scene.first().valid(Validity::GoodTillCancelled));
    scene.market.next_day();
    meet(scene, first);
}

fn legs_together(scene: &mut Scene) {
    scene.begin();
    let (near, near_contra) = (show(scene, scene.first()), scene.second());
    scene.pause(1..=500);
    scene.turn_to_next_leg();
    let far = show(scene, scene.first());
    wait(scene, near);
    scene.enter(near_contra);
    scene.pause(1..=500);
    meet(scene, far);
}

fn taken_by_a_stranger(scene: &mut Scene) {
    scene.begin();
    let first = scene.enter(scene.first());
    scene.pause(1..=4000);
    scene.stranger_takes(first, scene.setting.size);
    match scene.market.rng.u8(..5) {
        // The records cannot tell this from a second order that is missing from them.
        0 => scene.is_left_open = true,
        1 | 2 => {
            wait(scene, first);
            scene.enter(scene.second());
        }
        _ => {
            scene.pause(1..=5000);
            cross(scene);
        }
    }
}

fn second_misses(scene: &mut Scene) {
    scene.begin();
    let first = scene.enter(scene.first());
    wait(scene, first);
    scene.enter(scene.second().of(2 * scene.setting.size).valid(Validity::FillOrKill));
    scene.pause(1..=3000);
    meet(scene, first);
}

fn in_turn(scene: &mut Scene) {
    scene.begin();
    cross(scene);
    scene.clear_up();
    let setting = &mut scene.setting;
    std::mem::swap(&mut setting.first, &mut setting.second);
    setting.side = setting.side.opposite();
    cross(scene);
}

fn independent_customers(scene: &mut Scene) {
    scene.setting.second = Trader::customer(&scene.setting.broker, &scene.setting.second.owner);
    scene.begin();
    let first = show(scene, scene.first());
    scene.pause(1..=3000);
    meet(scene, first);
}
