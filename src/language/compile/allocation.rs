//! Compiles allocations: their inputs, what they require, the two orders, and the steps.

use super::condition::yes_no;
use super::literal::literal;
use super::names::Scope;
use super::requirement::{Failure, continues_requirement};
use super::version::Compiler;
use super::vocabulary::{field_types, named_type};
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{self, Head, Item, Part, PartKind, Word};
use crate::model::ir::{
    Action, Allocation, Consequence, Expr, Input, InputId, Literal, Op, Outcome, Piece,
    Requirement, Span, Step, Template, Type, Who, is_under,
};
use crate::model::words::{list, same_name};

struct Orders {
    quantity: Expr,
    price: Expr,
    buyer_initiates: Option<Expr>,
}

impl<'a> Compiler<'a> {
    pub fn compile_allocations(&mut self, items: &[&'a Item]) -> Checked<Vec<Allocation>> {
        let mut names: Vec<&str> = Vec::new();
        collect_all(items.iter().filter_map(|item| {
            let Head::Allocation { name, citation, title } = &item.head else { return None };
            if names.iter().any(|taken| same_name(taken, &name.text)) {
                let message = format!("there is already an allocation named `{}`", name.text);
                return Some(Err(self.error(name.span, message, "remove one, or rename it")));
            }
            names.push(&name.text);
            Some(if item.has_mistake {
                Err(Reported)
            } else {
                self.allocation(name, citation, title, item)
            })
        }))
    }

    fn allocation(
        &mut self,
        name: &Word,
        citation: &Word,
        title: &Word,
        item: &'a Item,
    ) -> Checked<Allocation> {
        let is_in_heading = |part: &&Part| {
            use PartKind::{OnlyAt, Reading, Source, Statement};
            matches!(part.kind, Statement(_) | Source { .. } | Reading(_) | OnlyAt(_))
        };
        let (heading, body) =
            item.parts.split_at(item.parts.iter().take_while(is_in_heading).count());
        let mut scope = Scope::default();
        let (mut inputs, mut requirements, mut steps, mut orders) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        let continues = |part: &Part| {
            continues_requirement(part)
                || matches!(part.kind, PartKind::When(_) | PartKind::Action(_))
        };
        for group in body.chunk_by(|_, next| continues(next)) {
            match (&group[0].kind, &group[1..]) {
                (PartKind::Input(field), rest) => {
                    inputs.push(self.input(field, group[0].span, rest, &mut scope)?)
                }
                (PartKind::Require { .. }, _) => {
                    requirements.push(self.requirement(group, Failure::Stop, &mut scope))
                }
                (PartKind::Let { name, value }, []) => {
                    self.local(name, value, group[0].span, &mut scope)
                }
                (PartKind::Orders { quantity, price, initiator }, []) if orders.is_none() => {
                    orders = Some(self.orders(quantity, price, initiator.as_ref(), &mut scope)?);
                }
                (PartKind::Step { citation, title }, _) if orders.is_some() => {
                    let has_initiator =
                        orders.as_ref().is_some_and(|orders| orders.buyer_initiates.is_some());
                    steps.push(self.step(citation, title, group, has_initiator, &mut scope));
                }
                _ => {
                    let help = "an allocation has its inputs, then what it requires, then `buy and sell …`, then its steps";
                    return Err(self.error(
                        group[group.len() - 1].span,
                        "this line is out of place",
                        help,
                    ));
                }
            }
        }
        let only_at = heading.iter().find_map(|part| match &part.kind {
            PartKind::OnlyAt(words) => Some((&words[..], part.span)),
            _ => None,
        });
        if let Some((words, span)) = only_at {
            requirements.insert(0, self.exchange_requirement(words, span, &scope));
        }
        let Some(Orders { quantity, price, buyer_initiates }) = orders else {
            let help = "add `buy and sell the quantity at the price`, then the steps";
            return Err(self.error(
                item.head_span,
                "this allocation has no orders to allocate",
                help,
            ));
        };
        self.check_citation(citation)?;
        Ok(Allocation {
            name: name.text.clone(),
            citation: citation.text.clone(),
            title: title.text.clone(),
            notes: self.notes(heading),
            only_at: only_at
                .iter()
                .flat_map(|(words, _)| *words)
                .map(|word| word.text.clone())
                .collect(),
            inputs,
            requirements: collect_all(requirements)?,
            quantity,
            price,
            buyer_initiates,
            steps: collect_all(steps)?,
            span: item.span,
        })
    }

    /// Refuses a citation unless this version has that clause, or one beneath it.
    pub fn check_citation(&mut self, citation: &Word) -> Checked<()> {
        let exists =
            self.clauses.iter().any(|clause| is_under(&clause.citation.text, &citation.text));
        if exists { Ok(()) } else { Err(self.no_such_rule(citation)) }
    }

    /// The requirement that `only at …` stands for in an allocation.
    fn exchange_requirement(
        &mut self,
        words: &[Word],
        span: Span,
        scope: &Scope<'a>,
    ) -> Checked<Requirement> {
        let Some(input) = scope.inputs.iter().position(|(_, ty)| *ty == Type::Product) else {
            return Err(self.error(
                span,
                "there is no product here to be at an exchange",
                "add `given product: product`",
            ));
        };
        let condition = self.at_exchanges(
            Expr { op: Op::Input(InputId::new(input)), ty: Type::Product, span },
            words,
        )?;
        let label =
            format!("the product is listed at {}", list(words.iter().map(|word| &word.text), "or"));
        Ok(Requirement {
            label: Template { pieces: vec![Piece::Text(label)], span },
            forbids: false,
            guard: None,
            condition,
            otherwise: Consequence { outcome: Outcome::Violation, message: Vec::new() },
            readings: Vec::new(),
            span,
        })
    }

    fn input(
        &mut self,
        field: &'a ast::Field,
        span: Span,
        rest: &[Part],
        scope: &mut Scope<'a>,
    ) -> Checked<Input> {
        let statement = match rest {
            [] => String::new(),
            [Part { kind: PartKind::Statement(text), .. }] => text.clone(),
            [.., last] => return Err(self.misplaced(last)),
        };
        if scope.inputs.iter().any(|(taken, _)| same_name(taken, &field.name.text)) {
            return Err(self.error(
                field.name.span,
                format!("`{}` is given twice", field.name.text),
                "remove one",
            ));
        }
        let types = field_types(self.vocabulary).filter(|(_, ty)| !ty.is_group());
        let types = types.chain([("product", Type::Product), ("levels", Type::Levels)]);
        let ty = named_type(&field.ty, types.collect()).map_err(|problem| self.report(problem))?;
        // A default sees only the earlier inputs. Through a `let` it could depend on itself.
        let mut earlier = Scope { inputs: scope.inputs.clone(), ..Scope::default() };
        let default = match &field.default {
            Some(default) => Some(self.typed(default, ty, &mut earlier)?),
            None => field.optional.then(|| literal(Literal::None, ty, span)),
        };
        scope.inputs.push((&field.name.text, ty));
        Ok(Input { name: field.name.text.clone(), statement, ty, default, span })
    }

    fn orders(
        &mut self,
        quantity: &ast::Expr,
        price: &ast::Expr,
        side: Option<&ast::Expr>,
        scope: &mut Scope<'a>,
    ) -> Checked<Orders> {
        let buyer_initiates = side.map(|side| {
            let side = self.value(side, None, scope)?;
            let buy = self.bare_word(
                &Word { text: "buy".to_owned(), span: side.span },
                Some(side.ty),
                scope,
            )?;
            let span = side.span;
            Ok(yes_no(self.equal(side, vec![buy])?, span))
        });
        let (quantity, price) =
            (self.typed(quantity, Type::Contracts, scope), self.typed(price, Type::Price, scope));
        Ok(Orders {
            quantity: quantity?,
            price: price?,
            buyer_initiates: buyer_initiates.transpose()?,
        })
    }

    fn step(
        &mut self,
        citation: &Word,
        title: &Word,
        parts: &[Part],
        has_initiator: bool,
        scope: &mut Scope<'a>,
    ) -> Checked<Step> {
        let span = parts[0].span.to(parts[parts.len() - 1].span);
        let kinds: Vec<&PartKind> = parts[1..].iter().map(|part| &part.kind).collect();
        let (when, action) = match kinds[..] {
            [PartKind::Action(action)] => (None, action),
            [PartKind::When(when), PartKind::Action(action)] => {
                (Some(self.condition(when, scope)?), action)
            }
            _ => {
                let help = "beneath it write `when …` if it is conditional, then one of `fill`, `cross`, `leave` and `cancel`";
                return Err(self.error(span, "a step does exactly one thing", help));
            }
        };
        let mut amount = |most| self.typed(most, Type::Contracts, scope);
        let (action, who) = match action {
            ast::Action::Fill { who, most } => {
                (Action::Fill { who: *who, most: amount(most)? }, *who)
            }
            ast::Action::Cross(most) => {
                (Action::Cross { most: most.as_ref().map(amount).transpose()? }, Who::Both)
            }
            ast::Action::Leave(who) => (Action::Leave(*who), *who),
            ast::Action::Cancel(who) => (Action::Cancel(*who), *who),
            ast::Action::Sweep { who, bids, offers, at_limit } => {
                let (bids, offers) = (
                    self.typed(bids, Type::Levels, scope)?,
                    self.typed(offers, Type::Levels, scope)?,
                );
                (Action::Sweep { who: *who, bids, offers, at_limit: *at_limit }, *who)
            }
        };
        if matches!(who, Who::Initiator | Who::Contra) && !has_initiator {
            let help = "end the `buy and sell` line with `, initiated on the side`";
            return Err(self.error(span, "nothing says which side is the initiator", help));
        }
        self.check_citation(citation)?;
        Ok(Step { citation: citation.text.clone(), title: title.text.clone(), when, action, span })
    }
}
