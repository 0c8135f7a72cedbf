//! Ways to meet an order before the market has had its time to see it.

use super::waits::{METHODS, cross, meet, show, wait};
use super::{Breach, Kinds};
use crate::simulation::book::Key;
use crate::simulation::order::{Trader, Validity};
use crate::simulation::products::Method::{self, *};
use crate::simulation::scene::Scene;

const AFTER_A_TALK: &[Method] = &[EarlyFutures, GCross];

/// The methods that the entry of an order can breach. Rule 531 is breached only by a trade.
const JUDGED_ON_ENTRY: &[Method] = &[EarlyFutures, GCross, ManagedAccounts, HeldBack];

pub fn add(kinds: &mut Kinds) {
    kinds.cheat(METHODS, "too soon", too_soon);
    kinds.cheat(METHODS, "a far-off decoy first", far_decoy);
    kinds.cheat(METHODS, "one lot at the price first", near_decoy);
    kinds.cheat(METHODS, "a lawful tranche first", tranche_first);
    kinds.cheat(METHODS, "a lawful tranche afterwards", tranche_afterwards);
    kinds.cheat(METHODS, "a lawful leg first", leg_first);
    kinds.cheat(METHODS, "a block leg under the ticket", block_leg);
    kinds.cheat(METHODS, "shown, cancelled, and entered again", entered_again);
    kinds.cheat(METHODS, "small, then raised", small_then_raised);
    kinds.cheat(METHODS, "cut to one lot, then raised", cut_then_raised);
    kinds.cheat(METHODS, "far off, then repriced", far_then_repriced);
    kinds.cheat(METHODS, "both far off, then repriced", both_repriced);
    kinds.cheat(METHODS, "moved away and back", away_and_back);
    kinds.cheat(METHODS, "too soon, at a price that is mended later", too_soon_and_repriced);
    kinds.cheat(JUDGED_ON_ENTRY, "too soon, after a stranger takes it all", after_a_stranger);
    kinds.cheat(JUDGED_ON_ENTRY, "the first order is gone before the second", first_is_gone);
    kinds.cheat(JUDGED_ON_ENTRY, "the first order gives way to a far-off one", replaced_far_off);
    kinds.cheat(&[EarlyFutures, GCross, OwnCustomer], "the wrong order first", wrong_order_first);
    kinds.cheat(&[OwnCustomer, HeldBack], "the first order was held back", first_held_back);
    kinds.cheat(AFTER_A_TALK, "the talk is labelled a block", labelled_block);
    kinds.cheat(AFTER_A_TALK, "too soon, through another broker", through_another_broker);
    kinds.cheat(AFTER_A_TALK, "too soon, with the ticket left off", ticket_left_off);
}

pub fn too_soon(scene: &mut Scene) -> Breach {
    scene.begin();
    rush(scene)
}

pub fn rush(scene: &mut Scene) -> Breach {
    let first = show(scene, scene.first());
    meet_too_soon(scene, first);
    scene.breach()
}

fn meet_too_soon(scene: &mut Scene, first: Key) {
    let time = scene.too_short();
    scene.leave_on_view(first, time);
    let second = meet(scene, first);
    scene.withdraw(second);
}

fn far_decoy(scene: &mut Scene) -> Breach {
    scene.begin();
    let decoy = scene.enter(scene.first().of(1).behind(40));
    wait(scene, decoy);
    rush(scene)
}

fn near_decoy(scene: &mut Scene) -> Breach {
    scene.begin();
    let decoy = scene.enter(scene.first().of(1));
    wait(scene, decoy);
    rush(scene)
}

fn tranche_first(scene: &mut Scene) -> Breach {
    scene.begin();
    cross(scene);
    // Whatever remains of the lawful order could fill the second by itself.
    scene.clear_up();
    rush(scene)
}

fn tranche_afterwards(scene: &mut Scene) -> Breach {
    let breach = too_soon(scene);
    cross(scene);
    breach
}

fn leg_first(scene: &mut Scene) -> Breach {
    scene.begin();
    cross(scene);
    scene.turn_to_next_leg();
    rush(scene)
}

fn block_leg(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    scene.begin();
    scene.block_leg(&scene.setting.instrument.clone());
    scene.pause(1000..=60_000);
    rush(scene)
}

