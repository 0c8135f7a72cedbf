//! Compiles a `pair` into a kind of event whose rows are worked out from the others.

use super::life::{code, field_of, field_test, is_amount, is_coded};
use super::names;
use super::vocabulary::{RESERVED, statement};
use crate::language::syntax::ast::{Item, PairLine, PartKind, Word};
use crate::model::id::IdList;
use crate::model::ir::{
    Aliases, Blank, Field, FieldId, Kind, KindId, Life, Member, PairPart, Pairing, Prices, Span,
    Type, Vocabulary,
};
use crate::model::source::Problem;
use crate::model::values;
use crate::model::words::{list, same_name, suggest};

pub(super) fn kind(
    name: &Word,
    members: &[Word; 2],
    item: &Item,
    vocabulary: &Vocabulary,
) -> Result<Kind, Problem> {
    if same_name(&members[0].text, &members[1].text) {
        let help = "tell them apart, as in `a first order and a second order`";
        return Err(Problem::error(members[1].span, "both members have this name", help));
    }
    let mut pairing = Pairing {
        members: [member(&members[0], vocabulary)?, member(&members[1], vocabulary)?],
        same: Vec::new(),
        different: None,
        made_by: None,
        live_together: Vec::new(),
        prices: None,
        aliases: None,
        lone_name: None,
        lone_within: None,
        within: None,
    };
    let lines = item.parts.iter().filter_map(|part| match &part.kind {
        PartKind::Pair(line) => Some((line, part.span)),
        _ => None,
    });
    // Some lines build on others, wherever those stand.
    let mut lines: Vec<_> = lines.collect();
    lines.sort_by_key(|(line, _)| match line {
        PairLine::Same(_)
        | PairLine::Different(_)
        | PairLine::MadeBy(_)
        | PairLine::MadeWhileLive(_)
        | PairLine::MadeWithNearest(_)
        | PairLine::MadeWithin { .. } => 0,
        PairLine::Prices(_) | PairLine::Aliases { .. } => 1,
        PairLine::AnyPrice(_) => 2,
    });
    for (line, span) in lines {
        PairReader { pairing: &mut pairing, vocabulary, span }.add(line)?;
    }
    let Pairing { made_by, live_together, lone_name, within, .. } = &pairing;
    if made_by.is_none() && live_together.is_empty() && lone_name.is_none() && within.is_none() {
        let help = "add a line such as `made within 30 seconds` or `made by a trade`";
        return Err(Problem::error(item.head_span, "nothing says how this pair is made", help));
    }
    let fields = shared_fields(&pairing, vocabulary);
    for member in members {
        refuse_taken(member, &pairing, &fields, vocabulary)?;
    }
    Ok(Kind {
        story: None,
        name: name.text.clone(),
        statement: statement(item),
        fields,
        life: None,
        pairing: Some(pairing),
        span: item.span,
    })
}

/// Refuses a member whose name the pair also has for something else, which would hide one of them.
fn refuse_taken(
    member: &Word,
    pairing: &Pairing,
    fields: &[Field],
    vocabulary: &Vocabulary,
) -> Result<(), Problem> {
    let others = parts(pairing, vocabulary).filter_map(|(name, part, _)| match part {
        PairPart::First | PairPart::Second => None,
        PairPart::Fill => Some((name, "the event that fills both members")),
        PairPart::Meeting => Some((name, "the moment at which the members meet")),
        PairPart::Lone => Some((name, "the member that has no partner")),
    });
    let fields = fields.iter().map(|field| (&*field.name, "a field that the members share"));
    let built_in = RESERVED.map(|name| (name, "something that every event has"));
    match others.chain(fields).chain(built_in).find(|(name, _)| same_name(name, &member.text)) {
        Some((name, meaning)) => Err(Problem::error(
            member.span,
            format!("in this pair, `{name}` already means {meaning}"),
            format!("give the member another name, such as `chosen {}`", member.text),
        )),
        None => Ok(()),
    }
}

/// The mistake of naming a pair where only an event that files hold can stand; `None` where the
/// word names no pair.
pub(super) fn where_an_event_belongs(word: &Word, vocabulary: &Vocabulary) -> Option<Problem> {
    let kind = vocabulary.kinds.iter().find(|kind| same_name(&kind.name, &word.text))?;
    let mut members: Vec<String> = (kind.pairing.as_ref()?.members.iter())
        .map(|member| format!("`{}`", vocabulary.kinds[member.kind].name))
        .collect();
    members.dedup();
    Some(Problem::error(
        word.span,
        format!("`{}` is a pair, which is worked out and has no row of its own", word.text),
        format!("name the events that make it instead: {}", list(members, "and")),
    ))
}

