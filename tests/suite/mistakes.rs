//! The mistakes that rule writers make. Each gets exactly one message, kept in a snapshot.

use crate::support::{Scratch, snapshot};
use crate::writing::{BAZAAR_RULES, NOTICE, RULE, VOCABULARY, bazaar, check_edit, invented};

macro_rules! mistakes {
    ($($name:ident: $file:expr, $old:expr => $new:expr;)*) => {$(
        #[test]
        fn $name() {
            assert_eq!(check_edit(concat!("mistake_", stringify!($name)), $file, $old, $new), 1);
        }
    )*};
}

mistakes! {
    missing_unit: RULE, "at least 15 seconds" => "at least 15";
    missing_unit_in_definition: RULE, "as 100 contracts" => "as 100";
    missing_unit_in_first_row: RULE, "| 5 seconds" => "| 5";
    missing_citation: RULE, "table 12.A" => "table";
    missing_connective: RULE, "sell and its" => "sell its";
    missing_article: RULE, "define the threshold" => "define threshold";
    short_unit: RULE, "at least 15 seconds" => "at least 15 secs";
    joined_unit: RULE, "at least 15 seconds" => "at least 15s";
    wrong_unit: RULE, "as 100 contracts" => "as 100 seconds";
    number_in_words: RULE, "at least 15 seconds" => "at least fifteen seconds";
    misspelt_field: RULE, "its quantity" => "its quantitty";
    misspelt_event: RULE, "some request" => "some reqest";
    misspelt_value: RULE, "is sell" => "is sel";
    misspelt_product: RULE, "\"TIN\"" => "\"TINN\"";
    misspelt_class: RULE, "| metal |" => "| metals |";
    misspelt_definition: RULE, "least the threshold" => "least the treshold";
    misspelt_outcome: RULE, "otherwise review" => "otherwise reveiw";
    misspelt_keyword: RULE, "require \"approval" => "requier \"approval";
    misspelt_item: RULE, "define the" => "defnie the";
    capital_keyword: RULE, "rule 12.A \"Large" => "Rule 12.A \"Large";
    capital_connective: RULE, "sell and its" => "sell AND its";
    everyday_word: RULE, "for each order\n    where" => "for every order\n    where";
    greater_than: RULE, "is at least the threshold" => "is greater than the threshold";
    between: RULE, "is at least the threshold" => "is between 100 and 200 contracts";
    comparison_sign: RULE, "is at least the threshold" => ">= the threshold";
    equals_sign: RULE, "side is sell" => "side = sell";
    missing_is: RULE, "quantity is at least" => "quantity at least";
    missing_where: RULE, "where its quantity" => "its quantity";
    missing_label: RULE, "require \"a sale of tin\"" => "require";
    missing_condition: RULE, "    it is approved or its product's pause is less than 1 second\n" => "";
    missing_outcome: RULE, "    otherwise review \"no one approved the order\"\n" => "";
    missing_title: RULE, "rule 12.A \"Large orders\"" => "rule 12.A";
    missing_statement_mark: RULE, "> An order of 100 contracts or" => "An order of 100 contracts\n  > or";
    unfinished_condition: RULE, "at least the threshold" => "at least the threshold and";
    reserved_word_in_name: RULE, "define the threshold as" => "define the barred from as 07:45\n\ndefine the threshold as";
    mixed_connectives: RULE, "it is approved or" => "its side is buy and it is approved or";
    unclosed_quote: RULE, "came in time\"" => "came in time";
    unquoted_message: RULE, "\"no one approved the order\"" => "no one approved the order";
    single_quotes: RULE, "\"a sale of tin\"" => "'a sale of tin'";
    quote_in_quote: RULE, "no one approved the" => "no one \"approved\" the";
    unclosed_brace: RULE, "{its instrument}" => "{its instrument";
    bad_value_in_braces: RULE, "{its instrument}" => "{the time from it}";
    unclosed_parenthesis: RULE, "it is approved or" => "(it is approved or";
    bad_condition_in_parentheses: RULE, "it is approved or" => "(it is approved or or its side is buy) or";
    full_stop: RULE, "as 100 contracts" => "as 100 contracts.";
    long_dash: RULE, "source N-1 \"section 2\"" => "source N–1 \"section 2\"";
    slashes_for_comment: RULE, "define the" => "// from the annex\ndefine the";
    not_indented: RULE, "  require \"a sale" => "require \"a sale";
    indented_item: RULE, "define the" => "  define the";
    row_one_cell_short: RULE, "| metal || 10 seconds |" => "| metal ||";
    row_without_closing_bar: RULE, "10 seconds |" => "10 seconds";
    table_gap: RULE, "  | metal || 10 seconds |\n" => "";
    table_overlap: RULE, "| metal |" => "| any   |";
    unknown_citation: RULE, "to 12.A" => "to 12.C";
    example_without_comma: RULE, "side buy, quantity" => "side buy quantity";
    american_date: NOTICE, "2020-01-06" => "01/06/2020";
}

