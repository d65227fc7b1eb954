//! One automaton in one round. This follows "Meaning" in `docs/language.md`, and is meant to be read beside it.

use smallvec::SmallVec;

use super::journal::{Closing, Journal, Note};
use super::view::View;
use super::{Breach, Duty, Move};
use crate::automata::{
    Automaton, AutomatonId, ClockId, Cond, Deadline, ENTRY, Event, Happening, Instance, Length, Modality, MovableEnd,
    NOW, Norm, NormId, Op, StateId, Timeout, TransitionId, Trigger,
};
use crate::time::Time;

/// An automaton's configuration.
#[derive(Clone, Debug)]
pub struct AutomatonRun<'n> {
    pub id: AutomatonId,
    /// Whose copy it is. It is [`Instance::NONE`] if it is shared, or has yet to take part in a round.
    pub instance: Instance,
    pub automaton: &'n Automaton,
    pub state: StateId,
    /// When it last took part in a round.
    pub now: Time,
    /// For each clock, the time at which it read 0.
    pub(super) zero_at: SmallVec<[Time; 3]>,
    /// In order of index.
    pub active: SmallVec<[Active; 1]>,
    /// When the first timeout falls due.
    pub next_timeout: Option<Deadline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Active {
    pub index: usize,
    /// When its `within` runs out, not counting a pause that has yet to end.
    pub(super) within_ends: Option<MovableEnd>,
    /// When its whole window ends, likewise.
    pub deadline: Option<Deadline>,
    /// Since when the time of an obligation has stood still.
    pub paused_since: Option<Time>,
}

/// What the automata of one round give rise to.
pub(super) struct Effects<'e, 'n> {
    pub signals: SmallVec<[Trigger; 4]>,
    pub breaches: &'e mut Vec<Breach>,
    pub moved: &'e mut dyn FnMut(Move, &AutomatonRun<'n>),
    pub journal: Option<&'e mut Journal>,
}

impl Effects<'_, '_> {
    /// None unless obligations are followed.
    fn duty_notes(&mut self) -> Option<&mut Vec<Note>> {
        self.journal.as_mut().filter(|journal| journal.follows_duties).map(|journal| &mut journal.notes)
    }
}

impl Active {
    pub fn has_lapsed(&self, moment: Deadline) -> bool {
        self.deadline.is_some_and(|deadline| deadline <= self.paused_since.map_or(moment, Deadline::before))
    }
}

impl<'n> AutomatonRun<'n> {
    pub(super) fn start(id: AutomatonId, automaton: &'n Automaton, view: &View<'_, 'n>) -> AutomatonRun<'n> {
        let mut run = AutomatonRun::idle(id, automaton);
        if !automaton.is_broken {
            run.enter(automaton.initial, &[], view);
        }
        run
    }

    /// The copy of an instance that begins now.
    pub(super) fn begin(id: AutomatonId, instance: Instance, view: &View<'_, 'n>) -> AutomatonRun<'n> {
        let mut run = AutomatonRun { instance, now: view.now, ..AutomatonRun::idle(id, &view.network[id]) };
        run.zero_at[ENTRY..].fill(view.now);
        run.enter(run.state, &[], view);
        run
    }

