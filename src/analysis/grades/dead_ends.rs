//! The grades of conflicts and the dead ends of obligations, on slices that grow until no way out is in doubt.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::duties::WaysOut;
use super::scope::Scope;
use super::solver::{Catch, Hunt, Posed, Solver};
use super::way_out::WayOutSearch;
use super::{Account, DeadEnd, Grading, Plight, duty_and_ban};
use crate::analysis::conflicts::{self, Conflict, Evidence};
use crate::analysis::engine::backward::{Doubt, Solution, Traps};
use crate::analysis::norms::{is_binding, norms_about};
use crate::analysis::slice::Slice;
use crate::analysis::{Cancelled, Unsettled};
use crate::automata::{Cond, Happening, Modality, Network, NormId, Test, Trace, Trigger};
use crate::limits;

/// Whether a lawful trace ends with an obligation trapped, and `cond` true.
struct Inquiry {
    duty: NormId,
    cond: Cond,
    /// The tests that its scope must decide.
    chosen: Vec<Test>,
    /// Whether its scope must hear all that can end the obligation.
    hears_every_end: bool,
    /// The index of the conflict that it grades, and that conflict's witness.
    conflict: Option<(usize, Trace)>,
    /// The steps that its ways out may take, once it is known to have no dead end.
    ways_out: Option<Vec<Happening>>,
    grading: Grading,
    worst_case: Option<Trace>,
    /// Whether the dead end that it has found also stops time.
    is_standstill: bool,
}

/// What is known of the obligations that were searched.
pub struct Survey {
    /// One for each obligation that is known to have one, in order.
    pub dead_ends: Vec<DeadEnd>,
    /// The obligations of which it is not known, in order.
    pub unsettled: Vec<(NormId, Unsettled)>,
    pub ways_out: WaysOut,
}

/// Grades `conflicts`, and looks for the dead ends of the `searched` obligations outside them.
pub fn find(
    solver: &mut Solver<'_>,
    conflicts: &mut [Conflict],
    mut searched: Vec<NormId>,
) -> Result<Survey, Cancelled> {
    let network = solver.network;
    let mut inquiries = Vec::new();
    let mut unsettled = BTreeMap::new();
    for (index, conflict) in conflicts.iter().enumerate() {
        let Some([duty, _]) = duty_and_ban(network, conflict.norms) else { continue };
        match &conflict.evidence {
            Evidence::Witness(trace) => {
                let cond = conflicts::condition(network, conflict.norms);
                inquiries.push(Inquiry::new(duty, cond, Some((index, trace.clone()))));
            }
            Evidence::Unsettled(Unsettled::Budget) => _ = unsettled.insert(duty, Unsettled::Budget),
            Evidence::Unsettled(_) | Evidence::FlattenedState => searched.push(duty),
        }
    }
    searched.sort_unstable();
    searched.dedup();
    inquiries.extend(searched.iter().map(|&duty| Inquiry::new(duty, Cond::TRUE, None)));
    while round(solver, &mut inquiries)? {}

    let mut dead_ends = BTreeMap::new();
    let mut ways_out = WaysOut::default();
    for Inquiry { duty, conflict, ways_out: steps, grading, worst_case, is_standstill, .. } in inquiries {
        let known = ways_out.entry(duty).or_default();
        known.extend(steps.iter().flatten());
        known.sort_unstable();
        known.dedup();
        match &grading {
            Grading::DeadEnd(account) => {
                dead_ends.entry(duty).or_insert_with(|| DeadEnd { duty, account: account.clone(), is_standstill });
            }
            Grading::Unsettled(reason) if steps.is_none() => _ = unsettled.insert(duty, *reason),
            // These come last, and cover all the obligation's conflicts.
            _ if conflict.is_none() => _ = unsettled.remove(&duty),
            _ => {}
        }
        if let Some((index, witness)) = conflict {
            if let Some(trace) = worst_case.filter(|trace| *trace != witness) {
                conflicts[index].states =
                    conflicts::meeting_states(solver.monitor(), conflicts[index].norms, Some(&trace));
                conflicts[index].evidence = Evidence::Witness(trace);
            }
            conflicts[index].grading = grading;
        }
    }
    unsettled.retain(|duty, _| !dead_ends.contains_key(duty));
    ways_out.retain(|duty, _| !dead_ends.contains_key(duty) && !unsettled.contains_key(duty));
    Ok(Survey { dead_ends: dead_ends.into_values().collect(), unsettled: unsettled.into_iter().collect(), ways_out })
}

