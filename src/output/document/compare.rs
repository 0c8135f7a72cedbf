//! Compares an old and a new text: which paragraphs correspond, and which words changed.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::{Mark, Run};

/// Pairs each old item with its new counterpart, or with `None`, keeping the order of both.
///
/// Equal items are paired first. In each stretch between them, the pairs are chosen that give the
/// highest total score, where `score_of` is from 0 for nothing in common to 100.
pub fn align<'a, T: Eq + std::hash::Hash>(
    old: &'a [T],
    new: &'a [T],
    score_of: impl Fn(&T, &T) -> usize,
) -> Vec<[Option<&'a T>; 2]> {
    const LEAST_SCORE: usize = 40;
    const MOST_PAIRS: usize = 40_000;
    let mut pairs = Vec::new();
    for op in capture_diff_slices(Algorithm::Patience, old, new) {
        let (old, new) = (&old[op.old_range()], &new[op.new_range()]);
        if op.tag() == DiffTag::Equal {
            pairs.extend(old.iter().zip(new).map(|(old, new)| [Some(old), Some(new)]));
            continue;
        }
        let (mut i, mut j) = (0, 0);
        if old.len() * new.len() <= MOST_PAIRS {
            // `best[i][j]` is the highest total for `old[i..]` and `new[j..]`.
            let mut best = vec![vec![0; new.len() + 1]; old.len() + 1];
            for i in (0..old.len()).rev() {
                for j in (0..new.len()).rev() {
                    let score =
                        Some(score_of(&old[i], &new[j])).filter(|score| *score >= LEAST_SCORE);
                    let paired = score.map_or(0, |score| score + best[i + 1][j + 1]);
                    best[i][j] = paired.max(best[i + 1][j]).max(best[i][j + 1]);
                }
            }
            while i < old.len() && j < new.len() {
                let takes_old = best[i][j] == best[i + 1][j] || best[i][j] != best[i][j + 1];
                let takes_new = best[i][j] != best[i + 1][j];
                pairs.push([takes_old.then(|| &old[i]), takes_new.then(|| &new[j])]);
                (i, j) = (i + usize::from(takes_old), j + usize::from(takes_new));
            }
        }
        pairs.extend(old[i..].iter().map(|old| [Some(old), None]));
        pairs.extend(new[j..].iter().map(|new| [None, Some(new)]));
    }
    pairs
}

/// Splits a text into words, spaces and punctuation marks. `1,000` and `539.C` are one word each.
fn words(text: &str) -> Vec<&str> {
    let (mut words, mut start) = (Vec::new(), 0);
    let mut letters = text.char_indices().peekable();
    while let Some((at, c)) = letters.next() {
        let joins = ".,:-'’".contains(c)
            && start < at
            && letters.peek().is_some_and(|(_, next)| next.is_alphanumeric());
        if !(c.is_alphanumeric() || c == '%' || joins) {
            words.extend([&text[start..at], &text[at..at + c.len_utf8()]]);
            start = at + c.len_utf8();
        }
    }
    words.push(&text[start..]);
    words.retain(|word| !word.is_empty());
    words
}

/// The percentage of two texts' words that they have in common, in order.
pub fn similarity(old: &str, new: &str) -> usize {
    let (old, new) = (&words(old)[..], &words(new)[..]);
    let count = |words: &[&str]| words.iter().filter(|word| **word != " ").count();
    let ops = capture_diff_slices(Algorithm::Myers, old, new);
    let same = ops.iter().filter(|op| op.tag() == DiffTag::Equal);
    let same: usize = same.map(|op| count(&old[op.old_range()])).sum();
    (200 * same).checked_div(count(old) + count(new)).unwrap_or(100)
}

/// Marks the words that were deleted and inserted. Two changes with only a space between them are
/// shown as one, which is easier to read.
pub fn compare_words(texts: [&str; 2]) -> Vec<Run> {
    let [old, new] = texts.map(words);
    let ops = capture_diff_slices(Algorithm::Patience, &old, &new);
    let (mut runs, mut struck, mut added) = (Vec::new(), String::new(), String::new());
    for (position, op) in ops.iter().enumerate() {
        let (old, new) = (old[op.old_range()].concat(), new[op.new_range()].concat());
        let is_between = position > 0 && position + 1 < ops.len();
        if op.tag() == DiffTag::Equal && !(old == " " && is_between) {
            runs.push(Run::new(Mark::Deleted, std::mem::take(&mut struck)));
            runs.push(Run::new(Mark::Inserted, std::mem::take(&mut added)));
            runs.push(Run::plain(new));
        } else {
            struck += &old;
            added += &new;
        }
    }
    runs.extend([Run::new(Mark::Deleted, struck), Run::new(Mark::Inserted, added)]);
    join_runs(runs)
}

/// Drops empty runs, and joins neighbours that have the same mark.
pub fn join_runs(runs: Vec<Run>) -> Vec<Run> {
    let mut joined: Vec<Run> = Vec::new();
    for run in runs.into_iter().filter(|run| !run.text.is_empty()) {
        match joined.last_mut() {
            Some(last) if last.mark == run.mark => last.text += &run.text,
            _ => joined.push(run),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_number_is_replaced_whole() {
        let runs = compare_words(["at least 1,000 contracts.", "at least 1,500 contracts."]);
        let texts: Vec<&str> = runs.iter().map(|run| &*run.text).collect();
        assert_eq!(texts, ["at least ", "1,000", "1,500", " contracts."]);
    }

    proptest! {
        #[test]
        fn rejecting_gives_the_old_and_accepting_the_new(old in "[ab1 ,.é]{0,30}", new in "[ab1 ,.é]{0,30}") {
            let runs = compare_words([&old, &new]);
            let without = |mark| runs.iter().filter(|run| run.mark != mark).map(|run| &*run.text).collect::<String>();
            prop_assert_eq!((without(Mark::Inserted), without(Mark::Deleted)), (old, new));
        }
    }
}
