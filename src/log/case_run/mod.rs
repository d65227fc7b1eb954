//! A case while it is judged. Where a fact is unknown, or a time can be read twice, every possible history is followed.

mod finish;
mod instances;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::case::{Breach, CaseNames, StepPlace};
use super::entries::{Entry, What};
use super::facts::LogFact;
use super::history::History;
use super::judge::Judge;
use super::keys::Key;
use super::time::REPEATED;
use super::{Fault, quoted};
use crate::automata::{Deadline, FactId, Happening, Step, Value};
use crate::calendar::NEVER;
use crate::limits;
use crate::time::Time;
use instances::Instances;

pub(super) struct CaseRun<'m, 'c> {
    name: Option<SmolStr>,
    /// Never empty.
    histories: SmallVec<[History<'m, 'c>; 1]>,
    /// By fact.
    facts: SmallVec<[Knowledge; 2]>,
    /// There were too many histories to follow, so only one is, and its verdict counts for nothing.
    is_abandoned: bool,
    span: (Time, Time),
    start: Time,
    /// Before this, a `wait` changes nothing but the time.
    quiet_until: Time,
    /// The first row whose time can be read twice.
    repeated_line: Option<u32>,
    /// The latest event, in a log that has both dates and times of day.
    latest_event: Option<(Time, bool, u32)>,
    vague_line: Option<u32>,
    /// By grouping, the first value in its column. It is empty until there is one.
    labels: Vec<SmolStr>,
    varying_label: Option<usize>,
    /// None if the contract has no kinds.
    instances: Option<Box<Instances>>,
    /// The events and attempts so far, without their keys, if a fact may leave norms in doubt.
    happenings: Vec<Happening>,
    /// It was given all its rows when it was made.
    is_whole: bool,
    steps: usize,
}

#[derive(Clone, Copy)]
enum Knowledge {
    /// The histories differ in its value at the start.
    Unknown,
    /// From `--fact`, or because it makes no difference.
    Assumed(Value),
    /// With the line that gives it.
    Read(Value, u32),
}

impl<'m, 'c> CaseRun<'m, 'c> {
    /// `entries` are in order, and are those of its first row, or if `is_whole` of all its rows.
    pub fn new(judge: &Judge<'m, 'c>, name: &str, entries: &[Entry], is_whole: bool) -> CaseRun<'m, 'c> {
        let first = entries[0];
        let bounds = &judge.bounds;
        let start = bounds.start.unwrap_or(first.time);
        let until = bounds.until(start);
        let known = entries.partition_point(|entry| until.is_none_or(|until| entry.time <= until));
        let all = &judge.reader.facts.all;
        let facts: SmallVec<[Knowledge; 2]> =
            all.iter().map(|it| knowledge(judge, it, &entries[..known], is_whole)).collect();
        let unknown = || all.iter().filter(|fact| matches!(facts[fact.id.index()], Knowledge::Unknown));
        let ways = unknown().fold(1usize, |ways, fact| ways.saturating_mul(fact.representatives.len()));
        let is_abandoned = ways > limits::READINGS_OF_A_CASE;
        let later_start = judge.later_time(first.line, first.time).filter(|_| !is_whole && bounds.start.is_none());
        let mut run = CaseRun {
            name: if name.is_empty() { None } else { Some(SmolStr::new(name)) },
            histories: SmallVec::new(),
            facts,
            is_abandoned,
            span: (first.time, first.time),
            start,
            quiet_until: first.time,
            repeated_line: None,
            latest_event: None,
            vague_line: None,
            labels: vec![SmolStr::default(); judge.reader.labels.groupings.len()],
            varying_label: None,
            instances: if judge.contract.network.has_kinds() { Some(Box::default()) } else { None },
            happenings: Vec::new(),
            is_whole,
            steps: 0,
        };
        for start in [start].into_iter().chain(later_start) {
            for mut way in 0..if is_abandoned { 1 } else { ways } {
                let shared = all.iter().zip(&run.facts).filter(|(fact, _)| fact.kind.is_none());
                let given = shared.map(|(fact, knowledge)| match *knowledge {
                    Knowledge::Assumed(value) | Knowledge::Read(value, _) => (fact.id, value),
                    Knowledge::Unknown => {
                        let value = fact.representatives[way % fact.representatives.len()];
                        way /= fact.representatives.len();
                        (fact.id, value)
                    }
                });
                run.histories.push(History::new(judge, given.collect(), start));
            }
        }
        if is_whole && run.instances.is_some() {
            run.learn_facts_of_instances(judge, &entries[..known]);
        }
        run
    }

