//! Checking rule files, and running their examples.

use super::{Error, Output, RuleFolder, Rulebook};
use crate::authoring::report::problems;
use crate::authoring::report::test_results::TestResults;
use crate::authoring::{coverage, examples, lint};
use crate::model::id::IdList;
use crate::model::ir::VersionId;

/// How to check. By default, only errors fail a check.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// Whether warnings fail it too.
    pub strict: bool,
}

/// How to test. By default, each example is run under every version that it is in force for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct TestOptions {
    /// A date (`2017-08-07`) or a notice number, to run the examples under only that version.
    pub as_of: Option<String>,
    /// Whether to list, and fail on, each requirement and exception that no example makes both
    /// hold and fail.
    pub coverage: bool,
}

impl RuleFolder {
    /// Compiles every version, and looks for gaps, empty windows, stale numbers and other faults.
    /// Gives each error and warning with its file, line and advice, as text or JSON.
    pub fn check(&self, options: &CheckOptions) -> Output<'_> {
        super::threads::start();
        let folder = &self.0;
        let (_, found) = lint::check(folder);
        // A file that is not read is named, but is no fault: a folder may keep notes beside its rules.
        let fails = found.iter().any(|it| !it.is_warning || (options.strict && it.span.is_some()));
        let json = problems::json(&found, folder);
        Output::text_or_json(fails, json, move |out| problems::write_text(&found, folder, out))
    }
}

impl Rulebook {
    /// Runs the examples in the rule files, and gives those that fail, as text or JSON.
    ///
    /// # Errors
    /// If an example does not compile, or `as_of` names no version.
    pub fn test(&self, options: &TestOptions) -> Result<Output<'_>, Error> {
        let rules = self.rules_with_examples()?;
        let as_of = self.as_of_with_text(options.as_of.as_deref())?;
        let all = || rules.book.versions.ids().collect();
        let versions: Vec<VersionId> = as_of.as_ref().map_or_else(all, |as_of| as_of.texts.clone());
        let runs = examples::run(rules, &versions);
        let provisions = options.coverage.then(|| coverage::measure(&versions, &runs, rules));
        let results = TestResults::new(&runs, provisions.as_deref(), as_of.as_ref(), rules);
        let root = self.folder.root();
        Ok(Output::text_or_json(!results.is_success(), results.json(), move |out| {
            results.write_text(&root, out)
        }))
    }
}
