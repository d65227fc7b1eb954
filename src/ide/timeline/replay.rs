//! Replays a witness, stopping wherever time alone could change something that bears on the two norms.
//!
//! The stops are extra `wait` steps, which change no run.

use indexmap::IndexSet;

use super::tracks::{self, Cell, Lane, Subject, Track};
use super::whole::WholeRun;
use super::{Instant, Moment, Standing, narrate, repeats, words};
use crate::analysis::conflicts;
use crate::analysis::grades::Account;
use crate::automata::{
    AutomatonId, Cond, Happening, Instance, Length, NormId, Start, Step, Trace, TransitionId, Trigger,
};
use crate::check::english::English;
use crate::contract::Contract;
use crate::diagnostic::Span;
use crate::ide::diagram::transition_id;
use crate::run::{self, Breach, Monitor, Overrun, Run};
use crate::time::Time;

/// The stops made between two steps, and after the last. A cycle of timeouts could ask for millions.
const MOST_STOPS: usize = 100;
/// The moves that one moment tells of.
const MOST_MOVES: usize = 24;

/// The parts of a timeline that a replay gives.
pub struct Replayed {
    pub moments: Vec<Moment>,
    pub tracks: Vec<Track>,
    pub last_step: usize,
    pub ending: Ending,
}

/// What becomes of the conflict if nothing happens after the witness.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// It is over at the last moment, be it by the breach of one of its two norms.
    Over,
    /// Both norms still apply when another one is violated, at the last moment.
    ViolationOfAnother,
    /// Time alone changes nothing any more.
    Never,
    /// It outlasts [`MOST_STOPS`] stops.
    NotInSight,
}

/// A transition taken by a rule, a period or a clause.
pub struct Move {
    pub automaton: AutomatonId,
    pub instance: Instance,
    pub line: TransitionId,
}

/// What one step or stop brings about.
#[derive(Default)]
pub struct Changes {
    pub moves: Vec<Move>,
    pub breaches: Vec<Breach>,
    /// The obligations that the step meets, in any part of the contract.
    pub met: Vec<(NormId, Instance)>,
}

/// A run of the automata that bear on a conflict, with the moments recorded so far.
pub struct Replay<'m, 'c> {
    pub contract: &'c Contract,
    pub english: English<'c>,
    pub norms: [NormId; 2],
    pub run: Run<'m, 'c>,
    pub moments: Vec<Moment>,
    /// The two norms come first. Each moment has a cell for each.
    pub subjects: Vec<Lane>,
    pub start: &'c Start,
    /// Holds while the two conflict.
    condition: Cond,
    /// The run judges no other automata than these.
    automata: Vec<AutomatonId>,
    now: Time,
    /// The point of no return, if time alone brings it about. It is a moment even if nothing else changes then.
    too_late_from: Option<Instant>,
}

impl Move {
    pub fn span(&self, contract: &Contract) -> Span {
        contract.origins[self.automaton].states[self.line.state].transitions[self.line.index].span
    }
}

