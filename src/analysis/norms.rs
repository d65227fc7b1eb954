//! Questions about the norms of a network that several analyses ask.

use crate::automata::{Event, Modality, Network, Norm, NormId, Trigger};

/// Whether it is an obligation that time passing can turn into a violation.
pub fn is_binding(norm: &Norm) -> bool {
    norm.modality == Modality::Must && !norm.is_provided_for && (norm.within.is_some() || !norm.when.is_true())
}

/// The norms of a modality that are about `event`.
pub fn norms_about(network: &Network, event: Event, modality: Modality) -> impl Iterator<Item = NormId> {
    network.listeners(Trigger::Event(event)).iter().flat_map(move |&automaton| {
        let norms = network[automaton].norms.iter().enumerate();
        let about = norms.filter(move |(_, norm)| norm.modality == modality && norm.events.contains(&event));
        about.map(move |(index, _)| NormId { automaton, index })
    })
}

/// The prohibitions of any action that meets `duty`.
pub fn bans_against<'n>(network: &'n Network, duty: &'n Norm) -> impl Iterator<Item = NormId> {
    duty.events.iter().flat_map(|&event| norms_about(network, event, Modality::MustNot))
}

/// The prohibitions of `event` whose breach is a violation.
pub fn strict_bans(network: &Network, event: Event) -> impl Iterator<Item = NormId> {
    norms_about(network, event, Modality::MustNot).filter(|&ban| !network.norm(ban).is_provided_for)
}
