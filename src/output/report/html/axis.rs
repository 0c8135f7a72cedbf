//! Places a few times along the axis of a timeline.
//!
//! The axis is to scale around the windows. A gap far longer than they are is cut short and marked
//! as a break, and one too short to see is widened a little. With a window of 15 seconds, events
//! 20 seconds apart are to scale, and a consent from last year is one break to their left.

use crate::engine::audit::Stretch;
use crate::model::calendar::{Nanos, SECOND};

/// The ends of the axis. All widths here are in pixels.
pub const LEFT: i64 = 268;
pub const RIGHT: i64 = 640;
/// The room kept at each end for a window that runs off it.
const OVERHANG: i64 = 24;
const BREAK: i64 = 44;
const LEAST_GAP: i64 = 6;
/// A gap becomes a break if it is over this many times the [`scale`].
const BREAK_RATIO: i64 = 5;

#[derive(Debug)]
pub struct Axis {
    /// Each time, with its x.
    points: Vec<(Nanos, i64)>,
    /// The x of the middle of each break.
    pub breaks: Vec<i64>,
}

impl Axis {
    pub fn new(events: &[Nanos], windows: &[Stretch]) -> Self {
        let edges = windows.iter().flat_map(|window| [window.from, window.to]).flatten();
        let mut times: Vec<Nanos> = events.iter().copied().chain(edges).collect();
        times.sort_unstable();
        times.dedup();
        let gaps: Vec<Nanos> = times.windows(2).map(|two| two[1].saturating_sub(two[0])).collect();
        let longest = scale(events, windows, &gaps).saturating_mul(BREAK_RATIO);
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
        let widened = scaled.iter().filter(|gap| share(**gap, free) < 2 * least).count() as i64;

        let mut x = if gaps.is_empty() { (LEFT + RIGHT) / 2 } else { LEFT + OVERHANG };
        let mut axis = Self { points: Vec::new(), breaks: Vec::new() };
        for (time, gap) in times.iter().zip(gaps.iter().chain([&0])) {
            axis.points.push((*time, x));
            if *gap > longest {
                axis.breaks.push(x + each_break / 2);
                x += each_break;
            } else {
                x += share(*gap, free - widened * least).max(least);
            }
        }
        axis
    }

    /// Only for a time that the axis was made with.
    pub fn x(&self, time: Nanos) -> i64 {
        self.points.iter().find(|(placed, _)| *placed == time).map_or(LEFT, |(_, x)| *x)
    }
}

/// The length of time that the picture must show clearly: its widest window, or its median gap if
/// that is longer. A window with one end counts as far as the nearest event outside it. With no
/// window, it is at least a minute.
fn scale(events: &[Nanos], windows: &[Stretch], gaps: &[Nanos]) -> Nanos {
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
    use crate::engine::audit::Sense;
    use crate::model::ir::KindId;
    use crate::output::report::html::timeline::MOST_EVENTS;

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
