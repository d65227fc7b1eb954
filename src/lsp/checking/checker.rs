//! Checks the latest revision of one document, and publishes what is found.
//!
//! An ordinary contract gets one complete list of diagnostics for a version. Only when that keeps the user waiting
//! do errors and settled conflicts go ahead.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tower_lsp::Client;

use super::progress;
use super::publication::{Publication, Shown};
use super::status::{CheckState, StatusNotice};
use super::workers::{Turn, Workers};
use crate::analysis::Cancelled;
use crate::check::assessment::{Assessment, Stage, Update, assess};
use crate::lsp::documents::revision::{PairsSoFar, Revision};
use crate::lsp::protocol::capabilities::Abilities;
use crate::lsp::runtime::{self, HAS_THREADS, Instant, sleep, sleep_until, spawn_blocking, spawn_search};

/// How long errors and the first conflicts wait for the other conflicts. Without threads nothing waits, since no timer
/// can go off during a search.
const WAIT_FOR_CONFLICTS: Duration = Duration::from_millis(if HAS_THREADS { 150 } else { 0 });
/// How long the conflicts wait for their grades and the lints.
const WAIT_FOR_VERDICT: Duration = Duration::from_millis(if HAS_THREADS { 60 } else { 0 });
/// Hints are looked for only in a pause, so that they take no time from the next edit.
const PAUSE_BEFORE_HINTS: Duration = Duration::from_millis(30);
/// The cache is trimmed after each complete check, and after this many that an edit or an error cut short.
const CUT_SHORT_BEFORE_TRIM: usize = 64;

/// Follows one document for as long as it is open.
pub struct Checker {
    client: Client,
    abilities: Abilities,
    workers: Workers,
    shown: Option<Arc<Shown>>,
    /// The checks that were cut short since the last complete one.
    cut_short: usize,
}

impl Checker {
    pub fn new(client: Client, abilities: Abilities, workers: Workers) -> Checker {
        Checker { client, abilities, workers, shown: None, cut_short: 0 }
    }

    /// Runs until the document is closed. Revisions that are replaced before their turn are never parsed.
    pub async fn follow(mut self, mut revisions: watch::Receiver<Arc<Revision>>) {
        loop {
            let waiting = revisions.borrow().clone();
            let turn = self.wait_for_turn(waiting).await;
            let revision = revisions.borrow_and_update().clone();
            self.check(revision.clone(), turn).await;
            let workers = self.workers.clone();
            tokio::select! {
                biased;
                changed = revisions.changed() => if changed.is_ok() { continue } else { return },
                hinted = find_hints(revision.clone(), &workers) => self.add_hints(&revision, hinted).await,
            }
            revision.findings.send_modify(|findings| findings.is_over = true);
            // The next revision can take over the snapshot only if nothing else holds it.
            drop(revision);
            if revisions.changed().await.is_err() {
                return;
            }
        }
    }

    async fn wait_for_turn(&self, revision: Arc<Revision>) -> Turn {
        let mut ticket = self.workers.queue(&revision.text.uri);
        if let Some(turn) = ticket.try_turn() {
            return turn;
        }
        // Otherwise the verdict of an earlier text would stand meanwhile.
        self.send_status(&revision, StatusNotice::without_findings(&revision, CheckState::Checking)).await;
        drop(revision);
        ticket.turn().await
    }

    async fn check(&mut self, revision: Arc<Revision>, turn: Turn) {
        let mut findings = revision.findings.subscribe();
        let analysed = revision.clone();
        let mut analysis = spawn_search(move || turn.run(|| find_verdict(&analysed)));
        tokio::spawn(progress::report(self.client.clone(), self.abilities, revision.findings.subscribe()));
        // When to publish what is known, unless the check ends first.
        let mut due: Option<Instant> = None;
        let outcome = loop {
            tokio::select! {
                biased;
                outcome = &mut analysis => break outcome,
                _ = findings.changed() => {
                    let has_conflicts = findings.borrow().stage() >= Stage::Conflicts;
                    let latest = Instant::now() + if has_conflicts { WAIT_FOR_VERDICT } else { WAIT_FOR_CONFLICTS };
                    due = Some(due.map_or(latest, |due| due.min(latest)));
                }
                () = sleep_until(due.unwrap_or(revision.made)), if due.is_some() => {
                    due = None;
                    self.publish(&revision).await;
                }
            }
        };
        if outcome.is_ok() {
            self.publish(&revision).await;
        } else {
            revision.findings.send_modify(|findings| findings.has_failed = true);
            self.send(&revision, Publication::of_failure(&revision)).await;
        }
        let is_complete = matches!(outcome, Ok(Ok(()))) && revision.text.snapshot().errors.is_empty();
        self.cut_short = if is_complete { 0 } else { self.cut_short + 1 };
        if self.cut_short.is_multiple_of(CUT_SHORT_BEFORE_TRIM) {
            revision.cache.trim();
        }
    }

