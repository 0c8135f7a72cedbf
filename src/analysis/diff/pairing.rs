//! Finds which old thing each new thing is.

use super::Both;

/// Says whether an old position and a new one hold the same thing.
pub type Test<'a> = &'a dyn Fn(usize, usize) -> bool;

/// Pairs by each test in turn, the surest first. The new come in order, then the old left over.
pub fn pair([old, new]: Both<usize>, tests: &[Test<'_>]) -> Vec<Both<Option<usize>>> {
    let mut pairs: Vec<Both<Option<usize>>> = (0..new).map(|new| [None, Some(new)]).collect();
    let mut left: Vec<usize> = (0..old).collect();
    for test in tests {
        for (new, pair) in pairs.iter_mut().enumerate().filter(|(_, pair)| pair[0].is_none()) {
            pair[0] = left.iter().position(|old| test(*old, new)).map(|at| left.remove(at));
        }
    }
    pairs.extend(left.into_iter().map(|old| [Some(old), None]));
    pairs
}
