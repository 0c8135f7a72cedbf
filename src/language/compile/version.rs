//! Compiles the files in force under one notice.

use foldhash::HashMap;

use super::clause::{self, DeclaredClause};
use super::definition::DeclaredDefinition;
use super::names::Attribute;
use super::table::DeclaredTable;
use super::timeline::VersionPlan;
use super::vocabulary::statement;
use super::{Checked, Outline, Reported, size};
use crate::language::syntax::ast::{Head, Item, Part, PartKind, Word};
use crate::model::calendar::Clock;
use crate::model::id::IdList;
use crate::model::ir::{
    Definition, Keys, Notes, Provisions, Reading, ReadingId, Source, Span, Type, Vocabulary,
};
use crate::model::products::Catalogue;
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{closest, same_name, suggest};

/// Compiles one version. Its methods are spread over this folder, one file for each construct.
pub(super) struct Compiler<'a> {
    pub vocabulary: &'a Vocabulary,
    pub clock: &'a Clock,
    pub catalogue: &'a Catalogue,
    /// The rules and exceptions, in their final order.
    pub clauses: Vec<DeclaredClause<'a>>,
    /// The definitions as they are written, whether or not they are compiled yet.
    pub declared: Vec<DeclaredDefinition<'a>>,
    /// Each is added when first needed, so it comes after every definition that it uses.
    pub definitions: Vec<Definition>,
    pub tables: Vec<DeclaredTable<'a>>,
    pub readings: Vec<Reading>,
    /// Each set of keys that some `for each` has named so far.
    pub keys: Vec<Keys>,
    /// What each name after `'s` has been found to mean, as most are used many times.
    pub attributes_found: HashMap<Type, HashMap<String, Attribute>>,
    /// How many look-ups have been compiled.
    pub lookups: usize,
    /// Some item could not be fully parsed, so a name that seems undefined may be defined there.
    pub has_mistakes: bool,
    /// How many expressions are being compiled within one another.
    pub depth: usize,
    pub problems: Vec<Problem>,
}

/// The state of a definition or a table, which is compiled when first needed.
#[derive(Debug, Clone)]
pub(super) enum Progress<T> {
    Waiting,
    Started,
    Done(Checked<T>),
}

/// Whether to measure the logic against the limits on its size.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Limits {
    Check,
    KnownToHold,
}

/// `items` are those of the files in force.
pub(super) fn compile(
    plan: &VersionPlan,
    items: &[&Item],
    outline: &Outline,
    catalogue: &Catalogue,
    limits: Limits,
) -> (Provisions, Vec<Problem>) {
    let mut compiler = Compiler {
        vocabulary: &outline.declarations.vocabulary,
        clock: &outline.declarations.clock,
        catalogue,
        clauses: clause::declare(items),
        declared: Vec::new(),
        definitions: Vec::new(),
        tables: Vec::new(),
        readings: Vec::new(),
        keys: Vec::new(),
        attributes_found: HashMap::default(),
        lookups: 0,
        has_mistakes: items.iter().any(|item| item.has_mistake),
        depth: 0,
        problems: Vec::new(),
    };
    items.iter().for_each(|item| compiler.declare_readings(item));
    items.iter().for_each(|item| compiler.declare_table(item));
    items.iter().for_each(|item| compiler.declare_definition(item));
    let definitions = super::collect_all(
        (0..compiler.declared.len()).map(|number| compiler.definition(number, None)),
    );
    let tables = compiler.finish_tables();
    let clauses = compiler.compile_clauses();
    let allocations = compiler.compile_allocations(items);
    let examples = match &allocations {
        Ok(allocations) => compiler.compile_examples(items, allocations, plan, &outline.timeline),
        Err(_) => Vec::new(),
    };
    let has_all_logic = definitions.is_ok() && tables.is_ok() && clauses.is_ok();
    let mut provisions = Provisions {
        clauses: clauses.unwrap_or_default(),
        definitions: compiler.definitions,
        tables: tables.unwrap_or_default(),
        allocations: allocations.unwrap_or_default(),
        readings: compiler.readings,
        examples,
        lookups: compiler.lookups,
        keys: compiler.keys,
    };
    provisions.fill_in_figures(compiler.vocabulary);
    if has_all_logic && limits == Limits::Check {
        compiler.problems.extend(size::check(&provisions));
    }
    (provisions, compiler.problems)
}

/// The text of the `reading` at this position, if a statement beneath it gives one. A `reading`
/// with no statement refers to one that is stated elsewhere.
fn reading_text(parts: &[Part], at: usize) -> Option<(&str, Span)> {
    match (&parts[at].kind, parts.get(at + 1)) {
        (PartKind::Reading(_), Some(Part { kind: PartKind::Statement(text), span })) => {
            Some((text, parts[at].span.to(*span)))
        }
        _ => None,
    }
}

impl Compiler<'_> {
    pub fn error(
        &mut self,
        span: Span,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Reported {
        self.report(Problem::error(span, message, help))
    }

    pub fn report(&mut self, problem: Problem) -> Reported {
        self.problems.push(problem);
        Reported
    }

    pub fn describe(&self, ty: Type) -> String {
        values::describe(ty, self.vocabulary)
    }

    fn declare_readings(&mut self, item: &Item) {
        if let Head::Reading(name) = &item.head {
            self.declare_reading(name, &statement(item), item.span);
        }
        for (at, part) in item.parts.iter().enumerate() {
            if let (PartKind::Reading(name), Some((text, span))) =
                (&part.kind, reading_text(&item.parts, at))
            {
                self.declare_reading(name, text, span);
            }
        }
    }

    fn declare_reading(&mut self, name: &Word, text: &str, span: Span) {
        if self.readings.iter().any(|reading| same_name(&reading.name, &name.text)) {
            let help = "state it once; elsewhere name it with no statement beneath";
            self.error(name.span, format!("the reading `{}` is stated twice", name.text), help);
        }
        self.readings.push(Reading { name: name.text.clone(), text: text.to_owned(), span });
    }

    pub fn reading(&mut self, name: &Word) -> Option<ReadingId> {
        let found = self.readings.find_id(|reading| same_name(&reading.name, &name.text));
        if found.is_none() && !self.has_mistakes {
            let near =
                closest(&name.text, self.readings.iter().map(|reading| reading.name.as_str()));
            let help = match near {
                Some(near) => suggest(&name.text, [near]),
                None => "state it on the next lines, each starting with `>`".to_owned(),
            };
            self.error(name.span, format!("the reading `{}` is never stated", name.text), help);
        }
        found
    }

    /// The statement, sources and readings among these parts.
    pub fn notes(&mut self, parts: &[Part]) -> Notes {
        let mut notes = Notes::default();
        for (at, part) in parts.iter().enumerate() {
            match &part.kind {
                PartKind::Statement(_) if at > 0 && reading_text(parts, at - 1).is_some() => {}
                PartKind::Statement(text) => {
                    if !notes.statement.is_empty() {
                        notes.statement.push('\n');
                    }
                    notes.statement.push_str(text);
                    notes.statement_span.get_or_insert(part.span);
                }
                PartKind::Source { document, place } => notes.sources.push(Source {
                    document: document.text.clone(),
                    place: place.as_ref().map(|place| place.text.clone()),
                }),
                PartKind::Reading(name) => notes.readings.extend(self.reading(name)),
                _ => {}
            }
        }
        notes
    }
}
