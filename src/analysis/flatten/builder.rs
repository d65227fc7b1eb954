//! Turns the recorded moves of an automaton into the states, guards and resets of its flattening.

use std::collections::BTreeMap;

use super::{Flattening, Reason, norms_of};
use crate::analysis::engine::{Findings, FlatEdge, FlatState};
use crate::automata::{
    Automaton, ClockId, Cond, ENTRY, Event, Modality, Norm, State, StateId, Timeout, Transition, TransitionId, Trigger,
};
use crate::time::Time;
use crate::work::{Halt, Meter};

pub struct Builder<'a> {
    original: &'a Automaton,
    findings: &'a Findings,
    meter: Meter<'a>,
    /// A move that only discharges an obligation is an entry in the flattening and none in the original. Where there is
    /// one, the entry clock has to be an ordinary clock.
    entry: ClockId,
    /// For each recorded flat state, its number in the flattening.
    numbers: Vec<StateId>,
    /// The origin of [`Flattening::sink`], once it is needed.
    sink: Option<StateId>,
}

/// A flattened state in the making, with the reason for each of its transitions.
#[derive(Default)]
struct Draft {
    state: State,
    reasons: Vec<Reason>,
}

impl Draft {
    fn push(&mut self, (transition, reason): (Transition, Reason)) {
        self.state.transitions.push(transition);
        self.reasons.push(reason);
    }
}

