//! A whole comparison, as JSON and as a document.

use serde::Serialize;
use serde_json::{Value, json};

use super::search::find_examples;
use super::{Both, Calculation, Change, Example, Focus, Kind, Side, changes, push_new};
use crate::model::ir::{Basis, FORMAT, rule_number};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::{counted, list};
use crate::output::document::{Block, Document, Mark, Role, Run};

#[derive(Serialize)]
pub struct Comparison<'a> {
    format: u32,
    from: Value,
    to: Value,
    pub changes: Vec<Change>,
    /// What a reader should know that is not itself a change.
    notes: Vec<String>,
    #[serde(skip)]
    sides: Both<Side<'a>>,
    #[serde(skip)]
    focus: Focus,
}

impl<'a> Comparison<'a> {
    pub fn new(sides: Both<Side<'a>>, focus: Focus) -> Self {
        let mut changes = changes(&sides, &focus);
        find_examples(&sides, &mut changes);
        let [from, to] = sides.each_ref().map(|side| {
            let Side { date, folder, .. } = side;
            let version = side.held();
            json!({ "version": version.effective, "notice": version.notice.number, "title": version.notice.title, "as_of": date, "rules": folder })
        });
        Self {
            format: FORMAT,
            from,
            to,
            notes: notes(&sides, &focus, &changes),
            changes,
            sides,
            focus,
        }
    }

    pub fn document(&self) -> Document {
        let names = self.sides.each_ref().map(name);
        let mut document = Document::new(format!("Changes from {} to {}", names[0], names[1]));
        document.reviser.clone_from(&names[1]);
        document.revised = Some(self.sides[1].held().effective);
        self.opening(&mut document);
        self.summary(&mut document);
        let shown =
            self.changes.iter().enumerate().filter(|(_, change)| change.kind != Kind::Wording);
        for (count, (at, change)) in shown.enumerate() {
            if count == 0 {
                document.heading(1, "Conduct that is now treated differently");
            }
            document.heading(2, format!("{}. {} {}", at + 1, change.rule, change.title));
            document.anchor(document.blocks.len() - 1, format!("change-{}", at + 1));
            self.conduct(change, &mut document);
        }
        self.redline(&mut document);
        document
    }

    fn opening(&self, document: &mut Document) {
        let part = [
            self.focus.rule.as_ref().map(|rule| format!("Rule {rule}")),
            self.focus.place.values().next().map(|place| format!("at {place}")),
        ];
        let part = part.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let part = if part.is_empty() { part } else { format!(" (only {part})") };
        document.say(Role::Body, format!("{}{part}", self.sides[1].rules.book.title));
        for (label, side) in ["From", "To"].into_iter().zip(&self.sides) {
            let version = side.held();
            let asked = if side.date == version.effective {
                String::new()
            } else {
                format!(", as it stood on {}", side.date)
            };
            document.note(
                label,
                format!(
                    "{}, “{}”, effective {}{asked}",
                    name(side),
                    version.notice.title,
                    version.effective
                ),
            );
        }
    }

    fn summary(&self, document: &mut Document) {
        document.heading(1, "Summary");
        let wording = self.changes.iter().filter(|change| change.kind == Kind::Wording).count();
        document.say(
            Role::Body,
            match (self.changes.len() - wording, wording) {
                (0, 0) => "No change: the two are the same in meaning and in wording.".to_owned(),
                (0, _) => format!(
                    "No change of meaning, and {} of wording or numbering alone.",
                    counted(wording, "change")
                ),
                (meaning, 0) => format!("{} of meaning.", counted(meaning, "change")),
                (meaning, _) => format!(
                    "{} of meaning, and {wording} of wording or numbering alone.",
                    counted(meaning, "change")
                ),
            },
        );
        let rows = self.changes.iter().zip(1..).map(|(change, number): (_, usize)| {
            let rule = Run::strong(&change.rule);
            let rule = if change.kind == Kind::Wording {
                rule
            } else {
                rule.linked(format!("change-{number}"))
            };
            vec![
                Run::plain(number.to_string()),
                rule,
                Run::plain(change.label()),
                Run::plain(&change.summary),
            ]
        });
        if !self.changes.is_empty() {
            document.table(&["No.", "Rule", "Change", "Effect"], rows);
        }
        self.notes.iter().for_each(|note| document.note("Note", note));
    }

    fn conduct(&self, change: &Change, document: &mut Document) {
        document.say(Role::Body, &change.summary);
        if !change.affects.is_empty() && change.affects != [change.rule.clone()] {
            document.note("Affects", list(&change.affects, "and"));
        }
        if let Some(why) = change.no_example.as_ref().filter(|_| change.calculations.is_empty()) {
            let label = if change.examples_with_products.is_empty() {
                "No example"
            } else {
                "No example in a listed product"
            };
            document.note(label, why);
        }
        change
            .examples
            .iter()
            .chain(&change.examples_with_products)
            .for_each(|e| self.example(e, document));
        for calculation in &change.calculations {
            calculated(calculation, self.sides[1].rules.shell, document);
        }
    }

