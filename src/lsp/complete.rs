//! Offers what can follow the last word that says what kind of name comes next.

use std::collections::BTreeSet;

use lsp_types::{CompletionItem, CompletionItemKind};

use super::symbols::{self, Kind, Symbol};
use super::workspace::Analysis;
use crate::language::syntax::{ITEMS, PARTS, tidy};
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
const JOINTS: &[&str] = &[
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
    "it",
    "its",
    "the",
];
const LOOKUPS: &[&str] = &["latest", "earliest", "number of", "time from"];
const CLOCK: &[&str] = &["time", "clock time", "trade date", "product"];
const OUTCOMES: &[&str] = &["violation", "review", "undetermined"];
const EXPECTED: &[&str] = &[
    "violation of",
    "review of",
    "undetermined under",
    "exempt under",
    "pass under",
    "nothing flagged",
];

/// The stretch that is typed so far, and what could stand in its place.
pub(super) fn at(analysis: &Analysis, file: FileId, offset: usize) -> (Span, Vec<CompletionItem>) {
    let text = &analysis.folder.files[file].text;
    let offset = text.floor_char_boundary(offset);
    let line_start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let line = &text[line_start..offset];
    let offers = Offers {
        symbols: symbols::visible(analysis, file, offset).collect(),
        item: &text[symbols::item_start(text, offset)..offset],
    };
    let is_prose = line.trim_start().starts_with(['>', '#']);
    let cuts = line.rmatch_indices([' ', '"']).map(|(at, _)| at + 1);
    let found = { cuts }.find_map(|cut| Some((cut, offers.after(&tidy(&line[..cut]))?)));
    let (cut, mut items) = found.unwrap_or_else(|| {
        let cut = line.rfind([' ', '\t']).map_or(0, |at| at + 1);
        (cut, line_starts(line.starts_with([' ', '\t'])))
    });
    let mut seen = BTreeSet::new();
    items.retain(|item| !is_prose && seen.insert(item.label.clone()));
    (Span { file, start: line_start + cut, end: offset }, items)
}

fn line_starts(is_indented: bool) -> Vec<CompletionItem> {
    let forms = if is_indented { PARTS } else { ITEMS };
    let forms = forms.iter().map(|(word, form)| CompletionItem {
        detail: Some(form.replace('`', "")),
        ..keyword(word)
    });
    forms.chain(keywords(if is_indented { JOINTS } else { &[] })).collect()
}

fn keyword(word: &str) -> CompletionItem {
    CompletionItem {
        label: word.to_owned(),
        kind: Some(CompletionItemKind::KEYWORD),
        ..CompletionItem::default()
    }
}

fn keywords(words: &[&str]) -> Vec<CompletionItem> {
    words.iter().copied().map(keyword).collect()
}

struct Offers<'a> {
    symbols: Vec<&'a Symbol>,
    /// The item's text up to the cursor.
    item: &'a str,
}

