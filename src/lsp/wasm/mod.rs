//! The server as WebAssembly: the host hands it each message, has its files, and says when it may work.
//!
//! No message can arrive during a search. The host cancels one by starting a new instance of the module.

pub mod paths;
pub mod runtime;

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use tokio::sync::mpsc;

use super::documents::files::Storage;
use super::protocol::connection::{self, Incoming};
use super::protocol::repair;
use super::service;
use crate::disk::Disk;
use crate::system::host;
use crate::work::Cancel;
use crate::{document, limits};

/// The first message starts the server.
static INCOMING: LazyLock<mpsc::Sender<Incoming>> = LazyLock::new(|| {
    let (sender, incoming) = mpsc::channel(1);
    let (outgoing, mut sent) = mpsc::unbounded_channel();
    runtime::start(connection::run(service(Arc::new(Disk)), incoming, outgoing));
    runtime::start(async move {
        while let Some(message) = sent.recv().await {
            host::send(&message.to_string());
        }
    });
    sender
});

/// Takes a message, and answers it if that needs no search.
pub fn receive(body: &[u8]) {
    let message = if body.len() > limits::MESSAGE_BYTES {
        Err(format!("the message is over the limit of {} MiB", limits::MESSAGE_BYTES >> 20))
    } else {
        repair::parse(body).map_err(|error| format!("not JSON: {error}"))
    };
    // Tasks start in order, so the messages keep theirs. After `exit` nobody takes them.
    let incoming = INCOMING.clone();
    runtime::start(async move { incoming.send(message).await });
    runtime::let_tasks_run();
}

/// Does what is due, and one search if it may. Gives the time until it should be called again.
pub fn work(may_search: bool) -> Option<Duration> {
    runtime::let_tasks_run();
    if may_search {
        runtime::run_next_search();
    }
    runtime::idle_time()
}

impl Storage for Disk {
    fn stamp(&self, identity: &Path) -> Option<u64> {
        host::stamp(identity)
    }

    fn contracts_in(&self, folder: &Path, depth: usize, _: &Cancel) -> Vec<PathBuf> {
        let is_within = |path: &Path| path.strip_prefix(folder).is_ok_and(|rest| rest.components().count() <= depth);
        let mut contracts = host::paths();
        contracts.retain(|path| is_within(path) && document::is_contract(path));
        contracts.sort();
        contracts
    }
}
