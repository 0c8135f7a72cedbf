//! Compiles rules and exceptions from their flat lists of parts.

use super::condition::{not, yes_no};
use super::names::{self, Scope};
use super::version::Compiler;
use super::{Checked, Reported, all};
use crate::language::syntax::ast::{self, ExprKind, Head, Item, Part, PartKind, Word};
use crate::model::id::{IdList, Identified};
use crate::model::ir::{
    Check, Clause, ClauseId, Consequence, Expr, Op, Outcome, Requirement, Span, Subject, Target,
    Type, VariableId,
};
use crate::model::source::Problem;
use crate::model::words::{same_name, suggest};

/// Whether a failed requirement must name its outcome.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failure {
    /// In a rule it must.
    Finding,
    /// In an exception or an allocation it just stops them from applying.
    Stop,
}

/// A clause as it is written, with its citation.
impl Identified for (&Word, &Item) {
    type Id = ClauseId;
}

impl<'a> Compiler<'a> {
    pub fn compile_clauses(&mut self) -> Checked<Vec<Clause>> {
        let written = self.clauses.clone();
        let compiled = all(written.iter().map(|(citation, item)| self.clause(citation, item)));
        let links = all(written.with_ids().map(|(id, (_, item))| self.excepted(id, item)));
        let (mut clauses, links) = (compiled?, links?);
        for (exception, excepted) in clauses.ids().zip(links) {
            let judged = |subject| {
                excepted.iter().any(|id| clauses[*id].checks.iter().any(|c| c.subject == subject))
            };
            if let Some(idle) = clauses[exception]
                .checks
                .iter()
                .find(|c| !excepted.is_empty() && !judged(c.subject))
            {
                let message = format!(
                    "what this is an exception to never judges {}",
                    self.describe(idle.subject.ty())
                );
                return Err(self.error(
                    idle.span,
                    message,
                    "use the same `for each` as the rule does",
                ));
            }
            excepted.into_iter().for_each(|id| clauses[id].exceptions.push(exception));
        }
        Ok(clauses)
    }

