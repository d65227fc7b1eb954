//! Queries, on the small contracts of each kind, on real agreements, and in each format.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::{checked, field, tca};

const TWO_DEADLINES: &str = include_str!("../data/queries/two-deadlines.tca");

fn data(path: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

#[test]
fn each_small_contract_gets_exactly_the_queries_that_it_marks() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/queries")).unwrap();
    let texts: Vec<String> = folder.map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    assert_eq!(texts.len(), 10);
    for text in texts {
        let mark = |line: u64| text.lines().nth(line as usize - 1).unwrap().split_once("// ?").map(|it| it.1.trim());
        let (status, file) = checked(&text, &["--fixes"]);
        let found: Vec<&Value> = items(&file["diagnostics"]).filter(|it| it["code"] != "allowed-conflict").collect();
        let queries: Vec<&&Value> = found.iter().filter(|it| it["severity"] == "info").collect();
        let [query] = queries[..] else { panic!("{text}\n{found:#?}") };
        assert_eq!(mark(query["line"].as_u64().unwrap()), query["code"].as_str(), "{text}");
        assert!(!query["fixes"].as_array().unwrap_or_else(|| panic!("no repair:\n{text}")).is_empty());
        assert!(found.iter().all(|it| it["severity"] != "hint"), "{text}\n{found:#?}");
        assert_eq!((status, checked(&text, &["--deny-queries"]).0), (0, 1), "{text}");
    }
}

#[test]
fn the_agreements_get_at_most_one_query_or_hint_for_ten_rules() {
    for (name, expected) in [
        ("cloud", "open-ended suspended"),
        ("franchise", ""),
        ("lease", "skipped-start rent, skipped-start cam, skipped-start monthly_tax"),
        ("outsourcing", "open-ended invoice_disputed, skipped-start monthly_report"),
        ("power", ""),
    ] {
        let text = data(&format!("corpus/{name}.tca"));
        let (_, file) = checked(&text, &[]);
        let show = |it: &Value| format!("{} {}", it["code"].as_str().unwrap(), field(&it["places"], "name")[0]);
        assert_eq!(items(&file["queries"]).map(show).collect::<Vec<_>>().join(", "), expected, "{name}");
        assert_eq!(file["unsettled"], json!([]), "{name}");
        let advice = items(&file["diagnostics"]).filter(|it| it["severity"] == "info" || it["severity"] == "hint");
        let rules = text.lines().filter(|line| line.trim_start().starts_with("rule "));
        assert!(10 * advice.count() <= rules.count(), "{name}: {}", file["diagnostics"]);
    }
}

/// The code of each warning and query, with the name of the rule or period on its line.
fn findings(text: &str) -> BTreeSet<(String, String)> {
    let (status, file) = checked(text, &[]);
    assert!(status < 2, "{}", file["diagnostics"]);
    let shown = items(&file["diagnostics"]).filter(|it| it["severity"] != "hint" && it["code"] != "unsettled");
    let finding = |it: &Value| {
        let line = text.lines().nth(it["line"].as_u64().unwrap() as usize - 1).unwrap();
        let name = line.split_whitespace().nth(1).unwrap_or_default().trim_end_matches(':');
        (it["code"].as_str().unwrap().to_owned(), name.to_owned())
    };
    shown.map(finding).collect()
}

