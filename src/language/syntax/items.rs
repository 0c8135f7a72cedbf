//! Builds the heads and parts of items.

use std::sync::OnceLock;

use super::ast::{
    Action, Completion, Field, FieldTest, Head, Item, Parameter, Part, PartKind, Period, Row,
    Setting, Signature, Slot, Word,
};
use super::{Children, Node, Reader, Rule, statement_text, tidy};
use crate::model::ir::Who;

impl Reader {
    pub(super) fn item(&mut self, nodes: Vec<Node<'_>>) -> Option<Item> {
        let mut nodes = nodes.into_iter();
        let first = nodes.next()?;
        let head_span = self.span(&first);
        let head = self.head(first);
        let parts: Vec<Part> =
            nodes.map(|node| Part { span: self.span(&node), kind: self.part(node) }).collect();
        let span = parts.last().map_or(head_span, |last| head_span.to(last.span));
        Some(Item { head, head_span, parts, span, has_mistake: false })
    }

    fn head(&mut self, node: Node<'_>) -> Head {
        let rule = node.as_rule();
        let mut inner = Children::of(node);
        let mut word = || self.word(inner.required());
        match rule {
            Rule::format_head => Head::Format(word()),
            Rule::rulebook_head => Head::Rulebook(word()),
            Rule::calendar_head => Head::Calendar,
            Rule::group_head => Head::Group(word()),
            Rule::event_head => Head::Event(word()),
            Rule::life_head => Head::Life(word()),
            Rule::pair_head => Head::Pair { name: word(), members: [word(), word()] },
            Rule::holidays_head => Head::Holidays { first_year: word(), last_year: word() },
            Rule::product_head => Head::Product,
            Rule::reading_head => Head::Reading(word()),
            Rule::example_head => Head::Example(word()),
            Rule::unheld_head => Head::Unheld { rule: word(), from: word(), what: word() },
            Rule::last_copy_head => Head::LastCopy(word()),
            Rule::table_head => Head::Table { citation: word(), title: word(), subject: word() },
            Rule::rule_head => Head::Rule { citation: word(), title: word() },
            Rule::allocation_head => {
                Head::Allocation { name: word(), citation: word(), title: word() }
            }
            Rule::choice_head => {
                let name = word();
                let (values, called) = inner.map(|value| self.choice_value(value)).unzip();
                Head::Choice { name, values, called }
            }
            Rule::notice_head => Head::Notice {
                number: inner.next_if(Rule::code).map(|code| self.word(code)),
                title: self.word(inner.required()),
            },
            Rule::exception_head => Head::Exception {
                citation: inner.next_if(Rule::code).map(|code| self.word(code)),
                to: self.words(inner.required()),
                title: self.word(inner.required()),
            },
            Rule::define_head => Head::Define {
                signature: self.signature(inner.required()),
                body: self.expr(inner.required()),
            },
            other => unreachable!("`{other:?}` is not the head of an item"),
        }
    }

    /// Its spellings, and what prose calls it.
    fn choice_value(&self, node: Node<'_>) -> (Vec<Word>, Option<Word>) {
        let is_called = |child: &Node<'_>| child.as_rule() == Rule::called;
        let spellings = Children::of(node).filter(|child| !is_called(child));
        let called = Children::of(node).find(is_called).and_then(|called| self.words(called).pop());
        (spellings.map(|spelling| self.word(spelling)).collect(), called)
    }

    /// Quotations that go on from line to line, as one text.
    fn joined(&self, node: Node<'_>) -> String {
        let pieces: Vec<String> = self.words(node).into_iter().map(|word| word.text).collect();
        tidy(&pieces.join(" "))
    }

    fn signature(&self, node: Node<'_>) -> Signature {
        let rule = node.as_rule();
        let mut inner = Children::of(node);
        match rule {
            Rule::value_signature => Signature::Value {
                name: self.word(inner.required()),
                subjects: inner.flat_map(|subjects| self.words(subjects)).collect(),
            },
            Rule::state_signature => Signature::State {
                subjects: self.words(inner.required()),
                name: self.word(inner.required()),
            },
            Rule::phrase_signature => {
                Signature::Phrase(inner.map(|slot| self.parameter(slot)).collect())
            }
            other => unreachable!("`{other:?}` is not a signature"),
        }
    }

    fn parameter(&self, node: Node<'_>) -> Slot<Parameter> {
        if node.as_rule() != Rule::parameter {
            return Slot::Words(self.word(node));
        }
        let mut inner = Children::of(node);
        Slot::Bracket(Parameter {
            name: self.word(inner.required()),
            ty: self.word(inner.required()),
        })
    }

