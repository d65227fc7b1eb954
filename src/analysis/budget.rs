//! How the budget is shared out. `docs/limits.md` has the same table.

use super::Session;

/// The parts of a check. Each has a share of its own, so a hard one cannot starve another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    Conflicts,
    /// The grades of conflicts, and the other dead ends.
    DeadEnds,
    Compliance,
    /// Further ways for time to stop, once one is known.
    MoreStandstills,
    Claims,
    Lints,
    /// Each kind of query, and each round of searches for their witnesses.
    Queries,
    /// Redundant rules.
    Hints,
}

impl Task {
    /// The divisor of the budget, and the work that is added for each question, so that large contracts get theirs.
    fn share(self) -> (u64, u64) {
        match self {
            Task::Conflicts | Task::Claims => (1, 0),
            Task::DeadEnds | Task::Compliance => (4, 0),
            Task::Lints => (20, 10_000),
            Task::Queries => (20, 100_000),
            Task::Hints => (50, 100_000),
            Task::MoreStandstills => (200, 0),
        }
    }
}

impl Session<'_> {
    /// The work that `task` may spend on so many questions. It is never more than the whole budget.
    pub fn share(&self, task: Task, questions: usize) -> u64 {
        let (divisor, for_each_question) = task.share();
        self.budget.min(self.budget / divisor + for_each_question * questions as u64)
    }
}
