//! Automata that watch the joint network, and make any step after the versions have parted a violation.
//!
//! They never stop a run in which the versions have not parted, so what a search rules out with them is ruled out. They
//! can miss a parting, which replay then catches. A search takes them in only when a trace runs into them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::joint::{Joint, is_open_ended};
use crate::automata::{
    Automaton, AutomatonId, Cond, ENTRY, Event, Length, Modality, Network, Norm, NormId, Op, State, StateId, Test,
    Timeout, Transition, Trigger,
};
use crate::time::Time;

/// An event of no contract, for the duty that the referee imposes in order to stop a run.
pub const NOTHING: Event = Event::new(Event::NOBODY, u32::MAX);

// The states of a flag, which watches one norm whose breach is provided for.
const LOWERED: StateId = 0;
/// The norm has been breached, and no counterpart has.
const RAISED: StateId = 1;
/// A counterpart's deadline passed when this state was entered.
const COVERED: StateId = 2;

// The states of the referee. Signals settle in rounds, so versions can seem apart in the middle of an instant.
/// An event or the start has just been judged, and no time has passed.
const AFTER_EVENT: StateId = 0;
const TOGETHER: StateId = 1;
/// The passing of time has set them apart, unless a later round of the same instant undoes that.
const APART: StateId = 2;
/// Time has gone on after they parted.
const OVER: StateId = 3;

pub struct Referee<'r> {
    joint: &'r Joint<'r>,
    /// Each flag, with the kind of norm that it watches.
    flags: Vec<(AutomatonId, Modality)>,
    /// Conditions on which they have parted.
    apart: Vec<Cond>,
    /// Those of `apart` that cannot change without a signal as time passes.
    steadily_apart: Vec<Cond>,
}

impl Referee<'_> {
    /// `automata` are those of the joint network. Gives the condition on which a breach has parted the versions.
    pub fn add_to(automata: &mut Vec<Arc<Automaton>>, joint: &Joint<'_>) -> Cond {
        let mut referee = Referee { joint, flags: Vec::new(), apart: Vec::new(), steadily_apart: Vec::new() };
        let mut raised = Vec::new();
        for id in joint.unshared_norms() {
            let norm = joint.network.norm(id);
            if is_open_ended(norm) {
                referee.watch_duty(id);
            } else if norm.is_provided_for {
                referee.flags.push((automata.len(), norm.modality));
                raised.push(Cond::test(Test::InState(automata.len(), RAISED)));
                automata.push(Arc::new(flag(joint, id)));
            }
        }
        referee.apart.extend(raised.clone());
        referee.steadily_apart.extend(raised.clone());
        if !referee.apart.is_empty() {
            let watched = joint.upstream(joint.unshared());
            automata.push(Arc::new(referee.against_waiting(&watched)));
            automata.push(Arc::new(referee.against_acts(&watched)));
        }
        Cond::any(raised)
    }

    fn watch_duty(&mut self, duty: NormId) {
        let network = &self.joint.network;
        let others = self.joint.counterparts(duty);
        // A duty with a `when` can be pending while it is not in force.
        if others.iter().any(|&other| !network.norm(other).when.is_true()) {
            return;
        }
        let not_in_force = others.iter().map(|&other| Cond::in_force(other).negated());
        let is_alone = Cond::all(not_in_force.chain([Cond::in_force(duty)]));
        if !others.iter().chain([&duty]).any(|&norm| suspension_reads_a_window(network, norm)) {
            self.steadily_apart.push(is_alone.clone());
        }
        self.apart.push(is_alone);
    }

    fn events(&self, watched: &BTreeSet<AutomatonId>) -> BTreeSet<Event> {
        watched.iter().flat_map(|&id| self.joint.network[id].events()).collect()
    }

    /// While the versions are apart, it forbids every event and grants every right, so that no act is lawful.
    fn against_acts(&self, watched: &BTreeSet<AutomatonId>) -> Automaton {
        let norms = self.joint.unshared_norms().map(|id| self.joint.network.norm(id));
        let rights: BTreeSet<Event> = norms.filter(|norm| norm.modality == Modality::May).map(Norm::event).collect();
        let bans = self.events(watched).into_iter().map(|event| Norm::new(0, Modality::MustNot, event));
        let rights = rights.into_iter().map(|event| Norm::new(0, Modality::May, event));
        let suspended = Cond::any(self.apart.clone()).negated();
        let norms: Vec<Norm> = bans.chain(rights).map(|norm| Norm { suspended: suspended.clone(), ..norm }).collect();
        Automaton { states: vec![State { norms: 0..norms.len(), ..State::default() }], norms, ..Automaton::empty() }
    }

    /// Violates a duty as soon as anything moves at an instant after the one at which the versions parted.
    fn against_waiting(&self, watched: &BTreeSet<AutomatonId>) -> Automaton {
        let network = &self.joint.network;
        let mut acts: Vec<Trigger> = self.events(watched).into_iter().map(Trigger::Event).collect();
        let mut moves = Vec::new();
        for &id in watched {
            moves.extend((0..network[id].states.len()).map(|state| Trigger::Entered(id, state)));
        }
        for &(flag, modality) in &self.flags {
            moves.extend([Trigger::Entered(flag, RAISED), Trigger::Left(flag, RAISED)]);
            // An attempt is not heard, but the breach that it brings is.
            if modality == Modality::May {
                acts.push(Trigger::Entered(flag, RAISED));
            }
        }
        let apart = Cond::any(self.apart.clone());
        let steadily_apart = Cond::any(self.steadily_apart.clone());
        let on_acts = Transition::new(acts, Cond::TRUE, AFTER_EVENT);
        let on_moves = |guard: Cond, target| Transition::new(moves.clone(), guard, target);
        let after_event = State {
            transitions: vec![
                Transition::new(Vec::new(), apart.clone(), OVER),
                Transition::new(Vec::new(), apart.negated(), TOGETHER),
            ],
            timeouts: vec![Timeout {
                clock: ENTRY,
                length: Length::Fixed(Time::ZERO),
                is_prompt: false,
                lines: vec![0, 1],
            }],
            ..State::default()
        };
        let together = lines([on_acts.clone(), on_moves(steadily_apart.clone(), APART)]);
        let apart = lines([on_acts, on_moves(time_has_passed(), OVER), on_moves(steadily_apart.negated(), TOGETHER)]);
        let over = State { norms: 0..1, ..State::default() };
        let impossible = Norm { when: Cond::FALSE, ..Norm::new(OVER, Modality::Must, NOTHING) };
        Automaton { states: vec![after_event, together, apart, over], norms: vec![impossible], ..Automaton::empty() }
    }
}

