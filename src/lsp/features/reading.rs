//! What helps to read a contract, in the protocol's form.

use serde_json::json;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::context::Context;
use crate::ide::prose::Prose;
use crate::ide::{folding, hints, hover, lens};
use crate::lsp::protocol::uri;

pub fn markup(prose: Prose, as_markdown: bool) -> MarkupContent {
    if as_markdown {
        MarkupContent { kind: MarkupKind::Markdown, value: prose.markdown }
    } else {
        MarkupContent { kind: MarkupKind::PlainText, value: prose.plain }
    }
}

pub fn hover(context: &Context<'_>, offset: usize) -> Result<Option<Hover>> {
    let found = hover::find(context.snapshot, context.known, offset, &context.session)?;
    Ok(found.map(|(span, prose)| Hover {
        contents: HoverContents::Markup(markup(prose, context.abilities.markdown_hover)),
        range: Some(context.positions.range(span)),
    }))
}

pub fn folding_ranges(context: &Context<'_>) -> Result<Option<Vec<FoldingRange>>> {
    let ranges = folding::find(context.snapshot).into_iter().map(|fold| {
        let Range { start, end } = context.positions.range(fold.span);
        let kind = if fold.is_comment { Some(FoldingRangeKind::Comment) } else { None };
        FoldingRange { start_line: start.line, end_line: end.line, kind, ..FoldingRange::default() }
    });
    Ok(Some(ranges.collect()))
}

pub fn inlay_hints(context: &Context<'_>, range: Range) -> Result<Option<Vec<InlayHint>>> {
    let found = hints::find(context.snapshot, context.positions.span(range), &context.session)?;
    let hints = found.into_iter().map(|hint| InlayHint {
        position: context.positions.position(hint.offset),
        label: InlayHintLabel::String(hint.text),
        kind: None,
        text_edits: None,
        tooltip: None,
        padding_left: Some(true),
        padding_right: None,
        data: None,
    });
    Ok(Some(hints.collect()))
}

pub fn code_lenses(context: &Context<'_>) -> Result<Option<Vec<CodeLens>>> {
    let lenses = lens::find(context.snapshot, context.known).into_iter().map(|(name, title)| {
        let range = context.positions.range(name);
        let arguments = vec![json!(uri::spelling(&context.revision.text.uri)), json!(range.start)];
        let command = if context.abilities.show_diagram {
            Command::new(title, "tca.showDiagram".into(), Some(arguments))
        } else {
            Command::new(title, String::new(), None)
        };
        CodeLens { range, command: Some(command), data: None }
    });
    Ok(Some(lenses.collect()))
}
