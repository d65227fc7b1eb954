use std::collections::VecDeque;

use serde_json::{Value, json};

use super::way_out::{later_times, take};
use super::*;
use crate::analysis::calendar::tests::{dated_run, dated_sentences};
use crate::analysis::conflicts::{self, Method};
use crate::analysis::{DEFAULT_BUDGET, Stats};
use crate::automata::{self, FactId, Happening, Trace};
use crate::contract::Contract;
use crate::run::{Monitor, Run};
use crate::testing::{self, Rng, pick, workload};
use crate::time::Time;

struct Graded {
    text: String,
    contract: Contract,
    conflicts: Vec<Conflict>,
    prospects: Prospects,
    /// Of finding the conflicts, and of grading.
    stats: [Stats; 2],
}

fn graded(text: &str, budget: u64) -> Graded {
    let contract = testing::load(text);
    testing::with_session(budget, |session| {
        let (mut conflicts, finding) = testing::analyse(&contract, Method::Exact, session);
        let (prospects, grading) = assess(&contract.network, &mut conflicts, session).unwrap();
        Graded { text: text.into(), contract: contract.clone(), conflicts, prospects, stats: [finding, grading] }
    })
}

impl Graded {
    /// As the conformance sets have them: the grades, the lines with a dead end, and the compliance.
    fn verdict(&self) -> Value {
        let line = |norm| testing::line_of(&self.text, &self.contract, norm);
        let mut grades: Vec<_> = self.conflicts.iter().map(|it| (it.norms.map(line), it.grading.grade())).collect();
        grades.sort();
        let grades: Vec<_> = grades.iter().map(|it| it.1.map(Grade::name)).collect();
        let dead_ends: Vec<_> = self.prospects.dead_ends.iter().map(|it| line(it.duty)).collect();
        json!([grades, dead_ends, self.prospects.compliance.ok().map(Compliance::name)])
    }

    /// Each witness must read back, be lawful, and leave the obligation as its grade says.
    fn check_witnesses(&self) {
        let network = &self.contract.network;
        let text = &self.text;
        let monitor = Monitor::new(network);
        let end_of = |witness: &Trace, duty| {
            let lines = self.contract.trace_lines(witness).join("\n");
            let run = monitor.replay(&crate::contract::read_trace(&self.contract, &lines).unwrap().trace).unwrap();
            assert!(is_pending(&run, duty), "{lines}\n{text}");
            run
        };
        for DeadEnd { duty, account, .. } in &self.prospects.dead_ends {
            let run = end_of(&account.witness, *duty);
            assert_ne!(has_way_out(&run, *duty, false), Some(true), "{account:?}\n{text}");
        }
        for conflict in self.conflicts.iter().filter(|it| it.grading.grade().is_some()) {
            let [duty, _] = duty_and_ban(network, conflict.norms).unwrap();
            let mut run = end_of(conflict.witness().unwrap(), duty);
            assert!(run.holds(&conflicts::condition(network, conflict.norms)), "{conflict:?}\n{text}");
            let is_shown = match &conflict.grading {
                Grading::Passing(_, Some(steps)) => {
                    steps.iter().try_fold(false, |_, &step| take(&mut run, duty, step)) == Some(true)
                }
                Grading::Passing(_, None) => true,
                grading => has_way_out(&run, duty, grading.grade() == Some(Grade::Dependent)) != Some(true),
            };
            assert!(is_shown, "{conflict:?}\n{text}");
        }
    }
}

fn is_pending(run: &Run<'_, '_>, duty: NormId) -> bool {
    run.duties().iter().any(|it| it.norm == duty && !it.is_suspended)
}

fn has_way_out(run: &Run<'_, '_>, duty: NormId, is_alone: bool) -> Option<bool> {
    let party = run.network().norm(duty).event().party;
    let is_open = |step: Step| match step.happening {
        Happening::Wait => true,
        happening => !is_alone || happening.event().is_some_and(|event| event.party == party),
    };
    try_steps(run, |run, step| take(run, duty, step).filter(|_| is_open(step)))
}

