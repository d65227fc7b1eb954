//! LU bounds: which clocks matter in each state, and up to which constants from below (L) and from above (U).
//!
//! Comparisons of two clocks defeat the usual bounds. So zones are split until each such comparison is decided
//! (Bengtsson and Yi), and both clocks get the bounds that it turns into when the other is reset.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::guard::Guard;
use super::{Member, State};
use crate::work::{Halt, Meter};
use crate::zone::{self, ClockBounds, Constraint, Formula};

#[derive(Clone, Debug, Default)]
pub struct LuBounds {
    /// Sorted by clock. A clock that is absent is dead: nothing reads it before its next reset.
    pub clocks: SmallVec<[(usize, ClockBounds); 2]>,
    /// Sorted, each with `x < y`.
    pub differences: Vec<Constraint>,
}

/// Which truth values of a formula some run depends on.
#[derive(Clone, Copy)]
pub struct Polarity {
    holds: bool,
    fails: bool,
}

impl Polarity {
    pub const NEITHER: Polarity = Polarity { holds: false, fails: false };
    pub const HOLDS: Polarity = Polarity { holds: true, fails: false };
    pub const FAILS: Polarity = Polarity { holds: false, fails: true };
    pub const BOTH: Polarity = Polarity { holds: true, fails: true };

    pub fn or(self, other: Polarity) -> Polarity {
        Polarity { holds: self.holds || other.holds, fails: self.fails || other.fails }
    }
}

/// The largest value that each clock is reset to.
pub type ResetValues = FxHashMap<usize, i128>;

pub fn largest_resets(states: &[State]) -> ResetValues {
    let mut values = ResetValues::default();
    for &(clock, value) in states.iter().flat_map(|state| &state.lines).flat_map(|line| &line.resets) {
        values.entry(clock).and_modify(|largest| *largest = value.max(*largest)).or_insert(value);
    }
    values
}

impl LuBounds {
    pub fn of(formula: &Formula, polarity: Polarity, resets: &ResetValues) -> LuBounds {
        let mut bounds = LuBounds::default();
        bounds.read(formula, polarity, resets);
        bounds
    }

    fn read(&mut self, formula: &Formula, polarity: Polarity, resets: &ResetValues) {
        formula.for_each_atom(&mut |atom| {
            let atoms = [(polarity.holds, atom), (polarity.fails, atom.negated())];
            atoms.into_iter().filter(|wanted| wanted.0).for_each(|(_, atom)| self.read_atom(atom, resets));
        });
    }

    fn read_atom(&mut self, atom: Constraint, resets: &ResetValues) {
        let value = zone::value(atom.bound);
        match (atom.x, atom.y) {
            (x, 0) => _ = self.raise(x, ClockBounds { upper: value.max(0), ..ClockBounds::NONE }),
            (0, y) => _ = self.raise(y, ClockBounds { lower: (-value).max(0), ..ClockBounds::NONE }),
            (x, y) => {
                for (clock, other, value) in [(x, y, value), (y, x, -value)] {
                    let bound = (value + resets.get(&other).unwrap_or(&0)).max(0);
                    self.raise(clock, ClockBounds { lower: bound, upper: bound });
                }
                self.split_on(if x < y { atom } else { atom.negated() });
            }
        }
    }

    /// Tells all values of `clock` up to `bound` apart.
    pub fn keep_exact(&mut self, clock: usize, bound: i128) {
        self.raise(clock, ClockBounds { lower: bound, upper: bound });
    }

    /// These three say whether anything changed.
    fn raise(&mut self, clock: usize, bounds: ClockBounds) -> bool {
        match self.clocks.binary_search_by_key(&clock, |entry| entry.0) {
            Ok(at) => {
                let old = self.clocks[at].1;
                self.clocks[at].1 = old.join(bounds);
                self.clocks[at].1 != old
            }
            Err(at) => {
                self.clocks.insert(at, (clock, bounds));
                true
            }
        }
    }

    fn split_on(&mut self, difference: Constraint) -> bool {
        self.differences.binary_search(&difference).map_err(|at| self.differences.insert(at, difference)).is_err()
    }

    /// Takes on what `other` asks of the clocks that are `kept`.
    pub fn absorb(&mut self, other: &LuBounds, kept: impl Fn(usize) -> bool) -> bool {
        let mut changed = false;
        for &(clock, bounds) in other.clocks.iter().filter(|entry| kept(entry.0)) {
            changed |= self.raise(clock, bounds);
        }
        for &difference in other.differences.iter().filter(|difference| kept(difference.x) && kept(difference.y)) {
            changed |= self.split_on(difference);
        }
        changed
    }
}

/// Gives each state what it reads itself, and what later states read of the clocks that are not reset on the way.
pub fn spread(member: &mut Member<'_>, resets: &ResetValues, meter: &mut Meter<'_>) -> Result<(), Halt> {
    let count = member.states.len();
    let mut incoming = vec![SmallVec::<[(usize, Option<usize>); 2]>::new(); count];
    for (id, written) in member.automaton.states.iter().enumerate() {
        let mut bounds = LuBounds::default();
        for (index, line) in member.states[id].lines.iter().enumerate() {
            line.guard.for_each_leaf(&mut |leaf| {
                if let Guard::Clocks(formula) = leaf {
                    bounds.read(formula, Polarity::BOTH, resets);
                }
            });
            incoming[written.transitions[index].target].push((id, Some(index)));
        }
        written.after_breach.inspect(|&target| incoming[target].push((id, None)));
        for &timeout in &member.states[id].timeouts {
            bounds.read(&Formula::Atom(timeout), Polarity::BOTH, resets);
        }
        // A norm's own clock lives only while its norm is active, which a location knows and a state does not.
        member
            .norms_in(id)
            .for_each(|(_, norm)| _ = bounds.absorb(&norm.bounds, |clock| Some(clock) != norm.own_clock));
        member.states[id].bounds = bounds;
    }
    let entry_reset = [(member.entry_clock(), 0)];
    let mut queue = (0..count).collect::<Vec<_>>();
    let mut is_queued = vec![true; count];
    while let Some(target) = queue.pop() {
        is_queued[target] = false;
        let later = member.states[target].bounds.clone();
        for &(source, index) in &incoming[target] {
            meter.spend(20 + 100 * (later.clocks.len() + later.differences.len()))?;
            let State { lines, bounds, .. } = &mut member.states[source];
            let resets = index.map_or(&entry_reset[..], |index| &lines[index].resets);
            if bounds.absorb(&later, |clock| resets.iter().all(|reset| reset.0 != clock)) && !is_queued[source] {
                is_queued[source] = true;
                queue.push(source);
            }
        }
    }
    Ok(())
}
