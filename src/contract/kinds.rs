//! Which kind each part of the resolved contract belongs to.

use super::resolved::{Place, Test, Trigger};
use super::{Declarations, Declared};
use crate::automata::{FactId, KindId};

impl Declarations {
    pub fn kind_name(&self, kind: KindId) -> &str {
        &self.kinds[kind.index()].name
    }

    /// The actions and then the events whose steps name an instance of `kind`.
    pub fn steps_of_kind(&self, kind: KindId) -> impl Iterator<Item = &Declared> {
        let actions = self.actions.iter().zip(&self.event_kinds.of_actions);
        let all = actions.chain(self.events.iter().zip(&self.event_kinds.of_events));
        all.filter(move |(_, own)| **own == Some(kind)).map(|(declared, _)| declared)
    }

    pub fn kind_of_fact(&self, fact: FactId) -> Option<KindId> {
        self.fact_kinds[fact.index()]
    }

    pub fn kind_of_place(&self, place: &Place) -> Option<KindId> {
        self.item(&place.item)?.kind
    }

    /// The kind of a trigger that is not made of others.
    pub fn kind_of_trigger(&self, trigger: &Trigger) -> Option<KindId> {
        match trigger {
            Trigger::Event(event) => self.event_kinds.of(*event),
            Trigger::Starts(place) | Trigger::Ends(place) | Trigger::Breached(place) => self.kind_of_place(place),
            Trigger::Before(back) => self.kind_of_place(&back.period),
            Trigger::Date(date) => self.kind_of_fact(date.fact),
            _ => None,
        }
    }

    /// The kinds that expanded `triggers` mention outside `any`, repeats included.
    pub(super) fn kinds_in_triggers(&self, triggers: &[Trigger]) -> Vec<KindId> {
        let mut kinds = Vec::new();
        for trigger in triggers {
            trigger.walk(&mut |part| match part {
                Trigger::Group(group) => kinds.extend(self.kinds_in_test(&group.test)),
                _ => kinds.extend(self.kind_of_trigger(part)),
            });
        }
        kinds
    }

    /// The same for an expanded test.
    pub(super) fn kinds_in_test(&self, test: &Test) -> Vec<KindId> {
        match test {
            Test::Constant(_) | Test::Clock(_) | Test::AnyInstance(..) => Vec::new(),
            Test::Fact(fact, ..) => Vec::from_iter(self.kind_of_fact(*fact)),
            Test::Running(place) | Test::Applies(place) => Vec::from_iter(self.kind_of_place(place)),
            Test::Happened(event) => Vec::from_iter(self.event_kinds.of(*event)),
            Test::Came(_, triggers) => self.kinds_in_triggers(triggers),
            Test::Count(count) => self.kinds_in_triggers(&count.triggers),
            Test::Named(_, inner) | Test::Any(inner) | Test::Not(inner) => self.kinds_in_test(inner),
            Test::And(parts) | Test::Or(parts) => parts.iter().flat_map(|part| self.kinds_in_test(part)).collect(),
        }
    }
}
