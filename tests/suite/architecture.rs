//! Holds the source to docs/architecture.md: the order of the layers, and what the core must not do.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Scratch, project};

/// Each may use only those before it.
const CORE: [&str; 8] =
    ["model", "input", "language", "engine", "output", "analysis", "authoring", "api"];
const SHELLS: [&str; 2] = ["lsp", "cli"];
/// These are in no build that a user runs.
const SCAFFOLDING: [&str; 2] = ["fuzzing.rs", "testing.rs"];

/// The one file of the core that may read the disk: `Rulebook::open`, and what the shells share.
const DISK: &str = "src/api/disk.rs";

/// The ways to a file, a terminal, the environment, the clock or an unseeded random number.
const OUTSIDE_WORLD: &[&str] = &[
    "std::fs",
    "fs::",
    "std::path",
    "Path::",
    "PathBuf",
    "tempfile",
    "set_tempdir",
    "new_worksheet_with_constant_memory",
    "add_worksheet_with_constant_memory",
    "disk::",
    "std::net",
    "std::process",
    "process::",
    "std::env",
    "env::",
    "stdin()",
    "stdout()",
    "stderr()",
    "anstream",
    "print!",
    "println!",
    "eprint!",
    "eprintln!",
    "dbg!",
    "now()",
    "SystemTime",
    "Instant::",
    "TimeZone::system",
    "TimeZone::get",
    "tz::db",
    "in_tz(",
    "Rng::new",
];

struct File {
    /// Within the project, such as `src/model/mod.rs`.
    path: String,
    text: String,
}

struct Line<'a> {
    number: usize,
    text: &'a str,
    is_test: bool,
    /// How many modules lie between it and the root of the crate.
    depth: usize,
}

impl File {
    fn layer(&self) -> &str {
        self.path.split('/').nth(1).unwrap()
    }

    /// A file's unit tests stand at its end, or in a `tests` module of their own.
    fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let is_test_file = self.path.contains("/tests/") || self.path.ends_with("/tests.rs");
        let depth = self.path.trim_end_matches("/mod.rs").matches('/').count();
        let tests_start = self.text.lines().position(|line| line == "mod tests {");
        self.text.lines().enumerate().map(move |(index, text)| {
            let is_in_tests = tests_start.is_some_and(|start| index > start);
            let (is_test, depth) = (is_test_file || is_in_tests, depth + usize::from(is_in_tests));
            Line { number: index + 1, text, is_test, depth }
        })
    }

    fn code(&self) -> impl Iterator<Item = Line<'_>> {
        let is_rust = self.path.ends_with(".rs");
        self.lines().filter(move |line| is_rust && !line.text.trim_start().starts_with("//"))
    }

    fn fault(&self, line: &Line<'_>, what: &str) -> String {
        format!("{}:{}: {what}", self.path, line.number)
    }
}

fn names_in(folder: &str) -> BTreeSet<String> {
    let entries = fs::read_dir(project(folder)).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.filter(|name| !name.starts_with('.')).collect()
}

fn files_under(path: &str) -> Vec<File> {
    if project(path).is_file() {
        let text = String::from_utf8_lossy(&fs::read(project(path)).unwrap()).into_owned();
        return vec![File { path: path.to_owned(), text }];
    }
    names_in(path).iter().flat_map(|name| files_under(&format!("{path}/{name}"))).collect()
}

