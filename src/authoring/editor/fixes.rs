//! Turns a problem's help line into edits, where it says just what to write.
//!
//! The help is the one place that holds the answer, so a fix can never differ from what the writer
//! is told. An edit is offered only if the grammar can read the line afterwards.

use super::{Analysis, Edit};
use crate::language::syntax::{self, Examples};
use crate::model::ir::Span;
use crate::model::source::Problem;
use crate::model::words::capitalised;

pub struct Fix {
    pub title: String,
    pub edit: Edit,
}

/// How the words of a help line change the text that is underlined.
#[derive(Clone, Copy)]
enum Change {
    /// Each thing that the help quotes takes its place.
    Replace,
    /// Each thing that the help quotes goes before it.
    Insert,
    /// It gives way to this text, in which `…` stands for it.
    Become(&'static str),
    /// Its line starts with this in place of its blanks.
    Indent(&'static str),
}

/// By the words with which a help line starts.
const ADVICE: &[(&str, Change)] = &[
    ("did you mean `", Change::Replace),
    ("write `\"` at both ends", Change::Become("\"…\"")),
    ("write `", Change::Replace),
    ("type a plain hyphen", Change::Become("-")),
    ("start it with `#`", Change::Become("#")),
    ("start each line of a statement with `>`", Change::Become("> …")),
    ("put `\"` at both its ends", Change::Become("\"…\"")),
    ("add `\"` at its end", Change::Become("…\"")),
    ("put `|` before", Change::Become("| …")),
    ("put `|` after", Change::Become("… |")),
    ("write the name, a colon", Change::Become("…:")),
    ("write the number alone", Change::Become("")),
    ("remove it", Change::Become("")),
    ("add `", Change::Insert),
    ("indent the line", Change::Indent("  ")),
    ("move it to the left margin", Change::Indent("")),
];

impl Analysis {
    pub fn fixes(&self, problem: &Problem) -> Vec<Fix> {
        let Some(span) = problem.span else { return Vec::new() };
        let Some((_, change)) = ADVICE.iter().find(|(start, _)| problem.help.starts_with(start))
        else {
            return Vec::new();
        };
        let (text, written) = (&self.files[span.file].text, self.text(span));
        let clause = problem.help.split([';', '?']).next().unwrap_or_default();
        let fix = |title: String, span, text: String| Fix { title, edit: Edit { span, text } };
        let own_title = || capitalised(clause.split(", ").next().unwrap_or(clause));
        let mut fixes = match *change {
            Change::Replace => (choices(clause).into_iter())
                .map(|words| fix(format!("Write `{words}`"), span, in_place_of(span, words, text)))
                .collect(),
            Change::Insert => (choices(clause).into_iter())
                .map(|words| {
                    fix(
                        format!("Add `{words}`"),
                        Span { end: span.start, ..span },
                        format!("{words} "),
                    )
                })
                .collect(),
            // A warning may be about a whole item, of which only the first line is underlined.
            Change::Become(_) if problem.is_warning => Vec::new(),
            Change::Become("")
                if text[..span.start].ends_with(' ')
                    && text[span.end..].starts_with([' ', '\n']) =>
            {
                vec![fix(own_title(), Span { start: span.start - 1, ..span }, String::new())]
            }
            Change::Become(form) => vec![fix(own_title(), span, form.replacen('…', written, 1))],
            Change::Indent(blanks) => {
                let start = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
                vec![fix(own_title(), Span { start, end: span.start, ..span }, blanks.to_owned())]
            }
        };
        fixes.retain(|fix| {
            fix.edit.text != self.text(fix.edit.span) && self.is_readable_after(&fix.edit)
        });
        fixes
    }

    fn is_readable_after(&self, edit: &Edit) -> bool {
        let Span { file, start, .. } = edit.span;
        let text = &self.files[file].text;
        let fixed = Edit::apply(std::slice::from_ref(edit), text);
        let line_end = fixed[start..].find('\n').map_or(fixed.len(), |length| start + length);
        let line = fixed[..start].rfind('\n').unwrap_or(0)..=line_end;
        let [before, after] =
            [&**text, &fixed].map(|text| syntax::parse(file, text, Examples::Keep).1);
        after.len() <= before.len()
            && !after
                .iter()
                .filter_map(|mistake| mistake.span)
                .any(|span| line.contains(&span.start))
    }
}

/// What a clause quotes, if it offers nothing but those: ``write `a`, `b` or `c` ``. A form with a gap
/// in it is only a pattern.
fn choices(clause: &str) -> Vec<&str> {
    let pieces: Vec<&str> = clause.split('`').collect();
    let is_link = |piece: &&str| {
        ["", ", ", " or ", " there"].contains(piece)
            || piece.starts_with(", or ")
            || piece.starts_with(" for ")
    };
    let quoted = pieces.iter().skip(1).step_by(2).copied();
    let is_plain = pieces.iter().skip(2).step_by(2).all(is_link);
    quoted.filter(|words| is_plain && !words.contains('…')).collect()
}

/// The words, made to fit between their neighbours.
fn in_place_of(span: Span, words: &str, text: &str) -> String {
    let (before, written, after) =
        (&text[..span.start], &text[span.start..span.end], &text[span.end..]);
    if written.starts_with(['"', '“']) && !words.starts_with('"') {
        return format!("\"{words}\"");
    }
    let words =
        words.strip_prefix("is ").filter(|_| before.trim_end().ends_with(" is")).unwrap_or(words);
    let gap = |touches: bool| if touches { " " } else { "" };
    let (left, right) =
        (before.ends_with(char::is_alphanumeric), after.starts_with(char::is_alphanumeric));
    format!("{}{words}{}", gap(left), gap(right))
}
