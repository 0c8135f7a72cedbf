//! The base is the first version that has the whole text. An older one holds only some rules, and
//! that it lacks another does not mean that the other was not in force.

use super::{
    Clause, Notice, NoticeId, Rulebook, Version, VersionId, of_rule, rule_number, same_citation,
};
use crate::model::id::IdList;

impl Notice {
    /// Whether `name` is its number, its folder or its date.
    pub fn is_called(&self, name: &str) -> bool {
        self.has_number(name) || self.folder == name || self.effective.to_string() == name
    }

    /// Whether it says that it was written as a change to an earlier text.
    pub fn is_amendment(&self) -> bool {
        self.follows.is_some() || !self.changes.is_empty()
    }
}

impl Rulebook {
    /// The latest notice that an older one `precedes`. Failing that, a notice that amends nothing and
    /// whose text is `first seen` in some copy shows that the rules are older than what is held.
    pub fn base_notice(&self) -> NoticeId {
        let named = self.notices.iter().filter_map(|notice| notice.precedes.as_deref());
        let named = named.filter_map(|name| self.notices.find_id(|notice| notice.is_called(name)));
        let unamended = self.notices.with_ids().take_while(|(_, notice)| !notice.is_amendment());
        let mut first_seen = unamended.filter(|(_, notice)| !notice.first_seen.is_empty());
        named.max().or_else(|| Some(first_seen.next()?.0)).unwrap_or_default()
    }

    pub fn base(&self) -> VersionId {
        self.version_made_by(self.base_notice())
    }
}

impl Version {
    /// Whether this version, older than the base, says nothing of one of the base's clauses.
    pub fn is_silent_on(&self, clause: &Clause) -> bool {
        of_rule(&self.basis, rule_number(&clause.citation)).is_none()
            && self
                .clauses
                .iter()
                .all(|own| own.is_exception() || !same_citation(&own.citation, &clause.citation))
    }
}
