//! One thing has two times: 20 days to pay here and 30 there, or 30 days of notice here and 60 there.

use rustc_hash::FxHashMap;

use crate::automata::{AutomatonId, Cond, Event, Modality, Network, NormId, Test, Trigger};
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain, Extent, TimeLimit, Wait};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::Scene;
use crate::check::queries::words::{self, Written};
use crate::contract::{Lifecycle, resolved};
use crate::diagnostic::Code;
use crate::work::Halt;

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    for &id in &outline.norms {
        let norm = outline.network.norm(id);
        let alike = outline.norms_about(norm.event(), norm.modality);
        propose_cut_short(outline, id, candidates)?;
        // The norms on one action are compared when the last of them comes.
        if alike.len() > 1 && alike.iter().rfind(|it| !outline.is_clause(it.automaton)) == Some(&id) {
            propose_times(outline, alike, candidates)?;
        }
    }
    propose_notices(outline, candidates)
}

fn propose_times<'o>(outline: &'o Outline<'o>, alike: &[NormId], candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let mut by_root: FxHashMap<Option<Trigger>, Vec<(NormId, TimeLimit)>> = FxHashMap::default();
    for &later in alike.iter().filter(|norm| !outline.is_clause(norm.automaton)) {
        for limit in chains::time_limits(network, later) {
            let rivals = by_root.entry(limit.chain.root).or_default();
            for (earlier, other) in rivals.iter() {
                candidates.compare(later.automaton)?;
                if outline.is_same_item(earlier.automaton, later.automaton)
                    || limit.chain.begins_as(&other.chain)
                    || !overlap_and_differ(network, &limit.chain, &other.chain)
                    || !have_same_actions(network, *earlier, later)
                    || [*earlier, later].into_iter().all(|id| is_timed_ban(network, id))
                {
                    continue;
                }
                let scene = Scene::of(network, &[&other.chain, &limit.chain])
                    .at_end([other.running.clone(), limit.running.clone()]);
                let query = || of_times(outline, (earlier.automaton, &other.chain), (later, &limit.chain));
                if !candidates.propose(scene, query)? {
                    break;
                }
            }
            // A thousand rules with one time are compared as one.
            let is_known = |(known, other): &(NormId, TimeLimit)| {
                network[known.automaton] == network[later.automaton]
                    && other.chain.waits.len() == limit.chain.waits.len()
            };
            if !rivals.last().is_some_and(|last| last.0 != later && is_known(last)) {
                rivals.push((later, limit));
            }
        }
    }
    Ok(())
}

/// A norm whose own time is longer than that of a period which ends it, or `while` which it holds.
fn propose_cut_short<'o>(outline: &'o Outline<'o>, id: NormId, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let norm = network.norm(id);
    if norm.within.is_none() {
        return Ok(());
    }
    let mut endings = chains::timed_endings(network, id.automaton);
    for need in norm.suspended.negated().conjuncts() {
        if let Cond::Test(Test::InState(period, Lifecycle::ACTIVE), true) = *need {
            endings.extend(chains::expiries(network, period));
        }
    }
    if endings.is_empty() {
        return Ok(());
    }
    for own in chains::deadlines(network, id) {
        for ending in endings.iter().filter(|ending| ending.root == own.root && !ending.begins_as(&own)) {
            let Some(shorter) = Written::last_of(outline.contract, ending) else { continue };
            if ending.extent(network).is_before(own.extent(network)) {
                let is_running = ending.waits.first().map(|wait| Cond::test(Test::InState(wait.automaton, wait.state)));
                let scene =
                    Scene::of(network, &[ending, &own]).at_end(is_running.into_iter().chain([Cond::in_force(id)]));
                candidates.propose(scene, || of_times(outline, (shorter.owner, ending), (id, &own)))?;
            }
        }
    }
    Ok(())
}

/// Of two such, the shorter is plainly redundant, and gets that hint instead.
fn is_timed_ban(network: &Network, id: NormId) -> bool {
    network.norm(id).modality == Modality::MustNot && network.norm(id).within.is_some()
}

fn have_same_actions(network: &Network, first: NormId, second: NormId) -> bool {
    let [first, second] = [first, second].map(|id| &network.norm(id).events);
    first.len() == second.len() && first.iter().all(|event| second.contains(event))
}

