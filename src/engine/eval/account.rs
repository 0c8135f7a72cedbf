//! The account of one verdict: how each condition came out, in words, and what it rested on.

use rust_decimal::Decimal;

use super::table::Instrument;
use super::trace::{Cause, Checkpoint, Evidence, Reason};
use super::value::{Truth, Value};
use super::verdict::{Applies, Judged};
use super::{Evaluator, Variables, Verdict};
use crate::model::events::EventId;
use crate::model::ir::{
    CheckId, ClauseId, Expr, Literal, Op, Outcome, Piece, Requirement, Span, Target, Template, Type,
};
use crate::model::remedy::Remedy;
use crate::model::values::{self, show_duration};

#[derive(Debug, Clone, Default)]
pub struct Account {
    /// `None` where the check has nothing to say of this subject.
    pub outcome: Option<Outcome>,
    pub trigger: Answer,
    /// What the trigger rested on.
    pub evidence: Evidence,
    pub requirements: Vec<RequirementAccount>,
    /// Those that were asked, in order.
    pub exceptions: Vec<ExceptionAccount>,
    /// Why a violation could not stand on times kept only to the second.
    pub tie: Option<String>,
}

impl Account {
    /// Whether a failure is a fact, and not merely what would follow from something not known.
    pub fn is_certain(&self) -> bool {
        self.trigger == Answer::Yes && self.tie.is_none()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Answer {
    #[default]
    Yes,
    No,
    /// With a clause that names the missing fact.
    NotKnown(String),
}

#[derive(Debug, Clone)]
pub struct RequirementAccount {
    pub span: Span,
    /// What was asked; for `forbid`, it starts with "no".
    pub label: String,
    /// Whether its `if` let it be asked at all.
    pub asked: bool,
    pub met: Answer,
    /// What a failure leads to.
    pub outcome: Outcome,
    /// What happened instead, where it failed and the rule has words for that.
    pub message: Option<String>,
    pub evidence: Evidence,
}

#[derive(Debug, Clone)]
pub struct ExceptionAccount {
    pub clause: ClauseId,
    pub check: CheckId,
    pub applies: Applies,
    /// The words of `making it`, where it applied.
    pub message: Option<String>,
    pub account: Account,
}

impl<'a> Evaluator<'a> {
    pub fn account_of(&mut self, verdict: &Verdict) -> Account {
        let check = &self.version.clauses[verdict.clause].checks[verdict.check];
        let found = matches!(check.target, Target::Each(_)).then_some(verdict.target);
        self.account(verdict.clause, verdict.check, verdict.subject, found)
    }

    /// Judges again, with reasons. `found` is the event of `judge each`.
    pub fn account(
        &mut self,
        clause: ClauseId,
        check: CheckId,
        subject: Judged,
        found: Option<EventId>,
    ) -> Account {
        let mut account = Account::default();
        let check = &self.version.clauses[clause].checks[check];
        account.outcome = self.verdict(clause, check, subject, found, Some(&mut account));
        self.clear_evidence();
        account
    }

    pub(super) fn record_trigger(
        &mut self,
        account: &mut Account,
        truth: Truth,
        checkpoint: Checkpoint,
    ) {
        account.trigger = self.answer(truth);
        account.evidence =
            self.take_since(checkpoint).map(|evidence| *evidence).unwrap_or_default();
    }

    pub(super) fn record_requirement(
        &mut self,
        account: &mut Account,
        requirement: &'a Requirement,
        guard: Truth,
        truth: Truth,
        checkpoint: Checkpoint,
        variables: &mut Variables<'a>,
    ) {
        if guard != Truth::No {
            self.note_gaps(&requirement.condition, truth == Truth::No, variables);
        }
        let label = self.fill(&requirement.label, variables).0;
        let has_message = truth == Truth::No && !requirement.otherwise.message.is_empty();
        let mut message =
            has_message.then(|| self.message(&requirement.otherwise.message, variables));
        if let Some(message) = &mut message
            && let Some(missing) = self.missing_product_fact(requirement, variables)
            // A message that names the missing column itself needs no more.
            && missing.split('`').nth(1).is_none_or(|column| !message.contains(&format!("`{column}`")))
        {
            *message += &format!(": {missing}");
        }
        let met = self.answer(truth);
        self.note(|evidence| evidence.readings.extend(&requirement.readings));
        account.requirements.push(RequirementAccount {
            span: requirement.span,
            label: if requirement.forbids { format!("no {label}") } else { label },
            asked: guard != Truth::No,
            met,
            outcome: requirement.otherwise.outcome,
            message,
            evidence: self.take_since(checkpoint).map(|evidence| *evidence).unwrap_or_default(),
        });
    }

    /// What the product list lacks, where `certainly` has left a verdict open for want of it.
    /// The rule's own message cannot say how to add that, since it depends on the shell.
    fn missing_product_fact(
        &mut self,
        requirement: &'a Requirement,
        variables: &mut Variables<'a>,
    ) -> Option<String> {
        let Op::Certainly(condition) = &requirement.condition.op else { return None };
        let Truth::Unknown(cause) = self.truth(condition, variables) else { return None };
        let is_of_product = matches!(self.trace.as_ref()?.reason(cause)?, Reason::Product(..));
        let is_open = requirement.otherwise.outcome == Outcome::Undetermined;
        (is_open && is_of_product).then(|| self.why(cause))
    }

    /// Notes the windows that a condition's gaps mark out. Those of an `or` are worth drawing only
    /// where it failed.
    fn note_gaps(&mut self, condition: &'a Expr, failed: bool, variables: &mut Variables<'a>) {
        if let (Op::All(parts), _) | (Op::Any(parts), true) = (&condition.op, failed) {
            parts.iter().for_each(|part| self.note_gaps(part, failed, variables));
        } else {
            self.note_gap(condition, variables);
        }
    }

    pub(super) fn record_tie(&mut self, account: &mut Account, (a, b): (EventId, EventId)) {
        account.evidence.rows.extend([a, b]);
        let [a, b] = [a, b].map(|event| self.event_name(event));
        account.tie = Some(format!(
            "times are kept only to the second, so the order of {a} and {b} is not known"
        ));
    }

    pub(super) fn answer(&mut self, truth: Truth) -> Answer {
        match truth {
            Truth::Yes => Answer::Yes,
            Truth::No => Answer::No,
            Truth::Unknown(cause) => Answer::NotKnown(self.why(cause)),
        }
    }

    /// The first wording whose values are all known, or else the last.
    pub(super) fn message(
        &mut self,
        wordings: &'a [Template],
        variables: &mut Variables<'a>,
    ) -> String {
        let mut message = String::new();
        for wording in wordings {
            let is_complete;
            (message, is_complete) = self.fill(wording, variables);
            if is_complete {
                break;
            }
        }
        message
    }

    /// A template with its values put in, and whether all of them were known.
    pub(super) fn fill(
        &mut self,
        template: &'a Template,
        variables: &mut Variables<'a>,
    ) -> (String, bool) {
        let mut is_complete = true;
        let parts = template.pieces.iter().map(|piece| match piece {
            Piece::Text(words) => words.clone(),
            Piece::Value(expr) => {
                let value = self.value(expr, variables);
                is_complete &= !matches!(value, Value::None | Value::Unknown(_));
                self.show(value, expr.ty)
            }
        });
        let mut parts: Vec<String> = parts.collect();
        // `15 seconds to 30 seconds` reads better as `15 to 30 seconds`.
        for (at, pieces) in template.pieces.windows(3).enumerate() {
            if let [Piece::Value(first), Piece::Text(link), Piece::Value(second)] = pieces
                && first.ty == second.ty
                && !(first.ty.is_name() || first.ty == Type::Product)
                && [" to ", " and ", " or "].contains(&link.as_str())
            {
                parts[at] = without_shared_unit(&parts[at], &parts[at + 2]).to_owned();
            }
        }
        (parts.concat(), is_complete)
    }

    pub(super) fn show(&self, value: Value<'a>, ty: Type) -> String {
        let show = |literal: Literal| values::show(&literal, ty, self.vocabulary);
        match value {
            Value::None => "none".to_owned(),
            Value::Unknown(_) => "(not known)".to_owned(),
            Value::YesNo(yes) => show(Literal::YesNo(yes)),
            Value::Choice(code) => show(Literal::Choice(code)),
            Value::Text(text) => text.to_owned(),
            Value::Number(number) => show(Literal::Number(number)),
            Value::Date(date) => date.to_string(),
            Value::Event(last) if let Type::Keyed(keys) = ty => self.subject_name(keys, last),
            Value::Fraction { numerator, denominator } => {
                let nearest = Decimal::from(numerator) / Decimal::from(denominator);
                format!("about {}", show(Literal::Number(few_digits(nearest))))
            }
            Value::Between { low, high, .. } => {
                let [low, high] = [low, high].map(|bound| few_digits(Decimal::new(bound, 9)));
                format!("about {low} to {}", show(Literal::Number(high)))
            }
            Value::Event(event) => self.event_name(event),
            Value::Group(group) => self.events.groups()[group].name.to_string(),
            Value::Product(product) => self.products[product].name.to_owned(),
            Value::Levels(_) => "the book".to_owned(),
            Value::Range { low, .. } if ty == Type::Time => self.rules.clock.iso(low),
            Value::Range { low, .. } if ty == Type::ClockTime => show(Literal::Nanos(low)),
            Value::Range { low, high, .. } if ty == Type::Duration && low == high => {
                show_duration(low)
            }
            Value::Range { low, high, .. } if ty == Type::Duration => {
                // A lost fraction stops one nanosecond short of the next second.
                let round =
                    |nanos: i64| nanos.saturating_add(1) - nanos.saturating_add(1).rem_euclid(10);
                let low = if high > 0 { round(low).max(0) } else { round(low) };
                let (low, high) = (show_duration(low), show_duration(round(high)));
                format!("between {} and {high}", without_shared_unit(&low, &high))
            }
            Value::Range { low, high, .. } if low == high => show(Literal::Number(low.into())),
            Value::Range { low, high, .. } => {
                format!("{low} to {}", show(Literal::Number(high.into())))
            }
        }
    }

    pub(super) fn event_name(&self, event: EventId) -> String {
        let time = self.rules.clock.local(self.events.stamp(event).time).time();
        format!("the {} at {time}", self.vocabulary.kinds[event.kind()].name)
    }

    /// Names the fact that is missing.
    fn why(&mut self, cause: Cause) -> String {
        let Some(reason) = self.trace.as_ref().and_then(|trace| trace.reason(cause)) else {
            return "a fact is not known".to_owned();
        };
        match reason {
            Reason::Cell(event, field) => {
                self.note(|evidence| evidence.rows.push(event));
                let column = &self.vocabulary.kinds[event.kind()].fields[field].column;
                format!("`{column}` is not known for {}", self.event_name(event))
            }
            Reason::Stated(because) => because,
            Reason::OutOfView(event, field) => {
                let declared = &self.vocabulary.kinds[event.kind()].fields[field];
                let value = self.event_field(event, field);
                format!(
                    "the records do not show when {} came on view, as its `{}` is {}",
                    self.event_name(event),
                    declared.column,
                    self.show(value, declared.ty)
                )
            }
            Reason::CoarseTime(event) => {
                format!("the time of {} is kept only to the second", self.event_name(event))
            }
            Reason::Product(product, field) => {
                let Instrument { name: instrument, product, .. } = &self.products[product];
                let columns = self.vocabulary.product.iter().map(|field| field.column.as_str());
                match field.filter(|_| product.listed) {
                    Some(field) => format!(
                        "`{}` is not known for `{instrument}`; {}",
                        self.vocabulary.product[field].column,
                        self.rules.shell.remedy(Remedy::GiveProductFact)
                    ),
                    None => format!(
                        "the product of `{instrument}` is not known; {} (columns: symbol, {})",
                        self.rules.shell.remedy(Remedy::AddProduct),
                        columns.collect::<Vec<_>>().join(", ")
                    ),
                }
            }
            Reason::NoRow { table, product } => {
                let (title, instrument) =
                    (&self.version.tables[table].title, self.products[product].name);
                format!("the table \"{title}\" has no row for `{instrument}`")
            }
            Reason::NotInText(span) => self.point_not_in_text(span),
            Reason::TooLarge(span) => {
                format!("a number is too large to work with ({})", self.place(span))
            }
            Reason::DividedByZero(span) => {
                format!(
                    "a divisor is zero, and the rule states no result for that ({})",
                    self.place(span)
                )
            }
            Reason::Verdict(clause) => {
                format!("the verdict under {} is open", self.version.clauses[clause].citation)
            }
        }
    }

    fn point_not_in_text(&self, span: Span) -> String {
        let in_table = self.version.tables.iter().find_map(|table| {
            let mut cells = table.rows.iter().flat_map(|row| row.cells.iter().zip(&table.columns));
            let (_, column) = cells.find(|(cell, _)| cell.span == span)?;
            Some(format!(
                "the texts held do not settle `{}` for this case in the table \"{}\"",
                column.name, table.title
            ))
        });
        in_table.unwrap_or_else(|| {
            format!("the texts held do not settle this point ({})", self.place(span))
        })
    }

    fn place(&self, span: Span) -> String {
        let file = &self.rules.files[span.file];
        format!("{}:{}", file.path, file.position(span.start).0)
    }
}

/// Four decimal places, or four significant digits where the number is less than one.
fn few_digits(number: Decimal) -> Decimal {
    let small = number.round_sf(4).filter(|_| number.abs() < Decimal::ONE);
    small.unwrap_or_else(|| number.round_dp(4)).normalize()
}

/// `15` for `15 seconds` that is followed by `30 seconds`.
fn without_shared_unit<'t>(first: &'t str, second: &str) -> &'t str {
    fn amount(text: &str) -> Option<(&str, &str)> {
        let (number, unit) = text.split_once(' ')?;
        (number.ends_with(|c: char| c.is_ascii_digit()) && unit.chars().all(char::is_alphabetic))
            .then(|| (number, unit.trim_end_matches('s')))
    }
    match (amount(first), amount(second)) {
        (Some((number, unit)), Some((_, other))) if unit == other => number,
        _ => first,
    }
}

#[cfg(test)]
mod tests {
    use super::without_shared_unit;

    #[test]
    fn only_a_single_unit_that_both_amounts_share_is_dropped() {
        assert_eq!(without_shared_unit("1 second", "30 seconds"), "1");
        assert_eq!(without_shared_unit("15 seconds", "2 minutes"), "15 seconds");
        assert_eq!(without_shared_unit("2 minutes 5 seconds", "9 seconds"), "2 minutes 5 seconds");
        assert_eq!(without_shared_unit("2 minutes", "3 minutes 5 seconds"), "2 minutes");
    }
}
