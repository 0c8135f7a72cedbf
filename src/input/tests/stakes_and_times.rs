//! An ownership's stake and an order's time of receipt, in each format.

use rust_xlsxwriter::Format;

use super::trails::{brief, log};
use super::workbooks::{DAY, read_book, workbook};
use super::*;

fn stake_file(stake: &str) -> String {
    format!("time,event,stake\n2017-08-14T14:00:00.5Z,ownership,{stake}\n")
}

#[test]
fn a_stake_is_a_percentage_with_or_without_its_sign() {
    for (written, stake) in [
        ("50", "50"),
        ("50%", "50"),
        ("\"12,5 %\"", "12.5"),
        ("0", "0"),
        ("100", "100"),
        ("0.5%", "0.5"),
    ] {
        assert_eq!(
            brief(&input(&[&stake_file(written)]), &["stake"]),
            [format!("00.5 ownership stake={stake}")]
        );
    }
    assert_noted(&input(&[&stake_file("1")]), "A stake of `1` was read as 1%");
    assert_eq!(input(&[&stake_file("1%")]).ledger.notes, [""; 0]);
}

#[test]
fn a_stake_that_is_impossible_or_may_be_a_fraction_is_refused() {
    for stake in ["-5", "100.01", "150%"] {
        assert_refused(
            stake_file(stake),
            "line 2, column `stake`: expected a stake from 0% to 100%",
        );
    }
    assert_refused(stake_file("0.5"), "could mean 0.5% or 50%");
    assert_refused(
        r#"{"time":"2017-08-14T14:00:00.5Z","event":"ownership","stake":0.25}"#,
        "0.25% or 25%",
    );
}

#[test]
fn a_stake_in_a_sheet_is_what_the_sheet_shows() {
    let book = |number: f64, format: Format| {
        workbook(&["time", "event", "stake"], |sheet| {
            sheet.write_row(3, 0, ["2017-08-14 09:00:00.5", "ownership"]).unwrap();
            sheet.write_number_with_format(3, 2, number, &format).unwrap();
        })
    };
    let code = |code| Format::new().set_num_format(code);
    for book in [
        book(0.5, Format::new().set_num_format_index(9)),
        book(0.5, code("0.0%_);(0.0%)")),
        book(50.0, code("0\\%")),
        book(50.0, code("0\" %\"")),
    ] {
        assert_eq!(events(&read_book(&book)), ["14:00:00.5 ownership stake=50"]);
    }
    assert_refused(book(0.5, Format::new()), "could mean 0.5% or 50%");
}

/// 2017-08-08 at 13:59:00.25 UTC.
const RECEIVED: &str = "receipt_time=1502200740.25";

#[test]
fn a_time_of_receipt_is_written_like_the_rows_own_time() {
    let sent = "2017-08-08T14:00:01.0Z";
    for (columns, cells) in [
        ("receipt_time", "2017-08-08 08:59:00.25"),
        ("receipt_time", "8/8/2017 9:59:00.25 AM ET"),
        ("receipt_time", "20170808-13:59:00.250"),
        ("receipt_time", "1502200740250"),
        ("Receipt Time (UTC)", "2017-08-08 13:59:00.25"),
        ("receipt_time,date", "08:59:00.25,2017-08-08"),
        ("receipt_time,time zone", "2017-08-08 14:59:00.25,Europe/London"),
    ] {
        let expected = [format!("01 order {RECEIVED}")];
        let file = format!("time,event,{columns}\n{sent},order,{cells}\n");
        assert_eq!(brief(&input(&[&file]), &["receipt_time"]), expected, "{file}");
        let side = format!("time,event,order,{columns}\n,about order,A,{cells}\n");
        let input = input(&[&log("01.0 D 11=A 54=1"), &side]);
        assert_eq!(brief(&input, &["receipt_time"]), expected, "{side}");
    }
    let json = format!(r#"{{"time":"{sent}","event":"order","receipt_time":1502200740250}}"#);
    assert_eq!(events(&input(&[&json])), [format!("14:00:01 order {RECEIVED}")]);
    let none = format!("time,event,receipt_time,time zone\n{sent},order,NULL,UTC\n");
    assert_eq!(events(&input(&[&none])), ["14:00:01 order"]);
    assert_refused(
        format!("time,event,receipt_time\n{sent},order,8/8/2017 8:59\n"),
        "column `receipt_time`",
    );
}

#[test]
fn a_sheets_exact_times_of_receipt_do_not_make_its_other_times_exact() {
    let book = workbook(&["time", "event", "receipt_time"], |sheet| {
        let (day, format) = (DAY - 6.0, Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"));
        sheet.write_number_with_format(3, 0, day + 32_401.0 / 86_400.0, &format).unwrap();
        sheet.write(3, 1, "order").unwrap().write(3, 2, day + 32_340.25 / 86_400.0).unwrap();
    });
    assert_eq!(events(&read_book(&book)), [format!("14:00:01~ order {RECEIVED}")]);
}
