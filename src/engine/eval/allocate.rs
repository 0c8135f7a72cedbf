//! Runs an allocation: a buy order and a sell order of one size, drawn down step by step.

use std::collections::BTreeMap;

use rust_decimal::Decimal;
use serde::{Serialize, Serializer};

use super::account::Answer;
use super::value::{Truth, Value};
use super::{Evaluator, NO_VARIABLES};
use crate::model::id::IdList;
use crate::model::ir::{
    Action, Allocation, Argument, Expr, Fate, InputId, Level, Literal, Step, Type, Who,
};

#[derive(Debug, Clone, PartialEq)]
pub struct Allocated {
    pub limit: Decimal,
    pub moves: Vec<Move>,
}

/// What one step did with some contracts.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Move {
    /// The clause of the step.
    pub rule: String,
    pub title: String,
    pub fate: Fate,
    pub side: Side,
    #[serde(serialize_with = "as_integer")]
    pub quantity: Decimal,
    pub price: Decimal,
}

/// Contracts are whole, so JSON can hold them as a number; a price stays exact as text.
fn as_integer<S: Serializer>(quantity: &Decimal, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_i128(quantity.trunc().mantissa())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Buyer,
    Seller,
    Both,
}

/// Why an allocation will not run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{citation}: {message}")]
pub struct Refusal {
    pub citation: String,
    pub message: String,
    /// An input that was left out, and whose default is not known.
    pub unknown_input: Option<InputId>,
}

/// The provision that a move is made under.
#[derive(Clone, Copy)]
struct Heading<'a> {
    citation: &'a str,
    title: &'a str,
}

/// The two orders, part of the way through an allocation.
struct Orders {
    limit: Decimal,
    /// What the buyer and the seller have left.
    left: [Decimal; 2],
    buyer_initiates: bool,
    /// How much has been taken from each level of each book.
    taken: BTreeMap<(InputId, usize), Decimal>,
    moves: Vec<Move>,
}

impl Orders {
    fn sides(&self, who: Who) -> &'static [Side] {
        match (who, self.buyer_initiates) {
            (Who::Both, _) => &[Side::Buyer, Side::Seller],
            (Who::Buyer, _) | (Who::Initiator, true) | (Who::Contra, false) => &[Side::Buyer],
            _ => &[Side::Seller],
        }
    }

    /// Moves up to `most` contracts, and gives the number moved.
    fn draw(
        &mut self,
        heading: Heading<'_>,
        fate: Fate,
        side: Side,
        most: Option<Decimal>,
        price: Decimal,
    ) -> Decimal {
        let left = match side {
            Side::Buyer => &mut self.left[..1],
            Side::Seller => &mut self.left[1..],
            Side::Both => &mut self.left[..],
        };
        let quantity =
            left.iter().copied().chain(most).min().unwrap_or_default().max(Decimal::ZERO);
        left.iter_mut().for_each(|left| *left -= quantity);
        if !quantity.is_zero() {
            let (rule, title) = (heading.citation.to_owned(), heading.title.to_owned());
            self.moves.push(Move {
                rule,
                title,
                fate,
                side,
                quantity: quantity.normalize(),
                price,
            });
        }
        quantity
    }
}

fn traded(side: Side) -> Fate {
    if side == Side::Buyer { Fate::Bought } else { Fate::Sold }
}

impl<'a> Evaluator<'a> {
    /// `arguments` has one entry for each input; `None` takes its default.
    pub fn allocate(
        &mut self,
        allocation: &'a Allocation,
        arguments: &'a [Option<Argument>],
    ) -> Result<Allocated, Refusal> {
        let orders = self.start_orders(allocation, arguments);
        let mut inputs = allocation.inputs.ids().zip(&self.inputs);
        let unknown_input =
            inputs.find(|(_, value)| matches!(value, Value::Unknown(_))).map(|(id, _)| id);
        let refuse = |citation: &str, message| Refusal {
            citation: citation.to_owned(),
            message,
            unknown_input,
        };
        let mut orders = orders.map_err(|why| refuse(&allocation.citation, why))?;
        for step in &allocation.steps {
            self.step(step, &mut orders).map_err(|why| refuse(&step.citation, why))?;
        }
        for side in [Side::Buyer, Side::Seller] {
            orders.draw(
                Heading { citation: &allocation.citation, title: "No step fills what remains" },
                Fate::Unfilled,
                side,
                None,
                orders.limit,
            );
        }
        Ok(Allocated { limit: orders.limit, moves: orders.moves })
    }

