//! What an automaton takes from the way that others use it: priorities over it, remedies for it, and tests of it.

use super::circles::Risks;
use super::priorities::{self, GivingWay, Priority};
use super::resolve::Resolver;
use super::{Draft, lifecycle, norm};
use crate::automata::{Automaton, Event, NormId, Test, Trigger};

/// What one automaton, as it is written, has to do with the norms of others.
#[derive(Clone)]
pub(super) enum Use {
    Ranks(Priority),
    HearsBreach(NormId),
    Tests(NormId),
}

/// What the uses of the whole contract mean for one norm.
#[derive(Clone, PartialEq)]
pub(super) struct Tie {
    pub norm: NormId,
    pub giving_way: Option<GivingWay>,
    is_heard: bool,
    is_tested: bool,
}

/// All but its priorities.
pub(super) fn add_uses(automaton: &Automaton, uses: &mut Vec<Use>) {
    for trigger in automaton.triggers() {
        if let Trigger::Breached(norm) = trigger {
            uses.push(Use::HearsBreach(norm));
        }
    }
    automaton.for_each_test(&mut |test| {
        if let Test::InForce(norm) = test {
            uses.push(Use::Tests(norm));
        }
    });
}

/// In order, and at most one for each norm. It makes no difference which of `drafts` have been tied already.
pub(super) fn find(uses: &[Use], exclusives: &[Vec<Event>], drafts: &[Draft], resolver: &mut Resolver<'_>) -> Vec<Tie> {
    let loose = |norm| Tie { norm, giving_way: None, is_heard: false, is_tested: false };
    let (mut ties, mut ranking) = (Vec::new(), Vec::new());
    for used in uses {
        match *used {
            Use::Ranks(ref priority) => ranking.push(priority),
            Use::HearsBreach(norm) => ties.push(Tie { is_heard: true, ..loose(norm) }),
            Use::Tests(norm) => ties.push(Tie { is_tested: true, ..loose(norm) }),
        }
    }
    for (weaker, giving_way) in priorities::rank(&ranking, exclusives, drafts, resolver) {
        giving_way.when.for_each_norm(&mut |stronger| ties.push(Tie { is_tested: true, ..loose(stronger) }));
        ties.push(Tie { giving_way: Some(giving_way), ..loose(weaker) });
    }
    ties.sort_by_key(|tie| tie.norm);
    ties.dedup_by(|later, first| {
        if later.norm == first.norm {
            first.giving_way = first.giving_way.take().or(later.giving_way.take());
            first.is_heard |= later.is_heard;
            first.is_tested |= later.is_tested;
        }
        later.norm == first.norm
    });
    ties
}

/// Finishes a draft that has just been lowered. `ties` are those of its norms.
pub(super) fn apply(ties: &[Tie], draft: &mut Draft, resolver: &mut Resolver<'_>) {
    for tie in ties {
        if let Some(giving_way) = &tie.giving_way {
            giving_way.suspend(draft, tie.norm.index);
        }
        draft.automaton.norms[tie.norm.index].is_provided_for = tie.is_heard;
        if tie.is_tested {
            lifecycle::add_expiry(draft);
        }
    }
    priorities::refuse_suspended_windows(draft, resolver);
    norm::add_own_clocks(draft);
    draft.risks = Risks::of(&draft.automaton);
}
