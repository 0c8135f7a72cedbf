//! What every other layer speaks of: the compiled rules, events, products, the calendar and values.

pub mod as_of;
pub mod calendar;
pub mod caveat;
pub mod digest;
pub mod error;
pub mod events;
pub mod fraction;
pub mod id;
pub mod ir;
pub mod products;
pub mod remedy;
pub mod rules;
pub mod scenario;
pub mod source;
pub mod values;
pub mod words;
