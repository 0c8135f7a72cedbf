//! A-Cross: an RFQ, and inside its window a day limit order followed at once by a fill-and-kill.

use jiff::SignedDuration;

use super::rfc::request_quote;
use super::{Breach, Kinds};
use crate::simulation::order::{Order, Validity};
use crate::simulation::products::Method::{self, ACross};
use crate::simulation::scene::Scene;

const METHODS: &[Method] = &[ACross];

pub fn add(kinds: &mut Kinds) {
    kinds.lawful(METHODS, "abandoned, and begun again with a new RFQ", begun_again);
    kinds.lawful(METHODS, "the book takes all of the first order", taken_by_the_book);
    kinds.lawful(METHODS, "two tranches inside one window", one_window);
    kinds.cheat(METHODS, "abandoned, and begun again on the stale RFQ", stale_retry);
    kinds.cheat(METHODS, "a decoy in the window, and the orders after it", decoy);
    kinds.cheat(METHODS, "the second order is late", second_is_late);
    kinds.cheat(METHODS, "the wrong order first", wrong_order_first);
    kinds.cheat(METHODS, "the first order is no day order", first_is_no_day_order);
    kinds.cheat(METHODS, "the second order is no fill-and-kill", second_is_no_fill_and_kill);
}

pub fn cross(scene: &mut Scene) {
    open_window(scene);
    enter_orders(scene);
}

/// The two orders, five milliseconds apart.
pub fn enter_orders(scene: &mut Scene) {
    scene.stranger_may_join();
    enter_pair(scene, scene.first(), scene.second().valid(Validity::FillAndKill));
}

fn enter_pair(scene: &mut Scene, first: Order, second: Order) {
    let start = scene.market.now;
    let first = scene.enter(first);
    scene.market.now = start + SignedDuration::from_millis(5);
    scene.enter(second);
    scene.withdraw(first);
}

/// Sends an RFQ, and waits until both orders would fall inside its window.
fn open_window(scene: &mut Scene) {
    request_quote(scene);
    let time = scene.favouring_ends(scene.wait()..=29_995);
    scene.market.now += time;
}

fn abandon(scene: &mut Scene) {
    open_window(scene);
    let attempt = scene.enter(scene.first());
    scene.withdraw(attempt);
}

fn begun_again(scene: &mut Scene) {
    scene.begin();
    abandon(scene);
    cross(scene);
}

fn taken_by_the_book(scene: &mut Scene) {
    scene.begin();
    let stranger = scene.stranger(scene.setting.side.opposite());
    scene.enter(stranger);
    open_window(scene);
    enter_pair(scene, scene.first(), scene.second().valid(Validity::FillAndKill));
}

fn one_window(scene: &mut Scene) {
    scene.begin();
    request_quote(scene);
    scene.pause(scene.wait()..=20_000);
    enter_orders(scene);
    enter_orders(scene);
}

fn stale_retry(scene: &mut Scene) -> Breach {
    scene.begin();
    abandon(scene);
    scene.pause(30_000..=90_000);
    enter_orders(scene);
    scene.breach()
}

fn decoy(scene: &mut Scene) -> Breach {
    scene.begin();
    open_window(scene);
    scene.enter(scene.first().of(1).behind(40));
    scene.pause(30_000..=90_000);
    enter_orders(scene);
    scene.breach()
}

fn second_is_late(scene: &mut Scene) -> Breach {
    scene.begin();
    request_quote(scene);
    scene.pause(scene.wait()..=25_000);
    scene.enter(scene.first());
    scene.pause(1500..=4900);
    scene.enter(scene.second().valid(Validity::FillAndKill));
    scene.breach()
}

fn wrong_order_first(scene: &mut Scene) -> Breach {
    scene.begin();
    open_window(scene);
    enter_pair(scene, scene.second(), scene.first().valid(Validity::FillAndKill));
    scene.breach()
}

fn first_is_no_day_order(scene: &mut Scene) -> Breach {
    scene.begin();
    open_window(scene);
    let first = scene.first().valid(Validity::GoodTillCancelled);
    enter_pair(scene, first, scene.second().valid(Validity::FillAndKill));
    scene.breach()
}

fn second_is_no_fill_and_kill(scene: &mut Scene) -> Breach {
    scene.begin();
    open_window(scene);
    enter_pair(scene, scene.first(), scene.second());
    Breach::violation(scene.rule_of_entry())
}
