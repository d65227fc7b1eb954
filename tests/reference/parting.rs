//! Where two versions part, and who gains or loses there: "What an edit does" in `docs/versions.md`.

use std::collections::BTreeSet;

use crate::graph::Graph;
use crate::meaning::*;
use crate::model::*;
use crate::run::{Act, Outcome};
use crate::trace::Trace;

/// A norm of the old version, which is 0, or of the edited one.
pub type Effect = (usize, NormId);

fn are_counterparts(one: &Norm, other: &Norm) -> bool {
    one.mode == other.mode && one.events.iter().any(|event| other.events.contains(event))
}

/// Whether some breach of one version has no counterpart among those of the other.
pub fn breaches_differ(meanings: &[Meaning], outcomes: [Outcome; 2]) -> bool {
    let breached =
        |version: usize| outcomes[version].breached.iter().map(move |id| &meanings[version].contract.norms[id]);
    (0..2).any(|version| breached(version).any(|own| !breached(1 - version).any(|other| are_counterparts(own, other))))
}

/// The breaches of one version, if the other has none.
fn lone_breaches(outcomes: [Outcome; 2]) -> Vec<Effect> {
    let alone = (0..2).filter(|&version| outcomes[1 - version].breached.is_empty());
    alone.flat_map(|version| outcomes[version].breached.iter().map(move |id| (version, id))).collect()
}

/// The duties with no deadline that are pending in one version, with no duty on that action pending in the other.
pub fn lone_duties(meanings: &[Meaning], states: &[State]) -> Vec<Effect> {
    let pending = |version: usize| {
        let norms = meanings[version].contract.norms.iter().enumerate();
        norms
            .filter(move |&(id, norm)| norm.mode == Mode::Must && meanings[version].at(&states[version]).is_pending(id))
    };
    let mut effects = Vec::new();
    for version in 0..2 {
        for (id, duty) in pending(version).filter(|(_, duty)| duty.within.is_none() && duty.when == Test::True) {
            if !pending(1 - version).any(|(_, other)| are_counterparts(duty, other)) {
                effects.push((version, id));
            }
        }
    }
    effects
}

/// Whether a step would breach something with no time passing.
pub fn is_overdue(meanings: &[Meaning], states: &[State]) -> bool {
    meanings.iter().zip(states).any(|(meaning, state)| !meaning.step(state, 0, Act::Wait).1.breached.is_empty())
}

/// The graph must be of the scope that ends where the versions part.
pub fn effects(graph: &Graph) -> BTreeSet<Effect> {
    let by_duties = graph.nodes.iter().flat_map(|node| lone_duties(graph.regions.meanings, &node.states));
    graph.edges.iter().flat_map(|edge| lone_breaches(edge.outcomes)).chain(by_duties).collect()
}

/// Bounds are whole, so time does something only when a running clock is whole, or just after.
fn leaps(meaning: &Meaning, state: &State) -> Vec<Time> {
    const JUST_AFTER: Time = 2;
    let later = meaning.step(state, JUST_AFTER, Act::Wait).0;
    let running = state.clocks.iter().zip(&later.clocks).filter(|(clock, later)| clock != later);
    running.map(|(clock, _)| if clock % UNIT == 0 { JUST_AFTER } else { UNIT - clock % UNIT }).collect()
}

/// The effects that a trace shows in its last step. There are none if the comparison ends sooner.
pub fn effects_shown(meanings: &[Meaning], trace: &Trace) -> Vec<Effect> {
    let mut states: Vec<State> = meanings.iter().map(|meaning| meaning.start(trace.given).0).collect();
    let mut effects = lone_duties(meanings, &states);
    let mut now = 0;
    for (index, &(time, act)) in trace.steps.iter().enumerate() {
        if !effects.is_empty() {
            return Vec::new();
        }
        loop {
            let leaps = meanings.iter().zip(&states).flat_map(|(meaning, state)| leaps(meaning, state));
            let leap = leaps.fold(time - now, Time::min);
            let is_overdue = is_overdue(meanings, &states);
            let (delay, own_act) = if is_overdue {
                (0, Act::Wait)
            } else if leap > 0 {
                (leap, Act::Wait)
            } else {
                (0, act)
            };
            let mut outcomes = [Outcome::default(); 2];
            for version in 0..2 {
                (states[version], outcomes[version]) = meanings[version].step(&states[version], delay, own_act);
            }
            now += delay;
            let is_violated = (0..2).any(|version| outcomes[version].breached.meets(meanings[version].binding));
            let is_stopped = is_violated || breaches_differ(meanings, outcomes);
            effects = if is_stopped { lone_breaches(outcomes) } else { lone_duties(meanings, &states) };
            if is_stopped || !effects.is_empty() {
                return if index + 1 == trace.steps.len() { effects } else { Vec::new() };
            }
            if leap == 0 && !is_overdue {
                break;
            }
        }
    }
    effects
}