    /// A copy in which no clock matters, with the norms at `active`, none of which has a window.
    pub(super) fn at_rest(
        id: AutomatonId,
        automaton: &'n Automaton,
        instance: Instance,
        state: StateId,
        active: &[usize],
    ) -> AutomatonRun<'n> {
        let active =
            active.iter().map(|&index| Active { index, within_ends: None, deadline: None, paused_since: None });
        AutomatonRun { instance, state, active: active.collect(), ..AutomatonRun::idle(id, automaton) }
    }

    /// As it starts if its initial state has no norm and no timeout.
    pub(super) fn idle(id: AutomatonId, automaton: &'n Automaton) -> AutomatonRun<'n> {
        AutomatonRun {
            id,
            instance: Instance::NONE,
            automaton,
            state: automaton.initial,
            now: Time::ZERO,
            zero_at: SmallVec::from_elem(Time::ZERO, automaton.clock_count),
            active: SmallVec::new(),
            next_timeout: None,
        }
    }

    /// Takes the first timeout that is due at `moment`, if any is.
    pub(super) fn take_timeout(
        &mut self,
        moment: Deadline,
        view: &View<'_, 'n>,
        effects: &mut Effects<'_, 'n>,
    ) -> Option<TransitionId> {
        if !self.has_timeout_due(moment) {
            return None;
        }
        let state = &self.automaton.states[self.state];
        let timeout =
            state.timeouts.iter().find(|timeout| self.falls_due(timeout, view).is_some_and(|due| due <= moment))?;
        let mut lines = timeout.lines.iter().copied();
        let index = lines.find(|&line| self.holds(&state.transitions[line].guard, view));
        let id = TransitionId { state: self.state, index: index.expect("the guards of a timeout cover every case") };
        self.take(id, view, effects);
        Some(id)
    }

    /// Breaches the obligations that have lapsed at `moment` and are not suspended.
    pub(super) fn breach_lapsed(&mut self, moment: Deadline, view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let before = effects.breaches.len();
        let mut index = 0;
        while let Some(&active) = self.active.get(index) {
            let norm = &self.automaton.norms[active.index];
            let is_due = norm.modality == Modality::Must && active.has_lapsed(moment);
            if is_due && !view.at(moment).holds(&norm.suspended) {
                self.breach(active.index, active.deadline, effects);
                self.note_closing(&active, Closing::Breached, view, effects);
                self.active.remove(index);
            } else {
                index += 1;
            }
        }
        let target = self.automaton.states[self.state].after_breach;
        if let Some(target) = target.filter(|_| effects.breaches.len() > before) {
            self.go_to(target, &[], Move::AfterBreach, view, effects);
        }
    }

    /// `heard` is sorted, and has a signal once for each instance that raised it.
    pub(super) fn hear(&mut self, heard: &[Trigger], view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        if self.automaton.counts_signals {
            heard.chunks(1).for_each(|signal| self.take_first(signal, view, effects));
        } else {
            self.take_first(heard, view, effects);
        }
    }

    /// Takes the first line that has one of `heard`, and whose guard holds.
    fn take_first(&mut self, heard: &[Trigger], view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let fitting = |state: StateId| {
            self.automaton.states[state].transitions.iter().position(|line| {
                line.triggers.iter().any(|trigger| heard.binary_search(trigger).is_ok())
                    && self.holds(&line.guard, view)
            })
        };
        if let Some(index) = fitting(self.state) {
            self.take(TransitionId { state: self.state, index }, view, effects);
        } else if let Some(journal) = &mut effects.journal
            && self.automaton.kind.is_none()
            && (self.next_timeout.is_some() || !self.active.is_empty())
            && fitting(self.automaton.initial).is_some()
        {
            journal.notes.push(Note::LostStart(self.id));
        }
    }

    /// Judges an event or an attempt, once all that is due before it has been dealt with.
    pub(super) fn judge(&mut self, happening: Happening, view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let (event, breaches): (Event, Modality) = match happening {
            Happening::Event(event) => (event, Modality::MustNot),
            Happening::Attempt(event) => (event, Modality::May),
            Happening::Set(..) | Happening::Wait => return,
        };
        let mut index = 0;
        while let Some(&active) = self.active.get(index) {
            let norm = &self.automaton.norms[active.index];
            index += 1;
            if !norm.events.contains(&event) || !self.window_holds(&active, Deadline::before(self.now), view) {
                continue;
            }
            if norm.modality == breaches && !view.holds(&norm.suspended) {
                self.breach(active.index, None, effects);
            } else if norm.modality == Modality::Must && happening == Happening::Event(event) {
                self.note_closing(&active, Closing::Met, view, effects);
                index -= 1;
                self.active.remove(index);
            }
        }
    }

    fn note_closing(&self, active: &Active, how: Closing, view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let Some(notes) = effects.duty_notes() else { return };
        let due = match active.paused_since {
            Some(_) if how != Closing::Breached => {
                self.within_ends(active, self.now, view).map(|end| Deadline::after(end.at))
            }
            _ => active.deadline,
        };
        let norm = NormId { automaton: self.id, index: active.index };
        notes.push(Note::Closed { norm, instance: self.instance, at: self.now, due, how });
    }

    /// Notes the obligations that a move to `target` drops, and those that it imposes.
    fn note_move(&self, target: StateId, view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let norms = &self.automaton.norms;
        let is_duty = |index: usize| norms[index].modality == Modality::Must;
        for active in self.active.iter().filter(|active| is_duty(active.index) && !norms[active.index].persistent) {
            self.note_closing(active, Closing::Dropped, view, effects);
        }
        let is_new = |&index: &usize| is_duty(index) && !(norms[index].persistent && self.find(index).is_some());
        for index in self.automaton.states[target].norms.clone().filter(is_new) {
            let note =
                Note::Imposed { norm: NormId { automaton: self.id, index }, instance: self.instance, at: self.now };
            effects.duty_notes().into_iter().for_each(|notes| notes.push(note));
        }
    }

    fn breach(&self, index: usize, missed: Option<Deadline>, effects: &mut Effects<'_, 'n>) {
        let norm = NormId { automaton: self.id, index };
        let is_provided_for = self.automaton.norms[index].is_provided_for;
        effects.breaches.push(Breach { at: self.now, norm, instance: self.instance, missed, is_provided_for });
        if is_provided_for {
            effects.signals.push(Trigger::Breached(norm));
        }
    }

    fn take(&mut self, id: TransitionId, view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        // A move is preceded by judging a `wait`.
        let now = Deadline::before(self.now);
        self.breach_lapsed(now, view, effects);
        let norms = &self.automaton.norms;
        self.active.retain(|active| norms[active.index].modality == Modality::Must || !active.has_lapsed(now));
        let transition = self.automaton.transition(id);
        self.go_to(transition.target, &transition.resets, Move::Transition(id), view, effects);
    }

    fn go_to(
        &mut self,
        target: StateId,
        resets: &[(ClockId, Time)],
        how: Move,
        view: &View<'_, 'n>,
        effects: &mut Effects<'_, 'n>,
    ) {
        if !view.network.is_isolated(self.id) {
            effects.signals.push(Trigger::Entered(self.id, target));
            if target != self.state {
                effects.signals.push(Trigger::Left(self.id, self.state));
            }
        }
        if effects.duty_notes().is_some() {
            self.note_move(target, view, effects);
        }
        self.enter(target, resets, view);
        (effects.moved)(how, self);
    }

    fn enter(&mut self, state: StateId, resets: &[(ClockId, Time)], view: &View<'_, 'n>) {
        let norms = &self.automaton.norms;
        self.state = state;
        self.zero_at[ENTRY] = self.now;
        for &(clock, value) in resets {
            self.zero_at[clock] = self.now - value;
        }
        self.active.retain(|active| norms[active.index].persistent);
        for index in self.automaton.states[state].norms.clone() {
            let position = self.active.binary_search_by_key(&index, |active| active.index);
            if position.is_ok() && norms[index].modality == Modality::Must {
                continue;
            }
            let mut active = Active { index, within_ends: None, deadline: None, paused_since: None };
            if let Some((clock, length)) = norms[index].within {
                self.zero_at[clock] = self.now;
                active.within_ends = view.movable_end_of(length, self.now);
            }
            match position {
                Ok(at) => self.active[at] = active,
                Err(at) => self.active.insert(at, active),
            }
        }
        self.work_out_deadlines(view);
    }

    /// Only an entry resets clocks, so this is done once at each.
    pub(super) fn work_out_deadlines(&mut self, view: &View<'_, 'n>) {
        for active in &mut self.active {
            let when = &self.automaton.norms[active.index].when;
            active.deadline = match active.within_ends.map(|end| end.at) {
                end if when.is_true() => end.map(Deadline::after),
                end => {
                    let limit = end.map(|end| Cond::compare(NOW, Op::AtMost, end));
                    let window = Cond::all([when.clone()].into_iter().chain(limit));
                    window.deadline(self.now, &|clock| self.now - self.zero_at[clock])
                }
            };
        }
        let timeouts = self.automaton.states[self.state].timeouts.iter();
        self.next_timeout = timeouts.filter_map(|timeout| self.falls_due(timeout, view)).min();
    }

    fn falls_due(&self, timeout: &Timeout, view: &View<'_, 'n>) -> Option<Deadline> {
        Some(Deadline { at: view.end_of(timeout.length, self.zero_at[timeout.clock])?, inclusive: !timeout.is_prompt })
    }

    /// With the time of each obligation stopped just if `view` has it suspended. Nothing if that is so already.
    pub(super) fn with_pauses_updated(&self, view: &View<'_, 'n>) -> Option<AutomatonRun<'n>> {
        let mut after = None;
        for (position, active) in self.active.iter().enumerate() {
            let id = NormId { automaton: self.id, index: active.index };
            let is_paused = Norm::is_stopwatch(view.network.norm(id)) && view.is_suspended(id);
            if is_paused != active.paused_since.is_some() {
                after.get_or_insert_with(|| self.clone()).set_paused(position, is_paused, view);
            }
        }
        after
    }

    /// Whether an obligation that can stand still was imposed after its date.
    pub(super) fn has_late_stopwatch(&self, now: Time) -> bool {
        let is_late = |active: &Active| active.has_lapsed(Deadline::before(now));
        self.active.iter().any(|active| self.automaton.norms[active.index].is_stopwatch() && is_late(active))
    }

    /// The obligations that `event` would meet now.
    pub(super) fn obligations_met_by(&self, event: Event, view: &View<'_, 'n>) -> SmallVec<[NormId; 2]> {
        let mut met = SmallVec::new();
        for active in &self.active {
            let norm = &self.automaton.norms[active.index];
            let is_asked = norm.modality == Modality::Must && norm.events.contains(&event);
            if is_asked && self.window_holds(active, Deadline::before(view.now), view) {
                met.push(NormId { automaton: self.id, index: active.index });
            }
        }
        met
    }

    /// All that can move it, or that its active norms are about.
    pub(super) fn awaited(&self) -> impl Iterator<Item = Trigger> {
        let lines = self.automaton.states[self.state].transitions.iter().flat_map(|line| &line.triggers);
        let events = self.active.iter().flat_map(|active| &self.automaton.norms[active.index].events);
        lines.copied().chain(events.copied().filter(|&event| event != Event::NONE).map(Trigger::Event))
    }

    /// Stops or restarts the time of the obligation at `position` in [`AutomatonRun::active`].
    fn set_paused(&mut self, position: usize, is_paused: bool, view: &View<'_, 'n>) {
        let end = self.within_ends(&self.active[position], view.now, view);
        let active = &mut self.active[position];
        (active.within_ends, active.deadline) = (end, end.map(|end| Deadline::after(end.at)));
        active.paused_since = is_paused.then_some(view.now);
    }

    /// When a `within` runs out if any pause ends at `time`.
    fn within_ends(&self, active: &Active, time: Time, view: &View<'_, 'n>) -> Option<MovableEnd> {
        let (end, Some(since)) = (active.within_ends?, active.paused_since) else { return active.within_ends };
        let (_, length): (ClockId, Length) = self.automaton.norms[active.index].within?;
        Some(view.placed(length)?.end_after(end, since..time, &view.network.calendar, view.origin))
    }

    pub(super) fn window_holds(&self, active: &Active, moment: Deadline, view: &View<'_, 'n>) -> bool {
        let (when, value) = (&self.automaton.norms[active.index].when, |clock| self.clock(clock, moment.at));
        self.within_ends(active, moment.at, view).is_none_or(|end| moment < Deadline::after(end.at))
            && if moment.inclusive { when.holds_just_after(&value) } else { when.holds(&value) }
    }

    fn holds(&self, guard: &Cond, view: &View<'_, 'n>) -> bool {
        guard.evaluate(&|atom| atom.holds(&|clock| self.clock(clock, self.now)), &|test| view.test(test))
    }

    /// The clock of an obligation that has been suspended still counts the pause.
    pub fn clock(&self, clock: ClockId, time: Time) -> Time {
        time - self.zero_at[clock]
    }

    pub fn find(&self, index: usize) -> Option<&Active> {
        self.active.iter().find(|active| active.index == index)
    }

    pub(super) fn has_timeout_due(&self, moment: Deadline) -> bool {
        self.next_timeout.is_some_and(|due| due <= moment)
    }

    /// The first moment at which time alone moves it, breaches it, or changes what others read of it.
    pub(super) fn wakes_at(&self, view: &View<'_, 'n>) -> Option<Deadline> {
        let mut first = self.next_timeout;
        let mut wake_by = |moment: Deadline| first = Some(first.map_or(moment, |first| first.min(moment)));
        for active in &self.active {
            let norm = &self.automaton.norms[active.index];
            if norm.modality == Modality::Must && active.paused_since.is_none() {
                // Whether it is suspended is known only for just after this instant.
                let earliest = Deadline { at: self.now, inclusive: norm.is_stopwatch() };
                active.deadline.inspect(|&deadline| wake_by(deadline.max(earliest)));
            }
            let is_read = !view.network.is_isolated(self.id)
                && view.network.is_tested(NormId { automaton: self.id, index: active.index });
            if is_read {
                let mut edges: SmallVec<[Time; 4]> = active.within_ends.iter().map(|end| end.at).collect();
                norm.when.for_each_atom(&mut |atom| edges.push(self.zero_at[atom.clock] + atom.bound));
                edges.into_iter().filter(|&edge| edge > self.now).for_each(|edge| wake_by(Deadline::before(edge)));
            }
        }
        first
    }

    /// The active obligations.
    pub(super) fn duties(&self, view: &View<'_, 'n>) -> impl Iterator<Item = Duty> {
        let duties = self.active.iter().filter(|active| self.automaton.norms[active.index].modality == Modality::Must);
        duties.map(move |active| Duty {
            norm: NormId { automaton: self.id, index: active.index },
            instance: self.instance,
            due: match active.paused_since {
                Some(_) => self.within_ends(active, view.now, view).map(|end| Deadline::after(end.at)),
                None => active.deadline,
            },
            is_suspended: view.holds(&self.automaton.norms[active.index].suspended),
        })
    }
}
