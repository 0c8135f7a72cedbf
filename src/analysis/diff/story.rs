//! Tells an example's events as a story, in the words that the vocabulary has for each kind.

use super::search::DescribedEvent;
use crate::model::calendar::SECOND;
use crate::model::ir::{Type, Vocabulary};
use crate::model::values::{self, show_duration, with_article};
use crate::model::words::{fill_braces, same_name};

/// After a longer gap than this, an event is told by its time and not by the gap.
const LONGEST_GAP_TOLD: i64 = 3_600 * SECOND;

pub(super) fn of_events(events: &[DescribedEvent]) -> String {
    let mut previous = None;
    let sentences = events.iter().map(|DescribedEvent { time, local_time, told, .. }| {
        let when = match previous.replace(*time).map(|previous| time - previous) {
            Some(0) => "At the same moment".to_owned(),
            Some(gap @ ..=LONGEST_GAP_TOLD) => format!("After {}", show_duration(gap)),
            _ => match local_time.split_once(' ') {
                Some((date, time)) => {
                    let day = values::date(date).map(|date| format!("{:?} ", date.weekday()));
                    format!("On {}{date} at {time}", day.unwrap_or_default())
                }
                None => format!("At {local_time}"),
            },
        };
        format!("{when}, {told}.")
    });
    sentences.collect::<Vec<_>>().join(" ")
}

/// `cells` are those that are filled, each with its column.
pub(super) fn of_event(kind: &str, cells: &[(&str, String)], vocabulary: &Vocabulary) -> String {
    let declared = vocabulary.kind(kind).map(|id| &vocabulary.kinds[id]);
    let Some((story, fields)) = declared.and_then(|it| Some((it.story.as_ref()?, &it.fields)))
    else {
        return format!("there is {}", with_article(kind));
    };
    let cell = |name: &str| {
        let field = fields.iter().find(|field| same_name(&field.name, name))?;
        let (_, text) = cells.iter().find(|(column, _)| same_name(column, &field.column))?;
        let literal =
            values::parse(text, field.ty, vocabulary).ok().filter(|_| field.ty != Type::Time);
        Some(literal.map_or(text.clone(), |it| values::in_prose(&it, field.ty, vocabulary)))
    };
    // Every second piece stood in square brackets.
    let pieces = story.split(['[', ']']).enumerate().map(|(number, piece)| {
        let mut is_whole = true;
        let filled = fill_braces(piece, |name| {
            cell(name).or_else(|| {
                is_whole = false;
                Some("someone".to_owned())
            })
        });
        if is_whole || number % 2 == 0 { filled } else { String::new() }
    });
    pieces.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ").replace(" ,", ",")
}
