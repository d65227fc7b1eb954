//! Rules that could go without making anything stricter or looser. Each is proved.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unsettled::Open;
use crate::analysis::cover::{self, Group};
use crate::analysis::{self, Answer, Cancelled, Goal, Session, Task};
use crate::automata::{AutomatonId, Event, Modality, Network, NormId, Trigger};
use crate::contract::{Cause, Contract, PlaceKind, Symbol};
use crate::diagnostic::{Code, Diagnostic, FileId, Severity, Span};
use crate::wording;

/// With more rules than this, each is held only against its [`Rivals`].
const FEW_RULES: usize = 100;
const FEW_RIVALS: usize = 4;
const MOST_NAMED: usize = 8;

/// Also gives the rules of which it is not settled. `contract` must have no errors.
pub fn hints(contract: &Contract, session: &Session<'_>) -> Result<(Vec<Diagnostic>, Vec<Open>), Cancelled> {
    let network = &contract.network;
    let places = contract.declared.places.iter().filter(|it| it.kind == PlaceKind::Rule && !it.automata.is_empty());
    let is_small = places.clone().count() <= FEW_RULES;
    let rivals = Rivals::of(contract);
    let can_be_covered = |automaton: AutomatonId| {
        let norm = &network[automaton].norms[0];
        match norm.modality {
            // Nothing can breach a duty that has no deadline, but it still says that something is owed.
            Modality::Must if norm.within.is_none() => false,
            // Any deadline can come before a duty's. Only a ban or a right on the same action is breached with one.
            Modality::Must if is_small => true,
            _ => rivals.has_any(automaton),
        }
    };
    let own = places.map(|it| it.automata.clone()).filter(|it| contract.origins[it.start].span.file == FileId::MAIN);
    let mut rules: Vec<Group> = own.filter(|rule| can_be_covered(rule.start)).map(Iterator::collect).collect();
    if rules.is_empty() {
        return Ok(Default::default());
    }
    let uses = contract.declared.occurrences.iter().filter(|occurrence| !occurrence.is_declaration);
    let named: FxHashSet<Symbol> = uses.map(|it| it.symbol).filter(|it| matches!(it, Symbol::Automaton(_))).collect();
    let needed = alone_under_a_priority(contract);
    rules.retain(|rule| !named.contains(&Symbol::Automaton(rule[0])) && !is_depended_on(network, rule));
    rules.retain(|rule| !rule.iter().any(|automaton| needed.contains(automaton)));

    let budget = session.share(Task::Hints, rules.len());
    let covers = if is_small {
        cover::of_groups(network, &rules, session, budget)?
    } else {
        let rivals: Vec<_> = rules.iter().map(|rule| rivals.likeliest(rule[0])).collect();
        cover::among_rivals(network, &rules, &rivals, session, session.share(Task::Hints, 0))?
    };
    let unsettled = |norm: NormId, reason| Open { span: contract.origins[norm.automaton].name_span, reason };
    let mut covered = Vec::new();
    let mut open = Vec::new();
    for (rule, cover) in rules.iter().zip(covers) {
        match cover {
            Ok(Some(cover)) => covered.push((first_norm(rule), cover)),
            Ok(None) => {}
            Err(reason) => open.push(unsettled(first_norm(rule), reason)),
        }
    }
    let goals: Vec<Goal> = covered.iter().map(|&(norm, _)| Goal::InForce(norm)).collect();
    let (answers, _) = analysis::settle(network, &goals, session, budget)?;
    let mut hints = Vec::new();
    for ((norm, cover), answer) in covered.into_iter().zip(answers) {
        match answer {
            Answer::Reached(_) => hints.push(hint(contract, norm, &cover)),
            // One that is never in force has a warning of its own.
            Answer::Never => {}
            Answer::Unsettled(reason) => open.push(unsettled(norm, reason)),
        }
    }
    Ok((hints, open))
}

fn first_norm(rule: &Group) -> NormId {
    NormId { automaton: rule[0], index: 0 }
}

/// The automata that have a norm of one kind on one action.
struct Rivals<'c> {
    contract: &'c Contract,
    by_subject: FxHashMap<(Event, Modality), Vec<AutomatonId>>,
    /// Only for the subjects that have many: by what starts them, or None for those that need no start.
    by_start: FxHashMap<(Event, Modality, Option<Trigger>), Vec<AutomatonId>>,
}

