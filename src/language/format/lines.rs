//! Fits phrases into lines. A group stays on one line if it can; otherwise its own breaks are
//! taken, and each group within it gets the same choice.

use std::ops::Range;

use super::phrases::{Group, Phrase, Style};
use super::{INDENT, Source, WIDTH, width};

/// The last quotation of a long message is at least this wide, so that no word stands alone.
const SHORTEST_QUOTATION: usize = 20;

pub(super) struct Line {
    pub indent: usize,
    pub text: String,
    /// The stretch of the file that it was made from.
    pub range: Range<usize>,
    /// It has an empty line above it.
    pub stands_apart: bool,
}

impl Line {
    pub fn new(indent: usize, text: String, range: &Range<usize>) -> Self {
        Self { indent, text, range: range.clone(), stands_apart: false }
    }
}

pub(super) struct Printer<'a> {
    source: &'a Source<'a>,
    done: Vec<Line>,
    line: Line,
}

impl<'a> Printer<'a> {
    pub fn print(phrase: &Phrase, indent: usize, source: &'a Source<'a>) -> Vec<Line> {
        let line = Line::new(indent, String::new(), &(0..0));
        let mut printer = Self { source, done: Vec::new(), line };
        printer.phrase(phrase, indent, 0);
        printer.new_line(0);
        printer.done
    }

    /// A phrase on one line, however long.
    pub fn flat(phrase: &Phrase) -> String {
        flat(std::slice::from_ref(phrase))
    }

    /// `outer_indent` is that of the enclosing group's lines, and `reserved` the width of what
    /// must follow on the same line.
    fn phrase(&mut self, phrase: &Phrase, outer_indent: usize, reserved: usize) {
        match phrase {
            Phrase::Word(word, range) => self.push(word, range),
            Phrase::Quotation(words, range) => self.quotation(words, range, outer_indent),
            Phrase::Break(_) => {}
            Phrase::Group(group) => self.group(group, outer_indent, reserved),
        }
    }

    fn group(&mut self, group: &Group, outer_indent: usize, reserved: usize) {
        let has_breaks = group.phrases.iter().any(is_break);
        let is_on_one_line = !group.is_forced && self.fits(&group.phrases, reserved);
        let base = outer_indent.max(self.line.indent);
        let starts_line = self.line.text.is_empty();
        let hangs = match group.style {
            Style::Stack => !starts_line,
            Style::Hang => true,
            // An example's settings line up beneath the first.
            Style::Fill => !(starts_line && self.done.is_empty() && base > 2 * INDENT),
        };
        let indent = if hangs { base + INDENT } else { base };
        let outer_indent =
            if has_breaks && group.style != Style::Fill { indent } else { outer_indent };
        for (position, phrase) in group.phrases.iter().enumerate() {
            let rest = &group.phrases[position + 1..];
            let until_break = rest.iter().position(is_break);
            let next = &rest[..until_break.unwrap_or(rest.len())];
            let reserved = if until_break.is_some() { 0 } else { reserved };
            match phrase {
                Phrase::Break(_) if is_on_one_line => {}
                Phrase::Break(gap)
                    if group.style == Style::Fill
                        && !self.has_comment(gap)
                        && self.fits(next, reserved) => {}
                Phrase::Break(_) => self.new_line(indent),
                _ if is_on_one_line => self.phrase(phrase, outer_indent, 0),
                _ => {
                    let (lead, has_no_break) = unbreakable_start(next);
                    let following = width(&lead) + usize::from(wants_space("", &lead));
                    self.phrase(
                        phrase,
                        outer_indent,
                        following + if has_no_break { reserved } else { 0 },
                    );
                }
            }
        }
    }

    fn fits(&self, phrases: &[Phrase], reserved: usize) -> bool {
        let mut line = self.line.text.clone();
        append(&mut line, &flat(phrases));
        self.line.indent + width(&line) + reserved <= WIDTH && !self.must_break(phrases)
    }

