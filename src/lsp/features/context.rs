//! Answers a request off the thread that takes messages.

use std::sync::Arc;

use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{TextDocumentPositionParams, Url, WorkspaceEdit};

use crate::analysis::{Cancelled, Session};
use crate::check::Snapshot;
use crate::check::assessment::Assessment;
use crate::check::assessment::Stage;
use crate::check::tally::Known;
use crate::diagnostic::Edit;
use crate::lsp::documents::revision::Revision;
use crate::lsp::protocol::capabilities::Abilities;
use crate::lsp::protocol::edits::Edits;
use crate::lsp::protocol::positions::Positions;
use crate::lsp::runtime::spawn_blocking;
use crate::lsp::server::Server;
use crate::work::Cancel;

/// A document as it stood when the request came.
pub struct Context<'a> {
    pub revision: &'a Revision,
    pub snapshot: &'a Snapshot,
    /// What has been found in this very snapshot so far.
    pub assessment: &'a Assessment,
    /// The same, in the form that `ide` takes.
    pub known: Known<'a>,
    /// Stops when the request is cancelled.
    pub session: Session<'a>,
    pub positions: &'a Positions,
    pub abilities: Abilities,
}

/// The framework cancels a request by dropping its future.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl From<Cancelled> for Error {
    fn from(_: Cancelled) -> Error {
        Error::request_cancelled()
    }
}

impl Server {
    /// Runs `work` on another thread, where a panic fails this request alone. A document that is not open gets `null`.
    pub async fn answer<T: Send + 'static>(
        &self,
        uri: &Url,
        work: impl FnOnce(&Context<'_>) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(revision) = self.revision(uri) else { return Ok(None) };
        self.answer_on(revision, work).await
    }

    /// As [`Server::answer`], with the cursor as an offset.
    pub async fn answer_at<T: Send + 'static>(
        &self,
        at: TextDocumentPositionParams,
        work: impl FnOnce(&Context<'_>, usize) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        self.answer(&at.text_document.uri, move |context| work(context, context.positions.offset(at.position))).await
    }

    /// As [`Server::answer`], but just after an edit it gives the conflicts a moment to be found and graded.
    pub async fn answer_checked<T: Send + 'static>(
        &self,
        uri: &Url,
        work: impl FnOnce(&Context<'_>) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(revision) = self.revision(uri) else { return Ok(None) };
        revision.wait_briefly_for(Stage::Grades).await;
        self.answer_on(revision, work).await
    }

    /// As [`Server::answer`], for work that may take as long as a check, and so waits for its turn as one does.
    pub async fn answer_in_turn<T: Send + 'static>(
        &self,
        uri: &Url,
        work: impl FnOnce(&Context<'_>) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(revision) = self.revision(uri) else { return Ok(None) };
        let turn = self.workers.queue(uri).turn().await;
        self.answer_on(revision, move |context| turn.run(|| work(context))).await
    }

    /// As [`Server::answer`], for a revision that the caller has taken already.
    pub async fn answer_on<T: Send + 'static>(
        &self,
        revision: Arc<Revision>,
        work: impl FnOnce(&Context<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let abilities = self.abilities();
        in_background(move |cancel| {
            let snapshot = revision.text.snapshot();
            let findings = revision.findings.borrow().clone();
            work(&Context {
                revision: &revision,
                snapshot,
                assessment: &findings.assessment,
                known: findings.known(),
                session: revision.session(cancel),
                positions: &revision.text.positions,
                abilities,
            })
        })
        .await
    }
}

/// Runs `work` on another thread, and asks it to stop if the request is cancelled.
pub async fn in_background<T: Send + 'static>(work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static) -> Result<T> {
    let guard = CancelOnDrop(Cancel::default());
    let cancel = guard.0.clone();
    let outcome = spawn_blocking(move || if cancel.is_cancelled() { Err(Cancelled.into()) } else { work(&cancel) });
    let failure = |error| Error { message: format!("a fault in tca: {error}").into(), ..Error::internal_error() };
    outcome.await.map_err(failure)?
}

impl Context<'_> {
    pub fn workspace_edit(&self, edits: Vec<Edit>) -> WorkspaceEdit {
        let mut all = Edits::default();
        all.add(&self.revision.text, edits);
        all.finish(self.abilities)
    }
}
