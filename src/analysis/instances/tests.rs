use std::collections::BTreeSet;

use crate::analysis::conflicts::{self, Conflict, Evidence, Method};
use crate::analysis::grades::{self, Compliance, Grade, Prospects};
use crate::analysis::{Answer, DEFAULT_BUDGET, Goal, Unsettled, settle};
use crate::automata::pairs;
use crate::contract::{Contract, read_trace};
use crate::run::Monitor;
use crate::testing;

const HEAD: &str = "party A, B\naction order, pay, ship for each job\naction halt, go, report\n";

/// The witness as a user would save it, which must read back as a lawful run that ends in the conflict.
fn replayed(contract: &Contract, conflict: &Conflict) -> Option<String> {
    let text = contract.trace_lines(conflict.witness()?).join("; ");
    let trace = read_trace(contract, &text).unwrap().trace;
    let monitor = Monitor::new(&contract.network);
    assert!(monitor.replay(&trace).unwrap().holds(&conflicts::condition(&contract.network, conflict.norms)), "{text}");
    Some(text)
}

fn graded(rules: &str) -> (Contract, Vec<Conflict>, Prospects) {
    let contract = testing::load(&format!("{HEAD}{rules}"));
    let mut found = testing::conflicts(&contract, Method::Exact);
    let (prospects, _) = testing::with_session(DEFAULT_BUDGET, |session| {
        grades::assess(&contract.network, &mut found, session).unwrap()
    });
    found.iter().for_each(|conflict| _ = replayed(&contract, conflict));
    (contract, found, prospects)
}

/// For each conflict, how many instances its witness has.
fn instance_counts(rules: &str) -> Vec<usize> {
    let contract = testing::load(&format!("{HEAD}{rules}"));
    let found = testing::conflicts(&contract, Method::Exact);
    found.iter().for_each(|conflict| _ = replayed(&contract, conflict).expect(rules));
    found.iter().map(|conflict| conflict.witness().unwrap().start.instances.len()).collect()
}

#[test]
fn no_listed_conflict_is_missed_and_few_pairs_stay_possible() {
    let mut opposed = 0;
    let mut possible = 0;
    for case in testing::instance_conformance() {
        let source = case["source"].as_str().unwrap();
        let contract = testing::load(source);
        opposed += pairs::opposed(&contract.network).unwrap().len();
        let mut confirmed = BTreeSet::new();
        for conflict in testing::with_session(100, |session| testing::analyse(&contract, Method::Exact, session).0) {
            let mut lines = conflict.norms.map(|norm| testing::line_of(source, &contract, norm));
            lines.sort_unstable();
            match replayed(&contract, &conflict) {
                Some(_) => _ = confirmed.insert(lines),
                None => possible += 1,
            }
        }
        let listed: BTreeSet<[usize; 2]> = serde_json::from_value(case["conflicts"].clone()).unwrap();
        assert!(listed.is_subset(&confirmed), "{source}{confirmed:?}");
    }
    assert!(20 * possible <= opposed, "{possible} of {opposed}");
}

#[test]
fn norms_of_one_kind_meet_across_instances_only_on_a_shared_action() {
    let phases = "period open for each job: from A.order until A.pay\n";
    let rules = |act| {
        format!(
            "{phases}rule r for each job: B may {act} while open\nrule s for each job: B must not {act} unless open"
        )
    };
    assert_eq!(instance_counts(&rules("ship")), [0; 0]);
    assert_eq!(instance_counts(&rules("report")), [2]);
}

#[test]
fn a_priority_on_a_shared_action_holds_between_all_instances() {
    let rules = "rule r for each job: after A.order, B may report, subject to s\nrule s for each job: after A.pay, B must not report";
    assert_eq!(instance_counts(rules), [0; 0]);
}

#[test]
fn a_count_gets_as_many_instances_as_it_needs() {
    let rules = "once A.order\nrule due for each job: after A.order, A must pay within 3\n\
                 rule r: after due is breached 5 times within 0, B may halt\nrule s: B must not halt";
    assert_eq!(instance_counts(rules), [5]);
}

#[test]
fn any_reads_the_same_in_both_norms_and_follows_from_a_narrower_one() {
    let late = "fact sum: number for each job\nperiod late for each job: from A.order until A.pay\n";
    let rules =
        |right, ban| format!("{late}rule r: B may halt while any {right}\nrule s: B must not halt unless any {ban}");
    assert_eq!(instance_counts(&rules("late", "late")), [0; 0]);
    assert_eq!(instance_counts(&rules("(late and sum > 5)", "late")), [0; 0]);
    assert_eq!(instance_counts(&rules("late", "(late and sum > 5)")), [1]);
}

