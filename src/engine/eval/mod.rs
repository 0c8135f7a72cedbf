//! Applies the IR to events, in three-valued logic. It knows no law and does no I/O.
//!
//! An [`Engine`] holds what all threads share: the events, their indexes, and a plan for each
//! look-up. An [`Evaluator`] belongs to one thread and one version. A verdict is first reached
//! without any text; only one that is shown is reached again, with a trace, to say why.
//!
//! `schedule`, `run` and `runner` choose what to judge, `verdict` judges it, and `disputes` sets the
//! verdicts of several possible texts side by side. What each operator means is in
//! `expr`, which calls on `aggregate`, `keys`, `life`, `lookup`, `quotient`, `table` and `timing`.
//! `needs`, `filter`, `plan`, `candidates`,
//! `shortlist`, `sliding`, `running` and `index` only save work.
//! `trace` and `grounds` record what `account` and `explain` then word.

mod account;
mod aggregate;
mod allocate;
mod candidates;
mod disputes;
mod explain;
mod expr;
mod filter;
mod grounds;
mod index;
mod keys;
mod life;
mod lookup;
mod needs;
mod plan;
mod plan_cache;
mod quotient;
mod run;
mod runner;
mod running;
mod schedule;
mod shortlist;
mod slices;
mod sliding;
mod table;
mod timing;
mod trace;
mod value;
mod verdict;

pub use account::{Account, Answer, ExceptionAccount, RequirementAccount};
pub use allocate::{Allocated, Move, Refusal, Side};
pub use disputes::Dispute;
pub use explain::{Step, StepAnswer};
pub use needs::NeedFinder;
pub use run::{Judgement, Tally, Verdict, version_applied};
pub use trace::{Evidence, Window};
pub use verdict::{Applies, Judged};

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::model::calendar::TradeDay;
use crate::model::events::{Events, GroupId};
use crate::model::ir::{
    DefinitionId, Expr, Level, MOST_VARIABLES, Provisions, TableId, VariableId, VersionId,
    Vocabulary,
};
use crate::model::products::{Catalogue, Product};
use crate::model::rules::Rules;
use grounds::Grounds;
use index::Indexes;
use plan::Plans;
use plan_cache::PlanCache;
use table::{Instrument, ProductId};
use timing::Ties;
use trace::Trace;
use value::Value;

pub struct Engine<'a> {
    pub rules: &'a Rules,
    pub events: &'a Events,
    /// One for each catalogue.
    product_caches: Vec<ProductCache>,
    indexes: Indexes,
    built: shortlist::Built,
    last_rows: keys::LastRows,
    plans: Box<dyn PlanCache + 'a>,
    prepared: Option<&'a Prepared<'a>>,
    has_coarse_times: bool,
    has_product_clocks: bool,
}

/// One version, planned once, for judging a great many short sequences.
pub struct Prepared<'a> {
    rules: &'a Rules,
    version: VersionId,
    plans: Plans<'a>,
}

impl<'a> Prepared<'a> {
    pub fn new(rules: &'a Rules, version: VersionId) -> Self {
        let plans = Plans::new(&rules.book.versions[version], &rules.book.vocabulary);
        Self { rules, version, plans }
    }

    pub fn engine<'e>(&'e self, events: &'e Events) -> Engine<'e> {
        Engine { prepared: Some(self), ..Engine::new(self.rules, events) }
    }
}

impl<'a> Engine<'a> {
    pub fn new(rules: &'a Rules, events: &'a Events) -> Self {
        Self {
            rules,
            events,
            product_caches: rules.catalogues.iter().map(|_| ProductCache::new()).collect(),
            built: shortlist::Built::default(),
            last_rows: keys::LastRows::default(),
            indexes: Indexes::new(&rules.book.vocabulary),
            plans: plan_cache::new(rules),
            prepared: None,
            has_coarse_times: events.has_coarse_times(),
            has_product_clocks: events.has_product_clocks(),
        }
    }

    /// An engine for other events that shares this one's plans, which take longer to make than a
    /// small case takes to judge.
    #[cfg(test)]
    pub fn for_events<'e>(&'e self, events: &'e Events) -> Engine<'e> {
        let plans: &dyn PlanCache = &*self.plans;
        Engine { plans: Box::new(plans), ..Engine::new(self.rules, events) }
    }

