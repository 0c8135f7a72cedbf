//! Product lists, and the products that instruments then stand for.

use crate::input::add_products;
use crate::model::events::Cell;
use crate::model::id::IdList;
use crate::model::ir::{Field, FieldId, Type};
use crate::model::products::Catalogue;
use crate::testing::shipped;

/// `ES future CME equities`, with `?` for what is not known.
fn describe(catalogue: &Catalogue, instrument: &str) -> String {
    let (product, vocabulary) = (catalogue.resolve(instrument), catalogue.vocabulary());
    let value = |(position, field): (FieldId, &Field)| match (product.cell(position), field.ty) {
        (Cell::Code(code), Type::Choice(choice)) => {
            &*vocabulary.choices[choice].values[usize::from(code)].name
        }
        _ => "?",
    };
    let values: Vec<&str> = vocabulary.product.with_ids().take(3).map(value).collect();
    let unlisted = if product.listed { "" } else { " unlisted" };
    format!("{} {}{unlisted}", product.symbol.as_deref().unwrap_or("?"), values.join(" "))
}

fn with(list: &str) -> Result<Catalogue, String> {
    let mut catalogue = shipped().latest_catalogue().clone();
    add_products(&mut catalogue, "ours.csv", list.as_bytes(), Default::default())
        .map_err(|error| error.to_string())?;
    Ok(catalogue)
}

#[test]
fn an_instrument_is_known_by_its_shape() {
    for (instrument, product) in [
        ("esu7", "ES future CME equities"),
        ("ESU7 P2400", "ES option CME equities"),
        ("ESU7-ESZ7", "ES future CME equities"),
        ("KEH8-ZWK7", "? future CBOT agriculture"),
        ("ZNZ7-GEZ7", "? future ? interest-rate"),
        ("LOZ7 C5000-CLZ7", "? option NYMEX energy"),
        ("ZW:BF H6-K6-N6", "ZW future CBOT agriculture"),
        ("GE:FB 10Y H8", "GE future CME interest-rate"),
        ("6E:XF:EURUSD:M8", "EURUSD future CME fx"),
        ("NOB 05-02 U7", "NOB future CBOT interest-rate"),
        ("CL:C1 HO-CL H8", "? future NYMEX energy"),
        ("UD:1V: VT 2533938", "? option CME equities"),
        ("TYAZ7", "TYA swap CBOT interest-rate"),
        ("ES", "ES ? CME equities"),
        ("QQQQZ7 C100", "QQQQ option ? ? unlisted"),
        ("ESZ7-QQQQZ7", "? future ? ? unlisted"),
        ("UD:??: VT 1", "? ? ? ? unlisted"),
    ] {
        assert_eq!(describe(shipped().latest_catalogue(), instrument), product, "{instrument}");
    }
}

#[test]
fn every_listed_product_has_an_instrument_that_leads_back_to_it() {
    let catalogue = shipped().latest_catalogue();
    for product in catalogue.listed() {
        assert_eq!(catalogue.resolve(&catalogue.instrument_for(product)), *product);
    }
    assert_eq!(["es", "ESZ7", "QQQQ"].map(|text| catalogue.named(text).len()), [2, 1, 0]);
}

#[test]
fn a_list_overrides_by_symbol_and_type_and_keeps_what_it_leaves_out() {
    let catalogue = with("Symbol;Type;Exchange;Security ID\nes;Options;XCBT;\nSPZ3 P1005;option;CBOT;\nZNZ7;;;81005\n").unwrap();
    assert_eq!(describe(&catalogue, "ESZ7 C1"), "ES option CBOT equities");
    assert_eq!(describe(&catalogue, "ESZ7"), "ES future CME equities");
    assert_eq!(describe(&catalogue, "UD:1V: VT 1"), "? option ? equities");
    assert_eq!(describe(&catalogue, "SPZ3 P1005"), "SP option CBOT ?");
    assert_eq!(describe(&catalogue, "81005"), "ZN future CBOT interest-rate");
    assert_eq!(describe(&with("35=d|48=7|55=CLZ7|\n").unwrap(), "7"), "CL future NYMEX energy");
}

/// The `underlying` of an instrument's product.
fn underlying(catalogue: &Catalogue, instrument: &str) -> Option<String> {
    let field = catalogue.vocabulary().product.find_id(|field| field.column == "underlying");
    match catalogue.resolve(instrument).cell(field.unwrap()) {
        Cell::Text(root) => Some(root.to_owned()),
        _ => None,
    }
}

#[test]
fn an_option_is_on_a_listed_future_of_its_own_class() {
    let catalogue = shipped().latest_catalogue();
    for (option, future) in
        [("OG", "GC"), ("LO", "CL"), ("EUU", "6E"), ("OZN", "ZN"), ("ES", "ES"), ("ZN2", "ZN")]
    {
        assert_eq!(underlying(catalogue, &format!("{option}Z7 C100")).as_deref(), Some(future));
    }
    assert_eq!(underlying(catalogue, "ESZ7"), None);
    for product in catalogue.listed() {
        let option = catalogue.instrument_for(product);
        let Some(root) = underlying(catalogue, &option) else { continue };
        let [option, future] = [option, format!("{root}Z7")].map(|name| describe(catalogue, &name));
        let class = option.rsplit(' ').next().unwrap();
        assert!(option.contains(" option "), "{option}");
        assert!(future.contains(" future ") && future.ends_with(class), "{option} on {future}");
    }
}

#[test]
fn a_list_may_give_an_underlying_or_lack_the_column() {
    let with_column = with("symbol,type,underlying\nXX,option,GC\nOG,option,MGC\n").unwrap();
    assert_eq!(underlying(&with_column, "XXZ7 C1").as_deref(), Some("GC"));
    assert_eq!(underlying(&with_column, "OGZ7 C1").as_deref(), Some("MGC"));
    let without = with("symbol,type,agency_cross\nXX,option,no\nOG,option,yes\n").unwrap();
    assert_eq!(underlying(&without, "XXZ7 C1"), None);
    assert_eq!(underlying(&without, "OGZ7 C1").as_deref(), Some("GC"));
    assert!(with_column.notes().is_empty() && without.notes().is_empty());
}

#[test]
fn a_doubtful_list_is_refused_or_called_out() {
    let refusal = |list| with(list).unwrap_err();
    assert!(
        refusal("symbol,type,class\nXX,future,grain\n")
            .starts_with("ours.csv, line 2, column `class`")
    );
    assert!(refusal("symbol,class\nES,fx\n").contains("no type"));
    assert!(
        refusal("symbol,type,class\nXX,future,fx\nXX,future,metals\n")
            .contains("differently on line 2")
    );
    assert!(
        with("symbol,type,agency_cros\nCL,future,yes\n").unwrap().notes()[0]
            .contains("`agency_cross`?")
    );
}

#[test]
fn another_exchange_is_matched_by_whole_names() {
    let mut vocabulary = shipped().book.vocabulary.clone();
    vocabulary.product.remove(0);
    let mut catalogue = Catalogue::new(&vocabulary);
    add_products(
        &mut catalogue,
        "products.csv",
        b"symbol,class\nTea No. 5,agriculture\n",
        Default::default(),
    )
    .unwrap();
    assert_eq!(describe(&catalogue, "tea no. 5"), "TEA NO. 5 ? agriculture ?");
    assert!(!catalogue.resolve("Tea No. 6").listed);
}
