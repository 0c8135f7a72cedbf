use super::*;
use crate::input::DateOrder;

pub const CLEAN: &str = "\
time,event,order,party,side,quantity,price,on_receipt
2017-08-14T14:00:00.250Z,order,007,Société A,buy,1000,4.125,yes
2017-08-14T19:30:00.000Z,order,8,B,sell,5,-1234.5,no
";

#[test]
fn a_clean_file_is_read_with_nothing_to_say() {
    let input = input(&[CLEAN]);
    assert_eq!(
        events(&input),
        [
            "14:00:00.25 order order=007 party=Société A side=buy quantity=1000 price=4.125 on_receipt=yes",
            "19:30:00 order order=8 party=B side=sell quantity=5 price=-1234.5 on_receipt=no",
        ]
    );
    assert_eq!(input.ledger.notes, [""; 0]);
}

#[test]
fn however_it_is_saved_it_gives_the_same_events() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
    let quoted = CLEAN.lines().map(|line| format!("\"{}\"\r\n", line.replace(',', "\",\"")));
    let json = r#"{"time":"2017-08-14T14:00:00.250Z","event":"order","order":"007","party":"Soci\u00e9t\u00e9 A","side":"buy","quantity":1000,"price":4.125,"on_receipt":true}
{"Time":"2017-08-14T19:30:00.000Z","event":"order","order":8,"deal":null,"party":"B","side":"sell","quantity":5.0,"price":-1234.5,"on_receipt":false}"#;
    let files: [Vec<u8>; 17] = [
        format!("\u{feff}{CLEAN}").into(),
        wide(&format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        gzip(CLEAN.as_bytes()),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.trim_end().into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace('\n', ",\n").into(),
        quoted.collect::<String>().into(),
        format!(
            "Orders, \"August\n\n{}\n,,,,,,,\n# checked\nTotal,,,,,1005,,\n",
            CLEAN.replace("yes\n", "yes\n \n")
        )
        .into(),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",").replace("1000", "1.000"))
            .into(),
        "On Receipt,Price,QUANTITY,Side,Party,Order ID,Event,Time\n\
         TRUE,$4.125,\"1,000\",B,Socie\u{301}te\u{301}  A,=\"007\",ORDER,8/14/2017 9:00:00.25 AM\n\
         N,\"(1,234.50)\",5.0,Sold,B,8.0,Order,8/14/2017 2:30:00.0 PM\n"
            .into(),
        CLEAN.replace("time,", "date,time (UTC),").replace("14T", "14,").replace('Z', "").into(),
        CLEAN
            .replace("time,", "date,time,time zone,")
            .replace("14T", "14,")
            .replace('Z', ",UTC")
            .into(),
        json.into(),
        format!("[{}]", json.replace('\n', ",")).into(),
        format!("[\n{}\n]\n", json.replace('\n', ",").replace(',', ",\n")).into(),
    ];
    let expected = events(&input(&[CLEAN]));
    for (number, file) in files.iter().enumerate() {
        assert_eq!(
            read_with(&[file], &options()).map(|input| events(&input)),
            Ok(expected.clone()),
            "file {number}"
        );
    }
}

#[test]
fn every_row_is_accounted_for_and_keeps_its_line() {
    let first = "Title\ntime,event,party,note\n\n2017-08-14 09:00:00.1,rfq,A,\"two\nlines\"\n2017-08-14 09:00:01.1,rfq,B,\n";
    let input = input(&[first, "time,event\n", CLEAN]);
    assert_eq!(row_counts(&input, 0), "4 rows: 2 read, 0 merged, 1 above the header, 1 blank");
    let places = input.batch.tables.iter().flat_map(|table| &table.places);
    let lines: Vec<_> = places.map(|place| input.ledger.locate(*place)).collect();
    assert_eq!(lines, [("a", 4), ("a", 6), ("c", 2), ("c", 3)]);
    assert_noted(&input, "b has a header and no rows");
    assert_noted(&input, "taken to be in America/Chicago: 2 times");
}

#[test]
fn nothing_is_ignored_in_silence() {
    let file = "time,event,quantty,qty,desk,price,owner\n2017-08-14T14:00:00Z,rfq,1,1,X,5,\n\
                2017-08-14T14:00:00Z,order,1,1,X,5,n/a\n";
    let input = input(&[file, file]);
    assert_noted(&input, "`quantty` was ignored. Did you mean `quantity`?");
    assert_noted(&input, "`qty` was ignored. Did you mean `quantity`?");
    assert_noted(&input, "The column `desk` was ignored.");
    assert_noted(&input, "`rfq` rows have no column `price`, so its value was ignored in 2 rows");
    assert_noted(&input, "b is the same as a");
    assert_noted(&input, "`n/a` was read as no value");
    assert_eq!(events(&input)[1], "14:00:00~ order price=5");
}