/// Is [`RAISED`] at the end of an instant if that breached `norm` and none of its counterparts.
fn flag(joint: &Joint<'_>, norm: NormId) -> Automaton {
    let counterparts = joint.counterparts(norm).into_iter().filter(|&other| joint.network.norm(other).is_provided_for);
    let matched: Vec<Trigger> = counterparts.map(Trigger::Breached).collect();
    // An act breaches all that it does in one round, but deadlines can pass in different rounds of an instant.
    let covered = if joint.network.norm(norm).modality == Modality::Must { COVERED } else { LOWERED };
    let on_match = Transition::new(matched, Cond::TRUE, covered);
    let on_breach = |guard| Transition::new(vec![Trigger::Breached(norm)], guard, RAISED);
    let states = vec![
        lines([on_match.clone(), on_breach(Cond::TRUE)]),
        lines([on_match.clone()]),
        lines([on_match, on_breach(time_has_passed())]),
    ];
    Automaton { states, ..Automaton::empty() }
}

/// A state with no norm. A line with no trigger would be a timeout, and is left out.
fn lines(transitions: impl IntoIterator<Item = Transition>) -> State {
    State { transitions: transitions.into_iter().filter(|line| !line.is_timeout()).collect(), ..State::default() }
}

fn time_has_passed() -> Cond {
    Cond::compare(ENTRY, Op::Greater, Time::ZERO)
}

/// Whether a window that closes, which sends no signal, can suspend the norm or resume it.
fn suspension_reads_a_window(network: &Network, norm: NormId) -> bool {
    let mut seen = BTreeSet::new();
    let mut open = vec![norm];
    while let Some(id) = open.pop() {
        network.norm(id).suspended.for_each_norm(&mut |read| {
            if seen.insert(read) {
                open.push(read);
            }
        });
    }
    seen.into_iter().any(|id| network.norm(id).within.is_some() || !network.norm(id).when.is_true())
}
