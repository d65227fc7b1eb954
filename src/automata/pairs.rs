//! The pairs of norms that are opposed. Most of a network is in none.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Event, Modality, Network, NormId};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooManyPairs;

pub type Pairs = Result<Vec<[NormId; 2]>, TooManyPairs>;

/// In order, without those that stand in different states of one automaton and do not persist.
pub fn opposed(network: &Network) -> Pairs {
    let (exclusives, pairs) = network.links().opposed.get_or_init(|| (network.exclusives.clone(), find(network)));
    if *exclusives == network.exclusives { pairs.clone() } else { find(network) }
}

fn find(network: &Network) -> Pairs {
    let mut by_event: FxHashMap<Event, SmallVec<[NormId; 2]>> = FxHashMap::default();
    by_event.reserve(network.automata().len());
    for (id, norm) in network.norms() {
        norm.events.iter().for_each(|&event| by_event.entry(event).or_default().push(id));
    }
    let is = |modality| move |id: &NormId| network.norm(*id).modality == modality;

    let mut pairs = Vec::new();
    let mut add = |first: NormId, second: NormId| {
        pairs.push([first.min(second), first.max(second)]);
        if pairs.len() > limits::OPPOSED_PAIRS { Err(TooManyPairs) } else { Ok(()) }
    };
    for (&event, norms) in
        by_event.iter().filter(|(_, norms)| norms.len() > 1 && norms.iter().any(is(Modality::MustNot)))
    {
        let (bans, others): (Vec<NormId>, Vec<NormId>) = norms.iter().copied().partition(is(Modality::MustNot));
        let others = Partners::new(network, others);
        for ban in bans {
            others
                .of(ban)
                .filter(|&other| !is_spared(network, other, event, ban))
                .try_for_each(|other| add(ban, other))?;
        }
    }
    for exclusive in &network.exclusives {
        let norms = exclusive.iter().filter_map(|event| by_event.get(event)).flatten().copied();
        let can_be_excluded = |id: &NormId| !is(Modality::MustNot)(id) && network.norm(*id).events.len() == 1;
        let mut norms: Vec<NormId> = norms.filter(can_be_excluded).collect();
        norms.sort_unstable();
        let others = Partners::new(network, norms.clone());
        for duty in norms.into_iter().filter(is(Modality::Must)) {
            let is_rival = |other: &NormId| {
                network.norm(*other).event() != network.norm(duty).event()
                    && (duty < *other || is(Modality::May)(other))
                    && !is_spared(network, duty, network.norm(duty).event(), *other)
                    && !is_spared(network, *other, network.norm(*other).event(), duty)
            };
            others.of(duty).filter(is_rival).try_for_each(|other| add(duty, other))?;
        }
    }
    pairs.sort_unstable();
    pairs.dedup();
    Ok(pairs)
}

/// An obligation that any instance's `event` meets is not opposed to the norms of one instance.
fn is_spared(network: &Network, duty: NormId, event: Event, other: NormId) -> bool {
    network.is_met_for_any_instance(network[duty.automaton].kind, network.norm(duty), event)
        && network[other.automaton].kind == network.kind_of(event)
}

/// Whether it can be active beside the norms of its automaton's other states, as it can in another instance.
fn outlasts_its_state(network: &Network, id: NormId) -> bool {
    network.norm(id).persistent || network[id.automaton].kind.is_some()
}

/// Norms arranged so that those which can be active beside a given one are found without trying each.
struct Partners<'c> {
    network: &'c Network,
    persistent: Vec<NormId>,
    fleeting: Vec<NormId>,
}

impl<'c> Partners<'c> {
    fn new(network: &'c Network, sorted: Vec<NormId>) -> Partners<'c> {
        let (persistent, fleeting) = sorted.into_iter().partition(|&id| outlasts_its_state(network, id));
        Partners { network, persistent, fleeting }
    }

    fn of(&self, id: NormId) -> impl Iterator<Item = NormId> {
        let norm = self.network.norm(id);
        let at = |automaton, index| self.fleeting.partition_point(|&other| other < NormId { automaton, index });
        let beside = if outlasts_its_state(self.network, id) {
            0..usize::MAX
        } else {
            self.network[id.automaton].states[norm.state].norms.clone()
        };
        let own = &self.fleeting[at(id.automaton, beside.start)..at(id.automaton, beside.end)];
        [&self.persistent, &self.fleeting[..at(id.automaton, 0)], own, &self.fleeting[at(id.automaton + 1, 0)..]]
            .into_iter()
            .flatten()
            .copied()
    }
}
