//! What to tell the client of a revision, at whatever stage its check is.
//!
//! Before the check is complete, earlier findings that it has not come to yet stay, so that they do not flicker.

use rustc_hash::FxHashSet;
use tower_lsp::lsp_types as lsp;

use super::status::{CheckState, StatusNotice};
use crate::check::Snapshot;
use crate::check::assessment::Stage;
use crate::check::edited::Difference;
use crate::diagnostic::{Code, Diagnostic, FileId, Severity, Span};
use crate::limits;
use crate::lsp::documents::revision::{CheckSoFar, Revision};
use crate::lsp::protocol::diagnostics;
use crate::lsp::protocol::positions::Positions;

/// What the client has been sent.
pub struct Shown {
    /// The text that they were found in. The snapshot is not kept, since the next version takes it over.
    text: Positions,
    diagnostics: Vec<Diagnostic>,
}

/// The messages for one moment of a check.
pub struct Publication {
    /// Nothing if they would be no news.
    pub diagnostics: Option<Vec<lsp::Diagnostic>>,
    /// What the client will show once it has the diagnostics.
    pub shown: Option<Shown>,
    pub status: StatusNotice,
}

impl Publication {
    pub fn of(revision: &Revision, shown: Option<&Shown>) -> Publication {
        let findings = revision.findings.borrow().clone();
        let snapshot = revision.text.snapshot();
        let stage = findings.stage();
        let earlier = match shown {
            Some(shown) if stage < Stage::VERDICT || shown.has_hints() => shown.moved_to(snapshot),
            _ => Vec::new(),
        };
        let mut all = findings.assessment.diagnostics(snapshot);
        all.extend(still_unchecked(&earlier, &findings, snapshot));
        all.sort_by_key(|diagnostic| diagnostic.span.start);

        let is_any_lost = shown.is_some_and(|shown| earlier.len() < shown.diagnostics.len());
        let is_changed = is_any_lost || !all.iter().map(gist).eq(earlier.iter().map(gist));
        // An empty list would say that all is well, so before the conflicts are known it is sent only to take
        // something back. The hints follow a complete list, which need not be repeated.
        let is_news = is_changed || (Stage::Conflicts..=Stage::VERDICT).contains(&stage);
        abridge(&mut all);
        let convert = |diagnostic| diagnostics::convert(revision, diagnostic);
        Publication {
            diagnostics: if is_news { Some(all.iter().map(convert).collect()) } else { None },
            shown: Some(Shown { text: revision.text.positions.clone(), diagnostics: all }),
            status: StatusNotice::of(revision, &findings.assessment),
        }
    }

    /// Silence after a panic would pass for a clean contract.
    pub fn of_failure(revision: &Revision) -> Publication {
        let failure = Diagnostic::error(Code::Internal, Span::empty(0), "tca failed while checking this contract")
            .help("this is a fault in tca; the server's log has the details");
        Publication {
            diagnostics: Some(vec![diagnostics::convert(revision, &failure)]),
            shown: None,
            status: StatusNotice::without_findings(revision, CheckState::Errors),
        }
    }
}

impl Shown {
    pub fn has_hints(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| stage_that_finds(diagnostic) == Stage::Hints)
    }

    /// The diagnostics that the edits since have not touched, at their places in `snapshot`.
    fn moved_to(&self, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let difference = Difference::between(&self.text.text(), snapshot.written(FileId::MAIN));
        self.diagnostics.iter().filter_map(|diagnostic| difference.carry(diagnostic)).collect()
    }
}

/// What a client sees of a diagnostic. Its fixes are asked for separately.
fn gist(diagnostic: &Diagnostic) -> impl PartialEq {
    (diagnostic.span, &diagnostic.message, &diagnostic.notes, &diagnostic.related)
}

/// Those of the `earlier` diagnostics that the check has not come to yet.
fn still_unchecked(earlier: &[Diagnostic], findings: &CheckSoFar, snapshot: &Snapshot) -> Vec<Diagnostic> {
    let stage = findings.stage();
    let open_pairs: Option<FxHashSet<[Span; 2]>> = findings
        .pairs
        .as_ref()
        .map(|pairs| pairs.open.iter().map(|pair| pair.map(|norm| snapshot.contract.norm(norm).span)).collect());
    let is_valid = findings.assessment.is_valid(snapshot);
    let is_unchecked = |old: &&Diagnostic| {
        if old.severity == Severity::Error || old.code == Code::Limit || stage >= stage_that_finds(old) {
            return false;
        }
        match (&open_pairs, &old.related[..]) {
            _ if !diagnostics::is_conflict(old) => is_valid,
            (Some(open_pairs), [first, second, ..]) => open_pairs.contains(&[first.span, second.span]),
            _ => true,
        }
    };
    earlier.iter().filter(is_unchecked).cloned().collect()
}

