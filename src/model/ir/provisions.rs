//! What a version provides: its rules, definitions, tables and allocations.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Deref;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{
    Allocation, Clause, Definition, Example, Keys, KindId, Reading, Subject, Table, Target,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Provisions {
    /// Rules and exceptions, in order of citation.
    pub clauses: Vec<Clause>,
    pub definitions: Vec<Definition>,
    pub tables: Vec<Table>,
    pub allocations: Vec<Allocation>,
    pub readings: Vec<Reading>,
    pub examples: Vec<Example>,
    /// How many look-ups there are; each has its own number below this.
    pub lookups: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub keys: Vec<Keys>,
}

/// Provisions that are compiled, at the latest, when they are first read. Clones share them.
#[derive(Clone)]
pub struct LazyProvisions(Arc<State>);

enum State {
    Compiled(Provisions),
    Deferred(OnceLock<Provisions>, Box<dyn Uncompiled>),
}

/// The written form of a version's provisions.
pub trait Uncompiled: Send + Sync + RefUnwindSafe {
    /// It must never wait for rayon. A waiting thread takes on other tasks, and one of those might
    /// wait in turn for these very provisions.
    fn compile(&self) -> Provisions;

    /// See [`LazyProvisions::kinds_judged`].
    fn kinds_judged(&self) -> BTreeSet<KindId>;
}

impl LazyProvisions {
    pub fn deferred(written: impl Uncompiled + 'static) -> Self {
        Self(Arc::new(State::Deferred(OnceLock::new(), Box::new(written))))
    }

    /// The kinds of event that follow a `for each` or a `judge each`. Asking compiles nothing.
    pub fn kinds_judged(&self) -> BTreeSet<KindId> {
        let Provisions { clauses, keys, .. } = match &*self.0 {
            State::Compiled(provisions) => provisions,
            State::Deferred(_, written) => return written.kinds_judged(),
        };
        let mut kinds: BTreeSet<_> =
            keys.iter().flat_map(|keys| &keys.kinds).map(|(kind, _)| *kind).collect();
        for check in clauses.iter().flat_map(|clause| &clause.checks) {
            if let Subject::Event(kind) = check.subject {
                kinds.insert(kind);
            }
            if let Target::Each(search) = &check.target {
                kinds.insert(search.kind);
            }
        }
        kinds
    }

    pub fn is_compiled(&self) -> bool {
        !matches!(&*self.0, State::Deferred(provisions, _) if provisions.get().is_none())
    }
}

impl From<Provisions> for LazyProvisions {
    fn from(provisions: Provisions) -> Self {
        Self(Arc::new(State::Compiled(provisions)))
    }
}

impl Deref for LazyProvisions {
    type Target = Provisions;

    fn deref(&self) -> &Provisions {
        match &*self.0 {
            State::Compiled(provisions) => provisions,
            State::Deferred(provisions, written) => provisions.get_or_init(|| written.compile()),
        }
    }
}

impl fmt::Debug for LazyProvisions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Provisions::fmt(self, f)
    }
}

impl PartialEq for LazyProvisions {
    fn eq(&self, other: &Self) -> bool {
        Provisions::eq(self, other)
    }
}

impl Serialize for LazyProvisions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Provisions::serialize(self, serializer)
    }
}

impl<'de> Deserialize<'de> for LazyProvisions {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Provisions::deserialize(deserializer).map(Self::from)
    }
}
