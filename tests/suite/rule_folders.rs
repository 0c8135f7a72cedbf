//! Small rule folders that a rule writer or a lawyer would really try.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::{Run, Scratch, files};

const VOCABULARY: &str = r#"calendar
  time zone "UTC"
choice exchange: AAA, BBB
product
  exchange: exchange
event order
  party: name
  instrument: instrument
  quantity: contracts
  flag: optional yes/no
event rfq
  party: name
  instrument: instrument
define the switch as yes
"#;
const PRODUCTS: &str = "symbol,exchange\nX1,AAA\nY1,BBB\n";
const EVENTS: &str = "time,event,party,instrument,quantity
2020-06-02 09:00:00.000,rfq,A,Y1,
2020-06-02 09:00:01.000,order,A,X1,600
";
const SMALL: &str = "its quantity is at most 500 contracts";
const ANY_SIZE: &str = "its quantity is at most 900 contracts";
const FIX_ORDER: &str = "8=FIX.4.2|35=D|34=2|49=K7A042N|56=CME|50=OP1|52=20200602-14:00:10.100|1=A1|11=C1|38=5|\
                         40=2|44=247250|54=1|59=3|107=ESU0|204=0|9702=4|1028=Y|10=000|\n";

fn cited(citation: &str, condition: &str) -> String {
    let body = match condition.starts_with("forbid") {
        true => condition.to_owned(),
        false => format!("require \"r\"\n    {condition}\n    otherwise violation \"v\""),
    };
    format!("rule {citation} \"One\"\n  > A rule.\n  source N-1\n  for each order\n  {body}\n")
}

fn rule(condition: &str) -> String {
    cited("1", condition)
}

impl Scratch {
    fn with_events() -> Self {
        let scratch = Self::new();
        scratch.write("e.csv", EVENTS);
        scratch
    }

    /// A folder with one notice for each date and text.
    fn book(&self, name: &str, versions: &[(&str, &str)]) -> &Self {
        self.write(&format!("{name}/vocabulary.rule"), VOCABULARY);
        for (n, (date, text)) in (1..).zip(versions) {
            let notice = format!("notice N-{n} \"A notice\"\n  effective {date}\n");
            self.write(&format!("{name}/{date}_N-{n}/notice.rule"), notice);
            self.write(&format!("{name}/{date}_N-{n}/1.rule"), text);
        }
        self.write(&format!("{name}/products.csv"), PRODUCTS)
    }

    fn one(&self, name: &str, condition: &str) -> &Self {
        self.book(name, &[("2020-01-01", &rule(condition))])
    }

    fn audit(&self, file: &str, more: &[&str]) -> Run {
        self.run(&[&["audit", file, "--rules", "a", "--format", "json"], more].concat())
    }
}

fn changes_meaning(old: &str, new: &str, options: &[&str]) -> bool {
    let scratch = Scratch::new();
    scratch.one("a", old).one("b", new);
    let report = scratch.run(&[&["diff", "a", "b", "--format", "json"], options].concat()).json();
    report["changes"].as_array().unwrap().iter().any(|change| change["kind"] == "meaning")
}

fn notes(report: &Value) -> String {
    report["summary"]["notes"].to_string()
}

#[test]
fn none_is_not_folded_away() {
    assert!(changes_meaning("its flag is no", "(its flag and the switch) is no", &[]));
}

#[test]
fn exchange_filter_hides_nothing() {
    let base = "some earlier rfq with the same party";
    let narrowed =
        format!("{base} where (that rfq's product's exchange is its product's exchange)");
    assert!(changes_meaning(base, &narrowed, &["--exchange", "AAA"]));
}

#[test]
fn forbid_is_require_not() {
    let forbidden =
        "forbid \"r\"\n    when its quantity is more than 500 contracts\n    as violation \"v\"";
    assert!(!changes_meaning(SMALL, forbidden, &[]));
}

