//! The rows of a timeline: how each norm, period, clause and changing fact stands from moment to moment.

use serde::Serialize;

use super::{Moment, words};
use crate::analysis::conflicts;
use crate::automata::{AutomatonId, Deadline, FactId, Instance, Modality, NormId, Start, Test};
use crate::contract::{Contract, Lifecycle, Source};
use crate::diagnostic::Span;
use crate::run::Run;

/// The tracks shown besides those of the two norms. More would not fit below a diagram, or across a page.
const MOST_OTHER_TRACKS: usize = 6;
/// The subjects followed during a replay. Those that never come into force get no track.
const MOST_SUBJECTS: usize = 40;

/// One row of a timeline.
pub struct Track {
    pub subject: Subject,
    /// The instance whose copy it is, such as "invoice I1".
    pub instance: Option<String>,
    /// In order. Where there is none, the subject is absent.
    pub stretches: Vec<Stretch>,
    /// The moments at which it is breached.
    pub breaches: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Norm(NormId),
    Period(AutomatonId),
    Clause(AutomatonId),
    Fact(FactId),
}

/// A subject, as one instance has it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Lane {
    pub subject: Subject,
    /// [`Instance::NONE`] for what is shared.
    pub instance: Instance,
}

/// How one subject stands from one moment until the next.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Cell {
    pub standing: Standing,
    /// The words on its bar.
    pub caption: String,
    pub is_breached: bool,
}

/// The moments `from..to`, over which a subject stands in one way.
#[derive(Clone, Debug, Serialize)]
pub struct Stretch {
    pub from: usize,
    pub to: usize,
    pub standing: Standing,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Standing {
    Absent,
    /// In its delay, or active with a window that opens later.
    Waiting,
    Suspended,
    InForce,
    /// In a stretch that has too many timeouts to show.
    Skipped,
}

/// The two norms that conflict at the `end` of a run, and then whatever `automata` hold or read, for each instance.
pub fn lanes(contract: &Contract, norms: [NormId; 2], automata: &[AutomatonId], end: &Run<'_, '_>) -> Vec<Lane> {
    let in_conflict = end.instances_where(&conflicts::condition(&contract.network, norms)).unwrap_or_default();
    let holder = |norm: NormId| {
        let holders = end.holders(norm.automaton).filter(|&instance| end.in_force_for(instance, norm));
        holders.min_by_key(|instance| !in_conflict.contains(instance)).unwrap_or_default()
    };
    let mut subjects = Vec::from(norms.map(|norm| Lane { subject: Subject::Norm(norm), instance: holder(norm) }));
    let mut add = |subject: Subject, instance: Instance| {
        let lane = Lane { subject, instance };
        if subjects.len() < MOST_SUBJECTS && !subjects.contains(&lane) {
            subjects.push(lane);
        }
    };
    for &automaton in automata {
        for instance in end.holders(automaton) {
            match contract.origins[automaton].source {
                Source::Clause => add(Subject::Clause(automaton), instance),
                Source::Sentence(_) => add(Subject::Norm(NormId { automaton, index: 0 }), instance),
                Source::Period(_) => add(Subject::Period(automaton), instance),
                _ => {}
            }
        }
        contract.network[automaton].for_each_test(&mut |test| match test {
            Test::Fact(fact, ..) if contract.network.facts[fact.index()].is_changing => {
                add(Subject::Fact(fact), Instance::NONE)
            }
            _ => {}
        });
    }
    subjects
}

/// A track for each of `subjects` that shows something in `moments`, as far as there is room.
pub fn of(contract: &Contract, start: &Start, subjects: &[Lane], moments: &[Moment]) -> Vec<Track> {
    let mut tracks = Vec::new();
    for (lane, &Lane { subject, instance }) in subjects.iter().enumerate() {
        let instance = start.instance(instance).map(|named| {
            format!("{} {}", words::without_underscores(contract.declared.kind_name(named.kind)), named.key)
        });
        let mut track = Track { subject, instance, stretches: Vec::new(), breaches: Vec::new() };
        for (index, moment) in moments.iter().enumerate() {
            track.push(index, &moment.cells[lane]);
        }
        if !track.breaches.is_empty() || track.stretches.iter().any(|stretch| stretch.standing != Standing::Skipped) {
            tracks.push(track);
        }
    }
    tracks.truncate(2 + MOST_OTHER_TRACKS);
    tracks
}

impl Cell {
    /// For a subject that is absent or skipped, and so has nothing to say on its bar.
    pub fn unexplained(standing: Standing) -> Cell {
        Cell { standing, caption: "…".into(), is_breached: false }
    }
}

impl Track {
    /// That of its subject, with its instance.
    pub fn name(&self, contract: &Contract) -> String {
        let name = self.subject.name(contract);
        self.instance.as_ref().map_or(name.clone(), |instance| format!("{name}, {instance}"))
    }

