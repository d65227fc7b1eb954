//! Settings, and the messages that only some clients ask for.

use serde_json::{Value, json};

use crate::client::{Client, URI, at, range};
use crate::{RESOURCE, TWO_RULES, each, spawn, start};

fn lens_and_hint_counts(client: &mut Client) -> [usize; 2] {
    let params = json!({"textDocument": {"uri": URI}, "range": range((0, 0), (99, 0))});
    ["textDocument/codeLens", "textDocument/inlayHint"]
        .map(|it| client.request(it, params.clone()).as_array().unwrap().len())
}

#[test]
fn empty_settings_of_any_shape_are_the_defaults() {
    for empty in [json!(null), json!({}), json!([]), json!({"tca": null}), json!({"tca": []}), json!("")] {
        let mut client = spawn();
        client.initialize(
            json!({"capabilities": {"workspace": {"configuration": true}}, "initializationOptions": empty}),
        );
        assert_eq!(client.answer("workspace/configuration", json!([empty]))["items"], json!([{"section": "tca"}]));
        for params in [json!({"settings": empty}), json!({}), json!(null)] {
            client.notify("workspace/didChangeConfiguration", params);
        }
        client.answer("workspace/configuration", empty);
        client.open(RESOURCE);
        client.expect_codes(&["conflict"]);
        assert_eq!(lens_and_hint_counts(&mut client), [1, 2]);
        assert!(client.unread.iter().all(|message| message["method"] != "window/showMessage"));
    }
}

#[test]
fn a_new_budget_checks_again() {
    let mut client = spawn();
    let capabilities =
        json!({"workspace": {"configuration": true, "didChangeConfiguration": {"dynamicRegistration": true}}});
    client.initialize(json!({"capabilities": capabilities, "initializationOptions": {"budget": 0}}));
    let registered = client.answer("client/registerCapability", json!(null));
    assert_eq!(registered["registrations"][0]["method"], "workspace/didChangeConfiguration");
    client.open(RESOURCE);
    client.expect_codes(&["unsettled", "unsettled", "possible-conflict"]);
    client.answer("workspace/configuration", json!([{"budget": 50}]));
    client.expect_codes(&["conflict"]);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"tca": {}}}));
    client.expect_codes(&["unsettled", "unsettled", "possible-conflict"]);
}

#[test]
fn hints_and_lenses_can_be_switched_off() {
    let mut client =
        start(json!({"workspace": {"codeLens": {"refreshSupport": true}, "inlayHint": {"refreshSupport": true}}}));
    client.open(RESOURCE);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"tca": {"codeLens": false}}}));
    client.answer("workspace/codeLens/refresh", json!(null));
    assert_eq!(lens_and_hint_counts(&mut client), [0, 2]);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"inlayHints": false}}));
    client.answer("workspace/inlayHint/refresh", json!(null));
    assert_eq!(lens_and_hint_counts(&mut client), [1, 0]);
}

#[test]
fn an_unusable_setting_is_named_and_ignored() {
    let mut client = start(json!({}));
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"tca": {"budget": "lots"}}}));
    let message = client.notice("window/showMessage", |_| true)["message"].take();
    assert_eq!(message, "The setting tca.budget must be a number of 0 or more, so \"lots\" is ignored.");
    client.open(RESOURCE);
    client.expect_codes(&["conflict"]);
}

#[test]
fn the_status_follows_the_text() {
    let mut client = start(json!({"experimental": {"tcaStatus": true}}));
    let expect = |client: &mut Client, state: &str, [conflicts, possible, allowed]: [u32; 3]| {
        let version = client.version;
        let status = json!({"uri": URI, "version": version, "state": state, "conflicts": conflicts, "possible": possible, "allowed": allowed});
        client.notice("tca/status", |params| status.as_object().unwrap().iter().all(|(key, it)| params[key] == *it));
    };
    client.open(TWO_RULES);
    expect(&mut client, "settled", [1, 0, 0]);
    client.edit(range((4, 0), (4, 0)), "allow r with s");
    expect(&mut client, "errors", [0, 1, 0]);
    client.edit(range((4, 14), (4, 14)), " \"intended\"");
    expect(&mut client, "settled", [0, 0, 1]);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"budget": 0}}));
    client.edit(Value::Null, RESOURCE);
    expect(&mut client, "unsettled", [0, 1, 0]);
}

#[test]
fn client_side_commands_go_only_to_clients_that_have_them() {
    let norms = json!({"norms": [{"line": 2, "character": 8}, {"line": 3, "character": 8}]});
    for has_them in [true, false] {
        let mut client = start(json!({"experimental": {"tcaShowWitness": has_them, "tcaShowDiagram": has_them}}));
        client.open(&format!("{TWO_RULES}clause c {{ initial state s }}"));
        assert_eq!(client.expect_codes(&["conflict", "conflict"])[0]["data"], norms);
        let actions = client.request("textDocument/codeAction", at((2, 5)));
        let witness =
            json!({"title": "Show how this happens", "command": "tca.showWitness", "arguments": [URI, norms]});
        assert_eq!(each(&actions, "/command").contains(&&witness), has_them);
        let lens = client.request("textDocument/codeLens", at((0, 0)))[0]["command"].take();
        assert_eq!(lens["command"], if has_them { "tca.showDiagram" } else { "" });
        assert_eq!(lens["arguments"], json!(has_them.then(|| json!([URI, {"line": 4, "character": 7}]))));
    }
}

#[test]
fn the_verdict_follows_the_grades_and_fail_on_makes_hints() {
    let mut client = start(json!({"experimental": {"tcaStatus": true}}));
    let expect = |client: &mut Client, summary: &str, worst: &str| {
        client.notice("tca/status", |it| it["verdict"]["summary"] == summary && it["verdict"]["worst"] == worst);
    };
    client.open(RESOURCE);
    expect(&mut client, "1 conflict (passing)", "conflict");
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"tca": {"failOn": "dependent"}}}));
    client.notice("textDocument/publishDiagnostics", |it| it["diagnostics"][0]["severity"] == 4);
    expect(&mut client, "1 conflict (passing)", "tolerated");
    client.edit(Value::Null, include_str!("../data/graded/renewed-wait.tca"));
    expect(&mut client, "1 dead end, 1 accepted conflict", "dead-end");
    client.edit(Value::Null, include_str!("../data/graded/ping-pong.tca"));
    expect(&mut client, "impossible to comply with, no conflicts", "impossible");
    let lens = client.request("textDocument/codeLens", at((0, 0)));
    assert!(lens[0]["command"]["title"].as_str().unwrap().starts_with("impossible to comply with"));
}
