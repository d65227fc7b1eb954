//! The instances of a case while it is judged.
//!
//! Where instances lack a fact, the histories are split once for that fact, and in each all those instances have the
//! same value. That shows all that can happen to each of them, but not what they can bring about together.

use smallvec::SmallVec;

use super::CaseRun;
use crate::automata::{FactId, Happening, Instance, NamedInstance, Value};
use crate::limits;
use crate::log::entries::{Entry, What};
use crate::log::facts::LogFact;
use crate::log::judge::Judge;
use crate::log::keys::Key;
use crate::log::roster::Roster;
use crate::log::{Breach, Fault, quoted};
use crate::run::LogRun;
use crate::time::Time;

/// However many cases a stream has, each remembers so many finished instances.
const FEWEST_REMEMBERED: usize = 16;

#[derive(Default)]
pub(super) struct Instances {
    pub roster: Roster,
    /// Each fact that some instances lack, with those instances.
    pub lacking: Vec<(FactId, Vec<Instance>)>,
}

impl Instances {
    pub fn keep(&mut self, breach: &Breach) {
        for instance in
            [breach.instance, breach.step.happening.instance()].into_iter().filter(|&it| it != Instance::NONE)
        {
            self.roster.get(instance).is_kept = true;
        }
    }

    pub fn note_finished(&mut self, run: &LogRun<'_, '_>) {
        run.finished().iter().for_each(|finished| self.roster.note_finished(finished.instance));
    }
}

impl<'m, 'c> CaseRun<'m, 'c> {
    fn instances(&mut self) -> &mut Instances {
        self.instances.as_mut().expect("only a contract with kinds has keys")
    }

    /// A fact may stand on any row of its instance, so a file gives each its first value before any step is taken.
    pub(super) fn learn_facts_of_instances(&mut self, judge: &Judge<'m, 'c>, entries: &[Entry]) {
        let facts = &judge.reader.facts;
        for entry in entries.iter().filter(|entry| entry.key != Key::NONE) {
            if let What::Fact(fact, value) = entry.what {
                // A second value is refused when its row is taken.
                _ = self.take_fact_of_instance(judge, entry, fact, facts.values[value as usize]);
            }
        }
    }

    pub(super) fn take_fact_of_instance(
        &mut self,
        judge: &Judge<'m, 'c>,
        entry: &Entry,
        id: FactId,
        value: Value,
    ) -> Result<(), Fault> {
        let fact = &judge.reader.facts.all[id.index()];
        let kind = fact.kind.expect("only a fact of a kind has a key");
        let key = judge.reader.keys.text(entry.key);
        let roster = &mut self.instances().roster;
        let instance = roster.number(kind, key);
        let record = roster.get(instance);
        let text = |value| judge.contract.value_text(id, value);
        let is_as_assumed = !fact.is_tested() || fact.default.is_some_and(|default| fact.are_alike(default, value));
        let earlier = match record.fact(id) {
            Some((earlier, _)) if earlier == value => return Ok(()),
            Some((earlier, line)) => format!("`{}` on line {line}", text(earlier)),
            None if record.start.is_none() || is_as_assumed => {
                record.facts.push((value, id, entry.line));
                return Ok(());
            }
            None => {
                "that has been judged without it; a stream must give it on the first row, and a file need not".into()
            }
        };
        let message = format!(
            "the fact `{}` of {} {}{} is `{}` here, but {earlier}",
            judge.reader.facts.name(id),
            judge.contract.declared.kind_name(kind),
            quoted(key),
            self.in_case(),
            text(value),
        );
        Err(Fault::at(entry.line.into(), message))
    }

    /// `happening` for the instance that the entry names, which begins if it is new.
    #[inline]
    pub(super) fn with_instance(&mut self, judge: &Judge<'m, 'c>, happening: Happening, entry: &Entry) -> Happening {
        let Some(kind) = happening.event().and_then(|event| judge.contract.network.kind_of(event)) else {
            return happening;
        };
        let instance = self.instances().roster.number(kind, judge.reader.keys.text(entry.key));
        self.begin(judge, instance, entry.time);
        happening.of(instance)
    }

    /// Gives the case the instances of a trace, under the numbers that its steps use.
    pub fn add_instances(&mut self, named: &[NamedInstance]) {
        for named in named {
            let roster = &mut self.instances().roster;
            let instance = roster.number(named.kind, &named.key);
            roster.get(instance).facts = named.facts.iter().map(|&(fact, value)| (value, fact, 0)).collect();
        }
    }

    /// Comes before each step that names the instance.
    #[inline]
    pub fn begin(&mut self, judge: &Judge<'m, 'c>, instance: Instance, time: Time) {
        let record = self.instances().roster.get(instance);
        record.is_finished = false;
        if record.start.is_some() {
            return;
        }
        record.start = Some(time);
        let kind = record.kind;
        let mut known = SmallVec::<[(FactId, Value); 4]>::new();
        let mut unknown = SmallVec::<[&LogFact; 2]>::new();
        for fact in judge.reader.facts.all.iter().filter(|fact| fact.kind == Some(kind)) {
            match record.fact(fact.id).map(|(value, _)| value).or(fact.default) {
                Some(value) => known.push((fact.id, value)),
                None if fact.is_tested() => unknown.push(fact),
                None => {}
            }
        }
        unknown.iter().for_each(|fact| self.note_lack(fact, instance));
        let record = &*self.instances.as_mut().expect("it has just been used").roster.get(instance);
        for history in &mut self.histories {
            let mut facts = known.clone();
            facts.extend(unknown.iter().filter_map(|fact| Some((fact.id, history.value(fact.id)?))));
            history.introduce(instance, &facts, || NamedInstance { kind, key: record.key.clone(), facts: Vec::new() });
        }
    }

    /// Splits the histories by the value of `fact` if it is lacking for the first time, and they are few enough.
    fn note_lack(&mut self, fact: &LogFact, instance: Instance) {
        self.instances().roster.get(instance).is_kept = true;
        let lacking = &mut self.instances().lacking;
        if let Some((_, instances)) = lacking.iter_mut().find(|lacking| lacking.0 == fact.id) {
            return instances.push(instance);
        }
        lacking.push((fact.id, vec![instance]));
        if self.histories.len() * fact.representatives.len() <= limits::READINGS_OF_A_CASE {
            for history in std::mem::take(&mut self.histories) {
                for &value in &fact.representatives {
                    let mut guess = history.clone();
                    guess.given.push((fact.id, value));
                    self.histories.push(guess);
                }
            }
        }
    }

    /// A key that comes again after this is a new instance, so the latest are remembered for a while.
    pub(super) fn forget_finished(&mut self, judge: &Judge<'m, 'c>) {
        let ([history], Some(instances)) = (&mut self.histories[..], &mut self.instances) else { return };
        let remembered = (limits::FINISHED_INSTANCES / judge.reader.cases.len()).max(FEWEST_REMEMBERED);
        while let Some(instance) = instances.roster.next_to_forget(remembered) {
            instances.roster.forget(instance, history.run.applied_to(instance));
            history.run.forget(instance);
        }
    }
}
