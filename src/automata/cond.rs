//! Conditions on clocks and tests, in negation normal form.

use super::{AutomatonId, ClockId, FactId, NormId, Op, StateId, Value};
use crate::time::Time;
use crate::zone::{self, Constraint, Formula};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cond {
    Constant(bool),
    Atom(Atom),
    /// The test has this truth value.
    Test(Test, bool),
    /// Two or more parts, none of them constant.
    All(Vec<Cond>),
    Any(Vec<Cond>),
}

/// `clock op bound`, or `clock - minus op bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Atom {
    pub clock: ClockId,
    pub minus: Option<ClockId>,
    pub op: Op,
    pub bound: Time,
}

/// A question about the network as it stood when the round began.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Test {
    InState(AutomatonId, StateId),
    InForce(NormId),
    Fact(FactId, Op, Value),
    /// The norm, which is of a kind, is in force for some instance that has begun.
    AnyInForce(NormId),
    /// Stands in a slice for something that was left out. It may come out either way, each time that it is asked.
    Free(u32),
}

impl Test {
    pub fn automaton(self) -> Option<AutomatonId> {
        match self {
            Test::InState(automaton, _) => Some(automaton),
            Test::InForce(norm) | Test::AnyInForce(norm) => Some(norm.automaton),
            Test::Fact(..) | Test::Free(_) => None,
        }
    }
}

impl Atom {
    pub fn left_side(&self, value: &impl Fn(ClockId) -> Time) -> Time {
        value(self.clock) - self.minus.map_or(Time::ZERO, value)
    }

    pub fn holds(&self, value: &impl Fn(ClockId) -> Time) -> bool {
        self.op.holds(self.left_side(value), self.bound)
    }
}

impl Cond {
    pub const TRUE: Cond = Cond::Constant(true);
    pub const FALSE: Cond = Cond::Constant(false);

    pub fn test(test: Test) -> Cond {
        Cond::Test(test, true)
    }

    pub fn in_force(norm: NormId) -> Cond {
        Cond::test(Test::InForce(norm))
    }

    pub fn compare(clock: ClockId, op: Op, bound: Time) -> Cond {
        Cond::Atom(Atom { clock, minus: None, op, bound })
    }

    pub fn all(parts: impl IntoIterator<Item = Cond>) -> Cond {
        Cond::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Cond>) -> Cond {
        Cond::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Cond>, is_all: bool) -> Cond {
        let mut kept = Vec::new();
        for part in parts {
            match (part, is_all) {
                (Cond::Constant(value), _) if value == is_all => {}
                (Cond::Constant(value), _) => return Cond::Constant(value),
                (Cond::All(inner), true) | (Cond::Any(inner), false) => kept.extend(inner),
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            0 => Cond::Constant(is_all),
            1 => kept.remove(0),
            _ if is_all => Cond::All(kept),
            _ => Cond::Any(kept),
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Cond::Constant(true))
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Cond::Constant(false))
    }

    pub fn negated(&self) -> Cond {
        match self {
            Cond::Constant(value) => Cond::Constant(!value),
            Cond::Atom(atom) => Cond::Atom(Atom { op: atom.op.negated(), ..*atom }),
            Cond::Test(test, truth) => Cond::Test(*test, !truth),
            Cond::All(parts) => Cond::Any(parts.iter().map(Cond::negated).collect()),
            Cond::Any(parts) => Cond::All(parts.iter().map(Cond::negated).collect()),
        }
    }

