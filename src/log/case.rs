//! The verdict on one case. Every time in it is on the log's axis.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::ledger::{self, DutyRecord};
use super::roster::InstanceRecord;
use crate::automata::{Deadline, Event, FactId, Instance, NormId, Step, Trace};
use crate::run::{Applied, ComingDuty, Duty};
use crate::time::Time;

#[derive(Clone, Debug, Default)]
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
    /// The duties whose delays are running, the first to start first.
    pub coming: Vec<ComingDuty>,
    /// As [`crate::run::LogRun::applied`] gives them.
    pub applied: Vec<Applied>,
    /// By [`Instance::index`].
    pub instances: Vec<InstanceRecord>,
    /// The instances that a stream has forgotten had no breach. This says to how many each norm applied.
    pub forgotten: Vec<(Applied, usize)>,
    pub lost_starts: Vec<LostStarts>,
    /// Only for [`super::Options::keeps_duties`]: all of them, in the order of their starts.
    pub duties: Vec<DutyRecord>,
    /// The facts for which it, or one of its instances, has no value. The lists above hold only what is so for every value.
    pub missing_facts: SmallVec<[FactId; 2]>,
    /// The norms that it breaches for some values and not for others, sorted.
    pub unsettled: Vec<(NormId, Instance)>,
    /// The first step that repeated an event which happens only once.
    pub repeat: Option<(Event, StepPlace)>,
    /// The first line with only a date, where another event of that day has a time of day.
    pub vague_line: Option<u32>,
    /// By grouping of `--by`, its label, which is empty where it has none.
    pub labels: Vec<SmolStr>,
    /// The index of a grouping whose column has several values in this case, or in one of its instances.
    pub varying_label: Option<usize>,
    /// Only for [`super::Options::keeps_traces`]: each way in which it may have gone, with the time from which its
    /// steps count.
    pub traces: Vec<(Time, Trace)>,
}

#[derive(Clone, Debug)]
pub struct Breach {
    pub norm: NormId,
    /// [`Instance::NONE`] for a shared norm, also if the step names an instance.
    pub instance: Instance,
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
        self.breaches.is_empty() && self.open.is_empty() && self.coming.is_empty() && self.unsettled.is_empty()
    }

    pub(super) fn duties_met(&self) -> usize {
        self.applied
            .iter()
            .chain(self.instances.iter().flat_map(|it| &it.applied))
            .filter(|applied| applied.is_met)
            .count()
    }

    /// The duties that are open, and those that are coming.
    pub(super) fn pending(&self) -> impl Iterator<Item = &Duty> {
        self.open.iter().chain(self.coming.iter().map(|coming| &coming.duty))
    }

    pub fn names(&self) -> CaseNames<'_> {
        CaseNames { case: self.name.as_deref(), instances: &self.instances }
    }

    /// How often each norm is breached, for each instance.
    fn breach_counts(&self) -> FxHashMap<(NormId, Instance), usize> {
        let mut counts = FxHashMap::default();
        self.breaches.iter().for_each(|breach| *counts.entry((breach.norm, breach.instance)).or_default() += 1);
        counts
    }

    fn open_norms(&self) -> FxHashSet<(NormId, Instance)> {
        self.open.iter().map(|duty| (duty.norm, duty.instance)).collect()
    }

    /// Whether two readings of a case breach the same norms as often, and leave the same ones open.
    pub(super) fn agrees_with(&self, other: &Case) -> bool {
        self.breach_counts() == other.breach_counts() && self.open_norms() == other.open_norms()
    }

    /// Keeps what is so in another reading too.
    pub(super) fn intersect(&mut self, other: &Case) {
        let own = self.breach_counts();
        let mut others = other.breach_counts();
        self.unsettled
            .extend(own.keys().chain(others.keys()).filter(|it| !own.contains_key(it) || !others.contains_key(it)));
        self.unsettled.sort_unstable();
        self.unsettled.dedup();
        self.breaches.retain(|breach| match others.get_mut(&(breach.norm, breach.instance)) {
            Some(unmatched @ 1..) => {
                *unmatched -= 1;
                true
            }
            _ => false,
        });
        let open = other.open_norms();
        self.open.retain(|duty| open.contains(&(duty.norm, duty.instance)));
        let coming: FxHashSet<_> = other.coming.iter().map(|it| (it.duty.norm, it.duty.instance)).collect();
        self.coming.retain(|it| coming.contains(&(it.duty.norm, it.duty.instance)));
        self.applied.retain_mut(|applied| is_applied_too(applied, &other.applied));
        ledger::merge(&mut self.duties, &other.duties);
    }

    /// Takes back all that it says of these norms.
    pub(super) fn unsettle(&mut self, norms: FxHashSet<(NormId, Instance)>) {
        self.breaches.retain(|breach| !norms.contains(&(breach.norm, breach.instance)) || breach.is_told);
        self.open.retain(|duty| !norms.contains(&(duty.norm, duty.instance)));
        self.coming.retain(|it| !norms.contains(&(it.duty.norm, it.duty.instance)));
        self.duties.iter_mut().filter(|it| norms.contains(&(it.norm, it.instance))).for_each(DutyRecord::unsettle);
        self.unsettled.extend(norms);
        self.unsettled.sort_unstable();
        self.unsettled.dedup();
    }
}

/// Whether `others`, which is sorted, has its norm. It then counts as met only if it is met there too.
pub(super) fn is_applied_too(applied: &mut Applied, others: &[Applied]) -> bool {
    let found = others.binary_search_by_key(&applied.norm(), Applied::norm);
    found.inspect(|&at| applied.is_met &= others[at].is_met).is_ok()
}

/// What a case and its instances are called.
#[derive(Clone, Copy)]
pub struct CaseNames<'a> {
    pub case: Option<&'a str>,
    pub instances: &'a [InstanceRecord],
}

impl<'a> CaseNames<'a> {
    /// None for what is shared.
    pub fn instance(&self, instance: Instance) -> Option<&'a InstanceRecord> {
        self.instances.get(instance.index()?)
    }

    pub fn key(&self, instance: Instance) -> Option<&'a str> {
        Some(&self.instance(instance)?.key)
    }
}

/// The starts of one duty that came while it was still open.
#[derive(Clone, Copy, Debug)]
pub struct LostStarts {
    pub norm: NormId,
    pub count: usize,
    pub first_line: Option<u32>,
}
