//! Lowers one expanded item, or one helper, to automata.
//!
//! Lowering is a pure function of its argument, so its result holds for as long as the item reads the same. It does not
//! know the numbers of other automata: wherever the result has an [`AutomatonId`], that is an index into its own list
//! of [`Target`]s, and linking puts the real number in its place.

mod clause;
mod counts;
mod helpers;
mod lifecycle;
mod terms;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use self::helpers::Helper;
pub(super) use self::helpers::{helper, wait_for_earlier_date};
pub(super) use self::lifecycle::{STATE_NAMES, add_expiry};
use self::terms::Cue;
pub(super) use self::terms::Terms;
use super::resolved::{ItemId, Place, Provision, ProvisoKind, Site};
use crate::automata::{
    self, Automaton, AutomatonId, AutomatonKey, Cond, ENTRY, KindId, Length, NormId, State, StateId, Timeout,
    Transition,
};

/// An automaton that a lowered one hears or reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// That of an item, by the position of its sentence.
    Item(ItemId, usize),
    Helper(Helper, Owner),
}

/// What asks for a helper, which decides whether each instance has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Shared,
    /// An item or a helper of this kind.
    Each(KindId),
    /// The test of an `any` that ranges over this kind.
    Any(KindId),
}

impl Owner {
    pub fn of(kind: Option<KindId>) -> Owner {
        kind.map_or(Owner::Shared, Owner::Each)
    }

    fn kind(self) -> Option<KindId> {
        match self {
            Owner::Shared => None,
            Owner::Each(kind) | Owner::Any(kind) => Some(kind),
        }
    }
}

pub(super) type Targets = IndexSet<Target, FxBuildHasher>;

/// The automata of one item or helper, before they are linked.
#[derive(Debug)]
pub(super) struct Lowered {
    pub automata: SmallVec<[Unlinked; 1]>,
    pub targets: Targets,
    pub uses: Vec<Use>,
}

#[derive(Debug)]
pub(super) struct Unlinked {
    pub automaton: Arc<Automaton>,
    pub key: AutomatonKey,
    /// The words that each transition comes from, with its state. Those of one state are in order.
    pub lines: SmallVec<[(StateId, Site); 4]>,
}

/// What an item has to do with the norms of others, and they must therefore know of.
#[derive(Debug)]
pub(super) enum Use {
    HearsBreach(NormId),
    Tests(NormId),
    Ranks(Rank),
    /// It is the prohibition that an `only` implies.
    YieldsToRights,
}

/// One place in a `subject to` or a `notwithstanding`.
#[derive(Debug)]
pub(super) struct Rank {
    /// The norm that has the proviso: the position of its sentence, and its index there.
    pub position: usize,
    pub index: usize,
    pub other: Place,
    pub other_prevails: bool,
    /// The proviso, and whether it is written on the norm's section.
    pub site: Site,
    pub is_inherited: bool,
    /// Whether the proviso names no other place.
    pub is_alone: bool,
}

/// An automaton under construction.
struct Draft {
    automaton: Automaton,
    lines: SmallVec<[(StateId, Site); 4]>,
}

pub(super) fn item(id: &ItemId, provision: &Provision, kind: Option<KindId>) -> Lowered {
    let mut lowered = Lowered::new(Owner::of(kind), |terms| {
        let drafts: SmallVec<[Draft; 1]> = match provision {
            Provision::Rule(rule) => {
                (0..rule.sentences.len()).map(|position| lifecycle::sentence(id, rule, position, terms)).collect()
            }
            Provision::Period(period) => [lifecycle::period(period, terms)].into(),
            Provision::Clause(clause) => [clause::lower(id, clause, terms)].into(),
            Provision::Section(_) | Provision::Unread { .. } => {
                (0..provision.automaton_count()).map(|_| Draft::new()).collect()
            }
        };
        let keyed = drafts.into_iter().enumerate();
        keyed.map(|(position, draft)| draft.finish(AutomatonKey::of(&(id, position)), kind)).collect()
    });
    add_ranks(provision, &mut lowered.uses);
    if id.implied_by.is_some() {
        lowered.uses.push(Use::YieldsToRights);
    }
    lowered
}

