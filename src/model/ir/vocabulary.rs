//! What every version shares: the kinds of event, their fields, and the calendar.

use jiff::ToSpan;
use jiff::civil::{Date, Time, Weekday};
use serde::{Deserialize, Serialize};

use super::{ChoiceId, FieldId, GroupingId, KeysId, KindId, Life, Pairing, Span};
use crate::model::id::IdList;
use crate::model::words::same_name;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Vocabulary {
    pub kinds: Vec<Kind>,
    pub choices: Vec<Choice>,
    /// The columns of the product list beside `symbol`. Empty where the rulebook has no products.
    pub product: Vec<Field>,
    #[serde(flatten, with = "super::stored::groups")]
    pub groups: Vec<Group>,
}

impl Vocabulary {
    /// The kinds of event that files hold: all but the pairs.
    pub fn recorded_kinds(&self) -> &[Kind] {
        &self.kinds[..self.kinds.partition_point(|kind| kind.pairing.is_none())]
    }

    /// A kind that files hold, by its name.
    pub fn kind(&self, name: &str) -> Option<KindId> {
        self.recorded_kinds().find_id(|kind| same_name(&kind.name, name))
    }

    /// The product field that can take this value, such as the exchange for an exchange's name.
    pub fn product_field_with(&self, value: &str) -> Option<(FieldId, ChoiceId)> {
        self.product.with_ids().find_map(|(id, field)| match field.ty {
            Type::Choice(choice) => self.choices[choice].value(value).map(|_| (id, choice)),
            _ => None,
        })
    }

    /// The fields of a kind of event, or of a product.
    pub fn fields(&self, of: Type) -> &[Field] {
        match of {
            Type::Event(kind) => &self.kinds[kind].fields,
            Type::Product => &self.product,
            _ => &[],
        }
    }

    /// As a document writes this value of a choice or yes/no field.
    pub fn in_prose(&self, ty: Type, value: &str) -> String {
        let Type::Choice(choice) = ty else { return value.to_owned() };
        let choice = &self.choices[choice];
        choice
            .value(value)
            .map_or(value.to_owned(), |code| choice.values[usize::from(code)].in_prose())
    }

    /// The values that a choice or yes/no field can take, in the order of their codes.
    pub fn values(&self, ty: Type) -> Vec<&str> {
        match ty {
            Type::Choice(choice) => self.choices[choice].names().collect(),
            Type::YesNo => vec!["no", "yes"],
            _ => Vec::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Kind {
    pub name: String,
    pub statement: String,
    /// How a story tells of one: `{party} sends an order[ for {quantity}]`. What stands in square
    /// brackets is left out unless each of its fields is filled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub story: Option<String>,
    pub fields: Vec<Field>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub life: Option<Life>,
    /// Given for a kind of pair, whose rows no file holds. Those kinds come after all the others.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pairing: Option<Pairing>,
    pub span: Span,
}

impl Kind {
    /// The field that is read from this column of an event file.
    pub fn column(&self, column: &str) -> Option<FieldId> {
        self.fields.find_id(|field| same_name(&field.column, column))
    }

    pub fn first_of_type(&self, ty: Type) -> Option<FieldId> {
        self.fields.find_id(|field| field.ty == ty)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// What rules call it: `on receipt`.
    pub name: String,
    /// What files call it: `on_receipt`.
    pub column: String,
    pub statement: String,
    #[serde(rename = "type")]
    pub ty: Type,
    pub blank: Blank,
    pub span: Span,
}

/// What an empty cell means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Blank {
    NotKnown,
    None,
    /// A position in the field's choice; for a yes/no field, 0 is no and 1 is yes.
    Default(u8),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub name: String,
    pub values: Vec<ChoiceValue>,
    pub span: Span,
}

impl Choice {
    /// The value with this name or other spelling, whatever its letter case and spacing.
    pub fn value(&self, text: &str) -> Option<u8> {
        let found = self.values.iter().position(|value| {
            same_name(&value.name, text) || value.also.iter().any(|other| same_name(other, text))
        })?;
        u8::try_from(found).ok()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.values.iter().map(|value| value.name.as_str())
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChoiceValue {
    pub name: String,
    /// Other spellings that files may use.
    pub also: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub called: Option<String>,
}

impl ChoiceValue {
    /// As a document writes it.
    pub fn in_prose(&self) -> String {
        self.called.clone().unwrap_or_else(|| self.name.replace(['-', '_'], " "))
    }
}

/// Rows of one trade date that share an id, such as a deal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub name: String,
    pub statement: String,
    /// Whether it may take in rows after the trade date has changed, until midnight.
    pub runs_on: bool,
    /// Any one of these makes it complete.
    pub complete_after: Vec<Completion>,
    /// The kinds that then start a new group instead, once the old one is complete.
    pub opened_by: Vec<KindId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stays_open: Option<StaysOpen>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub split_by: Option<Split>,
    pub span: Span,
}

/// A row of some kind holds its group open on later trade dates, until it is complete.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct StaysOpen {
    pub after: KindId,
    pub trade_dates: u16,
    /// Whether it is open only to rows in a product that it already has.
    pub same_product: bool,
}

/// When a row of some kind starts a new group, though its id names one that is open.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Split {
    pub kind: KindId,
    pub no_common_name: bool,
    pub other_product: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Completion {
    pub kind: KindId,
    /// Where given, it takes one row for every value of this choice field.
    pub of_each: Option<FieldId>,
    /// Whether none of those rows may still be live.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub none_live: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Calendar {
    pub time_zone: String,
    /// When the trade date changes: from this time on, a day belongs to the next. Where it is
    /// midnight, trade dates follow calendar days.
    pub turn: Time,
    /// Days that belong to the next trade date, Monday being 1.
    pub days_off: Vec<i8>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub holidays: Option<Holidays>,
    /// A product follows the first of these that it fits, if any.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub product_turns: Vec<ProductTurn>,
}

/// Another hour at which the trade date changes, for some products.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ProductTurn {
    pub turn: Time,
    /// The first trade date that ends at that hour.
    pub from: Option<Date>,
    /// On a field of the product.
    pub products: super::FieldTest,
}

/// Further days that belong to the next trade date, and the years for which the list is whole.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Holidays {
    pub statement: String,
    pub first_year: i16,
    pub last_year: i16,
    /// In order.
    pub dates: Vec<Date>,
}

impl Holidays {
    pub fn covers(&self, date: Date) -> bool {
        (self.first_year..=self.last_year).contains(&date.year())
    }
}

impl Calendar {
    /// Whether the day is neither a day off nor a holiday.
    pub fn is_business_day(&self, date: Date) -> bool {
        !self.days_off.contains(&date.weekday().to_monday_one_offset())
            && self.holidays.as_ref().is_none_or(|list| list.dates.binary_search(&date).is_err())
    }