/// Tries every step at every time that matters, breadth first, with no zone involved. `take` gives None for a step that
/// may not be taken, and otherwise whether it is enough. Gives None if there are too many to try.
fn try_steps<'m, 'n>(run: &Run<'m, 'n>, take: impl Fn(&mut Run<'m, 'n>, Step) -> Option<bool>) -> Option<bool> {
    const MOST_RUNS: usize = 60;
    let network = run.network();
    let mut events: Vec<_> = network.automata().iter().flat_map(|automaton| automaton.events()).collect();
    events.sort_unstable();
    events.dedup();
    let changing = (0..network.facts.len() as u32).map(FactId).filter(|fact| network.facts[fact.index()].is_changing);
    let sets = changing.flat_map(|fact| [0, 1].map(|value| Happening::Set(fact, automata::Value::listed(value))));
    let happenings: Vec<_> = events.into_iter().map(Happening::Event).chain(sets).collect();
    let all: Vec<_> = (0..network.automata().len()).collect();
    let state = |run: &Run<'_, '_>| {
        let facts: Vec<_> = (0..network.facts.len() as u32).map(|fact| run.fact(FactId(fact))).collect();
        let locals = all.iter().map(|&id| run.automaton(id)).map(|it| {
            let clocks: Vec<Time> = (0..it.automaton.clock_count).map(|clock| it.clock(clock, run.now)).collect();
            (it.state, it.active.clone(), clocks)
        });
        (run.now, facts, locals.collect::<Vec<_>>())
    };
    let mut open = VecDeque::from([run.clone()]);
    let mut seen = vec![state(run)];
    for _ in 0..MOST_RUNS {
        let Some(run) = open.pop_front() else { return Some(false) };
        let waits = later_times(&run, &all).take(2).map(|time| Step { time, happening: Happening::Wait });
        for step in waits.chain(happenings.iter().map(|&happening| Step { time: run.now, happening })) {
            let mut next = run.clone();
            match take(&mut next, step) {
                Some(true) => return Some(true),
                Some(false) if !seen.contains(&state(&next)) => {
                    seen.push(state(&next));
                    open.push_back(next);
                }
                _ => {}
            }
        }
    }
    None
}

#[track_caller]
fn check_case(case: &Value) {
    let found = graded(case["source"].as_str().unwrap(), DEFAULT_BUDGET);
    found.check_witnesses();
    if case["complete"] == true {
        let mut expected = json!([case["grades"], case["dead_ends"], case["compliance"]]);
        // The set leaves some open.
        if expected[2].is_null() {
            expected[2] = found.verdict()[2].take();
        }
        assert_eq!(found.verdict(), expected, "{}", case["name"]);
        assert_eq!(found.prospects.unsettled_duties, [], "{}", case["name"]);
    }
}

#[test]
fn the_conformance_set_of_grades() {
    let lines = include_str!("../../../tests/data/grades.jsonl").lines();
    lines.for_each(|line| check_case(&serde_json::from_str(line).unwrap()));
}

#[test]
fn the_conformance_set_of_sentences() {
    testing::sentence_conformance().for_each(|case| check_case(&case));
}

fn sample(name: &str) -> Graded {
    let path = format!("{}/tests/data/graded/{name}.tca", env!("CARGO_MANIFEST_DIR"));
    graded(&std::fs::read_to_string(path).unwrap(), DEFAULT_BUDGET)
}

#[test]
fn the_samples() {
    for (name, expected) in [
        ("chained", json!([[], [10], "never"])),
        ("hold", json!([["dependent"], [], "always"])),
        ("lamps", json!([["dead-end", "dead-end"], [4], "not-always"])),
        ("lamps-repaired", json!([["dependent", "passing"], [], "always"])),
        ("ping-pong", json!([[], [], "never"])),
        ("renewed-wait", json!([["dead-end"], [4], "not-always"])),
        ("short-wait", json!([["passing"], [], "always"])),
    ] {
        let found = sample(name);
        assert_eq!(found.verdict(), expected, "{name}");
        found.check_witnesses();
    }
}

#[test]
fn what_the_budget_leaves_open_is_no_verdict() {
    for name in ["chained", "lamps", "ping-pong", "renewed-wait"] {
        let found = graded(&sample(name).text, 0);
        assert_eq!(found.prospects.compliance, Err(Unsettled::Budget), "{name}");
        assert!(found.conflicts.iter().all(|it| it.grading.grade().is_none()), "{name}");
        assert!(!found.prospects.unsettled_duties.is_empty(), "{name}");
    }
}

