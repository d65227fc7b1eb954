//! The signed text of a contract in Markdown, with each finding in the margin, and the schedule of its time limits.
//!
//! The text is set from its plain words, so nothing in it can become markup.

use maud::{Markup, html};
use rustc_hash::FxHashMap;

use super::findings::{Finding, Kind};
use super::summary::Outcome;
use super::{Report, Tone};
use crate::check::text::{Citation, LimitState, TextLimit};
use crate::contract::Symbol;
use crate::diagnostic::{FileId, Span};
use crate::document::opening::Punctuation;
use crate::document::{Content, Document, Role};
use crate::export::file_name;
use crate::wording::count;

const SCHEDULE: &str = "time-limits";

fn state_badge(state: LimitState) -> Markup {
    match state {
        LimitState::Modelled => Tone::Good.badge("Modelled"),
        LimitState::SetAside => Tone::Quiet.badge("Set aside"),
        LimitState::Open => Tone::Open.badge("Not modelled"),
    }
}

impl Report<'_> {
    pub(super) fn signed_text(&self) -> Markup {
        let Some(document) = &self.snapshot.document else { return html! {} };
        let findings = self.findings();
        let mut margins: FxHashMap<usize, Vec<&Finding>> = FxHashMap::default();
        for finding in &findings {
            let mut paragraphs: Vec<usize> =
                finding.spans.iter().filter_map(|&it| self.paragraph_of(document, it)).collect();
            paragraphs.sort_unstable();
            paragraphs.dedup();
            paragraphs.into_iter().for_each(|paragraph| margins.entry(paragraph).or_default().push(finding));
        }
        let is_row = |index: usize| matches!(document.paragraphs()[index].content.role, Role::Row { .. });
        let indices: Vec<usize> = (0..document.paragraphs().len()).collect();
        let passages = indices.chunk_by(|&one, &next| is_row(one) && next <= document.last_of_table(one));
        html! {
            @for passage in passages {
                div.passage {
                    div.signed {
                        @if is_row(passage[0]) {
                            table { @for &index in passage { (self.row(document, index)) } }
                        } @else {
                            (self.paragraph(document, passage[0]))
                        }
                    }
                    aside {
                        @for finding in passage.iter().filter_map(|index| margins.get(index)).flatten() {
                            p { (finding.kind.badge()) " " a href={ "#" (finding.anchor) } { (finding.headline) } }
                        }
                        @for (_, limit) in passage.iter().flat_map(|&index| self.limits_of(index)) {
                            @if limit.state == LimitState::Open {
                                p { (state_badge(limit.state)) " " bdi { (limit.text(self.snapshot)) } }
                            }
                        }
                    }
                }
            }
        }
    }

    /// The paragraph of the main text that has `span`, or that the rule there models.
    fn paragraph_of(&self, document: &Document, span: Span) -> Option<usize> {
        if span.file != FileId::MAIN {
            return None;
        }
        document.paragraph_at(span.start).or_else(|| Some(Citation::of(self.snapshot, span)?.paragraph))
    }

    /// Those in a paragraph of the main text, each with its index among all.
    fn limits_of(&self, paragraph: usize) -> impl Iterator<Item = (usize, &TextLimit)> {
        let limits = &self.snapshot.review().limits;
        let first = |index| limits.partition_point(|it| (it.span.file, it.paragraph) < (FileId::MAIN, index));
        (first(paragraph)..first(paragraph + 1)).map(|index| (index, &limits[index]))
    }

    fn paragraph(&self, document: &Document, index: usize) -> Markup {
        let content = &document.paragraphs()[index].content;
        let words = self.marked(content, index, 0..content.text.len());
        let marker = content.item.as_ref().map(|item| match item.number {
            Some((number, Punctuation::Bracket)) => format!("{number}) "),
            Some((number, _)) => format!("{number}. "),
            None => "• ".into(),
        });
        let brackets = document.number_of(index).map_or(0, |number| number.matches('(').count());
        let indent = brackets.max(content.depth.saturating_sub(1)).min(3);
        html! {
            @match content.role {
                Role::Heading(1 | 2) => h3 id={ "passage-" (index) } { (marker.unwrap_or_default()) (words) },
                Role::Heading(_) => h4 id={ "passage-" (index) } { (marker.unwrap_or_default()) (words) },
                Role::Code => pre id={ "passage-" (index) } { (words) },
                _ => p id={ "passage-" (index) } class={ "indent-" (indent) } { (marker.unwrap_or_default()) (words) },
            }
        }
    }

    fn row(&self, document: &Document, index: usize) -> Markup {
        let content = &document.paragraphs()[index].content;
        let mut start = 0;
        let mut cells = Vec::new();
        for cell in content.text.split('\t') {
            cells.push(self.marked(content, index, start..start + cell.len()));
            start += cell.len() + 1;
        }
        html! {
            tr id={ "passage-" (index) } {
                @for cell in cells { @if content.role == (Role::Row { is_head: true }) { th { (cell) } } @else { td { (cell) } } }
            }
        }
    }

    /// Part of a paragraph, with its time limits marked.
    fn marked(&self, content: &Content, paragraph: usize, part: std::ops::Range<usize>) -> Markup {
        let mut copied = part.start;
        let mut pieces = Vec::new();
        for (index, limit) in self.limits_of(paragraph) {
            let range = limit.stated(self.snapshot).range.clone();
            if copied <= range.start && range.end <= part.end {
                pieces.push(html! {
                    (content.text[copied..range.start])
                    a class={ "limit is-" (limit.state.name()) } href={ "#limit-" (index) } { (content.text[range.clone()]) }
                });
                copied = range.end;
            }
        }
        html! { @for piece in pieces { (piece) } (content.text[copied..part.end]) }
    }

    pub(super) fn schedule(&self) -> Markup {
        let snapshot = self.snapshot;
        let limits = &snapshot.review().limits;
        html! {
            @if !limits.is_empty() {
                p.aside { "Every length and deadline that tca has found in the text. The checks know only those that are modelled." }
                table.schedule {
                    thead { tr { th { "Section" } th { "Time limit" } th { "The text" } th { "State" } } }
                    tbody { @for (index, limit) in limits.iter().enumerate() {
                        tr id={ "limit-" (index) } {
                            td {
                                @let section = html! { bdi { (limit.section(snapshot).map_or("–", |number| number)) } };
                                @if limit.span.file == FileId::MAIN {
                                    a href={ "#passage-" (limit.paragraph) } { (section) }
                                } @else {
                                    bdi { (file_name(snapshot, limit.span.file)) } ", " (section)
                                }
                            }
                            td { bdi { (limit.text(snapshot)) } }
                            td { bdi { (limit.content(snapshot).quote_around(limit.stated(snapshot).range.clone())) } }
                            td {
                                (state_badge(limit.state))
                                @for &name in &limit.modelled_by { p { (self.provision_named(name)) } }
                                @if let (LimitState::SetAside, Some(reason)) = (limit.state, &limit.reason) { p { bdi { (reason) } } }
                            }
                        }
                    } }
                }
            }
        }
    }

    fn provision_named(&self, name: Span) -> Markup {
        match self.contract.declared.occurrence_at(name).map(|occurrence| occurrence.symbol) {
            Some(Symbol::Automaton(id)) => self.reference(id),
            _ => html! { bdi.term { (super::prose::spaced(self.snapshot.source(name))) } },
        }
    }

    /// One entry for all the open limits, which would otherwise bury the other findings.
    pub(super) fn open_limits(&self) -> Option<Finding> {
        let open = self.snapshot.coverage()?.open;
        if open == 0 {
            return None;
        }
        Some(Finding {
            kind: Kind::Query,
            anchor: SCHEDULE.into(),
            headline: html! { "No rule has " (count(open, "time limit")) " of the text" },
            cited: Vec::new(),
            spans: Vec::new(),
            repairs: Vec::new(),
        })
    }

    pub(super) fn coverage_outcome(&self) -> Option<Outcome> {
        let coverage = self.snapshot.coverage()?;
        let part = if self.snapshot.review().limits.is_empty() { None } else { Some(SCHEDULE) };
        let tone = if coverage.open > 0 { Tone::Open } else { Tone::Good };
        Some(Outcome { tone, part, text: format!("{coverage}.") })
    }

    /// "section 4.5", with a link to the passage.
    pub(super) fn section_link(&self, span: Span) -> Option<Markup> {
        let citation = Citation::of(self.snapshot, span)?;
        let name = crate::document::section_name(&citation.number?);
        Some(html! {
            @if span.file == FileId::MAIN {
                a href={ "#passage-" (citation.paragraph) } { bdi { (name) } }
            } @else {
                bdi { (file_name(self.snapshot, span.file)) } ", " bdi { (name) }
            }
        })
    }
}
