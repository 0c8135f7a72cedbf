//! A small invented rulebook, for the tests of the rule writers' tools.

use crate::support::{Scratch, snapshot};

pub const RULE: &str = "rules/2020-01-06_N-1/12.rule";
pub const NOTICE: &str = "rules/2020-01-06_N-1/notice.rule";

pub fn invented() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/writer", "rules");
    scratch
}

pub const BAZAAR_RULES: &str = "rules/2030-01-07_B1/rules.rule";
pub const VOCABULARY: &str = "rules/vocabulary.rule";

/// Another, which has a life, pairs, a group and holidays.
pub fn bazaar() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/bazaar", "rules");
    scratch
}

/// Makes one edit, and compares it and what `check` then says with the snapshot of this name.
/// Gives the number of problems.
pub fn check_edit(name: &str, file: &str, old: &str, new: &str) -> usize {
    check_edit_in(&invented(), name, file, old, new)
}

pub fn check_edit_in(scratch: &Scratch, name: &str, file: &str, old: &str, new: &str) -> usize {
    let report = scratch.edit(file, old, new).run(&["check", "rules"]).all();
    let marked = |mark: &str, text: &str| {
        text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>()
    };
    snapshot(name, &format!("{}{}\n{report}", marked("-", old), marked("+", new)));
    report.matches("help: ").count()
}

#[test]
fn the_bazaar_starts_out_clean() {
    for command in [&["check", "--strict", "rules"][..], &["fmt", "--check"]] {
        let run = bazaar().run(command);
        assert_eq!(run.status, 0, "{}", run.all());
    }
}

#[test]
fn the_invented_rulebook_starts_out_clean() {
    let scratch = invented();
    for command in [&["check", "--strict", "rules"][..], &["test", "rules"], &["fmt", "--check"]] {
        let run = scratch.run(command);
        assert_eq!(run.status, 0, "{}", run.all());
    }
}
