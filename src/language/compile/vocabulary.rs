//! Compiles what the shared files declare: choices, events, the group and products. Lives, pairs
//! and the calendar have files of their own.

use super::{life, pair};
use crate::language::syntax::ast::{self, ExprKind, Head, Item, PartKind, Word};
use crate::model::calendar::Clock;
use crate::model::id::IdList;
use crate::model::ir::{
    Blank, Calendar, Choice, ChoiceValue, Completion, FORMAT, Field, Group, GroupingId, Kind,
    KindId, Literal, Span, Split, StaysOpen, Type, Vocabulary,
};
use crate::model::source::{Problem, SourceFile};
use crate::model::values;
use crate::model::words::{braced, same_name, suggest};

#[derive(Clone)]
pub(super) struct Declarations {
    pub title: String,
    pub statement: String,
    pub vocabulary: Vocabulary,
    pub calendar: Calendar,
    pub clock: Clock,
}

const MOST_CHOICE_VALUES: usize = 250;
const MOST_TRADE_DATES: u16 = 999;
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
pub(super) const RESERVED: [&str; 6] =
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
    use Head::{Calendar, Choice, Event, Format, Group, Holidays, Life, Pair, Product, Rulebook};
    matches!(
        item.head,
        Format(_)
            | Rulebook(_)
            | Calendar
            | Choice { .. }
            | Group(_)
            | Event(_)
            | Life(_)
            | Pair { .. }
            | Holidays { .. }
            | Product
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
        .chain(super::names::group_types(vocabulary))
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

pub(super) struct VocabularyBuilder<'a> {
    pub vocabulary: Vocabulary,
    pub problems: &'a mut Vec<Problem>,
}

