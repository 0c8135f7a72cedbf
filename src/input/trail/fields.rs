//! Finds the field that each of a trail's facts belongs in, whatever the rules call its column.
//!
//! A fact goes by the column that the built-in event files have for it. `from column` changes only
//! what event files call a field, so the field's own name must serve as well.

use crate::model::id::IdList;
use crate::model::ir::{Blank, Field, FieldId, Kind, Type, Vocabulary};
use crate::model::words::same_name;

/// What sort of field can hold a fact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Sort {
    Name,
    /// A choice that has this value, or a name.
    Choice(&'static str),
    Contracts,
    Price,
    Number,
    YesNo,
    /// Only a side file says which rows belong together, so none is the truth without one.
    Group,
}

/// All that a trail records, of one kind of event or another.
const FACTS: [(&str, Sort); 22] = [
    ("order", Sort::Name),
    ("deal", Sort::Group),
    ("instrument", Sort::Name),
    ("venue", Sort::Choice("globex")),
    ("party", Sort::Name),
    ("owner", Sort::Name),
    ("account", Sort::Choice("customer")),
    ("side", Sort::Choice("buy")),
    ("quantity", Sort::Contracts),
    ("price", Sort::Price),
    ("order_type", Sort::Choice("limit")),
    ("validity", Sort::Choice("day")),
    ("audit_trail_entry", Sort::YesNo),
    ("operator_id", Sort::Name),
    ("account_number", Sort::Name),
    ("customer_type", Sort::Name),
    ("manual_flag", Sort::Name),
    ("time_decimals", Sort::Number),
    ("buy_order", Sort::Name),
    ("sell_order", Sort::Name),
    ("buy_owner", Sort::Name),
    ("sell_owner", Sort::Name),
];

/// What only a side file tells of an order or a trade. Without one, these are meant to be empty.
const SIDE_FACTS: [&str; 9] = [
    "drt",
    "aggregated",
    "smallest_leg",
    "oti",
    "spread_ticket",
    "open_terms",
    "error_liquidation",
    "outtrade",
    "on_receipt",
];

/// The field that is read from this column or, failing that, is named for it.
pub fn field_for(kind: &Kind, column: &str) -> Option<FieldId> {
    let names = [column.to_owned(), format!("{column} id"), format!("stated {column}")];
    let is_free = |field: &Field| !FACTS.iter().any(|(fact, _)| same_name(fact, &field.column));
    let named = |name: &String| kind.fields.find_id(|it| same_name(&it.name, name) && is_free(it));
    kind.column(column).or_else(|| names.iter().find_map(named))
}

/// The fields that these columns do not fill, where an empty one would say something untrue.
///
/// Such a field is optional or has a default, and may be one of the trail's facts under another
/// name: a fact of its sort has found no field, or it is a name with a column of its own choosing.
pub fn unmatched(kind: &Kind, columns: &[&str], vocabulary: &Vocabulary) -> Vec<FieldId> {
    let filled: Vec<FieldId> = columns.iter().filter_map(|it| field_for(kind, it)).collect();
    let is_lost = |fact: &str| columns.contains(&fact) && field_for(kind, fact).is_none();
    let lost: Vec<Sort> =
        FACTS.iter().filter(|(it, _)| is_lost(it)).map(|(_, sort)| *sort).collect();
    let could_hold = |field: &Field, sort: Sort| match (field.ty, sort) {
        (Type::Choice(choice), Sort::Choice(value)) => {
            vocabulary.choices[choice].value(value).is_some()
        }
        (Type::Name | Type::Instrument, Sort::Name | Sort::Choice(_))
        | (Type::Contracts | Type::Number, Sort::Contracts)
        | (Type::Price | Type::Number, Sort::Price)
        | (Type::Number, Sort::Number)
        | (Type::YesNo, Sort::YesNo) => true,
        _ => false,
    };
    let is_in_doubt = |field: &Field| {
        let is_renamed = field.ty == Type::Name && !same_name(&field.name, &field.column);
        field.blank != Blank::NotKnown
            && !SIDE_FACTS
                .iter()
                .any(|fact| same_name(fact, &field.name) || same_name(fact, &field.column))
            && (is_renamed || lost.iter().any(|sort| could_hold(field, *sort)))
    };
    let fields = kind.fields.with_ids();
    fields
        .filter(|(id, field)| !filled.contains(id) && is_in_doubt(field))
        .map(|(id, _)| id)
        .collect()
}

/// The column of the trail's fact that this field holds, if it holds one of these.
pub fn fact_in<'c>(kind: &Kind, field: FieldId, columns: &[&'c str]) -> Option<&'c str> {
    columns.iter().copied().find(|column| field_for(kind, column) == Some(field))
}
