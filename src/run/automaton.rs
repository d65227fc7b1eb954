//! One automaton in one round. This follows "Meaning" in `docs/language.md`, and is meant to be read beside it.

use smallvec::SmallVec;

use super::view::View;
use super::{Breach, Duty, Move};
use crate::automata::{
    Automaton, AutomatonId, ClockId, Cond, Deadline, ENTRY, Event, Happening, Length, Modality, MovableEnd, NOW,
    NormId, Op, StateId, Timeout, TransitionId, Trigger,
};
use crate::time::Time;

/// An automaton's configuration.
#[derive(Clone, Debug)]
pub struct AutomatonRun<'n> {
    pub id: AutomatonId,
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

    /// As it starts if its initial state has no norm and no timeout.
    pub(super) fn idle(id: AutomatonId, automaton: &'n Automaton) -> AutomatonRun<'n> {
        AutomatonRun {
            id,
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
        let timeout = state.timeouts.iter().find(|timeout| self.falls_due(timeout, view) <= moment)?;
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

    /// Takes the first line that has one of `heard`, and whose guard holds.
    pub(super) fn hear(&mut self, heard: &[Trigger], view: &View<'_, 'n>, effects: &mut Effects<'_, 'n>) {
        let mut lines = self.automaton.states[self.state].transitions.iter();
        let fitting = lines.position(|line| {
            line.triggers.iter().any(|trigger| heard.binary_search(trigger).is_ok()) && self.holds(&line.guard, view)
        });
        if let Some(index) = fitting {
            self.take(TransitionId { state: self.state, index }, view, effects);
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
                index -= 1;
                self.active.remove(index);
            }
        }
    }

    fn breach(&self, index: usize, missed: Option<Deadline>, effects: &mut Effects<'_, 'n>) {
        let norm = NormId { automaton: self.id, index };
        let is_provided_for = self.automaton.norms[index].is_provided_for;
        effects.breaches.push(Breach { at: self.now, norm, missed, is_provided_for });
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
                active.within_ends = Some(view.movable_end_of(length, self.now));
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
        self.next_timeout = timeouts.map(|timeout| self.falls_due(timeout, view)).min();
    }

    fn falls_due(&self, timeout: &Timeout, view: &View<'_, 'n>) -> Deadline {
        Deadline { at: view.end_of(timeout.length, self.zero_at[timeout.clock]), inclusive: !timeout.is_prompt }
    }

    /// Stops or restarts the time of the obligation at `position` in [`AutomatonRun::active`].
    pub(super) fn set_paused(&mut self, position: usize, is_paused: bool, view: &View<'_, 'n>) {
        let end = self.within_ends(&self.active[position], view.now, view);
        let active = &mut self.active[position];
        (active.within_ends, active.deadline) = (end, end.map(|end| Deadline::after(end.at)));
        active.paused_since = is_paused.then_some(view.now);
    }

    /// When a `within` runs out if any pause ends at `time`.
    fn within_ends(&self, active: &Active, time: Time, view: &View<'_, 'n>) -> Option<MovableEnd> {
        let (end, Some(since)) = (active.within_ends?, active.paused_since) else { return active.within_ends };
        let (_, length): (ClockId, Length) = self.automaton.norms[active.index].within?;
        Some(length.end_after(end, since..time, &view.network.calendar, view.origin))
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
            due: match active.paused_since {
                Some(_) => self.within_ends(active, view.now, view).map(|end| Deadline::after(end.at)),
                None => active.deadline,
            },
            is_suspended: view.holds(&self.automaton.norms[active.index].suspended),
        })
    }
}
