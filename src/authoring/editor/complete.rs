//! Offers what can follow the last word that says what kind of name comes next.

use std::collections::BTreeSet;

use super::Analysis;
use super::symbols::{self, Kind, Symbol};
use crate::language::syntax::{ITEMS, PARTS, line_forms, tidy};
use crate::model::ir::{FileId, Span};
use crate::model::values::{self, TIME_UNITS};
use crate::model::words::same_name;

const TESTS: &[&str] = &[
    "not",
    "given",
    "recorded",
    "one of",
    "at least",
    "at most",
    "more than",
    "less than",
    "before",
    "after",
];
const CONNECTIVES: &[&str] = &[
    "where",
    "and",
    "or",
    "when",
    "if",
    "then",
    "else",
    "some",
    "no",
    "whose",
    "with the same",
    "as of",
    "not known because",
    "it",
    "its",
    "the",
];
const LOOKUPS: &[&str] = &["latest", "earliest", "number of", "time from"];
const BUILT_IN_FACTS: &[&str] = &["time", "clock time", "trade date", "closing time", "product"];
const OUTCOMES: &[&str] = &["violation", "review", "undetermined"];
const EXPECTATIONS: &[&str] = &[
    "violation of",
    "review of",
    "undetermined under",
    "exempt under",
    "pass under",
    "nothing flagged",
];

/// Something that could be written at the cursor.
#[derive(Clone)]
pub struct Completion {
    pub label: String,
    /// A field's type, or the form of the line that a keyword starts.
    pub detail: Option<String>,
    pub kind: CompletionKind,
}

/// An editor shows each kind with its own icon.
#[derive(Clone, Copy)]
pub enum CompletionKind {
    Keyword,
    Event,
    Field,
    /// One value of a choice.
    Value,
    Constant,
    /// A definition or a table's column that says something of a subject.
    Property,
    /// A rule, reading, example, notice or allocation.
    Reference,
}

/// The text that is typed so far, and what could replace it.
pub(super) fn at(analysis: &Analysis, file: FileId, offset: usize) -> (Span, Vec<Completion>) {
    let text = &analysis.files[file].text;
    let offset = text.floor_char_boundary(offset);
    let line_start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let line = &text[line_start..offset];
    let context = Context {
        symbols: symbols::visible(analysis, file, offset).collect(),
        item: &text[symbols::item_start(text, offset)..offset],
    };
    let is_prose = line.trim_start().starts_with(['>', '#']);
    let mut word_starts = line.rmatch_indices([' ', '"']).map(|(at, _)| at + 1);
    let found = word_starts.find_map(|start| Some((start, context.after(&tidy(&line[..start]))?)));
    let found = declaration_lines(context.item, line).or(found);
    let (start, mut items) = found.unwrap_or_else(|| {
        let start = line.rfind([' ', '\t']).map_or(0, |at| at + 1);
        (start, line_starts(line.starts_with([' ', '\t'])))
    });
    let mut seen = BTreeSet::new();
    items.retain(|item| !is_prose && seen.insert(item.label.clone()));
    (Span { file, start: line_start + start, end: offset }, items)
}

/// In a life, a pair or a group: the lines that start as this one does so far, and where it starts.
fn declaration_lines(item: &str, line: &str) -> Option<(usize, Vec<Completion>)> {
    let typed = line.trim_start();
    let forms = line_forms(item).iter().filter(|form| form.start.starts_with(typed));
    let lines: Vec<Completion> = forms
        .map(|form| Completion { detail: Some(form.sample()), ..keyword(form.start) })
        .collect();
    (typed != line && !lines.is_empty()).then_some((line.len() - typed.len(), lines))
}

fn line_starts(is_indented: bool) -> Vec<Completion> {
    let forms = if is_indented { PARTS } else { ITEMS };
    let forms = forms
        .iter()
        .map(|(word, form)| Completion { detail: Some(form.replace('`', "")), ..keyword(word) });
    forms.chain(keywords(if is_indented { CONNECTIVES } else { &[] })).collect()
}

fn keyword(word: &str) -> Completion {
    Completion { label: word.to_owned(), detail: None, kind: CompletionKind::Keyword }
}

fn keywords(words: &[&str]) -> Vec<Completion> {
    words.iter().copied().map(keyword).collect()
}

/// What is in scope at the cursor.
struct Context<'a> {
    symbols: Vec<&'a Symbol>,
    /// The item's text up to the cursor.
    item: &'a str,
}

