//! What there is to watch in a contract.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use crate::automata::{AutomatonId, Cond, Event, FactId, KindId, Modality, Network, NormId, Step, Test, Trigger};
use crate::contract::resolved;
use crate::contract::{Contract, Helper, Source};

pub struct Subjects<'c> {
    pub contract: &'c Contract,
    /// First what is shared, and then what each kind has.
    groups: Vec<Group>,
    /// The position of each subject in its group.
    positions: FxHashMap<Subject, usize>,
    /// The helper that remembers whether the contract has been terminated.
    pub termination: Option<AutomatonId>,
    /// The tests that the copies of instances make of what is not their own.
    pub outer_tests: Vec<Cond>,
    /// The shared events that meet a duty of a clause of a kind, which need not move that clause.
    pub outer_acts: FxHashSet<Event>,
    /// For each period that renews on a test, the acts and the automata on which that test depends.
    pub renewals: FxHashMap<AutomatonId, (Vec<Event>, FxHashSet<AutomatonId>)>,
}

/// The shared part of a contract, or the part of which each instance of a kind has a copy.
#[derive(Default)]
pub struct Group {
    pub subjects: Vec<Subject>,
    /// Those with norms, or with lines that read clocks. What they say can change while they stay in one state.
    pub timed: Vec<AutomatonId>,
}

impl<'c> Subjects<'c> {
    pub fn of(contract: &'c Contract) -> Subjects<'c> {
        let network = &contract.network;
        let mut all = Subjects {
            contract,
            groups: (0..=network.kinds.names.len()).map(|_| Group::default()).collect(),
            positions: FxHashMap::default(),
            termination: termination(contract),
            outer_tests: Vec::new(),
            outer_acts: FxHashSet::default(),
            renewals: FxHashMap::default(),
        };
        if all.termination.is_some() {
            all.add(None, Subject::Contract);
        }
        for (id, automaton) in network.sound_automata() {
            let origin = &contract.origins[id];
            let kind = automaton.kind;
            if !automaton.norms.is_empty() || origin.is_clause() {
                all.groups[group_index(kind)].timed.push(id);
            }
            automaton.for_each_test(&mut |test| {
                let cond = Cond::test(test);
                if kind.is_some() && network.kind_of_test(test) != kind && !all.outer_tests.contains(&cond) {
                    all.outer_tests.push(cond);
                }
            });
            match &origin.source {
                Source::Clause => {
                    (0..automaton.norms.len())
                        .for_each(|index| all.add(kind, Subject::Norm(NormId { automaton: id, index })));
                    let acts = automaton.norms.iter().flat_map(|norm| &norm.events);
                    all.outer_acts.extend(acts.filter(|&&act| kind.is_some() && network.kind_of(act) != kind));
                }
                Source::Sentence(_) => all.add(kind, Subject::Norm(NormId { automaton: id, index: 0 })),
                Source::Period(lifecycle) => {
                    all.add(kind, Subject::Period(id));
                    if lifecycle.renews.has_tests() {
                        all.renewals.insert(id, causes(network, id, &lifecycle.renews));
                    }
                }
                Source::Helper | Source::Unread => continue,
            }
            for line in automaton.transitions().filter(|line| !line.guard.is_true()) {
                let acts = line.triggers.iter().filter_map(|trigger| trigger.event()).filter(|act| act.has_party());
                acts.for_each(|act| all.add(kind, Subject::Chance(id, act)));
            }
        }
        all
    }

    fn add(&mut self, kind: Option<KindId>, subject: Subject) {
        let subjects = &mut self.groups[group_index(kind)].subjects;
        self.positions.entry(subject).or_insert_with(|| {
            subjects.push(subject);
            subjects.len() - 1
        });
    }

    pub fn group(&self, kind: Option<KindId>) -> &Group {
        &self.groups[group_index(kind)]
    }

    pub fn position(&self, subject: Subject) -> Option<usize> {
        self.positions.get(&subject).copied()
    }

    /// The subject that a norm of the network belongs to.
    pub fn of_norm(&self, norm: NormId) -> Subject {
        let is_clause = self.contract.origins[norm.automaton].is_clause();
        Subject::Norm(if is_clause { norm } else { NormId { index: 0, ..norm } })
    }

    /// The facts, in order, whose values can change an agenda after `steps`. A test of facts alone, on a line for an
    /// act that is neither done nor owed, cannot.
    pub fn facts_that_matter(&self, steps: &[Step]) -> Vec<FactId> {
        let network = &self.contract.network;
        let mut may_happen: FxHashSet<Event> =
            steps.iter().filter_map(|step| Some(step.happening.event()?.unkeyed())).collect();
        may_happen.extend(network.norms().filter(|it| it.1.modality == Modality::Must).map(|it| it.1.event()));
        may_happen.extend(self.renewals.values().flat_map(|(acts, _)| acts));
        let mut facts = Vec::new();
        let mut add = |cond: &Cond| {
            cond.for_each_test(&mut |test| {
                if let Test::Fact(fact, ..) = test {
                    facts.push(fact);
                }
            });
        };
        for (_, automaton) in network.sound_automata() {
            automaton.norms.iter().for_each(|norm| add(&norm.suspended));
            for line in automaton.transitions() {
                let mut can_change = !line.guard.clocks().is_empty();
                line.guard.for_each_test(&mut |test| can_change |= !matches!(test, Test::Fact(..)));
                let can_come = |trigger: &Trigger| trigger.event().is_none_or(|event| may_happen.contains(&event));
                if can_change || line.is_timeout() || line.triggers.iter().any(can_come) {
                    add(&line.guard);
                }
            }
        }
        facts.sort_unstable();
        facts.dedup();
        facts
    }
}

fn group_index(kind: Option<KindId>) -> usize {
    kind.map_or(0, |kind| kind.index() + 1)
}

fn termination(contract: &Contract) -> Option<AutomatonId> {
    let mut rules = contract.provisions().filter_map(|(_, expansion)| expansion.provision.rule());
    let triggers = &rules.find(|rule| !rule.terminated_by.is_empty())?.terminated_by;
    (0..contract.origins.len()).find(|&id| match (contract.helper_of(id), &triggers[..]) {
        _ if contract.network[id].kind.is_some() => false,
        (Some(Helper::Happened(event)), [resolved::Trigger::Event(ending)]) => event == ending,
        (Some(Helper::Came(came)), _) => came == triggers,
        _ => false,
    })
}

/// The acts, in order, and the automata that can change `test`, other than by way of `period`.
fn causes(network: &Network, period: AutomatonId, test: &Cond) -> (Vec<Event>, FxHashSet<AutomatonId>) {
    let mut open = Vec::new();
    test.for_each_test(&mut |test| open.extend(test.automaton()));
    let mut automata = FxHashSet::from_iter([period]);
    let mut acts = Vec::new();
    while let Some(id) = open.pop() {
        if automata.insert(id) {
            open.extend(network[id].dependencies());
            acts.extend(network[id].triggers().filter_map(Trigger::event).filter(|act| act.has_party()));
        }
    }
    // An act of another kind would have to name one of its instances.
    acts.retain(|&act| network.kind_of(act).is_none_or(|kind| Some(kind) == network[period].kind));
    acts.sort_unstable();
    acts.dedup();
    (acts, automata)
}
