//! The stricter and looser norms of two whole versions.

mod edits;

use super::*;
use crate::analysis::DEFAULT_BUDGET;
use crate::testing;

fn compare_texts(old: &str, new: &str, budget: u64) -> Result<Comparison, String> {
    let [old, new] = [old, new].map(|text| Snapshot::new(text.to_owned()));
    assert_eq!((&old.errors, &new.errors), (&vec![], &vec![]));
    let (old, new) = (Version { snapshot: &old, name: "old" }, Version { snapshot: &new, name: "new" });
    testing::with_session(budget, |session| compare(old, new, session)).unwrap()
}

#[test]
fn the_conformance_set_has_exactly_its_changes() {
    let mut faults = Vec::new();
    for line in include_str!("../../../../tests/data/versions.jsonl").lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let [old, new] = ["old", "new"].map(|field| case[field].as_str().unwrap());
        let changes = compare_texts(old, new, DEFAULT_BUDGET).unwrap().changes;
        let is_settled = changes.iter().all(|change| matches!(change.evidence, Evidence::Confirmed { .. }));
        for (field, direction) in [("stricter", Direction::Stricter), ("looser", Direction::Looser)] {
            let mut lines: Vec<_> =
                changes.iter().filter(|it| it.direction == direction).map(|it| it.norm.line).collect();
            lines.sort_unstable();
            if !is_settled || case[field] != serde_json::json!(lines) {
                faults.push(format!("{} {field}: expected {}, found {changes:?}", case["name"], case[field]));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

const NAMES: &str = "party A, B; action a, b, c\n";

/// Each change as its direction, its rule and its witness or `possible`, and then the notes.
#[track_caller]
fn changes_of(old: &str, new: &str) -> Vec<String> {
    let found = compare_texts(&format!("{NAMES}{old}"), &format!("{NAMES}{new}"), DEFAULT_BUDGET).unwrap();
    let show = |change: &Change| {
        let evidence = match &change.evidence {
            Evidence::Confirmed { witness, .. } => witness.join("; "),
            Evidence::Possible { .. } => "possible".into(),
        };
        format!("{:?} {}: {evidence}", change.direction, change.norm.clause)
    };
    found.changes.iter().map(show).chain(found.notes).collect()
}

#[track_caller]
fn check_edit(old: &str, (from, to): (&str, &str), expected: &[&str]) {
    assert!(old.contains(from));
    assert_eq!(changes_of(old, &old.replace(from, to)), expected);
}

#[test]
fn a_change_is_seen_through_a_constant_a_period_or_a_priority() {
    check_edit("const d = 10d\nrule r: after B.b, A must a within d", ("10d", "7d"), &["Stricter r: 0 B.b; 8d wait"]);
    check_edit("period p: from B.b for 5d\nrule r: A must not a while p", ("5d", "3d"), &["Looser r: 0 B.b; 4d A.a"]);
    check_edit(
        "rule r: A must not a\nrule s: after B.b, A may a",
        ("may a", "may a notwithstanding r"),
        &["Looser r: 0 B.b; 1 A.a"],
    );
}

#[test]
fn the_step_that_breaches_an_overdue_duty_can_breach_more() {
    let clause =
        "clause k { initial state s { on B.b when now > 2 -> t }; state t { A must a when now <= 1\nA must not c } }";
    assert_eq!(changes_of("", clause), ["Stricter k: 3 B.b; 3 wait", "Stricter k: 3 B.b; 3 A.c"]);
}

#[test]
fn other_words_for_the_same_are_no_change() {
    let rule = "rule r: after B.b or B.c, A must a within 14 days";
    for same in [
        "rule renamed: after B.c or B.b, A must a within 2 weeks",
        "rule one: after B.b, A must a within 14d\nrule two: after B.c, A must a within 14d",
        "clause k { initial state s { on B.b or B.c -> t }; state t { A must a within 14d; on A.a -> s } }",
    ] {
        assert_eq!(changes_of(rule, same), [""; 0], "{same}");
    }
}

#[test]
fn what_is_alike_takes_no_search() {
    let first = "period p: from B.b if r applies until B.c\nrule r: A must a within 3 business days unless p\n";
    let second = "rule s: after r is breached, B must not c for 1 month\n";
    let renamed = format!("{second}{first}").replace(" r ", " other ").replace(" r:", " other:");
    let found = compare_texts(&format!("{NAMES}{first}{second}"), &format!("action c, b, a; party B, A\n{renamed}"), 0);
    assert!(found.unwrap().changes.is_empty());
}

#[test]
fn without_budget_a_change_is_only_possible() {
    let [old, new] = [2, 3].map(|days| format!("{NAMES}rule r: A must a within {days}d"));
    let found = compare_texts(&old, &new, 0).unwrap();
    assert!(
        matches!(&found.changes[..], [stricter, looser] if !stricter.evidence.is_confirmed() && !looser.evidence.is_confirmed())
    );
    assert_eq!(found.lines("old", "new").last().unwrap().text, "from old to new: 1 edit; 1 not wholly settled");
}

#[test]
fn a_deadline_that_pauses_or_needs_the_calendar_is_compared() {
    let paused = "period p: from B.b until B.c\nrule r: A must a within 10d unless p";
    check_edit(paused, ("10d", "7d"), &["Stricter r: 8d wait"]);
    let found = changes_of(
        "rule r: after B.b, A must a within 5 business days",
        "rule r: after B.b, A must a within 3 business days",
    );
    assert!(matches!(&found[..], [only] if only.starts_with("Stricter r: 20")), "{found:?}");
}

#[test]
fn names_are_matched_and_those_of_one_version_do_nothing_in_the_other() {
    let found =
        changes_of("event e\nrule r: A must not a until e", "party C; action d\nrule r: A must not a until C.d");
    assert_eq!(found, ["Stricter r: 0 e; 1 A.a", "Looser r: 0 C.d; 1 A.a"]);
    let ban = "\nrule r: A must not a while plan != basic";
    assert_eq!(changes_of(&format!("fact plan: basic, top{ban}"), &format!("fact plan: top, basic{ban}")), [""; 0]);
    let found = changes_of(
        &format!("fact plan: basic, top{ban}"),
        "fact plan: basic, top, gold\nrule r: A must not a while plan == top",
    );
    assert_eq!(found, ["Looser r: given plan = gold; 0 A.a"]);
    assert_eq!(changes_of("fact f\nrule r: A must not a while f", "rule r: A must not a"), ["Stricter r: 0 A.a"]);
}

#[test]
fn a_timeout_meets_a_value_that_its_version_lacks() {
    let old = "fact plan: x, y\nclause k { initial state s { timeout 1 when plan == x -> s; timeout 1 when plan == y -> t }; state t { A must not a } }";
    let new =
        format!("{}\nrule r: A must not b while plan == z", old.replace("x, y", "x, y, z").replace("== y", "!= x"));
    assert_eq!(changes_of(old, &new), ["Stricter r: given plan = z; 0 A.b"]);
}

#[test]
fn a_new_holiday_is_found_on_its_date_and_never_called_nothing() {
    let rules = "rule r: after B.b, A must a within 2 business days\nrule s: A must not c for 1 month";
    let found = changes_of(rules, &format!("calendar {{ holidays 2028-05-03 }}\n{rules}"));
    assert!(found[0].starts_with("Looser r: 2028-05-01"), "{found:?}");
    assert!(found[1].starts_with("the calendars differ") && found.len() == 2, "{found:?}");
}

#[test]
fn what_no_change_can_show_is_noted() {
    let found = changes_of("rule r: A must a within 3, otherwise A must b within 3", "rule r: A must a within 3");
    assert!(
        matches!(&found[..], [note] if note.starts_with("only old says what follows a breach of `A must a within 3`"))
    );
    let found = changes_of("fact f\nrule r: A may a while f", "changing fact f\nrule r: A may a while f");
    assert_eq!(found, ["`f` can change only in new; both versions are taken to follow it"]);
}

#[test]
fn versions_that_share_no_trace_are_refused() {
    let refusal =
        |old: &str, new: &str| compare_texts(&format!("{NAMES}{old}"), &format!("{NAMES}{new}"), 1).unwrap_err();
    assert!(refusal("rule r: A must a within 3", "rule r: A must a within 3d").contains("have units"));
    assert!(refusal("fact f", "fact f: number").contains("the fact `f`"));
}
