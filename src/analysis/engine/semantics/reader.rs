//! The parts of a branch in which a condition that may hold tests comes out one way.

use super::branch::{Branch, Branches};
use super::locals::{LocalId, Locals};
use crate::analysis::engine::model::Model;
use crate::analysis::engine::model::guard::Guard;
use crate::automata::{FactId, NormId, Op, Test, Value};
use crate::work::{Halt, Meter};
use crate::zone::Bound;

/// What tests read: the network as it stood when the round began.
#[derive(Clone, Copy)]
pub struct Reader<'r> {
    pub model: &'r Model<'r>,
    pub locals: &'r Locals,
    pub slots: &'r [usize],
    pub before: &'r [LocalId],
    /// How many of a branch's resets had been made then.
    pub resets_before: usize,
    /// Whether windows are read just after the instant.
    pub looks_ahead: bool,
}

/// One question put to a branch. A free test has one truth value throughout it.
struct Question<'q, 'r> {
    reader: &'q Reader<'r>,
    /// How many assumptions the branch had made before.
    earlier_assumptions: usize,
}

impl Reader<'_> {
    /// Adds the parts of `branch` in which `guard` has the value `wanted` to `parts`.
    pub fn restrict<B: Bound>(
        &self,
        branch: &Branch<B>,
        guard: &Guard,
        wanted: bool,
        parts: &mut Branches<B>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let earlier_assumptions = branch.context().map_or(0, |context| context.assumed.len());
        Question { reader: self, earlier_assumptions }.restrict(branch, guard, wanted, parts, meter)
    }

    /// One part of `branch` in which `guard` holds. The parts can be exponentially many, so this goes depth first.
    pub fn any_part<B: Bound>(
        &self,
        branch: Branch<B>,
        guard: &Guard,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Branch<B>>, Halt> {
        let earlier_assumptions = branch.context().map_or(0, |context| context.assumed.len());
        let question = Question { reader: self, earlier_assumptions };
        // Each branch has the guards that it has yet to pass, the next one last, with the truth that each must have.
        let mut open = vec![(branch, vec![(guard, true)])];
        while let Some((branch, mut pending)) = open.pop() {
            let Some((guard, wanted)) = pending.pop() else { return Ok(Some(branch)) };
            meter.spend(10 + pending.len())?;
            let mut parts = Branches::new();
            match (guard, wanted) {
                (Guard::All(guards), true) | (Guard::Any(guards), false) => {
                    pending.extend(guards.iter().rev().map(|guard| (guard, wanted)));
                    parts.push(branch);
                }
                (Guard::Any(guards), true) | (Guard::All(guards), false) => {
                    for guard in guards.iter().rev() {
                        meter.spend(branch.bytes() / 8 + pending.len())?;
                        open.push((branch.clone(), [&pending[..], &[(guard, wanted)]].concat()));
                    }
                }
                (&Guard::Test(Test::InForce(norm), truth), _) if truth == wanted => {
                    pending.push((&self.model.norm_at(norm).suspended, false));
                    parts = question.inside_window(&branch, norm, true, meter)?;
                }
                (Guard::Clocks(_) | Guard::Test(..), _) => {
                    question.restrict(&branch, guard, wanted, &mut parts, meter)?
                }
            }
            open.extend(parts.into_iter().rev().map(|part| (part, pending.clone())));
        }
        Ok(None)
    }

    /// Keeps the parts of `branches` in which `guard` has the value `wanted`.
    pub fn keep<B: Bound>(
        &self,
        branches: &mut Branches<B>,
        guard: &Guard,
        wanted: bool,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        std::mem::take(branches).iter().try_for_each(|branch| self.restrict(branch, guard, wanted, branches, meter))
    }
}