    fn part(&mut self, node: Node<'_>) -> PartKind {
        let only_word = |node| self.word(Children::of(node).required());
        match node.as_rule() {
            Rule::statement => {
                PartKind::Statement(statement_text(Children::of(node).map(|line| line.as_str())))
            }
            Rule::reading => PartKind::Reading(only_word(node)),
            Rule::time_zone => PartKind::TimeZone(only_word(node)),
            Rule::turn => PartKind::Turn(only_word(node)),
            Rule::follows => PartKind::Follows(only_word(node)),
            Rule::retires => PartKind::Retires(only_word(node)),
            Rule::once_per => PartKind::OncePer(only_word(node)),
            Rule::as_in => PartKind::AsIn(only_word(node)),
            Rule::since => PartKind::From(only_word(node)),
            Rule::until => PartKind::Before(only_word(node)),
            Rule::days_off => PartKind::DaysOff(self.words(node)),
            Rule::opened_by => PartKind::OpenedBy(self.words(node)),
            Rule::precedes => PartKind::Precedes(only_word(node)),
            Rule::issued_with => PartKind::IssuedWith(self.words(node)),
            Rule::changes => PartKind::Changes(self.words(node)),
            Rule::summary => PartKind::Summary(self.words(node)),
            Rule::repeals => PartKind::Repeals(self.words(node)),
            Rule::only_at => PartKind::OnlyAt(self.words(node)),
            Rule::without => PartKind::Without(self.words(node)),
            Rule::life_line => PartKind::Life(self.life_line(Children::of(node).required())),
            Rule::pair_line => PartKind::Pair(self.pair_line(Children::of(node).required())),
            Rule::holiday => PartKind::Holiday(self.words(node).split_off(1)),
            Rule::runs_on => PartKind::RunsOn,
            Rule::not_held => PartKind::NotHeld,
            Rule::reserved if Children::of(node).next().is_some() => PartKind::ReservedElsewhere,
            Rule::reserved => PartKind::Reserved,
            Rule::not_checked => PartKind::NotChecked(self.joined(node)),
            Rule::told_as => PartKind::ToldAs(self.joined(node)),
            Rule::field => PartKind::Field(self.field(node)),
            Rule::row => PartKind::Row(self.row(node)),
            Rule::sweep | Rule::fill | Rule::cross | Rule::leave | Rule::cancel => {
                PartKind::Action(self.action(node))
            }
            rule => self.compound_part(rule, Children::of(node)),
        }
    }

    fn compound_part(&mut self, rule: Rule, mut inner: Children<'_>) -> PartKind {
        match rule {
            Rule::source => PartKind::Source {
                document: self.word(inner.required()),
                place: inner.next().map(|place| self.word(place)),
            },
            Rule::effective => PartKind::Effective {
                date: self.word(inner.required()),
                last: inner.next_if(Rule::date).map(|date| self.word(date)),
                inferred_from: inner.next().map(|evidence| self.word(evidence)),
            },
            Rule::full_text => PartKind::FullText {
                rules: inner.run_of(Rule::code).map(|code| self.word(code)).collect(),
                first_seen: inner.next().and_then(|seen| self.words(seen).pop()),
            },
            Rule::product_turn => PartKind::ProductTurn {
                time: self.word(Children::of(inner.required()).required()),
                from: inner.next_if(Rule::date).map(|date| self.word(date)),
                products: FieldTest {
                    field: self.word(inner.required()),
                    values: inner.map(|value| self.word(value)).collect(),
                },
            },
            Rule::complete_after => PartKind::CompleteAfter(
                inner
                    .map(Children::of)
                    .map(|mut words| Completion {
                        kind: self.word(words.required()),
                        of_each: words.next_if(Rule::name).map(|field| self.word(field)),
                        none_live: words.next().is_some(),
                    })
                    .collect(),
            ),
            Rule::stays_open => PartKind::StaysOpen {
                trade_dates: self.word(inner.required()),
                after: self.word(inner.required()),
                same_product: inner.next().is_some(),
            },
            Rule::split_by => {
                let kind = self.word(inner.required());
                let reasons: Vec<Rule> = inner.map(|reason| reason.as_rule()).collect();
                PartKind::SplitBy {
                    kind,
                    no_common_name: reasons.contains(&Rule::no_common_name),
                    other_product: reasons.contains(&Rule::other_product),
                }
            }
            Rule::for_each => PartKind::ForEach {
                subject: self.word(inner.required()),
                other_keys: inner.run_of(Rule::name).map(|key| self.word(key)).collect(),
                period: (inner.next_if(Rule::in_a_trade_date).map(|_| Period::TradeDate))
                    .or_else(|| inner.next_if(Rule::in_the_records).map(|_| Period::Records)),
                condition: inner.next().map(|condition| self.expr(condition)),
            },
            Rule::judge_each => PartKind::JudgeEach(self.search(inner.required())),
            Rule::report_at => PartKind::ReportAt(self.expr(inner.required())),
            Rule::let_be => PartKind::Let {
                name: self.word(inner.required()),
                value: self.expr(inner.required()),
            },
            Rule::require => PartKind::Require {
                label: self.template(inner.required()),
                condition: self.expr(inner.required()),
            },
            Rule::forbid => PartKind::Forbid {
                label: self.template(inner.required()),
                condition: inner.next().map(|condition| self.expr(condition)),
            },
            Rule::in_short => PartKind::InShort {
                words: self.template(inner.required()),
                condition: inner.next().map(|condition| self.expr(condition)),
            },
            Rule::permit => PartKind::Permit(self.template(inner.required())),
            Rule::otherwise => {
                // The word itself: `otherwise` or `as`.
                inner.required();
                PartKind::Otherwise {
                    outcome: inner.next_if(Rule::outcome).map(|outcome| self.word(outcome)),
                    message: inner.map(|template| self.template(template)).collect(),
                }
            }
            Rule::making => PartKind::Making {
                outcome: self.word(inner.required()),
                message: inner.map(|template| self.template(template)).collect(),
            },
            Rule::input => PartKind::Input(self.field(inner.required())),
            Rule::orders => PartKind::Orders {
                quantity: self.expr(inner.required()),
                price: self.expr(inner.required()),
                initiator: inner.next().map(|side| self.expr(side)),
            },
            Rule::step => PartKind::Step {
                citation: self.word(inner.required()),
                title: self.word(inner.required()),
            },
            Rule::step_when => PartKind::When(self.expr(inner.required())),
            Rule::event_row => PartKind::Event {
                date: inner.next_if(Rule::date).map(|date| self.word(date)),
                time: self.word(inner.required()),
                kind: self.word(inner.required()),
                settings: self.settings(inner),
            },
            Rule::defaults => PartKind::Defaults(self.settings(inner)),
            Rule::calculate => PartKind::Calculate {
                name: self.word(inner.required()),
                settings: self.settings(inner),
            },
            Rule::expect => PartKind::Expect(self.settings(inner)),
            other => unreachable!("`{other:?}` is not a part of an item"),
        }
    }