    fn must_break(&self, phrases: &[Phrase]) -> bool {
        phrases.iter().any(|phrase| match phrase {
            Phrase::Break(gap) => self.has_comment(gap),
            Phrase::Group(group) => group.is_forced || self.must_break(&group.phrases),
            _ => false,
        })
    }

    fn has_comment(&self, gap: &Range<usize>) -> bool {
        let next = self.source.comments.partition_point(|comment| comment.start < gap.start);
        self.source.comments.get(next).is_some_and(|comment| comment.start < gap.end)
    }

    /// Splits a long message into quotations, after a comma or semicolon where one will do.
    fn quotation(&mut self, mut words: &[String], range: &Range<usize>, outer_indent: usize) {
        let indent = outer_indent.max(self.line.indent) + INDENT;
        let length = |words: &[String]| words.iter().map(|word| width(word) + 1).sum::<usize>() + 1;
        loop {
            let used = self.line.indent + width(&self.line.text);
            let room = WIDTH.saturating_sub(used + usize::from(!self.line.text.is_empty()));
            let most = (1..=words.len()).take_while(|n| length(&words[..*n]) <= room).count();
            let rest = |cut: usize| -> usize {
                words.iter().skip(cut).take(WIDTH).map(|word| width(word) + 1).sum()
            };
            let last_fits = |cut: &usize| indent + 1 + rest(*cut) <= WIDTH;
            let cuts = (1..=most).rev().take_while(last_fits);
            let cut = (cuts.clone().find(|cut| words[cut - 1].ends_with([';', ',', ':', '.'])))
                .or_else(|| cuts.clone().find(|cut| rest(*cut) >= SHORTEST_QUOTATION))
                .filter(|_| most < words.len())
                .unwrap_or(most.max(1));
            let (now, later) = words.split_at(cut);
            self.push(&format!("\"{}\"", now.join(" ")), range);
            if later.is_empty() {
                return;
            }
            self.new_line(indent);
            words = later;
        }
    }

    fn push(&mut self, word: &str, range: &Range<usize>) {
        if self.line.text.is_empty() {
            self.line.range.start = range.start;
        }
        self.line.range.end = range.end;
        append(&mut self.line.text, word);
    }

    fn new_line(&mut self, indent: usize) {
        let next = Line::new(indent, String::new(), &(0..0));
        self.done.push(std::mem::replace(&mut self.line, next));
    }
}

fn is_break(phrase: &Phrase) -> bool {
    matches!(phrase, Phrase::Break(_))
}

fn flat(phrases: &[Phrase]) -> String {
    let mut text = String::new();
    for phrase in phrases {
        match phrase {
            Phrase::Word(word, _) => append(&mut text, word),
            Phrase::Quotation(words, _) => append(&mut text, &format!("\"{}\"", words.join(" "))),
            Phrase::Break(_) => {}
            Phrase::Group(group) => append(&mut text, &flat(&group.phrases)),
        }
    }
    text
}

/// The words before the first place to break, and whether there is no such place.
fn unbreakable_start(phrases: &[Phrase]) -> (String, bool) {
    let mut text = String::new();
    for phrase in phrases {
        let (more, has_no_break) = match phrase {
            Phrase::Word(word, _) => (word.clone(), true),
            Phrase::Group(group) => unbreakable_start(&group.phrases),
            Phrase::Quotation(..) | Phrase::Break(_) => (String::new(), false),
        };
        append(&mut text, &more);
        if !has_no_break {
            return (text, false);
        }
    }
    (text, true)
}

fn append(line: &mut String, words: &str) {
    if !line.is_empty() && wants_space(line, words) {
        line.push(' ');
    }
    line.push_str(words);
}

fn wants_space(line: &str, words: &str) -> bool {
    let joins_previous = words.starts_with([',', ':', ')', ']', '%']) || words.starts_with("'s");
    !(words.is_empty() || joins_previous || line.ends_with(['(', '[']))
}
