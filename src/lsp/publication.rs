//! What to tell the client of a revision, at whatever stage its check is.
//!
//! Before the check is complete, earlier findings that it has not come to yet stay, so that they do not flicker.

use rustc_hash::FxHashSet;
use tower_lsp::lsp_types as lsp;

use super::diagnostics;
use super::positions::Positions;
use super::progress::{State, Status, Verdict};
use super::revision::{Findings, Revision, Stage};
use crate::check::Snapshot;
use crate::check::edited::Difference;
use crate::check::tally::Tally;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::limits;

/// What the client has been sent.
pub struct Shown {
    /// Not the snapshot, which the next version takes over.
    text: Positions,
    diagnostics: Vec<Diagnostic>,
}

pub struct Publication {
    /// Nothing if they would be no news.
    pub diagnostics: Option<Vec<lsp::Diagnostic>>,
    pub shown: Option<Shown>,
    pub status: Status,
}

impl Publication {
    pub fn of(revision: &Revision, shown: Option<&Shown>) -> Publication {
        let (findings, snapshot) = (revision.findings.borrow().clone(), revision.text.snapshot());
        let (mut all, mut is_news) = (findings.assessment.diagnostics(snapshot), true);
        if findings.stage < Stage::Complete {
            let earlier = shown.map_or(vec![], |shown| shown.moved_to(snapshot));
            all.extend(still_unchecked(&earlier, &findings, snapshot));
            all.sort_by_key(|diagnostic| diagnostic.span.start);
            // An empty list would say that all is well, so before the verdict it is sent only to take something back.
            let is_any_lost = shown.is_some_and(|shown| earlier.len() < shown.diagnostics.len());
            let is_same = all.iter().map(gist).eq(earlier.iter().map(gist));
            is_news = findings.stage >= Stage::AllConflicts || is_any_lost || !is_same;
        }
        if let Some(shown) = shown.filter(|shown| shown.has_hints() && findings.stage >= Stage::Complete) {
            let earlier = shown.moved_to(snapshot);
            if findings.stage == Stage::Hinted {
                is_news = !all.iter().map(gist).eq(earlier.iter().map(gist));
            } else if findings.assessment.is_valid(snapshot) {
                all.extend(earlier.into_iter().filter(|old| old.code == Code::Redundant));
                all.sort_by_key(|diagnostic| diagnostic.span.start);
            }
        }
        abridge(&mut all);

        let tally = Tally::of(snapshot, &findings.assessment.conflicts);
        let verdict =
            (findings.stage == Stage::Complete).then(|| Verdict::of(snapshot, &findings.assessment, tally)).flatten();
        let state = match findings.stage {
            _ if !findings.assessment.is_valid(snapshot) => State::Errors,
            Stage::Unparsed | Stage::Parsed | Stage::SomeConflicts => State::Checking,
            _ if tally.possible > 0 => State::Unsettled,
            _ => State::Settled,
        };
        Publication {
            diagnostics: is_news.then(|| all.iter().map(|it| diagnostics::convert(revision, it)).collect()),
            shown: Some(Shown { text: revision.text.positions.clone(), diagnostics: all }),
            status: Status::new(revision, state, tally, verdict),
        }
    }

    /// Silence after a panic would pass for a clean contract.
    pub fn of_failure(revision: &Revision) -> Publication {
        let failure = Diagnostic::error(Code::Internal, Span::empty(0), "tca failed while checking this contract")
            .help("this is a fault in tca; the server's log has the details");
        Publication {
            diagnostics: Some(vec![diagnostics::convert(revision, &failure)]),
            shown: None,
            status: Status::new(revision, State::Errors, Tally::default(), None),
        }
    }
}

impl Shown {
    pub fn has_hints(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::Redundant)
    }

    fn moved_to(&self, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let difference = Difference::between(&self.text.text(), &snapshot.text);
        self.diagnostics.iter().filter_map(|diagnostic| difference.carry(diagnostic)).collect()
    }
}

fn gist(diagnostic: &Diagnostic) -> (Span, &str) {
    (diagnostic.span, &diagnostic.message)
}

fn still_unchecked(earlier: &[Diagnostic], findings: &Findings, snapshot: &Snapshot) -> Vec<Diagnostic> {
    let open: FxHashSet<[Span; 2]> =
        findings.open.iter().map(|pair| pair.map(|norm| snapshot.contract.norm(norm).span)).collect();
    let is_unchecked = |old: &&Diagnostic| match (findings.stage, &old.related[..]) {
        _ if old.severity == Severity::Error || old.code == Code::Limit => false,
        (Stage::SomeConflicts, [a, b, ..]) if diagnostics::is_conflict(old) => open.contains(&[a.span, b.span]),
        (stage, _) if diagnostics::is_conflict(old) => stage == Stage::Parsed,
        // These come with the verdict.
        (Stage::AllConflicts | Stage::Graded, _) if matches!(old.code, Code::UnusedAllow | Code::Scenario) => false,
        _ => snapshot.errors.is_empty(),
    };
    earlier.iter().filter(is_unchecked).cloned().collect()
}