impl Question<'_, '_> {
    fn restrict<B: Bound>(
        &self,
        branch: &Branch<B>,
        guard: &Guard,
        wanted: bool,
        parts: &mut Branches<B>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let (guards, decisive) = match guard {
            Guard::Clocks(formula) => {
                parts.extend(branch.each(formula, wanted, self.reader.slots, meter)?);
                return Ok(());
            }
            Guard::Test(test, truth) => return self.test(branch, *test, wanted == *truth, parts, meter),
            Guard::All(guards) => (guards, false),
            Guard::Any(guards) => (guards, true),
        };
        let mut undecided = Branches::from_elem(branch.clone(), 1);
        for (index, guard) in guards.iter().enumerate() {
            for branch in std::mem::take(&mut undecided) {
                if wanted == decisive {
                    self.restrict(&branch, guard, decisive, parts, meter)?;
                }
                if wanted != decisive || index + 1 < guards.len() {
                    self.restrict(&branch, guard, !decisive, &mut undecided, meter)?;
                }
            }
        }
        parts.extend(undecided);
        Ok(())
    }

    fn test<B: Bound>(
        &self,
        branch: &Branch<B>,
        test: Test,
        wanted: bool,
        parts: &mut Branches<B>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        // A long list of parts is memory that stays.
        const FEW_PARTS: usize = 64;
        let kept = if parts.len() > FEW_PARTS { 2 * branch.bytes() } else { 0 };
        meter.spend(40 + size_of_val(branch.zone.cells()) / 16 + kept)?;
        let Reader { locals, before, .. } = self.reader;
        match test {
            Test::InState(automaton, state) if (locals[before[automaton]].flat.state == state) == wanted => {
                parts.push(branch.clone());
            }
            Test::InState(..) => {}
            Test::InForce(norm) => self.in_force(branch, norm, wanted, parts, meter)?,
            Test::Fact(fact, op, constant) => {
                self.fact(branch, fact, if wanted { op } else { op.negated() }, constant, parts)
            }
            Test::AnyInForce(_) => unreachable!("a slice leaves it free"),
            Test::Free(test) => {
                let assumed = branch.context().map_or(&[][..], |context| &context.assumed[self.earlier_assumptions..]);
                if !assumed.contains(&(test, !wanted)) {
                    let mut part = branch.clone();
                    part.context_mut().assumed.push((test, wanted));
                    parts.push(part);
                }
            }
        }
        Ok(())
    }

    fn in_force<B: Bound>(
        &self,
        branch: &Branch<B>,
        id: NormId,
        wanted: bool,
        parts: &mut Branches<B>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let norm = self.reader.model.norm_at(id);
        if !wanted {
            parts.extend(self.inside_window(branch, id, false, meter)?);
        }
        let inside = self.inside_window(branch, id, true, meter)?;
        match norm.suspended.is_false() {
            true if wanted => parts.extend(inside),
            true => {}
            false => inside.iter().try_for_each(|part| self.restrict(part, &norm.suspended, !wanted, parts, meter))?,
        }
        Ok(())
    }

    /// The parts of `branch` in which the norm is active and its window holds, or with `wanted` false the rest.
    fn inside_window<B: Bound>(
        &self,
        branch: &Branch<B>,
        id: NormId,
        wanted: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let Reader { model, locals, slots, before, resets_before, looks_ahead } = *self.reader;
        if !locals[before[id.automaton]].is_active(model, id.index) {
            return Ok(if wanted { Branches::new() } else { Branches::from_buf([branch.clone()]) });
        }
        let window = &model.norm_at(id).window;
        let ahead = if looks_ahead { Some(window.just_after()) } else { None };
        Ok(branch.each_before(ahead.as_ref().unwrap_or(window), wanted, slots, resets_before, meter)?.collect())
    }

    /// A fact is split only when a test reads it, and only as far as that test can tell.
    fn fact<B: Bound>(&self, branch: &Branch<B>, fact: FactId, op: Op, constant: Value, parts: &mut Branches<B>) {
        let [first, last] = branch.facts()[fact.index()];
        let values = &self.reader.model.fact_values[fact.index()][first as usize..=last as usize];
        let mut start = first;
        for run in values.chunk_by(|a, b| op.holds(*a, constant) == op.holds(*b, constant)) {
            if op.holds(run[0], constant) {
                let mut part = branch.clone();
                part.context_mut().facts[fact.index()] = [start, start + run.len() as u32 - 1];
                parts.push(part);
            }
            start += run.len() as u32;
        }
    }
}
