//! Feeds the service in place of tower-lsp's own loop, which lets messages overtake each other, stops at the first
//! malformed one, and does not end on `exit` while the input is open.

use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::task::Poll;
use std::time::Duration;

use futures_util::{FutureExt, Sink, SinkExt, Stream, StreamExt};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tower_lsp::jsonrpc::{Error, Id, Request, Response};
use tower_lsp::{LspService, LspServiceBuilder};
use tower_service::Service;

use super::uri;
use crate::lsp::runtime::timeout;
use crate::lsp::server::Server;

/// How long the end waits for answers that are under way.
pub const FAREWELL: Duration = Duration::from_millis(500);

/// A message from the client as [`super::repair::parse`] gives it, or why it cannot be read.
pub type Incoming = Result<Value, String>;

/// How a connection ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ConnectionEnd {
    /// With `exit` after `shutdown`, or at the end of the input.
    Orderly,
    ExitWithoutShutdown,
}

/// Takes responses on their way to the client. `None` says that no more will come.
#[derive(Clone)]
struct Responses(mpsc::UnboundedSender<Option<Value>>);

/// Serves one client, whatever carries its messages. `outgoing` is closed after the last of the server's.
pub async fn run(
    service: LspServiceBuilder<Server>,
    incoming: mpsc::Receiver<Incoming>,
    outgoing: mpsc::UnboundedSender<Value>,
) -> ConnectionEnd {
    let (service, socket) = service.finish();
    let (to_client, from_client) = socket.split();
    let (sender, receiver) = mpsc::unbounded_channel();
    let responses = Responses(sender);
    tokio::spawn(forward(to_client, receiver, outgoing));
    let ending = dispatch(service, from_client, incoming, &responses).await;
    _ = responses.0.send(None);
    ending
}

/// A response never overtakes a notification that was made before it.
async fn forward(
    mut to_client: impl Stream<Item = Request> + Unpin,
    mut responses: mpsc::UnboundedReceiver<Option<Value>>,
    outgoing: mpsc::UnboundedSender<Value>,
) {
    loop {
        let mut message = tokio::select! {
            biased;
            Some(request) = to_client.next() => json!(request),
            response = responses.recv() => match response.flatten() {
                Some(response) => response,
                None => return,
            },
        };
        uri::unwrap_all(&mut message);
        _ = outgoing.send(message);
    }
}

async fn dispatch(
    mut service: LspService<Server>,
    mut from_client: impl Sink<Response> + Unpin,
    mut incoming: mpsc::Receiver<Incoming>,
    responses: &Responses,
) -> ConnectionEnd {
    let mut answering = JoinSet::new();
    let mut is_shut_down = false;
    let mut ending = ConnectionEnd::Orderly;
    while let Some(message) = incoming.recv().await {
        while answering.try_join_next().is_some() {}
        let message = match message {
            Ok(message) => message,
            Err(reason) => {
                responses.refuse(Id::Null, Error { message: reason.into(), ..Error::parse_error() });
                continue;
            }
        };
        if message.get("method").is_none() && message.get("result").or(message.get("error")).is_some() {
            if let Ok(response) = serde_json::from_value(message) {
                _ = from_client.send(response).await;
            }
            continue;
        }
        let id = Id::deserialize(&message["id"]).unwrap_or_default();
        let has_method = message["method"].is_string();
        let (true, Ok(request)) = (has_method, serde_json::from_value::<Request>(message)) else {
            responses.refuse(id, Error::invalid_request());
            continue;
        };
        is_shut_down |= request.method() == "shutdown";
        if request.method() == "exit" {
            ending = if is_shut_down { ConnectionEnd::Orderly } else { ConnectionEnd::ExitWithoutShutdown };
            break;
        }
        _ = poll_fn(|context| service.poll_ready(context)).await;
        let mut answer = Box::pin(responses.clone().reply(request.id().cloned(), service.call(request)));
        // A handler takes or changes its document before it first waits. Running it that far here keeps the order.
        if poll_fn(|context| Poll::Ready(answer.poll_unpin(context))).await.is_pending() {
            answering.spawn(answer);
        }
    }
    _ = timeout(FAREWELL, answering.join_all()).await;
    ending
}

impl Responses {
    fn send(&self, message: Value) {
        _ = self.0.send(Some(message));
    }

    fn refuse(&self, id: Id, error: Error) {
        self.send(json!(Response::from_error(id, error)));
    }

    async fn reply<E>(self, id: Option<Id>, handler: impl Future<Output = Result<Option<Response>, E>>) {
        match (AssertUnwindSafe(handler).catch_unwind().await, id) {
            (Ok(Ok(Some(response))), _) => self.send(json!(response)),
            // The framework drops unknown requests that begin with `$/`, but each is owed an answer.
            (Ok(_), Some(id)) => self.refuse(id, Error::method_not_found()),
            (Err(_), Some(id)) => self.refuse(id, Error::internal_error()),
            (_, None) => {}
        }
    }
}
