//! Compiles each version on first use, so that start-up does not grow with their number.
//!
//! This is for files that a test has proved to compile. Only the shared files and the notices are
//! parsed at first. Any other file is parsed when a version that has it in force is first read,
//! and its tree then serves every such version.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use super::{Catalogues, Outline, StoredList, names, parse, version};
use crate::language::syntax::Examples;
use crate::language::syntax::ast::{Item, PartKind};
use crate::model::id::IdList;
use crate::model::ir::{FileId, KindId, LazyProvisions, Provisions, Uncompiled};
use crate::model::products::Catalogue;
use crate::model::remedy::ShellWords;
use crate::model::rules::Rules;
use crate::model::source::{Problem, SourceFile};

/// `has_dated_item` says, by its path, whether a file may hold a notice or another dated item.
pub fn compile_on_first_use(
    files: &[SourceFile],
    products: &[StoredList<'static>],
    examples: Examples,
    shell: ShellWords,
    has_dated_item: fn(&str) -> bool,
) -> Option<Rules> {
    let trees = Trees::new(files, examples);
    let needed = files
        .ids()
        .filter(|file| files[*file].folder().is_none() || has_dated_item(&files[*file].path));
    let mut problems = Vec::new();
    let items = trees.items(&needed.collect::<Vec<_>>(), &mut problems);
    let outline = Arc::new(Outline::new(files, &items, &mut problems)?);
    // Most files of the first version are in force in all, so an idle thread starts on them.
    outline.timeline.plans.iter().take(1).for_each(|first| trees.parse_in_background(&first.files));
    let catalogues =
        Catalogues::on_first_use(products, &outline.timeline, &outline.declarations.vocabulary);
    let no_products = Catalogue::new(&outline.declarations.vocabulary);
    let provisions = (0..outline.timeline.plans.len()).map(|number| {
        let (outline, trees) = (Arc::clone(&outline), Arc::clone(&trees));
        LazyProvisions::deferred(WrittenVersion {
            number,
            outline,
            trees,
            no_products: no_products.clone(),
        })
    });
    problems.is_empty().then(|| outline.rules(files, provisions, catalogues, shell))
}

struct WrittenVersion {
    number: usize,
    outline: Arc<Outline>,
    trees: Arc<Trees>,
    /// The product list only serves to find faults, so an empty one changes nothing here.
    no_products: Catalogue,
}

impl Uncompiled for WrittenVersion {
    fn kinds_judged(&self) -> BTreeSet<KindId> {
        let Self { number, outline, trees, .. } = self;
        let items = trees.items(&outline.timeline.plans[*number].files, &mut Vec::new());
        let parts = || items.iter().flat_map(|item| &item.parts);
        if parts().any(|part| {
            matches!(&part.kind, PartKind::ForEach { subject, other_keys, period, .. } if subject.text == "trade date" || period.is_some() || !other_keys.is_empty())
        }) {
            return outline.declarations.vocabulary.kinds.ids().collect();
        }
        let words = parts().filter_map(|part| match &part.kind {
            PartKind::ForEach { subject, .. } => Some(subject),
            PartKind::JudgeEach(search) => Some(&search.kind),
            _ => None,
        });
        let words: BTreeMap<_, _> = words.map(|word| (&word.text, word)).collect();
        // The group is a subject too, but is no kind.
        let kind = |word| names::kind(word, &outline.declarations.vocabulary).ok();
        words.into_values().filter_map(kind).collect()
    }

    fn compile(&self) -> Provisions {
        let Self { number, outline, trees, no_products } = self;
        let plan = &outline.timeline.plans[*number];
        let mut problems = Vec::new();
        let items = trees.items(&plan.files, &mut problems);
        let (provisions, faults) =
            version::compile(plan, &items, outline, no_products, version::Limits::KnownToHold);
        if let Some(problem) = problems.iter().chain(&faults).next() {
            panic!(
                "this program was built from rules that do not compile ({}); \
             checking them shows where",
                problem.message
            );
        }
        provisions
    }
}

/// The tree of each file, parsed at most once.
struct Trees {
    files: Vec<LazyTree>,
    examples: Examples,
}

struct LazyTree {
    source: SourceFile,
    /// Some thread has begun to parse it.
    is_claimed: AtomicBool,
    parsed: OnceLock<(Vec<Item>, Vec<Problem>)>,
}

impl Trees {
    fn new(files: &[SourceFile], examples: Examples) -> Arc<Self> {
        let files = files.iter().map(|file| LazyTree {
            source: file.clone(),
            is_claimed: AtomicBool::new(false),
            parsed: OnceLock::new(),
        });
        Arc::new(Self { files: files.collect(), examples })
    }

    /// The items of these files, in order. An idle thread may help to parse them. This never waits
    /// for rayon (see [`Uncompiled::compile`]), only for a parse that is under way.
    fn items(self: &Arc<Self>, files: &[FileId], problems: &mut Vec<Problem>) -> Vec<&Item> {
        self.parse_in_background(files);
        self.parse_unclaimed(files);
        let mut items = Vec::new();
        for file in files {
            let (tree, mistakes) = self.parsed(*file);
            items.extend(tree);
            problems.extend_from_slice(mistakes);
        }
        items
    }

    fn parse_in_background(self: &Arc<Self>, files: &[FileId]) {
        let (trees, wanted) = (Arc::clone(self), files.to_vec());
        rayon::spawn(move || trees.parse_unclaimed(&wanted));
    }

    fn parse_unclaimed(&self, files: &[FileId]) {
        for file in files {
            if !self.files[file.index()].is_claimed.swap(true, Ordering::Relaxed) {
                self.parsed(*file);
            }
        }
    }

    fn parsed(&self, file: FileId) -> &(Vec<Item>, Vec<Problem>) {
        let LazyTree { source, parsed, .. } = &self.files[file.index()];
        parsed.get_or_init(|| parse(file, source, self.examples))
    }
}
