//! The verdict on one case. Every time in it is on the log's axis.

use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::automata::{Deadline, Event, FactId, NormId, Step, Trace};
use crate::run::{Applied, Duty};
use crate::time::Time;

#[derive(Clone, Debug)]
pub struct Case {
    pub name: Option<SmolStr>,
    /// The time of its first row, and that of its last.
    pub span: (Time, Time),
    /// Those that were judged.
    pub rows: u64,
    /// In order.
    pub breaches: Vec<Breach>,
    /// The first to fall due first.
    pub open: Vec<Duty>,
    /// As [`crate::run::LogRun::applied`] gives them.
    pub applied: Vec<Applied>,
    /// The facts for which it has no value. The lists above hold only what is so for every value.
    pub missing_facts: SmallVec<[FactId; 2]>,
    /// The norms that it breaches for some values and not for others, sorted.
    pub unsettled: Vec<NormId>,
    /// The first step that repeated an event which happens only once.
    pub repeat: Option<(Event, StepPlace)>,
    /// The first line with only a date, where another event of that day has a time of day.
    pub vague_line: Option<u32>,
    /// By grouping of `--by`, its label, which is empty where it has none.
    pub labels: Vec<SmolStr>,
    /// The index of a grouping whose column has several values in this case.
    pub varying_label: Option<u32>,
    /// Only for [`super::Options::keeps_traces`]: each way in which it may have gone, with the time from which its
    /// steps count.
    pub traces: Vec<(Time, Trace)>,
}

#[derive(Clone, Debug)]
pub struct Breach {
    pub norm: NormId,
    pub missed: Option<Deadline>,
    /// Any other breach is a violation.
    pub is_provided_for: bool,
    /// The step that shows it.
    pub step: Step,
    pub place: StepPlace,
    /// When the action whose deadline was missed was done after all.
    pub done: Option<Time>,
    /// If the deadline is the end of a day, and `done` is a date with no time of day, the days between the two.
    pub days_late: Option<u32>,
    /// It was handed on as soon as it was found.
    pub is_told: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepPlace {
    /// From 1.
    pub number: usize,
    /// None for the `wait` that `--until` adds.
    pub line: Option<u32>,
}

impl Breach {
    pub fn lateness(&self) -> Option<Time> {
        match self.days_late {
            Some(days) => Some(Time::DAY.times(days.into())),
            None => Some(self.done? - self.missed?.at),
        }
    }
}

impl Case {
    /// The violations of the first step that has any.
    pub fn first_violations(&self) -> impl Iterator<Item = &Breach> {
        let violations = self.breaches.iter().filter(|breach| !breach.is_provided_for);
        let first = violations.clone().next().map(|breach| breach.place);
        violations.take_while(move |breach| Some(breach.place) == first)
    }

    pub fn is_violated(&self) -> bool {
        self.breaches.iter().any(|breach| !breach.is_provided_for)
    }

    /// Whether there is nothing to say of it.
    pub fn is_clean(&self) -> bool {
        self.breaches.is_empty() && self.open.is_empty() && self.unsettled.is_empty()
    }

    pub(super) fn duties_met(&self) -> usize {
        self.applied.iter().filter(|applied| applied.is_met).count()
    }

    /// The norm of each breach, sorted.
    fn breached_norms(&self) -> Vec<NormId> {
        let mut norms: Vec<NormId> = self.breaches.iter().map(|breach| breach.norm).collect();
        norms.sort_unstable();
        norms
    }

    /// Whether two readings of a case breach the same norms as often, and leave the same ones open.
    pub(super) fn agrees_with(&self, other: &Case) -> bool {
        let is_open_in = |case: &Case, duty: &Duty| case.open.iter().any(|open| open.norm == duty.norm);
        self.breached_norms() == other.breached_norms()
            && self.open.len() == other.open.len()
            && self.open.iter().all(|duty| is_open_in(other, duty))
    }

    /// Keeps what is so in another reading too.
    pub(super) fn intersect(&mut self, other: &Case) {
        let own = self.breached_norms();
        let others = other.breached_norms();
        let is_in = |norms: &[NormId], norm: &NormId| norms.binary_search(norm).is_ok();
        self.unsettled.extend(own.iter().chain(&others).filter(|norm| !is_in(&own, norm) || !is_in(&others, norm)));
        self.unsettled.sort_unstable();
        self.unsettled.dedup();
        let mut unmatched = others;
        self.breaches.retain(|breach| unmatched.binary_search(&breach.norm).map(|at| unmatched.remove(at)).is_ok());
        self.open.retain(|duty| other.open.iter().any(|open| open.norm == duty.norm));
        self.applied.retain_mut(|applied| {
            let found = other.applied.binary_search_by_key(&applied.norm(), Applied::norm);
            found.inspect(|&at| applied.is_met &= other.applied[at].is_met).is_ok()
        });
    }
}
