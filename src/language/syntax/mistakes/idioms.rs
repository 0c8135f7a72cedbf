//! Turns of phrase that newcomers bring from everyday English or from other languages.
//!
//! The grammar takes many of them for names, so the fault that it or the compiler finds lies beside
//! the real one. Where such a phrase stands at a fault, the phrase is what the writer is told of.

use std::ops::Range;

use super::pattern::{Match, matches};
use super::{FailedParse, Mistake, line_at, punctuation};
use crate::model::ir::Span;
use crate::model::source::{Problem, SourceFile};

/// See `pattern.rs` for the pattern, and for the braces in the other two.
struct Idiom {
    pattern: &'static str,
    message: &'static str,
    help: &'static str,
}

const fn idiom(pattern: &'static str, message: &'static str, help: &'static str) -> Idiom {
    Idiom { pattern, message, help }
}

/// Something that the language has other words for.
const fn says(pattern: &'static str, help: &'static str) -> Idiom {
    idiom(pattern, "the language does not say `{0}`", help)
}

const fn bare_look_up(pattern: &'static str) -> Idiom {
    let help =
        "put them round the whole look-up, as in `is at most (the number of earlier orders)`";
    idiom(pattern, "a look-up needs parentheses in this place", help)
}

const BARE_COUNT: Idiom = bare_look_up(
    "least|most|than|above|below|plus|minus|times < the number of > !business|trading",
);
const BARE_TOTAL: Idiom =
    bare_look_up("least|most|than|above|below|plus|minus|times < the total|highest|lowest _ of >");

/// Those that may stop either the grammar or the compiler.
const ANYWHERE: &[Idiom] = &[
    idiom(
        "it is _ < as > !violation|review|undetermined",
        "`as` has a meaning of its own, so it cannot be part of a name",
        "join it on with a hyphen, here and where the name is declared",
    ),
    says("< half of >", "write `50% of`"),
    says("is < # * or more|greater|over|above|longer >", "write `at least {1} {2}`"),
    says("is < # or more|greater|over|above >", "write `at least {1}`"),
    says("is < # * or less|fewer|under|below|shorter >", "write `at most {1} {2}`"),
    says("is < # or less|fewer|under|below >", "write `at most {1}`"),
    says("^ for each … < per|each day >", "write `in a trade date`"),
    says("^ for each … < in|on|per|during a|each|one|the day >", "write `in a trade date`"),
    says("^ for each … < per|each|by|on|during trade date >", "write `in a trade date`"),
    says("< multiplied by >", "write `times`"),
    says("< is equal to >", "write `is`"),
    says("< is not equal to >", "write `is not`"),
    says("< prior to >", "write `before`"),
    says("< it has a|an _ >", "write `its {1} is given`"),
    says("the < maximum|max|highest|largest > of (", "write `greater`"),
    says("the < minimum|min|lowest|smallest > of (", "write `lesser`"),
    says(
        "< in|within|during|over the last|past|previous|preceding # * >",
        "write `at most {1} {2} before it`",
    ),
    says("< in|within|during|over the next|following # * >", "write `at most {1} {2} after it`"),
    says("# < working|banking day|days >", "write `business days`"),
    says("number of < unique|separate >", "write `distinct`"),
];

