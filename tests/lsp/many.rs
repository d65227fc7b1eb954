//! Hundreds of documents, opened at once.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::client::{Client, at, ordinary_with};
use crate::{TWO_RULES, spawn, workload};

const DOCUMENTS: usize = 200;

fn open_all(text: &str) -> Client {
    let mut client = spawn();
    let capabilities = ordinary_with(json!({"experimental": {"tcaStatus": true}}));
    client.initialize(json!({"capabilities": capabilities, "initializationOptions": {"budget": 5000}}));
    for number in 0..DOCUMENTS {
        client.open_as(&format!("untitled:{number}"), text);
    }
    client
}

fn has_verdict(status: &Value) -> bool {
    status["verdict"].is_object()
}

#[test]
fn every_one_gets_its_verdict() {
    let mut client = open_all(TWO_RULES);
    let mut checked = BTreeSet::new();
    while checked.len() < DOCUMENTS {
        checked.insert(client.notice("tca/status", has_verdict)["uri"].to_string());
    }
}

#[test]
fn a_document_in_view_or_in_use_goes_ahead_of_slow_ones_on_few_threads() {
    let mut client = open_all(&workload::contract("fischer", 14, false));
    for uri in ["untitled:visible", "untitled:asked"] {
        client.open_as(uri, TWO_RULES);
        client.notice("tca/status", |status| status["uri"] == uri && status["state"] == "checking");
    }
    client.notify("tca/visibleDocuments", json!({"documents": [{"uri": "untitled:visible"}]}));
    assert_eq!(client.notice("tca/status", has_verdict)["uri"], "untitled:visible");
    let mut params = at((0, 6));
    params["textDocument"]["uri"] = json!("untitled:asked");
    assert!(client.request("textDocument/hover", params).is_object());
    // A verdict can be sent more than once.
    let next = client.notice("tca/status", |status| has_verdict(status) && status["uri"] != "untitled:visible");
    assert_eq!(next["uri"], "untitled:asked");

    #[cfg(target_os = "linux")]
    {
        let threads =
            std::fs::read_dir(format!("/proc/{}/task", client.process.as_ref().unwrap().id())).unwrap().count();
        // Four checks and the shared pool, the threads that answer requests, and a few for input and output.
        assert!(threads <= 5 * rayon::current_num_threads() + 16 + 4, "{threads} threads");
    }
}
