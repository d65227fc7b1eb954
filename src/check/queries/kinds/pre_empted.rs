//! A party has time to head something off, and it comes before that time is up: 30 days to cure, but termination
//! after 10.

use rustc_hash::FxHashMap;

use crate::automata::{AutomatonId, Cond, Event, Happening, Modality, NormId, Step, Test, Trigger};
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain, TimeLimit};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::{Scene, Story};
use crate::check::queries::words::{self, Written};
use crate::diagnostic::Code;
use crate::run::Monitor;
use crate::work::Halt;

/// A right that arises, or a prohibition that ends, some time after a trigger.
struct Threat {
    norm: NormId,
    chain: Chain,
    /// Holds once the chain has run its course.
    has_come: Cond,
}

/// The limited time that a party has for an act.
struct Chance {
    place: AutomatonId,
    act: Event,
    limit: TimeLimit,
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let threats = threats(outline);
    if threats.is_empty() {
        return Ok(());
    }
    let mut by_root: FxHashMap<Option<Trigger>, Vec<Chance>> =
        threats.iter().map(|threat| (threat.chain.root, Vec::new())).collect();
    for chance in chances(outline, &|root| by_root.contains_key(&root)) {
        by_root.entry(chance.limit.chain.root).or_default().push(chance);
    }
    for threat in &threats {
        let feared = network.norm(threat.norm).event();
        let extent = threat.chain.extent(network);
        for chance in &by_root[&threat.chain.root] {
            candidates.compare(threat.norm.automaton)?;
            if chance.act.party == feared.party
                || !extent.is_before(chance.limit.chain.extent(network))
                || threat.chain.begins_as(&chance.limit.chain)
                || has_two_times(outline, chance, threat)
                || !may_prevent(outline, chance.act, threat)
            {
                continue;
            }
            let is_free = is_free(outline, threat.norm);
            let scene = Scene::of(network, &[&chance.limit.chain, &threat.chain]).at_end([
                chance.limit.running.clone(),
                threat.has_come.clone(),
                is_free.clone(),
            ]);
            let act = chance.act;
            let [coming, limit] = [&threat.chain, &chance.limit.chain].map(Chain::clone);
            let check = move |monitor: &Monitor<'_>, story: &Story| {
                story.orders(network, &coming, &limit) && is_prevented(monitor, story, act, &coming, &is_free)
            };
            if !candidates.propose_checked(scene, || query(outline, threat, chance), check)? {
                break;
            }
        }
    }
    Ok(())
}

/// Rights come first, since they say more plainly what happens than the end of a prohibition does.
fn threats(outline: &Outline<'_>) -> Vec<Threat> {
    let mut threats = Vec::new();
    for (modality, comes_into_force) in [(Modality::May, true), (Modality::MustNot, false)] {
        for norm in outline.norms_of_kind(modality) {
            for (chain, has_come) in chains::making(outline.network, Test::InForce(norm), comes_into_force) {
                if !chain.waits.is_empty() {
                    threats.push(Threat { norm, chain, has_come });
                }
            }
        }
    }
    threats
}

/// A duty or a right with a time, a prohibition that is lifted for a time, or an act that counts only for a time.
fn chances(outline: &Outline<'_>, is_wanted: &dyn Fn(Option<Trigger>) -> bool) -> Vec<Chance> {
    let network = outline.network;
    let mut chances = Vec::new();
    let mut add = |place: AutomatonId, act: Event, limits: Vec<TimeLimit>| {
        let wanted = limits.into_iter().filter(|limit| is_wanted(limit.chain.root));
        chances.extend(wanted.map(|limit| Chance { place, act, limit }));
    };
    // Most norms count from an event, which shows without following anything back.
    let is_unwanted = |trigger: &Trigger| trigger.event().is_some() && !is_wanted(Some(*trigger));
    for &id in &outline.norms {
        let norm = network.norm(id);
        let line = chains::starting_line(network, id.automaton).filter(|_| norm.within.is_some());
        for &act in &norm.events {
            if norm.modality == Modality::MustNot {
                add(id.automaton, act, chains::windows(network, &norm.suspended, true));
            } else if line.is_none_or(|line| !line.triggers.iter().all(is_unwanted)) {
                add(id.automaton, act, chains::time_limits(network, id));
            }
        }
    }
    for &place in &outline.provisions {
        let Some(line) = chains::starting_line(network, place) else { continue };
        for act in line.triggers.iter().filter_map(|trigger| trigger.event()).filter(|event| event.has_party()) {
            add(place, act, chains::windows(network, &line.guard, true));
        }
    }
    chances
}

