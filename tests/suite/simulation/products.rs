//! The products that stories trade, and what the notices allow in each.
//!
//! This is taken from RA1106-5 and RA1708-5 and not from `rules/`, which it is there to test.

use jiff::SignedDuration;

use super::calendar::Year;

/// The notices do not list the NYMEX and COMEX products that are open to A-Cross, so we say.
pub const AGENCY_CROSS_LIST: &str = "\
symbol,type,exchange,class,subgroup,agency_cross,underlying
CL,future,NYMEX,energy,all,yes,
LO,option,NYMEX,energy,all,yes,CL
NG,future,NYMEX,energy,all,no,
ON,option,NYMEX,energy,all,no,NG
GC,future,COMEX,metals,all,no,
OG,option,COMEX,metals,all,no,GC
";

/// A way in which two orders may be crossed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Method {
    /// Futures after a talk, before the protocols had names.
    EarlyFutures,
    /// Options after a talk, before the protocols had names.
    EarlyOptions,
    GCross,
    ACross,
    RCross,
    CCross,
    /// A firm meets its customer on Globex.
    OwnCustomer,
    /// A firm with discretion over both accounts crosses them on Globex.
    ManagedAccounts,
    /// A discretionary order that was held back meets another of the firm's on Globex.
    HeldBack,
    Pit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Class {
    Equities,
    CmeRates,
    Treasuries,
    Fx,
    /// Energy and metals that are open to A-Cross.
    AgencyCommodity,
    OtherCommodity,
}

#[derive(Debug, Clone, Copy)]
pub struct Product {
    root: &'static str,
    class: Class,
    /// The root of an option's future.
    underlying: Option<&'static str>,
}

impl Method {
    pub fn rule(self) -> &'static str {
        match self {
            Self::EarlyFutures => "539.C.3",
            Self::EarlyOptions => "539.C.4",
            Self::GCross => "539.C.3.a",
            Self::ACross => "539.C.3.b",
            Self::CCross => "539.C.3.c",
            Self::RCross => "539.C.3.d",
            Self::OwnCustomer => "531",
            Self::ManagedAccounts | Self::HeldBack | Self::Pit => "533",
        }
    }

    /// The products that are open to it.
    pub fn products(self, year: Year) -> Vec<Product> {
        let roots = [
            ("ES", "ES", Class::Equities),
            ("GE", "GE", Class::CmeRates),
            ("ZN", "OZN", Class::Treasuries),
            ("6E", "EUU", Class::Fx),
            ("CL", "LO", Class::AgencyCommodity),
            ("NG", "ON", Class::OtherCommodity),
            ("GC", "OG", Class::OtherCommodity),
        ];
        let products = roots.into_iter().flat_map(|(future, option, class)| {
            [
                Product { root: future, class, underlying: None },
                Product { root: option, class, underlying: Some(future) },
            ]
        });
        products.filter(|product| product.is_open_to(self, year)).collect()
    }
}

impl Product {
    pub fn is_option(self) -> bool {
        self.underlying.is_some()
    }

    pub fn is_open_to(self, method: Method, year: Year) -> bool {
        use Class::*;
        let has_protocols = year == Year::Of2017;
        let is_commodity = matches!(self.class, AgencyCommodity | OtherCommodity);
        match method {
            Method::EarlyFutures => !has_protocols && !self.is_option() && self.class != Treasuries,
            Method::EarlyOptions => !has_protocols && self.is_option(),
            Method::GCross => has_protocols && !self.is_option(),
            Method::ACross => has_protocols && matches!(self.class, Fx | AgencyCommodity),
            Method::RCross => has_protocols && self.is_option() && is_commodity,
            Method::CCross => {
                has_protocols && !is_commodity && (self.is_option() || self.class != Equities)
            }
            Method::OwnCustomer | Method::ManagedAccounts | Method::HeldBack => true,
            Method::Pit => matches!(self.class, CmeRates | Fx),
        }
    }

    /// How long the first order must be on view or, where there is an RFQ, how old that must be.
    pub fn wait(self, method: Method, year: Year) -> SignedDuration {
        let is_short = match method {
            Method::ACross => self.class != Class::Fx,
            Method::EarlyOptions => match self.class {
                Class::Equities => true,
                Class::CmeRates | Class::Treasuries => year == Year::Of2012,
                Class::Fx | Class::AgencyCommodity | Class::OtherCommodity => false,
            },
            _ => !self.is_option(),
        };
        SignedDuration::from_secs(if is_short { 5 } else { 15 })
    }

    /// The percentage of a C-Cross that matches first when it betters the book.
    pub fn better_price_match(self) -> u32 {
        if self.is_option() && self.class != Class::Equities { 20 } else { 0 }
    }

    /// The instrument in which most of its stories are set.
    pub fn instrument(self, year: Year) -> String {
        self.named(year, 'Z', " C5000")
    }

    /// Another month of a future, or another strike of an option.
    pub fn other_instrument(self, year: Year) -> String {
        self.named(year, if self.is_option() { 'Z' } else { 'M' }, " P4500")
    }

    /// An instrument that no story trades on Globex.
    pub fn spare_instrument(self, year: Year) -> String {
        self.named(year, 'H', " P4000")
    }

    /// The future that underlies an option, or the future itself.
    pub fn future(self) -> Self {
        Self { root: self.underlying.unwrap_or(self.root), underlying: None, ..self }
    }

    fn named(self, year: Year, month: char, strike: &str) -> String {
        let next_year = match year {
            Year::Of2011 => 2,
            Year::Of2012 => 3,
            Year::Of2017 => 8,
        };
        format!("{}{month}{next_year}{}", self.root, if self.is_option() { strike } else { "" })
    }
}
