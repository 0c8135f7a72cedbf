//! Comparing, suggesting and listing words the way people write them.

/// Whether two names of the language agree, whatever their letter case and whichever of space,
/// hyphen and underscore parts their words.
#[inline]
pub fn same_name(a: &str, b: &str) -> bool {
    // Compiling compares a great many names, and most pairs differ in their first letter.
    match (a.as_bytes().first(), b.as_bytes().first()) {
        (Some(x @ b'a'..=b'z'), Some(y @ b'a'..=b'z')) if x != y => false,
        _ => same_letters(a, b),
    }
}

fn same_letters(a: &str, b: &str) -> bool {
    let (mut left, mut right) = (a.as_bytes(), b.as_bytes());
    loop {
        (left, right) = match (left, right) {
            ([], []) => return true,
            ([x, left @ ..], [y, right @ ..]) if x.eq_ignore_ascii_case(y) => (left, right),
            ([b' ' | b'-' | b'_', left @ ..], right) | (left, [b' ' | b'-' | b'_', right @ ..]) => {
                (left, right)
            }
            _ if left.iter().take(1).chain(right.first()).all(u8::is_ascii_graphic) => {
                return false;
            }
            _ => return letters(a).eq(letters(b)),
        };
    }
}

/// The form that all spellings accepted by [`same_name`] share.
pub fn name_key(name: &str) -> String {
    letters(name).collect()
}

fn letters(name: &str) -> impl Iterator<Item = char> {
    name.chars()
        .filter(|c| !c.is_whitespace() && !matches!(c, '-' | '_'))
        .flat_map(char::to_lowercase)
}

/// The candidate that `text` is most likely a misspelling of.
pub fn closest<'a>(text: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let text = name_key(text);
    let allowed = (text.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .map(|candidate| (name_key(candidate), candidate))
        .filter(|(key, _)| key.len().abs_diff(text.len()) <= 4 * allowed)
        .map(|(key, candidate)| (strsim::damerau_levenshtein(&text, &key), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// Advice for a word that is none of the candidates: the likely one, or else all of them.
pub fn suggest<'a>(text: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 24;
    let mut candidates: Vec<&str> = candidates.into_iter().collect();
    if let Some(near) = closest(text, candidates.iter().copied()) {
        return format!("did you mean `{near}`?");
    }
    let cut = candidates.len() > MOST_LISTED;
    candidates.truncate(MOST_LISTED);
    let quoted = list(candidates.iter().map(|word| format!("`{word}`")), "or");
    match (candidates.len(), cut) {
        (0, _) => "there are none to choose from".to_owned(),
        (_, true) => format!("write, for example, {quoted}"),
        (_, false) => format!("write {quoted}"),
    }
}

/// `a, b and c`, with the given last link.
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>, link: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    match items.split_last() {
        None => String::new(),
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} {link} {last}", rest.join(", ")),
    }
}

/// `1 row`, `2,500 rows`.
pub fn counted(count: usize, noun: &str) -> String {
    let noun = if count == 1 { noun.to_owned() } else { plural(noun) };
    format!("{} {noun}", thousands(&count.to_string()))
}

/// `outcries`, `requests for quote`.
pub fn plural(noun: &str) -> String {
    let links = [" of ", " in ", " to ", " for ", " from ", " at "];
    let head = links.iter().filter_map(|link| noun.find(link)).min();
    let (noun, rest) = noun.split_at(head.unwrap_or(noun.len()));
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o', 'u']) => format!("{stem}ies{rest}"),
        _ if noun.ends_with(['s', 'x']) || noun.ends_with("ch") => format!("{noun}es{rest}"),
        _ => format!("{noun}s{rest}"),
    }
}

/// Puts commas into a whole number's digits.
pub fn thousands(number: &str) -> String {
    let digits = number.trim_start_matches('-');
    let mut out = number[..number.len() - digits.len()].to_owned();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

/// Spells out the characters that would steer a terminal or reorder a line.
pub fn printable(text: &str) -> String {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    out
}

/// With its first letter a capital.
pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// What stands within each pair of braces.
pub fn braced(text: &str) -> impl Iterator<Item = &str> {
    text.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0))
}

/// Replaces each pair of braces for whose contents `fill` has something.
pub fn fill_braces(text: &str, mut fill: impl FnMut(&str) -> Option<String>) -> String {
    let mut pieces = text.split('{');
    let start = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(start, |filled, piece| {
        match piece.split_once('}').and_then(|(inside, rest)| Some((fill(inside)?, rest))) {
            Some((value, rest)) => filled + &value + rest,
            None => filled + "{" + piece,
        }
    })
}

/// Writes `5 seconds to 30 seconds` as `5 to 30 seconds`.
pub fn shorten_ranges(text: &str) -> String {
    let words: Vec<&str> = text.split(' ').collect();
    let is_number = |word: &str| word.starts_with(|c: char| c.is_ascii_digit());
    let is_repeated_unit = |at: usize| {
        matches!(words.get(at.wrapping_sub(1)..at + 4), Some([low, unit, "to", high, again])
            if is_number(low) && is_number(high) && !unit.is_empty() && again.starts_with(unit))
    };
    let kept = (0..words.len()).filter(|at| !is_repeated_unit(*at)).map(|at| words[at]);
    kept.collect::<Vec<_>>().join(" ")
}

/// Each with its full stop. A capital must follow one, so that `539.C. 3` is not cut in two.
pub fn sentences(text: &str) -> Vec<&str> {
    let mut sentences = Vec::new();
    for paragraph in text.lines() {
        let ends = paragraph.match_indices(". ").map(|(at, _)| at + 1);
        let ends = ends.filter(|end| paragraph[end + 1..].starts_with(char::is_uppercase));
        let mut start = 0;
        for end in ends.chain([paragraph.len()]) {
            sentences.push(paragraph[start..end].trim());
            start = end;
        }
    }
    sentences
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_agree_across_case_and_spacing() {
        assert!(same_name("On Receipt", "on_receipt"));
        assert!(!same_name("on receipt", "on receipts"));
        let names =
            ["", "-", "ab", "a b", "A-B", "a\tb", "ab_", "abc", "é", "É", "è", "k", "\u{212a}"];
        for (a, b) in names.iter().flat_map(|a| names.map(|b| (a, b))) {
            assert_eq!(same_name(a, b), name_key(a) == name_key(b), "{a} and {b}");
        }
    }

    #[test]
    fn advice_names_the_near_word_or_all_of_them() {
        assert_eq!(suggest("sel", ["buy", "sell"]), "did you mean `sell`?");
        assert_eq!(suggest("short", ["buy", "sell"]), "write `buy` or `sell`");
    }

    #[test]
    fn counts_read_as_english() {
        assert_eq!(counted(1, "outcry"), "1 outcry");
        assert_eq!(counted(1_200, "outcry"), "1,200 outcries");
        assert_eq!(counted(2, "outreach"), "2 outreaches");
    }

    #[test]
    fn braces_are_filled_only_where_there_is_a_value() {
        let filled = fill_braces("{a} to {b}, {c} {{a}", |name| match name {
            "a" => Some("5 seconds".to_owned()),
            _ => (name == "b").then(|| "30 seconds".to_owned()),
        });
        assert_eq!(shorten_ranges(&filled), "5 to 30 seconds, {c} {5 seconds");
        assert_eq!(shorten_ranges("5 seconds to 2 minutes"), "5 seconds to 2 minutes");
    }

    #[test]
    fn escape_codes_are_spelt_out() {
        assert_eq!(printable("a\u{1b}[2J\u{202e}é"), "a\\u{1b}[2J\\u{202e}é");
    }
}
