//! Satisfiability of conditions that hold tests, by Shannon expansion. Tests count as free to be true or false, apart
//! from what one fact's values rule out.

use super::{Cond, Fact, Test};
use crate::work::{Halt, Meter};

/// What is found for a condition about clocks alone.
type Solver<'s, T> = dyn FnMut(&Cond, &mut Meter<'_>) -> Result<Option<T>, Halt> + 's;

impl Cond {
    /// Decides the tests in every way, until `solve` finds something for what is left.
    pub fn solve_tests<T>(
        &self,
        facts: &[Fact],
        meter: &mut Meter<'_>,
        solve: &mut Solver<'_, T>,
    ) -> Result<Option<T>, Halt> {
        let mut open = vec![self.clone()];
        while let Some(cond) = open.pop() {
            let mut tests = Vec::new();
            cond.for_each_test(&mut |test| tests.push(test));
            let cost = size_of::<Cond>() * cond.size() / 4;
            // A test that stands alone can have only one value, so deciding it first never doubles the work.
            let forced = cond.conjuncts().iter().find_map(|part| match part {
                Cond::Test(test, _) => Some(*test),
                _ => None,
            });
            match forced.as_ref().or(tests.first()) {
                None if cond.is_false() => {}
                None => {
                    if let Some(found) = solve(&cond, meter)? {
                        return Ok(Some(found));
                    }
                }
                Some(&Test::Fact(fact, ..)) => {
                    let mut constants = Vec::new();
                    for test in tests {
                        match test {
                            Test::Fact(other, _, constant) if other == fact => constants.push(constant),
                            _ => {}
                        }
                    }
                    for value in facts[fact.index()].domain.representatives(constants) {
                        meter.spend(cost)?;
                        open.push(cond.map_tests(&mut |test| match test {
                            Test::Fact(other, op, constant) if other == fact => {
                                Cond::Constant(op.holds(value, constant))
                            }
                            _ => Cond::test(test),
                        }));
                    }
                }
                Some(&first) => {
                    for truth in [true, false] {
                        meter.spend(cost)?;
                        let decide = &mut |test| if test == first { Cond::Constant(truth) } else { Cond::test(test) };
                        open.push(cond.map_tests(decide));
                    }
                }
            }
        }
        Ok(None)
    }
}
