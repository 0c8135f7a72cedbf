//! Turns the text of a rule file into a tree. It knows nothing of other files or of meaning.
//!
//! The file is cut into items at the left margin, and pest parses each alone, so one mistake never
//! hides the next. Where the grammar stops early, `mistakes` says why in a rule writer's words.

pub mod ast;
mod chains;
pub mod concrete;
mod declarations;
mod expressions;
mod items;
mod mistakes;
mod node;
mod text;
mod tokens;

use std::ops::Range;

use pest::Parser as _;

use crate::model::ir::{FileId, Span};
use crate::model::source::Problem;
use ast::{Expr, ExprKind, Item, Word};
pub use mistakes::{ITEMS, PARTS, explain_misreadings, line_forms};
pub use node::StoredTokens;
use node::{Children, Node};
pub use text::{plain, statement_text, tidy};
use tokens::{Token, item_ranges};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/rulebook.pest"]
struct Grammar;

/// How deep parentheses, brackets and braces may nest.
pub const DEEPEST_NESTING: usize = 16;
/// How many steps (`'s`, `plus`, `not`) one chain may have.
pub const LONGEST_CHAIN: usize = 12;
/// Trying out corrections is slow, so it is done only for this many mistakes in a file.
const MOST_CORRECTED: usize = 20;
pub const LARGEST_FILE: usize = 4 << 20;

/// Whether examples are wanted. An audit needs none, and they are half of the text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Examples {
    Keep,
    Skip,
}

/// Gives every item that can be read, and the first mistake in each of the others.
pub fn parse(file: FileId, text: &str, examples: Examples) -> (Vec<Item>, Vec<Problem>) {
    parse_stored(file, text, StoredTokens::default(), examples)
}

/// Like [`parse`], but quicker, given the tokens of this very text.
pub fn parse_stored(
    file: FileId,
    text: &str,
    stored: StoredTokens,
    examples: Examples,
) -> (Vec<Item>, Vec<Problem>) {
    read_file(Reader::new(file, 0), text, stored, examples)
}

/// The tree of a file with no trace of its layout, or `None` if it has a mistake.
pub fn parse_without_layout(text: &str) -> Option<Vec<Item>> {
    let reader = Reader { keeps_layout: false, ..Reader::new(FileId::ONLY, 0) };
    let (items, mistakes) = read_file(reader, text, StoredTokens::default(), Examples::Keep);
    mistakes.is_empty().then_some(items)
}

fn read_file(
    mut reader: Reader,
    text: &str,
    mut stored: StoredTokens,
    examples: Examples,
) -> (Vec<Item>, Vec<Problem>) {
    if text.len() > LARGEST_FILE {
        let message = format!("this file is larger than {} MB", LARGEST_FILE >> 20);
        let span = reader.span_of(0, 0);
        return (Vec::new(), vec![Problem::error(span, message, "split it into several files")]);
    }
    let mut items: Vec<Item> = Vec::new();
    for Range { start, end } in item_ranges(text) {
        reader.offset = start;
        let tokens = stored.next_item();
        if examples == Examples::Skip && text[start..].starts_with("example ") {
            continue;
        }
        match (reader.read_item(&text[start..end], tokens.map(Iterator::collect)), items.last_mut())
        {
            (Some(item), _) => items.push(item),
            // This may be a line of the item above that lacks its indent.
            (None, Some(above)) if !mistakes::starts_item(&text[start..end]) => {
                above.has_mistake = true
            }
            (None, _) => {}
        }
    }
    (items, reader.problems)
}

/// The text of the items that a mistake kept from being read at all.
pub fn unread_text<'a>(text: &'a str, items: &[Item], mistakes: &[Problem]) -> Vec<&'a str> {
    let starts: Vec<usize> =
        mistakes.iter().filter_map(|mistake| Some(mistake.span?.start)).collect();
    let unread = item_ranges(text).into_iter().filter_map(|range| {
        let mistake = *starts
            .get(starts.partition_point(|start| *start < range.start))
            .filter(|start| **start < range.end)?;
        match items.binary_search_by_key(&range.start, |item| item.span.start) {
            Ok(_) => Some(&text[mistake..range.end]).filter(|rest| mistakes::starts_item(rest)),
            Err(_) => Some(&text[range]),
        }
    });
    unread.collect()
}

/// Parses a table's answer cell.
fn parse_answer(cell: &Word) -> Result<Expr, Problem> {
    let (text, span) = (cell.text.as_str(), cell.span);
    // These fill most cells, and the grammar would try a great deal before it reached them.
    if matches!(text, "yes" | "no" | "none") {
        return Ok(Expr { kind: ExprKind::Bare(cell.clone()), span });
    }
    let mut reader = Reader::new(span.file, span.start);
    let parsed = if reader.check_nesting(text) { parse_bounded(Rule::answer, text) } else { None };
    let expr = parsed.and_then(|tokens| Some(reader.expr(Children::new(text, &tokens).next()?)));
    match (expr, reader.problems.pop()) {
        (_, Some(problem)) => Err(problem),
        (Some(expr), None) => Ok(expr),
        (None, None) => Err(Problem::error(
            span,
            format!("the cell `{text}` cannot be read"),
            "write a value such as `yes`, `15 seconds`, `none` or `not known`, or a condition",
        )),
    }
}

