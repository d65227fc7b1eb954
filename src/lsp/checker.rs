//! Checks the latest revision of one document, and publishes what is found.
//!
//! An ordinary contract gets one complete list of diagnostics for a version. Only when that keeps the user waiting
//! do errors and settled conflicts go ahead.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::spawn_blocking;
use tokio::time::{Instant, sleep_until};
use tower_lsp::Client;

use super::capabilities::Abilities;
use super::publication::{Publication, Shown};
use super::revision::{Revision, Stage};
use super::{pools, progress};
use crate::analysis::Cancelled;
use crate::check::assessment::{self, Assessment, Plan, Update, assess};
use crate::diagnostic::Code;

/// How long errors and the first conflicts wait for the verdict, and the verdict for the grades and lints.
const PARTS_WAIT: Duration = Duration::from_millis(150);
const VERDICT_WAIT: Duration = Duration::from_millis(60);
/// Hints are looked for only in a pause, so that they take no time from the next edit.
const HINTS_WAIT: Duration = Duration::from_millis(30);
/// The cache is trimmed after each complete check, and after this many that an edit or an error cut short.
const CUT_SHORT_BEFORE_TRIM: usize = 64;

struct Checker {
    client: Client,
    abilities: Abilities,
    shown: Option<Arc<Shown>>,
    cut_short: usize,
}

/// Runs until the document is closed. Revisions that are replaced while an earlier one winds down are never parsed.
pub async fn run(client: Client, abilities: Abilities, mut revisions: watch::Receiver<Arc<Revision>>) {
    let mut checker = Checker { client, abilities, shown: None, cut_short: 0 };
    loop {
        let revision = revisions.borrow_and_update().clone();
        checker.check(revision.clone()).await;
        tokio::select! {
            biased;
            changed = revisions.changed() => if changed.is_ok() { continue } else { return },
            hints = find_hints(revision.clone()) => checker.add_hints(&revision, hints).await,
        }
        drop(revision);
        if revisions.changed().await.is_err() {
            return;
        }
    }
}

impl Checker {
    async fn check(&mut self, revision: Arc<Revision>) {
        let (mut findings, analysed) = (revision.findings.subscribe(), revision.clone());
        let mut analysis = spawn_blocking(move || pools::run_apart(|| analyse(&analysed)));
        tokio::spawn(progress::report(self.client.clone(), self.abilities, revision.findings.subscribe()));
        let mut due: Option<Instant> = None;
        let outcome = loop {
            tokio::select! {
                biased;
                outcome = &mut analysis => break outcome,
                _ = findings.changed() => {
                    let wait = if findings.borrow().stage < Stage::AllConflicts { PARTS_WAIT } else { VERDICT_WAIT };
                    due = due.into_iter().chain([Instant::now() + wait]).min();
                }
                () = sleep_until(due.unwrap_or(revision.made)), if due.is_some() => {
                    due = None;
                    self.publish(&revision).await;
                }
            }
        };
        match outcome {
            Ok(_) => self.publish(&revision).await,
            Err(_) => self.send(&revision, Publication::of_failure(&revision)).await,
        }
        let is_complete = matches!(outcome, Ok(Ok(()))) && revision.text.snapshot().errors.is_empty();
        self.cut_short = if is_complete { 0 } else { self.cut_short + 1 };
        if self.cut_short.is_multiple_of(CUT_SHORT_BEFORE_TRIM) {
            revision.cache.trim();
        }
        revision.findings.send_modify(|findings| {
            findings.has_failed = outcome.is_err();
            findings.is_over = true;
        });
    }

    async fn add_hints(&mut self, revision: &Arc<Revision>, hinted: Option<Assessment>) {
        let Some(hinted) = hinted else { return };
        let shows_hints = self.shown.as_ref().is_some_and(|shown| shown.has_hints());
        if !shows_hints && hinted.remarks.iter().all(|remark| remark.code != Code::Redundant) {
            return;
        }
        revision.findings.send_modify(|findings| {
            findings.assessment = Arc::new(hinted);
            findings.stage = Stage::Hinted;
        });
        self.publish(revision).await;
    }

    async fn publish(&mut self, revision: &Arc<Revision>) {
        if revision.cancel.is_cancelled() || revision.findings.borrow().stage == Stage::Unparsed {
            return;
        }
        let (published, shown) = (revision.clone(), self.shown.clone());
        let publication = spawn_blocking(move || Publication::of(&published, shown.as_deref())).await;
        self.send(revision, publication.unwrap_or_else(|_| Publication::of_failure(revision))).await;
    }

    /// A message is queued before anything else can run on this thread, so none follows an edit or a close.
    async fn send(&mut self, revision: &Revision, publication: Publication) {
        if let Some(diagnostics) = publication.diagnostics.filter(|_| !revision.cancel.is_cancelled()) {
            self.shown = publication.shown.map(Arc::new);
            let diagnostics = diagnostics.into_iter().map(|it| self.abilities.diagnostic(it)).collect();
            self.client.publish_diagnostics(revision.uri.clone(), diagnostics, Some(revision.version)).await;
        }
        if self.abilities.status && !revision.cancel.is_cancelled() {
            self.client.send_notification::<progress::Status>(publication.status).await;
        }
    }
}

/// Gives nothing unless the revision has had a complete check.
async fn find_hints(revision: Arc<Revision>) -> Option<Assessment> {
    sleep_until(Instant::now() + HINTS_WAIT).await;
    let findings = revision.findings.borrow().clone();
    if findings.stage != Stage::Complete || !findings.assessment.is_valid(revision.text.snapshot()) {
        return None;
    }
    let find = move || {
        let plan = Plan { fail_on: revision.fail_on, ..Plan::up_to(assessment::Stage::Hints) };
        let session = revision.session(&revision.cancel);
        Arc::unwrap_or_clone(findings.assessment).resume(revision.text.snapshot(), plan, &session, &mut |_| {})
    };
    spawn_blocking(move || pools::run_apart(find)).await.ok()?.ok()
}

fn analyse(revision: &Revision) -> Result<(), Cancelled> {
    let reach = |stage, assessment| {
        revision.findings.send_modify(|findings| (findings.stage, findings.assessment) = (stage, Arc::new(assessment)))
    };
    if revision.cancel.is_cancelled() {
        return Err(Cancelled);
    }
    let (snapshot, session) = (revision.text.snapshot(), revision.session(&revision.cancel));
    reach(Stage::Parsed, Assessment::default());
    let plan = Plan { fail_on: revision.fail_on, ..Plan::up_to(assessment::Stage::VERDICT) };
    assess(snapshot, plan, &session, &mut |update| match update {
        Update::Searching(progress) => revision.findings.send_modify(|findings| {
            findings.stage = Stage::SomeConflicts;
            findings.assessment =
                Arc::new(Assessment { conflicts: progress.conflicts.to_vec(), ..Assessment::default() });
            findings.settled = progress.settled;
            findings.open = progress.open.into();
        }),
        Update::Finished(assessment) => match assessment.stage {
            assessment::Stage::Conflicts => reach(Stage::AllConflicts, assessment.clone()),
            assessment::Stage::Grades => reach(Stage::Graded, assessment.clone()),
            assessment::Stage::VERDICT => reach(Stage::Complete, assessment.clone()),
            _ => {}
        },
    })?;
    Ok(())
}
