//! Drives `rulebook lsp` over its standard input and output, as an editor does.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};

use crate::support::Scratch;
use crate::writing::{BAZAAR_RULES, RULE, VOCABULARY, bazaar, invented};

struct Editor {
    scratch: Scratch,
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    texts: BTreeMap<String, String>,
    diagnostics: BTreeMap<String, Value>,
}

impl Editor {
    fn start(scratch: Scratch) -> Self {
        let mut command = scratch.command(&["lsp", "--stdio"]);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        let (output, texts, diagnostics) =
            (BufReader::new(output), BTreeMap::new(), BTreeMap::new());
        let mut editor = Self { scratch, server, input, output, texts, diagnostics };
        let started = editor.ask("initialize", json!({ "capabilities": {} }));
        assert_eq!(started["capabilities"]["hoverProvider"], true);
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, file: &str) -> String {
        format!("file://{}", self.scratch.path(file).display()).replace(' ', "%20")
    }

    fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params)).write(&mut self.input).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Response {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            if let Some(response) = self.receive() {
                return response;
            }
        }
    }

    fn receive(&mut self) -> Option<Response> {
        match Message::read(&mut self.output).unwrap().expect("the server stopped") {
            Message::Response(response) => return Some(response),
            Message::Notification(note) => {
                let uri = note.params["uri"].as_str().unwrap().to_owned();
                self.diagnostics.insert(uri, note.params["diagnostics"].clone());
            }
            Message::Request(request) => panic!("{request:?}"),
        }
        None
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.request(method, params).response_result.unwrap()
    }

    /// Opens or changes a file without saving it, and waits for its diagnostics.
    fn write(&mut self, file: &str, text: &str) -> Value {
        let uri = self.uri(file);
        let document = json!({ "uri": uri, "languageId": "rule", "version": 1, "text": text });
        let change = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        let was_open = self.texts.insert(file.to_owned(), text.to_owned()).is_some();
        self.tell(if was_open { "textDocument/didChange" } else { "textDocument/didOpen" }, change);
        self.diagnostics.remove(&uri);
        while !self.diagnostics.contains_key(&uri) {
            self.receive();
        }
        // Those of other files come before the answer to any later request.
        self.request("nothing", Value::Null);
        self.diagnostics[&uri].clone()
    }

    /// Asks about the place just after the first `words` in a file.
    fn at(&mut self, method: &str, file: &str, words: &str) -> Value {
        self.ask(&format!("textDocument/{method}"), self.place(file, words))
    }

    fn place(&self, file: &str, words: &str) -> Value {
        let text = &self.texts[file];
        let before = &text[..text.find(words).unwrap() + words.len()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        json!({
            "textDocument": { "uri": self.uri(file) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 },
        })
    }

    /// Renames what is written just after `words` in a saved file, and saves every file. A refusal
    /// gives its message.
    fn rename(&mut self, file: &str, words: &str, name: &str) -> Result<(), String> {
        self.write(file, &self.scratch.read(file));
        let mut params = self.place(file, words);
        params["newName"] = name.into();
        let answer = self.request("textDocument/rename", params).response_result;
        self.tell("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(file) } }));
        self.texts.remove(file);
        for (uri, edits) in
            answer.map_err(|refusal| refusal.message)?["changes"].as_object().unwrap()
        {
            let file = uri.strip_prefix(&self.uri("")).unwrap();
            self.scratch.write(file, edited(&self.scratch.read(file), edits));
        }
        Ok(())
    }

    fn stop(mut self) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

/// For text in which each character is one UTF-16 unit.
fn edited(text: &str, edits: &Value) -> String {
    let mut letters: Vec<char> = text.chars().collect();
    let offset = |at: &Value| {
        let [line, column] = ["line", "character"].map(|part| at[part].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(|line| line.chars().count()).sum::<usize>()
            + column
    };
    for edit in edits.as_array().unwrap().iter().rev() {
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        letters.splice(range, edit["newText"].as_str().unwrap().chars());
    }
    letters.into_iter().collect()
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn diagnostics_follow_unsaved_text_across_the_folder() {
    let mut editor = Editor::start(invented());
    let text = editor.scratch.read(RULE);
    assert_eq!(editor.write(RULE, &text), json!([]));
    let mistake = text
        .replace("no request in {its instrument}", "🌾\u{200b} {its instrumnet}")
        .replace('\n', "\r\n");
    let found = editor.write(RULE, &mistake);
    assert_eq!(found[0]["range"], range(11, 34, 44));
    assert_eq!(
        found[0]["message"],
        "an order has nothing called `instrumnet`\nhelp: did you mean `instrument`?"
    );
    assert_eq!(editor.write(RULE, &text.replace("  source N-1 \"annex\"\n", ""))[0]["severity"], 2);

    editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(RULE) } }));
    let vocabulary = editor.scratch.read("rules/vocabulary.rule");
    editor
        .write("rules/vocabulary.rule", &vocabulary.replace("side: buy, sell", "side: buy, sale"));
    assert_eq!(editor.diagnostics[&editor.uri(RULE)][0]["range"], range(24, 16, 20));
    editor.write("rules/vocabulary.rule", &vocabulary);
    assert_eq!(editor.diagnostics[&editor.uri(RULE)], json!([]));
    editor.stop();
}