/// Times that follow one another, as instalments do, are not two answers to one question.
fn overlap_and_differ(network: &Network, first: &Chain, second: &Chain) -> bool {
    let is_dated = |chain: &Chain| chain.waits.iter().any(Wait::is_date);
    // Without a root, a date says nothing of when its norm starts.
    if first.root.is_none() && is_dated(first) != is_dated(second) {
        return false;
    }
    let opening = |chain: &Chain| Extent::of(&chain.waits[..chain.waits.len() - 1], network);
    if opening(first) == opening(second) {
        return first.waits.last().map(|wait| wait.length) != second.waits.last().map(|wait| wait.length);
    }
    let [first_end, second_end] = [first, second].map(|chain| chain.extent(network));
    first_end != second_end && opening(first).is_before(second_end) && opening(second).is_before(first_end)
}

fn of_times(
    outline: &Outline<'_>,
    (earlier, first): (AutomatonId, &Chain),
    (later, second): (NormId, &Chain),
) -> Query {
    let contract = outline.contract;
    let party = words::party(contract, later);
    let actions = words::actions(contract, later);
    let either = |before_length| {
        let [first, second] = [first, second].map(|chain| words::timed(contract, chain, before_length, "until"));
        format!("{first} or {second}")
    };
    let question = match outline.network.norm(later).modality {
        Modality::MustNot => format!("is {party} forbidden to {actions} {}?", either("for")),
        Modality::Must | Modality::May => format!("does {party} have {} to {actions}?", either("")),
    };
    let [first_length, second_length] = [first, second].map(|chain| Written::last_of(contract, chain));
    let mut places = vec![later.automaton, earlier];
    places.extend([first_length, second_length].iter().flatten().map(|written| written.owner));
    let names = [earlier, later.automaton].map(|place| words::name(contract, place)).join(" and ");
    let reason = match first.root {
        None => format!("{names} can apply together"),
        root => format!("the times of {names} both count from {}", words::root(contract, root)),
    };
    Query::new(contract, Code::TwoLengths, &places, question)
        .pointing_to_end(contract, first, earlier, "one time")
        .pointing_to_end(contract, second, later.automaton, "the other")
        .because(reason)
        .repaired_by(outline.either_length(first_length, second_length))
}

fn propose_notices<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let contract = outline.contract;
    let mut by_notice: FxHashMap<(Event, &resolved::Trigger), Vec<(NormId, Written<'_>)>> = FxHashMap::default();
    for sentence in contract.sentences() {
        let Some(notice) = &sentence.sentence().norm.notice else { continue };
        let Some(later) = sentence.norm_id() else { continue };
        let Some(lead) = notice.lead.as_ref().and_then(|lead| Written::new(contract, later.automaton, lead)) else {
            continue;
        };
        for trigger in notice.triggers.iter() {
            let rivals = by_notice.entry((sentence.norm.events[0], trigger)).or_default();
            for &(earlier, other) in rivals.iter() {
                candidates.compare(later.automaton)?;
                if other.length.value == lead.length.value {
                    continue;
                }
                let scene = Scene::ending_with(Cond::all([earlier, later].map(|norm| awaits_notice(outline, norm))));
                if !candidates.propose(scene, || of_notices(outline, later, trigger, [other, lead]))? {
                    break;
                }
            }
            rivals.push((later, lead));
        }
    }
    Ok(())
}

/// Until its notice has run, a prohibition is in force, and a right is active but suspended.
fn awaits_notice(outline: &Outline<'_>, id: NormId) -> Cond {
    let norm = outline.network.norm(id);
    if norm.modality == Modality::May {
        Cond::test(Test::InState(id.automaton, norm.state))
    } else {
        Cond::in_force(id)
    }
}

fn of_notices(outline: &Outline<'_>, norm: NormId, notice: &resolved::Trigger, leads: [Written<'_>; 2]) -> Query {
    let contract = outline.contract;
    let [first, second] = leads;
    let question = format!(
        "is the notice before {} may {} {} or {}?",
        words::party(contract, norm),
        words::actions(contract, norm),
        contract.spelt(first.length),
        contract.spelt(second.length)
    );
    let names = leads.map(|lead| words::name(contract, lead.owner)).join(" and ");
    Query::new(contract, Code::TwoLengths, &[second.owner, first.owner], question)
        .pointing(first.span, "one notice")
        .pointing(second.span, "the other")
        .because(format!("{names} both ask for `{}`, so only the longer counts", contract.spelt_trigger(notice)))
        .repaired_by(outline.either_length(Some(first), Some(second)))
}