/// Nothing if `trace` is not a lawful run of the contract. `dead_end` must be an account of that same trace.
pub fn run(contract: &Contract, norms: [NormId; 2], trace: &Trace, dead_end: Option<&Account>) -> Option<Replayed> {
    let condition = conflicts::condition(&contract.network, norms);
    let automata = bearing_on(contract, &condition);
    let restricted = Monitor::restricted(&contract.network, &automata);
    let monitor = Monitor::new(&contract.network);
    let run = restricted.start(&trace.start);
    let first_state = contract.origins[automata[0]].states[run.automaton(automata[0]).state].name_span;
    let sprung_by_time = dead_end.filter(|account| account.sprung_by.is_none());
    let mut replay = Replay {
        contract,
        english: English::new(contract),
        norms,
        run,
        moments: Vec::new(),
        subjects: tracks::lanes(contract, norms, &automata, &monitor.replay(trace).ok()?),
        start: &trace.start,
        condition,
        automata,
        now: Time::ZERO,
        too_late_from: sprung_by_time
            .map(|account| Instant { at: account.since.at, just_after: account.since.inclusive }),
    };
    replay.record(false, "Contract begins".into(), first_state, &Changes::default());

    let mut whole = WholeRun::new(contract, monitor.start(&trace.start));
    let mut point_of_no_return = None;
    for (index, &step) in trace.steps.iter().enumerate() {
        replay.take(step, words::of_instance(contract, trace, index), &mut whole)?;
        if dead_end.is_some_and(|account| account.sprung_by == Some(index)) {
            point_of_no_return = Some(replay.moments.len() - 1);
        }
    }
    if let Some(from) = replay.too_late_from {
        point_of_no_return = replay.moments.iter().position(|moment| moment.time >= from);
    }
    if let Some(index) = point_of_no_return {
        let moment = &mut replay.moments[index];
        moment.notes.push("From here on, nobody can prevent the breach.".into());
        moment.is_point_of_no_return = true;
        moment.is_essential = true;
    }
    let witness_length = replay.moments.len();
    let ending = replay.play_out();

    let mut afterwards = replay.moments.split_off(witness_length);
    // What goes on without ending the conflict says nothing about it.
    if matches!(ending, Ending::Never | Ending::NotInSight) {
        afterwards.clear();
    }
    if let Some(last) = afterwards.last_mut() {
        let violation =
            whole.violation_by_waiting(last.time).filter(|breach| !replay.automata.contains(&breach.norm.automaton));
        last.notes.extend(violation.map(|breach| narrate::violation_meanwhile(contract, &trace.start, breach)));
    }
    let mut moments = repeats::collapse(replay.moments);
    let last_step = moments.len() - 1;
    moments.extend(repeats::collapse(afterwards));
    Some(Replayed {
        tracks: tracks::of(contract, &trace.start, &replay.subjects, &moments),
        moments,
        last_step,
        ending,
    })
}

/// The automata that `condition` depends on, the nearest first, and the `otherwise` of each rule among them. Without
/// those, a story would tell of a breach and leave out what follows it.
pub(super) fn bearing_on(contract: &Contract, condition: &Cond) -> Vec<AutomatonId> {
    let is_otherwise =
        |id: &&AutomatonId| contract.origins[**id].sentence().is_some_and(|sentence| sentence.position > 0);
    let mut found = IndexSet::new();
    condition.for_each_test(&mut |test| found.extend(test.automaton()));
    let mut next = 0;
    while let Some(&automaton) = found.get_index(next) {
        found.extend(contract.network[automaton].dependencies());
        for index in 0..contract.network[automaton].norms.len() {
            let breach = Trigger::Breached(NormId { automaton, index });
            found.extend(contract.network.listeners(breach).iter().filter(is_otherwise));
        }
        next += 1;
    }
    found.into_iter().collect()
}

impl Replay<'_, '_> {
    /// How the subject in that lane stood at the last moment recorded.
    pub fn last_standing(&self, lane: usize) -> Standing {
        self.moments.last().map_or(Standing::Absent, |moment| moment.cells[lane].standing)
    }

    /// Records a step of the witness, and what time brings about before it. Nothing if the step is not lawful.
    fn take(&mut self, step: Step, instance: String, whole: &mut WholeRun<'_, '_>) -> Option<()> {
        let contract = self.contract;
        let effect = whole.take(step)?;
        self.wait_until(step).ok()?;
        let changes = Changes { met: effect.met, ..self.step(step).ok()? };
        // A dated run opens with a `wait`, which is the start itself.
        if step == (Step { time: Time::ZERO, happening: Happening::Wait }) && self.is_uneventful(&changes) {
            return Some(());
        }
        // The notes name the norm whose standing has changed, so the moment points there.
        let changed = self.changed_lane().map(|lane| self.subjects[lane].subject.span(contract));
        let met = changes.met.first().map(|&(duty, _)| contract.norm(duty).span);
        let moved = effect.moved.as_ref().map(|taken| taken.span(contract));
        let span = changed.or(met).or(moved).unwrap_or(contract.norm(self.norms[1]).span);
        let title = words::of_happening(contract, &self.english, step.happening) + &instance;
        let start = self.start;
        let moment = self.record(false, title, span, &changes);
        moment.is_essential = true;
        if moment.notes.is_empty() {
            let elsewhere = effect.moved.map(|taken| narrate::movement(contract, start, &taken));
            moment.notes.push(elsewhere.unwrap_or("Nothing else changes.".into()));
        }
        Some(())
    }

