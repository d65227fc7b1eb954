//! Splits a goal that any one of many rules could bring about.
//!
//! A ban that holds `while a applies or b applies or …` would draw all those rules into one slice, where their states
//! multiply. Each case needs only one of them, so the work adds up instead.

use super::goal::Goal;
use crate::automata::{Cond, Network, Test};

/// So few alternatives are cheaper in one search.
const FEW_ALTERNATIVES: usize = 3;

/// Goals of which one is reached just when `goal` is. There are none unless it has many alternatives.
pub fn of(network: &Network, goal: &Goal) -> Option<Vec<Goal>> {
    let cond = goal.condition()?;
    let implied = implied_by(network, &cond);
    let is_implied = |part: &Cond| part.conjuncts().iter().all(|it| implied.contains(it));
    let alternatives = implied.iter().find_map(|part| match part {
        Cond::Any(parts) if count_with_automata(parts) > FEW_ALTERNATIVES && !parts.iter().any(is_implied) => {
            Some(parts)
        }
        _ => None,
    })?;
    let case = |alternative: &Cond| {
        let cond = Cond::all([cond.clone(), alternative.clone()]);
        match goal {
            Goal::Among(_, states) => Goal::Among(cond, states.clone()),
            _ => Goal::Holds(cond),
        }
    };
    Some(alternatives.iter().map(case).collect())
}

/// The parts of `cond`, and for each norm that it needs in force, the parts of that norm's not being suspended.
fn implied_by(network: &Network, cond: &Cond) -> Vec<Cond> {
    let mut implied = cond.conjuncts().to_vec();
    let mut next = 0;
    while let Some(part) = implied.get(next) {
        if let Cond::Test(Test::InForce(norm), true) = *part {
            for needed in network.norm(norm).suspended.negated().conjuncts() {
                if !implied.contains(needed) {
                    implied.push(needed.clone());
                }
            }
        }
        next += 1;
    }
    implied
}

fn count_with_automata(parts: &[Cond]) -> usize {
    let reads_an_automaton = |part: &&Cond| {
        let mut does = false;
        part.for_each_test(&mut |test| does |= test.automaton().is_some());
        does
    };
    parts.iter().filter(reads_an_automaton).count()
}