    fn settings(&self, nodes: Children<'_>) -> Vec<Setting> {
        nodes.map(|node| Setting { span: self.span(&node), words: self.words(node) }).collect()
    }

    fn field(&mut self, node: Node<'_>) -> Field {
        let mut inner = Children::of(node);
        let name = self.word(inner.required());
        let mut ty = Children::of(inner.required());
        let optional = ty.next_if(Rule::optional).is_some();
        let ty = self.word(ty.required());
        let mut field = Field { name, optional, ty, default: None, column: None };
        for extra in inner {
            let is_default = extra.as_rule() == Rule::by_default;
            let value = Children::of(extra).required();
            if is_default {
                field.default = Some(self.expr(value));
            } else {
                field.column = Some(self.word(value));
            }
        }
        field
    }

    fn row(&self, node: Node<'_>) -> Row {
        let mut row = Row::default();
        for child in Children::of(node) {
            match child.as_rule() {
                Rule::divide => row.divide = row.divide.or(Some(row.cells.len())),
                Rule::reading => row.reading = self.words(child).pop(),
                _ => {
                    // Kept letter for letter, as an answer is parsed again from this text.
                    let (written, mut text) = (child.as_str(), child.as_str().trim());
                    if let Some((name, other)) =
                        text.strip_suffix(')').and_then(|text| text.split_once(" (also "))
                    {
                        row.other_names.push((row.cells.len(), tidy(other)));
                        text = name.trim_end();
                    }
                    let start = child.range().start + written.len() - written.trim_start().len();
                    let span = self.span_of(start, start + text.len());
                    let text = if self.keeps_layout { text.to_owned() } else { tidy(text) };
                    row.cells.push(Word { text, span });
                    row.answers.push(OnceLock::new());
                }
            }
        }
        if !self.keeps_layout && row.is_separator() {
            row.cells.iter_mut().for_each(|cell| cell.text.truncate(1));
        }
        row
    }

    fn action(&mut self, node: Node<'_>) -> Action {
        let rule = node.as_rule();
        let mut inner = Children::of(node);
        match rule {
            Rule::cross => Action::Cross(inner.next().map(|most| self.expr(most))),
            Rule::sweep => Action::Sweep {
                who: who(inner.required()),
                bids: self.path(&mut inner),
                offers: self.path(&mut inner),
                at_limit: inner.next_if(Rule::limit_or_better).is_some(),
            },
            Rule::fill => {
                Action::Fill { who: who(inner.required()), most: self.expr(inner.required()) }
            }
            Rule::leave => Action::Leave(who(inner.required())),
            Rule::cancel => Action::Cancel(who(inner.required())),
            other => unreachable!("`{other:?}` is not an action"),
        }
    }
}

fn who(node: Node<'_>) -> Who {
    match node.as_rule() {
        Rule::both_sides => Who::Both,
        Rule::buyer => Who::Buyer,
        Rule::seller => Who::Seller,
        Rule::initiator => Who::Initiator,
        Rule::contra => Who::Contra,
        other => unreachable!("`{other:?}` is not a side"),
    }
}
