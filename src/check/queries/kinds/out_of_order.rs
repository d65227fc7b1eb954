//! What has to come first is due last: plans in 60 days, for a building that is due in 45.

use rustc_hash::FxHashMap;

use crate::automata::{Cond, Event, Modality, Network, NormId, Test, Trigger};
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain, TimeLimit};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::Scene;
use crate::check::queries::words::{self, Written};
use crate::diagnostic::Code;
use crate::work::Halt;

/// An act that lifts a prohibition, at once or after the waits of `chain`.
struct Key {
    act: Event,
    chain: Chain,
}

/// One reason why a key may come too late for a duty.
struct Holdup<'k> {
    key: &'k Key,
    /// The duty to do its act, and the way to that one's deadline.
    duty: Option<(NormId, Chain)>,
    /// Leads to the instant at which the prohibition ends, if the act is left to the last moment.
    lifted: Chain,
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    // A duty that has to wait is in conflict with the prohibition that makes it wait.
    for conflict in outline.conflicts {
        let mut norms = conflict.norms;
        norms.sort_by_key(|&id| network.norm(id).modality);
        if norms.map(|id| network.norm(id).modality) == [Modality::Must, Modality::MustNot]
            && !norms.iter().any(|norm| outline.is_clause(norm.automaton))
        {
            propose_held_up(outline, norms, candidates)?;
        }
    }
    // The time of a right runs on while it waits for notice, even if it gives way and so is in no conflict.
    for notice in outline.contract.sentences().filter(|sentence| sentence.norm.modality == Modality::MustNot) {
        let Some(ban) = notice.norm_id().filter(|_| notice.norm.notice.is_some()) else { continue };
        for &right in outline.norms_about(network.norm(ban).event(), Modality::May) {
            let prevails = outline.contract.gives_way_to(ban).any(|(_, stronger)| stronger.contains(&right));
            if !outline.is_clause(right.automaton) && !prevails {
                propose_held_up(outline, [right, ban], candidates)?;
            }
        }
    }
    propose_overtaken(outline, candidates)?;
    propose_circular(outline, candidates)
}

/// The acts that a prohibition waits for, by `until`, `unless` or `without`. The end of a period that it holds `while`,
/// such as the term, is no way to meet a duty.
fn keys(network: &Network, ban: NormId) -> Vec<Key> {
    let norm = network.norm(ban);
    if norm.within.is_some() {
        return Vec::new();
    }
    let mut chains: Vec<Chain> = Vec::new();
    let lifting = chains::questions(&norm.suspended, true).into_iter().filter(|&(_, truth)| truth);
    for (test, truth) in lifting.chain([(Test::InState(ban.automaton, norm.state), false)]) {
        chains.extend(chains::making(network, test, truth).into_iter().map(|(chain, _)| chain));
    }
    chains.retain(|chain| !chain.links.iter().any(|link| matches!(link.heard, Trigger::Left(..))));
    let key = |chain: Chain| Some(Key { act: chain.root_event().filter(|act| act.has_party())?, chain });
    chains.into_iter().filter_map(key).collect()
}

/// `duty` may also be a right.
fn propose_held_up<'o>(
    outline: &'o Outline<'o>,
    [duty, ban]: [NormId; 2],
    candidates: &mut Candidates<'o>,
) -> Result<(), Halt> {
    let network = outline.network;
    candidates.compare(duty.automaton)?;
    let keys = keys(network, ban);
    if keys.is_empty() {
        return Ok(());
    }
    for TimeLimit { chain: deadline, running } in chains::time_limits(network, duty) {
        let is_late = |holdup: &Holdup<'_>| deadline.extent(network).is_before(holdup.lifted.extent(network));
        let mut late = Vec::new();
        let mut has_timely_key = false;
        for key in &keys {
            let holdups = holdups(outline, key, &deadline, candidates)?;
            // Of several duties to do the act, the first to fall due is the one that counts.
            if is_late(&holdups[0]) || (holdups.len() > 1 && holdups[1..].iter().all(is_late)) {
                late.extend(holdups.into_iter().find(is_late));
            } else {
                has_timely_key |= holdups.len() > 1 || key.act.party == network.norm(duty).event().party;
            }
        }
        for holdup in late.into_iter().filter(|_| !has_timely_key) {
            let mut chains = vec![&deadline];
            chains.extend(holdup.duty.iter().map(|(_, chain)| chain));
            let key_link = holdup.key.chain.links[0];
            let is_key_unused = Cond::test(Test::InState(key_link.automaton, key_link.line.state));
            let timer = deadline.waits[deadline.waits.len() - 1];
            let has_time = match network.norm(duty).modality {
                Modality::May => Cond::test(Test::InState(timer.automaton, timer.state)),
                Modality::Must | Modality::MustNot => running.clone(),
            };
            let in_force = holdup.duty.iter().map(|&(first, _)| first).chain([ban]).map(Cond::in_force);
            let scene = Scene::of(network, &chains).at_end(in_force.chain([has_time, is_key_unused]));
            let [due, lifted] = [&deadline, &holdup.lifted].map(Chain::clone);
            candidates.propose_checked(
                scene,
                || of_holdup(outline, [duty, ban], &deadline, &holdup),
                move |_, story| story.orders(network, &due, &lifted),
            )?;
        }
    }
    Ok(())
}