    /// Takes in the inputs, and refuses unless every requirement is known to hold.
    fn start_orders(
        &mut self,
        allocation: &'a Allocation,
        arguments: &'a [Option<Argument>],
    ) -> Result<Orders, String> {
        self.inputs.clear();
        self.levels = vec![&[]; allocation.inputs.len()];
        for ((id, input), argument) in allocation.inputs.with_ids().zip(arguments) {
            let value = match (argument, &input.default) {
                (Some(Argument::Levels(levels)), _) => {
                    self.levels[id.index()] = levels;
                    Value::Levels(id)
                }
                (Some(Argument::Value(Literal::Text(name))), _) if input.ty == Type::Product => {
                    self.product(name)
                }
                (Some(Argument::Value(literal)), _) => self.literal(literal, input.span),
                (None, Some(default)) => self.constant(default),
                (None, None) => return Err(format!("`{}` is not given", input.name)),
            };
            self.inputs.push(value);
        }
        for requirement in &allocation.requirements {
            let mut variables = NO_VARIABLES;
            let guard = self.all(&requirement.guard, &mut variables);
            let truth = guard.not().or(self.truth(&requirement.condition, &mut variables));
            let label = self.fill(&requirement.label, &mut variables).0;
            match self.answer(truth) {
                Answer::Yes => {}
                Answer::NotKnown(why) => return Err(format!("cannot tell whether {label}: {why}")),
                Answer::No if requirement.otherwise.message.is_empty() => {
                    return Err(format!("it is required that {label}"));
                }
                Answer::No => {
                    return Err(self.message(&requirement.otherwise.message, &mut variables));
                }
            }
        }
        Ok(Orders {
            limit: self.known_number(&allocation.price)?,
            left: [self.known_number(&allocation.quantity)?; 2],
            buyer_initiates: allocation
                .buyer_initiates
                .as_ref()
                .map_or(Ok(true), |side| self.known_answer(side))?,
            taken: BTreeMap::new(),
            moves: Vec::new(),
        })
    }

    fn step(&mut self, step: &'a Step, orders: &mut Orders) -> Result<(), String> {
        if !step.when.as_ref().map_or(Ok(true), |when| self.known_answer(when))? {
            return Ok(());
        }
        let heading = Heading { citation: &step.citation, title: &step.title };
        let limit = orders.limit;
        let (who, fate, most) = match &step.action {
            Action::Cross { most } => {
                let most = most.as_ref().map(|most| self.known_number(most)).transpose()?;
                orders.draw(heading, Fate::Crossed, Side::Both, most, limit);
                return Ok(());
            }
            Action::Sweep { who, bids, offers, at_limit } => {
                for side in orders.sides(*who) {
                    let book = self.constant(if *side == Side::Buyer { offers } else { bids });
                    self.sweep(heading, *side, book, *at_limit, orders);
                }
                return Ok(());
            }
            Action::Fill { who, most } => (who, None, Some(self.known_number(most)?)),
            Action::Leave(who) => (who, Some(Fate::Resting), None),
            Action::Cancel(who) => (who, Some(Fate::Cancelled), None),
        };
        for side in orders.sides(*who) {
            orders.draw(heading, fate.unwrap_or(traded(*side)), *side, most, limit);
        }
        Ok(())
    }

    fn sweep(
        &self,
        heading: Heading<'_>,
        side: Side,
        book: Value<'a>,
        at_limit: bool,
        orders: &mut Orders,
    ) {
        let Value::Levels(input) = book else { return };
        // Negating a seller's prices lets one order serve both sides.
        let cost = |price: Decimal| if side == Side::Buyer { price } else { -price };
        let mut levels: Vec<(usize, &Level)> = self.levels_of(book).iter().enumerate().collect();
        levels.retain(|(_, level)| {
            cost(level.price) < cost(orders.limit) || (at_limit && level.price == orders.limit)
        });
        levels.sort_by_key(|(_, level)| cost(level.price));
        for (number, level) in levels {
            let gone = orders.taken.get(&(input, number)).copied().unwrap_or_default();
            let taken =
                orders.draw(heading, traded(side), side, Some(level.quantity - gone), level.price);
            orders.taken.insert((input, number), gone + taken);
        }
    }

    pub(super) fn levels_of(&self, value: Value<'a>) -> &[Level] {
        match value {
            Value::Levels(input) => self.levels[input.index()],
            _ => &[],
        }
    }

    fn constant(&mut self, expr: &'a Expr) -> Value<'a> {
        self.value(expr, &mut { NO_VARIABLES })
    }

    fn known_answer(&mut self, condition: &'a Expr) -> Result<bool, String> {
        let truth = self.constant(condition).truth();
        match self.answer(truth) {
            Answer::NotKnown(why) => Err(why),
            answer => Ok(answer == Answer::Yes),
        }
    }

    fn known_number(&mut self, expr: &'a Expr) -> Result<Decimal, String> {
        let value = self.constant(expr);
        // Only whole contracts trade, so what a division leaves over is dropped.
        let whole = value.fractions().filter(|_| expr.ty == Type::Contracts);
        let whole = whole.and_then(|(low, _)| low.floor().decimal()).map(|whole| (whole, whole));
        match (
            whole.or(value.bounds()),
            value.doubt().map(|cause| self.answer(Truth::Unknown(cause))),
        ) {
            (_, Some(Answer::NotKnown(why))) => Err(why),
            (Some((number, _)), _) => Ok(number),
            _ => Err(format!("`{}` has no value here", self.rules.text(expr.span))),
        }
    }
}