#[test]
fn names_lead_to_their_definitions_even_while_the_file_has_a_mistake() {
    let mut editor = Editor::start(invented());
    let text = editor.scratch.read(RULE);
    let vocabulary = editor.uri("rules/vocabulary.rule");
    for text in [text.clone(), format!("{text}\nrule (")] {
        editor.write(RULE, &text);
        let hover = editor.at("hover", RULE, "least the thresh");
        assert!(
            hover["contents"]["value"].as_str().unwrap().contains("as 100 contracts"),
            "{hover}"
        );
        assert_eq!(hover["range"], range(5, 39, 48));
        assert_eq!(editor.at("definition", RULE, "least the thresh")["range"], range(26, 11, 20));
        assert_eq!(editor.at("definition", RULE, "product's pau")["range"], range(32, 13, 18));
        assert_eq!(editor.at("definition", RULE, "12.B to 12")["range"], range(0, 5, 9));
        assert_eq!(
            editor.at("definition", RULE, "its sid"),
            json!({ "uri": vocabulary, "range": range(16, 2, 6) })
        );
        assert_eq!(editor.at("hover", RULE, "otherw"), Value::Null);
    }
    editor.write(RULE, &text);
    // Both kinds of event have an instrument, and this is the order's.
    assert_eq!(editor.at("definition", RULE, "{its instr")["range"], range(14, 2, 12));
    editor.stop();
}

#[test]
fn completion_offers_what_fits_the_place() {
    let mut editor = Editor::start(invented());
    let rule = "rule 13 \"Draft\"\n  for each order\n    where";
    let example = "example \"draft\"\n ";
    let cases = [
        ("ex".to_owned(), "exception", "require"),
        (format!("{rule} its qu"), "quantity", "class"),
        (format!("{rule} its product's "), "pause", "quantity"),
        (format!("{rule} its side is "), "sell", "grain"),
        (format!("{rule} it is not "), "approved", "sell"),
        (format!("{rule} its quantity is at least the t"), "threshold", "quantity"),
        (format!("{rule} some "), "request", "party"),
        (format!("{example} 09:00:00 request "), "party", "side"),
        (format!("{example} as in \"a req"), "a request comes first", "order"),
        (format!("{example} expect violation of "), "12.A", "order"),
    ];
    for (text, offered, withheld) in cases {
        editor.write("rules/new draft.rule", &text);
        let items = editor.at("completion", "rules/new draft.rule", &text);
        let has = |label| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(offered) && !has(withheld), "{text}: {items}");
    }
    editor.write("rules/new draft.rule", "example \"draft\"\n  as in \"a req");
    let items = editor.at("completion", "rules/new draft.rule", "a req");
    assert_eq!(items[0]["textEdit"]["range"], range(1, 9, 14));
    editor.stop();
}

#[test]
fn the_names_of_pairs_and_lives_lead_to_their_declarations() {
    let mut editor = Editor::start(bazaar());
    let (text, vocabulary) = (editor.scratch.read(BAZAAR_RULES), editor.scratch.read(VOCABULARY));
    let cases = [
        ("each mat", "pair match", "Two bids match"),
        ("its late b", "pair match", "The later member"),
        ("its meet", "pair match", "brought the two together"),
        ("its sal", "  made by a sale", "filled both"),
        ("its bi", "pair follow-up", "The later member"),
        ("exposure st", "  shown anew", "Since when"),
        ("'s remain", "  measured by", "less its fills"),
    ];
    for text in [text.clone(), format!("{text}\nrule (")] {
        editor.write(BAZAAR_RULES, &text);
        for (words, declared, said) in cases {
            let line = vocabulary.lines().position(|line| line.starts_with(declared)).unwrap();
            let place = editor.at("definition", BAZAAR_RULES, words);
            assert_eq!(place["uri"], editor.uri(VOCABULARY), "{words}");
            assert_eq!(place["range"]["start"]["line"], line, "{words}");
            let hover = editor.at("hover", BAZAAR_RULES, words);
            assert!(hover["contents"]["value"].as_str().unwrap().contains(said), "{hover}");
        }
    }
    editor.stop();
}

