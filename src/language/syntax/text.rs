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
    let mut previous = b' ';
    for &byte in text.as_bytes() {
        if !matches!(byte, b' '..=b'~') || (byte == b' ' && previous == b' ') {
            return false;
        }
        previous = byte;
    }
    previous != b' '
}

/// Joins the lines of a statement. An empty line becomes a line break between paragraphs.
pub fn statement_text<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    let lines: Vec<&str> = lines.map(str::trim).collect();
    let paragraphs = lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| tidy(&lines.join(" "))).collect::<Vec<_>>().join("\n")
}
