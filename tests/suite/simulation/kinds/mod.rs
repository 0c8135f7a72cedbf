//! Every kind of story. Each is lawful, or breaks a rule, by the way in which it is told.

mod agency;
mod conduct;
mod customer;
mod pit;
mod rfc;
mod wait_cheats;
mod waits;

use rulebook::Outcome;

use super::calendar::Year;
use super::products::{Method, Product};
use super::scene::Scene;

#[derive(Clone, Copy)]
pub struct Kind {
    pub method: Method,
    pub name: &'static str,
    pub telling: Telling,
    /// Narrows the products that are open to the method.
    suits: fn(Product, Year) -> bool,
}

#[derive(Clone, Copy)]
pub enum Telling {
    Lawful(fn(&mut Scene)),
    Cheat(fn(&mut Scene) -> Breach),
}

/// What an audit must find in a cheat.
#[derive(Debug, Clone, Copy)]
pub struct Breach {
    /// The finding cites this rule, or a clause of it.
    pub rule: &'static str,
    /// `Violation` where the records show the breach, and `Review` where it turns on intent.
    pub at_least: Outcome,
}

pub fn all() -> Vec<Kind> {
    let mut kinds = Kinds(Vec::new());
    waits::add(&mut kinds);
    wait_cheats::add(&mut kinds);
    agency::add(&mut kinds);
    rfc::add(&mut kinds);
    conduct::add(&mut kinds);
    customer::add(&mut kinds);
    pit::add(&mut kinds);
    kinds.0
}

/// One lawful cross by the story's method, after any talk.
pub fn lawful_cross(scene: &mut Scene) {
    match scene.setting.method {
        Method::ACross => agency::cross(scene),
        Method::EarlyOptions | Method::RCross | Method::CCross => rfc::cross(scene),
        Method::Pit => pit::cross(scene),
        Method::EarlyFutures
        | Method::GCross
        | Method::OwnCustomer
        | Method::ManagedAccounts
        | Method::HeldBack => waits::cross(scene),
    }
}

impl Kind {
    pub fn products(&self, year: Year) -> Vec<Product> {
        let open = self.method.products(year).into_iter();
        open.filter(|&product| (self.suits)(product, year)).collect()
    }

    pub fn is_lawful(&self) -> bool {
        matches!(self.telling, Telling::Lawful(_))
    }
}

struct Kinds(Vec<Kind>);

impl Kinds {
    fn lawful(&mut self, methods: &[Method], name: &'static str, tell: fn(&mut Scene)) {
        self.add(methods, name, Telling::Lawful(tell), |_, _| true);
    }

    fn cheat(&mut self, methods: &[Method], name: &'static str, tell: fn(&mut Scene) -> Breach) {
        self.add(methods, name, Telling::Cheat(tell), |_, _| true);
    }

    fn add(
        &mut self,
        methods: &[Method],
        name: &'static str,
        telling: Telling,
        suits: fn(Product, Year) -> bool,
    ) {
        self.0.extend(methods.iter().map(|&method| Kind { method, name, telling, suits }));
    }
}

impl Breach {
    fn violation(rule: &'static str) -> Self {
        Self { rule, at_least: Outcome::Violation }
    }

    fn review(rule: &'static str) -> Self {
        Self { rule, at_least: Outcome::Review }
    }
}

impl Scene<'_> {
    /// A plain breach of the story's method. Without a ticket, knowledge is not shown.
    fn breach(&self) -> Breach {
        self.breach_of(self.rule())
    }

    fn breach_of(&self, rule: &'static str) -> Breach {
        if self.setting.ticket.is_some() { Breach::violation(rule) } else { Breach::review(rule) }
    }

    /// The letter of the story's method is met, and its purpose defeated.
    fn evasion(&self) -> Breach {
        Breach::review(self.rule())
    }

    fn rule(&self) -> &'static str {
        // Where both are open, two orders that meet neither may be cited under either.
        let is_open = |method| self.setting.product.is_open_to(method, self.market.year);
        let has_choice = is_open(Method::GCross) && is_open(Method::ACross);
        match self.setting.method {
            Method::GCross | Method::ACross if has_choice => "539.C.3",
            method => method.rule(),
        }
    }

    /// The rule that says which methods a product is open to.
    fn rule_of_entry(&self) -> &'static str {
        if self.setting.method == Method::EarlyOptions { "539.C.4" } else { "539.C.3" }
    }

    /// Gives the story a ticket, if it was drawn without one.
    fn ensure_ticket(&mut self) {
        if self.setting.ticket.is_none() {
            self.setting.ticket = Some(self.market.new_name("TICKET"));
        }
    }
}
