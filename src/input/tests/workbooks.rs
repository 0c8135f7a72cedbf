use rust_xlsxwriter::{Format, Workbook, Worksheet};

use super::*;

/// 2017-08-14, as a spreadsheet counts days.
pub const DAY: f64 = 42961.0;

pub fn workbook(header: &[&str], fill: impl Fn(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Cover").unwrap().write(0, 0, "August").unwrap();
    let sheet = workbook.add_worksheet();
    sheet.write(0, 0, "Orders").unwrap().write_row(2, 0, header.iter().copied()).unwrap();
    fill(sheet);
    workbook.save_to_buffer().unwrap()
}

fn times(seconds: &[f64], format: &str) -> Vec<u8> {
    workbook(&["time", "event"], |sheet| {
        for (seconds, row) in seconds.iter().zip(3..) {
            let format = Format::new().set_num_format(format);
            sheet.write_number_with_format(row, 0, DAY + seconds / 86_400.0, &format).unwrap();
            sheet.write(row, 1, "rfq").unwrap();
        }
    })
}

pub fn read_book(bytes: &[u8]) -> Input {
    read_with(&[bytes], &options()).unwrap()
}

#[test]
fn times_are_rounded_and_known_for_what_they_keep() {
    let read = |seconds: &[f64], format| events(&read_book(&times(seconds, format)));
    assert_eq!(
        read(&[52_799.999_99, 52_800.25], "m/d/yy h:mm"),
        ["19:40:00 rfq", "19:40:00.25 rfq"]
    );
    assert_eq!(read(&[52_800.0, 52_805.0], "General"), ["19:40:00~ rfq", "19:40:05~ rfq"]);
    assert_eq!(read(&[52_800.0], "yyyy-mm-dd hh:mm:ss.000"), ["19:40:00 rfq"]);
    assert_refused(times(&[52_800.0, 52_860.0], "m/d/yy h:mm"), "lost its seconds");
    assert_refused(times(&[0.0], "yyyy-mm-dd"), "no time of day");
}

#[test]
fn cells_are_read_as_the_sheet_shows_them() {
    let book = workbook(&["Date", "Time", "Event", "Deal", "Party", "Price", "DRT"], |sheet| {
        let format = |code| Format::new().set_num_format(code);
        sheet.merge_range(3, 3, 4, 3, "D1", &Format::new()).unwrap();
        for row in 3..5 {
            sheet.write_number_with_format(row, 0, DAY, &format("d-mmm")).unwrap();
            sheet
                .write_number_with_format(row, 1, 32_400.5 / 86_400.0, &format("h:mm:ss"))
                .unwrap();
            sheet.write(row, 2, "order").unwrap().write(row, 6, true).unwrap();
            sheet.write_number_with_format(row, 4, 42, &format("000")).unwrap();
        }
        sheet
            .write(3, 5, 0.1 + 0.2)
            .unwrap()
            .write(4, 5, 4.125)
            .unwrap()
            .write(4, 9, "see\nme")
            .unwrap();
    });
    let input = read_book(&book);
    assert_eq!(
        events(&input),
        [
            "14:00:00.5 order deal=D1 party=042 price=0.3 drt=yes",
            "14:00:00.5 order deal=D1 party=042 price=4.125 drt=yes",
        ]
    );
    assert_eq!(input.ledger.locate(table(&input, "order").places[1]), ("a", 5));
    assert_noted(&input, "not read: `Cover`");
}

#[test]
fn a_comma_in_a_price_typed_as_text_is_not_guessed_at() {
    let book = workbook(&["time", "event", "price"], |sheet| {
        sheet.write_row(3, 0, ["2017-08-14 09:00:00.5", "order", "126,125"]).unwrap();
    });
    assert_refused(&book, "could mark decimals or thousands");
}

#[test]
fn an_id_too_long_for_a_number_is_refused() {
    let book = workbook(&["time", "event", "order"], |sheet| {
        sheet.write_row(3, 0, ["2017-08-14 09:00:00.5", "cancel"]).unwrap();
        sheet.write(3, 2, 123_456_789_012_345_678.0).unwrap();
    });
    assert_refused(&book, "line 4, column `order`: a spreadsheet has rounded this id");
    assert_refused(&book[..book.len() - 30], "damaged or cut off");
}