impl Lowered {
    fn new(owner: Owner, lower: impl FnOnce(&mut Terms<'_>) -> SmallVec<[Unlinked; 1]>) -> Lowered {
        let mut targets = Targets::default();
        let automata = lower(&mut Terms::new(owner, &mut |target| -> AutomatonId { targets.insert_full(target).0 }));
        let mut uses = Vec::new();
        for Unlinked { automaton, .. } in &automata {
            for trigger in automaton.triggers() {
                if let automata::Trigger::Breached(norm) = trigger {
                    uses.push(Use::HearsBreach(norm));
                }
            }
            automaton.for_each_test(&mut |test| {
                if let automata::Test::InForce(norm) | automata::Test::AnyInForce(norm) = test {
                    uses.push(Use::Tests(norm));
                }
            });
        }
        Lowered { automata, targets, uses }
    }
}

fn add_ranks(provision: &Provision, uses: &mut Vec<Use>) {
    for (number, norm) in provision.norms().enumerate() {
        let (position, indices) =
            if provision.rule().is_some() { (number, 0..norm.lowered_count()) } else { (0, number..number + 1) };
        for proviso in &norm.provisos {
            let (places, other_prevails) = match &proviso.kind {
                ProvisoKind::SubjectTo(places) => (places, true),
                ProvisoKind::Notwithstanding(places) => (places, false),
                _ => continue,
            };
            for (other, index) in places.iter().flat_map(|other| indices.clone().map(move |index| (other, index))) {
                uses.push(Use::Ranks(Rank {
                    position,
                    index,
                    other: other.clone(),
                    other_prevails,
                    site: proviso.site,
                    is_inherited: proviso.is_inherited,
                    is_alone: places.len() == 1,
                }));
            }
        }
    }
}

impl Draft {
    fn new() -> Draft {
        Draft { automaton: Automaton::empty(), lines: SmallVec::new() }
    }

    /// With so many states, and nothing in them.
    fn with_states(count: usize) -> Draft {
        let mut draft = Draft::new();
        draft.automaton.states = vec![State::default(); count];
        draft
    }

    /// Adds nothing if there is no trigger.
    fn add_line(&mut self, from: StateId, triggers: Vec<automata::Trigger>, guard: Cond, target: StateId, site: Site) {
        if !triggers.is_empty() {
            self.add_transition(from, Transition::new(triggers, guard, target), site);
        }
    }

    fn add_cues(&mut self, from: StateId, cues: &[Cue], target: StateId, site: Site) {
        cues.iter().for_each(|cue| self.add_line(from, cue.triggers.clone(), cue.guard.clone(), target, site));
    }

    /// The guards must cover every case exactly once.
    fn add_timeout(&mut self, from: StateId, length: Length, targets: Vec<(Cond, StateId)>, site: Site) {
        let mut lines = Vec::new();
        for (guard, target) in targets.into_iter().filter(|(guard, _)| !guard.is_false()) {
            lines.push(self.automaton.states[from].transitions.len());
            self.add_transition(from, Transition::new(Vec::new(), guard, target), site);
        }
        self.automaton.states[from].timeouts.push(Timeout { clock: ENTRY, length, is_prompt: false, lines });
    }

    fn add_transition(&mut self, from: StateId, transition: Transition, site: Site) {
        let transitions = &mut self.automaton.states[from].transitions;
        // Most states have one or two, and a contract has thousands of states.
        if transitions.len() < 4 {
            transitions.reserve_exact(1);
        }
        transitions.push(transition);
        self.lines.push((from, site));
    }

    fn finish(self, key: AutomatonKey, kind: Option<KindId>) -> Unlinked {
        Unlinked { automaton: Arc::new(Automaton { kind, ..self.automaton }), key, lines: self.lines }
    }
}