/// First the key's own waits, and then those after each deadline for its act that counts from the root of `deadline`.
fn holdups<'k>(
    outline: &Outline<'_>,
    key: &'k Key,
    deadline: &Chain,
    candidates: &mut Candidates<'_>,
) -> Result<Vec<Holdup<'k>>, Halt> {
    let mut holdups = vec![Holdup { key, duty: None, lifted: key.chain.clone() }];
    for &duty in outline.norms_about(key.act, Modality::Must).iter().filter(|it| !outline.is_clause(it.automaton)) {
        candidates.compare(duty.automaton)?;
        for chain in chains::deadlines(outline.network, duty).into_iter().filter(|it| it.root == deadline.root) {
            let mut lifted = chain.clone();
            lifted.waits.extend(key.chain.waits.iter().copied());
            holdups.push(Holdup { key, duty: Some((duty, chain)), lifted });
        }
    }
    Ok(holdups)
}

fn of_holdup(outline: &Outline<'_>, [duty, ban]: [NormId; 2], deadline: &Chain, holdup: &Holdup<'_>) -> Query {
    let contract = outline.contract;
    let key = holdup.key;
    let act = words::event(contract, key.act);
    let wait = match key.chain.waits[..] {
        [] => format!("wait for {act}"),
        _ => format!("wait {} after {act}", words::lengths(contract, &key.chain)),
    };
    let mut question = format!(
        "how can {} {} {}, when it must {wait}",
        words::party(contract, duty),
        words::actions(contract, duty),
        words::timed(contract, deadline, "within", "by"),
    );
    let mut places = vec![duty.automaton, ban.automaton];
    if let Some((first, chain)) = &holdup.duty {
        question += &format!(", which is due only {}", words::timed(contract, chain, "within", "by"));
        places.insert(1, first.automaton);
    }
    let mut query = Query::new(contract, Code::OutOfOrder, &places, question + "?")
        .pointing_to_end(contract, deadline, duty.automaton, "the time that it has")
        .pointing(contract.norm(ban).span, "this makes it wait");
    if let Some((first, chain)) = &holdup.duty {
        query = query.pointing_to_end(contract, chain, first.automaton, "the time for what must come first");
    }
    let culprit = holdup.duty.as_ref().map_or(&key.chain, |(_, chain)| chain);
    query.repaired_by(outline.either_length(Written::last_of(contract, culprit), Written::last_of(contract, deadline)))
}

/// A duty that the meeting of another one ends, though that one is due sooner.
fn propose_overtaken<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let mut endings_by_trigger: FxHashMap<Trigger, Vec<Event>> = FxHashMap::default();
    for slow in outline.norms_of_kind(Modality::Must) {
        let norm = network.norm(slow);
        let lines = &network[slow.automaton].states[norm.state].transitions;
        let mut endings: Vec<Event> = Vec::new();
        for &trigger in lines.iter().filter(|line| line.target != norm.state).flat_map(|line| &line.triggers) {
            match trigger {
                Trigger::Event(act) => endings.push(act),
                _ => {
                    endings.extend(&*endings_by_trigger.entry(trigger).or_insert_with(|| acts_behind(network, trigger)))
                }
            }
        }
        for act in endings.into_iter().filter(|act| !norm.events.contains(act)) {
            for &fast in outline.norms_about(act, Modality::Must) {
                candidates.compare(slow.automaton)?;
                // If the sooner duty may be missed, or met in another way, the later one still has a use.
                let sooner = network.norm(fast);
                if !sooner.is_provided_for && sooner.events.len() == 1 && !outline.is_clause(fast.automaton) {
                    propose_overtaking(outline, slow, fast, candidates)?;
                }
            }
        }
    }
    Ok(())
}

