//! Writes the lines out, with each comment back beside or above the words that it stood by.

use std::ops::Range;

use super::lines::Line;
use super::{INDENT, Source};

pub(super) fn restore(lines: &[Line], source: &Source<'_>) -> String {
    let mut output = Output { text: String::new(), source: source.text };
    let mut comments = &source.comments[..];
    for (position, line) in lines.iter().enumerate() {
        let above;
        (above, comments) =
            comments.split_at(comments.partition_point(|comment| comment.start < line.range.end));
        if line.indent == 0 {
            output.between_items(above, line.range.start);
        } else {
            if line.stands_apart {
                output.empty_line();
            }
            above.iter().for_each(|comment| output.comment(line.indent, comment));
        }
        let next = lines.get(position + 1).map_or(usize::MAX, |next| next.range.start);
        let beside = comments.first().filter(|comment| {
            comment.start < next && source.text[line.range.end..comment.start].chars().all(is_blank)
        });
        match beside {
            Some(comment) => {
                output.line(
                    line.indent,
                    &format!("{}  {}", line.text, &source.text[comment.clone()]),
                );
                comments = &comments[1..];
            }
            None => output.line(line.indent, &line.text),
        }
    }
    output.between_items(comments, source.text.len());
    output.text.truncate(output.text.trim_end().len());
    if !output.text.is_empty() {
        output.text.push('\n');
    }
    output.text
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

struct Output<'a> {
    text: String,
    source: &'a str,
}

impl Output<'_> {
    fn line(&mut self, indent: usize, text: &str) {
        self.text.extend(std::iter::repeat_n(' ', indent));
        self.text.push_str(text);
        self.text.push('\n');
    }

    fn comment(&mut self, indent: usize, comment: &Range<usize>) {
        self.line(indent, &self.source[comment.clone()]);
    }

    fn empty_line(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// Indented comments stay with the item above. The others keep the empty lines around them.
    fn between_items(&mut self, comments: &[Range<usize>], next_item: usize) {
        let source = self.source;
        let has_empty_line_above =
            |at: usize| source[source[..at].trim_end().len()..at].matches('\n').count() > 1;
        let is_indented = |at: usize| source[..at].ends_with(is_blank);
        let is_trailing = |comment: &&Range<usize>| {
            comment.start < next_item
                && is_indented(comment.start)
                && !has_empty_line_above(comment.start)
        };
        let trailing =
            if self.text.is_empty() { 0 } else { comments.iter().take_while(is_trailing).count() };
        comments[..trailing].iter().for_each(|comment| self.comment(INDENT, comment));
        self.empty_line();
        let (before, within): (Vec<_>, Vec<_>) =
            comments[trailing..].iter().partition(|comment| comment.start < next_item);
        for comment in before {
            if has_empty_line_above(comment.start) {
                self.empty_line();
            }
            self.comment(0, comment);
        }
        if has_empty_line_above(next_item) {
            self.empty_line();
        }
        within.into_iter().for_each(|comment| self.comment(0, comment));
    }
}