#[test]
fn completion_knows_pairs_and_lives() {
    let mut editor = Editor::start(bazaar());
    let rule = "rule 6 \"Draft\"\n  for each match\n    where";
    let cases = [
        ("rule 6 \"Draft\"\n  for each ".to_owned(), "match", "meeting"),
        (format!("{rule} its "), "early bid", "remainder"),
        (format!("{rule} its "), "lot", "price"),
        (format!("{rule} its early bid's "), "exposure start", "meeting"),
        (format!("{rule} its early bid is "), "live", "remainder"),
        (format!("{rule} its early bid is live as of "), "it", "live"),
        ("life of a call\n  ".to_owned(), "known by its", "require"),
        ("life of a call\n  ended by a ".to_owned(), "retraction", "ended by"),
        ("pair echo of a call and a bid\n  made w".to_owned(), "made within", "made by"),
        ("example \"draft\"\n  09:00:00 ".to_owned(), "bid", "match"),
    ];
    for (text, offered, withheld) in cases {
        editor.write("rules/draft.rule", &text);
        let items = editor.at("completion", "rules/draft.rule", &text);
        let has = |label| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(offered) && !has(withheld), "{text}: {items}");
    }
    editor.stop();
}

#[test]
fn formatting_replaces_the_whole_text_unless_it_has_a_mistake() {
    let mut editor = Editor::start(invented());
    let params = json!({ "textDocument": { "uri": editor.uri(RULE) }, "options": { "tabSize": 4, "insertSpaces": true } });
    editor.write(RULE, "define  the wait as 5 seconds");
    let edits = editor.ask("textDocument/formatting", params.clone());
    assert_eq!(
        edits,
        json!([{ "range": range(0, 0, 29), "newText": "define the wait as 5 seconds\n" }])
    );
    editor.write(RULE, "define  the wait as (");
    assert_eq!(editor.ask("textDocument/formatting", params), Value::Null);
    assert_eq!(
        editor.request("textDocument/hover", json!({})).response_result.unwrap_err().code,
        -32602
    );
    assert_eq!(
        editor.request("textDocument/moniker", json!({})).response_result.unwrap_err().code,
        -32601
    );
    editor.stop();
}

#[test]
fn a_file_in_no_rules_folder_is_read_beside_the_built_in_rules() {
    let mut editor = Editor::start(Scratch::new());
    let found =
        editor.write("a/b/draft.rule", "define an order as big when its quantty is given\n");
    assert_eq!(found[0]["range"], range(0, 32, 39));
    editor.stop();
}

const EVERY_PLACE: &str = r#"rule 13 "Draft"
  > No order may be for more than {the cap}, which is the cap.
  source N-1
  in short, products "wait {its pause} below {the cap}" when its pause is given

  for each order

  let the gap be its product's pause

  require "at most {the cap}"
    its quantity is at most the cap and the number of orders before it is at most 9
    otherwise violation "{its quantity} in {the gap}"

define the cap as 700 contracts

example "too large"
  with quantity 800, side sell
  09:00:00  order  instrument X
  expect violation of 13
"#;

#[test]
fn a_rename_reaches_every_place_and_keeps_the_files_readable() {
    let mut editor = Editor::start(invented());
    let (draft, vocabulary) = ("rules/2020-01-06_N-1/13.rule", "rules/vocabulary.rule");
    editor.scratch.write(draft, EVERY_PLACE.replace("13 \"Draft\"", "13 \"Draft\u{200b}\""));
    editor.scratch.write(vocabulary, editor.scratch.read(vocabulary).replace('\n', "\r\n"));
    for (words, name) in [
        ("than {the c", "the size limit"),
        ("product's pau", "delay"),
        ("with quant", "lots"),
        ("side se", "offer side"),
        ("let the g", "wait"),
        ("for each ord", "ticket"),
        ("violation of 1", "14"),
    ] {
        editor.rename(draft, words, name).unwrap();
    }
    let files = [draft, RULE, vocabulary].map(|file| editor.scratch.read(file));
    crate::support::snapshot("lsp_renamed", &files.join("\n").replace(['\r', '\u{200b}'], ""));
    editor.stop();
}

#[test]
fn a_renamed_kind_takes_the_members_of_its_pairs_with_it() {
    let mut editor = Editor::start(bazaar());
    editor.rename(VOCABULARY, "event bi", "offer").unwrap();
    let vocabulary = editor.scratch.read(VOCABULARY);
    assert!(
        vocabulary.contains("life of an offer") && vocabulary.contains("a late offer"),
        "{vocabulary}"
    );
    assert!(editor.scratch.read(BAZAAR_RULES).contains("its early offer"));
    editor.stop();
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let mut editor = Editor::start(invented());
    let draft = "rules/2020-01-06_N-1/13.rule";
    editor.scratch.write(draft, EVERY_PLACE);
    for (words, name, said) in [
        (
            "define the c",
            "threshold",
            "already means something, in 2020-01-06_N-1/12.rule, line 27",
        ),
        ("define the c", "gap", "already means something"),
        ("let the g", "cap", "already means something"),
        ("with quant", "side", "already means something"),
        ("with quant", "time", "would not compile"),
        ("define the c", "cap # x", "cannot be a name"),
        ("otherw", "else", "nothing here that can be renamed"),
    ] {
        let refusal = editor.rename(draft, words, name).unwrap_err();
        assert!(refusal.contains(said), "{name}: {refusal}");
    }
    editor.scratch.write(draft, format!("{EVERY_PLACE}rule ("));
    assert!(editor.rename(draft, "define the c", "top").unwrap_err().contains("do not compile"));
    editor.stop();
}