#[test]
fn de_morgan_is_no_change() {
    let other = "its product's exchange is AAA";
    let (old, new) =
        (format!("not ({SMALL} and {other})"), format!("(not {SMALL}) or (not {other})"));
    assert!(!changes_meaning(&old, &new, &[]));
}

#[test]
fn moved_date_is_a_change() {
    let scratch = Scratch::with_events();
    for (name, date) in [("a", "2020-03-02"), ("b", "2020-09-01")] {
        scratch.book(name, &[("2020-01-01", &rule(SMALL)), (date, &rule(ANY_SIZE))]);
    }
    assert_eq!(scratch.run(&["diff", "a", "b"]).status, 1);
    assert_eq!(scratch.audit("e.csv", &["--compare", "b"]).status, 1);
}

#[test]
fn edit_to_an_older_version_is_a_change() {
    let scratch = Scratch::new();
    for (name, old) in [("a", SMALL), ("b", ANY_SIZE)] {
        scratch.book(name, &[("2020-01-01", &rule(old)), ("2021-01-04", &rule(SMALL))]);
    }
    assert_eq!(scratch.run(&["diff", "a", "b"]).status, 1);
}

#[test]
fn notice_moves_a_product() {
    let (scratch, text) = (Scratch::with_events(), rule("its product's exchange is AAA"));
    scratch.book("a", &[("2020-01-01", &text), ("2020-03-02", &text)]);
    scratch.write("a/2020-03-02_N-2/products.csv", "symbol,exchange\nX1,BBB\n");
    let found =
        ["N-1", "N-2"].map(|notice| scratch.audit("e.csv", &["--as-of", notice]).findings().len());
    assert_eq!(found, [0, 1]);
    assert_eq!(scratch.run(&["diff", "N-1", "N-2", "--rules", "a"]).status, 1);
}

#[test]
fn citation_with_parentheses() {
    let scratch = Scratch::with_events();
    scratch.book("a", &[("2020-01-01", &cited("4.02(k)", SMALL))]);
    assert_eq!(scratch.audit("e.csv", &[]).findings(), ["violation 4.02(k)"]);
}

#[test]
fn example_names_a_two_word_event() {
    let example = "example \"x\"\n  09:00:00  crossing order  party A\n  expect nothing flagged\n";
    let scratch = Scratch::new();
    scratch.book("a", &[("2020-01-01", &(rule(SMALL) + example))]);
    scratch
        .write("a/vocabulary.rule", format!("{VOCABULARY}event crossing order\n  party: name\n"));
    let run = scratch.run(&["test", "--rules", "a"]);
    assert_eq!(run.status, 0, "{}", run.all());
}

#[test]
fn dropped_cross_is_not_called_merged() {
    let log = "8=FIX.4.2|35=R|49=A|56=X|34=2|52=20200602-15:00:10.000|131=Q1|146=1|55=X1|10=000|\n\
               8=FIX.4.2|35=s|49=A|56=X|34=3|52=20200602-15:00:18.000|548=K1|552=2|54=1|11=B1|38=5|54=2|\
               11=S1|38=5|55=X1|40=2|44=1.5|10=000|\n";
    let scratch = Scratch::new();
    let report = scratch.one("a", SMALL).write("fix.log", log).audit("fix.log", &[]).json();
    assert_eq!(report["inputs"][0]["merged"], 0);
    assert_eq!(
        report["inputs"][0]["set_aside"][0]["reason"],
        "a kind of event that the rules lack"
    );
    assert!(notes(&report).contains("no event `rfc`"), "{report}");
}

