//! Parts of a contract that do nothing, or not what they seem to. Each is proved or has a witness.

use rustc_hash::{FxHashMap, FxHashSet};

use super::unsettled::Open;
use crate::analysis::{self, Answer, Cancelled, Goal, Session, Task, Unsettled};
use crate::automata::{
    Automaton, AutomatonId, Cond, Event, Modality, Norm, NormId, StateId, Test, Trace, Transition, TransitionId,
    Trigger,
};
use crate::contract::{Contract, Lifecycle, Source, Symbol};
use crate::diagnostic::{FileId, Span};
use crate::time::Time;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lint {
    /// For a period, the state in which it runs.
    UnreachableState(AutomatonId, StateId),
    NeverTaken(AutomatonId, TransitionId),
    NeverInForce(NormId),
    ImposedLapsed(NormId, Trace),
    Prolonged(NormId, TransitionId, Trace),
    /// A rule or period that runs though the date in its `until` is past.
    PastDate(AutomatonId, Trace),
    /// With the span of its declaration.
    Unused(Symbol, Span),
}

/// A clause may have one pair of a persistent norm and a transition tried for so much of the budget.
const WORK_OF_A_PROLONGING: u64 = 25_000;

/// Also gives the places of which a lint is not settled. `contract` must have no errors.
pub fn find(contract: &Contract, session: &Session<'_>) -> Result<(Vec<Lint>, Vec<Open>), Cancelled> {
    let mut open: Vec<Open> = Vec::new();
    let most_prolonging = session.share(Task::Lints, 0) / WORK_OF_A_PROLONGING;
    let mut goals = goals(contract, most_prolonging as usize, &mut open);
    let past_dates: FxHashMap<Goal, AutomatonId> = past_date_goals(contract).collect();
    goals.extend(past_date_goals(contract).map(|(goal, _)| goal));
    // Those that need a witness come first, in case there is no time to write them all out.
    goals.sort_by_key(|goal| !goal.reports_witness());
    let (answers, _) = analysis::settle(&contract.network, &goals, session, session.share(Task::Lints, goals.len()))?;
    for (goal, answer) in goals.iter().zip(&answers) {
        if let Answer::Unsettled(reason) = *answer {
            let automaton = goal.moving_automaton().or(goal.norms().first().map(|norm| norm.automaton));
            open.push(Open { span: contract.origins[automaton.unwrap_or_else(|| past_dates[goal])].name_span, reason });
        }
    }
    open.sort_by_key(|open| (open.span.file, open.span.start));
    open.dedup_by_key(|open| open.span);

    let never = goals.iter().zip(&answers).filter(|(_, answer)| **answer == Answer::Never);
    let unreached: FxHashSet<&Goal> = never.map(|(goal, _)| goal).collect();
    // What an unreachable state holds needs no word of its own.
    let is_reached = |automaton, state| !unreached.contains(&Goal::Enters(automaton, state));
    let lint = |(goal, answer): (&Goal, Answer)| match (goal, answer) {
        (&Goal::Enters(automaton, state), Answer::Never) => Some(Lint::UnreachableState(automaton, state)),
        (&Goal::Takes(automaton, line), Answer::Never) if is_reached(automaton, line.state) => {
            Some(Lint::NeverTaken(automaton, line))
        }
        (&Goal::InForce(norm), Answer::Never) if is_reached(norm.automaton, contract.norm(norm).state) => {
            Some(Lint::NeverInForce(norm))
        }
        (&Goal::ImposedLapsed(norm), Answer::Reached(trace)) => Some(Lint::ImposedLapsed(norm, trace)),
        (&Goal::Prolongs(norm, line), Answer::Reached(trace)) => Some(Lint::Prolonged(norm, line, trace)),
        (Goal::Holds(_), Answer::Reached(trace)) => Some(Lint::PastDate(past_dates[goal], trace)),
        _ => None,
    };
    Ok((goals.iter().zip(answers).filter_map(lint).chain(unused(contract)).collect(), open))
}

