//! What one automaton does within a round: it meets obligations, takes lines and timeouts, and is breached.

use smallvec::smallvec;

use super::branch::{Branch, Branches, Sorted, keep, placing, sort_out};
use super::locals::LocalId;
use super::step::Stepper;
use crate::analysis::engine::FlatState;
use crate::analysis::engine::NormSet;
use crate::analysis::engine::model::guard::Guard;
use crate::analysis::engine::model::{Consequence, EventIndex};
use crate::automata::{Modality, NormId, StateId, TransitionId, Trigger};
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Constraint, Formula};

/// One automaton entering a state, or losing obligations where it is.
pub struct Move<B> {
    /// None at the start.
    pub from: Option<LocalId>,
    pub to: LocalId,
    pub is_entry: bool,
    pub transition: Option<TransitionId>,
    /// The obligations met, and the bans and rights found lapsed.
    pub dropped: NormSet,
    /// The way through the instant, as it is just after this move.
    pub branch: Branch<B>,
    pub earlier_resets: usize,
}

impl<B: Bound> Stepper<'_, B> {
    pub fn follow_event(
        &mut self,
        branch: Branch<B>,
        position: usize,
        event: EventIndex,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let member = &self.model.members[position];
        let from = branch.at[position];
        let state = self.locals[from].flat.state;
        let mut judged: Sorted<B> = smallvec![(branch, NormSet::new())];
        for &index in &self.locals[from].flat.active {
            let norm = member.norm(index);
            if norm.modality == Modality::Must && norm.events.contains(&event) {
                sort_out(&mut judged, index, &norm.window, true, &self.slots, meter)?;
            }
        }
        meter.spend(member.states[state].lines.len())?;
        let lines = member.states[state].lines.iter().enumerate().filter(|(_, line)| line.events.contains(&event));
        for (branch, met) in judged {
            let mut take = |stepper: &mut Self, taking, transition, meter: &mut Meter<'_>| {
                for (entered, _) in stepper.take(taking, position, transition, met.clone(), meter)? {
                    match member.is_linked {
                        true => stepper.branches.push(entered),
                        false => stepper.take_timeouts(entered, position, false, meter)?,
                    }
                }
                Ok(())
            };
            let fitting = lines.clone().map(|(index, _)| index);
            for mut ignoring in self.take_first(branch, position, fitting, true, &mut take, meter)? {
                if !met.is_empty() {
                    self.lose(&mut ignoring, position, &met, met.clone(), meter)?;
                }
                self.branches.push(ignoring);
            }
        }
        Ok(())
    }

    pub fn hear(
        &mut self,
        branch: Branch<B>,
        position: usize,
        heard: &[Trigger],
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let state = self.locals[branch.at[position]].flat.state;
        let lines = self.model.members[position].automaton.states[state].transitions.iter().enumerate();
        let fitting =
            lines.filter(|(_, line)| line.triggers.iter().any(|it| heard.contains(it))).map(|(index, _)| index);
        let mut take = |stepper: &mut Self, taking, transition, meter: &mut Meter<'_>| {
            let entered = stepper.wait_and_take(taking, position, transition, meter)?;
            stepper.branches.extend(entered);
            Ok(())
        };
        let ignoring = self.take_first(branch, position, fitting, false, &mut take, meter)?;
        self.branches.extend(ignoring);
        Ok(())
    }

    /// Hands each part of `branch` to `take` with the first of `lines` whose guard holds in it, and gives the rest.
    fn take_first(
        &mut self,
        branch: Branch<B>,
        position: usize,
        lines: impl Iterator<Item = usize>,
        share_a_trigger: bool,
        take: &mut impl FnMut(&mut Self, Branch<B>, TransitionId, &mut Meter<'_>) -> Result<(), Halt>,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let state = self.locals[branch.at[position]].flat.state;
        let mut left: Branches<B> = smallvec![branch];
        // Ruling these out first would only cut the zones of later lines into pieces.
        let mut not_overlapping: smallvec::SmallVec<[&Guard; 4]> = Default::default();
        for index in lines {
            let guard = &self.model.members[position].states[state].lines[index].guard;
            let transition = TransitionId { state, index };
            if guard.is_true() {
                left.into_iter().try_for_each(|taking| take(self, taking, transition, meter))?;
                return Ok(Branches::new());
            }
            let mut taking = Branches::new();
            left.iter().try_for_each(|branch| self.reader(false).restrict(branch, guard, true, &mut taking, meter))?;
            taking.into_iter().try_for_each(|taking| take(self, taking, transition, meter))?;
            match guard {
                Guard::Clocks(_) if share_a_trigger => not_overlapping.push(guard),
                _ => self.reader(false).keep(&mut left, guard, false, meter)?,
            }
        }
        not_overlapping.into_iter().try_for_each(|guard| self.reader(false).keep(&mut left, guard, false, meter))?;
        Ok(left)
    }

    /// Takes the timeouts that are past their bound, or with `looks_ahead` at it, until none is.
    pub fn take_timeouts(
        &mut self,
        branch: Branch<B>,
        position: usize,
        looks_ahead: bool,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        if !self.locals[branch.at[position]].has_timeouts {
            self.branches.push(branch);
            return Ok(());
        }
        let member = &self.model.members[position];
        let mut open = vec![branch];
        while let Some(branch) = open.pop() {
            let local = branch.at[position];
            let state = self.locals[local].flat.state;
            let mut waiting: Branches<B> = smallvec![branch];
            for (&within, group) in member.states[state].timeouts.iter().zip(&member.automaton.states[state].timeouts) {
                let on_bound = looks_ahead || group.is_prompt;
                let not_due = Formula::Atom(Constraint { bound: within.bound - i128::from(on_bound), ..within });
                let mut due = Branches::new();
                for branch in &waiting {
                    due.extend(branch.each(&not_due, false, &self.slots, meter)?);
                }
                if due.is_empty() {
                    continue;
                }
                keep(&mut waiting, &not_due, true, &self.slots, meter)?;
                if self.moves.is_some() && !looks_ahead {
                    self.overdue.insert((local, group.lines[0]));
                }
                for (branch, &index) in
                    due.iter().flat_map(|branch| group.lines.iter().map(move |index| (branch, index)))
                {
                    let mut taking = Branches::new();
                    self.reader(false).restrict(
                        branch,
                        &member.states[state].lines[index].guard,
                        true,
                        &mut taking,
                        meter,
                    )?;
                    for taking in self.note_timed_out(taking, position, meter)? {
                        meter.spend(
                            size_of::<Branch<B>>() + size_of_val(taking.zone.cells()) + size_of_val(&taking.resets[..]),
                        )?;
                        open.extend(self.wait_and_take(taking, position, TransitionId { state, index }, meter)?);
                    }
                }
            }
            self.branches.extend(waiting);
        }
        Ok(())
    }

    /// Marks the parts of `branches` in which a timeout of this member would remove the watched obligation in force.
    fn note_timed_out(
        &self,
        branches: Branches<B>,
        position: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let is_removable = |duty: &NormId| duty.automaton == position && !self.model.network.norm(*duty).persistent;
        let Some(duty) = self.model.watched().filter(is_removable) else { return Ok(branches) };
        let norm = self.model.norm_at(duty);
        let mut parts = Branches::new();
        for branch in branches {
            if !self.locals[branch.at[position]].is_active(self.model, duty.index) {
                parts.push(branch);
                continue;
            }
            parts.extend(branch.each(&norm.window, false, &self.slots, meter)?);
            for inside in branch.each(&norm.window, true, &self.slots, meter)? {
                self.reader(false).restrict(&inside, &norm.suspended, true, &mut parts, meter)?;
                let spared = parts.len();
                self.reader(false).restrict(&inside, &norm.suspended, false, &mut parts, meter)?;
                parts[spared..].iter_mut().for_each(|part| part.context_mut().has_lost_watched = true);
            }
        }
        Ok(parts)
    }

    /// The parts of `branch` that are lawful once its lapsed obligations have been breached.
    pub fn breach_lapsed(
        &mut self,
        branch: Branch<B>,
        position: usize,
        looks_ahead: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let member = &self.model.members[position];
        let local = &self.locals[branch.at[position]];
        let after_breach = member.automaton.states[local.flat.state].after_breach;
        let mut sorted: Sorted<B> = smallvec![(branch, NormSet::new())];
        for &index in &local.deadlines {
            let norm = member.norm(index);
            let ahead = if looks_ahead { norm.not_lapsed.as_ref().map(Formula::just_after) } else { None };
            let Some(not_lapsed) = ahead.as_ref().or(norm.not_lapsed.as_ref()) else { continue };
            for (branch, breached) in std::mem::take(&mut sorted) {
                if not_lapsed.decided(&branch.zone, &placing(&self.slots, &branch.resets)) == Some(true) {
                    sorted.push((branch, breached));
                    continue;
                }
                let mut spared: Branches<B> = branch.each(not_lapsed, true, &self.slots, meter)?.collect();
                let reader = self.reader(looks_ahead);
                let mut breaching = Branches::new();
                for lapsed in branch.each(not_lapsed, false, &self.slots, meter)? {
                    reader.restrict(&lapsed, &norm.suspended, true, &mut spared, meter)?;
                    if norm.breach != Consequence::Violation {
                        reader.restrict(&lapsed, &norm.suspended, false, &mut breaching, meter)?;
                    }
                }
                sorted.extend(spared.into_iter().map(|part| (part, breached.clone())));
                sorted.extend(
                    breaching.into_iter().map(|part| (part, breached.iter().copied().chain([index]).collect())),
                );
            }
        }
        let mut parts = Branches::new();
        for (mut branch, breached) in sorted {
            if breached.is_empty() {
                parts.push(branch);
                continue;
            }
            for &index in &breached {
                let norm = NormId { automaton: position, index: index as usize };
                branch.raise(self.model, Trigger::Breached(norm));
                if self.model.watched() == Some(norm) {
                    branch.context_mut().has_lost_watched = true;
                }
            }
            self.lose(&mut branch, position, &breached, NormSet::new(), meter)?;
            match after_breach {
                Some(target) => {
                    let entered = self.enter(
                        branch,
                        position,
                        (None, target),
                        &[(member.entry_clock(), 0)],
                        NormSet::new(),
                        meter,
                    )?;
                    parts.extend(entered.into_iter().map(|entered| entered.0));
                }
                None => parts.push(branch),
            }
        }
        Ok(parts)
    }

    /// A move is preceded by judging a `wait`.
    fn wait_and_take(
        &mut self,
        branch: Branch<B>,
        position: usize,
        transition: TransitionId,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let mut entered = Branches::new();
        for branch in self.breach_lapsed(branch, position, false, meter)? {
            entered.extend(self.take(branch, position, transition, NormSet::new(), meter)?.into_iter().map(|it| it.0));
        }
        Ok(entered)
    }

    fn take(
        &mut self,
        branch: Branch<B>,
        position: usize,
        transition: TransitionId,
        met: NormSet,
        meter: &mut Meter<'_>,
    ) -> Result<Sorted<B>, Halt> {
        let member = &self.model.members[position];
        let resets = &member.states[transition.state].lines[transition.index].resets;
        self.enter(
            branch,
            position,
            (Some(transition), member.automaton.transition(transition).target),
            resets,
            met,
            meter,
        )
    }

    fn enter(
        &mut self,
        mut branch: Branch<B>,
        position: usize,
        (transition, target): (Option<TransitionId>, StateId),
        resets: &[(usize, i128)],
        met: NormSet,
        meter: &mut Meter<'_>,
    ) -> Result<Sorted<B>, Halt> {
        let member = &self.model.members[position];
        let written = &member.automaton.norms;
        let from = &self.locals[branch.at[position]].flat;
        let carried: NormSet =
            from.active.iter().copied().filter(|&index| written[index as usize].persistent).collect();
        if member.is_linked {
            branch.raise(self.model, Trigger::Entered(position, target));
            if from.state != target {
                branch.raise(self.model, Trigger::Left(position, from.state));
            }
        }

        let earlier_resets = branch.resets.len();
        let mut sorted: Sorted<B> = smallvec![(branch, met)];
        for &index in &carried {
            let norm = member.norm(index);
            let may_lapse = norm.modality != Modality::Must && written[index as usize].state != target;
            let (true, Some(not_lapsed)) = (may_lapse, &norm.not_lapsed) else { continue };
            if norm.is_dropped_exactly || resets.iter().any(|reset| norm.revived_by.contains(&reset.0)) {
                sort_out(&mut sorted, index, not_lapsed, false, &self.slots, meter)?;
            } else if self.model.drops_lapsed {
                for (branch, dropped) in &mut sorted {
                    if not_lapsed.decided(&branch.zone, &placing(&self.slots, &branch.resets)) == Some(false) {
                        dropped.push(index);
                    }
                }
            }
        }

        for (branch, dropped) in &mut sorted {
            branch.resets.extend_from_slice(resets);
            let mut active: NormSet = carried.iter().copied().filter(|index| !dropped.contains(index)).collect();
            for (index, norm) in member.norms_in(target).filter(|(_, norm)| norm.is_tracked) {
                let is_new = active.binary_search(&index).map_err(|at| active.insert(at, index)).is_err();
                if let Some(clock) = norm.own_clock
                    && (is_new || norm.modality != Modality::Must)
                {
                    branch.resets.push((clock, 0));
                }
            }
            let to = self.locals.id(self.model, position, FlatState { state: target, active }, meter)?;
            let from = Some(std::mem::replace(&mut branch.at[position], to));
            let dropped = std::mem::take(dropped);
            self.record(
                branch,
                |branch| Move { from, to, is_entry: true, transition, dropped, branch, earlier_resets },
                meter,
            )?;
        }
        if self.model.abstraction.is_some() {
            for (branch, _) in std::mem::take(&mut sorted) {
                sorted.extend(
                    self.start_timers(branch, earlier_resets, meter)?.into_iter().map(|it| (it, NormSet::new())),
                );
            }
        }
        Ok(sorted)
    }

    /// Drops the `lost` obligations, of which some were `met`, without entering a state.
    fn lose(
        &mut self,
        branch: &mut Branch<B>,
        position: usize,
        lost: &[u32],
        met: NormSet,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let mut flat = self.locals[branch.at[position]].flat.clone();
        flat.active.retain(|index| !lost.contains(index));
        let to = self.locals.id(self.model, position, flat, meter)?;
        let from = Some(std::mem::replace(&mut branch.at[position], to));
        let earlier_resets = branch.resets.len();
        self.record(
            branch,
            |branch| Move { from, to, is_entry: false, transition: None, dropped: met, branch, earlier_resets },
            meter,
        )
    }

    fn record(
        &mut self,
        branch: &Branch<B>,
        made: impl FnOnce(Branch<B>) -> Move<B>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        if let Some(moves) = &mut self.moves {
            meter.spend(60 + size_of_val(branch.zone.cells()) / 4)?;
            moves.push(made(branch.clone()));
        }
        Ok(())
    }
}
