//! The text of a file as the grammar sees it, with nothing left out. The formatter works from this.

use std::ops::Range;

use super::{Children, Rule, item_ranges, parse_bounded};

/// What one rule of the grammar matched. Keywords, marks and comments lie between the children.
#[derive(Debug, Clone)]
pub struct Node {
    pub rule: Rule,
    pub range: Range<usize>,
    pub children: Vec<Node>,
}

/// One node for each item, with its head and its parts as children. Text with a mistake is `stray`.
pub fn items(text: &str) -> Vec<Node> {
    let items = item_ranges(text).into_iter().filter_map(|range| {
        if super::too_deep(&text[range.clone()]).is_some() {
            return None;
        }
        let tokens = parse_bounded(Rule::item, &text[range.clone()])?;
        let pairs =
            Children::new(&text[range.clone()], &tokens).filter(|pair| pair.as_rule() != Rule::EOI);
        let children: Vec<Node> = pairs.map(|pair| node(pair, range.start)).collect();
        Some(Node { rule: Rule::item, range: range.start..children.last()?.range.end, children })
    });
    items.collect()
}

/// The expression in a table's cell, which stands at this place in the text.
pub fn answer(text: &str, cell: Range<usize>) -> Option<Node> {
    let written = Some(&text[cell.clone()]).filter(|written| super::too_deep(written).is_none())?;
    let tokens = parse_bounded(Rule::answer, written)?;
    Some(node(Children::new(written, &tokens).next()?, cell.start))
}

fn node(pair: super::Node<'_>, offset: usize) -> Node {
    Node {
        rule: pair.as_rule(),
        range: offset + pair.range().start..offset + pair.range().end,
        children: Children::of(pair).map(|child| node(child, offset)).collect(),
    }
}

/// Where each comment stands, from its `#` to its last letter.
pub fn comments(text: &str, items: &[Node]) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    comments_around(text, 0..text.len(), items, &mut found);
    found
}

fn comments_around(text: &str, range: Range<usize>, nodes: &[Node], found: &mut Vec<Range<usize>>) {
    let mut start = range.start;
    for node in nodes.iter().map(Some).chain([None]) {
        let end = node.map_or(range.end, |node| node.range.start);
        for line in text[start..end].split_inclusive('\n') {
            found.extend(line.find('#').map(|at| start + at..start + line.trim_end().len()));
            start += line.len();
        }
        let Some(node) = node else { break };
        if !node.children.is_empty() {
            comments_around(text, node.range.clone(), &node.children, found);
        }
        start = node.range.end;
    }
}
