//! The verdict of every file in `examples/`, and of the public texts in `tests/data/texts/`.

use std::fs;
use std::process::Command;

use serde_json::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// With the places of the two norms of each conflict that no `allow` accepts.
const VERDICTS: [(&str, &[&str]); 13] = [
    ("check-in-fixed.tca", &[]),
    ("check-in.tca", &["desk.over service.active"]),
    ("cloud-service.tca", &[]),
    ("eu-withdrawal.tca", &[]),
    ("gdpr-breach.tca", &[]),
    ("hipaa-breach-fixed.tca", &[]),
    ("hipaa-breach.tca", &["notice.active hold.active"]),
    ("pdpa-breach-fixed.tca", &[]),
    ("pdpa-breach.tca", &["individual.active direction.active"]),
    ("regulation-e.tca", &[]),
    ("resource.tca", &["resource.q3 resource.q4"]),
    ("service-agreement.tca", &[]),
    ("service-amendment.tca", &["retention.active erasure.active"]),
];

fn tca(arguments: &[&str]) -> (i32, Value) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tca"));
    let output = command.current_dir(FOLDER).args(arguments).args(["--format", "json"]).output().unwrap();
    (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().unwrap().iter()
}

#[test]
fn every_example_is_listed() {
    let names = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = names.filter(|name| name.ends_with(".tca")).collect();
    names.sort();
    assert_eq!(names, VERDICTS.map(|verdict| verdict.0));
}

#[test]
fn each_has_exactly_its_conflicts_and_no_failed_scenario_or_lint() {
    for (name, expected) in VERDICTS {
        let (status, output) = tca(&["check", name]);
        let file = &output["files"][0];
        let place = |norm: &Value| format!("{}.{}", norm["clause"].as_str().unwrap(), norm["state"].as_str().unwrap());
        let open = items(&file["conflicts"]).filter(|conflict| conflict["allowed"] == false);
        let found: Vec<String> = open.map(|it| items(&it["norms"]).map(place).collect::<Vec<_>>().join(" ")).collect();
        assert_eq!(found, expected, "{name}");
        assert_eq!(status, i32::from(!expected.is_empty()), "{name}");
        let is_expected = |it: &&Value| it["code"] == "conflict" || it["code"] == "allowed-conflict";
        let others: Vec<_> = items(&file["diagnostics"]).filter(|it| !is_expected(it)).map(|it| &it["code"]).collect();
        let queries: &[&str] = match name {
            // Its erasure is due before the wait that it conflicts with is over.
            "service-amendment.tca" => &["out-of-order"],
            // Nothing obliges the Provider to reinstate.
            "cloud-service.tca" => &["open-ended"],
            _ => &[],
        };
        assert_eq!(others, queries, "{name}");
    }
}

#[test]
fn the_sample_log_has_a_wrongful_suspension_a_late_answer_and_a_silent_customer() {
    let (status, output) = tca(&["run", "service-agreement.tca", "service-agreement.csv", "--until", "2026-03-25"]);
    let clauses =
        |case: &Value| items(&case["violations"]).map(|it| it["clause"].as_str().unwrap().to_owned()).collect();
    let found: Vec<String> = items(&output["cases"]).map(clauses).collect();
    assert_eq!(found, ["", "no_suspension", "p2_answer", "contact"]);
    assert_eq!((status, &output["undeclared_rows"]), (1, &Value::from(0)));
}

/// A `///` line opens each sentence that the language can say, and a comment says what each of the others needs.
#[test]
fn most_sentences_of_five_public_texts_take_three_lines_at_most() {
    let (mut said, mut unsaid, mut conflicts) = (0, 0, Vec::new());
    for name in ["cloud-terms", "construction", "consumer-rights", "error-resolution", "takedown"] {
        let path = format!("{FOLDER}/../tests/data/texts/{name}.tca");
        let text = fs::read_to_string(&path).unwrap();
        for sentence in text.split("\n\n").filter(|paragraph| paragraph.starts_with("///")) {
            assert!(sentence.lines().count() <= 4 && !sentence.contains("clause"), "{sentence}");
            said += 1;
        }
        unsaid += text.lines().filter(|line| line.starts_with("// ") && line.contains(" needs ")).count();
        let (_, output) = tca(&["check", &path]);
        let file = &output["files"][0];
        let is_expected = |it: &Value| it["code"] == "conflict" || it["severity"] == "info" || it["severity"] == "hint";
        assert!(items(&file["diagnostics"]).all(is_expected), "{name}: {}", file["diagnostics"]);
        conflicts.extend(items(&file["conflicts"]).flat_map(|it| items(&it["norms"])).map(|it| it["clause"].clone()));
    }
    assert_eq!((said, unsaid), (86, 7));
    assert_eq!(conflicts, ["re_enable", "not_before"]);
}

/// Its `///` lines name the sentences that the rules under them say.
#[test]
fn sentences_with_roles_and_instances_take_three_lines_at_most() {
    let path = format!("{FOLDER}/../tests/data/texts/agreements.tca");
    let text = fs::read_to_string(&path).unwrap();
    let paragraphs: Vec<&str> = text.split("\n\n").filter(|paragraph| paragraph.starts_with("///")).collect();
    assert!(paragraphs.iter().all(|paragraph| paragraph.lines().count() <= 4));
    let named = |paragraph: &&str| paragraph.lines().next().unwrap().split(',').count();
    assert_eq!(paragraphs.iter().map(named).sum::<usize>(), 46);
    assert_eq!(tca(&["check", &path]).0, 0);
}

/// In these files, `// #1` marks the lines of the two norms of a conflict.
#[test]
fn each_construct_passes_its_scenarios_and_has_only_its_marked_conflict() {
    for entry in fs::read_dir(format!("{FOLDER}/../tests/data/constructs")).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let marked: Vec<u64> =
            (1..).zip(text.lines()).filter(|(_, line)| line.ends_with("// #1")).map(|(n, _)| n).collect();
        let (_, output) = tca(&["check", path.to_str().unwrap()]);
        let file = &output["files"][0];
        let norms = items(&file["conflicts"]).flat_map(|conflict| items(&conflict["norms"]));
        let mut lines: Vec<u64> = norms.map(|norm| norm["line"].as_u64().unwrap()).collect();
        lines.sort_unstable();
        assert_eq!(lines, marked, "{path:?}");
        assert_eq!(file["valid"], true, "{path:?}");
        assert!(items(&file["diagnostics"]).all(|it| it["code"] != "scenario"), "{path:?}");
    }
}

#[test]
fn a_repeat_of_what_happens_once_is_a_wait_with_a_warning() {
    let trace = tempfile::Builder::new().suffix(".trace").tempfile().unwrap();
    fs::write(&trace, "0 Customer.sign\n10d Customer.leave\n400d Customer.sign\n").unwrap();
    let (status, output) = tca(&["run", "../tests/data/constructs/once.tca", trace.path().to_str().unwrap()]);
    assert_eq!(status, 0);
    assert_eq!(output["warnings"][0], "Customer.sign happens only once, so its repeat on line 3 is judged as a wait");
}
