//! The queries that speak of runs. Each one that `tca` raises needs a witness that shows it, and each one that a step of
//! the graph shows in its plain form must be raised.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestCaseResult;

use crate::compare_conflicts::lawful_end;
use crate::generate::{Draft, add};
use crate::graph::{Graph, Scope};
use crate::harness::*;
use crate::meaning::*;
use crate::model::*;
use crate::run::Act;
use crate::trace::Trace;

/// Each contract has one period, which comes first. Every other part is a rule of one sentence.
const PERIOD: PartId = 0;
/// `B.c` starts most things, `A.a` and `A.b` are what is owed, and `B.d` is what B may come to do.
const START: Event = 2;

fn rule(life: Life, norm: Norm) -> Draft {
    (Part { section: None, body: Body::Rule { life, norm: 0, otherwise: false } }, vec![Norm { state: ACTIVE, ..norm }])
}

fn norm(mode: Mode, event: Event, within: Option<i32>) -> Norm {
    Norm { mode, events: vec![event], within, ..Norm::default() }
}

fn after(event: Event, start_if: Test) -> Life {
    Life { start: vec![Trigger::Event(event)], start_if, ..Life::default() }
}

fn running() -> Test {
    Test::In(PERIOD, ACTIVE)
}

fn test() -> impl Strategy<Value = Test> {
    let urgent = Test::Fact(0, Op("=="), 1);
    prop_oneof![5 => Just(Test::True), 1 => Just(urgent.clone()), 1 => Just(urgent.negated()), 1 => Just(running())]
}

/// Rules that come close to one kind of query, and have it or not as their lengths and tests fall.
fn near_miss() -> impl Strategy<Value = Vec<Draft>> {
    (0..5, 1..4, 1..4, test(), test(), select(&[Mode::Must, Mode::May][..])).prop_map(
        |(kind, one, other, a, b, mode)| {
            let first = rule(after(START, a), norm(mode, 0, Some(one)));
            let until = |event| vec![Trigger::Event(event)];
            match kind {
                0 => vec![first, rule(after(START, b), norm(mode, 0, Some(other)))],
                1 => vec![
                    first,
                    rule(Life { delay: Some(other), until: until(0), ..after(START, b) }, norm(Mode::May, 3, None)),
                ],
                2 => vec![
                    first,
                    rule(after(START, b), norm(Mode::Must, 1, Some(other))),
                    rule(Life { until: until(1), ..Life::default() }, norm(Mode::MustNot, 0, None)),
                ],
                3 => vec![rule(after(START, running()), norm(mode, 0, Some(one)))],
                _ => vec![
                    rule(
                        Life::default(),
                        Norm { provisos: vec![Proviso::Unless(running())], ..norm(Mode::May, 0, None) },
                    ),
                    rule(after(0, b), norm(Mode::Must, if one == 1 { 3 } else { 4 }, Some(other))),
                ],
            }
        },
    )
}

/// A rule that may get in the way.
fn bystander() -> impl Strategy<Value = Draft> {
    let mode = select(&[Mode::MustNot, Mode::MustNot, Mode::Must, Mode::May][..]);
    let life = (option::of((0..4usize, test())), option::of(0..4usize)).prop_map(|(start, until)| Life {
        until: until
            .filter(|&until| start.as_ref().is_none_or(|start| start.0 != until))
            .map(Trigger::Event)
            .into_iter()
            .collect(),
        ..start.map_or(Life::default(), |(event, test)| after(event, test))
    });
    (life, mode, 0..4usize, option::of(1..4))
        .prop_map(|(life, mode, event, within)| rule(life, norm(mode, event, within)))
}

pub fn contract() -> BoxedStrategy<Contract> {
    let period =
        (select(&[START, START, 1][..]), option::weighted(0.7, select(&[3, 3, 0][..])), option::weighted(0.3, 1..3));
    (period, near_miss(), vec(bystander(), 0..3))
        .prop_map(|((start, until, length), rules, bystanders)| {
            let mut contract = Contract { has_sentences: true, ..Contract::default() };
            let life = Life { until: until.map(Trigger::Event).into_iter().collect(), ..after(start, Test::True) };
            add(&mut contract, (Part { section: None, body: Body::Period { life, length, renewing: None } }, vec![]));
            rules.into_iter().chain(bystanders).for_each(|rule| add(&mut contract, rule));
            contract
        })
        .boxed()
}