#[test]
fn each_mistake_about_lives_pairs_and_holidays_gets_one_message() {
    const MEETING: &str = "event meeting\n  firm: name\n\npair follow-up of a meeting and";
    const EXAMPLE: &str =
        "example \"a match\"\n  09:00:00 match\n  expect nothing flagged\n\nrule 2";
    let in_vocabulary = [
        ("life of a bid", "life of bid"),
        ("life of a bid", "life of a bdi"),
        ("known by", "knwon by"),
        ("  known by its ref\n", ""),
        ("  known by", "known by"),
        ("measured by its size", "measured by size"),
        ("measured by its size", "measured by its firm"),
        ("to its price or size", "to its price or ref"),
        ("to its price or size", "to its price and size"),
        (" that names it as buy ref or sell ref", ""),
        ("ended by a retraction", "ended by retraction"),
        ("ended by a retraction", "withdrawn by a retraction"),
        ("ended by a retraction", "ended by a retraction or a sale"),
        ("ended by a retraction", "made by a retraction"),
        ("term is instant", "term is instnat"),
        ("> A bid stands", "A bid stands"),
        ("  price: price\n", "  price: price\n  remainder: contracts\n"),
        ("  price: price\n", "  price: price\n  ended by a retraction\n"),
        ("match of an early bid and a late bid", "match of two bids"),
        ("an early bid and a late bid", "a bid and a bid"),
        ("a late bid", "a latecomer"),
        ("pair follow-up of a call and", MEETING),
        ("with the same lot", "with the same lot and side"),
        ("with a different side", "with opposite sides"),
        ("both are live", "both are alive"),
        ("made within 30 seconds", "made within 30"),
        ("made within 30 seconds", "made by a sale"),
        ("  made within 30 seconds\n", ""),
        ("2 trade dates", "2 days"),
        ("Fair\" on", "Fair\""),
        ("\"Spring Fair\"", "Spring Fair"),
        ("2030-04-18", "2031-04-18"),
    ];
    let in_rules = [
        ("remainder as of it", "remainder"),
        ("remainder as of it", "remainder at it"),
        ("remainder as of it", "side as of it"),
        ("its early bid's remainder", "its remainder"),
        ("its late bid is", "its last bid is"),
        ("rule 2", EXAMPLE),
    ];
    let edits = (in_vocabulary.map(|edit| (VOCABULARY, edit)).into_iter())
        .chain(in_rules.map(|edit| (BAZAAR_RULES, edit)));
    one_message_each("mistakes_in_declarations", bazaar, edits);
}

