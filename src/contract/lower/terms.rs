//! Lowers triggers, tests and norms, which rules, periods, clauses and helpers are all made of.

use smallvec::SmallVec;

use super::helpers::REACHED;
use super::{Helper, Owner, Target};
use crate::automata::{self, AutomatonId, Cond, ENTRY, Modality, NormId, StateId};
use crate::contract::Lifecycle;
use crate::contract::resolved::{ItemId, Norm, Part, Place, ProvisoKind, Test, Trigger};

/// Lowers the parts of an expanded item, given a way to number the automata that they mention.
pub(in crate::contract) struct Terms<'t> {
    pub(super) owner: Owner,
    number: &'t mut dyn FnMut(Target) -> AutomatonId,
}

/// Triggers that count under one condition, and so make one line of an automaton.
#[derive(Clone)]
pub(super) struct Cue {
    pub triggers: Vec<automata::Trigger>,
    pub guard: Cond,
}

pub(super) type Cues = SmallVec<[Cue; 1]>;

impl<'t> Terms<'t> {
    pub fn new(owner: Owner, number: &'t mut dyn FnMut(Target) -> AutomatonId) -> Terms<'t> {
        Terms { owner, number }
    }

    /// Lowers what belongs to the whole contract, whichever item it stands in.
    pub(super) fn shared<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let owner = std::mem::replace(&mut self.owner, Owner::Shared);
        let lowered = lower(self);
        self.owner = owner;
        lowered
    }

    /// All that can set the triggers off, whatever tests guard them.
    pub fn triggers(&mut self, triggers: &[Trigger]) -> Vec<automata::Trigger> {
        self.cues(triggers).into_iter().flat_map(|cue| cue.triggers).collect()
    }

    pub(super) fn cues(&mut self, triggers: &[Trigger]) -> Cues {
        let mut cues = Cues::new();
        self.add_cues(triggers, &Cond::TRUE, &mut cues);
        cues
    }

    /// `guard` is that of the parentheses around the triggers.
    fn add_cues(&mut self, triggers: &[Trigger], guard: &Cond, cues: &mut Cues) {
        let add = |cues: &mut Cues, triggers: &[automata::Trigger], guard: &Cond| match cues.last_mut() {
            Some(last) if last.guard == *guard => last.triggers.extend_from_slice(triggers),
            _ => cues.push(Cue { triggers: triggers.to_vec(), guard: guard.clone() }),
        };
        for trigger in triggers {
            match trigger {
                Trigger::Named(_, inner) => self.add_cues(inner, guard, cues),
                Trigger::Group(group) if group.delay.is_none() => {
                    let guard = Cond::all([self.test(&group.test), guard.clone()]);
                    self.add_cues(&group.triggers, &guard, cues);
                }
                Trigger::Count(count) => {
                    let (signals, is_enough) = self.count_comes(count);
                    add(cues, &signals, &Cond::all([is_enough, guard.clone()]));
                }
                single => add(cues, &[self.trigger(single)], guard),
            }
        }
    }

    /// For what lowers to one trigger with no guard.
    fn trigger(&mut self, trigger: &Trigger) -> automata::Trigger {
        match *trigger {
            Trigger::Group(ref delayed) => self.signal_of(Helper::Delay(delayed.clone())),
            Trigger::Before(ref back) => self.signal_of(Helper::CountBack(back.clone())),
            Trigger::Named(..) | Trigger::Count(_) => unreachable!("these lower to several cues"),
            Trigger::Event(event) => automata::Trigger::Event(event),
            Trigger::Starts(ref place) => {
                let (automaton, state) = self.state(place);
                automata::Trigger::Entered(automaton, state)
            }
            Trigger::Ends(ref place) => {
                let (automaton, state) = self.state(place);
                automata::Trigger::Left(automaton, state)
            }
            Trigger::Breached(ref place) => automata::Trigger::Breached(self.norm_id(place)),
            Trigger::DayBegins(date) => self.signal_of(Helper::DayEnds(date.yesterday().unwrap_or(date))),
            Trigger::DayEnds(date) => self.signal_of(Helper::DayEnds(date)),
            Trigger::Date(date) => self.signal_of(Helper::DateEnds(date)),
            Trigger::Turn(period) => self.signal_of(Helper::Turn(period)),
        }
    }

