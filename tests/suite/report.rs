//! The reports that are filed: the page and the workpapers.

use std::collections::HashMap;
use std::io::Read;

use base64::Engine;
use calamine::{Data, Reader, Xlsx, open_workbook};
use sha2::{Digest, Sha256};

use crate::audit::{HEADER, bare_rfcs, own_cross, r_cross, with_example};
use crate::support::Scratch;

/// Every stretch of `text` that lies between the two marks.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

fn audit(scratch: &Scratch, format: &str) -> String {
    scratch.run(&["audit", "day.csv", "--format", format]).stdout
}

fn table(text: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

fn sheet(scratch: &Scratch, name: &str) -> Vec<Vec<Data>> {
    let mut book: Xlsx<_> = open_workbook(scratch.path("day.xlsx")).unwrap();
    assert!(book.worksheet_formula(name).unwrap().is_empty());
    book.worksheet_range(name).unwrap().rows().map(<[Data]>::to_vec).collect()
}

/// One violation for each deal.
fn with_deals(deals: &[&str]) -> Scratch {
    let rows = deals.iter().map(|deal| {
        format!("2017-08-08 09:00:00.000,rfc,\"{}\",LOZ7 C5000,BROKER\n", deal.replace('"', "\"\""))
    });
    let scratch = Scratch::new();
    scratch.write("day.csv", HEADER.to_owned() + &rows.collect::<String>());
    scratch
}

#[test]
fn every_format_records_its_provenance_and_gives_the_same_bytes_again() {
    let scratch = with_example();
    scratch.write("day.csv", scratch.read("day.csv") + "someday,rfq,,,,,,,,,,,,,,,\n");
    let hash = Sha256::digest(scratch.read("day.csv"));
    let hash: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    let write = |name: &str| {
        assert_eq!(scratch.run(&["audit", "day.csv", "--skip-bad-rows", "-o", name]).status, 1);
        std::fs::read(scratch.path(name)).unwrap()
    };
    let names = ["out.json", "out.txt", "out.html", "out.csv", "day.xlsx"];
    let first = names.map(write);
    let report: serde_json::Value = serde_json::from_slice(&first[0]).unwrap();
    let rules = report["provenance"]["rules"]["sha256"].as_str().unwrap();
    for (name, bytes) in names.into_iter().zip(&first) {
        assert!(write(name) == *bytes, "{name} differs the second time");
        let text = String::from_utf8(bytes.clone()).unwrap_or_else(|_| {
            format!("{:?}", ["Summary", "Bad rows"].map(|n| sheet(&scratch, n)))
        });
        for fact in [&hash, rules, env!("CARGO_PKG_VERSION"), "--skip-bad-rows", "someday", "549.G"]
        {
            assert!(text.contains(fact), "{name} lacks {fact}");
        }
    }
}

#[test]
fn the_page_draws_each_window_and_cites_the_clause_of_the_day() {
    let page = with_example().run(&["audit", "day.csv", "--all", "--format", "html"]).stdout;
    assert_eq!(
        between(&page, "<figcaption><p class=\"allowed\">", ", by"),
        ["rfq allowed from 09:00:02.4 until 09:00:17.4", "order allowed from 10:15:15",]
    );
    assert_eq!(page.matches("<article").count() - 1, page.matches("<svg").count());
    for target in between(&page, "href=\"", "\"") {
        assert!(
            page.contains(&format!("id=\"{}\"", target.strip_prefix('#').unwrap())),
            "{target}"
        );
    }
    assert!(!page.contains("src=") && !page.contains("url(") && !page.contains("http:"));

    let scratch = Scratch::new();
    scratch.write("day.csv", HEADER.to_owned() + &r_cross("2011-06-14", "LOZ1 C5000", "D1", 2));
    let old = audit(&scratch, "html");
    assert!(old.contains("539.C.4 under RA1004-5 of 2010-04-19") && !old.contains("539.C.3.d"));
}

#[test]
fn no_cell_becomes_markup() {
    let deals =
        ["</script><script>alert(1)</script>", "<!--<script>", "\"><img src=x>", "<article "];
    let (page, plain) =
        (audit(&with_deals(&deals), "html"), audit(&with_deals(&["a", "b", "c", "d"]), "html"));
    assert_eq!(page.matches('<').count(), plain.matches('<').count());
    assert!(page.contains("deal &lt;!--&lt;script&gt;"));
    let index = between(&page, "type=\"application/json\">", "</script>")[0];
    let index: serde_json::Value = serde_json::from_str(index).unwrap();
    assert!(index[0][4].as_str().unwrap().contains(deals[0]));
}

#[test]
fn a_long_page_holds_every_finding_and_says_what_needs_scripts() {
    let scratch = Scratch::new();
    let page = audit(scratch.write("day.csv", bare_rfcs(620)), "html");
    assert!(page.contains("Only the first 500 of 620 findings are shown"));
    let mut cards = page.clone();
    for pack in between(&page, "type=\"application/gzip\">", "</script>") {
        let bytes = base64::engine::general_purpose::STANDARD.decode(pack).unwrap();
        flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut cards).unwrap();
    }
    let numbers: Vec<String> = (1..=620).map(|number| number.to_string()).collect();
    assert_eq!(between(&cards, "<span class=\"number\">", "<"), numbers);
    assert_eq!(between(&cards, "<p class=\"quiet\">deal D", " "), numbers);
}

