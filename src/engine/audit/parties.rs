//! Who a finding concerns: the names in its rows, less those that are ids or codes.

use std::collections::HashSet;

use super::{Audit, Finding};
use crate::model::events::{Cell, Events, same_text};
use crate::model::id::IdList;
use crate::model::ir::{Expr, FieldId, KindId, Op, Type};

/// A field whose name ends in one of these holds no one's name.
const LABELS: [&str; 5] = ["id", "number", "code", "type", "reference"];

pub struct Parties<'a> {
    events: &'a Events,
    /// For each kind of event.
    fields: Vec<Vec<FieldId>>,
}

impl<'a> Parties<'a> {
    pub fn new(audit: &Audit<'a>) -> Self {
        let book = &audit.rules.book;
        let mut codes = HashSet::new();
        // The other versions are left alone, as reading one may mean compiling it.
        let in_use = audit
            .judgement
            .in_force
            .iter()
            .copied()
            .flatten()
            .map(|version| &book.versions[version]);
        for version in in_use {
            let checks = version.clauses.iter().flat_map(|clause| &clause.checks);
            let bodies = version.definitions.iter().map(|definition| &definition.body);
            for root in checks.flat_map(|check| check.logic()).chain(bodies) {
                root.walk(&mut |expr| codes.extend(field_of_codes(expr)));
            }
        }
        let fields = book.vocabulary.kinds.with_ids().map(|(kind, declared)| {
            let named = declared.fields.with_ids().filter(|(id, field)| {
                field.ty == Type::Name
                    && !codes.contains(&(kind, *id))
                    && !field.name.rsplit(' ').next().is_some_and(|word| LABELS.contains(&word))
            });
            named.map(|(id, _)| id).collect()
        });
        Self { events: &audit.records.events, fields: fields.collect() }
    }

    /// Those of the event judged come first.
    pub fn of(&self, finding: &Finding) -> Vec<&'a str> {
        let mut names: Vec<&str> = Vec::new();
        for event in &finding.events {
            for field in &self.fields[event.id.kind().index()] {
                if let Cell::Text(name) = self.events.cell(event.id, *field)
                    && !names.iter().any(|known| same_text(known, name))
                {
                    names.push(name);
                }
            }
        }
        names
    }
}

/// The field that this compares with a fixed text. Such a field holds codes, not names.
fn field_of_codes(expr: &Expr) -> Option<(KindId, FieldId)> {
    let Op::Is { value, options } = &expr.op else { return None };
    let Op::Field { of, field } = &value.op else { return None };
    let Type::Event(kind) = of.ty else { return None };
    options.iter().all(|option| matches!(option.op, Op::Literal(_))).then_some((kind, *field))
}
