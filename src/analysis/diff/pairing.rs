//! Finds which old item each new item is.

use super::Both;

/// An old item and the new one that it became. An item that is added or removed stands alone.
pub type Pair<T> = Both<Option<T>>;

/// Says whether an old item and a new one are the same.
pub type Test<'a, T> = &'a dyn Fn(T, T) -> bool;

/// Pairs by each test in turn, so the surest should come first. The result has the new items in
/// their order, and then the old ones that are left over.
pub fn pair<T: Copy>(
    [old, new]: Both<impl IntoIterator<Item = T>>,
    tests: &[Test<'_, T>],
) -> Vec<Pair<T>> {
    let mut unpaired: Vec<T> = old.into_iter().collect();
    let mut pairs: Vec<Pair<T>> = new.into_iter().map(|new| [None, Some(new)]).collect();
    for test in tests {
        for pair in &mut pairs {
            if let [None, Some(new)] = *pair
                && let Some(position) = unpaired.iter().position(|old| test(*old, new))
            {
                *pair = [Some(unpaired.remove(position)), Some(new)];
            }
        }
    }
    pairs.extend(unpaired.into_iter().map(|old| [Some(old), None]));
    pairs
}

/// Both items, if the pair has both.
pub fn complete<T>([old, new]: Pair<T>) -> Option<Both<T>> {
    Some([old?, new?])
}
