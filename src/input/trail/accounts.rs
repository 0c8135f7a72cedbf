//! Names the owner of an account that no side file has named.
//!
//! An account number belongs to its firm. The owner is the bare number, `123`, unless two firms in
//! the records have it; then they are `123 at 042` and `123 at 555`. A side file may always use the
//! longer form.

use std::borrow::Cow;

use foldhash::HashMap;

use super::log::Message;
use super::message::Field;
use super::message_builder::firm_id;
use super::reconstruction::Reconstruction;
use crate::model::events::{Cell, name_hash, same_text};
use crate::model::id::IdList;

const JOINER: &str = " at ";

/// For the hash of each account number, the firms that have it.
#[derive(Default)]
pub struct Accounts<'a>(HashMap<u64, Vec<Account<'a>>>);

#[derive(Clone, Copy)]
pub struct Account<'a> {
    pub number: &'a str,
    pub firm: &'a str,
}

impl Account<'_> {
    pub fn full_name(self) -> String {
        format!("{}{JOINER}{}", self.number, self.firm)
    }
}

impl<'a> Reconstruction<'a> {
    pub fn list_accounts(&mut self) {
        let mut accounts = Accounts::default();
        for account in self.orders.ids().filter_map(|order| self.account(self.terms(order))) {
            let known = accounts.0.entry(name_hash(account.number)).or_default();
            let is_same = |other: &Account<'_>| {
                same_text(other.number, account.number) && same_text(other.firm, account.firm)
            };
            if !known.iter().any(is_same) {
                known.push(account);
            }
        }
        self.accounts = accounts;
    }

    /// `None` unless both the number and the firm are known.
    pub fn account(&self, message: Message<'a>) -> Option<Account<'a>> {
        match [Field::Account, Field::Firm].map(|field| self.joined_cell(message, field)) {
            [Cell::Text(number), Cell::Text(firm)] => Some(Account { number, firm }),
            _ => None,
        }
    }

    /// The owner of a message's account. `None` if it has no account, or if two firms have that
    /// number and the message does not say which is meant.
    pub fn account_owner(&self, message: Message<'a>) -> Option<Cow<'a, str>> {
        let Cell::Text(number) = self.joined_cell(message, Field::Account) else { return None };
        if self.accounts.is_shared(number) {
            self.account(message).map(|account| Cow::Owned(account.full_name()))
        } else {
            Some(Cow::Borrowed(number))
        }
    }
}

impl<'a> Accounts<'a> {
    pub fn with_number(&self, number: &str) -> impl Iterator<Item = Account<'a>> {
        let listed = self.0.get(&name_hash(number)).into_iter().flatten().copied();
        listed.filter(move |account| same_text(account.number, number))
    }

    /// Whether more than one firm has an account of this number.
    pub fn is_shared(&self, number: &str) -> bool {
        self.with_number(number).nth(1).is_some()
    }

    /// The owner's name, as the trail's events have it, of the account that a name like
    /// `123 at 042` means.
    pub fn owner_by_full_name(&self, name: &str) -> Option<Cow<'a, str>> {
        let (rest, firm) = name.rsplit_once(' ')?;
        let (number, joiner) = rest.rsplit_once(' ')?;
        let firm = firm_id(firm);
        let account = self.with_number(number).find(|account| same_text(account.firm, &firm))?;
        let is_shared = self.is_shared(number);
        let owner = if is_shared { account.full_name().into() } else { account.number.into() };
        same_text(joiner, JOINER.trim()).then_some(owner)
    }
}
