//! The goals of a network with kinds, as goals of an unrolling.
//!
//! Instances are all alike, so the one that a goal is about may as well be the first that is followed. If the goal needs
//! an `any` to hold, the instance that makes it so may as well be followed too.

use super::unrolling::Unrolling;
use crate::analysis::goal::Goal;
use crate::analysis::lone_breach::LoneBreach;
use crate::automata::{Cond, Network, NormId, Test};

/// With all that it implies about `any`: a norm is in force only while it is not suspended.
fn with_implied(pattern: &Network, cond: &Cond) -> Cond {
    let mut parts = cond.conjuncts().to_vec();
    let mut next = 0;
    while let Some(part) = parts.get(next) {
        next += 1;
        if let Cond::Test(Test::InForce(norm), true) = *part {
            for needed in pattern.norm(norm).suspended.negated().conjuncts() {
                if !wanted_of_any(needed).is_empty() && !parts.contains(needed) {
                    parts.push(needed.clone());
                }
            }
        }
    }
    Cond::all(parts)
}

/// The norms that `cond` wants in force for some instance, in order.
fn wanted_of_any(cond: &Cond) -> Vec<NormId> {
    match cond {
        Cond::Test(Test::AnyInForce(norm), true) => vec![*norm],
        Cond::All(parts) | Cond::Any(parts) => parts.iter().flat_map(wanted_of_any).collect(),
        _ => Vec::new(),
    }
}

/// How many instances of one kind `goal` speaks of, at most.
pub(in crate::analysis) fn instances_in(pattern: &Network, goal: &Goal) -> usize {
    let Some(cond) = goal.condition() else { return 1 };
    let cond = with_implied(pattern, &cond);
    let mut wanted = wanted_of_any(&cond);
    wanted.sort_unstable();
    wanted.dedup();
    let read = pattern.kinds_in(&cond);
    let count = |kind| {
        usize::from(read.contains(&kind))
            + wanted.iter().filter(|norm| pattern[norm.automaton].kind == Some(kind)).count()
    };
    pattern.kinds.all().map(count).fold(1, usize::max)
}

impl Unrolling<'_> {
    /// If it holds at the end of a real run, it does here with a fitting choice of the instances that are followed.
    pub fn condition(&mut self, cond: &Cond) -> Cond {
        let pattern = self.survey.pattern;
        let cond = if self.plan.others.are_free() { with_implied(pattern, cond) } else { cond.clone() };
        let read = pattern.kinds_in(&cond);
        let mut spare: Vec<usize> =
            pattern.kinds.all().map(|kind| self.plan.copies - usize::from(read.contains(&kind))).collect();
        let mut chosen = Vec::new();
        for norm in wanted_of_any(&cond) {
            let spare = &mut spare[pattern[norm.automaton].kind.map_or(0, |kind| kind.index())];
            if *spare > 0 && !chosen.contains(&norm) {
                *spare -= 1;
                chosen.push(norm);
            }
        }
        let mut parts = vec![self.with_chosen(&cond, &chosen)];
        for kind in read.into_iter().filter(|&kind| self.survey.may_hold_unbegun(&cond, kind)) {
            parts.push(self.has_begun((kind, 0)));
        }
        self.declare_stray_facts();
        Cond::all(parts)
    }

    fn with_chosen(&mut self, cond: &Cond, chosen: &[NormId]) -> Cond {
        match cond {
            Cond::Test(Test::AnyInForce(norm), true) if chosen.contains(norm) => self.in_force_for_followed(*norm),
            // A date need not come until the instant of the breach, and so not before the end of a trace.
            Cond::Test(Test::InForce(norm), true) if self.survey.is_simply_due_by_date(norm.automaton) => {
                Cond::in_force(self.norm(*norm, 0))
            }
            Cond::All(parts) => Cond::all(parts.iter().map(|part| self.with_chosen(part, chosen)).collect::<Vec<_>>()),
            Cond::Any(parts) => Cond::any(parts.iter().map(|part| self.with_chosen(part, chosen)).collect::<Vec<_>>()),
            _ => cond.map_tests(&mut |test| self.test(test, 0)),
        }
    }

    /// Nothing if it is about an automaton that is left out.
    pub(super) fn goal(&mut self, goal: &Goal) -> Option<Goal> {
        let mut concerned = goal.norms().into_iter().map(|norm| norm.automaton).chain(goal.moving_automaton());
        if goal.condition().is_none() && concerned.any(|id| self.is_opaque(id)) {
            return None;
        }
        Some(match *goal {
            Goal::Holds(ref cond) => Goal::Holds(self.condition(cond)),
            Goal::InForce(norm) => match self.condition(&Cond::in_force(norm)) {
                Cond::Test(Test::InForce(norm), true) => Goal::InForce(norm),
                cond => Goal::Holds(cond),
            },
            Goal::Enters(..) | Goal::Takes(..) => goal.clone(),
            Goal::ImposedLapsed(norm) => Goal::ImposedLapsed(self.norm(norm, 0)),
            Goal::Prolongs(norm, line) => Goal::Prolongs(self.norm(norm, 0), line),
            Goal::Carries(norm, state) => Goal::Carries(self.norm(norm, 0), state),
            Goal::Meets(norm) => Goal::Meets(self.norm(norm, 0)),
            Goal::Among(..) | Goal::Flattened(_) | Goal::Breaches(LoneBreach { .. }) => return None,
        })
    }
}