#[test]
fn references_and_symbols_are_found_even_while_the_file_has_a_mistake() {
    let mut editor = Editor::start(invented());
    let draft = "rules/2020-01-06_N-1/13.rule";
    for text in [EVERY_PLACE.to_owned(), format!("{EVERY_PLACE}\nrule (")] {
        editor.write(draft, &text);
        let found = editor.at("references", draft, "define the c");
        let lines: Vec<_> =
            found.as_array().unwrap().iter().map(|it| &it["range"]["start"]["line"]).collect();
        assert_eq!(lines, [1, 3, 9, 10, 13]);
        let symbols = editor.at("documentSymbol", draft, "");
        let names = |all: &Value| -> Vec<Value> {
            all.as_array().unwrap().iter().map(|it| it["name"].clone()).collect()
        };
        assert_eq!(names(&symbols), ["13 Draft", "cap", "too large"]);
        assert_eq!(names(&symbols[0]["children"]), ["gap", "at most {the cap}"]);
        assert_eq!(symbols[1]["selectionRange"], range(13, 11, 14));
    }
    editor.stop();
}

#[test]
fn a_quick_fix_writes_what_the_help_line_says() {
    let mut editor = Editor::start(invented());
    let draft = "rules/2020-01-06_N-1/13.rule";
    for (right, wrong) in [
        ("its quantity is at most the", "its quantty is at most the"),
        ("its quantity is at most the", "its quantity <= the"),
        ("its quantity is at most the", "its quantity is <= the"),
        ("its quantity is at most the", "the quantity is at most the"),
        ("its product's pause", "its pause"),
        ("at most the cap and", "at most the caps and"),
        ("  for each order", "  For each order"),
        ("  for each order", "for each order"),
        ("  for each order", "  for order"),
        ("  for each order", "  for each order."),
        ("define the cap", "  define the cap"),
        ("is at most 9", "does not exceed 9"),
        ("orders before it", "orders prior to it"),
        ("side sell", "side sel"),
        ("  > No order", "  No order"),
        ("\"too large\"", "\"too large"),
        ("\"too large\"", "too large"),
    ] {
        let text = EVERY_PLACE.replacen(right, wrong, 1);
        let mut params = json!({ "textDocument": { "uri": editor.uri(draft) }, "context": { "diagnostics": [] } });
        let found = editor.write(draft, &text);
        params["range"] = found[0]["range"].clone();
        let actions = editor.ask("textDocument/codeAction", params);
        let edits = &actions[0]["edit"]["changes"][editor.uri(draft)];
        assert!(edits.is_array(), "{wrong}: {found}");
        assert_eq!(edited(&text, edits), EVERY_PLACE, "{wrong}");
    }
    editor.write(draft, &EVERY_PLACE.replace("most the cap", "most the moon"));
    assert_eq!(editor.at("codeAction", draft, "the moon"), json!([]));
    editor.stop();
}

#[test]
fn a_rename_reaches_keys_plurals_long_names_and_nested_citations() {
    let mut editor = Editor::start(invented());
    let draft = "rules/2020-01-06_N-1/4.rule";
    let text = r#"rule 4.02(k)(1) "Many"
  for each instrument and side in a trade date
  forbid "many" when the number of distinct parties among orders in it is above 1
    as violation "many to {its side}"

rule 4.02(k) "Heading"
  text not held

example "two"
  09:00:00  order  instrument X, side buy, party A
  expect pass under 4.02(k)(1)
"#;
    editor.scratch.write(draft, text);
    for (words, name) in [
        ("and si", "side of market"),
        ("distinct part", "firm"),
        ("among ord", "limit order request"),
        ("\n\nrule 4", "§ 9.1(b)"),
        // What the renames above have written is found again.
        ("\n\nrule §", "§ 1.38(a)"),
        ("09:00:00  limit ord", "limit order"),
    ] {
        editor.rename(draft, words, name).unwrap();
    }
    let expected = (text.replace("side", "side of market").replace("4.02(k)", "§ 1.38(a)"))
        .replace("parties", "firms")
        .replace("party", "firm")
        .replace("order", "limit order");
    assert_eq!(editor.scratch.read(draft), expected);
    editor.stop();
}
