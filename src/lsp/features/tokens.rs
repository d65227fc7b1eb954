//! Semantic tokens.

use tower_lsp::lsp_types::{
    Position, SemanticToken, SemanticTokenModifier, SemanticTokenType, SemanticTokens, SemanticTokensLegend,
};

use super::context::Context;
use crate::automata::Modality;
use crate::contract::{Contract, Symbol};
use crate::diagnostic::Span;
use crate::ide::highlight::{self, Highlight};
use crate::ide::nouns::Noun;

const TYPES: [&str; 12] = [
    "type",
    "function",
    "variable",
    "class",
    "enumMember",
    "obligation",
    "prohibition",
    "permission",
    "event",
    "property",
    "struct",
    "namespace",
];
const MODIFIERS: [&str; 3] = ["declaration", "readonly", "defaultLibrary"];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.map(SemanticTokenType::new).into(),
        token_modifiers: MODIFIERS.map(SemanticTokenModifier::new).into(),
    }
}

/// The type, and for each of [`MODIFIERS`] whether it applies.
fn classify(contract: &Contract, highlight: Highlight) -> (&'static str, [bool; 3]) {
    let name = match highlight {
        Highlight::Modality(_, Modality::Must) => return ("obligation", [false; 3]),
        Highlight::Modality(_, Modality::MustNot) => return ("prohibition", [false; 3]),
        Highlight::Modality(_, Modality::May) => return ("permission", [false; 3]),
        Highlight::Name(name) => name,
    };
    let kind = match Noun::of(contract, name.symbol) {
        Noun::Party | Noun::Kind => "type",
        Noun::Action => "function",
        Noun::Event => "event",
        Noun::Fact => "property",
        Noun::Const | Noun::Clock => "variable",
        Noun::Rule | Noun::Clause | Noun::Claim | Noun::Scenario => "class",
        Noun::Period => "struct",
        Noun::Section => "namespace",
        Noun::State | Noun::Value => "enumMember",
    };
    (kind, [name.is_declaration, matches!(name.symbol, Symbol::Const(_)), name.symbol == Symbol::Now])
}

pub fn find(context: &Context<'_>, range: Span) -> SemanticTokens {
    let mut previous = Position::default();
    let token = |highlight: Highlight| {
        let range = context.positions.range(highlight.span());
        let (kind, modifiers) = classify(&context.snapshot.contract, highlight);
        let previous = std::mem::replace(&mut previous, range.start);
        SemanticToken {
            delta_line: range.start.line - previous.line,
            delta_start: range.start.character - if range.start.line == previous.line { previous.character } else { 0 },
            length: range.end.character - range.start.character,
            token_type: TYPES.iter().position(|&known| known == kind).expect("the legend has every type") as u32,
            token_modifiers_bitset: modifiers.iter().rev().fold(0, |bits, &applies| bits << 1 | u32::from(applies)),
        }
    };
    SemanticTokens { result_id: None, data: highlight::find(context.snapshot, range).into_iter().map(token).collect() }
}
