//! Shows a slow check as the protocol's work-done progress.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Progress;
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};

use crate::check::assessment::Stage;
use crate::lsp::documents::revision::{CheckSoFar, PairsSoFar};
use crate::lsp::protocol::capabilities::Abilities;
use crate::lsp::runtime::timeout;

/// A shorter check is over before anyone could read of it.
const QUIET: Duration = Duration::from_millis(300);

static TOKENS: AtomicU64 = AtomicU64::new(0);

/// A task of its own, since it waits for the client.
pub async fn report(client: Client, abilities: Abilities, mut findings: watch::Receiver<CheckSoFar>) {
    if !abilities.progress
        || timeout(QUIET, findings.wait_for(|findings| findings.is_past(Stage::VERDICT))).await.is_ok()
    {
        return;
    }
    let token = ProgressToken::String(format!("tca/check/{}", TOKENS.fetch_add(1, Ordering::Relaxed)));
    let create = WorkDoneProgressCreateParams { token: token.clone() };
    if client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
        return;
    }
    let send = |progress| {
        let value = ProgressParamsValue::WorkDone(progress);
        client.send_notification::<Progress>(ProgressParams { token: token.clone(), value })
    };
    let title = "Checking the contract".into();
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin { title, percentage: Some(0), ..Default::default() })).await;
    loop {
        let Some((message, percentage)) = describe(&findings.borrow_and_update()) else { break };
        let report = WorkDoneProgressReport { message: Some(message), percentage: Some(percentage), cancellable: None };
        send(WorkDoneProgress::Report(report)).await;
        if findings.changed().await.is_err() {
            break;
        }
    }
    send(WorkDoneProgress::End(WorkDoneProgressEnd::default())).await;
}

/// What the check is doing, and the percentage of pairs that it has settled. Nothing once it has its verdict.
fn describe(findings: &CheckSoFar) -> Option<(String, u32)> {
    Some(match (findings.stage(), &findings.pairs) {
        _ if findings.is_past(Stage::VERDICT) => return None,
        (Stage::Begun, None) => ("looking for conflicts".into(), 0),
        (Stage::Begun, Some(PairsSoFar { settled, open })) => {
            let pairs = settled + open.len();
            (format!("{settled} of {pairs} pairs of norms settled"), (100 * settled / pairs.max(1)) as u32)
        }
        (Stage::Conflicts, _) => ("grading conflicts and looking for dead ends".into(), 100),
        _ => ("looking for other faults".into(), 100),
    })
}