/// Keeps errors before conflicts, and conflicts before the rest.
fn abridge(all: &mut Vec<Diagnostic>) {
    if all.len() > limits::DIAGNOSTICS_PUBLISHED {
        all.sort_by_key(|diagnostic| (diagnostic.severity, !diagnostics::is_conflict(diagnostic)));
        let hidden = all.split_off(limits::DIAGNOSTICS_PUBLISHED).len();
        let message = format!("{hidden} more are not shown; `tca check` lists them all");
        all.push(Diagnostic::warning(Code::Limit, Span::empty(0), message));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::check::assessment::{self, Assessment, Plan, assess};
    use crate::check::fixture;
    use crate::lsp::positions::Encoding;
    use crate::lsp::settings::Settings;
    use crate::lsp::text::Text;
    use crate::lsp::uri;

    const TEXT: &str = "party A; action a, b, idle\nrule r: after A.b, A may a\nrule s: A must not a\n";

    fn publish(text: &str, stage: Stage, shown: Option<&Shown>) -> Publication {
        let text = Arc::new(Text::new(uri::wrap("untitled:1"), Positions::new(text, Encoding::Utf8), Arc::default()));
        let revision = Revision::new(
            uri::wrap("untitled:1"),
            1,
            text,
            Arc::default(),
            Settings { budget: 1, ..Settings::default() },
        );
        let (snapshot, mut assessment) = (revision.text.snapshot(), Assessment::default());
        let conflicts = fixture::conflicts(snapshot);
        let open = conflicts.iter().map(|conflict| conflict.norms).collect();
        if stage >= Stage::AllConflicts {
            assessment.conflicts = conflicts;
        }
        if stage == Stage::Complete {
            let plan = Plan::up_to(assessment::Stage::VERDICT);
            assessment = assess(snapshot, plan, &revision.session(&revision.cancel), &mut |_| {}).unwrap();
        }
        revision.findings.send_replace(Findings {
            stage,
            assessment: Arc::new(assessment),
            open,
            ..Findings::default()
        });
        Publication::of(&revision, shown)
    }

    /// After `TEXT` was published in full. Each diagnostic is its code and line.
    #[track_caller]
    fn check(edited: &str, stage: Stage, expected: Option<&str>) {
        let shown = publish(TEXT, Stage::Complete, None).shown;
        let show =
            |it: &lsp::Diagnostic| format!("{} {}", serde_json::json!(it.code).as_str().unwrap(), it.range.start.line);
        let sent = publish(edited, stage, shown.as_ref()).diagnostics;
        assert_eq!(sent.map(|all| all.iter().map(show).collect::<Vec<_>>().join(", ")).as_deref(), expected);
    }

    #[test]
    fn findings_stay_until_they_are_checked_again() {
        let moved = format!("\n{TEXT}");
        check(&moved, Stage::Parsed, None);
        check(&moved, Stage::SomeConflicts, None);
        check(&moved, Stage::AllConflicts, Some("unused 1, conflict 2, conflict 3"));
        check(&format!("{TEXT}?"), Stage::Parsed, Some("conflict 1, conflict 2, syntax 3"));
    }

    #[test]
    fn findings_in_the_changed_text_go_at_once() {
        check(&TEXT.replace("not a", "a"), Stage::Parsed, Some("unused 0"));
        check("party B", Stage::Parsed, Some(""));
    }

    #[test]
    fn a_conflict_goes_as_soon_as_its_pair_is_settled() {
        let mended = format!("{TEXT}rule t: A must not b");
        check(&mended, Stage::Parsed, None);
        check(&mended, Stage::SomeConflicts, Some("unused 0"));
    }

    #[test]
    fn a_new_document_is_not_called_clean_before_its_verdict() {
        assert_eq!(publish("party A", Stage::SomeConflicts, None).diagnostics, None);
        assert_eq!(publish("party A", Stage::AllConflicts, None).diagnostics, Some(vec![]));
    }

    #[test]
    fn a_flood_is_cut_short_without_losing_a_conflict() {
        let unused: String = (0..limits::DIAGNOSTICS_PUBLISHED).map(|number| format!("party P{number}\n")).collect();
        let sent = publish(&format!("{unused}{TEXT}"), Stage::Complete, None).diagnostics.unwrap();
        assert_eq!(sent.iter().filter(|diagnostic| diagnostic.data.is_some()).count(), 2);
        assert_eq!(sent[limits::DIAGNOSTICS_PUBLISHED].message, "3 more are not shown; `tca check` lists them all");
    }
}
