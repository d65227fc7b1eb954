//! What a [`Watch`] reads off its run.

use super::{Conduct, Moved, Status, Watch};
use crate::agenda::{Change, Entry, Subject};
use crate::automata::{Atom, Cond, Deadline, Instance, KindId, Modality, NormId, Transition};
use crate::contract::Lifecycle;
use crate::time::Time;

impl Watch<'_, '_> {
    /// What is so now: the deadlines that are missed, and the norms and periods that are there.
    pub fn state(&self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self.missed.values().flatten().cloned().collect();
        for (&instance, scope) in &self.scopes {
            for (&subject, record) in self.subjects.group(scope.kind).subjects.iter().zip(&scope.records) {
                let change = match (subject, record.status) {
                    (Subject::Contract, Status::Absent) => Change::IsSuspended,
                    (Subject::Contract | Subject::Chance(..), _) | (_, Status::Absent) => continue,
                    (_, Status::Suspended) => Change::IsSuspended,
                    (_, Status::InForce) => Change::Holds,
                };
                entries.push(self.entry(instance, subject, change, Deadline::before(self.now())));
            }
        }
        entries
    }

    /// A time by which every length that is running has run out.
    pub fn last_pending(&self) -> Time {
        let network = self.run.network();
        let mut last = self.now();
        for (&instance, scope) in &self.scopes {
            for (id, _) in network.sound_automata().filter(|(_, automaton)| automaton.kind == scope.kind) {
                let run = self.run.automaton_for(instance, id);
                let ends = run.active.iter().filter_map(|active| active.deadline).chain(run.next_timeout);
                last = ends
                    .filter(|end| end.at < crate::limits::LATEST_TIME)
                    .map(Deadline::lapses_at)
                    .fold(last, Time::max);
            }
        }
        last
    }

    /// Notes what has changed in one scope, and when next to look at it. `moves` are sorted.
    pub(super) fn look(&mut self, instance: Instance, kind: Option<KindId>, moment: Deadline, moves: &[Moved]) {
        let subjects = self.subjects;
        let has_moved = |key| moves.binary_search_by_key(&key, |it| (it.instance, it.automaton)).is_ok();
        let is_terminating = subjects.termination.is_some_and(|helper| has_moved((Instance::NONE, helper)));
        let mut edge = self.next_edge(instance, kind);
        self.scope(instance, kind);
        self.to_do.retain(|duty| duty.0 != instance);
        for &subject in &subjects.group(kind).subjects {
            let before = self.record(instance, subject).status;
            let status = self.status(instance, subject);
            let earlier = self.entries.len();
            if before == Status::Absent && status != Status::Absent {
                // A duty that is there from the beginning has had no move to impose it.
                if self.duty(subject).is_some() {
                    self.record_mut(instance, subject).since = Some(self.now());
                }
                self.note(instance, subject, Change::Opens, moment);
            }
            match (self.record(instance, subject).status, status) {
                (Status::InForce | Status::Suspended, Status::Absent) => {
                    self.note(instance, subject, Change::Closes, moment)
                }
                (Status::InForce, Status::Suspended) => self.note(instance, subject, Change::Suspends, moment),
                (Status::Suspended, Status::InForce) => self.note(instance, subject, Change::Resumes, moment),
                _ => {}
            }
            if let Subject::Chance(id, _) = subject {
                // A chance is news when time takes it away, or opens an option, and not when its rule moves on.
                let is_news = status == Status::Absent || subjects.position(Subject::Period(id)).is_some();
                if !is_news || is_terminating || has_moved((instance, id)) {
                    self.entries.truncate(earlier);
                }
            }
            if status == Status::InForce {
                edge = edge.into_iter().chain(self.plan(instance, subject)).min();
            }
        }
        if let Some(old) = std::mem::replace(&mut self.scope(instance, kind).edge, edge) {
            self.edges.remove(&(old, instance));
        }
        self.edges.extend(edge.map(|edge| (edge, instance)));
    }