    /// An evaluator that keeps a trace, and so can give an account of its verdicts.
    pub fn tracing_evaluator(&self, version: VersionId) -> Evaluator<'_> {
        Evaluator { trace: Some(Trace::default()), ..self.evaluator(version) }
    }

    fn plans(&self, version: VersionId) -> &Plans<'_> {
        match self.prepared {
            Some(prepared) if prepared.version == version => &prepared.plans,
            _ => self.plans.of(version),
        }
    }

    fn evaluator(&self, version: VersionId) -> Evaluator<'_> {
        let (plans, version) = (self.plans(version), &self.rules.book.versions[version]);
        Evaluator {
            rules: self.rules,
            events: self.events,
            catalogue: self.rules.catalogue_of(version),
            product_cache: &self.product_caches[version.catalogue.index()],
            indexes: &self.indexes,
            built: &self.built,
            shortlists: HashMap::default(),
            totals: running::KnownTotals::default(),
            rejected: 0,
            has_coarse_times: self.has_coarse_times,
            has_product_clocks: self.has_product_clocks,
            vocabulary: &self.rules.book.vocabulary,
            version: &version.provisions,
            plans,
            last_results: vec![None; version.definitions.len()],
            large_group_results: HashMap::default(),
            products: Vec::new(),
            product_ids: HashMap::default(),
            table_rows: HashMap::default(),
            day: None,
            row_hints: vec![0; self.rules.book.vocabulary.kinds.len()],
            settled: lookup::SettledCandidates::default(),
            inputs: Vec::new(),
            levels: Vec::new(),
            ties: None,
            trace: None,
            explained: None,
            grounds: None,
        }
    }
}

pub struct Evaluator<'a> {
    rules: &'a Rules,
    events: &'a Events,
    catalogue: &'a Catalogue,
    product_cache: &'a ProductCache,
    indexes: &'a Indexes,
    built: &'a shortlist::Built,
    shortlists: shortlist::Shortlists<'a>,
    totals: running::KnownTotals<'a>,
    /// How many candidates have failed a search so far.
    rejected: usize,
    has_coarse_times: bool,
    has_product_clocks: bool,
    vocabulary: &'a Vocabulary,
    version: &'a Provisions,
    plans: &'a Plans<'a>,
    /// Each definition's latest result. Rules ask the same of one subject many times over.
    last_results: Vec<Option<expr::CachedResult<'a>>>,
    /// Every result for a large group. It is costly to work out, and the rows of two groups may
    /// alternate, so the latest alone is not enough.
    large_group_results: HashMap<(DefinitionId, GroupId), expr::CachedResult<'a>>,
    /// The instruments met so far, each with its product.
    products: Vec<Instrument<'a>>,
    product_ids: HashMap<&'a str, ProductId>,
    /// The rows of a table that a product may fall in.
    table_rows: HashMap<(TableId, ProductId), SmallVec<[usize; 2]>>,
    /// The trade date last looked up.
    day: Option<TradeDay>,
    /// For each kind, the row at which the last search by time ended, and the next will start.
    row_hints: Vec<usize>,
    settled: lookup::SettledCandidates,
    /// The inputs of the allocation being run.
    inputs: Vec<Value<'a>>,
    /// For each input, the book given for it, if any.
    levels: Vec<&'a [Level]>,
    /// Set while a violation is being tried with other orders of events.
    ties: Option<Ties>,
    trace: Option<Trace>,
    /// The condition whose grounds are wanted, and those grounds once they are recorded.
    explained: Option<&'a Expr>,
    grounds: Option<Grounds<'a>>,
}

/// A size that bears only on speed. Tests use a tiny one, so that small inputs take every path.
const fn tuned(in_use: usize, in_tests: usize) -> usize {
    if cfg!(test) { in_tests } else { in_use }
}

/// The product of each instrument met so far.
type ProductCache = elsa::sync::FrozenMap<String, Box<Product>>;

type Variables<'a> = [Value<'a>; MOST_VARIABLES];

const NO_VARIABLES: Variables<'static> = [Value::None; MOST_VARIABLES];

fn bind_subject(subject: Value<'_>) -> Variables<'_> {
    let mut variables = NO_VARIABLES;
    variables[VariableId::SUBJECT] = subject;
    variables
}
