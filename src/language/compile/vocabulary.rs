//! Compiles what the shared files declare: choices, events, the group, products and the calendar.

use jiff::civil::Time;

use crate::language::syntax::ast::{self, ExprKind, Head, Item, PartKind, Word};
use crate::model::calendar::{self, Clock};
use crate::model::id::IdList;
use crate::model::ir::{
    Blank, Calendar, Choice, ChoiceValue, Completion, FORMAT, Field, Group, Kind, KindId, Literal,
    Span, Type, Vocabulary,
};
use crate::model::source::{Problem, SourceFile};
use crate::model::values;
use crate::model::words::{same_name, suggest};

#[derive(Clone)]
pub(super) struct Declarations {
    pub title: String,
    pub statement: String,
    pub vocabulary: Vocabulary,
    pub calendar: Calendar,
    pub clock: Clock,
}

const MOST_CHOICE_VALUES: usize = 250;
const WEEK: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const FIELD_TYPES: [(&str, Type); 10] = [
    ("yes/no", Type::YesNo),
    ("name", Type::Name),
    ("instrument", Type::Instrument),
    ("contracts", Type::Contracts),
    ("price", Type::Price),
    ("percentage", Type::Percent),
    ("number", Type::Number),
    ("duration", Type::Duration),
    ("time", Type::Time),
    ("clock time", Type::ClockTime),
];
/// The columns and facts that every event has without declaring them.
const RESERVED: [&str; 6] =
    ["time", "event", "clock time", "trade date", "closing time", "product"];

pub(super) fn compile(
    files: &[SourceFile],
    items: &[&Item],
    problems: &mut Vec<Problem>,
) -> Option<Declarations> {
    let is_shared = |span: Span| files[span.file].folder().is_none();
    let has_mistakes = problems.iter().any(|problem| problem.span.is_some_and(is_shared));
    let before = problems.len();
    let (items, misplaced): (Vec<&Item>, Vec<&Item>) = items
        .iter()
        .copied()
        .filter(|item| is_declaration(item))
        .partition(|item| is_shared(item.span));
    problems.extend(misplaced.iter().map(|item| {
        let help = "move it to a file at the top of the rules folder, such as vocabulary.rule";
        Problem::error(
            item.head_span,
            "this is shared by every version, not part of a notice",
            help,
        )
    }));
    if has_mistakes {
        return None;
    }
    let mut builder = VocabularyBuilder { vocabulary: Vocabulary::default(), problems };
    builder.declare(&items);
    let calendar = builder.calendar(&items);
    let vocabulary = builder.vocabulary;
    let (title, statement) = items
        .iter()
        .find_map(|item| match &item.head {
            Head::Rulebook(title) => Some((title.text.clone(), statement(item))),
            _ => None,
        })
        .unwrap_or_else(|| ("Rulebook".to_owned(), String::new()));
    let (calendar, clock) = calendar.filter(|_| problems.len() == before)?;
    Some(Declarations { title, statement, vocabulary, calendar, clock })
}

/// Whether it is something that every version shares.
pub fn is_declaration(item: &Item) -> bool {
    use Head::{Calendar, Choice, Event, Format, Group, Product, Rulebook};
    matches!(
        item.head,
        Format(_) | Rulebook(_) | Calendar | Choice { .. } | Group(_) | Event(_) | Product
    )
}

/// The statement that stands before an item's other parts.
pub(super) fn statement(item: &Item) -> String {
    let is_before_fields = |part: &&ast::Part| !matches!(part.kind, PartKind::Field(_));
    let statements =
        item.parts.iter().take_while(is_before_fields).filter_map(|part| match &part.kind {
            PartKind::Statement(text) => Some(text.as_str()),
            _ => None,
        });
    statements.collect::<Vec<_>>().join("\n")
}

/// The type that a field may be declared with.
pub(super) fn field_type(word: &Word, vocabulary: &Vocabulary) -> Result<Type, Problem> {
    named_type(word, field_types(vocabulary).collect())
}

pub(super) fn field_types(vocabulary: &Vocabulary) -> impl Iterator<Item = (&str, Type)> {
    let choices = vocabulary.choices.with_ids();
    (choices.map(|(id, choice)| (choice.name.as_str(), Type::Choice(id))))
        .chain(vocabulary.group.iter().map(|group| (group.name.as_str(), Type::Group)))
        .chain(FIELD_TYPES)
}

pub(super) fn named_type(word: &Word, types: Vec<(&str, Type)>) -> Result<Type, Problem> {
    let found = types.iter().find(|(name, _)| same_name(name, &word.text));
    found.map(|(_, ty)| *ty).ok_or_else(|| {
        let help = suggest(&word.text, types.iter().map(|(name, _)| *name));
        Problem::error(
            word.span,
            format!("`{}` is not something that can stand here", word.text),
            help,
        )
    })
}

struct VocabularyBuilder<'a> {
    vocabulary: Vocabulary,
    problems: &'a mut Vec<Problem>,
}

