//! The language server: convert in, call, convert out. Knows nothing of the rules of the language.
//!
//! One thread takes messages in order and only edits ropes. Parsing, checking and answering happen on others, each
//! on an unchanging [`documents::revision::Revision`].
//!
//! There are two hosts, `native` and `wasm`. Each gives [`service`] a [`Storage`], passes messages to and from
//! [`protocol::connection::run`], and has a `runtime` with the timers and the means to run long work.

mod checking;
mod documents;
mod features;
#[cfg(not(target_family = "wasm"))]
#[allow(clippy::disallowed_methods, clippy::disallowed_types, clippy::disallowed_macros)]
mod native;
mod protocol;
mod server;
#[cfg(test)]
mod tests;
#[cfg(target_family = "wasm")]
pub mod wasm;

use std::sync::Arc;

use tower_lsp::{LspService, LspServiceBuilder};

use documents::files::Storage;
#[cfg(not(target_family = "wasm"))]
pub use native::serve;
#[cfg(not(target_family = "wasm"))]
use native::{paths, runtime};
use server::Server;
#[cfg(target_family = "wasm")]
use wasm::{paths, runtime};

/// As much as the main thread has, which the limits on nesting are set for.
const STACK_BYTES: usize = 8 << 20;

/// The server, with the messages that tca adds to the protocol.
fn service(storage: Arc<dyn Storage>) -> LspServiceBuilder<Server> {
    LspService::build(|client| Server::new(client, storage))
        .custom_method("tca/diagram", Server::diagram)
        .custom_method("tca/timeline", Server::timeline)
        .custom_method("tca/flatten", Server::flatten)
        .custom_method("tca/report", Server::report)
        .custom_method("tca/diff", Server::diff)
        .custom_method("tca/visibleDocuments", Server::set_visible_documents)
}
