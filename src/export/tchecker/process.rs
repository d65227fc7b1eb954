//! One clause as a plain timed automaton: violations are missing edges, and deadlines are invariants.

use super::automaton::{Edge, Location, Phase, Trigger};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Refusal, refusal};
use crate::automata::{
    Atom, Automaton, AutomatonId, ClockId, Cond, ENTRY, Event, Modality, NormId, Op, StateId, Timeout, TransitionId,
};
use crate::contract::{Contract, Origin};
use crate::diagnostic::Span;
use crate::limits;
use crate::time::Time;
use crate::work::Meter;

const WORK: u64 = 2_000_000_000;

/// An edge whose target is yet to be chosen.
#[derive(Clone)]
struct Departure {
    from: usize,
    trigger: Trigger,
    guard: Cond,
    active: Vec<usize>,
    span: Span,
}

pub struct Process<'c> {
    pub id: AutomatonId,
    clause: &'c Automaton,
    pub origin: &'c Origin,
    pub locations: IndexSet<Location, FxBuildHasher>,
    pub initial: Vec<usize>,
    pub edges: Vec<Edge>,
    meter: Meter<'c>,
}

impl<'c> Process<'c> {
    pub fn of(
        contract: &'c Contract,
        id: AutomatonId,
        pairs: &[[NormId; 2]],
        pairs_by_norm: &FxHashMap<NormId, Vec<usize>>,
    ) -> Result<Process<'c>, Refusal> {
        let (clause, origin) = (&contract.network[id], &*contract.origins[id]);
        let mut process = Process {
            id,
            clause,
            origin,
            locations: IndexSet::default(),
            initial: vec![],
            edges: vec![],
            meter: Meter::new(WORK, None),
        };
        let active: Vec<usize> = clause.states[clause.initial].norms.clone().collect();
        let mut phases = process.waiting_phases(clause.initial, &active)?;
        if !process.no_lapse(&active)?.holds(&|_| Time::ZERO) {
            phases = vec![Phase::Doomed];
        }
        process.initial = phases
            .into_iter()
            .map(|phase| process.locations.insert_full(Location::In(clause.initial, active.clone(), phase)).0)
            .collect();
        let events: IndexSet<Event> = clause.events().collect();

