//! Collects what the kinds of query propose, and keeps what a run bears out.
//!
//! A rule gets at most one query of a kind. So later candidates for it are tried only if the first comes to nothing.

use std::cell::LazyCell;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::outline::Outline;
use super::scenes::{self, Outcome, Scene, Story};
use super::{Findings, Query};
use crate::analysis::{Cancelled, Session, Task, Unsettled};
use crate::automata::AutomatonId;
use crate::check::conflict;
use crate::check::unsettled::Open;
use crate::contract::Allow;
use crate::diagnostic::{Code, Span};
use crate::run::Monitor;
use crate::work::{Halt, Meter};

/// The work of comparing two provisions, and of wording a candidate.
const WORK_OF_A_PAIR: usize = 100;
const WORK_OF_A_CANDIDATE: usize = 2_000;
/// A rule may have one candidate of a kind for so much of the budget. If it has more, and those all fail, its query is
/// not settled.
const WORK_OF_A_RIVAL: u64 = 4_000_000;

/// Proposes the candidates of one kind.
pub type Proposer = for<'o> fn(&'o Outline<'o>, &mut Candidates<'o>) -> Result<(), Halt>;

/// A last look at a run that plays a scene, for what a search cannot ask.
type Check<'o> = Box<dyn Fn(&Monitor<'_>, &Story) -> bool + Send + 'o>;

pub struct Candidates<'o> {
    outline: &'o Outline<'o>,
    session: &'o Session<'o>,
    meter: Meter<'o>,
    /// By kind, position, and the `allow` lines that accept them.
    groups: IndexMap<(Code, Span, Vec<usize>), Rivals<'o>, FxBuildHasher>,
    /// The `allow` lines that accept a conflict.
    allows_of_conflicts: FxHashSet<usize>,
    findings: Findings,
}

/// Candidates of which one query is enough.
#[derive(Default)]
struct Rivals<'o> {
    candidates: Vec<Candidate<'o>>,
    found: Option<Query>,
    unsettled: Option<Unsettled>,
}

struct Candidate<'o> {
    query: Query,
    scene: Scene,
    check: Option<Check<'o>>,
}

