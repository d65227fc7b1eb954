//! From the histories of a case to its verdict, which holds only what is so in all of them.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::{CaseRun, Knowledge};
use crate::automata::{FactId, Happening, Instance, Modality, NormId, Step, Value};
use crate::log::Fault;
use crate::log::case::{Case, StepPlace, is_applied_too};
use crate::log::grouping::Source;
use crate::log::judge::Judge;
use crate::log::roster::InstanceRecord;
use crate::log::time::REPEATED;

impl<'m, 'c> CaseRun<'m, 'c> {
    /// None for a case that starts after `--as-of`.
    pub fn finish(&mut self, judge: &Judge<'m, 'c>) -> Result<Option<Case>, Fault> {
        let until = self.until(judge);
        if until.is_some_and(|until| until < self.span.0) {
            return Ok(None);
        }
        let mut case =
            Case { span: self.span, vague_line: self.vague_line, varying_label: self.varying_label, ..Case::default() };
        for fact in &judge.reader.facts.all {
            match (self.facts[fact.id.index()], fact.default) {
                (Knowledge::Unknown, Some(default)) if !self.is_abandoned => self.settle(fact, default),
                (Knowledge::Unknown, _) => case.missing_facts.push(fact.id),
                _ => {}
            }
        }
        self.histories.iter_mut().for_each(|history| history.catch_up());
        if let Some(time) = until {
            self.step(
                judge,
                Step { time, happening: Happening::Wait },
                StepPlace { number: self.steps + 1, line: None },
            )?;
        }
        case.name = self.name.take();
        case.rows = self.steps as u64;
        if self.instances.is_some() {
            self.hand_over_instances(&mut case);
        }
        self.combine_histories(judge, &mut case)?;
        if self.is_abandoned {
            let all = judge.contract.network.norms().flat_map(|(norm, _)| for_every_instance(judge, &case, norm));
            case.unsettle(all.collect());
            case.applied.clear();
            case.traces.clear();
        } else if !case.missing_facts.is_empty() {
            case.unsettle(self.doubted_norms(judge, &case));
        }
        if !self.labels.is_empty() {
            self.label(judge, &mut case);
        }
        Ok(Some(case))
    }

    fn hand_over_instances(&mut self, case: &mut Case) {
        let Some(instances) = &mut self.instances else { return };
        case.missing_facts.extend(instances.lacking.iter().map(|lacking| lacking.0));
        case.forgotten = std::mem::take(&mut instances.roster.forgotten);
        case.instances = std::mem::take(&mut instances.roster.records);
        for (index, record) in case.instances.iter_mut().enumerate().filter(|(_, record)| record.start.is_some()) {
            let applied = |history: usize| self.histories[history].run.applied_to(Instance::at(index));
            record.applied = applied(0).into();
            for other in 1..self.histories.len() {
                record.applied.retain(|own| is_applied_too(own, applied(other)));
            }
        }
    }

    #[inline]
    fn combine_histories(&mut self, judge: &Judge<'m, 'c>, case: &mut Case) -> Result<(), Fault> {
        let instances = std::mem::take(&mut case.instances);
        let beginning = |instance: Instance| instances[instance.index()?].start;
        for (index, history) in self.histories.iter_mut().enumerate() {
            case.traces.extend(history.trace.take().map(|trace| (history.start, *trace)));
            if index == 0 {
                history.conclude(judge, case, beginning);
                continue;
            }
            let mut other = Case::default();
            history.conclude(judge, &mut other, beginning);
            if let Some(line) =
                self.repeated_line.filter(|_| case.missing_facts.is_empty() && !case.agrees_with(&other))
            {
                return Err(Fault::at(
                    line.into(),
                    format!("this row's time {REPEATED}, since the verdict depends on it"),
                ));
            }
            case.intersect(&other);
        }
        case.instances = instances;
        Ok(())
    }

    /// Whether [`CaseRun::doubted_norms`] may yet have the norm, for what is lacking so far.
    pub(super) fn may_be_doubted(&self, judge: &Judge<'m, 'c>, norm: NormId) -> bool {
        let facts = &judge.reader.facts;
        let lacks_date =
            |fact: &FactId| facts.all[fact.index()].is_date && matches!(self.facts[fact.index()], Knowledge::Unknown);
        let lacking = self.instances.iter().flat_map(|instances| &instances.lacking).map(|lacking| lacking.0);
        let mut lacking = lacking.chain(facts.all.iter().map(|fact| fact.id).filter(lacks_date));
        lacking.any(|fact| {
            let reach = facts.reach(fact);
            let is_covered = self.histories[0].value(fact).is_some()
                && (!facts.all[fact.index()].is_date || reach.is_only_a_deadline);
            let is_direct =
                reach.readers.contains(&norm) && !reach.own.contains(&norm) && !reach.beyond.contains(&norm);
            reach.includes(norm) && !(is_covered && is_direct)
        })
    }

