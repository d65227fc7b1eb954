//! Diagnostics in the protocol's form.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::lsp_types::{self as lsp, DiagnosticSeverity, DiagnosticTag, NumberOrString, Position, Url};

use crate::check::blame;
use crate::diagnostic::{Code, Diagnostic, FileId, Severity, Span};
use crate::lsp::documents::revision::Revision;

pub fn is_conflict(diagnostic: &Diagnostic) -> bool {
    matches!(diagnostic.code, Code::Conflict | Code::PossibleConflict | Code::AllowedConflict)
}

/// Where a norm starts. A client names a conflict by those of its two norms.
#[derive(Deserialize, Serialize)]
pub struct NormStart {
    #[serde(flatten)]
    pub position: Position,
    /// Only for a norm in an imported file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Url>,
}

impl NormStart {
    pub fn of(revision: &Revision, norm: Span) -> NormStart {
        let location = revision.location(norm);
        let uri = if norm.file == FileId::MAIN { None } else { Some(location.uri) };
        NormStart { position: location.range.start, uri }
    }
}

/// What a client passes to `tca/timeline` to ask for the conflict between these norms.
pub fn conflict_key(revision: &Revision, norms: impl IntoIterator<Item = Span>) -> Value {
    json!({"norms": norms.into_iter().map(|norm| NormStart::of(revision, norm)).collect::<Vec<_>>()})
}

/// A finding in an imported file is shown on the `import` that leads there.
pub fn convert(revision: &Revision, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    if diagnostic.span.file != FileId::MAIN {
        return convert(revision, &blame::in_main_file(revision.text.snapshot(), diagnostic));
    }
    let positions = &revision.text.positions;
    let related = diagnostic.related.iter().map(|related| lsp::DiagnosticRelatedInformation {
        location: revision.location(related.span),
        message: related.message.clone(),
    });
    let is_unnecessary =
        matches!(diagnostic.code, Code::Unused | Code::UnusedAllow | Code::UnreachableState | Code::DeadTransition);
    let norms = diagnostic.related.iter().take(2).map(|norm| norm.span);
    lsp::Diagnostic {
        range: positions.range(diagnostic.span),
        severity: Some(match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Info => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name().into())),
        code_description: None,
        source: Some("tca".into()),
        message: diagnostic.full_message(),
        related_information: if diagnostic.related.is_empty() { None } else { Some(related.collect()) },
        tags: if is_unnecessary { Some(vec![DiagnosticTag::UNNECESSARY]) } else { None },
        data: if is_conflict(diagnostic) { Some(conflict_key(revision, norms)) } else { None },
    }
}
