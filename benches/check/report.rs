//! What the benchmark reads of `tca check --format json`. It keeps little, since a child's peak memory starts from this
//! process's.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::common::{Bench, UNSETTLED_CODES};

#[derive(Deserialize)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    pub conflicts: Vec<Conflict>,
    compliance: Option<IgnoredAny>,
    possible_dead_ends: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
struct Diagnostic {
    code: String,
}

#[derive(Deserialize)]
pub struct Conflict {
    status: String,
    grade: Option<IgnoredAny>,
    norms: [Norm; 2],
    pub allowed: bool,
    #[serde(default)]
    pub fixes: Vec<IgnoredAny>,
}

#[derive(Deserialize)]
struct Norm {
    text: String,
}

impl Conflict {
    /// A conflict with a right never has one.
    fn lacks_its_grade(&self) -> bool {
        self.grade.is_none() && self.norms.iter().all(|norm| norm.text.contains(" must "))
    }

    pub fn is_confirmed(&self) -> bool {
        self.status == "confirmed"
    }
}

impl Report {
    pub fn of(bench: &Bench, arguments: &[&str], contract: &Path) -> Report {
        #[derive(Deserialize)]
        struct Files {
            files: [Report; 1],
        }
        let Files { files: [report] } = bench.json(arguments, &[contract]);
        report
    }

    /// "all", or what is left open. Lints that are left open show only as `unsettled` diagnostics.
    pub fn settled(&self) -> String {
        let (confirmed, possible): (Vec<_>, Vec<_>) =
            self.conflicts.iter().partition(|conflict| conflict.is_confirmed());
        let warnings = self.diagnostics.iter().filter(|diagnostic| UNSETTLED_CODES.contains(&&*diagnostic.code));
        let counts = [
            ("pairs", possible.len()),
            ("grades", confirmed.iter().filter(|conflict| conflict.lacks_its_grade()).count()),
            ("dead ends", self.possible_dead_ends.len()),
            ("compliance", usize::from(self.compliance.is_none())),
            ("diagnostics that say so", warnings.count()),
        ];
        let open = counts.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}"));
        let open: Vec<String> = open.collect();
        if open.is_empty() { "all".to_owned() } else { format!("NOT {}", open.join(", ")) }
    }
}