/// An obligation to be searched where `cond` holds. With a `witness` of that, it is to be graded too.
pub struct Case {
    pub duty: NormId,
    pub cond: Cond,
    pub witness: Option<Trace>,
}

/// What a [`Case`] comes to.
pub struct Outcome {
    pub grading: Grading,
    /// Of its worst case.
    pub witness: Option<Trace>,
    /// The steps that its ways out may take, if it is known to have no dead end.
    pub ways_out: Option<Vec<Happening>>,
    pub is_standstill: bool,
}

/// By case.
pub fn examine(solver: &mut Solver<'_>, cases: Vec<Case>) -> Result<Vec<Outcome>, Cancelled> {
    let inquiry =
        |(index, case): (usize, Case)| Inquiry::new(case.duty, case.cond, case.witness.map(|witness| (index, witness)));
    let mut inquiries: Vec<Inquiry> = cases.into_iter().enumerate().map(inquiry).collect();
    while round(solver, &mut inquiries)? {}
    let outcome = |Inquiry { conflict, ways_out, grading, worst_case, is_standstill, .. }| Outcome {
        grading,
        witness: worst_case.or(conflict.map(|(_, witness)| witness)),
        ways_out,
        is_standstill,
    };
    Ok(inquiries.into_iter().map(outcome).collect())
}

/// Says whether there was anything to do.
fn round(solver: &mut Solver<'_>, inquiries: &mut [Inquiry]) -> Result<bool, Cancelled> {
    let network = solver.network;
    let open: Vec<&mut Inquiry> = inquiries.iter_mut().filter(|it| it.grading == Grading::Ungraded).collect();
    if open.is_empty() {
        return Ok(false);
    }
    let posed: Vec<Posed> = open.iter().map(|inquiry| inquiry.pose(network)).collect();
    let mut solved = Vec::new();
    let mut free_of_dead_ends = Vec::new();
    for ((inquiry, posed), solution) in open.into_iter().zip(&posed).zip(solver.solve(&posed)?) {
        match solution {
            Ok(solution) if inquiry.ways_out.is_some() => free_of_dead_ends.push((inquiry, posed, solution)),
            Ok(solution) => solved.push((inquiry, posed, solution)),
            Err(reason) => inquiry.grading = Grading::Unsettled(reason),
        }
    }

    let catches = hunt(solver, &solved, |solution| &solution.for_anyone)?;
    for ((inquiry, posed, solution), catch) in solved.into_iter().zip(catches) {
        match catch {
            Catch::Trapped(trace) => {
                let traps = posed.states(&solution.for_anyone.certain);
                let account = Account::of(solver, trace.clone(), Some(inquiry.duty), &traps);
                inquiry.grading = Grading::DeadEnd(Arc::new(account));
                inquiry.worst_case = Some(trace);
                inquiry.is_standstill = stops_time(network, inquiry.duty, &posed.slice);
            }
            Catch::Never => {
                inquiry.ways_out = Some(solution.helpful.iter().map(|&step| posed.original(step)).collect());
                match inquiry.conflict {
                    Some(_) => free_of_dead_ends.push((inquiry, posed, solution)),
                    None => inquiry.grading = Grading::Passing(Plight::default(), None),
                }
            }
            Catch::Doubtful => inquiry.grow(network, posed, &solution.for_anyone),
            Catch::Unsettled(reason) => inquiry.grading = Grading::Unsettled(reason),
        }
    }

    let catches = hunt(solver, &free_of_dead_ends, |solution| &solution.for_the_party)?;
    for ((inquiry, posed, solution), catch) in free_of_dead_ends.into_iter().zip(catches) {
        let search = WayOutSearch::new(solver.monitor(), inquiry.duty, posed, &solution);
        let plight = |trace: &Trace| solver.plights.after(solver.monitor(), trace, inquiry.duty);
        match catch {
            Catch::Trapped(trace) => {
                let (ways, is_help_a_suspension) = search.with_help(&trace);
                inquiry.grading = Grading::Dependent(Plight { is_help_a_suspension, ..plight(&trace) }, ways);
                inquiry.worst_case = Some(trace);
            }
            Catch::Never => {
                let witness = inquiry.hint().expect("only a conflict is asked about the party's own ways out");
                inquiry.grading = Grading::Passing(plight(witness), search.alone(witness));
            }
            Catch::Doubtful => inquiry.grow(network, posed, &solution.for_the_party),
            Catch::Unsettled(reason) => inquiry.grading = Grading::Unsettled(reason),
        }
    }
    Ok(true)
}

