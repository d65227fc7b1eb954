//! What the verdicts come to for each norm.

use smallvec::SmallVec;

use super::{Breach, Case};
use crate::automata::{Instance, Modality, NormId};
use crate::contract::Contract;
use crate::run::{Applied, LogMonitor};
use crate::time::Time;

/// Numbers of cases, or of instances.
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
    /// None for a shared norm.
    pub instances: Option<Counts>,
}

impl NormCounts {
    pub fn is_idle(&self) -> bool {
        self.cases.is_idle() && self.instances.as_ref().is_none_or(Counts::is_idle)
    }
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
    fn is_idle(&self) -> bool {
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
    fn add(&mut self, standing: Standing, is_lawful: bool, norm: &CountedNorm) {
        self.listed += 1;
        self.violated_first += usize::from(standing.is_violated_first);
        self.open_in_lawful += usize::from(standing.is_open && is_lawful);
        if standing.is_unsettled && !standing.is_breached {
            self.unsettled += 1;
        } else if standing.has_applied || standing.is_breached || norm.always_applies {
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

/// What one case or instance says of one norm.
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
    is_of_kind: bool,
    /// It applies in every case, also in one that does not list it.
    always_applies: bool,
}

/// The norms of a contract, numbered in source order.
pub struct CountedNorms {
    norms: Vec<CountedNorm>,
    /// By automaton, the numbers of its first and its last norm.
    ranges: Vec<(usize, usize)>,
}

impl CountedNorms {
    pub fn new(contract: &Contract, monitor: &LogMonitor<'_>) -> CountedNorms {
        let mut counted = CountedNorms { norms: Vec::new(), ranges: vec![(0, 0); monitor.network.automata().len()] };
        for (id, norm) in monitor.network.norms() {
            // A duty that is due `by` a trigger is two norms, one before that comes and one after, but counts as one.
            if id.index > 0 && contract.origins[id.automaton].sentence().is_some() {
                continue;
            }
            counted.ranges[id.automaton] = (counted.norms.len() - id.index, counted.norms.len());
            let always_applies = monitor.always_applied.binary_search(&id).is_ok();
            counted.norms.push(CountedNorm {
                id,
                is_of_kind: monitor.network[id.automaton].kind.is_some(),
                is_obligation: norm.modality == Modality::Must,
                always_applies,
            });
        }
        counted
    }

    pub fn has_shared(&self) -> bool {
        self.norms.iter().any(|norm| !norm.is_of_kind)
    }

    #[inline]
    fn number(&self, norm: NormId) -> usize {
        let (first, last) = self.ranges[norm.automaton];
        last.min(first + norm.index)
    }
}

/// What a case's lists say of the copy of a norm that one instance has.
#[derive(Clone, Copy)]
enum Mark {
    Open,
    Unsettled,
    /// With its index among the breaches.
    Breached(usize),
}

/// The marks of the instances of one case, sorted, so that any of those instances can be counted.
pub struct Marks<'a> {
    case: &'a Case,
    marks: Vec<(Instance, NormId, Mark)>,
}

impl Marks<'_> {
    pub fn of(case: &Case) -> Marks<'_> {
        let breached = case.breaches.iter().enumerate().map(|(at, it)| (it.instance, it.norm, Mark::Breached(at)));
        let open = case.open.iter().map(|duty| (duty.instance, duty.norm, Mark::Open));
        let unsettled = case.unsettled.iter().map(|&(norm, instance)| (instance, norm, Mark::Unsettled));
        let mut marks: Vec<_> = breached.chain(open).chain(unsettled).filter(|mark| mark.0 != Instance::NONE).collect();
        marks.sort_by_key(|mark| mark.0);
        Marks { case, marks }
    }
}

/// Counts case by case, at a cost that follows the norms which each case has touched.
pub struct Counter {
    cases: usize,
    /// By norm, as are the next two.
    of_cases: Vec<Counts>,
    /// Empty if no norm is of a kind.
    of_instances: Vec<Counts>,
    standings: Vec<Standing>,
    touched: SmallVec<[usize; 8]>,
}

impl Counter {
    pub fn new(norms: &CountedNorms) -> Counter {
        let length = norms.norms.len();
        let has_kinds = norms.norms.iter().any(|norm| norm.is_of_kind);
        Counter {
            cases: 0,
            of_cases: vec![Counts::default(); length],
            of_instances: vec![Counts::default(); if has_kinds { length } else { 0 }],
            standings: vec![Standing::default(); length],
            touched: SmallVec::new(),
        }
    }