#[test]
fn no_row_of_a_trail_is_merged_into_an_event_that_the_rules_lack() {
    let scratch = Scratch::new();
    scratch.book("a", &[("2010-01-01", "rule 1 \"One\"\n  text not held\n")]);
    scratch
        .write("a/vocabulary.rule", "calendar\n  time zone \"UTC\"\nevent visit\n  party: name\n");
    fs::remove_file(scratch.path("a/products.csv")).unwrap();
    scratch.write("visits.csv", "time,event,party\n2020-06-02 09:00:00.000,visit,A\n");
    for name in ["fix.log", "ilink2.csv", "ilink3.csv"] {
        scratch.copy(&format!("tests/fixtures/input/{name}"), name);
        let input = &scratch.audit(name, &["visits.csv"]).json()["inputs"][0];
        assert!(input["read"] == 0 && input["merged"] == 0 && input["rows"] != 0, "{input}");
    }
}

#[test]
fn renamed_column_accuses_no_one() {
    let scratch = Scratch::new();
    scratch.run(&["init", "a"]);
    let field = "operator id: optional name";
    scratch.edit("a/vocabulary.rule", field, &format!("{field}, from column tag50"));
    let run = scratch.write("fix.log", FIX_ORDER).audit("fix.log", &[]);
    assert_eq!((run.status, run.findings()), (0, vec![]));
}

#[test]
fn a_field_that_a_log_cannot_fill_is_not_known_and_is_named() {
    for (declared, condition, expected) in [
        ("operator id: optional name, from column tag50", "its operator id is \"OP1\"", "pass 1"),
        ("trader: optional name, from column operator_id", "its trader is \"OP1\"", "pass 1"),
        ("validity: span, by default day, from column tif", "its validity is fak", "pass 1"),
        ("trader: optional name, from column tag50", "its trader is given", "undetermined 1"),
        ("trader: optional name", "its trader is given", "undetermined 1"),
        ("lifetime: span, by default day", "its lifetime is fak", "undetermined 1"),
    ] {
        let scratch = Scratch::new();
        scratch.one("a", condition).write("fix.log", FIX_ORDER);
        scratch.edit(
            "a/vocabulary.rule",
            "event order\n",
            &format!("choice span: day, fak\nevent order\n  {declared}\n"),
        );
        let run = scratch.audit("fix.log", &["--all"]);
        assert_eq!(run.findings(), [expected], "{declared}");
        let field = format!("nothing called `{}`", declared.split(':').next().unwrap());
        assert_eq!(notes(&run.json()).contains(&field), expected != "pass 1", "{declared}");
    }
}

#[test]
fn earlier_version_silences_nothing() {
    let events = "time,event,deal,order,instrument,party,owner,account,side,quantity,price,buy_order,sell_order
2009-06-09 09:00:00.000,order,D,B,ESZ9,A,F,customer,buy,5,900,,
2009-06-09 09:00:01.000,order,D,S,ESZ9,A,A,own,sell,5,900,,
2009-06-09 09:00:01.001,trade,D,,ESZ9,,,,,5,900,B,S
";
    let scratch = Scratch::new();
    scratch.write("e.csv", events).run(&["init", "a"]);
    let made = scratch.run(&["amend", "RA0802-2", "--effective", "2008-05-12", "--rules", "a"]);
    assert_eq!(made.status, 0, "{}", made.all());
    let before = scratch.run(&["audit", "e.csv", "--format", "json"]).findings();
    assert!(before.contains(&"undetermined 531.A".to_owned()), "{before:?}");
    assert_eq!(scratch.audit("e.csv", &[]).findings(), before);
}

