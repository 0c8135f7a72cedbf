//! The plans of each version, made when that version first judges something.

use std::sync::OnceLock;

use super::plan::Plans;
use crate::model::ir::VersionId;
use crate::model::rules::Rules;

/// A trait only to hide the `OnceLock`s, which would make an engine invariant in its lifetime.
/// An audit could then not be stored, and borrowed later for each report.
pub(super) trait PlanCache: Sync {
    fn of(&self, version: VersionId) -> &Plans<'_>;
}

pub(super) fn new(rules: &Rules) -> Box<dyn PlanCache + '_> {
    let plans = rules.book.versions.iter().map(|_| OnceLock::new()).collect();
    Box::new(Cache { rules, plans })
}

struct Cache<'a> {
    rules: &'a Rules,
    plans: Vec<OnceLock<Plans<'a>>>,
}

impl PlanCache for Cache<'_> {
    fn of(&self, version: VersionId) -> &Plans<'_> {
        let book = &self.rules.book;
        self.plans[version.index()]
            .get_or_init(|| Plans::new(&book.versions[version], &book.vocabulary))
    }
}

#[cfg(test)]
impl PlanCache for &dyn PlanCache {
    fn of(&self, version: VersionId) -> &Plans<'_> {
        (**self).of(version)
    }
}