fn hunt(
    solver: &mut Solver<'_>,
    solved: &[(&mut Inquiry, &Posed, Solution)],
    traps: fn(&Solution) -> &Traps,
) -> Result<Vec<Catch>, Cancelled> {
    let mut hunts = Vec::with_capacity(solved.len());
    for (inquiry, posed, solution) in solved {
        hunts.push(Hunt { posed, traps: traps(solution), cond: &inquiry.cond, hint: inquiry.hint() });
    }
    solver.hunt(&hunts)
}

/// Whether a trap that `slice` shows for `duty` leaves no lawful way for time to go on. A run could otherwise breach a
/// prohibition that is provided for, or outlast the obligation, or put it off for ever. None of these is a way out.
fn stops_time(network: &Network, duty: NormId, slice: &Slice) -> bool {
    let norm = network.norm(duty);
    let state = &network[duty.automaton].states[norm.state];
    let is_own_action = |trigger: &Trigger| trigger.event().is_some_and(|event| norm.events.contains(&event));
    let mut restarts = state.transitions.iter().filter(|line| line.target == norm.state);
    let mut norms = slice.all_norms(network).map(|id| network.norm(id));
    is_binding(norm)
        && !norm.persistent
        && norm.when.is_true()
        && state.timeouts.is_empty()
        && restarts.all(|line| line.triggers.iter().all(is_own_action))
        && !norms.any(|other| other.modality == Modality::MustNot && other.is_provided_for)
}

/// Nothing but a prohibition can stand in the way of a way out.
fn outside_bans<'a>(network: &'a Network, slice: &'a Slice, step: Happening) -> impl Iterator<Item = NormId> {
    let done = if let Happening::Event(event) = step { Some(event) } else { None };
    let bans = done.into_iter().flat_map(|event| norms_about(network, event, Modality::MustNot));
    bans.filter(|&ban| !slice.contains(network, ban))
}

impl Inquiry {
    fn new(duty: NormId, cond: Cond, conflict: Option<(usize, Trace)>) -> Inquiry {
        let alone = |part: &Cond| if let Cond::Test(test, _) = part { Some(*test) } else { None };
        Inquiry {
            duty,
            chosen: cond.conjuncts().iter().filter_map(alone).collect(),
            hears_every_end: false,
            cond,
            conflict,
            ways_out: None,
            grading: Grading::Ungraded,
            worst_case: None,
            is_standstill: false,
        }
    }

    fn hint(&self) -> Option<&Trace> {
        self.conflict.as_ref().map(|(_, witness)| witness)
    }

    fn pose(&self, network: &Network) -> Posed {
        let scope = Scope::of_duty(network, self.duty, &self.chosen, self.hears_every_end);
        Posed::new(network, &scope, Some(self.duty), |step| outside_bans(network, &scope.slice, step).next().is_some())
    }

    /// Removes one doubt that matters: about the obligation's own action if there is one, and otherwise the cheapest.
    fn grow(&mut self, network: &Network, posed: &Posed, traps: &Traps) {
        let remedies = traps.decisive.iter().map(|&doubt| match doubt {
            Doubt::Test(test) => (false, vec![posed.left_out(test)]),
            Doubt::Step(step) => {
                let step = posed.original(step);
                let is_own = step.event().is_some_and(|event| network.norm(self.duty).events.contains(&event));
                (is_own, outside_bans(network, &posed.slice, step).map(Test::InForce).collect())
            }
        });
        let cost = |tests: &[Test]| Scope::cost_of_adding(network, &posed.slice, tests);
        let best = remedies.min_by_key(|(is_own, tests)| (!is_own, cost(tests)));
        let senders = posed.unheard.iter().filter_map(|signal| signal.sender());
        let senders: Vec<Test> = senders.map(|sender| Test::InState(sender, network[sender].initial)).collect();
        match best {
            // Without those signals no trap is certain, however much else is known.
            _ if !senders.is_empty() && best.as_ref().is_none_or(|(_, tests)| cost(tests) >= cost(&senders)) => {
                self.hears_every_end = true;
            }
            None => self.grading = Grading::Unsettled(posed.inexactness()),
            Some((_, bans)) if bans.len() > limits::BANS_IN_A_GRADE => {
                self.grading = Grading::Unsettled(Unsettled::ManyBans)
            }
            Some((_, tests)) => self.chosen.extend(tests),
        }
    }
}
