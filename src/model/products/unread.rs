//! Product lists that are read only as far as they are asked about. A small audit names a few of
//! some thousands of products, and reading them all would be a quarter of its work.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use elsa::sync::FrozenMap;

use super::Catalogue;

/// Past this many symbols, it is quicker to read the lists whole.
const MOST_READ_SINGLY: usize = 100;

/// Lists that are known to have no fault, no notes and no security ids.
pub trait UnreadLists: Send + Sync + RefUnwindSafe {
    /// The catalogue of the rows for one symbol, or with none given, of every row.
    fn read(&self, symbol: Option<&str>) -> Catalogue;
}

pub(super) struct Unread {
    lists: Box<dyn UnreadLists>,
    by_symbol: FrozenMap<String, Box<Catalogue>>,
    whole: OnceLock<Catalogue>,
}

impl Catalogue {
    /// This empty catalogue, with lists to be read when they are needed.
    pub fn with_unread(&self, lists: impl UnreadLists + 'static) -> Self {
        let unread =
            Unread { lists: Box::new(lists), by_symbol: FrozenMap::new(), whole: OnceLock::new() };
        Self { unread: Some(Arc::new(unread)), ..self.clone() }
    }

    /// The same catalogue, with every row read.
    pub(super) fn whole(&self) -> &Self {
        let Some(unread) = &self.unread else { return self };
        // Reading may wait for rayon, so it is never done while another thread is kept waiting.
        unread.whole.get().unwrap_or_else(|| {
            let whole = unread.lists.read(None);
            unread.whole.get_or_init(|| whole)
        })
    }

    /// A catalogue in which at least the rows for this symbol have been read.
    pub(super) fn holding(&self, symbol: &str) -> &Self {
        let Some(unread) = self.unread.as_ref().filter(|it| it.whole.get().is_none()) else {
            return self.whole();
        };
        match unread.by_symbol.get(symbol) {
            Some(part) => part,
            None if unread.by_symbol.len() >= MOST_READ_SINGLY => self.whole(),
            None => unread.by_symbol.insert(symbol.into(), unread.lists.read(Some(symbol)).into()),
        }
    }
}

impl fmt::Debug for Unread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Unread").finish_non_exhaustive()
    }
}