    pub fn first_time(&self) -> Time {
        self.span.0
    }

    pub fn latest_time(&self) -> Time {
        self.span.1
    }

    #[inline]
    fn until(&self, judge: &Judge<'m, 'c>) -> Option<Time> {
        judge.bounds.until(self.start)
    }

    #[inline(always)]
    pub fn take(&mut self, judge: &Judge<'m, 'c>, entry: &Entry) -> Result<(), Fault> {
        // Most rows of most logs only let time pass, with nothing due.
        if let (What::Wait, [history]) = (entry.what, &mut self.histories[..])
            && history.now <= entry.time
            && entry.time < self.quiet_until
            && judge.reader.repeats.is_empty()
        {
            (history.now, self.span.1, self.steps) = (entry.time, entry.time, self.steps + 1);
            return Ok(());
        }
        self.take_eventful(judge, entry)?;
        if let (What::Wait, [history]) = (entry.what, &self.histories[..]) {
            let wake = history.next_wake().map(|wake| wake.at);
            self.quiet_until = wake.into_iter().chain(self.until(judge)).min().unwrap_or(NEVER);
        }
        Ok(())
    }

    #[inline(never)]
    fn take_eventful(&mut self, judge: &Judge<'m, 'c>, entry: &Entry) -> Result<(), Fault> {
        self.quiet_until = self.span.0;
        let mut happening = match entry.what {
            _ if self.is_left_out(judge, entry.time) => return Ok(()),
            What::Event(event) => Happening::Event(event),
            What::Attempt(event) => Happening::Attempt(event),
            What::Wait => Happening::Wait,
            What::Fact(fact, value) if entry.key == Key::NONE => {
                return self.take_fact(judge, entry, fact, judge.reader.facts.values[value as usize]);
            }
            What::Fact(fact, value) => {
                return self.take_fact_of_instance(judge, entry, fact, judge.reader.facts.values[value as usize]);
            }
            What::Label(column, value) => {
                self.take_label(judge, entry.key, column, value);
                return Ok(());
            }
        };
        if happening != Happening::Wait {
            if judge.is_stream || judge.reader.mixes_days_and_times() {
                self.note_precision(judge, entry);
            }
            if judge.may_doubt && !self.happenings.contains(&happening) {
                self.happenings.push(happening);
            }
        }
        if entry.key != Key::NONE {
            happening = self.with_instance(judge, happening, entry);
        }
        self.take_step(judge, Step { time: entry.time, happening }, self.steps + 1, entry.line)
    }

    fn take_label(&mut self, judge: &Judge<'m, 'c>, key: Key, column: u32, value: u32) {
        let all = &judge.reader.labels;
        let column = &all.columns[column as usize];
        let labels = match (column.kind, &mut self.instances) {
            (Some(kind), Some(instances)) => {
                let instance = instances.roster.number(kind, judge.reader.keys.text(key));
                &mut instances.roster.get(instance).labels
            }
            _ => &mut self.labels,
        };
        labels.resize(all.groupings.len(), SmolStr::default());
        let text = all.values.names.get(value);
        if labels[column.grouping].is_empty() {
            labels[column.grouping] = text.into();
        } else if labels[column.grouping] != text && (column.kind.is_some() || judge.norms.has_shared()) {
            self.varying_label = Some(column.grouping);
        }
    }

    /// Finds two events of one day whose order the log does not give.
    #[inline]
    fn note_precision(&mut self, judge: &Judge<'m, 'c>, entry: &Entry) {
        if let Some((time, is_day, line)) = self.latest_event.replace((entry.time, entry.is_day, entry.line))
            && is_day != entry.is_day
            && judge.reader.times.is_later_that_day(time, entry.time)
        {
            self.vague_line.get_or_insert(if is_day { line } else { entry.line });
        }
    }

    pub fn is_left_out(&self, judge: &Judge<'m, 'c>, time: Time) -> bool {
        judge.bounds.leaves_out_later && self.until(judge).is_some_and(|until| time > until)
    }

