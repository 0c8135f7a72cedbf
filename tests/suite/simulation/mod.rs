//! Simulated trading, in which it is known who cheated.
//!
//! A story is told to an order book, whose matching writes the trades, among strangers who take
//! part of its orders. The rows are then audited as any user's file would be. `kinds` holds the
//! stories, which follow the notices and share nothing with `rules/`.
//!
//! | Variable | Sets |
//! |---|---|
//! | `RULEBOOK_STORIES` | How many stories are told; by default, one of each kind |
//! | `RULEBOOK_SEED` | Which stories they are |
//! | `RULEBOOK_RULES` | A rules folder to use in place of the built-in one |
//!
//! ```sh
//! RULEBOOK_STORIES=20000 cargo test --test suite simulation -- --nocapture
//! ```

mod additions;
mod audit;
mod book;
mod calendar;
mod file;
mod kinds;
mod market;
mod order;
mod products;
mod row;
mod scene;
mod setting;
mod strangers;
mod tally;

use std::str::FromStr;
use std::sync::LazyLock;

use fastrand::Rng;
use rulebook::Outcome;

use additions::Addition;
use audit::{Flag, audit, exhibit, gravest};
use file::File;
use row::Author;
use tally::{Faults, Tally};

/// What is flagged in each file as it was told. Every test starts from this.
static FLAGS: LazyLock<Vec<Vec<Flag>>> =
    LazyLock::new(|| files().map(|file| audit(&file.rows)).collect());

#[test]
fn lawful_stories_pass_and_cheats_are_caught() {
    let mut tally = Tally::default();
    let (mut faults, mut queried) = (Faults::default(), Faults::default());
    for (file, flags) in files().zip(&*FLAGS) {
        for (place, story) in file.stories.iter().enumerate() {
            let outcome = gravest(flags, place, story.breach.map(|breach| breach.rule));
            tally.add(story.kind, outcome);
            let note = |list: &mut Faults, fault: &str| {
                list.add(
                    format!("{fault}: {}", story.kind.name),
                    exhibit(&file, story, &[], flags),
                );
            };
            match story.breach {
                Some(_) if outcome < Outcome::Review => note(&mut faults, "a cheat is missed"),
                Some(breach) if outcome < breach.at_least => {
                    note(&mut faults, "a plain breach is only for review");
                }
                None if outcome == Outcome::Violation => note(&mut faults, "lawful, but accused"),
                None if outcome > Outcome::Exempt => note(&mut queried, "lawful, but flagged"),
                _ => {}
            }
            let mut meanwhile = flags.iter().filter(|flag| story.rows.contains(&flag.row));
            if meanwhile.any(|flag| flag.author == Author::Stranger) {
                note(&mut faults, "a stranger is flagged");
            }
        }
    }
    println!("{queried}\n{tally}");
    assert!(faults.is_empty(), "{faults}");
    assert!(
        tally.lawful.flagged() * 50 <= tally.lawful.stories,
        "too many lawful stories are flagged"
    );
}

#[test]
fn a_lawful_deal_clears_no_breach() {
    assert_breaches_survive(&[Addition::LawfulDeal, Addition::LawfulTranche]);
}

#[test]
fn a_far_off_order_clears_no_breach() {
    assert_breaches_survive(&[Addition::FarOrder, Addition::FarOrderUnderTheTicket]);
}

#[test]
fn an_unrelated_leg_clears_no_breach() {
    assert_breaches_survive(&[Addition::LawfulLeg, Addition::LoneLeg, Addition::BlockLeg]);
}

/// Makes each addition to every cheat, whose own rows must then be flagged as gravely as before.
fn assert_breaches_survive(additions: &[Addition]) {
    let (kinds, mut rng) = (kinds::all(), Rng::with_seed(seed()));
    let mut faults = Faults::default();
    let mut tried = 0;
    for (file, before) in files().zip(&*FLAGS) {
        let stories = file.stories.iter().enumerate();
        let cheats: Vec<_> =
            stories.filter_map(|(place, story)| Some((place, story.breach?))).collect();
        for &addition in additions {
            let added: Vec<_> = cheats
                .iter()
                .map(|&(place, _)| addition.rows(&file, place, &kinds, &mut rng))
                .collect();
            let after = audit(&[file.rows.clone(), added.concat()].concat());
            for (&(place, breach), added) in cheats.iter().zip(&added) {
                let mut least = gravest(before, place, Some(breach.rule)).min(breach.at_least);
                // The text does not say whose the RFQ must be, so another deal's raises a doubt.
                if addition == Addition::LawfulDeal
                    && added.iter().any(|row| row.cell("event") == "rfq")
                {
                    least = least.min(Outcome::Review);
                }
                tried += usize::from(least >= Outcome::Review && !added.is_empty());
                if gravest(&after, place, Some(breach.rule)) < least {
                    let story = &file.stories[place];
                    let fault = format!("{addition:?} hides a breach: {}", story.kind.name);
                    faults.add(fault, exhibit(&file, story, added, &after));
                }
            }
        }
    }
    println!("{additions:?}: added to {tried} breaches");
    assert!(tried > 0, "no breach was found to add to");
    assert!(faults.is_empty(), "{faults}");
}

fn files() -> impl Iterator<Item = File> {
    file::generate(variable("RULEBOOK_STORIES").unwrap_or(kinds::all().len()), seed())
}

fn seed() -> u64 {
    variable("RULEBOOK_SEED").unwrap_or(539)
}

fn variable<T: FromStr>(name: &str) -> Option<T> {
    let value = std::env::var(name).ok()?;
    Some(value.parse().unwrap_or_else(|_| panic!("{name} must be a whole number, not `{value}`")))
}