    #[inline]
    fn standing(&mut self, norms: &CountedNorms, norm: NormId) -> &mut Standing {
        let index = norms.number(norm);
        if !std::mem::replace(&mut self.standings[index].is_listed, true) {
            self.touched.push(index);
        }
        &mut self.standings[index]
    }

    #[inline]
    fn note_applied(&mut self, norms: &CountedNorms, applied: &Applied) {
        let standing = self.standing(norms, applied.norm());
        standing.has_applied = true;
        standing.is_done |= applied.is_met;
    }

    fn note_breach(&mut self, norms: &CountedNorms, breach: &Breach) {
        let standing = self.standing(norms, breach.norm);
        standing.is_breached = true;
        standing.lateness = standing.lateness.max(breach.lateness());
    }

    /// Counts the case, and all its instances.
    #[inline]
    pub fn add(&mut self, norms: &CountedNorms, case: &Case) {
        self.add_case(norms, case);
        if self.of_instances.is_empty() {
            return;
        }
        let marks = Marks::of(case);
        (0..case.instances.len()).for_each(|index| self.add_instance(norms, &marks, index));
        for &(applied, instances) in &case.forgotten {
            let number = norms.number(applied.norm());
            self.of_instances[number].applied += instances;
            if applied.is_met || !norms.norms[number].is_obligation {
                self.of_instances[number].met += instances;
            }
        }
    }

    pub fn add_case(&mut self, norms: &CountedNorms, case: &Case) {
        self.cases += 1;
        case.applied.iter().for_each(|applied| self.note_applied(norms, applied));
        case.instances.iter().flat_map(|record| &record.applied).for_each(|applied| self.note_applied(norms, applied));
        case.forgotten.iter().for_each(|(applied, _)| self.note_applied(norms, applied));
        case.open.iter().for_each(|duty| self.standing(norms, duty.norm).is_open = true);
        case.breaches.iter().for_each(|breach| self.note_breach(norms, breach));
        case.first_violations().for_each(|breach| self.standing(norms, breach.norm).is_violated_first = true);
        case.unsettled.iter().for_each(|&(norm, _)| self.standing(norms, norm).is_unsettled = true);
        let is_lawful = !case.is_violated();
        for &index in &self.touched {
            self.of_cases[index].add(std::mem::take(&mut self.standings[index]), is_lawful, &norms.norms[index]);
        }
        self.touched.clear();
    }

    /// `index` is its place among the instances of the case.
    pub fn add_instance(&mut self, norms: &CountedNorms, Marks { case, marks }: &Marks<'_>, index: usize) {
        let instance = Instance::at(index);
        case.instances[index].applied.iter().for_each(|applied| self.note_applied(norms, applied));
        let mut first_violation = None;
        for &(_, norm, mark) in
            marks[marks.partition_point(|mark| mark.0 < instance)..].iter().take_while(|mark| mark.0 == instance)
        {
            match mark {
                Mark::Open => self.standing(norms, norm).is_open = true,
                Mark::Unsettled => self.standing(norms, norm).is_unsettled = true,
                Mark::Breached(at) => {
                    let breach = &case.breaches[at];
                    self.note_breach(norms, breach);
                    if !breach.is_provided_for && *first_violation.get_or_insert(breach.place) == breach.place {
                        self.standing(norms, norm).is_violated_first = true;
                    }
                }
            }
        }
        for &index in &self.touched {
            let standing = std::mem::take(&mut self.standings[index]);
            self.of_instances[index].add(standing, first_violation.is_none(), &norms.norms[index]);
        }
        self.touched.clear();
    }

    pub fn absorb(&mut self, other: Counter) {
        self.cases += other.cases;
        self.of_cases.iter_mut().zip(other.of_cases).for_each(|(own, other)| own.absorb(other));
        self.of_instances.iter_mut().zip(other.of_instances).for_each(|(own, other)| own.absorb(other));
    }

    /// The counts of every norm. It can then count other cases.
    pub fn take(&mut self, norms: &CountedNorms) -> impl Iterator<Item = NormCounts> {
        let all = std::mem::take(&mut self.cases);
        let sorted = |counts: &mut Counts| {
            counts.lateness.sort_unstable();
            std::mem::take(counts)
        };
        norms.norms.iter().enumerate().map(move |(index, norm)| {
            let mut cases = sorted(&mut self.of_cases[index]);
            if norm.always_applies {
                cases.applied += all - cases.listed;
                cases.met += if norm.is_obligation { 0 } else { all - cases.listed };
            }
            let instances = if norm.is_of_kind { Some(sorted(&mut self.of_instances[index])) } else { None };
            NormCounts { norm: norm.id, cases, instances }
        })
    }
}