    fn wait_until(&mut self, step: Step) -> Result<(), Overrun> {
        for _ in 0..MOST_STOPS {
            if self.now == step.time {
                return Ok(());
            }
            self.stop(true)?;
            self.now = self.next_stop().map_or(step.time, |next| next.min(step.time));
            // A step that only waits is itself the moment.
            if self.now < step.time || step.happening != Happening::Wait {
                self.stop(false)?;
            }
        }
        if self.now < step.time {
            let span = self.moments[self.moments.len() - 1].span;
            let gap = self.record(true, "…".into(), span, &Changes::default());
            gap.blank_out(Standing::Skipped, "More timeouts follow, too many to show.".into());
            self.now = step.time;
            self.step(Step { time: step.time, happening: Happening::Wait })?;
        }
        Ok(())
    }

    /// Lets time pass after the witness, until the two norms no longer conflict.
    fn play_out(&mut self) -> Ending {
        for _ in 0..MOST_STOPS {
            if let Some(ending) = self.ending_at_stop(true) {
                return ending;
            }
            let Some(next) = self.next_stop() else { return Ending::Never };
            self.now = next;
            if let Some(ending) = self.ending_at_stop(false) {
                return ending;
            }
        }
        Ending::NotInSight
    }

    /// Nothing if the conflict goes on.
    fn ending_at_stop(&mut self, just_after: bool) -> Option<Ending> {
        match self.stop(just_after) {
            Err(_) => Some(Ending::NotInSight),
            Ok(Some(violated)) if !self.norms.contains(&violated) && self.run.holds(&self.condition) => {
                Some(Ending::ViolationOfAnother)
            }
            Ok(_) if self.moments.last().is_some_and(|moment| moment.is_overlap) => None,
            Ok(_) => Some(Ending::Over),
        }
    }

    /// Waits until now, or just after it, and records a moment if that changes anything. Gives the obligation that the
    /// wait violates, if there is one.
    fn stop(&mut self, just_after: bool) -> Result<Option<NormId>, Overrun> {
        let time = if just_after { self.now + Time::TICK } else { self.now };
        let changes = self.step(Step { time, happening: Happening::Wait })?;
        let contract = self.contract;
        if let Some(&violation) = changes.breaches.iter().find(|breach| !breach.is_provided_for) {
            let missed = contract.norm(violation.norm);
            let changes = Changes { breaches: vec![violation], ..Changes::default() };
            let note = format!(
                "The time for {} has run out, so the contract is broken.",
                words::quoted(contract, missed.text)
            );
            self.record(just_after, "Deadline missed".into(), missed.span, &changes).blank_out(Standing::Absent, note);
            return Ok(Some(violation.norm));
        }
        let instant = Instant { at: self.now, just_after };
        let (title, span) = if let Some(breach) = changes.breaches.first() {
            ("Deadline missed".into(), contract.norm(breach.norm).span)
        } else if let Some(taken) = changes.moves.first() {
            (narrate::title_of_move(contract, taken), taken.span(contract))
        } else if let Some(lane) = self.changed_lane() {
            (narrate::title_of_change(self, lane).into(), self.subjects[lane].subject.span(contract))
        } else if self.too_late_from == Some(instant) && self.moments.last().is_none_or(|last| last.time < instant) {
            ("Time runs short".into(), contract.norm(self.norms[0]).span)
        } else {
            return Ok(None);
        };
        self.record(just_after, title, span, &changes);
        Ok(None)
    }

    fn is_uneventful(&self, changes: &Changes) -> bool {
        changes.moves.is_empty() && changes.breaches.is_empty() && self.changed_lane().is_none()
    }

    /// The first lane whose subject stands otherwise than at the last moment.
    fn changed_lane(&self) -> Option<usize> {
        (0..self.subjects.len())
            .find(|&lane| self.last_standing(lane) != self.subjects[lane].standing(self.contract, &self.run))
    }

