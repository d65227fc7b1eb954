//! Where two versions of a network differ: which norms one version alone can have breached, or pending.
//!
//! What is alike in both is set aside. Each other norm is then put to three methods, the cheapest first:
//!
//! 1. [`lockstep`] rules it out with no clocks, from the order in which two versions of a timer run out.
//! 2. [`rehearsal`] looks for a witness by running both versions on likely traces.
//! 3. [`search`] asks the zone engine about what is left.
//!
//! Whichever method finds a trace, it is a witness only if [`side_by_side`] sees the difference on it.

mod calendars;
mod instances;
mod joint;
mod likeness;
mod lockstep;
mod referee;
mod rehearsal;
mod search;
mod side_by_side;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut};

use self::calendars::Disagreement;
use self::joint::Joint;
use self::lockstep::Lockstep;
use self::rehearsal::Rehearsal;
use self::side_by_side::Judge;
pub use self::side_by_side::{Sighting, Witness};
use super::{Cancelled, Session, Unsettled};
use crate::automata::{AutomatonId, Network, NormId};
use crate::work::{Halt, Meter};

/// Each of the first two methods gets at most this fraction of the budget, since neither gains much from more.
const QUICK_SHARE: u64 = 64;
/// With less work than this for each norm, a search with dates settles none.
const LEAST_DATED_SEARCH: u64 = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Old,
    New,
}

/// How far two versions are compared. Both comparisons stop at a violation of either version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Every step that breaches one version and not the other is a difference.
    EveryStep,
    /// Only the first instant at which they part counts. They also part when one alone has a duty pending that has no
    /// deadline. "What an edit does" in `docs/versions.md` has the definition.
    UntilTheyPart,
}

/// A norm of one version, numbered as in that version.
pub type SidedNorm = (Side, NormId);

/// Why a difference is neither shown nor ruled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    Search(Unsettled),
    /// The only trace that was found shows it after the versions have parted.
    AfterParting,
}

/// Each norm that makes a difference, or may. Any other is proved to make none.
pub type Differences = BTreeMap<SidedNorm, Result<Witness, Doubt>>;

/// The two versions must have the same events and facts. `twins` pairs automata that are thought to be versions of
/// one another; a wrong pair can only leave more in doubt. The budget is for `sharers` comparisons in all.
pub fn compare(
    versions: [&Network; 2],
    twins: &[[AutomatonId; 2]],
    extent: Extent,
    session: &Session<'_>,
    sharers: usize,
) -> Result<Differences, Cancelled> {
    let disagreement = Disagreement::between(versions);
    let classes = likeness::classes(versions, |automaton| disagreement.concerns(automaton));
    let joint = Joint::new(versions, &classes, twins);
    let mut open: BTreeSet<SidedNorm> = joint.unshared_norms().map(|norm| joint.sided(norm)).collect();
    if open.is_empty() {
        return Ok(Differences::new());
    }
    if versions.into_iter().any(super::instances::are_in) {
        return instances::compare(&joint, open.into_iter().collect(), twins, extent, session, sharers);
    }
    let judge = Judge::new(&joint, extent);
    let mut lockstep = Lockstep::new(&joint, extent);
    let budget = session.budget / sharers.max(1) as u64;
    let share = (budget / 4).min(session.budget / QUICK_SHARE);
    let mut proving = Meter::new(share, Some(session.cancel));
    let mut rehearsing = Meter::new(share, Some(session.cancel));

    unless_cancelled(lockstep.rule_out_plain_cases(&mut open, &mut proving))?;
    let mut rehearsal = Rehearsal::new(&judge, &disagreement);
    unless_cancelled(rehearsal.find_plain_cases(&lockstep.periods_that_may_differ(&open), &mut open, &mut rehearsing))?;
    unless_cancelled(lockstep.rule_out_hard_cases(&mut open, &mut proving))?;
    unless_cancelled(rehearsal.find_hard_cases(&mut open, &mut rehearsing))?;

    // Without dates a search is exact, so more work pays. With them, what is left by now seldom yields.
    let budget = match joint.network.is_dated() {
        false => budget / 2,
        true if share / LEAST_DATED_SEARCH >= open.len() as u64 => share,
        true => 0,
    };
    let mut differences = search::settle_all(&judge, &disagreement, &open, session, budget)?;
    differences.extend(rehearsal.witnesses.into_iter().map(|(norm, witness)| (norm, Ok(witness))));
    Ok(differences)
}

/// A method that runs out of work leaves the rest to the next.
fn unless_cancelled(outcome: Result<(), Halt>) -> Result<(), Cancelled> {
    if outcome == Err(Halt::Cancelled) { Err(Cancelled) } else { Ok(()) }
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Old, Side::New];

    pub fn other(self) -> Side {
        match self {
            Side::Old => Side::New,
            Side::New => Side::Old,
        }
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;
    fn index(&self, side: Side) -> &T {
        &self[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self[side as usize]
    }
}
