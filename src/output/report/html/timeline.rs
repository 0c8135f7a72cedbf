//! Lays out a finding's timeline: a lane for each event and window, against one axis.
//!
//! The axis is to scale around the windows. A gap far longer than they are, such as that from an
//! old consent, is cut short and marked as a break; one too short to see is widened a little.

use serde::Serialize;

use crate::engine::audit::{Audit, EventRecord, Finding, Sense, Stretch};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Blank, Type};
use crate::model::values::show_duration;

/// The ends of the axis, and the room kept within each for a window that runs off it.
const LEFT: i64 = 268;
const RIGHT: i64 = 640;
const OVERHANG: i64 = 24;
const LANE: i64 = 20;
const BREAK: i64 = 44;
const LEAST_GAP: i64 = 6;
/// A gap is broken if it is this many times the length that the picture is about.
const BREAK_RATIO: i64 = 5;
const MOST_EVENTS: usize = 16;
const LONGEST_LABEL: usize = 26;

#[derive(Debug, Serialize)]
pub struct Timeline {
    left: i64,
    right: i64,
    height: i64,
    events: Vec<Mark>,
    windows: Vec<Band>,
    /// The middle of each break in the axis.
    breaks: Vec<i64>,
    /// How many events there was no room for.
    left_out: usize,
}

#[derive(Debug, Serialize)]
struct Mark {
    x: i64,
    y: i64,
    label: String,
    time: String,
    /// How long before or after the event judged.
    offset: String,
    judged: bool,
}

#[derive(Debug, Serialize)]
struct Band {
    x: i64,
    y: i64,
    width: i64,
    /// Where it has an end.
    edges: Vec<i64>,
    sense: Sense,
    label: String,
    caption: String,
}

impl Timeline {
    pub fn of(finding: &Finding, audit: &Audit<'_>) -> Self {
        let (judged, mut story) = (&finding.events[0], finding.story());
        let left_out = story.len().saturating_sub(MOST_EVENTS);
        let at = story.iter().position(|(_, is_judged)| *is_judged).unwrap_or(0);
        story.drain(..at.saturating_sub(MOST_EVENTS - 1).min(left_out));
        story.truncate(MOST_EVENTS);

        let times: Vec<Nanos> = story.iter().map(|(event, _)| event.nanos).collect();
        let axis = Axis::new(&times, &finding.windows);
        let mut lanes = (0..).map(|lane| lane * LANE + LANE / 2);
        let windows = finding.windows.iter().zip(&mut lanes).map(|(window, y)| {
            let [from, to] = [window.from, window.to].map(|edge| edge.map(|edge| axis.x(edge)));
            let kind = &audit.rules.book.vocabulary.kinds[window.kind].name;
            let sense = match window.sense {
                Sense::Allowed => "allowed",
                Sense::Barred => "barred",
                Sense::Examined => "looked for",
            };
            let times = span(window, judged, audit);
            Band {
                x: from.unwrap_or(LEFT),
                y,
                width: (to.unwrap_or(RIGHT) - from.unwrap_or(LEFT)).max(1),
                edges: from.into_iter().chain(to).collect(),
                sense: window.sense,
                label: format!("{kind} {sense}"),
                caption: format!("{kind} {sense} {times}, by the requirement “{}”", window.label),
            }
        });
        let windows: Vec<Band> = windows.collect();
        let events = story.iter().zip(&mut lanes).map(|((event, is_judged), y)| Mark {
            x: axis.x(event.nanos),
            y,
            label: label(event, audit),
            time: if event.date() == judged.date() { event.clock() } else { event.date() }.into(),
            offset: if *is_judged {
                "judged".to_owned()
            } else {
                offset(event.nanos - judged.nanos)
            },
            judged: *is_judged,
        });
        let events: Vec<Mark> = events.collect();
        let height = (windows.len() + events.len()) as i64 * LANE;
        Self { left: LEFT, right: RIGHT, height, events, windows, breaks: axis.breaks, left_out }
    }
}

/// The kind of the event, and the first name that every such event has.
fn label(event: &EventRecord, audit: &Audit<'_>) -> String {
    let kind = &audit.rules.book.vocabulary.kinds[event.id.kind()];
    let named =
        kind.fields.iter().find(|field| field.ty == Type::Name && field.blank != Blank::None);
    let column = named.map(|field| &field.column);
    let name = event.cells.iter().find(|(own, _)| Some(own) == column);
    let label = name.map_or(kind.name.clone(), |(_, name)| format!("{} · {name}", kind.name));
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label,
    }
}

fn span(window: &Stretch, judged: &EventRecord, audit: &Audit<'_>) -> String {
    let edge = |time: Nanos| {
        // A time kept only to the second ends one nanosecond short of the next.
        let time = time + i64::from(time.rem_euclid(SECOND) == SECOND - 1);
        let local = audit.rules.clock.local(time);
        match local.date().to_string() == judged.date() {
            true => local.time().to_string(),
            false => format!("{} {}", local.date(), local.time()),
        }
    };
    let parts = [("from", window.from), ("until", window.to)].into_iter();
    let parts = parts.filter_map(|(word, time)| Some(format!("{word} {}", edge(time?))));
    parts.collect::<Vec<_>>().join(" ")
}

