//! Edited versions of a contract, and questions about them that are all paid for from one budget.

use std::collections::BTreeMap;

use super::change::Change;
use super::dead_ends::Traps;
use super::{amending, edits};
use crate::analysis::conflicts::{self, Conflict, Evidence};
use crate::analysis::grades::{self, Grade, Grading};
use crate::analysis::{Answer, Cancelled, Goal, Session, Stats, Unsettled, decide, settle};
use crate::automata::{AutomatonId, Network, NormId, Trace};
use crate::check::Snapshot;
use crate::contract::Contract;
use crate::contract::resolved::ItemId;
use crate::diagnostic::FileId;

/// How many automata are looked at for the events and lengths that bring a conflict about.
const MOST_INVOLVED_AUTOMATA: usize = 8;

const WORK_PER_QUESTION: u64 = 5_000;

/// [`settle`] or [`decide`].
type Method = fn(&Network, &[Goal], &Session<'_>, u64) -> Result<(Vec<Answer>, Stats), Cancelled>;

/// The contract with one change. Each automaton, state and norm of the original has its counterpart there.
pub struct Trial<'a> {
    original: &'a Contract,
    pub contract: Contract,
    /// A prohibition of the original that has become the one that an `only` implies, and what that is called here.
    merged: Option<[AutomatonId; 2]>,
}

impl Trial<'_> {
    pub fn network(&self) -> &Network {
        &self.contract.network
    }

    /// What a written automaton of the original is called here.
    pub fn automaton(&self, id: AutomatonId) -> AutomatonId {
        if let Some([before, after]) = self.merged
            && before == id
        {
            return after;
        }
        same_automaton(self.original, id, &self.contract).expect("no change removes an automaton")
    }

    /// What a norm of the original is called here.
    pub fn norm(&self, id: NormId) -> NormId {
        same_norm(self.original, id, &self.contract, self.automaton(id.automaton)).expect("no change removes a norm")
    }

    /// What a norm is called in the original, unless the change added it.
    pub fn original_norm(&self, id: NormId) -> Option<NormId> {
        let automaton = match self.merged {
            Some([before, after]) if after == id.automaton => before,
            _ => same_automaton(&self.contract, id.automaton, self.original)?,
        };
        same_norm(&self.contract, id, self.original, automaton)
    }

    pub fn added_norms(&self) -> Vec<NormId> {
        self.network().norms().map(|(id, _)| id).filter(|&id| self.original_norm(id).is_none()).collect()
    }
}

fn same_automaton(from: &Contract, id: AutomatonId, to: &Contract) -> Option<AutomatonId> {
    let expansion = from.declared.expansion_of(id)?;
    to.declared.automaton_of(&expansion.id, id - expansion.automata.start)
}

/// The norm in `automaton` of `to`. A new norm always follows those that its state had.
fn same_norm(from: &Contract, id: NormId, to: &Contract, automaton: AutomatonId) -> Option<NormId> {
    let state = from.network.norm(id).state;
    let position = id.index - from.network[id.automaton].states[state].norms.start;
    Some(NormId { automaton, index: to.network[automaton].states.get(state)?.norms.clone().nth(position)? })
}

/// The search for the fixes of one conflict.
pub struct Trials<'a> {
    pub snapshot: &'a Snapshot,
    pub contract: &'a Contract,
    pub pair: [NormId; 2],
    /// The file in which the conflict is reported, which is the only one that a fix may change.
    pub home: FileId,
    /// The pair's automata, and then the nearest of those that they hear or read.
    pub involved: Vec<AutomatonId>,
    session: &'a Session<'a>,
    work_left: u64,
    /// Whether some question was left unsettled.
    pub is_inconclusive: bool,
    /// Whether a conflict that is graded `passing` counts as removed.
    pub accepts_overlap: bool,
    /// By the automata among which they were looked for.
    pub original_traps: BTreeMap<Vec<AutomatonId>, Traps>,
}

impl<'a> Trials<'a> {
    pub fn new(snapshot: &'a Snapshot, pair: [NormId; 2], home: FileId, session: &'a Session<'a>) -> Trials<'a> {
        let contract = &snapshot.contract;
        let mut involved = Vec::from(pair.map(|norm| norm.automaton));
        involved.dedup();
        let mut next = 0;
        while let Some(&id) = involved.get(next) {
            for other in contract.network[id].dependencies() {
                if involved.len() < MOST_INVOLVED_AUTOMATA && !involved.contains(&other) {
                    involved.push(other);
                }
            }
            next += 1;
        }
        involved.retain(|&id| contract.origins[id].is_written());
        let work_left = session.budget;
        Trials {
            snapshot,
            contract,
            pair,
            home,
            involved,
            session,
            work_left,
            is_inconclusive: false,
            accepts_overlap: false,
            original_traps: BTreeMap::new(),
        }
    }

    /// Nothing if the change makes an error, or there is no budget left to try it.
    pub fn make(&mut self, change: &Change) -> Result<Option<Trial<'a>>, Cancelled> {
        const WORK_PER_BYTE: u64 = 4;
        if self.session.cancel.is_cancelled() {
            return Err(Cancelled);
        }
        if self.work_left == 0 {
            self.is_inconclusive = true;
            return Ok(None);
        }
        self.work_left = self.work_left.saturating_sub(WORK_PER_BYTE * self.snapshot.text.len() as u64);
        let edited = self.snapshot.clone().edited(edits::of(self.snapshot, change, self.home).iter().rev());
        let broken = |contract: &Contract| contract.network.automata().iter().filter(|it| it.is_broken).count();
        let is_sound =
            edited.errors.len() <= self.snapshot.errors.len() && broken(&edited.contract) == broken(self.contract);
        if !is_sound || amending::breaks_an_import(self.snapshot, &edited, self.home) {
            return Ok(None);
        }
        let mut merged = None;
        if let Change::Merge { right, ban } = change {
            let right = &self.contract.declared.expansion_of(right.automaton).expect("it is a rule").id;
            let implied = edited.contract.declared.automaton_of(&ItemId { implied_by: Some(0), ..right.clone() }, 0);
            merged = Some([ban.automaton, implied.expect("the right now says `only`")]);
        }
        Ok(Some(Trial { original: self.contract, contract: edited.contract, merged }))
    }