#[test]
fn each_phrase_that_a_newcomer_brings_gets_one_message_about_that_phrase() {
    let conditions = [
        "its quantity / 2 is at least the threshold",
        "its quantity multiplied by 2 is at least the threshold",
        "half of its quantity is at least the threshold",
        "its quantity is 100 contracts or fewer",
        "its quantity is at most the total quantity of orders before it",
        "3 is at most the number of earlier orders",
        "half its quantity is at least the threshold",
        "twice its quantity is at least the threshold",
        "its quantity is at least 2 times",
        "its quantity is 100 contracts or more",
        "its quantity is greater than or equal to the threshold",
        "its quantity is equal to the threshold",
        "its quantity does not exceed the threshold",
        "its quantity must be at least the threshold",
        "its quantity is at least 100 lots",
        "the order quantity is at least the threshold",
        "quantity is at least the threshold",
        "order.quantity is at least the threshold",
        "the quantity of the order is at least the threshold",
        "its side is buy or sell",
        "it is marked as average",
        "its side is either buy or sell",
        "its side is neither buy nor sell",
        "its side is one of buy, sell",
        "its side is in (buy, sell)",
        "its party is empty",
        "its approved is true",
        "it has a party",
        "its time is after 16:00",
        "its clock time is after 4pm",
        "its quantity is at least 100 contracts and at most 200 contracts",
        "its quantity is more then the threshold",
        "its party contains \"FUND\"",
        "its quantity is at least the average quantity of earlier orders",
        "the sum of the quantity of earlier orders is at least the threshold",
        "the count of earlier orders is at least 3",
        "the number of earlier orders is at least 3 orders",
        "the number of earlier orders in the last 5 minutes is at least 3",
        "the maximum of (its quantity, the threshold) is at least the threshold",
        "its quantity is at least the threshold except when its side is buy",
        "its quantity is at least the threshold, its side is buy",
        "its quantity is at least 1.000,5 contracts",
        "its quantity divided 2 is at least the threshold",
        "its quantity divided by 0 is at least the threshold",
        "its quantity divided by 2 seconds is at least the threshold",
        "the number of unique parties of earlier orders is at least 3",
        "the number of distinct parties is at least 3",
        "the number of different colours of earlier orders is at least 3",
        "the highest party of earlier orders is at least 3",
        "the total of the quantity of earlier orders is at least the threshold",
        "the maximum quantity of earlier orders is at least the threshold",
    ];
    let look_ups = [
        "there is a request with the same party before it",
        "a request with the same party exists",
        "some request with the same party within 30 seconds before it",
        "some request by the same party before it",
        "some request with same party before it",
        "some request with the same party 15 seconds before it",
        "some request with the same party in the 30 seconds before it",
        "some request with a different party before it",
        "some request where party is its party",
        "some request whose party is the same",
        "every request with the same party is before it",
        "some request with the same party at least 2 working days before it",
        "some request with the same party at least 2 weeks before it",
        "some request with the same party prior to it",
    ];
    let subjects = [
        "for each orders and requests",
        "for each order or request",
        "for each buy order",
        "for each party",
        "for each party in a day",
        "for each order in a trade date",
        "for each party and colour in a trade date",
        "for each party and instrument per trade date",
    ];
    let others = [
        (RULE, ("rule 12.A \"", "rule Rule 12.A \"")),
        (RULE, ("rule 12.A \"", "rule 12.A: \"")),
        (RULE, ("rule 12.A \"", "rule §12.A - \"")),
        (RULE, ("otherwise review \"", "otherwise warning \"")),
        (RULE, ("expect pass under 12.A", "expect pass under 12.A(1)")),
        (
            RULE,
            (
                "09:00:20  order    side buy, quantity 100",
                "09:00:20  order    side buy, quantity 100 contracts",
            ),
        ),
        (RULE, ("09:00:20  order", "9.00.20  order")),
        (RULE, ("define the threshold as 100 contracts", "let the threshold be 100 contracts")),
        (RULE, ("define the threshold as 100 contracts", "the threshold is 100 contracts")),
        (RULE, ("| class || pause", "| class | pause")),
        (RULE, ("exception 12.B to", "exception 12.B of")),
        (VOCABULARY, ("quantity: contracts", "quantity: integer")),
        (VOCABULARY, ("quantity: contracts", "quantity: contracts, optional")),
        (VOCABULARY, ("party: name", "party: text")),
        (VOCABULARY, ("approved: yes/no", "approved: boolean")),
        (VOCABULARY, ("side: side", "side: buy, sell")),
        (VOCABULARY, ("\"Europe/London\"", "Europe/London")),
        (VOCABULARY, ("approved: yes/no", "approved: yes/no, default no")),
        (NOTICE, ("2020-01-06", "6 January 2020")),
        (NOTICE, ("effective 2020", "effective from 2020")),
    ];
    let look_up = "some request with the same instrument and party\n      at least 15 seconds before it\n      \
                   at most 30 seconds before it";
    let edits = (conditions.map(|new| ("its quantity is at least the threshold", new)).into_iter())
        .chain(look_ups.map(|new| (look_up, new)))
        .chain(subjects.map(|new| ("for each order", new)));
    one_message_each(
        "mistakes_of_newcomers",
        invented,
        edits.map(|edit| (RULE, edit)).chain(others),
    );
}