impl Offers<'_> {
    /// `None` where these words of a line say nothing of what follows them.
    fn after(&self, words: &str) -> Option<Vec<CompletionItem>> {
        let (rest, last) = words.rsplit_once([' ', '(', '[', '{']).unwrap_or(("", words));
        if self.item.starts_with("example") {
            return self.in_example(words, rest, last);
        }
        let facts = |owner: Option<&str>| {
            let is_fact = |s: &Symbol| {
                matches!(s.kind, Kind::Field | Kind::Fact) && owner.is_none_or(|o| s.belongs_to(o))
            };
            [
                self.those(is_fact),
                keywords(if owner == Some("product") { &["symbol"] } else { CLOCK }),
            ]
            .concat()
        };
        Some(match last {
            "its" => facts(self.subject()),
            "whose" | "same" => facts(None),
            _ if last.ends_with("'s") => facts(self.event_named(last.trim_end_matches("'s"))),
            "the" => [self.of(&[Kind::Constant, Kind::Local]), keywords(LOOKUPS)].concat(),
            "each" | "some" | "no" | "earlier" | "later" | "latest" | "earliest" | "that" => {
                self.of(&[Kind::Event])
            }
            "is" => self.tests(rest),
            "not" if rest.ends_with(" is") => self.tests(rest.trim_end_matches(" is")),
            "otherwise" => keywords(OUTCOMES),
            "as" if rest.is_empty() => keywords(OUTCOMES),
            "reading" => self.of(&[Kind::Reading]),
            "source" | "follows" => self.of(&[Kind::Notice]),
            "meets" | "breaches" | "under" => self.of(&[Kind::Rule]),
            "to" if words.starts_with("exception") => self.of(&[Kind::Rule]),
            "\"" if rest == "retires example" => self.of(&[Kind::Example]),
            "where" | "when" | "and" | "or" | "if" | "then" | "else" | "least" | "most"
            | "than" => keywords(JOINTS),
            _ if last.ends_with(']') => self.of(&[Kind::Phrase]),
            _ if values::number(last).is_some() => TIME_UNITS
                .iter()
                .map(|(name, _)| *name)
                .chain(["months", "contracts"])
                .map(keyword)
                .collect(),
            _ => return None,
        })
    }

    fn in_example(&self, words: &str, rest: &str, last: &str) -> Option<Vec<CompletionItem>> {
        let mut row = words.split(' ').skip_while(|word| values::clock_time(word).is_none());
        let (time, kind) = (row.next(), row.next());
        let fields =
            || self.those(|s| s.kind == Kind::Field && kind.is_none_or(|kind| s.belongs_to(kind)));
        Some(match (rest, last) {
            ("as in", "\"") => self.of(&[Kind::Example]),
            ("", "expect") => keywords(EXPECTED),
            (_, "of" | "under") => self.of(&[Kind::Rule]),
            ("", "from" | "before" | "source") => self.of(&[Kind::Notice]),
            ("", "calculate") => self.of(&[Kind::Allocation]),
            ("", "with") => fields(),
            _ if time == Some(last) => self.of(&[Kind::Event]),
            _ if last.ends_with(',') || (kind == Some(last) && row.next().is_none()) => fields(),
            _ => self.values_of(words)?,
        })
    }

    /// What can follow `is`, after these words.
    fn tests(&self, words: &str) -> Vec<CompletionItem> {
        let owner = if words.ends_with(" it") || words == "it" {
            self.subject()
        } else {
            words.rsplit(' ').next().and_then(|last| self.event_named(last))
        };
        let states = || {
            self.those(|s| {
                let is_state = s.kind == Kind::State || s.holds.as_deref() == Some("yes/no");
                is_state && owner.is_none_or(|owner| s.belongs_to(owner))
            })
        };
        [self.values_of(words).unwrap_or_else(states), keywords(TESTS)].concat()
    }

    /// The values of the choice field that these words end with.
    fn values_of(&self, words: &str) -> Option<Vec<CompletionItem>> {
        let fields = self
            .symbols
            .iter()
            .filter(|s| s.kind == Kind::Field && words.ends_with(&format!(" {}", s.name.text)));
        let choice = fields.max_by_key(|field| field.name.text.len())?.holds.as_deref()?;
        Some(self.those(|s| s.kind == Kind::Value && s.belongs_to(choice)))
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
        let names =
            self.symbols.iter().filter(|s| s.kind == Kind::Event).map(|s| s.name.text.as_str());
        names.chain(["product"]).find(|name| same_name(name, word))
    }

    fn of(&self, kinds: &[Kind]) -> Vec<CompletionItem> {
        self.those(|symbol| kinds.contains(&symbol.kind))
    }

    fn those(&self, is_wanted: impl Fn(&Symbol) -> bool) -> Vec<CompletionItem> {
        let item = |symbol: &&Symbol| CompletionItem {
            label: symbol.name.text.clone(),
            detail: symbol.holds.clone(),
            kind: Some(match symbol.kind {
                Kind::Event => CompletionItemKind::EVENT,
                Kind::Field => CompletionItemKind::FIELD,
                Kind::Value => CompletionItemKind::ENUM_MEMBER,
                Kind::Constant | Kind::Local => CompletionItemKind::CONSTANT,
                Kind::Fact | Kind::State | Kind::Phrase => CompletionItemKind::PROPERTY,
                _ => CompletionItemKind::REFERENCE,
            }),
            ..CompletionItem::default()
        };
        self.symbols.iter().filter(|symbol| is_wanted(symbol)).map(item).collect()
    }
}
