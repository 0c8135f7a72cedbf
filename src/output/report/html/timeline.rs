//! Lays out a finding's timeline: a lane for each window of time and each event, over one axis.

use serde::Serialize;

use super::axis::{Axis, LEFT, RIGHT};
use crate::engine::audit::{Audit, EventRecord, Finding, Sense, Stretch};
use crate::model::calendar::{Nanos, SECOND};
use crate::model::ir::{Blank, Type};
use crate::model::values::show_duration;

/// The height of one lane, in pixels.
const LANE: i64 = 20;
pub const MOST_EVENTS: usize = 16;

const LONGEST_LABEL: usize = 26;

#[derive(Debug, Serialize)]
pub struct Timeline {
    left: i64,
    right: i64,
    height: i64,
    events: Vec<EventMark>,
    windows: Vec<WindowBand>,
    /// The middle of each break in the axis.
    breaks: Vec<i64>,
    /// How many events there was no room for.
    left_out: usize,
}

#[derive(Debug, Serialize)]
struct EventMark {
    x: i64,
    y: i64,
    label: String,
    time: String,
    /// How long before or after the event judged.
    offset: String,
    judged: bool,
}

#[derive(Debug, Serialize)]
struct WindowBand {
    x: i64,
    y: i64,
    width: i64,
    /// The x of each end that the window has.
    edges: Vec<i64>,
    sense: Sense,
    label: String,
    caption: String,
}

impl Timeline {
    pub fn of(finding: &Finding, audit: &Audit<'_>) -> Self {
        let (judged, mut shown) = (&finding.events[0], finding.story());
        let left_out = shown.len().saturating_sub(MOST_EVENTS);
        let at = shown.iter().position(|(_, is_judged)| *is_judged).unwrap_or(0);
        // Keep the earliest events, unless that would leave out the one judged.
        shown.drain(..at.saturating_sub(MOST_EVENTS - 1).min(left_out));
        shown.truncate(MOST_EVENTS);

        let times: Vec<Nanos> = shown.iter().map(|(event, _)| event.nanos).collect();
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
            let times = window_times(window, judged, audit);
            WindowBand {
                x: from.unwrap_or(LEFT),
                y,
                width: (to.unwrap_or(RIGHT) - from.unwrap_or(LEFT)).max(1),
                edges: from.into_iter().chain(to).collect(),
                sense: window.sense,
                label: format!("{kind} {sense}"),
                caption: format!("{kind} {sense} {times}, by the requirement “{}”", window.label),
            }
        });
        let windows: Vec<WindowBand> = windows.collect();
        let events = shown.iter().zip(&mut lanes).map(|((event, is_judged), y)| EventMark {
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
        let events: Vec<EventMark> = events.collect();
        let height = (windows.len() + events.len()) as i64 * LANE;
        Self { left: LEFT, right: RIGHT, height, events, windows, breaks: axis.breaks, left_out }
    }
}

/// The event's kind and, if that kind always has one, its first name, such as its party.
fn label(event: &EventRecord, audit: &Audit<'_>) -> String {
    let kind = &audit.rules.book.vocabulary.kinds[event.id.kind()];
    let named =
        kind.fields.iter().find(|field| field.ty == Type::Name && field.blank != Blank::None);
    let column = named.map(|field| &field.column);
    let name = event.cells.iter().find(|(name, _)| Some(name) == column);
    let label = name.map_or(kind.name.clone(), |(_, name)| format!("{} · {name}", kind.name));
    match label.char_indices().nth(LONGEST_LABEL) {
        Some((end, _)) => format!("{}…", &label[..end]),
        None => label,
    }
}

fn window_times(window: &Stretch, judged: &EventRecord, audit: &Audit<'_>) -> String {
    let edge = |time: Nanos| {
        // A time kept only to the second ends one nanosecond short of the next.
        let time = time + i64::from(time.rem_euclid(SECOND) == SECOND - 1);
        let local = audit.rules.clock.local(time);
        if local.date().to_string() == judged.date() {
            local.time().to_string()
        } else {
            format!("{} {}", local.date(), local.time())
        }
    };
    let parts = [("from", window.from), ("until", window.to)].into_iter();
    let parts = parts.filter_map(|(word, time)| Some(format!("{word} {}", edge(time?))));
    parts.collect::<Vec<_>>().join(" ")
}

/// Such as `12.4 s before` or `2 h 5 min after`.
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