    /// The clauses that an exception is to: the rule so cited, or else the exceptions so cited.
    fn excepted(&mut self, own: ClauseId, item: &Item) -> Checked<Vec<ClauseId>> {
        let to = match &item.head {
            Head::Exception { to, .. } => to,
            _ => {
                let (citation, _) = self.clauses[own];
                if own.index() > 0 && self.clauses[own.index() - 1].0.text == citation.text {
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
        let excepted = all(to.iter().map(|citation| {
            let has_own_citation =
                |item: &Item| !matches!(item.head, Head::Exception { citation: None, .. });
            let cited = self.clauses.ids().filter(|id| {
                let (cited, item) = self.clauses[*id];
                *id != own
                    && has_own_citation(item)
                    && cited.text.eq_ignore_ascii_case(&citation.text)
            });
            let (rules, exceptions): (Vec<ClauseId>, Vec<ClauseId>) =
                cited.partition(|id| matches!(self.clauses[*id].1.head, Head::Rule { .. }));
            let found = if exceptions.is_empty() || rules.iter().any(|id| self.judges(*id)) {
                rules
            } else {
                exceptions
            };
            if found.is_empty() { Err(self.no_such_rule(citation)) } else { Ok(found) }
        }))?;
        Ok(excepted.concat())
    }

    fn judges(&self, clause: ClauseId) -> bool {
        self.clauses[clause].1.parts.iter().any(is_for_each)
    }

    fn clause(&mut self, citation: &Word, item: &'a Item) -> Checked<Clause> {
        let (title, excepts, failure) = match &item.head {
            _ if item.broken => return Err(Reported),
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
            once_per_group: false,
            not_checked: None,
            text_held: true,
            checks: Vec::new(),
            span: item.span,
        };
        let mut exchanges = None;
        let heading = all(heading.iter().map(|part| {
            if let PartKind::OnlyAt(words) = &part.kind {
                exchanges = Some(&words[..]);
            }
            self.heading(part, &mut clause)
        }));
        let checks =
            all(blocks.map(|block| self.check(block, exchanges, failure, &mut clause.making)));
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
        let is_heading = self
            .clauses
            .iter()
            .any(|(other, _)| other.text.starts_with(&format!("{}.", citation.text)));
        if clause.checks.is_empty()
            && clause.text_held
            && clause.not_checked.is_none()
            && !is_heading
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

    fn heading(&mut self, part: &Part, clause: &mut Clause) -> Checked<()> {
        match &part.kind {
            PartKind::Statement(_) | PartKind::Source { .. } | PartKind::Reading(_) => {}
            PartKind::OnlyAt(words) => {
                clause.only_at = words.iter().map(|w| w.text.clone()).collect()
            }
            PartKind::NotChecked(why) => clause.not_checked = Some(why.clone()),
            PartKind::NotHeld => clause.text_held = false,
            PartKind::OncePer(word) => {
                let groups = self.vocabulary.group.iter().map(|group| group.name.as_str());
                if !groups.clone().any(|name| same_name(name, &word.text)) {
                    let message = format!("`{}` is not a group of events", word.text);
                    return Err(self.error(word.span, message, suggest(&word.text, groups)));
                }
                clause.once_per_group = true;
            }
            _ => {
                let help = "first say what is judged, with a line such as `for each order`";
                return Err(self.error(part.span, "this comes before any `for each`", help));
            }
        }
        Ok(())
    }

    pub fn subject(&self, word: &Word) -> Result<Subject, Problem> {
        match &self.vocabulary.group {
            Some(group) if same_name(&group.name, &word.text) => Ok(Subject::Group),
            _ => names::kind(word, self.vocabulary).map(Subject::Event),
        }
    }

    fn check(
        &mut self,
        block: &'a [Part],
        exchanges: Option<&[Word]>,
        failure: Failure,
        making: &mut Option<Consequence>,
    ) -> Checked<Check> {
        let (head, parts) = block.split_first().ok_or(Reported)?;
        let PartKind::ForEach { subject: word, condition } = &head.kind else {
            return Err(Reported);
        };
        let subject = self.subject(word).map_err(|problem| self.report(problem))?;
        let mut scope = Scope::of(&[(&word.text, subject.ty())]);
        let written =
            condition.iter().map(|condition| self.condition(condition, &mut scope)).next();
        let limit = exchanges
            .map(|words| self.at_exchanges(scope.variable(VariableId::SUBJECT, head.span), words));
        let trigger =
            all(written.into_iter().chain(limit)).map(|mut conditions| match conditions.len() {
                0 | 1 => conditions.pop(),
                _ => Some(yes_no(Op::All(conditions), head.span)),
            });
        let mut target = Target::Subject;
        let mut requirements = Vec::new();
        let mut sound = Ok(());
        for group in parts.chunk_by(|_, next| continues_requirement(next)) {
            let part = &group[0];
            let is_first =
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
                PartKind::ReportAt(event) if is_first => self
                    .typed(event, Type::Time, &mut scope)
                    .map(|event| target = Target::At(event)),
                PartKind::JudgeEach(search) if is_first => {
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
                    .map(|made| *making = Some(made)),
                _ => Err(self.misplaced(part)),
            };
            let stray = group.get(1).map_or(Ok(()), |stray| Err(self.misplaced(stray)));
            sound = sound.and(result).and(stray);
        }
        if requirements.is_empty() && sound.is_ok() {
            let help = "add `require \"what is asked\"` and a condition";
            return Err(self.error(head.span, "nothing is asked of what this judges", help));
        }
        let span = head.span.to(parts.last().unwrap_or(head).span);
        sound?;
        Ok(Check { subject, trigger: trigger?, target, requirements: all(requirements)?, span })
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
        let options = all(words.iter().map(|word| self.parsed(word, ty)))?;
        let value = Expr { op: Op::Field { of: product.into(), field }, ty, span };
        Ok(yes_no(Op::Is { value: value.into(), options }, span))
    }

    /// Compiles a `require`, `forbid` or `permit` and the parts that continue it.
    pub fn requirement(
        &mut self,
        parts: &[Part],
        failure: Failure,
        scope: &mut Scope<'a>,
    ) -> Checked<Requirement> {
        let (head, rest) = parts.split_first().ok_or(Reported)?;
        let yes = Word { text: "yes".to_owned(), span: head.span };
        let always = ast::Expr { kind: ExprKind::Bare(yes), span: head.span };
        let (label, written, forbids) = match &head.kind {
            PartKind::Require { label, condition } => (label, condition, false),
            PartKind::Forbid { label, condition } => {
                (label, condition.as_ref().unwrap_or(&always), true)
            }
            PartKind::Permit(label) => (label, &always, false),
            _ => return Err(Reported),
        };
        let (guard, written) = match &written.kind {
            ExprKind::If { branches, otherwise: None } if branches.len() == 1 && !forbids => {
                (Some(self.condition(&branches[0].0, scope)), &branches[0].1)
            }
            ExprKind::If { otherwise: None, .. } if forbids => {
                let help = "join the two parts with `and`";
                return Err(self.error(
                    written.span,
                    "an `if` with no `else` would forbid everything else",
                    help,
                ));
            }
            _ => (None, written),
        };
        let condition =
            self.condition(written, scope).map(|c| if forbids { not(c, written.span) } else { c });
        let label = self.template(label, scope);
        let (otherwise, rest) = match rest.split_first() {
            _ if matches!(head.kind, PartKind::Permit(_)) => {
                (self.consequence(None, &[], scope), rest)
            }
            Some((Part { kind: PartKind::Otherwise { outcome, message }, .. }, rest))
                if outcome.is_some() || failure == Failure::Stop =>
            {
                (self.consequence(outcome.as_ref(), message, scope), rest)
            }
            _ if failure == Failure::Stop => (self.consequence(None, &[], scope), rest),
            _ => return Err(self.no_outcome(head.span, forbids)),
        };
        let mut previous = None;
        for part in rest {
            match (&part.kind, previous.replace(&part.kind)) {
                (PartKind::Reading(_), _)
                | (PartKind::Statement(_), Some(PartKind::Reading(_))) => {}
                _ => return Err(self.misplaced(part)),
            }
        }
        Ok(Requirement {
            readings: self.notes(rest).readings,
            label: label?,
            forbids,
            guard: guard.transpose()?,
            condition: condition?,
            otherwise: otherwise?,
            span: head.span.to(parts[parts.len() - rest.len() - 1].span),
        })
    }

    fn no_outcome(&mut self, span: Span, forbids: bool) -> Reported {
        let word = if forbids { "as" } else { "otherwise" };
        let help = format!(
            "end it with `{word} violation \"what happened\"`, or `review` in place of `violation`"
        );
        self.error(span, "this does not say what outcome a breach has", help)
    }

    fn consequence(
        &mut self,
        outcome: Option<&Word>,
        message: &[ast::Template],
        scope: &mut Scope<'a>,
    ) -> Checked<Consequence> {
        let flagged = Outcome::GRAVEST_FIRST.into_iter().filter(|outcome| outcome.is_flagged());
        let outcome = outcome.map_or(Ok(Outcome::Violation), |word| {
            flagged.clone().find(|outcome| outcome.name() == word.text).ok_or_else(|| {
                let help = suggest(&word.text, flagged.clone().map(Outcome::name));
                self.error(
                    word.span,
                    format!("`{}` is not an outcome of a breach", word.text),
                    help,
                )
            })
        });
        let message = all(message.iter().map(|template| self.template(template, scope)));
        Ok(Consequence { outcome: outcome?, message: message? })
    }
}

fn is_for_each(part: &Part) -> bool {
    matches!(part.kind, PartKind::ForEach { .. })
}

pub(super) fn continues_requirement(part: &Part) -> bool {
    matches!(part.kind, PartKind::Otherwise { .. } | PartKind::Reading(_) | PartKind::Statement(_))
}
