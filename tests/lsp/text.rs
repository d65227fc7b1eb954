//! A contract in Markdown.

use serde_json::{Value, json};

use crate::client::{Client, position};
use crate::{each, find, start};

const SUPPLY: &str = include_str!("../data/supply.tca.md");
const URI: &str = "file:///deal/supply.tca.md";

fn ask(client: &mut Client, method: &str, (line, column): (usize, usize)) -> Value {
    let at = position(line, column);
    let context = json!({"diagnostics": [], "triggerKind": 1});
    let range = json!({"start": at, "end": at});
    client.request(method, json!({"textDocument": {"uri": URI}, "position": at, "range": range, "context": context}))
}

/// Takes the action with this title, and waits for these codes.
fn take(client: &mut Client, place: (usize, usize), title: &str, codes: &[&str]) {
    let actions = ask(client, "textDocument/codeAction", place);
    let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title);
    let edit = &action.unwrap_or_else(|| panic!("{actions}"))["edit"]["changes"][URI][0];
    client.version += 1;
    let changes = json!([{"range": edit["range"], "text": edit["newText"]}]);
    let document = json!({"uri": URI, "version": client.version});
    client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    client.expect_codes(codes);
}

#[test]
fn the_actions_mend_a_stale_length_add_a_block_and_accept_a_conflict() {
    let mut client = start(json!({}));
    client.open_as(URI, SUPPLY);
    let last = ["missing-section", "not-modelled", "words-and-figures"];
    client.expect_codes(&[&["conflict", "conflict", "not-modelled", "not-in-text"][..], &last].concat());
    let mended = [&["conflict", "conflict"][..], &last].concat();
    take(&mut client, find(SUPPLY, "30 days"), "Make it 45 days, as the text says", &mended);
    take(&mut client, find(SUPPLY, "Subject to"), "Add a block for section 2.2", &mended);
    let set_aside = ["conflict", "conflict", "missing-section", "words-and-figures"];
    take(&mut client, find(SUPPLY, "six (7)"), "Set six (7) years aside", &set_aside);
    let accepted = ["allowed-conflict", "dead-end", "allowed-conflict", "missing-section", "words-and-figures"];
    take(&mut client, find(SUPPLY, "held:"), "Accept the conflict: allow delivery with held", &accepted);
}

#[test]
fn completion_offers_the_lengths_of_the_passage_first_and_nothing_in_the_text() {
    let mut client = start(json!({}));
    client.open_as(URI, SUPPLY);
    let offered = ask(&mut client, "textDocument/completion", find(SUPPLY, "30 days"));
    assert_eq!(each(&offered, "/label")[..2], ["45 days", "10 business days"]);
    assert_eq!(ask(&mut client, "textDocument/completion", find(SUPPLY, "forty-five")), json!([]));
    assert_eq!(ask(&mut client, "textDocument/hover", find(SUPPLY, "forty-five")), Value::Null);
    let hover = ask(&mut client, "textDocument/hover", find(SUPPLY, "payment:"));
    assert!(hover["contents"]["value"].as_str().unwrap().contains("The Buyer shall pay within"), "{hover}");
}

#[test]
fn other_markdown_is_left_alone() {
    let mut client = start(json!({}));
    client.open_as("file:///deal/notes.md", SUPPLY);
    let symbols =
        client.request("textDocument/documentSymbol", json!({"textDocument": {"uri": "file:///deal/notes.md"}}));
    assert_eq!(symbols, Value::Null);
}
