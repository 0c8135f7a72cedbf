//! A `match` over operators has no catch-all arm, so that the compiler points to every place that
//! a new operator must touch. To recognise one shape of expression, use `if let` or `matches!`.

use std::path::{Path, PathBuf};

const FOLDERS: [&str; 3] = ["src/model", "src/engine", "tests/trust"];

/// The numbers of the lines that are catch-all arms beside an arm for an `Op`. It relies on
/// rustfmt, which gives all the arms of one `match` the same indent.
fn catch_all_arms(source: &str) -> Vec<usize> {
    let lines: Vec<&str> = source.lines().collect();
    let indent = |line: &str| line.len() - line.trim_start().len();
    let is_catch_all = |line: &str| {
        line.split_once(" =>").is_some_and(|(pattern, _)| {
            let is_binding = |c: char| c.is_ascii_lowercase() || "_ (),.".contains(c);
            !pattern.contains(" if ") && pattern.chars().all(is_binding)
        })
    };
    let names_an_operator = |line: &str| {
        let pattern = line.split("=>").next().and_then(|arm| arm.split(" if ").next());
        let mut paths = pattern.unwrap_or(line).split(|c: char| !c.is_alphanumeric() && c != ':');
        paths.any(|path| path.starts_with("Op::") || path.contains("::Op::"))
    };
    let found = lines.iter().enumerate().filter(|(at, arm)| {
        let earlier = lines[..*at].iter().rev().filter(|line| !line.is_empty());
        let within_match = earlier.take_while(|line| indent(line) >= indent(arm));
        let mut other_arms = within_match.filter(|line| indent(line) == indent(arm));
        is_catch_all(arm) && other_arms.any(|line| names_an_operator(line))
    });
    found.map(|(at, _)| at + 1).collect()
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(rust_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    files
}

#[test]
fn no_match_over_operators_has_a_catch_all_arm() {
    let mut found = Vec::new();
    for folder in FOLDERS {
        for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)) {
            let lines = catch_all_arms(&std::fs::read_to_string(&file).unwrap());
            found.extend(lines.iter().map(|line| format!("{}:{line}", file.display())));
        }
    }
    assert!(found.is_empty(), "name the other operators in these arms: {found:#?}");
}

#[test]
fn only_a_catch_all_arm_over_operators_is_reported() {
    let source = [
        "match &expr.op {",
        "    Op::Not(inner) => match inner.ty {",
        "        Type::YesNo => Op::Given(inner),",
        "        _ => 1,",
        "    },",
        "    other => 2,",
        "}",
        "match (&left.op, right) {",
        "    (ir::Op::All(_), _) => 3,",
        "    _ if is_empty => 4,",
        "    (_, _) => 5,",
        "}",
    ];
    assert_eq!(catch_all_arms(&source.join("\n")), [6, 11]);
}
