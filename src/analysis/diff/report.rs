//! A whole comparison, as JSON and as a document.

use serde::Serialize;
use serde_json::{Value, json};

use super::Side::{New, Old};
use super::search::find_examples;
use super::{
    Both, Calculation, Change, ChangeKind, ComparedVersion, Counterexample, Focus, Side, changes,
    push_new,
};
use crate::model::id::IdList;
use crate::model::ir::{Basis, Dating, FORMAT, Notice, rule_number};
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
    versions: Both<ComparedVersion<'a>>,
    #[serde(skip)]
    focus: Focus,
}

impl<'a> Comparison<'a> {
    pub fn new(mut versions: Both<ComparedVersion<'a>>, focus: Focus) -> Self {
        let [old, new] = &mut versions;
        old.set_against(new);
        new.set_against(old);
        let mut changes = changes(&versions, &focus);
        find_examples(&versions, &mut changes);
        let [from, to] = versions.each_ref().map(|compared| {
            let ComparedVersion { as_of, folder, .. } = compared;
            let version = compared.version();
            json!({
                "version": version.effective,
                "notice": version.notice.number,
                "title": version.notice.title,
                "as_of": as_of.date,
                "rules": folder,
            })
        });
        Self {
            format: FORMAT,
            from,
            to,
            notes: notes(&versions, &focus, &changes),
            changes,
            versions,
            focus,
        }
    }

    pub fn document(&self) -> Document {
        let names = names(&self.versions);
        let mut document = Document::new(format!("Changes from {} to {}", names[Old], names[New]));
        document.reviser.clone_from(&names[New]);
        document.revised = Some(self.versions[New].version().first_day);
        self.write_opening(&mut document);
        self.write_summary(&mut document);
        let is_of_meaning = |change: &Change| change.kind != ChangeKind::Wording;
        if self.changes.iter().any(is_of_meaning) {
            document.heading(1, "Conduct that is now treated differently");
        }
        for (number, change) in (1..).zip(&self.changes).filter(|(_, change)| is_of_meaning(change))
        {
            document.heading(2, format!("{number}. {} {}", change.rule, change.title));
            document.anchor(document.blocks.len() - 1, format!("change-{number}"));
            self.write_conduct(change, &mut document);
        }
        self.write_redline(&mut document);
        document
    }

    fn write_opening(&self, document: &mut Document) {
        let part = [
            self.focus.rule.as_ref().map(|rule| format!("Rule {rule}")),
            self.focus.exchange.values().next().map(|exchange| format!("at {exchange}")),
        ];
        let part = part.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let part = if part.is_empty() { part } else { format!(" (only {part})") };
        document.say(Role::Body, format!("{}{part}", self.versions[New].rules.book.title));
        for (label, compared) in ["From", "To"].into_iter().zip(&self.versions) {
            let version = compared.version();
            let asked = if compared.as_of.date == version.effective {
                String::new()
            } else {
                format!(", as it stood on {}", compared.as_of.date)
            };
            document.note(
                label,
                format!(
                    "{}, “{}”, effective {}{asked}",
                    in_folder(version.name(), compared),
                    version.notice.title,
                    version.notice.when()
                ),
            );
        }
    }

    fn write_summary(&self, document: &mut Document) {
        document.heading(1, "Summary");
        let wording =
            self.changes.iter().filter(|change| change.kind == ChangeKind::Wording).count();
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
            let rule = if change.kind == ChangeKind::Wording {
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

    fn write_conduct(&self, change: &Change, document: &mut Document) {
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
            .for_each(|example| self.write_example(example, document));
        for calculation in &change.calculations {
            write_calculation(calculation, self.versions[New].rules.shell, document);
        }
    }

    fn write_example(&self, example: &Counterexample, document: &mut Document) {
        let outcome = |side: Side| {
            Run::new(Mark::Outcome(example.worst[side]), [example.before, example.after][side])
        };
        let caption = vec![
            Run::strong("Example: "),
            Run::plain("was "),
            outcome(Old),
            Run::plain(", is now "),
            outcome(New),
        ];
        document.runs(Role::Caption, 0, caption);
        let zone = &self.versions[New].rules.book.calendar.time_zone;
        let time =
            format!("Time ({})", zone.rsplit('/').next().unwrap_or_default().replace('_', " "));
        document.table(
            &[&time, "Event", "Details"],
            example.events.iter().map(|event| {
                [&event.local_time, &event.kind, &event.details].map(Run::plain).into()
            }),
        );
        for (label, findings) in
            [("Before: ", &example.findings_before), ("After: ", &example.findings_after)]
        {
            let mut runs = vec![Run::strong(label)];
            for finding in findings {
                if runs.len() > 1 {
                    runs.push(Run::plain(" Also "));
                }
                runs.push(Run::new(Mark::Outcome(finding.outcome), finding.outcome.name()));
                let message = finding.message.strip_prefix("met: ").unwrap_or(&finding.message);
                runs.push(Run::plain(format!(" under {}: {message}.", finding.rule)));
            }
            if findings.is_empty() {
                runs.push(Run::plain("nothing is flagged."));
            }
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
                    self.versions[New].rules.shell.remedy(Remedy::UseProductList)
                ),
            );
            products.lines().for_each(|line| document.say(Role::Command, line));
        }
        let lines = example.csv.lines().map(Run::plain).collect();
        document
            .blocks
            .push(Block::File { name: "This example as an event file to audit".to_owned(), lines });
    }

