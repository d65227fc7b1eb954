//! What the report needs to know of how the contract's duties start.

use rustc_hash::FxHashMap;

use crate::automata::{AutomatonId, Modality, NormId, StateId, Trigger};
use crate::contract::{Contract, Helper, Lifecycle};

#[derive(Default)]
pub(super) struct Starts {
    /// The states in which a delay is running, sorted.
    pub delays: Vec<(AutomatonId, StateId)>,
    /// By the automaton of a rule's duty, or of a delay that starts one, that duty. A start that they pass over is lost.
    pub duties: FxHashMap<AutomatonId, NormId>,
}

impl Starts {
    pub fn new(contract: &Contract) -> Starts {
        let network = &contract.network;
        let mut starts = Starts::default();
        let is_helper_delay = |id| matches!(contract.helper_of(id), Some(Helper::Delay(_)));
        for (id, automaton) in network.sound_automata() {
            let origin = &contract.origins[id];
            if origin.lifecycle().is_some_and(|lifecycle| lifecycle.delay.is_some()) || is_helper_delay(id) {
                let waiting = automaton.states.get(Lifecycle::WAITING).filter(|state| !state.timeouts.is_empty());
                starts.delays.extend(waiting.map(|_| (id, Lifecycle::WAITING)));
            }
            let is_duty = automaton.norms.first().is_some_and(|norm| norm.modality == Modality::Must);
            if is_duty && origin.sentence().is_some() && automaton.initial == Lifecycle::IDLE {
                let duty = NormId { automaton: id, index: 0 };
                starts.duties.insert(id, duty);
                let triggers = automaton.states[Lifecycle::IDLE].transitions.iter().flat_map(|line| &line.triggers);
                for sender in triggers.copied().filter_map(Trigger::sender).filter(|&sender| is_helper_delay(sender)) {
                    starts.duties.entry(sender).or_insert(duty);
                }
            }
        }
        starts
    }
}
