//! Says what a fix does.

use super::change::{Ban, Change, Part, Proposal, Release};
use super::edits::{self, Priority};
use super::{amending, idioms};
use crate::automata::{Modality, NormId};
use crate::check::{Snapshot, grouping};
use crate::contract::{Contract, Lifecycle, Origin};
use crate::diagnostic::FileId;
use crate::wording;

/// `home` is the file that the fix changes.
pub fn title(snapshot: &Snapshot, proposal: &Proposal, home: FileId) -> String {
    let effect = effect(snapshot, &proposal.change);
    effect[..1].to_uppercase() + &effect[1..] + &caveats(snapshot, proposal, home)
}

/// The same as an instruction, for where the edit is not shown.
pub fn advice(snapshot: &Snapshot, proposal: &Proposal, home: FileId) -> String {
    let contract = &snapshot.contract;
    let instruction = match &proposal.change {
        Change::Forbid(bans) => {
            let statements = edits::statements(contract, bans);
            let step = |(first, group): (usize, Vec<&Ban>)| match &contract.origins[group[0].automaton] {
                clause if clause.is_clause() => format!("`{}` to {}", statements[first], state_names(clause, &group)),
                _ => format!("`{}`", statements[first]),
            };
            format!("add {}", wording::list(alike(contract, bans).into_iter().map(step), "and"))
        }
        Change::Once(event) => {
            format!("add `once {}`, since the conflict needs it to happen twice", contract.event_text(*event))
        }
        change @ Change::GiveWay { weaker, stronger } => {
            let Priority { bearers, proviso } = edits::priority(contract, weaker, stronger, home);
            let places = wording::list(edits::places(contract, bearers), "and");
            format!("add `{proviso}` to {places}, so that {}", effect(snapshot, change))
        }
        change @ Change::Release(release) => {
            let states =
                release.states.iter().map(|&state| &contract.origins[release.duty.automaton].states[state].name);
            let (line, states) = (edits::on_line(contract, release), wording::list(states, "and"));
            format!("add `{line}` to {states}, so that {}", effect(snapshot, change))
        }
        change => effect(snapshot, change),
    };
    instruction + &caveats(snapshot, proposal, home)
}

fn effect(snapshot: &Snapshot, change: &Change) -> String {
    let contract = &snapshot.contract;
    match change {
        Change::Once(event) => format!("say that {} happens only once", contract.event_text(*event)),
        Change::Merge { right, ban } => {
            let [kept, deleted] = [right, ban].map(|&norm| contract.place_text(norm));
            format!("make {kept} and {deleted} one rule: `{}`", idioms::merged_text(snapshot, *right, *ban))
        }
        Change::Forbid(bans) => {
            let groups = alike(contract, bans);
            format!("forbid {}", wording::list(groups.iter().map(|(_, group)| ban_title(contract, group)), "and"))
        }
        Change::GiveWay { weaker, stronger } => priority_effect(contract, weaker[0], stronger),
        Change::Release(Release { duty, triggers, .. }) => {
            let actions = wording::list(contract.norm(*duty).events.iter().map(|&event| contract.action(event)), "or");
            format!("the duty to {actions} falls away after {}", contract.spelt_triggers(triggers))
        }
        Change::Resize { term, text, is_longer } => {
            let verb = if *is_longer { "extend" } else { "shorten" };
            format!("{verb} {} from {} to {text}", term.subject, term.text)
        }
        Change::Narrow(id, window) => {
            let (event, window) = (contract.norm(*id).event(), edits::window_text(contract, id.automaton, window));
            let (party, action) = (contract.party(event), contract.action(event));
            format!("narrow the prohibition to `{party} must not {action}{window}`")
        }
    }
}

fn priority_effect(contract: &Contract, weaker: NormId, stronger: &[NormId]) -> String {
    let (norm, places) = (contract.norm(weaker), edits::places(contract, stronger));
    let actions = wording::list(norm.events.iter().map(|&event| contract.action(event)), "or");
    let effect = match norm.modality {
        Modality::Must if norm.within.is_some() => format!("the time to {actions} stands still"),
        Modality::Must => format!("the duty to {actions} is suspended"),
        Modality::May => format!("the right to {actions} is suspended"),
        Modality::MustNot => format!("the prohibition to {actions} is lifted"),
    };
    let is_one_sentence =
        stronger.iter().all(|&it| grouping::sentence(contract, it) == grouping::sentence(contract, stronger[0]));
    match stronger {
        [ban] if contract.origins[ban.automaton].is_implied => {
            format!("{effect} while the right of {} is not in force", places[0])
        }
        [first, ..] if contract.origins[first.automaton].is_clause() && is_one_sentence => {
            format!("{effect} while `{}` of {} applies", contract.norm(*first).text, wording::list(places, "or"))
        }
        _ => {
            let verb = if places.len() == 1 { "applies" } else { "apply" };
            format!("{effect} while {} {verb}", wording::list(places, "and"))
        }
    }
}

