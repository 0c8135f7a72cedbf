//! Compiles examples into rows of typed cells, or into the inputs of an allocation.

use jiff::civil::{Date, Time};

use super::timeline::{Timeline, VersionPlan, no_such_example};
use super::version::Compiler;
use super::{Checked, Reported, collect_all, names, notice};
use crate::language::syntax::ast::{Head, Item, PartKind, Setting, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Allocation, Argument, Example, ExampleBody, ExampleRow, Expectation, ExpectedMove, Fate,
    FieldId, Kind, KindId, Literal, Notice, Op, Outcome, Span, Type,
};
use crate::model::values;
use crate::model::words::{same_name, suggest};

/// How many examples may build on one another with `as in`.
const LONGEST_AS_IN_CHAIN: usize = 8;

/// An example's events, with those of the examples that it builds on.
#[derive(Default)]
struct WrittenRows<'a> {
    defaults: Vec<&'a Setting>,
    rows: Vec<WrittenRow>,
}

struct WrittenRow {
    date: Option<Date>,
    time: Time,
    kind: KindId,
    /// A later setting overrides an earlier one.
    settings: Vec<Setting>,
}

impl<'a> Compiler<'a> {
    pub fn compile_examples(
        &mut self,
        items: &[&'a Item],
        allocations: &[Allocation],
        plan: &VersionPlan,
        timeline: &Timeline,
    ) -> Vec<Example> {
        let examples = items.iter().filter_map(|item| {
            let Head::Example(title) = &item.head else { return None };
            let is_retired = timeline.is_retired(&title.text, plan);
            if item.has_mistake || is_retired || !self.is_in_force(item, plan, timeline).ok()? {
                return None;
            }
            let body = self.example_body(item, items, allocations, plan.first_day).ok()?;
            Some(Example {
                title: title.text.clone(),
                notes: self.notes(&item.parts),
                body,
                span: item.span,
            })
        });
        examples.collect()
    }

    fn is_in_force(
        &mut self,
        item: &Item,
        plan: &VersionPlan,
        timeline: &Timeline,
    ) -> Checked<bool> {
        let mut has_reached = |word: &Word| {
            timeline.has_reached(plan, &word.text, values::date(&word.text)).ok_or_else(|| {
                let help = suggest(&word.text, timeline.notices.iter().flat_map(Notice::numbers));
                self.error(
                    word.span,
                    format!("`{}` is neither a notice nor a date", word.text),
                    help,
                )
            })
        };
        let limits = collect_all(item.parts.iter().map(|part| match &part.kind {
            PartKind::From(word) => has_reached(word),
            PartKind::Before(word) => Ok(!has_reached(word)?),
            _ => Ok(true),
        }))?;
        Ok(limits.into_iter().all(|holds| holds))
    }

    fn example_body(
        &mut self,
        item: &'a Item,
        items: &[&'a Item],
        allocations: &[Allocation],
        day: Date,
    ) -> Checked<ExampleBody> {
        let expected = item.parts.iter().filter_map(|part| match &part.kind {
            PartKind::Expect(settings) => Some(settings),
            _ => None,
        });
        let expected: Vec<&Setting> = expected.flatten().collect();
        if expected.is_empty() {
            let help =
                "end it with a line such as `expect violation of 12.A` or `expect nothing flagged`";
            return Err(self.error(item.head_span, "this example expects nothing", help));
        }
        for part in &item.parts {
            if let PartKind::Calculate { name, settings } = &part.kind {
                return self.calculation(name, settings, &expected, allocations);
            }
        }
        let written = self.written_rows(item, items, 0)?;
        if written.rows.is_empty() {
            let help = "add lines such as `09:00:00 order party A, side buy`";
            return Err(self.error(item.head_span, "this example has no events", help));
        }
        let rows = collect_all(
            written.rows.iter().map(|row| self.example_row(row, &written.defaults, day)),
        );
        let expected = collect_all(expected.iter().map(|setting| self.expectation(setting)));
        Ok(ExampleBody::Audit { rows: rows?, expected: expected?.into_iter().flatten().collect() })
    }

    fn written_rows(
        &mut self,
        item: &'a Item,
        items: &[&'a Item],
        depth: usize,
    ) -> Checked<WrittenRows<'a>> {
        let mut written = WrittenRows::default();
        let mut inherited = 0;
        for part in &item.parts {
            match &part.kind {
                PartKind::AsIn(title) if written.rows.is_empty() && written.defaults.is_empty() => {
                    let base = self.base(title, items, depth)?;
                    written = self.written_rows(base, items, depth + 1)?;
                    inherited = written.rows.len();
                }
                PartKind::AsIn(_) => return Err(self.misplaced(part)),
                PartKind::Defaults(settings) => {
                    collect_all(settings.iter().map(|setting| self.check_default(setting)))?;
                    written.defaults.extend(settings);
                }
                PartKind::Without(times) => {
                    for word in times {
                        let time = self.time(word)?;
                        let Some(row) =
                            written.rows[..inherited].iter().position(|row| row.time == time)
                        else {
                            let help = "name the time of a row of the example after `as in`";
                            return Err(self.error(
                                word.span,
                                format!("there is no row at {} to leave out", word.text),
                                help,
                            ));
                        };
                        written.rows.remove(row);
                        inherited -= 1;
                    }
                }
                PartKind::Event { date, time, kind, settings } => {
                    let date = date.as_ref().map(notice::date).transpose();
                    let date = date.map_err(|problem| self.report(problem))?;
                    let time = self.time(time)?;
                    let (kind, settings) = self.kind_and_settings(kind, settings)?;
                    match written.rows[..inherited]
                        .iter_mut()
                        .find(|row| (row.date, row.time, row.kind) == (date, time, kind))
                    {
                        Some(row) => row.settings.extend(settings),
                        None => written.rows.push(WrittenRow { date, time, kind, settings }),
                    }
                }
                _ => {}
            }
        }
        Ok(written)
    }

    /// The grammar takes one word for a row's kind, so any others begin its first setting.
    fn kind_and_settings(
        &mut self,
        first: &Word,
        settings: &[Setting],
    ) -> Checked<(KindId, Vec<Setting>)> {
        let words = settings.first().map_or(&[][..], |setting| &setting.words);
        let readings = (0..=words.len()).filter_map(|length| {
            let name = joined([first].into_iter().chain(&words[..length]))?;
            Some((names::recorded_kind(&name, self.vocabulary).ok()?, &words[length..]))
        });
        let fits = |(kind, rest): &(KindId, &[Word])| {
            let name = rest.split_last().map(|(_, name)| joined(name));
            let kind = &self.vocabulary.kinds[*kind];
            name.is_none_or(|name| name.is_some_and(|name| field_named(kind, &name.text).is_some()))
        };
        let Some((kind, rest)) = readings.clone().find(fits).or_else(|| { readings }.next_back())
        else {
            let unknown = names::recorded_kind(first, self.vocabulary).err();
            return Err(unknown.map_or(Reported, |problem| self.report(problem)));
        };
        let rest = joined(rest).map(|all| Setting { words: rest.to_vec(), span: all.span });
        Ok((kind, rest.into_iter().chain(settings.iter().skip(1).cloned()).collect()))
    }

    /// The example that `as in` names; one in the same file is preferred.
    fn base(&mut self, title: &Word, items: &[&'a Item], depth: usize) -> Checked<&'a Item> {
        if depth >= LONGEST_AS_IN_CHAIN {
            let help = "an example cannot build on itself; write the rows out here";
            return Err(self.error(title.span, "too many examples build on one another", help));
        }
        let examples = items.iter().filter_map(|item| match &item.head {
            Head::Example(name) => Some((name.text.as_str(), *item)),
            _ => None,
        });
        let named = examples.clone().filter(|(name, _)| same_name(name, &title.text));
        match named.max_by_key(|(_, item)| item.span.file == title.span.file) {
            Some((_, item)) if item.has_mistake => Err(Reported),
            Some((_, item)) => Ok(item),
            None => Err(self.report(no_such_example(title, examples.map(|(name, _)| name)))),
        }
    }

    fn time(&mut self, word: &Word) -> Checked<Time> {
        values::clock_time(&word.text).ok_or_else(|| {
            self.error(
                word.span,
                format!("`{}` is not a time of day", word.text),
                "write one such as `09:00:05.250`",
            )
        })
    }

    /// Splits `on receipt yes` into its name and its value.
    fn name_and_value<'s>(&mut self, setting: &'s Setting) -> Checked<(Word, &'s Word)> {
        match &setting.words[..] {
            [name @ .., value] if !name.is_empty() => {
                let text = name.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ");
                Ok((Word { text, span: name[0].span.to(name[name.len() - 1].span) }, value))
            }
            _ => Err(self.error(
                setting.span,
                "this needs a name and then a value",
                "write, for example, `side buy`",
            )),
        }
    }

    fn check_default(&mut self, setting: &Setting) -> Checked<()> {
        let (name, _) = self.name_and_value(setting)?;
        let kinds = self.vocabulary.recorded_kinds();
        if kinds.iter().any(|kind| field_named(kind, &name.text).is_some()) {
            return Ok(());
        }
        let names = kinds.iter().flat_map(|kind| &kind.fields).map(|field| field.name.as_str());
        Err(self.no_such_setting("no event has a field", &name, names.collect()))
    }

    fn no_such_setting(&mut self, owner: &str, name: &Word, names: Vec<&str>) -> Reported {
        let help = match names.iter().find(|known| name.text.starts_with(&format!("{known} "))) {
            Some(_) => "put a comma after each value, and quotation marks around a value with a space in it".to_owned(),
            None => suggest(&name.text, names),
        };
        self.error(name.span, format!("{owner} called `{}`", name.text), help)
    }

    fn example_row(
        &mut self,
        row: &WrittenRow,
        defaults: &[&Setting],
        day: Date,
    ) -> Checked<ExampleRow> {
        let kind = &self.vocabulary.kinds[row.kind];
        let mut cells = vec![None; kind.fields.len()];
        let settings = defaults.iter().map(|setting| (*setting, true));
        let settings = settings.chain(row.settings.iter().map(|setting| (setting, false)));
        collect_all(settings.map(|(setting, is_default)| {
            let (name, value) = self.name_and_value(setting)?;
            match field_named(kind, &name.text) {
                Some(field) if value.text == "blank" => cells[field.index()] = None,
                Some(field) => {
                    cells[field.index()] = Some(self.cell(value, kind.fields[field].ty)?)
                }
                None if is_default => {}
                None => {
                    let owner = format!("{} has no field", self.describe(Type::Event(row.kind)));
                    let names = kind.fields.iter().map(|field| field.name.as_str());
                    return Err(self.no_such_setting(&owner, &name, names.collect()));
                }
            }
            Ok(())
        }))?;
        let time = self.clock.instant(row.date.unwrap_or(day).to_datetime(row.time));
        Ok(ExampleRow { time, kind: row.kind, cells })
    }

    fn cell(&mut self, value: &Word, ty: Type) -> Checked<Literal> {
        let Op::Literal(literal) = self.literal_of(value, ty)?.op else { return Err(Reported) };
        Ok(literal)
    }

    /// `None` for `nothing flagged`. Every example expects that of the rules that it does not name.
    fn expectation(&mut self, setting: &Setting) -> Checked<Option<Expectation>> {
        match &setting.words[..] {
            [nothing, flagged] if nothing.text == "nothing" && flagged.text == "flagged" => {
                Ok(None)
            }
            [outcome, link, citation @ ..]
                if ["of", "under", "from"].contains(&link.text.as_str())
                    && citation.iter().rev().skip(1).all(|sign| sign.text == "§")
                    && let Some(citation) = &joined(citation) =>
            {
                let outcome = self.one_of(
                    outcome,
                    "an outcome",
                    Outcome::GRAVEST_FIRST.map(|outcome| (outcome.name(), outcome)),
                )?;
                self.check_citation(citation)?;
                Ok(Some(Expectation {
                    outcome,
                    citation: citation.text.clone(),
                    span: setting.span,
                }))
            }
            _ => Err(self.bad_expectation(
                setting.span,
                "`violation of 12.A`, `pass under 12.A` or `nothing flagged`",
            )),
        }
    }

    fn bad_expectation(&mut self, span: Span, forms: &str) -> Reported {
        self.error(span, "this cannot be expected", format!("write, for example, {forms}"))
    }

    fn one_of<T: Copy, const N: usize>(
        &mut self,
        word: &Word,
        what: &str,
        known: [(&str, T); N],
    ) -> Checked<T> {
        known.iter().find(|(name, _)| *name == word.text).map(|(_, value)| *value).ok_or_else(
            || {
                self.error(
                    word.span,
                    format!("`{}` is not {what}", word.text),
                    suggest(&word.text, known.map(|(name, _)| name)),
                )
            },
        )
    }

    fn calculation(
        &mut self,
        name: &Word,
        settings: &[Setting],
        expected: &[&Setting],
        allocations: &[Allocation],
    ) -> Checked<ExampleBody> {
        let Some(allocation) = allocations.find_id(|known| same_name(&known.name, &name.text))
        else {
            let help = suggest(&name.text, allocations.iter().map(|known| known.name.as_str()));
            return Err(self.error(
                name.span,
                format!("no allocation is called `{}`", name.text),
                help,
            ));
        };
        let inputs = &allocations[allocation].inputs;
        let mut arguments: Vec<Option<Argument>> = vec![None; inputs.len()];
        for setting in settings {
            let (name, value) = self.name_and_value(setting)?;
            let Some(input) = inputs.iter().position(|input| same_name(&input.name, &name.text))
            else {
                let names = inputs.iter().map(|input| input.name.as_str());
                return Err(self.no_such_setting(
                    "this allocation has no input",
                    &name,
                    names.collect(),
                ));
            };
            let argument = values::parse_argument(&value.text, inputs[input].ty, self.vocabulary);
            let message = format!("`{}` does not suit `{}`", value.text, name.text);
            arguments[input] =
                Some(argument.map_err(|help| self.error(value.span, message, help))?);
        }
        if let Some((input, _)) = inputs
            .iter()
            .zip(&arguments)
            .find(|(input, given)| input.default.is_none() && given.is_none())
        {
            return Err(self.error(
                name.span,
                format!("`{}` is not given", input.name),
                "add it, with its value",
            ));
        }
        let expected = match expected {
            [Setting { words, .. }] if words.len() == 1 && words[0].text == "refusal" => None,
            _ => Some(collect_all(expected.iter().map(|setting| self.expected_move(setting)))?),
        };
        Ok(ExampleBody::Calculation { allocation, arguments, expected })
    }

    fn expected_move(&mut self, setting: &Setting) -> Checked<ExpectedMove> {
        let number = |word: &Word| values::number(&word.text);
        let parts = match &setting.words[..] {
            [fate, quantity] => number(quantity).map(|quantity| (fate, quantity, None)),
            [fate, quantity, at, price] if at.text == "at" => number(quantity)
                .zip(number(price))
                .map(|(quantity, price)| (fate, quantity, Some(price))),
            _ => None,
        };
        let (fate, quantity, price) = parts.ok_or_else(|| {
            self.bad_expectation(setting.span, "`bought 500 at 3.90`, `crossed 200` or `refusal`")
        })?;
        let fate = self.one_of(
            fate,
            "something that happens to contracts",
            Fate::ALL.map(|fate| (fate.name(), fate)),
        )?;
        Ok(ExpectedMove { fate, quantity, price })
    }
}

fn field_named(kind: &Kind, name: &str) -> Option<FieldId> {
    kind.fields.find_id(|field| same_name(&field.name, name)).or_else(|| kind.column(name))
}

/// `None` where there are no words.
fn joined<'w>(words: impl IntoIterator<Item = &'w Word>) -> Option<Word> {
    let join = |a: Word, b: Word| Word { text: a.text + " " + &b.text, span: a.span.to(b.span) };
    words.into_iter().cloned().reduce(join)
}