    /// No single question may use up what the others need.
    pub fn spend<T>(
        &mut self,
        ask: impl FnOnce(&Session<'_>) -> Result<(T, Stats), Cancelled>,
    ) -> Result<T, Cancelled> {
        let (answer, stats) = ask(&Session { budget: self.work_left / 2, ..*self.session })?;
        self.work_left = self.work_left.saturating_sub(stats.work + WORK_PER_QUESTION);
        Ok(answer)
    }

    /// The conflict that `witness` shows, with its grade and a witness of that.
    pub fn graded(&mut self, network: &Network, norms: [NormId; 2], witness: Trace) -> Result<Conflict, Cancelled> {
        let (evidence, states) = (Evidence::Witness(witness), norms.map(|norm| network.norm(norm).state));
        let mut conflict = Conflict { norms, evidence, states, grading: Grading::Ungraded };
        self.spend(|session| Ok(((), grades::grade(network, &mut conflict, session)?)))?;
        Ok(conflict)
    }

    /// The witnesses are not to be read.
    pub fn ask(&mut self, network: &Network, goals: &[Goal]) -> Result<Vec<Answer>, Cancelled> {
        self.ask_by(decide, network, goals)
    }

    pub fn ask_one(&mut self, network: &Network, goal: Goal) -> Result<Answer, Cancelled> {
        Ok(self.ask(network, &[goal])?.remove(0))
    }

    /// With a witness that has no needless steps, which costs many replays.
    pub fn ask_for_witness(&mut self, network: &Network, goal: Goal) -> Result<Answer, Cancelled> {
        Ok(self.ask_by(settle, network, &[goal])?.remove(0))
    }

    fn ask_by(&mut self, method: Method, network: &Network, goals: &[Goal]) -> Result<Vec<Answer>, Cancelled> {
        let mut answers = vec![Answer::Unsettled(Unsettled::Budget); goals.len()];
        if self.work_left > 0 && !goals.is_empty() {
            answers = self.spend(|session| method(network, goals, session, session.budget))?;
        }
        self.is_inconclusive |= answers.iter().any(|answer| matches!(answer, Answer::Unsettled(_)));
        Ok(answers)
    }

    /// The items whose goal has an answer that is `wanted`.
    pub fn those<T: Copy>(
        &mut self,
        network: &Network,
        items: Vec<T>,
        goal: impl Fn(T) -> Goal,
        wanted: impl Fn(&Answer) -> bool,
    ) -> Result<Vec<T>, Cancelled> {
        let goals: Vec<Goal> = items.iter().map(|&item| goal(item)).collect();
        let answered = items.into_iter().zip(self.ask(network, &goals)?);
        Ok(answered.filter(|(_, answer)| wanted(answer)).map(|(item, _)| item).collect())
    }

    pub fn conflict_in(&mut self, trial: &Trial<'_>) -> Result<Answer, Cancelled> {
        let network = trial.network();
        let pair = self.pair.map(|norm| trial.norm(norm));
        match self.ask_for_witness(network, conflict_goal(network, pair))? {
            Answer::Reached(witness) if self.accepts_overlap => {
                let Conflict { grading, evidence, .. } = self.graded(network, pair, witness)?;
                Ok(match (grading.grade(), evidence) {
                    (Some(Grade::Passing), _) => Answer::Never,
                    (Some(_), Evidence::Witness(worst_case)) => Answer::Reached(worst_case),
                    _ => Answer::Unsettled(Unsettled::Budget),
                })
            }
            answer => Ok(answer),
        }
    }

    /// Whether the conflict is proved to be gone after the change.
    pub fn removes_conflict(&mut self, change: &Change) -> Result<bool, Cancelled> {
        let Some(trial) = self.make(change)? else { return Ok(false) };
        if self.accepts_overlap {
            return Ok(self.conflict_in(&trial)? == Answer::Never);
        }
        let goal = conflict_goal(trial.network(), self.pair.map(|norm| trial.norm(norm)));
        Ok(self.ask_one(trial.network(), goal)? == Answer::Never)
    }
}

pub fn conflict_goal(network: &Network, pair: [NormId; 2]) -> Goal {
    Goal::Holds(conflicts::condition(network, pair))
}

pub fn is_reached(answer: &Answer) -> bool {
    matches!(answer, Answer::Reached(_))
}

pub fn is_not_ruled_out(answer: &Answer) -> bool {
    *answer != Answer::Never
}

/// The value nearest to `bad` that `works`, if `good` does. `bad` itself is not tried.
pub fn bisect(
    mut good: i128,
    mut bad: i128,
    mut works: impl FnMut(i128) -> Result<bool, Cancelled>,
) -> Result<Option<i128>, Cancelled> {
    if !works(good)? {
        return Ok(None);
    }
    while good.abs_diff(bad) > 1 {
        let middle = good.midpoint(bad);
        *if works(middle)? { &mut good } else { &mut bad } = middle;
    }
    Ok(Some(good))
}
