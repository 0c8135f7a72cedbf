//! Puts a change of logic into words, taken from the rule's own labels and text.

use std::mem::discriminant;

use super::{Both, Comparer, SIDES, pairing, push_new};
use crate::analysis::meaning::Scope;
use crate::language::passage::flowed;
use crate::model::ir::{
    Check, Clause, ClauseId, Definition, Expr, Form, KindId, Op, Outcome, Requirement, Span, Target,
};
use crate::model::words::{counted, list, same_name};

/// The first few, as one sentence.
pub(super) fn joined(mut phrases: Vec<String>) -> String {
    const MOST: usize = 4;
    if phrases.len() > MOST {
        let rest = phrases.split_off(MOST - 1).len();
        phrases.push(format!("the redline shows {}", counted(rest, "further change")));
    }
    if phrases.is_empty() {
        "its logic is changed, as the redline shows".to_owned()
    } else {
        phrases.join("; ")
    }
}

/// A difference, and whether it lies within a definition and so says where it is.
type Found = (String, bool);

impl<'a> Comparer<'a> {
    pub(super) fn text(&self, side: usize, span: Span) -> String {
        flowed(self.sides[side].rules.text(span))
    }

    fn label(&self, side: usize, requirement: &Requirement, scope: &Scope) -> String {
        let open = |value: &Expr| format!("[{}]", self.text(side, value.span));
        format!("“{}”", self.deep[side].fill(&requirement.label, scope, open))
    }

    /// What a clause that is new, or gone, does.
    pub(super) fn whole_clause(&self, side: usize, id: ClauseId) -> String {
        let clause = &self.version(side).clauses[id];
        let mut name = match clause.is_exception() {
            true => format!("exception “{}” to {}", clause.title, list(&clause.excepts, "and")),
            false => format!("rule “{}”", clause.title),
        };
        if !clause.only_at.is_empty() {
            name += &format!(", at {} only,", list(&clause.only_at, "and"));
        }
        let does = self.demands(side, clause, &clause.checks, side == 0);
        match (side, does) {
            (0, Some(does)) => format!("the {name} is repealed; it {does}"),
            (0, None) => format!("the {name} is repealed"),
            (_, Some(does)) => format!("a new {name} {does}"),
            (_, None) => format!("a new {name} is added, which no record is checked against"),
        }
    }

    fn demands(
        &self,
        side: usize,
        clause: &Clause,
        checks: &[Check],
        past: bool,
    ) -> Option<String> {
        const MOST: usize = 3;
        let mut verbs: Vec<(&str, Vec<String>)> = Vec::new();
        for check in checks {
            let scope = self.deep[side].scope_of(check);
            for requirement in &check.requirements {
                let verb = verb(clause, requirement)[usize::from(past)];
                let label = self.label(side, requirement, &scope);
                match verbs.iter_mut().find(|(own, _)| *own == verb) {
                    Some((_, labels)) => push_new(labels, [label]),
                    None => verbs.push((verb, vec![label])),
                }
            }
        }
        let said = verbs.into_iter().map(|(verb, mut labels)| {
            if labels.len() > MOST + 1 {
                let rest = labels.split_off(MOST).len();
                labels.push(counted(rest, "further condition"));
            }
            format!("{verb} {}", list(labels, "and"))
        });
        let mut said = said.collect::<Vec<_>>().join(", and ");
        if let Some(making) = &clause.making {
            said += &format!(", making a violation “{}”", making.outcome);
        }
        (!checks.is_empty()).then_some(said)
    }