fn goals(contract: &Contract, most_prolonging: usize, open: &mut Vec<Open>) -> Vec<Goal> {
    let network = &contract.network;
    let mut banned_at_start: FxHashSet<Event> = FxHashSet::default();
    for (id, norm) in network.norms() {
        let is_first = norm.state == network[id.automaton].initial;
        if norm.modality == Modality::MustNot && is_first && norm.when.holds(&|_| Time::ZERO) {
            banned_at_start.insert(norm.event());
        }
    }
    // Most rules and periods can be started by the very first step, which takes no search to see.
    let starts_at_once = |Lifecycle { after, test, .. }: &Lifecycle| {
        let mut events = after.iter().filter_map(|trigger| trigger.event());
        after.is_empty() || (test.is_true() && events.any(|event| !banned_at_start.contains(&event)))
    };
    let mut goals = Vec::new();
    for (automaton, origin) in contract.written() {
        match &origin.source {
            Source::Clause => {
                add_clause_goals(automaton, &network[automaton], &mut goals);
                let mut prolonging = prolonging_goals(automaton, &network[automaton]);
                goals.extend(prolonging.by_ref().take(most_prolonging));
                if prolonging.next().is_some() {
                    open.push(Open { span: origin.name_span, reason: Unsettled::Budget });
                }
            }
            Source::Period(lifecycle) if !starts_at_once(lifecycle) => {
                goals.push(Goal::Enters(automaton, Lifecycle::ACTIVE))
            }
            Source::Sentence(sentence)
                if !starts_at_once(&sentence.lifecycle) || !origin.norms[0].suspensions.is_empty() =>
            {
                goals.push(Goal::InForce(NormId { automaton, index: 0 }));
            }
            _ => {}
        }
    }
    goals
}

fn past_date_goals(contract: &Contract) -> impl Iterator<Item = (Goal, AutomatonId)> {
    contract.written().filter_map(|(automaton, origin)| {
        let dates = origin.lifecycle()?.until.iter().filter_map(|&end| Some((contract.date_of(end)?, end)));
        let (_, Trigger::Entered(calendar, past)) = dates.max_by_key(|(date, _)| *date)? else { return None };
        let tests = [Test::InState(automaton, Lifecycle::ACTIVE), Test::InState(calendar, past)];
        Some((Goal::Holds(Cond::all(tests.map(Cond::test))), automaton))
    })
}

fn norms_of(automaton: AutomatonId, clause: &Automaton) -> impl Iterator<Item = (NormId, &Norm)> {
    clause.norms.iter().enumerate().map(move |(index, norm)| (NormId { automaton, index }, norm))
}

fn lines_of(clause: &Automaton) -> impl Iterator<Item = (TransitionId, &Transition)> {
    clause.states.iter().enumerate().flat_map(|(state, written)| {
        written.transitions.iter().enumerate().map(move |(index, line)| (TransitionId { state, index }, line))
    })
}

fn add_clause_goals(automaton: AutomatonId, clause: &Automaton, goals: &mut Vec<Goal>) {
    let later_states = (0..clause.states.len()).filter(|&state| state != clause.initial);
    goals.extend(later_states.map(|state| Goal::Enters(automaton, state)));
    goals.extend(lines_of(clause).map(|(line, _)| Goal::Takes(automaton, line)));
    goals.extend(norms_of(automaton, clause).map(|(norm, _)| Goal::InForce(norm)));
    let timed_duties =
        norms_of(automaton, clause).filter(|(_, norm)| norm.modality == Modality::Must && !norm.when.is_true());
    goals.extend(timed_duties.map(|(norm, _)| Goal::ImposedLapsed(norm)));
}

fn prolonging_goals(automaton: AutomatonId, clause: &Automaton) -> impl Iterator<Item = Goal> {
    let timed = norms_of(automaton, clause).filter(|(_, norm)| norm.persistent && !norm.when.is_true());
    timed.flat_map(move |(norm_id, norm)| {
        let clocks = norm.when.clocks();
        // Entering its own state renews a ban or a right on purpose.
        let renews = move |target| target == norm.state && norm.modality != Modality::Must;
        let resetting = lines_of(clause)
            .filter(move |(_, line)| !renews(line.target) && line.resets.iter().any(|reset| clocks.contains(&reset.0)));
        resetting.map(move |(line, _)| Goal::Prolongs(norm_id, line))
    })
}

fn unused(contract: &Contract) -> impl Iterator<Item = Lint> {
    let occurrences = &contract.declared.occurrences;
    let can_be_unused = |symbol| match symbol {
        Symbol::Party(_)
        | Symbol::Action(_)
        | Symbol::Event(_)
        | Symbol::Fact(_)
        | Symbol::Const(_)
        | Symbol::Clock(..) => true,
        Symbol::Automaton(id) => matches!(contract.origins[id].source, Source::Period(_)),
        _ => false,
    };
    let uses = occurrences.iter().filter(|occurrence| !occurrence.is_declaration);
    let mut settled: FxHashSet<Symbol> = uses.map(|occurrence| occurrence.symbol).collect();
    let declarations = occurrences.iter().filter(move |occurrence| {
        occurrence.is_declaration && can_be_unused(occurrence.symbol) && settled.insert(occurrence.symbol)
    });
    // A name in an imported file may be there for another importer.
    declarations
        .filter(|it| it.span.file == FileId::MAIN)
        .map(|occurrence| Lint::Unused(occurrence.symbol, occurrence.span))
}
