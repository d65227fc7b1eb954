//! Judging events one at a time, for a service that embeds the monitor.

use std::fmt;

use super::{Contract, Error, Finding, Norm};
use crate::automata::{Deadline, FactId, Instance, KindId, NamedInstance, Start, Step, Value};
use crate::check::scenario;
use crate::contract::{WrittenTrace, read_trace};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::run::{LogMonitor, LogRun};
use crate::source::Lines;
use crate::time::Time;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

/// What all cases of a contract share. Make one, and start each case from it.
pub struct Monitor<'c> {
    contract: &'c Contract,
    shared: LogMonitor<'c>,
}

/// One run of a contract, such as one order. It keeps no history, so it does not grow with its steps.
/// Of an instance in which nothing is running, it keeps only what a later step could need.
#[derive(Clone)]
pub struct Case<'m> {
    monitor: &'m Monitor<'m>,
    start: Start,
    run: LogRun<'m, 'm>,
    /// The time of the latest step, from the start.
    now: Option<Time>,
    steps: usize,
    has_units: bool,
    keys: Keys,
    /// Why no further step can be judged.
    failure: Option<Error>,
}

/// The instances of a case that are not as good as new.
#[derive(Clone, Default)]
struct Keys {
    numbers: FxHashMap<(KindId, SmolStr), Instance>,
    /// By the index of the instance. That of a spare number means nothing.
    named: Vec<NamedInstance>,
    spare: Vec<Instance>,
}

impl Keys {
    fn get(&self, instance: Instance) -> Option<&NamedInstance> {
        self.named.get(instance.index()?)
    }

    /// Whether `named` gives a fact another value than its instance has had so far.
    fn is_contradicted_by(&self, named: &NamedInstance) -> bool {
        let Some(known) = self.numbers.get(&(named.kind, named.key.clone())).and_then(|&it| self.get(it)) else {
            return false;
        };
        let value =
            |fact: FactId| known.facts.iter().find(|given| given.0 == fact).map_or(Value::default(), |given| given.1);
        named.facts.iter().any(|&(fact, given)| value(fact) != given)
    }

    /// Also says whether it is new.
    fn number(&mut self, named: &NamedInstance) -> (Instance, bool) {
        if let Some(&known) = self.numbers.get(&(named.kind, named.key.clone())) {
            return (known, false);
        }
        let instance = self.spare.pop().unwrap_or(Instance::at(self.named.len()));
        match instance.index().and_then(|index| self.named.get_mut(index)) {
            Some(old) => *old = named.clone(),
            None => self.named.push(named.clone()),
        }
        self.numbers.insert((named.kind, named.key.clone()), instance);
        (instance, true)
    }

    fn forget(&mut self, instance: Instance) {
        if let Some(NamedInstance { kind, key, .. }) = self.get(instance) {
            self.numbers.remove(&(*kind, key.clone()));
            self.spare.push(instance);
        }
    }

    fn key(&self, instance: Instance) -> Option<String> {
        self.get(instance).map(|named| named.key.to_string())
    }
}

/// A norm that a step has broken, or whose deadline has passed before it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Breach {
    /// The norm.
    pub norm: Norm,
    /// The key of the instance whose norm it is, if that is `for each`.
    pub instance: Option<String>,
    /// The step that shows it, from 1.
    pub step: usize,
    /// For an obligation, the deadline that was missed, written as the time of a step.
    pub deadline: Option<String>,
    /// Whether the contract says what follows. Any other breach is a violation.
    pub provided_for: bool,
}

impl Contract {
    /// A monitor that judges events one at a time, in any number of cases.
    pub fn monitor(&self) -> Monitor<'_> {
        Monitor { contract: self, shared: LogMonitor::new(&self.snapshot.contract.network) }
    }
}

impl Monitor<'_> {
    /// A new case. It starts at 0, or at its first step if that has a date.
    pub fn start(&self) -> Case<'_> {
        let start = Start::default();
        let has_units = self.shared.network.has_units;
        Case {
            monitor: self,
            run: self.shared.start(&start),
            start,
            now: None,
            steps: 0,
            has_units,
            keys: Keys::default(),
            failure: None,
        }
    }
}

