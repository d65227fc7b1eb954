//! The results of a check as text for people: each finding with its source, and a summary of each file.

use std::io;

use super::{Checked, Conflicts, Listed};
use crate::check::assessment::Stage;
use crate::check::queries;
use crate::cli::terminal::{self, Stream, plain};
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::wording::count;

pub fn print(files: &[Checked], lists_fixes: bool) -> io::Result<()> {
    for file in files {
        if file.is_read {
            Stream::Results.findings(&file.snapshot, diagnostics(file, lists_fixes))?;
            Stream::Results.write(&format!("{}: {}\n", plain(&file.path.display().to_string()), summary(file)))?;
        } else {
            file.snapshot.errors.iter().for_each(|error| _ = terminal::fail(&error.message));
        }
    }
    Ok(())
}

fn diagnostics(file: &Checked, lists_fixes: bool) -> impl Iterator<Item = Diagnostic> {
    // The source shown covers both clauses, so once is enough.
    file.findings(Conflicts::Once).map(move |Listed { diagnostic: mut shown, conflict }| {
        if let Some(remedies) = conflict.and_then(|index| file.remedies.get(&index)) {
            shown.notes.extend(remedies.advice.iter().map(|advice| ("help", advice.clone())));
            shown.notes.extend(remedies.alternative.iter().map(|advice| ("otherwise", advice.clone())));
            if lists_fixes {
                shown.notes.extend(remedies.fixes.iter().map(|fix| ("fix", fix.title.clone())));
            }
        }
        if shown.severity == Severity::Info {
            shown.notes.extend(shown.fixes.iter().map(|fix| ("fix", fix.title.clone())).collect::<Vec<_>>());
        }
        shown
    })
}

/// The line that ends the report on a file: what was found in it, the worst first.
fn summary(file: &Checked) -> String {
    let snapshot = &file.snapshot;
    let assessment = &file.assessment;
    if !assessment.is_valid(snapshot) {
        return "not checked for conflicts, because it has errors".into();
    }
    if snapshot.contract.norms().next().is_none() && assessment.remarks.is_empty() {
        return snapshot.with_coverage("no conflicts, as it has no norms".into());
    }
    let remarks = |code| assessment.remarks.iter().filter(|remark| remark.code == code).count();
    let claims = |holds| assessment.claims.iter().filter(|claim| claim.holds == holds).count();
    let is_other_warning = |remark: &&Diagnostic| {
        remark.severity == Severity::Warning
            && !matches!(
                remark.code,
                Code::Impossible
                    | Code::DeadEnd
                    | Code::LapsedObligation
                    | Code::Scenario
                    | Code::Claim
                    | Code::Unsettled
            )
    };
    let counts = [
        (remarks(Code::Scenario), "failed scenario"),
        (snapshot.contract.declared.scenarios.len() - remarks(Code::Scenario), "passed scenario"),
        (claims(Some(false)), "false claim"),
        (claims(None), "unsettled claim"),
        (claims(Some(true)), "true claim"),
        (assessment.remarks.iter().filter(is_other_warning).count(), "warning"),
    ];
    let mut summary = assessment.verdict(snapshot);
    for (number, noun) in counts {
        if number > 0 {
            summary += &format!(", {}", count(number, noun));
        }
    }
    match queries::duties_without_deadline(&snapshot.contract).len() {
        0 => {}
        1 => summary += ", 1 duty with no deadline",
        duties => summary += &format!(", {duties} duties with no deadline"),
    }
    if let Some(unsettled) = assessment.unsettled_text(Stage::Hints) {
        summary += &format!(", {unsettled}");
    }
    snapshot.with_coverage(summary)
}

pub fn print_stats(files: &[Checked], stream: Stream) -> io::Result<()> {
    for file in files.iter().filter(|file| file.assessment.is_valid(&file.snapshot)) {
        let contract = &file.snapshot.contract;
        let stats = &file.assessment.stats;
        let rows = [
            ("clauses and rules", contract.written().count().to_string()),
            ("norms", contract.norms().count().to_string()),
            ("opposed pairs", stats.pairs.to_string()),
            ("searches", (stats.searches + stats.cached_searches).to_string()),
            ("largest slice", count(stats.largest_slice, "clause")),
            ("zones stored", stats.zones_stored.to_string()),
            ("zones visited", stats.zones_visited.to_string()),
            ("budget used", stats.work.div_ceil(1_000_000).to_string()),
            ("time", format!("{:.1?}", file.elapsed)),
        ];
        let rows: String = rows.iter().map(|(name, value)| format!("  {name:<18} {value}\n")).collect();
        stream.write(&format!("\n{}\n{rows}", plain(&file.path.display().to_string())))?;
    }
    Ok(())
}