#[test]
fn the_order_of_day_and_month_comes_from_the_file_or_the_user() {
    let time =
        |files: &[&[u8]], options| table(&read_with(files, &options).unwrap(), "rfq").times[0];
    let ambiguous = format!("time,event\n{}", "3/4/2017 09:00:00,rfq\n".repeat(13_000));
    assert_refused(&ambiguous, "set the date order");
    let april = time(&[b"time,event\n2017-04-03 09:00:00,rfq\n"], options());
    let day_first = Options { date_order: Some(DateOrder::Dmy), ..options() };
    assert_eq!(time(&[ambiguous.as_bytes()], day_first), april);
    assert_eq!(
        time(&[format!("{ambiguous}13/4/2017 09:00:00,rfq\n").as_bytes()], options()),
        april
    );
    assert_refused(
        "time,event\n13/4/2017 09:00:00,rfq\n4/13/2017 09:00:00,rfq\n3/4/2017 09:00:00,rfq\n",
        "line 4",
    );
}

#[test]
fn a_mark_that_could_be_decimal_or_thousands_goes_by_the_rest_of_the_file() {
    let file = |prices: [&str; 2]| {
        let row = |price| format!("2017-08-14T14:00:00.5Z;order;7.100.001;{price}\n");
        format!("time;event;order;price\n{}", prices.map(row).concat())
    };
    let first = |prices| events(&input(&[&file(prices)])).remove(0);
    assert_eq!(first(["247.500", "4,5"]), "14:00:00.5 order order=7100001 price=247500");
    assert_eq!(first(["247.500", "4.5"]), "14:00:00.5 order order=7100001 price=247.5");
    assert_noted(&input(&[&file(["247.500", "4"])]), "A point was read as the decimal mark");
    assert_refused(file(["247.500", "126,125"]), "could mark decimals or thousands");
}

#[test]
fn a_bad_cell_is_placed_and_explained() {
    for (old, new, words) in [
        ("buy", "by", "a, line 2, column `side`: expected `buy` or `sell`, found `by`"),
        ("order,8", "ordr,8", "did you mean `order`?"),
        ("1000", "10.5", "a whole number of contracts"),
        ("1000", "1,000", "the row has 9 cells, but the header has 8"),
        ("4.125", "NaN", "expected a price"),
        ("007", "1.23457E+17", "its digits are lost"),
        ("007", "#REF!", "spreadsheet error"),
        ("007", "\"007", "not closed"),
        ("party", "Side", "columns 4 and 5 are both named"),
        ("event", "evnt", "if `evnt` is that column, rename it `event`"),
        (",5,-1234.5,no\n", ",5", "looks cut off"),
        (",5,-1234.5,no\n", ",5\n", "looks cut off"),
        ("buy", "\u{1b}[2J", "`\\u{1b}[2J`"),
    ] {
        assert_refused(CLEAN.replacen(old, new, 1), words);
    }
    assert_refused(CLEAN.replace("007", "\"007").replace(",8,", ",8\","), "not closed");
}

#[test]
fn bad_rows_are_listed_together_or_skipped_on_record() {
    let file = format!("{CLEAN}{}", "2017-08-14T19:30:00Z,order,9,C,buy,x,1,no\n".repeat(25));
    assert_refused(&file, "25 rows could not be read; the first 20 follow");
    let skipping = Options { skip_bad_rows: true, ..options() };
    let skipped = read_with(&[file.as_bytes()], &skipping).unwrap();
    assert_eq!(row_counts(&skipped, 0), "27 rows: 2 read, 0 merged, 25 could not be read");
    assert_eq!(
        skipped.ledger.bad_rows.iter().map(|row| row.line).collect::<Vec<_>>(),
        (4..29).collect::<Vec<_>>()
    );
    assert_eq!(events(&skipped), events(&input(&[CLEAN])));
}

/// Blocks in the middle of a long file are read in bulk, unless a blank row makes that give up.
#[test]
fn bulk_reading_and_threads_change_nothing() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut pick = |words: &[&'static str]| words[random.usize(..words.len())];
    let rows: Vec<String> = (0..14_000)
        .map(|row| {
            let cells = [
                pick(&["order", "ORDER", "cancel", "communication", " rfq"]),
                pick(&[
                    "A",
                    "",
                    "12345678",
                    "123456789",
                    "a b",
                    "NULL",
                    "é",
                    "\"x,y\"",
                    "7.0",
                    "?",
                ]),
                pick(&["buy", "S", "", "Sell ", "not known"]),
                pick(&["", "0", "99999999", "\"1,000\"", "5.0"]),
                pick(&["", "4.125", "-1", ".5", "123456.789", "1e2"]),
            ];
            format!("2017-08-14T14:00:00.{row:06}Z,{},{}\n", cells.join(","), "x".repeat(20))
        })
        .collect();
    let file = |parting: &str| {
        let runs: Vec<String> = rows.chunks(500).map(<[String]>::concat).collect();
        format!("time,event,party,side,quantity,price,note\n{}", runs.join(parting))
    };
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| input(&[&file("")]))
    };
    let (one, three, by_row) = (on_threads(1), on_threads(3), input(&[&file("\n")]));
    assert!(events(&one) == events(&by_row) && events(&three) == events(&by_row));
    assert_eq!(one.ledger.notes, by_row.ledger.notes);
    assert_eq!(table(&three, "order").places, table(&one, "order").places);
    assert_refused(file("").replace(".009000Z,", ".009000Z,x"), "a, line 9002, column `event`");
}
