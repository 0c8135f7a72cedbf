//! A comparison as a document: a summary by effect, some examples, and a redline.

use super::Side::{New, Old};
use super::report::{Answer, Comparison, Extent};
use super::search::{Calculation, Counterexample};
use super::{Bearing, Both, Change, ChangeKind, ComparedVersion, Side, push_new};
use crate::analysis::prose::Edition;
use crate::language::passage::Passage;
use crate::model::ir::{Notice, Outcome};
use crate::model::words::list;
use crate::output::document::{Block, Document, Mark, Role, Run};

/// In prose, the examples stop once they come to so many rows.
const MOST_ROWS_IN_PROSE: usize = 10;
const MOST_EXAMPLES_IN_PROSE: usize = 3;

impl Comparison<'_> {
    pub fn document(&self) -> Document {
        let title = match (self.extent, self.versions.each_ref().map(|it| it.folder.as_ref())) {
            (Extent::EveryDate, [Some(old), Some(new)]) => format!("Changes from {old} to {new}"),
            _ => format!("Changes from {}", names(&self.versions).join(" to ")),
        };
        let mut document = Document::new(title);
        let illustrated = self.illustrated();
        self.write_opening(&mut document);
        self.write_summary(&illustrated, &mut document);
        self.write_examples(&illustrated, &mut document);
        self.write_redline(&mut document);
        document
    }

    fn write_opening(&self, document: &mut Document) {
        let [old, new] = self.versions.each_ref().map(|compared| &compared.rules.book);
        document.disclaim(if new.statement.is_empty() { old } else { new });
        let part = [
            self.focus.rule.as_ref().map(|rule| format!("Rule {rule}")),
            self.focus.exchange.values().next().map(|exchange| format!("at {exchange}")),
        ];
        let part = part.into_iter().flatten().collect::<Vec<_>>().join(" ");
        let part = if part.is_empty() { part } else { format!(" (only {part})") };
        let dates = if self.extent == Extent::EveryDate { ", on every date" } else { "" };
        document.note("Compared", format!("{}{part}{dates}", new.title));
        for (label, compared) in ["From", "To"].into_iter().zip(&self.versions) {
            let version = compared.version();
            let asked = match self.extent {
                Extent::EveryDate => ", and every version before it".to_owned(),
                Extent::OneVersion if compared.as_of.date == version.effective => String::new(),
                Extent::OneVersion => format!(", as it stood on {}", compared.as_of.date),
            };
            let (name, notice) = (in_folder(version.name(), compared), &version.notice);
            document.note(
                label,
                format!("{name}, “{}”, effective {}{asked}", notice.title, notice.when()),
            );
        }
    }

    fn write_summary(&self, illustrated: &[usize], document: &mut Document) {
        if !self.notices.is_empty() {
            document.heading(1, "The rule writer's own summary");
        }
        for notice in &self.notices {
            let name = Run::strong(format!("{}. ", notice.notice.unwrap_or(notice.title)));
            document.runs(
                Role::Bullet,
                0,
                vec![name, Run::plain(notice.summary.replace('\n', " "))],
            );
        }
        document.heading(1, "Summary, worked out from the rules");
        if self.changes.is_empty() {
            document.say(Role::Body, "No change: the two are the same in meaning and in wording.");
        } else if self.changes.iter().all(|change| change.kind == ChangeKind::Wording) {
            document.say(Role::Body, "No change of meaning.");
        }
        let sections = [
            (Bearing::Law, "Changes in the law"),
            (Bearing::Unchecked, "Changes to rules that no audit checks"),
            (
                Bearing::Knowledge,
                "Changes in what this rulebook knows, which may or may not be changes in the law",
            ),
            (Bearing::Checking, "Changes in how records are checked"),
            (Bearing::NoProduct, "Changes that reach no listed product"),
            (Bearing::Text, "Changes of text that alter no verdict"),
        ];
        for (bearing, heading) in sections {
            let changes = self.changes.iter().enumerate().filter(|(_, it)| it.bearing == bearing);
            let is_only_named = |(_, change): &(usize, &Change)| {
                self.edition == Edition::Prose
                    && change.kind == ChangeKind::Wording
                    && bearing != Bearing::Unchecked
                    && change.moved_from.is_none()
                    && !change.redline.is_empty()
            };
            let (named, told): (Vec<_>, Vec<_>) = changes.partition(is_only_named);
            if !(named.is_empty() && told.is_empty()) {
                document.heading(2, heading);
            }
            for (number, change) in told {
                document.runs(Role::Bullet, 0, summary_runs(number, change, illustrated));
            }
            let mut rules = Vec::new();
            push_new(&mut rules, named.iter().map(|(_, change)| &change.rule));
            if !rules.is_empty() {
                let what =
                    if bearing == Bearing::Knowledge { "sources or readings" } else { "wording" };
                document.say(Role::Bullet, format!("New {what} under {}.", list(rules, "and")));
            }
        }
        if !self.changes.is_empty() {
            self.write_answers(document);
        }
        self.notes.iter().for_each(|note| document.note("Note", note));
    }

    fn write_answers(&self, document: &mut Document) {
        let labels = [
            (Answer::Different, "Different, with a confirmed example"),
            (Answer::Changed, "Changed, with no example found"),
            (Answer::Same, "The same verdicts, proved"),
        ];
        for (answer, label) in labels {
            let rules: Vec<&str> =
                self.rules.iter().filter(|it| it.answer == answer).map(|it| &*it.rule).collect();
            if !rules.is_empty() {
                document.note(label, format!("{}.", list(rules, "and")));
            }
        }
    }

    /// The positions of the changes that get a section of examples.
    fn illustrated(&self) -> Vec<usize> {
        let changes =
            self.changes.iter().enumerate().filter(|(_, it)| it.kind != ChangeKind::Wording);
        if self.edition == Edition::WithLogic {
            return changes.map(|(number, _)| number).collect();
        }
        let (mut chosen, mut rows) = (Vec::new(), 0);
        for (number, change) in
            changes.filter(|(_, change)| change.is_shown() && change.rule != "dates")
        {
            let own = self.examples_of(change).map(|it| it.events.len()).sum::<usize>().max(1);
            if chosen.is_empty()
                || (rows + own <= MOST_ROWS_IN_PROSE && chosen.len() < MOST_EXAMPLES_IN_PROSE)
            {
                chosen.push(number);
                rows += own;
            }
        }
        chosen
    }

    fn examples_of<'c>(&self, change: &'c Change) -> impl Iterator<Item = &'c Counterexample> {
        let most = if self.edition == Edition::Prose { 1 } else { usize::MAX };
        change.examples.iter().chain(&change.examples_with_products).take(most)
    }

    fn write_examples(&self, illustrated: &[usize], document: &mut Document) {
        if !illustrated.is_empty() {
            document.heading(1, "Examples");
        }
        for &number in illustrated {
            let change = &self.changes[number];
            document.heading(2, format!("{} {}", change.rule, change.title));
            document.anchor(document.blocks.len() - 1, format!("change-{number}"));
            if self.edition == Edition::WithLogic || change.is_of_products {
                document.say(Role::Note, &change.summary);
            }
            if self.edition == Edition::WithLogic {
                if !change.affects.is_empty() && change.affects != [change.rule.clone()] {
                    document.note("Affects", list(&change.affects, "and"));
                }
                change
                    .no_example
                    .iter()
                    .filter(|_| !change.is_shown())
                    .for_each(|why| document.note("No example", why));
            }
            self.examples_of(change).for_each(|example| self.write_example(example, document));
            if self.edition == Edition::WithLogic || self.examples_of(change).next().is_none() {
                change
                    .calculations
                    .iter()
                    .for_each(|calculation| write_calculation(calculation, document));
            }
        }
        let others = self.changes.iter().filter(|it| it.is_shown() && it.rule != "dates").count();
        if others > illustrated.len() {
            document.say(Role::Note, "The edition with the logic has the other examples.");
        }
    }

    fn write_example(&self, example: &Counterexample, document: &mut Document) {
        document.say(Role::Body, &example.story);
        for side in Side::BOTH {
            let mut runs = vec![Run::strong(["Before: ", "Now: "][side])];
            let findings = [&example.findings_before, &example.findings_after][side];
            for finding in findings
                .iter()
                .filter(|it| it.outcome.is_flagged() || self.edition == Edition::WithLogic)
            {
                if runs.len() > 1 {
                    runs.push(Run::plain(" Also "));
                }
                runs.push(Run::new(Mark::Outcome(finding.outcome), finding.outcome.name()));
                let message = finding.message.strip_prefix("met: ").unwrap_or(&finding.message);
                runs.push(Run::plain(format!(" under {}: {message}.", finding.rule)));
            }
            if runs.len() == 1 {
                runs.push(Run::new(Mark::Outcome(Outcome::Pass), "nothing is flagged."));
            }
            document.runs(Role::Bullet, 0, runs);
        }
        let zone = &self.versions[New].rules.book.calendar.time_zone;
        let time =
            format!("Time ({})", zone.rsplit('/').next().unwrap_or_default().replace('_', " "));
        let rows = example
            .events
            .iter()
            .map(|it| [&it.local_time, &it.kind, &it.details].map(Run::plain).into());
        document.table(&[&time, "Event", "Details"], rows);
        example
            .as_of
            .iter()
            .for_each(|date| document.note("Judged by", format!("the rules in force on {date}.")));
        if let Some(products) = &example.products {
            document.say(
                Role::Caption,
                "The product is made up, and must be added to the product list:",
            );
            products.lines().for_each(|line| document.say(Role::Command, line));
        }
        if self.edition == Edition::WithLogic {
            if example.is_indirect {
                document.note("Note", "This clause gives the milder verdict; the other comes from the clause cited with it.");
            }
            let (name, lines) = (
                "This example as an event file to audit".to_owned(),
                example.csv.lines().map(Run::plain).collect(),
            );
            document.blocks.push(Block::File { name, lines });
        }
    }

    fn write_redline(&self, document: &mut Document) {
        let mut changes: Vec<&Change> = self.changes.iter().collect();
        changes.sort_by_cached_key(|change| crate::model::ir::citation_order(&change.rule));
        let mut passages = Vec::new();
        push_new(&mut passages, changes.iter().flat_map(|change| &change.redline).cloned());
        if self.edition == Edition::Prose {
            passages = passages.into_iter().filter_map(in_brief).collect();
        }
        if !passages.is_empty() {
            document.heading(1, "Redline");
        }
        let mut is_under_definitions = false;
        for pair in &passages {
            let is_definition = pair.iter().flatten().all(|passage| passage.heading.is_empty());
            if is_definition && !is_under_definitions {
                document.heading(3, "Definitions");
            }
            is_under_definitions = is_definition;
            document.redline(pair.each_ref().map(Option::as_ref), 2);
        }
    }
}