impl VocabularyBuilder<'_> {
    pub fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.problems.push(Problem::error(span, message, help));
    }

    pub fn report_duplicate(&mut self, what: &str, span: Span) {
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
                Head::Choice { name, values, called } => {
                    self.choice(name, values, called, item.span)
                }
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
        // Each of these names what has been declared before it.
        let before = self.problems.len();
        for item in items {
            if let Head::Life(kind) = &item.head {
                self.problems.extend(life::declare(kind, item, &mut self.vocabulary).err());
            }
        }
        // What rests on a faulty life would only be told that there is none.
        if self.problems.len() > before {
            return;
        }
        for item in items {
            if let Head::Pair { name, members } = &item.head {
                self.pair(name, members, item);
            }
        }
        for item in items {
            if let Some(id) = self.vocabulary.groups.find_id(|group| group.span == item.span) {
                self.group_limits(id, item);
            }
        }
    }

    fn choice(&mut self, name: &Word, values: &[Vec<Word>], called: &[Option<Word>], span: Span) {
        if self.vocabulary.choices.iter().any(|choice| same_name(&choice.name, &name.text)) {
            return self.report_duplicate(&name.text, name.span);
        }
        if values.len() > MOST_CHOICE_VALUES {
            let message = format!("a choice can have at most {MOST_CHOICE_VALUES} values");
            return self.error(name.span, message, "make the field a `name` instead");
        }
        let mut choice = Choice { name: name.text.clone(), values: Vec::new(), span };
        for (spellings, called) in values.iter().zip(called) {
            for word in spellings.iter().filter(|word| choice.value(&word.text).is_some()) {
                self.report_duplicate(&word.text, word.span);
            }
            let mut texts = spellings.iter().map(|word| word.text.clone());
            let name = texts.next().unwrap_or_default();
            let called = called.as_ref().map(|word| word.text.clone());
            choice.values.push(ChoiceValue { name, also: texts.collect(), called });
        }
        self.vocabulary.choices.push(choice);
    }

    fn group(&mut self, name: &Word, item: &Item) {
        if self.is_taken(name) {
            return self.report_duplicate(&name.text, name.span);
        }
        self.vocabulary.groups.push(Group {
            name: name.text.clone(),
            statement: statement(item),
            runs_on: item.parts.iter().any(|part| part.kind == PartKind::RunsOn),
            complete_after: Vec::new(),
            opened_by: Vec::new(),
            stays_open: None,
            split_by: None,
            span: item.span,
        });
    }

    /// What opens and completes a group. It names kinds of event, so it is read after them.
    fn group_limits(&mut self, id: GroupingId, item: &Item) {
        let (mut complete_after, mut opened_by) = (Vec::new(), Vec::new());
        let (mut stays_open, mut split_by) = (None, None);
        for part in &item.parts {
            match &part.kind {
                PartKind::OpenedBy(kinds) => {
                    opened_by.extend(kinds.iter().filter_map(|kind| self.kind(kind)))
                }
                PartKind::CompleteAfter(ways) => {
                    complete_after.extend(ways.iter().filter_map(|way| self.completion(way)));
                }
                PartKind::StaysOpen { .. } if stays_open.is_some() => {
                    self.report_duplicate("stays open", part.span);
                }
                PartKind::SplitBy { .. } if split_by.is_some() => {
                    self.report_duplicate("split by", part.span);
                }
                PartKind::StaysOpen { trade_dates, after, same_product } => {
                    stays_open = self.stays_open(trade_dates, after, *same_product);
                }
                &PartKind::SplitBy { ref kind, no_common_name, other_product } => {
                    split_by =
                        self.kind(kind).map(|kind| Split { kind, no_common_name, other_product });
                }
                _ => {}
            }
        }
        let group = &mut self.vocabulary.groups[id];
        (group.complete_after, group.opened_by) = (complete_after, opened_by);
        (group.stays_open, group.split_by) = (stays_open, split_by);
    }

    fn stays_open(&mut self, count: &Word, after: &Word, same_product: bool) -> Option<StaysOpen> {
        let Ok(trade_dates @ 1..=MOST_TRADE_DATES) = count.text.parse() else {
            let help = format!("write a whole number from 1 to {MOST_TRADE_DATES}");
            self.error(count.span, "a group cannot stay open for so many trade dates", help);
            return None;
        };
        Some(StaysOpen { after: self.kind(after)?, trade_dates, same_product })
    }

    fn completion(&mut self, written: &ast::Completion) -> Option<Completion> {
        let (kind, none_live) = (self.kind(&written.kind)?, written.none_live);
        if none_live && self.vocabulary.kinds[kind].life.is_none() {
            let what = values::with_article(&written.kind.text);
            let help = format!("declare `life of {what}`, or leave `with none live` out");
            self.error(written.kind.span, format!("{what} has no life, so is never live"), help);
        }
        let Some(word) = &written.of_each else {
            return Some(Completion { kind, of_each: None, none_live });
        };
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
        Some(Completion { kind, of_each, none_live })
    }

    fn kind(&mut self, word: &Word) -> Option<KindId> {
        super::names::recorded_kind(word, &self.vocabulary)
            .map_err(|problem| self.problems.push(problem))
            .ok()
    }

    fn is_taken(&self, name: &Word) -> bool {
        let kinds = self.vocabulary.kinds.iter().map(|kind| &kind.name);
        let group = self.vocabulary.groups.iter().map(|group| &group.name);
        kinds.chain(group).any(|other| same_name(other, &name.text))
    }

    fn pair(&mut self, name: &Word, members: &[Word; 2], item: &Item) {
        if self.is_taken(name) {
            return self.report_duplicate(&name.text, name.span);
        }
        match pair::kind(name, members, item, &self.vocabulary) {
            Ok(kind) => self.vocabulary.kinds.push(kind),
            Err(problem) => self.problems.push(problem),
        }
    }

    fn event(&mut self, name: &Word, item: &Item) {
        if self.is_taken(name) {
            return self.report_duplicate(&name.text, name.span);
        }
        let fields = self.fields(item, &RESERVED);
        for (position, field) in fields.iter().enumerate().filter(|(_, it)| it.ty.is_group()) {
            if fields[..position].iter().any(|earlier| earlier.ty == field.ty) {
                let group = &values::describe(field.ty, &self.vocabulary);
                let message = format!("an event can belong to {group} only once");
                self.error(
                    field.span,
                    message,
                    "make this field a `name`, or declare another group",
                );
            }
        }
        let kind = Kind {
            name: name.text.clone(),
            statement: statement(item),
            story: self.story(item, &fields),
            fields,
            life: None,
            pairing: None,
            span: item.span,
        };
        self.vocabulary.kinds.push(kind);
    }

    fn story(&mut self, item: &Item, fields: &[Field]) -> Option<String> {
        let (story, span) = item.parts.iter().find_map(|part| match &part.kind {
            PartKind::ToldAs(story) => Some((story, part.span)),
            _ => None,
        })?;
        let names = || fields.iter().map(|field| &*field.name);
        for name in braced(story).filter(|name| !names().any(|known| same_name(known, name))) {
            self.error(span, format!("this event has no field `{name}`"), suggest(name, names()));
        }
        Some(story.clone())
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
}
