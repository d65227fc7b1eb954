//! Holds the rules of a contract in Markdown against its text. `docs/text.md` defines the coverage and the queries.

mod citation;
mod queries;
mod terms;
#[cfg(test)]
mod tests;

use std::fmt;

use smol_str::SmolStr;

pub use self::citation::{Citation, NOTE as CITATION_NOTE, cite};
pub use self::queries::{is_about_text, queries, unread_blocks};
use self::terms::{Constants, Provision};
use super::Snapshot;
use crate::diagnostic::{FileId, Span};
use crate::document::lengths::{Stated, Value};
use crate::document::{Content, Document, Passage, SetAside};
use crate::wording;

/// How the rules and the text of one snapshot fit together. It is empty if no file of the contract is Markdown.
#[derive(Clone, Default)]
pub struct Review {
    /// By file, and then in the order of the text.
    pub limits: Vec<TextLimit>,
    blocks: Vec<ReviewedBlock>,
    constants: Constants,
}

/// A time limit that the text states.
#[derive(Clone, Debug)]
pub struct TextLimit {
    pub span: Span,
    pub paragraph: usize,
    /// Its index among what that paragraph states.
    index: usize,
    pub state: LimitState,
    /// Why it is set aside, if the comment says.
    pub reason: Option<String>,
    /// The names of the rules, periods and constants that have it.
    pub modelled_by: Vec<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitState {
    Modelled,
    SetAside,
    Open,
}

/// How many of a text's time limits are in each state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub modelled: usize,
    pub set_aside: usize,
    pub open: usize,
}

#[derive(Clone)]
struct ReviewedBlock {
    file: FileId,
    passage: Passage,
    provisions: Vec<Provision>,
}

impl LimitState {
    pub fn name(self) -> &'static str {
        match self {
            LimitState::Modelled => "modelled",
            LimitState::SetAside => "set-aside",
            LimitState::Open => "open",
        }
    }
}

impl TextLimit {
    fn document<'s>(&self, snapshot: &'s Snapshot) -> &'s Document {
        snapshot.document_of(self.span.file).expect("only a document has limits")
    }

    pub fn content<'s>(&self, snapshot: &'s Snapshot) -> &'s Content {
        &self.document(snapshot).paragraphs()[self.paragraph].content
    }

    pub fn stated<'s>(&self, snapshot: &'s Snapshot) -> &'s Stated {
        &self.content(snapshot).stated[self.index]
    }

    /// Its words, such as "thirty (30) days".
    pub fn text(&self, snapshot: &Snapshot) -> String {
        self.content(snapshot).quote(self.stated(snapshot).range.clone())
    }

    pub fn section<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s SmolStr> {
        self.document(snapshot).number_of(self.paragraph)
    }
}

impl Review {
    pub(super) fn of(snapshot: &Snapshot) -> Review {
        let mut review = Review::default();
        if snapshot.has_text() {
            review.constants = Constants::of(snapshot);
        }
        for file in snapshot.files() {
            if let Some(document) = snapshot.document_of(file) {
                review.add(snapshot, file, document);
            }
        }
        review
    }

    fn add(&mut self, snapshot: &Snapshot, file: FileId, document: &Document) {
        for (paragraph, found) in document.paragraphs().iter().enumerate() {
            for (index, stated) in found.content.stated.iter().enumerate().filter(|(_, stated)| stated.is_limit) {
                let bytes = found.source_of(&document.text, stated.range.clone());
                let span = Span { file, start: bytes.start, end: bytes.end };
                let state = LimitState::Open;
                self.limits.push(TextLimit { span, paragraph, index, state, reason: None, modelled_by: Vec::new() });
            }
        }
        for (block, provisions) in terms::by_block(snapshot, &self.constants, file, document).into_iter().enumerate() {
            let passage = document.passage(block);
            let set_aside = terms::set_aside(snapshot, file, &document.blocks()[block]);
            for index in self.limits_in(file, &passage) {
                let limit = &mut self.limits[index];
                let stated = limit.stated(snapshot);
                let having = provisions.iter().filter(|provision| provision.values().any(|value| stated.has(value)));
                limit.modelled_by.extend(having.map(|provision| provision.name));
                let accepts = |values: &Vec<Value>| values.iter().any(|&value| stated.has(value));
                let is_accepting = |comment: &&SetAside| comment.values.as_ref().is_none_or(accepts);
                if !limit.modelled_by.is_empty() {
                    limit.state = LimitState::Modelled;
                } else if let Some(comment) = set_aside.iter().find(is_accepting) {
                    limit.state = LimitState::SetAside;
                    limit.reason = Some(comment.reason.clone()).filter(|reason| !reason.is_empty());
                }
            }
            self.blocks.push(ReviewedBlock { file, passage, provisions });
        }
    }

    /// As indices into `limits`.
    pub fn limits_in(&self, file: FileId, passage: &Passage) -> Vec<usize> {
        let first = |paragraph| self.limits.partition_point(|it| (it.span.file, it.paragraph) < (file, paragraph));
        let runs = passage.paragraphs.chunk_by(|&one, &next| one + 1 == next);
        runs.flat_map(|run| first(run[0])..first(run[run.len() - 1] + 1)).collect()
    }

    pub fn coverage(&self) -> Coverage {
        let count = |state| self.limits.iter().filter(|limit| limit.state == state).count();
        Coverage {
            modelled: count(LimitState::Modelled),
            set_aside: count(LimitState::SetAside),
            open: count(LimitState::Open),
        }
    }
}

/// "41 of 63 time limits modelled, 7 set aside".
impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self.modelled + self.set_aside + self.open;
        write!(f, "{} of {} modelled", self.modelled, wording::count(all, "time limit"))?;
        if self.set_aside > 0 {
            write!(f, ", {} set aside", self.set_aside)?;
        }
        Ok(())
    }
}

impl Snapshot {
    /// Nothing for a contract that has no text.
    pub fn coverage(&self) -> Option<Coverage> {
        if self.has_text() { Some(self.review().coverage()) } else { None }
    }

    /// Whether the text states a time limit that is neither modelled nor set aside.
    pub fn is_partly_modelled(&self) -> bool {
        self.coverage().is_some_and(|coverage| coverage.open > 0)
    }

    /// `summary`, and then the coverage if the contract has a text.
    pub fn with_coverage(&self, summary: String) -> String {
        match self.coverage() {
            Some(coverage) => format!("{summary}; {coverage}"),
            None => summary,
        }
    }
}