fn summary_runs(number: usize, change: &Change, illustrated: &[usize]) -> Vec<Run> {
    let mut runs = vec![Run::plain(&change.summary)];
    if change.is_of_products && !change.summary.contains(&change.rule) {
        runs.push(Run::plain(format!(" (Rule {})", change.rule)));
    }
    if illustrated.contains(&number) && change.is_shown() {
        runs.extend([Run::plain(" "), Run::plain("(example)").linked(format!("change-{number}"))]);
    }
    runs
}

/// Of the readings and the audit's notes, only those that change in a provision that both sides
/// have. `None` where the two then read alike, or are only logic.
fn in_brief(mut pair: Both<Option<Passage>>) -> Option<Both<Option<Passage>>> {
    let others = pair.clone();
    for side in Side::BOTH {
        let (Some(passage), other) = (&mut pair[side], &others[side.other()]) else { continue };
        passage
            .readings
            .retain(|it| other.as_ref().is_some_and(|other| !other.readings.contains(it)));
        passage
            .audit_note
            .take_if(|it| other.as_ref().is_none_or(|other| other.audit_note.as_ref() == Some(it)));
    }
    (pair[Old] != pair[New] && pair.iter().flatten().all(|passage| passage.logic.is_empty()))
        .then_some(pair)
}

fn write_calculation(calculation: &Calculation, document: &mut Document) {
    document.say(
        Role::Body,
        format!("The allocation is run with {}.", list(&calculation.inputs, "and")),
    );
    for (label, result) in [("Before: ", &calculation.before), ("Now: ", &calculation.after)] {
        document.runs(Role::Bullet, 0, vec![Run::strong(label), Run::plain(format!("{result}."))]);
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