/// Makes each edit to a fresh folder, and keeps all that `check` says in one snapshot.
fn one_message_each<'a>(
    name: &str,
    folder: fn() -> Scratch,
    edits: impl Iterator<Item = (&'a str, (&'a str, &'a str))>,
) {
    let (mut report, mut counts) = (String::new(), Vec::new());
    for (file, (old, new)) in edits {
        let json =
            folder().edit(file, old, new).run(&["check", "rules", "--format", "json"]).json();
        let problems = json["problems"].as_array().unwrap();
        report += &format!("{old:?} -> {new:?}\n");
        for problem in problems {
            let [message, help] = ["message", "help"].map(|key| problem[key].as_str().unwrap());
            report += &format!("  line {}: {message}\n  help: {help}\n", problem["line"]);
        }
        counts.push(problems.len());
    }
    snapshot(name, &report);
    assert!(counts.iter().all(|count| *count == 1), "{counts:?}");
}

#[test]
fn values_that_are_joined_by_or_are_traced_to_their_choice() {
    let scratch = invented();
    scratch.edit(VOCABULARY, "side: buy, sell", "side: buy or sell");
    let said = scratch.run(&["check", "rules"]).all();
    assert!(said.contains("`buy or sell` is declared as one value"), "{said}");
}

#[test]
fn one_run_reports_the_mistakes_of_every_item() {
    let scratch = invented();
    scratch.edit(RULE, "15 seconds before", "15s before").edit(RULE, "is sell", "is sel");
    scratch.edit(RULE, "10 seconds |", "10 seconds").edit(RULE, "side buy", "sid buy");
    let report = scratch.run(&["check", "rules", "--format", "json"]).json();
    let lines: Vec<_> = report["problems"]
        .as_array()
        .unwrap()
        .iter()
        .map(|problem| problem["line"].as_u64().unwrap())
        .collect();
    assert_eq!(lines, [10, 25, 35, 40]);
}

#[test]
fn text_pasted_from_a_word_processor_works_and_formats_back() {
    let original = invented().read(RULE);
    let pasted = (original.replace(" \"", " “").replace('"', "”").replace('\'', "’"))
        .replace("15 seconds", "15\u{a0}seconds")
        .replace("30 seconds", "30\u{2009}seconds")
        .replace("quantity", "quan\u{ad}tity\u{200b}")
        .replace("N-1", "N\u{2011}1")
        .replace('\n', "\r\n");
    let utf16 = "\u{feff}".encode_utf16().chain(pasted.encode_utf16()).flat_map(u16::to_le_bytes);
    for bytes in [format!("\u{feff}{pasted}").into_bytes(), utf16.collect()] {
        let scratch = invented();
        for command in [&["check", "--strict", "rules"][..], &["test", "rules"], &["fmt"]] {
            let run = scratch.write(RULE, &bytes).run(command);
            assert_eq!(run.status, 0, "{}", run.all());
        }
        assert_eq!(scratch.read(RULE), original);
    }
}

#[test]
fn a_file_in_a_code_page_works_and_the_guess_is_told() {
    let scratch = invented();
    scratch.write("rules/note.rule", b"# caf\xe9 \x93notes\x94\n");
    for command in [&["check", "rules"][..], &["fmt"]] {
        let run = scratch.run(command);
        assert!(run.status == 0 && run.all().contains("read as Windows-1252"), "{}", run.all());
    }
    assert_eq!(scratch.read("rules/note.rule"), "# café “notes”\n");
}

#[test]
fn runaway_text_is_refused_with_a_message() {
    let bodies = [
        "(".repeat(50_000),
        format!("{}1{}", "(".repeat(5_000), ")".repeat(5_000)),
        format!("{}1 ?{}", "the lesser of (".repeat(15), ")".repeat(15)),
        format!("{}it", "some order where (".repeat(15)),
        format!("{}yes", "not ".repeat(20_000)),
        format!("1{}", " plus 1".repeat(20_000)),
        format!("it{}", "'s party".repeat(20_000)),
    ];
    for body in bodies {
        let scratch = invented();
        let run = scratch
            .write("rules/deep.rule", format!("define the depth as {body}\n"))
            .run(&["check", "rules"]);
        assert_eq!((run.status, run.stdout.matches("help: ").count()), (1, 1), "{}", &body[..40]);
        assert!(run.stdout.len() < 2_000, "{}", &body[..40]);
    }
}
