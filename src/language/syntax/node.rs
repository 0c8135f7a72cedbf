//! Walks the tokens of one item as a tree, whether the grammar has just made them or `build.rs` did.

use std::ops::Range;

use super::Rule;
use super::tokens::Token;

/// The tokens of each item of a file, as `build.rs` stores them.
///
/// For each item come the number of its tokens, and then each one's rule, start, end and count of
/// those within it, all in two bytes. An item with no tokens must be parsed.
#[derive(Clone, Copy, Default)]
pub struct StoredTokens(pub &'static [u8]);

impl StoredTokens {
    /// Those of the next item, if they are stored. They are unpacked only if used.
    pub(super) fn next_item(&mut self) -> Option<impl Iterator<Item = Token<Rule>> + use<>> {
        let (count, rest) = self.0.split_first_chunk()?;
        let (item, rest) = rest.split_at_checked(8 * usize::from(u16::from_le_bytes(*count)))?;
        self.0 = rest;
        let tokens = item.as_chunks::<8>().0.iter().map(|bytes| {
            let [rule, start, end, within] =
                [0, 2, 4, 6].map(|at| u32::from(u16::from_le_bytes([bytes[at], bytes[at + 1]])));
            Token { rule: Rule::all_rules()[rule as usize], start, end, within }
        });
        (!item.is_empty()).then_some(tokens)
    }
}

/// What one rule of the grammar matched.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    /// The whole text that was parsed.
    text: &'a str,
    token: &'a Token<Rule>,
    within: &'a [Token<Rule>],
}

impl<'a> Node<'a> {
    pub fn as_rule(&self) -> Rule {
        self.token.rule
    }

    pub fn range(&self) -> Range<usize> {
        self.token.start as usize..self.token.end as usize
    }

    pub fn as_str(&self) -> &'a str {
        &self.text[self.range()]
    }
}

/// The children of a node, taken in the order that the grammar gives them.
#[derive(Clone)]
pub(super) struct Children<'a> {
    text: &'a str,
    tokens: &'a [Token<Rule>],
}

impl<'a> Children<'a> {
    /// The outermost nodes of a text.
    pub fn new(text: &'a str, tokens: &'a [Token<Rule>]) -> Self {
        Self { text, tokens }
    }

    pub fn of(node: Node<'a>) -> Self {
        Self::new(node.text, node.within)
    }

    /// A child that the grammar requires.
    pub fn required(&mut self) -> Node<'a> {
        self.next().expect("the grammar requires this child")
    }

    /// The next children, for as long as they are of this rule.
    pub fn run_of(&mut self, rule: Rule) -> impl Iterator<Item = Node<'a>> {
        std::iter::from_fn(move || self.next_if(rule))
    }

    pub fn next_if(&mut self, rule: Rule) -> Option<Node<'a>> {
        self.tokens.first().filter(|token| token.rule == rule).and_then(|_| self.next())
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        let (token, rest) = self.tokens.split_first()?;
        let (within, rest) = rest.split_at(token.within as usize);
        self.tokens = rest;
        Some(Node { text: self.text, token, within })
    }
}