/// The work is capped, in case some text makes the parser go over the same ground many times.
fn parse_bounded(rule: Rule, text: &str) -> Option<Vec<Token<Rule>>> {
    const MOST_STEPS: usize = 20_000_000;
    pest::set_call_limit(std::num::NonZeroUsize::new(MOST_STEPS));
    let mut tokens = Vec::new();
    tokens::flatten(Grammar::parse(rule, text).ok()?, &mut tokens);
    Some(tokens)
}

/// Builds the tree of one item at a time from pest's pairs.
struct Reader {
    file: FileId,
    /// Where the text being parsed starts in the file.
    offset: usize,
    /// If false, every span is empty, so that two layouts of the same words give equal trees.
    keeps_layout: bool,
    problems: Vec<Problem>,
}

impl Reader {
    fn new(file: FileId, offset: usize) -> Self {
        Self { file, offset, keeps_layout: true, problems: Vec::new() }
    }

    fn read_item(&mut self, text: &str, stored: Option<Vec<Token<Rule>>>) -> Option<Item> {
        let earlier_problems = self.problems.len();
        if stored.is_none() && !self.check_nesting(text) {
            return None;
        }
        let Some(tokens) = stored.or_else(|| parse_bounded(Rule::item, text)) else {
            let head = self.span_of(0, text.lines().next().unwrap_or_default().len());
            let help = "give its parts names with `define`";
            self.problems.push(Problem::error(head, "this is too intricate to read", help));
            return None;
        };
        let (strays, nodes): (Vec<Node<'_>>, Vec<Node<'_>>) = Children::new(text, &tokens)
            .filter(|pair| pair.as_rule() != Rule::EOI)
            .partition(|pair| pair.as_rule() == Rule::stray);
        let mut statements = nodes.iter().filter(|node| node.as_rule() == Rule::statement);
        let mistake = statements
            .find_map(|node| mistakes::comparison_for_statement(text, node.range().start))
            .or_else(|| {
                Some(mistakes::explain(
                    text,
                    strays.first()?.range().start,
                    earlier_problems < MOST_CORRECTED,
                ))
            });
        let mut item = self.item(nodes);
        if let Some(mistakes::Mistake { range, message, help }) = mistake {
            self.problems.push(Problem::error(self.span_of(range.start, range.end), message, help));
        }
        if let Some(item) = &mut item {
            item.has_mistake = self.problems.len() > earlier_problems;
        }
        item
    }

    /// Reports nesting that could exhaust the parser's stack. Gives whether there is none.
    fn check_nesting(&mut self, text: &str) -> bool {
        let Some(at) = too_deep(text) else { return true };
        self.problems.push(Problem::error(
            self.span_of(at, at + 1),
            format!("parentheses nest more than {DEEPEST_NESTING} deep here"),
            "close each one that is opened, and give the inner parts names with `define`",
        ));
        false
    }

    fn span_of(&self, start: usize, end: usize) -> Span {
        let span = Span { file: self.file, start: self.offset + start, end: self.offset + end };
        if self.keeps_layout { span } else { Span::default() }
    }

    fn span(&self, node: &Node<'_>) -> Span {
        self.span_of(node.range().start, node.range().end)
    }

    fn word(&self, node: Node<'_>) -> Word {
        let written = node.as_str();
        let text = match node.as_rule() {
            Rule::string => {
                let mut inside = written.chars();
                inside.next();
                inside.next_back();
                inside.as_str()
            }
            _ => written,
        };
        Word { text: tidy(text), span: self.span(&node) }
    }

    fn words(&self, node: Node<'_>) -> Vec<Word> {
        Children::of(node).map(|word| self.word(word)).collect()
    }
}

/// The first opening mark past the limit, outside wording, statements and comments.
fn too_deep(text: &str) -> Option<usize> {
    // At most one quotation is open for each of these marks, so few marks mean shallow nesting.
    if 2 * memchr::memchr3_iter(b'(', b'[', b'{', text.as_bytes()).count() < DEEPEST_NESTING {
        return None;
    }
    // What is open: `(`, `[`, `{`, or `"` for a quotation, which ends with its line.
    let mut open = Vec::new();
    let mut in_prose = false;
    for (at, c) in text.char_indices() {
        let in_wording = open.last() == Some(&'"');
        match c {
            '\n' => {
                in_prose = false;
                open.pop_if(|mark| *mark == '"');
            }
            _ if in_prose => {}
            '"' | '“' | '”' if in_wording => drop(open.pop()),
            '"' | '“' | '”' => open.push('"'),
            '{' => open.push(c),
            _ if in_wording => {}
            '>' | '#' => in_prose = true,
            '(' | '[' => open.push(c),
            ')' | ']' | '}' => drop(open.pop()),
            _ => {}
        }
        if open.len() > DEEPEST_NESTING && c.is_ascii() {
            return Some(at);
        }
    }
    None
}
