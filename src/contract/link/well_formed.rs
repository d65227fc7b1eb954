//! The checks that make a clause deterministic and keep its timeouts from looping at one instant.

use rustc_hash::FxHashMap;

use crate::automata::{
    Automaton, ClockId, Cond, Durations, ENTRY, Fact, State, StateId, TimeRounder, Transition, Trigger,
};
use crate::contract::{Declarations, Origin, StateOrigin};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::time::Time;
use crate::wording;
use crate::work::{Halt, Meter};
use crate::zone::{self, Formula};

pub(super) fn check(
    clause: &Automaton,
    origin: &Origin,
    declared: &Declarations,
    facts: &[Fact],
    meter: &mut Meter<'static>,
    errors: &mut Vec<Diagnostic>,
) {
    if clause.states.is_empty() {
        return;
    }
    let too_complex = |span, what: &str| {
        Diagnostic::error(Code::Limit, span, format!("{what} are too intricate to check"))
            .help("use fewer or simpler conditions")
    };
    let mut checker = Checker { clause, origin, declared, facts, meter, errors };
    for (state, written) in clause.states.iter().zip(&origin.states) {
        if checker.on_lines(state, written).and_then(|()| checker.timeout_groups(state, written)).is_err() {
            return checker.errors.push(too_complex(written.name_span, "the guards of this state"));
        }
    }
    if checker.timeout_cycles().is_err() {
        checker.errors.push(too_complex(origin.name_span, "the timeouts of this clause"));
    }
}

/// Checks one clause. A method gives `Halt` if the meter runs out.
struct Checker<'a> {
    clause: &'a Automaton,
    origin: &'a Origin,
    declared: &'a Declarations,
    facts: &'a [Fact],
    meter: &'a mut Meter<'static>,
    errors: &'a mut Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
struct TimeoutLine<'a> {
    from: StateId,
    /// The clock that it waits on, unless its bound is 0.
    waits_on: Option<ClockId>,
    line: &'a Transition,
    span: Span,
}

impl TimeoutLine<'_> {
    fn resets(&self, clock: ClockId) -> bool {
        clock == ENTRY || self.line.resets.iter().any(|reset| reset.0 == clock)
    }
}

