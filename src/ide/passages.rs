//! What an editor offers for the text of a contract in Markdown. These edits are of the file as it is written.

use crate::check::Snapshot;
use crate::check::text::{LimitState, TextLimit};
use crate::diagnostic::{Edit, FileId, Fix, Span};
use crate::document::{Document, section_name};

/// For each open time limit in the paragraph at `offset`: a block for it if it has none, and a comment that sets it aside.
pub fn actions(snapshot: &Snapshot, offset: usize) -> Vec<(Span, Fix)> {
    let Some(document) = &snapshot.document else { return Vec::new() };
    let Some(paragraph) = document.paragraph_at(offset) else { return Vec::new() };
    let is_open = |limit: &&TextLimit| {
        limit.state == LimitState::Open && limit.span.file == FileId::MAIN && limit.paragraph == paragraph
    };
    let open: Vec<&TextLimit> = snapshot.review().limits.iter().filter(is_open).collect();
    let block = own_block(document, paragraph);
    let mut actions = Vec::new();
    if let (Some(first), None) = (open.first(), block) {
        let place = document.number_of(paragraph).map_or("this passage".into(), |number| section_name(number));
        let edit = document.insertion_below(paragraph, ["```tca", "", "```"]);
        actions.push((first.span, Fix { title: format!("Add a block for {place}"), edits: vec![edit] }));
    }
    for limit in open {
        let words = limit.stated(snapshot).literal.clone().unwrap_or_else(|| limit.text(snapshot));
        let comment = format!("// not modelled: {words}, say why");
        let edit = match block.map(|index| &document.blocks()[index]) {
            Some(block) => {
                let newline = crate::source::line_ending(&document.text);
                Edit { span: Span::empty(block.content.end), text: format!("{}{comment}{newline}", block.margin) }
            }
            None => document.insertion_below(paragraph, ["```tca", &comment, "```"]),
        };
        actions.push((limit.span, Fix { title: format!("Set {words} aside"), edits: vec![edit] }));
    }
    actions
}

/// The block just below the paragraph, or a later one that has rules for it. A new block would part those from it.
fn own_block(document: &Document, paragraph: usize) -> Option<usize> {
    let start = document.paragraphs()[paragraph].range.start;
    let next = document.blocks().partition_point(|block| block.whole.start < start);
    let block = document.blocks().get(next).filter(|block| block.is_closed)?;
    let last = document.paragraphs_before(block.whole.start) - 1;
    let stem = |index: usize| document.number_of(index).and_then(|number| number.split('(').next());
    let is_near =
        document.block_below(paragraph) == Some(next) || (stem(paragraph).is_some() && stem(paragraph) == stem(last));
    if is_near && document.passage(next).paragraphs.contains(&paragraph) { Some(next) } else { None }
}

/// The time limits of the passage that the block at `offset` models, as rules write them, each with its words in the
/// text. Those that nothing has yet come first.
pub fn limits_at(snapshot: &Snapshot, offset: usize, wants_dates: bool) -> Vec<(String, String)> {
    let Some(document) = &snapshot.document else { return Vec::new() };
    let Some(block) = document.block_at(offset) else { return Vec::new() };
    let review = snapshot.review();
    let mut limits = review.limits_in(FileId::MAIN, &document.passage(block));
    limits.sort_by_key(|&index| review.limits[index].state != LimitState::Open);
    let mut found: Vec<(String, String)> = Vec::new();
    for limit in limits.into_iter().map(|index| &review.limits[index]) {
        let stated = limit.stated(snapshot);
        let Some(literal) = stated.literal.as_ref().filter(|_| stated.value.is_date() == wants_dates) else { continue };
        if found.iter().all(|(known, _)| known != literal) {
            let place = limit.section(snapshot).map_or("the text".into(), |number| section_name(number));
            found.push((literal.clone(), format!("“{}” in {place}", limit.text(snapshot))));
        }
    }
    found
}