impl<'a> Builder<'a> {
    pub fn new(original: &'a Automaton, findings: &'a Findings, meter: Meter<'a>) -> Builder<'a> {
        let needs_entry_clock = findings.flat_edges.iter().any(|edge| edge.transition.is_none())
            && (0..original.states.len()).any(|state| reads_entry(original, state));
        let entry = if needs_entry_clock { original.clock_count } else { ENTRY };
        Builder { original, findings, meter, entry, numbers: vec![0; findings.flat_states.len()], sink: None }
    }

    pub fn build(mut self) -> Result<Flattening, Halt> {
        let original = self.original;
        let flat_states = &self.findings.flat_states;
        let mut order: Vec<usize> = (0..flat_states.len()).collect();
        order.sort_by_key(|&recorded| flat_states[recorded].state);
        order.iter().enumerate().for_each(|(number, &recorded)| self.numbers[recorded] = number);
        let mut leaving: Vec<Vec<&FlatEdge>> = vec![Vec::new(); flat_states.len()];
        self.findings.flat_edges.iter().for_each(|edge| leaving[edge.from].push(edge));

        let clock_count = original.clock_count + usize::from(self.entry != ENTRY);
        let mut automaton = Automaton { clock_count, initial: self.numbers[0], ..Automaton::empty() };
        let mut state_origins = Vec::new();
        let mut norm_origins = Vec::new();
        let mut transition_origins = Vec::new();
        for recorded in order {
            let first_norm = automaton.norms.len();
            for index in norms_of(original, &flat_states[recorded]) {
                self.meter.spend(2 * size_of::<Norm>())?;
                automaton.norms.push(self.norm(index, state_origins.len()));
                norm_origins.push(index);
            }
            let mut draft = Draft::default();
            self.add_on_lines(&mut draft, &flat_states[recorded], &leaving[recorded])?;
            self.add_timeouts(&mut draft, recorded, &leaving[recorded])?;
            automaton.states.push(State { norms: first_norm..automaton.norms.len(), ..draft.state });
            state_origins.push(flat_states[recorded].state);
            transition_origins.push(draft.reasons);
        }
        let sink = self.sink.map(|origin| {
            let end = automaton.norms.len();
            automaton.states.push(State { norms: end..end, ..State::default() });
            state_origins.push(origin);
            transition_origins.push(Vec::new());
            flat_states.len()
        });
        Ok(Flattening { automaton, state_origins, norm_origins, transition_origins, sink })
    }

    fn norm(&self, index: usize, state: StateId) -> Norm {
        let norm = &self.original.norms[index];
        let keeps_within = !norm.persistent && self.entry == ENTRY;
        let (when, within) = if keeps_within { (norm.when.clone(), norm.within) } else { (self.window(index), None) };
        Norm { state, persistent: false, when, within, ..norm.clone() }
    }

    fn window(&self, index: usize) -> Cond {
        let norm = &self.original.norms[index];
        let within = norm.within.map(|(clock, length)| (if clock == ENTRY { self.entry } else { clock }, length));
        Norm { within, ..norm.clone() }.window()
    }

    /// Holds when a move drops the norm.
    fn drops(&mut self, index: u32) -> Result<Cond, Halt> {
        let window = self.window(index as usize);
        match self.original.norms[index as usize].modality {
            Modality::Must => Ok(window),
            _ => Ok(window.not_lapsed(&mut self.meter)?.negated()),
        }
    }

    fn add_on_lines(&mut self, draft: &mut Draft, from: &FlatState, leaving: &[&FlatEdge]) -> Result<(), Halt> {
        let written = &self.original.states[from.state];
        let lines_for =
            |event: Event| written.transitions.iter().enumerate().filter(move |(_, line)| line.takes(event));
        // Lines with the same outcome may overlap, so they count as one: the first of them.
        let same_outcome = |event, index: usize| {
            let outcome = (written.transitions[index].target, &written.transitions[index].resets);
            lines_for(event).filter(move |(_, line)| (line.target, &line.resets) == outcome)
        };
        let mut variants: BTreeMap<(usize, Event), Vec<&FlatEdge>> = BTreeMap::new();
        for &edge in leaving {
            let Some(event) = edge.event else { continue };
            let first = edge
                .transition
                .and_then(|line| same_outcome(event, line.index).next())
                .map_or(usize::MAX, |(index, _)| index);
            variants.entry((first, event)).or_default().push(edge);
        }
        for ((index, event), edges) in variants {
            let guards = match index {
                usize::MAX => self.in_place(
                    from,
                    event,
                    &edges,
                    Cond::all(lines_for(event).map(|(_, line)| line.guard.negated())),
                )?,
                _ => {
                    self.tell_apart(edges, Cond::any(same_outcome(event, index).map(|(_, line)| line.guard.clone())))?
                }
            };
            for (edge, guard) in guards {
                let (line, reason) = self.transition(edge, guard)?;
                let is_twin = |last: &&mut Transition| {
                    (&last.guard, last.target, &last.resets) == (&line.guard, line.target, &line.resets)
                        && draft.reasons.last() == Some(&reason)
                };
                match draft.state.transitions.last_mut().filter(is_twin) {
                    Some(twin) => twin.triggers.push(Trigger::Event(event)),
                    None => draft.push((Transition { triggers: vec![Trigger::Event(event)], ..line }, reason)),
                }
            }
        }
        Ok(())
    }

    /// Guards for an event that takes no line but meets obligations. Where it meets none, it stays ignored.
    fn in_place<'p>(
        &mut self,
        from: &FlatState,
        event: Event,
        edges: &[&'p FlatEdge],
        ignored: Cond,
    ) -> Result<Vec<(&'p FlatEdge, Cond)>, Halt> {
        let norms = &self.original.norms;
        // Outside a window that only closes, the obligation has lapsed and the step is a violation anyway.
        let is_uncertain = |norm: &Norm| {
            norm.modality == Modality::Must && norm.events.contains(&event) && !norm.window().only_closes()
        };
        let uncertain: Vec<u32> =
            from.active.iter().copied().filter(|&index| is_uncertain(&norms[index as usize])).collect();
        let guard = |edge: &FlatEdge| {
            let test = |&index: &u32| {
                if edge.dropped.contains(&index) {
                    self.window(index as usize)
                } else {
                    self.window(index as usize).negated()
                }
            };
            Cond::all([ignored.clone()].into_iter().chain(uncertain.iter().map(test)))
        };
        Ok(edges.iter().map(|&edge| (edge, guard(edge))).collect())
    }

    /// Splits `guard` among moves that differ in what they drop, testing no more norms than it takes.
    fn tell_apart<'p>(&mut self, edges: Vec<&'p FlatEdge>, guard: Cond) -> Result<Vec<(&'p FlatEdge, Cond)>, Halt> {
        let mut open = vec![(edges, guard)];
        let mut done = Vec::new();
        while let Some((edges, guard)) = open.pop() {
            // The others end with the state in any case.
            let is_persistent = |&index: &u32| self.original.norms[index as usize].persistent;
            let mut dropped = edges.iter().flat_map(|edge| edge.dropped.iter().copied()).filter(is_persistent);
            let Some(norm) = dropped.find(|norm| edges.iter().any(|edge| !edge.dropped.contains(norm))) else {
                done.push((edges[0], guard));
                continue;
            };
            let (with, without) = edges.into_iter().partition(|edge| edge.dropped.contains(&norm));
            let drops = self.drops(norm)?;
            open.push((with, Cond::all([guard.clone(), drops.clone()])));
            open.push((without, Cond::all([guard, drops.negated()])));
        }
        Ok(done)
    }