    pub fn test(&mut self, test: &Test) -> Cond {
        match test {
            Test::Constant(value) => Cond::Constant(*value),
            Test::Fact(fact, op, value) => Cond::test(automata::Test::Fact(*fact, *op, *value)),
            Test::Running(place) => {
                let (automaton, state) = self.state(place);
                Cond::test(automata::Test::InState(automaton, state))
            }
            Test::Applies(place) => Cond::in_force(self.norm_id(place)),
            Test::Happened(event) => self.test_of(Helper::Happened(*event)),
            Test::Came(_, triggers) => self.has_come(triggers),
            Test::Count(count) => self.count_holds(count),
            Test::Named(_, inner) | Test::Any(inner) => self.test(inner),
            Test::AnyInstance(kind, inner) => {
                let automaton = self.helper(Helper::Any(*kind, inner.clone()));
                Cond::test(automata::Test::AnyInForce(NormId { automaton, index: 0 }))
            }
            Test::Clock(comparison) => Cond::Atom(comparison.atom),
            Test::Not(inner) => self.test(inner).negated(),
            Test::And(parts) => Cond::all(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
            Test::Or(parts) => Cond::any(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
        }
    }

    pub(super) fn has_come(&mut self, triggers: &[Trigger]) -> Cond {
        match triggers {
            [Trigger::Event(event)] => self.test_of(Helper::Happened(*event)),
            _ => self.test_of(Helper::Came(triggers.to_vec())),
        }
    }

    /// The signal that follows a round after the first of `triggers`.
    pub(super) fn has_just_come(&mut self, triggers: &[Trigger]) -> Cues {
        let signal = self.signal_of(Helper::Came(triggers.to_vec()));
        [Cue { triggers: vec![signal], guard: Cond::TRUE }].into()
    }

    /// The signal with which a sentence that is active from the beginning begins.
    pub(super) fn beginning(&mut self, id: &ItemId) -> automata::Trigger {
        automata::Trigger::Entered((self.number)(Target::Item(id.clone(), 0)), Lifecycle::ACTIVE)
    }

    /// `place` is that of the norm itself. Priorities are left to linking.
    pub(super) fn norm(&mut self, norm: &Norm, place: Place, state: StateId) -> automata::Norm {
        let mut suspended = Vec::new();
        if let Some(notice) = Helper::notice_of(norm, place) {
            let is_given = self.test_of(notice);
            suspended.push(if norm.modality == Modality::May { is_given.negated() } else { is_given });
        }
        for proviso in &norm.provisos {
            match &proviso.kind {
                ProvisoKind::While(test) => suspended.push(self.test(test).negated()),
                ProvisoKind::Unless(test) => suspended.push(self.test(test)),
                ProvisoKind::SubjectTo(_) | ProvisoKind::Notwithstanding(_) | ProvisoKind::Surviving => {}
            }
        }
        automata::Norm {
            state,
            modality: norm.modality,
            events: norm.events.clone(),
            persistent: norm.is_persistent,
            when: self.test(&norm.when),
            within: norm.within.as_ref().map(|length| (ENTRY, length.value)),
            suspended: Cond::any(suspended),
            is_provided_for: false,
        }
    }

    pub fn norm_id(&mut self, place: &Place) -> NormId {
        let Part::Norm { position, index } = place.part else { unreachable!("expansion names each norm") };
        NormId { automaton: (self.number)(Target::Item(place.item.clone(), position)), index }
    }

    pub fn helper(&mut self, helper: Helper) -> AutomatonId {
        (self.number)(Target::Helper(helper, self.owner))
    }

    fn state(&mut self, place: &Place) -> (AutomatonId, StateId) {
        let state = if let Part::State(state) = place.part { state } else { Lifecycle::ACTIVE };
        ((self.number)(Target::Item(place.item.clone(), 0)), state)
    }

    fn signal_of(&mut self, helper: Helper) -> automata::Trigger {
        automata::Trigger::Entered(self.helper(helper), REACHED)
    }

    fn test_of(&mut self, helper: Helper) -> Cond {
        Cond::test(automata::Test::InState(self.helper(helper), REACHED))
    }
}