    fn status(&self, instance: Instance, subject: Subject) -> Status {
        let run = &self.run;
        let is_there = match subject {
            Subject::Norm(norm) => return self.status_of_norm(instance, norm),
            Subject::Period(id) => run.automaton_for(instance, id).state == Lifecycle::ACTIVE,
            Subject::Chance(id, act) => {
                let own = run.automaton_for(instance, id);
                let atom = |atom: &Atom| atom.holds(&|clock| own.clock(clock, run.now));
                let test = |test| run.holds_for(instance, &Cond::test(test));
                let fits =
                    |line: &Transition| line.takes(act) && !line.guard.is_true() && line.guard.evaluate(&atom, &test);
                own.automaton.states[own.state].transitions.iter().any(fits)
            }
            Subject::Contract => {
                self.subjects.termination.is_some_and(|id| run.automaton(id).state == run.network()[id].initial)
            }
            Subject::Renewal(..) => false,
        };
        if is_there { Status::InForce } else { Status::Absent }
    }

    fn status_of_norm(&self, instance: Instance, norm: NormId) -> Status {
        let Some(active) = self.active_norm(instance, norm) else { return Status::Absent };
        let contract = self.subjects.contract;
        match contract.network.norm(norm).modality {
            _ if self.run.in_force_for(instance, active) => Status::InForce,
            Modality::Must => Status::Suspended,
            // A right that needs a notice is worth knowing of before that is given.
            Modality::May
                if contract.resolved_norm(norm).notice.is_some() && self.run.window_holds_for(instance, norm) =>
            {
                Status::Suspended
            }
            _ => Status::Absent,
        }
    }

    /// The norm of the network that stands for a subject now.
    fn active_norm(&self, instance: Instance, norm: NormId) -> Option<NormId> {
        let own = self.run.automaton_for(instance, norm.automaton);
        let mut active = own.active.iter().map(|active| NormId { index: active.index, ..norm });
        active.find(|&active| self.subjects.of_norm(active) == Subject::Norm(norm))
    }

    fn duty(&self, subject: Subject) -> Option<NormId> {
        match subject {
            Subject::Norm(norm) if self.run.network().norm(norm).modality == Modality::Must => Some(norm),
            _ => None,
        }
    }

    /// The deadline of a duty whose time is running.
    pub(super) fn known_end(&self, instance: Instance, subject: Subject) -> Option<Deadline> {
        let norm = self.active_norm(instance, self.duty(subject)?)?;
        let active = self.run.automaton_for(instance, norm.automaton).find(norm.index)?;
        if active.paused_since.is_none() { active.deadline } else { None }
    }

    /// Lists a duty that is in force if it is to be done now, and otherwise gives the moment at which it is.
    fn plan(&mut self, instance: Instance, subject: Subject) -> Option<Deadline> {
        let (conduct, deadlines) = self.conduct?;
        let duty = self.duty(subject)?;
        let since = self.record(instance, subject).since?;
        // A duty that is due `by` a trigger shows its deadline only when it is too late.
        let deadline = self.known_end(instance, subject).or(deadlines.get(&(instance, subject, since)).copied())?;
        let last_instant = deadline.lapses_at() - Time::TICK;
        if last_instant == self.now() || (conduct == Conduct::AtOnce && last_instant > self.now()) {
            self.to_do.push((instance, duty, deadline));
        }
        if last_instant > self.now() { Some(Deadline::before(last_instant)) } else { None }
    }

    /// The first moment at which a window or a line's condition can change while no automaton moves.
    fn next_edge(&self, instance: Instance, kind: Option<KindId>) -> Option<Deadline> {
        let now = self.now();
        let mut first: Option<Deadline> = None;
        let mut add = |edge: Deadline| {
            if edge.lapses_at() > now && first.is_none_or(|first| edge < first) {
                first = Some(edge);
            }
        };
        for &id in &self.subjects.group(kind).timed {
            let own = self.run.automaton_for(instance, id);
            own.active.iter().filter_map(|active| active.deadline).for_each(&mut add);
            let windows = own.active.iter().map(|active| &own.automaton.norms[active.index].when);
            let guards = own.automaton.states[own.state].transitions.iter().map(|line| &line.guard);
            for cond in windows.chain(guards) {
                cond.for_each_atom(&mut |atom| {
                    let bound = now + atom.bound - own.clock(atom.clock, now);
                    add(Deadline::before(bound));
                    add(Deadline::after(bound));
                });
            }
        }
        first
    }
}
