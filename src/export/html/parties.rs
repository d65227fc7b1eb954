//! For each party, what it must, must not and may do, and by when.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::Report;
use super::prose::{called, capitalised, spaced, spelled_out};
use crate::automata::{Modality, NormId};
use crate::calendar::date_text;
use crate::check::english::{self, Topic};
use crate::wording;

const TABLES: [(Modality, &str, &str); 3] = [
    (Modality::Must, "Must", "By when"),
    (Modality::MustNot, "Must not", "How long"),
    (Modality::May, "May", "How long"),
];

impl Report<'_> {
    pub(super) fn parties(&self) -> Markup {
        let mut norms: BTreeMap<(usize, Modality), Vec<NormId>> = BTreeMap::new();
        // The two norms of a duty with a `by` are one as it is written.
        let is_written = |id: NormId| id.index == 0 || self.contract.sentence_of(id.automaton).is_none();
        for (id, norm) in self.contract.norms().filter(|&(id, _)| is_written(id)) {
            norms.entry((norm.event().party as usize, norm.modality)).or_default().push(id);
        }
        html! {
            @for (party, declared) in self.contract.declared.parties.iter().enumerate() {
                h3 { bdi { (called(declared)) } }
                @if TABLES.iter().all(|table| !norms.contains_key(&(party, table.0))) {
                    p.aside { "The contract gives this party no obligation, prohibition or permission." }
                }
                @for (modality, heading, limit) in TABLES {
                    @if let Some(norms) = norms.get(&(party, modality)) {
                        table class={ "duties " (english::kind(modality)) } {
                            thead { tr { th { (heading) } th { "When" } th { (limit) } th { "Under" } } }
                            tbody { @for &id in norms { (self.duty(id)) } }
                        }
                    }
                }
            }
        }
    }

    fn duty(&self, id: NormId) -> Markup {
        let norm = self.contract.norm(id);
        let origin = &self.contract.origins[id.automaton];
        let actions = norm.events.iter().map(|event| called(&self.contract.declared.actions[event.action as usize]));
        html! {
            tr {
                th scope="row" { bdi { (wording::list(actions, "or")) } }
                td {
                    @if !origin.is_clause() {
                        (self.phrase(&self.english.opening(id)))
                    } @else {
                        @if norm.persistent { "From entering " } @else { "While in " }
                        bdi.term { (spaced(&origin.states[norm.state].name)) }
                    }
                    @if let Some(exceptions) = self.english.norm(id).on(Topic::Suspension) {
                        p.aside { (self.phrase(&exceptions)) }
                    }
                }
                td { (self.time_limit(id)) }
                td { (self.reference(id.automaton)) }
            }
        }
    }

    fn time_limit(&self, id: NormId) -> Markup {
        let norm = self.contract.resolved_norm(id);
        let is_must = norm.modality == Modality::Must;
        let mut parts: Vec<(&str, Markup)> = Vec::new();
        if let Some(length) = &norm.within {
            parts.push(match length.date() {
                Some(date) => ("by", html! { (date_text(date)) }),
                None => (if is_must { "within" } else { "for" }, html! { (spelled_out(&self.contract.spelt(length))) }),
            });
        }
        if let Some(by) = &norm.by {
            parts.push(("by the time that", self.phrase(&self.english.any_of(by))));
        }
        if norm.is_only && norm.modality == Modality::MustNot {
            parts.push(("whenever", html! { "there is no right to" }));
        }
        if !norm.when.is_true() {
            let condition = self.phrase(&self.english.condition(id.automaton, &norm.when));
            parts.push((if is_must { "at a time when" } else { "whenever" }, condition));
        }
        if parts.is_empty() && is_must {
            parts.push(("no", html! { "deadline" }));
        }
        match self.contract.sentence_of(id.automaton) {
            Some(sentence) if !sentence.until.is_empty() => {
                let ending = self.phrase(&self.english.any_of(&sentence.until));
                parts.push((if is_must { "unless first" } else { "until" }, ending));
            }
            None if !norm.is_persistent => parts.push(("only", html! { "while in that state" })),
            _ if parts.is_empty() => parts.push(("no", html! { "time limit" })),
            _ => {}
        }
        html! {
            @for (index, (words, rest)) in parts.iter().enumerate() {
                @if index == 0 { (capitalised(words)) } @else { ", " (words) } " " (rest)
            }
        }
    }
}
