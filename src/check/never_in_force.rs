//! Says why a rule is never in force, or a period never starts.
//!
//! A reason that the text shows comes first. Failing that, each link on the way to the norm is put to a search, from its
//! trigger to its provisos, and the first that is proved never to hold is the reason.

use super::english::English;
use super::queries::chains::{self, Chain, Extent, Wait};
use super::queries::kinds::too_late;
use super::queries::scenes::{self, Outcome, Scene};
use crate::analysis::norms::strict_bans;
use crate::analysis::{Cancelled, Session, Task};
use crate::automata::{AutomatonId, Cond, Length, Modality, Test, Transition, Trigger};
use crate::contract::{Contract, Lifecycle};
use crate::time::Time;
use crate::wording;

/// Of the triggers of one rule, the parts of its `if`, and its provisos.
const MOST_ASKED: usize = 8;

/// A reason that is true if no lawful run plays any of its scenes.
struct Suspicion {
    scenes: Vec<Scene>,
    reason: String,
}

/// By place, each of which is a sentence or a period that has been proved never to apply.
pub fn reasons(contract: &Contract, places: &[AutomatonId], session: &Session<'_>) -> Result<Vec<String>, Cancelled> {
    if places.is_empty() {
        return Ok(Vec::new());
    }
    let english = English::new(contract);
    let suspicions_of = |&place: &AutomatonId| match evident_reason(contract, place) {
        Some(reason) => vec![Suspicion { scenes: Vec::new(), reason }],
        None => suspicions(contract, &english, place),
    };
    let suspicions: Vec<Vec<Suspicion>> = places.iter().map(suspicions_of).collect();
    let scenes: Vec<&Scene> = suspicions.iter().flatten().flat_map(|suspicion| &suspicion.scenes).collect();
    let outcomes = scenes::play(&contract.network, &scenes, session, session.share(Task::Lints, scenes.len()))?;
    let mut outcomes = outcomes.iter();
    let mut reasons = Vec::with_capacity(places.len());
    for suspicions in &suspicions {
        let mut reason = None;
        for suspicion in suspicions {
            let own = outcomes.by_ref().take(suspicion.scenes.len());
            if own.filter(|outcome| !matches!(outcome, Outcome::Never)).count() == 0 {
                reason.get_or_insert(&suspicion.reason);
            }
        }
        let otherwise = "no run that keeps the contract has all that it needs at one time";
        reasons.push(reason.map_or(otherwise, String::as_str).to_owned());
    }
    Ok(reasons)
}

fn evident_reason(contract: &Contract, place: AutomatonId) -> Option<String> {
    let network = &contract.network;
    let miss = || Some(too_late::misses(network, place).first()?.explanation(contract, place));
    let Some(line) = chains::starting_line(network, place) else { return miss() };
    let missed_duty = |trigger: &Trigger| match *trigger {
        Trigger::Breached(duty) if network.norm(duty).modality == Modality::Must => Some(duty),
        _ => None,
    };
    if let Some(duties) = line.triggers.iter().map(missed_duty).collect::<Option<Vec<_>>>() {
        if duties.iter().all(|&duty| network.norm(duty).window().is_true() && network.norm(duty).within.is_none()) {
            return Some(format!(
                "it waits for a breach of `{}`, which has no deadline to miss",
                contract.norm(duties[0]).text
            ));
        }
        if let [norm] = &network[place].norms[..]
            && matches!(norm.within, Some((_, Length::Fixed(Time::ZERO))))
            && norm.modality == Modality::Must
        {
            return Some(
                "a deadline is missed only once its instant has passed, so a remedy that is due `within 0` of it is \
                 itself missed as it arises"
                    .into(),
            );
        }
    }
    outlasted_window(contract, place, line).or_else(miss)
}