/// A member's name ends with its kind: `first order`.
fn member(word: &Word, vocabulary: &Vocabulary) -> Result<Member, Problem> {
    let words: Vec<&str> = word.text.split(' ').collect();
    let kind = (0..words.len()).find_map(|start| vocabulary.kind(&words[start..].join(" ")));
    kind.map(|kind| Member { name: word.text.clone(), kind }).ok_or_else(|| {
        let kinds = vocabulary.recorded_kinds().iter().map(|kind| kind.name.as_str());
        let message = format!("`{}` does not end with a kind of event", word.text);
        Problem::error(word.span, message, suggest(words[words.len() - 1], kinds))
    })
}

/// The fields in which the members agree, and the groups of either.
fn shared_fields(pairing: &Pairing, vocabulary: &Vocabulary) -> Vec<Field> {
    let [first, second] = pairing.members.each_ref().map(|member| &vocabulary.kinds[member.kind]);
    let mut fields: Vec<Field> = Vec::new();
    let group = vocabulary.groups.ids().filter_map(|id| {
        first.fields.iter().chain(&second.fields).find(|field| field.ty == Type::Group(id))
    });
    for field in pairing.same.iter().map(|[field, _]| &first.fields[*field]).chain(group) {
        if !fields.iter().any(|other| same_name(&other.name, &field.name)) {
            let blank = if field.ty.is_group() { Blank::None } else { field.blank };
            fields.push(Field { blank, ..field.clone() });
        }
    }
    fields
}

/// What rules call each event of a pair, with its type.
pub(super) fn parts<'a>(
    pairing: &'a Pairing,
    vocabulary: &'a Vocabulary,
) -> impl Iterator<Item = (&'a str, PairPart, Type)> {
    let [first, second] = &pairing.members;
    let fill =
        pairing.made_by.map(|id| (&*vocabulary.kinds[id].name, PairPart::Fill, Type::Event(id)));
    let lone = pairing.lone_name.as_deref();
    [
        (first.name.as_str(), PairPart::First, Type::Event(first.kind)),
        (second.name.as_str(), PairPart::Second, Type::Event(second.kind)),
        ("meeting", PairPart::Meeting, Type::Time),
    ]
    .into_iter()
    .chain(fill)
    .chain(lone.map(|name| (name, PairPart::Lone, Type::Event(second.kind))))
}

/// Reads one line of a pair.
struct PairReader<'a> {
    pairing: &'a mut Pairing,
    vocabulary: &'a Vocabulary,
    span: Span,
}

