use std::collections::BTreeSet;

use super::automaton::Effects;
use super::view::View;
use super::*;
use crate::automata::{Happening, Start, Step};
use crate::testing::{self, Rng, pick};

#[test]
fn every_conformance_trace_has_its_verdict_and_its_breaches() {
    let mut traces = 0;
    for case in testing::conformance().chain(testing::sentence_conformance()).chain(testing::calendar_conformance()) {
        let text = case["source"].as_str().unwrap();
        let contract = testing::load(text);
        let monitor = Monitor::new(&contract.network);
        for expected in case["traces"].as_array().unwrap() {
            let written = testing::read_steps(&contract, &expected["steps"]);
            let violated_at = monitor.replay(&written.trace).err().map(|(index, _)| written.lines[index].1 as u64);
            assert_eq!(violated_at, expected["violated_at"].as_u64(), "{text}{expected}");
            let (mut run, mut found) = (monitor.start(&written.trace.start), BTreeSet::new());
            for (&step, &(_, number)) in written.trace.steps.iter().zip(&written.lines) {
                let mut breaches = Vec::new();
                run.step(step, &mut breaches).unwrap();
                found.extend(breaches.iter().map(|breach| [number, testing::line_of(text, &contract, breach.norm)]));
            }
            if let Some(breaches) = expected.get("breaches") {
                assert_eq!(&serde_json::json!(found), breaches, "{text}{expected}");
            }
            traces += 1;
        }
    }
    assert_eq!(traces, 3700);
}

#[test]
fn waiting_on_the_way_changes_nothing() {
    for (text, contract) in testing::contracts(200).chain(testing::contracts_of_sentences(400)) {
        let (monitor, mut rng) = (Monitor::new(&contract.network), Rng::with_seed(7));
        for _ in 0..10 {
            let start = testing::start(&mut rng, &contract);
            let (mut direct, mut halting) = (monitor.start(&start), monitor.start(&start));
            for step in testing::trace(&mut rng, &contract) {
                let (mut breaches, mut breaches_with_halts) = (Vec::new(), Vec::new());
                let eighth = Time::from_ticks(contract.network.grain.ticks() / 8);
                while halting.now < step.time {
                    let wait = Step { time: halting.now + eighth, happening: Happening::Wait };
                    halting.step(wait, &mut breaches_with_halts).unwrap();
                }
                halting.step(step, &mut breaches_with_halts).unwrap();
                direct.step(step, &mut breaches).unwrap();
                breaches_with_halts.sort_by_key(|breach| (breach.at, breach.norm));
                assert_eq!((breaches, direct.duties()), (breaches_with_halts, halting.duties()), "{text}");
                assert!(contract.norms().all(|(id, _)| direct.in_force(id) == halting.in_force(id)), "{text}");
            }
        }
    }
}

#[test]
fn a_run_does_not_grow_with_deadlines_that_were_met() {
    let contract = testing::load(
        "party A\naction ask, pay\nrule r: after A.ask, A must pay within 1000000\nrule s: after A.ask, A must pay
        clause c { initial state s { on A.ask -> t }\n state t { A must pay within 1000000\n on A.pay -> s } }",
    );
    let monitor = Monitor::new(&contract.network);
    let mut run = monitor.start(&Start::default());
    for (time, action) in (0..1000).zip(["ask", "pay"].into_iter().cycle()) {
        let happening = Happening::Event(contract.event_named("A", action).unwrap());
        run.step_lawfully(Step { time: Time::ONE.times(time), happening }, &mut |_, _| {}).unwrap();
    }
    assert!(run.size() < 30, "{}", run.size());
}

/// A clause of short timeouts, among bounds that are both near and far.
fn cycling_contract(rng: &mut Rng) -> String {
    fn cond(rng: &mut Rng, depth: u8) -> String {
        if depth > 0 && rng.bool() {
            return format!("({} {} {})", cond(rng, depth - 1), pick(rng, &["and", "or"]), cond(rng, depth - 1));
        }
        let left = pick(rng, &["x", "y", "now", "now", "now - x", "y - x", "x - y"]);
        let sign = if left.contains('-') { pick(rng, &["", "", "-"]) } else { "" };
        format!("{left} {} {sign}{}", pick(rng, &["<", "<=", "==", "!=", ">=", ">"]), bound(rng))
    }
    fn bound(rng: &mut Rng) -> u32 {
        let largest = pick(rng, &[4, 30, 400]);
        rng.u32(..largest)
    }
    let states = rng.usize(1..=3);
    let mut text = String::from("party A\naction a\nclause c {\n  clock x, y\n");
    for state in 0..states {
        text += &format!("  {}state s{state} {{\n", if state == 0 { "initial " } else { "" });
        for _ in 0..rng.usize(..=2) {
            let kind = pick(rng, &["persistent A must", "A must", "persistent A must not", "persistent A may"]);
            let within = if rng.u8(..3) == 0 { format!(" within {}", bound(rng)) } else { String::new() };
            text += &format!("    {kind} a{within} when {}\n", cond(rng, 2));
        }
        let heads = [format!("{}", rng.u8(1..4)), format!("x > {}", bound(rng)), format!("y > {}", bound(rng))];
        for (head, reset) in heads.iter().zip(["", " reset x", " reset y"]).take(rng.usize(1..=3)) {
            let guard = cond(rng, 1);
            for guard in [guard.clone(), format!("not ({guard})")] {
                let other = format!(" reset x = {}", bound(rng));
                let reset = if reset.is_empty() { pick(rng, &["", "", " reset x", &other]) } else { reset };
                text += &format!("    timeout {head} when {guard} -> s{}{reset}\n", rng.usize(..states));
            }
        }
        text += "  }\n";
    }
    text + "}\n"
}

