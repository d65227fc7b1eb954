//! Finds sets of blanket prohibitions that leave the conflict no witness.
//!
//! A witness shows where to cut: at one of its events, in the state that an automaton was in. If the conflict survives
//! the cut, its new witness shows the next.

use super::change::{Ban, Change, Window};
use super::trial::Trials;
use super::verify::may_add_a_conflict;
use crate::analysis::{Answer, Cancelled};
use crate::automata::{AutomatonId, Event, Happening, Modality, Network, Step, Trace, Trigger};
use crate::contract::Lifecycle;
use crate::run::{AutomatonRun, Monitor, Run};

const MOST_CUTS: usize = 32;
const MOST_BANS: usize = 24;

/// A prohibition that would stop a witness at one of its events.
pub struct Cut {
    /// How many events follow it in the witness.
    pub distance: usize,
    pub ban: Ban,
}

/// The prohibitions that would each stop `witness`, closest to its end first.
pub fn along(trials: &Trials<'_>, witness: &Trace) -> Vec<Cut> {
    let network = &trials.contract.network;
    let monitor = Monitor::new(network);
    let mut run = monitor.start(&witness.start);
    let mut distance = witness.steps.iter().filter(|step| matches!(step.happening, Happening::Event(_))).count();
    let mut cuts: Vec<Cut> = Vec::new();
    for &step in &witness.steps {
        // An event is judged in the state that timeouts have led to.
        if run.step(Step { happening: Happening::Wait, ..step }, &mut Vec::new()).is_err() {
            break;
        }
        if let Happening::Event(event) = step.happening {
            distance -= 1;
            for &automaton in trials.involved.iter().filter(|&&id| can_cut(trials, &run, id, event)) {
                let ban = Ban {
                    automaton,
                    state: copy_for(&run, automaton, event).state,
                    event: event.unkeyed(),
                    window: Window::ALWAYS,
                };
                cuts.retain(|cut| cut.ban != ban);
                cuts.push(Cut { distance, ban });
            }
        }
        if run.step(step, &mut Vec::new()).is_err() {
            break;
        }
    }
    cuts.sort_by_key(|cut| cut.distance);
    cuts.truncate(MOST_CUTS);
    cuts
}

/// The copy of the instance that `event` names, if the automaton is of that kind.
fn copy_for<'r, 'n>(run: &'r Run<'_, 'n>, id: AutomatonId, event: Event) -> &'r AutomatonRun<'n> {
    if run.network()[id].kind == run.network().kind_of(event) {
        run.automaton_for(event.instance, id)
    } else {
        run.automaton(id)
    }
}

fn can_cut(trials: &Trials<'_>, run: &Run<'_, '_>, id: AutomatonId, event: Event) -> bool {
    let automaton = copy_for(run, id, event);
    let event = event.unkeyed();
    let can_be_written = super::edits::is_clause(trials.contract, id)
        || automaton.state == Lifecycle::ACTIVE
        || (automaton.state == Lifecycle::IDLE && leaves(automaton, event));
    can_be_written && is_bound(run.network(), event) && !frees_a_duty(run, automaton, event)
}

/// Whether the contract already obliges or forbids the party something. It cannot command a court or the weather.
fn is_bound(network: &Network, event: Event) -> bool {
    network.norms().any(|(_, norm)| norm.modality != Modality::May && norm.event().party == event.party)
}

fn leaves(run: &AutomatonRun<'_>, event: Event) -> bool {
    run.automaton.states[run.state].transitions.iter().any(|line| line.target != run.state && line.takes(event))
}

/// Whether `event` is the way out of a prohibition that blocks a pending obligation.
fn frees_a_duty(run: &Run<'_, '_>, automaton: &AutomatonRun<'_>, event: Event) -> bool {
    let is_pending = |blocked: Event| {
        run.network().listeners(Trigger::Event(blocked)).iter().map(|&id| run.automaton(id)).any(|other| {
            let mut norms = other.active.iter().map(|active| &other.automaton.norms[active.index]);
            norms.any(|norm| norm.modality == Modality::Must && norm.events.contains(&blocked))
        })
    };
    let mut own = automaton.automaton.norms[automaton.automaton.states[automaton.state].norms.clone()].iter();
    leaves(automaton, event)
        && own.any(|norm| {
            let is_blanket = !norm.persistent && norm.when.is_true() && norm.within.is_none();
            norm.modality == Modality::MustNot && is_blanket && is_pending(norm.event())
        })
}

/// The sets that grow from `first`.
pub fn completions(trials: &mut Trials<'_>, first: Ban) -> Result<Vec<Vec<Ban>>, Cancelled> {
    let event = first.event;
    let closest = complete(trials, first.clone(), None)?;
    // One event forbidden in several states often loses less than whichever events come last.
    let is_mixed = closest.as_ref().is_none_or(|bans| bans.iter().any(|ban| ban.event != event));
    let uniform = if is_mixed { complete(trials, first, Some(event))? } else { None };
    Ok(closest.into_iter().chain(uniform).collect())
}

/// Adds cuts until the conflict is gone, then removes those that later ones made needless.
fn complete(trials: &mut Trials<'_>, first: Ban, preferred: Option<Event>) -> Result<Option<Vec<Ban>>, Cancelled> {
    let forbid = |bans: &[Ban]| Change::Forbid(in_order(bans));
    let mut bans = vec![first];
    loop {
        let Some(trial) = trials.make(&forbid(&bans))? else { return Ok(None) };
        let witness = match trials.conflict_in(&trial)? {
            Answer::Never => break,
            Answer::Reached(witness) if bans.len() < MOST_BANS => witness,
            _ => return Ok(None),
        };
        let mut choices: Vec<Ban> = along(trials, &witness).into_iter().map(|cut| cut.ban).collect();
        choices.retain(|ban| !bans.contains(ban));
        choices.sort_by_key(|ban| (preferred.is_some_and(|event| event != ban.event), ban.is_total(trials.contract)));
        let Some(ban) = first_harmless(trials, &choices)? else { return Ok(None) };
        bans.push(ban.clone());
    }
    for index in (0..bans.len() - 1).rev() {
        let fewer = [&bans[..index], &bans[index + 1..]].concat();
        if trials.removes_conflict(&forbid(&fewer))? {
            bans = fewer;
        }
    }
    Ok(Some(in_order(&bans)))
}

/// One that conflicts with another norm is a last resort: it may yet do once its window is limited.
fn first_harmless<'b>(trials: &mut Trials<'_>, choices: &'b [Ban]) -> Result<Option<&'b Ban>, Cancelled> {
    for ban in choices {
        if let Some(trial) = trials.make(&Change::Forbid(vec![ban.clone()]))?
            && !may_add_a_conflict(trials, &trial)?
        {
            return Ok(Some(ban));
        }
    }
    Ok(choices.first())
}

fn in_order(bans: &[Ban]) -> Vec<Ban> {
    let mut bans = bans.to_vec();
    bans.sort_by_key(|ban| (ban.automaton, ban.state, ban.event));
    bans
}
