//! Turns a head or a part into words, and marks where its line may break.
//!
//! A break is offered only where the grammar allows a new line. Only rules with a special layout
//! are named here. Any other, such as a new operator, just keeps its words in order.

use std::ops::Range;

use super::Source;
use super::lines::Printer;
use crate::language::syntax::concrete::Node;
use crate::language::syntax::{Rule, tidy};

/// More conditions than this get a line each, even where they would fit on one.
const MOST_ON_A_LINE: usize = 2;

pub(super) enum Phrase {
    Word(String, Range<usize>),
    /// The words of a message, which may be split into several quotations.
    Quotation(Vec<String>, Range<usize>),
    /// A place for a new line: the blanks between two words.
    Break(Range<usize>),
    Group(Group),
}

pub(super) struct Group {
    pub style: Style,
    /// It breaks even where it would fit.
    pub is_forced: bool,
    pub phrases: Vec<Phrase>,
}

/// What a group does when it is too long for its line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Breaks everywhere; the lines are equals, as with `and` and `or`.
    Stack,
    /// Breaks everywhere; the later lines belong to the first, as in a look-up.
    Hang,
    /// Puts as much on each line as fits.
    Fill,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    /// Conditions share a line where they fit.
    Compact,
    /// No two conditions share a line.
    Spread,
}

pub(super) struct PhraseBuilder<'a> {
    pub source: &'a Source<'a>,
    pub spacing: Spacing,
}

/// A child of a node, or one of the node's own keywords and marks.
#[derive(Clone)]
enum Element<'a> {
    Token(&'a str, Range<usize>),
    Child(&'a Node),
}

impl Element<'_> {
    fn range(&self) -> Range<usize> {
        match self {
            Self::Token(_, range) => range.clone(),
            Self::Child(node) => node.range.clone(),
        }
    }

    fn is(&self, word: &str) -> bool {
        matches!(self, Self::Token(token, _) if *token == word)
    }

    fn rule(&self) -> Option<Rule> {
        match self {
            Self::Token(..) => None,
            Self::Child(node) => Some(node.rule),
        }
    }
}

