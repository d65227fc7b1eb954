//! Holds agendas to runs that only wait, in steps that know nothing of where the entries fall.

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::analysis::{dated_run, dated_sentences};
use crate::automata::{Happening, Modality, Step};
use crate::calendar::NANOSECOND;
use crate::contract::{Lifecycle, Source};
use crate::run::{AutomatonRun, Run};
use crate::testing::{self, Rng};

type Seen = BTreeSet<(Deadline, Instance, Subject, Change)>;

/// Each norm, for each instance that has it.
fn copies(contract: &Contract, trace: &Trace) -> Vec<(Instance, NormId)> {
    let network = &contract.network;
    let instances = trace.start.instances.iter().enumerate().map(|(at, it)| (Instance::at(at), Some(it.kind)));
    let all = instances.chain([(Instance::NONE, None)]);
    let norms_of = |(instance, kind)| {
        network.norms().filter(move |(id, _)| network[id.automaton].kind == kind).map(move |(id, _)| (instance, id))
    };
    all.flat_map(norms_of).collect()
}

/// The rights and bans that are in force, and the duties that are imposed, each with whether it is in force.
fn standing(copies: &[(Instance, NormId)], run: &Run<'_, '_>) -> BTreeMap<(Instance, NormId), bool> {
    let mut standing = BTreeMap::new();
    for &(instance, id) in copies {
        let is_imposed = run.automaton_for(instance, id.automaton).find(id.index).is_some();
        let is_in_force = run.in_force_for(instance, id);
        if is_in_force || (is_imposed && run.network().norm(id).modality == Modality::Must) {
            standing.insert((instance, id), is_in_force);
        }
    }
    standing
}

/// What comes true while `run` waits through `moments`, which must hold all at which anything can.
fn what_comes_true(
    contract: &Contract,
    copies: &[(Instance, NormId)],
    mut run: Run<'_, '_>,
    moments: impl Iterator<Item = Deadline>,
) -> Seen {
    let mut seen = Seen::new();
    let mut before = standing(copies, &run);
    let first = run.clone();
    let mut states = BTreeMap::new();
    for moment in moments {
        let mut breaches = Vec::new();
        let mut imposed = Vec::new();
        let mut observe = |_, after: &AutomatonRun<'_>| {
            let instance = after.instance;
            let earlier = states.insert((instance, after.id), after.state);
            let was_active = earlier.unwrap_or(first.automaton_for(instance, after.id).state) == Lifecycle::ACTIVE;
            let change = match (was_active, after.state == Lifecycle::ACTIVE) {
                (true, true) => Some(Change::Renews),
                (true, false) => Some(Change::Closes),
                (false, true) => Some(Change::Opens),
                (false, false) => None,
            };
            if let (Source::Period(_), Some(change)) = (&contract.origins[after.id].source, change) {
                seen.insert((moment, instance, Subject::Period(after.id), change));
            }
            let norms = after.automaton.states[after.state].norms.clone();
            imposed.extend(norms.map(|index| (instance, NormId { automaton: after.id, index })));
        };
        let wait = Step { time: moment.lapses_at(), happening: Happening::Wait };
        run.step_observed(wait, &mut breaches, &mut observe).unwrap();
        let after = standing(copies, &run);
        for &copy @ (instance, id) in copies {
            let norm = contract.network.norm(id);
            let mut add = |change| seen.insert((moment, instance, Subject::Norm(id), change));
            let mut was = before.get(&copy).copied();
            if norm.modality == Modality::Must {
                let mut missed = breaches.iter().filter(|breach| (breach.instance, breach.norm) == copy).count();
                if missed > 0 {
                    add(Change::FallsDue);
                    missed -= usize::from(was.take().is_some());
                }
                let times = imposed.iter().filter(|&&it| it == copy).count();
                if times > 0 && !(norm.persistent && was.is_some()) {
                    if was.is_some() || (times > 1 && !norm.persistent) {
                        add(Change::Closes);
                    }
                    add(Change::Opens);
                    was = if missed > 0 { None } else { Some(true) };
                }
            }
            match (was, after.get(&copy)) {
                (None, Some(true)) => add(Change::Opens),
                (None, Some(false)) => add(Change::Opens) | add(Change::Suspends),
                (Some(_), None) => add(Change::Closes),
                (Some(true), Some(false)) => add(Change::Suspends),
                (Some(false), Some(true)) => add(Change::Resumes),
                _ => false,
            };
        }
        before = after;
    }
    seen
}

