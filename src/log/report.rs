//! The verdicts of a log, as a whole and by group.

use smol_str::SmolStr;

use super::counts::{CountedNorms, Counter, Marks, NormCounts};
use super::grouping::{Grouping, compare_labels};
use super::judge::Judge;
use super::reading::Reading;
use super::verdicts::{Totals, Verdicts};
use super::{Case, Faults, Times};
use crate::time::Time;

pub struct Report {
    /// In the order of their first steps. Empty if they were written out, and no grouping needs them.
    pub cases: Vec<Case>,
    /// What the writer made of the cases, in that order.
    pub text: Vec<Vec<u8>>,
    pub totals: Totals,
    /// As [`super::Overview::cases`].
    pub cases_in_log: usize,
    pub has_named_cases: bool,
    /// For every norm, in source order.
    pub tallies: Vec<NormCounts>,
    /// Those of `--by`.
    pub groupings: Vec<Grouping>,
    pub times: Times,
    /// None for a trace.
    pub reading: Option<Reading>,
    /// The bad rows, if they were to be skipped.
    pub skipped: Faults,
    pub warnings: Vec<String>,
    norms: CountedNorms,
}

/// The cases and the instances that have the same labels.
pub struct Group {
    pub labels: Vec<SmolStr>,
    pub totals: Totals,
    /// For the norms that had a part in it, in source order.
    pub tallies: Vec<NormCounts>,
}

impl Report {
    pub(super) fn new(judge: Judge<'_, '_>, mut verdicts: Verdicts, reading: Option<Reading>) -> Report {
        let tallies = verdicts.counter.take(&judge.norms).collect();
        Report {
            cases: verdicts.cases,
            text: verdicts.text,
            totals: verdicts.totals,
            cases_in_log: verdicts.cases_in_log,
            has_named_cases: judge.reader.cases.len() > 0 && !judge.reader.cases.name(0).is_empty(),
            tallies,
            groupings: judge.reader.labels.groupings,
            times: judge.reader.times,
            reading,
            skipped: judge.skipped,
            warnings: judge.warnings,
            norms: judge.norms,
        }
    }

    /// When each case that is kept begins, and each of its instances.
    pub fn starts(&self) -> impl Iterator<Item = Time> {
        self.cases.iter().flat_map(|case| case.instances.iter().filter_map(|record| record.start).chain([case.span.0]))
    }

    /// Those of `--by`, in order.
    pub fn groups(&self) -> Vec<Group> {
        if self.groupings.is_empty() { Vec::new() } else { self.groups_by(|_, labels| labels.to_vec()) }
    }

    /// `labels_of` is given the time at which a case or an instance begins, and its labels under `--by`.
    pub fn groups_by(&self, labels_of: impl Fn(Time, &[SmolStr]) -> Vec<SmolStr>) -> Vec<Group> {
        let marks: Vec<Marks<'_>> = self.cases.iter().map(Marks::of).collect();
        // Each member is the index of a case, and of one of its instances unless it is the case itself.
        let mut members = rustc_hash::FxHashMap::<Vec<SmolStr>, Vec<(usize, Option<usize>)>>::default();
        for (number, case) in self.cases.iter().enumerate() {
            members.entry(labels_of(case.span.0, &case.labels)).or_default().push((number, None));
            for (index, record) in case.instances.iter().enumerate() {
                let Some(start) = record.start else { continue };
                members.entry(labels_of(start, &record.labels)).or_default().push((number, Some(index)));
            }
        }
        let mut counter = Counter::new(&self.norms);
        let mut groups = Vec::new();
        for (labels, members) in members {
            let mut totals = Totals::default();
            for (number, instance) in members {
                match instance {
                    Some(index) => counter.add_instance(&self.norms, &marks[number], index),
                    None => {
                        totals.add(&self.cases[number]);
                        counter.add_case(&self.norms, &self.cases[number]);
                    }
                }
            }
            let tallies = counter.take(&self.norms).filter(|tally| !tally.is_idle()).collect();
            groups.push(Group { labels, totals, tallies });
        }
        groups.sort_unstable_by(|first, second| compare_labels(&first.labels, &second.labels));
        groups
    }
}