impl<'o> Candidates<'o> {
    /// Those of one kind. Each kind has work of its own, so one that runs out starves no other.
    pub fn gather(
        outline: &'o Outline<'o>,
        session: &'o Session<'o>,
        propose: Proposer,
    ) -> Result<Candidates<'o>, Cancelled> {
        let mut candidates = Candidates {
            outline,
            session,
            meter: Meter::new(session.share(Task::Queries, outline.provisions.len()), Some(session.cancel)),
            groups: IndexMap::default(),
            allows_of_conflicts: conflict::used_allows(outline.contract, outline.conflicts),
            findings: Findings::default(),
        };
        match propose(outline, &mut candidates) {
            Err(Halt::Cancelled) => Err(Cancelled),
            Ok(()) | Err(_) => Ok(candidates),
        }
    }

    /// With those of another kind.
    pub fn joined(mut self, other: Candidates<'o>) -> Candidates<'o> {
        self.groups.extend(other.groups);
        self.findings.open.extend(other.findings.open);
        self
    }

    /// To be called for each pair that is compared. If the work runs out, that is reported at `place`.
    pub fn compare(&mut self, place: AutomatonId) -> Result<(), Halt> {
        self.spend(self.outline.contract.origins[place].name_span, WORK_OF_A_PAIR)
    }

    fn spend(&mut self, span: Span, work: usize) -> Result<(), Halt> {
        self.meter.spend(work).inspect_err(|_| self.findings.open.push(Open { span, reason: Unsettled::Budget }))
    }

    /// Adds a query that the text shows by itself.
    pub fn state(&mut self, mut query: Query) -> Result<(), Halt> {
        self.rivals_of(&mut query)?.found.get_or_insert(query);
        Ok(())
    }

    /// Adds a query that holds if some run plays `scene`. Says whether there is room for more at its place.
    pub fn propose(&mut self, scene: Scene, query: impl FnOnce() -> Query) -> Result<bool, Halt> {
        self.add(scene, query, None)
    }

    /// The same, if that run also passes `check`.
    pub fn propose_checked(
        &mut self,
        scene: Scene,
        query: impl FnOnce() -> Query,
        check: impl Fn(&Monitor<'_>, &Story) -> bool + Send + 'o,
    ) -> Result<bool, Halt> {
        self.add(scene, query, Some(Box::new(check)))
    }

    fn add(&mut self, scene: Scene, query: impl FnOnce() -> Query, check: Option<Check<'o>>) -> Result<bool, Halt> {
        if !scene.is_conceivable(self.outline.network, &mut self.meter)? {
            return Ok(true);
        }
        let mut query = query();
        let most = self.session.share(Task::Queries, 0) / WORK_OF_A_RIVAL;
        let rivals = self.rivals_of(&mut query)?;
        if rivals.candidates.len() as u64 > most {
            rivals.unsettled = Some(Unsettled::Budget);
            return Ok(false);
        }
        rivals.candidates.push(Candidate { query, scene, check });
        Ok(true)
    }

    /// Also notes in `query` which `allow` lines accept it.
    fn rivals_of(&mut self, query: &mut Query) -> Result<&mut Rivals<'o>, Halt> {
        let allows = &self.outline.contract.declared.allows;
        self.spend(query.diagnostic.span, WORK_OF_A_CANDIDATE + allows.len())?;
        query.allows = (0..allows.len()).filter(|&index| self.accepts(index, &allows[index], query)).collect();
        Ok(self.groups.entry((query.diagnostic.code, query.diagnostic.span, query.allows.clone())).or_default())
    }

    fn accepts(&self, index: usize, allow: &Allow, query: &Query) -> bool {
        // Whoever accepts that one act must wait for another has not thereby accepted that it comes too late.
        if query.diagnostic.code == Code::OutOfOrder && self.allows_of_conflicts.contains(&index) {
            return false;
        }
        allow.places.iter().all(|place| query.places.iter().any(|automaton| place.automata.contains(automaton)))
    }

    pub fn settle(mut self) -> Result<Findings, Cancelled> {
        self.try_candidates(1)?;
        self.try_candidates(usize::MAX)?;
        for ((_, span, allows), rivals) in self.groups {
            match (rivals.found, rivals.unsettled) {
                (Some(query), _) => self.findings.queries.push(query),
                (None, Some(reason)) if allows.is_empty() => self.findings.open.push(Open { span, reason }),
                (None, Some(_)) => self.findings.allows_of_open.extend(allows),
                (None, None) => {}
            }
        }
        self.findings.queries.sort_by_key(|query| query.diagnostic.span);
        self.findings.open.sort_by_key(|open| open.span);
        self.findings.open.dedup_by_key(|open| open.span);
        Ok(self.findings)
    }

    /// Tries the next `most` candidates of each group that has no query yet.
    fn try_candidates(&mut self, most: usize) -> Result<(), Cancelled> {
        let mut tried: Vec<(usize, Candidate<'o>)> = Vec::new();
        for (group, rivals) in self.groups.values_mut().enumerate().filter(|(_, rivals)| rivals.found.is_none()) {
            let count = most.min(rivals.candidates.len());
            tried.extend(rivals.candidates.drain(..count).map(|candidate| (group, candidate)));
        }
        if tried.is_empty() {
            return Ok(());
        }
        let Outline { contract, network, .. } = self.outline;
        let scenes: Vec<&Scene> = tried.iter().map(|(_, candidate)| &candidate.scene).collect();
        let outcomes = scenes::play(network, &scenes, self.session, self.session.share(Task::Queries, scenes.len()))?;
        let monitor = LazyCell::new(|| Monitor::new(network));
        for ((group, Candidate { mut query, check, .. }), outcome) in tried.into_iter().zip(outcomes) {
            let rivals = &mut self.groups[group];
            match outcome {
                Outcome::Played(story)
                    if rivals.found.is_none() && check.as_ref().is_none_or(|it| it(&monitor, &story)) =>
                {
                    if !story.trace.steps.is_empty() || !story.trace.start.given.is_empty() {
                        query.diagnostic.notes.push(("how it happens", conflict::story(contract, &story.trace)));
                    }
                    rivals.found = Some(Query { witness: Some(story.trace), ..query });
                }
                Outcome::Played(_) | Outcome::Never => {}
                Outcome::Unsettled(reason) => rivals.unsettled = Some(reason),
            }
        }
        Ok(())
    }
}
