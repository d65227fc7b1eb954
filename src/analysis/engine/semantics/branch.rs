//! The ways through one instant, and how conditions split them.

use smallvec::{SmallVec, smallvec};

use super::locals::LocalId;
use crate::analysis::engine::NormSet;
use crate::analysis::engine::model::Resets;
use crate::automata::{NormId, Trigger};
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Constraint, Dbm, Formula, Zones};

pub type Location = SmallVec<[LocalId; 12]>;

/// One way through an instant.
#[derive(Clone)]
pub struct Branch<B> {
    /// The values before the instant that go this way.
    pub zone: Dbm<B>,
    pub at: Location,
    /// Later entries override earlier ones.
    pub resets: Resets,
    /// None while it would be empty, as it always is where automata ignore one another.
    pub context: Option<Box<Context>>,
}

/// The first and the last of the [`crate::analysis::engine::model::Model::fact_values`] that a fact may still have.
pub type ValueRange = [u32; 2];

/// What a branch holds beside clocks and states.
#[derive(Clone, Default)]
pub struct Context {
    /// By fact.
    pub facts: SmallVec<[ValueRange; 2]>,
    /// The signals to be heard in the next round.
    pub raised: Vec<Trigger>,
    /// The norms breached in this instant, if the model [`crate::analysis::engine::model::Model::seeks_breaches`].
    pub breached: Vec<NormId>,
    /// How each free test has come out in this instant.
    pub assumed: Vec<(u32, bool)>,
    /// The clocks that may stand still in the delay that follows.
    pub pauses: Vec<Pause>,
    /// That delay ends where one of these would cease to hold, since a suspension may change there.
    pub boundaries: Vec<Constraint>,
    /// Whether something is past its bound already, so that no time can pass before it is dealt with.
    pub is_overdue: bool,
    /// Whether the watched obligation has been breached, or removed by a timeout while it was in force.
    pub has_lost_watched: bool,
}

#[derive(Clone, Copy)]
pub struct Pause {
    pub clock: usize,
    pub is_stopped: bool,
    /// Otherwise it depends on a free test, so the clock may stop and start at any time.
    pub is_certain: bool,
}

/// Where a clock's value is found after `resets`: a clock of the zone, plus a constant.
#[inline]
pub fn source(slots: &[usize], resets: &[(usize, i128)], clock: usize) -> (usize, i128) {
    resets.iter().rfind(|reset| reset.0 == clock).map_or((slots[clock], 0), |reset| (0, reset.1))
}

#[inline]
pub fn placing(slots: &[usize], resets: &[(usize, i128)]) -> impl Fn(Constraint) -> Constraint {
    move |atom| {
        let (x, x_offset) = source(slots, resets, atom.x);
        let (y, y_offset) = source(slots, resets, atom.y);
        Constraint { x, y, bound: atom.bound - 2 * (x_offset - y_offset) }
    }
}

impl<B: Bound> Branch<B> {
    fn with(&self, zone: Dbm<B>) -> Branch<B> {
        Branch {
            zone,
            at: Location::from_slice(&self.at),
            resets: Resets::from_slice(&self.resets),
            context: self.context.clone(),
        }
    }

    /// Roughly the memory that it holds.
    pub fn bytes(&self) -> usize {
        let context = self.context().map_or(0, |context| {
            size_of::<Context>() + size_of_val(&context.facts[..]) + size_of_val(&context.assumed[..])
        });
        size_of::<Branch<B>>() + size_of_val(self.zone.cells()) + context
    }

    pub fn context(&self) -> Option<&Context> {
        self.context.as_deref()
    }

    pub fn context_mut(&mut self) -> &mut Context {
        self.context.get_or_insert_default()
    }

    pub fn facts(&self) -> &[ValueRange] {
        self.context().map_or(&[], |context| &context.facts)
    }

    /// The parts of the branch in which `formula` has the value `wanted`.
    pub fn each(
        &self,
        formula: &Formula,
        wanted: bool,
        slots: &[usize],
        meter: &mut Meter<'_>,
    ) -> Result<impl Iterator<Item = Branch<B>> + use<'_, B>, Halt> {
        self.each_before(formula, wanted, slots, self.resets.len(), meter)
    }

    /// The same with the clocks as they were after its first `resets` resets.
    pub fn each_before(
        &self,
        formula: &Formula,
        wanted: bool,
        slots: &[usize],
        resets: usize,
        meter: &mut Meter<'_>,
    ) -> Result<impl Iterator<Item = Branch<B>> + use<'_, B>, Halt> {
        let place = placing(slots, &self.resets[..resets]);
        meter.spend(8 + size_of_val(self.zone.cells()) / 16)?;
        let zones = match formula.decided(&self.zone, &place) {
            Some(value) if value == wanted => smallvec![self.zone.clone()],
            Some(_) => Zones::new(),
            None => formula.restrict(wanted, self.zone.clone(), &place, meter)?,
        };
        meter.spend(zones.len().saturating_sub(1) * size_of::<Branch<B>>())?;
        Ok(zones.into_iter().map(|zone| self.with(zone)))
    }
}

pub type Branches<B> = SmallVec<[Branch<B>; 1]>;

/// Keeps the parts of `branches` in which `formula` has the value `wanted`.
pub fn keep<B: Bound>(
    branches: &mut Branches<B>,
    formula: &Formula,
    wanted: bool,
    slots: &[usize],
    meter: &mut Meter<'_>,
) -> Result<(), Halt> {
    for branch in std::mem::take(branches) {
        branches.extend(branch.each(formula, wanted, slots, meter)?);
    }
    Ok(())
}

/// Branches, each with the norms that it has dropped.
pub type Sorted<B> = SmallVec<[(Branch<B>, NormSet); 1]>;

/// Splits `sorted` on `formula`, and drops `norm` where that has the value `drops`.
pub fn sort_out<B: Bound>(
    sorted: &mut Sorted<B>,
    norm: u32,
    formula: &Formula,
    drops: bool,
    slots: &[usize],
    meter: &mut Meter<'_>,
) -> Result<(), Halt> {
    let mut undecided = Vec::new();
    let mut index = 0;
    while let Some((branch, dropped)) = sorted.get_mut(index) {
        let decided = formula.decided(&branch.zone, &placing(slots, &branch.resets));
        match decided {
            Some(value) => {
                if value == drops {
                    dropped.push(norm);
                }
                index += 1;
            }
            None => undecided.push(sorted.remove(index)),
        }
    }
    for (branch, dropped) in undecided {
        meter.spend(2 * (size_of::<Branch<B>>() + size_of_val(branch.zone.cells())))?;
        sorted.extend(branch.each(formula, !drops, slots, meter)?.map(|kept| (kept, dropped.clone())));
        sorted.extend(
            branch
                .each(formula, drops, slots, meter)?
                .map(|gone| (gone, dropped.iter().copied().chain([norm]).collect())),
        );
    }
    Ok(())
}
