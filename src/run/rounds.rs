//! A whole network on one trace: the rounds of "One instant" in `docs/language.md`.
//!
//! A round costs only the automata that hear something or whose time has come. Skipping the others is exact: all that
//! they would do is discharge a lapsed ban or right, and their next move does that before any clock is reset.

mod closing;
mod copies;

use smallvec::SmallVec;

use self::copies::CopiesRound;
use super::instances::KeyedSignals;

use super::acceleration::CycleAccelerator;
use super::automaton::{AutomatonRun, Effects};
use super::configuration::{AutomatonList, Configuration};
use super::journal::Journal;
use super::view::View;
use super::{Breach, Duty, Monitor, Move, Overrun, Stop};
use crate::automata::{
    AutomatonId, Cond, Deadline, Event, FactId, Happening, Instance, Network, NormId, Start, Step, Test, Trigger, Value,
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
    moves: usize,
    /// The same for the copies of instances, which have a limit of their own.
    moves_of_copies: usize,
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

impl Round {
    /// Lets one automaton take its part. `moves` counts its timeouts, of which there may be `most_moves`.
    #[inline]
    fn play<'n>(
        self,
        run: &mut AutomatonRun<'n>,
        moment: Deadline,
        heard: &[Trigger],
        (moves, most_moves): (&mut usize, usize),
        view: &View<'_, 'n>,
        effects: &mut Effects<'_, 'n>,
    ) -> Result<(), Overrun> {
        run.now = moment.at;
        if let Round::Judges(happening) = self {
            run.judge(happening, view, effects);
            if let Happening::Event(event) = happening {
                run.hear(&[Trigger::Event(event)], view, effects);
            }
            return Ok(());
        }
        *moves += 1;
        while *moves <= most_moves && run.take_timeout(moment, view, effects).is_some() {
            *moves += 1;
        }
        if *moves > most_moves {
            return Err(Overrun(run.id));
        }
        if let Round::TimePasses = self {
            run.breach_lapsed(moment, view, effects);
        }
        run.hear(heard, view, effects);
        Ok(())
    }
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
            moves_of_copies: 0,
        };
        start.given.iter().for_each(|&(fact, value)| run.configuration.set_fact(fact, value));
        for (index, named) in start.instances.iter().enumerate() {
            run.give(Instance::at(index), &named.facts);
        }
        if self.started_with_each_run.is_empty() && self.first_signals.is_empty() {
            return run;
        }
        for &id in &self.started_with_each_run {
            let started = AutomatonRun::start(id, &self.network[id], &run.view());
            run.store(started, &View::before_start(self.network, origin));
        }
        run.update_pauses();
        let mut breaches = Vec::new();
        let mut effects =
            Effects { signals: self.first_signals.as_slice().into(), breaches: &mut breaches, moved, journal: None };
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
        let outcome = self.take_step(step, &mut breaches, moved, None);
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
        self.take_step(Step { happening, ..step }, breaches, moved, None)
    }

    /// Whether it is an event that happens only once, and has happened. It is then judged as a wait.
    pub fn is_repeat(&self, happening: Happening) -> bool {
        let Happening::Event(event) = happening else { return false };
        let has_moved = |id| {
            self.configuration.monitor.judges(id) && self.state_for(event.instance, id) != self.network()[id].initial
        };
        self.network().keeper_of_once(self.as_mentioned(event)).is_some_and(has_moved)
    }

    /// A network without kinds takes the events of different instances for different events.
    pub fn as_mentioned(&self, event: Event) -> Event {
        if self.configuration.instances.is_some() { event.unkeyed() } else { event }
    }

    /// Takes the step as it is, also if it repeats an event that happens only once.
    pub(super) fn take_step(
        &mut self,
        step: Step,
        breaches: &mut Vec<Breach>,
        moved: &mut Observer<'_, 'n>,
        journal: Option<&mut Journal>,
    ) -> Result<(), Overrun> {
        let earlier = breaches.len();
        breaches.append(&mut self.breaches_at_start);
        self.moves = 0;
        self.moves_of_copies = 0;
        self.configuration.instances.iter_mut().for_each(|instances| instances.changed.clear());
        let mut effects = Effects { signals: SmallVec::new(), breaches, moved, journal };
        let outcome = self.wait_until(step.time, &mut effects).and_then(|()| self.happen(step.happening, &mut effects));
        breaches[earlier..].sort_by_key(|breach| (breach.at, breach.norm, breach.instance));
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
            if !woken.is_empty() || self.configuration.instances.as_ref().is_some_and(|it| !it.concerned.is_empty()) {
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
        if let Some(instances) = &mut self.configuration.instances {
            instances.concerned.append(&mut instances.late);
        }
        self.settle(Deadline::before(self.now), Round::TimePasses, late, effects)
    }

    /// Whether the next step, however soon, must be held against an obligation that was imposed after its date.
    pub(super) fn has_late_duty(&self) -> bool {
        (!self.with_stopwatch.is_empty() && self.network().is_dated() && self.with_late_duty().next().is_some())
            || self.configuration.instances.as_ref().is_some_and(|instances| !instances.late.is_empty())
    }

    fn with_late_duty(&self) -> impl Iterator<Item = AutomatonId> {
        self.with_stopwatch.iter().copied().filter(|&id| self.configuration.automaton(id).has_late_stopwatch(self.now))
    }

    fn happen(&mut self, mut happening: Happening, effects: &mut Effects<'_, 'n>) -> Result<(), Overrun> {
        if let Happening::Set(fact, value) = happening {
            self.configuration.set_fact(fact, value);
            self.update_pauses();
        }
        let Some(event) = happening.event() else { return Ok(()) };

        if self.configuration.instances.is_some() {
            self.admit(event, effects)?;
            self.announce(event);
            happening = happening.unkeyed();
        }
        let listeners = self.configuration.monitor.listeners(Trigger::Event(self.as_mentioned(event))).collect();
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
            if let Round::TimePasses = round {
                self.configuration.take_woken(moment, &mut concerned);
            }
            let copies = if self.configuration.instances.is_some() { Some(self.next_copies(&mut heard)) } else { None };
            let copies = copies.as_ref().filter(|copies| !copies.concerned.is_empty());
            concerned.extend(heard.iter().flat_map(|&signal| self.configuration.monitor.listeners(signal)));
            concerned.sort_unstable();
            concerned.dedup();
            if concerned.is_empty() && copies.is_none() {
                return Ok(());
            }
            concerned = self.round(moment, round, &concerned, copies, &heard, effects)?;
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
        copies: Option<&CopiesRound>,
        heard: &[Trigger],
        effects: &mut Effects<'_, 'n>,
    ) -> Result<AutomatonList, Overrun> {
        let view = View::of(&self.configuration, Deadline::before(moment.at));
        let mut after: SmallVec<[AutomatonRun<'n>; 2]> = SmallVec::with_capacity(concerned.len());
        for &id in concerned {
            let mut run = self.configuration.automaton(id).clone();
            round.play(
                &mut run,
                moment,
                heard,
                (&mut self.moves, limits::TIMEOUTS_IN_A_STEP as usize),
                &view,
                effects,
            )?;
            after.push(run);
        }
        if let Some(copies) = copies {
            let mut raised = KeyedSignals::new();
            let mut moves = self.moves_of_copies;
            let moved = self.round_of_copies((moment, round), copies, &mut moves, &mut raised, effects)?;
            self.moves_of_copies = moves;
            self.instances_mut().raised = raised;
            self.store_copies(moment, moved);
        }
        let view = View::before_start(self.configuration.network, self.configuration.origin);
        let overdue = after.iter().filter(|run| run.has_timeout_due(moment)).map(|run| run.id).collect();
        after.into_iter().for_each(|run| self.store(run, &view));
        if copies.is_some() || concerned.iter().any(|&id| !self.network().is_isolated(id)) {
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
        if self.configuration.instances.is_some() {
            self.update_instances();
        }
        if self.with_stopwatch.is_empty() {
            return;
        }
        let view = View::of(&self.configuration, Deadline::after(self.now));
        let mut changed = Vec::new();
        for &automaton in &self.with_stopwatch {
            let after = self.configuration.automaton(automaton).with_pauses_updated(&view);
            changed.extend(after.map(|run| (run.wakes_at(&view), run)));
        }
        changed.into_iter().for_each(|(wakes_at, run)| self.configuration.store(run, wakes_at));
    }

    pub fn network(&self) -> &'n Network {
        self.configuration.network
    }

    /// An automaton's configuration. Its `active` may still list bans and rights that have lapsed. Of an automaton of a
    /// kind, it is the copy of the first instance.
    pub fn automaton(&self, id: AutomatonId) -> &AutomatonRun<'n> {
        match self.configuration.instances {
            Some(_) => self.automaton_for(self.first_of(self.network()[id].kind), id),
            None => self.configuration.automaton(id),
        }
    }

    /// The copy of `instance`, unless the automaton is shared.
    pub fn automaton_for(&self, instance: Instance, id: AutomatonId) -> &AutomatonRun<'n> {
        self.view_for(instance).automaton(&self.configuration, id)
    }

    /// The instant at which it began, if it is dated.
    pub fn origin(&self) -> Time {
        self.configuration.origin
    }

    pub fn fact(&self, fact: FactId) -> Value {
        self.configuration.fact(fact)
    }

    /// For a condition about tests alone. What it reads of a kind must hold for one instance that has begun.
    pub fn holds(&self, cond: &Cond) -> bool {
        if self.configuration.instances.is_some() {
            self.instances_where(cond).is_some()
        } else {
            self.view().holds(cond)
        }
    }

    /// For a condition that reads no kind but that of `instance`.
    pub fn holds_for(&self, instance: Instance, cond: &Cond) -> bool {
        self.view_for(instance).holds(cond)
    }

    /// For some instance, if it is of a kind.
    pub fn in_force(&self, norm: NormId) -> bool {
        self.holds(&Cond::in_force(norm))
    }

    pub fn in_force_for(&self, instance: Instance, norm: NormId) -> bool {
        self.view_for(instance).test(Test::InForce(norm))
    }

    /// Whether the norm is active and its window holds, suspended or not. If it is of a kind, for some instance.
    pub fn window_holds(&self, norm: NormId) -> bool {
        self.holders(norm.automaton).any(|instance| self.window_holds_for(instance, norm))
    }

    pub fn window_holds_for(&self, instance: Instance, norm: NormId) -> bool {
        let run = self.automaton_for(instance, norm.automaton);
        let view = self.view_for(instance);
        run.find(norm.index).is_some_and(|active| run.window_holds(active, Deadline::before(self.now), &view))
    }

    /// The obligations that have yet to be met, the first to fall due first.
    pub fn duties(&self) -> Vec<Duty> {
        let (configuration, view) = (&self.configuration, self.view());
        let untouched = configuration.monitor.first_obliged.iter().filter(|&&id| !configuration.is_touched(id));
        let runs = untouched.map(|&id| configuration.automaton(id)).chain(configuration.touched());
        let mut duties: Vec<Duty> = runs.flat_map(|run| run.duties(&view)).collect();
        for open in configuration.instances.iter().flat_map(|instances| &instances.open) {
            let view = self.view().of_instance(Some(open));
            duties.extend(open.touched.iter().flat_map(|touched| touched.run.duties(&view)));
        }
        duties.sort_unstable_by_key(Duty::urgency);
        duties
    }

    /// The obligations of one shared automaton that `event` would meet now.
    pub(super) fn obligations_met_by(&self, event: Event, automaton: AutomatonId) -> SmallVec<[NormId; 2]> {
        self.configuration.automaton(automaton).obligations_met_by(self.as_mentioned(event), &self.view())
    }

    /// The automata and copies that are not as they start in every run.
    pub(super) fn touched(&self) -> impl Iterator<Item = &AutomatonRun<'n>> {
        let open = self.configuration.instances.iter().flat_map(|instances| &instances.open);
        self.configuration.touched().chain(open.flat_map(|open| &open.touched).map(|touched| &touched.run))
    }

    /// Time alone changes nothing before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        self.configuration.next_wake()
    }

    /// When an active obligation falls due, as [`Duty::due`] has it.
    pub fn due(&self, norm: NormId) -> Option<Deadline> {
        let run = self.automaton(norm.automaton);
        run.duties(&self.view_for(run.instance)).find(|duty| duty.norm == norm)?.due
    }

    /// Empty once there has been a step, since they count against the first.
    pub fn violations_at_start(&self) -> Vec<Breach> {
        self.breaches_at_start.iter().copied().filter(|breach| !breach.is_provided_for).collect()
    }

    fn view(&self) -> View<'_, 'n> {
        View::of(&self.configuration, Deadline::before(self.now))
    }

    pub(super) fn view_for(&self, instance: Instance) -> View<'_, 'n> {
        self.view().of_instance(self.open(instance))
    }

    /// How many entries the run holds.
    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        self.configuration.size()
    }
}
