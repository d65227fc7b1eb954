//! What helps to write a contract, in the protocol's form.

use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::context::Context;
use super::reading::markup;
use super::small_edits;
use crate::diagnostic::FileId;
use crate::ide::completion::{self, Category, Completion};
use crate::ide::nouns::Noun;
use crate::ide::prose::Prose;
use crate::ide::selection;
use crate::syntax::format;

pub fn completion(context: &Context<'_>, offset: usize) -> Result<Option<CompletionResponse>> {
    let (typed, found) = completion::find(context.snapshot, offset);
    let range = context.positions.range(typed);
    let abilities = context.abilities;
    let item = |(rank, found): (usize, Completion)| {
        let snippet = if let Category::Snippet(text) = found.category { Some(text) } else { None };
        if snippet.is_some() && !abilities.snippets {
            return None;
        }
        let documentation = found.doc.map(|doc| {
            let mut prose = Prose::default();
            // A keyword's description is tca's own text.
            if found.category == Category::Keyword {
                prose.words(&doc)
            } else {
                prose.quote(&doc)
            };
            Documentation::MarkupContent(markup(prose, abilities.markdown_completion))
        });
        Some(CompletionItem {
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or(&found.label).into()).into()),
            insert_text_format: snippet.map(|_| InsertTextFormat::SNIPPET),
            label: found.label.into(),
            kind: Some(abilities.completion_kind(completion_kind(found.category))),
            detail: found.detail,
            documentation,
            sort_text: Some(format!("{rank:06}")),
            ..CompletionItem::default()
        })
    };
    Ok(Some(CompletionResponse::Array(found.into_iter().enumerate().filter_map(item).collect())))
}

fn completion_kind(category: Category) -> CompletionItemKind {
    match category {
        Category::Name(Noun::Party) => CompletionItemKind::INTERFACE,
        Category::Name(Noun::Action | Noun::Event) => CompletionItemKind::EVENT,
        Category::Name(Noun::Const) => CompletionItemKind::CONSTANT,
        Category::Name(Noun::Kind) => CompletionItemKind::INTERFACE,
        Category::Name(Noun::Rule | Noun::Clause | Noun::Claim | Noun::Scenario) => CompletionItemKind::CLASS,
        Category::Name(Noun::Fact) => CompletionItemKind::PROPERTY,
        Category::Name(Noun::Period) => CompletionItemKind::STRUCT,
        Category::Name(Noun::Section) => CompletionItemKind::MODULE,
        Category::Name(Noun::State | Noun::Value) => CompletionItemKind::ENUM_MEMBER,
        Category::Name(Noun::Clock) => CompletionItemKind::VARIABLE,
        Category::Keyword => CompletionItemKind::KEYWORD,
        Category::Unit => CompletionItemKind::UNIT,
        Category::Snippet(_) => CompletionItemKind::SNIPPET,
    }
}

/// No edits for a text with syntax errors.
pub fn formatting(context: &Context<'_>) -> Result<Option<Vec<TextEdit>>> {
    let snapshot = context.snapshot;
    // A text over the limit has an empty tree, which shows none of its errors.
    let is_parsed = snapshot.text.len() <= crate::limits::CONTRACT_BYTES;
    let formatted = match &snapshot.document {
        Some(document) => document.formatted(),
        None if is_parsed => format::format(&snapshot.text, &snapshot.file),
        None => None,
    };
    let written = snapshot.written(FileId::MAIN);
    let edits = formatted.map(|formatted| small_edits::between(written, &formatted)).unwrap_or_default();
    Ok(Some(edits.into_iter().map(|edit| context.positions.text_edit(edit)).collect()))
}

pub fn selection_ranges(context: &Context<'_>, positions: &[Position]) -> Result<Option<Vec<SelectionRange>>> {
    // Each is nested in the one before, and JSON readers refuse what is nested deeply.
    const LEVELS: usize = 32;
    let chain = |&position| {
        let parts = selection::around(context.snapshot, context.positions.offset(position));
        parts.into_iter().take(LEVELS).rev().fold(None, |parent: Option<SelectionRange>, span| {
            Some(SelectionRange { range: context.positions.range(span), parent: parent.map(Box::new) })
        })
    };
    Ok(positions.iter().map(chain).collect())
}