/// That the act of `id` is granted, if that is a right, or else that it is not forbidden.
fn is_free(outline: &Outline<'_>, id: NormId) -> Cond {
    let norm = outline.network.norm(id);
    let alike = outline.norms_about(norm.event(), norm.modality);
    let any_in_force = Cond::any(alike.iter().map(|&other| Cond::in_force(other)));
    if norm.modality == Modality::May { any_in_force } else { any_in_force.negated() }
}

/// Whether the threat follows from missing another deadline for the same duty, which `two-lengths` asks about.
fn has_two_times(outline: &Outline<'_>, chance: &Chance, threat: &Threat) -> bool {
    let is_duty =
        |automaton| outline.norms_about(chance.act, Modality::Must).iter().any(|it| it.automaton == automaton);
    let [wait] = threat.chain.waits[..] else { return false };
    is_duty(wait.automaton) && is_duty(chance.place)
}

/// Whether `act` moves an automaton on the way to the threat, a prohibition of it, or one that those hear or read.
fn may_prevent(outline: &Outline<'_>, act: Event, threat: &Threat) -> bool {
    let network = outline.network;
    let moved = network.listeners(Trigger::Event(act));
    let is_moved = |automaton: Option<AutomatonId>| automaton.is_some_and(|it| moved.binary_search(&it).is_ok());
    let is_affected = |automaton: AutomatonId| {
        let mut reads_moved = false;
        network[automaton].for_each_test(&mut |test| reads_moved |= is_moved(test.automaton()));
        is_moved(Some(automaton)) || reads_moved || network[automaton].triggers().any(|it| is_moved(it.sender()))
    };
    let bans = outline.norms_about(network.norm(threat.norm).event(), Modality::MustNot);
    let norms = bans.iter().chain([&threat.norm]).map(|norm| norm.automaton);
    threat.chain.automata().chain(norms).any(is_affected)
}

/// Whether the story has the act come to be free, and would not with `act` done at the first moment or at the last.
fn is_prevented(monitor: &Monitor<'_>, story: &Story, act: Event, coming: &Chain, is_free: &Cond) -> bool {
    let is_free_after = |steps: &[Step]| {
        let mut run = monitor.start(&story.trace.start);
        steps.iter().any(|&step| run.step(step, &mut Vec::new()).is_err()) || run.holds(is_free)
    };
    let (opening, rest) = story.trace.steps.split_at(story.steps_before);
    if is_free_after(&[opening, &[Step { time: story.resumes_at, happening: Happening::Wait }]].concat()) {
        return false;
    }
    [story.resumes_at, story.end_of(monitor.network, coming).max(story.resumes_at)].into_iter().any(|time| {
        let (earlier, later) = rest.split_at(rest.partition_point(|step| step.time < time));
        !is_free_after(&[opening, earlier, &[Step { time, happening: Happening::Event(act) }], later].concat())
    })
}

fn query(outline: &Outline<'_>, threat: &Threat, chance: &Chance) -> Query {
    let contract = outline.contract;
    let limit = &chance.limit.chain;
    let question = format!(
        "should {} be free to {} {}, when {} has {} to {}?",
        words::party(contract, threat.norm),
        words::actions(contract, threat.norm),
        words::timed(contract, &threat.chain, "after", "after"),
        contract.party(chance.act),
        words::timed(contract, limit, "", "until"),
        contract.action(chance.act),
    );
    let [delay, time] = [&threat.chain, limit].map(|chain| Written::last_of(contract, chain));
    let mut places =
        vec![delay.map_or(threat.norm.automaton, |delay| delay.owner), chance.place, threat.norm.automaton];
    places.extend(time.map(|time| time.owner));
    let reason = format!(
        "both count from {}, and {} would have prevented it",
        words::root(contract, limit.root),
        words::event(contract, chance.act)
    );
    let mut query = Query::new(contract, Code::PreEmpted, &places, question)
        .pointing_to_end(contract, &threat.chain, threat.norm.automaton, "this runs out first")
        .pointing_to_end(contract, limit, chance.place, "while this still runs");
    if !outline.is_same_item(places[0], threat.norm.automaton) {
        let is_right = outline.network.norm(threat.norm).modality == Modality::May;
        let label = if is_right { "this right then arises" } else { "this prohibition then ends" };
        query = query.pointing(contract.norm(threat.norm).span, label);
    }
    query.because(reason).repaired_by(outline.either_length(delay, time))
}
