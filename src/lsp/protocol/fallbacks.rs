//! The first forms of the protocol, for a client that does not declare the later ones.

use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

use super::capabilities::Abilities;

/// The server's command that carries the edit of a code action.
pub const APPLY_EDIT: &str = "tca.applyEdit";

impl Abilities {
    pub fn symbol_kind(self, kind: SymbolKind) -> SymbolKind {
        match kind {
            _ if self.all_symbol_kinds => kind,
            SymbolKind::ENUM_MEMBER | SymbolKind::KEY | SymbolKind::NULL => SymbolKind::FIELD,
            SymbolKind::OBJECT | SymbolKind::STRUCT | SymbolKind::TYPE_PARAMETER => SymbolKind::CLASS,
            SymbolKind::EVENT | SymbolKind::OPERATOR => SymbolKind::FUNCTION,
            _ => kind,
        }
    }

    /// Workspace symbols have a list of kinds of their own.
    pub fn for_workspace_symbols(self) -> Abilities {
        Abilities { all_symbol_kinds: self.all_workspace_symbol_kinds, ..self }
    }

    pub fn completion_kind(self, kind: CompletionItemKind) -> CompletionItemKind {
        use CompletionItemKind as Kind;
        match kind {
            _ if self.all_completion_kinds => kind,
            Kind::CONSTANT | Kind::ENUM_MEMBER => Kind::VALUE,
            Kind::STRUCT | Kind::TYPE_PARAMETER => Kind::CLASS,
            Kind::EVENT | Kind::OPERATOR => Kind::FUNCTION,
            Kind::FOLDER => Kind::FILE,
            _ => kind,
        }
    }

    pub fn diagnostic(self, mut diagnostic: Diagnostic) -> Diagnostic {
        if !self.related_information {
            diagnostic.related_information = None;
        }
        if !self.diagnostic_tags {
            diagnostic.tags = None;
        }
        diagnostic
    }

    /// Whether edits are offered as the command [`APPLY_EDIT`].
    pub fn edits_by_command(self) -> bool {
        !self.action_literals && self.apply_edit
    }

    /// Nothing if the client has no way to carry the action out.
    pub fn code_action(self, mut action: CodeAction) -> Option<CodeActionOrCommand> {
        if self.action_literals {
            if !self.preferred_actions {
                action.is_preferred = None;
            }
            action.diagnostics = action.diagnostics.map(|all| all.into_iter().map(|it| self.diagnostic(it)).collect());
            return Some(action.into());
        }
        let command = match action.edit {
            Some(edit) if self.apply_edit => Command::new(action.title, APPLY_EDIT.into(), Some(vec![json!(edit)])),
            Some(_) => return None,
            None => action.command?,
        };
        Some(command.into())
    }
}

pub fn edit_of_command(params: ExecuteCommandParams) -> Result<WorkspaceEdit> {
    let edit = match params.arguments.into_iter().next() {
        Some(argument) if params.command == APPLY_EDIT => serde_json::from_value(argument).ok(),
        _ => None,
    };
    edit.ok_or_else(|| Error::invalid_params(format!("the only command is {APPLY_EDIT}, which takes an edit")))
}
