//! Stopwatches: which deadlines stand still in the delay after an instant, and how long that can last.

use super::branch::{Branch, Branches, Pause, keep};
use super::locals::LocalId;
use super::reader::Reader;
use super::step::{Instant, Stepper};
use crate::analysis::engine::model::Norm;
use crate::analysis::engine::model::guard::Guard;
use crate::automata::{NormId, Test};
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, Constraint, Formula};

impl<'m, B: Bound> Stepper<'m, B> {
    fn stopwatches(&self, at: &[LocalId]) -> Vec<&'m Norm> {
        let mut stopwatches = Vec::new();
        if !self.model.has_stopwatch {
            return stopwatches;
        }
        for local in at.iter().map(|&local| &self.locals[local]) {
            let duties = local.deadlines.iter().map(|&duty| self.model.members[local.member].norm(duty));
            stopwatches.extend(duties.filter(|duty| duty.is_stopwatch));
        }
        stopwatches
    }

    /// `clock <= bound` for each clock value at which time alone can change a suspension that stops a deadline.
    fn boundaries(&self, at: &[LocalId]) -> Vec<Constraint> {
        let mut open = self.stopwatches(at);
        let mut seen = Vec::<NormId>::new();
        let mut boundaries = Vec::new();
        while let Some(norm) = open.pop() {
            norm.suspended.for_each_leaf(&mut |leaf| {
                let Guard::Test(Test::InForce(id), _) = *leaf else { return };
                if seen.contains(&id) || !self.locals[at[id.automaton]].is_active(self.model, id.index) {
                    return;
                }
                seen.push(id);
                open.push(self.model.norm_at(id));
                self.model.norm_at(id).window.for_each_atom(&mut |atom| {
                    let upper = if atom.x == 0 { atom.negated() } else { atom };
                    if upper.y == 0 {
                        boundaries.push(Constraint { bound: zone::at_most(zone::value(upper.bound)), ..upper });
                    }
                });
            });
        }
        boundaries.sort_unstable();
        boundaries.dedup();
        boundaries
    }

    /// Keeps the branches in which something has moved since `at`, or a boundary has been reached.
    pub fn keep_progress(&mut self, at: &[LocalId], instant: Instant, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let boundaries = if instant == Instant::Timeouts { self.boundaries(at) } else { Vec::new() };
        // Every entry resets the entry clock.
        let has_moved = |branch: &Branch<B>| !branch.resets.is_empty() || branch.at[..] != *at;
        if boundaries.is_empty() {
            self.branches.retain(has_moved);
            return Ok(());
        }
        let reached = |&boundary: &Constraint| {
            let not_before = Constraint { bound: boundary.bound - 1, ..boundary }.negated();
            Formula::All(vec![Formula::Atom(boundary), Formula::Atom(not_before)])
        };
        let on_boundary = Formula::Any(boundaries.iter().map(reached).collect());
        self.for_each_branch(|stepper, branch| {
            match has_moved(&branch) {
                true => stepper.branches.push(branch),
                false => stepper.branches.extend(branch.each(&on_boundary, true, &stepper.slots, meter)?),
            }
            Ok(())
        })
    }

    /// Splits each branch until it says whether time can pass, and which clocks then stand still.
    pub fn prepare_delay(&mut self, instant: Instant, meter: &mut Meter<'_>) -> Result<(), Halt> {
        self.for_each_branch(|stepper, branch| {
            let at = branch.at.clone();
            let calm = stepper.nothing_due(&branch.at);
            let mut parts: Branches<B> = Branches::from_buf([branch]);
            if !calm.is_true() && !matches!(instant, Instant::Due | Instant::Timeouts) {
                for mut overdue in parts[0].each(&calm, false, &stepper.slots, meter)? {
                    overdue.context_mut().is_overdue = true;
                    stepper.branches.push(overdue);
                }
                keep(&mut parts, &calm, true, &stepper.slots, meter)?;
            }
            for boundary in stepper.boundaries(&at) {
                let is_ahead = Formula::Atom(Constraint { bound: boundary.bound - 1, ..boundary });
                for part in std::mem::take(&mut parts) {
                    for mut before in part.each(&is_ahead, true, &stepper.slots, meter)? {
                        before.context_mut().boundaries.push(boundary);
                        parts.push(before);
                    }
                    parts.extend(part.each(&is_ahead, false, &stepper.slots, meter)?);
                }
            }
            for norm in stepper.stopwatches(&at) {
                for part in std::mem::take(&mut parts) {
                    let reader = Reader { before: &at, resets_before: part.resets.len(), ..stepper.reader(true) };
                    split_on_suspension(&reader, &part, norm, &mut parts, meter)?;
                }
            }
            if stepper.model.abstraction.is_some() {
                parts.iter_mut().for_each(|part| stepper.loosen_pauses(part));
            }
            stepper.branches.extend(parts);
            Ok(())
        })
    }
}

fn split_on_suspension<B: Bound>(
    reader: &Reader<'_>,
    branch: &Branch<B>,
    norm: &Norm,
    parts: &mut Branches<B>,
    meter: &mut Meter<'_>,
) -> Result<(), Halt> {
    let assumptions = |branch: &Branch<B>| branch.context().map_or(0, |context| context.assumed.len());
    let clock = norm.own_clock.expect("a deadline that can stand still has its own clock");
    let first_part = parts.len();
    for is_stopped in [false, true] {
        let mut found = Branches::new();
        reader.restrict(branch, &norm.suspended, is_stopped, &mut found, meter)?;
        for mut part in found {
            let is_certain = assumptions(&part) == assumptions(branch);
            // An uncertain pause allows every rate, so one guess at the free tests stands for all.
            let is_repeat = |other: &Branch<B>| {
                assumptions(other) > assumptions(branch)
                    && other.facts() == part.facts()
                    && other.zone.includes(&part.zone)
            };
            if !is_certain && parts[first_part..].iter().any(is_repeat) {
                continue;
            }
            if is_stopped || !is_certain {
                part.context_mut().pauses.push(Pause { clock, is_stopped, is_certain });
            }
            parts.push(part);
        }
    }
    Ok(())
}
