//! Two versions of a contract on the same traces: parties, actions, events, facts and their values matched by name.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{Contract, Declarations, FactValues, Names};
use crate::automata::{
    Automaton, AutomatonId, Cond, Domain, Event, Fact, FactId, KindId, Kinds, Network, Renaming, Value,
};

/// What only one version declares is nothing to the other: an event does nothing there, and a value is none of its own.
pub struct CommonTerms {
    /// The old version and the new. Each has the names of both, and of its declarations nothing else.
    pub versions: [Contract; 2],
    /// The facts that the two read differently when a trace does not give them.
    pub needing_values: Vec<FactId>,
}

/// Why no trace suits both.
#[derive(Debug, PartialEq, Eq)]
pub enum Mismatch {
    Units,
    /// The fact is not of one kind in both.
    Fact(SmolStr),
    /// The action, event or fact is not for each instance of the same kind in both, or shared in both.
    Kind(SmolStr),
}

/// By index in the old version, that among the common terms. The new version keeps its own.
struct Indices {
    parties: Vec<usize>,
    actions: Vec<usize>,
    events: Vec<usize>,
    facts: Vec<usize>,
    kinds: Vec<usize>,
    /// By fact. Empty unless its values are listed.
    values: Vec<Vec<usize>>,
}

impl CommonTerms {
    /// Neither may have errors.
    pub fn of(old: &Contract, new: &Contract) -> Result<CommonTerms, Mismatch> {
        let (earlier, later) = (&*old.declared, &*new.declared);
        if earlier.units.zip(later.units).is_some_and(|(first, second)| first != second) {
            return Err(Mismatch::Units);
        }
        let mut names = Declarations {
            units: later.units.or(earlier.units),
            parties: later.parties.clone(),
            actions: later.actions.clone(),
            events: later.events.clone(),
            facts: later.facts.clone(),
            kinds: later.kinds.clone(),
            fact_values: later.fact_values.clone(),
            ..Declarations::default()
        };
        let mut indices = Indices {
            parties: names.parties.absorb(&earlier.parties),
            actions: names.actions.absorb(&earlier.actions),
            events: names.events.absorb(&earlier.events),
            facts: names.facts.absorb(&earlier.facts),
            kinds: names.kinds.absorb(&earlier.kinds),
            values: vec![Vec::new(); earlier.facts.len()],
        };
        let merged = |all: &Names, new: &[Option<KindId>], old: &[Option<KindId>], places: &[usize]| {
            let mut kinds = new.to_vec();
            for (kind, &common) in old.iter().map(|kind| kind.map(|kind| indices.kind(kind))).zip(places) {
                if common == kinds.len() {
                    kinds.push(kind);
                } else if kinds[common] != kind {
                    return Err(Mismatch::Kind(all[common].name.clone()));
                }
            }
            Ok(kinds)
        };
        let [old_kinds, new_kinds] = [earlier, later].map(|declared| &declared.event_kinds);
        let kinds = Arc::new(Kinds {
            names: names.kinds.iter().map(|kind| kind.name.clone()).collect(),
            of_actions: merged(&names.actions, &new_kinds.of_actions, &old_kinds.of_actions, &indices.actions)?,
            of_events: merged(&names.events, &new_kinds.of_events, &old_kinds.of_events, &indices.events)?,
        });
        names.fact_kinds = merged(&names.facts, &later.fact_kinds, &earlier.fact_kinds, &indices.facts)?;
        names.event_kinds = kinds.clone();
        let (mut facts, mut needing_values) = (new.network.facts.clone(), Vec::new());
        for (index, &common) in indices.facts.iter().enumerate() {
            match (names.fact_values.get_mut(common), &earlier.fact_values[index]) {
                (None, values) => {
                    names.fact_values.push(values.clone());
                    facts.push(Fact { kind: names.fact_kinds[common], ..old.network.facts[index] });
                }
                (Some(FactValues::Listed(all)), FactValues::Listed(own)) => {
                    indices.values[index] = all.absorb(own);
                    facts[common].domain = Domain::Listed(all.len() as u32);
                    needing_values.extend((indices.values[index][0] != 0).then_some(FactId(common as u32)));
                }
                (Some(FactValues::YesOrNo), FactValues::YesOrNo)
                | (Some(FactValues::Number), FactValues::Number)
                | (Some(FactValues::Date), FactValues::Date) => {}
                _ => return Err(Mismatch::Fact(earlier.facts[index].name.clone())),
            }
            facts[common].is_changing |= old.network.facts[index].is_changing;
        }

        let has_more_values = |(own, common): (&Fact, &Fact)| own.domain != common.domain;
        let has_more_values = new.network.facts.iter().zip(&facts).any(has_more_values)
            || old.network.facts.iter().zip(indices.facts.iter().map(|&common| &facts[common])).any(has_more_values);
        let (declared, has_units) = (Arc::new(names), old.network.has_units || new.network.has_units);
        let version = |contract: &Contract, mut automata: Vec<Arc<Automaton>>, once: Vec<(Event, AutomatonId)>| {
            automata.iter_mut().filter(|_| has_more_values).for_each(|it| complete_timeouts(Arc::make_mut(it)));
            let mut network = Network::new(automata, facts.clone(), contract.network.calendar.clone(), has_units);
            network.once = once;
            network.kinds = kinds.clone();
            network.once.sort_unstable();
            Contract { declared: declared.clone(), network, origins: Vec::new() }
        };
        let renamed = old.network.automata().iter().map(|automaton| Arc::new(automaton.renamed(&indices))).collect();
        let once = old.network.once.iter().map(|&(event, keeper)| (indices.event(event), keeper)).collect();
        let versions =
            [version(old, renamed, once), version(new, new.network.automata().to_vec(), new.network.once.clone())];
        Ok(CommonTerms { versions, needing_values })
    }
}

/// The lines of a timeout cover each value of their own version once. For any other, the first that fits is taken, or
/// else the last.
fn complete_timeouts(automaton: &mut Automaton) {
    for state in &mut automaton.states {
        for timeout in &state.timeouts {
            let mut none_earlier = Cond::TRUE;
            for (position, &line) in timeout.lines.iter().enumerate() {
                let guard = &mut state.transitions[line].guard;
                let fits = if position + 1 < timeout.lines.len() { guard.clone() } else { Cond::TRUE };
                *guard = Cond::all([none_earlier.clone(), fits.clone()]);
                none_earlier = Cond::all([none_earlier, fits.negated()]);
            }
        }
    }
}

impl Renaming for Indices {
    fn kind(&self, kind: KindId) -> KindId {
        KindId(self.kinds[kind.index()] as u32)
    }

    fn event(&self, event: Event) -> Event {
        let (party, action) = (event.party as usize, event.action as usize);
        match event.has_party() {
            true => Event::new(self.parties[party] as u32, self.actions[action] as u32),
            false => Event { action: self.events[action] as u32, ..event },
        }
    }

    fn assignment(&self, fact: FactId, value: Value) -> (FactId, Value) {
        let listed = &self.values[fact.index()];
        let value = if listed.is_empty() { value } else { Value::listed(listed[value.index()]) };
        (FactId(self.facts[fact.index()] as u32), value)
    }
}
