//! Every place in a file where a name is written, and what sort of name the grammar allows there.

use std::ops::Range;

use crate::language::syntax::Rule;
use crate::language::syntax::concrete::{self, Node};
use crate::model::ir::{FileId, Span};
use crate::model::words::name_key;

/// Names of different sorts never clash, so the same words may be one of each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sort {
    /// A kind of event or of pair, or a group.
    Kind,
    /// What follows `its`, `'s` or `it is`: a field, a table's column, or a definition of something.
    Fact,
    /// A definition with no subject.
    Constant,
    /// A `let`, a bracket of a phrase, or an allocation's input.
    Local,
    Phrase,
    Choice,
    Value,
    Citation,
    Notice,
    Allocation,
    Reading,
    Example,
}

use Sort::{
    Allocation, Choice, Citation, Constant, Example, Fact, Kind, Local, Notice, Phrase, Reading,
    Value,
};

/// What a name that stands alone may be, the likeliest first.
const BARE: &[Sort] = &[Fact, Value, Kind];

#[derive(Debug, Clone)]
pub(super) struct Mention {
    pub span: Span,
    /// The likeliest first.
    pub sorts: &'static [Sort],
    pub declares: bool,
    /// What a local name here belongs to.
    pub scope: Scope,
    /// Where event files and product lists use the name too, how they can go on doing so.
    pub alias: Option<Alias>,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Item(FileId, usize),
    /// Examples and later copies share an allocation's inputs.
    Allocation(String),
}

/// The words to put around the old name, and the offset at which they go.
#[derive(Debug, Clone, Copy)]
pub(super) struct Alias {
    pub at: usize,
    pub before: &'static str,
    pub after: &'static str,
}

/// `kinds` are the keys of the kinds of event, which alone tell where one ends in an example's row.
pub(super) fn of_file(file: FileId, text: &str, kinds: &[String]) -> Vec<Mention> {
    let mut walk = Walk { file, text, kinds, scope: Scope::Item(file, 0), found: Vec::new() };
    for item in concrete::items(text) {
        let named = |node: &&Node| matches!(node.rule, Rule::allocation_head | Rule::calculate);
        walk.scope = match item.children.iter().find(named).and_then(|node| node.children.first()) {
            Some(name) => Scope::Allocation(text[name.range.clone()].to_lowercase()),
            None => Scope::Item(file, item.range.start),
        };
        walk.children(&item);
        walk.table(&item);
    }
    walk.found
}

struct Walk<'a> {
    file: FileId,
    text: &'a str,
    kinds: &'a [String],
    scope: Scope,
    found: Vec<Mention>,
}