#[test]
fn ordinary_dated_contracts_are_settled() {
    let ship = |length: &str| format!("rule duty: after B.order, S must ship {length}\n");
    let wait =
        |duty, ban| ship(duty) + &format!("rule wait: after B.order if not duty applies, S must not ship for {ban}");
    let hold = "rule hold: after B.hold, S must not ship until B.resume";
    let storm = "period storm: from B.hold until B.resume\n";
    let [dead_end, dependent, passing, clean] = [
        json!([["dead-end"], [3], "not-always"]),
        json!([["dependent"], [], "always"]),
        json!([["passing"], [], "always"]),
        json!([[], [], "always"]),
    ];
    let late = json!([[], [3], "not-always"]);
    for (rules, expected) in [
        (wait("within 10 business days", "20 business days"), &dead_end),
        (wait("within 10 business days", "10 business days"), &dead_end),
        (wait("within 10 business days", "9 business days"), &passing),
        (wait("within 1 month", "27 days"), &passing),
        (wait("within 1 month", "29 days"), &dead_end),
        (wait("within 16 business hours", "4 business hours"), &passing),
        (wait("within 3 business days", "2 business days").replace(" if not duty applies", ""), &dead_end),
        (wait("within 3 business days", "2 business days").replace("3 b", "30 b"), &passing),
        (wait("within 3 business days", "2 business days").replace("B.order", "month ends"), &passing),
        (ship("within 10 business days") + hold, &dependent),
        (ship("within 0 business days") + hold, &dependent),
        (ship("within 10 business days, subject to hold") + hold, &clean),
        (ship("within 10 business days unless storm") + storm + "rule no: S must not ship while storm", &clean),
        (ship("within 10 business days unless storm") + storm + &hold.replace("B.hold", "B.order"), &dependent),
        ("rule duty: S must ship by 2027-06-30".into(), &clean),
        (format!("rule duty: S must ship by 2027-06-30 unless storm\n{storm}"), &clean),
        (format!("rule duty: S must ship by 2027-06-30\n{hold}"), &dependent),
        ("rule duty: S must ship by 2027-06-30\nrule no: S must not ship until 2027-06-01".into(), &passing),
        ("rule duty: after month ends, S must ship within 5 business days".into(), &clean),
        (ship("by 2027-06-30"), &late),
        (ship("by 2027-06-30 unless storm") + storm, &late),
        (ship("by 2027-06-30").replace("B.order", "B.order if open") + "period open: until 2027-06-01", &clean),
        (
            "rule duty: S must ship within 2 business days\nrule no: S must not ship for 1 month".into(),
            &json!([["dead-end"], [3], "never"]),
        ),
    ] {
        let calendar = "calendar { zone \"Europe/Malta\"; holidays 2027-11-01 }";
        let found =
            graded(&format!("party B, S; action order, ship, hold, resume\n{calendar}\n{rules}"), DEFAULT_BUDGET);
        assert_eq!((&found.verdict(), &found.prospects.unsettled_duties[..]), (expected, &[][..]), "{rules}");
        found.check_witnesses();
    }
}

/// Duties and prohibitions of the same few actions, which [`dated_sentences`] seldom has.
fn dated_clashes(rng: &mut Rng) -> String {
    const LENGTHS: [&str; 7] = [
        "0 business days",
        "1 business day",
        "3 business days",
        "2 calendar days",
        "12 business hours",
        "1 month",
        "4 days",
    ];
    const STARTS: [&str; 6] =
        ["", "after B.a, ", "after B.b, ", "after A.b, ", "after month ends, ", "after 2027-10-29, "];
    let mut text =
        format!("party A, B; action a, b\nperiod p: from B.b{}\n", pick(rng, &[" until B.a", " for 2 business days"]));
    for index in 0..rng.usize(2..=4) {
        let action = pick(rng, &["a", "a", "b"]);
        let length = pick(rng, &LENGTHS);
        let norm = match index % 2 {
            0 => format!(
                "must {action} {}",
                pick(rng, &[&format!("within {length}"), &format!("within {length}"), "by 2027-11-02"])
            ),
            _ => format!(
                "must not {action} {}",
                pick(rng, &[&format!("for {length}"), &format!("for {length}"), "until B.b", "until A.b"])
            ),
        };
        text += &format!("rule r{index}: {}A {norm}{}\n", pick(rng, &STARTS), pick(rng, &["", "", "", " unless p"]));
    }
    text
}

