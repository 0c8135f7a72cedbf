//! Which files of a folder are its rules, and their hash. `build.rs` includes this too, so that the
//! built-in rules and a copy on disk agree.

use std::borrow::Cow;

use sha2::{Digest, Sha256};

/// The name of a product list, at the top of a rules folder or in a notice's.
pub const PRODUCT_LIST: &str = "products.csv";

pub fn is_rule_file(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("rule"))
}

/// Its name may have any letter case, which some systems do not keep.
pub fn is_product_list(path: &str) -> bool {
    path.split_once('/').map_or(path, |(_, name)| name).eq_ignore_ascii_case(PRODUCT_LIST)
}

/// Whether a path within a rules folder is, or lies in, something that an editor or a system hides.
pub fn is_hidden(path: &str) -> bool {
    path.split('/').any(|name| name.starts_with(['.', '~']))
}

/// Whether a file is one that any folder may hold, and that nobody would take for a rule.
pub fn is_furniture(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path).to_ascii_lowercase();
    let stem = name.split('.').next().unwrap_or_default();
    ["readme", "license", "licence", "changelog"].contains(&stem)
        || ["thumbs.db", "desktop.ini"].contains(&name.as_str())
}

/// The hash of the listing that `sha256sum` prints for these files, once they have Unix line ends.
pub fn sha256<'a>(files: impl Iterator<Item = (&'a str, &'a [u8])>) -> String {
    let hex = |bytes: &[u8]| -> String {
        Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
    };
    let lines =
        files.map(|(path, bytes)| format!("{}  {path}\n", hex(&with_unix_line_ends(bytes))));
    hex(lines.collect::<String>().as_bytes())
}

fn with_unix_line_ends(bytes: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\r', bytes).is_none() {
        return bytes.into();
    }
    // UTF-16 has two bytes to a character.
    let (cr, lf): (&[u8], &[u8]) = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => (b"\r\0", b"\n\0"),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => (b"\0\r", b"\0\n"),
        _ => (b"\r", b"\n"),
    };
    let (mut tidied, mut units) = (Vec::new(), bytes.chunks(cr.len()).peekable());
    while let Some(unit) = units.next() {
        if unit == cr {
            units.next_if_eq(&lf);
        }
        tidied.extend_from_slice(if unit == cr { lf } else { unit });
    }
    tidied.into()
}