fn stage_that_finds(diagnostic: &Diagnostic) -> Stage {
    match diagnostic.code {
        _ if diagnostics::is_conflict(diagnostic) => Stage::Conflicts,
        Code::Scenario => Stage::Conflicts,
        Code::Claim => Stage::Claims,
        Code::UnusedAllow => Stage::Queries,
        _ if diagnostic.severity == Severity::Info => Stage::Queries,
        _ if diagnostic.severity == Severity::Hint => Stage::Hints,
        _ => Stage::Lints,
    }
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
    use crate::check::assessment::assess;
    use crate::check::fixture;
    use crate::disk::Disk;
    use crate::lsp::documents::files::Files;
    use crate::lsp::documents::revision::PairsSoFar;
    use crate::lsp::documents::text::Text;
    use crate::lsp::protocol::positions::ColumnUnit;
    use crate::lsp::protocol::uri;
    use crate::lsp::server::settings::Settings;

    const TEXT: &str = "party A; action a, b, idle\nrule r: after A.b, A may a\nrule s: A must not a\n";

    /// How far a check has come.
    #[derive(Clone, Copy)]
    enum Reached {
        Parsed,
        /// All pairs are settled but those that conflict.
        Searching,
        End(Stage),
    }

    fn publish(text: &str, reached: Reached, shown: Option<&Shown>) -> Publication {
        let files = Arc::new(Files::new(Arc::new(Disk)));
        let text = Text::new(uri::wrap("untitled:1"), Some(1), Positions::new(text, ColumnUnit::Utf8), files);
        let revision = Revision::new(Arc::new(text), Arc::default(), Settings::default());
        let snapshot = revision.text.snapshot();
        let mut findings = CheckSoFar::default();
        match reached {
            Reached::Parsed => {}
            Reached::Searching => {
                let open = fixture::conflicts(snapshot).iter().map(|conflict| conflict.norms).collect();
                findings.pairs = Some(PairsSoFar { settled: 0, open });
            }
            Reached::End(stage) => {
                let session = revision.session(&revision.cancel);
                findings.assessment = Arc::new(assess(snapshot, revision.plan(stage), &session, &mut |_| {}).unwrap());
            }
        }
        revision.findings.send_replace(findings);
        Publication::of(&revision, shown)
    }

    /// After `TEXT` was published in full. Each diagnostic is its code and line.
    #[track_caller]
    fn check(edited: &str, reached: Reached, expected: Option<&str>) {
        let shown = publish(TEXT, Reached::End(Stage::VERDICT), None).shown;
        let show =
            |it: &lsp::Diagnostic| format!("{} {}", serde_json::json!(it.code).as_str().unwrap(), it.range.start.line);
        let sent = publish(edited, reached, shown.as_ref()).diagnostics;
        assert_eq!(sent.map(|all| all.iter().map(show).collect::<Vec<_>>().join(", ")).as_deref(), expected);
    }

    #[test]
    fn findings_stay_until_they_are_checked_again() {
        let moved = format!("\n{TEXT}");
        check(&moved, Reached::Parsed, None);
        check(&moved, Reached::Searching, None);
        check(&moved, Reached::End(Stage::Conflicts), Some("unused 1, conflict 2, conflict 3"));
        check(&format!("{TEXT}?"), Reached::Parsed, Some("conflict 1, conflict 2, syntax 3"));
    }

    #[test]
    fn findings_in_the_changed_text_go_at_once() {
        check(&TEXT.replace("not a", "a"), Reached::Parsed, Some("unused 0"));
        check("party B", Reached::Parsed, Some(""));
    }

    #[test]
    fn a_conflict_goes_as_soon_as_its_pair_is_settled() {
        let mended = format!("{TEXT}rule t: A must not b");
        check(&mended, Reached::Parsed, None);
        check(&mended, Reached::Searching, Some("unused 0"));
    }

    #[test]
    fn a_claim_is_shown_once_at_every_stage() {
        let text = format!("{TEXT}claim c: never r applies");
        let shown = publish(&text, Reached::End(Stage::VERDICT), None).shown;
        for stage in [Stage::Conflicts, Stage::Grades, Stage::Claims, Stage::VERDICT] {
            let sent = publish(&text, Reached::End(stage), shown.as_ref()).diagnostics.unwrap();
            assert_eq!(sent.iter().filter(|it| it.message.starts_with("claim `c`")).count(), 1, "{stage:?}");
        }
    }

    #[test]
    fn a_new_document_is_not_called_clean_before_its_verdict() {
        assert_eq!(publish("party A", Reached::Searching, None).diagnostics, None);
        assert_eq!(publish("party A", Reached::End(Stage::Conflicts), None).diagnostics, Some(vec![]));
    }

    #[test]
    fn a_flood_is_cut_short_without_losing_a_conflict() {
        let unused: String = (0..limits::DIAGNOSTICS_PUBLISHED).map(|number| format!("party P{number}\n")).collect();
        let sent = publish(&format!("{unused}{TEXT}"), Reached::End(Stage::VERDICT), None).diagnostics.unwrap();
        assert_eq!(sent.iter().filter(|diagnostic| diagnostic.data.is_some()).count(), 2);
        assert_eq!(sent[limits::DIAGNOSTICS_PUBLISHED].message, "3 more are not shown; `tca check` lists them all");
    }
}
