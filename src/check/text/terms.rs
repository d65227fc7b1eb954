//! The lengths and dates that rules are written with. They are read off the tokens, so a new construct needs nothing
//! here, and a rule that an amendment has replaced still counts for the text that it stands in.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::automata::Length;
use crate::check::Snapshot;
use crate::contract::Symbol;
use crate::diagnostic::{FileId, Span};
use crate::document::lengths::{Measure, Value};
use crate::document::{Block, Document, SetAside};
use crate::syntax::ast::{Node, Statement};
use crate::syntax::lexer::{self, Kind, Token};

/// What one statement has in one block.
#[derive(Clone)]
pub struct Provision {
    /// Its name, or failing that its first word.
    pub name: Span,
    pub is_constant: bool,
    pub sums: Vec<Sum>,
}

/// Terms with `+` or `-` between them, or a single one.
#[derive(Clone)]
pub struct Sum {
    pub terms: Vec<Term>,
    pub total: Option<Value>,
}

/// A literal, a date or the name of a constant.
#[derive(Clone)]
pub struct Term {
    pub span: Span,
    /// A constant such as `1 month + 5 days` has none.
    pub value: Option<Value>,
    /// For a constant: what it is defined as.
    pub definition: Option<Span>,
    /// For a constant that is a sum: the literals in it.
    pub parts: Vec<Value>,
}

/// By file and name, the length that a constant is defined as.
#[derive(Clone, Default)]
pub struct Constants(FxHashMap<(FileId, SmolStr), Span>);

impl Provision {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.sums.iter().flat_map(|sum| &sum.terms)
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        let of_terms = self.terms().flat_map(|term| term.value.iter().chain(&term.parts));
        of_terms.copied().chain(self.sums.iter().filter_map(|sum| sum.total))
    }
}

fn tokens(snapshot: &Snapshot, span: Span) -> impl Iterator<Item = Token<'_>> {
    let tokens = lexer::tokens(&snapshot.text_of(span.file)[..span.end], span.start);
    tokens.map(move |token| Token { span: Span { file: span.file, ..token.span }, ..token })
}

impl Constants {
    pub fn of(snapshot: &Snapshot) -> Constants {
        let mut definitions = FxHashMap::default();
        for file in snapshot.files() {
            for node in &snapshot.tree_of(file).items {
                if let Statement::Const(name, length) = &node.statement {
                    definitions.insert((file, name.text.clone()), length.span());
                }
            }
        }
        Constants(definitions)
    }

    /// A file's own definition comes first, since its text was written before any amendment.
    fn term(&self, snapshot: &Snapshot, name: &Token<'_>) -> Option<Term> {
        let declared = &snapshot.contract.declared;
        let index = declared.consts.find(name.text)?;
        let occurrence = declared.occurrence_at(name.span).filter(|occurrence| occurrence.span == name.span);
        if occurrence.is_some_and(|it| it.symbol != Symbol::Const(index)) {
            return None;
        }
        let mut files = [name.span.file].into_iter().chain(declared.imports.order.iter().rev().copied());
        let definition = *files.find_map(|file| self.0.get(&(file, name.text.into())))?;
        let term = |value, parts| Term { span: name.span, value, definition: Some(definition), parts };
        if let Some(value) = Value::of_literal(snapshot.source(definition)) {
            return Some(term(Some(value), Vec::new()));
        }
        let value = match declared.const_values[index].as_ref()?.value {
            _ if declared.units != Some(true) => return None,
            Length::Fixed(time) => Value::of_literal(&time.literal(true).to_string()),
            Length::Calendar(length) => Value::of_literal(&length.to_string()),
            Length::Date(_) => return None,
        };
        Some(term(value, tokens(snapshot, definition).filter_map(|token| Value::of_literal(token.text)).collect()))
    }

