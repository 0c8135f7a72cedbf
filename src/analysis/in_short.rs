//! What the rules say in short of one product, with its figures filled in.

use crate::analysis::meaning::{Constant, Meaning, ProductFacts, Scope};
use crate::model::ir::{InShort, Piece, Type};
use crate::model::words::shorten_ranges;

/// One line of `in short` that holds of the product, or may.
pub struct Saying<'a> {
    pub citation: &'a str,
    pub line: &'a InShort,
    /// They follow the product's name: `may cross with an RFQ 5 to 30 seconds ahead`.
    pub words: String,
    /// The words from its first figure to its last: `5 to 30 seconds`.
    pub figures: String,
    pub is_known_to_hold: bool,
    pub has_unknown_figure: bool,
}

/// `meaning` must be for that product.
pub fn sayings<'a>(meaning: &Meaning<'a>, product: &ProductFacts) -> Vec<Saying<'a>> {
    let scope = meaning.subject_scope(Type::Product);
    let mut sayings: Vec<Saying<'a>> = Vec::new();
    for clause in &meaning.version.clauses {
        let applies = || product.may_be_at(&clause.only_at, &meaning.rules.book.vocabulary);
        for line in clause.in_short.iter().filter(|_| applies()) {
            let saying = Saying::new(&clause.citation, line, meaning, &scope);
            let is_new = |new: &Saying<'_>| sayings.iter().all(|old| old.words != new.words);
            sayings.extend(saying.filter(is_new));
        }
    }
    sayings
}

impl<'a> Saying<'a> {
    /// `None` where the line does not hold, or a figure in it is none.
    fn new(
        citation: &'a str,
        line: &'a InShort,
        meaning: &Meaning<'_>,
        scope: &Scope,
    ) -> Option<Self> {
        let holds = line
            .condition
            .as_ref()
            .map_or(Some(true), |it| meaning.terms.truth(meaning.term_of(it, scope)));
        let (mut pieces, mut has_unknown_figure) = (Vec::new(), false);
        for piece in &line.words.pieces {
            pieces.push(match piece {
                Piece::Text(text) => text.clone(),
                Piece::Value(value) => {
                    let term = meaning.term_of(value, scope);
                    match meaning.terms.value(term) {
                        Some(Constant::None) => return None,
                        Some(Constant::NotKnown) | None => {
                            has_unknown_figure = true;
                            unknown_figure(value.ty).to_owned()
                        }
                        Some(_) => meaning.constant_in_prose(term, value.ty)?,
                    }
                }
            });
        }
        let is_figure = |piece: &Piece| matches!(piece, Piece::Value(_));
        let (first, last) = (
            line.words.pieces.iter().position(is_figure),
            line.words.pieces.iter().rposition(is_figure),
        );
        let figures = match first.zip(last) {
            _ if has_unknown_figure => "not known".to_owned(),
            Some((first, last)) => shorten_ranges(&pieces[first..=last].concat()),
            None => String::new(),
        };
        let (words, is_known_to_hold) = (shorten_ranges(&pieces.concat()), holds.is_some());
        (holds != Some(false)).then_some(Self {
            citation,
            line,
            words,
            figures,
            is_known_to_hold,
            has_unknown_figure,
        })
    }

    /// Whether the two are worded alike, but perhaps for their figures.
    pub fn is_worded_like(&self, other: &Self) -> bool {
        let texts = |line: &'a InShort| {
            line.words.pieces.iter().map(|piece| match piece {
                Piece::Text(text) => Some(text),
                Piece::Value(_) => None,
            })
        };
        texts(self.line).eq(texts(other.line))
    }

    /// A whole sentence about these products, but for its capital and full stop.
    pub fn said_of(&self, products: &str) -> String {
        let doubt = if self.is_known_to_hold { "" } else { "it is not known whether " };
        format!("{doubt}{products} {}", self.words)
    }

    pub fn in_tense(&self, tense: Tense) -> String {
        const VERBS: [(&str, [&str; 4]); 6] = [
            ("may not ", ["may no longer ", "may now ", "could not ", "may "]),
            ("may ", ["may now ", "may no longer ", "could ", "may not "]),
            ("must ", ["must now ", "need no longer ", "had to ", "need not "]),
            ("are ", ["are now ", "are no longer ", "were ", "are not "]),
            ("have ", ["now have ", "no longer have ", "had ", "do not have "]),
            ("", ["now ", "no longer ", "used to ", "do not "]),
        ];
        let inflect = |(verb, forms): &(&str, [&str; 4])| {
            Some(forms[tense as usize].to_owned() + self.words.strip_prefix(verb)?)
        };
        VERBS.iter().find_map(inflect).unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub enum Tense {
    Now,
    NoLonger,
    Formerly,
    Not,
}

fn unknown_figure(ty: Type) -> &'static str {
    match ty {
        Type::Percent | Type::Contracts => "unknown size",
        Type::Duration | Type::Months | Type::ClockTime | Type::Time => "an unknown time",
        _ => "an unknown value",
    }
}
