//! The verdicts of a log, and what they come to for each norm.

use super::judge::Judge;
use super::reading::Reading;
use super::{Case, Times};
use crate::automata::{Modality, NormId};
use crate::run::LogMonitor;
use crate::time::Time;

pub struct Report {
    /// In the order of their first steps.
    pub cases: Vec<Case>,
    /// For every norm, in source order.
    pub tallies: Vec<NormCounts>,
    pub times: Times,
    /// None for a trace.
    pub reading: Option<Reading>,
    pub warnings: Vec<String>,
}

/// Numbers of cases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NormCounts {
    pub norm: NormId,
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
}

impl NormCounts {
    /// The share of the cases in which it applied that breached it.
    pub fn rate(&self) -> Option<f64> {
        (self.applied > 0).then(|| self.breached as f64 / self.applied as f64)
    }

    /// The middle value, or the mean of the middle two.
    pub fn median_lateness(&self) -> Option<Time> {
        let [lower, upper] = [self.lateness.len().checked_sub(1)?, self.lateness.len()].map(|at| self.lateness[at / 2]);
        Some(Time::from_ticks(lower.ticks().midpoint(upper.ticks())))
    }
}

/// What one case says of one norm.
#[derive(Clone, Copy, Default)]
struct NormInCase {
    is_listed: bool,
    has_applied: bool,
    is_done: bool,
    is_open: bool,
    is_breached: bool,
    is_violated_first: bool,
    is_unsettled: bool,
    lateness: Option<Time>,
}

/// Counts case by case, at a cost that follows the norms which each case has touched.
struct Counter {
    tallies: Vec<NormCounts>,
    /// By automaton, the index of its first norm's tally.
    first_norms: Vec<usize>,
    /// By tally: whether it is an obligation, and whether it applies in every case.
    kinds: Vec<(bool, bool)>,
    /// By tally, the cases that have touched it.
    listed: Vec<usize>,
    standings: Vec<NormInCase>,
    touched: Vec<usize>,
}

impl Counter {
    fn new(monitor: &LogMonitor<'_>) -> Counter {
        let mut tallies = Vec::new();
        let mut kinds = Vec::new();
        let mut first_norms = vec![0; monitor.network.automata().len()];
        for (norm, meaning) in monitor.network.norms() {
            first_norms[norm.automaton] = tallies.len() - norm.index;
            kinds.push((meaning.modality == Modality::Must, monitor.always_applied.binary_search(&norm).is_ok()));
            let (applied, met, pending, breached, unsettled, lateness, violated_first, open_in_lawful) =
                Default::default();
            tallies.push(NormCounts {
                norm,
                applied,
                met,
                pending,
                breached,
                unsettled,
                lateness,
                violated_first,
                open_in_lawful,
            });
        }
        let listed = vec![0; tallies.len()];
        let standings = vec![NormInCase::default(); tallies.len()];
        Counter { tallies, first_norms, kinds, listed, standings, touched: Vec::new() }
    }

    #[inline]
    fn standing(&mut self, norm: NormId) -> &mut NormInCase {
        let index = self.first_norms[norm.automaton] + norm.index;
        if !std::mem::replace(&mut self.standings[index].is_listed, true) {
            self.touched.push(index);
        }
        &mut self.standings[index]
    }

    fn add(&mut self, case: &Case) {
        for applied in &case.applied {
            let standing = self.standing(applied.norm());
            (standing.has_applied, standing.is_done) = (true, applied.is_met);
        }
        for duty in &case.open {
            let standing = self.standing(duty.norm);
            standing.is_open = true;
        }
        for breach in &case.breaches {
            let standing = self.standing(breach.norm);
            (standing.is_breached, standing.lateness) = (true, standing.lateness.max(breach.lateness()));
        }
        case.first_violations().for_each(|breach| self.standing(breach.norm).is_violated_first = true);
        case.unsettled.iter().for_each(|&norm| self.standing(norm).is_unsettled = true);
        let is_lawful = !case.is_violated();
        for index in self.touched.drain(..) {
            let standing = std::mem::take(&mut self.standings[index]);
            let tally = &mut self.tallies[index];
            let (is_obligation, always_applies) = self.kinds[index];
            self.listed[index] += 1;
            tally.violated_first += usize::from(standing.is_violated_first);
            tally.open_in_lawful += usize::from(standing.is_open && is_lawful);
            if standing.is_unsettled {
                tally.unsettled += 1;
            } else if standing.has_applied || always_applies {
                tally.applied += 1;
                if standing.is_breached {
                    tally.breached += 1;
                    tally.lateness.extend(standing.lateness);
                } else if standing.is_open {
                    tally.pending += 1;
                } else if standing.is_done || !is_obligation {
                    tally.met += 1;
                }
            }
        }
    }

    fn finish(mut self, cases: usize) -> Vec<NormCounts> {
        for ((tally, &(is_obligation, always_applies)), listed) in
            self.tallies.iter_mut().zip(&self.kinds).zip(self.listed)
        {
            if always_applies {
                tally.applied += cases - listed;
                tally.met += if is_obligation { 0 } else { cases - listed };
            }
            tally.lateness.sort_unstable();
        }
        self.tallies
    }
}

impl Report {
    pub(super) fn new(judge: Judge<'_, '_>, cases: Vec<Case>, reading: Option<Reading>) -> Report {
        let mut counter = Counter::new(judge.monitor);
        cases.iter().for_each(|case| counter.add(case));
        Report {
            tallies: counter.finish(cases.len()),
            cases,
            times: judge.reader.times,
            reading,
            warnings: judge.warnings,
        }
    }
}
