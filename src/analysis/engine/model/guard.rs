//! Conditions that may hold tests, with their comparisons of clocks as formulas over a zone.

use crate::automata::{Cond, Network, Test};
use crate::work::{Halt, Meter};
use crate::zone::Formula;

pub enum Guard {
    /// Reads the clocks as they are now, and not as they were when the round began.
    Clocks(Formula),
    Test(Test, bool),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

impl Guard {
    pub fn new(cond: &Cond, formula: &impl Fn(&Cond) -> Formula) -> Guard {
        let parts = |parts: &[Cond]| {
            let mut parts: Vec<Guard> = parts.iter().map(|part| Guard::new(part, formula)).collect();
            // What is known often decides the whole, and then nothing need be assumed.
            parts.sort_by_key(|part| matches!(part, Guard::Test(Test::Free(_), _)));
            parts
        };
        match cond {
            Cond::Test(test, truth) => Guard::Test(*test, *truth),
            Cond::All(all) if cond.has_tests() => Guard::All(parts(all)),
            Cond::Any(any) if cond.has_tests() => Guard::Any(parts(any)),
            _ => Guard::Clocks(formula(cond)),
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Guard::Clocks(formula) if formula.is_true())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Guard::Clocks(Formula::Any(parts)) if parts.is_empty())
    }

    pub fn for_each_leaf<'g>(&'g self, visit: &mut impl FnMut(&'g Guard)) {
        match self {
            Guard::Clocks(_) | Guard::Test(..) => visit(self),
            Guard::All(parts) | Guard::Any(parts) => parts.iter().for_each(|part| part.for_each_leaf(visit)),
        }
    }
}

/// False if provisos and priorities alone rule `cond` out, whatever the automata do.
pub fn can_hold(network: &Network, cond: &Cond, meter: &mut Meter<'_>) -> Result<bool, Halt> {
    const WORK: u64 = 50_000;
    let mut parts = vec![cond.clone()];
    cond.for_each_test(&mut |test| {
        if let Test::InForce(norm) = test
            && !network.norm(norm).suspended.is_false()
        {
            parts.push(Cond::any([Cond::Test(test, false), network.norm(norm).suspended.negated()]));
        }
    });
    if parts.len() == 1 {
        return Ok(!cond.is_false());
    }
    let implied = Cond::all(parts);
    let solve = |meter: &mut Meter<'_>| implied.solve_tests(&network.facts, meter, &mut |_, _| Ok(Some(())));
    Ok(meter.within(WORK, solve)? != Some(None))
}