    pub fn sums_in(&self, snapshot: &Snapshot, span: Span) -> Vec<Sum> {
        let mut sums: Vec<Sum> = Vec::new();
        let mut previous = Kind::End;
        let mut follows_term = [false; 2];
        for token in tokens(snapshot, span).filter(|token| !matches!(token.kind, Kind::Comment | Kind::Newline)) {
            let written = |value| Term { span: token.span, value: Some(value), definition: None, parts: Vec::new() };
            let term = match token.kind {
                Kind::Literal => Value::of_literal(token.text).map(written),
                Kind::Date => token.text.parse().ok().map(|date: jiff::civil::Date| {
                    written(Value::Date { year: Some(date.year()), month: date.month(), day: date.day() })
                }),
                Kind::Name | Kind::Reserved if previous != Kind::Dot => self.term(snapshot, &token),
                _ => None,
            };
            let is_term = term.is_some();
            match (term, sums.last_mut()) {
                (Some(term), Some(sum)) if follows_term[1] && matches!(previous, Kind::Plus | Kind::Minus) => {
                    let factor = if previous == Kind::Plus { 1 } else { -1 };
                    sum.total = sum.total.zip(term.value).and_then(|(total, value)| total.plus(factor, value));
                    sum.terms.push(term);
                }
                (Some(term), _) => sums.push(Sum { total: term.value, terms: vec![term] }),
                (None, _) => {}
            }
            previous = token.kind;
            follows_term = [is_term, follows_term[0]];
        }
        // "At once" has no words that could be looked for.
        sums.retain(|sum| sum.total != Some(Value::length(Measure::Seconds, 0.0)));
        sums
    }
}

/// The part of a statement that can say what the text says. Scenarios, claims and declarations only speak about it.
pub fn operative_part(node: &Node) -> Option<Span> {
    match &node.statement {
        Statement::Const(_, length) => Some(length.span()),
        Statement::Section(..) => Some(node.head),
        Statement::Rule(_)
        | Statement::Period(_)
        | Statement::Clause(_)
        | Statement::NamedEvent(..)
        | Statement::NamedTest(..)
        | Statement::Terminates(..) => Some(node.span()),
        _ => None,
    }
}

fn name_of(node: &Node) -> Span {
    match &node.statement {
        Statement::Rule(rule) => rule.name.span,
        Statement::Period(period) => period.name.span,
        Statement::Const(name, _)
        | Statement::Section(name, _)
        | Statement::Clause(name)
        | Statement::NamedEvent(name, _)
        | Statement::NamedTest(name, _)
        | Statement::Terminates(name, _) => name.span,
        _ => node.head,
    }
}

pub fn by_block(snapshot: &Snapshot, constants: &Constants, file: FileId, document: &Document) -> Vec<Vec<Provision>> {
    let mut blocks: Vec<Vec<Provision>> = vec![Vec::new(); document.blocks().len()];
    for outer in &snapshot.tree_of(file).items {
        let members = if let Statement::Section(..) = outer.statement { outer.children() } else { &[] };
        for node in [outer].into_iter().chain(members) {
            let Some(span) = operative_part(node) else { continue };
            let name = name_of(node);
            let is_constant = matches!(node.statement, Statement::Const(..));
            if let Some(block) = document.block_at(name.start) {
                blocks[block].push(Provision { name, is_constant, sums: Vec::new() });
            }
            // A clause may go on in later blocks.
            for sum in constants.sums_in(snapshot, span) {
                let Some(block) = document.block_at(sum.terms[0].span.start) else { continue };
                match blocks[block].last_mut().filter(|last| last.name == name) {
                    Some(provision) => provision.sums.push(sum),
                    None => blocks[block].push(Provision { name, is_constant, sums: vec![sum] }),
                }
            }
        }
    }
    blocks
}

pub fn set_aside(snapshot: &Snapshot, file: FileId, block: &Block) -> Vec<SetAside> {
    let span = Span { file, start: block.content.start, end: block.content.end };
    if !snapshot.source(span).contains("//") {
        return Vec::new();
    }
    let comments = tokens(snapshot, span).filter(|token| token.kind == Kind::Comment);
    comments.filter_map(|comment| SetAside::of(comment.text)).collect()
}
