//! A run of any network that also keeps which norms have applied, and which obligations were met.

use rustc_hash::FxHashMap;

use super::journal::Journal;
use super::{Applied, AutomatonRun, Breach, Duty, Finished, Monitor, Overrun, Run};
use crate::automata::{AutomatonId, Deadline, Happening, Instance, NormId, Start, Step};

#[derive(Clone)]
pub(super) struct RecordingRun<'m, 'n> {
    pub run: Run<'m, 'n>,
    record: Record,
    has_stepped: bool,
    /// The instances that the latest step has left as good as new.
    pub finished: Vec<Finished>,
}

#[derive(Clone, Default)]
struct Record {
    /// With whether it was met.
    applied: FxHashMap<NormId, bool>,
    /// Those that were imposed and have yet to be seen unsuspended.
    dormant: Vec<NormId>,
}

impl Record {
    fn enter(&mut self, run: &AutomatonRun<'_>) {
        // An instance keeps its own record.
        if run.instance != Instance::NONE {
            return;
        }
        for index in run.automaton.states[run.state].norms.clone() {
            let norm = NormId { automaton: run.id, index };
            if run.automaton.norms[index].suspended.is_false() {
                self.applied.entry(norm).or_insert(false);
            } else if !self.applied.contains_key(&norm) && !self.dormant.contains(&norm) {
                self.dormant.push(norm);
            }
        }
    }
}

impl<'m, 'n> RecordingRun<'m, 'n> {
    pub fn start(monitor: &'m Monitor<'n>, start: &Start, suspendable: &[NormId]) -> RecordingRun<'m, 'n> {
        let mut record = Record { dormant: suspendable.to_vec(), ..Record::default() };
        let run = monitor.start_observed(start, &mut |_, run| record.enter(run));
        let mut started = RecordingRun { run, record, has_stepped: false, finished: Vec::new() };
        started.wake_dormant();
        started
    }

    /// `listeners` are the shared automata that mention the step's event.
    #[inline]
    pub fn step(
        &mut self,
        step: Step,
        listeners: &[AutomatonId],
        breaches: &mut Vec<Breach>,
        journal: &mut Journal,
    ) -> Result<(), Overrun> {
        self.finished.clear();
        if self.next_wake().is_some_and(|wake| wake <= Deadline::before(step.time)) {
            self.has_stepped = true;
            self.take(Step { happening: Happening::Wait, ..step }, breaches, journal)?;
            // The step itself may open it again.
            self.finished.retain(|finished| finished.instance != step.happening.instance());
        }
        self.run.now = step.time;
        let has_copies = self.run.network().has_kinds() && step.happening != Happening::Wait;
        if listeners.is_empty() && !has_copies && !matches!(step.happening, Happening::Set(..)) {
            return Ok(());
        }
        if let Happening::Event(event) = step.happening {
            for &automaton in listeners {
                for norm in self.run.obligations_met_by(event, automaton) {
                    match self.record.applied.get_mut(&norm) {
                        Some(is_met) => *is_met = true,
                        None if self.run.network().norm(norm).suspended.is_false() => {
                            _ = self.record.applied.insert(norm, true)
                        }
                        None => {}
                    }
                }
            }
        }
        self.take(step, breaches, journal)
    }

    fn take(&mut self, step: Step, breaches: &mut Vec<Breach>, journal: &mut Journal) -> Result<(), Overrun> {
        let earlier = breaches.len();
        self.run.take_step(step, breaches, &mut |_, run| self.record.enter(run), Some(journal))?;
        for breach in breaches[earlier..].iter().filter(|breach| breach.instance == Instance::NONE) {
            self.record.applied.entry(breach.norm).or_insert(false);
        }
        self.wake_dormant();
        self.run.close_instances(&mut self.finished);
        Ok(())
    }

    fn wake_dormant(&mut self) {
        let Record { applied, dormant } = &mut self.record;
        dormant.retain(|&norm| {
            let is_active = self.run.automaton(norm.automaton).find(norm.index).is_some();
            let applies = is_active && self.run.in_force(norm);
            if applies {
                applied.entry(norm).or_insert(false);
            }
            is_active && !applies
        });
    }

    /// The first step hands on what was breached at the start, so it is always taken.
    #[inline]
    pub fn next_wake(&self) -> Option<Deadline> {
        if self.has_stepped && !self.run.has_late_duty() {
            self.run.next_wake()
        } else {
            Some(Deadline::before(self.run.now))
        }
    }

    pub fn duties(&self) -> Vec<Duty> {
        self.run.duties()
    }

    pub fn applied(&self) -> impl Iterator<Item = Applied> {
        self.record.applied.iter().map(|(&norm, &is_met)| Applied::new(norm, is_met))
    }

    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.run.size()
    }
}
