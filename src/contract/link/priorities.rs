//! Turns `subject to` and `notwithstanding` into suspensions, once every norm is known.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Record, Request};
use crate::automata::{Automaton, AutomatonId, Cond, Event, Kinds, Modality, Norm, NormId, Test};
use crate::contract::lower::Rank;
use crate::contract::{Declarations, Expansion, Origin, Place};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

/// Ranks one norm against those of a place.
pub(super) struct Priority<'p> {
    norm: NormId,
    other: Place,
    /// The proviso.
    span: Span,
    expansion: &'p Expansion,
    rank: &'p Rank,
}

/// All that priorities say against one norm.
#[derive(Clone, Debug, PartialEq)]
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

/// The norms that priorities concern.
struct Ranking<'r> {
    /// By automaton. Only their norms are read, which need no linking.
    automata: Vec<&'r Automaton>,
    exclusives: &'r [Vec<Event>],
    kinds: &'r Kinds,
    /// The norms of the places that priorities name, in order.
    by_event: FxHashMap<Event, SmallVec<[NormId; 1]>>,
}

impl<'p> Priority<'p> {
    pub fn of(declared: &Declarations, expansion: &'p Expansion, rank: &'p Rank) -> Priority<'p> {
        let norm = NormId { automaton: expansion.automata.start + rank.position, index: rank.index };
        let span = declared.proviso_span(&declared.items[expansion.item], rank.site, rank.is_inherited);
        Priority { norm, other: declared.numbered(&rank.other), span, expansion, rank }
    }
}