impl Case<'_> {
    /// Judges the next lines of a trace, such as `2d Buyer.order`, `2027-01-11T09:30 wait` or `3d set busy = yes`, and
    /// gives their breaches in order. Before the first step, `given consumer = yes` gives a fact its value.
    ///
    /// # Errors
    /// If the text is malformed, names what the contract does not declare, or goes back in time. The case is then as
    /// it was. After an error with the code `limit`, it can be judged no further.
    pub fn step(&mut self, text: &str) -> Result<Vec<Breach>, Error> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let contract = &self.monitor.contract.snapshot.contract;
        let refuse = |errors: &[Diagnostic]| Error::of(errors, &Lines::new(text));
        let written = read_trace(contract, text).map_err(|errors| refuse(&errors))?;
        let shift = self.shift(&written).map_err(|(code, span, why)| refuse(&[Diagnostic::error(code, span, why)]))?;
        if let Some(named) = written.trace.start.instances.iter().find(|named| self.keys.is_contradicted_by(named)) {
            let message = format!("`{}` has begun with other values of its facts, and those are fixed", named.key);
            return Err(refuse(&[Diagnostic::error(Code::Duplicate, Span::empty(0), message)]));
        }
        if self.now.is_none() {
            self.start.given.extend(&written.trace.start.given);
            self.start.origin = written.trace.start.origin;
            self.run = self.monitor.shared.start(&self.start);
        }
        self.has_units |= written.units == Some(true);
        let earlier_steps = self.steps;
        let mut breaches = Vec::new();
        let mut found = Vec::new();
        for (&step, &(span, number)) in written.trace.steps.iter().zip(&written.lines) {
            self.now = Some(step.time + shift);
            self.steps = earlier_steps + number;
            let mut happening = step.happening;
            if let Some(named) = written.trace.start.instance(happening.instance()) {
                let (instance, is_new) = self.keys.number(named);
                if is_new {
                    self.run.give(instance, &named.facts);
                }
                happening = happening.of(instance);
            }
            if let Err(overrun) = self.run.step(Step { time: step.time + shift, happening }, &mut found) {
                let error = refuse(&[Diagnostic::error(Code::Limit, span, scenario::refusal(contract, overrun))]);
                return Err(self.failure.insert(error).clone());
            }
            breaches.extend(found.drain(..).map(|breach| Breach {
                norm: self.monitor.contract.norm(breach.norm),
                instance: self.keys.key(breach.instance),
                step: self.steps,
                deadline: self.deadline_text(breach.missed),
                provided_for: breach.is_provided_for,
            }));
            for finished in self.run.finished().to_vec().into_iter().filter(|finished| !finished.has_facts) {
                self.run.forget(finished.instance);
                self.keys.forget(finished.instance);
            }
        }
        Ok(breaches)
    }

    /// What to add to the times of `written`, if it can follow the steps so far.
    fn shift(&self, written: &WrittenTrace) -> Result<Time, (Code, Span, &'static str)> {
        let start = &written.trace.start;
        let span = written.lines.first().map_or(Span::empty(0), |line| line.0);
        let Some(now) = self.now else { return Ok(Time::ZERO) };
        if !start.given.is_empty() {
            return Err((Code::Syntax, Span::empty(0), "`given` comes before the first step"));
        }
        let Some(first) = written.trace.steps.first() else { return Ok(Time::ZERO) };
        let shift = match (self.start.origin, start.origin) {
            (Some(own), Some(written)) => written - own,
            (None, None) => Time::ZERO,
            _ => return Err((Code::Calendar, span, "either every step has a date, or none has")),
        };
        if first.time + shift < now {
            return Err((Code::TimeOrder, span, "this step is earlier than the one before it"));
        }
        Ok(shift)
    }

    /// The obligations that have yet to be met, the first to fall due first. Those that are suspended come last.
    pub fn open(&self) -> Vec<Finding> {
        let contract = self.monitor.contract;
        // Until the first step gives a date, a contract that counts by the calendar has no deadlines.
        let has_deadlines = self.now.is_some() || !self.monitor.shared.network.is_dated();
        let finding = |duty: crate::run::Duty| Finding {
            norm: contract.norm(duty.norm),
            instance: self.keys.key(duty.instance),
            deadline: if has_deadlines { self.deadline_text(duty.due) } else { None },
        };
        self.run.duties().into_iter().map(finding).collect()
    }

    fn deadline_text(&self, deadline: Option<Deadline>) -> Option<String> {
        Some(match self.start.origin {
            Some(origin) => self.monitor.shared.network.calendar.step_text(origin + deadline?.at),
            None => deadline?.at.literal(self.has_units).to_string(),
        })
    }
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("contract", self.contract).finish_non_exhaustive()
    }
}

impl fmt::Debug for Case<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case").field("steps", &self.steps).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CONTRACT: &str = "party A\naction ask, pay, fine\nfact trade
        rule r: after A.ask if trade, A must pay within 2 business days, otherwise A must fine within 1h";

    #[test]
    fn a_case_goes_on_after_a_breach_and_after_a_bad_step() {
        let contract = Contract::parse(CONTRACT).unwrap();
        let monitor = contract.monitor();
        let mut case = monitor.start();
        assert_eq!(case.step("given trade = yes").unwrap(), []);
        assert_eq!(case.step("2027-01-08T09:00Z A.ask").unwrap(), []);
        assert_eq!(case.open()[0].deadline.as_deref(), Some("2027-01-12T23:59:59.999999999"));
        let bad = ["2027-01-07 wait", "given trade = no", "2027-02-01 wait; 2027-02-02 A.sing"];
        let codes = bad.map(|step| case.step(step).unwrap_err().problems[0].code);
        assert_eq!(codes, ["time-order", "syntax", "unknown-action"]);

        // A case can move to another thread.
        let breaches = std::thread::scope(|scope| scope.spawn(move || case.step("2027-01-14 A.pay")).join());
        let breaches = breaches.unwrap().unwrap();
        assert_eq!(breaches.iter().map(|it| (it.step, it.provided_for)).collect::<Vec<_>>(), [(2, true), (2, false)]);
        assert_eq!(monitor.start().step("2027-01-08 A.ask; 2027-01-14 wait").unwrap(), []);
    }

    #[test]
    fn steps_with_and_without_dates_do_not_mix() {
        let contract = Contract::parse("party A\naction pay\nrule r: A must pay within 1h").unwrap();
        let monitor = contract.monitor();
        let mut case = monitor.start();
        assert_eq!(case.step("2h wait").unwrap()[0].deadline.as_deref(), Some("1h"));
        assert_eq!(case.step("2027-01-08 wait").unwrap_err().problems[0].code, "calendar");
    }
}
