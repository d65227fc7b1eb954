//! A norm: what it asks, what suspends it, what it prevails over and what follows its breach.

use super::phrase::phrase;
use super::{English, Phrase, Piece, Reading, Topic};
use crate::automata::{AutomatonId, Length, Modality, Norm, NormId, Trigger};
use crate::calendar::{CalendarLength, date_text};
use crate::contract::{Cause, Lifecycle, Source};

impl English<'_> {
    /// The norms of the rule whose first sentence is `first`, in order. [`English::norm`] reads each.
    pub fn sentences(&self, first: AutomatonId) -> impl Iterator<Item = NormId> {
        let origins = self.contract.origins.iter().enumerate().skip(first);
        let own = origins.take_while(move |(id, origin)| origin.sentence().is_some_and(|it| it.position == id - first));
        own.filter(|(_, origin)| !origin.norms.is_empty()).map(|(automaton, _)| NormId { automaton, index: 0 })
    }

    /// A sentence of a rule, or a norm of a clause.
    pub fn norm(&self, id: NormId) -> Reading {
        let (norm, origin) = (self.contract.network.norm(id), &self.contract.origins[id.automaton]);
        let (lifecycle, is_must) = (origin.lifecycle(), norm.modality == Modality::Must);
        let mut main = match lifecycle {
            Some(_) if origin.sentence().is_some_and(|sentence| sentence.position > 0) => {
                self.after_breach_of(id.automaton - 1)
            }
            Some(lifecycle) => self.start(lifecycle, self.triggers(&lifecycle.after)),
            None if norm.persistent => phrase!["From entering ", self.state(id.automaton, norm.state)],
            None => phrase!["While the clause is in ", self.state(id.automaton, norm.state)],
        };
        main.push(phrase![", ", self.duty(norm)]);
        if norm.within.is_some_and(|(_, length)| !is_date(length)) && lifecycle.is_none() && !norm.persistent {
            main.push(" from entering it");
        }
        if !norm.when.is_true() {
            let word = if is_must { ", at a time when " } else { ", whenever " };
            main.push(phrase![word, self.condition(id.automaton, &norm.when)]);
        }
        if let Some(lifecycle) = lifecycle.filter(|lifecycle| !lifecycle.until.is_empty()) {
            main.push(phrase![if is_must { ", unless first " } else { ", until " }, self.triggers(&lifecycle.until)]);
        }
        main.push(".");

        let is_later = origin.sentence().is_some_and(|sentence| sentence.position > 0);
        let mut remarks: Vec<_> =
            meaning(norm, lifecycle.filter(|_| !is_later)).map(|remark| (Topic::Meaning, remark.into())).collect();
        remarks.extend(self.suspensions(id).into_iter().map(|remark| (Topic::Suspension, remark)));
        if let Some(others) = self.prevails_over.get(&id) {
            let others = Phrase::list(others.iter().map(|&other| self.norm_name(other)), "and");
            remarks.push((Topic::Priority, phrase!["While it is in force, it prevails over ", others, "."]));
        }
        remarks.extend(self.consequences(id).map(|remark| (Topic::Breach, remark)));
        Reading { main, remarks }
    }

    fn after_breach_of(&self, sentence: AutomatonId) -> Phrase {
        match self.contract.origins[sentence].norms.first() {
            Some(norm) => phrase!["If ", Piece::Source(norm.text.to_string()), " is breached"],
            None => "If the sentence before is breached".into(),
        }
    }

    /// "`Buyer` is obliged to `pay` within 30d".
    pub fn duty(&self, norm: &Norm) -> Phrase {
        let (verb, word) = match norm.modality {
            Modality::Must => (" is obliged to ", "within"),
            Modality::MustNot => (" is forbidden to ", "for"),
            Modality::May => (" has the right to ", "for"),
        };
        let limit = match norm.within {
            None => String::new(),
            Some((_, Length::Calendar(CalendarLength::Until(date)))) => format!(" by the end of {}", date_text(date)),
            Some((_, length)) => format!(" {word} {}", self.length(length)),
        };
        let actions = Phrase::list(norm.events.iter().map(|&event| self.action(event).into()), "or");
        phrase![self.party(norm.event()), verb, actions, limit]
    }

    fn suspensions(&self, id: NormId) -> Vec<Phrase> {
        let norm = self.contract.norm(id);
        let mut remarks = Vec::new();
        for suspension in &norm.origin.suspensions {
            remarks.push(match &suspension.cause {
                Cause::While(test) => phrase!["It is suspended while ", self.test(&test.negated()), "."],
                Cause::Unless(test) => phrase!["It is suspended while ", self.test(test), "."],
                Cause::GivesWayTo(others) => {
                    let verb =
                        if others.len() == 1 { " while that is in force" } else { " while one of those is in force" };
                    let scope = if norm.events.len() > 1 { " for each of its actions." } else { "." };
                    let others = Phrase::list(others.iter().map(|&other| self.norm_name(other)), "and");
                    phrase!["It gives way to ", others, ", and is suspended", verb, scope]
                }
                Cause::Notice(notice) => self.notice(&norm, *notice),
            });
        }
        if !remarks.is_empty() && norm.within.is_some() {
            remarks.push(match norm.modality {
                Modality::Must => "Its deadline stands still meanwhile.".into(),
                Modality::MustNot | Modality::May => "Its time runs on meanwhile.".into(),
            });
        }
        remarks
    }

    fn notice(&self, norm: &Norm, notice: AutomatonId) -> Phrase {
        let tracker = &self.contract.network[notice];
        let lines = tracker.states.get(tracker.initial).map_or(&[][..], |state| &state.transitions);
        let notices: Vec<Trigger> = lines.iter().flat_map(|line| line.triggers.iter().copied()).collect();
        let lifted = match tracker.lengths().next() {
            Some(lead) => format!("It is lifted {} after ", self.length(lead)),
            None => "It is lifted once ".into(),
        };
        phrase![
            lifted,
            self.triggers(&notices),
            ", until the next ",
            self.action(norm.event()),
            " uses that notice up."
        ]
    }

    /// Nothing if the breach is a violation.
    fn consequences(&self, id: NormId) -> Option<Phrase> {
        let (contract, breach) = (self.contract, Trigger::Breached(id));
        let consequence = |&listener: &AutomatonId| {
            let origin = &contract.origins[listener];
            let name = self.automaton(listener);
            match (&origin.source, origin.lifecycle(), contract.network[listener].norms.first()) {
                (Source::Notice(norm), ..) => phrase!["it serves as the notice for ", self.norm_name(*norm)],
                (Source::Sentence(sentence), _, Some(norm))
                    if sentence.position > 0 && listener == id.automaton + 1 =>
                {
                    self.duty(norm)
                }
                (_, Some(lifecycle), _) if lifecycle.after.contains(&breach) => {
                    let delay = lifecycle.delay.map(|(delay, _)| format!(" {} later", self.length(delay)));
                    phrase![
                        name,
                        if lifecycle.test.is_true() { " starts" } else { " can start" },
                        delay.unwrap_or_default()
                    ]
                }
                (_, Some(_), _) => phrase![name, " ends"],
                (_, None, _) => phrase![name, " can change its state"],
            }
        };
        let listeners = contract.network.listeners(breach);
        let consequences = Phrase::list(listeners.iter().map(consequence), "and");
        (!listeners.is_empty()).then(|| phrase!["A breach of it is provided for: ", consequences, "."])
    }
}

