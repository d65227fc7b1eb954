//! Recognises goals in zones.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::search::Moment;
use crate::analysis::engine::model::Model;
use crate::analysis::engine::model::guard::Guard;
use crate::analysis::engine::semantics::arrive::Layout;
use crate::analysis::engine::semantics::branch::{Branch, Branches};
use crate::analysis::engine::semantics::locals::LocalId;
use crate::analysis::engine::semantics::moves::Move;
use crate::analysis::engine::semantics::reader::Reader;
use crate::analysis::engine::semantics::step::{Discrete, Stepper};
use crate::analysis::goal::Goal;
use crate::analysis::state_set::{Difference, States};
use crate::automata::{NormId, TransitionId};
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, Constraint, Dbm, Formula};

type GoalList = SmallVec<[usize; 2]>;

/// Finds the goals that are worth testing at a location or a move, without going through them all.
pub struct GoalIndex {
    by_cue: FxHashMap<(usize, Cue), GoalList>,
    /// By local: the goals about the end of a trace whose first norm is active there.
    by_local: Vec<GoalList>,
    /// Those about the end of a trace that need no norm to be active.
    everywhere: GoalList,
    /// By goal.
    norms: Vec<SmallVec<[NormId; 2]>>,
    pub watches_moves: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Cue {
    Active(usize),
    Dropped(usize),
    Entered(usize),
    Taken(TransitionId),
}

impl GoalIndex {
    pub fn new(model: &Model<'_>) -> GoalIndex {
        let goals = model.query.problem.goals;
        let norms: Vec<_> = goals.iter().map(Goal::norms).collect();
        let mut by_cue = FxHashMap::<_, GoalList>::default();
        let mut everywhere = GoalList::new();
        for (index, goal) in goals.iter().enumerate().filter(|(index, _)| model.goals[*index].is_some()) {
            let cue = match (goal, norms[index].first()) {
                (Goal::Breaches(_), _) => continue,
                (&Goal::Meets(norm), _) => (norm.automaton, Cue::Dropped(norm.index)),
                (&(Goal::Enters(automaton, state) | Goal::Carries(NormId { automaton, .. }, state)), _) => {
                    (automaton, Cue::Entered(state))
                }
                (&Goal::ImposedLapsed(norm), _) => (norm.automaton, Cue::Entered(model.network.norm(norm).state)),
                (&(Goal::Takes(automaton, line) | Goal::Prolongs(NormId { automaton, .. }, line)), _) => {
                    (automaton, Cue::Taken(line))
                }
                (Goal::Holds(_) | Goal::Among(..) | Goal::InForce(_) | Goal::Flattened(_), Some(norm)) => {
                    (norm.automaton, Cue::Active(norm.index))
                }
                (Goal::Holds(_) | Goal::Among(..) | Goal::InForce(_) | Goal::Flattened(_), None) => {
                    everywhere.push(index);
                    continue;
                }
            };
            by_cue.entry(cue).or_default().push(index);
        }
        let watches_moves = by_cue.keys().any(|(_, cue)| !matches!(cue, Cue::Active(_)));
        GoalIndex { by_cue, by_local: Vec::new(), everywhere, norms, watches_moves }
    }

    fn cued(&self, member: usize, cues: impl Iterator<Item = Cue>) -> GoalList {
        cues.filter_map(|cue| self.by_cue.get(&(member, cue))).flatten().copied().collect()
    }

    /// Takes in the locals that are new.
    pub fn update<B>(&mut self, stepper: &Stepper<'_, B>) {
        let model = stepper.model;
        for local in &stepper.locals.all[self.by_local.len()..] {
            let written = model.members[local.member].norms_in(local.flat.state);
            let untracked = written.filter(|(_, norm)| !norm.is_tracked).map(|(index, _)| index);
            let active = local.flat.active.iter().copied().chain(untracked);
            self.by_local.push(self.cued(local.member, active.map(|index| Cue::Active(index as usize))));
        }
    }

    /// The `open` goals about the end of a trace of which all norms are active.
    pub fn at<B>(
        &self,
        stepper: &Stepper<'_, B>,
        at: &[LocalId],
        open: impl Fn(usize) -> bool,
        meter: &mut Meter<'_>,
    ) -> Result<GoalList, Halt> {
        let model = stepper.model;
        let mut goals: GoalList = self.everywhere.iter().copied().filter(|&goal| open(goal)).collect();
        let is_active = |norm: &NormId| stepper.locals[at[norm.automaton]].is_active(model, norm.index);
        for candidates in at.iter().map(|&local| &self.by_local[local as usize]).filter(|it| !it.is_empty()) {
            meter.spend(candidates.len())?;
            goals.extend(
                candidates.iter().copied().filter(|&goal| open(goal) && self.norms[goal][1..].iter().all(is_active)),
            );
        }
        Ok(goals)
    }