impl PairReader<'_> {
    fn add(&mut self, line: &PairLine) -> Result<(), Problem> {
        let (vocabulary, kind) = (self.vocabulary, self.pairing.members[0].kind);
        let is_repeat = match line {
            PairLine::Same(words) => {
                for word in words {
                    let fields = self.in_both(word, ("a field", &|_| true))?;
                    self.pairing.same.push(fields);
                    self.refuse_same_and_different(word)?;
                }
                false
            }
            PairLine::Different(word) => {
                let fields = self.in_both(word, ("a choice or yes/no field", &is_coded))?;
                let is_repeat = self.pairing.different.replace(fields).is_some();
                self.refuse_same_and_different(word)?;
                is_repeat
            }
            PairLine::MadeBy(word) => {
                let fill = self.filling_both(word)?;
                self.pairing.made_by.replace(fill).is_some()
            }
            PairLine::MadeWhileLive(words) => {
                self.need_a_life()?;
                for word in words {
                    let wanted =
                        ("a name or the group", &(|field: &Field| field.ty.is_name()) as _);
                    self.pairing.live_together.push(field_of(word, kind, wanted, vocabulary)?);
                }
                false
            }
            PairLine::MadeWithNearest(word) => {
                self.need_one_kind()?;
                self.pairing.lone_within = Some(field_of(
                    word,
                    kind,
                    ("the group", &|field| field.ty.is_group()),
                    vocabulary,
                )?);
                let name = format!("lone {}", vocabulary.kinds[kind].name);
                self.pairing.lone_name.replace(name).is_some()
            }
            PairLine::MadeWithin { number, unit } => {
                let length =
                    values::number(&number.text).and_then(|n| values::duration(n, &unit.text));
                let length = length.ok_or_else(|| {
                    let help = format!("write {}", values::sample(Type::Duration));
                    Problem::error(number.span.to(unit.span), "this is not a length of time", help)
                })?;
                self.pairing.within.replace(length).is_some()
            }
            PairLine::Prices(words) => {
                let prices = self.prices(words)?;
                self.pairing.prices.replace(prices).is_some()
            }
            PairLine::AnyPrice(test) => {
                let test = field_test(test, kind, vocabulary)?;
                let Some(prices) = &mut self.pairing.prices else {
                    return Err(
                        self.needs("meeting when the price to buy is at least the price to sell")
                    );
                };
                prices.any_price.replace(test).is_some()
            }
            PairLine::Aliases { kind: rows, key: word } => {
                let key =
                    field_of(word, kind, ("a name", &|field| field.ty == Type::Name), vocabulary)?;
                if !self.pairing.live_together.contains(&key) {
                    return Err(self
                        .needs(&format!("made while both are live with the same {}", word.text)));
                }
                let kind = names::recorded_kind(rows, vocabulary)?;
                self.pairing.aliases.replace(Aliases { kind, key }).is_some()
            }
        };
        if is_repeat {
            return Err(Problem::error(
                self.span,
                "a pair can have only one such line",
                "remove one",
            ));
        }
        Ok(())
    }

    fn refuse_same_and_different(&self, word: &Word) -> Result<(), Problem> {
        if self.pairing.different.is_some_and(|fields| self.pairing.same.contains(&fields)) {
            let message = format!("`{}` cannot be both the same and different", word.text);
            return Err(Problem::error(word.span, message, "remove it from one of the two lines"));
        }
        Ok(())
    }

    fn needs(&self, line: &str) -> Problem {
        let help = format!("add a line such as `{line}`");
        Problem::error(self.span, "this line rests on one that is missing", help)
    }

    fn in_both(
        &self,
        word: &Word,
        wanted: (&str, &dyn Fn(&Field) -> bool),
    ) -> Result<[FieldId; 2], Problem> {
        let [first, second] = self.pairing.members.each_ref().map(|member| member.kind);
        let field = field_of(word, first, wanted, self.vocabulary)?;
        let ty = self.vocabulary.kinds[first].fields[field].ty;
        let alike = ("a field of the same type", &(|field: &Field| field.ty == ty) as _);
        Ok([field, field_of(word, second, alike, self.vocabulary)?])
    }

    fn need_one_kind(&self) -> Result<KindId, Problem> {
        let [first, second] = self.pairing.members.each_ref().map(|member| member.kind);
        if first != second {
            let message = "only two events of one kind can be paired in this way";
            return Err(Problem::error(self.span, message, "use `made within …` instead"));
        }
        Ok(first)
    }

    fn need_a_life(&self) -> Result<&Life, Problem> {
        let kind = &self.vocabulary.kinds[self.need_one_kind()?];
        let life = kind.life.as_ref();
        life.ok_or_else(|| {
            let what = values::with_article(&kind.name);
            let help = format!("declare `life of {what}` in a shared file, or use `made within …`");
            Problem::error(self.span, format!("{what} has no life, which this line needs"), help)
        })
    }

    fn filling_both(&self, word: &Word) -> Result<KindId, Problem> {
        let kind = names::recorded_kind(word, self.vocabulary)?;
        if self.need_a_life()?.fills().filter(|fill| fill.kind == kind).count() != 2 {
            let step = values::with_article(&word.text);
            let help = format!("in the life, write `filled by {step} that names it as … or …`");
            return Err(Problem::error(
                word.span,
                format!("{step} does not fill two at once"),
                help,
            ));
        }
        Ok(kind)
    }

    fn prices(&self, [field, buying, again, selling]: &[Word; 4]) -> Result<Prices, Problem> {
        let (vocabulary, kind) = (self.vocabulary, self.pairing.members[0].kind);
        if self.pairing.live_together.is_empty() {
            return Err(self.needs("made while both are live with the same …"));
        }
        let Some([side, _]) = self.pairing.different else {
            return Err(self.needs("with a different side"));
        };
        if !same_name(&field.text, &again.text) {
            let help = format!("write `{}` on both sides", field.text);
            return Err(Problem::error(again.span, "two different fields are compared", help));
        }
        let ty = vocabulary.kinds[kind].fields[side].ty;
        let sides = (code(buying, ty, vocabulary)?, code(selling, ty, vocabulary)?);
        if sides.0 == sides.1 || vocabulary.values(ty).len() != 2 {
            let help =
                "name the two values of a choice that has just two, such as `buy` and `sell`";
            return Err(Problem::error(selling.span, "these are not the two sides", help));
        }
        let field = field_of(field, kind, ("an amount", &is_amount), vocabulary)?;
        Ok(Prices { field, buying: sides.0, any_price: None })
    }
}
