//! The rules, periods and clauses in plain English, in the order in which they are written.

use maud::{Markup, html};
use rustc_hash::FxHashMap;

use super::Report;
use super::prose::{capitalised, doc, spaced};
use crate::automata::{AutomatonId, NormId, TransitionId};
use crate::check::english::{Reading, Topic};
use crate::check::tally::Standing;
use crate::contract::Origin;
use crate::contract::resolved::Provision;

/// A provision in more conflicts than this lists the worst.
const CONFLICTS_LISTED: usize = 5;

impl Report<'_> {
    pub(super) fn provisions(&self) -> Markup {
        let mut conflicts: FxHashMap<String, Vec<usize>> = FxHashMap::default();
        for (number, found) in (1..).zip(self.conflicts.iter().map(|group| group.worst)) {
            if Standing::of(self.snapshot, found) != Standing::Allowed {
                for norm in found.norms {
                    let numbers = conflicts.entry(self.anchor(norm.automaton)).or_default();
                    if numbers.last() != Some(&number) {
                        numbers.push(number);
                    }
                }
            }
        }
        let firsts = self.contract.provisions().map(|(_, expansion)| expansion.automata.start);
        let written: Vec<_> = firsts.map(|id| (id, &*self.contract.origins[id])).collect();
        let sections = &self.contract.declared.sections;
        html! {
            @if let Some(termination) = self.english.termination() { p { (self.phrase(&termination)) } }
            @for group in written.chunk_by(|first, second| first.1.section == second.1.section) {
                @if let Some(section) = group[0].1.section.map(|index| &sections[index].name) {
                    h3 {
                        @if let Some(label) = &section.label { bdi { (label) } " " }
                        bdi { (capitalised(&spaced(&section.name))) }
                    }
                    (doc(section.doc.as_deref()))
                } @else if !sections.is_empty() {
                    h3 { "Outside any section" }
                }
                @for &(id, origin) in group {
                    (self.provision(id, origin, conflicts.get(&self.anchor(id)).map_or(&[], Vec::as_slice)))
                }
            }
        }
    }

    fn provision(&self, id: AutomatonId, origin: &Origin, conflicts: &[usize]) -> Markup {
        let (kind, body) = match self.contract.provision_of(id) {
            Some(Provision::Clause(_)) => ("Clause", self.clause(id, origin)),
            Some(Provision::Period(_)) => {
                ("Period", html! { @if let Some(it) = self.english.period(id) { (self.reading(&it)) } })
            }
            _ => {
                ("Rule", html! { @for norm in self.english.sentences(id) { (self.reading(&self.english.norm(norm))) } })
            }
        };
        html! {
            article.provision.long[origin.is_clause()] id=(self.anchor(id)) {
                div.margin {
                    h4 {
                        @if let Some(label) = self.contract.label_of(id) { bdi { (label) } " " }
                        bdi { (capitalised(&spaced(&origin.name))) }
                    }
                    p.line { (kind) ", " (self.section_link(origin.name_span).unwrap_or_else(|| self.line(origin.name_span))) }
                    (self.amended(origin.name_span))
                    @for number in conflicts.iter().take(CONFLICTS_LISTED) {
                        a.flag href={ "#conflict-" (number) } { "See conflict " (number) }
                    }
                    @if conflicts.len() > CONFLICTS_LISTED {
                        span.flag { "and " (conflicts.len() - CONFLICTS_LISTED) " more" }
                    }
                }
                div { (doc(origin.doc.as_deref())) (body) }
            }
        }
    }

    fn clause(&self, id: AutomatonId, origin: &Origin) -> Markup {
        let automaton = &self.contract.network[id];
        html! {
            @for (state, (body, written)) in automaton.states.iter().zip(&origin.states).enumerate() {
                div.state {
                    h5 {
                        bdi { (capitalised(&spaced(&written.name))) }
                        @if state == automaton.initial { span.line { " where the clause starts" } }
                    }
                    (doc(written.doc.as_deref()))
                    @for index in body.norms.clone() {
                        (doc(origin.norms[index].doc.as_deref()))
                        (self.reading(&self.english.norm(NormId { automaton: id, index })))
                    }
                    @for (index, line) in written.transitions.iter().enumerate() {
                        (doc(line.doc.as_deref()))
                        p { (self.phrase(&self.english.transition(id, TransitionId { state, index }))) }
                    }
                    @if body.norms.is_empty() && body.transitions.is_empty() {
                        p.aside { "The clause adds nothing here, and goes no further." }
                    }
                }
            }
        }
    }

    fn reading(&self, reading: &Reading) -> Markup {
        html! {
            p {
                (self.phrase(&reading.main))
                @for (_, remark) in reading.remarks.iter().filter(|remark| remark.0 != Topic::Meaning) {
                    " " (self.phrase(remark))
                }
            }
            @if let Some(meaning) = reading.on(Topic::Meaning) { p.aside { (self.phrase(&meaning)) } }
        }
    }
}
