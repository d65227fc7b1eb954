//! A version of a document under one set of settings, and what is known of it so far.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tower_lsp::lsp_types::Location;

use super::text::Text;
use crate::analysis::grades::Grade;
use crate::analysis::{Cache, Session};
use crate::automata::NormId;
use crate::check::assessment::{Assessment, Plan, Stage};
use crate::check::tally::Known;
use crate::diagnostic::{Severity, Span};
use crate::lsp::checking::fix_searches::FixSearches;
use crate::lsp::runtime::{Instant, timeout_at};
use crate::lsp::server::settings::Settings;
use crate::work::Cancel;

/// How long after an edit a request that shows conflicts may wait for them.
const PATIENCE: Duration = Duration::from_millis(400);

/// One text under one set of settings. Only its findings change, as its check goes on.
pub struct Revision {
    pub text: Arc<Text>,
    /// Shared by all revisions of the document.
    pub cache: Arc<Cache>,
    pub budget: u64,
    /// Conflicts of a lower grade are only hints.
    pub fail_on: Option<Grade>,
    pub made: Instant,
    /// Set when the revision is replaced or closed.
    pub cancel: Cancel,
    pub findings: watch::Sender<CheckSoFar>,
    pub fix_searches: FixSearches,
}

/// What the check of a revision has found so far.
#[derive(Clone, Default)]
pub struct CheckSoFar {
    /// Whether the check has parsed the text, so that its errors are known.
    pub is_parsed: bool,
    pub assessment: Arc<Assessment>,
    /// How far the search for conflicts is, from its first round until it ends.
    pub pairs: Option<PairsSoFar>,
    /// Nothing more will come, and all that was found has been published.
    pub is_over: bool,
    /// The check panicked.
    pub has_failed: bool,
}

/// The pairs of opposed norms, during the search for conflicts.
#[derive(Clone)]
pub struct PairsSoFar {
    pub settled: usize,
    pub open: Arc<[[NormId; 2]]>,
}

impl CheckSoFar {
    /// The last stage that has finished.
    pub fn stage(&self) -> Stage {
        self.assessment.stage
    }

    /// Whether there is no reason to wait for `stage` any longer.
    pub fn is_past(&self, stage: Stage) -> bool {
        self.stage() >= stage || self.is_over
    }

    pub fn known(&self) -> Known<'_> {
        let is_past_a_limit = self.assessment.remarks.iter().any(|remark| remark.severity == Severity::Error);
        Known {
            conflicts: &self.assessment.conflicts,
            claims: &self.assessment.claims,
            prospects: self.assessment.prospects.as_ref(),
            is_checking: self.stage() < Stage::Conflicts,
            is_refused: is_past_a_limit || self.has_failed,
        }
    }
}

impl Revision {
    pub fn new(text: Arc<Text>, cache: Arc<Cache>, settings: Settings) -> Revision {
        Revision {
            text,
            cache,
            budget: settings.budget,
            fail_on: settings.fail_on,
            made: Instant::now(),
            cancel: Cancel::default(),
            findings: watch::Sender::default(),
            fix_searches: FixSearches::default(),
        }
    }

    pub fn session<'a>(&'a self, cancel: &'a Cancel) -> Session<'a> {
        Session::new(&self.cache, cancel, self.budget)
    }

    pub fn plan(&self, last: Stage) -> Plan {
        Plan { fail_on: self.fail_on, ..Plan::up_to(last) }
    }

    pub fn location(&self, span: Span) -> Location {
        self.text.location(span)
    }

    /// Stops all work on it, once it is replaced or closed.
    pub fn retire(&self) {
        self.cancel.cancel();
        self.fix_searches.cancel_all();
        self.findings.send_modify(|findings| findings.is_over = true);
    }

    /// Returns when checking has come to `stage`, or has taken too long.
    pub async fn wait_briefly_for(&self, stage: Stage) {
        let mut findings = self.findings.subscribe();
        let reached = findings.wait_for(|findings| findings.is_past(stage));
        _ = timeout_at(self.made + PATIENCE, reached).await;
    }
}