    async fn add_hints(&mut self, revision: &Arc<Revision>, hinted: Option<Assessment>) {
        let Some(hinted) = hinted else { return };
        let has_hints = hinted.remarks.len() > revision.findings.borrow().assessment.remarks.len();
        revision.findings.send_modify(|findings| findings.assessment = Arc::new(hinted));
        if has_hints || self.shown.as_ref().is_some_and(|shown| shown.has_hints()) {
            self.publish(revision).await;
        }
    }

    async fn publish(&mut self, revision: &Arc<Revision>) {
        if revision.cancel.is_cancelled() || !revision.findings.borrow().is_parsed {
            return;
        }
        let published = revision.clone();
        let shown = self.shown.clone();
        let publication = spawn_blocking(move || Publication::of(&published, shown.as_deref())).await;
        self.send(revision, publication.unwrap_or_else(|_| Publication::of_failure(revision))).await;
    }

    /// A message is queued before anything else can run on this thread, so none follows an edit or a close.
    async fn send(&mut self, revision: &Revision, publication: Publication) {
        if let Some(diagnostics) = publication.diagnostics
            && !revision.cancel.is_cancelled()
        {
            self.shown = publication.shown.map(Arc::new);
            let diagnostics = diagnostics.into_iter().map(|it| self.abilities.diagnostic(it)).collect();
            self.client.publish_diagnostics(revision.text.uri.clone(), diagnostics, revision.text.version).await;
        }
        self.send_status(revision, publication.status).await;
    }

    async fn send_status(&self, revision: &Revision, status: StatusNotice) {
        if self.abilities.status && !revision.cancel.is_cancelled() {
            self.client.send_notification::<StatusNotice>(status).await;
        }
    }
}

/// Runs the check as far as its verdict, and keeps the revision's findings up to date meanwhile.
fn find_verdict(revision: &Revision) -> Result<(), Cancelled> {
    if revision.cancel.is_cancelled() {
        return Err(Cancelled);
    }
    let snapshot = revision.text.snapshot();
    revision.findings.send_modify(|findings| findings.is_parsed = true);
    runtime::let_tasks_run();
    let session = revision.session(&revision.cancel);
    assess(snapshot, revision.plan(Stage::VERDICT), &session, &mut |update| {
        let (assessment, pairs) = match update {
            Update::Searching(progress) => (
                Assessment { conflicts: progress.conflicts.to_vec(), ..Assessment::default() },
                Some(PairsSoFar { settled: progress.settled, open: progress.open.into() }),
            ),
            Update::Finished(assessment) => (assessment.clone(), None),
        };
        revision.findings.send_modify(|findings| {
            findings.assessment = Arc::new(assessment);
            findings.pairs = pairs;
        });
        runtime::let_tasks_run();
    })?;
    Ok(())
}

/// Runs the rest of the check. Gives nothing unless the revision has a verdict.
async fn find_hints(revision: Arc<Revision>, workers: &Workers) -> Option<Assessment> {
    let assessment = revision.findings.borrow().assessment.clone();
    if assessment.stage < Stage::VERDICT || !assessment.is_valid(revision.text.snapshot()) {
        return None;
    }
    sleep(PAUSE_BEFORE_HINTS).await;
    let turn = workers.queue(&revision.text.uri).turn().await;
    let find = move || {
        let session = revision.session(&revision.cancel);
        let plan = revision.plan(Stage::Hints);
        Arc::unwrap_or_clone(assessment).resume(revision.text.snapshot(), plan, &session, &mut |_| {})
    };
    spawn_search(move || turn.run(find)).await.ok()?.ok()
}
