//! What the client and the server can do.

use serde_json::Value;
use tower_lsp::lsp_types::*;

use super::fallbacks::APPLY_EDIT;
use super::positions::ColumnUnit;

/// The client's capabilities, read once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub column_unit: ColumnUnit,
    pub markdown_hover: bool,
    pub markdown_completion: bool,
    pub snippets: bool,
    pub nested_symbols: bool,
    /// A client that lists kinds promises to bear those that it does not know.
    pub all_symbol_kinds: bool,
    pub all_workspace_symbol_kinds: bool,
    pub all_completion_kinds: bool,
    pub related_information: bool,
    pub diagnostic_tags: bool,
    pub prepare_rename: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub disabled_actions: bool,
    pub apply_edit: bool,
    pub versioned_edits: bool,
    pub progress: bool,
    pub configuration: bool,
    pub configuration_registration: bool,
    pub lens_refresh: bool,
    pub hint_refresh: bool,
    pub token_refresh: bool,
    /// These three are additions of tca, under `experimental`.
    pub status: bool,
    pub show_witness: bool,
    pub show_diagram: bool,
}

impl Abilities {
    /// From plain JSON, so that a value which the protocol's types do not know spoils no other.
    pub fn of(capabilities: &Value) -> Abilities {
        let has = |path| capabilities.pointer(path) == Some(&Value::Bool(true));
        let list = |path| capabilities.pointer(path).and_then(Value::as_array).into_iter().flatten();
        let lists = |path| list(path).next().is_some();
        let takes_markdown = |path| list(path).any(|format| format == "markdown");
        let column_unit = list("/general/positionEncodings").find_map(|name| {
            [ColumnUnit::Utf8, ColumnUnit::Utf16, ColumnUnit::Utf32]
                .into_iter()
                .find(|&known| name == kind(known).as_str())
        });
        Abilities {
            column_unit: column_unit.unwrap_or_default(),
            markdown_hover: takes_markdown("/textDocument/hover/contentFormat"),
            markdown_completion: takes_markdown("/textDocument/completion/completionItem/documentationFormat"),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            all_symbol_kinds: lists("/textDocument/documentSymbol/symbolKind/valueSet"),
            all_workspace_symbol_kinds: lists("/workspace/symbol/symbolKind/valueSet"),
            all_completion_kinds: lists("/textDocument/completion/completionItemKind/valueSet"),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            diagnostic_tags: lists("/textDocument/publishDiagnostics/tagSupport/valueSet"),
            prepare_rename: has("/textDocument/rename/prepareSupport"),
            action_literals: capabilities
                .pointer("/textDocument/codeAction/codeActionLiteralSupport")
                .is_some_and(Value::is_object),
            preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            apply_edit: has("/workspace/applyEdit"),
            disabled_actions: has("/textDocument/codeAction/disabledSupport"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            progress: has("/window/workDoneProgress"),
            configuration: has("/workspace/configuration"),
            configuration_registration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            lens_refresh: has("/workspace/codeLens/refreshSupport"),
            hint_refresh: has("/workspace/inlayHint/refreshSupport"),
            token_refresh: has("/workspace/semanticTokens/refreshSupport"),
            status: has("/experimental/tcaStatus"),
            show_witness: has("/experimental/tcaShowWitness"),
            show_diagram: has("/experimental/tcaShowDiagram"),
        }
    }
}

fn kind(unit: ColumnUnit) -> PositionEncodingKind {
    match unit {
        ColumnUnit::Utf8 => PositionEncodingKind::UTF8,
        ColumnUnit::Utf16 => PositionEncodingKind::UTF16,
        ColumnUnit::Utf32 => PositionEncodingKind::UTF32,
    }
}

pub fn of_server(abilities: Abilities) -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![
            CodeActionKind::QUICKFIX,
            CodeActionKind::REFACTOR,
            CodeActionKind::REFACTOR_REWRITE,
        ]),
        ..Default::default()
    };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let tokens = SemanticTokensOptions {
        legend: crate::lsp::features::tokens::legend(),
        range: Some(true),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let folders =
        WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(OneOf::Left(true)) };
    let commands = ExecuteCommandOptions { commands: vec![APPLY_EDIT.into()], ..Default::default() };
    ServerCapabilities {
        position_encoding: Some(kind(abilities.column_unit)),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".into()]),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if abilities.prepare_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        folding_range_provider: Some(true.into()),
        selection_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        inlay_hint_provider: Some(OneOf::Left(true)),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
        document_formatting_provider: Some(OneOf::Left(true)),
        workspace: Some(WorkspaceServerCapabilities {
            workspace_folders: Some(folders),
            file_operations: Some(file_operations()),
        }),
        code_action_provider: Some(if abilities.action_literals { actions.into() } else { true.into() }),
        execute_command_provider: if abilities.edits_by_command() { Some(commands) } else { None },
        ..Default::default()
    }
}

/// Asks to hear before a file that a contract can name is renamed, or any folder.
fn file_operations() -> WorkspaceFileOperationsServerCapabilities {
    let filter = |glob: &str, kind| {
        let options = Some(FileOperationPatternOptions { ignore_case: Some(true) });
        let pattern = FileOperationPattern { glob: glob.into(), matches: Some(kind), options };
        FileOperationFilter { scheme: Some("file".into()), pattern }
    };
    let filters = vec![
        filter("**/*.{tca,tca.md,ics,ical}", FileOperationPatternKind::File),
        filter("**", FileOperationPatternKind::Folder),
    ];
    WorkspaceFileOperationsServerCapabilities {
        will_rename: Some(FileOperationRegistrationOptions { filters }),
        ..Default::default()
    }
}
