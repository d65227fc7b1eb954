//! Code actions. The fixes of a conflict or a query are searched for when they are first asked for.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    CodeAction, CodeActionDisabled, CodeActionKind, CodeActionOrCommand, CodeActionParams, CodeActionTriggerKind,
    Command, MessageType,
};

use super::context::Context;
use crate::analysis::conflicts::Conflict;
use crate::check::assessment::Stage;
use crate::check::fixes::{Remedies, needs_fixes};
use crate::check::queries::{self, Query};
use crate::check::tally::is_certain;
use crate::check::{Snapshot, conflict, mutual, scenario};
use crate::diagnostic::{Code, Diagnostic, Fix, Span};
use crate::ide::{accept, declare, expand, for_each, navigation, passages};
use crate::lsp::checking::fix_searches::{self, Pending};
use crate::lsp::checking::workers::Workers;
use crate::lsp::documents::revision::Revision;
use crate::lsp::protocol::diagnostics;
use crate::lsp::protocol::uri;
use crate::lsp::runtime::{Instant, timeout_at};
use crate::lsp::server::Server;
use crate::source;

/// A search that takes longer than this goes on after the answer, and the next request finds its result.
const PATIENCE: Duration = Duration::from_millis(500);
/// The same for a user who has asked for the actions, and would rather wait than find no fix among them.
const PATIENCE_WHEN_ASKED: Duration = Duration::from_secs(20);
/// A selection of the whole file must not start a search for every conflict and query.
const FINDINGS_AT_ONCE: usize = 8;

impl Server {
    pub async fn code_actions(&self, params: CodeActionParams) -> Result<Option<Vec<CodeActionOrCommand>>> {
        let Some(revision) = self.revision(&params.text_document.uri) else { return Ok(None) };
        let selection = revision.text.positions.span(params.range);
        let only = params.context.only;
        let is_wanted = |kind: &CodeActionKind| is_among(kind, only.as_deref().unwrap_or_default());
        revision.wait_briefly_for(Stage::VERDICT).await;
        let is_asked = params.context.trigger_kind == Some(CodeActionTriggerKind::INVOKED);
        // Verifying a fix repeats the search for conflicts, so it is no use waiting long while that is still running.
        let can_be_quick = revision.findings.borrow().stage() >= Stage::Conflicts;
        let patience = if is_asked && can_be_quick { PATIENCE_WHEN_ASKED } else { PATIENCE };
        let with_fixes = is_wanted(&CodeActionKind::QUICKFIX);
        let deadline = Instant::now() + patience;
        let conflicts = conflicts_at(&revision, selection, with_fixes, &self.workers);
        let queries = if with_fixes { queries_at(&revision, selection, &self.workers) } else { Vec::new() };
        if conflicts.iter().any(|(_, search)| search.is_some()) || !queries.is_empty() {
            revision.fix_searches.cancel_unwatched();
        }
        let conflicts = with_remedies(conflicts, deadline).await;
        let queries = with_remedies(queries, deadline).await;
        let list = move |context: &Context<'_>| Ok(actions(context, selection, &conflicts, &queries));
        let mut all = self.answer_on(revision, list).await?;
        all.retain(|action| action.kind.as_ref().is_some_and(is_wanted));
        if !self.abilities().disabled_actions {
            let disabled: Vec<_> = all.extract_if(.., |action| action.disabled.is_some()).collect();
            // Someone who asked for a fix must not be left to wonder why there is none.
            if is_asked {
                let explain = |action: CodeAction| Some(format!("{}: {}.", action.title, action.disabled?.reason));
                self.tell(MessageType::INFO, disabled.into_iter().filter_map(explain).collect());
            }
        }
        let abilities = self.abilities();
        Ok(Some(all.into_iter().filter_map(|action| abilities.code_action(action)).collect()))
    }
}

