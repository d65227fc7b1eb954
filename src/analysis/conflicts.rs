//! Which opposed pairs conflict.

use super::engine::Cancelled;
use super::goal::Goal;
use super::grades::Grading;
use super::refine::{Answer, Refinement};
use super::{Session, Stats, Task, Unsettled, instances};
use crate::automata::{ClockId, Cond, Event, Modality, NOW, Network, NormId, StateId, Test, Trace};
use crate::run::Monitor;
use crate::time::Time;
use crate::work::Meter;
use crate::zone;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Exact,
    /// The paper's check: opposed norms in one flattened state, with windows that can hold together.
    Flatten,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    /// In order.
    pub norms: [NormId; 2],
    pub evidence: Evidence,
    /// For each norm, the state of its automaton in which the two meet.
    pub states: [StateId; 2],
    pub grading: Grading,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// Replayed on the whole network, and no step can be dropped.
    Witness(Trace),
    FlattenedState,
    Unsettled(Unsettled),
}

const NOTICEABLE_WORK: u64 = 30_000_000;

/// The state of an unfinished analysis, after a round of searches.
pub struct Progress<'a> {
    pub settled: usize,
    pub pairs: usize,
    /// Those found so far.
    pub conflicts: &'a [Conflict],
    /// The pairs that are not settled yet.
    pub open: Vec<[NormId; 2]>,
    pub is_slow: bool,
}

impl Conflict {
    pub fn witness(&self) -> Option<&Trace> {
        if let Evidence::Witness(trace) = &self.evidence { Some(trace) } else { None }
    }
}

/// Holds when two opposed norms conflict: both are in force, and an obligation has no alternative left. What it reads
/// of a kind is the obligation's instance.
pub fn condition(network: &Network, pair: [NormId; 2]) -> Cond {
    let is_duty_first =
        network.norm(pair[0]).modality == Modality::Must || network.norm(pair[1]).modality != Modality::Must;
    let [own, other] = if is_duty_first { pair } else { [pair[1], pair[0]] };
    let duty = network.norm(own);
    let kind = network[own.automaton].kind;
    // Two norms of one kind are of one instance only if their events name it.
    let in_force = |norm: NormId, events: [Event; 2]| {
        let is_apart =
            kind.is_some() && network[norm.automaton].kind == kind && events.map(|it| network.kind_of(it)) != [kind; 2];
        Cond::test(if is_apart { Test::AnyInForce(norm) } else { Test::InForce(norm) })
    };
    let subject = network.norm(other).event();
    let opposed = if duty.events.contains(&subject) { subject } else { duty.event() };
    let mut parts =
        Vec::from(pair.map(|norm| if norm == own { Cond::in_force(own) } else { in_force(other, [opposed, subject]) }));
    for &alternative in duty.events.iter().filter(|&&event| duty.events.len() > 1 && event != subject) {
        let mut bans = Vec::new();
        for ban in super::norms::norms_about(network, alternative, Modality::MustNot) {
            match network[ban.automaton].kind {
                None => bans.push(Cond::in_force(ban)),
                of_ban if of_ban == kind => bans.push(in_force(ban, [alternative; 2])),
                of_ban if of_ban == network.kind_of(alternative) => {}
                Some(_) => bans.push(Cond::test(Test::AnyInForce(ban))),
            }
        }
        parts.push(Cond::any(bans));
    }
    Cond::all(parts)
}

