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
        let text = &self.texts[file];
        let before = &text[..text.find(words).unwrap() + words.len()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        let params = json!({ "textDocument": { "uri": self.uri(file) }, "position": position });
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn stop(mut self) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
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
        editor.request("textDocument/rename", json!({})).response_result.unwrap_err().code,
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
