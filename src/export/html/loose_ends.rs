//! The duties that have no deadline, and the breaches for which the contract states no consequence. Neither is a
//! fault, but a reviewer wants to have seen them.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::Report;
use super::citations::Cited;
use super::prose::called;
use crate::automata::{Modality, Norm, NormId};
use crate::contract::Contract;
use crate::wording;

/// Each list is in the order of the text.
#[derive(Default)]
pub struct LooseEnds {
    pub without_deadline: Vec<NormId>,
    /// Obligations that have a deadline, and prohibitions.
    pub without_consequence: Vec<NormId>,
}

impl LooseEnds {
    pub fn of(contract: &Contract) -> LooseEnds {
        let is_endless = |norm: &Norm| norm.within.is_none() && norm.when.is_true();
        let mut found = LooseEnds::default();
        for (id, norm) in contract.norms() {
            match norm.modality {
                Modality::May => {}
                Modality::Must if is_endless(&norm) => {
                    // One sentence may take several norms, of which only a later one has the deadline.
                    let is_clause = contract.origins[id.automaton].is_clause();
                    if is_clause || contract.network[id.automaton].norms.iter().all(is_endless) {
                        found.without_deadline.push(id);
                    }
                }
                _ if norm.is_provided_for => {}
                _ => found.without_consequence.push(id),
            }
        }
        found
    }
}

impl Report<'_> {
    pub(super) fn loose_ends(&self) -> Markup {
        let LooseEnds { without_deadline, without_consequence } = &self.loose_ends;
        html! {
            @if !without_deadline.is_empty() {
                h3 id="no-deadline" { "Duties with no deadline" }
                p.aside { "However long the party waits, it is never late. Give each a time, if it should have one." }
                (self.norms_by_party(without_deadline))
            }
            @if !without_consequence.is_empty() {
                h3 id="no-consequence" { "Breaches with no stated consequence" }
                p.aside { "No provision says what follows if one of these is breached." }
                (self.norms_by_party(without_consequence))
            }
        }
    }

    fn norms_by_party(&self, norms: &[NormId]) -> Markup {
        let declared = &self.contract.declared;
        let mut by_party: BTreeMap<usize, Vec<NormId>> = BTreeMap::new();
        for &id in norms {
            by_party.entry(self.contract.norm(id).event().party as usize).or_default().push(id);
        }
        let item = |id: NormId| {
            let norm = self.contract.norm(id);
            let actions = norm.events.iter().map(|event| called(&declared.actions[event.action as usize]));
            html! {
                (norm.modality.words()) " " bdi { (wording::list(actions, "or")) } " "
                span.cited { "– " (self.citation(Cited::Norm(id))) }
            }
        };
        html! {
            div.by-party {
                @for (party, norms) in by_party {
                    h4 { bdi { (called(&declared.parties[party])) } }
                    ul { @for id in norms { li { (item(id)) } } }
                }
            }
        }
    }
}