    /// The norms on which the histories may agree only because they do not cover every value of what is missing.
    fn doubted_norms(&self, judge: &Judge<'m, 'c>, case: &Case) -> FxHashSet<(NormId, Instance)> {
        let mut doubted = FxHashSet::default();
        for fact in case.missing_facts.iter().map(|fact| &judge.reader.facts.all[fact.index()]) {
            let listed =
                self.instances.iter().flat_map(|instances| &instances.lacking).find(|lacking| lacking.0 == fact.id);
            let mut lacking = listed.map_or(vec![Instance::NONE], |lacking| lacking.1.clone());
            let is_guessed = self.histories[0].value(fact.id).is_some();
            if is_guessed && !fact.is_date && lacking.len() == 1 {
                continue;
            }
            let reach = judge.reader.facts.reach(fact.id);
            let mut own = Vec::new();
            if is_guessed && reach.is_only_a_deadline {
                // The deadline of a duty that never applied makes no difference.
                let applied = case.unsettled.iter().filter(|(norm, _)| reach.readers.contains(norm));
                let applied: FxHashSet<Instance> = applied.map(|&(_, instance)| instance).collect();
                lacking.retain(|instance| applied.contains(instance) || (fact.kind.is_none() && !applied.is_empty()));
                own.extend(&reach.own);
            } else if !is_guessed || fact.is_date {
                own.extend(reach.readers.iter().chain(&reach.own));
            }
            own.retain(|&norm| self.could_breach(judge, norm));
            let mut beyond: Vec<NormId> =
                reach.beyond.iter().copied().filter(|&norm| self.could_breach(judge, norm)).collect();
            if fact.kind.is_none() {
                beyond.append(&mut own);
            }
            doubted.extend(lacking.iter().flat_map(|&instance| own.iter().map(move |&norm| (norm, instance))));
            if !lacking.is_empty() {
                doubted.extend(beyond.into_iter().flat_map(|norm| for_every_instance(judge, case, norm)));
            }
        }
        doubted
    }

    /// Only an act breaches a prohibition, and only a blocked attempt a right.
    fn could_breach(&self, judge: &Judge<'m, 'c>, norm: NormId) -> bool {
        let norm = judge.contract.network.norm(norm);
        match norm.modality {
            Modality::Must => true,
            Modality::MustNot => self.happenings.contains(&Happening::Event(norm.event())),
            Modality::May => self.happenings.contains(&Happening::Attempt(norm.event())),
        }
    }

    /// An instance has the labels of its case, where it has none of its own.
    fn label(&mut self, judge: &Judge<'m, 'c>, case: &mut Case) {
        let groupings = &judge.reader.labels.groupings;
        let times = &judge.reader.times;
        let text = |fact: FactId, value: Option<Value>| {
            let value = value.or(judge.reader.facts.all[fact.index()].default);
            value.map(|value| SmolStr::from(judge.contract.value_text(fact, value)))
        };
        let kind_of = |fact: FactId| judge.reader.facts.all[fact.index()].kind;
        case.labels = std::mem::take(&mut self.labels);
        for (index, grouping) in groupings.iter().enumerate() {
            let label = match grouping.source {
                Source::Fact(fact) if let Knowledge::Read(value, _) = self.facts[fact.index()] => {
                    text(fact, Some(value))
                }
                Source::Fact(fact) if kind_of(fact).is_none() => text(fact, None),
                _ => grouping.period_label(case.span.0, times),
            };
            label.into_iter().for_each(|label| case.labels[index] = label);
            for record in &mut case.instances {
                let label = match grouping.source {
                    Source::Fact(fact) if kind_of(fact) == Some(record.kind) => {
                        text(fact, record.fact(fact).map(|it| it.0))
                    }
                    _ => record.start.and_then(|start| grouping.period_label(start, times)),
                };
                record.labels.resize(groupings.len(), SmolStr::default());
                if record.labels[index].is_empty() {
                    record.labels[index] = label.unwrap_or_else(|| case.labels[index].clone());
                }
            }
        }
    }
}

/// The norm itself if it is shared, and otherwise its copy for each instance that has begun.
fn for_every_instance(judge: &Judge<'_, '_>, case: &Case, norm: NormId) -> Vec<(NormId, Instance)> {
    let Some(kind) = judge.contract.network[norm.automaton].kind else { return vec![(norm, Instance::NONE)] };
    let has_copy = |(_, record): &(usize, &InstanceRecord)| record.kind == kind && record.start.is_some();
    case.instances.iter().enumerate().filter(has_copy).map(|(index, _)| (norm, Instance::at(index))).collect()
}
