//! Typed positions in lists, so that one kind of id cannot be used as another.
//!
//! [`id!`] declares an id and the item that it finds: after `id!(ClauseId for Clause)`, a list of
//! clauses can be indexed by a `ClauseId` and has the methods of [`IdList`]. Any other list that
//! has one entry for each clause is indexed by `clause.index()`.

/// A position in a list.
pub trait Id: Copy {
    fn from_index(index: usize) -> Self;
}

impl Id for usize {
    fn from_index(index: usize) -> Self {
        index
    }
}

/// An item that is found by its position in a list.
pub trait Identified {
    type Id: Id;
}

/// What a list of identified items can do with their ids.
pub trait IdList<T: Identified> {
    fn ids(&self) -> impl DoubleEndedIterator<Item = T::Id> + Clone + use<Self, T>;

    /// Like `iter().enumerate()`.
    fn with_ids<'a>(&'a self) -> impl DoubleEndedIterator<Item = (T::Id, &'a T)> + Clone
    where
        T: 'a;

    /// The id of the first item that passes the test.
    fn find_id(&self, test: impl FnMut(&T) -> bool) -> Option<T::Id>;

    /// The id that an item would have if it were added now.
    fn next_id(&self) -> T::Id;
}

impl<T: Identified> IdList<T> for [T] {
    fn ids(&self) -> impl DoubleEndedIterator<Item = T::Id> + Clone + use<T> {
        (0..self.len()).map(T::Id::from_index)
    }

    fn with_ids<'a>(&'a self) -> impl DoubleEndedIterator<Item = (T::Id, &'a T)> + Clone
    where
        T: 'a,
    {
        self.iter().enumerate().map(|(index, item)| (T::Id::from_index(index), item))
    }

    fn find_id(&self, test: impl FnMut(&T) -> bool) -> Option<T::Id> {
        self.iter().position(test).map(T::Id::from_index)
    }

    fn next_id(&self) -> T::Id {
        T::Id::from_index(self.len())
    }
}

/// Declares an id, which JSON shows as a plain number, and the items that it finds.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident $(for $($item:ty),+)?) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[derive(serde::Serialize, serde::Deserialize)]
        #[serde(transparent)]
        pub struct $name(u32);

        impl $name {
            #[inline(always)]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline(always)]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::model::id::Id for $name {
            #[inline(always)]
            fn from_index(index: usize) -> Self {
                Self::new(index)
            }
        }

        $($(impl $crate::model::id::Identified for $item {
            type Id = $name;
        })+)?

        $crate::model::id::id!(@index $name, [T]);
        $crate::model::id::id!(@index $name, Vec<T>);
    };
    (@index $name:ident, $list:ty) => {
        impl<T: $crate::model::id::Identified<Id = $name>> std::ops::Index<$name> for $list {
            type Output = T;

            #[inline(always)]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T: $crate::model::id::Identified<Id = $name>> std::ops::IndexMut<$name> for $list {
            #[inline(always)]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

pub(crate) use id;