    #[inline]
    pub fn take_step(&mut self, judge: &Judge<'m, 'c>, step: Step, number: usize, line: u32) -> Result<(), Fault> {
        if self.is_left_out(judge, step.time) {
            return Ok(());
        }
        self.steps = number;
        self.step(judge, step, StepPlace { number, line: Some(line) })
    }

    #[inline]
    fn step(&mut self, judge: &Judge<'m, 'c>, step: Step, place: StepPlace) -> Result<(), Fault> {
        let line = place.line.unwrap_or(0);
        let later = if judge.is_stream { judge.later_time(line, step.time) } else { None };
        let until = self.until(judge);
        let refuse = |overrun| judge.overrun(overrun, place.line);
        self.span.1 = self.span.1.max(step.time);
        if let ([history], None) = (&mut self.histories[..], later)
            && history.now <= step.time
            && until.is_none_or(|until| step.time <= until)
        {
            history.step(judge, step, place).map_err(refuse)?;
            if let Some(instances) = self.instances.as_mut().filter(|_| !self.is_whole) {
                instances.note_finished(&history.run);
            }
            return Ok(());
        }
        if later.is_some() {
            self.repeated_line.get_or_insert(line);
        }
        let before = self.histories[0].now;
        for history in std::mem::take(&mut self.histories) {
            let is_possible = |&time: &Time| history.now <= time && until.is_none_or(|until| time <= until);
            for time in [step.time].into_iter().chain(later).filter(is_possible) {
                let mut next = history.clone();
                next.step(judge, Step { time, ..step }, place).map_err(refuse)?;
                self.histories.push(next);
            }
        }
        match self.histories.len() {
            0 => Err(Fault::at(line.into(), self.misplaced(judge, step.time, before))),
            ways if ways > 2 * limits::READINGS_OF_A_CASE => {
                Err(Fault::at(line.into(), format!("this row's time {REPEATED}")))
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn misplaced(&self, judge: &Judge<'m, 'c>, time: Time, before: Time) -> String {
        let text = |time| judge.reader.times.text(time);
        let how = match (judge.bounds.start, self.until(judge)) {
            (Some(start), _) if time < start => format!("is before `--start`, {}", text(start)),
            (_, Some(until)) if time > until => {
                format!("is after `--until`, {}; `--as-of` leaves later rows out", text(until))
            }
            _ => format!(
                "goes back in time from {}{}; only a file is put in time order, not a stream",
                text(before),
                self.in_case()
            ),
        };
        format!("this row, at {}, {how}", text(time))
    }

    fn in_case(&self) -> String {
        self.name.as_deref().map_or(String::new(), |name| format!(" in case {}", quoted(name)))
    }

    fn take_fact(&mut self, judge: &Judge<'m, 'c>, entry: &Entry, id: FactId, value: Value) -> Result<(), Fault> {
        let fact = &judge.reader.facts.all[id.index()];
        let known = self.facts[id.index()];
        if fact.is_changing {
            let place = StepPlace { number: self.steps + 1, line: Some(entry.line) };
            return self.step(judge, Step { time: entry.time, happening: Happening::Set(id, value) }, place);
        }
        let text = |value| judge.contract.value_text(id, value);
        let earlier = match known {
            Knowledge::Read(earlier, _) if earlier == value => return Ok(()),
            Knowledge::Read(earlier, line) => {
                format!("`{}` on line {line}; a fact that changes is declared as a `changing fact`", text(earlier))
            }
            Knowledge::Assumed(earlier) if !fact.are_alike(earlier, value) => {
                format!(
                    "the case has been judged with `{}` from `--fact`; give it on the case's first row",
                    text(earlier)
                )
            }
            Knowledge::Unknown if fact.is_date => {
                "the case has been judged without it; give it on the case's first row".into()
            }
            Knowledge::Assumed(_) | Knowledge::Unknown => {
                self.settle(fact, value);
                self.facts[id.index()] = Knowledge::Read(value, entry.line);
                return Ok(());
            }
        };
        let message = format!(
            "the fact `{}` is `{}` here{}, but {earlier}",
            judge.reader.facts.name(id),
            text(value),
            self.in_case()
        );
        Err(Fault::at(entry.line.into(), message))
    }

    /// Drops the histories in which `fact` is otherwise.
    fn settle(&mut self, fact: &LogFact, value: Value) {
        if !self.is_abandoned {
            self.histories.retain(|history| history.value(fact.id).is_some_and(|own| fact.are_alike(own, value)));
            self.histories.iter_mut().for_each(|history| history.considered = 0);
        }
    }

    pub fn next_wake(&self, judge: &Judge<'m, 'c>) -> Option<Deadline> {
        let wake = self.histories.iter().filter_map(History::next_wake).min();
        wake.filter(|wake| {
            judge.bounds.is_now || self.until(judge).is_none_or(|until| *wake <= Deadline::before(until))
        })
    }

    /// Lets time pass because a row of another case, on `line`, shows that it has. This is no step of the case.
    pub fn pass_time(&mut self, judge: &Judge<'m, 'c>, time: Time, line: u32) -> Result<(), Fault> {
        let place = StepPlace { number: self.steps + 1, line: Some(line) };
        let until = self.until(judge);
        for history in &mut self.histories {
            let time = until.map_or(time, |until| until.min(time)).max(history.now);
            history
                .step(judge, Step { time, happening: Happening::Wait }, place)
                .map_err(|it| judge.overrun(it, place.line))?;
            self.instances.iter_mut().for_each(|instances| instances.note_finished(&history.run));
        }
        Ok(())
    }

    /// Hands on the new breaches that are certain, and forgets the instances that have long been finished.
    #[inline]
    pub fn tell(&mut self, judge: &Judge<'m, 'c>, listener: impl FnOnce(CaseNames<'_>, &[Breach])) {
        if self.histories.iter().any(|history| history.considered < history.breaches.len()) {
            self.tell_new(judge, listener);
        }
        if self.instances.is_some() && !judge.keeps_instances() {
            self.forget_finished(judge);
        }
    }

    fn tell_new(&mut self, judge: &Judge<'m, 'c>, listener: impl FnOnce(CaseNames<'_>, &[Breach])) {
        let untold = |history: &History<'m, 'c>| -> FxHashSet<_> {
            let new = history.breaches[history.considered..].iter().filter(|breach| !breach.is_told);
            new.map(|breach| (breach.norm, breach.instance)).collect()
        };
        let mut certain = untold(&self.histories[0]);
        for others in self.histories[1..].iter().map(untold) {
            certain.retain(|breach| others.contains(breach));
        }
        certain.retain(|&(norm, _)| !self.is_abandoned && !self.may_be_doubted(judge, norm));
        let mut told = Vec::new();
        for (index, history) in self.histories.iter_mut().enumerate() {
            let first = std::mem::replace(&mut history.considered, history.breaches.len());
            for breach in history.breaches[first..].iter_mut().filter(|breach| !breach.is_told) {
                breach.is_told = certain.contains(&(breach.norm, breach.instance));
                if breach.is_told && index == 0 {
                    told.push(breach.clone());
                }
                self.instances.iter_mut().for_each(|instances| instances.keep(breach));
            }
        }
        if !told.is_empty() {
            let instances = self.instances.as_ref().map_or(&[][..], |instances| &instances.roster.records);
            listener(CaseNames { case: self.name.as_deref(), instances }, &told);
        }
    }
}

/// A fixed fact may stand on any row. A changing one has a value at the start only if the first row gives it.
fn knowledge(judge: &Judge<'_, '_>, fact: &LogFact, entries: &[Entry], is_whole: bool) -> Knowledge {
    if fact.kind.is_some() {
        return Knowledge::Assumed(Value::default());
    }
    let is_in_time = |entry: &&Entry| !fact.is_changing || !entry.is_step();
    let read = entries.iter().take_while(is_in_time).find_map(|entry| match entry.what {
        What::Fact(id, value) if id == fact.id => {
            Some(Knowledge::Read(judge.reader.facts.values[value as usize], entry.line))
        }
        _ => None,
    });
    let may_come_later = !is_whole && !fact.is_changing && !fact.is_date && fact.has_column(&judge.found);
    read.unwrap_or(match fact.default {
        _ if !fact.is_tested() => Knowledge::Assumed(Value::default()),
        Some(default) if !may_come_later => Knowledge::Assumed(default),
        _ => Knowledge::Unknown,
    })
}