/// The events that bring a signal about at once.
fn acts_behind(network: &Network, signal: Trigger) -> Vec<Event> {
    let chains = chains::leading_to(network, signal);
    chains.iter().filter(|chain| chain.waits.is_empty()).filter_map(Chain::root_event).collect()
}

fn propose_overtaking<'o>(
    outline: &'o Outline<'o>,
    slow: NormId,
    fast: NormId,
    candidates: &mut Candidates<'o>,
) -> Result<(), Halt> {
    let network = outline.network;
    let soon_deadlines = chains::deadlines(network, fast);
    for late in chains::deadlines(network, slow) {
        for soon in soon_deadlines.iter().filter(|soon| soon.root == late.root && !soon.begins_as(&late)) {
            if !soon.extent(network).is_before(late.extent(network)) {
                continue;
            }
            let scene = Scene::of(network, &[&late, soon]).at_end([slow, fast].map(Cond::in_force));
            let act = network.norm(fast).event();
            let [first, second] = [soon, &late].map(Chain::clone);
            candidates.propose_checked(
                scene,
                || of_overtaking(outline, (slow, &late), (fast, soon)),
                move |monitor, story| {
                    let is_ended = story.continued_by(monitor, act).is_some_and(|run| !run.window_holds(slow));
                    is_ended && story.orders(network, &first, &second)
                },
            )?;
        }
    }
    Ok(())
}

fn of_overtaking(outline: &Outline<'_>, (slow, late): (NormId, &Chain), (fast, soon): (NormId, &Chain)) -> Query {
    let contract = outline.contract;
    let question = format!(
        "why does {} have {} to {}, when {} must {} {}?",
        words::party(contract, slow),
        words::timed(contract, late, "", "until"),
        words::actions(contract, slow),
        words::party(contract, fast),
        words::actions(contract, fast),
        words::timed(contract, soon, "within", "by"),
    );
    let reason = format!(
        "both count from {}, and {} ends {} before it falls due",
        words::root(contract, late.root),
        words::event(contract, outline.network.norm(fast).event()),
        words::name(contract, slow.automaton),
    );
    Query::new(contract, Code::OutOfOrder, &[slow.automaton, fast.automaton], question)
        .pointing_to_end(contract, late, slow.automaton, "this is due later")
        .pointing_to_end(contract, soon, fast.automaton, "than the act that ends it")
        .because(reason)
        .repaired_by(outline.either_length(Written::last_of(contract, late), Written::last_of(contract, soon)))
}

/// A duty that only arises from an act which is forbidden until the duty's own act has been done.
fn propose_circular<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let Outline { contract, network, .. } = *outline;
    for ban in outline.norms_of_kind(Modality::MustNot) {
        let norm = network.norm(ban);
        if norm.is_provided_for || network[ban.automaton].initial != norm.state {
            continue;
        }
        let [Key { act, .. }] = keys(network, ban)[..] else { continue };
        let [duty] = *outline.norms_about(act, Modality::Must) else { continue };
        let starts = chains::entering(network, duty.automaton, network.norm(duty).state);
        let mut first_steps =
            starts.iter().filter(|chain| chain.root.is_none_or(|root| root.event().is_some())).peekable();
        if outline.is_clause(duty.automaton)
            || first_steps.peek().is_none()
            || !first_steps.all(|chain| chain.root_event() == Some(norm.event()))
        {
            continue;
        }
        candidates.propose(Scene::ending_with(Cond::in_force(duty)), || {
            let question = format!(
                "why must {} {} only after {}, which has to wait for {}?",
                words::party(contract, duty),
                words::actions(contract, duty),
                words::event(contract, norm.event()),
                words::event(contract, act),
            );
            Query::new(contract, Code::OutOfOrder, &[duty.automaton, ban.automaton], question)
                .pointing(contract.norm(duty).span, "this is owed only afterwards")
                .pointing(contract.norm(ban).span, "but this needs it first")
                .because("nothing obliges anyone to begin, and the duty arises only once it has already been done")
        })?;
    }
    Ok(())
}
