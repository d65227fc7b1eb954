//! What the verdicts come to for each norm.

use super::Case;
use crate::automata::{Modality, NormId};
use crate::run::LogMonitor;
use crate::time::Time;

/// Numbers of cases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub applied: usize,
    /// Neither breached nor open, and if it is an obligation, done in time.
    pub met: usize,
    /// Not breached, and yet to be met.
    pub pending: usize,
    pub breached: usize,
    /// Breached for some values of a missing fact and not for others.
    pub unsettled: usize,
    /// For each case in which it was breached and then done after all, the longest that this took. Sorted.
    pub lateness: Vec<Time>,
    /// It is among the case's first violations.
    pub violated_first: usize,
    /// It is open in a case that has no violation.
    pub open_in_lawful: usize,
    /// The cases that have touched it.
    listed: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NormCounts {
    pub norm: NormId,
    pub cases: Counts,
}

impl Counts {
    /// The share of the cases in which it applied that breached it.
    pub fn rate(&self) -> Option<f64> {
        if self.applied == 0 { None } else { Some(self.breached as f64 / self.applied as f64) }
    }

    /// The middle value, or the mean of the middle two.
    pub fn median_lateness(&self) -> Option<Time> {
        let [lower, upper] = [self.lateness.len().checked_sub(1)?, self.lateness.len()].map(|at| self.lateness[at / 2]);
        Some(Time::from_ticks(lower.ticks().midpoint(upper.ticks())))
    }

    /// Whether the norm had no part in any case.
    pub fn is_idle(&self) -> bool {
        self.applied == 0 && self.unsettled == 0
    }

    fn absorb(&mut self, mut other: Counts) {
        self.applied += other.applied;
        self.met += other.met;
        self.pending += other.pending;
        self.breached += other.breached;
        self.unsettled += other.unsettled;
        self.lateness.append(&mut other.lateness);
        self.violated_first += other.violated_first;
        self.open_in_lawful += other.open_in_lawful;
        self.listed += other.listed;
    }

    #[inline]
    fn add(&mut self, standing: Standing, norm: &CountedNorm) {
        self.listed += 1;
        if standing.is_unsettled {
            self.unsettled += 1;
        } else if standing.has_applied || norm.always_applies {
            self.applied += 1;
            if standing.is_breached {
                self.breached += 1;
                self.lateness.extend(standing.lateness);
            } else if standing.is_open {
                self.pending += 1;
            } else if standing.is_done || !norm.is_obligation {
                self.met += 1;
            }
        }
    }
}

/// What one case says of one norm.
#[derive(Clone, Copy, Default)]
struct Standing {
    is_listed: bool,
    has_applied: bool,
    is_done: bool,
    is_open: bool,
    is_breached: bool,
    is_violated_first: bool,
    is_unsettled: bool,
    lateness: Option<Time>,
}

struct CountedNorm {
    id: NormId,
    is_obligation: bool,
    /// It applies in every case, also in one that does not list it.
    always_applies: bool,
}

/// The norms of a contract, numbered in source order.
pub struct CountedNorms {
    norms: Vec<CountedNorm>,
    /// By automaton, the number of its first norm.
    firsts: Vec<usize>,
}

impl CountedNorms {
    pub fn new(monitor: &LogMonitor<'_>) -> CountedNorms {
        let mut counted = CountedNorms { norms: Vec::new(), firsts: vec![0; monitor.network.automata().len()] };
        for (id, norm) in monitor.network.norms() {
            counted.firsts[id.automaton] = counted.norms.len() - id.index;
            let always_applies = monitor.always_applied.binary_search(&id).is_ok();
            counted.norms.push(CountedNorm { id, is_obligation: norm.modality == Modality::Must, always_applies });
        }
        counted
    }
}

/// Counts case by case, at a cost that follows the norms which each case has touched.
pub struct Counter {
    cases: usize,
    /// By norm, as are the standings.
    counts: Vec<Counts>,
    standings: Vec<Standing>,
    touched: Vec<usize>,
}

impl Counter {
    pub fn new(norms: &CountedNorms) -> Counter {
        let length = norms.norms.len();
        Counter {
            cases: 0,
            counts: vec![Counts::default(); length],
            standings: vec![Standing::default(); length],
            touched: Vec::new(),
        }
    }

    #[inline]
    fn standing(&mut self, norms: &CountedNorms, norm: NormId) -> &mut Standing {
        let index = norms.firsts[norm.automaton] + norm.index;
        if !std::mem::replace(&mut self.standings[index].is_listed, true) {
            self.touched.push(index);
        }
        &mut self.standings[index]
    }

    pub fn add(&mut self, norms: &CountedNorms, case: &Case) {
        self.cases += 1;
        for applied in &case.applied {
            let standing = self.standing(norms, applied.norm());
            standing.has_applied = true;
            standing.is_done |= applied.is_met;
        }
        for duty in &case.open {
            self.standing(norms, duty.norm).is_open = true;
        }
        for breach in &case.breaches {
            let standing = self.standing(norms, breach.norm);
            standing.is_breached = true;
            standing.lateness = standing.lateness.max(breach.lateness());
        }
        case.first_violations().for_each(|breach| self.standing(norms, breach.norm).is_violated_first = true);
        case.unsettled.iter().for_each(|&norm| self.standing(norms, norm).is_unsettled = true);
        let is_lawful = !case.is_violated();
        for index in self.touched.drain(..) {
            let standing = std::mem::take(&mut self.standings[index]);
            let counts = &mut self.counts[index];
            counts.violated_first += usize::from(standing.is_violated_first);
            counts.open_in_lawful += usize::from(standing.is_open && is_lawful);
            counts.add(standing, &norms.norms[index]);
        }
    }

    pub fn absorb(&mut self, other: Counter) {
        self.cases += other.cases;
        self.counts.iter_mut().zip(other.counts).for_each(|(own, other)| own.absorb(other));
    }

    /// The counts of every norm. It can then count other cases.
    pub fn take(&mut self, norms: &CountedNorms) -> impl Iterator<Item = NormCounts> {
        let all = std::mem::take(&mut self.cases);
        self.counts.iter_mut().zip(&norms.norms).map(move |(counts, norm)| {
            let mut cases = std::mem::take(counts);
            if norm.always_applies {
                cases.applied += all - cases.listed;
                cases.met += if norm.is_obligation { 0 } else { all - cases.listed };
            }
            cases.lateness.sort_unstable();
            NormCounts { norm: norm.id, cases }
        })
    }
}
