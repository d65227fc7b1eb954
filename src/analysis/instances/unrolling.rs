//! Writes a network with kinds out as one without, in which a few instances of each kind have their own automata.
//!
//! The first copy of each automaton and fact keeps its number, and every copy keeps the numbers of its states and
//! transitions. What becomes of the other instances, and of dates that facts give, is a matter of the [`Plan`].

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::survey::Survey;
use crate::automata::{
    Automaton, AutomatonId, Cond, Domain, ENTRY, Event, Fact, FactId, Instance, KindId, Length, Modality, Network,
    Norm, NormId, Op, State, StateId, Test, Transition, Trigger, Value,
};
use crate::calendar::CalendarLength;
use crate::time::Time;

/// Begins an instance. No real step does that alone, so a trace loses it on its way back.
pub(super) const BEGIN: Event = Event::new(Event::NOBODY, u32::MAX - 1);
/// The state of an instance's keeper once it has begun.
pub(super) const BEGUN: StateId = 1;

#[derive(Clone, Copy)]
pub struct Plan {
    /// How many instances of each kind are followed. At least 1.
    pub copies: usize,
    pub others: Others,
    /// If there is a number, each date that a fact gives is so many days off. Otherwise it may pass at any time.
    pub days: Option<u32>,
}

/// What becomes of the instances that are not followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Others {
    /// There are none, so every run is a real one.
    Absent,
    /// Their events and signals may come at any time, and they may make any `any` true. So every real run is here.
    Free,
    /// As `Free`, with prohibitions that may or may not be in force wherever those of other instances could be.
    Doubted,
    /// As `Absent`, but with the numbering of `Free`: their events are mentioned, and forbidden.
    Barred,
}

/// One followed instance: its kind, and its position among the copies.
pub(super) type Followed = (KindId, usize);

pub struct Unrolling<'s> {
    pub(super) survey: &'s Survey<'s>,
    pub(super) plan: Plan,
    pub network: Network,
    /// What each stray event stands for, with the copy that it is about. Its index is its action.
    stray_signals: IndexSet<(Trigger, usize), FxBuildHasher>,
    /// The same for the stray facts, which follow all others.
    stray_tests: IndexSet<(Test, usize), FxBuildHasher>,
}

impl Others {
    pub(super) fn are_free(self) -> bool {
        matches!(self, Others::Free | Others::Doubted)
    }
}

