//! The verdict in `tca/status`.

use serde_json::{Value, json};

use crate::client::Client;
use crate::start;

fn open(text: &str) -> Client {
    let mut client = start(json!({"experimental": {"tcaStatus": true}}));
    client.open(text);
    client
}

fn verdict(client: &mut Client) -> Value {
    client.notice("tca/status", |status| status["verdict"].is_object())["verdict"].take()
}

#[test]
fn the_verdict_stays_after_the_hints() {
    let contract = include_str!("../data/faults/status-loses-verdict.tca");
    let mut client = open(&format!("{contract}\nrule right: B may d\nrule same_right: B may d for 1d"));
    let first = verdict(&mut client);
    let has_hint =
        |params: &Value| params["diagnostics"].as_array().unwrap().iter().any(|it| it["code"] == "redundant");
    client.notice("textDocument/publishDiagnostics", has_hint);
    client.unread.clear();
    assert_eq!(client.notice("tca/status", |_| true)["verdict"], first);
}

#[test]
fn a_failed_scenario_or_a_false_claim_is_part_of_the_verdict() {
    const CONTRACT: &str = "party A; action a, b\nrule r: after A.b, A must a within 1\n";
    for (addition, worst, summary, counts) in [
        ("scenario s { 0 A.b; 1 A.a }\nclaim c: sometimes r applies", "nothing", "no conflicts", [0, 0]),
        ("scenario s { 0 A.b; 2 A.a }", "failed", "no conflicts, 1 failed scenario", [1, 0]),
        ("claim c: never r applies", "failed", "no conflicts, 1 false claim", [0, 1]),
    ] {
        let verdict = verdict(&mut open(&format!("{CONTRACT}{addition}")));
        assert_eq!([&verdict["worst"], &verdict["summary"]], [worst, summary]);
        assert_eq!([&verdict["failedScenarios"], &verdict["falseClaims"]], counts);
    }
}

#[test]
fn an_unsettled_claim_does_not_pass_for_a_true_one() {
    let mut client = start(json!({"experimental": {"tcaStatus": true}}));
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"budget": 0}}));
    client.open("party A; action a, b\nrule r: after A.b, A may a\nclaim c: never r applies");
    let verdict = verdict(&mut client);
    assert_eq!((&verdict["worst"], &verdict["unsettledClaims"]), (&json!("unsettled"), &json!(1)));
    assert!(verdict["summary"].as_str().unwrap().ends_with("1 unsettled claim"), "{verdict}");
}
