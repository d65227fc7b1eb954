//! Queries, with their repairs and their `allow` lines as code actions.

use serde_json::{Value, json};

use crate::client::{URI, at};
use crate::{each, find, start};

const CURE: &str = include_str!("../data/queries/cure.tca");

#[test]
fn each_action_at_either_rule_takes_the_query_away() {
    let titles = [
        "Make it 30 days in `exit`, not 10 days",
        "Make it 10 days in `cure_period`, not 30 days",
        "Accept the query: allow exit with cure_period",
    ];
    let mut client = start(json!({}));
    for (title, rule) in titles.into_iter().zip(["exit:", "cure_period:", "Customer must cure"]) {
        client.open(CURE);
        let query = client.expect_codes(&["pre-empted"]).remove(0);
        assert_eq!(query["severity"], 3);
        assert_eq!(each(&query["relatedInformation"], "/location/range/start/line"), [3, 2]);
        let mut params = at(find(CURE, rule));
        params["context"] = json!({"diagnostics": [], "triggerKind": 1, "only": ["quickfix"]});
        let actions = client.request("textDocument/codeAction", params);
        assert_eq!(each(&actions, "/title"), titles);
        assert_eq!(each(&actions, "/isPreferred"), [&Value::Null; 3]);
        let action = actions.as_array().unwrap().iter().find(|action| action["title"] == title).unwrap();
        let edit = &action["edit"]["changes"][URI][0];
        client.edit(edit["range"].clone(), edit["newText"].as_str().unwrap());
        client.expect_codes(&[]);
    }
}
