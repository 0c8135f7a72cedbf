//! Compiles rules and exceptions from their flat lists of parts.

use super::condition::yes_no;
use super::names::Scope;
use super::requirement::{Failure, continues_requirement};
use super::version::Compiler;
use super::{Checked, Reported, collect_all};
use crate::language::syntax::ast::{Head, Item, Part, PartKind, Word};
use crate::model::id::{IdList, Identified};
use crate::model::ir::{
    Check, Clause, ClauseId, Consequence, Expr, InShort, Op, Subject, Target, Type, VariableId,
    citation_order, citation_parts, is_under, same_citation,
};

use crate::model::words::{same_name, suggest};

/// A rule or an exception, before it is compiled.
#[derive(Clone, Copy)]
pub(super) struct DeclaredClause<'a> {
    /// An exception with none of its own takes that of the first clause that it excepts.
    pub citation: &'a Word,
    pub item: &'a Item,
}

impl Identified for DeclaredClause<'_> {
    type Id = ClauseId;
}

impl DeclaredClause<'_> {
    pub fn is_rule(&self) -> bool {
        matches!(self.item.head, Head::Rule { .. })
    }

    pub fn is_cited_as(&self, citation: &Word) -> bool {
        same_citation(&self.citation.text, &citation.text)
    }
}

/// The clauses in order of citation. A rule comes before the exceptions that share its citation.
pub(super) fn declare<'a>(items: &[&'a Item]) -> Vec<DeclaredClause<'a>> {
    let clauses = items.iter().filter_map(|item| {
        let citation = match &item.head {
            Head::Rule { citation, .. } => citation,
            Head::Exception { citation, to, .. } => citation.as_ref().or(to.first())?,
            _ => return None,
        };
        Some(DeclaredClause { citation, item })
    });
    let mut clauses: Vec<DeclaredClause<'_>> = clauses.collect();
    clauses.sort_by_cached_key(|clause| (citation_order(&clause.citation.text), !clause.is_rule()));
    clauses
}

impl<'a> Compiler<'a> {
    pub fn compile_clauses(&mut self) -> Checked<Vec<Clause>> {
        let written = self.clauses.clone();
        let compiled =
            collect_all(written.iter().map(|clause| self.clause(clause.citation, clause.item)));
        let links =
            collect_all(written.with_ids().map(|(id, clause)| self.excepted(id, clause.item)));
        let (mut clauses, links) = (compiled?, links?);
        for (exception, excepted) in clauses.ids().zip(links) {
            let judged = |subject| {
                excepted
                    .iter()
                    .any(|id| clauses[*id].checks.iter().any(|check| check.subject == subject))
            };
            if let Some(unmatched) = clauses[exception]
                .checks
                .iter()
                .find(|check| !excepted.is_empty() && !judged(check.subject))
            {
                let message = format!(
                    "what this is an exception to never judges {}",
                    self.describe(unmatched.subject.ty())
                );
                return Err(self.error(
                    unmatched.span,
                    message,
                    "use the same `for each` as the rule does",
                ));
            }
            excepted.into_iter().for_each(|id| clauses[id].exceptions.push(exception));
        }
        Ok(clauses)
    }

    /// The clauses that an exception is to: the rule so cited, or else the exceptions so cited.
    fn excepted(&mut self, clause_id: ClauseId, item: &Item) -> Checked<Vec<ClauseId>> {
        let to = match &item.head {
            Head::Exception { to, .. } => to,
            _ => {
                let citation = self.clauses[clause_id].citation;
                if clause_id.index() > 0
                    && citation_parts(&self.clauses[clause_id.index() - 1].citation.text)
                        .eq(citation_parts(&citation.text))
                {
                    let help =
                        "merge the two; to replace a rule in a later notice, keep its file's name";
                    return Err(self.error(
                        citation.span,
                        format!("rule {} is stated twice", citation.text),
                        help,
                    ));
                }
                return Ok(Vec::new());
            }
        };
        let excepted = collect_all(to.iter().map(|citation| {
            let has_own_citation =
                |item: &Item| !matches!(item.head, Head::Exception { citation: None, .. });
            let cited = self.clauses.ids().filter(|id| {
                let clause = self.clauses[*id];
                *id != clause_id && has_own_citation(clause.item) && clause.is_cited_as(citation)
            });
            let (rules, exceptions): (Vec<ClauseId>, Vec<ClauseId>) =
                cited.partition(|id| self.clauses[*id].is_rule());
            let found = if exceptions.is_empty() || rules.iter().any(|id| self.has_checks(*id)) {
                rules
            } else {
                exceptions
            };
            if found.is_empty() { Err(self.no_such_rule(citation)) } else { Ok(found) }
        }))?;
        Ok(excepted.concat())
    }

