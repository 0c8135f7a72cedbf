//! Checks the events of side files against those of the trail, once both are in one batch.
//!
//! A name that is spelt differently in the two would quietly leave a deal unjudged, so anything
//! that does not join up is noted.

use std::collections::BTreeSet;
use std::ops::Range;

use foldhash::{HashMap, HashSet};

use super::about_rows::About;
use super::accounts::Account;
use super::events::value_in;
use super::fields::field_for;
use super::instruments::is_security_id;
use super::message_builder::firm_id;
use super::notes::MOST_NAMED;
use super::reconstruction::Reconstruction;
use crate::input::error::quoted;
use crate::model::events::{Batch, Cell, name_hash, same_text};
use crate::model::id::IdList;
use crate::model::ir::{FieldId, KindId, Vocabulary};
use crate::model::remedy::{Remedy, ShellWords};
use crate::model::words::list;

pub struct CrossChecks<'a, 't> {
    trail: &'a Reconstruction<'t>,
    batch: &'a mut Batch,
    /// For each kind, how many of its first rows came from event files. The rest are the trail's.
    event_file_rows: &'a [usize],
    vocabulary: &'a Vocabulary,
}

#[derive(Clone, Copy)]
struct EventColumn {
    kind: KindId,
    field: FieldId,
}

const PARTY_COLUMNS: [&str; 2] = ["party", "counterparty"];
/// The columns that name someone for whom the row's party acts.
const CLIENT_COLUMNS: [&str; 4] = ["owner", "customer", "buy_owner", "sell_owner"];

impl<'a, 't> CrossChecks<'a, 't> {
    pub fn new(
        trail: &'a Reconstruction<'t>,
        batch: &'a mut Batch,
        event_file_rows: &'a [usize],
        vocabulary: &'a Vocabulary,
    ) -> Self {
        Self { trail, batch, event_file_rows, vocabulary }
    }

    /// Gives the notes for the summary. Firm ids and accounts are mended before names are checked.
    pub fn run(mut self, shell: ShellWords) -> Vec<String> {
        let notes = [
            self.unnamed_securities(shell),
            self.restore_leading_zeros(),
            self.respell_accounts(),
            self.accounts_given_one_owner(),
            self.owners_of_nothing(),
            self.parties_that_entered_nothing(),
            self.deals_with_no_order(),
        ];
        notes.into_iter().flatten().collect()
    }

    fn unnamed_securities(&self, shell: ShellWords) -> Option<String> {
        let instruments = self.entered_texts("instrument");
        let ids = short_list(instruments.filter(|name| is_security_id(name)).collect())?;
        Some(format!(
            "Some instruments are known only by security id: {ids}. To name them, add CME's secdef \
             file to the input, or write a list with the columns `security_id` and `symbol` and {}.",
            shell.remedy(Remedy::UseProductList)
        ))
    }

    /// A spreadsheet turns the firm `004` of a side file into `4`.
    fn restore_leading_zeros(&mut self) -> Option<String> {
        if self.event_file_rows.iter().all(|rows| *rows == 0) {
            return None;
        }
        let parties: HashSet<&str> = self.entered_texts("party").collect();
        let starts_with_zero = |firm: &&str| firm.len() == 3 && firm.starts_with('0');
        let firms: Vec<String> =
            parties.into_iter().filter(starts_with_zero).map(String::from).collect();
        if firms.is_empty() {
            return None;
        }
        let mut restored = BTreeSet::new();
        for (kind, declared) in self.vocabulary.recorded_kinds().with_ids() {
            for field in PARTY_COLUMNS.into_iter().filter_map(|column| field_for(declared, column))
            {
                for row in 0..self.event_file_rows[kind.index()] {
                    let written = self.text(EventColumn { kind, field }, row);
                    let padded = written.filter(|text| text.len() < 3).map(firm_id);
                    if let Some(firm) = firms.iter().find(|firm| Some(*firm) == padded.as_ref()) {
                        self.batch.tables[kind].columns[field].set(row, Cell::Text(firm));
                        restored.insert(firm.as_str());
                    }
                }
            }
        }
        let firms = short_list(restored)?;
        Some(format!(
            "A party written without its leading zeros was taken to be the trail's firm: {firms}."
        ))
    }