#[test]
fn most_seeded_mistakes_bring_a_new_finding_at_one_of_their_rules() {
    let mut originals = std::collections::BTreeMap::new();
    let mut found = Vec::new();
    for line in data("corpus/mistakes.jsonl").lines() {
        let mistake: Value = serde_json::from_str(line).unwrap();
        let name = mistake["contract"].as_str().unwrap();
        let mut text = data(&format!("corpus/{name}.tca"));
        let known = originals.entry(name.to_owned()).or_insert_with(|| findings(&text));
        for edit in items(&mistake["edits"]) {
            match [0, 1].map(|side| edit[side].as_str().unwrap()) {
                ["", new] => text += &format!("\n{new}\n"),
                [old, new] => text = text.replacen(old, new, 1),
            }
        }
        let new = &findings(&text) - known;
        let at_its_rules = new.iter().filter(|(_, place)| items(&mistake["at"]).any(|it| it == place));
        let codes: BTreeSet<&str> = at_its_rules.map(|(code, _)| code.as_str()).collect();
        found.push(Vec::from_iter(codes).join(" "));
    }
    // Two of those that are missed link two acts only by what their names mean.
    let expected = [
        "two-lengths",
        "pre-empted",
        "",
        "never-in-force",
        "gap",
        "never-in-force",
        "two-lengths",
        "conflict",
        "out-of-order",
        "",
        "never-in-force",
        "out-of-order",
        "past-date",
        "",
        "too-late",
        "no-deadline",
        "out-of-order",
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_query_in_the_terminal() {
    let ran = tca(&["check", "--fixes", "tests/data/queries/cure.tca"], "");
    assert_eq!(ran.status, 0);
    insta::assert_snapshot!(ran.out);
}

#[test]
fn a_query_in_each_other_format() {
    let (status, file) = checked(TWO_DEADLINES, &["--deny-warnings"]);
    let place = |name, line| json!({"name": name, "path": "-", "line": line});
    let query = json!({
        "code": "two-lengths", "message": "does Customer have 20 days or 30 days to pay?", "allowed": false,
        "places": [place("schedule", 5), place("payment", 4)], "witness": ["0 Supplier.invoice"],
    });
    assert_eq!((status, &file["queries"]), (0, &json!([query])));
    assert_eq!(
        (field(&file["diagnostics"], "severity"), &file["diagnostics"][0]["fixes"]),
        (vec!["info"], &Value::Null)
    );

    let sarif: Value = serde_json::from_str(&tca(&["check", "--format", "sarif", "-"], TWO_DEADLINES).out).unwrap();
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!([&result["ruleId"], &result["level"]], ["two-lengths", "note"]);
    assert_eq!(items(&result["relatedLocations"]).count(), 2);
    let annotation = tca(&["check", "--format", "github", "-"], TWO_DEADLINES).out;
    assert!(
        annotation.starts_with("::notice file=-,line=5,") && annotation.contains("title=two-lengths"),
        "{annotation}"
    );
}

#[test]
fn an_allow_of_one_place_or_two_accepts_a_query_and_is_not_unused() {
    for places in ["payment", "schedule", "payment with schedule", "schedule with payment"] {
        let text = format!("{TWO_DEADLINES}allow {places} \"agreed\"\n");
        let (status, file) = checked(&text, &["--deny-queries", "--deny-warnings"]);
        assert_eq!((status, &file["diagnostics"], &file["queries"][0]["allowed"]), (0, &json!([]), &json!(true)));
        assert_eq!(tca(&["check", "-"], &text).out, "-: no conflicts, 1 accepted query\n");
    }
    for places in ["fast", "payment with fast"] {
        let (_, file) = checked(format!("{TWO_DEADLINES}allow {places} \"agreed\"\n"), &[]);
        assert_eq!(field(&file["diagnostics"], "code"), ["two-lengths", "unused-allow"]);
    }
}

#[test]
fn a_query_that_runs_out_of_work_says_so() {
    let (status, file) = checked(TWO_DEADLINES, &["--budget", "0", "--deny-queries"]);
    assert_eq!((status, &file["queries"]), (1, &json!([])));
    assert!(items(&file["unsettled"]).any(|stage| stage == "queries"), "{file}");
    let out = tca(&["check", "--budget", "0", "-"], TWO_DEADLINES).out;
    assert_eq!(out.matches("whether it raises a query is not settled").count(), 1, "{out}");
    assert!(out.lines().last().unwrap().contains("some queries not settled"), "{out}");
}

#[test]
fn duties_with_no_deadline_are_counted_and_get_no_hint() {
    let text = "party A; action a, b\nrule r: after A.b, A must a\nrule s: A must b";
    assert_eq!(tca(&["check", "-"], text).out, "-: no conflicts, 2 duties with no deadline\n");
    assert_eq!(field(&checked(text, &[]).1["without_deadline"], "clause"), ["r", "s"]);
}