/// Whether `kind` is one of `wanted`, or comes under one as `refactor.rewrite` does under `refactor`. An empty list,
/// like an empty kind, stands for all.
fn is_among(kind: &CodeActionKind, wanted: &[CodeActionKind]) -> bool {
    let includes = |outer: &CodeActionKind| {
        let rest = kind.as_str().strip_prefix(outer.as_str());
        outer.as_str().is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    wanted.is_empty() || wanted.iter().any(includes)
}

/// The conflicts under the selection, each with the search for its fixes if it needs them.
fn conflicts_at(
    revision: &Arc<Revision>,
    selection: Span,
    with_fixes: bool,
    workers: &Workers,
) -> Vec<(Conflict, Option<Pending>)> {
    let findings = revision.findings.borrow().clone();
    // There are conflicts only once the text is parsed, so this does not block.
    let snapshot = || revision.text.snapshot();
    let selected = findings.assessment.conflicts.iter();
    let selected = selected.filter(|found| navigation::is_conflict_at(snapshot(), found, selection));
    let mut searches = Vec::new();
    for found in selected.take(FINDINGS_AT_ONCE) {
        let wants_fixes = with_fixes && needs_fixes(snapshot(), found);
        let search = if wants_fixes { Some(fix_searches::watch(revision, found, workers)) } else { None };
        searches.push((found.clone(), search));
    }
    searches
}

/// The queries under the selection, each with the search for its repairs.
fn queries_at(revision: &Arc<Revision>, selection: Span, workers: &Workers) -> Vec<(Query, Option<Pending>)> {
    let assessment = revision.findings.borrow().assessment.clone();
    let is_selected = |query: &Query| !query.is_accepted() && query.is_at(revision.text.snapshot(), selection);
    let mut searches = Vec::new();
    for (index, query) in assessment.queries.iter().enumerate().filter(|(_, it)| is_selected(it)).take(FINDINGS_AT_ONCE)
    {
        searches.push((query.clone(), Some(fix_searches::watch_query(revision, assessment.clone(), index, workers))));
    }
    searches
}

/// Each finding with the fixes that its search has found by `deadline`.
async fn with_remedies<T>(searches: Vec<(T, Option<Pending>)>, deadline: Instant) -> Vec<(T, Option<Arc<Remedies>>)> {
    let mut findings = Vec::new();
    for (finding, mut search) in searches {
        if let Some(search) = &mut search {
            _ = timeout_at(deadline, search.wait_for(Option::is_some)).await;
        }
        findings.push((finding, search.and_then(|search| search.borrow().clone())));
    }
    findings
}

/// Real mends come before the ways to live with a conflict or a query, and those before rewrites.
fn actions(
    context: &Context<'_>,
    selection: Span,
    conflicts: &[(Conflict, Option<Arc<Remedies>>)],
    queries: &[(Query, Option<Arc<Remedies>>)],
) -> Vec<CodeAction> {
    let snapshot = context.snapshot;
    let mut actions = Vec::new();
    let mut lesser = Vec::new();
    for error in on_lines(snapshot, &snapshot.errors, selection) {
        let fixes = error.fixes.iter().cloned().chain(declare::missing(snapshot, error)).collect();
        actions.extend(quick_fixes(context, fixes, std::slice::from_ref(error)));
    }
    for (found, remedies) in conflicts {
        let warnings = conflict::diagnostics(snapshot, found);
        if needs_fixes(snapshot, found) {
            let fixes = remedies.iter().flat_map(|remedies| remedies.fixes.clone()).collect();
            actions.extend(quick_fixes(context, fixes, &warnings));
            lesser.extend(match remedies {
                None => Some(unavailable("Still looking for fixes", "ask again in a moment")),
                Some(remedies) => remedies.why_none.map(|reason| unavailable("No fix to offer", reason)),
            });
        }
        let allow = accept::allow(snapshot, found);
        lesser.extend(allow.and_then(|fix| edit(context, CodeActionKind::QUICKFIX, fix, &warnings)));
        lesser.extend(show_witness(context, found));
        let scenario = scenario::of_witness(snapshot, found);
        lesser.extend(scenario.and_then(|fix| edit(context, CodeActionKind::REFACTOR, fix, &warnings)));
    }
    for (query, remedies) in queries {
        let mends = std::slice::from_ref(&query.diagnostic);
        // Only the drafter knows which repair is meant, so none is preferred.
        let offer = |fix| edit(context, CodeActionKind::QUICKFIX, fix, mends);
        match remedies {
            Some(remedies) => actions.extend(remedies.fixes.iter().cloned().filter_map(offer)),
            None => lesser.push(unavailable("Still looking for fixes", "ask again in a moment")),
        }
        lesser.extend(queries::accepting(snapshot, query).and_then(offer));
    }
    for remark in on_lines(snapshot, &context.assessment.remarks, selection) {
        actions.extend(quick_fixes(context, remark.fixes.clone(), std::slice::from_ref(remark)));
    }
    for (limit, fix) in passages::actions(snapshot, selection.start) {
        let is_its_query = |remark: &&Diagnostic| remark.span == limit && remark.code == Code::NotModelled;
        let query = context.assessment.remarks.iter().find(is_its_query);
        actions.push(edit_as_written(context, CodeActionKind::QUICKFIX, fix, query.map_or(&[], std::slice::from_ref)));
    }
    if let Some(fix) = for_each::rule(snapshot, selection.start) {
        // It mends `after each …`, and is otherwise the drafter's choice.
        let errors: Vec<Diagnostic> = on_lines(snapshot, &snapshot.errors, selection).into_iter().cloned().collect();
        let kind = if errors.is_empty() { CodeActionKind::REFACTOR_REWRITE } else { CodeActionKind::QUICKFIX };
        lesser.extend(edit(context, kind, fix, &errors));
    }
    let expansion = expand::rule(snapshot, selection.start);
    lesser.extend(expansion.and_then(|fix| edit(context, CodeActionKind::REFACTOR_REWRITE, fix, &[])));
    if let Some((image, edits)) = mutual::with_mirror_image(snapshot, selection.start) {
        let fix = Fix { title: format!("Merge with its mirror image `{image}`, using roles"), edits };
        lesser.extend(edit(context, CodeActionKind::REFACTOR_REWRITE, fix, &[]));
    }
    let mut distinct: Vec<CodeAction> = Vec::new();
    for action in actions.into_iter().chain(lesser) {
        let is_same = |other: &CodeAction| {
            (&other.title, &other.edit, &other.command) == (&action.title, &action.edit, &action.command)
        };
        if !distinct.iter().any(is_same) {
            distinct.push(action);
        }
    }
    distinct
}

/// An error may mark a single character, so its whole line counts. Those under the selection come first.
fn on_lines<'d>(snapshot: &Snapshot, diagnostics: &'d [Diagnostic], selection: Span) -> Vec<&'d Diagnostic> {
    let text = &snapshot.text;
    let lines = Span::new(source::line_start(text, selection.start), source::line_end(text, selection.end));
    let mut found: Vec<_> = diagnostics.iter().filter(|diagnostic| diagnostic.span.touches(lines)).collect();
    found.sort_by_key(|diagnostic| !diagnostic.span.touches(selection));
    found
}