/// The entries that claim to come true by waiting. One for a deadline also says when its duty is imposed.
fn claims(agenda: &Agenda, came_true: &Seen) -> Seen {
    let mut claims = Seen::new();
    for entry in agenda.entries.iter().filter(|it| !it.change.is_now() && it.premise != Premise::NoBreach) {
        if let Subject::Norm(_) | Subject::Period(_) = entry.subject {
            claims.insert((entry.at, entry.instance, entry.subject, entry.change));
        }
        if let (Change::FallsDue, Some(since)) = (entry.change, entry.since) {
            let starts = [Deadline::before(since), Deadline::after(since)]
                .map(|at| (at, entry.instance, entry.subject, Change::Opens));
            let start = starts.into_iter().filter(|start| came_true.contains(start));
            assert!(since <= agenda.as_of || start.clone().count() > 0, "{entry:?}");
            claims.extend(start);
        }
    }
    claims
}

/// Compares the agenda after `trace` with waiting through `times`, and counts the kinds of entry that it has.
#[track_caller]
fn compare(text: &str, contract: &Contract, trace: &Trace, times: &[Time], counts: &mut FxHashMap<String, usize>) {
    let monitor = Monitor::new(&contract.network);
    let mut run = monitor.start(&trace.start);
    let as_of = trace.steps.last().unwrap().time;
    for &step in trace.steps.iter().chain([&Step { time: as_of, happening: Happening::Wait }]) {
        run.step(step, &mut Vec::new()).unwrap();
    }
    let horizon = Horizon { time: times[times.len() - 1], is_strict: true, moments: 100_000 };
    let agenda = Planner::new(contract).agenda(&[trace], horizon).unwrap();
    let context = || format!("{text}\n{}", contract.trace_lines(trace).join("\n"));

    let present = agenda.entries.iter().filter_map(|entry| match (entry.subject, entry.change) {
        (Subject::Norm(norm), Change::Holds | Change::IsSuspended) => {
            Some(((entry.instance, norm), entry.change == Change::Holds))
        }
        _ => None,
    });
    let copies = copies(contract, trace);
    assert_eq!(present.collect::<BTreeMap<_, _>>(), standing(&copies, &run), "{}", context());
    let moments = times.iter().flat_map(|&time| [Deadline::before(time), Deadline::after(time)]);
    let came_true =
        what_comes_true(contract, &copies, run.clone(), moments.filter(|moment| moment.lapses_at() > as_of));
    let claimed = claims(&agenda, &came_true);
    let [untrue, missing] = [claimed.difference(&came_true), came_true.difference(&claimed)].map(Vec::from_iter);
    assert!(untrue.is_empty() && missing.is_empty(), "untrue {untrue:?}, missing {missing:?} in\n{}", context());

    for entry in agenda.entries.iter().filter(|it| it.change == Change::Closes && it.premise != Premise::NoBreach) {
        let last = entry.at.lapses_at() - Time::TICK;
        // Whether the act at `time` moves the automaton, and the state of that at `end`.
        let outcome = |id, act, time, end: Time| {
            let mut run = run.clone();
            let mut has_moved = false;
            run.step(Step { time, happening: Happening::Wait }, &mut Vec::new()).unwrap();
            let mut breaches = Vec::new();
            let step = Step { time, happening: Happening::Event(act) };
            run.step_observed(step, &mut breaches, &mut |_, after| has_moved |= after.id == id).unwrap();
            let mut has_ended = false;
            let step = Step { time: end.max(time), happening: Happening::Wait };
            let mut observe = |_, after: &AutomatonRun<'_>| {
                has_ended |= after.id == id && after.state != Lifecycle::ACTIVE && after.now + Time::TICK == end;
            };
            run.step_observed(step, &mut Vec::new(), &mut observe).unwrap();
            (has_moved, has_ended && breaches.iter().all(|breach| breach.missed.is_some()))
        };
        match entry.subject {
            _ if contract.network.has_kinds() => {}
            Subject::Renewal(period, act, time) => {
                let stops = [last, last + Time::TICK].map(|at| outcome(period, act, at, time + Time::TICK).1);
                assert_eq!(stops, [true, false], "{entry:?} in\n{}", context());
                *counts.entry("renewal".into()).or_default() += 1;
            }
            Subject::Chance(id, act) => {
                assert!(outcome(id, act, last, last).0, "{entry:?} in\n{}", context());
                *counts.entry("chance".into()).or_default() += 1;
            }
            _ => {}
        }
    }
    for entry in &agenda.entries {
        *counts.entry(format!("{:?}", entry.change)).or_default() += 1;
        *counts.entry(format!("{:?}", entry.premise)).or_default() += 1;
    }
}

