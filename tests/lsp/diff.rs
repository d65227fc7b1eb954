//! Comparing versions, and redundant rules.

use serde_json::json;
use tempfile::TempDir;

use crate::client::range;
use crate::{each, start};

const MASTER: &str = "party A\naction a\nrule r: A must not a for 5\n";

#[test]
fn an_old_version_reads_its_imports_from_the_disk_or_from_the_client() {
    let (folder, mut client) = (TempDir::new().unwrap(), start(json!({})));
    std::fs::write(folder.path().join("master.tca"), MASTER).unwrap();
    let uri = |name| format!("file://{}/{name}", folder.path().canonicalize().unwrap().display());
    let text = "import \"master.tca\"\n";
    client.open_as(&uri("order.tca"), text);
    let mut compare = |text: &str, files| {
        let old = json!({"text": text, "uri": uri("order.tca"), "files": files});
        client.request("tca/diff", json!({"textDocument": {"uri": uri("order.tca")}, "old": old}))
    };
    assert_eq!(compare(text, json!(null))["text"], "from old to new: no edits; nobody gains or loses\n");
    assert_eq!(compare(text, json!([])), json!({"missing": [uri("master.tca")]}));
    let answer = compare(text, json!([{"uri": uri("master.tca"), "text": MASTER.replace('5', "3")}]));
    assert_eq!(each(&answer["changes"], "/witness/0"), ["4 A.a"]);
    assert_eq!(each(&answer["changes"], "/direction"), ["stricter"]);
    assert_eq!(each(&answer["edits"], "/effects/0/direction"), ["loses"]);
    let link = &answer["links"][0];
    let heading = answer["text"].as_str().unwrap().lines().next().unwrap();
    let [start, end] = ["start", "end"].map(|end| link["range"][end]["character"].as_u64().unwrap() as usize);
    assert!(heading[start..end].ends_with("master.tca:3"), "{heading}: {link}");
    assert_eq!((&link["version"], &link["line"]), (&json!("new"), &json!(3)));
    assert_eq!(compare(text, json!([{"uri": uri("master.tca"), "text": null}]))["unavailable"], "errors");
    assert_eq!(compare(&MASTER.replace('5', "5d"), json!(null))["unavailable"], "mismatch");
}

#[test]
fn an_old_version_given_as_bytes_is_decoded_like_a_file() {
    let mut client = start(json!({}));
    client.open_as("untitled:order", "party Käufer\naction a\nrule r: Käufer must not a\n");
    let mut compare = |bytes: &[u8]| {
        client.request("tca/diff", json!({"textDocument": {"uri": "untitled:order"}, "old": {"bytes": bytes}}))
    };
    assert_eq!(compare(b"party K\xE4ufer\naction a\nrule r: K\xE4ufer must not a\n")["changes"], json!([]));
    assert!(compare(b"%PDF-1.7")["message"].as_str().unwrap().contains("save it as plain text"));
}

#[test]
fn the_hint_on_a_redundant_rule_follows_the_verdict_and_goes_with_its_cover() {
    let mut client = start(json!({}));
    client.open(&format!("{MASTER}rule s: A must not a for 3\n"));
    assert!(client.diagnostics().is_empty());
    let hints = client.expect_codes(&["redundant"]);
    assert_eq!((&hints[0]["severity"], &hints[0]["range"]), (&json!(4), &range((3, 5), (3, 6))));
    assert_eq!(each(&hints[0]["relatedInformation"], "/location/range"), [&range((2, 5), (2, 6))]);
    client.edit(range((2, 0), (3, 0)), "");
    client.expect_codes(&[]);
}
