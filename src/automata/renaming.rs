//! An automaton in the terms of another network.

use super::{Automaton, AutomatonId, Cond, Event, FactId, KindId, Length, NormId, Test, Trigger, Value};

/// What each thing that an automaton mentions is called in the other network.
pub trait Renaming {
    fn automaton(&self, id: AutomatonId) -> AutomatonId {
        id
    }

    fn event(&self, event: Event) -> Event {
        event
    }

    fn kind(&self, kind: KindId) -> KindId {
        kind
    }

    fn assignment(&self, fact: FactId, value: Value) -> (FactId, Value) {
        (fact, value)
    }
}

/// Renames automata alone.
impl<F: Fn(AutomatonId) -> AutomatonId> Renaming for F {
    fn automaton(&self, id: AutomatonId) -> AutomatonId {
        self(id)
    }
}

impl Automaton {
    pub fn renamed(&self, renaming: &impl Renaming) -> Automaton {
        let mut renamed = self.clone();
        renamed.kind = self.kind.map(|kind| renaming.kind(kind));
        let timeouts =
            renamed.states.iter_mut().flat_map(|state| &mut state.timeouts).map(|timeout| &mut timeout.length);
        for length in timeouts.chain(renamed.norms.iter_mut().filter_map(|norm| Some(&mut norm.within.as_mut()?.1))) {
            if let Length::Date(date) = length {
                date.fact = renaming.assignment(date.fact, Value::default()).0;
            }
        }
        for transition in renamed.states.iter_mut().flat_map(|state| &mut state.transitions) {
            transition.triggers.iter_mut().for_each(|trigger| rename_trigger(trigger, renaming));
            rename_tests(&mut transition.guard, renaming);
        }
        for norm in &mut renamed.norms {
            for event in norm.events.iter_mut().filter(|event| **event != Event::NONE) {
                *event = renaming.event(*event);
            }
            rename_tests(&mut norm.suspended, renaming);
        }
        renamed
    }
}

fn rename_trigger(trigger: &mut Trigger, renaming: &impl Renaming) {
    match trigger {
        Trigger::Event(event) => *event = renaming.event(*event),
        Trigger::Entered(id, _) | Trigger::Left(id, _) | Trigger::Breached(NormId { automaton: id, .. }) => {
            *id = renaming.automaton(*id);
        }
    }
}

fn rename_tests(cond: &mut Cond, renaming: &impl Renaming) {
    match cond {
        Cond::Test(
            Test::InState(id, _)
            | Test::InForce(NormId { automaton: id, .. })
            | Test::AnyInForce(NormId { automaton: id, .. }),
            _,
        ) => {
            *id = renaming.automaton(*id);
        }
        Cond::Test(Test::Fact(fact, _, value), _) => (*fact, *value) = renaming.assignment(*fact, *value),
        Cond::All(parts) | Cond::Any(parts) => parts.iter_mut().for_each(|part| rename_tests(part, renaming)),
        Cond::Test(Test::Free(_), _) | Cond::Constant(_) | Cond::Atom(_) => {}
    }
}
