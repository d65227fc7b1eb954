//! Sentences, names and times as a reader of the report sees them.

use maud::{Markup, html};

use super::Report;
use crate::automata::{AutomatonId, Happening, NormId, Start, Step, Trace, Trigger};
use crate::check::english::{Phrase, Piece};
use crate::contract::Symbol;
use crate::diagnostic::Span;
use crate::export::file_name;
use crate::ide::timeline::words::of_instance;
pub use crate::ide::timeline::words::{label as called, without_underscores as spaced};
use crate::time::Time;
use crate::wording;

pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().map_or(String::new(), |first| first.to_uppercase().chain(characters).collect())
}

/// Turns `1d 12h` into "1 day 12 hours", and `give_notice` into "give notice". No name starts with a digit.
pub fn spelled_out(text: &str) -> String {
    const UNITS: [(&str, &str); 6] =
        [("w", "week"), ("d", "day"), ("h", "hour"), ("min", "minute"), ("s", "second"), ("ms", "millisecond")];
    let mut spelled = String::with_capacity(text.len());
    for piece in text.split_inclusive(' ') {
        let word = piece.trim_end_matches(|character: char| !character.is_alphanumeric());
        let unit = word.trim_start_matches(|character: char| character.is_ascii_digit() || "-.(".contains(character));
        let number = &word[..word.len() - unit.len()];
        match UNITS.iter().find(|known| known.0 == unit && number.ends_with(|last: char| last.is_ascii_digit())) {
            Some((_, unit)) => {
                spelled += &format!("{number} {unit}{}{}", if number == "1" { "" } else { "s" }, &piece[word.len()..])
            }
            None => spelled += piece,
        }
    }
    spelled.replace('_', " ")
}

/// The drafter's `///` lines, of which an empty one ends a paragraph.
pub fn doc(doc: Option<&str>) -> Markup {
    let paragraphs = doc.into_iter().flat_map(|doc| doc.split("\n\n")).filter(|paragraph| !paragraph.trim().is_empty());
    html! { @for paragraph in paragraphs { p.doc dir="auto" { (paragraph) } } }
}

impl Report<'_> {
    pub(super) fn phrase(&self, phrase: &Phrase) -> Markup {
        html! {
            @for piece in &phrase.0 {
                @match piece {
                    Piece::Words(words) => (spelled_out(words)),
                    Piece::Source(text) => { "“" (spelled_out(text)) "”" },
                    Piece::Name(name, symbol) => (self.name(name, *symbol)),
                }
            }
        }
    }

    fn name(&self, name: &str, symbol: Symbol) -> Markup {
        let declared = &self.contract.declared;
        match symbol {
            Symbol::Party(index) => html! { bdi.party { (called(&declared.parties[index])) } },
            Symbol::Action(index) => html! { bdi.term { (called(&declared.actions[index])) } },
            Symbol::Event(index) => html! { bdi.term { (called(&declared.events[index])) } },
            Symbol::Automaton(id) => self.reference(id),
            _ => html! { bdi.term { (spaced(name)) } },
        }
    }

    /// The anchor of a rule, a period or a clause.
    pub(super) fn anchor(&self, id: AutomatonId) -> String {
        let id = self.contract.declared.written_automaton(id);
        format!("provision-{}", id - self.contract.origins[id].sentence().map_or(0, |sentence| sentence.position))
    }

    pub(super) fn reference(&self, id: AutomatonId) -> Markup {
        html! {
            a.term href={ "#" (self.anchor(id)) } {
                bdi { (spaced(&self.contract.origins[id].name)) }
                @if let Some(label) = self.contract.label_of(id) { " (" bdi { (label) } ")" }
            }
        }
    }

    pub(super) fn place(&self, id: NormId) -> Markup {
        let origin = &self.contract.origins[id.automaton];
        html! {
            (self.reference(id.automaton))
            @if origin.is_clause() { ", in " bdi.term { (spaced(&origin.states[self.contract.norm(id).state].name)) } }
        }
    }

    pub(super) fn line(&self, span: Span) -> Markup {
        html! {
            span.line {
                @if !self.snapshot.imported.is_empty() { bdi { (file_name(self.snapshot, span.file)) } ", " }
                "line\u{a0}" (self.snapshot.line(span))
            }
        }
    }

    /// "the start", "10 days" or a date.
    pub(super) fn moment(&self, start: &Start, time: Time) -> String {
        match start.origin {
            None if time == Time::ZERO => "the start".into(),
            _ => spelled_out(&self.contract.moment_text(start, time)),
        }
    }

    pub(super) fn happening(&self, happening: Happening) -> Markup {
        let contract = self.contract;
        match happening {
            Happening::Event(event) => self.phrase(&self.english.triggers(&[Trigger::Event(event)])),
            Happening::Attempt(event) => html! {
                (self.name("", Symbol::Party(event.party as usize))) " tries to "
                (self.name("", Symbol::Action(event.action as usize))) ", and is blocked"
            },
            Happening::Set(fact, value) => html! {
                bdi.term { (called(&contract.declared.facts[fact.index()])) } " becomes "
                bdi { (spaced(&contract.value_text(fact, value))) }
            },
            Happening::Wait => html! { "time passes" },
        }
    }

    /// "consumer is yes and region is EU", or nothing.
    pub(super) fn given(&self, start: &Start) -> Option<String> {
        let contract = self.contract;
        let given = start.given.iter().map(|&(fact, value)| {
            format!(
                "“{}” is {}",
                called(&contract.declared.facts[fact.index()]),
                spaced(&contract.value_text(fact, value))
            )
        });
        (!start.given.is_empty()).then(|| wording::list(given, "and"))
    }

    /// A trace, step by step.
    pub(super) fn story(&self, trace: &Trace) -> Markup {
        let Trace { start, steps } = trace;
        let when = |step: &Step| capitalised(&self.moment(start, step.time));
        html! {
            ol.story {
                @if let Some(given) = self.given(start) { li { span.when { "Given" } span { (given) } } }
                @if steps.is_empty() { li { span.when { "The start" } span { "nothing has to happen" } } }
                @for (index, step) in steps.iter().enumerate() {
                    li {
                        span.when { (when(step)) }
                        span { (self.happening(step.happening)) (of_instance(self.contract, trace, index)) }
                    }
                }
            }
        }
    }
}
