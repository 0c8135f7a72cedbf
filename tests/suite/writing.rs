//! A small invented rulebook, for the tests of the rule writers' tools.

use crate::support::{Scratch, snapshot};

pub const RULE: &str = "rules/2020-01-06_N-1/12.rule";
pub const NOTICE: &str = "rules/2020-01-06_N-1/notice.rule";

pub fn invented() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/writer", "rules");
    scratch
}

/// Makes one edit, and compares it and what `check` then says with the snapshot of this name.
/// Gives the number of problems.
pub fn check_edit(name: &str, file: &str, old: &str, new: &str) -> usize {
    let scratch = invented();
    let report = scratch.edit(file, old, new).run(&["check", "rules"]).all();
    let marked = |mark: &str, text: &str| {
        text.lines().map(|line| format!("{mark} {line}\n")).collect::<String>()
    };
    snapshot(name, &format!("{}{}\n{report}", marked("-", old), marked("+", new)));
    report.matches("help: ").count()
}

#[test]
fn the_invented_rulebook_starts_out_clean() {
    let scratch = invented();
    for command in [&["check", "--strict", "rules"][..], &["test", "rules"], &["fmt", "--check"]] {
        let run = scratch.run(command);
        assert_eq!(run.status, 0, "{}", run.all());
    }
}
