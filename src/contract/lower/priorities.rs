//! Turns `subject to` and `notwithstanding` into suspensions, once every norm is known.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Draft;
use super::norm::Rank;
use super::resolve::Resolver;
use crate::automata::{AutomatonId, Cond, Event, Modality, Norm, NormId};
use crate::contract::{Cause, Suspension};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

/// Ranks one norm against those of a place.
#[derive(Clone)]
pub(super) struct Priority {
    pub norm: NormId,
    pub rank: Rank,
    /// Otherwise it is written on the norm's section.
    pub is_own: bool,
}

/// All that priorities say against one norm.
#[derive(Clone, PartialEq)]
pub(super) struct GivingWay {
    pub when: Cond,
    /// In order, each with the norms that prevail by it.
    pub provisos: Vec<(Span, Vec<NormId>)>,
}

#[derive(Clone, Copy)]
struct RankedPair {
    weaker: NormId,
    proviso: Span,
    stronger: NormId,
}

struct Ranking<'r> {
    drafts: &'r [Draft],
    exclusives: &'r [Vec<Event>],
    /// The norms of the places that priorities name, in order.
    by_event: FxHashMap<Event, SmallVec<[NormId; 1]>>,
}

/// The norms that give way, in order.
pub(super) fn rank(
    priorities: &[&Priority],
    exclusives: &[Vec<Event>],
    drafts: &[Draft],
    resolver: &mut Resolver<'_>,
) -> Vec<(NormId, GivingWay)> {
    let (ranking, mut pairs) = (Ranking::new(priorities, drafts, exclusives), Vec::new());
    for priority in priorities {
        let concerned = ranking.concerned(priority);
        let is_known = || priority.rank.other.automata.clone().all(|id| !drafts[id].automaton.is_broken);
        if concerned.is_empty() && priority.is_own && is_known() {
            resolver.report(unconcerned(priority, drafts));
        }
        if pairs.len() + concerned.len() > limits::OPPOSED_PAIRS {
            let message = format!("priorities rank more than {} pairs of norms", limits::OPPOSED_PAIRS);
            resolver.report(Diagnostic::error(Code::Limit, priority.rank.span, message));
            break;
        }
        for other in concerned {
            let (weaker, stronger) =
                if priority.rank.other_prevails { (priority.norm, other) } else { (other, priority.norm) };
            pairs.push(RankedPair { weaker, proviso: priority.rank.span, stronger });
        }
    }
    pairs.sort_by_key(|pair| (pair.weaker, pair.proviso));
    let by_weaker = pairs.chunk_by(|first, second| first.weaker == second.weaker);
    by_weaker.map(|pairs| (pairs[0].weaker, ranking.giving_way(pairs))).collect()
}

impl GivingWay {
    pub fn suspend(&self, draft: &mut Draft, norm: usize) {
        let suspended = &mut draft.automaton.norms[norm].suspended;
        *suspended = Cond::any([suspended.clone(), self.when.clone()]);
        for (span, stronger) in self.provisos.iter().cloned() {
            draft.origin.norms[norm].suspensions.push(Suspension { cause: Cause::GivesWayTo(stronger), span });
        }
    }
}

fn norm_of(drafts: &[Draft], id: NormId) -> &Norm {
    &drafts[id.automaton].automaton.norms[id.index]
}

/// Whether `other` is about `event`, which is one of `norm`'s, or is opposed to `norm` by `exclusive`.
fn concerns(other: &Norm, norm: &Norm, event: Event, exclusives: &[Vec<Event>]) -> bool {
    let can_be_excluded = |norm: &Norm| norm.events.len() == 1 && norm.modality != Modality::MustNot;
    other.events.contains(&event)
        || (can_be_excluded(norm)
            && can_be_excluded(other)
            && [norm.modality, other.modality].contains(&Modality::Must)
            && exclusives.iter().any(|set| set.contains(&event) && set.contains(&other.event())))
}