    /// How many business days follow `from`, up to and including `to`; below zero if `to` is earlier.
    pub fn business_days(&self, from: Date, to: Date) -> i64 {
        if to < from {
            return -self.business_days(to, from);
        }
        let is_worked = |day: Weekday| !self.days_off.contains(&day.to_monday_one_offset());
        let worked = |days: i64| {
            let following = from.weekday().cycle_forward().skip(1);
            following.take(days as usize).filter(|day| is_worked(*day)).count() as i64
        };
        let holidays = self.holidays.as_ref().map_or(&[][..], |list| &list.dates);
        let [first, end] = [from, to].map(|date| holidays.partition_point(|it| *it <= date));
        let holidays = holidays[first..end].chunk_by(|a, b| a == b);
        let days = from.duration_until(to).as_hours() / 24;
        days / 7 * worked(7) + worked(days % 7)
            - holidays.filter(|same| is_worked(same[0].weekday())).count() as i64
    }

    /// The business day that is so many after this date, or before it for a number below zero.
    pub fn add_business_days(&self, date: Date, days: i64) -> Option<Date> {
        let Some(passed) = days.unsigned_abs().checked_sub(1) else { return Some(date) };
        let dates = date.series(days.signum().days()).skip(1);
        dates.filter(|date| self.is_business_day(*date)).nth(usize::try_from(passed).ok()?)
    }
}

/// The type of a field or an expression. Units never mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Type {
    YesNo,
    Choice(ChoiceId),
    Name,
    /// A name that also stands for a product.
    Instrument,
    Contracts,
    Price,
    Percent,
    Number,
    Duration,
    /// Calendar months, which have no fixed length.
    Months,
    /// Trade dates, counted.
    BusinessDays,
    /// A point in time, or an event of any kind standing for its time.
    Time,
    ClockTime,
    Date,
    Event(KindId),
    Product,
    /// One side of an order book.
    Levels,
    /// The type of `none` and `not known`, which fit anywhere.
    Any,
    /// The rows that share some keys.
    Keyed(KeysId),
    #[serde(untagged, with = "super::stored::grouping")]
    Group(GroupingId),
}

impl Type {
    pub fn is_group(self) -> bool {
        matches!(self, Self::Group(_))
    }

    /// Whether its values are names, which are only ever the same or different.
    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::Instrument | Self::Group(_))
    }
}
