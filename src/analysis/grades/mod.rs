//! Which conflicts matter: whether an obligation can still be met, and whether a network can be complied with at all.
//!
//! A backward search of a slice gives the states that are traps, and the usual forward search says whether a lawful
//! run comes to one. `docs/analysis.md` explains the method.

mod account;
mod causes;
mod compliance;
mod dead_ends;
mod duties;
mod future;
mod greedy;
mod groups;
mod instances;
mod plight;
mod scope;
mod slack;
mod solver;
#[cfg(test)]
mod tests;
mod way_out;

use std::sync::Arc;

pub use account::Account;
pub use plight::Plight;

use self::duties::Duties;
use self::solver::Solver;
use super::conflicts::Conflict;
use super::{Cancelled, Session, Stats, Unsettled};
use crate::automata::{Deadline, Modality, Network, NormId, Step};

/// How bad a conflict between an obligation and a prohibition can get. The worst is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grade {
    /// The obliged party can always still comply, by its own actions and by waiting.
    Passing,
    /// It can be left needing another party's act, or an event.
    Dependent,
    /// It can be left with no way out, whoever helps.
    DeadEnd,
}

/// Whether lawful traces can be continued lawfully while time passes without bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compliance {
    /// Every one can.
    Always,
    /// Some can, and some cannot.
    NotAlways,
    /// None can, so nobody can comply with the contract.
    Never,
}

/// What is known of one conflict's grade. The conflict's witness shows the worst case.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Grading {
    /// Grading has yet to run, the conflict is not confirmed, or it is not between an obligation and a prohibition.
    #[default]
    Ungraded,
    Unsettled(Unsettled),
    /// With steps after the witness by which the party complies on its own, if any were found.
    Passing(Plight, Option<Vec<Step>>),
    /// With some sequences of steps after the witness, any of which lets it comply.
    Dependent(Plight, Vec<Vec<Step>>),
    DeadEnd(Arc<Account>),
}

/// All that grading finds beside the grades.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prospects {
    /// One for each obligation that is known to have one, in order.
    pub dead_ends: Vec<DeadEnd>,
    /// The obligations of which it is not known, in order.
    pub unsettled_duties: Vec<(NormId, Unsettled)>,
    pub compliance: Result<Compliance, Unsettled>,
    /// The first obligation that took a search to settle compliance, if any did.
    pub hard_duty: Option<NormId>,
    /// At least one if compliance is settled and is not [`Compliance::Always`].
    pub standstills: Vec<Standstill>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeadEnd {
    pub duty: NormId,
    pub account: Arc<Account>,
    /// Whether it is known that no lawful run lets time go on from it.
    is_standstill: bool,
}

/// A lawful trace after which some violation cannot be put off for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standstill {
    pub account: Account,
    /// They cannot all be kept. In order, and with none to spare unless the budget ran out. If the witness is
    /// that of a dead end, this is its obligation alone.
    pub norms: Vec<NormId>,
    /// With [`Compliance::Never`], a moment that no lawful run reaches.
    pub horizon: Option<Deadline>,
}

impl Grade {
    pub(crate) const WORST_FIRST: [Grade; 3] = [Grade::DeadEnd, Grade::Dependent, Grade::Passing];

    pub(crate) fn named(name: &str) -> Option<Grade> {
        Grade::WORST_FIRST.into_iter().find(|grade| grade.name() == name)
    }

    /// `passing`, `dependent` or `dead-end`.
    pub fn name(self) -> &'static str {
        match self {
            Grade::Passing => "passing",
            Grade::Dependent => "dependent",
            Grade::DeadEnd => "dead-end",
        }
    }
}

impl Compliance {
    /// `always`, `not-always` or `never`.
    pub fn name(self) -> &'static str {
        match self {
            Compliance::Always => "always",
            Compliance::NotAlways => "not-always",
            Compliance::Never => "never",
        }
    }
}

impl Grading {
    pub fn grade(&self) -> Option<Grade> {
        match self {
            Grading::Ungraded | Grading::Unsettled(_) => None,
            Grading::Passing(..) => Some(Grade::Passing),
            Grading::Dependent(..) => Some(Grade::Dependent),
            Grading::DeadEnd(_) => Some(Grade::DeadEnd),
        }
    }

    pub fn plight(&self) -> Option<&Plight> {
        match self {
            Grading::Ungraded | Grading::Unsettled(_) => None,
            Grading::Passing(plight, _) | Grading::Dependent(plight, _) => Some(plight),
            Grading::DeadEnd(account) => Some(&account.plight),
        }
    }
}

/// The obligation and then the prohibition, if the pair is of those.
pub fn duty_and_ban(network: &Network, [first, second]: [NormId; 2]) -> Option<[NormId; 2]> {
    match (network.norm(first).modality, network.norm(second).modality) {
        (Modality::Must, Modality::MustNot) => Some([first, second]),
        (Modality::MustNot, Modality::Must) => Some([second, first]),
        _ => None,
    }
}

/// Grades `conflicts`, which must be all that are not proved absent, and gives each a witness of its worst case.
/// It may spend half of the session's budget.
pub fn assess(
    network: &Network,
    conflicts: &mut [Conflict],
    session: &Session<'_>,
) -> Result<(Prospects, Stats), Cancelled> {
    assess_part(network, conflicts, |_| true, session)
}

/// The same for the obligations that are `wanted` or are in `conflicts`. What it finds holds of the whole network, but
/// [`Compliance::Always`] then speaks for those alone.
pub fn assess_part(
    network: &Network,
    conflicts: &mut [Conflict],
    wanted: impl Fn(NormId) -> bool,
    session: &Session<'_>,
) -> Result<(Prospects, Stats), Cancelled> {
    if super::instances::are_in(network) {
        return instances::assess(network, conflicts, wanted, session);
    }
    let mut searched = slack::needing_search(network);
    searched.retain(|&duty| wanted(duty));
    let mut solver = Solver::new(network, session);
    let survey = dead_ends::find(&mut solver, conflicts, searched)?;
    let mut duties = Duties::sort(network, conflicts, &survey.ways_out);
    duties.hard.retain(|&duty, bans| wanted(duty) || !bans.is_empty());
    let compliance::ComplianceFindings { compliance, standstills } = compliance::judge(&mut solver, &duties, &survey)?;
    let prospects = Prospects {
        dead_ends: survey.dead_ends,
        unsettled_duties: survey.unsettled,
        compliance,
        hard_duty: duties.hard.keys().next().copied(),
        standstills,
    };
    Ok((prospects, solver.stats))
}

/// Grades one conflict, and looks for nothing else.
pub fn grade(network: &Network, conflict: &mut Conflict, session: &Session<'_>) -> Result<Stats, Cancelled> {
    if super::instances::are_in(network) {
        return instances::grade(network, conflict, session);
    }
    let mut solver = Solver::new(network, session);
    dead_ends::find(&mut solver, std::slice::from_mut(conflict), Vec::new())?;
    Ok(solver.stats)
}