    fn has_checks(&self, clause: ClauseId) -> bool {
        self.clauses[clause].item.parts.iter().any(is_for_each)
    }

    fn clause(&mut self, citation: &Word, item: &'a Item) -> Checked<Clause> {
        let (title, excepts, failure) = match &item.head {
            _ if item.has_mistake => return Err(Reported),
            Head::Exception { to, title, .. } => (title, &to[..], Failure::Stop),
            Head::Rule { title, .. } => (title, &[][..], Failure::Finding),
            _ => return Err(Reported),
        };
        let mut blocks = item.parts.chunk_by(|_, next| !is_for_each(next)).peekable();
        let heading = blocks.next_if(|block| !is_for_each(&block[0])).unwrap_or_default();
        let mut clause = Clause {
            citation: citation.text.clone(),
            title: title.text.clone(),
            notes: self.notes(heading),
            excepts: excepts.iter().map(|word| word.text.clone()).collect(),
            exceptions: Vec::new(),
            making: None,
            only_at: Vec::new(),
            once_per: None,
            not_checked: None,
            text_held: true,
            reserved: false,
            reserved_elsewhere: false,
            in_short: Vec::new(),
            checks: Vec::new(),
            span: item.span,
        };
        let mut exchanges = None;
        let heading = collect_all(heading.iter().map(|part| {
            if let PartKind::OnlyAt(words) = &part.kind {
                exchanges = Some(&words[..]);
            }
            self.heading(part, &mut clause)
        }));
        let checks = collect_all(
            blocks.map(|block| self.check(block, exchanges, failure, &mut clause.making)),
        );
        heading?;
        clause.checks = checks?;
        if clause.making.is_some() && (failure == Failure::Finding || clause.checks.len() > 1) {
            let help = "put it last in an exception that has a single `for each`";
            return Err(self.error(
                item.head_span,
                "`making it` cannot stand in this clause",
                help,
            ));
        }
        if clause.reserved && !clause.checks.is_empty() {
            let help = "remove `reserved`, or the blocks beneath it";
            return Err(self.error(item.head_span, "a reserved rule cannot judge anything", help));
        }
        if clause.reserved_elsewhere && clause.only_at.is_empty() {
            let help = "name the exchanges that use the number, on a line that starts `only at`";
            return Err(self.error(item.head_span, "this rule applies everywhere", help));
        }
        let has_subclauses = || {
            let mut others = self.clauses.iter().filter(|other| !other.is_cited_as(citation));
            others.any(|other| is_under(&other.citation.text, &citation.text))
        };
        if clause.checks.is_empty()
            && clause.text_held
            && !clause.reserved
            && clause.not_checked.is_none()
            && !has_subclauses()
        {
            let help =
                "add `for each …` and a requirement, or `not checked \"why\"`, or `text not held`";
            return Err(self.error(
                item.head_span,
                format!("{} judges nothing", citation.text),
                help,
            ));
        }
        Ok(clause)
    }

    /// Applies a part that comes before the first `for each`.
    fn heading(&mut self, part: &Part, clause: &mut Clause) -> Checked<()> {
        match &part.kind {
            PartKind::Statement(_) | PartKind::Source { .. } | PartKind::Reading(_) => {}
            PartKind::OnlyAt(words) => {
                clause.only_at = words.iter().map(|word| word.text.clone()).collect()
            }
            PartKind::NotChecked(why) => clause.not_checked = Some(why.clone()),
            PartKind::NotHeld => clause.text_held = false,
            PartKind::Reserved => clause.reserved = true,
            PartKind::ReservedElsewhere => clause.reserved_elsewhere = true,
            PartKind::InShort { words, condition } => {
                let scope = &mut Scope::of(&[("product", Type::Product)]);
                let condition = condition.as_ref().map(|it| self.condition(it, scope)).transpose();
                let words = self.template(words, scope)?;
                clause.in_short.push(InShort { words, condition: condition? });
            }
            PartKind::OncePer(word) => {
                let groups = &self.vocabulary.groups;
                clause.once_per = groups.find_id(|group| same_name(&group.name, &word.text));
                if clause.once_per.is_none() {
                    let message = format!("`{}` is not a group of events", word.text);
                    let help = suggest(&word.text, groups.iter().map(|group| group.name.as_str()));
                    return Err(self.error(word.span, message, help));
                }
            }
            _ => {
                let help = "first say what is judged, with a line such as `for each order`";
                return Err(self.error(part.span, "this comes before any `for each`", help));
            }
        }
        Ok(())
    }

