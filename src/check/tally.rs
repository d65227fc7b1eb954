//! Counts conflicts by how they are reported: once for each pair of sentences.

use super::{Snapshot, conflict, grouping};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::{Grade, Prospects};
use crate::wording::count;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Confirmed,
    Possible,
    Allowed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub confirmed: usize,
    pub possible: usize,
    pub allowed: usize,
    /// Of the confirmed ones, by [`Grade`].
    graded: [usize; 3],
}

/// A witness proves nothing while parts of the file are left out.
pub fn is_certain(snapshot: &Snapshot, conflict: &Conflict) -> bool {
    conflict.witness().is_some() && snapshot.errors.is_empty()
}

impl Standing {
    pub fn of(snapshot: &Snapshot, conflict: &Conflict) -> Standing {
        match conflict::allowed(&snapshot.contract, conflict) {
            Some(_) => Standing::Allowed,
            None if is_certain(snapshot, conflict) => Standing::Confirmed,
            None => Standing::Possible,
        }
    }
}

impl Tally {
    pub fn of(snapshot: &Snapshot, conflicts: &[Conflict]) -> Tally {
        let mut tally = Tally::default();
        grouping::groups(snapshot, conflicts).iter().for_each(|group| tally.add(snapshot, group.worst));
        tally
    }

    pub fn add(&mut self, snapshot: &Snapshot, conflict: &Conflict) {
        match Standing::of(snapshot, conflict) {
            Standing::Confirmed => {
                self.confirmed += 1;
                conflict.grading.grade().inspect(|&grade| self.graded[grade as usize] += 1);
            }
            Standing::Possible => self.possible += 1,
            Standing::Allowed => self.allowed += 1,
        }
    }

    pub fn with_grade(&self, grade: Grade) -> usize {
        self.graded[grade as usize]
    }

    /// "3 conflicts (1 dead-end, 2 passing)", or nothing if none is confirmed.
    pub fn confirmed_text(&self) -> Option<String> {
        let grade_text = |&grade: &Grade| match self.with_grade(grade) {
            0 => None,
            all if all == self.confirmed => Some(grade.name().to_owned()),
            some => Some(format!("{some} {}", grade.name())),
        };
        let grades: Vec<String> = Grade::WORST_FIRST.iter().filter_map(grade_text).collect();
        let grades = if grades.is_empty() { String::new() } else { format!(" ({})", grades.join(", ")) };
        if self.confirmed > 0 { Some(count(self.confirmed, "conflict") + &grades) } else { None }
    }
}

/// The conflicts found so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known<'a> {
    pub conflicts: &'a [Conflict],
    /// By claim. Empty until they are settled.
    pub claims: &'a [super::claims::Finding],
    /// None until the conflicts are graded.
    pub prospects: Option<&'a Prospects>,
    /// More may come.
    pub is_checking: bool,
    /// The check was given up, as it is past a limit or has failed.
    pub is_refused: bool,
}
