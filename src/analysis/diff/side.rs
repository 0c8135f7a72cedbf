//! The old and the new side of a comparison.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Old,
    New,
}

/// Something for each side, the old first. It is indexed by [`Side`].
pub type Both<T> = [T; 2];

impl Side {
    pub const BOTH: Both<Self> = [Self::Old, Self::New];

    pub fn other(self) -> Self {
        match self {
            Self::Old => Self::New,
            Self::New => Self::Old,
        }
    }
}

pub fn both<T>(make: impl FnMut(Side) -> T) -> Both<T> {
    Side::BOTH.map(make)
}

/// The new item if there is one, else the old, with the side that it came from.
pub fn newest<T>([old, new]: Both<Option<T>>) -> Option<(Side, T)> {
    new.map(|new| (Side::New, new)).or(old.map(|old| (Side::Old, old)))
}

impl<T> Index<Side> for Both<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for Both<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