impl Checker<'_> {
    fn on_lines(&mut self, state: &State, written: &StateOrigin) -> Result<(), Halt> {
        let mut earlier: FxHashMap<_, Vec<(&Transition, Span)>> = FxHashMap::default();
        'lines: for (line, span) in state.transitions.iter().zip(written.transitions.iter().map(|line| line.span)) {
            for &trigger in &line.triggers {
                let rivals = earlier.entry(trigger).or_default();
                self.meter.spend(rivals.len())?;
                for (rival, rival_span) in rivals.iter() {
                    if (rival.target, &rival.resets) == (line.target, &line.resets) {
                        continue;
                    }
                    let Some(values) = self.example(&[&rival.guard, &line.guard])? else { continue };
                    let cause = match trigger {
                        Trigger::Event(event) => self.declared.event_text(event),
                        _ => "a trigger of this line".into(),
                    };
                    let message = format!("{cause} has two different outcomes in `{}`{values}", written.name);
                    let error = Diagnostic::error(Code::Overlap, span, message)
                        .related(*rival_span, "this line applies as well");
                    self.errors.push(error.help("give the two lines `when` conditions that cannot hold together"));
                    continue 'lines;
                }
                rivals.push((line, span));
            }
        }
        Ok(())
    }

    fn timeout_groups(&mut self, state: &State, written: &StateOrigin) -> Result<(), Halt> {
        let guard = |line: usize| &state.transitions[line].guard;
        let span = |line: usize| written.transitions[line].span;
        'groups: for group in &state.timeouts {
            for (index, &line) in group.lines.iter().enumerate() {
                for &rival in &group.lines[..index] {
                    let Some(values) = self.example(&[guard(rival), guard(line)])? else { continue };
                    let message = format!("two lines of this timeout apply{values}");
                    let error = Diagnostic::error(Code::TimeoutGroup, span(line), message);
                    let help = "timeouts on the same clock and bound must cover every case exactly once";
                    self.errors.push(error.related(span(rival), "this line applies as well").help(help));
                    continue 'groups;
                }
            }
            // A broken clause may have lost the line that covers the rest.
            let uncovered = Cond::all(group.lines.iter().map(|&line| guard(line).negated()));
            if let Some(values) = self.example(&[&uncovered])?.filter(|_| !self.clause.is_broken) {
                let message = format!("no line of this timeout applies{values}");
                let error = Diagnostic::error(Code::TimeoutGroup, span(group.lines[0]), message);
                self.errors.push(error.help("add a timeout on the same clock and bound for the remaining cases"));
            }
        }
        Ok(())
    }

    /// Clock values at which all of `conds` can hold, as the end of a sentence.
    fn example(&mut self, conds: &[&Cond]) -> Result<Option<String>, Halt> {
        let together = Cond::all(conds.iter().map(|&cond| cond.clone()));
        let clocks = together.clocks();
        let found = together.solve_tests(self.facts, self.meter, &mut |cond, meter| {
            let formula: Formula =
                cond.formula(&|clock| 1 + clocks.partition_point(|&other| other < clock), Time::TICK);
            meter.spend(20 * formula.size())?;
            zone::solve(&[&formula], 1 + clocks.len(), meter)
        })?;
        let Some(zone) = found else { return Ok(None) };
        let has_units = self.declared.units == Some(true);
        self.meter.spend(self.clause.states.len())?;
        let grain = TimeRounder::grain(Durations::of([self.clause]).divisor, has_units);
        let rounder = TimeRounder::new(grain, has_units, clocks.len());
        let mut schedule = zone::Schedule::new(zone.dim());
        zone.constraints()
            .for_each(|bound| schedule.require(bound.x, bound.y, rounder.narrow(bound.bound, Time::TICK)));
        schedule.settle();
        let values = schedule.assign(|_, least, most| rounder.roundest(least, most));
        let values = clocks.iter().zip(&values[1..]).map(|(&clock, &value)| {
            format!("{} = {}", self.origin.clock_name(clock), Time::from_ticks(value).literal(has_units))
        });
        Ok(Some(if clocks.is_empty() { String::new() } else { format!(" when {}", wording::list(values, "and")) }))
    }

    /// A cycle is sound if one of its lines waits on a clock that one of them resets. So an unsound one lacks, for each
    /// clock, either all its waits or all its resets: try both.
    fn timeout_cycles(&mut self) -> Result<(), Halt> {
        let mut lines = Vec::new();
        for (from, state) in self.clause.states.iter().enumerate() {
            for group in state.timeouts.iter().filter(|group| group.clock != ENTRY || !group.length.takes_time()) {
                let waits_on = group.length.takes_time().then_some(group.clock);
                lines.extend(group.lines.iter().map(|&line| TimeoutLine {
                    from,
                    waits_on,
                    line: &state.transitions[line],
                    span: self.origin.states[from].transitions[line].span,
                }));
            }
        }
        if lines.is_empty() {
            return Ok(());
        }
        let mut open = vec![lines];
        while let Some(lines) = open.pop() {
            for cycle in self.cycles_among(lines)? {
                self.meter.spend(cycle.len())?;
                let mut waits = cycle.iter().filter_map(|line| line.waits_on);
                match waits.find(|&clock| {
                    self.meter.spend(cycle.len()).is_err() || cycle.iter().any(|line| line.resets(clock))
                }) {
                    Some(clock) => {
                        open.push(cycle.iter().copied().filter(|line| line.waits_on != Some(clock)).collect());
                        open.push(cycle.iter().copied().filter(|line| !line.resets(clock)).collect());
                    }
                    None => {
                        self.errors.push(endless_cycle(&cycle, self.origin));
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// The lines inside each strongly connected component.
    fn cycles_among<'l>(&mut self, lines: Vec<TimeoutLine<'l>>) -> Result<Vec<Vec<TimeoutLine<'l>>>, Halt> {
        self.meter.spend(50 * lines.len())?;
        let graph: petgraph::graphmap::DiGraphMap<StateId, (), rustc_hash::FxBuildHasher> =
            lines.iter().map(|line| (line.from, line.line.target)).collect();
        let components = petgraph::algo::kosaraju_scc(&graph);
        let numbered =
            components.iter().enumerate().flat_map(|(index, states)| states.iter().map(move |&state| (state, index)));
        let component: FxHashMap<StateId, usize> = numbered.collect();
        let mut cycles = vec![Vec::new(); components.len()];
        for line in lines.into_iter().filter(|line| component[&line.from] == component[&line.line.target]) {
            cycles[component[&line.from]].push(line);
        }
        cycles.retain(|cycle| !cycle.is_empty());
        Ok(cycles)
    }
}

fn endless_cycle(cycle: &[TimeoutLine<'_>], clause: &Origin) -> Diagnostic {
    const SHOWN: usize = 5;
    let spans: Vec<Span> = cycle.iter().take(SHOWN).map(|line| line.span).collect();
    let message = format!(
        "timeouts can lead from `{}` back to it for ever, without any time passing",
        clause.states[cycle[0].from].name
    );
    let error = Diagnostic::error(Code::TimeoutCycle, spans[0], message)
        .help("one of them needs a bound above 0 on a clock that the cycle resets; `timeout D` is such a one");
    spans[1..].iter().fold(error, |error, &span| error.related(span, "part of the cycle"))
}
