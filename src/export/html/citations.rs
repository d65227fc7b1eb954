//! Cites the provisions that a finding is about, so that a reader can find them in the signed text.

use maud::{Markup, html};

use super::Report;
use super::prose::doc;
use crate::automata::{AutomatonId, NormId};
use crate::check::english::{self, Topic};
use crate::check::text::Citation;
use crate::contract::{Contract, Symbol};
use crate::diagnostic::{Code, Diagnostic, Span};

/// The characters of a `///` comment that a short citation quotes.
const EXCERPT_LENGTH: usize = 48;
/// The provisions above a rule that are searched for the number of its clause.
const MOST_ABOVE: usize = 20;

/// What a finding points to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cited {
    Norm(NormId),
    /// A period, or a clause as a whole.
    Provision(AutomatonId),
}

/// The written automata in order of position, for finding the one that holds a span. The sentences of a rule all have
/// the span of the rule.
pub struct Positions(Vec<(Span, AutomatonId)>);

impl Cited {
    pub fn automaton(self) -> AutomatonId {
        match self {
            Cited::Norm(id) => id.automaton,
            Cited::Provision(id) => id,
        }
    }
}

impl Positions {
    pub fn of(contract: &Contract) -> Positions {
        let mut positions: Vec<_> = contract.written().map(|(id, origin)| (origin.span, id)).collect();
        positions.sort_unstable();
        Positions(positions)
    }

    /// The norm that holds `span`, or else the provision. A rule as a whole is cited by its first sentence.
    fn cited_at(&self, contract: &Contract, span: Span) -> Option<Cited> {
        let earlier = &self.0[..self.0.partition_point(|(other, _)| other.before() <= span.before())];
        let &(whole, _) = earlier.last().filter(|(whole, _)| whole.touches(span))?;
        let automata = &earlier[earlier.partition_point(|&(other, _)| other < whole)..];
        for &(_, automaton) in automata {
            if let Some(index) = contract.origins[automaton].norms.iter().position(|norm| norm.span.touches(span)) {
                return Some(Cited::Norm(NormId { automaton, index }));
            }
        }
        let (_, automaton) = automata[0];
        match contract.origins[automaton].sentence() {
            Some(_) => Some(Cited::Norm(NormId { automaton, index: 0 })),
            None => Some(Cited::Provision(automaton)),
        }
    }
}

impl Report<'_> {
    /// What a diagnostic points to, each once. A claim cites the provisions that it names.
    pub(super) fn cited_by(&self, diagnostic: &Diagnostic) -> Vec<Cited> {
        let mut spans = vec![diagnostic.span];
        spans.extend(diagnostic.related.iter().map(|related| related.span));
        if diagnostic.code == Code::Claim {
            for occurrence in self.contract.declared.occurrences.iter().filter(|it| it.span.touches(diagnostic.span)) {
                if let Symbol::Automaton(id) = occurrence.symbol {
                    spans.push(self.contract.origins[id].name_span);
                }
            }
        }
        let mut all = Vec::new();
        for cited in spans.into_iter().filter_map(|span| self.positions.cited_at(self.contract, span)) {
            if !all.contains(&cited) {
                all.push(cited);
            }
        }
        all
    }

    /// "payment (4.5)", with a link to the provision. One that has no `///` comment is cited by its line.
    pub(super) fn citation(&self, cited: Cited) -> Markup {
        html! {
            (self.reference(cited.automaton())) " ("
            @match (self.section_link(self.span(cited)), self.comment(cited)) {
                (Some(section), _) => (section),
                (None, Some(comment)) => bdi { (excerpt(comment)) },
                (None, None) => {
                    (self.line(self.span(cited)))
                    @if let Some(comment) = self.comment_above(cited) { ", below " bdi { (excerpt(comment)) } }
                },
            }
            ")"
        }
    }

    /// A provision away from its place: the drafter's comment on it, and what it says, with its exceptions.
    pub(super) fn quotation(&self, cited: Cited) -> Markup {
        let (kind, place, reading) = match cited {
            Cited::Norm(id) => {
                (english::kind(self.contract.norm(id).modality), self.place(id), Some(self.english.norm(id)))
            }
            Cited::Provision(id) => match self.english.period(id) {
                Some(reading) => ("period", self.reference(id), Some(reading)),
                None => ("state", self.reference(id), None),
            },
        };
        html! {
            div.side.(kind) {
                p.line {
                    @match cited {
                        Cited::Norm(_) => { "The " (kind) " in " },
                        Cited::Provision(_) if reading.is_some() => "The period ",
                        Cited::Provision(_) => "The clause ",
                    }
                    (place) ", " (self.section_link(self.span(cited)).unwrap_or_else(|| self.line(self.span(cited))))
                }
                @if let Some(citation) = Citation::of(self.snapshot, self.span(cited)) {
                    p.doc { "“" bdi { (citation.sentence) } "”" }
                }
                (doc(self.comment(cited)))
                @if let Some(reading) = reading {
                    p {
                        (self.phrase(&reading.main))
                        @if let Some(exceptions) = reading.on(Topic::Suspension) { " " (self.phrase(&exceptions)) }
                    }
                }
            }
        }
    }

    fn span(&self, cited: Cited) -> Span {
        match cited {
            Cited::Norm(id) => self.contract.norm(id).span,
            Cited::Provision(id) => self.contract.origins[id].name_span,
        }
    }

    /// The `///` comment nearest to it. That of a rule serves its `otherwise` too.
    fn comment(&self, cited: Cited) -> Option<&str> {
        let origins = &self.contract.origins;
        let own = match cited {
            Cited::Norm(id) => self.contract.norm(id).origin.doc.as_deref(),
            Cited::Provision(_) => None,
        };
        let first = cited.automaton() - origins[cited.automaton()].sentence().map_or(0, |sentence| sentence.position);
        own.or(origins[first].doc.as_deref()).filter(|comment| !comment.trim().is_empty())
    }

    /// The nearest comment that begins with a number, among the provisions above it with no blank line between.
    /// Drafters number a clause once, however many rules it takes.
    fn comment_above(&self, cited: Cited) -> Option<&str> {
        let mut below = self.contract.origins[cited.automaton()].span;
        let earlier = &self.positions.0[..self.positions.0.partition_point(|&(span, _)| span < below)];
        for &(span, id) in earlier.iter().rev().take(MOST_ABOVE) {
            if span.file != below.file || self.snapshot.line(below) > self.snapshot.line(span.after()) + 1 {
                return None;
            }
            if let Some(comment) = self.comment(Cited::Provision(id)) {
                return Some(comment).filter(|comment| comment.starts_with(|first: char| first.is_ascii_digit()));
            }
            below = span;
        }
        None
    }
}

/// The first words of a comment, which is where a drafter puts the number of a clause.
fn excerpt(comment: &str) -> String {
    let mut words = comment.split_whitespace();
    let mut excerpt = words.next().unwrap_or_default().to_owned();
    for word in words {
        if excerpt.chars().count() + word.chars().count() >= EXCERPT_LENGTH {
            return excerpt + " …";
        }
        excerpt = format!("{excerpt} {word}");
    }
    excerpt.trim_end_matches('.').into()
}