/// The conflicts among `pairs`, in their order. A pair that is absent is proved not to conflict.
pub fn among(
    network: &Network,
    pairs: &[[NormId; 2]],
    method: Method,
    session: &Session<'_>,
    report: &mut dyn FnMut(Progress<'_>),
) -> Result<(Vec<Conflict>, Stats), Cancelled> {
    let goal = |&pair: &[NormId; 2]| match method {
        Method::Exact => Some((pair, Goal::Holds(condition(network, pair)))),
        Method::Flatten => windows_can_meet(network, pair).then_some((pair, Goal::Flattened(pair))),
    };
    let (asked, goals): (Vec<[NormId; 2]>, Vec<Goal>) = pairs.iter().filter_map(goal).unzip();
    if instances::are_in(network) {
        let (answers, stats) = super::settle(network, &goals, session, session.share(Task::Conflicts, goals.len()))?;
        let monitor = Monitor::new(network);
        let found = asked.iter().zip(&answers).filter_map(|(&pair, answer)| conflict(&monitor, pair, method, answer));
        return Ok((found.collect(), Stats { pairs: pairs.len(), ..stats }));
    }
    let mut refinement = Refinement::new(network, &goals, session, session.share(Task::Conflicts, goals.len()))?;
    let found = |refinement: &Refinement<'_>, with_open: bool| -> Vec<Conflict> {
        let answered = asked.iter().zip(&refinement.answers).filter(|(_, answer)| with_open || !answer.is_open());
        answered.filter_map(|(&pair, answer)| conflict(&refinement.monitor, pair, method, answer)).collect()
    };
    let mut reported = 0;
    let mut was_slow = false;
    while refinement.round()? {
        let settled = refinement.settled;
        let only_slow = refinement.only_slow_work_is_left();
        let is_slow = only_slow || refinement.stats.work > NOTICEABLE_WORK;
        // A slow round may take any time, so all that is known is reported before it. Among quick ones, a report for
        // each would cost more than they do.
        let has_news = settled > reported && (only_slow || settled >= 2 * reported);
        if settled < goals.len() && (has_news || is_slow != was_slow) {
            let open = asked.iter().zip(&refinement.answers).filter(|(_, answer)| answer.is_open());
            let open = open.map(|(&pair, _)| pair).collect();
            let conflicts = &found(&refinement, false);
            report(Progress { settled, pairs: goals.len(), conflicts, open, is_slow });
            (reported, was_slow) = (settled, is_slow);
        }
    }
    Ok((found(&refinement, true), Stats { pairs: pairs.len(), ..refinement.stats }))
}

fn conflict(monitor: &Monitor<'_>, norms: [NormId; 2], method: Method, answer: &Answer) -> Option<Conflict> {
    let (evidence, trace) = match answer {
        Answer::Never => return None,
        Answer::Unsettled(reason) => (Evidence::Unsettled(*reason), None),
        Answer::Reached(trace) if method == Method::Flatten => (Evidence::FlattenedState, Some(trace)),
        Answer::Reached(trace) => (Evidence::Witness(trace.clone()), Some(trace)),
    };
    Some(Conflict { norms, evidence, states: meeting_states(monitor, norms, trace), grading: Grading::Ungraded })
}

/// For each norm, the state of its automaton at the end of `trace`, or else a guess.
pub(super) fn meeting_states(monitor: &Monitor<'_>, norms: [NormId; 2], trace: Option<&Trace>) -> [StateId; 2] {
    let network = monitor.network;
    if let Some(trace) = trace
        && norms.iter().any(|&norm| network.norm(norm).persistent)
    {
        let mut run = monitor.start(&trace.start);
        if trace.steps.iter().all(|&step| run.step(step, &mut Vec::new()).is_ok()) {
            let holder = |norm| run.instances_where(&Cond::in_force(norm)).and_then(|found| found.first().copied());
            return norms.map(|norm| run.automaton_for(holder(norm).unwrap_or_default(), norm.automaton).state);
        }
    }
    let states = norms.map(|norm| network.norm(norm).state);
    match norms[0].automaton == norms[1].automaton && network[norms[0].automaton].kind.is_none() {
        true => [states[usize::from(network.norm(norms[0]).persistent)]; 2],
        false => states,
    }
}

/// Whether the windows of the two norms can hold together, for some values of the clocks. It is true also where that is
/// too hard to tell.
fn windows_can_meet(network: &Network, pair: [NormId; 2]) -> bool {
    const WORK: u64 = 1_000_000;
    let windows = pair.map(|norm| (norm.automaton, network.norm(norm).window()));
    let key = |automaton, clock: ClockId| (if clock == NOW { 0 } else { automaton }, clock);
    let mut clocks = Vec::new();
    for (automaton, window) in &windows {
        clocks.extend(window.clocks().into_iter().map(|clock| key(*automaton, clock)));
    }
    clocks.sort_unstable();
    let formulas = windows.map(|(automaton, window)| {
        window.formula(&|clock| 1 + clocks.partition_point(|&other| other < key(automaton, clock)), Time::TICK)
    });
    let mut meter = Meter::new(WORK, None);
    !matches!(zone::solve(&formulas.each_ref(), 1 + clocks.len(), &mut meter), Ok(None))
}
