use super::*;
use crate::analysis::DEFAULT_BUDGET;
use crate::check::Snapshot;
use crate::check::changes::{self, Evidence, Version};
use crate::testing;

fn hints_of(snapshot: &Snapshot) -> Vec<Diagnostic> {
    assert_eq!(snapshot.errors, []);
    testing::with_session(DEFAULT_BUDGET, |session| hints(&snapshot.contract, session)).unwrap().0
}

#[track_caller]
fn check(rules: &str, expected: &[&str]) {
    let found = hints_of(&Snapshot::new(format!("party A, B; action a, b, c; fact f\n{rules}")));
    let short = |hint: &Diagnostic| hint.message.replace("the rule ", "").replace(" is redundant", "");
    assert_eq!(found.iter().map(short).collect::<Vec<_>>(), expected);
}

#[test]
fn the_weaker_of_two_rules_is_covered() {
    check(
        "rule soon: after B.b, A must a within 3\nrule late: after B.b, A must a within 5",
        &["`late`: `soon` already covers it"],
    );
    check("rule r: A must not a\nrule s: after B.b, A must not a for 3", &["`s`: `r` already covers it"]);
    check("rule r: A may a while f\nrule s: A may a", &["`r`: `s` already covers it"]);
    check("rule r: A may a\nrule s: A may a", &["`r`: `s` already covers it", "`s`: `r` already covers it"]);
    check("rule soon: after B.b if f, A must a within 3\nrule late: after B.b, A must a within 5", &[]);
}

#[test]
fn a_cover_names_all_that_it_needs_and_no_more() {
    check(
        "rule r: A must not a while f\nrule s: A must not a unless f\nrule t: after B.b, A must not a for 3\n\
         rule other: A must b within 1 until B.c",
        &["`t`: `r` and `s` already cover it"],
    );
    check(
        "rule r: A must a within 9\nrule s: A must b within 5\nrule t: A must not b without A.a",
        &["`r`: `s` and `t` already cover it"],
    );
    check("rule r: after B.b, A must a", &[]);
}

#[test]
fn a_rule_that_something_needs_or_that_never_applies_is_not_redundant() {
    let pair = "rule r: A must not a\nsection part {\nrule s: A must not a for 3\n}\n";
    check(pair, &["`s`: `r` already covers it"]);
    for reference in [
        "rule t: A may b while s applies",
        "rule t: after part is breached, A must not b",
        "rule t: A may a subject to part",
        "rule t: A may a for 0 notwithstanding part",
        "claim c: sometimes s applies",
        "rule t: A may a\nallow s with t \"agreed\"",
    ] {
        check(&format!("{pair}{reference}"), &[]);
    }
    check("rule r: A must not a\nrule s: after A.a, A must not a", &[]);
}

#[test]
fn a_duplicate_is_found_among_many_rules() {
    for duty in ["must d# within 5", "must not a for 5"] {
        let rule = |n: usize| format!("action o#, d#\nrule r#: after B.o#, A {duty}\n").replace('#', &n.to_string());
        let rules: String = (0..2 * FEW_RULES).map(rule).collect();
        let again = format!("rule again: after B.o77 if f, A {}", duty.replace('#', "77"));
        check(&format!("{rules}{again}"), &["`again`: `r77` already covers it"]);
    }
}

#[test]
fn removing_a_redundant_rule_changes_nothing() {
    let mut removed = 0;
    for (text, _) in testing::contracts_of_sentences(250) {
        // Few generated rules are redundant by chance, so the first is written twice.
        let first = text.lines().find_map(|line| line.trim_start().strip_prefix("rule ")?.split_once(':'));
        let text = format!("{text}\n{}", first.map_or(String::new(), |(_, rest)| format!("rule twin:{rest}")));
        let whole = Snapshot::new(text.clone());
        if !whole.errors.is_empty() {
            continue;
        }
        for hint in hints_of(&whole) {
            let (_, rule) = whole.contract.written().find(|(_, origin)| origin.name_span == hint.span).unwrap();
            let without = Snapshot::new(format!("{}{}", &text[..rule.span.start], &text[rule.span.end..]));
            assert_eq!(without.errors, [], "{}\n{text}", hint.message);
            let [old, new] = [&whole, &without].map(|snapshot| Version { snapshot, name: "" });
            let found = testing::with_session(20, |session| changes::compare(old, new, session)).unwrap().unwrap();
            let confirmed = found.changes.iter().find(|it| matches!(it.evidence, Evidence::Confirmed { .. }));
            assert!(confirmed.is_none(), "{}\n{text}\n{confirmed:?}", hint.message);
            removed += 1;
        }
    }
    assert!(removed > 5, "no generated contract has a redundant rule");
}
