//! The results of `tca check`, one file a format.
//!
//! There may be a hundred thousand conflicts, so each format words and writes one finding at a time.

pub mod github;
pub mod json;
pub mod sarif;
pub mod text;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use serde::{Serialize, Serializer};

use super::Status;
use crate::check::assessment::{Assessment, Stage};
use crate::check::fixes::Remedies;
use crate::check::imports::FileSource;
use crate::check::{Snapshot, conflict, dead_ends, grouping};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::disk::Disk;

/// One file that was named, and all that was found in it.
pub struct Checked {
    pub path: PathBuf,
    /// If it could not be read, the snapshot is empty but for the error that says so.
    pub is_read: bool,
    pub snapshot: Snapshot,
    pub assessment: Assessment,
    /// By the index of the conflict. Without `--fixes`, only the worst conflicts have any.
    pub remedies: BTreeMap<usize, Remedies>,
    pub elapsed: Duration,
}

/// How to report a conflict that has a warning in each of two clauses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Conflicts {
    AtEachMark,
    /// At the first, with the other as a related place.
    Once,
}

/// A diagnostic as the formats list it.
struct Listed {
    diagnostic: Diagnostic,
    /// Its index among the assessment's conflicts, if it is one.
    conflict: Option<usize>,
}

impl Checked {
    pub(super) fn status(&self, deny_warnings: bool, deny_queries: bool) -> Status {
        let assessment = &self.assessment;
        let has_conflict = assessment.conflicts.iter().any(|found| {
            conflict::allowed(&self.snapshot.contract, found).is_none()
                && !grouping::is_tolerated(found, assessment.fail_on)
        });
        let minds_dead_ends = assessment.fail_on.is_some();
        let fails = |remark: &Diagnostic| {
            remark.code.fails_check()
                || (deny_warnings && remark.severity == Severity::Warning)
                || (deny_queries && remark.severity == Severity::Info)
                || (minds_dead_ends && matches!(remark.code, Code::DeadEnd | Code::LapsedObligation))
        };
        let is_unsettled = assessment.prospects.as_ref().and_then(dead_ends::unsettled_text).is_some();
        match assessment.is_valid(&self.snapshot) {
            false => Status::Invalid,
            true if has_conflict || assessment.remarks.iter().any(fails) => Status::Findings,
            true if minds_dead_ends && is_unsettled => Status::Findings,
            true if deny_queries && assessment.unsettled_stages.contains(&Stage::Queries) => Status::Findings,
            true => Status::Clean,
        }
    }

    /// Errors, conflicts and remarks, in order of position. A conflict is put into words only when its turn comes.
    fn findings(&self, reported: Conflicts) -> impl Iterator<Item = Listed> {
        enum Entry<'a> {
            Worded(&'a Diagnostic),
            Conflict { group: usize, mark: usize },
        }
        let snapshot = &self.snapshot;
        let groups = grouping::groups(&self.snapshot, &self.assessment.conflicts);
        let mut entries: Vec<_> = snapshot.errors.iter().map(|error| (error.span, Entry::Worded(error))).collect();
        for (group, found) in groups.iter().map(|group| group.worst).enumerate() {
            for (mark, span) in conflict::marks(&snapshot.contract, found).into_iter().enumerate() {
                if mark == 0 || reported == Conflicts::AtEachMark {
                    entries.push((span, Entry::Conflict { group, mark }));
                }
            }
        }
        entries.extend(self.assessment.remarks.iter().map(|remark| (remark.span, Entry::Worded(remark))));
        entries.sort_by_key(|(span, _)| span.before());
        entries.into_iter().map(move |(_, entry)| match entry {
            Entry::Worded(diagnostic) => Listed { diagnostic: diagnostic.clone(), conflict: None },
            Entry::Conflict { group, mark } => {
                let mut others = groups[group].diagnostics(snapshot, self.assessment.fail_on);
                let mut diagnostic = others.remove(mark);
                if reported == Conflicts::Once {
                    for other in others {
                        diagnostic = diagnostic.related(other.span, "and the other here");
                    }
                }
                Listed { diagnostic, conflict: Some(groups[group].index) }
            }
        })
    }
}

/// The findings of all the files, for the formats that list them by place. One in a file that several contracts share
/// comes only once, unless an importer changes what is found.
fn distinct_findings(files: &[Checked], reported: Conflicts) -> impl Iterator<Item = (&Checked, Listed)> {
    let mut seen = FxHashSet::default();
    let all = files.iter().flat_map(move |file| {
        let snapshot = &file.snapshot;
        let identities: Vec<Rc<Path>> = snapshot.files().map(|id| Disk.identity(snapshot.path_of(id)).into()).collect();
        file.findings(reported).map(move |finding| {
            let Diagnostic { code, severity, message, span, related, .. } = &finding.diagnostic;
            let spans = related.iter().map(|related| related.span).chain([*span]);
            let places: Vec<_> = spans.map(|span| (identities[span.file.index()].clone(), span.range())).collect();
            let key = (*code, severity.name(), message.clone(), places);
            (key, file, finding)
        })
    });
    all.filter_map(move |(key, file, finding)| if seen.insert(key) { Some((file, finding)) } else { None })
}

/// A JSON list that is written while its items are made, and so only once.
pub(super) struct Streamed<I>(Cell<Option<I>>);

impl<I> Streamed<I> {
    pub fn new(items: I) -> Streamed<I> {
        Streamed(Cell::new(Some(items)))
    }
}

impl<I: Iterator<Item: Serialize>> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().expect("a streamed list is written once"))
    }
}

pub(super) fn print_json(value: &impl Serialize) -> io::Result<()> {
    super::print_with(|out| {
        serde_json::to_writer(&mut *out, value)?;
        out.write_all(b"\n")
    })
}
