//! The symbolic semantics: what one instant does to a zone. It mirrors the rounds of `run/`.
//!
//! No time passes inside an instant, so resets are only noted, and every guard is read on the zone as it was before.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::branch::{Branch, Branches, Location, ValueRange, keep, placing};
use super::breaches::BreachPhase;
use super::locals::{LocalId, Locals, Shortcut};
use super::moves::Move;
use super::reader::Reader;
use super::strays::Visited;
use crate::analysis::engine::FlatState;
use crate::analysis::engine::Mode;
use crate::analysis::engine::NormSet;
use crate::analysis::engine::model::guard::Guard;
use crate::analysis::engine::model::timers::ScaledTimer;
use crate::analysis::engine::model::{Consequence, EventIndex, Model, Resets};
use crate::automata::{Modality, NormId, Test, Trigger};
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Constraint, Dbm, Formula};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instant {
    Start,
    Event(EventIndex),
    Attempt(EventIndex),
    /// Every changing fact may take any value.
    SetFacts,
    /// What is past its bound at this very instant.
    Due,
    /// What would be past its bound just afterwards. The next step is strictly later.
    Timeouts,
}

/// The discrete part of a node.
#[derive(Clone, Copy)]
pub struct Discrete<'d> {
    pub at: &'d [LocalId],
    pub facts: &'d [ValueRange],
}

pub struct Stepper<'m, B> {
    pub model: &'m Model<'m>,
    pub locals: Locals,
    /// For each clock of the model, its index in the zone that is being stepped.
    pub slots: Vec<usize>,
    /// The moves of the latest instant, if a goal or the mode asks for them.
    pub moves: Option<Vec<Move<B>>>,
    /// While moves are recorded: each local and timeout that was overdue on entry, whether or not it could be taken.
    pub overdue: BTreeSet<(LocalId, usize)>,
    /// The results of [`Stepper::step`].
    pub branches: Vec<Branch<B>>,
    /// The ways through the latest instant that have a breach, lawful or not, if the model seeks breaches.
    pub breaching: Vec<Branch<B>>,
    /// That of the node which is being stepped, if the model seeks breaches.
    pub phase: BreachPhase,
    spare: Vec<Branch<B>>,
    /// The location when the current round began, and how many resets had been made by then.
    before: (Location, usize),
    /// The timers that were alive when the instant began.
    pub timers_before: SmallVec<[&'m ScaledTimer<'m>; 4]>,
}

impl<'d> Discrete<'d> {
    /// `key` is that of an arrival.
    pub fn of(model: &Model<'_>, key: &'d [u32]) -> Discrete<'d> {
        let (at, rest) = key.split_at(model.members.len());
        Discrete { at, facts: &rest.as_chunks().0[..model.fact_values.len()] }
    }
}

