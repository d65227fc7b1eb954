//! `tca/diagram`, `tca/timeline`, `tca/flatten` and `tca/report`. `docs/views.md` describes their shapes.

use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Position, TextDocumentIdentifier};

use super::context::Context;
use crate::analysis::conflicts::Conflict;
use crate::diagnostic::{FileId, Span};
use crate::ide::{focus, navigation};
use crate::lsp::protocol::diagnostics::NormStart;
use crate::lsp::protocol::uri;
use crate::lsp::server::Server;
use crate::views::View;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DiagramParams {
    text_document: TextDocumentIdentifier,
    position: Position,
    conflict: Option<String>,
    #[serde(default)]
    flat: bool,
    #[serde(default)]
    dark: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TimelineParams {
    text_document: TextDocumentIdentifier,
    conflict: Option<String>,
    norms: Option<[NormStart; 2]>,
    #[serde(default)]
    position: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    text_document: TextDocumentIdentifier,
}

impl Server {
    pub async fn diagram(&self, params: DiagramParams) -> Result<Option<Value>> {
        self.answer_checked(&params.text_document.uri, move |context| {
            let offset = context.positions.offset(params.position);
            let chosen = params.conflict.as_deref().and_then(|id| conflict_with_id(context, id));
            Ok(Some(view(context).diagram(offset, chosen, params.flat, params.dark)?))
        })
        .await
    }

    pub async fn timeline(&self, params: TimelineParams) -> Result<Option<Value>> {
        self.answer_checked(&params.text_document.uri, move |context| {
            let chosen = match (&params.conflict, &params.norms) {
                (Some(id), _) => conflict_with_id(context, id),
                (None, Some(starts)) => conflict_between(context, starts),
                (None, None) => conflict_near(context, context.positions.offset(params.position)),
            };
            Ok(Some(view(context).timeline(chosen)))
        })
        .await
    }

    pub async fn flatten(&self, params: DocumentParams) -> Result<Option<Value>> {
        self.answer_in_turn(&params.text_document.uri, |context| Ok(Some(view(context).flattening()))).await
    }

    pub async fn report(&self, params: DocumentParams) -> Result<Option<Value>> {
        // The report is sent to others, who have no use for the folders on this machine.
        let name = uri::file_name(&params.text_document.uri);
        self.answer_in_turn(&params.text_document.uri, move |context| Ok(Some(view(context).report(&name)?))).await
    }
}

fn view<'a>(context: &'a Context<'a>) -> View<'a> {
    let locate = |span: Span| {
        let location = context.revision.location(span);
        if span.file == FileId::MAIN { json!({"range": location.range}) } else { json!(location) }
    };
    View {
        snapshot: context.snapshot,
        assessment: context.assessment,
        session: context.session,
        locate: Box::new(locate),
    }
}

fn conflict_with_id<'c>(context: &Context<'c>, id: &str) -> Option<&'c Conflict> {
    context.assessment.conflicts.iter().find(|found| focus::conflict_id(&context.snapshot.contract, found) == id)
}

fn conflict_near<'c>(context: &Context<'c>, offset: usize) -> Option<&'c Conflict> {
    let contract = &context.snapshot.contract;
    let all = context.assessment.conflicts.iter();
    let here = all.clone().filter(|found| navigation::is_conflict_at(context.snapshot, found, Span::empty(offset)));
    focus::nearest_conflict(contract, here, offset).or_else(|| focus::nearest_conflict(contract, all, offset))
}

fn conflict_between<'c>(context: &Context<'c>, starts: &[NormStart; 2]) -> Option<&'c Conflict> {
    let text = &context.revision.text;
    let spans = |conflict: &Conflict| conflict.norms.map(|norm| context.snapshot.contract.norm(norm).span);
    let has_position = |(span, start): (&Span, &NormStart)| text.location(*span).range.start == start.position;
    let has_file = |(span, start): (&Span, &NormStart)| match &start.uri {
        Some(uri) => text.files().identity_of_uri(uri) == text.identity(span.file),
        None => span.file == FileId::MAIN,
    };
    let conflicts = context.assessment.conflicts.iter();
    let mut candidates = conflicts.filter(|conflict| spans(conflict).iter().zip(starts).all(has_position));
    match candidates.clone().find(|conflict| spans(conflict).iter().zip(starts).all(has_file)) {
        // Some clients keep only the positions.
        None if starts.iter().all(|start| start.uri.is_none()) => candidates.next(),
        exact => exact,
    }
}