impl<'r> Ranking<'r> {
    fn new(priorities: &[&Priority], drafts: &'r [Draft], exclusives: &'r [Vec<Event>]) -> Ranking<'r> {
        let places: FxHashSet<_> = priorities.iter().map(|priority| priority.rank.other.automata.clone()).collect();
        let mut named: Vec<AutomatonId> = places.into_iter().flatten().collect();
        named.sort_unstable();
        named.dedup();
        let mut ranking = Ranking { drafts, exclusives, by_event: FxHashMap::default() };
        for automaton in named {
            for (index, norm) in drafts[automaton].automaton.norms.iter().enumerate() {
                for &event in &norm.events {
                    ranking.by_event.entry(event).or_default().push(NormId { automaton, index });
                }
            }
        }
        ranking
    }

    /// `pairs` have the same weaker norm, and are in order of their provisos.
    fn giving_way(&self, pairs: &[RankedPair]) -> GivingWay {
        let stronger_in = |pairs: &[RankedPair]| pairs.iter().map(|pair| pair.stronger).collect::<Vec<_>>();
        let (norm, mut stronger) = (norm_of(self.drafts, pairs[0].weaker), stronger_in(pairs));
        stronger.sort_unstable();
        stronger.dedup();
        let when = Cond::all(norm.events.iter().map(|&event| {
            let concerning =
                stronger.iter().filter(|&&other| concerns(norm_of(self.drafts, other), norm, event, self.exclusives));
            Cond::any(concerning.copied().map(Cond::in_force))
        }));
        let by_proviso = pairs.chunk_by(|first, second| first.proviso == second.proviso);
        GivingWay { when, provisos: by_proviso.map(|pairs| (pairs[0].proviso, stronger_in(pairs))).collect() }
    }

    /// The norms of the other place that concern the priority's own.
    fn concerned(&self, Priority { norm: id, rank: Rank { other: place, .. }, .. }: &Priority) -> Vec<NormId> {
        let norm = norm_of(self.drafts, *id);
        let excluded = self.exclusives.iter().filter(|set| set.contains(&norm.event())).flatten();
        let mut found = Vec::new();
        for about in norm.events.iter().chain(excluded).filter_map(|event| self.by_event.get(event)) {
            let inside = &about[about.partition_point(|other| other.automaton < place.automata.start)..];
            for &other_id in inside.iter().take_while(|other| other.automaton < place.automata.end) {
                let other = norm_of(self.drafts, other_id);
                if other_id != *id
                    && place.state.is_none_or(|state| state == other.state)
                    && norm.events.iter().any(|&event| concerns(other, norm, event, self.exclusives))
                {
                    found.push(other_id);
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

fn unconcerned(priority: &Priority, drafts: &[Draft]) -> Diagnostic {
    let own = &drafts[priority.norm.automaton].origin;
    let message = format!(
        "this priority does nothing: no other norm there is about the same action as `{}`",
        own.norms[priority.norm.index].text
    );
    let error = Diagnostic::error(Code::Priority, priority.rank.span, message);
    let other = drafts.get(priority.rank.other.automata.start).map(|draft| &draft.origin).filter(|origin| {
        origin.sentence().is_some()
            && priority.rank.other.automata.clone().all(|id| drafts[id].origin.name == origin.name)
    });
    match other {
        Some(other) if priority.rank.other_prevails => {
            let proviso = format!("unless {} applies", other.name);
            let error =
                error.help(format!("to suspend this norm whenever `{}` is in force, write `{proviso}`", other.name));
            if priority.rank.is_alone {
                error.replace(format!("Write `{proviso}`"), priority.rank.span, proviso)
            } else {
                error
            }
        }
        Some(other) if own.sentence().is_some() => {
            error.help(format!("to suspend `{}` meanwhile, add `unless {} applies` to it", other.name, own.name))
        }
        _ => error.help("to suspend a norm whenever a rule `r` is in force, write `unless r applies`"),
    }
}

/// Only a `within` can stand still.
pub(super) fn refuse_suspended_windows(draft: &mut Draft, resolver: &mut Resolver<'_>) {
    let faults = resolver.faults();
    for (norm, origin) in draft.automaton.norms.iter().zip(&draft.origin.norms) {
        let is_fixed_in_time = norm.modality == Modality::Must && !norm.when.is_true();
        if let Some(suspension) = origin.suspensions.first().filter(|_| is_fixed_in_time) {
            let message = format!("`{}` cannot be suspended, since it has a `when`", origin.text);
            let error =
                Diagnostic::error(Code::Priority, suspension.span, message).related(origin.span, "the obligation");
            resolver.report(error.help("give its deadline with `within`, which can stand still"));
        }
    }
    if resolver.faults() > faults {
        draft.automaton.is_broken = true;
    }
}