/// Those that stop the grammar.
const UNREADABLE: &[Idiom] = &[
    BARE_COUNT,
    BARE_TOTAL,
    idiom("< divided > !by", "`by` is missing after `divided`", "write `divided by`"),
    says("< half > its|the", "write `50% of`"),
    says("< twice|double > its|the", "write `2 times`"),
    says("< greater|more|larger than or equal to >", "write `at least`"),
    says("< less|fewer|smaller than or equal to >", "write `at most`"),
    says("< does|must|shall|may not exceed >", "write `is at most`"),
    says(
        "< must|shall|should|may not be >",
        "write `is not`; `require` already says that it must hold",
    ),
    says("< must|shall|should be >", "write `is`; `require` already says that it must hold"),
    says("< no|not later than >", "write `not after`"),
    says("< no|not earlier than >", "write `not before`"),
    says("< earlier than >", "write `before`"),
    says("< later than >", "write `after`"),
    idiom(
        "is < one of > !(",
        "the list after `one of` has no parentheses",
        "put the values in parentheses, as in `is one of (buy, sell)`",
    ),
    says("is < in|among > (", "write `one of`"),
    says("is not < in|among > (", "write `one of`"),
    says("< it has no _ >", "write `its {1} is not given`"),
    idiom(
        "and|or < at least|most >",
        "`and` and `or` join whole conditions, and this one does not say of what",
        "name it again, as in `and its quantity is at most 200 contracts`; within a look-up, leave the `and` out",
    ),
    idiom(
        "and|or < more|less than >",
        "`and` and `or` join whole conditions, and this one does not say of what",
        "name it again, as in `and its quantity is at most 200 contracts`; within a look-up, leave the `and` out",
    ),
    idiom(
        "and|or < is|before|after >",
        "`and` and `or` join whole conditions, and this one does not say of what",
        "name it again, as in `and its quantity is at most 200 contracts`; within a look-up, leave the `and` out",
    ),
    idiom(
        "its _ < contains|includes|matches|like >",
        "names are only compared whole",
        "write `is \"…\"` or `is one of (\"…\", \"…\")`; to tell kinds of name apart, give the event a field for it",
    ),
    idiom(
        "< starts|ends|begins with >",
        "names are only compared whole",
        "write `is \"…\"` or `is one of (\"…\", \"…\")`; to tell kinds of name apart, give the event a field for it",
    ),
    says("< in|during|within the # * > before|after", "write `at most {1} {2}`"),
    says("< within # * > before|after", "write `at most {1} {2}`"),
    idiom(
        "!least|most|than|of|times|plus|minus < # * > before|after",
        "this does not say whether `{0}` is the shortest gap or the longest",
        "write `at least {1} {2}` or `at most {1} {2}`",
    ),
    idiom(
        "< except > when|where|if",
        "a condition cannot use `except` in this way",
        "write `and not …`, or give the case an `exception` of its own",
    ),
    says("< there is|was|exists a|an|some >", "write `some`"),
    says("< there is|was|are|were no >", "write `no`"),
    idiom(
        "< a|an > _ … exists|exist",
        "a look-up starts with `some` or `no`",
        "start with `some`, and leave out `exists`",
    ),
    idiom(
        "< by|from|for|on|in|of > the same",
        "`{0}` is not the word that belongs here",
        "write `with`",
    ),
    says("< with a|another different _ >", "write `whose {1} is not its {1}`"),
    idiom(
        "^ < every|all|each > * with|whose|that|before|after",
        "a condition cannot ask about `{0}` event",
        "turn it round: ask that there be `no` such event that fails, or give each a finding with `judge each`",
    ),
    idiom(
        "^ for each _ < or >",
        "one `for each` judges one kind of event",
        "give each kind a `for each` block of its own",
    ),
    idiom(
        "^ rule|exception|table !( < ( > … )",
        "a citation has no spaces in it",
        "join it on, as in `4.02(k)`",
    ),
    idiom(": < _ , optional >", "`optional` comes before the type", "write `optional {1}`"),
    idiom(": < _ ( optional ) >", "`optional` comes before the type", "write `optional {1}`"),
    idiom(", < default >", "`by` is missing before `default`", "write `by default`"),
    idiom(
        "^ _ : < _ , !by|from >",
        "a field has one type, and not a list of values",
        "declare them apart, as in `choice side: buy, sell`, and name that choice here",
    ),
    idiom("time zone < * >", "this zone has no quotation marks", "put `\"` at both its ends"),
    idiom("effective < from|on|as|: >", "this `{0}` does not belong here", "remove it"),
    idiom(
        "effective < # * # >",
        "`{0}` is not how a date is written",
        "write year, month and day, as in `2020-01-31`",
    ),
    idiom(
        "effective < * # , # >",
        "`{0}` is not how a date is written",
        "write year, month and day, as in `2020-01-31`",
    ),
];