    fn add_timeouts(&mut self, draft: &mut Draft, recorded: usize, leaving: &[&FlatEdge]) -> Result<(), Halt> {
        let written = &self.original.states[self.findings.flat_states[recorded].state];
        for group in &written.timeouts {
            let edges = |index: usize| {
                leaving.iter().copied().filter(move |edge| edge.transition.is_some_and(|line| line.index == index))
            };
            let taken: Vec<usize> =
                group.lines.iter().copied().filter(|&index| edges(index).next().is_some()).collect();
            let first_line = draft.state.transitions.len();
            if taken.is_empty() {
                if !self.findings.overdue.contains(&(recorded, group.lines[0])) {
                    continue;
                }
                // It is never taken, but trying judges a lapsed obligation within the step that enters the state.
                let line = TransitionId { state: self.findings.flat_states[recorded].state, index: group.lines[0] };
                self.sink = self.sink.or(Some(self.original.transition(line).target));
                draft.push((Transition::new(vec![], Cond::TRUE, self.numbers.len()), Reason::Takes(line)));
            }
            let others = &taken[..taken.len().saturating_sub(1)];
            for &index in &taken {
                // The group must still cover every case, so the last line takes over those that never arise.
                let guard = match !others.contains(&index) && taken.len() < group.lines.len() {
                    true => Cond::all(others.iter().map(|&other| written.transitions[other].guard.negated())),
                    false => written.transitions[index].guard.clone(),
                };
                for (edge, guard) in self.tell_apart(edges(index).collect(), guard)? {
                    draft.push(self.transition(edge, guard)?);
                }
            }
            let clock = if group.clock == ENTRY { self.entry } else { group.clock };
            let lines = (first_line..draft.state.transitions.len()).collect();
            draft.state.timeouts.push(Timeout { clock, lines, ..*group });
        }
        Ok(())
    }

    fn transition(&mut self, edge: &FlatEdge, guard: Cond) -> Result<(Transition, Reason), Halt> {
        let mut size = 4 * size_of::<Transition>();
        guard.for_each_atom(&mut |atom| size += 2 * size_of_val(atom));
        self.meter.spend(size)?;
        let original = self.original;
        let from = &self.findings.flat_states[edge.from];
        let target = self.numbers[edge.to];
        let Some(line) = edge.transition else {
            return Ok((Transition::new(vec![], guard, target), Reason::Meets(edge.dropped[0] as usize)));
        };
        let written = original.transition(line);
        let mut resets = written.resets.clone();
        for index in original.states[written.target].norms.clone() {
            let norm = &original.norms[index];
            let is_pending = norm.modality == Modality::Must
                && from.active.contains(&(index as u32))
                && !edge.dropped.contains(&(index as u32));
            resets.extend(norm.within.filter(|_| norm.persistent && !is_pending).map(|(clock, _)| (clock, Time::ZERO)));
        }
        resets
            .extend((self.entry != ENTRY && reads_entry(original, written.target)).then_some((self.entry, Time::ZERO)));
        resets.sort_unstable();
        Ok((Transition { triggers: vec![], guard, target, resets }, Reason::Takes(line)))
    }
}

fn reads_entry(automaton: &Automaton, state: StateId) -> bool {
    let state = &automaton.states[state];
    state.timeouts.iter().any(|timeout| timeout.clock == ENTRY)
        || automaton.norms[state.norms.clone()].iter().any(|norm| norm.within.is_some_and(|within| within.0 == ENTRY))
}