        let mut next = 0;
        while let Some(location) = process.locations.get_index(next).cloned() {
            if next > limits::FLATTENED_STATES {
                return Err(refusal(
                    origin.name_span,
                    &format!("this clause needs more than {} locations", limits::FLATTENED_STATES),
                ));
            }
            if let Location::In(state, active, phase) = location {
                let here = Departure {
                    from: next,
                    trigger: Trigger::Internal,
                    guard: Cond::TRUE,
                    active,
                    span: origin.states[state].name_span,
                };
                if let Phase::Entering(on_bound) = phase {
                    let none_due = process.timeouts(&here, state, on_bound)?;
                    process.stay(&Departure { guard: none_due, ..here }, state, &[], !on_bound)?;
                } else {
                    process.conflicts(&here, pairs, pairs_by_norm)?;
                    if phase != Phase::Doomed {
                        events.iter().try_for_each(|&event| process.event(&here, state, event))?;
                        process.timeouts(&Departure { trigger: Trigger::Timeout, ..here }, state, true)?;
                    }
                }
            }
            next += 1;
        }
        Ok(process)
    }

    /// The clocks that some edge or location mentions.
    pub fn clocks(&self) -> Vec<ClockId> {
        let atoms =
            self.edges.iter().flat_map(|edge| &edge.guard).chain(self.locations.iter().flat_map(Location::invariant));
        let reset = self.edges.iter().flat_map(|edge| &edge.resets).map(|reset| reset.0);
        let mut clocks: Vec<ClockId> = atoms.map(|atom| atom.clock).chain(reset).collect();
        clocks.sort_unstable();
        clocks.dedup();
        clocks
    }

    fn conflicts(
        &mut self,
        here: &Departure,
        pairs: &[[NormId; 2]],
        pairs_by_norm: &FxHashMap<NormId, Vec<usize>>,
    ) -> Result<(), Refusal> {
        for &index in &here.active {
            let own = NormId { automaton: self.id, index };
            for &number in pairs_by_norm.get(&own).into_iter().flatten() {
                let [first, second] = pairs[number];
                let (is_shared, norm) = (first.automaton != second.automaton, &self.clause.norms[index]);
                if !is_shared && (own == second || !here.active.contains(&second.index)) {
                    continue;
                }
                let guard = Cond::all(
                    [norm.window()].into_iter().chain((!is_shared).then(|| self.clause.norms[second.index].window())),
                );
                let to = if own == first { Location::Conflict(number) } else { self.locations[here.from].clone() };
                self.connect(
                    &Departure {
                        trigger: Trigger::Pair { number, is_shared },
                        guard,
                        span: self.origin.norms[index].span,
                        ..here.clone()
                    },
                    to,
                    &[],
                )?;
            }
        }
        Ok(())
    }

    fn event(&mut self, here: &Departure, state: StateId, event: Event) -> Result<(), Refusal> {
        let clause = self.clause;
        let about = |modality| {
            here.active.iter().copied().filter(move |&index| {
                clause.norms[index].modality == modality && clause.norms[index].events.contains(&event)
            })
        };
        let allowed = Cond::all(about(Modality::MustNot).map(|ban| clause.norms[ban].window().negated()));
        let mut ways = vec![Departure { trigger: Trigger::Event(event), guard: allowed, ..here.clone() }];
        for duty in about(Modality::Must) {
            // The invariant already keeps a window that only closes true.
            let window = &clause.norms[duty].window();
            ways = self.dropping(ways, duty, if window.only_closes() { &Cond::TRUE } else { window })?;
        }
        let lines = || clause.states[state].transitions.iter().enumerate().filter(|(_, line)| line.takes(event));
        for way in ways {
            lines().try_for_each(|(index, _)| self.take(&way, TransitionId { state, index }, false))?;
            let ignored = Departure {
                guard: Cond::all(lines().map(|(_, line)| line.guard.negated()).chain([way.guard.clone()])),
                ..way
            };
            match ignored.active == here.active {
                true => self.connect(&ignored, self.locations[here.from].clone(), &[])?,
                false => self.stay(&ignored, state, &[], false)?,
            }
        }
        Ok(())
    }

    /// Adds the edges of the timeouts that are due, and gives the condition that none is.
    fn timeouts(&mut self, here: &Departure, state: StateId, on_bound: bool) -> Result<Cond, Refusal> {
        let mut none_due = Cond::TRUE;
        for timeout in &self.clause.states[state].timeouts {
            let due = Cond::compare(timeout.clock, if on_bound { Op::AtLeast } else { Op::Greater }, bound(timeout));
            let first_due = Departure {
                guard: Cond::all([none_due.clone(), due.clone(), self.no_lapse(&here.active)?]),
                ..here.clone()
            };
            timeout
                .lines
                .iter()
                .try_for_each(|&index| self.take(&first_due, TransitionId { state, index }, on_bound))?;
            none_due = Cond::all([none_due, due.negated()]);
        }
        Ok(none_due)
    }

    fn take(&mut self, way: &Departure, id: TransitionId, on_bound: bool) -> Result<(), Refusal> {
        let (line, span) = (self.clause.transition(id), self.origin.states[id.state].transitions[id.index].span);
        let (norms, target) = (&self.clause.norms, &self.clause.states[line.target]);
        let carried: Vec<usize> = way.active.iter().copied().filter(|&index| norms[index].persistent).collect();
        let guard = Cond::all([way.guard.clone(), line.guard.clone()]);
        let mut ways = vec![Departure { guard, active: carried.clone(), span, ..*way }];
        for index in carried.into_iter().filter(|&index| norms[index].modality != Modality::Must) {
            if norms[index].when.clocks().iter().any(|&clock| line.resets.iter().any(|reset| reset.0 == clock)) {
                let lapsed = self.no_lapse_of(index)?.negated();
                ways = self.dropping(ways, index, &lapsed)?;
            }
        }
        for mut way in ways {
            let mut resets = line.resets.clone();
            for index in target.norms.clone() {
                let is_new = way.active.binary_search(&index).map_err(|at| way.active.insert(at, index)).is_err();
                resets.extend(
                    norms[index]
                        .within
                        .filter(|_| is_new || norms[index].modality != Modality::Must)
                        .map(|(clock, _)| (clock, Time::ZERO)),
                );
            }
            if target.timeouts.iter().any(|timeout| timeout.clock == ENTRY) {
                resets.push((ENTRY, Time::ZERO));
            }
            resets.sort_unstable();
            resets.dedup();
            match target.timeouts.is_empty() {
                true => self.stay(&way, line.target, &resets, !on_bound)?,
                false => self.connect(
                    &way,
                    Location::In(line.target, way.active.clone(), Phase::Entering(on_bound)),
                    &resets,
                )?,
            }
        }
        Ok(())
    }

    /// Ends the instant in `state`. Only after an event can a trace end there with an obligation lapsed.
    fn stay(
        &mut self,
        way: &Departure,
        state: StateId,
        resets: &[(ClockId, Time)],
        can_be_doomed: bool,
    ) -> Result<(), Refusal> {
        for phase in self.waiting_phases(state, &way.active)? {
            self.connect(way, Location::In(state, way.active.clone(), phase), resets)?;
        }
        if can_be_doomed {
            let guard = Cond::all([way.guard.clone(), before_resets(&self.no_lapse(&way.active)?.negated(), resets)]);
            self.connect(
                &Departure { guard, ..way.clone() },
                Location::In(state, way.active.clone(), Phase::Doomed),
                resets,
            )?;
        }
        Ok(())
    }

    /// An invariant has no `or`, so each way of keeping the obligations alive is a location of its own.
    fn waiting_phases(&mut self, state: StateId, active: &[usize]) -> Result<Vec<Phase>, Refusal> {
        let (state, span) = (&self.clause.states[state], self.origin.states[state].name_span);
        let timeouts = state.timeouts.iter().map(|timeout| Cond::compare(timeout.clock, Op::AtMost, bound(timeout)));
        let invariant = Cond::all(timeouts.chain([self.no_lapse(active)?]));
        Ok(self.terms(&invariant, span)?.into_iter().map(Phase::Waiting).collect())
    }

    /// Splits each way in two: one where `cond` holds and the norm goes, one where it stays.
    fn dropping(&mut self, ways: Vec<Departure>, index: usize, cond: &Cond) -> Result<Vec<Departure>, Refusal> {
        let mut split = Vec::new();
        for way in ways {
            self.spend(1000 * (1 + way.active.len()), way.span)?;
            let active = way.active.iter().copied().filter(|&other| other != index).collect();
            split.push(Departure { guard: Cond::all([way.guard.clone(), cond.clone()]), active, ..way });
            split.push(Departure { guard: Cond::all([way.guard, cond.negated()]), ..way });
        }
        split.retain(|way| way.guard != Cond::Constant(false));
        Ok(split)
    }

    fn no_lapse(&mut self, active: &[usize]) -> Result<Cond, Refusal> {
        let norms = &self.clause.norms;
        let duties = active.iter().filter(|&&index| norms[index].modality == Modality::Must);
        Ok(Cond::all(duties.map(|&duty| self.no_lapse_of(duty)).collect::<Result<Vec<_>, _>>()?))
    }

    fn no_lapse_of(&mut self, index: usize) -> Result<Cond, Refusal> {
        let norm = &self.clause.norms[index];
        let cond = norm.window().not_lapsed(&mut self.meter).map_err(|_| too_large(self.origin.norms[index].span))?;
        match has_difference(&cond) {
            true => Err(refusal(
                self.origin.norms[index].span,
                "whether this norm has lapsed depends on the difference of two clocks, which its searches do not handle",
            )),
            false => Ok(cond),
        }
    }

    fn connect(&mut self, way: &Departure, to: Location, resets: &[(ClockId, Time)]) -> Result<(), Refusal> {
        for guard in self.terms(&way.guard, way.span)? {
            self.spend(2000, way.span)?;
            let to = self.locations.insert_full(to.clone()).0;
            self.edges.push(Edge { from: way.from, to, trigger: way.trigger, guard, resets: resets.to_vec() });
        }
        Ok(())
    }

    fn terms(&mut self, cond: &Cond, span: Span) -> Result<Vec<Vec<Atom>>, Refusal> {
        if has_difference(cond) {
            return Err(refusal(
                span,
                "a condition here compares the difference of two clocks, which its searches do not handle",
            ));
        }
        cond.terms(&mut self.meter).map_err(|_| too_large(span))
    }

    fn spend(&mut self, work: usize, span: Span) -> Result<(), Refusal> {
        self.meter.spend(work).map_err(|_| too_large(span))
    }
}

fn bound(timeout: &Timeout) -> Time {
    timeout.length.fixed().expect("a contract that needs the calendar is refused")
}

fn too_large(span: Span) -> Refusal {
    refusal(span, "this needs too many edges, as it has no persistent norms and no `or`")
}

fn has_difference(cond: &Cond) -> bool {
    let mut found = false;
    cond.for_each_atom(&mut |atom| found |= atom.minus.is_some());
    found
}

/// What must hold before `resets` for `cond`, which has no differences, to hold after.
fn before_resets(cond: &Cond, resets: &[(ClockId, Time)]) -> Cond {
    match cond {
        Cond::Atom(atom) => resets
            .iter()
            .find(|reset| reset.0 == atom.clock)
            .map_or(cond.clone(), |reset| Cond::Constant(atom.op.holds(reset.1, atom.bound))),
        Cond::All(parts) => Cond::all(parts.iter().map(|part| before_resets(part, resets))),
        Cond::Any(parts) => Cond::any(parts.iter().map(|part| before_resets(part, resets))),
        Cond::Constant(_) | Cond::Test(..) => cond.clone(),
    }
}