    fn write_redline(&self, document: &mut Document) {
        let mut passages = Vec::new();
        push_new(&mut passages, self.changes.iter().flat_map(|change| &change.redline));
        if passages.is_empty() {
            return;
        }
        document.heading(1, "Redline");
        let mut is_under_definitions = false;
        for pair in passages {
            let is_definition = pair.iter().flatten().all(|passage| passage.heading.is_empty());
            if is_definition && !is_under_definitions {
                document.heading(3, "Definitions");
            }
            is_under_definitions = is_definition;
            document.redline(pair.each_ref().map(Option::as_ref), 2);
        }
    }
}

/// What each side is called. Two dates may have the same latest notice, and are then named instead.
fn names(versions: &Both<ComparedVersion<'_>>) -> Both<String> {
    let [old, new] = versions.each_ref().map(|it| (it.version().name(), &it.folder));
    let is_by_date = old == new && versions[Old].as_of.date != versions[New].as_of.date;
    versions.each_ref().map(|compared| {
        let (version, book) = (compared.version(), &compared.rules.book);
        let name = match &book.notices[version.made_by()] {
            Notice { number: Some(number), effective, .. } if *effective == compared.as_of.date => {
                number.clone()
            }
            _ if is_by_date => compared.as_of.date.to_string(),
            _ => version.name(),
        };
        in_folder(name, compared)
    })
}

fn in_folder(name: String, compared: &ComparedVersion<'_>) -> String {
    compared.folder.iter().fold(name, |name, folder| format!("{name} in {folder}"))
}

fn write_calculation(calculation: &Calculation, shell: ShellWords, document: &mut Document) {
    document.runs(Role::Caption, 0, vec![Run::strong("Example of an allocation:")]);
    document
        .say(Role::Command, shell.remedy(Remedy::Calculate { arguments: &calculation.arguments }));
    for (label, result) in [("Before: ", &calculation.before), ("After: ", &calculation.after)] {
        document.runs(Role::Bullet, 0, vec![Run::strong(label), Run::plain(format!("{result}."))]);
    }
}

/// What each version is known from, and the changes between their dates whose text is not available.
fn notes(versions: &Both<ComparedVersion<'_>>, focus: &Focus, changes: &[Change]) -> Vec<String> {
    let is_wanted = |number: &str| {
        focus.rule.as_ref().is_none_or(|rule| rule_number(rule).eq_ignore_ascii_case(number))
    };
    let [old, new] = versions.each_ref().map(|compared| &compared.version().basis);
    let mut rules_by_basis: Vec<(&str, Vec<&str>)> = Vec::new();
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
        match rules_by_basis.iter_mut().find(|(other, _)| *other == words) {
            Some((_, numbers)) => numbers.push(number),
            None => rules_by_basis.push((words, vec![number])),
        }
    }
    let bases = rules_by_basis.into_iter().map(|(words, numbers)| match numbers.len() {
        1 => format!("Rule {} is {words}.", numbers[0]),
        _ => format!("Rules {} are {words}.", list(numbers, "and")),
    });
    let mut notes: Vec<String> = bases.collect();
    push_new(&mut notes, notes_on_dates(versions, focus));
    let first = versions[Old].version().effective.min(versions[New].version().effective);
    let last = versions[Old].as_of.date.max(versions[New].as_of.date);
    let unavailable = versions.iter().flat_map(|compared| &compared.rules.book.unheld);
    let unavailable = unavailable.filter(|change| {
        is_wanted(rule_number(&change.rule)) && first < change.from && change.from <= last
    });
    push_new(
        &mut notes,
        unavailable.map(|change| {
            format!(
                "Rule {} also changed from {}, which cannot be shown: {}.",
                change.rule, change.from, change.what
            )
        }),
    );
    notes
}

/// The notices between the two versions, or open at either, whose dates are not known.
fn notes_on_dates(versions: &Both<ComparedVersion<'_>>, focus: &Focus) -> Vec<String> {
    let has = |compared: &ComparedVersion<'_>, notice: &Notice| {
        let mut applied = compared.version().applied.iter();
        applied.any(|id| compared.rules.book.notices[*id].folder == notice.folder)
    };
    let mut notes = Vec::new();
    for compared in versions {
        let book = &compared.rules.book;
        let open = compared.as_of.open_spans(book);
        let is_wanted =
            |notice: &Notice| focus.rule.as_ref().is_none_or(|rule| notice.bears_on(rule));
        for (id, notice) in book.notices.with_ids().filter(|(_, notice)| is_wanted(notice)) {
            let (title, when) = (&notice.title, notice.when());
            let is_between = has(&versions[Old], notice) != has(&versions[New], notice);
            notes.push(match &notice.dating {
                Dating::By(_) if open.contains(&id) && is_between => format!(
                    "{}. Its changes are shown, and an audit as of that date leaves undetermined \
                     what turns on them.",
                    notice.doubt_on(compared.as_of.date)
                ),
                Dating::By(_) if open.contains(&id) => format!(
                    "“{title}” took effect {when}, so perhaps between these two versions. Its \
                     changes are not shown; to see them, compare dates on either side of that span."
                ),
                Dating::By(_)
                    if is_between
                        && versions.iter().all(|it| !notice.is_open_on(it.as_of.date)) =>
                {
                    format!("“{title}” took effect on a day that is not known, {when}.")
                }
                Dating::Inferred(evidence) if is_between => format!(
                    "That “{title}” took effect on {} is inferred from {evidence}.",
                    notice.effective
                ),
                Dating::Known | Dating::Inferred(_) | Dating::By(_) => continue,
            });
        }
    }
    notes
}
