//! Follows a run from one moment to the next, and notes what opens, closes and falls due.
//!
//! The run tells of its moves and breaches. All else is found by looking: after each moment, at what is shared and at
//! the instances that it may have concerned.

mod look;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::subjects::Subjects;
use super::{Change, Entry, Premise, Subject};
use crate::automata::{
    AutomatonId, Deadline, Event, Happening, Instance, KindId, Modality, NormId, StateId, Step, Trace,
};
use crate::contract::Lifecycle;
use crate::run::{Breach, Monitor, Overrun, Run};
use crate::time::Time;

/// The moments that each instance adds to those which a watch may go through.
const MOMENTS_OF_AN_INSTANCE: usize = 16;

/// The deadline of each duty, by when it was imposed, as a run that only waits has found it.
pub type Deadlines = FxHashMap<(Instance, Subject, Time), Deadline>;

/// What the parties do about their duties while time passes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Conduct {
    LastMoment,
    AtOnce,
}

#[derive(Clone)]
pub struct Watch<'w, 'c> {
    run: Run<'w, 'c>,
    pub subjects: &'w Subjects<'c>,
    scopes: BTreeMap<Instance, Scope>,
    /// The next edge of each scope.
    edges: BTreeSet<(Deadline, Instance)>,
    /// By [`Subjects::outer_tests`].
    outer_truths: Vec<bool>,
    /// Without one, no duty is done.
    conduct: Option<(Conduct, &'w Deadlines)>,
    /// The duties that the conduct calls for now, with their deadlines.
    to_do: Vec<(Instance, NormId, Deadline)>,
    moments_left: usize,
    entries: Vec<Entry>,
    /// The deadlines that have been missed, under each act that would make them good.
    missed: BTreeMap<(NormId, Instance), Vec<Entry>>,
    has_missed_a_deadline: bool,
}

/// What is known of the shared subjects, or of those of one instance.
#[derive(Clone)]
struct Scope {
    kind: Option<KindId>,
    /// By the position of the subject in its group.
    records: Vec<Record>,
    /// The first moment at which a clock alone changes something in it, or at which a duty is to be done.
    edge: Option<Deadline>,
}

#[derive(Clone, Copy, Default)]
struct Record {
    status: Status,
    openings: u32,
    /// How often it has been suspended.
    suspensions: u32,
    /// When a duty was imposed.
    since: Option<Time>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Status {
    #[default]
    Absent,
    Suspended,
    InForce,
}

/// An entry to a state.
struct Moved {
    instance: Instance,
    automaton: AutomatonId,
    state: StateId,
    time: Time,
}

pub fn deadlines(entries: &[Entry]) -> Deadlines {
    let falling_due = entries.iter().filter(|entry| entry.change == Change::FallsDue);
    falling_due.filter_map(|entry| Some(((entry.instance, entry.subject, entry.since?), entry.at))).collect()
}

impl<'w, 'c> Watch<'w, 'c> {
    /// At the end of `trace`, with no entries, and leave to go through so many more `moments`.
    pub fn after(
        monitor: &'w Monitor<'c>,
        subjects: &'w Subjects<'c>,
        trace: &Trace,
        moments: usize,
    ) -> Result<Watch<'w, 'c>, Overrun> {
        let mut watch = Watch {
            run: monitor.start(&trace.start),
            subjects,
            scopes: BTreeMap::new(),
            edges: BTreeSet::new(),
            outer_truths: Vec::new(),
            conduct: None,
            to_do: Vec::new(),
            moments_left: moments + MOMENTS_OF_AN_INSTANCE * trace.steps.len(),
            entries: Vec::new(),
            missed: BTreeMap::new(),
            has_missed_a_deadline: false,
        };
        watch.look(Instance::NONE, None, Deadline::before(Time::ZERO), &[]);
        let end = Step { time: trace.steps.last().map_or(Time::ZERO, |step| step.time), happening: Happening::Wait };
        for &step in trace.steps.iter().chain([&end]) {
            // The past is followed moment by moment only to count openings. Where that is too long, the step leaps.
            if step.time > watch.now() {
                watch.wait_until(step.time)?;
            }
            watch.take(step, Deadline::before(step.time))?;
            watch.entries.clear();
        }
        watch.moments_left = moments + MOMENTS_OF_AN_INSTANCE * (watch.scopes.len() - 1);
        watch.has_missed_a_deadline = false;
        Ok(watch)
    }

