//! Ways of looking into the triggers of the resolved contract.

use super::resolved::{Definition, Length, Test, Trigger};

impl Trigger {
    /// The triggers that names and parentheses hold, each with the test under which it counts. A delay, a count and a
    /// length counted back are not looked into, since each is one happening of its own.
    pub fn guarded_leaves(triggers: &[Trigger]) -> Vec<(&Trigger, Test)> {
        let mut leaves = Vec::with_capacity(triggers.len());
        for trigger in triggers {
            match trigger {
                Trigger::Named(_, inner) => leaves.extend(Trigger::guarded_leaves(inner)),
                Trigger::Group(group) if group.delay.is_none() => {
                    for (leaf, test) in Trigger::guarded_leaves(&group.triggers) {
                        leaves.push((leaf, Test::all([test, group.test.clone()])));
                    }
                }
                leaf => leaves.push((leaf, Test::TRUE)),
            }
        }
        leaves
    }

    /// The same without the tests.
    pub fn leaves(triggers: &[Trigger]) -> Vec<&Trigger> {
        Trigger::guarded_leaves(triggers).into_iter().map(|(leaf, _)| leaf).collect()
    }

    /// Those of the leaves that no test guards.
    pub fn unconditional(triggers: &[Trigger]) -> Vec<&Trigger> {
        let leaves = Trigger::guarded_leaves(triggers).into_iter();
        leaves.filter(|(_, test)| test.is_true()).map(|(leaf, _)| leaf).collect()
    }

    /// The triggers that it is made of.
    pub fn inner(&self) -> &[Trigger] {
        match self {
            Trigger::Named(_, inner) => inner,
            Trigger::Group(group) => &group.triggers,
            Trigger::Count(count) => &count.triggers,
            _ => &[],
        }
    }

    /// Visits it, and all that it is made of.
    pub fn walk<'t>(&'t self, visit: &mut impl FnMut(&'t Trigger)) {
        visit(self);
        self.inner().iter().for_each(|inner| inner.walk(visit));
    }

    /// Its own delay, lead or window.
    pub fn length(&self) -> Option<&Length> {
        match self {
            Trigger::Group(group) => group.delay.as_ref(),
            Trigger::Before(back) => Some(&back.lead),
            Trigger::Count(count) => count.within.as_ref(),
            _ => None,
        }
    }

    /// Whether it holds an `L after`.
    pub fn has_delay(&self) -> bool {
        matches!(self, Trigger::Group(group) if group.delay.is_some()) || self.inner().iter().any(Trigger::has_delay)
    }
}

impl Definition {
    /// How many triggers and questions it has, as it is written.
    pub fn size(&self) -> usize {
        let mut size = 1;
        match self {
            Definition::Event(triggers) => triggers.iter().for_each(|trigger| {
                trigger
                    .walk(&mut |part| size += if let Trigger::Group(group) = part { 1 + group.test.size() } else { 1 });
            }),
            Definition::Condition(test) => size += test.size(),
            Definition::Broken => {}
        }
        size
    }
}