impl<'s> Unrolling<'s> {
    pub fn new(survey: &'s Survey<'s>, plan: Plan) -> Unrolling<'s> {
        let pattern = survey.pattern;
        let mut unrolling = Unrolling {
            survey,
            plan,
            network: Network::default(),
            stray_signals: IndexSet::default(),
            stray_tests: IndexSet::default(),
        };
        let mut automata: Vec<_> = (0..pattern.automata().len()).map(|id| unrolling.automaton(id, 0)).collect();
        let mut facts = pattern.facts.clone();
        for copy in 1..plan.copies {
            automata.extend(survey.automata.iter().map(|&id| unrolling.automaton(id, copy)));
            facts.extend(survey.facts.iter().map(|fact| pattern.facts[fact.index()]));
        }
        for kind in pattern.kinds.all() {
            automata.extend((0..plan.copies).map(|copy| Arc::new(unrolling.keeper((kind, copy)))));
        }
        automata.push(Arc::new(unrolling.bans_for_others()));
        for fact in &mut facts {
            // Nothing reads a date any more.
            let domain = if fact.domain == Domain::Date { Domain::Number } else { fact.domain };
            *fact = Fact { domain, kind: None, ..*fact };
        }
        let mut network = Network::new(automata, facts, pattern.calendar.clone(), pattern.has_units);
        for &(event, keeper) in &pattern.once {
            let copies = pattern.kind_of(event).map_or(1, |_| plan.copies);
            network.once.extend((0..copies).map(|copy| (unrolling.event(event, copy), unrolling.id(keeper, copy))));
        }
        network.once.sort_unstable();
        unrolling.network = network;
        unrolling.declare_stray_facts();
        unrolling
    }

    /// To be called after [`Unrolling::test`], which may make new ones.
    pub(super) fn declare_stray_facts(&mut self) {
        let count = self.first_stray_fact() + self.stray_tests.len();
        if self.network.facts.len() < count {
            self.network.facts.resize(count, Fact { domain: Domain::Stray, is_changing: true, kind: None });
        }
    }

    /// Gives each the stray facts of both, since two versions must have the same facts.
    pub fn share_facts([first, second]: &mut [Unrolling<'_>; 2]) {
        let [shorter, longer] =
            if first.network.facts.len() < second.network.facts.len() { [first, second] } else { [second, first] };
        shorter.network.facts = longer.network.facts.clone();
    }

    /// The number of a copy. A shared automaton has just its own.
    pub fn id(&self, id: AutomatonId, copy: usize) -> AutomatonId {
        let Survey { pattern, automata, .. } = self.survey;
        match automata.binary_search(&id) {
            Ok(rank) if copy > 0 => pattern.automata().len() + (copy - 1) * automata.len() + rank,
            _ => id,
        }
    }

    /// What an automaton is a copy of, and which. Nothing for one that was added.
    pub fn original(&self, id: AutomatonId) -> Option<(AutomatonId, usize)> {
        let Survey { pattern, automata, .. } = self.survey;
        let Some(later) = id.checked_sub(pattern.automata().len()) else { return Some((id, 0)) };
        if id < self.keeper_id((KindId(0), 0)) {
            Some((automata[later % automata.len()], 1 + later / automata.len()))
        } else {
            None
        }
    }

    pub(super) fn keeper_id(&self, (kind, copy): Followed) -> AutomatonId {
        let Survey { pattern, automata, .. } = self.survey;
        pattern.automata().len() + (self.plan.copies - 1) * automata.len() + kind.index() * self.plan.copies + copy
    }

    pub(super) fn fact(&self, fact: FactId, copy: usize) -> FactId {
        let Survey { pattern, facts, .. } = self.survey;
        match facts.binary_search(&fact) {
            Ok(rank) if copy > 0 => FactId((pattern.facts.len() + (copy - 1) * facts.len() + rank) as u32),
            _ => fact,
        }
    }

    fn first_stray_fact(&self) -> usize {
        self.survey.pattern.facts.len() + (self.plan.copies - 1) * self.survey.facts.len()
    }

    /// The copy after the last stands for all the instances that are not followed.
    pub(super) fn instance(&self, (kind, copy): Followed) -> Instance {
        Instance::at(kind.index() * (self.plan.copies + 1) + copy)
    }

    pub(super) fn followed(&self, instance: Instance) -> Option<Followed> {
        let index = instance.index()?;
        Some((KindId((index / (self.plan.copies + 1)) as u32), index % (self.plan.copies + 1)))
    }

    pub(super) fn event(&self, event: Event, copy: usize) -> Event {
        self.survey.pattern.kind_of(event).map_or(event, |kind| event.of(self.instance((kind, copy))))
    }

    /// All that `event` means in the copy `own`, or in a shared automaton.
    fn events(&self, event: Event, own: Option<Followed>) -> impl Iterator<Item = Event> {
        let copies = match (self.survey.pattern.kind_of(event), own) {
            (None, _) => 0..1,
            (Some(kind), Some((own, copy))) if kind == own => copy..copy + 1,
            _ if self.plan.others == Others::Absent || self.survey.is_impossible(Trigger::Event(event)) => {
                0..self.plan.copies
            }
            _ => 0..self.plan.copies + 1,
        };
        copies.map(move |copy| self.event(event, copy))
    }

    /// Whether its runs are left out, so that all its signals and all tests of it are stray.
    pub(super) fn is_opaque(&self, id: AutomatonId) -> bool {
        let automaton = &self.survey.pattern[id];
        let may_come = |signal: Trigger| signal.sender().is_some() && !self.survey.is_impossible(signal);
        // Any number of signals may come to a tally at once.
        (automaton.counts_signals && self.plan.others.are_free() && automaton.triggers().any(may_come))
            || (self.plan.days.is_none() && self.survey.has_tangled_date(id))
    }

    /// Whether its one obligation gets a second state, in which its date has come.
    fn gets_due_state(&self, id: AutomatonId) -> bool {
        self.plan.days.is_none() && self.survey.is_simply_due_by_date(id)
    }

    /// The indices of the norms that stand for one. A prohibition or a right has one for each event that it is about.
    pub(super) fn norm_indices(&self, norm: NormId) -> Range<usize> {
        let automaton = &self.survey.pattern[norm.automaton];
        let own = automaton.kind.map(|kind| (kind, 0));
        let count =
            |norm: &Norm| if norm.modality == Modality::Must { 1 } else { self.events(norm.event(), own).count() };
        if self.gets_due_state(norm.automaton) {
            return 0..2;
        }
        let first = automaton.norms[..norm.index].iter().map(count).sum();
        first..first + count(&automaton.norms[norm.index])
    }

    /// The first of them, in a copy.
    pub fn norm(&self, norm: NormId, copy: usize) -> NormId {
        NormId { automaton: self.id(norm.automaton, copy), index: self.norm_indices(norm).start }
    }

    /// What a norm stands for. Nothing for one that was added.
    pub fn original_norm(&self, norm: NormId) -> Option<NormId> {
        let (automaton, _) = self.original(norm.automaton)?;
        let mut all = (0..self.survey.pattern[automaton].norms.len()).map(|index| NormId { automaton, index });
        all.find(|&original| self.norm_indices(original).contains(&norm.index))
    }

    fn stray_signal(&mut self, signal: Trigger, copy: usize) -> Trigger {
        Trigger::Event(Event::new(Event::STRAY, self.stray_signals.insert_full((signal, copy)).0 as u32))
    }

    fn stray_test(&mut self, test: Test, copy: usize) -> Cond {
        let fact = FactId((self.first_stray_fact() + self.stray_tests.insert_full((test, copy)).0) as u32);
        Cond::test(Test::Fact(fact, Op::Equal, Value::YES))
    }

    /// Adds all that `trigger` means in the copy `own`, or in a shared automaton.
    pub(super) fn add_triggers(&mut self, trigger: Trigger, own: Option<Followed>, triggers: &mut Vec<Trigger>) {
        let Some(sender) = trigger.sender() else {
            return triggers
                .extend(trigger.event().into_iter().flat_map(|event| self.events(event, own)).map(Trigger::Event));
        };
        let copies = match (self.survey.pattern[sender].kind, own) {
            (None, _) => 0..1,
            (Some(kind), Some((own, copy))) if kind == own => copy..copy + 1,
            _ => {
                if self.plan.others.are_free() && !self.survey.is_impossible(trigger) {
                    triggers.push(self.stray_signal(trigger, self.plan.copies));
                }
                0..self.plan.copies
            }
        };
        for copy in copies {
            let automaton = self.id(sender, copy);
            match trigger {
                _ if self.is_opaque(sender) => triggers.push(self.stray_signal(trigger, copy)),
                Trigger::Entered(_, state) => triggers.push(Trigger::Entered(automaton, state)),
                Trigger::Left(_, state) => triggers.push(Trigger::Left(automaton, state)),
                Trigger::Breached(norm) => {
                    triggers
                        .extend(self.norm_indices(norm).map(|index| Trigger::Breached(NormId { automaton, index })));
                }
                Trigger::Event(_) => unreachable!("it has a sender"),
            }
        }
    }

    fn cond(&mut self, cond: &Cond, copy: usize) -> Cond {
        cond.map_tests(&mut |test| self.test(test, copy))
    }

    /// What is of a kind in `test` is read in `copy`.
    pub(super) fn test(&mut self, test: Test, copy: usize) -> Cond {
        let pattern = self.survey.pattern;
        let copy = if pattern.kind_of_test(test).is_some() { copy } else { 0 };
        match test {
            Test::AnyInForce(norm) => {
                let followed = self.in_force_for_followed(norm);
                let may_be_another = self.plan.others.are_free() && self.survey.may_be_in_force(norm);
                if may_be_another { Cond::any([followed, self.stray_test(test, 0)]) } else { followed }
            }
            _ if test.automaton().is_some_and(|id| self.is_opaque(id)) => self.stray_test(test, copy),
            Test::InState(id, state) => Cond::test(Test::InState(self.id(id, copy), state)),
            Test::InForce(norm) if self.survey.is_quantifier(norm.automaton) => {
                self.cond(&pattern.norm(norm).suspended, copy).negated()
            }
            Test::InForce(norm) if self.gets_due_state(norm.automaton) => Cond::any(
                [0, 1].map(|index| Cond::in_force(NormId { automaton: self.id(norm.automaton, copy), index })),
            ),
            Test::InForce(norm) => Cond::in_force(self.norm(norm, copy)),
            Test::Fact(fact, op, value) => Cond::test(Test::Fact(self.fact(fact, copy), op, value)),
            Test::Free(_) => Cond::test(test),
        }
    }

    /// That `norm` is in force for one of the followed instances.
    pub(super) fn in_force_for_followed(&mut self, norm: NormId) -> Cond {
        let kind = self.survey.pattern[norm.automaton].kind.expect("only a norm of a kind is asked of any instance");
        let needs_beginning = self.survey.may_hold_unbegun(&Cond::in_force(norm), kind);
        let mut parts = Vec::with_capacity(self.plan.copies);
        for copy in 0..self.plan.copies {
            let has_begun = if needs_beginning { self.has_begun((kind, copy)) } else { Cond::TRUE };
            parts.push(Cond::all([has_begun, self.test(Test::InForce(norm), copy)]));
        }
        Cond::any(parts)
    }

    pub(super) fn has_begun(&self, followed: Followed) -> Cond {
        Cond::test(Test::InState(self.keeper_id(followed), BEGUN))
    }

    fn automaton(&mut self, id: AutomatonId, copy: usize) -> Arc<Automaton> {
        let survey = self.survey;
        let original = &survey.pattern.automata()[id];
        if original.is_broken || survey.is_untouched(id) {
            return original.clone();
        }
        if self.is_opaque(id) || survey.is_quantifier(id) {
            return Arc::new(inert());
        }
        let own = original.kind.map(|kind| (kind, copy));
        let mut automaton = Automaton { kind: None, norms: Vec::new(), ..Automaton::clone(original) };
        for (state, written) in automaton.states.iter_mut().zip(&original.states) {
            for line in &mut state.transitions {
                for trigger in std::mem::take(&mut line.triggers) {
                    self.add_triggers(trigger, own, &mut line.triggers);
                }
                line.guard = self.cond(&line.guard, copy);
            }
            let first = automaton.norms.len();
            for norm in &original.norms[written.norms.clone()] {
                let norm = Norm { suspended: self.cond(&norm.suspended, copy), ..norm.clone() };
                let events = norm.events.iter().flat_map(|&event| self.events(event, own));
                match norm.modality {
                    Modality::Must => automaton.norms.push(Norm { events: events.collect(), ..norm.clone() }),
                    _ => {
                        automaton.norms.extend(events.map(|event| Norm { events: [event][..].into(), ..norm.clone() }))
                    }
                }
            }
            state.norms = first..automaton.norms.len();
        }
        self.place_dates(&mut automaton, id, copy);
        if let Some(own) = own.filter(|_| survey.is_restless(id)) {
            let resets = (ENTRY + 1..automaton.clock_count).map(|clock| (clock, Time::ZERO)).collect();
            let begin = vec![Trigger::Event(BEGIN.of(self.instance(own)))];
            let line = Transition { resets, ..Transition::new(begin, Cond::TRUE, automaton.initial) };
            let norms = automaton.norms.len()..automaton.norms.len();
            automaton.initial = automaton.states.len();
            automaton.states.push(State { norms, transitions: vec![line], ..State::default() });
        }
        Arc::new(automaton)
    }

    /// Rids a copy of the automaton `id` of the lengths that facts give.
    fn place_dates(&mut self, automaton: &mut Automaton, id: AutomatonId, copy: usize) {
        let is_date = |length: Length| matches!(length, Length::Date(_));
        if let Some(days) = self.plan.days {
            let timeouts = automaton.states.iter_mut().flat_map(|state| &mut state.timeouts).map(|it| &mut it.length);
            let windows = automaton.norms.iter_mut().filter_map(|norm| Some(&mut norm.within.as_mut()?.1));
            for length in timeouts.chain(windows).filter(|length| is_date(**length)) {
                *length = Length::Calendar(CalendarLength::CalendarDays(days));
            }
            return;
        }
        if !automaton.lengths().any(is_date) {
            return;
        }
        // Nothing else hears the breach of a norm that the automaton does not have.
        let comes = self.stray_signal(Trigger::Breached(NormId { automaton: id, index: usize::MAX }), copy);
        for state in &mut automaton.states {
            for timeout in state.timeouts.extract_if(.., |timeout| is_date(timeout.length)) {
                timeout.lines.iter().for_each(|&line| state.transitions[line].triggers.push(comes));
            }
        }
        if self.gets_due_state(id) {
            let due = automaton.states.len();
            let duty = &mut automaton.norms[0];
            let pending = duty.state;
            let within = duty.within.take().map(|(clock, _)| (clock, Length::Fixed(Time::ZERO)));
            automaton.norms.push(Norm { state: due, within, ..automaton.norms[0].clone() });
            automaton.states.push(State { norms: 1..2, ..automaton.states[pending].clone() });
            automaton.states[pending].after_breach = None;
            automaton.states[pending].transitions.push(Transition::new(vec![comes], Cond::TRUE, due));
        }
    }

    /// Remembers whether an instance has begun. If its beginning is a step of its own, that must come first.
    fn keeper(&self, followed: Followed) -> Automaton {
        let (kind, copy) = followed;
        let events = self.survey.events_of(kind).map(|event| self.event(event, copy));
        let mut triggers = vec![Trigger::Event(BEGIN.of(self.instance(followed)))];
        let mut norms = Vec::new();
        if self.survey.begins_apart(kind) {
            norms.extend(events.map(|event| Norm::new(0, Modality::MustNot, event)));
        } else {
            triggers.extend(events.map(Trigger::Event));
        }
        let count = norms.len();
        let waiting = State {
            norms: 0..count,
            transitions: vec![Transition::new(triggers, Cond::TRUE, BEGUN)],
            ..State::default()
        };
        Automaton {
            states: vec![waiting, State { norms: count..count, ..State::default() }],
            norms,
            ..Automaton::empty()
        }
    }

    /// The prohibitions that [`Others::Barred`] and [`Others::Doubted`] add.
    fn bans_for_others(&mut self) -> Automaton {
        let Survey { pattern, .. } = self.survey;
        let copies = self.plan.copies;
        let of_others = pattern.kinds.all().flat_map(|kind| self.survey.events_of(kind));
        let mut events = BTreeSet::new();
        let mut suspended = Cond::FALSE;
        match self.plan.others {
            Others::Absent | Others::Free => {}
            Others::Barred => events.extend(of_others.map(|event| self.event(event, copies))),
            Others::Doubted => {
                let unsure = of_others.filter(|&event| !self.survey.is_open_to_a_new_instance(event));
                events.extend(unsure.map(|event| self.event(event, copies)));
                for kind in pattern.kinds.all() {
                    events.extend((0..copies).map(|copy| BEGIN.of(self.instance((kind, copy)))));
                }
                for (id, ban) in pattern.norms().filter(|(_, norm)| norm.modality == Modality::MustNot) {
                    if pattern[id.automaton].kind.is_some_and(|kind| Some(kind) != pattern.kind_of(ban.event())) {
                        events.extend(self.events(ban.event(), None));
                    }
                }
                suspended = self.stray_test(Test::Free(0), 0);
            }
        }
        let ban = |event| Norm { suspended: suspended.clone(), ..Norm::new(0, Modality::MustNot, event) };
        let norms: Vec<Norm> = events.into_iter().map(ban).collect();
        Automaton { states: vec![State { norms: 0..norms.len(), ..State::default() }], norms, ..Automaton::empty() }
    }

    /// Whether the automaton does just what the real one does, given the events of a trace.
    pub fn is_exact(&self, id: AutomatonId) -> bool {
        let automaton = &self.network[id];
        let mut is_exact = !automaton.events().any(Event::is_stray) && !self.has_date(id);
        automaton.for_each_test(&mut |test| {
            is_exact &=
                !matches!(test, Test::Fact(fact, ..) if self.network.facts[fact.index()].domain == Domain::Stray);
        });
        is_exact
    }

    /// Whether a fact gives one of the real automaton's lengths.
    pub fn has_date(&self, id: AutomatonId) -> bool {
        self.original(id).is_some_and(|(id, _)| self.survey.pattern[id].date_facts().next().is_some())
    }
}

/// Holds the place of an automaton that is left out.
pub(in crate::analysis) fn inert() -> Automaton {
    Automaton { states: vec![State::default()], ..Automaton::empty() }
}