#[test]
fn no_run_from_a_random_date_is_worse_off_than_was_said() {
    let mut ways_out = 0;
    let mut grades = [0; 3];
    for seed in 0..testing::cases(120) {
        let mut rng = Rng::with_seed(seed);
        let text = if seed % 4 == 0 { dated_sentences(&mut rng) } else { dated_clashes(&mut rng) };
        if !testing::try_load(&text).is_ok_and(|contract| contract.network.is_dated()) {
            continue;
        }
        let found = graded(&text, 40);
        found.check_witnesses();
        found.conflicts.iter().filter_map(|it| it.grading.grade()).for_each(|grade| grades[grade as usize] += 1);
        let network = &found.contract.network;
        let prospects = &found.prospects;
        let monitor = Monitor::new(network);
        for _ in 0..6 {
            let (start, steps) = dated_run(&mut rng, &found.contract);
            let mut run = monitor.start(&start);
            let mut taken = Trace { start, steps: Vec::new() };
            for step in [Step { time: Time::ZERO, happening: Happening::Wait }].into_iter().chain(steps) {
                if run.step_lawfully(step, &mut |_, _| {}).is_err() {
                    break;
                }
                taken.steps.push(step);
                let context = || format!("{:?} in\n{text}", found.contract.trace_lines(&taken));
                for duty in run.duties().into_iter().filter(|duty| !duty.is_suspended).map(|duty| duty.norm) {
                    let is_listed = prospects.dead_ends.iter().any(|it| it.duty == duty)
                        || prospects.unsettled_duties.iter().any(|it| it.0 == duty);
                    let is_passing = |it: &Conflict| {
                        it.norms.contains(&duty)
                            && it.grading.grade() == Some(Grade::Passing)
                            && run.holds(&conflicts::condition(network, it.norms))
                    };
                    let is_alone = found.conflicts.iter().any(is_passing);
                    if is_alone || !is_listed {
                        let way_out = has_way_out(&run, duty, is_alone);
                        assert_ne!(way_out, Some(false), "{duty:?} after {}", context());
                        ways_out += usize::from(way_out.is_some());
                    }
                }
                if prospects.compliance == Ok(Compliance::Always) && rng.u8(..4) == 0 {
                    let later = run.now + Time::DAY.times(5);
                    let goes_on = try_steps(&run, |run, step| {
                        run.step_lawfully(step, &mut |_, _| {}).ok().map(|()| run.now > later)
                    });
                    assert_ne!(goes_on, Some(false), "time stops after {}", context());
                }
            }
        }
    }
    assert!(ways_out > 200 && grades.iter().all(|&count| count > 2), "{ways_out} {grades:?}");
}

#[test]
fn a_workload_without_conflicts_takes_next_to_no_search() {
    for (family, size) in [("supply", 60), ("terms", 72), ("dated", 72), ("stages", 40), ("carry", 8), ("fischer", 3)] {
        let found = graded(&workload::contract(family, size, false), DEFAULT_BUDGET);
        assert_eq!(found.verdict(), json!([[], [], "always"]), "{family}");
        assert!(20 * found.stats[1].work <= found.stats[0].work, "{family}: {:?}", found.stats);
    }
}

#[test]
fn a_duty_with_no_time_to_spare_stops_time_only_if_it_is_forced() {
    assert_eq!(graded(&workload::contract("clocks", 16, false), DEFAULT_BUDGET).verdict(), json!([[], [], "always"]));
    for (rules, compliance) in [
        ("rule r: after A.a, B must b within 0", "always"),
        ("rule r: after A.a, B must b within 0\nrule s: after B.b, A must a within 0", "not-always"),
        ("period p: from 1 after A.a for 1\nrule r: after p ends, B must b within 0", "not-always"),
        // A can start this period afresh, again and again, so that it never ends.
        ("period p: from A.a for 1\nrule r: after p ends, B must b within 0", "always"),
    ] {
        let found = graded(&format!("party A, B\naction a, b\n{rules}"), DEFAULT_BUDGET);
        assert_eq!(found.verdict()[2], compliance, "{rules}");
    }
}

#[test]
fn faulty_workloads_are_graded_in_full() {
    for (family, size) in [("supply", 60), ("terms", 72), ("dated", 72)] {
        let found = graded(&workload::contract(family, size, true), DEFAULT_BUDGET);
        let graded = found.conflicts.iter().filter(|it| duty_and_ban(&found.contract.network, it.norms).is_some());
        let grades: Vec<_> = graded.map(|it| it.grading.grade()).collect();
        assert!(!grades.is_empty() && !grades.contains(&None), "{family}: {grades:?}");
        assert!(family == "supply" || grades.iter().all(|&grade| grade == Some(Grade::Dependent)), "{family}");
        assert!(found.prospects.compliance.is_ok() && found.prospects.unsettled_duties.is_empty(), "{family}");
    }
}