fn files_of(layers: &[&str]) -> Vec<File> {
    layers.iter().flat_map(|layer| files_under(&format!("src/{layer}"))).collect()
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// What follows each place where `start` stands at the beginning of a word.
fn after_each<'a>(text: &'a str, start: &'a str) -> impl Iterator<Item = &'a str> {
    let places = text.match_indices(start).map(|(at, _)| at);
    places
        .filter(|at| !text[..*at].ends_with(is_word_character))
        .map(|at| &text[at + start.len()..])
}

fn may_use(layer: &str, used: &str) -> bool {
    match CORE.iter().position(|name| *name == layer) {
        Some(position) => CORE[..=position].contains(&used),
        None => used == layer || used == "api" || (layer == "cli" && used == "lsp"),
    }
}

fn wrong_uses(file: &File) -> Vec<String> {
    let mut faults = Vec::new();
    for line in file.code() {
        for rest in after_each(line.text, "crate::") {
            // For `crate::{..}` this is empty, so a list cannot hide a layer.
            let used = rest.split(|c| !is_word_character(c)).next().unwrap();
            if !(may_use(file.layer(), used) || (line.is_test && used == "testing")) {
                faults.push(file.fault(&line, &format!("uses `crate::{used}`")));
            }
        }
        if line.text.contains(&"super::".repeat(line.depth)) {
            faults.push(file.fault(&line, "leaves its layer by `super`"));
        }
    }
    faults
}

fn uses_of_the_outside_world(file: &File) -> Vec<String> {
    let faults = file.code().filter(|line| !line.is_test).filter_map(|line| {
        let found = OUTSIDE_WORLD.iter().find(|way| after_each(line.text, way).next().is_some())?;
        Some(file.fault(&line, &format!("uses `{found}`")))
    });
    faults.collect()
}

/// Every flag, and every command as `rulebook audit`, as the command's own help gives them.
fn flags_and_commands() -> BTreeSet<String> {
    let scratch = Scratch::new();
    let help = scratch.run(&["--help"]).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let mut names = BTreeSet::from(["`-o".to_owned()]);
    for command in listed.filter_map(|line| line.split_whitespace().next()) {
        names.insert(format!("rulebook {command}"));
        let help = scratch.run(&["help", command]).stdout;
        let words = help.split(|c| !is_word_character(c) && c != '-');
        names.extend(
            words.filter(|word| word.len() > 2 && word.starts_with("--")).map(String::from),
        );
    }
    names
}

fn mentions(file: &File, names: &BTreeSet<String>) -> Vec<String> {
    let mut faults = Vec::new();
    for line in file.lines() {
        let is_named = |name: &&String| {
            after_each(line.text, name).any(|rest| !rest.starts_with(is_word_character))
        };
        if let Some(name) = names.iter().find(is_named) {
            faults.push(file.fault(&line, &format!("names `{name}`")));
        } else if line.text.contains("--{") {
            faults.push(file.fault(&line, "makes a flag"));
        }
    }
    faults
}

#[track_caller]
fn assert_none(faults: impl Iterator<Item = String>, advice: &str) {
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{advice}:\n{}", faults.join("\n"));
}

#[test]
fn src_holds_only_the_layers_that_the_docs_describe() {
    let mut entries = names_in("src");
    assert!(entries.remove("lib.rs") && entries.remove("main.rs"));
    assert!(entries.len() <= 14, "src/ has {} entries beside lib.rs and main.rs", entries.len());
    entries.retain(|name| !SCAFFOLDING.contains(&name.as_str()));
    let layers = [&CORE[..], &SHELLS].concat();
    assert_eq!(entries, layers.iter().map(ToString::to_string).collect());

    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| Layer |")).skip(2);
    let described = table.map_while(|row| row.strip_prefix("| `")?.split('`').next());
    assert_eq!(described.collect::<Vec<_>>(), layers);
}

#[test]
fn a_layer_uses_only_those_above_it() {
    assert_none(
        files_of(&CORE).iter().flat_map(wrong_uses),
        "move what is needed to an earlier layer",
    );
}

#[test]
fn the_shells_use_only_the_api() {
    assert_none(files_of(&SHELLS).iter().flat_map(wrong_uses), "add what is needed to src/api");
}

#[test]
fn the_core_has_no_file_terminal_environment_or_clock() {
    let mut files = files_of(&CORE);
    files.retain(|file| file.path != DISK);
    assert_none(files.iter().flat_map(uses_of_the_outside_world), "have the shell hand it in");
}

#[test]
fn neither_the_core_nor_a_rule_file_names_a_flag_or_a_command() {
    let names = flags_and_commands();
    for name in ["--products", "--skip-bad-rows", "--history", "rulebook versions"] {
        assert!(names.contains(name), "the help no longer shows `{name}`");
    }
    let mut files = files_of(&CORE);
    files.extend(["rules", "grammar", "examples/harbour"].into_iter().flat_map(files_under));
    assert_none(files.iter().flat_map(|file| mentions(file, &names)), "use a `Remedy`");
}

#[test]
fn each_kind_of_fault_is_caught() {
    let file = |path: &str, text: &str| File { path: path.to_owned(), text: text.to_owned() };
    for (path, text, is_wrong) in [
        ("src/input/a.rs", "use crate::model::ir;", false),
        ("src/input/a.rs", "use crate::engine::eval;", true),
        ("src/input/a.rs", "use crate::{model, engine};", true),
        ("src/input/a.rs", "use crate::Error;", true),
        ("src/input/a.rs", "use super::b;", false),
        ("src/input/a.rs", "use super::super::engine;", true),
        ("src/input/mod.rs", "use super::engine;", true),
        ("src/input/a.rs", "use crate::testing;", true),
        ("src/input/a.rs", "mod tests {\nuse crate::testing;", false),
        ("src/cli/a.rs", "crate::lsp::serve(crate::api::Format::Text)", false),
        ("src/cli/a.rs", "use crate::model::ir;", true),
        ("src/lsp/a.rs", "use crate::cli::output;", true),
    ] {
        assert_eq!(!wrong_uses(&file(path, text)).is_empty(), is_wrong, "{path}: {text}");
    }
    let reads_the_clock = file("src/engine/a.rs", "let refs::A = 1;\nlet day = Zoned::now();");
    assert_eq!(uses_of_the_outside_world(&reads_the_clock), ["src/engine/a.rs:2: uses `now()`"]);
    let names_a_flag = file("rules/a.rule", "--allowed\notherwise \"add `--all`\"");
    assert_eq!(
        mentions(&names_a_flag, &["--all".to_owned()].into()),
        ["rules/a.rule:2: names `--all`"]
    );
}
