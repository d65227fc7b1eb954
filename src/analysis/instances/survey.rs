//! What every unrolling of one network needs to know about it.

use std::collections::BTreeSet;

use crate::automata::{AutomatonId, Cond, Event, FactId, KindId, Length, Modality, Network, NormId, Test, Trigger};

#[derive(Clone)]
pub struct Survey<'n> {
    pub pattern: &'n Network,
    /// Those that are of a kind, sorted.
    pub(super) automata: Vec<AutomatonId>,
    pub(super) facts: Vec<FactId>,
    /// The events of a kind that something mentions.
    events: BTreeSet<Event>,
    /// By kind: whether something happens between the beginning of an instance and its first event.
    begins_apart: Vec<bool>,
    /// Events and signals that are proved never to come for any instance.
    pub(super) impossible: BTreeSet<Trigger>,
}

impl<'n> Survey<'n> {
    pub fn of(pattern: &'n Network) -> Survey<'n> {
        let automata = (0..pattern.automata().len()).filter(|&id| pattern[id].kind.is_some()).collect();
        let facts = (0..pattern.facts.len() as u32).map(FactId).filter(|it| pattern.facts[it.index()].kind.is_some());
        let events = pattern.sound_automata().flat_map(|(_, automaton)| automaton.events());
        let mut survey = Survey {
            pattern,
            automata,
            facts: facts.collect(),
            events: events.filter(|&event| pattern.kind_of(event).is_some()).collect(),
            begins_apart: vec![false; pattern.kinds.names.len()],
            impossible: BTreeSet::new(),
        };
        let mut quantified = Vec::new();
        for (id, automaton) in pattern.sound_automata() {
            if let Some(kind) = automaton.kind.filter(|_| survey.is_restless(id)) {
                survey.begins_apart[kind.index()] = true;
            }
            automaton.for_each_test(&mut |test| {
                if let Test::AnyInForce(norm) = test {
                    quantified.extend(pattern[norm.automaton].kind.map(|kind| (norm, kind)));
                }
            });
        }
        for (norm, kind) in quantified {
            survey.begins_apart[kind.index()] |= survey.may_hold_unbegun(&Cond::in_force(norm), kind);
        }
        survey
    }

    /// Makes the two agree on the steps of their instances, so that their unrollings can run on the same traces.
    pub fn align([first, second]: &mut [Survey<'_>; 2]) {
        first.events.extend(&second.events);
        second.events = first.events.clone();
        first.begins_apart.iter_mut().zip(&second.begins_apart).for_each(|(own, other)| *own |= other);
        second.begins_apart = first.begins_apart.clone();
    }

    pub(super) fn events_of(&self, kind: KindId) -> impl Iterator<Item = Event> {
        self.events.iter().copied().filter(move |&event| self.pattern.kind_of(event) == Some(kind))
    }

    /// For each action of a kind, the first party's doing of it, unless something mentions that.
    pub(super) fn idle_acts(&self) -> impl Iterator<Item = Event> {
        let acts = (0..self.pattern.kinds.of_actions.len() as u32).map(|action| Event::new(0, action));
        acts.filter(|act| self.pattern.kind_of(*act).is_some() && !self.events.contains(act))
    }

    pub(super) fn begins_apart(&self, kind: KindId) -> bool {
        self.begins_apart[kind.index()]
    }

    pub(super) fn is_impossible(&self, trigger: Trigger) -> bool {
        self.impossible.contains(&trigger)
    }

    /// Whether it has nothing to do with kinds or with the dates of facts, and so is the same in every unrolling.
    pub(super) fn is_untouched(&self, id: AutomatonId) -> bool {
        let automaton = &self.pattern[id];
        let is_plain = |id: AutomatonId| {
            let other = &self.pattern[id];
            let mut subjects = other.norms.iter().flat_map(|norm| &norm.events);
            other.kind.is_none()
                && !other.counts_signals
                && other.date_facts().next().is_none()
                && subjects.all(|&event| self.pattern.kind_of(event).is_none())
        };
        is_plain(id)
            && automaton.events().all(|event| self.pattern.kind_of(event).is_none())
            && automaton.dependencies().into_iter().all(is_plain)
    }

    /// Whether all that it does is to hold a right while a test is true, for the sake of `any`.
    pub(super) fn is_quantifier(&self, id: AutomatonId) -> bool {
        let automaton = &self.pattern[id];
        automaton.states.len() == 1 && matches!(&automaton.norms[..], [right] if right.event() == Event::NONE)
    }

    /// Whether a copy can do anything before the first event of its instance.
    pub(super) fn is_restless(&self, id: AutomatonId) -> bool {
        let automaton = &self.pattern[id];
        let initial = &automaton.states[automaton.initial];
        let norms = &automaton.norms[initial.norms.clone()];
        let subjects = norms.iter().flat_map(|norm| &norm.events).copied().map(Trigger::Event);
        let mut awaited = initial.transitions.iter().flat_map(|line| &line.triggers).copied().chain(subjects);
        !self.is_quantifier(id)
            && (automaton.starts_running()
                || !self.pattern.listeners(Trigger::Entered(id, automaton.initial)).is_empty()
                || norms.iter().any(|norm| norm.modality == Modality::May && norm.is_provided_for)
                || awaited.any(|trigger| self.pattern.kind_of_trigger(trigger) != automaton.kind))
    }

    /// Whether `cond` may be true of the copies of an instance of `kind` that has not begun.
    pub(super) fn may_hold_unbegun(&self, cond: &Cond, kind: KindId) -> bool {
        let is_in = |id: AutomatonId, state| {
            if self.pattern[id].kind == Some(kind) {
                Some(!self.is_restless(id) && self.pattern[id].initial == state)
            } else {
                None
            }
        };
        self.may_be(cond, true, &is_in)
    }

    /// False only if it needs a state that no instance ever enters.
    pub(super) fn may_be_in_force(&self, norm: NormId) -> bool {
        let is_in = |id, state| if self.is_impossible(Trigger::Entered(id, state)) { Some(false) } else { None };
        self.may_be(&Cond::in_force(norm), true, &is_in)
    }

    /// Whether `cond` may have the value `truth`, if all that is known is what `is_in` says of automata and states.
    fn may_be(&self, cond: &Cond, truth: bool, is_in: &dyn Fn(AutomatonId, usize) -> Option<bool>) -> bool {
        match *cond {
            Cond::Constant(value) => value == truth,
            Cond::All(ref parts) | Cond::Any(ref parts) if matches!(cond, Cond::All(_)) == truth => {
                parts.iter().all(|part| self.may_be(part, truth, is_in))
            }
            Cond::All(ref parts) | Cond::Any(ref parts) => parts.iter().any(|part| self.may_be(part, truth, is_in)),
            Cond::Test(Test::InState(id, state), sign) => is_in(id, state).is_none_or(|is_so| is_so == (sign == truth)),
            Cond::Test(Test::InForce(id), sign) if self.is_quantifier(id.automaton) => {
                self.may_be(&self.pattern.norm(id).suspended, sign != truth, is_in)
            }
            Cond::Test(Test::InForce(id), sign) if sign == truth => {
                is_in(id.automaton, self.pattern.norm(id).state) != Some(false)
            }
            Cond::Test(..) | Cond::Atom(_) => true,
        }
    }

    /// Whether nothing of its own ever forbids a new instance to have `event` as its first step.
    pub fn is_open_to_a_new_instance(&self, event: Event) -> bool {
        self.pattern.listeners(Trigger::Event(event)).iter().all(|&id| {
            let automaton = &self.pattern[id];
            let initial = &automaton.states[automaton.initial];
            let waits_for_an_event = initial.timeouts.is_empty()
                && initial.transitions.iter().flat_map(|line| &line.triggers).all(|trigger| trigger.event().is_some());
            let mut bans =
                automaton.norms.iter().filter(|norm| norm.modality == Modality::MustNot && norm.event() == event);
            automaton.kind != self.pattern.kind_of(event)
                || bans.all(|ban| waits_for_an_event && ban.state != automaton.initial)
        })
    }

    /// Whether it has one norm, which is due by the date of a fact, and would be none the worse for a further state.
    pub(super) fn is_simply_due_by_date(&self, id: AutomatonId) -> bool {
        let automaton = &self.pattern[id];
        let [duty] = &automaton.norms[..] else { return false };
        if !matches!(duty.within, Some((_, Length::Date(_)))) {
            return false;
        }
        // Only a clause has no state to go to after a breach, and only the states of a clause can be named.
        automaton.states[duty.state].after_breach.is_some()
    }

    /// Whether it has a norm that is due by the date of a fact in any other way.
    pub(super) fn has_tangled_date(&self, id: AutomatonId) -> bool {
        let mut norms = self.pattern[id].norms.iter();
        norms.any(|norm| matches!(norm.within, Some((_, Length::Date(_))))) && !self.is_simply_due_by_date(id)
    }

    /// The events and signals of an instance that others hear, and the entries to the states that `any` asks about.
    pub(super) fn outward_triggers(&self) -> BTreeSet<Trigger> {
        let pattern = self.pattern;
        let mut triggers = BTreeSet::new();
        let mut tests = Vec::new();
        for (_, automaton) in pattern.sound_automata() {
            let is_outward =
                |trigger: &Trigger| pattern.kind_of_trigger(*trigger).is_some_and(|kind| Some(kind) != automaton.kind);
            triggers.extend(automaton.triggers().filter(is_outward));
            automaton.for_each_test(&mut |test| {
                if let Test::AnyInForce(norm) = test {
                    tests.push(Test::InForce(norm));
                }
            });
        }
        while let Some(test) = tests.pop() {
            match test {
                _ if pattern.kind_of_test(test).is_none() => {}
                Test::InForce(norm) if self.is_quantifier(norm.automaton) => {
                    pattern.norm(norm).suspended.for_each_test(&mut |test| tests.push(test));
                }
                Test::InForce(norm) => _ = triggers.insert(Trigger::Entered(norm.automaton, pattern.norm(norm).state)),
                Test::InState(id, state) => _ = triggers.insert(Trigger::Entered(id, state)),
                _ => {}
            }
        }
        triggers.retain(|trigger| !matches!(*trigger, Trigger::Entered(id, state) if state == pattern[id].initial));
        triggers
    }

    /// The most comings that a count of what instances do can ask for.
    pub(super) fn largest_count(&self) -> usize {
        let pattern = self.pattern;
        let counts = pattern.sound_automata().filter(|(_, automaton)| {
            let is_of_another =
                |trigger| pattern.kind_of_trigger(trigger).is_some_and(|kind| Some(kind) != automaton.kind);
            automaton.norms.iter().all(|norm| norm.event() == Event::NONE) && automaton.triggers().any(is_of_another)
        });
        counts.map(|(_, automaton)| automaton.states.len() - 1).max().unwrap_or(0)
    }
}