fn is_date(length: Length) -> bool {
    matches!(length, Length::Calendar(CalendarLength::Until(_)))
}

fn meaning(norm: &Norm, lifecycle: Option<&Lifecycle>) -> impl Iterator<Item = &'static str> {
    let (is_must, is_endless) = (norm.modality == Modality::Must, norm.within.is_none() && norm.when.is_true());
    let after = lifecycle.map_or(&[][..], |lifecycle| &lifecycle.after);
    let is_repeatable = norm.within.is_some_and(|(_, length)| !is_date(length)) && !after.is_empty();
    let is_delayed = lifecycle.is_some_and(|lifecycle| lifecycle.delay.is_some());
    let restarts_itself = norm.events.iter().any(|&event| after.contains(&Trigger::Event(event)));
    let remarks = [
        (is_must && is_endless, "It has no deadline, so waiting never breaks it."),
        (norm.modality == Modality::May, "Blocking an attempt then breaks the contract."),
        (is_must && norm.persistent, "It stays active in later states until it is met."),
        (!is_must && norm.persistent && !is_endless, "It stays active in later states until its time is past."),
        (!is_must && norm.persistent && is_endless, "It stays active in all later states."),
        (is_must && is_delayed, "Doing it during the delay meets it too."),
        (is_must && restarts_itself, "Meeting it starts it again."),
        (is_must && is_repeatable && !restarts_itself, "A repeat of the event does not postpone the deadline."),
        (!is_must && is_repeatable && !is_delayed, "A repeat of the event starts the period again."),
    ];
    remarks.into_iter().filter_map(|(applies, remark)| applies.then_some(remark))
}
