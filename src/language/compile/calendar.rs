//! Compiles the calendar and its holidays.

use jiff::civil::Time;

use super::life::{code, is_coded};
use super::notice::date;
use super::vocabulary::{VocabularyBuilder, statement};
use crate::language::syntax::ast::{self, Head, Item, PartKind, Word};
use crate::model::calendar::{self, Clock, YEARS};
use crate::model::id::IdList;
use crate::model::ir::{Calendar, FieldTest, Holidays, ProductTurn};
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{same_name, suggest};

const WEEK: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

impl VocabularyBuilder<'_> {
    pub fn calendar(&mut self, items: &[&Item]) -> Option<(Calendar, Clock)> {
        let mut written = items.iter().filter(|item| item.head == Head::Calendar);
        let form = "`time zone \"Europe/London\"`";
        let Some(item) = written.next() else {
            let help = format!(
                "in a file at the top of the folder, write `calendar` and beneath it {form}"
            );
            self.problems.push(Problem::of_folder("the rulebook has no calendar", help));
            return None;
        };
        written.for_each(|second| self.report_duplicate("calendar", second.head_span));
        let mut calendar = Calendar {
            time_zone: String::new(),
            turn: Time::midnight(),
            days_off: Vec::new(),
            holidays: self.holidays(items),
            product_turns: Vec::new(),
        };
        let before = self.problems.len();
        for part in &item.parts {
            match &part.kind {
                PartKind::TimeZone(zone) if calendar::zone(&zone.text).is_none() => self.error(
                    zone.span,
                    format!("`{}` is not a time zone", zone.text),
                    format!("name a region and a city, as in {form}"),
                ),
                PartKind::TimeZone(zone) => calendar.time_zone.clone_from(&zone.text),
                PartKind::Turn(time) => match time_of_day(time) {
                    Ok(turn) => calendar.turn = turn,
                    Err(problem) => self.problems.push(problem),
                },
                PartKind::ProductTurn { time, from, products } => {
                    match self.product_turn(time, from.as_ref(), products) {
                        Ok(turn) => calendar.product_turns.push(turn),
                        Err(problem) => self.problems.push(problem),
                    }
                }
                PartKind::DaysOff(days) => {
                    calendar.days_off.extend(days.iter().filter_map(|day| self.day(day)))
                }
                _ => {}
            }
        }
        let clock = Clock::new(&calendar);
        if clock.is_none() && self.problems.len() == before {
            let message = "the calendar needs a time zone and at least one working day";
            self.error(item.head_span, message, format!("add a line such as {form}"));
        }
        Some((calendar, clock?))
    }

    fn product_turn(
        &self,
        time: &Word,
        from: Option<&Word>,
        products: &ast::FieldTest,
    ) -> Result<ProductTurn, Problem> {
        let (fields, name) = (&self.vocabulary.product, &products.field);
        let field = fields.find_id(|field| same_name(&field.name, &name.text) && is_coded(field));
        let field = field.ok_or_else(|| {
            let coded = fields.iter().filter(|field| is_coded(field)).map(|field| &*field.name);
            let message = format!("`{}` is not a choice or yes/no field of a product", name.text);
            Problem::error(name.span, message, suggest(&name.text, coded))
        })?;
        let codes = products.values.iter().map(|it| code(it, fields[field].ty, &self.vocabulary));
        Ok(ProductTurn {
            turn: time_of_day(time)?,
            from: from.map(date).transpose()?,
            products: FieldTest { field, codes: codes.collect::<Result<_, _>>()? },
        })
    }

    fn holidays(&mut self, items: &[&Item]) -> Option<Holidays> {
        let mut lists = items.iter().filter_map(|item| match &item.head {
            Head::Holidays { first_year, last_year } => Some((item, [first_year, last_year])),
            _ => None,
        });
        let (item, years) = lists.next()?;
        lists.for_each(|(second, _)| self.report_duplicate("holidays", second.head_span));
        let year = |word: &Word| word.text.parse().ok().filter(|year| YEARS.contains(year));
        let Some((first_year, last_year)) =
            year(years[0]).zip(year(years[1])).filter(|(first, last)| first <= last)
        else {
            let help = "write the first year and then the last, as in `holidays from 2020 to 2025`";
            self.error(years[0].span.to(years[1].span), "these are not a run of years", help);
            return None;
        };
        let mut holidays =
            Holidays { statement: statement(item), first_year, last_year, dates: Vec::new() };
        for part in &item.parts {
            let PartKind::Holiday(words) = &part.kind else { continue };
            for word in words {
                match values::date(&word.text).filter(|date| holidays.covers(*date)) {
                    Some(date) => holidays.dates.push(date),
                    None => self.error(
                        word.span,
                        format!("`{}` is not a date from {first_year} to {last_year}", word.text),
                        "correct it, or widen the years in the first line",
                    ),
                }
            }
        }
        holidays.dates.sort_unstable();
        holidays.dates.dedup();
        Some(holidays)
    }

    fn day(&mut self, word: &Word) -> Option<i8> {
        let day = (1..).zip(WEEK).find(|(_, name)| same_name(name, &word.text));
        if day.is_none() {
            self.error(
                word.span,
                format!("`{}` is not a day of the week", word.text),
                suggest(&word.text, WEEK),
            );
        }
        day.map(|(number, _)| number)
    }
}

fn time_of_day(word: &Word) -> Result<Time, Problem> {
    values::clock_time(&word.text).ok_or_else(|| {
        Problem::error(word.span, "there is no such time of day", "write one such as `17:00`")
    })
}