/// A rule that starts only in a period, holds only in that period, and first waits for longer than the period lasts.
fn outlasted_window(contract: &Contract, place: AutomatonId, line: &Transition) -> Option<String> {
    let network = &contract.network;
    let delay = network[place].states.get(Lifecycle::WAITING)?.timeouts.first()?.length;
    let delay = Wait { automaton: place, state: Lifecycle::WAITING, length: delay };
    let needed = network[place].norms.first()?.suspended.negated();
    for need in line.guard.conjuncts().iter().filter(|need| needed.conjuncts().contains(need)) {
        let Cond::Test(Test::InState(window, Lifecycle::ACTIVE), true) = *need else { continue };
        let Some(length) = chains::expiries(network, window).first().and_then(|it| it.waits.last().copied()) else {
            continue;
        };
        if !Extent::of([&delay], network).is_before(Extent::of([&length], network)) {
            return Some(format!(
                "it begins {} after a moment at which `{}` is running, and that period, which lasts {}, has ended by then",
                contract.length_text(delay.length),
                contract.origins[window].name,
                contract.length_text(length.length),
            ));
        }
    }
    None
}

/// In the order in which a run would come to them.
fn suspicions(contract: &Contract, english: &English<'_>, place: AutomatonId) -> Vec<Suspicion> {
    let network = &contract.network;
    let mut suspicions = Vec::new();
    let mut since = "from the start".to_owned();
    if let Some(line) = chains::starting_line(network, place).filter(|line| line.triggers.len() <= MOST_ASKED) {
        let coming = |before: &Cond| {
            let scene = |&trigger| Scene::of(network, &[&Chain::from(Some(trigger))]).before(before.clone());
            line.triggers.iter().map(scene).collect()
        };
        suspicions.push(Suspicion { scenes: coming(&Cond::TRUE), reason: never_comes(contract, english, line) });
        let whenever = english.any_of(&contract.resolved_triggers(&line.triggers));
        let parts = line.guard.conjuncts();
        let whole = if parts.len() > 1 { Some(&line.guard) } else { None };
        for test in parts.iter().take(MOST_ASKED).chain(whole) {
            let Some(failure) = statement(contract, english, &test.negated()) else { continue };
            suspicions.push(Suspicion { scenes: coming(test), reason: format!("whenever {whenever}, {failure}") });
        }
        since = match statement(contract, english, &line.guard) {
            Some(test) => format!("once {whenever} at a time when {test},"),
            None => format!("once {whenever}"),
        };
    }
    let is_active = Cond::test(Test::InState(place, Lifecycle::ACTIVE));
    if network[place].states.len() > Lifecycle::WAITING {
        let reason = "before its delay is over, it has always been ended, or the contract broken".into();
        suspicions.push(Suspicion { scenes: vec![Scene::ending_with(is_active.clone())], reason });
    }
    let Some(norm) = network[place].norms.first().filter(|norm| !norm.suspended.is_false()) else { return suspicions };
    let parts = if let Cond::Any(parts) = &norm.suspended { &parts[..] } else { &[] };
    for suspension in parts.iter().take(MOST_ASKED).chain([&norm.suspended]) {
        let Some(cause) = statement(contract, english, suspension) else { continue };
        let scene = Scene::ending_with(Cond::all([is_active.clone(), suspension.negated()]));
        let reason = format!("it is suspended while {cause}, and {since} that is always so");
        suspicions.push(Suspicion { scenes: vec![scene], reason });
    }
    suspicions
}

fn never_comes(contract: &Contract, english: &English<'_>, line: &Transition) -> String {
    let triggers = english.any_of(&contract.resolved_triggers(&line.triggers));
    let events = line.triggers.iter().filter_map(|trigger| trigger.event());
    let bans = events.flat_map(|event| strict_bans(&contract.network, event)).take(MOST_ASKED);
    let bans: Vec<String> = bans.map(|ban| format!("`{}`", contract.place_text(ban))).collect();
    if bans.is_empty() {
        format!("it starts when {triggers}, which never comes about without breaking the contract")
    } else {
        format!("it starts when {triggers}, which {} always forbids", wording::list(bans, "or"))
    }
}

/// Nothing if no text can ask it.
fn statement(contract: &Contract, english: &English<'_>, cond: &Cond) -> Option<String> {
    let test = contract.resolved_test(cond);
    if test.size() == cond.size() && test.size() > 0 { Some(english.holds(&test).to_string()) } else { None }
}
