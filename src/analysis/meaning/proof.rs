//! Proves that two terms give the same verdicts, though they are written differently.
//!
//! Two conditions go to the solver. Anything else is the same if it is built alike from parts that
//! are the same. The solver cannot see into a look-up, so those that only one side has are first
//! paired in this same way. A failure to prove says nothing: the two may still be the same.

use std::cell::{Cell, RefCell};

use foldhash::HashMap;

use super::solver::{Solver, is_compound};
use super::term::{Node, Provision};
use super::{Meaning, Operation, Term, Terms};
use crate::model::ir::{Operator, Outcome};

/// How many questions one proof may put to the solver.
const MOST_QUESTIONS: usize = 300;

pub struct Prover<'a> {
    meanings: [&'a Meaning<'a>; 2],
    terms: &'a Terms,
    answers: RefCell<HashMap<(Term, Term), bool>>,
    questions: Cell<usize>,
}

impl<'a> Prover<'a> {
    /// Whether the two are proved the same, or both are missing. The meanings must share their terms.
    pub fn proves(meanings: &'a [Meaning<'a>; 2], terms: [Option<Term>; 2]) -> bool {
        let [Some(a), Some(b)] = terms else { return terms[0] == terms[1] };
        let (answers, questions) = Default::default();
        Self { meanings: meanings.each_ref(), terms: meanings[0].terms, answers, questions }
            .same(a, b)
    }

    fn same(&self, a: Term, b: Term) -> bool {
        if a == b {
            return true;
        } else if let Some(answer) = self.answers.borrow().get(&(a, b)) {
            return *answer;
        }
        let are_conditions = [a, b].iter().all(|term| self.terms.is_condition(*term));
        let answer = if are_conditions && [a, b].iter().any(|it| is_compound(&self.terms.node(*it)))
        {
            self.agree(a, b, self.terms.yes_no(true))
        } else {
            self.are_alike(a, b)
        };
        self.answers.borrow_mut().insert((a, b), answer);
        answer
    }

    fn are_alike(&self, a: Term, b: Term) -> bool {
        let (a, b) = (self.terms.node(a), self.terms.node(b));
        if !a.is_built_like(&b) {
            return false;
        }
        let (ours, theirs) = (a.operands(), b.operands());
        let in_order = |theirs: &[Term]| {
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| self.same(*a, *b))
        };
        match &*a {
            Node::Provision { part: Provision::Check { .. }, .. } => {
                self.same_check(&ours, &theirs)
            }
            Node::Provision { part: Provision::Set | Provision::Clause { .. }, .. }
            | Node::Operation(Operation::Extreme { .. }) => self.same_set(&ours, &theirs),
            Node::Operation(Operation::Arithmetic {
                operator: Operator::Plus | Operator::Times,
                ..
            }) => in_order(&theirs) || in_order(&[theirs[1], theirs[0]]),
            _ => in_order(&theirs),
        }
    }

    fn same_set(&self, ours: &[Term], theirs: &[Term]) -> bool {
        let is_matched = |a: &Term| theirs.contains(a) || theirs.iter().any(|b| self.same(*a, *b));
        let is_matched_back = |b: &Term| ours.contains(b) || ours.iter().any(|a| self.same(*a, *b));
        ours.iter().all(is_matched) && theirs.iter().all(is_matched_back)
    }

    /// Requirements with one outcome act as a single one, and only where the trigger may hold.
    fn same_check(&self, ours: &[Term], theirs: &[Term]) -> bool {
        let (&[trigger, target, asked], &[other_trigger, other_target, other_asked]) =
            (ours, theirs)
        else {
            return false;
        };
        self.same(trigger, other_trigger)
            && self.same(target, other_target)
            && Outcome::GRAVEST_FIRST.into_iter().all(|outcome| {
                let [a, b] = [asked, other_asked].map(|asked| self.all_met(asked, outcome));
                a == b || self.agree(a, b, trigger)
            })
    }

    fn all_met(&self, requirements: Term, outcome: Outcome) -> Term {
        let wanted = Provision::Requirement { otherwise: outcome };
        let conditions = self.terms.node(requirements).operands().into_iter().filter_map(|it| {
            let Node::Provision { part, contents } = &*self.terms.node(it) else { return None };
            contents.first().copied().filter(|_| *part == wanted)
        });
        self.terms.all(conditions.collect())
    }

    /// Whether two conditions have the same answer wherever `premise` is not no.
    fn agree(&self, a: Term, b: Term, premise: Term) -> bool {
        if self.questions.replace(self.questions.get() + 1) >= MOST_QUESTIONS {
            return false;
        }
        let mut solver = Solver::new(&self.meanings, self.stand_ins(a, b));
        let [a, b, premise] = [a, b, premise].map(|condition| solver.truth(condition));
        let differences = [[a.yes, !b.yes], [!a.yes, b.yes], [a.no, !b.no], [!a.no, b.no]];
        !differences.iter().any(|[one, other]| solver.is_possible(&[*one, *other, !premise.no]))
    }

    /// For each opaque term that only `b` has, one that only `a` has and that is proved the same.
    fn stand_ins(&self, a: Term, b: Term) -> HashMap<Term, Term> {
        let [ours, theirs] = [a, b].map(|condition| {
            let mut solver = Solver::new(&self.meanings, HashMap::default());
            solver.truth(condition);
            solver.opaque_terms()
        });
        let only_ours: Vec<Term> = ours.iter().copied().filter(|it| !theirs.contains(it)).collect();
        let only_theirs = theirs.into_iter().filter(|it| !ours.contains(it));
        let pair = |b| Some((b, *only_ours.iter().find(|a| self.are_alike(**a, b))?));
        only_theirs.filter_map(pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;
    use std::io::Cursor;

    use fastrand::Rng;

    use super::super::ProductFacts;
    use super::super::tests::compile_with;
    use super::*;
    use crate::engine::audit::{Audit, Records};
    use crate::input::{Options, Source};
    use crate::model::id::IdList;
    use crate::model::ir::VersionId;

    fn require(condition: &str) -> String {
        format!("require \"it\"\n    {condition}\n    otherwise violation \"no\"")
    }

    fn forbid(condition: &str) -> String {
        format!("forbid \"it\"\n    when {condition}\n    as violation \"no\"")
    }

    /// Rule 1 has the first body, Rule 2 the second, and so on.
    fn as_rules(bodies: &[String]) -> String {
        let rule = |(number, body)| format!("\nrule {number} \"R\"\n  for each order\n  {body}\n");
        (1..).zip(bodies).map(rule).collect()
    }

    /// The places of each two bodies that are proved the same.
    fn proved(bodies: &[String]) -> Vec<[usize; 2]> {
        let (rules, terms) = (compile_with(&as_rules(bodies)), Terms::default());
        let meanings = [(); 2]
            .map(|()| Meaning::new(&terms, &rules, VersionId::FIRST, ProductFacts::default()));
        let term = |side: usize, place: usize| {
            let (meaning, citation) = (&meanings[side], (place + 1).to_string());
            meaning.clause(meaning.version.clauses.find_id(|it| it.citation == citation).unwrap())
        };
        let pairs = (0..bodies.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        pairs.filter(|[a, b]| Prover::proves(&meanings, [term(0, *a), term(1, *b)])).collect()
    }

    #[test]
    fn a_rule_that_is_rewritten_to_the_same_effect_is_proved_the_same() {
        for pair in [
            [require("it is large"), forbid("it is not large")],
            [
                require("its size is at most 5 contracts"),
                forbid("its size is at least 6 contracts"),
            ],
            [require("its side is buy"), require("its side is not sell")],
            [
                require("not (it is large and its side is buy)"),
                require("its size is less than 100 contracts or its side is sell"),
            ],
            [require("it is large and its size is more than 7 contracts"), require("it is large")],
            [
                require("it is large and (its side is buy or it is approved)"),
                require("(it is large and it is approved) or (its side is buy and it is large)"),
            ],
            [
                require("it is large and its side is buy"),
                require("its side is buy")
                    + "\n  "
                    + &require("it is large").replace("\"it\"", "\"too\""),
            ],
            [
                require("its last request is big"),
                require("its last request's size is at least 6 contracts"),
            ],
        ] {
            assert_eq!(proved(&pair), [[0, 1]], "{pair:#?}");
        }
    }

    #[test]
    fn a_rule_that_differs_only_where_a_fact_is_missing_is_not() {
        for pair in [
            [require("it is large or it is not large"), require("1 second is less than 2 seconds")],
            [require("it is large"), require("certainly it is large")],
            [require("it is large"), require("it is large").replace("violation", "review")],
            [
                require("its last request's size is at most 5 contracts"),
                forbid("its last request's size is more than 5 contracts"),
            ],
            [require("its approved is yes"), require("its approved is not no")],
        ] {
            assert!(proved(&pair).is_empty(), "{pair:#?}");
        }
    }

    fn random_condition(rng: &mut Rng, tests: &[&str], depth: usize) -> String {
        let mut part = || random_condition(rng, tests, depth.saturating_sub(1));
        if depth == 0 {
            return (*rng.choice(tests).unwrap()).to_owned();
        }
        let (a, b) = (part(), part());
        match rng.usize(..6) {
            0 => format!("not ({a})"),
            1 => format!("certainly ({a})"),
            2 => format!("({a}) and ({b})"),
            3 => format!("({a}) or ({b})"),
            _ => a,
        }
    }

    /// An order of each side and size, with and without approval, after each kind of request.
    fn every_state() -> String {
        let mut csv = "time,event,party,side,size,approved\n".to_owned();
        let mut time: jiff::Timestamp = "2020-02-03T09:00:00Z".parse().unwrap();
        for request in [None, Some("5"), Some("6"), Some("")] {
            for side in ["buy", "sell", ""] {
                for size in ["5", "6", "10", "99", "100", ""] {
                    for (approved, gap) in [("yes", 1), ("no", 2), ("", 3), ("yes", 2)] {
                        time += jiff::SignedDuration::from_mins(1);
                        request.iter().for_each(|it| csv += &format!("{time},request,A,,{it},\n"));
                        time += jiff::SignedDuration::from_secs(gap);
                        csv += &format!("{time},order,A,{side},{size},{approved}\n");
                    }
                }
            }
        }
        csv
    }

    #[test]
    fn what_is_proved_the_same_is_judged_the_same_on_any_records() {
        const TESTS: [&[&str]; 4] = [
            &["it is large", "its size is less than 100 contracts", "its size is given"],
            &["its side is buy", "its side is not sell", "it is approved", "its approved is no"],
            &[
                "its last request is big",
                "its last request's size is at most 5 contracts",
                "its last request is given",
                "its size is at most its last request's size",
            ],
            &[
                "its last request is at most 2 seconds before it",
                "its last request is more than 2 seconds before it",
                "its last request is given",
            ],
        ];
        let mut rng = Rng::with_seed(1);
        for tests in TESTS {
            let body = |_| [require, forbid][rng.usize(..2)](&random_condition(&mut rng, tests, 2));
            let bodies: Vec<String> = (0..40).map(body).collect();
            let rules = compile_with(&as_rules(&bodies));
            let bytes = Box::new(Cursor::new(every_state()));
            let source = Source { name: "events.csv".to_owned(), bytes };
            let records = Records::read(vec![source], &rules, &Options::new(&rules)).unwrap();
            let audit = Audit::run(&rules, &records, None, false);
            let mut verdicts = BTreeMap::<usize, Vec<_>>::new();
            for verdict in &audit.judgement.verdicts {
                let place = audit.clause_of(verdict).citation.parse::<usize>().unwrap() - 1;
                verdicts.entry(place).or_default().push((verdict.target, verdict.outcome));
            }
            let pairs = proved(&bodies);
            assert!(pairs.iter().filter(|[a, b]| bodies[*a] != bodies[*b]).count() >= 10);
            for [a, b] in pairs {
                assert!(verdicts.get(&a) == verdicts.get(&b), "{}\n{}", bodies[a], bodies[b]);
            }
        }
    }
}
