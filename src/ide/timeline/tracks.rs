//! The rows of a timeline: how each norm, period, clause and changing fact stands from moment to moment.

use serde::Serialize;

use crate::automata::{AutomatonId, Deadline, FactId, Modality, NormId, Start, Test};
use crate::contract::{Contract, Lifecycle, Source};
use crate::diagnostic::Span;
use crate::run::Run;

/// Beyond the two norms. More would not fit below a diagram, or across a page.
const MOST_OTHER_TRACKS: usize = 6;
/// Of which those that never come into force are then dropped.
const MOST_SUBJECTS: usize = 40;

pub struct Track {
    pub subject: Subject,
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

/// The two norms, and then whatever `automata` hold or read.
pub fn empty(contract: &Contract, norms: [NormId; 2], automata: &[AutomatonId]) -> Vec<Track> {
    let mut subjects = Vec::from(norms.map(Subject::Norm));
    let mut add = |subject: Subject| {
        if subjects.len() < MOST_SUBJECTS && !subjects.contains(&subject) {
            subjects.push(subject);
        }
    };
    for &automaton in automata {
        match contract.origins[automaton].source {
            Source::Clause => add(Subject::Clause(automaton)),
            Source::Sentence(_) => add(Subject::Norm(NormId { automaton, index: 0 })),
            Source::Period(_) => add(Subject::Period(automaton)),
            Source::Notice(_) | Source::Happened(_) | Source::Calendar | Source::Unread => {}
        }
        contract.network[automaton].for_each_test(&mut |test| match test {
            Test::Fact(fact, ..) if contract.network.facts[fact.index()].is_changing => add(Subject::Fact(fact)),
            _ => {}
        });
    }
    subjects.into_iter().map(|subject| Track { subject, stretches: Vec::new(), breaches: Vec::new() }).collect()
}

/// Drops those that show nothing, and those that there is no room for.
pub fn tidy(tracks: &mut Vec<Track>) {
    let is_seen = |stretch: &Stretch| stretch.standing != Standing::Skipped;
    tracks.retain(|track| track.stretches.iter().any(is_seen) || !track.breaches.is_empty());
    tracks.truncate(2 + MOST_OTHER_TRACKS);
}

impl Track {
    pub fn at(&self, moment: usize) -> Option<&Stretch> {
        let next = self.stretches.partition_point(|stretch| stretch.to <= moment);
        self.stretches.get(next).filter(|stretch| stretch.from <= moment)
    }

    pub(super) fn standing_at(&self, moment: usize) -> Standing {
        self.at(moment).map_or(Standing::Absent, |stretch| stretch.standing)
    }

    /// `moment` follows all those that it has.
    pub(super) fn push(&mut self, moment: usize, (standing, text): (Standing, String)) {
        match self.stretches.last_mut() {
            Some(last) if last.to == moment && last.standing == standing && last.text == text => last.to += 1,
            _ if standing == Standing::Absent => {}
            _ => self.stretches.push(Stretch { from: moment, to: moment + 1, standing, text }),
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
    pub fn name(self, contract: &Contract) -> String {
        match self {
            Subject::Norm(id) => contract.place_text(id),
            Subject::Period(id) | Subject::Clause(id) => contract.origins[id].name.to_string(),
            Subject::Fact(fact) => contract.declared.facts[fact.index()].name.to_string(),
        }
    }

    pub fn span(self, contract: &Contract) -> Span {
        match self {
            Subject::Norm(id) => contract.norm(id).span,
            Subject::Period(id) | Subject::Clause(id) => contract.origins[id].name_span,
            Subject::Fact(fact) => contract.declared.facts[fact.index()].span,
        }
    }

    pub(super) fn standing(self, contract: &Contract, run: &Run<'_, '_>) -> Standing {
        match self {
            Subject::Norm(id) => {
                let automaton = run.automaton(id.automaton);
                let is_delayed = !contract.origins[id.automaton].is_clause() && automaton.state == Lifecycle::WAITING;
                match automaton.find(id.index) {
                    Some(_) if run.in_force(id) => Standing::InForce,
                    Some(_) if run.window_holds(id) => Standing::Suspended,
                    Some(active) if !active.has_lapsed(Deadline::before(run.now)) => Standing::Waiting,
                    _ if is_delayed => Standing::Waiting,
                    _ => Standing::Absent,
                }
            }
            Subject::Period(id) => match run.automaton(id).state {
                Lifecycle::ACTIVE => Standing::InForce,
                Lifecycle::WAITING => Standing::Waiting,
                _ => Standing::Absent,
            },
            Subject::Clause(_) | Subject::Fact(_) => Standing::InForce,
        }
    }

    /// The words on its bar.
    pub(super) fn caption(self, contract: &Contract, start: &Start, run: &Run<'_, '_>, standing: Standing) -> String {
        match (self, standing) {
            (_, Standing::Absent | Standing::Skipped) => "…".into(),
            (_, Standing::Waiting) => "not now".into(),
            (_, Standing::Suspended) => "suspended".into(),
            (Subject::Period(_), _) => "running".into(),
            (Subject::Clause(id), _) => contract.origins[id].states[run.automaton(id).state].name.to_string(),
            (Subject::Fact(fact), _) => contract.value_text(fact, run.fact(fact)),
            (Subject::Norm(id), _) => {
                let deadline = run.automaton(id.automaton).find(id.index).and_then(|active| active.deadline);
                let (effect, preposition) = match contract.norm(id).modality {
                    Modality::Must => ("required", deadline.map_or("", Deadline::preposition)),
                    Modality::MustNot => ("forbidden", "until"),
                    Modality::May => ("permitted", "until"),
                };
                match deadline {
                    Some(deadline) => format!("{effect} {preposition} {}", contract.moment_text(start, deadline.at)),
                    None => effect.into(),
                }
            }
        }
    }
}
