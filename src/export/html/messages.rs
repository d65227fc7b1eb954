//! The messages and notes of diagnostics, reworded for a reader who has not seen the file.

use maud::{Markup, html};

use super::Report;
use super::prose::capitalised;
use crate::check::text::CITATION_NOTE;
use crate::diagnostic::Diagnostic;
use crate::ide::timeline::words;

/// The heading of the note that tells a witness.
pub const STORY: &str = "how it happens";
/// The heading of the note that suggests a repair.
const HELP: &str = "help";

pub fn suggestions(diagnostic: &Diagnostic) -> Vec<String> {
    diagnostic.notes.iter().filter(|(heading, _)| *heading == HELP).map(|(_, text)| text.clone()).collect()
}

impl Report<'_> {
    /// One of tca's own messages, which puts names and source text in backticks.
    pub(super) fn message(&self, text: &str) -> Markup {
        html! {
            @for (index, part) in text.split('`').enumerate() {
                @if index % 2 == 1 { (words::quoted(self.contract, part)) } @else { (words::of_text(self.contract, part)) }
            }
        }
    }

    /// The same, to open a sentence or a heading.
    pub(super) fn opening(&self, text: &str) -> Markup {
        let first_word = text.split([' ', '.']).next().unwrap_or_default();
        // A party whose name had a capital put on it would no longer be known by that name.
        if self.contract.declared.parties.find(first_word).is_some() {
            self.message(text)
        } else {
            self.message(&capitalised(text))
        }
    }

    /// A fix's title may describe the mended contract, as in "The right to evict is suspended". A reader would take
    /// that for a fact, so it is turned into a proposal.
    pub(super) fn proposal(&self, repair: &str) -> Markup {
        match repair.strip_prefix("The ") {
            Some(rest) => html! { "Provide that the " (self.message(rest)) "." },
            None => html! { (self.opening(repair)) "." },
        }
    }

    /// All but its suggestions, which stand among its repairs, the text that it cites, and those under the headings in `told_otherwise`.
    pub(super) fn notes(&self, diagnostic: &Diagnostic, told_otherwise: &[&str]) -> Markup {
        html! {
            @for (heading, text) in &diagnostic.notes {
                @if ![HELP, CITATION_NOTE].contains(heading) && !told_otherwise.contains(heading) {
                    p { strong { (capitalised(&heading.replace('-', " "))) ": " } (self.message(text)) "." }
                }
            }
        }
    }
}
