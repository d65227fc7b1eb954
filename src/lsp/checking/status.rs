//! The notification `tca/status`, from which an editor fills its status bar. `docs/server.md` describes its shape.

use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::Url;
use tower_lsp::lsp_types::notification::Notification;

use crate::analysis::grades::{Compliance, Grade};
use crate::check::assessment::{Assessment, Stage};
use crate::check::tally::Tally;
use crate::check::{Snapshot, dead_ends};
use crate::diagnostic::Code;
use crate::lsp::documents::revision::Revision;
use crate::wording;

/// How the check of one version of a document stands.
#[derive(Debug, Deserialize, Serialize)]
pub struct StatusNotice {
    uri: Url,
    version: Option<i32>,
    state: CheckState,
    conflicts: usize,
    possible: usize,
    allowed: usize,
    /// None until the check has come to [`Stage::VERDICT`], and for a contract with errors.
    verdict: Option<Conclusion>,
}

/// How far the pairs of opposed norms are settled.
#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CheckState {
    Checking,
    Errors,
    Settled,
    Unsettled,
}

/// What a complete check comes to.
#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
struct Conclusion {
    summary: String,
    worst: Worst,
    compliance: Option<String>,
    failed_scenarios: usize,
    false_claims: usize,
    unsettled_claims: usize,
}

/// The gravest thing that was found, the worst first.
#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
enum Worst {
    Impossible,
    DeadEnd,
    Conflict,
    /// A scenario fails, or a claim is false.
    Failed,
    Unsettled,
    /// There are conflicts, but `failOn` makes hints of them all.
    Tolerated,
    Nothing,
}

impl Notification for StatusNotice {
    type Params = StatusNotice;
    const METHOD: &'static str = "tca/status";
}

impl StatusNotice {
    pub fn without_findings(revision: &Revision, state: CheckState) -> StatusNotice {
        let text = &revision.text;
        StatusNotice {
            uri: text.uri.clone(),
            version: text.version,
            state,
            conflicts: 0,
            possible: 0,
            allowed: 0,
            verdict: None,
        }
    }

    pub fn of(revision: &Revision, assessment: &Assessment) -> StatusNotice {
        let snapshot = revision.text.snapshot();
        let tally = Tally::of(snapshot, &assessment.conflicts);
        let state = if !assessment.is_valid(snapshot) {
            CheckState::Errors
        } else if assessment.stage < Stage::Conflicts {
            CheckState::Checking
        } else if tally.possible > 0 {
            CheckState::Unsettled
        } else {
            CheckState::Settled
        };
        StatusNotice {
            conflicts: tally.confirmed,
            possible: tally.possible,
            allowed: tally.allowed,
            verdict: Conclusion::of(snapshot, assessment, tally),
            ..StatusNotice::without_findings(revision, state)
        }
    }
}

impl Conclusion {
    fn of(snapshot: &Snapshot, assessment: &Assessment, tally: Tally) -> Option<Conclusion> {
        if assessment.stage < Stage::VERDICT {
            return None;
        }
        let prospects = assessment.prospects.as_ref()?;
        let count_remarks = |code| assessment.remarks.iter().filter(|remark| remark.code == code).count();
        let count_claims = |holds| assessment.claims.iter().filter(|claim| claim.holds == holds).count();
        let failed_scenarios = count_remarks(Code::Scenario);
        let false_claims = count_claims(Some(false));
        let unsettled_claims = count_claims(None);
        let tolerated_grades = Grade::WORST_FIRST.into_iter().filter(|&grade| Some(grade) < assessment.fail_on);
        let tolerated: usize = tolerated_grades.map(|grade| tally.with_grade(grade)).sum();
        let worst = match prospects.compliance {
            Ok(Compliance::Never) => Worst::Impossible,
            _ if !prospects.dead_ends.is_empty() || !prospects.standstills.is_empty() => Worst::DeadEnd,
            _ if count_remarks(Code::LapsedObligation) > 0 => Worst::DeadEnd,
            _ if tally.confirmed > tolerated => Worst::Conflict,
            _ if failed_scenarios + false_claims > 0 => Worst::Failed,
            _ if tally.possible > 0 || dead_ends::unsettled_text(prospects).is_some() => Worst::Unsettled,
            _ if unsettled_claims > 0 => Worst::Unsettled,
            _ if tolerated > 0 => Worst::Tolerated,
            _ => Worst::Nothing,
        };

        let mut summary = assessment.verdict(snapshot);
        for (number, noun) in [
            (failed_scenarios, "failed scenario"),
            (false_claims, "false claim"),
            (unsettled_claims, "unsettled claim"),
        ] {
            if number > 0 {
                summary += &format!(", {}", wording::count(number, noun));
            }
        }
        let summary = snapshot.with_coverage(summary);
        let compliance = prospects.compliance.ok().map(|compliance| compliance.name().into());
        Some(Conclusion { summary, worst, compliance, failed_scenarios, false_claims, unsettled_claims })
    }
}