    fn example(&self, example: &Example, document: &mut Document) {
        let outcome = |side: usize| {
            Run::new(Mark::Outcome(example.worst[side]), [example.before, example.after][side])
        };
        let caption = vec![
            Run::strong("Example: "),
            Run::plain("was "),
            outcome(0),
            Run::plain(", is now "),
            outcome(1),
        ];
        document.runs(Role::Caption, 0, caption);
        let time = format!(
            "Time ({})",
            self.sides[1]
                .rules
                .book
                .calendar
                .time_zone
                .rsplit('/')
                .next()
                .unwrap_or_default()
                .replace('_', " ")
        );
        document.table(
            &[&time, "Event", "Details"],
            example.rows.iter().map(|row| row.iter().map(Run::plain).collect()),
        );
        for (label, findings) in
            [("Before: ", &example.findings_before), ("After: ", &example.findings_after)]
        {
            let mut runs = vec![Run::strong(label)];
            for said in findings {
                runs.extend((runs.len() > 1).then(|| Run::plain(" Also ")));
                runs.push(Run::new(Mark::Outcome(said.outcome), said.outcome.name()));
                let message = said.message.strip_prefix("met: ").unwrap_or(&said.message);
                runs.push(Run::plain(format!(" under {}: {message}.", said.rule)));
            }
            runs.extend(findings.is_empty().then(|| Run::plain("nothing is flagged.")));
            document.runs(Role::Bullet, 0, runs);
        }
        if example.is_indirect {
            document.note("Note", "This clause only passes the conduct; the other verdict comes from the clause cited with it.");
        }
        if let Some(products) = &example.products {
            document.say(
                Role::Caption,
                format!(
                    "The product is made up. To try it, save this list and {}:",
                    self.sides[1].rules.shell.remedy(Remedy::UseProductList)
                ),
            );
            products.lines().for_each(|line| document.say(Role::Command, line));
        }
        let lines = example.csv.lines().map(Run::plain).collect();
        document
            .blocks
            .push(Block::File { name: "This example as an event file to audit".to_owned(), lines });
    }

    fn redline(&self, document: &mut Document) {
        let mut passages = Vec::new();
        push_new(&mut passages, self.changes.iter().flat_map(|change| &change.redline));
        if passages.is_empty() {
            return;
        }
        document.heading(1, "Redline");
        let mut is_definition = false;
        for pair in passages {
            let is_headed = pair.iter().flatten().any(|passage| !passage.heading.is_empty());
            if !is_headed && !is_definition {
                document.heading(3, "Definitions");
            }
            is_definition = !is_headed;
            document.redline(pair.each_ref().map(Option::as_ref), 2);
        }
    }
}

fn name(side: &Side<'_>) -> String {
    match &side.folder {
        Some(folder) => format!("{} in {folder}", side.held().name()),
        None => side.held().name(),
    }
}

fn calculated(calculation: &Calculation, shell: ShellWords, document: &mut Document) {
    document.runs(Role::Caption, 0, vec![Run::strong("Example of an allocation:")]);
    document
        .say(Role::Command, shell.remedy(Remedy::Calculate { arguments: &calculation.arguments }));
    for (label, result) in [("Before: ", &calculation.before), ("After: ", &calculation.after)] {
        document.runs(Role::Bullet, 0, vec![Run::strong(label), Run::plain(format!("{result}."))]);
    }
}

/// What each side is known from, and the changes up to its date whose text is not held.
fn notes(sides: &Both<Side<'_>>, focus: &Focus, changes: &[Change]) -> Vec<String> {
    let is_wanted = |number: &str| {
        focus.rule.as_ref().is_none_or(|rule| rule_number(rule).eq_ignore_ascii_case(number))
    };
    let [old, new] = sides.each_ref().map(|side| &side.held().basis);
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (number, basis) in new.iter().filter(|(number, _)| is_wanted(number)) {
        let is_changed = changes.iter().any(|change| rule_number(&change.rule) == number);
        let words = match (old.get(number), basis) {
            (Some(Basis::Summary), Basis::FullText) => {
                "known from the full text in the second version, but only from a summary in the first"
            }
            (Some(Basis::FullText), Basis::Summary) => {
                "known from the full text in the first version, but only from a summary in the second"
            }
            (_, Basis::Summary) if is_changed => "known only from a summary",
            _ => continue,
        };
        match groups.iter_mut().find(|group| group.0 == words) {
            Some(group) => group.1.push(number),
            None => groups.push((words, vec![number])),
        }
    }
    let bases = groups.into_iter().map(|(words, numbers)| match numbers.len() {
        1 => format!("Rule {} is {words}.", numbers[0]),
        _ => format!("Rules {} are {words}.", list(numbers, "and")),
    });
    let mut notes: Vec<String> = bases.collect();
    let first = sides[0].held().effective.min(sides[1].held().effective);
    let last = sides[0].date.max(sides[1].date);
    let unheld = sides.iter().flat_map(|side| &side.rules.book.unheld);
    let unheld = unheld.filter(|change| {
        is_wanted(rule_number(&change.rule)) && first < change.from && change.from <= last
    });
    push_new(
        &mut notes,
        unheld.map(|c| {
            format!(
                "Rule {} also changed from {}, which cannot be shown: {}.",
                c.rule, c.from, c.what
            )
        }),
    );
    notes
}
