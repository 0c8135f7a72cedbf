use super::*;
use crate::language::folder::Folder;
use crate::language::syntax::Examples;
use crate::model::ir::{Expr, Op};

const RULES: &str = r#"
rulebook "Invented"

calendar
  time zone "Europe/London"

choice side: buy, sell

event request
  party: name
  size: contracts

event order
  party: name
  side: side
  size: contracts
  approved: optional yes/no

define an order as large when its size is at least 100 contracts

define the last request of an order as the latest earlier request

define the cap of a request as 10 contracts

define a request as big when its size is more than 5 contracts
"#;

/// The rules above, with each condition defined of an order.
fn compile(conditions: &[&str]) -> Rules {
    let define =
        |(number, condition)| format!("\ndefine an order as case{number} when {condition}\n");
    compile_with(&conditions.iter().enumerate().map(define).collect::<String>())
}

pub(super) fn compile_with(more: &str) -> Rules {
    let notice = "notice N-1 \"First\"\n  effective 2020-01-06\n".to_owned();
    let files = [("rules.rule", RULES.to_owned() + more), ("N-1/notice.rule", notice)];
    let files = files.map(|(name, text)| (name.to_owned(), text.into_bytes()));
    Folder::new(None, files.into()).try_compile(Examples::Skip).unwrap()
}

fn with_terms<T>(conditions: &[&str], read: impl FnOnce(&Meaning<'_>, &[Term]) -> T) -> T {
    let (rules, terms) = (compile(conditions), Terms::default());
    let meaning = Meaning::new(&terms, &rules, VersionId::FIRST, ProductFacts::default());
    let term = |number: usize| {
        let mut definitions = meaning.version.definitions.iter();
        let case = definitions.find(|case| case.name == format!("case{number}")).unwrap();
        meaning.term_of(&case.body, &meaning.subject_scope(case.parameters[0]))
    };
    read(&meaning, &(0..conditions.len()).map(term).collect::<Vec<_>>())
}

#[test]
fn ways_of_writing_the_same_thing_are_one_term() {
    for pair in [
        [
            "it is large and its side is buy",
            "its side is buy and 100 contracts is at most its size",
        ],
        ["its side is one of (buy, sell)", "its side is sell or its side is buy"],
        ["it is large", "its size is at least 60 contracts plus 40 contracts"],
        ["its size is at least 50% of 5 contracts", "its size is at least 2 contracts"],
        ["its last request is before it", "it is after its last request"],
        ["it is large", "it is large and 1 second is less than 2 seconds"],
    ] {
        assert!(with_terms(&pair, |_, terms| terms[0] == terms[1]), "{pair:?}");
    }
}

#[test]
fn what_can_be_judged_differently_is_never_one_term() {
    for pair in [
        ["it is large", "its size is more than 100 contracts"],
        ["it is large", "its size is at most 100 contracts"],
        ["its last request is before it", "its last request is after it"],
        ["some request at most 1 second before it", "some request less than 1 second before it"],
        // These differ only where a fact is not known, or there is no request.
        ["it is large or it is not large", "1 second is less than 2 seconds"],
        ["it is large", "not its size is less than 100 contracts and its last request is given"],
        ["its size is at most its last request's cap", "its size is at most 10 contracts"],
    ] {
        assert!(with_terms(&pair, |_, terms| terms[0] != terms[1]), "{pair:?}");
    }
}

#[test]
fn the_solver_sees_through_definitions() {
    for (condition, can_hold) in [
        ("it is large and its size is less than 100 contracts", false),
        ("it is large and its size is at most 100 contracts", true),
        ("its last request is big and its last request is not given", false),
        ("its last request is not big and its last request is not given", true),
        ("it is large and its size is at most its last request's cap", false),
        ("its size is more than 5 contracts and its size is at most its last request's cap", true),
        ("its approved is not yes and its approved is not no", true),
    ] {
        let found = with_terms(&[condition], super::can_hold);
        assert_eq!(found, can_hold, "{condition}");
    }
}

#[test]
fn an_opaque_operation_is_known_only_by_its_name_and_operands() {
    with_terms(&["it is large", "its side is buy"], |meaning, conditions| {
        let terms = meaning.terms;
        let opaque = |name: &str, operand: Term| {
            terms.apply(Operation::Opaque { name: name.to_owned(), operands: vec![operand] })
        };
        let (large, buys) = (conditions[0], conditions[1]);
        let holds = opaque("f", large);
        assert!(!can_hold(meaning, &[holds, terms.not(opaque("f", large))]));
        assert!(can_hold(meaning, &[holds, terms.not(opaque("g", large))]));
        assert!(can_hold(meaning, &[holds, terms.not(opaque("f", buys))]));
        assert!(can_hold(meaning, &[holds, terms.not(large)]));
        assert_ne!(terms.not(terms.not(holds)), holds, "it may be none");
        assert!(terms.has_marker(opaque("f", terms.intern(term::Node::Marker))));
    });
}

#[test]
fn the_highest_and_the_lowest_price_are_told_apart() {
    let (rules, terms) = (crate::testing::shipped(), Terms::default());
    let meaning = Meaning::new(&terms, rules, rules.book.latest_version(), ProductFacts::default());
    let is_best = |expr: &&Expr| matches!(expr.op, Op::Best { .. });
    let best = meaning.version.every_expr().into_iter().find(is_best).unwrap();
    let [highest, lowest] = [true, false].map(|highest| {
        let op = Op::Best { highest, levels: best.children()[0].clone().into() };
        meaning.term_of(&Expr { op, ..best.clone() }, &Scope::default())
    });
    assert_ne!(highest, lowest);
}
