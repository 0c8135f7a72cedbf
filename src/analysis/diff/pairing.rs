//! Finds which old thing each new thing is.

use super::Both;
use crate::model::id::Id;

/// Says whether an old position and a new one hold the same thing.
pub type Test<'a, I = usize> = &'a dyn Fn(I, I) -> bool;

/// Pairs by each test in turn, the surest first. The new come in order, then the old left over.
pub fn pair<I: Id>([old, new]: Both<usize>, tests: &[Test<'_, I>]) -> Vec<Both<Option<I>>> {
    let mut pairs: Vec<Both<Option<I>>> =
        (0..new).map(|new| [None, Some(I::from_index(new))]).collect();
    let mut left: Vec<I> = (0..old).map(I::from_index).collect();
    for test in tests {
        for (new, pair) in pairs.iter_mut().enumerate().filter(|(_, pair)| pair[0].is_none()) {
            let new = I::from_index(new);
            pair[0] = left.iter().position(|old| test(*old, new)).map(|at| left.remove(at));
        }
    }
    pairs.extend(left.into_iter().map(|old| [Some(old), None]));
    pairs
}