impl<'m, B: Bound> Stepper<'m, B> {
    pub fn new(model: &'m Model<'m>, records_moves: bool) -> Stepper<'m, B> {
        Stepper {
            model,
            locals: Locals::default(),
            slots: vec![0; model.clock_count],
            moves: records_moves.then(Vec::new),
            overdue: BTreeSet::new(),
            branches: vec![],
            breaching: vec![],
            phase: BreachPhase::Calm,
            spare: vec![],
            before: Default::default(),
            timers_before: SmallVec::new(),
        }
    }

    /// One for another thread. It gives up on a step that meets a new flat state.
    pub fn reading_only(&self) -> Stepper<'m, B> {
        Stepper { locals: self.locals.clone(), ..Stepper::new(self.model, false) }
    }

    /// Fills [`Stepper::branches`]. An event must not be one that the location always bans.
    pub fn step(
        &mut self,
        from: Discrete<'_>,
        zone: &Dbm<B>,
        instant: Instant,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let model = self.model;
        let at = from.at;
        meter.spend(30 + 2 * at.len() + size_of_val(zone.cells()) / 16)?;
        self.branches.clear();
        self.moves.iter_mut().for_each(Vec::clear);
        self.branches.push(Branch::new(from, zone.clone()));
        if model.abstraction.is_some() {
            self.timers_before = self.live_timers(at);
        }
        if !model.linked.is_empty() {
            self.before = (Location::from_slice(at), 0);
            if instant != Instant::Due {
                self.for_each_branch(|stepper, branch| {
                    let parts = stepper.with_nothing_due(branch, &stepper.slots, meter)?;
                    stepper.branches.extend(parts);
                    Ok(())
                })?;
            }
        }
        match instant {
            Instant::Start => self.start(meter)?,
            Instant::Event(event) => self.event(at, event, meter)?,
            Instant::Attempt(event) => self.judge(at, event, Modality::May, meter)?,
            Instant::SetFacts => self.forget_facts(|fact| model.network.facts[fact].is_changing),
            Instant::Due => {}
            Instant::Timeouts => {
                for (position, &local) in at.iter().enumerate() {
                    if self.locals[local].has_timeouts && !model.members[position].is_linked {
                        self.for_each_branch(|stepper, branch| stepper.take_timeouts(branch, position, true, meter))?;
                    }
                }
            }
        }
        if !model.linked.is_empty() {
            self.rounds(instant, meter)?;
        }
        if matches!(instant, Instant::Due | Instant::Timeouts) {
            self.keep_progress(at, instant, meter)?;
        }
        if model.seeks_breaches {
            self.set_breaches_aside(instant);
        } else if model.has_stopwatch && model.query.problem.mode == Mode::Goals && matches!(instant, Instant::Event(_))
        {
            // An event that moves nothing would only cut a pause in two, and each delay in a pause loses precision.
            self.branches.retain(|branch| !branch.resets.is_empty() || branch.at[..] != *at);
        }
        let needs_no_delay = model.linked.is_empty() || matches!(model.query.problem.mode, Mode::Backward { .. });
        if needs_no_delay { Ok(()) } else { self.prepare_delay(instant, meter) }
    }

    /// Replaces each branch by those that `then` pushes.
    pub fn for_each_branch(
        &mut self,
        mut then: impl FnMut(&mut Self, Branch<B>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let mut before = std::mem::replace(&mut self.branches, std::mem::take(&mut self.spare));
        before.drain(..).try_for_each(|branch| then(self, branch))?;
        self.spare = before;
        Ok(())
    }

    pub fn reader(&self, looks_ahead: bool) -> Reader<'_> {
        let before = &self.before.0[..];
        let resets_before = self.before.1;
        Reader { model: self.model, locals: &self.locals, slots: &self.slots, before, resets_before, looks_ahead }
    }

    fn start(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
        // The zone has clock 0 alone, and every clock is found there.
        self.slots.fill(0);
        self.forget_facts(|_| true);
        for (position, member) in self.model.members.iter().enumerate() {
            let state = member.automaton.initial;
            let active = member.norms_in(state).filter(|(_, norm)| norm.is_tracked).map(|(index, _)| index).collect();
            let to = self.locals.id(self.model, position, FlatState { state, active }, meter)?;
            let branch = &mut self.branches[0];
            branch.at.push(to);
            branch.raise(self.model, Trigger::Entered(position, state));
            if let Some(moves) = &mut self.moves {
                let dropped = NormSet::new();
                let branch = branch.clone();
                moves.push(Move {
                    from: None,
                    to,
                    is_entry: true,
                    transition: None,
                    dropped,
                    branch,
                    earlier_resets: 0,
                });
            }
        }
        if self.model.abstraction.is_some() { self.start_calendar(meter) } else { Ok(()) }
    }

    fn forget_facts(&mut self, is_forgotten: impl Fn(usize) -> bool) {
        for (fact, values) in self.model.fact_values.iter().enumerate().filter(|(fact, _)| is_forgotten(*fact)) {
            for branch in &mut self.branches {
                let facts = &mut branch.context_mut().facts;
                facts.resize(self.model.fact_values.len(), [0, 0]);
                facts[fact] = [0, values.len() as u32 - 1];
            }
        }
    }

    /// Drops the parts in which `event`, done or attempted, violates a norm of `modality`, and notes other breaches.
    fn judge(
        &mut self,
        at: &[LocalId],
        event: EventIndex,
        modality: Modality,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        for (automaton, (member, &local)) in self.model.members.iter().zip(at).enumerate() {
            if !self.locals[local].judged_mask.may_have(event) {
                continue;
            }
            for position in 0..self.locals[local].judged.len() {
                let index = self.locals[local].judged[position];
                let norm = member.norm(index);
                let is_clear =
                    |branch: &Branch<B>| norm.window.decided(&branch.zone, &placing(&self.slots, &[])) == Some(false);
                if norm.events[0] != event || norm.modality != modality || self.branches.iter().all(is_clear) {
                    continue;
                }
                let id = NormId { automaton, index: index as usize };
                let in_force = Guard::Test(Test::InForce(id), true);
                self.for_each_branch(|stepper, branch| {
                    let reader = Reader { before: at, ..stepper.reader(false) };
                    let mut parts = Branches::new();
                    reader.restrict(&branch, &in_force, false, &mut parts, meter)?;
                    if norm.breach == Consequence::Heard {
                        let unbreached = parts.len();
                        reader.restrict(&branch, &in_force, true, &mut parts, meter)?;
                        parts[unbreached..]
                            .iter_mut()
                            .for_each(|part| part.raise(stepper.model, Trigger::Breached(id)));
                    }
                    stepper.branches.extend(parts);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    fn event(&mut self, at: &[LocalId], event: EventIndex, meter: &mut Meter<'_>) -> Result<(), Halt> {
        // Bans first, so that a move is recorded only if the event violates nothing.
        self.judge(at, event, Modality::MustNot, meter)?;
        for (member, &local) in at.iter().enumerate() {
            if !self.locals[local].moved_by_mask.may_have(event) {
                continue;
            }
            let Ok(slot) = self.locals[local].moved_by.binary_search(&event) else { continue };
            if let Some(Shortcut { to, resets }) = self.locals[local].shortcuts.get(slot).and_then(Option::as_deref) {
                for branch in &mut self.branches {
                    branch.at[member] = *to;
                    branch.resets.extend_from_slice(resets);
                }
                continue;
            }
            let earlier_resets = self.branches.first().map(|branch| branch.resets.len());
            self.for_each_branch(|stepper, branch| stepper.follow_event(branch, member, event, meter))?;
            // A lone automaton meets each flat state too seldom for shortcuts to pay.
            if let Some(earlier) = earlier_resets
                && at.len() > 1
                && self.moves.is_none()
                && self.locals[local].ignores_clocks(self.model, event)
            {
                let shortcut =
                    Shortcut { to: self.branches[0].at[member], resets: self.branches[0].resets[earlier..].into() };
                self.locals.add_shortcut(local, slot, shortcut);
            }
        }
        Ok(())
    }

    /// Does rounds among the linked members of each branch, until one changes nothing.
    fn rounds(&mut self, instant: Instant, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let has_strays = !self.model.stray_signals.is_empty();
        let mut open: Vec<Branch<B>> = self.branches.drain(..).rev().collect();
        let mut settled = Vec::new();
        let mut visited = Visited::new();
        while let Some(mut branch) = open.pop() {
            self.forget_strays(&mut branch);
            if has_strays && !visited.insert(&branch, meter)? {
                continue;
            }
            let heard = branch.context.as_mut().map(|context| std::mem::take(&mut context.raised)).unwrap_or_default();
            self.before = (branch.at.clone(), branch.resets.len());
            let strays = if has_strays { self.awaited_strays(&branch) } else { Vec::new() };
            // The meter ends this long before the shift could overflow.
            for choice in 1..1_u64 << strays.len().min(62) {
                let coming =
                    strays.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1).map(|(_, &signal)| signal);
                self.round(branch.clone(), instant, &heard.iter().copied().chain(coming).collect::<Vec<_>>(), meter)?;
                open.append(&mut self.branches);
            }
            self.round(branch, instant, &heard, meter)?;
            let first_open = open.len();
            let mut after = std::mem::take(&mut self.branches);
            for mut branch in after.drain(..) {
                // A stray signal may still come after a round in which the others have changed nothing.
                if branch.at != self.before.0
                    || branch.resets.len() > self.before.1
                    || (has_strays && !heard.is_empty())
                {
                    open.push(branch);
                } else {
                    self.forget_strays(&mut branch);
                    settled.push(branch);
                }
            }
            self.branches = after;
            open[first_open..].reverse();
        }
        self.branches = settled;
        Ok(())
    }

    /// Fills [`Stepper::branches`] with the ways through one round.
    fn round(
        &mut self,
        branch: Branch<B>,
        instant: Instant,
        heard: &[Trigger],
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let model = self.model;
        let looks_ahead = instant == Instant::Timeouts;
        meter.spend(60 + 10 * model.linked.len() + size_of_val(&branch.resets[..]) / 8)?;
        self.branches.push(branch);
        for &position in &model.linked {
            let local = &self.locals[self.before.0[position]];
            let has_timeouts = local.has_timeouts;
            let has_deadlines = !local.deadlines.is_empty();
            if has_timeouts {
                self.for_each_branch(|stepper, branch| stepper.take_timeouts(branch, position, looks_ahead, meter))?;
            }
            if matches!(instant, Instant::Due | Instant::Timeouts) && (has_timeouts || has_deadlines) {
                self.for_each_branch(|stepper, mut branch| {
                    // A suspension is read just after the instant, when `any` may come out otherwise than it does for guards.
                    let known = if looks_ahead { stepper.forget_strays(&mut branch) } else { Vec::new() };
                    for mut part in stepper.breach_lapsed(branch, position, looks_ahead, meter)? {
                        stepper.recall_strays(&mut part, &known);
                        stepper.branches.push(part);
                    }
                    Ok(())
                })?;
            }
            let is_heard = |signal: &&Trigger| model.network.listeners(**signal).contains(&position);
            if model.members[position].automaton.counts_signals {
                for &signal in heard.iter().filter(is_heard).collect::<BTreeSet<_>>() {
                    self.for_each_branch(|stepper, branch| stepper.hear(branch, position, &[signal], meter))?;
                }
            } else if heard.iter().any(|signal| is_heard(&signal)) {
                self.for_each_branch(|stepper, branch| stepper.hear(branch, position, heard, meter))?;
            }
        }
        Ok(())
    }

    /// The parts of `branch` in which nothing that a run survives is past its bound.
    pub fn with_nothing_due(
        &self,
        branch: Branch<B>,
        slots: &[usize],
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let calm = self.nothing_due(&branch.at);
        let mut parts = Branches::from_buf([branch]);
        if !calm.is_true() {
            keep(&mut parts, &calm, true, slots, meter)?;
        }
        Ok(parts)
    }

    pub fn nothing_due(&self, at: &[LocalId]) -> Formula {
        let mut parts = Vec::new();
        for local in at.iter().map(|&local| &self.locals[local]).filter(|local| local.has_prompt_moves) {
            let member = &self.model.members[local.member];
            let state = local.flat.state;
            for (&within, timeout) in member.states[state].timeouts.iter().zip(&member.automaton.states[state].timeouts)
            {
                if timeout.is_prompt {
                    parts.push(Formula::Atom(Constraint { bound: within.bound - 1, ..within }));
                }
            }
            let duties = local.deadlines.iter().map(|&duty| member.norm(duty));
            let duties = duties.filter(|duty| !self.model.timers.can_wait_when_late(duty));
            parts.extend(
                duties.filter(|duty| duty.breach != Consequence::Violation).filter_map(|duty| duty.not_lapsed.clone()),
            );
        }
        Formula::All(parts)
    }
}

impl<B: Bound> Stepper<'_, B> {
    /// The instants that can change something at a node. `dealt_with` has, by event, the last node that considered it.
    pub fn list_instants(
        &self,
        from: Discrete<'_>,
        (node, dealt_with): (u32, &mut [u32]),
        instants: &mut Vec<Instant>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let model = self.model;
        let locals = || from.at.iter().map(|&local| &self.locals[local]);
        meter.spend(30 + locals().map(|local| 2 + local.always_banned.len() + local.moved_by.len()).sum::<usize>())?;
        instants.clear();
        if locals().any(|local| local.has_prompt_moves) {
            instants.push(Instant::Due);
        }
        if locals()
            .any(|local| local.has_timeouts || (model.members[local.member].is_linked && !local.deadlines.is_empty()))
        {
            instants.push(Instant::Timeouts);
        }
        locals().flat_map(|local| &local.always_banned).for_each(|&event| dealt_with[event as usize] = node);
        for &event in locals().flat_map(|local| &local.moved_by) {
            if std::mem::replace(&mut dealt_with[event as usize], node) != node {
                instants.push(Instant::Event(event));
            }
        }
        if model.has_attempts {
            instants.extend(locals().flat_map(|local| &local.attempts).copied().map(Instant::Attempt));
        }
        let is_narrowed = |(fact, &[first, last]): (usize, &[u32; 2])| {
            model.network.facts[fact].is_changing && (last - first) as usize + 1 < model.fact_values[fact].len()
        };
        if from.facts.iter().enumerate().any(is_narrowed) {
            instants.push(Instant::SetFacts);
        }
        if !model.stray_signals.is_empty() {
            for instant in [Instant::Due, Instant::Timeouts] {
                if !instants.contains(&instant) {
                    instants.push(instant);
                }
            }
        }
        Ok(())
    }
}

impl<B: Bound> Branch<B> {
    pub fn new(Discrete { at, facts }: Discrete<'_>, zone: Dbm<B>) -> Branch<B> {
        let mut branch = Branch { zone, at: Location::from_slice(at), resets: Resets::new(), context: None };
        if !facts.is_empty() {
            branch.context_mut().facts = facts.into();
        }
        branch
    }

    /// Keeps `signal` for the next round, if anything hears it.
    pub fn raise(&mut self, model: &Model<'_>, signal: Trigger) {
        if let (Trigger::Breached(norm), true) = (signal, model.seeks_breaches) {
            self.context_mut().breached.push(norm);
        }
        if !model.linked.is_empty() && !model.network.listeners(signal).is_empty() {
            self.context_mut().raised.push(signal);
        }
    }
}