impl<'c> Rivals<'c> {
    fn of(contract: &'c Contract) -> Rivals<'c> {
        let mut rivals = Rivals { contract, by_subject: FxHashMap::default(), by_start: FxHashMap::default() };
        for (id, norm) in contract.network.norms() {
            for &event in &norm.events {
                let automata = rivals.by_subject.entry((event, norm.modality)).or_default();
                if automata.last() != Some(&id.automaton) {
                    automata.push(id.automaton);
                }
            }
        }
        for (&(event, modality), automata) in rivals.by_subject.iter().filter(|it| it.1.len() > FEW_RIVALS + 1) {
            for &automaton in automata {
                let starts = starts(contract, automaton);
                for start in starts.iter().copied().map(Some).chain(starts.is_empty().then_some(None)) {
                    rivals.by_start.entry((event, modality, start)).or_default().push(automaton);
                }
            }
        }
        rivals
    }

    fn subjects(&self, rule: AutomatonId) -> impl Iterator<Item = ((Event, Modality), &[AutomatonId])> {
        let norm = &self.contract.network[rule].norms[0];
        norm.events.iter().map(|&event| ((event, norm.modality), &self.by_subject[&(event, norm.modality)][..]))
    }

    fn has_any(&self, rule: AutomatonId) -> bool {
        self.subjects(rule).any(|(_, automata)| automata.len() > 1)
    }

    /// All of them if they are few, and otherwise a few that start with it or need no start.
    fn likeliest(&self, rule: AutomatonId) -> Vec<AutomatonId> {
        let mut found = Vec::new();
        for ((event, modality), all) in self.subjects(rule) {
            if all.len() <= FEW_RIVALS + 1 {
                found.extend(all);
                continue;
            }
            let starts = starts(self.contract, rule).iter().copied().map(Some).chain([None]);
            let alike = starts.filter_map(|start| self.by_start.get(&(event, modality, start))).flatten();
            found.extend(alike.filter(|&&other| other != rule).take(FEW_RIVALS));
        }
        found
    }
}

fn starts(contract: &Contract, automaton: AutomatonId) -> &[Trigger] {
    contract.origins[automaton].lifecycle().map_or(&[], |lifecycle| &lifecycle.after)
}

/// A section's name, or the rule's own `notwithstanding`, can make others read or hear it without naming it.
fn is_depended_on(network: &Network, rule: &Group) -> bool {
    rule.iter().map(|&automaton| NormId { automaton, index: 0 }).any(|norm| {
        network.is_tested(norm) || network.listeners(Trigger::Breached(norm)).iter().any(|it| !rule.contains(it))
    })
}

/// Those that alone give way under a priority written outside their rule, which without them would be an error.
fn alone_under_a_priority(contract: &Contract) -> FxHashSet<AutomatonId> {
    let mut yielding = FxHashMap::<Span, Vec<AutomatonId>>::default();
    for (id, origin) in contract.written() {
        let suspensions = origin.norms.iter().flat_map(|norm| &norm.suspensions);
        for priority in suspensions.filter(|it| matches!(it.cause, Cause::GivesWayTo(_))) {
            yielding.entry(priority.span).or_default().extend((!origin.span.touches(priority.span)).then_some(id));
        }
    }
    let rule_of = |&id: &AutomatonId| contract.origins[id].name_span;
    yielding.into_values().filter(|all| all.iter().all(|id| rule_of(id) == rule_of(&all[0]))).flatten().collect()
}

fn hint(contract: &Contract, id: NormId, cover: &[AutomatonId]) -> Diagnostic {
    let (rule, norm) = (&contract.origins[id.automaton], contract.norm(id));
    let mut others: Vec<_> = cover.iter().map(|&other| &contract.origins[other]).collect();
    others.dedup_by_key(|other| other.name_span);
    let unnamed = others.split_off(others.len().min(MOST_NAMED)).len();
    let names = others.iter().map(|other| format!("`{}`", other.name));
    let names = wording::list(names.chain((unnamed > 0).then(|| wording::count(unnamed, "other"))), "and");
    let why = match others.len() {
        0 => "it always ends before it can be breached".into(),
        1 => format!("{names} already covers it"),
        _ => format!("{names} already cover it"),
    };
    let message = format!("the rule `{}` is redundant: {why}", rule.name);
    let mut hint = Diagnostic::new(Severity::Hint, Code::Redundant, rule.name_span, message);
    for other in others {
        hint = hint.related(other.name_span, "covered here");
    }
    let is_remedied = |&other: &AutomatonId| contract.network[other].norms.iter().any(|it| it.is_provided_for);
    if !norm.is_provided_for && cover.iter().any(is_remedied) {
        hint = hint.note("note", "without it, its breach may be one that the contract provides for, and no violation");
    }
    hint
}

#[cfg(test)]
mod tests;