#[test]
fn a_signal_of_another_instance_can_come_within_an_instant() {
    // Only for one round after `A.go` is `first` running without `second`, and a job's signal comes in that round.
    let rules = "period first: from A.go\nperiod second: from first starts\nperiod p for each job: from A.go\n\
                 rule r: after p starts if first and not second, B may ship\n\
                 rule s for each job: B must not ship unless p";
    assert_eq!(instance_counts(rules), [2]);
}

#[test]
fn what_takes_more_instances_than_are_tried_is_possible_and_not_ruled_out() {
    let steps: String = (1..=5).map(|step| format!("period p{step}: from A.order if p{}\n", step - 1)).collect();
    let text = format!("{HEAD}once A.order\nperiod p0:\n{steps}rule r: B may halt while p5\nrule s: B must not halt");
    let found = testing::conflicts(&testing::load(&text), Method::Exact);
    assert_eq!(found.iter().map(|it| &it.evidence).collect::<Vec<_>>(), [&Evidence::Unsettled(Unsettled::Instances)]);
}

#[test]
fn claims_hold_for_any_number_of_instances() {
    let rules = "rule r for each job: B must not ship unless A.pay\n\
                 claim paid: never any (B.ship and not A.pay)\nclaim mixed: never any B.ship and any (not A.pay)";
    let contract = testing::load(&format!("{HEAD}{rules}"));
    let goals: Vec<Goal> =
        contract.declared.claims.iter().map(|claim| Goal::Holds(claim.test.clone().unwrap())).collect();
    let answers =
        testing::with_session(DEFAULT_BUDGET, |session| settle(&contract.network, &goals, session, session.budget));
    let [Answer::Never, Answer::Reached(witness)] = &answers.unwrap().0[..] else { panic!("not settled as expected") };
    assert_eq!(witness.start.instances.len(), 2);
}

#[test]
fn grades_reckon_with_the_other_instances() {
    let duty = "rule r for each job: after A.order, B must ship within 10\n";
    let grade = |ban: &str| {
        let (_, found, prospects) = graded(&format!("once A.order\n{duty}{ban}"));
        assert_eq!(found.len(), 1, "{ban}");
        (found[0].grading.grade(), prospects.compliance.ok())
    };
    assert_eq!(
        grade("rule s for each job: after A.order, B must not ship for 2"),
        (Some(Grade::Passing), Some(Compliance::Always))
    );
    assert_eq!(
        grade("rule s: after A.halt, B must not ship until A.go"),
        (Some(Grade::Dependent), Some(Compliance::Always))
    );
    // With one job this would pass. A later order renews the prohibition.
    assert_eq!(
        grade("rule s: after A.order, B must not ship for 2"),
        (Some(Grade::DeadEnd), Some(Compliance::NotAlways))
    );
}

#[test]
fn a_shared_duty_that_no_instance_may_meet_is_not_called_safe() {
    let duty = "rule r: after A.go, B must ship within 1\n";
    let (_, found, prospects) = graded(&format!("{duty}rule s for each job: B must not ship"));
    assert!(found.is_empty());
    assert!(!prospects.dead_ends.is_empty() || !prospects.unsettled_duties.is_empty());
    assert_ne!(prospects.compliance, Ok(Compliance::Always));
    let (_, _, prospects) = graded(&format!("{duty}rule s for each job: after A.pay, B must not ship"));
    assert_eq!((prospects.unsettled_duties.len(), prospects.compliance), (0, Ok(Compliance::Always)));
}

#[test]
fn a_date_may_be_any_that_is_not_past_and_a_witness_gives_one() {
    let duty = "fact due: date for each job\nonce A.order\nrule r for each job: after A.order, A must pay by due";
    let (contract, found, _) = graded(&format!("{duty}\nrule s for each job: 400 days after A.order, A must not pay"));
    assert!(replayed(&contract, &found[0]).unwrap().contains("A.order(J1, due = 20"));
    let (_, found, prospects) = graded(&format!("{duty}, otherwise A must not pay"));
    assert_eq!((found.len(), prospects.compliance), (0, Ok(Compliance::Always)));
    let (_, found, _) = graded(&format!("{duty}\nrule s: after A.halt, A must not pay"));
    assert_eq!(found[0].grading.grade(), Some(Grade::DeadEnd));
}
