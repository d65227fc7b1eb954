//! A case while it is judged. Where a fact is unknown, or a time can be read twice, every possible history is followed.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::case::{Breach, Case, StepPlace};
use super::entries::{Entry, What};
use super::facts::LogFact;
use super::grouping::Source;
use super::history::History;
use super::judge::Judge;
use super::time::REPEATED;
use super::{Fault, quoted};
use crate::automata::{Deadline, FactId, Happening, Step, Value};
use crate::calendar::NEVER;
use crate::limits;
use crate::time::Time;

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
    /// By grouping, the number of the first value in its column.
    labels: Vec<Option<u32>>,
    varying_label: Option<u32>,
    steps: usize,
    told: usize,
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
        let mut histories = SmallVec::new();
        for start in [start].into_iter().chain(later_start) {
            for mut way in 0..if is_abandoned { 1 } else { ways } {
                let given = all.iter().zip(&facts).map(|(fact, knowledge)| match *knowledge {
                    Knowledge::Assumed(value) | Knowledge::Read(value, _) => (fact.id, value),
                    Knowledge::Unknown => {
                        let value = fact.representatives[way % fact.representatives.len()];
                        way /= fact.representatives.len();
                        (fact.id, value)
                    }
                });
                histories.push(History::new(
                    judge.monitor,
                    given.collect(),
                    start,
                    judge.reader.times.is_dated() == Some(true),
                    judge.options.keeps_traces,
                ));
            }
        }
        let name = if name.is_empty() { None } else { Some(SmolStr::new(name)) };
        let span = (first.time, first.time);
        CaseRun {
            name,
            histories,
            facts,
            is_abandoned,
            span,
            start,
            quiet_until: first.time,
            repeated_line: None,
            latest_event: None,
            vague_line: None,
            labels: vec![None; judge.reader.labels.groupings.len()],
            varying_label: None,
            steps: 0,
            told: 0,
        }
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
        let happening = match entry.what {
            _ if self.is_left_out(judge, entry.time) => return Ok(()),
            What::Event(event) => Happening::Event(event),
            What::Attempt(event) => Happening::Attempt(event),
            What::Wait => Happening::Wait,
            What::Fact(fact, value) => {
                return self.take_fact(judge, entry, fact, judge.reader.facts.values[value as usize]);
            }
            What::Label(grouping, value) => {
                if *self.labels[grouping as usize].get_or_insert(value) != value {
                    self.varying_label = Some(grouping);
                }
                return Ok(());
            }
        };
        if happening != Happening::Wait && (judge.is_stream || judge.reader.mixes_days_and_times()) {
            self.note_precision(judge, entry);
        }
        self.take_step(judge, Step { time: entry.time, happening }, self.steps + 1, entry.line)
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

    fn is_left_out(&self, judge: &Judge<'m, 'c>, time: Time) -> bool {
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
            return history.step(step, place).map_err(refuse);
        }
        if later.is_some() {
            self.repeated_line.get_or_insert(line);
        }
        let before = self.histories[0].now;
        for history in std::mem::take(&mut self.histories) {
            let is_possible = |&time: &Time| history.now <= time && until.is_none_or(|until| time <= until);
            for time in [step.time].into_iter().chain(later).filter(is_possible) {
                let mut next = history.clone();
                next.step(Step { time, ..step }, place).map_err(refuse)?;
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
            self.histories.retain(|history| fact.are_alike(history.given[fact.id.index()].1, value));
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
                .step(Step { time, happening: Happening::Wait }, place)
                .map_err(|it| judge.overrun(it, place.line))?;
        }
        Ok(())
    }

    /// Hands on the new breaches that every history has.
    #[inline]
    pub fn tell(&mut self, mut listener: impl FnMut(Option<&str>, &[Breach])) {
        let first = &self.histories[0];
        let mut end = self.told;
        let norm_at = |history: &History<'m, 'c>, at: usize| history.breaches.get(at).map(|breach| breach.norm);
        while end < first.breaches.len() && self.histories.iter().all(|it| norm_at(it, end) == norm_at(first, end)) {
            end += 1;
        }
        if end > self.told && !self.is_abandoned {
            listener(self.name.as_deref(), &first.breaches[self.told..end]);
            for history in &mut self.histories {
                history.breaches[self.told..end].iter_mut().for_each(|breach| breach.is_told = true);
            }
            self.told = end;
        }
    }

    /// None for a case that starts after `--as-of`.
    pub fn finish(&mut self, judge: &Judge<'m, 'c>) -> Result<Option<Case>, Fault> {
        let until = self.until(judge);
        if until.is_some_and(|until| until < self.span.0) {
            return Ok(None);
        }
        let span = self.span;
        let mut missing_facts = SmallVec::new();
        for fact in &judge.reader.facts.all {
            match (self.facts[fact.id.index()], fact.default) {
                (Knowledge::Unknown, Some(default)) if !self.is_abandoned => self.settle(fact, default),
                (Knowledge::Unknown, _) => missing_facts.push(fact.id),
                _ => {}
            }
        }
        for history in &mut self.histories {
            history.catch_up();
        }
        if let Some(time) = until {
            self.step(
                judge,
                Step { time, happening: Happening::Wait },
                StepPlace { number: self.steps + 1, line: None },
            )?;
        }
        let labels = self.label_texts(judge, &missing_facts);
        let traces =
            self.histories.iter_mut().filter_map(|history| Some((history.start, *history.trace.take()?))).collect();
        let mut verdicts = self.histories.iter_mut().map(|history| Case {
            name: self.name.clone(),
            span,
            rows: self.steps as u64,
            breaches: std::mem::take(&mut history.breaches),
            open: history.duties(),
            applied: history.run.applied(),
            missing_facts: missing_facts.clone(),
            unsettled: Vec::new(),
            repeat: history.repeat,
            vague_line: self.vague_line,
            labels: Vec::new(),
            varying_label: self.varying_label,
            traces: Vec::new(),
        });
        let mut case = verdicts.next().expect("some history is left");
        for other in verdicts {
            if let Some(line) = self.repeated_line.filter(|_| missing_facts.is_empty() && !case.agrees_with(&other)) {
                return Err(Fault::at(
                    line.into(),
                    format!("this row's time {REPEATED}, since the verdict depends on it"),
                ));
            }
            case.intersect(&other);
        }
        case.labels = labels;
        if self.is_abandoned {
            let unsettled = judge.contract.network.norms().map(|(id, _)| id).collect();
            case = Case { breaches: Vec::new(), open: Vec::new(), applied: Vec::new(), unsettled, ..case };
        } else {
            case.traces = traces;
        }
        Ok(Some(case))
    }

    /// A changing fact counts with its value at the start.
    fn label_texts(&self, judge: &Judge<'m, 'c>, missing_facts: &[FactId]) -> Vec<SmolStr> {
        let labels = &judge.reader.labels;
        let mut texts = Vec::new();
        for (grouping, value) in labels.groupings.iter().zip(&self.labels) {
            let text = match grouping.source {
                Source::Period(_) => grouping.period_label(self.span.0, &judge.reader.times),
                Source::Column(_) => value.map(|value| labels.values.names.get(value).into()),
                Source::Fact(fact) if missing_facts.contains(&fact) => None,
                Source::Fact(fact) => {
                    let value = match self.facts[fact.index()] {
                        Knowledge::Read(value, _) => Some(value),
                        Knowledge::Assumed(_) | Knowledge::Unknown => judge.reader.facts.all[fact.index()].default,
                    };
                    value.map(|value| judge.contract.value_text(fact, value).into())
                }
            };
            texts.push(text.unwrap_or_default());
        }
        texts
    }
}

/// A fixed fact may stand on any row. A changing one has a value at the start only if the first row gives it.
fn knowledge(judge: &Judge<'_, '_>, fact: &LogFact, entries: &[Entry], is_whole: bool) -> Knowledge {
    let is_in_time = |entry: &&Entry| !fact.is_changing || !entry.is_step();
    let read = entries.iter().take_while(is_in_time).find_map(|entry| match entry.what {
        What::Fact(id, value) if id == fact.id => {
            Some(Knowledge::Read(judge.reader.facts.values[value as usize], entry.line))
        }
        _ => None,
    });
    let may_come_later = !is_whole && !fact.is_changing && fact.has_column(&judge.found);
    read.unwrap_or(match fact.default {
        _ if !fact.is_tested() => Knowledge::Assumed(Value::default()),
        Some(default) if !may_come_later => Knowledge::Assumed(default),
        _ => Knowledge::Unknown,
    })
}
