//! Gathers the changes that repair a conflict, in the order in which a drafter would consider them.

use super::change::{Ban, Change, Part, Proposal, Window};
use super::cuts::{self, Cut};
use super::trial::{Trials, conflict_goal};
use super::verify::verified;
use super::{idioms, lengths, release, windows};
use crate::analysis::grades::Grading;
use crate::analysis::{Answer, Cancelled, conflicts};
use crate::automata::{Modality, NormId, Test, Trace};
use crate::check::grouping;

const MOST_PROPOSALS: usize = 6;
const MOST_OF_A_KIND: usize = 2;
/// Cuts that are this many events before the conflict are tried only until one works.
const DISTANT: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    All,
    Best,
}

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// `once` or `only`, which say what the drafter most likely took for granted.
    Idiom,
    OwnProhibition,
    Priority,
    Length,
    OtherProhibition,
    /// It forbids an act altogether, or does away with a duty or a right.
    LastResort,
}

/// Best first. Gives nothing if the pair is proved not to conflict.
pub fn propose(trials: &mut Trials<'_>, wanted: Wanted) -> Result<Option<Vec<Proposal>>, Cancelled> {
    let network = &trials.contract.network;
    let witness = match trials.ask_for_witness(network, conflict_goal(network, trials.pair))? {
        Answer::Reached(witness) => witness,
        Answer::Never => return Ok(None),
        Answer::Unsettled(_) => return Ok(Some(Vec::new())),
    };
    // The cheapest come first, so that a costly search cannot leave them without budget.
    let mut found = Vec::new();
    for change in idioms::declaring_once(trials.contract, &witness).into_iter().chain(idioms::merging(trials)) {
        found.extend(verified(trials, change)?);
    }
    if wanted == Wanted::Best && !found.is_empty() && trials.contract.allows_for(trials.pair).next().is_none() {
        return Ok(Some(found));
    }
    for change in release::change(trials).into_iter().chain(priorities(trials)) {
        found.extend(verified(trials, change)?);
    }
    let only_own = wanted == Wanted::Best && found.iter().any(|proposal| kind(trials, proposal) == Kind::Priority);
    if !only_own {
        found.extend(lengths::least_changes(trials)?);
        found.extend(windows::narrowing(trials)?);
    }
    found.extend(prohibitions(trials, &witness, only_own)?);

    let mut ranked: Vec<(Kind, Proposal)> = found.into_iter().map(|it| (kind(trials, &it), it)).collect();
    ranked.sort_by_key(|(kind, _)| *kind);
    if ranked.first().is_some_and(|(kind, _)| *kind != Kind::LastResort) {
        ranked.retain(|(kind, _)| *kind != Kind::LastResort);
    }
    let best_of_each = ranked.chunk_by(|a, b| a.0 == b.0).flat_map(|alike| alike.iter().take(MOST_OF_A_KIND));
    let mut best: Vec<Proposal> = best_of_each.map(|(_, proposal)| proposal.clone()).take(MOST_PROPOSALS).collect();
    // Whoever accepts the overlap minds only the dead end.
    let comes_first = trials.contract.allows_for(trials.pair).next().is_some()
        || ranked.first().is_none_or(|(kind, _)| *kind == Kind::LastResort);
    if (comes_first || wanted == Wanted::All)
        && let Some(partial) = without_dead_end(trials, witness)?
    {
        best.truncate(MOST_PROPOSALS - 1);
        best.insert(if comes_first { 0 } else { best.len() }, partial);
    }
    Ok(Some(best))
}

/// The best prohibition that turns a dead end into a passing overlap.
fn without_dead_end(trials: &mut Trials<'_>, witness: Trace) -> Result<Option<Proposal>, Cancelled> {
    let Grading::DeadEnd(account) = trials.graded(&trials.contract.network, trials.pair, witness)?.grading else {
        return Ok(None);
    };
    trials.accepts_overlap = true;
    let found = prohibitions(trials, &account.witness, false)?;
    Ok(found.into_iter().find(|proposal| proposal.leaves_overlap && kind(trials, proposal) != Kind::LastResort))
}

