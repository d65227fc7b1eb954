//! The searches for the fixes of one revision's conflicts and queries.
//!
//! A search outlives the request that starts it, so a slow one is there when the user asks again. They run one at a
//! time, and one that nobody waits for gives way to a newer one, so moving the cursor piles up no work.

use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashMap;
use tokio::sync::watch;

use super::workers::Workers;
use crate::analysis::conflicts::Conflict;
use crate::analysis::{Cancelled, Session};
use crate::automata::NormId;
use crate::check::assessment::Assessment;
use crate::check::fixes::{self, Remedies};
use crate::check::{Snapshot, queries};
use crate::lsp::documents::files::locked;
use crate::lsp::documents::revision::Revision;
use crate::lsp::runtime::spawn_search;
use crate::work::Cancel;

/// Holds nothing until the search ends, and closes if it is given up.
pub type Pending = watch::Receiver<Option<Arc<Remedies>>>;

#[derive(Default)]
pub struct FixSearches {
    by_subject: Mutex<FxHashMap<Subject, FixSearch>>,
    one_at_a_time: tokio::sync::Mutex<()>,
}

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Conflict([NormId; 2]),
    /// With its index among the assessment's.
    Query(usize),
}

/// Dropping it cancels the search.
struct FixSearch {
    result: watch::Sender<Option<Arc<Remedies>>>,
    cancel: Cancel,
}

impl Drop for FixSearch {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

impl FixSearches {
    fn by_subject(&self) -> MutexGuard<'_, FxHashMap<Subject, FixSearch>> {
        locked(&self.by_subject)
    }

    pub fn cancel_unwatched(&self) {
        self.by_subject().retain(|_, search| search.result.receiver_count() > 0 || search.result.borrow().is_some());
    }

    pub fn cancel_all(&self) {
        self.by_subject().clear();
    }
}

/// Joins the search for this conflict, or starts it.
pub fn watch(revision: &Arc<Revision>, conflict: &Conflict, workers: &Workers) -> Pending {
    let conflict = conflict.clone();
    let subject = Subject::Conflict(conflict.norms);
    join(revision, subject, workers, move |snapshot, session| fixes::find(snapshot, &conflict, session))
}

/// The same for the query of the revision's `assessment` at `index`.
pub fn watch_query(revision: &Arc<Revision>, assessment: Arc<Assessment>, index: usize, workers: &Workers) -> Pending {
    join(revision, Subject::Query(index), workers, move |snapshot, session| {
        let fixes = queries::verified_repairs(snapshot, &assessment.conflicts, &assessment.queries[index], session)?;
        Ok(Remedies { fixes, ..Remedies::default() })
    })
}

fn join(
    revision: &Arc<Revision>,
    subject: Subject,
    workers: &Workers,
    find: impl FnOnce(&Snapshot, &Session<'_>) -> Result<Remedies, Cancelled> + Send + 'static,
) -> Pending {
    if revision.cancel.is_cancelled() {
        return watch::channel(None).1;
    }
    let start = || {
        let search = FixSearch { result: watch::Sender::default(), cancel: Cancel::default() };
        tokio::spawn(run(revision.clone(), find, search.result.clone(), search.cancel.clone(), workers.clone()));
        search
    };
    revision.fix_searches.by_subject().entry(subject).or_insert_with(start).result.subscribe()
}

async fn run(
    revision: Arc<Revision>,
    find: impl FnOnce(&Snapshot, &Session<'_>) -> Result<Remedies, Cancelled> + Send + 'static,
    result: watch::Sender<Option<Arc<Remedies>>>,
    cancel: Cancel,
    workers: Workers,
) {
    let _alone = revision.fix_searches.one_at_a_time.lock().await;
    let turn = workers.queue(&revision.text.uri).turn().await;
    if cancel.is_cancelled() {
        return;
    }
    let revision = revision.clone();
    let find = move || find(revision.text.snapshot(), &revision.session(&cancel));
    let remedies = match spawn_search(|| turn.run(find)).await {
        Ok(Ok(remedies)) => remedies,
        Ok(Err(Cancelled)) => return,
        Err(_) => Remedies { why_none: Some("tca failed while looking for fixes"), ..Remedies::default() },
    };
    result.send_replace(Some(Arc::new(remedies)));
}