/// Nothing if the fix would change some Markdown outside a block.
fn edit(context: &Context<'_>, kind: CodeActionKind, fix: Fix, mends: &[Diagnostic]) -> Option<CodeAction> {
    Some(edit_as_written(context, kind, context.snapshot.fitted(&fix)?, mends))
}

fn edit_as_written(context: &Context<'_>, kind: CodeActionKind, fix: Fix, mends: &[Diagnostic]) -> CodeAction {
    let mended = mends.iter().map(|diagnostic| diagnostics::convert(context.revision, diagnostic));
    CodeAction {
        title: fix.title,
        kind: Some(kind),
        diagnostics: if mends.is_empty() { None } else { Some(mended.collect()) },
        edit: Some(context.workspace_edit(fix.edits)),
        ..CodeAction::default()
    }
}

/// The first is marked as preferred.
fn quick_fixes(context: &Context<'_>, fixes: Vec<Fix>, mends: &[Diagnostic]) -> Vec<CodeAction> {
    let actions = fixes.into_iter().filter_map(|fix| edit(context, CodeActionKind::QUICKFIX, fix, mends));
    let mut actions: Vec<CodeAction> = actions.collect();
    if let Some(first) = actions.first_mut() {
        first.is_preferred = Some(true);
    }
    actions
}

fn unavailable(title: &str, reason: &str) -> CodeAction {
    CodeAction {
        title: title.into(),
        kind: Some(CodeActionKind::QUICKFIX),
        disabled: Some(CodeActionDisabled { reason: reason.into() }),
        ..CodeAction::default()
    }
}

fn show_witness(context: &Context<'_>, found: &Conflict) -> Option<CodeAction> {
    const TITLE: &str = "Show how this happens";
    if !(context.abilities.show_witness && is_certain(context.snapshot, found)) {
        return None;
    }
    let key =
        diagnostics::conflict_key(context.revision, found.norms.map(|id| context.snapshot.contract.norm(id).span));
    let arguments = vec![json!(uri::spelling(&context.revision.text.uri)), key];
    Some(CodeAction {
        title: TITLE.into(),
        kind: Some(CodeActionKind::QUICKFIX),
        command: Some(Command::new(TITLE.into(), "tca.showWitness".into(), Some(arguments))),
        ..CodeAction::default()
    })
}