/// In each direction, with the duty or right giving way first.
fn priorities(trials: &Trials<'_>) -> Vec<Change> {
    let network = &trials.contract.network;
    let [first, second] = trials.pair;
    let mut directions = [[first, second], [second, first]];
    directions.sort_by_key(|&[weaker, _]| match network.norm(weaker).modality {
        Modality::May => 0,
        Modality::Must => 1,
        Modality::MustNot => 2,
    });
    // One report covers a sentence in all its states, and so does its fix.
    let repeats = |norm: NormId| -> Vec<NormId> {
        let all = (0..network[norm.automaton].norms.len()).map(|index| NormId { index, ..norm });
        all.filter(|&it| grouping::sentence(trials.contract, it) == grouping::sentence(trials.contract, norm)).collect()
    };
    let give_way = |[weaker, other]: [NormId; 2]| {
        let mut stronger = repeats(other);
        // An obligation with alternatives gives way only where each of them does.
        if network.norm(weaker).events.len() > 1 {
            conflicts::condition(network, trials.pair).for_each_test(&mut |test| match test {
                Test::InForce(ban) | Test::AnyInForce(ban) if ban != weaker && !stronger.contains(&ban) => {
                    stronger.push(ban)
                }
                _ => {}
            });
        }
        Change::GiveWay { weaker: repeats(weaker), stronger }
    };
    directions.into_iter().map(give_way).collect()
}

/// Those that lose the least come first.
fn prohibitions(trials: &mut Trials<'_>, witness: &Trace, only_own: bool) -> Result<Vec<Proposal>, Cancelled> {
    let mut ranked = Vec::new();
    let mut tried = Vec::new();
    for Cut { distance, ban } in cuts::along(trials, witness) {
        if distance >= DISTANT && !ranked.is_empty() {
            break;
        }
        if only_own && !is_own(trials, &ban) {
            continue;
        }
        for blanket in cuts::completions(trials, ban)? {
            if tried.contains(&blanket) || (only_own && !blanket.iter().all(|ban| is_own(trials, ban))) {
                continue;
            }
            for bans in [windows::limit(trials, &blanket)?, blanket] {
                if tried.contains(&bans) {
                    continue;
                }
                tried.push(bans.clone());
                let blankets = bans.iter().filter(|ban| ban.window == Window::ALWAYS).count();
                let count = bans.len();
                if let Some(proposal) = verified(trials, Change::Forbid(bans))? {
                    ranked.push(((proposal.lost.len(), blankets, distance, count), proposal));
                }
            }
        }
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    Ok(ranked.into_iter().map(|(_, proposal)| proposal).collect())
}

/// Whether it only keeps the party that has the duty or the right from walking into the conflict. A standing one does
/// more: no drafter would have a party give notice of opening before it may sign.
fn is_own(trials: &Trials<'_>, ban: &Ban) -> bool {
    let mut norms = trials.pair.into_iter().map(|id| trials.contract.network.norm(id));
    norms.any(|norm| norm.modality != Modality::MustNot && norm.event().party == ban.event.party)
        && !ban.is_standing(trials.contract)
}

fn kind(trials: &Trials<'_>, Proposal { change, lost, .. }: &Proposal) -> Kind {
    let contract = trials.contract;
    let network = &contract.network;
    let is_lost = |norm: &NormId| lost.contains(&Part::Norm(*norm));
    let obliged: Vec<NormId> =
        trials.pair.into_iter().filter(|&norm| network.norm(norm).modality != Modality::MustNot).collect();
    // Barring the way out of the initial state is limited to a state in name only.
    let stops_its_clause = |ban: &Ban| {
        let id = ban.automaton;
        let automaton = &network[id];
        let mut others = (0..automaton.states.len()).filter(|&state| state != automaton.initial);
        automaton.states.len() > 2 && others.all(|state| lost.contains(&Part::State(id, state)))
    };
    match change {
        Change::Once(_) | Change::Merge { .. } => Kind::Idiom,
        _ if obliged.iter().any(is_lost) => Kind::LastResort,
        Change::Forbid(bans) if bans.iter().any(|ban| ban.is_total(contract)) => Kind::LastResort,
        Change::Forbid(bans) if bans.iter().all(|ban| is_own(trials, ban) && !stops_its_clause(ban)) => {
            Kind::OwnProhibition
        }
        Change::Forbid(_) => Kind::OtherProhibition,
        _ if trials.pair.iter().any(is_lost) => Kind::LastResort,
        Change::GiveWay { .. } | Change::Release(_) => Kind::Priority,
        Change::Resize { .. } | Change::Narrow(..) => Kind::Length,
    }
}
