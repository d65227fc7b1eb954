//! What the conformance set does not show of instances: dates, termination, several kinds, and long runs.

use fastrand::Rng;

use super::{LogMonitor, Monitor};
use crate::automata::{Happening, Instance, Start, Step};
use crate::contract::{Contract, read_trace};
use crate::testing;
use crate::time::Time;

const HEAD: &str =
    "party A, B\naction bill, pay for each invoice\naction ask, answer for each ticket\naction stop, go\n";

/// Each breach as its step, its rule and its key. Both monitors must agree on them.
fn breaches(rules: &str, trace: &str) -> Vec<String> {
    let contract = testing::load(&format!("{HEAD}{rules}"));
    let trace = read_trace(&contract, trace).unwrap().trace;
    let (monitor, log_monitor) = (Monitor::new(&contract.network), LogMonitor::new(&contract.network));
    let (mut run, mut log_run) = (monitor.start(&trace.start), log_monitor.start(&trace.start));
    let mut all = Vec::new();
    for (number, &step) in (1..).zip(&trace.steps) {
        let [mut found, mut logged] = [Vec::new(), Vec::new()];
        run.step(step, &mut found).unwrap();
        log_run.step(step, &mut logged).unwrap();
        assert_eq!((&found, run.duties()), (&logged, log_run.duties()));
        for breach in found {
            let key = trace.start.instance(breach.instance).map_or("-", |named| &named.key);
            all.push(format!("{number} {} {key}", contract.origins[breach.norm.automaton].name));
        }
    }
    all
}

#[test]
fn each_invoice_is_due_by_its_own_date() {
    let rules = "fact due: date for each invoice\nrule r for each invoice: after A.bill, B must pay by due";
    let trace = "2027-01-01 A.bill(1, due = 2027-01-10); 2027-01-02 A.bill(\"2 b\", due = 2027-01-05); 2027-01-02 A.bill(3)
                 2027-01-05T23:00 wait; 2027-01-06 wait; 2027-01-10T12:00 B.pay(1); 2030-01-01 A.bill(4, due = 2029-01-01); 2030-01-01 wait";
    assert_eq!(breaches(rules, trace), ["5 r 2 b", "8 r 4"]);
}

#[test]
fn a_date_fact_is_a_trigger_as_a_date_is() {
    let rules = "fact opens: date\nfact due: date for each invoice\nperiod p: from opens\nrule early: A must not go unless p\n\
                 rule late for each invoice: 2 days after due, B must not pay";
    let trace =
        "given opens = 2027-01-03; 2027-01-02T23:00 A.go; 2027-01-03T00:01 A.go; 2027-01-04 A.bill(I, due = 2027-01-05)
                 2027-01-07T23:00 B.pay(I); 2027-01-08T01:00 B.pay(I)";
    assert_eq!(breaches(rules, trace), ["1 early -", "5 late I"]);
}

#[test]
fn termination_by_one_instance_ends_the_rules_of_all_and_starts_none_for_a_new_one() {
    let rules = "terminates on B.pay\nrule r for each invoice: A must not bill";
    assert_eq!(breaches(rules, "0 A.bill(I1); 1 B.pay(I2); 2 A.bill(I1); 3 A.bill(I3)"), ["1 r I1"]);
}

#[test]
fn the_prohibition_of_only_follows_its_action() {
    let rules = "rule r for each invoice: after A.bill, B may pay only\nrule s for each invoice: after A.bill, A may stop only for 2";
    assert_eq!(
        breaches(rules, "0 A.stop; 1 A.bill(I1); 2 B.pay(I1); 2 B.pay(I2); 3 A.stop; 4 A.stop"),
        ["1 s -", "4 r I2", "6 s -"]
    );
}

#[test]
fn one_kind_hears_and_reads_any_instance_of_another() {
    let rules = "period unpaid for each invoice: from A.bill until B.pay\n\
                 rule r for each ticket: after B.ask, A must answer within 5 unless any unpaid";
    let trace = "0 B.ask(1); 1 A.bill(1); 2 A.bill(2); 10 B.pay(1); 20 B.pay(2); 24 wait; 25 wait";
    assert_eq!(breaches(rules, trace), ["7 r 1"]);
}

#[test]
fn a_count_under_any_is_of_one_instance_and_stops_holding_as_time_passes() {
    let rules = "rule all: A must not stop while A.bill 2 times within 3\nrule one: A must not go while any (A.bill 2 times within 3)";
    let trace = "0 A.bill(I1); 1 A.bill(I2); 1 A.stop; 1 A.go; 2 A.bill(I1); 3 A.go; 3.5 A.go";
    assert_eq!(breaches(rules, trace), ["3 all -", "6 one -"]);
}

#[test]
fn a_long_run_holds_only_its_open_instances() {
    let contract = testing::load(include_str!("../../tests/data/constructs/invoices.tca"));
    let monitor = LogMonitor::new(&contract.network);
    let mut run = monitor.start(&Start::default());
    let [invoice, pay] =
        [("Provider", "invoice"), ("Customer", "pay")].map(|(party, act)| contract.event_named(party, act).unwrap());
    let mut breaches = Vec::new();
    let mut finished = 0;
    for number in 1..=5000 {
        let time = Time::HOUR.times(number.into());
        run.step(Step { time, happening: Happening::Event(invoice.of(Instance(number))) }, &mut breaches).unwrap();
        if let Some(paid) = number.checked_sub(10).filter(|&paid| paid > 0) {
            run.step(Step { time, happening: Happening::Event(pay.of(Instance(paid))) }, &mut breaches).unwrap();
            assert!(run.applied_to(Instance(paid)).iter().map(|applied| applied.is_met).eq([true]));
            finished += run.finished().len();
        }
        assert!(run.size() < 200, "{}", run.size());
    }
    assert_eq!((breaches.len(), run.duties().len(), finished), (0, 10, 4990));
}

fn random_step(rng: &mut Rng, contract: &Contract, time: Time) -> Step {
    let events: Vec<_> = contract
        .network
        .automata()
        .iter()
        .flat_map(|automaton| automaton.events())
        .filter(|it| it.action != u32::MAX)
        .collect();
    let event = testing::pick(rng, &events);
    let event = contract.network.kind_of(event).map_or(event, |_| event.of(Instance(rng.u32(1..5))));
    Step {
        time,
        happening: if event.has_party() && rng.u8(..8) == 0 {
            Happening::Attempt(event)
        } else {
            Happening::Event(event)
        },
    }
}

#[test]
fn closing_an_instance_changes_no_verdict() {
    let mut rng = Rng::with_seed(21);
    for case in testing::instance_conformance() {
        let source = case["source"].as_str().unwrap();
        let contract = testing::load(source);
        let (monitor, log_monitor) = (Monitor::new(&contract.network), LogMonitor::new(&contract.network));
        for _ in 0..testing::cases(4) {
            let (mut run, mut log_run) = (monitor.start(&Start::default()), log_monitor.start(&Start::default()));
            let mut time = Time::ZERO;
            for _ in 0..40 {
                time = time + contract.network.grain.times(rng.i128(0..3));
                let step = random_step(&mut rng, &contract, time);
                let [mut found, mut logged] = [Vec::new(), Vec::new()];
                run.step(step, &mut found).unwrap();
                log_run.step(step, &mut logged).unwrap();
                assert_eq!((found, run.duties()), (logged, log_run.duties()), "{source}");
                log_run.finished().to_vec().into_iter().for_each(|finished| log_run.forget(finished.instance));
            }
        }
    }
}