    pub fn now(&self) -> Time {
        self.run.now
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn has_missed_a_deadline(&self) -> bool {
        self.has_missed_a_deadline
    }

    /// From now on, duties are done so.
    pub fn behave(&mut self, conduct: Conduct, deadlines: &'w Deadlines) {
        self.conduct = Some((conduct, deadlines));
        let scopes: Vec<_> = self.scopes.iter().map(|(&instance, scope)| (instance, scope.kind)).collect();
        for (instance, kind) in scopes {
            self.look(instance, kind, Deadline::before(self.now()), &[]);
        }
    }

    /// Lets time pass, and gives the time that it has come to. That is before `end` if its moments have run out.
    /// A duty whose last moment is `end` is not done yet.
    pub fn wait_until(&mut self, end: Time) -> Result<Time, Overrun> {
        while self.now() < end {
            let Some(left) = self.moments_left.checked_sub(1) else { break };
            self.do_duties()?;
            let next = self.run.next_wake().into_iter().chain(self.edges.first().map(|edge| edge.0)).min();
            let moment = match next.filter(|next| next.lapses_at() <= end) {
                Some(next) => next.max(Deadline::before(self.now())),
                None => {
                    self.run.step(Step { time: end, happening: Happening::Wait }, &mut Vec::new())?;
                    break;
                }
            };
            self.moments_left = left;
            self.take(Step { time: moment.lapses_at(), happening: Happening::Wait }, moment)?;
        }
        Ok(self.now())
    }

    /// Does `act` now, and says whether that was allowed.
    pub fn act(&mut self, act: Event) -> Result<bool, Overrun> {
        let step = Step { time: self.now(), happening: Happening::Event(act) };
        Ok(self.take(step, Deadline::before(step.time))?.iter().all(|breach| breach.missed.is_some()))
    }

    /// What comes of these acts is left out of the entries, since they are not what the agenda is about.
    fn do_duties(&mut self) -> Result<(), Overrun> {
        let mut falling_due = Vec::new();
        let to_do = std::mem::take(&mut self.to_do);
        for &(instance, norm, deadline) in &to_do {
            falling_due.push(self.entry(instance, Subject::Norm(norm), Change::FallsDue, deadline));
        }
        let earlier = self.entries.len();
        let mut acts: Vec<Event> = Vec::new();
        for (instance, norm, _) in to_do {
            let act = self.run.network().norm(norm).event();
            match self.run.network().kind_of(act) {
                None => acts.push(act),
                Some(kind) if self.scopes[&instance].kind == Some(kind) => acts.push(act.of(instance)),
                // The act for any instance meets a shared duty, so a new one does.
                Some(_) => acts.extend(self.scopes.keys().next_back().map(|last| act.of(Instance(last.0 + 1)))),
            }
        }
        acts.sort_unstable();
        acts.dedup();
        for act in acts {
            self.act(act)?;
        }
        // An act that imposes a duty afresh would otherwise be done again and again in this instant.
        self.to_do.clear();
        self.entries.truncate(earlier);
        self.entries.append(&mut falling_due);
        Ok(())
    }

    /// Takes one step, notes its changes as those of `moment`, and gives its breaches.
    fn take(&mut self, step: Step, moment: Deadline) -> Result<Vec<Breach>, Overrun> {
        let network = self.run.network();
        let mut moves = Vec::new();
        let mut breaches = Vec::new();
        self.run.step_observed(step, &mut breaches, &mut |_, run| {
            moves.push(Moved { instance: run.instance, automaton: run.id, state: run.state, time: run.now });
        })?;
        self.note_moves_and_breaches(&moves, &breaches, moment);

        let mut concerned = BTreeMap::from([(Instance::NONE, None)]);
        concerned.extend(moves.iter().map(|moved| (moved.instance, network[moved.automaton].kind)));
        concerned.extend(breaches.iter().map(|breach| (breach.instance, network[breach.norm.automaton].kind)));
        let event = step.happening.event();
        concerned.extend(event.and_then(|event| Some((event.instance, Some(network.kind_of(event)?)))));
        for &(_, instance) in self.edges.iter().take_while(|edge| edge.0.lapses_at() <= step.time) {
            concerned.insert(instance, self.scopes[&instance].kind);
        }
        let truths: Vec<bool> = self.subjects.outer_tests.iter().map(|test| self.run.holds(test)).collect();
        if truths != self.outer_truths || event.is_some_and(|it| self.subjects.outer_acts.contains(&it.unkeyed())) {
            concerned.extend(self.scopes.iter().map(|(&instance, scope)| (instance, scope.kind)));
            self.outer_truths = truths;
        }
        moves.sort_unstable_by_key(|moved| (moved.instance, moved.automaton));
        for (instance, kind) in concerned {
            self.look(instance, kind, moment, &moves);
        }
        if let Happening::Event(event) = step.happening {
            self.make_good(event);
        }
        Ok(breaches)
    }

    fn note_moves_and_breaches(&mut self, moves: &[Moved], breaches: &[Breach], moment: Deadline) {
        // A duty can be breached and imposed afresh in one instant, or the other way round.
        let mut of_new_duties = Vec::new();
        for breach in breaches.iter().filter(|breach| breach.missed.is_some()) {
            if self.record(breach.instance, self.subjects.of_norm(breach.norm)).status == Status::Absent {
                of_new_duties.push(breach);
            } else {
                self.note_missed(breach);
            }
        }
        for moved in moves {
            self.note_move(moved, moment);
        }
        of_new_duties.into_iter().for_each(|breach| self.note_missed(breach));
    }

    fn note_missed(&mut self, breach: &Breach) {
        let subject = self.subjects.of_norm(breach.norm);
        let Some(deadline) = breach.missed else { return };
        let entry = self.entry(breach.instance, subject, Change::FallsDue, deadline);
        let missed = self.missed.entry((breach.norm, breach.instance)).or_default();
        missed.push(Entry { change: Change::Missed, ..entry.clone() });
        // A duty that is imposed after its date falls due at once.
        self.entries.push(Entry { at: deadline.max(Deadline::before(breach.at)), ..entry });
        self.record_mut(breach.instance, subject).status = Status::Absent;
        self.has_missed_a_deadline = true;
    }

    fn note_move(&mut self, moved: &Moved, moment: Deadline) {
        let &Moved { instance, automaton: id, state, time } = moved;
        let automaton = &self.run.network()[id];
        let period = Subject::Period(id);
        if self.subjects.position(period).is_some() {
            let change = match (self.record(instance, period).status, state == Lifecycle::ACTIVE) {
                (Status::Absent, false) => return,
                (Status::Absent, true) => Change::Opens,
                (_, true) => Change::Renews,
                (_, false) => Change::Closes,
            };
            self.note(instance, period, change, moment);
        }
        for index in automaton.states[state].norms.clone() {
            let norm = &automaton.norms[index];
            let duty = Subject::Norm(NormId { automaton: id, index });
            if norm.modality != Modality::Must || self.subjects.position(duty).is_none() {
                continue;
            }
            match self.record(instance, duty).status {
                Status::Absent => {}
                _ if norm.persistent => continue,
                _ => self.note(instance, duty, Change::Closes, moment),
            }
            self.record_mut(instance, duty).since = Some(time);
            self.note(instance, duty, Change::Opens, moment);
        }
    }

    /// As in `tca run`, an act makes good every deadline for it that has been missed.
    fn make_good(&mut self, act: Event) {
        let network = self.run.network();
        let mut from = (NormId { automaton: 0, index: 0 }, Instance::NONE);
        while let Some((&(norm, _), _)) = self.missed.range(from..).next() {
            if network.norm(norm).events.contains(&act.unkeyed()) {
                if act.instance != Instance::NONE && network[norm.automaton].kind == network.kind_of(act) {
                    self.missed.remove(&(norm, act.instance));
                } else {
                    self.missed.retain(|key, _| key.0 != norm);
                }
            }
            from.0 = NormId { index: norm.index + 1, ..norm };
        }
    }

    /// Adds an entry, and brings the record of its subject up to date.
    fn note(&mut self, instance: Instance, subject: Subject, change: Change, moment: Deadline) {
        let record = self.record_mut(instance, subject);
        record.openings += u32::from(matches!(change, Change::Opens));
        record.suspensions += u32::from(change == Change::Suspends);
        record.status = match change {
            Change::Closes => Status::Absent,
            Change::Suspends => Status::Suspended,
            _ => Status::InForce,
        };
        self.entries.push(self.entry(instance, subject, change, moment));
        if change == Change::Renews {
            self.record_mut(instance, subject).openings += 1;
        }
    }

    fn entry(&self, instance: Instance, subject: Subject, change: Change, at: Deadline) -> Entry {
        let record = self.record(instance, subject);
        let is_pause = matches!(change, Change::Suspends | Change::Resumes);
        let until = match change {
            Change::Holds | Change::Opens => self.known_end(instance, subject),
            _ => None,
        };
        Entry {
            subject,
            instance,
            change,
            at,
            since: record.since,
            until,
            occurrence: if is_pause { record.suspensions } else { record.openings },
            premise: Premise::None,
            depends_on: Vec::new(),
        }
    }

    fn record(&self, instance: Instance, subject: Subject) -> Record {
        let found = self.scopes.get(&instance).zip(self.subjects.position(subject));
        found.map(|(scope, position)| scope.records[position]).unwrap_or_default()
    }

    fn record_mut(&mut self, instance: Instance, subject: Subject) -> &mut Record {
        let kind = subject.automaton().and_then(|id| self.run.network()[id].kind);
        let position = self.subjects.position(subject).expect("only what is watched has a record");
        &mut self.scope(instance, kind).records[position]
    }

    fn scope(&mut self, instance: Instance, kind: Option<KindId>) -> &mut Scope {
        let count = self.subjects.group(kind).subjects.len();
        let new = || Scope { kind, records: vec![Record::default(); count], edge: None };
        self.scopes.entry(instance).or_insert_with(new)
    }
}
