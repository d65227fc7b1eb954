//! Real agreements, and the shapes in them that multiply a search, are settled whole and with little work.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

fn data(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/{name}.tca", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The status and the output of `tca check`.
fn check(text: &str, flags: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tca"));
    let mut child =
        command.args(["check", "-"]).args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

/// The grade of each conflict and then the compliance, and the work that they took. Everything must be settled.
fn settled(text: &str) -> (String, u64) {
    let (_, output) = check(text, &["--format", "json", "--stats"]);
    let file = &serde_json::from_str::<Value>(&output).unwrap()["files"][0];
    let codes: Vec<_> = file["diagnostics"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect();
    assert!(!codes.contains(&"unsettled") && !codes.contains(&"possible-conflict"), "{output}");
    let grades = file["conflicts"].as_array().unwrap().iter().map(|it| it["grade"].as_str().unwrap_or("ungraded"));
    let verdict: Vec<&str> = grades.chain(file["compliance"].as_str()).collect();
    (verdict.join(" "), file["stats"]["work"].as_u64().unwrap())
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

fn any_check_applies(count: usize) -> String {
    (0..count).map(|index| format!("d{index} applies")).collect::<Vec<_>>().join(" or ")
}

/// Twice the rules must give the same verdict, for at most eight times the work.
fn assert_polynomial(contract: impl Fn(usize) -> String, size: usize, expected: &str) {
    let (verdict, work) = settled(&contract(size));
    let (larger_verdict, larger_work) = settled(&contract(2 * size));
    assert_eq!([verdict, larger_verdict], [expected; 2]);
    assert!(larger_work <= 8 * work, "{work} and then {larger_work}");
}

#[test]
fn the_agreements_are_settled_on_a_fiftieth_of_the_budget() {
    for (name, expected) in [
        ("cloud", "always"),
        ("franchise", "dependent passing always"),
        ("lease", "always"),
        ("outsourcing", "always"),
        ("power", "always"),
    ] {
        let (verdict, work) = settled(&data(&format!("corpus/{name}")));
        assert_eq!(verdict, expected, "{name}");
        assert!(work < 20_000_000, "{name}: {work}");
    }
}

#[test]
fn the_cloud_example_is_settled_with_its_invoices_and_claims_as_instances() {
    let mut text = include_str!("../examples/cloud-service.tca").to_owned();
    let (_, work_without) = settled(&text);
    for [old, new] in serde_json::from_str::<Vec<[String; 2]>>(include_str!("data/corpus/for-each.json")).unwrap() {
        assert!(text.contains(&old), "{old}");
        text = text.replace(&old, &new);
    }
    let (verdict, work) = settled(&text);
    assert_eq!(verdict, "always");
    assert!(work < 3 * work_without, "{work} against {work_without}");
}

#[test]
fn the_agreements_are_settled_with_each_seeded_mistake() {
    for line in include_str!("data/corpus/mistakes.jsonl").lines() {
        let mistake: Value = serde_json::from_str(line).unwrap();
        let mut text = data(&format!("corpus/{}", mistake["contract"].as_str().unwrap()));
        for edit in mistake["edits"].as_array().unwrap() {
            let [old, new] = [0, 1].map(|side| edit[side].as_str().unwrap());
            text = if old.is_empty() { format!("{text}\n{new}\n") } else { text.replace(old, new) };
        }
        let (_, work) = settled(&text);
        assert!(work < 50_000_000, "{}: {work}", mistake["gist"]);
    }
}

#[test]
fn contracts_that_once_multiplied_have_their_verdicts() {
    for (name, expected) in [
        ("three-exit-rights", "always"),
        ("twelve-optional-checks", "always"),
        ("otherwise-30", "dead-end not-always"),
        ("six-checks-before-shipping", "passing always"),
        ("weekly-report", "dead-end not-always"),
        ("capped-pause", "always"),
        ("fact-pairs", "always"),
        ("long-chain", "never"),
    ] {
        assert_eq!(settled(&data(&format!("faults/{name}"))).0, expected, "{name}");
    }
    assert_eq!(check(&data("faults/long-chain"), &[]).0, 1);
    assert_eq!(settled(&data("faults/realistic-150")).0.split(' ').count(), 7 + 1);
}

#[test]
fn rules_that_feed_one_test_add_up() {
    let contract = |count| {
        let checks = lines(count, |n| {
            format!("fact f{n}; action c{n}\nrule d{n}: after B.sign if f{n}, A must c{n} within {}", n + 1)
        });
        format!(
            "party A, B; action sign, ship\n{checks}rule r: A must not ship while {}
             rule s: 100 after B.sign, A must ship within 5
             rule once: after B.sign, B must not sign",
            any_check_applies(count)
        )
    };
    assert_polynomial(contract, 15, "always");
}

#[test]
fn rights_that_share_one_priority_add_up() {
    let contract = |count| {
        let right = "otherwise Customer may terminate for 30 days, notwithstanding notice";
        let rule = |n| {
            format!("action f{n}, r{n}\nrule r{n}: after Customer.f{n}, Supplier must r{n} within 60 days, {right}")
        };
        data("faults/three-exit-rights") + &lines(count, rule)
    };
    assert_polynomial(contract, 10, "always");
}

#[test]
fn a_chain_of_remedies_adds_up() {
    let contract = |count| {
        let links = " otherwise B must b within 1d".repeat(count);
        format!(
            "party A, B; action a, b, c\nrule r: after A.a, B must b within 1d{links} otherwise B must c within 1d\nrule s: after A.c, B must not c"
        )
    };
    assert_polynomial(contract, 25, "dead-end not-always");
}

#[test]
fn a_vast_chain_of_remedies_ends_with_the_budget() {
    let links = " otherwise A must a within 1d".repeat(3000);
    let (status, output) =
        check(&format!("party A; action a, b\nrule r: after A.b, A must a within 1d{links}"), &["--budget=1"]);
    assert_eq!(status, 0);
    assert!(output.contains("some lints not settled"), "{output}");
}

#[test]
fn many_pairs_of_facts_do_not_hide_a_conflict() {
    let text = data("faults/fact-pairs").replace("not f23 and not g23", "not f23");
    assert_eq!(settled(&text).0, "ungraded always");
}

#[test]
fn a_capped_pause_that_is_too_long_is_a_conflict() {
    assert!(settled(&data("faults/capped-pause").replace("for 30 days", "for 36 days")).0.starts_with("dead-end"));
}

#[test]
fn immediate_duties_stop_time_only_in_a_circle() {
    let chain =
        "party A; action a, b, c; fact f\nrule r: after A.a, A must b within 0\nrule s: after A.b, A must c within 0\n";
    assert_eq!(settled(chain).0, "always");
    assert_eq!(settled(&format!("{chain}rule t: after A.c, A must a within 0")).0, "not-always");
    assert_eq!(settled(&format!("{chain}rule t: after A.c if f and not f, A must a within 0")).0, "always");
}

#[test]
fn a_force_majeure_is_a_shelter_only_if_it_can_last() {
    let contract = |ending| {
        format!(
            "party A; action sign, leave; event storm, calm
             period term: from A.sign for 10 days
             period fm: from storm if not storm {ending}
             rule r: after term ends, A must leave within 0 unless fm
             rule stay: A must not sign while term"
        )
    };
    assert_eq!(settled(&contract("until calm").replace(" if not storm", "")).0, "always");
    assert_eq!(settled(&contract("for 1 day")).0, "not-always");
}

#[test]
fn what_is_not_settled_is_a_warning_in_every_format() {
    let text = "party A; action a, b\nperiod p: from A.a for 5\nrule r: after p ends, A must b within 0";
    for format in ["text", "json", "sarif", "github"] {
        let (status, output) = check(text, &["--budget", "0", "--format", format]);
        assert_eq!(status, 0);
        assert!(output.contains("can always be complied with is not settled within the budget"), "{output}");
        assert!(output.contains("can come to apply is not settled within the budget"), "{output}");
        assert_eq!(check(text, &["--budget", "0", "--format", format, "--deny-warnings"]).0, 1);
    }
}

#[test]
fn a_hold_is_not_called_a_remedy() {
    let text = "party A, B; action ask, erase, hold
        rule duty: after B.ask, A must erase within 5, subject to held
        rule held: after B.hold, A must not erase
        rule keep: A must not erase";
    assert!(check(text, &[]).1.contains("B.hold would only suspend the duty"));
}

#[test]
fn a_witness_has_no_needless_flood() {
    let (_, output) = check(&data("faults/monthly-rent"), &[]);
    let story = output.lines().find(|line| line.contains("how it happens")).unwrap();
    assert!(!story.contains("flood"), "{story}");
}

#[test]
fn an_act_that_restarts_a_duty_is_no_way_out_of_it() {
    assert_eq!(settled(&data("faults/restarted-duty")).0.split(' ').next(), Some("dependent"));
}
