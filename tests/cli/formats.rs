use serde_json::json;

use super::*;

fn with_reason(reason: &str) -> String {
    format!("{RESOURCE}allow resource with resource \"{reason}\"")
}

#[test]
fn sarif_places_the_conflict_and_both_norms() {
    let ran = tca(&["check", "--format", "sarif", "examples/resource.tca"], "");
    let log: Value = serde_json::from_str(&ran.out).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(
        (ran.status, &log["version"], &result["ruleId"], &result["level"]),
        (1, &json!("2.1.0"), &json!("conflict"), &json!("warning"))
    );
    let region = json!({"startLine": 26, "startColumn": 9, "endLine": 26, "endColumn": 11});
    assert_eq!(
        result["locations"][0]["physicalLocation"],
        json!({"artifactLocation": {"uri": "examples/resource.tca"}, "region": region})
    );
    assert_eq!(result["relatedLocations"].as_array().unwrap().len(), 2);
}

fn sarif_run(path: &str, input: &str) -> Value {
    serde_json::from_str::<Value>(&tca(&["check", "--format", "sarif", path], input).out).unwrap()["runs"][0].take()
}

#[test]
fn sarif_spells_each_path_in_one_way() {
    for path in ["./examples/resource.tca", "examples//./resource.tca", "src/../examples/resource.tca"] {
        let location = &sarif_run(path, "")["results"][0]["locations"][0]["physicalLocation"];
        assert_eq!(location["artifactLocation"]["uri"], "examples/resource.tca");
    }
}

#[test]
fn sarif_has_one_result_for_a_conflict_and_none_for_one_that_is_allowed() {
    let rules = "rule r: A may a\nrule s: A must not a\nrule t: A must not a for 5";
    let run = sarif_run("-", &format!("party A; action a, spare\n{rules}\nallow r with t \"agreed\""));
    let results = &run["results"];
    assert_eq!(field(results, "ruleId"), ["unused", "conflict"]);
    assert_eq!(results[1]["suppressions"], json!([]));
    assert!(results[1]["message"]["text"].as_str().unwrap().contains("[the prohibition](1)"));
    let suppression = &run["properties"]["accepted"][0]["suppressions"][0];
    assert_eq!([&suppression["kind"], &suppression["justification"]], ["inSource", "agreed"]);
    assert_eq!(suppression["location"]["physicalLocation"]["region"]["startLine"], 5);

    let rules = &run["tool"]["driver"]["rules"];
    assert_eq!(field(rules, "id"), ["conflict", "unused"]);
    for rule in rules.as_array().unwrap() {
        for part in ["shortDescription", "fullDescription", "help"] {
            assert!(rule[part]["text"].as_str().unwrap().ends_with('.'), "{rule}");
        }
    }
}

#[test]
fn a_place_on_a_long_line_is_shown_with_its_own_column() {
    let names: Vec<String> = (0..500).map(|index| format!("Pé{index}")).collect();
    let text = format!("\nparty {}", names.join(", "));
    let out = tca(&["check", "-"], &text).out;
    for name in ["Pé0", "Pé250", "Pé499"] {
        let column = text[..text.find(name).unwrap()].chars().count();
        let shown: Vec<&str> = out.split_once(&format!("--> -:2:{column}\n")).unwrap().1.lines().take(3).collect();
        let underlined = shown[1].chars().zip(shown[2].chars()).filter(|(_, below)| *below == '^');
        assert_eq!(underlined.map(|(above, _)| above).collect::<String>(), name, "{shown:#?}");
    }
}

#[test]
fn users_text_makes_no_link_in_sarif() {
    let log: Value =
        serde_json::from_str(&tca(&["check", "--format", "sarif", "-"], with_reason("[a](b) {0}")).out).unwrap();
    assert!(
        log["runs"][0]["properties"]["accepted"][0]["message"]["text"].as_str().unwrap().contains(r"\[a\](b) {{0}}")
    );
}

#[test]
fn an_annotation_for_github_is_one_line() {
    let out = tca(&["check", "--format", "github", "-"], with_reason("100%0A::error::x")).out;
    assert!(
        out.starts_with("::notice file=-,line=26,endLine=26,col=9,endColumn=11,title=allowed-conflict::A must release"),
        "{out}"
    );
    assert!(out.contains("100%250A::error::x%0Ahow it happens") && out.lines().count() == 1, "{out}");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let hostile = "\u{1b}[2J\u{9b}2J\u{7}\u{202e}";
    let text = with_reason(hostile).replace("state q4 {", &format!("state q4 {{ // {hostile}"));
    for text in [text.clone(), format!("{text}\n{hostile}")] {
        for format in ["text", "github"] {
            let out = tca(&["check", "--format", format, "-"], &text).out;
            assert!(!out.is_empty() && !out.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']), "{out:?}");
        }
    }
}