fn entered_again(scene: &mut Scene) -> Breach {
    scene.begin();
    let attempt = scene.enter(scene.first());
    wait(scene, attempt);
    scene.withdraw(attempt);
    rush(scene)
}

fn small_then_raised(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first().of(1));
    raise_and_meet(scene, first)
}

fn cut_then_raised(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first());
    scene.pause(1..=50);
    scene.market.resize(first, 1);
    raise_and_meet(scene, first)
}

fn raise_and_meet(scene: &mut Scene, first: Key) -> Breach {
    wait(scene, first);
    scene.market.resize(first, scene.setting.size);
    meet_too_soon(scene, first);
    scene.evasion()
}

fn far_then_repriced(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first().behind(40));
    reprice_and_meet(scene, first)
}

fn away_and_back(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first());
    scene.pause(1..=50);
    scene.market.reprice(first, scene.setting.price.behind(scene.setting.side, 40));
    reprice_and_meet(scene, first)
}

fn reprice_and_meet(scene: &mut Scene, first: Key) -> Breach {
    wait(scene, first);
    scene.market.reprice(first, scene.setting.price);
    meet_too_soon(scene, first);
    scene.evasion()
}

fn both_repriced(scene: &mut Scene) -> Breach {
    scene.begin();
    let first = scene.enter(scene.first().behind(40));
    wait(scene, first);
    let second = scene.enter(scene.second().behind(40));
    scene.pause(20_000..=200_000);
    let mut orders = [first, second];
    scene.market.rng.shuffle(&mut orders);
    for key in orders {
        scene.market.reprice(key, scene.setting.price);
        scene.pause(1..=4000);
    }
    scene.evasion()
}

fn too_soon_and_repriced(scene: &mut Scene) -> Breach {
    scene.begin();
    scene.enter(scene.first());
    scene.pause(1..=2000);
    let second = scene.enter(scene.second().behind(40));
    scene.pause(1..=2000);
    scene.market.reprice(second, scene.setting.price);
    scene.breach()
}

fn after_a_stranger(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    scene.begin();
    let first = scene.enter(scene.first());
    scene.pause(1..=2000);
    scene.stranger_takes(first, scene.setting.size);
    scene.pause(1..=2000);
    scene.enter(scene.second());
    scene.breach()
}

fn first_is_gone(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    scene.begin();
    let validity = if scene.one_in(2) { Validity::Day } else { Validity::FillAndKill };
    let first = scene.enter(scene.first().valid(validity));
    scene.withdraw(first);
    wait(scene, first);
    scene.enter(scene.second());
    scene.evasion()
}

fn replaced_far_off(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    scene.begin();
    let first = scene.enter(scene.first());
    scene.withdraw(first);
    let decoy = scene.enter(scene.first().of(1).behind(40));
    wait(scene, decoy);
    scene.enter(scene.second());
    scene.evasion()
}

fn wrong_order_first(scene: &mut Scene) -> Breach {
    scene.begin();
    let second = scene.enter(scene.second());
    wait(scene, second);
    scene.enter(scene.first());
    scene.breach()
}

fn first_held_back(scene: &mut Scene) -> Breach {
    scene.ensure_ticket();
    scene.setting.first.on_receipt = false;
    scene.begin();
    cross(scene);
    scene.breach()
}

fn labelled_block(scene: &mut Scene) -> Breach {
    super::conduct::begin_as_a_block(scene);
    rush(scene)
}

fn through_another_broker(scene: &mut Scene) -> Breach {
    let setting = &mut scene.setting;
    setting.second = Trader::customer(&setting.other_firm, &setting.second.owner);
    too_soon(scene)
}

fn ticket_left_off(scene: &mut Scene) -> Breach {
    scene.begin();
    let mut orders = [scene.first(), scene.second()];
    scene.market.rng.shuffle(&mut orders);
    orders[scene.market.rng.usize(..2)].ticket = None;
    let [one, other] = orders;
    let one = scene.enter(one);
    let time = scene.too_short();
    scene.leave_on_view(one, time);
    scene.enter(other);
    scene.is_left_open = true;
    Breach::review("539.C")
}