    pub(super) fn clause_phrases(&self, ids: Both<ClauseId>) -> Vec<String> {
        let clauses = SIDES.map(|side| &self.version(side).clauses[ids[side]]);
        let [old, new] = clauses;
        let mut phrases = Vec::new();
        let [was, is] = clauses.map(|clause| match clause.only_at.is_empty() {
            true => "everywhere".to_owned(),
            false => format!("only at {}", list(&clause.only_at, "and")),
        });
        phrases.extend((was != is).then(|| format!("it now applies {is} (was {was})")));
        let [was, is] = clauses.map(|clause| {
            let making = clause.making.as_ref().map_or(Outcome::Exempt, |making| making.outcome);
            format!("“{making}”")
        });
        phrases.extend(
            (was != is).then(|| format!("a breach that it covers is now {is} (was {was})")),
        );
        if old.once_per_group != new.once_per_group {
            let group = self.deep[1].subject_name(crate::model::ir::Subject::Group);
            let now = if new.once_per_group { "now" } else { "no longer" };
            phrases.push(format!("it is {now} limited to one finding per {group}"));
        }
        let checks = |a: usize, b: usize| [&old.checks[a], &new.checks[b]];
        let agree = |[a, b]: Both<&Check>| self.shallow[0].check(a) == self.shallow[1].check(b);
        let subject = |[a, b]: Both<&Check>| {
            same_name(self.deep[0].subject_name(a.subject), self.deep[1].subject_name(b.subject))
        };
        let trigger =
            |[a, b]: Both<&Check>| self.shallow[0].trigger(a) == self.shallow[1].trigger(b);
        let tests: [pairing::Test<'_>; 3] = [
            &|a, b| agree(checks(a, b)),
            &|a, b| subject(checks(a, b)) && trigger(checks(a, b)),
            &|a, b| subject(checks(a, b)),
        ];
        for pair in pairing::pair([old.checks.len(), new.checks.len()], &tests) {
            match (pair, super::newest(pair)) {
                ([Some(a), Some(b)], _) => {
                    push_new(&mut phrases, self.check_phrases(clauses, checks(a, b)))
                }
                (_, Some((side, at))) => {
                    let check = &clauses[side].checks[at..=at];
                    let subject = self.deep[side].subject_name(check[0].subject);
                    let does = self.demands(side, clauses[side], check, false).unwrap_or_default();
                    phrases.push(format!("for each {subject} it {} {does}", NOW[side]));
                }
                (_, None) => {}
            }
        }
        phrases
    }

    fn check_phrases(&self, clauses: Both<&'a Clause>, checks: Both<&'a Check>) -> Vec<String> {
        let mut phrases = Vec::new();
        let subject = self.deep[1].subject_name(checks[1].subject);
        let outer = SIDES.map(|side| self.shallow[side].subject_scope());
        let scopes = SIDES.map(|side| self.shallow[side].scope_of(checks[side]));
        let mut found = Vec::new();
        let triggers = SIDES.map(|side| written_trigger(clauses[side], checks[side]));
        self.list_differences(triggers, &outer, None, &mut found);
        match checks.map(|check| &check.target) {
            [Target::Each(a), Target::Each(b)] if self.same_kind([a.kind, b.kind]) => {
                let conditions = [a, b].map(|search| search.conditions.iter().collect());
                self.list_differences(conditions, &scopes, None, &mut found);
            }
            _ if self.shallow[0].target(checks[0]) == self.shallow[1].target(checks[1]) => {}
            [Target::At(a), Target::At(b)] => self.differences([a, b], &outer, None, &mut found),
            _ => phrases.push("a finding is now about a different event".to_owned()),
        }
        phrases.extend(placed(found, &format!("in choosing which {subject} it judges")));
        let asked = checks.map(|check| &check.requirements[..]);
        push_new(
            &mut phrases,
            self.requirement_phrases(asked, &scopes, |r| verb(clauses[1], r)[0]),
        );
        phrases
    }

