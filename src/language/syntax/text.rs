//! Evens out blanks and quotation marks, so that how a text was typed makes no difference.

/// A straight quotation mark for a curly one, and a space for any other blank.
pub fn plain(c: char) -> char {
    match c {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// The words with single spaces and straight quotation marks.
pub fn tidy(text: &str) -> String {
    if is_tidy(text) {
        return text.to_owned();
    }
    let mut out = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        if !out.is_empty() {
            out.push(' ');
        }
        if word.is_ascii() { out.push_str(word) } else { out.extend(word.chars().map(plain)) }
    }
    out
}

/// Whether it is ASCII with single spaces between its words, as nearly all text is.
fn is_tidy(text: &str) -> bool {
    let bytes = text.as_bytes();
    // With no early exit, these loops are run many bytes at a time.
    let is_printable = bytes.iter().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'));
    let pairs = bytes.iter().zip(bytes.iter().skip(1));
    let has_gap = pairs.fold(false, |any, (one, next)| any | ((*one == b' ') & (*next == b' ')));
    is_printable && !has_gap && !text.starts_with(' ') && !text.ends_with(' ')
}

/// Joins the lines of a statement. An empty line becomes a line break between paragraphs.
pub fn statement_text<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let lines: Vec<&str> = lines.map(str::trim).collect();
    let paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| tidy(&lines.join(" "))).collect::<Vec<_>>().join("\n")
}
