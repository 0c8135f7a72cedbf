//! What an order's codes come to, in the words of the vocabulary.

use super::message::{Field, Message, Validity};
use crate::model::events::Cell;

pub fn word(word: Option<&str>) -> Cell<'_> {
    word.map_or(Cell::NotKnown, Cell::Text)
}

/// Fill-or-kill is written as fill-and-kill with a minimum of the whole quantity.
pub fn validity(order: Message<'_>) -> Option<Validity> {
    let is_whole = || {
        order
            .number(Field::Minimum)
            .is_some_and(|least| Some(least) == order.number(Field::Quantity))
    };
    // An order for one contract is both, and fill-and-kill is what was asked for.
    let is_fok = order.marking.validity == Some(Validity::Fak)
        && order.get(Field::Quantity) != "1"
        && is_whole();
    if is_fok { Some(Validity::Fok) } else { order.marking.validity }
}

/// What the account is to the firm. Where the origin and the customer type disagree, it is not known.
pub fn account<'a>(origin: Cell<'_>, customer_type: Cell<'_>) -> Cell<'a> {
    let by_origin = match origin {
        Cell::Text("0") => Some("customer"),
        Cell::Text("1") => Some("own"),
        _ => None,
    };
    let by_type = match customer_type {
        Cell::Text("1" | "2") => Some("own"),
        Cell::Text("3" | "4") => Some("customer"),
        _ => None,
    };
    word(by_origin.or(by_type).filter(|role| by_type.is_none_or(|other| other == *role)))
}
