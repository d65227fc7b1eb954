//! Which slices to search next, and how much of the budget each gets.

use std::collections::BTreeMap;

use super::slice::Slice;

/// Every slice first gets this fraction of the budget, so that easy answers never wait for hard ones.
const QUICK_SHARE: u64 = 256;
const LEAST_QUICK: u64 = 250_000;
const CHEAP: u64 = 50_000;

/// Goals that have grown into the same slice, and so share one search.
#[derive(Default)]
struct Group {
    /// Sorted.
    goals: Vec<usize>,
    /// The largest allowance that has proved too small.
    tried: u64,
    /// The work of the search that led here, as a guess at that of the next.
    cost: u64,
}

pub struct Scheduler {
    /// Those that have not been tried, and are not expected to be costly. There may be very many.
    cheap: BTreeMap<Slice, Group>,
    groups: BTreeMap<Slice, Group>,
    quick: u64,
}

pub struct Batch {
    pub allowance: u64,
    pub searches: Vec<(Slice, Vec<usize>)>,
}

impl Scheduler {
    pub fn new(budget: u64) -> Scheduler {
        let quick = (budget / QUICK_SHARE).max(budget.min(LEAST_QUICK)).max(1);
        Scheduler { cheap: BTreeMap::new(), groups: BTreeMap::new(), quick }
    }

    /// `cost` is the work of the goal's latest search.
    pub fn add(&mut self, slice: Slice, goal: usize, cost: u64) {
        self.join(slice, goal, cost, 0);
    }

    pub fn retry(&mut self, slice: Slice, goal: usize, tried: u64) {
        self.join(slice, goal, 0, tried);
    }

    fn join(&mut self, slice: Slice, goal: usize, cost: u64, tried: u64) {
        let group = if cost <= CHEAP && tried == 0 && !self.groups.contains_key(&slice) {
            self.cheap.entry(slice).or_default()
        } else {
            let was_cheap = self.cheap.remove(&slice);
            self.groups.entry(slice).or_insert_with(|| was_cheap.unwrap_or_default())
        };
        group.goals.insert(group.goals.partition_point(|&other| other < goal), goal);
        (group.cost, group.tried) = (group.cost.max(cost), group.tried.max(tried));
    }

    pub fn remove_goals(&mut self, is_removed: impl Fn(usize) -> bool) {
        for groups in [&mut self.cheap, &mut self.groups] {
            groups.retain(|_, group| {
                group.goals.retain(|&goal| !is_removed(goal));
                !group.goals.is_empty()
            });
        }
    }

    /// Whether all that is left has already outgrown its quick search.
    pub fn is_all_slow(&self) -> bool {
        self.cheap.is_empty() && !self.groups.is_empty() && self.groups.values().all(|group| group.tried > 0)
    }

    /// Takes out the searches to do next with `work_left`. None means that nothing more can be afforded.
    pub fn next(&mut self, work_left: u64) -> Option<Batch> {
        // In whole shares, so that an edit elsewhere seldom changes an allowance, which would miss the cache.
        let shares = work_left.div_ceil(self.quick);
        // Cheap ones go on growing until they are settled, before costly ones can use up the budget.
        if !self.cheap.is_empty() && shares > 0 {
            let cheap = std::iter::from_fn(|| self.cheap.pop_first()).take(shares as usize);
            return Some(Batch {
                allowance: self.quick,
                searches: cheap.map(|(slice, group)| (slice, group.goals)).collect(),
            });
        }
        let untried = || self.groups.iter().filter(|(_, group)| group.tried == 0);
        let affordable = untried().map(|(_, group)| 4 * group.cost).min().unwrap_or(0).max(CHEAP);
        let untried = untried().filter(|(_, group)| group.cost <= affordable).take(shares as usize);
        let untried: Vec<Slice> = untried.map(|(slice, _)| slice.clone()).collect();
        let (allowance, slices) =
            if untried.is_empty() && shares > 0 { self.slow(shares) } else { (self.quick, untried) };
        let searches: Vec<_> = slices
            .iter()
            .filter_map(|slice| self.groups.remove_entry(slice))
            .map(|(slice, group)| (slice, group.goals))
            .collect();
        if searches.is_empty() { None } else { Some(Batch { allowance, searches }) }
    }

    fn slow(&self, shares: u64) -> (u64, Vec<Slice>) {
        let mut slow: Vec<(&Slice, &Group)> = self.groups.iter().collect();
        slow.sort_by_key(|(slice, group)| (group.tried, slice.automata.len() + slice.norms.len()));
        let allowance = |searches: usize| shares / searches.max(1) as u64 * self.quick;
        // With too many to share the rest, serve the smallest properly rather than starve all.
        while slow.last().is_some_and(|(_, group)| allowance(slow.len()) < 2 * group.tried) {
            slow.pop();
        }
        // A smaller slice may yet grow into a larger one, which should then be searched once for both.
        let ready =
            slow.iter().filter(|(slice, _)| !slow.iter().any(|(other, _)| other != slice && slice.includes(other)));
        (allowance(slow.len()), ready.map(|(slice, _)| Slice::clone(slice)).collect())
    }
}