    pub fn at(&self, moment: usize) -> Option<&Stretch> {
        let next = self.stretches.partition_point(|stretch| stretch.to <= moment);
        self.stretches.get(next).filter(|stretch| stretch.from <= moment)
    }

    /// Moments must be pushed in order.
    fn push(&mut self, moment: usize, cell: &Cell) {
        let Cell { standing, caption, is_breached } = cell.clone();
        if is_breached {
            self.breaches.push(moment);
        }
        match self.stretches.last_mut() {
            Some(last) if last.to == moment && last.standing == standing && last.text == caption => last.to += 1,
            _ if standing == Standing::Absent => {}
            _ => self.stretches.push(Stretch { from: moment, to: moment + 1, standing, text: caption }),
        }
    }
}

impl Subject {
    pub fn kind(self, contract: &Contract) -> &'static str {
        match self {
            Subject::Norm(id) => crate::check::english::kind(contract.norm(id).modality),
            Subject::Period(_) => "period",
            Subject::Clause(_) => "state",
            Subject::Fact(_) => "fact",
        }
    }

    /// Where it is written, or what it is called.
    fn name(self, contract: &Contract) -> String {
        match self {
            Subject::Norm(id) => words::of_text(contract, &contract.place_text(id)),
            Subject::Period(id) | Subject::Clause(id) => words::without_underscores(&contract.origins[id].name),
            Subject::Fact(fact) => words::without_underscores(&contract.declared.facts[fact.index()].name),
        }
    }

    pub fn span(self, contract: &Contract) -> Span {
        match self {
            Subject::Norm(id) => contract.norm(id).span,
            Subject::Period(id) | Subject::Clause(id) => contract.origins[id].name_span,
            Subject::Fact(fact) => contract.declared.facts[fact.index()].span,
        }
    }
}

impl Lane {
    pub(super) fn standing(self, contract: &Contract, run: &Run<'_, '_>) -> Standing {
        let instance = self.instance;
        if instance != Instance::NONE && run.instances().all(|(begun, _)| begun != instance) {
            return Standing::Absent;
        }
        match self.subject {
            Subject::Norm(id) => {
                let automaton = run.automaton_for(instance, id.automaton);
                let is_delayed = !contract.origins[id.automaton].is_clause() && automaton.state == Lifecycle::WAITING;
                match automaton.find(id.index) {
                    Some(_) if run.in_force_for(instance, id) => Standing::InForce,
                    Some(_) if run.window_holds_for(instance, id) => Standing::Suspended,
                    Some(active) if !active.has_lapsed(Deadline::before(run.now)) => Standing::Waiting,
                    _ if is_delayed => Standing::Waiting,
                    _ => Standing::Absent,
                }
            }
            Subject::Period(id) => match run.automaton_for(instance, id).state {
                Lifecycle::ACTIVE => Standing::InForce,
                Lifecycle::WAITING => Standing::Waiting,
                _ => Standing::Absent,
            },
            Subject::Clause(_) | Subject::Fact(_) => Standing::InForce,
        }
    }

    /// The words on its bar.
    pub(super) fn caption(self, contract: &Contract, start: &Start, run: &Run<'_, '_>, standing: Standing) -> String {
        let instance = self.instance;
        match (self.subject, standing) {
            (_, Standing::Absent | Standing::Skipped) => "…".into(),
            (_, Standing::Waiting) => "not now".into(),
            (_, Standing::Suspended) => "suspended".into(),
            (Subject::Period(_), _) => "running".into(),
            (Subject::Clause(id), _) => {
                words::without_underscores(&contract.origins[id].states[run.automaton_for(instance, id).state].name)
            }
            (Subject::Fact(fact), _) => words::without_underscores(&contract.value_text(fact, run.fact(fact))),
            (Subject::Norm(id), _) => {
                let deadline =
                    run.automaton_for(instance, id.automaton).find(id.index).and_then(|active| active.deadline);
                let (effect, preposition) = match contract.norm(id).modality {
                    Modality::Must => ("required", deadline.map_or("", Deadline::preposition)),
                    Modality::MustNot => ("forbidden", "until"),
                    Modality::May => ("permitted", "until"),
                };
                match deadline {
                    Some(deadline) => {
                        format!("{effect} {preposition} {}", words::of_moment(contract, start, deadline.at))
                    }
                    None => effect.into(),
                }
            }
        }
    }
}
