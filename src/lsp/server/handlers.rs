//! Routes each standard message. A handler takes or changes its document before it first waits.

use std::path::Path;

use serde_json::Value;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use super::Server;
use crate::check::assessment::Stage;
use crate::document;
use crate::lsp::features::context::in_background;
use crate::lsp::features::{file_renames, navigation, reading, tokens, writing};
use crate::lsp::protocol::{capabilities, fallbacks, uri};

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        self.start(params);
        let info = ServerInfo { name: "tca".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        Ok(InitializeResult { capabilities: capabilities::of_server(self.abilities()), server_info: Some(info) })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.watch_settings();
        self.watch_files();
        self.update_settings(&Value::Null);
    }

    async fn shutdown(&self) -> Result<()> {
        self.stop();
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.update_settings(&params.settings);
    }

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let removed: Vec<Url> = params.event.removed.into_iter().map(|folder| folder.uri).collect();
        self.change_folders(params.event.added.into_iter().map(|folder| folder.uri), &removed);
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        // A client may be unable to send only the Markdown files that are contracts.
        if !document::is_other_markdown(Path::new(&uri::file_name(&params.text_document.uri))) {
            self.open(params.text_document);
        }
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.change(params);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.close(params.text_document.uri).await;
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.answer_at(params.text_document_position_params, reading::hover).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        self.answer_at(params.text_document_position, writing::completion).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.answer_at(params.text_document_position_params, navigation::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let with_declarations = params.context.include_declaration;
        let workspace = self.workspace();
        self.answer_at(params.text_document_position, move |context, offset| {
            navigation::references(context, offset, with_declarations, &workspace)
        })
        .await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.answer_at(params.text_document_position_params, navigation::highlights).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.answer_at(params, navigation::prepare_rename).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let workspace = self.workspace();
        self.answer_at(params.text_document_position, move |context, offset| {
            navigation::rename(context, offset, &params.new_name, &workspace)
        })
        .await
    }

    async fn will_rename_files(&self, params: RenameFilesParams) -> Result<Option<WorkspaceEdit>> {
        let workspace = self.workspace();
        let abilities = self.abilities();
        in_background(move |cancel| Ok(file_renames::mend_paths(&params.files, &workspace, abilities, cancel))).await
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.answer(&params.text_document.uri, navigation::document_symbols).await
    }

    async fn symbol(&self, params: WorkspaceSymbolParams) -> Result<Option<Vec<SymbolInformation>>> {
        let workspace = self.workspace();
        let abilities = self.abilities().for_workspace_symbols();
        let search = move |cancel: &_| navigation::workspace_symbols(&params.query, &workspace, abilities, cancel);
        in_background(move |cancel| Ok(Some(search(cancel)))).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.answer(&params.text_document.uri, reading::folding_ranges).await
    }

    async fn selection_range(&self, params: SelectionRangeParams) -> Result<Option<Vec<SelectionRange>>> {
        let positions = params.positions;
        self.answer(&params.text_document.uri, move |context| writing::selection_ranges(context, &positions)).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        let uri = &params.text_document.uri;
        self.answer(uri, |context| Ok(Some(tokens::find(context, context.positions.whole()).into()))).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let uri = &params.text_document.uri;
        self.answer(uri, move |context| Ok(Some(tokens::find(context, context.positions.span(params.range)).into())))
            .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        if !self.settings().inlay_hints {
            return Ok(Some(vec![]));
        }
        self.answer(&params.text_document.uri, move |context| reading::inlay_hints(context, params.range)).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        if !self.settings().code_lens {
            return Ok(Some(vec![]));
        }
        let Some(revision) = self.revision(&params.text_document.uri) else { return Ok(Some(vec![])) };
        revision.wait_briefly_for(Stage::Conflicts).await;
        self.refresh_lenses_when_graded(&revision);
        self.answer_on(revision, reading::code_lenses).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.answer(&params.text_document.uri, writing::formatting).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.code_actions(params).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if !self.abilities().edits_by_command() {
            return Err(Error::method_not_found());
        }
        self.ask_to_apply(fallbacks::edit_of_command(params)?).await;
        Ok(None)
    }
}
