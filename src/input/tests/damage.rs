//! Files that are empty, cut off, oversized or mangled.

use super::event_files::CLEAN;
use super::*;
use crate::input::limits::{FREELY_UNPACKED, LONGEST_CELL, LONGEST_LINE};

#[test]
fn an_empty_foreign_or_cut_off_file_is_refused() {
    let packed = gzip(CLEAN.as_bytes());
    assert_refused("", "the file is empty");
    assert_refused("\u{feff}\r\n\r\n", "the file is empty");
    assert_refused("Dear all,\nplease find attached\n", "the format is not known");
    assert_refused("symbol,type,exchange\nES,future,CME\n", "add it as a product list");
    assert_refused(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as .xlsx");
    assert_refused(&packed[..packed.len() - 3], "cut off");
    assert_refused(r#"{"time":"2017-08-14T14:00:00Z","event":"r"#, "cut off");
    assert_refused(r#"[{"time":"2017-08-14T14:00:00Z","event":"rfq"},"#, "cut off");
    assert_refused("20170814-14:00:00.000 : 8=FIX.4.2|9=60|35=D|38=10", "cut off");
    assert_refused("8=FIX.4.2|9=5|35=0|10=000|\n20170814-14:0", "cut off");
}

#[test]
fn past_a_limit_the_file_is_refused() {
    assert_refused(CLEAN.replace("007", &"7".repeat(LONGEST_CELL + 1)), "longer than 4096 bytes");
    assert_refused(format!("{CLEAN}{}", "x".repeat(LONGEST_LINE + 9)), "is longer than 16 MiB");
    let lines = gzip(format!("{}\n", "x".repeat(1 << 20)).as_bytes());
    let members = lines.repeat(2 * (FREELY_UNPACKED >> 20) as usize);
    assert_refused([gzip(b"[{"), members].concat(), "unpacks to more than");
}

#[test]
fn no_damage_causes_a_panic_or_loses_a_row() {
    const SPLINTERS: [&str; 12] =
        [",", "\"", "\n", "|", "=", "é", "-", ":", ".", "99999999999999999999", "\0", ""];
    let fixture = |name| {
        std::fs::read(format!("{}/tests/fixtures/input/{name}", env!("CARGO_MANIFEST_DIR")))
            .unwrap()
    };
    let whole = ["events.csv", "ilink2.csv", "ilink3.csv", "fix.log", "side.csv"].map(fixture);
    let (mut random, mut readable) = (fastrand::Rng::with_seed(7), 0);
    for round in 0..100 {
        let mut file = whole[round % whole.len()].clone();
        for _ in 0..random.usize(1..30) {
            let at = random.usize(file.len() / 6..file.len() - 3);
            file.splice(
                at..at + random.usize(..3),
                SPLINTERS[random.usize(..SPLINTERS.len())].bytes(),
            );
        }
        let skipping = Options { skip_bad_rows: true, ..options() };
        readable += usize::from(read_with(&[&file, &whole[1], &whole[4]], &skipping).is_ok());
    }
    assert!(readable > 90, "only {readable} files could be read");
}