/// Those that the grammar reads, each with words of the compiler's error that it explains better.
const MISREAD: &[(&str, Idiom)] = &[
    ("not defined", BARE_COUNT),
    ("not defined", BARE_TOTAL),
    // With `before` after it, the look-up is taken for a gap, and what precedes `is` for a time.
    ("a point in time is needed", bare_look_up("!is is … least|most|than < the number of >")),
    (
        "a point in time is needed",
        bare_look_up("!is is … least|most|than < the total|highest|lowest _ of >"),
    ),
    (
        "is not a unit",
        idiom("# < lot|lots|units|shares >", "`{0}` is not a unit", "write `contracts`"),
    ),
    (
        "is not a unit",
        idiom(
            "< # week|weeks >",
            "a length of time is not given in weeks",
            "write it in `days` or in `business days`",
        ),
    ),
    (
        "is not a unit",
        idiom(
            "< # am|pm|AM|PM >",
            "`{0}` is not how a time is written",
            "use the 24-hour clock, as in `17:00`",
        ),
    ),
    (
        "is not a unit",
        idiom(
            "number of … is … # < * >",
            "a count has no unit, so `{0}` does not belong here",
            "remove it",
        ),
    ),
    (
        "did you mean `its",
        idiom("< the _ of the _ >", "the owner of a fact comes first", "write `the {2}'s {1}`"),
    ),
    ("", says("is < either _ or _ >", "write `one of ({1}, {2})`")),
    ("", says("is < neither * nor * >", "write `not one of ({1}, {2})`")),
    (
        "where a condition is needed",
        idiom(
            "is < _ or _ >",
            "`or` joins whole conditions, and not values",
            "write `one of ({1}, {2})`",
        ),
    ),
    ("needs quotation", says("is < not empty|missing|blank|null|absent >", "write `given`")),
    (
        "needs quotation",
        says(
            "is < empty|missing|blank|null|absent >",
            "write `not given` for a cell that says none; `not recorded` also takes in one that is not known",
        ),
    ),
    ("means nothing", says("< true >", "write `yes`")),
    ("means nothing", says("< false >", "write `no`")),
    (
        "time of day",
        idiom(
            "!clock < time > is … @",
            "`time` is a moment with its date, and this compares it with a time of day",
            "write `clock time`",
        ),
    ),
    (
        "not defined",
        idiom(
            "the < average|mean > _ of",
            "the language has no `{0}`",
            "divide the total by the number, as in `the total quantity of earlier orders divided by the number of earlier orders`",
        ),
    ),
    ("not defined", says("the < sum|total of the _ of >", "write `total {1} of`")),
    ("not defined", says("the < sum|total of _ of >", "write `total {1} of`")),
    ("not defined", says("the < count > of", "write `number`")),
    ("not defined", says("the < maximum|max|biggest|greatest > _ of", "write `highest`")),
    ("not defined", says("the < minimum|min|least > _ of", "write `lowest`")),
    (
        "is not a kind of event write `",
        idiom(
            "for each < * * > $",
            "`{0}` is not a kind of event",
            "name a kind as the vocabulary does; to judge only some, go on with a line such as `where its side is buy`",
        ),
    ),
    (
        "means nothing",
        idiom(
            "some|no|of|latest|earliest … < where > _ is",
            "a field of the event that is looked for follows `whose`",
            "write `whose`; after `where`, `its` would mean the thing that is judged",
        ),
    ),
    ("not defined", says("< whose _ is the same >", "write `with the same {1}`")),
    (
        "no field called",
        idiom("# < contract|contracts|lots >", "an example gives the number alone", "remove it"),
    ),
    (
        "can stand here",
        idiom(
            ": … < integer|int|float|decimal >",
            "`{0}` is not a type",
            "write `contracts`, `price` or `number`",
        ),
    ),
    ("can stand here", idiom(": … < text|string|id >", "`{0}` is not a type", "write `name`")),
    ("can stand here", idiom(": … < boolean|bool|flag >", "`{0}` is not a type", "write `yes/no`")),
];

/// No line that a person writes has more, and each one is tried against every pattern.
const MOST_WORDS: usize = 200;

impl Idiom {
    fn find(
        &self,
        text: &str,
        words: &[Range<usize>],
        is_at_fault: impl Fn(&Match) -> bool,
    ) -> Option<Mistake> {
        let found =
            matches(self.pattern, text, &words[..words.len().min(MOST_WORDS)]).find(is_at_fault)?;
        let [message, help] = [self.message, self.help].map(|form| found.fill(form, text));
        Some(Mistake::new(found.mistake, message, help))
    }
}

pub(super) fn in_unreadable(failed: &FailedParse<'_>) -> Option<Mistake> {
    let words =
        &failed.words[failed.words.partition_point(|word| word.start < failed.lines.start)..];
    // The grammar may read on for a few words past such a phrase, but never stops short of it.
    let is_at_fault = |found: &Match| {
        found.whole.start <= failed.at
            && !failed.text[found.whole.end.min(failed.at)..failed.at].trim_end().contains('\n')
    };
    ANYWHERE.iter().chain(UNREADABLE).find_map(|idiom| idiom.find(failed.text, words, is_at_fault))
}

/// Rewords each of the compiler's errors that such a phrase has caused. Any others that follow it on
/// its line come of the same misreading, and are dropped.
pub fn explain_misreadings(problems: &mut Vec<Problem>, files: &[SourceFile]) {
    const MOST_EXPLAINED: usize = 100;
    problems.sort();
    let (mut explained, mut tried) = (None::<Span>, 0);
    problems.retain_mut(|problem| {
        let Some(span) = problem.span.filter(|_| tried < MOST_EXPLAINED) else { return true };
        if explained.is_some_and(|line| line.file == span.file && span.start < line.end) {
            return false;
        }
        tried += 1;
        let line = line_at(&files[span.file].text, span.start);
        let text = &files[span.file].text[line.clone()];
        let (words, said) =
            (punctuation::words(text), format!("{} {}", problem.message, problem.help));
        let is_at_fault = |found: &Match| {
            line.start + found.whole.start < span.end && span.start < line.start + found.whole.end
        };
        let likely =
            MISREAD.iter().filter(|(words, _)| said.contains(words)).map(|(_, idiom)| idiom);
        if let Some(Mistake { range, message, help }) =
            ANYWHERE.iter().chain(likely).find_map(|idiom| idiom.find(text, &words, is_at_fault))
        {
            let at = Span { start: line.start + range.start, end: line.start + range.end, ..span };
            *problem = Problem::error(at, message, help);
            explained = Some(Span { start: line.start, end: line.end, ..span });
        }
        true
    });
}