fn offset(gap: Nanos) -> String {
    let length = show_duration(gap.abs());
    let words: Vec<&str> = length.split(' ').collect();
    let short = words.chunks(2).take(2).map(|part| match part {
        [number, unit] if unit.starts_with("min") => format!("{number} min"),
        [number, unit] => format!("{number} {}", &unit[..1]),
        other => other.concat(),
    });
    let short = short.collect::<Vec<_>>().join(" ");
    match gap {
        0 => "same time".to_owned(),
        ..0 => format!("{short} before"),
        _ => format!("{short} after"),
    }
}

/// Where each of a few times falls.
#[derive(Debug)]
struct Axis {
    points: Vec<(Nanos, i64)>,
    breaks: Vec<i64>,
}

impl Axis {
    fn new(events: &[Nanos], windows: &[Stretch]) -> Self {
        let edges = windows.iter().flat_map(|window| [window.from, window.to]).flatten();
        let mut times: Vec<Nanos> = events.iter().copied().chain(edges).collect();
        times.sort_unstable();
        times.dedup();
        let gaps: Vec<Nanos> = times.windows(2).map(|two| two[1].saturating_sub(two[0])).collect();
        let longest = focus(events, windows, &gaps).saturating_mul(BREAK_RATIO);
        let (broken, scaled): (Vec<Nanos>, Vec<Nanos>) =
            gaps.iter().partition(|gap| **gap > longest);

        let room = RIGHT - LEFT - 2 * OVERHANG;
        let (breaks, to_scale) = (broken.len() as i64, scaled.len() as i64);
        let each_break = BREAK.min(room / 2 / breaks.max(1));
        let least = LEAST_GAP.min(room / 4 / to_scale.max(1));
        let total: i128 = scaled.iter().map(|gap| i128::from(*gap)).sum();
        let share =
            |gap: Nanos, room: i64| (i128::from(gap) * i128::from(room) / total.max(1)) as i64;
        let free = room - each_break * breaks;
        let tight = scaled.iter().filter(|gap| share(**gap, free) < 2 * least).count() as i64;

        let mut x = if gaps.is_empty() { (LEFT + RIGHT) / 2 } else { LEFT + OVERHANG };
        let mut axis = Self { points: Vec::new(), breaks: Vec::new() };
        for (time, gap) in times.iter().zip(gaps.iter().chain([&0])) {
            axis.points.push((*time, x));
            if *gap > longest {
                axis.breaks.push(x + each_break / 2);
                x += each_break;
            } else {
                x += share(*gap, free - tight * least).max(least);
            }
        }
        axis
    }

    fn x(&self, time: Nanos) -> i64 {
        self.points.iter().find(|(own, _)| *own == time).map_or(LEFT, |(_, x)| *x)
    }
}

/// The length of time that the picture is about: its widest window, an open one counting as far
/// as the nearest event outside it. With no window, it is the middle gap, or a minute at least.
fn focus(events: &[Nanos], windows: &[Stretch], gaps: &[Nanos]) -> Nanos {
    let lengths = windows.iter().filter_map(|window| match (window.from, window.to) {
        (Some(from), Some(to)) => Some(to.saturating_sub(from)),
        (from, to) => {
            let beyond = events.iter().map(|time| match (from, to) {
                (Some(from), _) => from.saturating_sub(*time),
                (_, to) => time.saturating_sub(to.unwrap_or(*time)),
            });
            beyond.filter(|distance| *distance > 0).min()
        }
    });
    let mut gaps = gaps.to_vec();
    gaps.sort_unstable();
    let middle = gaps.get(gaps.len().saturating_sub(1) / 2).copied().unwrap_or(0);
    lengths.max().map_or(middle.max(60 * SECOND), |length| length.max(middle))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ir::KindId;

    fn window(from: Nanos, to: Nanos) -> Stretch {
        let (from, to) = (Some(from * SECOND), Some(to * SECOND));
        Stretch { kind: KindId::new(0), from, to, sense: Sense::Allowed, label: String::new() }
    }

    #[test]
    fn an_old_event_breaks_the_axis_and_the_rest_keeps_its_scale() {
        let events = [-9_000_000, 0, 20, 40].map(|time| time * SECOND);
        let axis = Axis::new(&events, &[window(10, 30)]);
        let [old, a, b, c] = events.map(|time| axis.x(time));
        assert_eq!(axis.breaks, [old + BREAK / 2]);
        assert_eq!((a - old, b - a), (BREAK, c - b));
        assert_eq!(axis.x(10 * SECOND) - a, (b - a) / 2);
    }

    proptest::proptest! {
        #[test]
        fn later_is_always_further_right_and_on_the_axis(
            powers in proptest::collection::vec((0..17u32, 1..10i64), 1..=MOST_EVENTS),
        ) {
            let events: Vec<Nanos> = powers.iter().map(|(power, n)| n * 10i64.pow(*power)).collect();
            let places: Vec<i64> =
                Axis::new(&events, &[window(15, 30)]).points.iter().map(|(_, x)| *x).collect();
            proptest::prop_assert!(places.is_sorted_by(|a, b| a < b));
            proptest::prop_assert!(places.iter().all(|x| (LEFT..=RIGHT - OVERHANG).contains(x)));
        }
    }
}
