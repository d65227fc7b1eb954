//! A whole network on one trace: the rounds of "One instant" in `docs/language.md`.
//!
//! A round costs only the automata that hear something or whose time has come. Skipping the others is exact: all that
//! they would do is discharge a lapsed ban or right, and their next move does that before any clock is reset.

use smallvec::SmallVec;

use super::acceleration::CycleAccelerator;
use super::automaton::{AutomatonRun, Effects};
use super::configuration::{AutomatonList, Configuration};
use super::view::View;
use super::{Breach, Duty, Monitor, Move, Overrun, Stop};
use crate::automata::{
    AutomatonId, Cond, Deadline, Event, FactId, Happening, Modality, Network, Norm, NormId, Start, Step, Test, Trigger,
    Value,
};
use crate::limits;
use crate::time::Time;

/// Sees each move, and the automaton just after it, but not the laps of a cycle that are skipped.
pub type Observer<'o, 'n> = dyn FnMut(Move, &AutomatonRun<'n>) + 'o;

#[derive(Clone)]
pub struct Run<'m, 'n> {
    pub now: Time,
    configuration: Configuration<'m, 'n>,
    /// The automata in which an obligation that can stand still is active.
    with_stopwatch: AutomatonList,
    /// They count against the first step.
    breaches_at_start: Vec<Breach>,
    /// Counts the moves of the current step against [`limits::TIMEOUTS_IN_A_STEP`].
    moves: u32,
}

/// What the automata of a round do.
#[derive(Clone, Copy)]
enum Round {
    /// Timeouts, lapsed obligations and signals.
    TimePasses,
    Judges(Happening),
    /// Timeouts and signals. An obligation that is imposed too late is breached by the next step, not by this one.
    Follows,
}

impl<'n> Monitor<'n> {
    pub fn start_observed(&self, start: &Start, moved: &mut Observer<'_, 'n>) -> Run<'_, 'n> {
        let default_origin = || if self.network.is_dated() { self.network.default_origin() } else { Time::ZERO };
        let origin = start.origin.unwrap_or_else(default_origin);
        let mut run = Run {
            now: Time::ZERO,
            configuration: Configuration::new(self, origin),
            with_stopwatch: AutomatonList::new(),
            breaches_at_start: Vec::new(),
            moves: 0,
        };
        start.given.iter().for_each(|&(fact, value)| run.configuration.set_fact(fact, value));
        if self.started_with_each_run.is_empty() && self.first_signals.is_empty() {
            return run;
        }
        let view = View::before_start(self.network, origin);
        for &id in &self.started_with_each_run {
            run.store(AutomatonRun::start(id, &self.network[id], &view), &view);
        }
        run.update_pauses();
        let mut breaches = Vec::new();
        let mut effects = Effects { signals: self.first_signals.as_slice().into(), breaches: &mut breaches, moved };
        let concerned = self.started_with_each_run.as_slice().into();
        // No time passes here, so only a vast contract can overrun, and its first step then does so too.
        _ = run.settle(Deadline::before(Time::ZERO), Round::Follows, concerned, &mut effects);
        Run { breaches_at_start: breaches, ..run }
    }
}

impl<'n> Run<'_, 'n> {
    /// Judges a step that is not earlier than the one before, and adds its breaches, in order, to `breaches`.
    /// No step may follow an error.
    pub fn step(&mut self, step: Step, breaches: &mut Vec<Breach>) -> Result<(), Overrun> {
        self.step_observed(step, breaches, &mut |_, _| {})
    }

    /// As [`Run::step`], for a caller to whom a violation is the end. Repeating a `once` event is one here.
    pub fn step_lawfully(&mut self, step: Step, moved: &mut Observer<'_, 'n>) -> Result<(), Stop> {
        let mut breaches = Vec::new();
        let outcome = self.take_step(step, &mut breaches, moved);
        breaches.retain(|breach| !breach.is_provided_for);
        if breaches.is_empty() { outcome.map_err(Stop::Overrun) } else { Err(Stop::Violated(breaches)) }
    }

    pub fn step_observed(
        &mut self,
        step: Step,
        breaches: &mut Vec<Breach>,
        moved: &mut Observer<'_, 'n>,
    ) -> Result<(), Overrun> {
        let happening = if self.is_repeat(step.happening) { Happening::Wait } else { step.happening };
        self.take_step(Step { happening, ..step }, breaches, moved)
    }

    /// Whether it is an event that happens only once, and has happened. It is then judged as a wait.
    pub fn is_repeat(&self, happening: Happening) -> bool {
        let Happening::Event(event) = happening else { return false };
        let has_moved =
            |id| self.configuration.is_touched(id) && self.automaton(id).state != self.network()[id].initial;
        self.network().keeper_of_once(event).is_some_and(has_moved)
    }

    fn take_step(
        &mut self,
        step: Step,
        breaches: &mut Vec<Breach>,
        moved: &mut Observer<'_, 'n>,
    ) -> Result<(), Overrun> {
        let earlier = breaches.len();
        breaches.append(&mut self.breaches_at_start);
        self.moves = 0;
        let mut effects = Effects { signals: SmallVec::new(), breaches, moved };
        let outcome = self.wait_until(step.time, &mut effects).and_then(|()| self.happen(step.happening, &mut effects));
        breaches[earlier..].sort_by_key(|breach| (breach.at, breach.norm));
        outcome
    }

    fn wait_until(&mut self, time: Time, effects: &mut Effects<'_, 'n>) -> Result<(), Overrun> {
        let end = Deadline::before(time);
        self.breach_late(effects)?;
        while let Some(wake) = self.configuration.next_wake().filter(|&wake| wake <= end) {
            let moment = wake.max(Deadline::before(self.now));
            let mut woken = AutomatonList::new();
            self.configuration.take_woken(moment, &mut woken);
            self.now = moment.at;
            for &id in woken.iter().filter(|&&id| self.configuration.network.is_isolated(id)) {
                let view = View::before_start(self.configuration.network, self.configuration.origin);
                let mut run = self.configuration.automaton(id).clone();
                CycleAccelerator::advance(&mut run, end, &view, effects)?;
                self.configuration.store(run.clone(), run.wakes_at(&view));
            }
            woken.retain(|id| !self.network().is_isolated(*id));
            effects.signals.clear();
            if !woken.is_empty() {
                // A window that others read may open or close here.
                self.update_pauses();
                self.settle(moment, Round::TimePasses, woken, effects)?;
            }
        }
        self.now = time;
        Ok(())
    }

    /// An obligation that can stand still is woken only just after an instant. One that was imposed after its date is
    /// breached at the instant itself, unless it is suspended.
    fn breach_late(&mut self, effects: &mut Effects<'_, 'n>) -> Result<(), Overrun> {
        if !self.has_late_duty() {
            return Ok(());
        }
        let late = self.with_late_duty().collect();
        self.settle(Deadline::before(self.now), Round::TimePasses, late, effects)
    }

    /// Whether the next step, however soon, must be held against an obligation that was imposed after its date.
    pub(super) fn has_late_duty(&self) -> bool {
        !self.with_stopwatch.is_empty() && self.network().is_dated() && self.with_late_duty().next().is_some()
    }

    fn with_late_duty(&self) -> impl Iterator<Item = AutomatonId> {
        let now = Deadline::before(self.now);
        self.with_stopwatch.iter().copied().filter(move |&id| {
            let run = self.configuration.automaton(id);
            run.active.iter().any(|active| run.automaton.norms[active.index].is_stopwatch() && active.has_lapsed(now))
        })
    }

    fn happen(&mut self, happening: Happening, effects: &mut Effects<'_, 'n>) -> Result<(), Overrun> {
        if let Happening::Set(fact, value) = happening {
            self.configuration.set_fact(fact, value);
            self.update_pauses();
        }
        let Some(event) = happening.event() else { return Ok(()) };
        let listeners = self.configuration.monitor.listeners(Trigger::Event(event)).collect();
        self.settle(Deadline::before(self.now), Round::Judges(happening), listeners, effects)
    }

    /// Does rounds until one would change nothing. The first hears the signals in `effects`.
    fn settle(
        &mut self,
        moment: Deadline,
        mut round: Round,
        mut concerned: AutomatonList,
        effects: &mut Effects<'_, 'n>,
    ) -> Result<(), Overrun> {
        loop {
            let mut heard = std::mem::take(&mut effects.signals);
            heard.sort_unstable();
            heard.dedup();
            concerned.extend(heard.iter().flat_map(|&signal| self.configuration.monitor.listeners(signal)));
            if let Round::TimePasses = round {
                self.configuration.take_woken(moment, &mut concerned);
            }
            concerned.sort_unstable();
            concerned.dedup();
            if concerned.is_empty() {
                return Ok(());
            }
            concerned = self.round(moment, round, &concerned, &heard, effects)?;
            if let Round::Judges(_) = round {
                round = Round::Follows;
            }
        }
    }

    /// Gives the automata that are left with a timeout due.
    fn round(
        &mut self,
        moment: Deadline,
        round: Round,
        concerned: &[AutomatonId],
        heard: &[Trigger],
        effects: &mut Effects<'_, 'n>,
    ) -> Result<AutomatonList, Overrun> {
        let view = View::of(&self.configuration, Deadline::before(moment.at));
        let mut after: SmallVec<[AutomatonRun<'n>; 2]> = SmallVec::with_capacity(concerned.len());
        for &id in concerned {
            let mut run = self.configuration.automaton(id).clone();
            run.now = moment.at;
            if let Round::Judges(happening) = round {
                run.judge(happening, &view, effects);
                if let Happening::Event(event) = happening {
                    run.hear(&[Trigger::Event(event)], &view, effects);
                }
            } else {
                self.moves += 1;
                while self.moves <= limits::TIMEOUTS_IN_A_STEP && run.take_timeout(moment, &view, effects).is_some() {
                    self.moves += 1;
                }
                if self.moves > limits::TIMEOUTS_IN_A_STEP {
                    return Err(Overrun(id));
                }
                if let Round::TimePasses = round {
                    run.breach_lapsed(moment, &view, effects);
                }
                run.hear(heard, &view, effects);
            }
            after.push(run);
        }
        let view = View::before_start(self.configuration.network, self.configuration.origin);
        let overdue = after.iter().filter(|run| run.has_timeout_due(moment)).map(|run| run.id).collect();
        after.into_iter().for_each(|run| self.store(run, &view));
        if concerned.iter().any(|&id| !self.network().is_isolated(id)) {
            self.update_pauses();
        }
        Ok(overdue)
    }

    fn store(&mut self, run: AutomatonRun<'n>, view: &View<'_, 'n>) {
        let has_stopwatch = run.active.iter().any(|active| run.automaton.norms[active.index].is_stopwatch());
        match self.with_stopwatch.binary_search(&run.id) {
            Ok(at) if !has_stopwatch => _ = self.with_stopwatch.remove(at),
            Err(at) if has_stopwatch => self.with_stopwatch.insert(at, run.id),
            _ => {}
        }
        let wakes_at = run.wakes_at(view);
        self.configuration.store(run, wakes_at);
    }

    /// Stops the time of each obligation that is suspended just after now, and restarts that of the others.
    fn update_pauses(&mut self) {
        if self.with_stopwatch.is_empty() {
            return;
        }
        let view = View::of(&self.configuration, Deadline::after(self.now));
        let mut changed = Vec::new();
        for &automaton in &self.with_stopwatch {
            let before = self.configuration.automaton(automaton);
            let mut after = None;
            for (position, active) in before.active.iter().enumerate() {
                let id = NormId { automaton, index: active.index };
                let is_paused = Norm::is_stopwatch(view.network.norm(id)) && view.is_suspended(id);
                if is_paused != active.paused_since.is_some() {
                    after.get_or_insert_with(|| before.clone()).set_paused(position, is_paused, &view);
                }
            }
            changed.extend(after.map(|run: AutomatonRun<'n>| (run.wakes_at(&view), run)));
        }
        changed.into_iter().for_each(|(wakes_at, run)| self.configuration.store(run, wakes_at));
    }

    pub fn network(&self) -> &'n Network {
        self.configuration.network
    }

    /// An automaton's configuration. Its `active` may still list bans and rights that have lapsed.
    pub fn automaton(&self, id: AutomatonId) -> &AutomatonRun<'n> {
        self.configuration.automaton(id)
    }

    /// The instant at which it began, if it is dated.
    pub fn origin(&self) -> Time {
        self.configuration.origin
    }

    pub fn fact(&self, fact: FactId) -> Value {
        self.configuration.fact(fact)
    }

    /// For a condition about tests alone.
    pub fn holds(&self, cond: &Cond) -> bool {
        self.view().holds(cond)
    }

    pub fn in_force(&self, norm: NormId) -> bool {
        self.view().test(Test::InForce(norm))
    }

    /// Whether the norm is active and its window holds, suspended or not.
    pub fn window_holds(&self, norm: NormId) -> bool {
        let run = self.automaton(norm.automaton);
        run.find(norm.index).is_some_and(|active| run.window_holds(active, Deadline::before(self.now), &self.view()))
    }

    /// The obligations that have yet to be met, the first to fall due first.
    pub fn duties(&self) -> Vec<Duty> {
        let (configuration, view) = (&self.configuration, self.view());
        let untouched = configuration.monitor.first_obliged.iter().filter(|&&id| !configuration.is_touched(id));
        let runs = untouched.map(|&id| configuration.automaton(id)).chain(configuration.touched());
        let mut duties: Vec<Duty> = runs.flat_map(|run| run.duties(&view)).collect();
        duties.sort_unstable_by_key(Duty::urgency);
        duties
    }

    /// The obligations of one automaton that `event` would meet now.
    pub(super) fn obligations_met_by(&self, event: Event, automaton: AutomatonId) -> SmallVec<[NormId; 2]> {
        let (run, mut met) = (self.automaton(automaton), SmallVec::new());
        for active in &run.active {
            let norm = &run.automaton.norms[active.index];
            let is_asked = norm.modality == Modality::Must && norm.events.contains(&event);
            if is_asked && run.window_holds(active, Deadline::before(self.now), &self.view()) {
                met.push(NormId { automaton, index: active.index });
            }
        }
        met
    }

    /// Time alone changes nothing before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        self.configuration.next_wake()
    }

    /// When an active obligation falls due, as [`Duty::due`] has it.
    pub fn due(&self, norm: NormId) -> Option<Deadline> {
        self.automaton(norm.automaton).duties(&self.view()).find(|duty| duty.norm == norm)?.due
    }

    /// Empty once there has been a step, since they count against the first.
    pub fn violations_at_start(&self) -> Vec<Breach> {
        self.breaches_at_start.iter().copied().filter(|breach| !breach.is_provided_for).collect()
    }

    fn view(&self) -> View<'_, 'n> {
        View::of(&self.configuration, Deadline::before(self.now))
    }

    /// How many entries the run holds.
    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        self.configuration.size()
    }
}