/// The norms that give way, in order. `implied` are the prohibitions that `only` implies.
pub(super) fn rank(
    priorities: &[Priority<'_>],
    implied: &[&Expansion],
    request: Request<'_>,
    records: &[Record],
    errors: &mut Vec<Diagnostic>,
) -> Vec<(NormId, GivingWay)> {
    if priorities.is_empty() && implied.is_empty() {
        return Vec::new();
    }
    let declared = request.declared;
    let ranking = Ranking::new(priorities, records, request.exclusives, &declared.event_kinds);
    let is_sound = |id| declared.expansion_of(id).is_some_and(|expansion| !expansion.is_broken);
    let mut pairs = ranking.under_rights(implied, declared);
    // By proviso and place: a priority that concerns no norm, unless some copy of its rule has one that does.
    let mut idle: BTreeMap<(Span, &str, usize), Option<&Priority<'_>>> = BTreeMap::new();
    for priority in priorities {
        let concerned = ranking.concerned(priority);
        // A section's priority need not concern each of its norms, and a broken place may have lost the one it does.
        if !priority.rank.is_inherited && priority.other.automata.clone().all(is_sound) {
            let key =
                (priority.span, priority.rank.other.item.name.as_str(), priority.other.state.unwrap_or(usize::MAX));
            let entry = idle.entry(key).or_insert(Some(priority));
            if !concerned.is_empty() {
                *entry = None;
            }
        }
        if pairs.len() + concerned.len() > limits::OPPOSED_PAIRS {
            let message = format!("priorities rank more than {} pairs of norms", limits::OPPOSED_PAIRS);
            errors.push(Diagnostic::error(Code::Limit, priority.span, message));
            break;
        }
        for other in concerned {
            let (weaker, stronger) =
                if priority.rank.other_prevails { (priority.norm, other) } else { (other, priority.norm) };
            if ranking.is_shared_under_a_copy(weaker, stronger) {
                errors.push(shared_under_a_copy(declared, priority.span, [weaker, stronger]));
            }
            pairs.push(RankedPair { weaker, proviso: priority.span, stronger });
        }
    }
    errors.extend(idle.into_values().flatten().map(|priority| unconcerned(priority, declared)));
    pairs.sort_by_key(|pair| (pair.weaker, pair.proviso));
    let by_weaker = pairs.chunk_by(|first, second| first.weaker == second.weaker);
    by_weaker.map(|pairs| (pairs[0].weaker, ranking.giving_way(pairs))).collect()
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
    fn new(
        priorities: &[Priority<'_>],
        records: &'r [Record],
        exclusives: &'r [Vec<Event>],
        kinds: &'r Kinds,
    ) -> Ranking<'r> {
        let places: FxHashSet<_> = priorities.iter().map(|priority| priority.other.automata.clone()).collect();
        let mut named: Vec<AutomatonId> = places.into_iter().flatten().collect();
        named.sort_unstable();
        named.dedup();
        let automata = records.iter().flat_map(|record| &record.lowered.automata).map(|unlinked| &*unlinked.automaton);
        let mut ranking = Ranking { automata: automata.collect(), exclusives, kinds, by_event: FxHashMap::default() };
        for automaton in named {
            for (index, norm) in ranking.automata[automaton].norms.iter().enumerate() {
                for &event in &norm.events {
                    ranking.by_event.entry(event).or_default().push(NormId { automaton, index });
                }
            }
        }
        ranking
    }

    fn norm(&self, id: NormId) -> &'r Norm {
        &self.automata[id.automaton].norms[id.index]
    }

    /// Ranks each of the `implied` prohibitions under every right to its act.
    fn under_rights(&self, implied: &[&Expansion], declared: &Declarations) -> Vec<RankedPair> {
        let mut pairs = Vec::new();
        if implied.is_empty() {
            return pairs;
        }
        let mut rights: FxHashMap<Event, Vec<NormId>> = FxHashMap::default();
        for (automaton, body) in self.automata.iter().enumerate() {
            for (index, right) in body.norms.iter().enumerate().filter(|(_, norm)| norm.modality == Modality::May) {
                rights.entry(right.event()).or_default().push(NormId { automaton, index });
            }
        }
        for expansion in implied {
            let weaker = NormId { automaton: expansion.automata.start, index: 0 };
            let site = expansion.provision.norms().next().expect("it has its prohibition").site;
            let proviso = declared.items[expansion.item].span_of(site);
            let stronger = rights.get(&self.norm(weaker).event()).into_iter().flatten();
            pairs.extend(stronger.map(|&stronger| RankedPair { weaker, proviso, stronger }));
        }
        pairs
    }

    /// `pairs` have the same weaker norm, and are in order of their provisos.
    fn giving_way(&self, pairs: &[RankedPair]) -> GivingWay {
        let stronger_in = |pairs: &[RankedPair]| pairs.iter().map(|pair| pair.stronger).collect::<Vec<_>>();
        let norm = self.norm(pairs[0].weaker);
        let mut stronger = stronger_in(pairs);
        stronger.sort_unstable();
        stronger.dedup();
        let when = Cond::all(norm.events.iter().map(|&event| {
            let concerning = stronger.iter().filter(|&&other| concerns(self.norm(other), norm, event, self.exclusives));
            Cond::any(concerning.map(|&other| self.prevails(pairs[0].weaker, event, other)))
        }));
        let by_proviso = pairs.chunk_by(|first, second| first.proviso == second.proviso);
        GivingWay { when, provisos: by_proviso.map(|pairs| (pairs[0].proviso, stronger_in(pairs))).collect() }
    }

    /// That `stronger` is in force, for the same instance as `weaker` if `event` names one, and otherwise for any.
    fn prevails(&self, weaker: NormId, event: Event, stronger: NormId) -> Cond {
        let kind = self.automata[stronger.automaton].kind;
        let other = self.norm(stronger);
        let other_event = if other.events.contains(&event) { event } else { other.event() };
        let is_own =
            [self.automata[weaker.automaton].kind, self.kinds.of(event), self.kinds.of(other_event)] == [kind; 3];
        Cond::test(if kind.is_none() || is_own { Test::InForce(stronger) } else { Test::AnyInForce(stronger) })
    }

    /// Whether `weaker` is about every instance's action at once, and `stronger` about that of one instance.
    fn is_shared_under_a_copy(&self, weaker: NormId, stronger: NormId) -> bool {
        let kind = self.automata[stronger.automaton].kind;
        let norm = self.norm(weaker);
        let is_of_kind = |&event: &Event| {
            self.kinds.of(event) == kind && concerns(self.norm(stronger), norm, event, self.exclusives)
        };
        kind.is_some() && self.automata[weaker.automaton].kind != kind && norm.events.iter().any(is_of_kind)
    }

    /// The norms of the other place that concern the priority's own.
    fn concerned(&self, Priority { norm: id, other: place, expansion, .. }: &Priority<'_>) -> Vec<NormId> {
        let norm = self.norm(*id);
        let excluded = self.exclusives.iter().filter(|set| set.contains(&norm.event())).flatten();
        let mut found = Vec::new();
        for about in norm.events.iter().chain(excluded).filter_map(|event| self.by_event.get(event)) {
            let inside = &about[about.partition_point(|other| other.automaton < place.automata.start)..];
            for &other_id in inside.iter().take_while(|other| other.automaton < place.automata.end) {
                let other = self.norm(other_id);
                // The two norms of a duty with a `by` are one as it is written.
                let is_itself =
                    other_id == *id || (other_id.automaton == id.automaton && expansion.provision.rule().is_some());
                if !is_itself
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

fn shared_under_a_copy(declared: &Declarations, span: Span, norms: [NormId; 2]) -> Diagnostic {
    let [weaker, stronger] =
        norms.map(|norm| declared.expansion_of(norm.automaton).expect("priorities rank written norms"));
    let kind = declared.kind_name(stronger.kind.expect("the stronger norm is of a kind"));
    let [weaker, stronger] = [weaker, stronger].map(|expansion| &expansion.id.name);
    let message =
        format!("`{weaker}` is about every {kind} at once, so it cannot give way to `{stronger}`, which is for one");
    Diagnostic::error(Code::Priority, span, message).help(format!("write `{weaker}` with `for each {kind}`"))
}

fn unconcerned(priority: &Priority<'_>, declared: &Declarations) -> Diagnostic {
    let Priority { expansion, rank, span, .. } = *priority;
    let norm = expansion
        .provision
        .norms()
        .nth(if expansion.provision.rule().is_some() { rank.position } else { rank.index })
        .expect("a priority stands on a norm");
    let message =
        format!("this priority does nothing: no other norm there is about the same action as `{}`", norm.text);
    let error = Diagnostic::error(Code::Priority, span, message);
    let own = &expansion.id.name;
    let other = &rank.other.item.name;
    let is_other_a_rule = declared.item(&rank.other.item).is_some_and(|item| item.provision().rule().is_some());
    if is_other_a_rule && rank.other_prevails {
        let proviso = format!("unless {other} applies");
        let error = error.help(format!("to suspend this norm whenever `{other}` is in force, write `{proviso}`"));
        if rank.is_alone { error.replace(format!("Write `{proviso}`"), span, proviso) } else { error }
    } else if is_other_a_rule && expansion.provision.rule().is_some() {
        error.help(format!("to suspend `{other}` meanwhile, add `unless {own} applies` to it"))
    } else {
        error.help("to suspend a norm whenever a rule `r` is in force, write `unless r applies`")
    }
}

/// An obligation that has a `when` cannot be suspended, since only a `within` can stand still.
pub(super) fn refuse_suspended_windows(automaton: &Automaton, origin: &Origin, errors: &mut Vec<Diagnostic>) {
    for (norm, origin) in automaton.norms.iter().zip(&origin.norms) {
        if let Some(suspension) = origin.suspensions.first()
            && norm.modality == Modality::Must
            && !norm.when.is_true()
        {
            let message = format!("`{}` cannot be suspended, since it has a `when`", origin.text);
            let error =
                Diagnostic::error(Code::Priority, suspension.span, message).related(origin.span, "the obligation");
            errors.push(error.help("give its deadline with `within`, which can stand still"));
        }
    }
}