    /// The next time at which a timeout, a deadline or a bound of an active norm's window is reached.
    fn next_stop(&self) -> Option<Time> {
        let network = &self.contract.network;
        let origin = self.start.origin.unwrap_or_else(|| network.default_origin());
        let mut times = Vec::from_iter(self.too_late_from.map(|from| from.at));
        let copies = |&id: &AutomatonId| self.run.holders(id).map(move |instance| self.run.automaton_for(instance, id));
        for run in self.automata.iter().flat_map(copies) {
            let zero_at = |clock| self.now - run.clock(clock, self.now);
            for timeout in &run.automaton.states[run.state].timeouts {
                if !matches!(timeout.length, Length::Date(_)) {
                    times.push(timeout.length.end(zero_at(timeout.clock), &network.calendar, origin));
                }
            }
            times.extend(run.next_timeout.map(|due| due.at));
            for active in run.active.iter().filter(|active| active.paused_since.is_none()) {
                times.extend(active.deadline.map(|deadline| deadline.at));
                run.automaton.norms[active.index].when.for_each_atom(&mut |atom| {
                    if atom.minus.is_none() {
                        times.push(zero_at(atom.clock) + atom.bound);
                    }
                });
            }
        }
        times.into_iter().filter(|&time| time > self.now).min()
    }

    fn step(&mut self, step: Step) -> Result<Changes, Overrun> {
        let mut changes = Changes::default();
        self.run.step_observed(step, &mut changes.breaches, &mut |how, after| {
            if let run::Move::Transition(line) = how
                && self.contract.origins[after.id].is_written()
                && changes.moves.len() < MOST_MOVES
            {
                changes.moves.push(Move { automaton: after.id, instance: after.instance, line });
            }
        })?;
        Ok(changes)
    }

    /// Adds a moment for the run as it is now. It points to the first move, or to `span` if there is none or a breach.
    fn record(&mut self, just_after: bool, title: String, span: Span, changes: &Changes) -> &mut Moment {
        let contract = self.contract;
        let cell = |&lane: &Lane| {
            let standing = lane.standing(contract, &self.run);
            let is_own =
                |breach: &Breach| Lane { subject: Subject::Norm(breach.norm), instance: breach.instance } == lane;
            let is_breached = changes.breaches.iter().any(is_own);
            Cell { standing, caption: lane.caption(contract, self.start, &self.run, standing), is_breached }
        };
        let cells: Vec<Cell> = self.subjects.iter().map(cell).collect();
        let is_overlap = self.run.holds(&self.condition);
        let mut clauses = [0, 1].map(|lane| (self.norms[lane].automaton, self.subjects[lane].instance)).to_vec();
        clauses.dedup();
        let id = |taken: &Move| transition_id(&contract.origins[taken.automaton], taken.line.state, taken.line.index);
        let moment = Moment {
            time: Instant { at: self.now, just_after },
            title,
            notes: narrate::notes(self, changes),
            span: match changes.moves.first() {
                Some(taken) if changes.breaches.is_empty() => taken.span(contract),
                _ => span,
            },
            lanes: [cells[0].standing, cells[1].standing],
            is_overlap,
            clauses: clauses
                .into_iter()
                .map(|(id, instance)| narrate::position(self, id, instance, self.now))
                .collect(),
            transitions: changes.moves.iter().map(id).collect(),
            is_essential: self
                .moments
                .last()
                .is_none_or(|last| last.cells[..2] != cells[..2] || last.is_overlap != is_overlap),
            is_point_of_no_return: false,
            cells,
        };
        self.moments.push(moment);
        self.moments.last_mut().expect("one has just been added")
    }
}

impl Moment {
    /// For a moment after which the run shows nothing: the contract is broken, or a stretch of time is skipped.
    fn blank_out(&mut self, standing: Standing, note: String) {
        for cell in &mut self.cells {
            *cell = Cell { is_breached: cell.is_breached, ..Cell::unexplained(standing) };
        }
        self.lanes = [standing; 2];
        self.is_overlap = false;
        self.is_essential = true;
        self.notes = vec![note];
    }
}
