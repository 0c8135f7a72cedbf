//! What must hold of every allocation, whatever the book.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;
use rust_decimal::Decimal;

use super::shrink::seeds;
use crate::engine::eval::{Engine, Move, Side};
use crate::model::events::Events;
use crate::model::ir::{Allocation, Argument, Fate, Level, Literal, VersionId};
use crate::model::scenario;
use crate::testing::shipped;

const PRODUCTS: [(&str, &[&str]); 4] = [
    ("lox", &["SPZ3 P1325"]),
    ("r-cross", &["LOZ7 C5000"]),
    ("a-cross", &["6EZ7"]),
    ("c-cross", &["ESZ7 P2400", "GEZ7 P9800", "VXTZ7 P1100"]),
];

type Inputs = BTreeMap<&'static str, Argument>;

fn number(number: impl Into<Decimal>) -> Argument {
    Argument::Value(Literal::Number(number.into()))
}

/// Bids and offers that do not cross, around a middle that may lie either side of zero.
fn book(random: &mut Rng) -> [Argument; 2] {
    let middle = random.i64(-6..6);
    [-1, 1].map(|away| {
        let level = |_| Level {
            quantity: random.u32(1..900).into(),
            price: Decimal::new(25 * middle + away * 25 * random.i64(1..5), 2),
        };
        Argument::Levels((0..3).map(level).collect::<Vec<_>>().split_off(random.usize(0..=3)))
    })
}

/// The same market seen from the other side: bids become offers, and every price changes sign.
fn mirrored(inputs: &Inputs) -> Inputs {
    let swapped = |name| match name {
        "bids" => "offers",
        "offers" => "bids",
        "later bids" => "later offers",
        "later offers" => "later bids",
        other => other,
    };
    let flip = |name, argument: &Argument| match argument {
        Argument::Levels(levels) => Argument::Levels(
            levels.iter().map(|level| Level { price: -level.price, ..*level }).collect(),
        ),
        Argument::Value(Literal::Number(price)) if name == "price" => number(-price),
        Argument::Value(Literal::Choice(side)) => Argument::Value(Literal::Choice(1 - side)),
        other => other.clone(),
    };
    inputs.iter().map(|(name, argument)| (swapped(*name), flip(*name, argument))).collect()
}

fn run(allocation: &Allocation, version: VersionId, inputs: &Inputs) -> Vec<Move> {
    static NO_EVENTS: LazyLock<Events> = LazyLock::new(|| scenario::events(&[], shipped()));
    // One engine serves every case, as planning the rules costs far more than an allocation.
    thread_local!(static ENGINE: Engine<'static> = Engine::new(shipped(), &NO_EVENTS));
    let arguments: Vec<_> =
        allocation.inputs.iter().map(|input| inputs.get(input.name.as_str()).cloned()).collect();
    ENGINE.with(|engine| {
        let mut evaluator = engine.tracing_evaluator(version);
        evaluator.allocate(allocation, &arguments).unwrap().moves
    })
}

#[test]
fn no_contract_is_made_or_lost_no_limit_is_passed_and_the_sides_mirror() {
    // One that has them all, and the latest, which has the volume match.
    let rulebook = &shipped().book;
    let versions = [rulebook.texts_on(jiff::civil::date(2017, 8, 7))[0], rulebook.latest_version()];
    assert_eq!(rulebook.versions[versions[0]].allocations.len(), PRODUCTS.len());
    for (seed, mut random) in seeds(2_000) {
        let (name, products) = random.choice(PRODUCTS).unwrap();
        let with_it = versions.into_iter().filter_map(|id| {
            Some((id, rulebook.versions[id].allocations.iter().find(|it| it.name == name)?))
        });
        let (version, allocation) = random.choice(with_it.collect::<Vec<_>>()).unwrap();
        let (quantity, limit) =
            (Decimal::from(random.u32(1_000..2_500)), Decimal::new(25 * random.i64(-6..6), 2));
        let (mut now, [later_bids, later_offers]) = (book(&mut random), book(&mut random));
        let side = random.u8(0..2);
        if let (Argument::Levels(own), "lox") = (&mut now[usize::from(side)], name) {
            // A limit that does not better its own side is refused.
            own.retain(|level| if side == 0 { level.price < limit } else { level.price > limit });
        }
        let [bids, offers] = now;
        let inputs = Inputs::from([
            (
                "product",
                Argument::Value(Literal::Text((*random.choice(products).unwrap()).to_owned())),
            ),
            ("side", Argument::Value(Literal::Choice(side))),
            ("quantity", number(quantity)),
            ("price", number(limit)),
            ("amount taken", number(random.u32(0..600))),
            ("share", number(random.u32(0..=100))),
            ("better price", Argument::Value(Literal::YesNo(random.u8(..4) == 0))),
            ("bids", bids),
            ("offers", offers),
            ("later bids", later_bids),
            ("later offers", later_offers),
        ]);
        let moves = run(allocation, version, &inputs);
        let case = format!("seed {seed}, {name}: {inputs:?}\n{moves:#?}");
        for side in [Side::Buyer, Side::Seller] {
            let of_side = moves.iter().filter(|step| step.side == side || step.side == Side::Both);
            assert_eq!(of_side.map(|step| step.quantity).sum::<Decimal>(), quantity, "{case}");
        }
        for step in &moves {
            assert!(step.quantity > Decimal::ZERO && step.quantity.is_integer(), "{case}");
            let (within_limit, against) = match step.fate {
                Fate::Bought => (step.price <= limit, "offers"),
                Fate::Sold => (step.price >= limit, "bids"),
                _ => (step.price == limit, "nothing"),
            };
            assert!(within_limit, "{case}");
            let book = inputs.get(
                if name == "c-cross" { format!("later {against}") } else { against.to_owned() }
                    .as_str(),
            );
            if let (Some(Argument::Levels(levels)), true) = (book, step.price != limit) {
                let shown: Decimal = levels
                    .iter()
                    .filter(|level| level.price == step.price)
                    .map(|level| level.quantity)
                    .sum();
                let taken: Decimal = moves
                    .iter()
                    .filter(|other| other.price == step.price)
                    .map(|other| other.quantity)
                    .sum();
                assert!(taken <= shown, "{case}");
            }
        }
        let reflected = run(allocation, version, &mirrored(&inputs)).into_iter().map(|step| Move {
            fate: match step.fate {
                Fate::Bought => Fate::Sold,
                Fate::Sold => Fate::Bought,
                other => other,
            },
            side: match step.side {
                Side::Buyer => Side::Seller,
                Side::Seller => Side::Buyer,
                Side::Both => Side::Both,
            },
            price: -step.price,
            ..step
        });
        assert_eq!(moves, reflected.collect::<Vec<_>>(), "{case}");
    }
}
