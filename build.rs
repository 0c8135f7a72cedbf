//! Builds the rule files into the binary, with what start-up would otherwise have to learn by
//! reading all of them. `src/language/built_in.rs` includes the result.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use pest::Parser as _;

#[path = "src/language/listing.rs"]
mod listing;
#[path = "src/language/syntax/tokens.rs"]
mod tokens;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/rulebook.pest"]
struct Grammar;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=rules");
    let mut paths = Vec::new();
    list_files("", &mut paths)?;
    paths.sort();

    let (mut files, mut contents, mut tokens) = (String::new(), Vec::new(), Vec::new());
    for path in &paths {
        let bytes = fs::read(Path::new("rules").join(path))?;
        let text = str::from_utf8(&bytes).map_err(|_| format!("save rules/{path} as UTF-8"))?;
        let is_plain = text.is_ascii() && !text.contains('\r');
        let has_dated_item = text.lines().any(|line| {
            ["notice", "unheld", "last"]
                .iter()
                .any(|keyword| line.trim_start().starts_with(keyword))
        });
        let first_token = tokens.len();
        if is_plain && listing::is_rule_file(path) {
            store_tokens(text, &mut tokens);
        }
        let tokens = first_token..tokens.len();
        writeln!(
            files,
            "File {{ path: {path:?}, is_plain: {is_plain}, has_dated_item: {has_dated_item}, tokens: {tokens:?}, \
             text: include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/rules/\", {path:?})) }},"
        )?;
        contents.push((path.as_str(), bytes));
    }
    let code = format!(
        "static FILES: &[File] = &[\n{files}];\n\
         /// What `Folder::sha256` would work out for these files.\n\
         pub const SHA256: &str = {:?};\n",
        listing::sha256(contents.iter().map(|(path, bytes)| (*path, &bytes[..])))
    );
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("run this through cargo")?);
    fs::write(out.join("tokens.bin"), tokens)?;
    Ok(fs::write(out.join("built_in.rs"), code)?)
}

/// In the form that `StoredTokens` describes.
fn store_tokens(text: &str, bytes: &mut Vec<u8>) {
    for item in tokens::item_ranges(text) {
        let mut tokens = Vec::new();
        if let Ok(pairs) = Grammar::parse(Rule::item, &text[item]) {
            tokens::flatten(pairs, &mut tokens);
        }
        tokens.pop_if(|token| token.rule == Rule::EOI);
        let numbers = tokens.iter().flat_map(|token| {
            let rule = Rule::all_rules().iter().position(|rule| *rule == token.rule);
            [
                rule.map_or(u32::MAX, |position| position as u32),
                token.start,
                token.end,
                token.within,
            ]
        });
        let numbers = [tokens.len() as u32].into_iter().chain(numbers).map(u16::try_from);
        let numbers: Vec<u16> = numbers.collect::<Result<_, _>>().unwrap_or(vec![0]);
        bytes.extend(numbers.into_iter().flat_map(u16::to_le_bytes));
    }
}

/// Adds the rule files and the product lists beneath a folder, by their paths within `rules/`.
fn list_files(folder: &str, paths: &mut Vec<String>) -> std::io::Result<()> {
    for entry in fs::read_dir(Path::new("rules").join(folder))? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = format!("{folder}{name}");
        if listing::is_hidden(&path) {
            continue;
        } else if entry.path().is_dir() {
            list_files(&format!("{path}/"), paths)?;
        } else if listing::is_rule_file(&path) || listing::is_product_list(&path) {
            paths.push(path);
        } else if !listing::is_furniture(&path) {
            println!(
                "cargo::warning=rules/{path} is no rule file or product list, and is left out"
            );
        }
    }
    Ok(())
}
