//! Roles, termination, compound triggers and instances, held to the answers of an independent implementation.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Contract, lower, read_trace};
use crate::analysis::conflicts::Method;
use crate::analysis::{DEFAULT_BUDGET, grades};
use crate::automata::NormId;
use crate::run::{LogMonitor, Monitor};
use crate::testing;

fn cases() -> impl Iterator<Item = Value> {
    include_str!("../../tests/data/constructs.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

fn line_of(contract: &Contract, source: &str, norm: NormId) -> usize {
    1 + source[..contract.norm(norm).span.start].matches('\n').count()
}

#[test]
fn every_trace_has_its_breaches() {
    let mut failures = Vec::new();
    for case in cases().chain(testing::instance_conformance()) {
        let source = case["source"].as_str().unwrap();
        let contract = testing::load(source);
        for expected in case["traces"].as_array().unwrap() {
            let lines: Vec<&str> =
                expected["steps"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
            let trace = read_trace(&contract, &lines.join("\n")).unwrap().trace;
            let monitor = Monitor::new(&contract.network);
            let log_monitor = LogMonitor::new(&contract.network);
            let mut run = monitor.start(&trace.start);
            let mut log_run = log_monitor.start(&trace.start);
            let mut breaches = BTreeSet::new();
            let mut violated_at = None;
            for (number, &step) in (1..).zip(&trace.steps) {
                let [mut found, mut logged] = [Vec::new(), Vec::new()];
                run.step(step, &mut found).unwrap();
                log_run.step(step, &mut logged).unwrap();
                assert_eq!(found, logged, "{source}{lines:?}");
                breaches.extend(found.iter().map(|breach| (number, line_of(&contract, source, breach.norm))));
                if found.iter().any(|breach| !breach.is_provided_for) {
                    violated_at.get_or_insert(number);
                }
            }
            if json!([violated_at, breaches]) != json!([expected["violated_at"], expected["breaches"]]) {
                failures.push(format!("{source}{expected}\nfound {violated_at:?} {breaches:?}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn every_contract_has_its_conflicts_grades_and_dead_ends() {
    let mut failures = Vec::new();
    let mut unsettled = 0;
    for case in cases() {
        let source = case["source"].as_str().unwrap();
        let contract = testing::load(source);
        let mut conflicts = testing::conflicts(&contract, Method::Exact);
        let lines = |norms: [NormId; 2]| {
            let mut lines = norms.map(|norm| line_of(&contract, source, norm));
            lines.sort_unstable();
            lines
        };
        let confirmed: BTreeSet<_> =
            conflicts.iter().filter(|it| it.witness().is_some()).map(|it| lines(it.norms)).collect();
        let possible = conflicts.iter().filter(|it| it.witness().is_none()).count();
        let expected: BTreeSet<[usize; 2]> = serde_json::from_value(case["conflicts"].clone()).unwrap();
        let is_complete = case["complete"] == true;
        if !confirmed.is_superset(&expected) || (is_complete && (confirmed != expected || possible > 0)) {
            failures.push(format!("{source}expected {expected:?}, found {confirmed:?} and {possible} possible"));
            continue;
        }
        unsettled += possible;
        let Some(expected_grades) = case["grades"].as_array() else { continue };
        let assessed =
            testing::with_session(DEFAULT_BUDGET, |it| grades::assess(&contract.network, &mut conflicts, it));
        let prospects = assessed.unwrap().0;
        let worst = |pair: &[usize; 2]| {
            let alike = conflicts.iter().filter(|it| lines(it.norms) == *pair);
            alike.filter_map(|it| it.grading.grade()).max().map(|grade| grade.name())
        };
        let grades: Vec<_> = expected.iter().map(worst).collect();
        let dead_ends: BTreeSet<_> = prospects.dead_ends.iter().map(|it| line_of(&contract, source, it.duty)).collect();
        if json!([grades, dead_ends]) != json!([expected_grades, case["dead_ends"]]) {
            failures.push(format!(
                "{source}expected {expected_grades:?} {}, found {grades:?} {dead_ends:?}",
                case["dead_ends"]
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert_eq!(unsettled, 0);
}

/// Each error, after the words that it stands on.
fn errors(text: &str) -> Vec<String> {
    let text = format!("party A, B\naction a, b\n{text}");
    let (_, errors) = lower(&crate::syntax::parse(&text), &text);
    errors.iter().map(|error| format!("{}: {}", &text[error.span.range()], error.message)).collect()
}

#[test]
fn each_misuse_has_one_error_that_names_it() {
    const ROLES: &str = "role X, Y: A, B\nperiod p: from X.a\n";
    for (text, error) in [
        (
            format!("{ROLES}rule r: A may a while p"),
            "p: `p` has a copy for each party, and this test does not say which it means",
        ),
        (format!("{ROLES}claim c: never X.a"), "claim c: never X.a: a claim can mention a role only under `any`"),
        (format!("{ROLES}scenario s {{ 1 X.a }}"), "X: `X` is a role, and a party is needed here"),
        (
            format!("{ROLES}event e: X.a\nclause c {{ initial state s {{ on e -> s }} }}"),
            "c: a clause cannot mention a role, though a rule or a period can",
        ),
        ("role A: A, B".into(), "A: there is already a party named `A`"),
        ("role X: A, A, B".into(), "A: `A` is listed twice among those who can have this role"),
        ("event e: A.a or e\nrule r: after e, A may a".into(), "e: `e` is defined in terms of itself"),
        ("event e: A.a\nscenario s { 1 e }".into(), "e: `e` is only a name for other things"),
        ("condition c: A.a\nrule r: after c, A may a".into(), "c: `c` is a condition, and not something that happens"),
        ("fact f\ncondition f: A.a".into(), "f: there is already a fact named `f`"),
        (
            "rule r: after A.a or 1 after A.b if B.a, A may a".into(),
            "B.a: it is not clear whether this test is read before the delay or after it",
        ),
        (
            "rule r: A must a by 1 after A.b".into(),
            "1 after A.b: a deadline after `by` cannot hold a delay, which would not count from the start of this rule",
        ),
        (
            "period p: from A.a\nrule r: 1 before p ends, A may a".into(),
            "p: nothing can count back from the end of `p`, which has no `for`",
        ),
        (
            "period p: for 2\nrule r: 2 before p ends, A may a".into(),
            "p: nothing can count back from the end of `p`, which may be no longer than this",
        ),
        (
            "period p: for 90d\nrule r: 1 month before p ends, A may a".into(),
            "p: nothing can count back from the end of `p`, since this length cannot be taken from its `for`",
        ),
        ("rule r: after A.a 101 times, A may a".into(), "101: a count is a whole number from 1 to the limit of 100"),
        (
            "terminates on A.a\nterminates on A.b".into(),
            "terminates on A.b: the contract already says when it terminates",
        ),
        (
            "event e: A.a\nrule r: after e, A may b until A.a".into(),
            "A.a: one trigger cannot both start and end the rule",
        ),
        (
            "period p: from A.a until p starts 2 times".into(),
            "p starts 2 times: these set one another off with no time passing: `p` moves when `p` starts",
        ),
    ] {
        assert_eq!(errors(&text), [error], "{text}");
    }
}

#[test]
fn the_new_words_are_names_where_they_were() {
    let text = "party once, role; action only, with, times; fact any, surviving, condition; event terminates
rule only: after terminates if any, once may only unless any while surviving, otherwise role may with while condition
clause c { initial state s { once must times unless any unless surviving } }";
    assert_eq!(errors(text), [""; 0]);
}

#[test]
fn termination_may_follow_from_what_it_ends() {
    assert_eq!(errors("rule r: A must not a\nperiod p: until r is breached\nterminates on p ends"), [""; 0]);
}

#[test]
fn a_duty_to_repeat_what_happens_once_can_stop_time() {
    let contract = testing::load("party A; action a, b\nonce A.a\nrule r: after A.b, A must a within 1");
    let assessed = testing::with_session(DEFAULT_BUDGET, |it| grades::assess(&contract.network, &mut [], it));
    let prospects = assessed.unwrap().0;
    assert_eq!(prospects.dead_ends.len(), 1);
    assert_eq!(prospects.compliance, Ok(grades::Compliance::NotAlways));
}

#[test]
fn calendar_lengths_of_one_unit_add_up() {
    let contract =
        testing::load("const a = 10 years - 3 years + 2 months\nconst b = 9 business days - 4 business days");
    let texts = [0, 1].map(|index| contract.length_text(contract.declared.const_values[index].as_ref().unwrap().value));
    assert_eq!(texts, ["86 months", "5 business days"]);
}

#[test]
fn names_cannot_make_a_contract_grow_without_limit() {
    let doubling: String = (1..60).map(|n| format!("condition c{n}: c{0} and c{0}\n", n - 1)).collect();
    let found = errors(&format!("condition c0: A.a\n{doubling}rule r: A may a while c59"));
    assert!(!found.is_empty() && found.iter().all(|error| error.contains("limit of 50000")), "{found:?}");
    let delays = "1 after ".repeat(5_000);
    assert!(errors(&format!("rule r: A may a until {delays}A.b"))[0].contains("nested more than 64 deep"));
}
