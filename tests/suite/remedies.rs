//! The core says what is missing, and each shell says in its own words what to do about it.

use miette::Diagnostic;
use rulebook::{Options, Remedy, RuleFolder, Rulebook};

use crate::support::Scratch;

const UNKNOWN_PRODUCT: &str = "\
time,event,instrument,party
2017-08-08 09:00:00.000,rfq,QQQZ7 C5000,BROKER
2017-08-08 09:00:12.400,rfc,QQQZ7 C5000,BROKER
";

/// The product is listed, but not whether it is open to A-Cross.
const A_CROSS: &str = "\
time,event,deal,order,instrument,party,counterparty,side,quantity,price,validity
2017-08-08 09:00:00.000,communication,D1,,CLZ7,BROKER,DEALER,buy,,,
2017-08-08 09:00:10.000,rfq,,,CLZ7,BROKER,,,,,
2017-08-08 09:00:20.000,order,D1,A1,CLZ7,BROKER,,buy,10,50,day
2017-08-08 09:00:20.100,order,D1,A2,CLZ7,DEALER,,sell,10,50,fak
";

fn messages(rulebook: &Rulebook, events: &'static str) -> String {
    let findings = rulebook.audit([("day.csv", events.as_bytes())], &Options::default()).unwrap();
    findings.into_iter().map(|finding| finding.message + "\n").collect()
}

#[test]
fn the_library_names_no_flag_and_takes_a_shells_words() {
    let plain = Rulebook::built_in().unwrap();
    assert!(messages(&plain, UNKNOWN_PRODUCT).contains("is not known; add it to the product list"));

    let page = RuleFolder::built_in().with_remedies(|remedy| match remedy {
        Remedy::AddProduct | Remedy::GiveProductFact => "press Products".to_owned(),
        Remedy::SetDateOrder => "press Dates".to_owned(),
        other => other.to_string(),
    });
    let page = page.compile().unwrap();
    assert!(messages(&page, UNKNOWN_PRODUCT).contains("is not known; press Products"));
    assert!(
        messages(&page, A_CROSS).contains("`agency_cross` is not known for `CLZ7`; press Products")
    );
    let doubtful = "time,event\n03/04/2017 09:00:00,rfq\n".as_bytes();
    let error = page.audit([("day.csv", doubtful)], &Options::default()).unwrap_err();
    assert_eq!(error.help().unwrap().to_string(), "press Dates");
}

#[test]
fn the_command_names_its_flag_or_command() {
    let scratch = Scratch::new();
    scratch
        .write("unknown.csv", UNKNOWN_PRODUCT)
        .write("a-cross.csv", A_CROSS)
        .write("list.csv", "symbol,type,exchange\nES,future,CME\n")
        .write("dates.csv", "time,event\n03/04/2017 09:00:00,rfq\n")
        .write("skipped.csv", "time,event\n2017-03-12 02:30:00,rfq\n")
        .write("bad.csv", "time,event\nsoon,rfq\nlater,rfq\n")
        .write("empty/notes.txt", "")
        .copy("examples/trail/trail.csv", "trail.csv")
        .copy("examples/harbour", "harbour")
        .copy("examples/harbour", "listed")
        .write("listed/products.csv", "name,kind\na,b\n");
    for (command, remedy) in [
        ("audit unknown.csv --format json", "add it with `--products FILE`"),
        ("audit unknown.csv --format csv", "add it with `--products FILE`"),
        ("audit unknown.csv --format json", "`--time-zone` names another zone."),
        ("audit unknown.csv --format html", "`--all` lists passes"),
        ("audit unknown.csv --explain nothing", "`--all` lists passes"),
        ("audit unknown.csv --products bad.csv", "`rulebook template products`"),
        ("audit unknown.csv --as-of soon", "`rulebook versions`"),
        (
            "audit a-cross.csv --format json",
            "\"whether CLZ7 is open to A-Cross is not known: `agency_cross` is not known for \
             `CLZ7`; give it with `--products FILE`\"",
        ),
        ("audit list.csv", "give it with `--products`"),
        ("audit dates.csv", "`--date-order dmy`"),
        ("audit skipped.csv", "`--time-zone`"),
        ("audit bad.csv", "`--skip-bad-rows`"),
        ("audit trail.csv --format json", "`rulebook template side`"),
        ("show --product OZC --exchange NYMEX", "leave out `--exchange`"),
        ("check empty", "`rulebook init DIR`"),
        ("check listed", "`rulebook template products`"),
        ("template side --rules harbour", "`rulebook template events`"),
        ("amend a/b --effective 2025-01-06 --rules harbour", "`--title`"),
    ] {
        let output = scratch.run(&command.split(' ').collect::<Vec<_>>()).all();
        assert!(output.contains(remedy), "`{command}` does not say {remedy}:\n{output}");
    }
}