    pub fn of_move<B>(&self, stepper: &Stepper<'_, B>, moved: &Move<B>) -> GoalList {
        let to = &stepper.locals[moved.to];
        let entered = if moved.is_entry { Some(Cue::Entered(to.flat.state)) } else { None };
        let dropped = moved.dropped.iter().map(|&index| Cue::Dropped(index as usize));
        self.cued(to.member, dropped.chain(entered).chain(moved.transition.map(Cue::Taken)))
    }
}

/// A part of `zone`, over the clocks of `layout`, in which a goal about the end of a trace holds.
pub fn in_zone<B: Bound>(
    stepper: &Stepper<'_, B>,
    goal: usize,
    (discrete, zone, layout): (Discrete<'_>, &Dbm<B>, &Layout),
    moment: Moment,
    meter: &mut Meter<'_>,
) -> Result<Option<Branch<B>>, Halt> {
    let (model, Some(guard)) = (stepper.model, &stepper.model.goals[goal]) else { return Ok(None) };
    meter.spend(20 + size_of_val(zone.cells()) / 16 + model.clock_count / 8)?;
    let mut slots = vec![0; model.clock_count];
    layout.fill(&mut slots);
    let branch = Branch::new(discrete, zone.clone());
    // A `wait` would first deal with whatever is due.
    let mut parts = match moment {
        Moment::Waiting => stepper.with_nothing_due(branch, &slots, meter)?,
        Moment::Move | Moment::Breach | Moment::Arrival => Branches::from_buf([branch]),
    };
    let reader = Reader { slots: &slots, before: discrete.at, resets_before: 0, ..stepper.reader(false) };
    if let Goal::Among(_, states) = &model.query.problem.goals[goal] {
        reader.keep(&mut parts, guard, true, meter)?;
        return first_among(&reader, &parts, states, meter);
    }
    for part in parts {
        if let Some(found) = reader.any_part(part, guard, meter)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// A part of one of `branches` that is in `states`.
fn first_among<B: Bound>(
    reader: &Reader<'_>,
    branches: &Branches<B>,
    states: &States,
    meter: &mut Meter<'_>,
) -> Result<Option<Branch<B>>, Halt> {
    let model = reader.model;
    let flat = |id: usize| &reader.locals[reader.before[id]].flat;
    let constraint = |it: &Difference| {
        let Constraint { x, y, bound } = model.constraint(it, states);
        Constraint { x: reader.slots[x], y: reader.slots[y], bound }
    };
    meter.spend(30 * states.slice.automata.len())?;
    for part in states.parts_at(|id| (flat(id).state, flat(id).active.iter().copied())) {
        let mut fitting = branches.clone();
        states
            .fact_tests(part)
            .try_for_each(|test| reader.keep(&mut fitting, &Guard::Test(test, true), true, meter))?;
        for branch in fitting {
            if let Some(zone) = branch.zone.restricted(part.differences.iter().map(constraint), meter)? {
                return Ok(Some(Branch { zone, ..branch }));
            }
        }
    }
    Ok(None)
}

/// A part of the branch before the instant in which a move fulfils a goal that it is a cue for.
pub fn in_move<B: Bound>(
    stepper: &Stepper<'_, B>,
    goal: usize,
    moved: &Move<B>,
    meter: &mut Meter<'_>,
) -> Result<Option<Branch<B>>, Halt> {
    let model = stepper.model;
    let branch = &moved.branch;
    let (formula, resets) = match model.query.problem.goals[goal] {
        Goal::ImposedLapsed(id) => match &model.norm_at(id).not_lapsed {
            Some(not_lapsed) => (not_lapsed.negated(), branch.resets.len()),
            None => return Ok(None),
        },
        Goal::Prolongs(id, _) => {
            let was_active = moved.from.is_some_and(|from| stepper.locals[from].is_active(model, id.index));
            if !was_active || moved.dropped.contains(&(id.index as u32)) {
                return Ok(None);
            }
            let own = branch.resets[moved.earlier_resets..].iter();
            let turned_back = own.filter(|reset| model.norm_at(id).revived_by.contains(&reset.0));
            let was_above = |&(clock, value): &(usize, i128)| {
                Formula::Atom(Constraint { x: 0, y: clock, bound: zone::below(-value) })
            };
            (Formula::Any(turned_back.map(was_above).collect()), moved.earlier_resets)
        }
        Goal::Carries(id, _) if !stepper.locals[moved.to].is_active(model, id.index) => return Ok(None),
        _ => return Ok(Some(branch.clone())),
    };
    Ok(branch.each_before(&formula, true, &stepper.slots, resets, meter)?.next())
}
