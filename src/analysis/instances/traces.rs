//! The way back from a trace of an unrolling to one that names instances and gives dates.

use super::unrolling::{BEGIN, Followed, Unrolling};
use crate::analysis::goal::{Goal, Replay};
use crate::automata::{
    AutomatonId, DateFact, Domain, Event, FactId, Happening, Instance, Length, NamedInstance, Start, StateId, Step,
    Trace, Value,
};
use crate::calendar::{CalendarLength, NANOSECOND};
use crate::run::Monitor;
use crate::time::Time;

/// A date that no rule has come to read is put so many days after the last step.
const DAYS_TO_SPARE: u32 = 30;

/// A trace of the real network, with the way to it from that of an unrolling.
pub struct RealTrace {
    pub trace: Trace,
    /// By step of the unrolling's trace: its index here, or that of the next if it is left out.
    pub indices: Vec<usize>,
    /// By instance of `trace`.
    followed: Vec<Followed>,
}

fn beginning(step: &Step) -> Option<Instance> {
    step.happening.event().filter(|event| event.unkeyed() == BEGIN).map(|event| event.instance)
}

impl Unrolling<'_> {
    /// Lets each instance begin only with its first step, wherever the trace then still shows `goal`.
    pub fn begin_late(&self, monitor: &Monitor<'_>, goal: &Goal, trace: &mut Trace) {
        for index in (0..trace.steps.len()).rev() {
            let Some(instance) = beginning(&trace.steps[index]) else { continue };
            let mut later = trace.steps[index + 1..].iter();
            let Some(distance) = later.position(|step| step.happening.instance() == instance) else { continue };
            let mut moved = trace.clone();
            moved.steps[index].time = trace.steps[index + 1 + distance].time;
            moved.steps[index..=index + distance].rotate_left(1);
            if matches!(goal.replay(monitor, &moved), Replay::Shows) {
                *trace = moved;
            }
        }
    }

    /// The first real trace for `trace` that `is_right`. An instance that begins with no event of its own begins with
    /// a blocked attempt, which changes nothing, an act that no rule mentions, or if `may_act` with whatever does no harm.
    pub fn real_trace(&self, trace: &Trace, may_act: bool, is_right: impl Fn(&Trace) -> bool) -> Option<RealTrace> {
        let pattern = self.survey.pattern;
        let events = || pattern.kinds.all().flat_map(|kind| self.survey.events_of(kind));
        let acts = events().filter(|_| may_act).map(Happening::Event);
        let attempts = events().filter(|event| event.has_party()).map(Happening::Attempt);
        let openers: Vec<Happening> =
            acts.chain(attempts).chain(self.survey.idle_acts().map(Happening::Event)).collect();
        let dates = self.dates(trace);
        let mut previous = None;
        for skipped in 0..openers.len().max(1) {
            let Some(real) = self.translated(trace, &dates, &openers[skipped..]) else { break };
            if previous.as_ref() != Some(&real.trace) && is_right(&real.trace) {
                return Some(real);
            }
            previous = Some(real.trace);
        }
        None
    }

    fn translated(&self, trace: &Trace, dates: &[(FactId, Value)], openers: &[Happening]) -> Option<RealTrace> {
        let pattern = self.survey.pattern;
        let start = Start { given: Vec::new(), instances: Vec::new(), ..trace.start };
        let mut real =
            RealTrace { trace: Trace { start, steps: Vec::new() }, indices: Vec::new(), followed: Vec::new() };
        for (index, step) in trace.steps.iter().enumerate() {
            real.indices.push(real.trace.steps.len());
            let mut happening = step.happening;
            if let Some(instance) = beginning(step) {
                let next = trace.steps.get(index + 1);
                if next.is_some_and(|next| next.time == step.time && next.happening.instance() == instance) {
                    continue;
                }
                let (kind, _) = self.followed(instance)?;
                let is_of_kind =
                    |opener: &&Happening| opener.event().and_then(|event| pattern.kind_of(event)) == Some(kind);
                happening = openers.iter().find(is_of_kind)?.of(instance);
            }
            let step = self.real_step(&mut real, Step { happening, ..*step });
            real.trace.steps.extend(step);
        }
        let value = |fact| trace.start.given.iter().chain(dates).find(|given| given.0 == fact).map(|given| given.1);
        if pattern.is_dated() {
            real.trace.start.origin.get_or_insert_with(|| pattern.default_origin());
        }
        let last =
            real.trace.start.origin.unwrap_or_default() + trace.steps.last().map_or(Time::ZERO, |step| step.time);
        let spare_date = self.day_after(last, DAYS_TO_SPARE);
        for (fact, id) in pattern.facts.iter().zip((0..).map(FactId)) {
            let spare = spare_date.filter(|_| fact.domain == Domain::Date && pattern.reads_date(id));
            let given = |copy| Some((id, value(self.fact(id, copy)).filter(|_| copy < self.plan.copies).or(spare)?));
            if fact.kind.is_none() {
                real.trace.start.given.extend(given(0));
            }
            for (named, &(kind, copy)) in real.trace.start.instances.iter_mut().zip(&real.followed) {
                named.facts.extend(given(copy).filter(|_| fact.kind == Some(kind)));
            }
        }
        Some(real)
    }

    /// Nothing for a step that only an unrolling has. An instance that is new is added to the start of `real`.
    pub fn real_step(&self, real: &mut RealTrace, step: Step) -> Option<Step> {
        let pattern = self.survey.pattern;
        match step.happening {
            Happening::Set(fact, _) if fact.index() >= pattern.facts.len() => return None,
            happening if happening.event().is_some_and(Event::is_stray) || beginning(&step).is_some() => return None,
            _ => {}
        }
        let Some(followed) = self.followed(step.happening.instance()) else { return Some(step) };
        let index = real.followed.iter().position(|&known| known == followed).unwrap_or(real.followed.len());
        if index == real.followed.len() {
            let kind = followed.0;
            real.followed.push(followed);
            let number = real.followed.iter().filter(|known| known.0 == kind).count();
            let key = NamedInstance::usual_key(&pattern.kinds.names[kind.index()], number);
            real.trace.start.instances.push(NamedInstance { kind, key, facts: Vec::new() });
        }
        Some(Step { happening: step.happening.of(Instance::at(index)), ..step })
    }

    fn day_after(&self, instant: Time, days: u32) -> Option<Value> {
        let calendar = &self.network.calendar;
        calendar
            .date_of(calendar.runs_out(CalendarLength::CalendarDays(days), instant) - NANOSECOND)
            .map(Value::of_date)
    }

    /// For each date fact of the unrolling, the day that its first reader on `trace` took it to be.
    fn dates(&self, trace: &Trace) -> Vec<(FactId, Value)> {
        let pattern = self.survey.pattern;
        let (Some(days), Some(origin)) = (self.plan.days, trace.start.origin) else { return Vec::new() };
        let mut dates = Vec::new();
        let mut enter = |id: AutomatonId, state: StateId, time: Time| {
            let Some((original, copy)) = self.original(id) else { return };
            let Some(written) = pattern[original].states.get(state) else { return };
            let windows = pattern[original].norms[written.norms.clone()].iter().filter_map(|norm| Some(norm.within?.1));
            for length in written.timeouts.iter().map(|timeout| timeout.length).chain(windows) {
                if let Length::Date(DateFact { fact, is_beginning, .. }) = length {
                    let date = self.day_after(origin + time, days + u32::from(is_beginning));
                    dates.extend(date.map(|date| (self.fact(fact, copy), date)));
                }
            }
        };
        let readers: Vec<AutomatonId> =
            self.network.sound_automata().map(|(id, _)| id).filter(|&id| self.has_date(id)).collect();
        readers.iter().for_each(|&id| enter(id, self.network[id].initial, Time::ZERO));
        let monitor = Monitor::restricted(&self.network, &readers);
        let mut run = monitor.start_observed(&trace.start, &mut |_, after| enter(after.id, after.state, after.now));
        for &step in &trace.steps {
            _ = run.step_observed(step, &mut Vec::new(), &mut |_, after| enter(after.id, after.state, after.now));
        }
        dates
    }
}
