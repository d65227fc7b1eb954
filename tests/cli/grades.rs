use serde_json::json;

use super::*;

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/graded/{name}.tca", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn summary(text: &str, flags: &[&str]) -> String {
    let ran = tca(&[&["check", "-"], flags].concat(), text);
    ran.out.lines().last().unwrap().split_once(": ").unwrap().1.to_owned()
}

fn message(text: &str, code: &str) -> String {
    let diagnostics = checked(text, &[]).1["diagnostics"].take();
    let found = diagnostics.as_array().unwrap().iter().find(|it| it["code"] == code);
    found.unwrap_or_else(|| panic!("{diagnostics}"))["message"].as_str().unwrap().to_owned()
}

#[test]
fn each_sample_has_its_summary_and_its_status_under_each_bar() {
    let bars: [&[&str]; 5] =
        [&[], &["--deny-warnings"], &["--fail-on=passing"], &["--fail-on=dependent"], &["--fail-on=dead-end"]];
    for (name, expected, statuses) in [
        ("short-wait", "1 conflict (passing)", [1, 1, 1, 0, 0]),
        ("hold", "1 conflict (dependent)", [1, 1, 1, 1, 0]),
        ("lamps-repaired", "2 conflicts (1 dependent, 1 passing)", [1, 1, 1, 1, 0]),
        ("lamps", "2 conflicts (dead-end)", [1; 5]),
        ("renewed-wait", "1 dead end, 1 accepted conflict", [0, 1, 1, 1, 1]),
        ("ping-pong", "impossible to comply with, no conflicts", [1; 5]),
        ("chained", "impossible to comply with, 1 dead end, no conflicts, 1 warning", [1; 5]),
    ] {
        assert_eq!(summary(&sample(name), &[]), expected);
        assert_eq!(bars.map(|flags| checked(sample(name), flags).0), statuses, "{name}");
    }
}

#[test]
fn a_conflict_below_the_bar_is_a_hint_and_one_without_a_grade_stays() {
    let severities = |text: &str| field(&checked(text, &["--fail-on=dead-end"]).1["diagnostics"], "severity").join(" ");
    assert_eq!(severities(&sample("hold")), "hint hint");
    assert_eq!(severities("party A; action a\nrule r: A may a\nrule s: A must not a"), "warning warning");
    let sarif = tca(&["check", "-", "--format=sarif", "--fail-on=dead-end"], sample("hold")).out;
    let run = serde_json::from_str::<Value>(&sarif).unwrap()["runs"][0].take();
    assert_eq!([&run["results"][0]["level"], &run["results"][0]["properties"]["grade"]], ["note", "dependent"]);
    assert_eq!(run["tool"]["driver"]["rules"][0]["defaultConfiguration"]["level"], "warning");
    assert!(tca(&["check", "-", "--format=github", "--fail-on=dead-end"], sample("hold")).out.starts_with("::notice"));
    assert_eq!(tca(&["check", "-", "--fail-on=worst"], "").status, 2);
}

#[test]
fn json_has_grades_dead_ends_and_compliance() {
    let (_, file) = checked(sample("renewed-wait"), &[]);
    assert_eq!([&file["conflicts"][0]["grade"], &file["compliance"]], ["dead-end", "not-always"]);
    assert_eq!(file["dead_ends"][0]["norm"]["line"], 4);
    assert_eq!(file["dead_ends"][0]["witness"], json!(["0 Buyer.order", "1d Buyer.order"]));
}

#[test]
fn what_is_not_settled_is_said_and_fails_a_bar() {
    let text = sample("ping-pong");
    let summary = summary(&text, &["--budget=0"]);
    assert!(summary.starts_with("no conflicts, dead ends not settled within the budget, some lints not settled"));
    let (status, file) = checked(&text, &["--budget=0", "--fail-on=dead-end"]);
    assert_eq!((status, &file["compliance"], &file["possible_dead_ends"][0]["line"]), (1, &Value::Null, &json!(5)));
}

#[test]
fn messages_say_why() {
    let says = |text: &str, code, parts: &[&str]| {
        let message = message(text, code);
        parts.iter().for_each(|part| assert!(message.contains(part), "{part:?} is not in {message}"));
    };
    says(
        &sample("short-wait"),
        "conflict",
        &["due by 3d, and the prohibition lasts until 2d", "comply: Seller.ship at"],
    );
    says(&sample("hold"), "conflict", &["depends on Buyer.resume"]);
    says(&sample("lamps"), "conflict", &["from 4s, it is too late", "even after Tester.test_off", "test.cooling"]);
    says(&sample("renewed-wait"), "dead-end", &["Buyer springs it, by Buyer.order at 1d"]);
    says(&sample("ping-pong"), "impossible", &["by 30d", "rounds.writing and", "rounds.reading"]);
    let chain = "party A, B; action sign, invoice, pay, ship
        rule billing: after A.sign, B must invoice within 1 day
        rule payment: after B.invoice, A must pay within 2 days
        rule shipping: after A.pay if B.invoice and A.sign, B must ship within 3 days
        rule order: B must not invoice until A.sign
        rule embargo: after A.pay, B must not ship for 5 days";
    says(chain, "conflict", &["demanded by `A must pay within 2 days` of payment", "of billing"]);
    let bans = String::from_iter((1..=9).map(|days| format!("rule ban{days}: A must not pay for {days}d\n")));
    let many = format!("party A; action pay\nrule duty: A must pay within 8d\n{bans}");
    says(&many, "conflict", &["due by 8d, and `A must not pay for 9d` of ban9 lasts until 9d"]);
}

#[test]
fn a_stop_in_time_is_reported_though_each_duty_can_be_met() {
    let text = sample("ping-pong").replace(
        "initial state writing",
        "initial state idle { on Editor.review when now < 9d -> writing }\nstate writing",
    );
    let (status, file) = checked(&text, &[]);
    assert_eq!((status, &file["compliance"], &file["dead_ends"]), (0, &json!("not-always"), &json!([])));
    assert_eq!(summary(&text, &[]), "1 dead end, no conflicts");
}

#[test]
fn a_sentence_in_several_states_is_reported_once_by_its_worst_case() {
    let text = "party A, B; action go, pay, lift
        clause c {
          initial state s { A must not pay; on A.go -> t }
          state t { A must not pay; on B.lift -> u }
          state u
        }
        rule r: after B.go, A must pay within 3 days";
    let (_, file) = checked(text, &[]);
    assert_eq!((field(&file["conflicts"], "status").len(), field(&file["diagnostics"], "code").len()), (2, 2));
    assert_eq!(summary(text, &[]), "1 conflict (dependent)");
    assert!(message(text, "conflict").ends_with("also in: c.t"));
    let worse = text.replace(
        "state s { A must not pay; on A.go -> t }",
        "state s { A must not pay; on A.go -> t; on A.lift -> u }",
    );
    assert!(
        message(&worse, "conflict").contains("(dependent)") && message(&worse, "conflict").ends_with("also in: c.s")
    );
}