    /// The parts that must all hold.
    pub fn conjuncts(&self) -> &[Cond] {
        match self {
            Cond::Constant(true) => &[],
            Cond::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// For a condition about clocks alone.
    pub fn holds(&self, value: &impl Fn(ClockId) -> Time) -> bool {
        self.evaluate(&|atom| atom.holds(value), &|_| false)
    }

    /// The same just after this instant, if no clock is reset.
    pub fn holds_just_after(&self, value: &impl Fn(ClockId) -> Time) -> bool {
        self.holds_after_half_ticks(1, value)
    }

    pub(super) fn holds_after_half_ticks(&self, half_ticks: i128, value: &impl Fn(ClockId) -> Time) -> bool {
        let holds = |atom: &Atom| {
            let moved = if atom.minus.is_some() { 0 } else { half_ticks };
            atom.op.holds(2 * atom.left_side(value).ticks() + moved, 2 * atom.bound.ticks())
        };
        self.evaluate(&holds, &|_| false)
    }

    pub fn evaluate(&self, atoms: &impl Fn(&Atom) -> bool, tests: &impl Fn(Test) -> bool) -> bool {
        match self {
            Cond::Constant(value) => *value,
            Cond::Atom(atom) => atoms(atom),
            Cond::Test(test, truth) => tests(*test) == *truth,
            Cond::All(parts) => parts.iter().all(|part| part.evaluate(atoms, tests)),
            Cond::Any(parts) => parts.iter().any(|part| part.evaluate(atoms, tests)),
        }
    }

    /// Replaces each comparison and each test, and simplifies.
    pub fn map(&self, replace: &mut impl FnMut(&Cond) -> Cond) -> Cond {
        match self {
            Cond::Constant(_) => self.clone(),
            Cond::Atom(_) | Cond::Test(_, true) => replace(self),
            Cond::Test(test, false) => replace(&Cond::test(*test)).negated(),
            Cond::All(parts) => Cond::all(parts.iter().map(|part| part.map(replace))),
            Cond::Any(parts) => Cond::any(parts.iter().map(|part| part.map(replace))),
        }
    }

    pub fn map_tests(&self, replace: &mut impl FnMut(Test) -> Cond) -> Cond {
        self.map(&mut |leaf| if let Cond::Test(test, _) = leaf { replace(*test) } else { leaf.clone() })
    }

    pub fn for_each_test(&self, visit: &mut impl FnMut(Test)) {
        match self {
            Cond::Constant(_) | Cond::Atom(_) => {}
            Cond::Test(test, _) => visit(*test),
            Cond::All(parts) | Cond::Any(parts) => parts.iter().for_each(|part| part.for_each_test(visit)),
        }
    }

    /// The norms of which it asks whether they are in force.
    pub fn for_each_norm(&self, visit: &mut impl FnMut(NormId)) {
        self.for_each_test(&mut |test| {
            if let Test::InForce(norm) | Test::AnyInForce(norm) = test {
                visit(norm);
            }
        });
    }

    pub fn has_tests(&self) -> bool {
        let mut has_tests = false;
        self.for_each_test(&mut |_| has_tests = true);
        has_tests
    }

    /// How many comparisons and tests it has.
    pub fn size(&self) -> usize {
        match self {
            Cond::Constant(_) => 0,
            Cond::Atom(_) | Cond::Test(..) => 1,
            Cond::All(parts) | Cond::Any(parts) => parts.iter().map(Cond::size).sum(),
        }
    }

    pub fn for_each_atom(&self, visit: &mut impl FnMut(&Atom)) {
        match self {
            Cond::Constant(_) | Cond::Test(..) => {}
            Cond::Atom(atom) => visit(atom),
            Cond::All(parts) | Cond::Any(parts) => parts.iter().for_each(|part| part.for_each_atom(visit)),
        }
    }

    /// The clocks that it reads, sorted.
    pub fn clocks(&self) -> Vec<ClockId> {
        let mut clocks = Vec::new();
        self.for_each_atom(&mut |atom| clocks.extend([atom.clock].into_iter().chain(atom.minus)));
        clocks.sort_unstable();
        clocks.dedup();
        clocks
    }

    /// The same over zone clocks `index(clock)`, counting in steps of `scale`, which divides every bound.
    /// It must have no tests.
    pub fn formula(&self, index: &impl Fn(ClockId) -> usize, scale: Time) -> Formula {
        let parts = |parts: &[Cond]| parts.iter().map(|part| part.formula(index, scale)).collect();
        let atom = match self {
            Cond::Constant(true) => return Formula::All(vec![]),
            Cond::Constant(false) => return Formula::Any(vec![]),
            Cond::All(all) => return Formula::All(parts(all)),
            Cond::Any(any) => return Formula::Any(parts(any)),
            Cond::Atom(atom) => atom,
            Cond::Test(..) => unreachable!("a formula is about clocks alone"),
        };
        let x = index(atom.clock);
        let y = atom.minus.map_or(0, index);
        let value = atom.bound.ticks() / scale.ticks();
        let less = Constraint { x, y, bound: zone::below(value) };
        let at_most = Constraint { x, y, bound: zone::at_most(value) };
        match atom.op {
            Op::Less => Formula::Atom(less),
            Op::AtMost => Formula::Atom(at_most),
            Op::AtLeast => Formula::Atom(less.negated()),
            Op::Greater => Formula::Atom(at_most.negated()),
            Op::Equal => Formula::All(vec![Formula::Atom(at_most), Formula::Atom(less.negated())]),
            Op::Unequal => Formula::Any(vec![Formula::Atom(less), Formula::Atom(at_most.negated())]),
        }
    }
}