/// Bans that differ only in their state, with the index of the first.
fn alike<'b>(contract: &Contract, bans: &'b [Ban]) -> Vec<(usize, Vec<&'b Ban>)> {
    let mut groups: Vec<(usize, Vec<&Ban>)> = Vec::new();
    for (index, ban) in bans.iter().enumerate() {
        let is_like = |other: &Ban| ban.is_in_clause(contract) && *other == Ban { state: other.state, ..ban.clone() };
        match groups.iter_mut().find(|group| is_like(group.1[0])) {
            Some(group) => group.1.push(ban),
            None => groups.push((index, vec![ban])),
        }
    }
    groups
}

fn state_names(clause: &Origin, bans: &[&Ban]) -> String {
    wording::list(bans.iter().map(|ban| &clause.states[ban.state].name), "and")
}

fn ban_title(contract: &Contract, bans: &[&Ban]) -> String {
    let (ban, origin) = (bans[0], &contract.origins[bans[0].automaton]);
    let (event, window) = (contract.event_text(ban.event), edits::window_text(contract, ban.automaton, &ban.window));
    let verb = if contract.sentence_of(ban.automaton).is_some() { "applies" } else { "runs" };
    if let Some(delay) = &ban.window.delay {
        return format!("{event} from {delay} after {} starts", origin.name);
    }
    match ban.state {
        _ if origin.is_clause() => format!("{event} in {}{window}", state_names(origin, bans)),
        Lifecycle::IDLE if window.is_empty() => format!("{event} altogether"),
        Lifecycle::IDLE => format!("{event}{window} from the start"),
        _ if window.is_empty() => format!("{event} while {} {verb}", origin.name),
        _ => format!("{event}{window} once {} {verb}", origin.name),
    }
}

fn caveats(snapshot: &Snapshot, proposal: &Proposal, home: FileId) -> String {
    let mut caveats = Vec::new();
    if proposal.leaves_overlap {
        caveats.push("removes only the dead end, and leaves a passing overlap".into());
    }
    let replaced = amending::replaced_names(snapshot, &edits::in_place(snapshot, &proposal.change, home), home);
    if !replaced.is_empty() {
        caveats.push(format!("with `replace`, leaving the imported {} as it is", wording::list(replaced, "and")));
    }
    caveats.extend(losses(&snapshot.contract, &proposal.lost));
    if proposal.has_unsettled_dead_ends {
        caveats.push("dead ends are not settled, with it or without".into());
    }
    if !snapshot.errors.is_empty() {
        caveats.push("provisional until the errors are mended".into());
    }
    if caveats.is_empty() { String::new() } else { format!(" ({})", caveats.join("; ")) }
}

fn losses(contract: &Contract, lost: &[Part]) -> Option<String> {
    const NAMED: usize = 4;
    let name = |part: &Part| match *part {
        Part::State(id, state) if contract.origins[id].is_clause() => {
            Some(contract.origins[id].states[state].name.to_string())
        }
        Part::State(id, _) => Some(format!("period {}", contract.origins[id].name)),
        Part::Norm(id) if lost.contains(&Part::State(id.automaton, contract.norm(id).state)) => None,
        Part::Norm(id) => match contract.sentence_of(id.automaton) {
            Some(sentence) if sentence.position == 0 => Some(format!("rule {}", contract.place_text(id))),
            _ => Some(format!("`{}`", contract.norm(id).text)),
        },
    };
    let mut names: Vec<String> = lost.iter().filter_map(name).collect();
    if names.len() > NAMED {
        let rest = names.split_off(NAMED - 1);
        names.push(format!("{} more", rest.len()));
    }
    if names.is_empty() { None } else { Some(format!("makes {} unreachable", wording::list(names, "and"))) }
}
