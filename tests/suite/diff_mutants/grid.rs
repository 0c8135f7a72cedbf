//! Crosses in every sort of product, so that any cell of a table may show in a verdict.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs;

use crate::support::project;

/// For one product of each sort, by day and by night: RFCs at several gaps, and two-order crosses.
pub fn grid() -> String {
    let list = fs::read_to_string(project("rules/products.csv")).unwrap();
    let sorts: BTreeMap<Vec<&str>, &str> = list
        .lines()
        .skip(1)
        .map(|line| {
            let cells: Vec<&str> = line.split(',').collect();
            (cells[1..5].to_vec(), cells[0])
        })
        .collect();
    let mut csv =
        "time,event,deal,instrument,party,counterparty,side,account,validity\n".to_owned();
    let mut day = jiff::civil::date(2031, 1, 6);
    for (sort, symbol) in sorts {
        let instrument = format!("{symbol}Z7{}", if sort[0] == "option" { " C100" } else { "" });
        day = day.tomorrow().unwrap();
        let shapes = [
            (20, 4, 0),
            (20, 5, 0),
            (20, 14, 0),
            (20, 15, 0),
            (20, 30, 0),
            (20, 31, 0),
            (10, 20, 0),
            (20, 20, 5_000),
            (20, 15, 1),
        ];
        for (minute, (hour, gap, second_order)) in shapes.into_iter().enumerate() {
            let mut row = |millis: i32, event: &str, cells: &str| {
                let time = format!(
                    "{day} {hour}:{:02}:{:02}.{:03}",
                    minute * 5,
                    millis / 1_000,
                    millis % 1_000
                );
                writeln!(csv, "{time},{event},G{minute},{instrument},{cells}").unwrap();
            };
            row(1, "communication", "BROKER,DEALER,buy,,");
            row(1_001, "rfq", "BROKER,,,,");
            let then = 1_001 + gap * 1_000;
            if second_order == 0 {
                row(then, "rfc", "BROKER,,,,");
            } else {
                row(then, "order", "BROKER,,buy,own,");
                row(
                    then + second_order,
                    "order",
                    if second_order == 1 { "DEALER,,sell,own,fak" } else { "DEALER,,sell,own," },
                );
            }
        }
    }
    csv
}