impl PhraseBuilder<'_> {
    pub fn phrase(&self, node: &Node) -> Phrase {
        let range = node.range.clone();
        let style = match node.rule {
            Rule::template => return Phrase::Quotation(self.wording(node), range),
            Rule::string => return Phrase::Word(format!("\"{}\"", self.inside(node)), range),
            Rule::token => return Phrase::Word(self.source.text_of(node).to_owned(), range),
            Rule::not_checked => return self.quotations("not checked", node),
            Rule::told_as => return self.quotations("told as", node),
            _ if node.children.is_empty() => {
                return Phrase::Word(tidy(self.source.text_of(node)), range);
            }
            Rule::logic | Rule::conditional | Rule::value | Rule::otherwise => Style::Stack,
            Rule::search | Rule::define_head | Rule::let_be | Rule::for_each => Style::Hang,
            Rule::require | Rule::forbid | Rule::making | Rule::branch => Style::Hang,
            Rule::in_short => Style::Hang,
            _ => Style::Fill,
        };
        self.group(node.rule, range, &node.children, style)
    }

    pub fn group(&self, rule: Rule, range: Range<usize>, nodes: &[Node], style: Style) -> Phrase {
        let mut elements = self.elements(range, nodes);
        let branches = nodes.iter().filter(|node| node.rule == Rule::branch).count();
        if branches == 1 {
            // A lone `if`, its `then` and its `else` break together.
            elements.splice(..1, self.elements(nodes[0].range.clone(), &nodes[0].children));
        }
        let mut phrases = Vec::new();
        for (position, element) in elements.iter().enumerate() {
            if position > 0 && self.may_break(rule, &elements[..position], element) {
                phrases
                    .push(Phrase::Break(elements[position - 1].range().end..element.range().start));
            }
            phrases.push(match element {
                Element::Token(word, range) => Phrase::Word(tidy(word), range.clone()),
                Element::Child(node) => self.phrase(node),
            });
        }
        let breaks = phrases.iter().filter(|phrase| matches!(phrase, Phrase::Break(_))).count();
        let is_forced = match rule {
            Rule::require | Rule::forbid | Rule::for_each | Rule::otherwise | Rule::making => true,
            Rule::in_short => true,
            Rule::logic | Rule::conditional | Rule::search | Rule::value
                if self.spacing == Spacing::Spread =>
            {
                true
            }
            Rule::logic => breaks >= MOST_ON_A_LINE,
            Rule::search => breaks > MOST_ON_A_LINE,
            Rule::conditional => branches > 1,
            _ => false,
        };
        Phrase::Group(Group { style, is_forced: is_forced && breaks > 0, phrases })
    }

    fn may_break(&self, rule: Rule, before: &[Element<'_>], next: &Element<'_>) -> bool {
        let previous = &before[before.len() - 1];
        match (rule, next.rule()) {
            (_, None) if next.is("failing") => true,
            (Rule::same, _) => false,
            (Rule::for_each, _) => next.is("where"),
            (Rule::value, Some(Rule::divided_by)) => true,
            (Rule::forbid | Rule::in_short, _) => next.is("when"),
            (_, _) if previous.is(",") => true,
            (Rule::logic, Some(Rule::connective)) | (Rule::sum, Some(Rule::adding)) => true,
            (Rule::conditional | Rule::branch, _) => next.is("then") || next.is("else"),
            (Rule::let_be, _) => previous.is("be"),
            (Rule::require, _) => previous.rule() == Some(Rule::template),
            (Rule::define_head, _) => previous.rule().is_some(),
            (Rule::exception_head | Rule::unheld_head, Some(Rule::string)) => true,
            (Rule::not_known, Some(Rule::string)) | (_, Some(Rule::first_seen)) => true,
            (Rule::search, Some(Rule::name)) => false,
            // What ties a look-up to its subject stays beside the kind of event.
            (Rule::search, Some(Rule::same | Rule::within)) => previous.rule() != Some(Rule::name),
            (Rule::search, _) => true,
            (Rule::predicate | Rule::timing, _) => previous.rule() == Some(Rule::direction),
            (Rule::elapsed | Rule::days_between | Rule::ratio, _) => next.is("to"),
            (Rule::sweep, Some(Rule::better | Rule::limit_or_better)) => true,
            _ => false,
        }
    }

    fn elements<'a>(&'a self, range: Range<usize>, nodes: &'a [Node]) -> Vec<Element<'a>> {
        let mut elements = Vec::new();
        let mut start = range.start;
        for node in nodes {
            self.push_tokens(start..node.range.start, &mut elements);
            elements.push(Element::Child(node));
            start = node.range.end;
        }
        self.push_tokens(start..range.end, &mut elements);
        elements
    }

    /// Adds the keywords and marks in a gap between children, leaving out comments.
    fn push_tokens<'a>(&'a self, gap: Range<usize>, elements: &mut Vec<Element<'a>>) {
        let is_mark = |c: char| ",:()[]#".contains(c);
        let mut rest = self.source.text[gap.clone()].trim_start();
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '#' => rest.find('\n'),
                _ if is_mark(first) => Some(1),
                _ => rest.find(|c: char| c.is_whitespace() || is_mark(c)),
            };
            let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
            if first != '#' {
                elements.push(Element::Token(word, gap.end - rest.len()..gap.end - after.len()));
            }
            rest = after.trim_start();
        }
    }

    /// What stands between a string's quotation marks.
    fn inside(&self, string: &Node) -> String {
        let mut letters = self.source.text_of(string).chars();
        letters.next();
        letters.next_back();
        tidy(letters.as_str())
    }

    /// A line of some keywords and then one text, which may have been written in several pieces.
    fn quotations(&self, keywords: &str, node: &Node) -> Phrase {
        let pieces: Vec<String> = node.children.iter().map(|piece| self.inside(piece)).collect();
        let words = tidy(&pieces.join(" ")).split(' ').map(str::to_owned).collect();
        let phrases = vec![
            Phrase::Word(keywords.to_owned(), node.range.clone()),
            Phrase::Quotation(words, node.range.clone()),
        ];
        Phrase::Group(Group { style: Style::Fill, is_forced: false, phrases })
    }

    /// A template's words. A value in braces is never split.
    fn wording(&self, template: &Node) -> Vec<String> {
        let mut words = vec![String::new()];
        let add = |words: &mut Vec<String>, text: &str| match &mut words[..] {
            [.., word] if text != " " => word.push_str(text),
            [_, .., word] if word.is_empty() => {}
            _ => words.push(String::new()),
        };
        for (position, quotation) in template.children.iter().enumerate() {
            if position > 0 {
                add(&mut words, " ");
            }
            for piece in &quotation.children {
                if piece.rule != Rule::wording {
                    add(&mut words, &format!("{{{}}}", Printer::flat(&self.phrase(piece))));
                    continue;
                }
                for c in self.source.text_of(piece).chars() {
                    add(&mut words, crate::language::syntax::plain(c).encode_utf8(&mut [0; 4]));
                }
            }
        }
        words
    }
}