#[test]
fn each_entry_comes_true_by_waiting_and_nothing_that_comes_true_is_missing() {
    let mut counts = FxHashMap::default();
    let all = testing::contracts_of_sentences(900).chain(testing::contracts(150));
    for (seed, (text, contract)) in all.enumerate() {
        let mut rng = Rng::with_seed(seed as u64);
        for length in [3, 10] {
            let mut steps = testing::trace(&mut rng, &contract);
            steps.truncate(length);
            // Every step is at a multiple of this, and so is every bound.
            let quarter = Time::from_ticks(contract.network.grain.ticks() / 4);
            let as_of = steps[length - 1].time;
            let times: Vec<Time> = (0..=40).map(|index| as_of + quarter.times(index)).collect();
            compare(
                &text,
                &contract,
                &Trace { start: testing::start(&mut rng, &contract), steps },
                &times,
                &mut counts,
            );
        }
    }
    let kinds = ["Missed", "IsSuspended", "FallsDue", "Opens", "Closes", "Renews", "Suspends", "Resumes", "Breach"];
    for kind in kinds.into_iter().chain(["renewal", "chance"]) {
        assert!(counts.get(kind).is_some_and(|&count| count >= 5), "{kind}: {counts:?}");
    }
}

#[test]
fn so_it_is_on_any_calendar() {
    let mut counts = FxHashMap::default();
    for seed in 0..testing::cases(600) {
        let mut rng = Rng::with_seed(seed);
        let text = dated_sentences(&mut rng);
        let Ok(contract) = testing::try_load(&text) else { continue };
        let (start, mut steps) = dated_run(&mut rng, &contract);
        // After a long run, most dates are past.
        steps.truncate(rng.usize(1..8));
        // With steps on the hour, every end is on the hour or a nanosecond before it.
        steps.iter_mut().for_each(|step| step.time = step.time.round_up_to(Time::HOUR));
        let as_of = steps[steps.len() - 1].time;
        let hours = (0..=24 * 8).map(|hour| as_of + Time::HOUR.times(hour));
        let times: Vec<Time> = hours.flat_map(|hour| [hour - NANOSECOND, hour]).collect();
        compare(&text, &contract, &Trace { start, steps }, &times, &mut counts);
    }
    assert!(["FallsDue", "Opens", "Closes"].iter().all(|&kind| counts[kind] >= 10), "{counts:?}");
}

#[test]
fn so_it_is_for_each_instance() {
    let mut counts = FxHashMap::default();
    for case in testing::instance_conformance() {
        let text = case["source"].as_str().unwrap();
        let contract = testing::load(text);
        // These two have states that the account of what comes true leaves out.
        let is_plain = |norm: &crate::contract::resolved::Norm| {
            norm.by.is_none() && (norm.notice.is_none() || norm.modality != Modality::May)
        };
        if !contract.sentences().all(|sentence| is_plain(&sentence.norm)) || contract.network.is_dated() {
            continue;
        }
        for written in case["traces"].as_array().unwrap() {
            let trace = testing::read_steps(&contract, &written["steps"]).trace;
            let Some(last) = trace.steps.last() else { continue };
            let step = trace.steps.iter().fold(contract.network.grain, |step, it| step.gcd(it.time));
            let times: Vec<Time> = (0..=30).map(|index| last.time + step.times(index)).collect();
            compare(text, &contract, &trace, &times, &mut counts);
        }
    }
    assert!(["FallsDue", "Opens", "Closes"].iter().all(|&kind| counts[kind] >= 10), "{counts:?}");
}
