use super::*;
use crate::contract::Contract;
use crate::testing;

/// The events of the witness that the last rule of `text` is in force.
fn story(text: &str) -> Option<Vec<String>> {
    let contract = testing::load(&format!("party A, B; action sign, pay, warn, quit, go; fact big: number\n{text}"));
    let (last, _) = contract.norms().last().unwrap();
    let trace = witness(&contract, &Goal::InForce(last))?;
    Some(trace.steps.iter().filter_map(|step| Some(contract.declared.event_text(step.happening.event()?))).collect())
}

fn witness(contract: &Contract, goal: &Goal) -> Option<Trace> {
    let monitor = Monitor::new(&contract.network);
    Planner::new(&monitor, &mut Meter::new(ALLOWANCE, None)).witness(goal).ok().flatten()
}

#[test]
fn a_ban_in_the_way_is_lifted_first() {
    let text = "period term: from A.sign if big > 5 until A.quit
        rule notice: A must not quit without A.warn 90 days before
        rule last: after term ends, B must go within 1 day";
    assert_eq!(story(text).unwrap(), ["A.sign", "A.warn", "A.quit"]);
}

#[test]
fn duties_are_met_during_a_long_wait() {
    let text = "period term: from A.sign for 10 years
        rule rent: after month ends if term, A must pay within 5 calendar days
        rule last: after term ends, A must go within 30 calendar days";
    assert_eq!(story(text).unwrap().iter().filter(|event| *event == "A.pay").count(), 120);
}

#[test]
fn a_run_begins_before_a_date_that_it_needs() {
    assert!(story("period open: until 2001-01-01\nrule last: after A.sign if open, A may go").is_some());
}

#[test]
fn rules_that_wait_for_one_another_get_no_story() {
    let text = "rule first: A must not warn unless A.go
        rule second: A must not go unless A.warn
        rule last: after A.go, B may pay";
    assert_eq!(story(text), None);
}

#[test]
fn every_rule_of_the_real_agreements_is_brought_into_force() {
    for name in ["cloud", "franchise", "lease", "outsourcing", "power"] {
        let path = format!("{}/tests/data/corpus/{name}.tca", env!("CARGO_MANIFEST_DIR"));
        let contract = testing::load(&std::fs::read_to_string(path).unwrap());
        for (id, norm) in contract.norms() {
            assert!(witness(&contract, &Goal::InForce(id)).is_some(), "{name}: {}", norm.text);
        }
    }
}
