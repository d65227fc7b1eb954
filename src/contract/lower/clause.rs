//! Lowers one clause, which is an automaton already but for its names.

use rustc_hash::FxHashMap;

use super::{Cue, Draft, Terms};
use crate::automata::{Cond, Timeout, Transition};
use crate::contract::resolved::{Clause, ItemId, LineCause, Part, Place};

pub(super) fn lower(id: &ItemId, clause: &Clause, terms: &mut Terms<'_>) -> Draft {
    let mut draft = Draft::with_states(clause.states.len());
    draft.automaton.initial = clause.initial;
    draft.automaton.clock_count += clause.clocks.len();
    for (from, state) in clause.states.iter().enumerate() {
        let norms = &mut draft.automaton.norms;
        let first_norm = norms.len();
        for norm in &state.norms {
            let place = Place { item: id.clone(), part: Part::Norm { position: 0, index: norms.len() } };
            norms.push(terms.norm(norm, place, from));
        }
        draft.automaton.states[from].norms = first_norm..norms.len();

        // The timeouts on one clock and bound make one group.
        let mut groups = FxHashMap::default();
        for line in &state.lines {
            let when = terms.test(&line.when);
            let cues = match &line.cause {
                LineCause::On(triggers) => terms.cues(triggers),
                LineCause::Timeout(clock, length) => {
                    let lowered = &mut draft.automaton.states[from];
                    let group = *groups.entry((*clock, length.value)).or_insert(lowered.timeouts.len());
                    if group == lowered.timeouts.len() {
                        let lines = Vec::new();
                        lowered.timeouts.push(Timeout { clock: *clock, length: length.value, is_prompt: false, lines });
                    }
                    lowered.timeouts[group].lines.push(lowered.transitions.len());
                    [Cue { triggers: Vec::new(), guard: Cond::TRUE }].into()
                }
            };
            for Cue { triggers, guard } in cues {
                let guard = if guard.is_true() { when.clone() } else { Cond::all([guard, when.clone()]) };
                let transition = Transition { triggers, guard, target: line.target, resets: line.resets.clone() };
                draft.add_transition(from, transition, line.site);
            }
        }
    }
    draft
}
