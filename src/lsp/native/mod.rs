//! The server as a process: its messages go through standard input and output, and its files are on the disk.

mod frames;
pub mod paths;
pub mod runtime;
mod storage;

use std::io::{self, BufRead, BufReader, Write};
use std::process::ExitCode;
use std::sync::Arc;
use std::thread;

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;
use tower_lsp::LspServiceBuilder;
use waitpid_any::WaitHandle;

use super::protocol::connection::{self, ConnectionEnd, FAREWELL, Incoming};
use super::protocol::repair;
use super::server::Server;
use super::{STACK_BYTES, service};
use crate::disk::Disk;

/// Messages that are parsed before the server is ready for them.
const READ_AHEAD: usize = 64;
/// Threads that answer requests or wait for a search. Further requests queue.
const ANSWERING_THREADS: usize = 16;

/// Serves one client over standard input and output.
pub fn serve() -> io::Result<ExitCode> {
    serve_over(service(Arc::new(Disk)), BufReader::new(io::stdin()), io::stdout())
}

pub fn serve_over(
    service: LspServiceBuilder<Server>,
    input: impl BufRead + Send + 'static,
    output: impl Write + Send + 'static,
) -> io::Result<ExitCode> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(ANSWERING_THREADS)
        .build()?;
    let incoming = start_reader(input)?;
    let (outgoing, written) = start_writer(output)?;
    let ending = runtime.block_on(async {
        let ending = connection::run(service, incoming, outgoing).await;
        _ = timeout(FAREWELL, written).await;
        ending
    });
    runtime.shutdown_background();
    Ok(if ending == ConnectionEnd::Orderly { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn start_reader(mut input: impl BufRead + Send + 'static) -> io::Result<mpsc::Receiver<Incoming>> {
    let (sender, incoming) = mpsc::channel(READ_AHEAD);
    thread::Builder::new().spawn(move || {
        while let Some(frame) = frames::read(&mut input) {
            let message = frame.and_then(|body| repair::parse(&body).map_err(|error| format!("not JSON: {error}")));
            if let Ok(message) = &message
                && message["method"] == "initialize"
            {
                exit_with_client(&message["params"]["processId"], sender.downgrade());
            }
            if sender.blocking_send(message).is_err() {
                break;
            }
        }
    })?;
    Ok(incoming)
}

/// Another process may hold the input open after the client has died.
///
/// A process that cannot be found is not watched. It has just sent a message, so it lives outside this container.
fn exit_with_client(process_id: &Value, messages: mpsc::WeakSender<Incoming>) {
    let process_id = i32::deserialize(process_id).ok().filter(|&id| id > 0);
    let Some(mut client) = process_id.and_then(|id| WaitHandle::open(id).ok()) else { return };
    _ = thread::Builder::new().spawn(move || {
        if client.wait().is_ok()
            && let Some(messages) = messages.upgrade()
        {
            _ = messages.blocking_send(Ok(json!({"jsonrpc": "2.0", "method": "exit"})));
        }
    });
}

/// The receiver wakes when the writer has finished.
fn start_writer(
    mut output: impl Write + Send + 'static,
) -> io::Result<(mpsc::UnboundedSender<Value>, oneshot::Receiver<()>)> {
    let (sender, mut messages) = mpsc::unbounded_channel();
    let (finished, written) = oneshot::channel();
    thread::Builder::new().spawn(move || {
        while let Some(message) = messages.blocking_recv() {
            if frames::write(&mut output, &message).is_err() {
                break;
            }
        }
        _ = finished.send(());
    })?;
    Ok((sender, written))
}
