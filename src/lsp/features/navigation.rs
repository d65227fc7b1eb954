//! Definitions, references, renaming and symbols, in the protocol's form.

use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::family;
use crate::diagnostic::FileId;
use crate::ide::nouns::Noun;
use crate::ide::outline::{self, Entry};
use crate::ide::{names, navigation, rename};
use crate::lsp::documents::workspace::Workspace;
use crate::lsp::protocol::capabilities::Abilities;
use crate::lsp::protocol::edits::Edits;
use crate::lsp::protocol::positions::Positions;
use crate::lsp::protocol::uri;
use crate::syntax;
use crate::work::Cancel;

const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);
/// The user narrows a longer list by typing.
const WORKSPACE_SYMBOLS: usize = 2000;

pub fn definition(context: &Context<'_>, offset: usize) -> Result<Option<GotoDefinitionResponse>> {
    let text = &context.revision.text;
    if let Some(file) = navigation::file_named_at(context.snapshot, offset)
        && text.files().exists(&file.identity)
    {
        return Ok(Some(Location::new(text.uri_of(&file), Range::default()).into()));
    }
    Ok(navigation::definition(context.snapshot, offset).map(|span| context.revision.location(span).into()))
}

pub fn references(
    context: &Context<'_>,
    offset: usize,
    with_declarations: bool,
    workspace: &Workspace,
) -> Result<Option<Vec<Location>>> {
    let Some(name) = names::at(context.snapshot, offset) else { return Ok(Some(Vec::new())) };
    let family = family::sharing(context, name, workspace);
    let mut locations = Vec::new();
    let mut seen = FxHashSet::default();
    // Two contracts can reach one file by different paths. It keeps the first URI that it gets.
    let mut uris = FxHashMap::default();
    for (member, name) in &family {
        for occurrence in navigation::occurrences_of(member.text.snapshot(), name.symbol) {
            let (file, start) = member.start_of(occurrence.span);
            if (with_declarations || !occurrence.is_declaration) && seen.insert((file, start)) {
                let Location { uri, range } = member.text.location(occurrence.span);
                locations.push(Location::new(uris.entry(file).or_insert(uri).clone(), range));
            }
        }
    }
    Ok(Some(locations))
}

pub fn highlights(context: &Context<'_>, offset: usize) -> Result<Option<Vec<DocumentHighlight>>> {
    let found = navigation::references(context.snapshot, offset).into_iter().filter(|it| it.span.file == FileId::MAIN);
    let found = found.map(|occurrence| DocumentHighlight {
        range: context.positions.range(occurrence.span),
        kind: Some(if occurrence.is_declaration { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
    });
    Ok(Some(found.collect()))
}

fn refusal(reason: String) -> Error {
    Error { code: REQUEST_FAILED, message: reason.into(), data: None }
}

pub fn prepare_rename(context: &Context<'_>, offset: usize) -> Result<Option<PrepareRenameResponse>> {
    let name = rename::prepare(context.snapshot, offset).map_err(refusal)?;
    Ok(name.map(|name| PrepareRenameResponse::Range(context.positions.range(name.span))))
}

pub fn rename(
    context: &Context<'_>,
    offset: usize,
    new_name: &str,
    workspace: &Workspace,
) -> Result<Option<WorkspaceEdit>> {
    let name = rename::name_at(context.snapshot, offset).map_err(refusal)?;
    let mut edits = Edits::default();
    for (member, name) in family::sharing(context, name, workspace) {
        let text = &member.text;
        match rename::rename(text.snapshot(), name, new_name) {
            Ok(renamings) => edits.add(text, renamings),
            Err(reason) if text.uri == context.revision.text.uri => return Err(refusal(reason)),
            Err(reason) => return Err(refusal(format!("in {}, {reason}", uri::file_name(&text.uri)))),
        }
    }
    Ok(Some(edits.finish(context.abilities)))
}

fn symbol_kind(noun: Noun) -> SymbolKind {
    match noun {
        Noun::Party => SymbolKind::INTERFACE,
        Noun::Action => SymbolKind::FUNCTION,
        Noun::Const => SymbolKind::CONSTANT,
        Noun::Event => SymbolKind::EVENT,
        Noun::Fact => SymbolKind::PROPERTY,
        Noun::Period => SymbolKind::STRUCT,
        Noun::Section => SymbolKind::NAMESPACE,
        Noun::Claim => SymbolKind::BOOLEAN,
        Noun::Rule | Noun::Clause => SymbolKind::CLASS,
        Noun::State | Noun::Value => SymbolKind::ENUM_MEMBER,
        Noun::Clock => SymbolKind::VARIABLE,
        Noun::Kind => SymbolKind::INTERFACE,
        Noun::Scenario => SymbolKind::METHOD,
    }
}

pub fn document_symbols(context: &Context<'_>) -> Result<Option<DocumentSymbolResponse>> {
    let entries = outline::entries(&context.snapshot.text, &context.snapshot.file.items);
    if context.abilities.nested_symbols {
        Ok(Some(nested(context.positions, entries, context.abilities).into()))
    } else {
        Ok(Some(flat(&context.revision.text.uri, context.positions, entries, "", context.abilities).into()))
    }
}

#[expect(deprecated, reason = "the type has no other way to leave the field out")]
fn nested(positions: &Positions, entries: Vec<Entry>, abilities: Abilities) -> Vec<DocumentSymbol> {
    let symbol = |entry: Entry| DocumentSymbol {
        name: entry.name.into(),
        detail: entry.detail,
        kind: abilities.symbol_kind(symbol_kind(entry.noun)),
        tags: None,
        deprecated: None,
        range: positions.range(entry.span),
        selection_range: positions.range(entry.name_span),
        children: if entry.children.is_empty() { None } else { Some(nested(positions, entry.children, abilities)) },
    };
    entries.into_iter().map(symbol).collect()
}

#[expect(deprecated, reason = "the type has no other way to leave the field out")]
fn flat(
    uri: &Url,
    positions: &Positions,
    entries: Vec<Entry>,
    query: &str,
    abilities: Abilities,
) -> Vec<SymbolInformation> {
    let found = outline::search(entries, query).into_iter().map(|(entry, parent)| SymbolInformation {
        name: entry.name.into(),
        kind: abilities.symbol_kind(symbol_kind(entry.noun)),
        tags: None,
        deprecated: None,
        location: Location::new(uri.clone(), positions.range(entry.span)),
        container_name: parent.map(String::from),
    });
    found.collect()
}

/// From the open documents, and then from the other contracts in the workspace's folders.
pub fn workspace_symbols(
    query: &str,
    workspace: &Workspace,
    abilities: Abilities,
    cancel: &Cancel,
) -> Vec<SymbolInformation> {
    let symbols = workspace.contracts(&[], cancel).flat_map(|contract| {
        let text = contract.rules();
        let entries = outline::entries(&text, &syntax::parse(&text).items);
        flat(&contract.uri, &contract.positions, entries, query, abilities)
    });
    symbols.take(WORKSPACE_SYMBOLS).collect()
}