impl Walk<'_> {
    /// Blanks and quotation marks at the ends are no part of the name.
    fn add(&mut self, range: Range<usize>, sorts: &'static [Sort], declares: bool) -> &mut Mention {
        let is_edge = |c: char| c.is_whitespace() || matches!(c, '"' | '“' | '”');
        let written = self.text[range.clone()].trim_start_matches(is_edge);
        let start = range.end - written.len();
        let span =
            Span { file: self.file, start, end: start + written.trim_end_matches(is_edge).len() };
        self.found.push_mut(Mention {
            span,
            sorts,
            declares,
            scope: self.scope.clone(),
            alias: None,
        })
    }

    fn children(&mut self, parent: &Node) {
        for (position, node) in parent.children.iter().enumerate() {
            match node.rule {
                Rule::statement => self.braces(node, "the ", &[Constant]),
                Rule::string if parent.rule == Rule::told_as => self.braces(node, "", &[Fact]),
                Rule::event_row => self.event_row(node),
                Rule::setting => self.setting(&node.children, parent.rule),
                Rule::field => self.field(node, parent.rule == Rule::input),
                Rule::choice_value => self.choice_value(node),
                Rule::row => {}
                _ => match role(parent, position) {
                    Some((sorts, declares)) => _ = self.add(node.range.clone(), sorts, declares),
                    None => self.children(node),
                },
            }
        }
    }

    /// The names in braces that start with these words.
    fn braces(&mut self, node: &Node, lead: &str, sorts: &'static [Sort]) {
        for (open, _) in self.text[node.range.clone()].match_indices('{') {
            let rest = &self.text[node.range.start + open + 1..node.range.end];
            if let Some((inside, _)) = rest.split_once('}')
                && let Some(name) = inside.trim_start().strip_prefix(lead)
            {
                let end = node.range.start + open + 1 + inside.len();
                self.add(end - name.len()..end, sorts, false);
            }
        }
    }

    /// The grammar gives a kind's first word alone, and the rest as the start of the first setting.
    fn event_row(&mut self, row: &Node) {
        let Some(first) = row.children.iter().find(|node| node.rule == Rule::token) else { return };
        let mut settings = row.children.iter().filter(|node| node.rule == Rule::setting);
        let words = settings.next().map_or(&[][..], |setting| &setting.children);
        let kind = |more: usize| first.range.start..words[..more].last().unwrap_or(first).range.end;
        let is_kind = |more: &usize| self.kinds.contains(&name_key(&self.text[kind(*more)]));
        // One word cannot be a setting, which has a name and a value.
        let more =
            (0..=words.len()).rfind(|more| more + 1 != words.len() && is_kind(more)).unwrap_or(0);
        self.add(kind(more), &[Kind], false);
        self.setting(&words[more..], row.rule);
        settings.for_each(|setting| self.setting(&setting.children, row.rule));
    }

    /// `on receipt yes`, or after `expect`, `violation of 12.A`.
    fn setting(&mut self, words: &[Node], beneath: Rule) {
        let [name @ .., value] = words else { return };
        match name.last().filter(|sign| &self.text[sign.range.clone()] == "§") {
            Some(sign) => self.add(sign.range.start..value.range.end, &[Citation], false),
            None if beneath == Rule::expect => self.add(value.range.clone(), &[Citation], false),
            None => self.add(value.range.clone(), &[Value], false),
        };
        if let (Some(first), Some(last), false) =
            (name.first(), name.last(), beneath == Rule::expect)
        {
            let sorts: &[Sort] = if beneath == Rule::calculate { &[Local] } else { &[Fact] };
            self.add(first.range.start..last.range.end, sorts, false);
        }
    }

    fn field(&mut self, node: &Node, is_input: bool) {
        let Some(name) = node.children.first() else { return };
        let needs_column = !is_input && node.children.iter().all(|it| it.rule != Rule::from_column);
        self.add(name.range.clone(), if is_input { &[Local] } else { &[Fact] }, true).alias =
            needs_column.then_some(Alias {
                at: node.range.end,
                before: ", from column ",
                after: "",
            });
        node.children[1..].iter().for_each(|part| self.children(part));
    }

    fn choice_value(&mut self, node: &Node) {
        let mut spellings = node.children.iter().filter(|it| it.rule != Rule::called);
        let Some(name) = spellings.next() else { return };
        self.add(name.range.clone(), &[Value], true).alias = Some(match spellings.next_back() {
            Some(last) => Alias { at: last.range.end, before: ", ", after: "" },
            None => Alias { at: name.range.end, before: " (also ", after: ")" },
        });
    }

    fn table(&mut self, item: &Node) {
        let mut rows = item.children.iter().filter(|node| node.rule == Rule::row).enumerate();
        let mut keys = usize::MAX;
        for (number, row) in &mut rows {
            let cells = || row.children.iter().filter(|node| node.rule == Rule::cell);
            if number == 0 {
                keys = row.children.iter().take_while(|node| node.rule == Rule::cell).count();
            }
            for (column, cell) in cells().enumerate() {
                match (number, column < keys) {
                    (0, is_key) => self.heading(cell.range.clone(), !is_key),
                    (_, true) => self.key_values(cell.range.clone()),
                    (_, false) => {
                        let children =
                            Vec::from_iter(concrete::answer(self.text, cell.range.clone()));
                        self.children(&Node {
                            rule: Rule::answer,
                            range: cell.range.clone(),
                            children,
                        });
                    }
                }
            }
            row.children.iter().for_each(|node| self.children(node));
        }
    }

    /// `wait`, or `wait (also pause)`.
    fn heading(&mut self, cell: Range<usize>, declares: bool) {
        let written = &self.text[cell.clone()];
        let Some((name, other)) = written.split_once("(also ") else {
            self.add(cell, &[Fact], declares);
            return;
        };
        let (start, other) = (cell.end - other.len(), other.trim_end().trim_end_matches(')'));
        self.add(cell.start..cell.start + name.len(), &[Fact], declares);
        self.add(start..start + other.len(), &[Fact], false);
    }

    /// `grain, metal`, or `any but grain`.
    fn key_values(&mut self, cell: Range<usize>) {
        let written = self.text[cell.clone()].trim_start();
        let listed = written.strip_prefix("any but ").unwrap_or(written);
        let mut start = cell.end - listed.len();
        for value in listed.split(',') {
            self.add(start..start + value.len(), &[Value], false);
            start += value.len() + 1;
        }
    }
}

