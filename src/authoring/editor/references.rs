//! Says which name each mention is of, through all the files and versions of a folder.
//!
//! Facts that share a name are one name, whatever they are facts of: `with the same party` and an
//! example's `with party A` rely on that. So are the copies of a definition in several versions.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::mentions::{self, Mention, Scope, Sort};
use super::{Analysis, symbols};
use crate::model::ir::{FileId, Op, Span, Type, citation_parts};
use crate::model::words::{counted, name_key};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    pub sort: Sort,
    pub key: String,
    /// Only for a local name.
    pub scope: Option<Scope>,
}

impl Name {
    pub fn new(sort: Sort, written: &str, scope: &Scope) -> Self {
        let key = match sort {
            Sort::Citation => name_key(&Vec::from_iter(citation_parts(written)).join(".")),
            _ => name_key(written),
        };
        Self { sort, key, scope: (sort == Sort::Local).then(|| scope.clone()) }
    }
}

pub(super) struct Index {
    /// In order of place. One that names nothing declared has the first sort that it may be.
    pub mentions: Vec<(Name, Mention)>,
    /// What the files declare, or a life or a pair implies.
    pub declared: BTreeSet<Name>,
}

pub(super) fn plural(noun: &str) -> String {
    counted(2, noun)[2..].to_owned()
}

impl Index {
    pub fn new(analysis: &Analysis) -> Self {
        let kinds = analysis.symbols.iter().filter(|symbol| symbol.kind == symbols::Kind::Event);
        let kinds: Vec<String> = kinds.map(|kind| name_key(&kind.name.text)).collect();
        let files = analysis.files.par_iter().enumerate();
        let mut found: Vec<Mention> = files
            .flat_map(|(id, file)| mentions::of_file(FileId::new(id), &file.text, &kinds))
            .collect();
        found.retain(|mention| mention.span.start < mention.span.end);
        found.sort_by_key(|mention| mention.span);
        // A reading may be stated beneath any provision.
        let stated = analysis.symbols.iter().filter(|symbol| symbol.kind == symbols::Kind::Reading);
        let stated: BTreeSet<Span> = stated.map(|symbol| symbol.name.span).collect();
        found.iter_mut().for_each(|mention| mention.declares |= stated.contains(&mention.span));

        let name = |sort, it: &Mention| Name::new(sort, analysis.text(it.span), &it.scope);
        let declarations = || found.iter().filter(|mention| mention.declares);
        let first_declared: BTreeMap<Name, Span> =
            declarations().rev().map(|it| (name(it.sorts[0], it), it.span)).collect();
        let implied = analysis.symbols.iter().filter(|symbol| symbol.gloss.is_some());
        let implied =
            implied.map(|it| Name { sort: Sort::Fact, key: name_key(&it.name.text), scope: None });
        let declared: BTreeSet<Name> = first_declared.keys().cloned().chain(implied).collect();
        let nouns = declarations().filter(|it| matches!(it.sorts, [Sort::Kind | Sort::Fact]));
        let singulars: BTreeMap<Name, Name> = nouns
            .map(|it| {
                (
                    Name::new(it.sorts[0], &plural(analysis.text(it.span)), &it.scope),
                    name(it.sorts[0], it),
                )
            })
            .collect();
        let values = choice_values(analysis);

        let resolve = |mention: &Mention| {
            let is_visible = |name: &Name| match (&name.scope, first_declared.get(name)) {
                (Some(Scope::Item(..)), Some(at)) => at.start <= mention.span.start,
                _ => declared.contains(name),
            };
            let possible = mention.sorts.iter().filter_map(|sort| {
                let name = name(*sort, mention);
                let singular = singulars.get(&name).cloned();
                Some(name).filter(is_visible).or(singular)
            });
            // A bare word may be both a fact and a value, and only its type tells which.
            let is_value = values.contains(&(mention.span.file, mention.span.end));
            let best = possible.min_by_key(|name| !(is_value && name.sort == Sort::Value));
            best.unwrap_or_else(|| name(mention.sorts[0], mention))
        };
        let mentions = found.iter().map(|mention| (resolve(mention), mention.clone())).collect();
        Self { mentions, declared }
    }

    /// The declared name that is written at this place.
    pub fn at(&self, file: FileId, offset: usize) -> Option<&(Name, Mention)> {
        self.mentions.iter().find(|(name, Mention { span, .. })| {
            // A title's opening quotation mark counts as a part of it.
            let start = span.start.saturating_sub(usize::from(name.sort == Sort::Example));
            span.file == file
                && (start..=span.end).contains(&offset)
                && self.declared.contains(name)
        })
    }

    pub fn of<'a>(&'a self, wanted: &'a Name) -> impl Iterator<Item = &'a Mention> {
        self.mentions.iter().filter(move |(name, _)| name == wanted).map(|(_, mention)| mention)
    }
}

/// The end of each place where the compiler has found the value of a choice.
fn choice_values(analysis: &Analysis) -> BTreeSet<(FileId, usize)> {
    let versions = analysis.rules.iter().flat_map(|rules| &rules.book.versions);
    let mut ends = BTreeSet::new();
    for version in versions {
        let values = version
            .every_expr()
            .into_iter()
            .filter(|expr| matches!((&expr.op, expr.ty), (Op::Literal(_), Type::Choice(_))));
        ends.extend(values.map(|expr| (expr.span.file, expr.span.end)));
    }
    ends
}

impl Analysis {
    /// Every place that has the name which is written here.
    pub fn references(&self, file: FileId, offset: usize, with_declarations: bool) -> Vec<Span> {
        let index = self.index();
        let all = index.at(file, offset).into_iter().flat_map(|(name, _)| index.of(name));
        all.filter(|mention| with_declarations || !mention.declares).map(|it| it.span).collect()
    }
}
