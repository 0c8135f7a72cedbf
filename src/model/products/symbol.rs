//! Takes Globex symbols apart. All text here is in capitals.
//!
//! A future is a root, a month letter and a year: `ES`, `U`, `7`. An option adds `C` or `P` and a
//! strike. A root may itself hold digits and month letters, so a leg is read from its end.

const MONTHS: [char; 12] = ['F', 'G', 'H', 'J', 'K', 'M', 'N', 'Q', 'U', 'V', 'X', 'Z'];

#[derive(Debug, PartialEq, Eq)]
pub enum Shape<'a> {
    /// A future, an option, or a spread of those: `ESU7`, `OZCZ7 C0400`, `KEH8-ZWK7`.
    Legs(Vec<Leg<'a>>),
    /// A listed strategy, `ZW:BF H6-K6-N6`. Words of its tail may name other products.
    Strategy {
        root: &'a str,
        tail: &'a str,
    },
    /// A future against a spot instrument, `6E:XF:EURUSD:M8`. It is listed under the latter.
    AgainstSpot(&'a str),
    /// A user-defined spread, `UD:1V: VT 2533938`, which shows only a group code.
    UserDefined {
        group: &'a str,
    },
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leg<'a> {
    pub root: &'a str,
    pub is_option: bool,
}

pub fn shape(symbol: &str) -> Shape<'_> {
    if let Some(rest) = symbol.strip_prefix("UD:") {
        return Shape::UserDefined { group: rest.split(':').next().unwrap_or(rest).trim() };
    }
    match symbol.split_once(':') {
        Some((root, tail)) if is_code(root) => match tail.split(':').collect::<Vec<_>>()[..] {
            [_, spot, _] if is_code(spot) => Shape::AgainstSpot(spot),
            _ => Shape::Strategy { root, tail },
        },
        _ => {
            legs(symbol).map(Shape::Legs).or_else(|| ratio_spread(symbol)).unwrap_or(Shape::Unknown)
        }
    }
}

/// A spread with a root of its own, its ratio and its month: `NOB 05-02 U7`.
fn ratio_spread(symbol: &str) -> Option<Shape<'_>> {
    let [root, ratio, month] = symbol.split(' ').collect::<Vec<_>>()[..] else { return None };
    let is_number = |part: &str| part.parse::<u8>().is_ok();
    let is_spread = is_code(root)
        && ratio.split_once('-').is_some_and(|(front, back)| is_number(front) && is_number(back))
        && leg(month).is_some_and(|leg| leg.root.is_empty() && !leg.is_option);
    is_spread.then(|| Shape::Legs(vec![Leg { root, is_option: false }]))
}

fn legs(symbol: &str) -> Option<Vec<Leg<'_>>> {
    let (mut legs, mut start): (Vec<Leg<'_>>, usize) = (Vec::new(), 0);
    let separators = symbol.match_indices(['-', '/']).map(|(at, _)| at);
    // The hyphen after `C` or `P` starts a negative strike.
    for end in separators.filter(|at| !symbol[..*at].ends_with(['C', 'P'])).chain([symbol.len()]) {
        let mut leg = leg(symbol[start..end].trim())?;
        if leg.root.is_empty() {
            leg.root = legs.last()?.root;
        }
        legs.push(leg);
        start = end + 1;
    }
    Some(legs)
}

/// Reads one future or option. The root is empty if only a month and year are given, as in the
/// second leg of `ESU7-Z7`.
pub fn leg(text: &str) -> Option<Leg<'_>> {
    let before_strike = text.trim_end_matches(|c: char| c.is_ascii_digit() || ".- ".contains(c));
    let has_strike = text[before_strike.len()..].contains(|c: char| c.is_ascii_digit());
    let underlying = before_strike.strip_suffix(['C', 'P']).filter(|_| has_strike);
    let dated = underlying.map_or(text, str::trim_end);
    let before_year = dated.trim_end_matches(|c: char| c.is_ascii_digit());
    let root = before_year.strip_suffix(MONTHS).filter(|root| root.is_empty() || is_code(root))?;
    let is_option = underlying.is_some();
    matches!(dated.len() - before_year.len(), 1 | 2).then_some(Leg { root, is_option })
}

/// Whether the text could be a root: letters and digits only.
pub fn is_code(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roots(symbol: &str) -> String {
        let Shape::Legs(legs) = shape(symbol) else { return "none".to_owned() };
        let words =
            legs.iter().map(|leg| format!("{}{}", leg.root, if leg.is_option { "*" } else { "" }));
        words.collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn roots_may_hold_digits_and_month_letters() {
        for (symbol, expected) in [
            ("ESU7", "ES"),
            ("2ZQF9", "2ZQ"),
            ("QC3H6", "QC3"),
            ("NGZ25", "NG"),
            ("ZN1Z7 C1250", "ZN1*"),
            ("WAZ0 P-100", "WA*"),
            ("KEH8-ZWK7", "KE ZW"),
            ("ESU7-Z7", "ES ES"),
            ("LOZ7 C5000-CLZ7", "LO* CL"),
            ("NOB 05-02 U7", "NOB"),
            ("NOB 05 U7", "none"),
            ("ESZ2017", "none"),
            ("Z7", "none"),
            ("ESU7-", "none"),
            ("404153", "none"),
        ] {
            assert_eq!(roots(symbol), expected, "{symbol}");
        }
    }
}
