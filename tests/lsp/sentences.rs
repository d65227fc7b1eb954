//! A contract of sentences, written and read as a client does it.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, range};
use crate::{each, find, start};

const TEXT: &str = "party Bank, Consumer
action notify, decide, credit
event outage, recovery
period down: from outage until recovery
section errors unless down {
  rule decision: after Consumer.notify, Bank must decide within 10 business days,
    otherwise Bank must credit within 1 month
}
claim possible: sometimes down
scenario paused {
  2026-12-18T15:00 Consumer.notify
  2026-12-21T09:00 outage
}
";

fn opened(text: &str, codes: &[&str]) -> Client {
    let mut client = start(json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}}));
    client.open(text);
    client.expect_codes(codes);
    client
}

fn hover(client: &mut Client, part: &str) -> String {
    client.request("textDocument/hover", at(find(TEXT, part)))["contents"]["value"].as_str().unwrap().to_owned()
}

#[test]
fn hovers_and_hints_explain_it() {
    let mut client = opened(TEXT, &[]);
    let rule = hover(&mut client, "decision");
    assert!(
        rule.contains("It is suspended while the period `down` is running. Its deadline stands still meanwhile."),
        "{rule}"
    );
    assert!(rule.contains("A breach of it is provided for: `Bank` is obliged to `credit` within 1 month."), "{rule}");
    assert!(hover(&mut client, "1 month").contains("between 28d and 32d"));
    // A hover never waits for the check.
    while hover(&mut client, "possible").contains("still being checked") {}
    assert!(hover(&mut client, "possible").contains("It holds."));

    let mut params = at((0, 0));
    params["range"] = range((0, 0), (20, 0));
    assert_eq!(
        each(&client.request("textDocument/inlayHint", params), "/label"),
        [
            "Fri: → decision.active; due: Bank.decide by the end of Fri 1 Jan 2027",
            "Mon: down starts; suspends decision; due: Bank.decide (suspended)"
        ]
    );
}

#[test]
fn sections_structure_the_outline_and_names_lead_across_them() {
    let mut client = opened(TEXT, &[]);
    let symbols = client.request("textDocument/documentSymbol", at((0, 0)));
    let section = symbols.as_array().unwrap().iter().find(|symbol| symbol["name"] == "errors").unwrap();
    assert_eq!(each(&section["children"], "/name"), ["decision"]);
    let lenses = client.request("textDocument/codeLens", at((0, 0)));
    assert_eq!(lenses[0]["range"], section["selectionRange"]);

    let definition = client.request("textDocument/definition", at(find(TEXT, "down {")));
    assert_eq!(definition["range"], range((3, 7), (3, 11)));
    let mut params = at(find(TEXT, "down {"));
    params["newName"] = json!("while");
    assert_eq!(each(&client.request("textDocument/rename", params.clone())["changes"][URI], "/newText"), ["while"; 3]);
    params["newName"] = json!("outage");
    assert_eq!(
        client.try_request("textDocument/rename", params).unwrap_err()["message"],
        "the event `outage` already exists"
    );
}

#[test]
fn a_drafters_english_is_completed_and_mended() {
    let line = "rule late: Bank shall credit within thirty (30) days of refusal";
    let text = format!("{TEXT}{line}");
    let mut client = opened(&text, &["syntax"]);
    let completions = client.request("textDocument/completion", at(find(&text, "down {")));
    assert_eq!(each(&completions, "/label")[..3], ["down", "outage", "recovery"]);

    let mut fix = |place: (usize, usize), title: &str, codes: &[&str]| {
        let actions = client.request("textDocument/codeAction", at(place));
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title);
        let edit: &Value = &action.unwrap_or_else(|| panic!("{actions}"))["edit"]["changes"][URI][0];
        client.edit(edit["range"].clone(), edit["newText"].as_str().unwrap());
        client.expect_codes(codes);
    };
    fix(find(&text, "thirty"), "Rewrite the sentence", &["unknown-event"]);
    fix(find(&text, "rule late"), "Declare the event `refusal`", &[]);
}