    pub(super) fn requirement_phrases(
        &self,
        asked: Both<&'a [Requirement]>,
        scopes: &Both<Scope>,
        verb: impl Fn(&Requirement) -> &'static str,
    ) -> Vec<String> {
        let met = |side: usize, at: usize| self.shallow[side].met(&asked[side][at], &scopes[side]);
        let label = |side: usize, at: usize| self.label(side, &asked[side][at], &scopes[side]);
        let alike = |a: usize, b: usize| {
            let [a, b] = [(0, a), (1, b)].map(|(side, at)| self.text(side, asked[side][at].span));
            strsim::sorensen_dice(&a, &b) > 0.7
        };
        let tests: [pairing::Test<'_>; 3] =
            [&|a, b| met(0, a) == met(1, b), &|a, b| label(0, a) == label(1, b), &alike];
        let mut phrases = Vec::new();
        for pair in pairing::pair(asked.map(<[_]>::len), &tests) {
            let [Some(a), Some(b)] = pair else {
                let Some((side, at)) = super::newest(pair) else { continue };
                phrases.push(format!(
                    "it {} {} {}",
                    NOW[side],
                    verb(&asked[side][at]),
                    label(side, at)
                ));
                continue;
            };
            let ([old, new], name) = ([&asked[0][a], &asked[1][b]], label(1, b));
            let [was, is] = [old, new].map(|requirement| requirement.otherwise.outcome);
            if was != is {
                phrases.push(format!("the finding on {name} is now “{is}” (was “{was}”)"));
            }
            if met(0, a) == met(1, b) {
                continue;
            }
            let mut found = Vec::new();
            self.list_differences(
                [old, new].map(|r| r.guard.iter().collect()),
                scopes,
                None,
                &mut found,
            );
            self.differences([&old.condition, &new.condition], scopes, None, &mut found);
            found.retain(|(words, _)| !phrases.iter().any(|said| said.contains(words)));
            if label(0, a) == name {
                phrases.extend(placed(found, &format!("in {name}")));
            } else if !found.is_empty() {
                let why = list(found.into_iter().map(|(words, _)| words), "and");
                phrases.push(format!("it now {} {name}, as {why}", verb(new)));
            }
        }
        phrases
    }

    fn same_kind(&self, kinds: Both<KindId>) -> bool {
        let [a, b] =
            SIDES.map(|side| &self.sides[side].rules.book.vocabulary.kinds[kinds[side]].name);
        same_name(a, b)
    }

    /// Goes down both expressions together, to the smallest parts that differ and read well alone.
    pub(super) fn differences(
        &self,
        exprs: Both<&'a Expr>,
        scopes: &Both<Scope>,
        within: Option<&Definition>,
        found: &mut Vec<Found>,
    ) {
        let term = |side: usize, expr: &Expr| self.shallow[side].term(expr, &scopes[side]);
        if term(0, exprs[0]) == term(1, exprs[1]) {
            return;
        }
        let texts = SIDES.map(|side| self.text(side, exprs[side].span));
        let children = exprs.map(Expr::children);
        let before = found.len();
        match exprs.map(|expr| &expr.op) {
            [
                Op::Call { definition: a, arguments: old },
                Op::Call { definition: b, arguments: new },
            ] if old.iter().map(|e| term(0, e)).eq(new.iter().map(|e| term(1, e))) => {
                let [a, b] = [&self.version(0).definitions[*a], &self.version(1).definitions[*b]];
                let is_renamed = !self.version(1).definitions.iter().any(|d| d.name == a.name)
                    && !self.version(0).definitions.iter().any(|d| d.name == b.name);
                if same_name(&a.name, &b.name) || is_renamed {
                    let inner = [
                        self.shallow[0].enter(old, &scopes[0]),
                        self.shallow[1].enter(new, &scopes[1]),
                    ];
                    let inner = if b.parameters.is_empty() { scopes } else { &inner };
                    self.differences([&a.body, &b.body], inner, Some(b), found);
                }
            }
            [Op::All(_), Op::All(_)] | [Op::Any(_), Op::Any(_)] => {
                self.list_differences(children, scopes, within, found);
            }
            [Op::Lookup { result: a, search: old }, Op::Lookup { result: b, search: new }]
                if discriminant(a) == discriminant(b) && self.same_kind([old.kind, new.kind]) =>
            {
                let inner = [
                    self.shallow[0].bind(&scopes[0], old.variable),
                    self.shallow[1].bind(&scopes[1], new.variable),
                ];
                self.list_differences(children, &inner, within, found);
            }
            // Unless the words here are the same, only a wrapper is looked through.
            [a, b]
                if discriminant(a) == discriminant(b)
                    && children[0].len() == children[1].len()
                    && (texts[0] == texts[1]
                        || matches!(
                            a,
                            Op::Not(_) | Op::Certainly(_) | Op::If { .. } | Op::FailingThat(_)
                        )) =>
            {
                for (old, new) in children[0].iter().zip(&children[1]) {
                    self.differences([old, new], scopes, within, found);
                }
            }
            _ => {}
        }
        if found.len() == before {
            let [old, new] = texts;
            push_new(
                found,
                [match within {
                    Some(definition)
                        if matches!(definition.form, Form::Value | Form::Local)
                            && definition.body.span == exprs[1].span =>
                    {
                        let quoted = |text: String, expr: &Expr| match expr.op {
                            Op::Literal(_) => text,
                            _ => format!("“{text}”"),
                        };
                        let (old, new) = (quoted(old, exprs[0]), quoted(new, exprs[1]));
                        (format!("the {} is now {new} (was {old})", definition.name), true)
                    }
                    _ if old == new => inside(within, format!("“{new}” has a new meaning")),
                    _ => inside(within, format!("“{new}” replaces “{old}”")),
                }],
            );
        }
    }

    /// For conditions whose order does not matter.
    pub(super) fn list_differences(
        &self,
        lists: Both<Vec<&'a Expr>>,
        scopes: &Both<Scope>,
        within: Option<&Definition>,
        found: &mut Vec<Found>,
    ) {
        let term = |side: usize, at: usize| self.shallow[side].term(lists[side][at], &scopes[side]);
        let text = |side: usize, at: usize| self.text(side, lists[side][at].span);
        let tests: [pairing::Test<'_>; 3] =
            [&|a, b| term(0, a) == term(1, b), &|a, b| text(0, a) == text(1, b), &|a, b| {
                lists[0].len() == lists[1].len()
                    || strsim::sorensen_dice(&text(0, a), &text(1, b)) > 0.6
            }];
        let pairs = pairing::pair([lists[0].len(), lists[1].len()], &tests);
        let matched = || pairs.iter().filter_map(|[a, b]| Some([(*a)?, (*b)?]));
        for (pair, (side, at)) in
            pairs.iter().filter_map(|pair| Some((pair, super::newest(*pair)?)))
        {
            if let [Some(a), Some(b)] = *pair {
                self.differences([lists[0][a], lists[1][b]], scopes, within, found);
                continue;
            }
            // One `with the same …` stands for several conditions, and some of them may remain.
            let words =
                match matched().find(|own| lists[side][own[side]].span == lists[side][at].span) {
                    Some([a, b]) => format!("“{}” replaces “{}”", text(1, b), text(0, a)),
                    None => format!("“{}” is {}", text(side, at), ["dropped", "added"][side]),
                };
            push_new(found, [inside(within, words)]);
        }
    }
}

const NOW: Both<&str> = ["no longer", "now"];

/// In the present and the past.
fn verb(clause: &Clause, requirement: &Requirement) -> [&'static str; 2] {
    match (clause.is_exception(), requirement.forbids) {
        (true, false) => ["applies where", "applied where"],
        (true, true) => ["excludes", "excluded"],
        (false, true) => ["forbids", "forbade"],
        _ if requirement.fixed_result() == Some(true) => ["permits", "permitted"],
        (false, false) => ["requires", "required"],
    }
}

/// The conditions after `where`, without the one that `only at` adds.
fn written_trigger<'a>(clause: &Clause, check: &'a Check) -> Vec<&'a Expr> {
    let conjuncts = |expr: &'a Expr| match &expr.op {
        Op::All(all) => all.iter().collect(),
        _ => vec![expr],
    };
    let mut parts: Vec<&Expr> = check.trigger.iter().flat_map(conjuncts).collect();
    if !clause.only_at.is_empty() {
        parts.pop();
    }
    parts.into_iter().flat_map(conjuncts).collect()
}

fn inside(within: Option<&Definition>, words: String) -> Found {
    match within {
        Some(definition) => (format!("in the definition of “{}”, {words}", definition.name), true),
        None => (words, false),
    }
}

/// Says where each difference is, unless it says so itself.
pub(super) fn placed(found: Vec<Found>, place: &str) -> Vec<String> {
    let (placed, bare): (Vec<Found>, Vec<Found>) = found.into_iter().partition(|found| found.1);
    let bare =
        (!bare.is_empty()).then(|| format!("{place}, {}", list(bare.iter().map(|f| &f.0), "and")));
    bare.into_iter().chain(placed.into_iter().map(|found| found.0)).collect()
}