#[test]
fn the_csv_has_one_finding_a_row_and_no_formula() {
    let rows = table(&audit(&with_deals(&["=1+1", "+A1", "-2", "@x", "a;=b", "007"]), "csv"));
    let deals: Vec<&str> = rows.iter().map(|row| row["deal"].as_str()).collect();
    assert_eq!(deals, ["'=1+1", "'+A1", "'-2", "'@x", "a;'=b", "007"]);
    let last = ["outcome", "rule", "trade_date", "parties", "line"].map(|column| &rows[5][column]);
    assert_eq!(last, ["violation", "539.C.3.d", "2017-08-08", "BROKER", "7"]);
    assert!(rows[0]["audit_record"].starts_with("result: 6 violations"));
}

#[test]
fn a_csv_with_no_findings_has_no_rows_but_keeps_its_record() {
    let scratch = Scratch::new();
    scratch.write("day.csv", HEADER.to_owned() + &r_cross("2017-08-08", "LOZ7 C5000", "D1", 20));
    let text = audit(&scratch, "csv");
    assert!(table(&text).is_empty());
    assert!(text.contains("result: 0 violations") && text.contains("input: day.csv, SHA-256"));
}

#[test]
fn parties_leave_out_ids_and_codes() {
    let scratch = Scratch::new();
    scratch.write(
        "day.csv",
        "time,event,order,instrument,party,owner,order_type,oti\n\
         2017-08-08 09:00:00.000,order,A1,SPZ7 P1000,BROKER,FUND,lox,X\n",
    );
    assert_eq!(table(&audit(&scratch, "csv"))[0]["parties"], "BROKER, FUND");
}

#[test]
fn the_workbook_keeps_ids_as_text() {
    let deals = ["007", "=1+1", "1E5", "12345678901234567890"];
    let scratch = with_deals(&deals);
    scratch.run(&["audit", "day.csv", "-o", "day.xlsx"]);
    let rows = sheet(&scratch, "Findings");
    let column = rows[0].iter().position(|heading| heading == "deal").unwrap();
    let cells: Vec<Data> = rows[1..].iter().map(|row| row[column].clone()).collect();
    assert_eq!(cells, deals.map(|deal| Data::String(deal.to_owned())));
}

#[test]
fn a_cell_too_long_for_a_spreadsheet_is_cut_and_says_so() {
    let long = ["BROKER", "FUND", "D1", "ESU7"]
        .into_iter()
        .fold(own_cross("customer", "D1"), |rows, name| {
            rows.replace(name, &format!("{name}😀{}", "x".repeat(4_000)))
        });
    let scratch = Scratch::new();
    scratch.write("day.csv", long).run(&["audit", "day.csv", "-o", "day.xlsx"]);
    let findings = sheet(&scratch, "Findings");
    let column = findings[0].iter().position(|heading| heading == "rows").unwrap();
    let in_workbook = findings[1][column].to_string();
    for cut in [in_workbook, table(&audit(&scratch, "csv"))[0]["rows"].clone()] {
        assert!((32_700..=32_767).contains(&cut.encode_utf16().count()));
        assert!(cut.ends_with("the JSON report has it whole]"));
    }
}