    /// Gives each account that an event file names the spelling that the trail's events use. A bare
    /// number that two firms share means the account at the row's party, and is otherwise noted.
    fn respell_accounts(&mut self) -> Option<String> {
        if self.event_file_rows.iter().all(|rows| *rows == 0) {
            return None;
        }
        let (accounts, firms) = (&self.trail.accounts, self.firms_by_party());
        let mut ambiguous = BTreeSet::new();
        for (kind, declared) in self.vocabulary.recorded_kinds().with_ids() {
            let party = field_for(declared, "party").map(|field| EventColumn { kind, field });
            for column in CLIENT_COLUMNS.into_iter().chain(["holder", "counterparty"]) {
                let Some(field) = field_for(declared, column) else { continue };
                let party = party.filter(|_| CLIENT_COLUMNS.contains(&column));
                for row in 0..self.event_file_rows[kind.index()] {
                    let Some(name) = self.text(EventColumn { kind, field }, row) else { continue };
                    let owner = if accounts.is_shared(name) {
                        let party = party.and_then(|party| self.text(party, row));
                        let firm = party.and_then(|party| *firms.get(&name_hash(party))?);
                        let at_firm = |account: &Account<'_>| {
                            firm.is_some_and(|firm| same_text(firm, account.firm))
                        };
                        let found = accounts.with_number(name).find(at_firm);
                        if found.is_none() {
                            ambiguous.extend(accounts.with_number(name).map(Account::full_name));
                        }
                        found.map(|account| account.full_name().into())
                    } else {
                        accounts.owner_by_full_name(name)
                    };
                    if let Some(owner) = owner {
                        self.batch.tables[kind].columns[field].set(row, Cell::Text(&owner));
                    }
                }
            }
        }
        let names = short_list(ambiguous.iter().map(String::as_str).collect())?;
        Some(format!(
            "Some rows name an account number that more than one firm has, and were taken to mean \
             none of them. Write the one that is meant in full: {names}."
        ))
    }

    /// For the hash of each party's name, the firm that enters its orders; `None` if several do.
    fn firms_by_party(&self) -> HashMap<u64, Option<&'t str>> {
        let party_field = self.column("order", "party").map(|column| column.field);
        let mut firms = HashMap::default();
        for order in self.trail.orders.ids() {
            let terms = self.trail.terms(order);
            let Some(Account { number, firm }) = self.trail.account(terms) else { continue };
            if !self.trail.accounts.is_shared(number) {
                continue;
            }
            let party = match value_in(&self.trail.about_rows_for(terms, Some(order)), party_field)
            {
                Some(Cell::Text(party)) => party,
                _ => firm,
            };
            let known = firms.entry(name_hash(party)).or_insert(Some(firm));
            known.take_if(|known| !same_text(known, firm));
        }
        firms
    }

    /// An `about account` row that names no firm applies to that number at every firm.
    fn accounts_given_one_owner(&self) -> Option<String> {
        let owner = self.column("order", "owner")?.field;
        let rows = self.trail.about.rows.iter().filter(|row| {
            row.about == About::Account
                && row.firm.is_none()
                && row.values.iter().any(|(field, _)| *field == owner)
                && self.trail.accounts.is_shared(&row.id)
        });
        let numbers = short_list(rows.map(|row| &*row.id).collect())?;
        Some(format!(
            "Some `about account` rows give one owner to an account number that more than one firm \
             has: {numbers}. If only one firm's account is meant, add its id under `firm`."
        ))
    }

    /// A stake in a name that owns no order joins no accounts, so the name is likely misspelt.
    fn owners_of_nothing(&self) -> Option<String> {
        let column = self.column("ownership", "owner")?;
        let rows = self.rows_from_event_files("ownership");
        let mut named = rows.filter_map(|row| self.text(column, row)).peekable();
        named.peek()?;
        let columns = ["owner", "buy_owner", "sell_owner"];
        let active: HashSet<u64> = columns
            .into_iter()
            .flat_map(|column| self.entered_texts(column))
            .map(name_hash)
            .collect();
        let names = short_list(named.filter(|name| !active.contains(&name_hash(name))).collect())?;
        Some(format!(
            "Some `ownership` rows are about an owner of no order or RFC: {names}. Write the account \
             number as the trail has it or, if an `about` row gives the account an owner, that name."
        ))
    }

    /// If neither party to a communication or a consent entered anything, it is likely misnamed.
    fn parties_that_entered_nothing(&self) -> Option<String> {
        let parties_of = |kind| {
            let columns = PARTY_COLUMNS.map(|column| self.column(kind, column));
            let rows = self.rows_from_event_files(kind);
            rows.map(move |row| columns.map(|column| self.text(column?, row)))
        };
        let mut pairs = parties_of("communication").chain(parties_of("consent")).peekable();
        pairs.peek()?;
        let active: HashSet<u64> = self.entered_texts("party").map(name_hash).collect();
        let inactive = pairs
            .filter(|pair| pair.iter().flatten().all(|name| !active.contains(&name_hash(name))));
        let names = short_list(inactive.filter_map(|[party, _]| party).collect())?;
        Some(format!(
            "Some parties to communications or consents entered no order, RFQ or RFC: {names}. \
             Write the trail's firm id, or give the firm that name in an `about firm` row."
        ))
    }

    fn deals_with_no_order(&self) -> Option<String> {
        let column = self.column("communication", "deal")?;
        let rows = self.rows_from_event_files("communication");
        let mut deals = rows.filter_map(|row| self.text(column, row)).peekable();
        deals.peek()?;
        let entered: HashSet<u64> = self.entered_texts("deal").map(name_hash).collect();
        let deals = short_list(deals.filter(|deal| !entered.contains(&name_hash(deal))).collect())?;
        Some(format!(
            "Some deals have a communication but no order or RFC, so no protocol was judged: \
             {deals}. An `about order` row puts an order or cross in a deal."
        ))
    }

    fn column(&self, kind: &str, column: &str) -> Option<EventColumn> {
        let kind = self.vocabulary.kind(kind)?;
        Some(EventColumn { kind, field: field_for(&self.vocabulary.kinds[kind], column)? })
    }

    fn text(&self, column: EventColumn, row: usize) -> Option<&str> {
        match self.batch.tables[column.kind].columns[column.field].get(row) {
            Cell::Text(text) => Some(text),
            _ => None,
        }
    }

    fn rows_from_event_files(&self, kind: &str) -> Range<usize> {
        0..self.vocabulary.kind(kind).map_or(0, |kind| self.event_file_rows[kind.index()])
    }

    /// A column's texts on every order, RFQ and RFC, from whichever file.
    fn entered_texts(&self, column: &str) -> impl Iterator<Item = &str> {
        let columns = ["order", "rfq", "rfc"].map(|kind| self.column(kind, column));
        columns.into_iter().flatten().flat_map(move |column| {
            let rows = self.batch.tables[column.kind].columns[column.field].filled();
            (0..rows).filter_map(move |row| self.text(column, row))
        })
    }
}

/// The first few names and a count of the rest, or `None` if there are none.
fn short_list(names: BTreeSet<&str>) -> Option<String> {
    let mut shown: Vec<String> = names.iter().take(MOST_NAMED).map(|name| quoted(name)).collect();
    if names.len() > MOST_NAMED {
        shown.push(format!("{} more", names.len() - MOST_NAMED));
    }
    (!names.is_empty()).then(|| list(shown, "and"))
}
