//! Bounds how many long computations run at once, and lets the documents that the user is looking at go first.
//!
//! Each computation gets a pool of threads to itself. In a shared pool, a slow search would keep all others waiting.

use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::oneshot;
use tower_lsp::lsp_types::Url;

use crate::lsp::STACK_BYTES;
use crate::lsp::documents::files::locked;
use crate::lsp::runtime::HAS_THREADS;

/// Each may take the memory of a whole budget.
const MOST_RUNNING: usize = if HAS_THREADS { 4 } else { 1 };
/// The last place is kept for a document that is in view or in use.
const MOST_IN_THE_BACKGROUND: usize = if HAS_THREADS { MOST_RUNNING - 1 } else { 1 };

/// Hands out turns. Clones share one queue.
#[derive(Clone, Default)]
pub struct Workers(Arc<Mutex<Queue>>);

#[derive(Default)]
struct Queue {
    running: usize,
    /// In order of arrival, each with its document.
    waiting: Vec<(Url, oneshot::Sender<Turn>)>,
    /// As the client last listed them, if it does.
    visible: Vec<Url>,
    /// The document that was last edited or asked about.
    in_use: Option<Url>,
    idle_pools: Vec<ThreadPool>,
}

/// The right to run one computation. Dropping it lets the next begin.
pub struct Turn {
    workers: Workers,
    pool: Option<ThreadPool>,
}

/// A place in the queue, which is given up by dropping it.
pub struct Ticket(oneshot::Receiver<Turn>);

impl Workers {
    pub fn queue(&self, document: &Url) -> Ticket {
        let (sender, receiver) = oneshot::channel();
        self.update(|queue| queue.waiting.push((document.clone(), sender)));
        Ticket(receiver)
    }

    pub fn set_visible(&self, documents: Vec<Url>) {
        self.update(|queue| queue.visible = documents);
    }

    pub fn set_in_use(&self, document: &Url) {
        self.update(|queue| queue.in_use = Some(document.clone()));
    }

    /// Changes the queue, and then hands out all the turns that are due.
    fn update(&self, change: impl FnOnce(&mut Queue)) {
        let mut granted = Vec::new();
        let mut queue = locked(&self.0);
        change(&mut queue);
        while let Some(sender) = queue.admit_next() {
            granted.push((sender, Turn { workers: self.clone(), pool: queue.idle_pools.pop() }));
        }
        // A turn that nobody takes is dropped here, which needs the lock.
        drop(queue);
        for (sender, turn) in granted {
            _ = sender.send(turn);
        }
    }
}

impl Queue {
    /// Among equals the latest goes first, since the document that was opened last is most likely in view.
    fn admit_next(&mut self) -> Option<oneshot::Sender<Turn>> {
        self.waiting.retain(|(_, sender)| !sender.is_closed());
        let urgency = |document: &Url| (self.visible.contains(document), self.in_use.as_ref() == Some(document));
        let (index, (document, _)) = self.waiting.iter().enumerate().max_by_key(|(_, (it, _))| urgency(it))?;
        let limit = if urgency(document) == (false, false) { MOST_IN_THE_BACKGROUND } else { MOST_RUNNING };
        if self.running >= limit {
            return None;
        }
        self.running += 1;
        Some(self.waiting.remove(index).1)
    }
}

impl Ticket {
    /// The turn, if it has come already.
    pub fn try_turn(&mut self) -> Option<Turn> {
        self.0.try_recv().ok()
    }

    pub async fn turn(self) -> Turn {
        self.0.await.expect("the server outlives its tasks, and its queue drops no ticket that is still held")
    }
}

impl Turn {
    /// Blocks, so it is not for the thread that takes messages.
    pub fn run<T: Send>(mut self, work: impl FnOnce() -> T + Send) -> T {
        if HAS_THREADS && self.pool.is_none() {
            self.pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok();
        }
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let pool = self.pool.take();
        self.workers.update(|queue| {
            queue.running -= 1;
            queue.idle_pools.extend(pool);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lsp::protocol::uri;

    fn document(number: usize) -> Url {
        uri::wrap(&format!("untitled:{number}"))
    }

    /// The turns that have come since the last call, each with the number of its ticket.
    fn started(tickets: &mut [Ticket]) -> (Vec<usize>, Vec<Turn>) {
        tickets.iter_mut().enumerate().filter_map(|(number, ticket)| Some((number, ticket.try_turn()?))).unzip()
    }

    #[test]
    fn a_few_run_at_once_and_those_in_view_go_first() {
        let workers = Workers::default();
        let mut tickets: Vec<Ticket> = (0..10).map(|number| workers.queue(&document(number))).collect();
        let (numbers, mut background) = started(&mut tickets);
        assert_eq!(numbers, [0, 1, 2]);

        workers.set_in_use(&document(4));
        let (numbers, in_use) = started(&mut tickets);
        assert_eq!(numbers, [4]);
        workers.set_visible(vec![document(5)]);
        workers.set_in_use(&document(6));
        assert!(started(&mut tickets).0.is_empty());

        drop(in_use);
        for expected in [5, 6] {
            assert_eq!(started(&mut tickets).0, [expected]);
        }
        assert!(started(&mut tickets).0.is_empty());
        tickets.truncate(9);
        background.pop();
        assert_eq!(started(&mut tickets).0, [8]);
    }
}
