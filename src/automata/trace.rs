//! What a network is run on.

use super::{Event, FactId, Instance, Kinds, NamedInstance, Value};
use crate::time::Time;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trace {
    pub start: Start,
    /// Their times never decrease.
    pub steps: Vec<Step>,
}

/// What is so before the first step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Start {
    /// Any other fact has its default value.
    pub given: Vec<(FactId, Value)>,
    /// Those that the steps name. Each begins only with its first step.
    pub instances: Vec<NamedInstance>,
    /// The instant at which the run begins, counted from the Unix epoch, if it is dated.
    pub origin: Option<Time>,
    /// Whether a search chose the origin, and found that the same steps would not do on every date.
    pub date_matters: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Counted from the start.
    pub time: Time,
    pub happening: Happening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Happening {
    Event(Event),
    /// The party tried, and was blocked.
    Attempt(Event),
    Set(FactId, Value),
    Wait,
}

impl Trace {
    /// Numbers and names the instances in the order in which they begin, and drops those that never do.
    pub fn renumber_instances(&mut self, kinds: &Kinds) {
        let all = std::mem::take(&mut self.start.instances);
        let mut numbers = vec![None; all.len()];
        for step in &mut self.steps {
            let Some(index) = step.happening.instance().index() else { continue };
            let number = *numbers[index].get_or_insert_with(|| {
                let kind = all[index].kind;
                let count = self.start.instances.iter().filter(|named| named.kind == kind).count();
                let key = NamedInstance::usual_key(&kinds.names[kind.index()], count + 1);
                self.start.instances.push(NamedInstance { key, ..all[index].clone() });
                Instance::at(self.start.instances.len() - 1)
            });
            step.happening = step.happening.of(number);
        }
    }
}

impl Start {
    pub fn instance(&self, instance: Instance) -> Option<&NamedInstance> {
        self.instances.get(instance.index()?)
    }
}

impl Happening {
    pub fn event(self) -> Option<Event> {
        match self {
            Happening::Event(event) | Happening::Attempt(event) => Some(event),
            Happening::Set(..) | Happening::Wait => None,
        }
    }

    /// The instance that it names, or [`Instance::NONE`].
    pub fn instance(self) -> Instance {
        self.event().map_or(Instance::NONE, |event| event.instance)
    }

    /// The same for another instance, if it is an event or an attempt.
    pub fn of(self, instance: Instance) -> Happening {
        match self {
            Happening::Event(event) => Happening::Event(event.of(instance)),
            Happening::Attempt(event) => Happening::Attempt(event.of(instance)),
            Happening::Set(..) | Happening::Wait => self,
        }
    }

    /// As the automata of a contract mention it.
    pub fn unkeyed(self) -> Happening {
        self.of(Instance::NONE)
    }
}
