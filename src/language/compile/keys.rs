//! Compiles what a `for each` judges: a kind of event, a group, or the rows that share some keys.

use super::condition::yes_no;
use super::version::Compiler;
use super::{Checked, Reported, collect_all, names};
use crate::language::syntax::ast::{PartKind, Period, Word};
use crate::model::id::IdList;
use crate::model::ir::{Expr, FieldId, Key, Keys, KeysId, Kind, Span, Subject};
use crate::model::source::Problem;
use crate::model::words::{list, same_name, suggest};

const TRADE_DATE: &str = "trade date";

fn field_named(kind: &Kind, word: &Word) -> Option<FieldId> {
    kind.fields.find_id(|field| same_name(&field.name, &word.text))
}

impl Compiler<'_> {
    /// What a part judges, if it is a `for each`.
    pub fn subject(&mut self, part: &PartKind) -> Option<Result<Subject, Problem>> {
        let PartKind::ForEach { subject: word, other_keys, period, .. } = part else { return None };
        if !other_keys.is_empty() || period.is_some() {
            let words: Vec<&Word> = [word].into_iter().chain(other_keys).collect();
            return Some(self.declare_keys(&words, *period).map(Subject::Keyed));
        }
        let vocabulary = self.vocabulary;
        if let Some(id) = vocabulary.groups.find_id(|group| same_name(&group.name, &word.text)) {
            return Some(Ok(Subject::Group(id)));
        }
        if same_name(&word.text, TRADE_DATE) && names::kind(word, vocabulary).is_err() {
            return Some(self.declare_keys(&[word], None).map(Subject::Keyed));
        }
        Some(names::kind(word, vocabulary).map(Subject::Event).map_err(|unknown| {
            if vocabulary.kinds.iter().all(|kind| field_named(kind, word).is_none()) {
                return unknown;
            }
            let help = format!(
                "to judge the rows that share one, write `for each {} in a trade date`, or `in the records`",
                word.text
            );
            Problem::error(word.span, format!("`{}` is a field, not a kind of event", word.text), help)
        }))
    }

    /// The same keys in any order have one id, so that an exception meets its rule.
    fn declare_keys(&mut self, words: &[&Word], period: Option<Period>) -> Result<KeysId, Problem> {
        let span = words[0].span.to(words[words.len() - 1].span);
        let (dates, mut words): (Vec<&Word>, Vec<&Word>) =
            words.iter().partition(|word| same_name(&word.text, TRADE_DATE));
        let daily = period == Some(Period::TradeDate) || !dates.is_empty();
        let all = self.vocabulary.recorded_kinds();
        if let Some(word) = words.iter().find(|it| all.iter().all(|k| field_named(k, it).is_none()))
        {
            return Err(self.not_a_key(word));
        }
        let has_all = |kind: &Kind| words.iter().all(|word| field_named(kind, word).is_some());
        let kinds: Vec<_> = all.with_ids().filter(|(_, kind)| has_all(kind)).collect();
        let Some((_, first)) = kinds.first() else {
            let help = "name fields that stand together in one kind of event";
            return Err(Problem::error(span, "no kind of event has all of these fields", help));
        };
        words.sort_by_key(|word| field_named(first, word));
        words.dedup_by_key(|word| field_named(first, word));
        let fields = |kind| words.iter().filter_map(move |word| field_named(kind, word));
        let keys = fields(first).map(|id| &first.fields[id]);
        let keys: Vec<Key> =
            keys.map(|field| Key { name: field.name.clone(), ty: field.ty }).collect();
        for (_, kind) in &kinds {
            if let Some((_, key)) =
                fields(kind).zip(&keys).find(|(id, key)| kind.fields[*id].ty != key.ty)
            {
                let message = format!(
                    "`{}` has one type in `{}` and another in `{}`",
                    key.name, first.name, kind.name
                );
                return Err(Problem::error(
                    span,
                    message,
                    "give it one type, or rename one of the two",
                ));
            }
        }
        let names = list(keys.iter().map(|key| &key.name), "and");
        let name = match daily {
            _ if keys.is_empty() => TRADE_DATE.to_owned(),
            true => format!("{names} in a {TRADE_DATE}"),
            false => format!("{names} in the records"),
        };
        let kinds = kinds.iter().map(|(id, kind)| (*id, fields(kind).collect())).collect();
        let keys = Keys { name, keys, daily, kinds };
        Ok(self.keys.find_id(|known| *known == keys).unwrap_or_else(|| {
            self.keys.push(keys);
            KeysId::new(self.keys.len() - 1)
        }))
    }

    fn not_a_key(&self, word: &Word) -> Problem {
        if names::kind(word, self.vocabulary).is_ok() {
            let help = "give each kind a `for each` of its own; or name the fields that the rows share, \
                        as in `for each party and instrument in a trade date`";
            return Problem::error(
                word.span,
                format!("`{}` is a kind of event, not a field", word.text),
                help,
            );
        }
        let fields = self.vocabulary.kinds.iter().flat_map(|kind| &kind.fields);
        let mut names: Vec<&str> = fields.map(|field| field.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        let message = format!("no event has a field called `{}`", word.text);
        let help = match word.text.strip_suffix(TRADE_DATE) {
            Some(_) => "write the keys, and then `in a trade date`".to_owned(),
            None if word.text == "product" => {
                "a product cannot be a key; use the instrument".to_owned()
            }
            None => suggest(&word.text, names),
        };
        Problem::error(word.span, message, help)
    }

    /// The conditions that a look-up's candidate is one of a subject's rows.
    pub fn shares_keys(
        &mut self,
        candidate: &Expr,
        subject: &Expr,
        id: KeysId,
        span: Span,
    ) -> Checked<Vec<Expr>> {
        let Keys { keys, daily, .. } = &self.keys[id];
        let names = keys.iter().map(|key| key.name.as_str()).chain(daily.then_some(TRADE_DATE));
        let words: Vec<Word> = names.map(|name| Word { text: name.to_owned(), span }).collect();
        if let Some(key) = words.iter().find(|key| !self.has_attribute(candidate.ty, &key.text)) {
            return Err(self.lacks_key(candidate, key));
        }
        collect_all(words.iter().map(|word| {
            let value = self.attribute(candidate.clone(), word, span)?;
            let key = self.attribute(subject.clone(), word, span)?;
            Ok(yes_no(self.equal(value, vec![key])?, span))
        }))
    }

    fn lacks_key(&mut self, candidate: &Expr, key: &Word) -> Reported {
        let what = self.describe(candidate.ty);
        let message = format!("{what} has no `{}`, so is never one of these rows", key.text);
        self.error(key.span, message, "tie it with `with the same …` or `whose …` instead")
    }
}