/// If the child at this position is a name: what it may be, and whether it is declared there.
fn role(parent: &Node, position: usize) -> Option<(&'static [Sort], bool)> {
    use Rule as R;
    let has = |rule| parent.children.iter().any(|node| node.rule == rule);
    let is_first = position == 0;
    let rule = match parent.children[position].rule {
        R::name_before_of | R::name_before_to => R::name,
        other => other,
    };
    let declared = |sorts: &'static [Sort]| Some((sorts, true));
    let used = |sorts: &'static [Sort]| Some((sorts, false));
    match (rule, parent.rule) {
        (R::name, R::event_head | R::group_head) => declared(&[Kind]),
        (R::name, R::pair_head) => declared(if is_first { &[Kind] } else { &[Fact] }),
        (R::name, R::choice_head) => declared(&[Choice]),
        (R::name, R::value_signature) => {
            declared(if has(R::subjects) { &[Fact] } else { &[Constant] })
        }
        (R::name, R::let_be | R::parameter) => declared(&[Local]),
        (R::name, R::the) => used(&[Local, Constant, Kind, Fact]),
        // One name may be a kind or a key, and several are keys.
        (R::name, R::for_each) => {
            let is_keyed = has(R::in_a_trade_date) || has(R::in_the_records);
            used(if is_first && !is_keyed { &[Kind, Fact] } else { &[Fact] })
        }
        (R::name, R::total | R::highest_of | R::lowest_of | R::distinct) => used(&[Fact]),
        (R::name, R::life_step | R::completion | R::counting_as_one) => {
            used(if is_first { &[Kind] } else { &[Fact] })
        }
        (
            R::name,
            R::subjects
            | R::search
            | R::candidate
            | R::table_head
            | R::life_head
            | R::once_per
            | R::opened_by
            | R::stays_open
            | R::split_by
            | R::made_by,
        ) => used(&[Kind]),
        (
            R::name,
            R::its
            | R::possessive
            | R::same
            | R::whose
            | R::known_by
            | R::measured_by
            | R::changed_by
            | R::a_change
            | R::a_rise
            | R::pair_same
            | R::pair_different
            | R::made_while_live
            | R::made_with_nearest,
        ) => used(&[Fact]),
        (R::name, R::field_test) => used(if is_first { &[Fact] } else { &[Value] }),
        (R::name, R::product_turn) => {
            let is_field = parent.children[..position].iter().all(|node| node.rule != R::name);
            used(if is_field { &[Fact] } else { &[Value] })
        }
        (R::name, R::meeting_when) => {
            used(if position.is_multiple_of(2) { &[Fact] } else { &[Value] })
        }
        (R::name, R::only_at) => used(&[Value]),
        (R::name, R::days_off) => None,
        (R::type_name, _) => used(&[Choice, Kind]),
        (R::state, R::state_signature) => declared(&[Fact]),
        (R::state, R::phrase_signature) => declared(&[Phrase]),
        (R::state, R::phrase) => used(&[Phrase]),
        (R::name | R::state, _) => used(BARE),

        (R::code, R::rule_head | R::exception_head) => declared(&[Citation]),
        (R::code, R::notice_head | R::issued_with) => declared(&[Notice]),
        (R::code, R::allocation_head) if is_first => declared(&[Allocation]),
        (R::code, R::calculate) => used(&[Allocation]),
        (R::code, R::source | R::follows | R::precedes | R::since | R::until) => used(&[Notice]),
        (R::code, R::repeals) => None,
        (R::code, _) => used(&[Citation]),
        (R::title_words, R::reading_head) => declared(&[Reading]),
        (R::title_words, R::reading) => used(&[Reading]),
        (R::string, R::example_head) => declared(&[Example]),
        (R::string, R::as_in | R::retires) => used(&[Example]),
        _ => None,
    }
}
