//! Says what went wrong where the grammar stopped, by naming the slip and not the missing tokens.

use crate::ir::Span;
use crate::source::Problem;
use crate::words::closest;

/// How each item starts, by its first word.
const ITEMS: &[(&str, &str)] = &[
    ("rule", "rule 12.A \"Its title\""),
    ("exception", "exception 12.B to 12.A \"Its title\""),
    ("example", "example \"what it shows\""),
    ("define", "define the wait as 5 seconds` or `define an order as large when …"),
    ("table", "table 12.C \"Its title\" for each product"),
    ("allocation", "allocation its-name under 12.D \"Its title\""),
    ("reading", "reading its name"),
    ("notice", "notice N-1 \"Its title\""),
    ("unheld", "unheld change to 12 from 2020-01-31 \"what is known of it\""),
    ("event", "event order"),
    ("product", "product"),
    ("choice", "choice side: buy, sell"),
    ("group", "group deal"),
    ("calendar", "calendar"),
    ("rulebook", "rulebook \"Its title\""),
    ("format", "format 1"),
];

/// How each indented line is written, by its first word.
const PARTS: &[(&str, &str)] = &[
    ("require", "require \"what is asked\"`, then its condition, then `otherwise violation \"…\""),
    ("forbid", "forbid \"what is barred\" when …`, then `as violation \"…\""),
    ("otherwise", "otherwise violation \"what happened\""),
    ("for", "for each order"),
    ("where", "where its side is buy"),
    ("let", "let the gap be …"),
    ("source", "source N-1 \"section 3\""),
    ("judge", "judge each later order with the same party"),
    ("report", "report at its first order"),
    ("making", "making it review \"why\""),
    ("only", "only at CME"),
    ("effective", "effective 2020-01-31"),
    ("summary", "summary of 12"),
    ("repeals", "repeals 12.A"),
    ("expect", "expect violation of 12.A"),
    ("step", "step 12.D \"what happens\""),
    ("given", "given quantity: contracts"),
    ("and", "and its side is buy"),
    ("or", "or its side is buy"),
    ("is", "is at least 5 seconds"),
    ("with", "with the same instrument and party"),
    ("whose", "whose side is buy"),
];

/// Explains the text from `at` on, within an item that covers `item`.
pub(super) fn explain(text: &str, at: usize, item: Span) -> Problem {
    let rest = &text[at..];
    let line = rest.lines().next().unwrap_or_default().trim_end();
    let line_start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    let here = |from: usize, length: usize| Span {
        file: item.file,
        start: item.start + from,
        end: item.start + from + length,
    };
    if let Some((from, length, message, help)) = mark_slip(text, line_start) {
        return Problem::error(here(from, length), message, help);
    }
    let word = line.split_whitespace().next().unwrap_or_default();
    let form = |forms: &[(&str, &'static str)]| forms.iter().find(|f| f.0 == word).map(|f| f.1);
    let near = |forms: &[(&'static str, &str)]| closest(word, forms.iter().map(|form| form.0));
    let (span, message, help) = match (at == 0, form(ITEMS), form(PARTS)) {
        (true, Some(form), _) | (false, _, Some(form)) => (
            here(at, line.len()),
            format!("this `{word}` is not complete, or is out of place"),
            format!("it is written like `{form}`"),
        ),
        (true, None, Some(_)) => (
            here(at, word.len()),
            format!("`{word}` stands at the left margin"),
            "indent the line, so that it belongs to the item above".to_owned(),
        ),
        (true, None, None) => (
            here(at, word.len()),
            format!("nothing starts with `{word}`"),
            near(ITEMS).map_or_else(
                || "start with `rule`, `exception`, `define`, `table` or `example`; put `>` before a statement and `#` before a comment".to_owned(),
                |near| format!("did you mean `{near}`?"),
            ),
        ),
        (false, Some(_), None) => (
            here(at, word.len()),
            format!("`{word}` is indented"),
            "move it to the left margin, so that it starts a new item".to_owned(),
        ),
        (false, None, None) => (
            here(at, line.len()),
            format!("`{line}` does not follow from what stands before it"),
            near(PARTS).map_or_else(
                || "check the words just before it; put `>` before a statement and `#` before a comment".to_owned(),
                |near| format!("did you mean `{near}`?"),
            ),
        ),
    };
    Problem::error(span, message, help)
}

/// A slip of punctuation from this line on: its place, its length, a message and advice.
fn mark_slip(text: &str, from: usize) -> Option<(usize, usize, &'static str, &'static str)> {
    let mut open = Vec::new();
    let mut start = from;
    for line in text[from..].split_inclusive('\n') {
        let mut quoted = None;
        let is_prose = line.trim_start().starts_with('>');
        for (at, c) in line.char_indices().filter(|_| !is_prose) {
            match c {
                '"' | '“' | '”' => quoted = quoted.xor(Some(at)),
                _ if quoted.is_some() => {}
                '#' => break,
                '(' | '[' => open.push(start + at),
                ')' | ']' => drop(open.pop()),
                '<' | '>' | '=' | '≥' | '≤' => {
                    let help =
                        "write `is`, `is at least`, `is at most`, `is more than` or `is less than`";
                    return Some((
                        start + at,
                        c.len_utf8(),
                        "comparisons are written in words",
                        help,
                    ));
                }
                '–' | '—' => {
                    let help = "type a plain hyphen, `-`; word processors lengthen it";
                    return Some((start + at, c.len_utf8(), "this is a long dash", help));
                }
                _ => {}
            }
        }
        if let Some(at) = quoted {
            let length = line[at..].trim_end().len();
            let help = "add `\"` at its end; to go on, open a new quotation on the next line";
            return Some((start + at, length, "this quotation is not closed on its line", help));
        }
        start += line.len();
    }
    let at = open.pop()?;
    Some((at, 1, "this parenthesis is never closed", "add its closing mark"))
}