impl VocabularyBuilder<'_> {
    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.problems.push(Problem::error(span, message, help));
    }

    fn report_duplicate(&mut self, what: &str, span: Span) {
        self.error(span, format!("`{what}` is declared twice"), "remove one, or rename it");
    }

    fn declare(&mut self, items: &[&Item]) {
        for item in items {
            match &item.head {
                Head::Format(number) if number.text != FORMAT.to_string() => self.error(
                    number.span,
                    format!(
                        "these rules are in format {}, and this program reads format {FORMAT}",
                        number.text
                    ),
                    "install a later release of rulebook",
                ),
                Head::Choice { name, values } => self.choice(name, values, item.span),
                Head::Group(name) => self.group(name, item),
                _ => {}
            }
        }
        for item in items {
            match &item.head {
                Head::Event(name) => self.event(name, item),
                Head::Product if !self.vocabulary.product.is_empty() => {
                    self.report_duplicate("product", item.head_span);
                }
                Head::Product => self.vocabulary.product = self.fields(item, &["symbol"]),
                _ => {}
            }
        }
        if self.vocabulary.kinds.is_empty() {
            self.problems.push(Problem::of_folder(
                "no kind of event is declared",
                "in a file at the top of the folder, write `event order` and beneath it fields such as `party: name`",
            ));
        }
        items
            .iter()
            .filter(|item| matches!(item.head, Head::Group(_)))
            .for_each(|item| self.group_limits(item));
    }

    fn choice(&mut self, name: &Word, values: &[Vec<Word>], span: Span) {
        if self.vocabulary.choices.iter().any(|choice| same_name(&choice.name, &name.text)) {
            return self.report_duplicate(&name.text, name.span);
        }
        if values.len() > MOST_CHOICE_VALUES {
            let message = format!("a choice can have at most {MOST_CHOICE_VALUES} values");
            return self.error(name.span, message, "make the field a `name` instead");
        }
        let mut choice = Choice { name: name.text.clone(), values: Vec::new(), span };
        for spellings in values {
            for word in spellings.iter().filter(|word| choice.value(&word.text).is_some()) {
                self.report_duplicate(&word.text, word.span);
            }
            let mut texts = spellings.iter().map(|word| word.text.clone());
            let name = texts.next().unwrap_or_default();
            choice.values.push(ChoiceValue { name, also: texts.collect() });
        }
        self.vocabulary.choices.push(choice);
    }

    fn group(&mut self, name: &Word, item: &Item) {
        if self.vocabulary.group.is_some() {
            return self.error(
                name.span,
                "a rulebook can have only one group",
                "make this a field of type `name`",
            );
        }
        self.vocabulary.group = Some(Group {
            name: name.text.clone(),
            statement: statement(item),
            runs_on: item.parts.iter().any(|part| part.kind == PartKind::RunsOn),
            complete_after: Vec::new(),
            opened_by: Vec::new(),
            span: item.span,
        });
    }

    /// What opens and completes a group. It names kinds of event, so it is read after them.
    fn group_limits(&mut self, item: &Item) {
        let (mut complete_after, mut opened_by) = (Vec::new(), Vec::new());
        for part in &item.parts {
            match &part.kind {
                PartKind::OpenedBy(kinds) => {
                    opened_by.extend(kinds.iter().filter_map(|kind| self.kind(kind)))
                }
                PartKind::CompleteAfter(ways) => {
                    complete_after.extend(
                        ways.iter()
                            .filter_map(|way| self.completion(&way.kind, way.of_each.as_ref())),
                    );
                }
                _ => {}
            }
        }
        if let Some(group) = &mut self.vocabulary.group {
            (group.complete_after, group.opened_by) = (complete_after, opened_by);
        }
    }

    fn completion(&mut self, kind: &Word, of_each: Option<&Word>) -> Option<Completion> {
        let kind = self.kind(kind)?;
        let Some(word) = of_each else { return Some(Completion { kind, of_each: None }) };
        let fields = self.vocabulary.kinds[kind].fields.with_ids();
        let choices = fields.filter(|(_, field)| matches!(field.ty, Type::Choice(_) | Type::YesNo));
        let of_each =
            choices.clone().find(|(_, field)| same_name(&field.name, &word.text)).map(|(id, _)| id);
        if of_each.is_none() {
            let help = suggest(&word.text, choices.map(|(_, field)| field.name.as_str()));
            self.error(
                word.span,
                format!("`{}` is not a choice field of this event", word.text),
                help,
            );
        }
        Some(Completion { kind, of_each })
    }

    fn kind(&mut self, word: &Word) -> Option<KindId> {
        super::names::kind(word, &self.vocabulary)
            .map_err(|problem| self.problems.push(problem))
            .ok()
    }

    fn event(&mut self, name: &Word, item: &Item) {
        let is_group =
            self.vocabulary.group.as_ref().is_some_and(|group| same_name(&group.name, &name.text));
        if is_group || self.vocabulary.kind(&name.text).is_some() {
            return self.report_duplicate(&name.text, name.span);
        }
        let fields = self.fields(item, &RESERVED);
        if let Some(second) = fields.iter().filter(|field| field.ty == Type::Group).nth(1) {
            self.error(
                second.span,
                "an event can belong to only one group",
                "make this field a `name`",
            );
        }
        let kind =
            Kind { name: name.text.clone(), statement: statement(item), fields, span: item.span };
        self.vocabulary.kinds.push(kind);
    }

    fn fields(&mut self, item: &Item, reserved: &[&str]) -> Vec<Field> {
        let mut fields: Vec<Field> = Vec::new();
        for part in &item.parts {
            match (&part.kind, fields.last_mut()) {
                (PartKind::Statement(text), Some(field)) => field.statement.clone_from(text),
                (PartKind::Field(written), _) => {
                    let Some(field) = self.field(written, part.span) else { continue };
                    let clashes =
                        |name: &str| same_name(name, &field.name) || same_name(name, &field.column);
                    if reserved.iter().any(|name| clashes(name)) {
                        let message =
                            format!("`{}` is always there, and needs no field", field.name);
                        self.error(
                            written.name.span,
                            message,
                            "remove this line, or rename the field",
                        );
                    } else if fields.iter().any(|other| {
                        same_name(&other.name, &field.name)
                            || same_name(&other.column, &field.column)
                    }) {
                        self.report_duplicate(&field.name, written.name.span);
                    }
                    fields.push(field);
                }
                _ => {}
            }
        }
        fields
    }

    fn field(&mut self, written: &ast::Field, span: Span) -> Option<Field> {
        let ty = field_type(&written.ty, &self.vocabulary)
            .map_err(|problem| self.problems.push(problem))
            .ok()?;
        let blank = match &written.default {
            None if written.optional => Blank::None,
            None => Blank::NotKnown,
            Some(default) => self.default(default, ty)?,
        };
        let column = match &written.column {
            Some(column) => column.text.clone(),
            None => written.name.text.replace(' ', "_"),
        };
        Some(Field {
            name: written.name.text.clone(),
            column,
            statement: String::new(),
            ty,
            blank,
            span,
        })
    }

    fn default(&mut self, default: &ast::Expr, ty: Type) -> Option<Blank> {
        let help = match (&default.kind, ty) {
            (ExprKind::Bare(word) | ExprKind::Text(word), Type::YesNo | Type::Choice(_)) => {
                match values::parse(&word.text, ty, &self.vocabulary) {
                    Ok(Literal::Choice(value)) => return Some(Blank::Default(value)),
                    Ok(yes) => return Some(Blank::Default((yes == Literal::YesNo(true)).into())),
                    Err(help) => help,
                }
            }
            _ => "only a choice or a yes/no field has a default; make others `optional`".to_owned(),
        };
        self.error(default.span, "this cannot be the field's default", help);
        None
    }

    fn calendar(&mut self, items: &[&Item]) -> Option<(Calendar, Clock)> {
        let mut written = items.iter().filter(|item| item.head == Head::Calendar);
        let form = "`time zone \"Europe/London\"`";
        let Some(item) = written.next() else {
            let help = format!(
                "in a file at the top of the folder, write `calendar` and beneath it {form}"
            );
            self.problems.push(Problem::of_folder("the rulebook has no calendar", help));
            return None;
        };
        written.for_each(|second| self.report_duplicate("calendar", second.head_span));
        let mut calendar =
            Calendar { time_zone: String::new(), turn: Time::midnight(), days_off: Vec::new() };
        let before = self.problems.len();
        for part in &item.parts {
            match &part.kind {
                PartKind::TimeZone(zone) if calendar::zone(&zone.text).is_none() => self.error(
                    zone.span,
                    format!("`{}` is not a time zone", zone.text),
                    format!("name a region and a city, as in {form}"),
                ),
                PartKind::TimeZone(zone) => calendar.time_zone.clone_from(&zone.text),
                PartKind::Turn(time) => match values::clock_time(&time.text) {
                    Some(turn) => calendar.turn = turn,
                    None => self.error(
                        time.span,
                        "there is no such time of day",
                        "write one such as `17:00`",
                    ),
                },
                PartKind::DaysOff(days) => {
                    calendar.days_off.extend(days.iter().filter_map(|day| self.day(day)))
                }
                _ => {}
            }
        }
        let clock = Clock::new(&calendar);
        if clock.is_none() && self.problems.len() == before {
            let message = "the calendar needs a time zone and at least one working day";
            self.error(item.head_span, message, format!("add a line such as {form}"));
        }
        Some((calendar, clock?))
    }

    fn day(&mut self, word: &Word) -> Option<i8> {
        let day = (1..).zip(WEEK).find(|(_, name)| same_name(name, &word.text));
        if day.is_none() {
            self.error(
                word.span,
                format!("`{}` is not a day of the week", word.text),
                suggest(&word.text, WEEK),
            );
        }
        day.map(|(number, _)| number)
    }
}