#[test]
fn skipping_laps_is_the_same_as_taking_them() {
    let (mut compared, mut skipped) = (0, 0);
    for seed in 0..testing::cases(1500) {
        let mut rng = Rng::with_seed(seed);
        let text = cycling_contract(&mut rng);
        let Ok(contract) = testing::try_load(&text) else { continue };
        let view = View::before_start(&contract.network, Time::ZERO);
        let mut fast = AutomatonRun::start(0, &contract.network[0], &view);
        let (mut plain, mut time) = (fast.clone(), Time::ZERO);
        for _ in 0..3 {
            time = time + Time::MILLISECOND.times(500 * rng.i128(..).rem_euclid(1200));
            let (mut taken, mut all, mut breaches, mut expected) = (0, 0, Vec::new(), Vec::new());
            let mut effects = Effects {
                signals: Default::default(),
                breaches: &mut breaches,
                moved: &mut |_, _| taken += 1,
                journal: None,
            };
            acceleration::CycleAccelerator::advance(&mut fast, Deadline::before(time), &view, &mut effects).unwrap();
            let mut effects = Effects {
                signals: Default::default(),
                breaches: &mut expected,
                moved: &mut |_, _| all += 1,
                journal: None,
            };
            let mut moment = Deadline::before(plain.now);
            while let Some(wake) = plain.wakes_at(&view).filter(|&wake| wake <= Deadline::before(time)) {
                moment = moment.max(wake);
                plain.now = moment.at;
                if plain.take_timeout(moment, &view, &mut effects).is_none() {
                    plain.breach_lapsed(moment, &view, &mut effects);
                }
            }
            let configuration = |run: &AutomatonRun<'_>| (run.state, run.now, run.zero_at.clone(), run.active.clone());
            // Beyond that many, breaches in skipped laps are not listed.
            [&mut breaches, &mut expected].into_iter().for_each(|listed| listed.truncate(1000));
            assert_eq!((&breaches, configuration(&fast)), (&expected, configuration(&plain)), "{text} at {time:?}");
            (compared, skipped) = (compared + 1, skipped + usize::from(taken < all));
        }
    }
    assert!(skipped * 4 > compared, "only {skipped} of {compared} steps skipped a lap");
}

fn wait(clause: &str, time: Time) -> Result<(), Stop> {
    let contract = testing::load(&format!("party A\naction a\nclause c {{\n{clause}\n}}"));
    Monitor::new(&contract.network)
        .start(&Start::default())
        .step_lawfully(Step { time, happening: Happening::Wait }, &mut |_, _| {})
}

#[test]
fn a_deadline_is_exact_after_years_of_short_timeouts() {
    let clause = "initial state s {\n persistent A must a within 3650d\n timeout 1ms -> s\n}";
    let at = Time::DAY.times(3650);
    assert_eq!(wait(clause, at), Ok(()));
    let Err(Stop::Violated(violations)) = wait(clause, at.times(1000)) else { panic!("the deadline passed") };
    assert_eq!(violations[0].missed.map(|deadline| deadline.at), Some(at));
}

#[test]
fn cycles_within_cycles_are_skipped() {
    let clause = "clock x, y\ninitial state s {
        timeout y > 7d -> s reset y, x\n timeout x > 1min -> s reset x\n timeout 1s -> s\n}";
    assert_eq!(wait(clause, Time::DAY.times(365_000)), Ok(()));
}

#[test]
fn timeouts_that_never_repeat_are_refused() {
    let clause = "clock x, y\ninitial state s {
        timeout x > 1.000000001s -> s reset x\n timeout y > 1.618033989s -> s reset y\n}";
    assert_eq!(wait(clause, Time::DAY.times(365)), Err(Stop::Overrun(Overrun(0))));
}

#[test]
fn a_duty_that_is_breached_in_every_lap_does_not_stop_the_run() {
    let clause = "initial state s {\n A must a within 1ms\n timeout 2ms -> s\n}";
    let Err(Stop::Violated(violations)) = wait(clause, Time::DAY.times(3650)) else { panic!("the deadline passed") };
    assert!((1000..1100).contains(&violations.len()), "{}", violations.len());
}