fn life(contract: &Contract, part: PartId) -> &Life {
    match &contract.parts[part].body {
        Body::Period { life, .. } | Body::Rule { life, .. } => life,
        Body::Clause(_) => unreachable!("these contracts have no clauses"),
    }
}

/// Whether the act of a right is granted, or that of a prohibition is not forbidden.
fn is_free(meaning: &Meaning, state: &State, threat: &Norm) -> bool {
    let alike = meaning.contract.norms_that(|_, it| it.mode == threat.mode && it.events == threat.events);
    alike.iter().any(|id| meaning.at(state).in_force(id)) == (threat.mode == Mode::May)
}

/// The queries that doing `event` in `before` shows, each by its code and the part at which it stands.
fn shown_by(meaning: &Meaning, before: &State, event: Event) -> Vec<(&'static str, PartId)> {
    let contract = meaning.contract;
    let after = meaning.step(before, 0, Act::Do(event)).0;
    let is_started = |part: PartId| before.at[part] == IDLE && after.at[part] != IDLE;
    let in_force = contract.norms_that(|id, _| meaning.at(&after).in_force(id));
    let timed = contract.norms_that(|id, it| is_started(it.part) && it.within.is_some() && in_force.has(id));
    let duties_on = |event| contract.norms_that(|_, it| it.mode == Mode::Must && it.events == [event]);
    let mut shown = Vec::new();
    for (id, own) in contract.norms.iter().enumerate() {
        let own_life = life(contract, own.part);
        for (other_id, other) in timed.iter().map(|id| (id, &contract.norms[id])) {
            let is_alike = own.mode != Mode::MustNot && other.mode == own.mode && other.events == own.events;
            if timed.has(id) && other_id < id && is_alike && other.within != own.within {
                shown.push(("two-lengths", own.part));
            }
            let waits = |ban: NormId| {
                let ban = &contract.norms[ban];
                (ban.mode, &ban.events, ban.within) == (Mode::MustNot, &own.events, None)
                    && life(contract, ban.part).until == [Trigger::Event(other.events[0])]
            };
            let are_duties = timed.has(id) && [own.mode, other.mode] == [Mode::Must; 2];
            let is_only_duty = duties_on(other.events[0]).iter().count() == 1;
            if are_duties && is_only_duty && other.within > own.within && in_force.iter().any(waits) {
                shown.push(("out-of-order", own.part));
            }
            if let Some(delay) = own_life.delay.filter(|&delay| is_started(own.part) && Some(delay) < other.within) {
                let wait = |state: &State| meaning.step(state, units(delay) + UNIT / 2, Act::Wait);
                let (waited, outcome) = wait(&after);
                let prevented = wait(&meaning.step(&after, 0, Act::Do(other.events[0])).0).0;
                if other.mode != Mode::MustNot
                    && party(other.events[0]) != party(own.events[0])
                    && !outcome.breached.meets(meaning.binding)
                    && [&after, &waited, &prevented].map(|state| is_free(meaning, state, own)) == [false, true, false]
                {
                    shown.push(("pre-empted", own.part));
                }
            }
        }
        let is_missed =
            own_life.start == [Trigger::Event(event)] && [before, &after].iter().all(|it| it.at[own.part] == IDLE);
        if is_missed && own_life.start_if == running() && is_started(PERIOD) {
            shown.push(("skipped-start", own.part));
        }
        if let ([Trigger::Event(ending)], Body::Period { length: None, .. }) =
            (&life(contract, PERIOD).until[..], &contract.parts[PERIOD].body)
            && (meaning.at(before).in_force(id) && meaning.at(&after).is_suspended(id))
            && (party(*ending) == party(event) && party(event) != party(own.events[0]))
            && duties_on(*ending).is_empty()
            && contract.norms.iter().any(|it| it.mode != Mode::May && party(it.events[0]) == party(event))
        {
            shown.push(("open-ended", PERIOD));
        }
    }
    shown
}

