//! Finds the section and the sentence that a rule models, so that a finding can cite them.

use std::fmt;

use smol_str::SmolStr;

use super::terms;
use crate::check::Snapshot;
use crate::diagnostic::{Diagnostic, Span};
use crate::document::lengths::Value;
use crate::document::{Document, Role, section_name};
use crate::syntax::ast::{Node, Statement};
use crate::syntax::lexer;

/// The heading of the notes that cite the text.
pub const NOTE: &str = "text";
/// Of the paragraphs that state one of a rule's lengths, and of the others, so many of the last are read.
const PARAGRAPHS_READ: usize = 8;

/// A place in the signed text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Citation {
    pub paragraph: usize,
    pub number: Option<SmolStr>,
    pub sentence: String,
}

/// `section 4.5: “The Customer shall pay …”`.
impl fmt::Display for Citation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = &self.number {
            write!(f, "{}: ", section_name(number))?;
        }
        write!(f, "“{}”", self.sentence)
    }
}

impl Citation {
    /// For a span in a rule, a period, a clause or a constant whose block has a passage.
    ///
    /// Of the passage's sentences it takes the one that best fits the statement's lengths and then its names, and it
    /// favours the section just above the block.
    pub fn of(snapshot: &Snapshot, span: Span) -> Option<Citation> {
        let document = snapshot.document_of(span.file)?;
        let passage = document.passage(document.block_at(span.start)?);
        let statement = terms::operative_part(statement_at(&snapshot.tree_of(span.file).items, span.start)?)?;
        let own = if statement.start < span.start && span.end <= statement.end { span } else { statement };
        let [values, own_values] = [statement, own].map(|span| values_in(snapshot, span));
        let [stems, own_stems] = [statement, own].map(|span| stems_in(snapshot, span));
        let content = |index: usize| &document.paragraphs()[index].content;
        let states_one =
            |index: &&usize| content(**index).stated.iter().any(|it| values.iter().any(|&value| it.has(value)));
        let latest = passage.paragraphs.iter().rev();
        let read = latest.clone().filter(states_one).take(PARAGRAPHS_READ).chain(latest.take(PARAGRAPHS_READ));
        let nearest = top_section(document, *passage.paragraphs.last()?);
        let mut best = None;
        for &paragraph in read {
            let content = content(paragraph);
            let is_near = !passage.named.is_empty() || top_section(document, paragraph) == nearest;
            for sentence in content.sentences() {
                let words = content.text[sentence.clone()].to_lowercase();
                let stated = || content.stated.iter().filter(|it| sentence.contains(&it.range.start));
                let matching = |values: &[Value]| stated().find(|it| values.iter().any(|&value| it.has(value)));
                let shared = |stems: &[String]| stems.iter().filter(|stem| words.contains(*stem)).count();
                let has_like_limit = !own_values.is_empty() && stated().any(|it| it.is_limit);
                let score = 8 * usize::from(matching(&own_values).is_some())
                    + 4 * usize::from(matching(&values).is_some())
                    + 4 * usize::from(is_near)
                    + 2 * usize::from(has_like_limit)
                    + shared(&stems)
                    + shared(&own_stems);
                let rank = (!matches!(content.role, Role::Heading(_)), score, paragraph);
                if best.as_ref().is_none_or(|(best, _)| *best < rank) {
                    let focus = matching(&own_values).map_or(sentence.start..sentence.start, |it| it.range.clone());
                    best = Some((rank, focus));
                }
            }
        }
        let ((_, _, paragraph), focus) = best?;
        let sentence = content(paragraph).quote_around(focus);
        Some(Citation { paragraph, number: document.number_of(paragraph).cloned(), sentence })
    }
}

/// `4.5` for a paragraph in 4.5(a).
fn top_section(document: &Document, paragraph: usize) -> Option<&str> {
    document.number_of(paragraph)?.split('(').next()
}

/// The statement that holds `offset`, which is a section only outside its members.
fn statement_at(nodes: &[Node], offset: usize) -> Option<&Node> {
    let node = nodes[..nodes.partition_point(|node| node.head.start <= offset)].last()?;
    match node.statement {
        Statement::Section(..) if offset > node.head.end => statement_at(node.children(), offset),
        _ => Some(node).filter(|node| offset <= node.span().end),
    }
}

fn values_in(snapshot: &Snapshot, span: Span) -> Vec<Value> {
    let sums = snapshot.review().constants.sums_in(snapshot, span);
    sums.iter().flat_map(|sum| sum.terms.iter().filter_map(|term| term.value).chain(sum.total)).collect()
}

/// The first letters of the words in its names, so that `terminate` finds "termination".
fn stems_in(snapshot: &Snapshot, span: Span) -> Vec<String> {
    const STEM: usize = 5;
    let tokens = lexer::tokens(&snapshot.text_of(span.file)[..span.end], span.start);
    let names = tokens.filter(|token| token.kind.is_word() && token.keyword.is_none());
    let words = names.flat_map(|name| name.text.split('_')).filter(|word| word.len() > 2);
    let mut stems: Vec<String> = words.map(|word| word.to_lowercase().chars().take(STEM).collect()).collect();
    stems.sort_unstable();
    stems.dedup();
    stems
}

/// Adds a note for each sentence that the diagnostic's places model, unless it cites the text already.
pub fn cite(snapshot: &Snapshot, diagnostic: &mut Diagnostic) {
    const MOST_CITED: usize = 4;
    if !snapshot.has_text() || diagnostic.notes.iter().any(|(heading, _)| *heading == NOTE) {
        return;
    }
    let mut notes = Vec::new();
    let related = diagnostic.related.iter().map(|related| related.span);
    let mut statements = Vec::new();
    for span in related.chain([diagnostic.span]).take(2 * MOST_CITED) {
        let statement = statement_at(&snapshot.tree_of(span.file).items, span.start).map(|node| node.head);
        let is_new = !statements.contains(&statement) || span != diagnostic.span;
        statements.push(statement);
        let Some(citation) = Citation::of(snapshot, span).filter(|_| is_new) else { continue };
        let note = match snapshot.imported_file(span.file).and_then(|file| file.path.file_name()) {
            Some(name) => (NOTE, format!("{}, {citation}", name.display())),
            None => (NOTE, citation.to_string()),
        };
        if !notes.contains(&note) && notes.len() < MOST_CITED {
            notes.push(note);
        }
    }
    diagnostic.notes.splice(0..0, notes);
}
