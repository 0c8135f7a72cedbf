//! Citations: `539.C.3`, `4.02(k)(2)(A)`, `§ 1.38(a)`, `10b-5`. Points and parentheses both part
//! one level from the next, and a section sign makes no difference.

use std::collections::BTreeMap;

fn without_sign(citation: &str) -> &str {
    citation.trim_start_matches('§').trim_start()
}

/// Its levels, outermost first.
pub fn citation_parts(citation: &str) -> impl Iterator<Item = &str> + Clone {
    without_sign(citation).split(['.', '(', ')']).filter(|part| !part.is_empty())
}

/// The citation as it is written, down to so many levels.
pub fn citation_start(citation: &str, levels: usize) -> &str {
    let Some(last) = citation_parts(citation).take(levels).last() else { return citation };
    let end = last.as_ptr().addr() - citation.as_ptr().addr() + last.len();
    &citation[..end + usize::from(citation[end..].starts_with(')'))]
}

/// `539` for `539.C.3`. Where rules are numbered within chapters, it is `4.02` for `4.02(k)`.
pub fn rule_number(citation: &str) -> &str {
    let bare = without_sign(citation);
    let numbered = bare.split('(').next().unwrap_or(bare);
    let (first, rest) = numbered.split_once('.').unwrap_or((numbered, ""));
    let second = rest.split('.').next().unwrap_or(rest);
    let is_number = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    let is_marked = bare.len() < citation.len() || numbered.len() < bare.len();
    let has_chapter = is_number(first)
        && is_number(second)
        && (is_marked || (first.len() <= 2 && second.len() >= 2));
    if has_chapter { &bare[..first.len() + 1 + second.len()] } else { first }
}

/// What is said of a rule, or else of its whole chapter.
pub fn of_rule<'a, T>(by_number: &'a BTreeMap<String, T>, number: &str) -> Option<&'a T> {
    by_number.get(number).or_else(|| by_number.get(number.split_once('.')?.0))
}

/// Whether `citation` is `parent` or lies beneath it.
pub fn is_under(citation: &str, parent: &str) -> bool {
    let (mut parts, mut wanted) = (citation_parts(citation), citation_parts(parent).peekable());
    wanted.peek().is_some()
        && wanted.all(|wanted| parts.next().is_some_and(|part| part.eq_ignore_ascii_case(wanted)))
}

pub fn same_citation(one: &str, other: &str) -> bool {
    is_under(one, other) && is_under(other, one)
}

/// Whether either citation is the other or lies beneath it.
pub fn overlaps(one: &str, other: &str) -> bool {
    is_under(one, other) || is_under(other, one)
}

/// One level of a citation, in the form by which it is sorted. Its text only breaks ties.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct CitationLevel(Vec<Run>, String);

/// Some digits, or some letters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Run {
    Number(u64),
    /// `(aa)` comes after `(z)`, and so does any longer word. A Roman numeral counts from `i`, `v`
    /// or `x`, which suits a level of letters and one of numerals alike.
    Letters {
        length: usize,
        letters: String,
        numeral: usize,
    },
}

impl Run {
    fn of(run: &[u8]) -> Self {
        const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
        let letters = String::from_utf8_lossy(run).to_lowercase();
        if let Ok(number) = letters.parse() {
            return Self::Number(number);
        }
        let units = letters.trim_start_matches('x');
        let Some(unit) = UNITS.iter().position(|known| *known == units) else {
            return Self::Letters { length: letters.len(), letters, numeral: 0 };
        };
        let numeral = 10 * (letters.len() - units.len()) + unit;
        let letter = match numeral {
            ..5 => "i",
            5..10 => "v",
            _ => "x",
        };
        Self::Letters { length: 1, letters: letter.to_owned(), numeral }
    }
}

/// Sorts citations as a rulebook does: `9` before `10`, `(viii)` before `(ix)`, `10b-5` before
/// `10b-18`, and a clause before its children.
pub fn citation_order(citation: &str) -> Vec<CitationLevel> {
    let level = |part: &str| {
        // `10b-18` comes before `10b5-1`.
        let runs = part.split('-').enumerate().flat_map(|(position, piece)| {
            let runs = piece.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
            (position > 0).then_some(Run::Number(0)).into_iter().chain(runs.map(Run::of))
        });
        CitationLevel(runs.collect(), part.to_owned())
    };
    citation_parts(citation).map(level).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn citations_sort_as_rulebooks_print_them() {
        let sorted = "§1.4 §1.38 1.38(a) 4.02 4.02(h) 4.02(i) 4.02(j) 4.02(k) 4.02(k)(2)(A) \
            4.02(k)(2)(A)(iv) 4.02(k)(2)(A)(v) 4.02(k)(2)(A)(viii) 4.02(k)(2)(A)(ix) \
            4.02(k)(2)(A)(x) 4.02(k)(10) 4.02(z) 4.02(aa) 4.10 10b-5 10b-5(a) 10b-18 10b5-1 588.H";
        let orders: Vec<_> = sorted.split(' ').map(citation_order).collect();
        assert!(orders.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn a_citation_lies_under_whole_levels_only() {
        assert!(is_under("4.02(k)(2)(A)", "4.02(k)") && is_under("§ 1.38(a)", "1.38"));
        assert!(!is_under("10b-50", "10b-5") && !is_under("4.02", "4.02(k)") && !is_under("1", ""));
        let numbers =
            ["539.C.3", "7.1", "4.02", "4.02(k)", "§ 1.3(a)", "10b-5(a)"].map(rule_number);
        assert_eq!(numbers, ["539", "7", "4.02", "4.02", "1.3", "10b-5"]);
        assert_eq!(citation_start("§ 1.38(a)(2)", 3), "§ 1.38(a)");
    }
}
