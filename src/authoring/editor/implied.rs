//! The names that a life or a pair gives to rules, although no line of it declares them as such.

use super::symbols::{Kind, Symbol};
use crate::language::syntax::ast::{Item, LifeLine, PairLine, PartKind, Word};
use crate::model::ir::{LifeFact, Span};

/// A fact that the item gives its owner, which leads to the words at `span`.
fn fact(name: &str, span: Span, gloss: &'static str, owner: &Word, item: &Item) -> Symbol {
    Symbol {
        name: Word { text: name.to_owned(), span },
        kind: Kind::Fact,
        owners: vec![owner.text.clone()],
        field_type: None,
        is_pair: false,
        gloss: Some(gloss),
        declaration: item.span,
        item: item.span,
    }
}

pub(super) fn of_life(kind: &Word, item: &Item) -> Vec<Symbol> {
    let line = |is_wanted: fn(&LifeLine) -> bool| {
        let mut parts = item.parts.iter();
        let found =
            parts.find(|part| matches!(&part.kind, PartKind::Life(line) if is_wanted(line)));
        found.map(|part| part.span)
    };
    let symbols = LifeFact::NAMED.into_iter().filter_map(|(name, named)| {
        let (span, gloss) = match named {
            LifeFact::Term(_) => return None,
            LifeFact::Remainder => (
                line(|line| matches!(line, LifeLine::MeasuredBy(_)))?,
                "Its size less its fills, `as of` some moment.",
            ),
            LifeFact::ExposureStart => (
                line(|line| matches!(line, LifeLine::ShownAnew(_))).unwrap_or(item.head_span),
                "Since when it has had its terms, `as of` some moment.",
            ),
            LifeFact::Live => {
                (item.head_span, "Entered, and neither filled nor ended, `as of` some moment.")
            }
            LifeFact::OnView => (
                line(|line| matches!(line, LifeLine::OutOfView(_))).unwrap_or(item.head_span),
                "Live and not out of view, `as of` some moment.",
            ),
            LifeFact::FirstFill => (
                line(|line| matches!(line, LifeLine::FilledBy(_)))?,
                "The earliest event that fills it; none if nothing does.",
            ),
            LifeFact::End => (item.head_span, "When it ceased to be live; none if it never did."),
        };
        let is_state = matches!(named, LifeFact::Live | LifeFact::OnView);
        let symbol = fact(name, span, gloss, kind, item);
        Some(Symbol { kind: if is_state { Kind::State } else { Kind::Fact }, ..symbol })
    });
    symbols.collect()
}

pub(super) fn of_pair(pair: &Word, [first, second]: &[Word; 2], item: &Item) -> Vec<Symbol> {
    let fact = |name: &str, span, gloss| fact(name, span, gloss, pair, item);
    let mut symbols = vec![
        fact(&first.text, first.span, "The earlier member of the pair."),
        fact(&second.text, second.span, "The later member of the pair."),
        fact("meeting", item.head_span, "The entry or the change that brought the two together."),
    ];
    for part in &item.parts {
        match &part.kind {
            PartKind::Pair(PairLine::Same(fields)) => symbols.extend(
                fields.iter().map(|field| fact(&field.text, field.span, "What both members have.")),
            ),
            PartKind::Pair(PairLine::MadeBy(kind)) => {
                let gloss = "The event that filled both members; none if nothing did.";
                symbols.push(fact(&kind.text, kind.span, gloss));
            }
            PartKind::Pair(PairLine::MadeWithNearest(group)) => {
                // The members are of one kind, so its name is the words with which both end.
                let words = first.text.rsplit(' ').zip(second.text.rsplit(' '));
                let shared = words.take_while(|(a, b)| a == b);
                let mut name: Vec<&str> = shared.map(|(word, _)| word).chain(["lone"]).collect();
                name.reverse();
                let gloss = "The member that had no partner; none if the two really met.";
                symbols.push(fact(&name.join(" "), part.span, gloss));
                symbols.push(fact(&group.text, group.span, "The group of either member."));
            }
            _ => {}
        }
    }
    symbols
}