/// Whether a lawful `trace` bears out a query about `places`, of which the first is the one that it stands at.
fn bears_out(meaning: &Meaning, code: &str, places: &[PartId], trace: &Trace) -> bool {
    let contract = meaning.contract;
    let end = trace.replay(meaning).end;
    let norms: Vec<NormId> = places.iter().filter(|&&part| part != PERIOD).map(|part| part - 1).collect();
    let in_force = |id: NormId| meaning.at(&end).in_force(id);
    let time_left =
        |id: NormId| contract.norms[id].within.map(|within| units(within) - end.clocks[meaning.within_clock(id)]);
    let prefix = |count: usize| Trace { steps: trace.steps[..count].to_vec(), ..trace.clone() }.replay(meaning).end;
    match (code, &norms[..]) {
        ("two-lengths", &[one, other]) => {
            let is_alike = contract.norms[one].events == contract.norms[other].events;
            is_alike && in_force(one) && in_force(other) && time_left(one) != time_left(other)
        }
        ("out-of-order", &[duty, first, ban]) => {
            [duty, first, ban].into_iter().all(in_force) && time_left(first) > time_left(duty)
        }
        // Either a sooner duty ends it, or it arises only after its act has been done.
        ("out-of-order", &[duty, other]) if contract.norms[other].mode == Mode::Must => {
            let met = meaning.step(&end, 0, Act::Do(contract.norms[other].events[0])).0;
            in_force(duty) && in_force(other) && time_left(other) < time_left(duty) && !met.active.has(duty)
        }
        ("out-of-order", &[duty, _]) => in_force(duty) && end.happened.has(contract.norms[duty].events[0]),
        ("skipped-start", &[missed]) => (0..trace.steps.len()).any(|index| {
            let Act::Do(event) = trace.steps[index].1 else { return false };
            let after = prefix(index + 1);
            let is_own_trigger = life(contract, missed + 1).start == [Trigger::Event(event)];
            is_own_trigger && after.at[PERIOD] == ACTIVE && after.at[missed + 1] == IDLE
        }),
        ("too-late", &[duty, started]) => {
            let is_its_start = life(contract, started + 1).start == [Trigger::Event(contract.norms[duty].events[0])];
            is_its_start && in_force(duty) && !meaning.at(&end).holds(&life(contract, started + 1).start_if)
        }
        // Its act starts the duty itself again.
        ("too-late", &[duty]) => in_force(duty) && end.at[PERIOD] != ACTIVE,
        ("open-ended", &[suspended]) => end.active.has(suspended) && meaning.at(&end).is_suspended(suspended),
        ("pre-empted", _) => norms.iter().map(|&id| &contract.norms[id]).any(|threat| {
            let is_prevented = |(index, event): (usize, Event)| {
                let mut steps = trace.steps.clone();
                steps.insert(index, (index.checked_sub(1).map_or(0, |last| steps[last].0), Act::Do(event)));
                let is_anothers = party(event) != party(threat.events[0]);
                is_anothers && !is_free(meaning, &Trace { steps, ..trace.clone() }.replay(meaning).end, threat)
            };
            let mut insertions = (0..trace.steps.len()).flat_map(|index| (0..STORM).map(move |event| (index, event)));
            threat.mode != Mode::Must && is_free(meaning, &end, threat) && insertions.any(is_prevented)
        }),
        _ => false,
    }
}

pub fn compare(contract: &Contract, tally: &Tally) -> TestCaseResult {
    let meanings = [Meaning::of(contract)];
    let meaning = &meanings[0];
    let report = tca_check(&contract.source(), "")?;
    let mut raised = Vec::new();
    for query in list(&report["queries"]) {
        let code = query["code"].as_str().unwrap();
        let part = |place: &serde_json::Value| (0..contract.parts.len()).find(|&id| place["name"] == contract.name(id));
        let places: Vec<PartId> = list(&query["places"]).iter().map(|place| part(place).unwrap()).collect();
        raised.push((code, places[0]));
        if let Some(trace) = witness(query) {
            lawful_end(&trace, meaning)?;
            prop_assert!(bears_out(meaning, code, &places, &trace), "{} is not shown by\n{}", query, trace);
            tally.count(code);
        }
    }
    if list(&report["unsettled"]).iter().any(|stage| stage == "queries") {
        tally.count(UNSETTLED);
        return Ok(());
    }
    let graph = Graph::explore(&meanings, Scope::Lawful, 300);
    let mut is_lawful = vec![false; graph.nodes.len()];
    graph.lawful_nodes().into_iter().for_each(|node| is_lawful[node] = true);
    for edge in graph.lawful_edges().filter(|edge| is_lawful[edge.source]) {
        let Act::Do(event) = edge.act else { continue };
        for (code, part) in shown_by(meaning, &graph.nodes[edge.source].states[0], event) {
            prop_assert!(raised.contains(&(code, part)), "tca has missed {} at {}", code, contract.name(part));
            tally.count(&format!("{code} in the graph"));
        }
    }
    Ok(())
}