    /// Compiles one `for each` block.
    fn check(
        &mut self,
        block: &'a [Part],
        exchanges: Option<&[Word]>,
        failure: Failure,
        making: &mut Option<Consequence>,
    ) -> Checked<Check> {
        let (head, parts) = block.split_first().ok_or(Reported)?;
        let PartKind::ForEach { subject: word, condition, .. } = &head.kind else {
            return Err(Reported);
        };
        let subject =
            self.subject(&head.kind).ok_or(Reported)?.map_err(|problem| self.report(problem))?;
        // `the account` is then a key, and not the whole subject.
        let name = if matches!(subject, Subject::Keyed(_)) { "subject" } else { &word.text };
        let mut scope = Scope::of(&[(name, subject.ty())]);
        let written =
            condition.iter().map(|condition| self.condition(condition, &mut scope)).next();
        let at_exchanges = exchanges
            .map(|words| self.at_exchanges(scope.variable(VariableId::SUBJECT, head.span), words));
        let trigger = collect_all(written.into_iter().chain(at_exchanges)).map(|mut conditions| {
            match conditions.len() {
                0 | 1 => conditions.pop(),
                _ => Some(yes_no(Op::All(conditions), head.span)),
            }
        });
        let mut target = Target::Subject;
        let mut requirements = Vec::new();
        let mut other_parts = Ok(());
        for group in parts.chunk_by(|_, next| continues_requirement(next)) {
            let part = &group[0];
            let can_set_target =
                failure == Failure::Finding && target == Target::Subject && requirements.is_empty();
            let result = match &part.kind {
                PartKind::Require { .. } | PartKind::Forbid { .. } | PartKind::Permit(_) => {
                    requirements.push(self.requirement(group, failure, &mut scope));
                    continue;
                }
                PartKind::Let { name, value } => {
                    self.local(name, value, part.span, &mut scope);
                    Ok(())
                }
                PartKind::ReportAt(event) if can_set_target => self
                    .typed(event, Type::Time, &mut scope)
                    .map(|event| target = Target::At(event)),
                PartKind::JudgeEach(search) if can_set_target => {
                    let search = self.search(search, &mut scope)?;
                    scope
                        .variables
                        .push((&self.vocabulary.kinds[search.kind].name, Type::Event(search.kind)));
                    scope.subjects += 1;
                    target = Target::Each(search);
                    Ok(())
                }
                PartKind::Making { outcome, message } => self
                    .consequence(Some(outcome), message, &mut scope)
                    .map(|consequence| *making = Some(consequence)),
                _ => Err(self.misplaced(part)),
            };
            let stray = group.get(1).map_or(Ok(()), |stray| Err(self.misplaced(stray)));
            other_parts = other_parts.and(result).and(stray);
        }
        if requirements.is_empty() && other_parts.is_ok() {
            let help = "add `require \"what is asked\"` and a condition";
            return Err(self.error(head.span, "nothing is asked of what this judges", help));
        }
        let span = head.span.to(parts.last().unwrap_or(head).span);
        other_parts?;
        Ok(Check {
            subject,
            trigger: trigger?,
            target,
            requirements: collect_all(requirements)?,
            span,
        })
    }

    pub fn misplaced(&mut self, part: &Part) -> Reported {
        let help = match part.kind {
            PartKind::Otherwise { .. } => {
                "each requirement has one outcome, right after its condition"
            }
            PartKind::JudgeEach(_) | PartKind::ReportAt(_) => {
                "a rule may have one `judge each` or `report at`, before its requirements; an exception has none"
            }
            PartKind::Reading(_) => {
                "put it above `for each`, or after the requirement that rests on it"
            }
            _ => "move it up, beneath the title",
        };
        self.error(part.span, "this line is out of place", help)
    }

    /// The condition that `only at …` stands for: the product's field that has these values.
    pub fn at_exchanges(&mut self, subject: Expr, words: &[Word]) -> Checked<Expr> {
        let span = words[0].span.to(words[words.len() - 1].span);
        let Some((field, choice)) = self.vocabulary.product_field_with(&words[0].text) else {
            let choices = self.vocabulary.product.iter().filter_map(|field| match field.ty {
                Type::Choice(choice) => Some(self.vocabulary.choices[choice].names()),
                _ => None,
            });
            let help = suggest(&words[0].text, choices.flatten());
            return Err(self.error(
                words[0].span,
                format!("no product is at `{}`", words[0].text),
                help,
            ));
        };
        let product = match subject.ty {
            Type::Product => subject,
            _ => self.attribute(subject, &Word { text: "product".to_owned(), span }, span)?,
        };
        if product.ty != Type::Product {
            return Err(self.mismatch(&product, Type::Product));
        }
        let ty = Type::Choice(choice);
        let options = collect_all(words.iter().map(|word| self.literal_of(word, ty)))?;
        let value = Expr { op: Op::Field { of: product.into(), field }, ty, span };
        Ok(yes_no(Op::Is { value: value.into(), options }, span))
    }
}

fn is_for_each(part: &Part) -> bool {
    matches!(part.kind, PartKind::ForEach { .. })
}