impl Context<'_> {
    /// `None` where these words of a line say nothing of what follows them.
    fn after(&self, words: &str) -> Option<Vec<Completion>> {
        let (rest, last) = words.rsplit_once([' ', '(', '[', '{']).unwrap_or(("", words));
        if self.item.starts_with("example") {
            return self.in_example(words, rest, last);
        }
        let facts = |owner: Option<&str>| {
            let is_fact = |symbol: &Symbol| {
                matches!(symbol.kind, Kind::Field | Kind::Fact)
                    && owner.is_none_or(|owner| symbol.belongs_to(owner))
            };
            [
                self.matching(is_fact),
                keywords(if owner == Some("product") { &["symbol"] } else { BUILT_IN_FACTS }),
            ]
            .concat()
        };
        let is_declaration = !line_forms(self.item).is_empty();
        Some(match last {
            "a" | "an" if is_declaration => self.of_kind(Kind::Event),
            "of" if rest.ends_with(" as") => keywords(&["it", "its", "the", "that"]),
            "its" => facts(self.subject()),
            "whose" | "same" | "different" => facts(None),
            _ if last.ends_with("'s") => facts(self.event_named(last.trim_end_matches("'s"))),
            "the" => {
                let is_value =
                    |symbol: &Symbol| matches!(symbol.kind, Kind::Constant | Kind::Local);
                [self.matching(is_value), keywords(LOOKUPS)].concat()
            }
            "each" | "some" | "no" | "earlier" | "later" | "latest" | "earliest" | "that" => {
                self.of_kind(Kind::Event)
            }
            "is" => self.tests(rest),
            "not" if rest.ends_with(" is") => self.tests(rest.trim_end_matches(" is")),
            "otherwise" => keywords(OUTCOMES),
            "as" if rest.is_empty() => keywords(OUTCOMES),
            "reading" => self.of_kind(Kind::Reading),
            "source" | "follows" => self.of_kind(Kind::Notice),
            "meets" | "breaches" | "under" => self.of_kind(Kind::Rule),
            "to" if words.starts_with("exception") => self.of_kind(Kind::Rule),
            "\"" if rest == "retires example" => self.of_kind(Kind::Example),
            "where" | "when" | "and" | "or" | "if" | "then" | "else" | "least" | "most"
            | "than" => keywords(CONNECTIVES),
            _ if last.ends_with(']') => self.of_kind(Kind::Phrase),
            _ if values::number(last).is_some() => TIME_UNITS
                .iter()
                .map(|(name, _)| *name)
                .chain(["months", "contracts"])
                .map(keyword)
                .collect(),
            _ => return None,
        })
    }

    fn in_example(&self, words: &str, rest: &str, last: &str) -> Option<Vec<Completion>> {
        let mut row = words.split(' ').skip_while(|word| values::clock_time(word).is_none());
        let (time, kind) = (row.next(), row.next());
        let fields = || {
            self.matching(|symbol| {
                symbol.kind == Kind::Field && kind.is_none_or(|kind| symbol.belongs_to(kind))
            })
        };
        Some(match (rest, last) {
            ("as in", "\"") => self.of_kind(Kind::Example),
            ("", "expect") => keywords(EXPECTATIONS),
            (_, "of" | "under") => self.of_kind(Kind::Rule),
            ("", "from" | "before" | "source") => self.of_kind(Kind::Notice),
            ("", "calculate") => self.of_kind(Kind::Allocation),
            ("", "with") => fields(),
            _ if time == Some(last) => {
                self.matching(|symbol| symbol.kind == Kind::Event && !symbol.is_pair)
            }
            _ if last.ends_with(',') || (kind == Some(last) && row.next().is_none()) => fields(),
            _ => self.values_of(words)?,
        })
    }

    /// What can follow `is`, after these words.
    fn tests(&self, words: &str) -> Vec<Completion> {
        let owner = if words.ends_with(" it") || words == "it" {
            self.subject()
        } else {
            words.rsplit(' ').next().and_then(|last| self.event_named(last))
        };
        let states = || {
            self.matching(|symbol| {
                let is_state =
                    symbol.kind == Kind::State || symbol.field_type.as_deref() == Some("yes/no");
                is_state && owner.is_none_or(|owner| symbol.belongs_to(owner))
            })
        };
        let built_in = if owner == Some("product") { "mixed" } else { "on a business day" };
        let values = self.values_of(words);
        let values = values.unwrap_or_else(|| [states(), vec![keyword(built_in)]].concat());
        [values, keywords(TESTS)].concat()
    }

    /// The values of the choice field that these words end with.
    fn values_of(&self, words: &str) -> Option<Vec<Completion>> {
        let fields = self.symbols.iter().filter(|symbol| {
            symbol.kind == Kind::Field && words.ends_with(&format!(" {}", symbol.name.text))
        });
        let choice = fields.max_by_key(|field| field.name.text.len())?.field_type.as_deref()?;
        Some(self.matching(|symbol| symbol.kind == Kind::Value && symbol.belongs_to(choice)))
            .filter(|values| !values.is_empty())
    }

    /// What `it` is here: the last thing named after `for each`, or else the first after an article.
    fn subject(&self) -> Option<&str> {
        let judged = self.item.rsplit_once("for each ").map(|(_, rest)| rest);
        let defined = || {
            [" an ", " a "]
                .iter()
                .filter_map(|article| self.item.split_once(article))
                .min_by_key(|(before, _)| before.len())
        };
        self.event_named(judged.or_else(|| Some(defined()?.1))?.split_whitespace().next()?)
    }

    fn event_named(&self, word: &str) -> Option<&str> {
        let names = self
            .symbols
            .iter()
            .filter(|symbol| symbol.kind == Kind::Event)
            .map(|symbol| symbol.name.text.as_str());
        names.chain(["product"]).find(|name| same_name(name, word))
    }

    fn of_kind(&self, kind: Kind) -> Vec<Completion> {
        self.matching(|symbol| symbol.kind == kind)
    }

    fn matching(&self, is_wanted: impl Fn(&Symbol) -> bool) -> Vec<Completion> {
        let item = |symbol: &&Symbol| Completion {
            label: symbol.name.text.clone(),
            detail: symbol.field_type.clone(),
            kind: match symbol.kind {
                Kind::Event => CompletionKind::Event,
                Kind::Field => CompletionKind::Field,
                Kind::Value => CompletionKind::Value,
                Kind::Constant | Kind::Local => CompletionKind::Constant,
                Kind::Fact | Kind::State | Kind::Phrase => CompletionKind::Property,
                _ => CompletionKind::Reference,
            },
        };
        self.symbols.iter().filter(|symbol| is_wanted(symbol)).map(item).collect()
    }
}
