//! What an automaton takes from the way that others use it: priorities over it, remedies for it, and tests of it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::priorities::{self, GivingWay, Priority};
use super::{Record, Request};
use crate::automata::{Automaton, Cond, NormId};
use crate::contract::lower::{self, Use};
use crate::diagnostic::Diagnostic;

/// What the uses of the whole contract mean for one norm.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Tie {
    /// Which norm of its item it is: the position of its sentence, and its index there.
    pub position: usize,
    pub index: usize,
    pub giving_way: Option<Box<GivingWay>>,
    /// Whether something follows from its breach.
    is_heard: bool,
    /// Whether something asks if it is in force.
    is_tested: bool,
}

impl Tie {
    /// Whether the two make the same automaton, wherever their provisos stand in the text.
    pub fn has_effect_of(&self, other: &Tie) -> bool {
        self.effect() == other.effect()
    }

    fn effect(&self) -> (usize, usize, Option<&Cond>, bool, bool) {
        let suspended = self.giving_way.as_ref().map(|giving_way| &giving_way.when);
        (self.position, self.index, suspended, self.is_heard, self.is_tested)
    }
}

/// Gives each record of an expansion its ties, in order, and at most one for each norm.
pub(super) fn find(request: Request<'_>, records: &mut [Record], errors: &mut Vec<Diagnostic>) {
    let expansions = &request.declared.expansions;
    let mut ties: BTreeMap<NormId, Tie> = BTreeMap::new();
    let mut ranking = Vec::new();
    let mut implied = Vec::new();
    for (index, record) in records.iter().enumerate() {
        let numbered = |norm: NormId| NormId { automaton: record.numbers[norm.automaton], ..norm };
        for used in &record.lowered.uses {
            match used {
                Use::HearsBreach(norm) => ties.entry(numbered(*norm)).or_default().is_heard = true,
                Use::Tests(norm) => ties.entry(numbered(*norm)).or_default().is_tested = true,
                Use::Ranks(rank) => ranking.push(Priority::of(request.declared, &expansions[index], rank)),
                Use::YieldsToRights => implied.push(&expansions[index]),
            }
        }
    }
    for (weaker, giving_way) in priorities::rank(&ranking, &implied, request, records, errors) {
        giving_way.when.for_each_norm(&mut |stronger| ties.entry(stronger).or_default().is_tested = true);
        ties.entry(weaker).or_default().giving_way = Some(Box::new(giving_way));
    }
    let mut ties = ties.into_iter().peekable();
    for (expansion, record) in expansions.iter().zip(records) {
        while let Some((norm, tie)) = ties.next_if(|(norm, _)| norm.automaton < expansion.automata.end) {
            record.ties.push(Tie { position: norm.automaton - expansion.automata.start, index: norm.index, ..tie });
        }
    }
}

/// Finishes an automaton that has just been renumbered. `ties` are those of its norms.
pub(super) fn apply(ties: &[Tie], automaton: &mut Arc<Automaton>, is_sentence: bool) {
    for tie in ties {
        let automaton = Arc::make_mut(automaton);
        let norm = &mut automaton.norms[tie.index];
        if let Some(giving_way) = &tie.giving_way {
            norm.suspended = Cond::any([norm.suspended.clone(), giving_way.when.clone()]);
        }
        norm.is_provided_for = tie.is_heard;
        if tie.is_tested && is_sentence {
            lower::add_expiry(automaton);
        }
    }
    add_own_clocks(automaton);
}

/// Gives a clock of its own to each `within` that outlives its state or can stand still.
fn add_own_clocks(automaton: &mut Arc<Automaton>) {
    for index in 0..automaton.norms.len() {
        let norm = &automaton.norms[index];
        if let Some((_, length)) = norm.within
            && (norm.persistent || norm.is_stopwatch())
        {
            let automaton = Arc::make_mut(automaton);
            automaton.norms[index].within = Some((automaton.clock_count, length));
            automaton.clock_count += 1;
        }
    }
}