#[test]
fn an_older_version_judges_by_the_rules_that_it_holds_and_doubts_the_rest() {
    let scratch = Scratch::with_events();
    let both = format!(
        "{}\n{}\ndefine the cap as 500 contracts\n",
        rule("its quantity is at most the cap"),
        cited("2", SMALL)
    );
    scratch.book("a", &[("2021-01-04", &both)]);
    let made = scratch.run(&["amend", "N-0", "--effective", "2020-01-06", "1", "--rules", "a"]);
    assert_eq!(made.status, 0, "{}", made.all());
    let run = scratch.audit("e.csv", &[]);
    assert_eq!(run.findings(), ["violation 1", "undetermined 2"]);
    let message = "no text of this rule is held for trade dates before 2021-01-04";
    assert_eq!(run.json()["findings"][1]["message"], message);

    // Without the line, rule 2 may simply be new.
    let notice = "a/2020-01-06_N-0/notice.rule";
    let run = scratch.edit(notice, "precedes N-1", "# precedes N-1").audit("e.csv", &[]);
    assert_eq!(run.findings(), ["violation 1"]);
    assert!(notes(&run.json()).contains("N-0 lacks rules that N-1 has, under 2."), "{}", run.all());

    let run = scratch.edit(notice, "# precedes N-1", "precedes N-7").audit("e.csv", &[]);
    assert!(run.stderr.contains("precedes `N-7`, which is not a later version"), "{}", run.all());
}

#[test]
fn windows_line_ends_keep_the_hash() {
    let hashes = ["\n", "\r\n", "\r"].map(|line_end| {
        let scratch = Scratch::with_events();
        let folder = scratch.one("a", SMALL).path("a");
        for path in files(&folder, "rule").into_iter().chain(files(&folder, "csv")) {
            fs::write(&path, fs::read_to_string(&path).unwrap().replace('\n', line_end)).unwrap();
        }
        scratch.audit("e.csv", &[]).json()["provenance"]["rules"]["sha256"]
            .as_str()
            .unwrap()
            .to_owned()
    });
    assert_eq!(BTreeSet::from(hashes).len(), 1);
}

#[test]
fn capital_p_products_is_not_skipped() {
    let scratch = Scratch::with_events();
    scratch.one("a", "its product's exchange is BBB");
    fs::rename(scratch.path("a/products.csv"), scratch.path("a/Products.csv")).unwrap();
    assert_eq!(scratch.audit("e.csv", &[]).findings(), ["violation 1"]);
}

#[test]
fn a_stray_file_is_named_by_every_command() {
    let strays = [
        "2020-01-01_N-1/2.rules",
        "2020-01-01_N-1/old/products.csv",
        "product.csv",
        "loose/products.csv",
    ];
    let scratch = Scratch::with_events();
    scratch.one("a", SMALL).write("a/README.md", "Ours.").write("a/.notes", "");
    strays.iter().for_each(|path| _ = scratch.write(&format!("a/{path}"), PRODUCTS));
    for command in [&["audit", "e.csv"][..], &["check"], &["test"], &["show"], &["versions"]] {
        let said = scratch.run(&[command, &["--rules", "a"]].concat()).all();
        assert!(strays.iter().all(|path| said.contains(&format!("`{path}`"))), "{said}");
        assert!(!said.contains("README") && !said.contains(".notes"), "{said}");
    }
}

#[test]
fn a_copy_that_replaces_nothing_for_its_letter_case_is_named() {
    let scratch = Scratch::new();
    scratch.book("a", &[("2020-01-01", &rule(SMALL)), ("2021-01-04", &rule(ANY_SIZE))]);
    scratch.write("a/2020-01-01_N-1/fees.rule", "rule 2 \"Fees\"\n  text not held\n");
    scratch.write("a/2021-01-04_N-2/Fees.rule", "rule 3 \"Fees\"\n  text not held\n");
    let said = scratch.run(&["check", "a"]).all();
    assert!(said.contains("does not replace `2020-01-01_N-1/fees.rule`"), "{said}");
}

#[cfg(target_os = "linux")]
#[test]
fn runs_where_threads_cannot_start() {
    let scratch = Scratch::with_events();
    let mut shell = std::process::Command::new("sh");
    // Sixty-four stacks do not fit in 2 GB.
    shell.args([
        "-c",
        "ulimit -v 2097152 && exec \"$0\" audit e.csv --rules a",
        env!("CARGO_BIN_EXE_rulebook"),
    ]);
    shell.current_dir(scratch.one("a", SMALL).path("")).env("RAYON_NUM_THREADS", "64");
    let output = shell.output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
}
