//! A norm: what it asks, what suspends it, what it prevails over and what follows its breach.

use super::phrase::phrase;
use super::{English, Phrase, Piece, Reading, Topic};
use crate::automata::{self, AutomatonId, Modality, NormId};
use crate::calendar::date_text;
use crate::contract::resolved::{Norm, Notice, Provision, Proviso, ProvisoKind, Start, Trigger};
use crate::contract::{Helper, SentenceRef};
use crate::diagnostic::Span;

impl English<'_> {
    /// The norms of the rule whose first sentence is `first`, in order. [`English::norm`] reads each.
    pub fn sentences(&self, first: AutomatonId) -> impl Iterator<Item = NormId> {
        let rule = self.contract.declared.expansion_of(first).into_iter();
        rule.flat_map(|rule| self.contract.sentences_of(rule)).filter_map(|sentence| sentence.norm_id())
    }

    /// A sentence of a rule, or a norm of a clause.
    pub fn norm(&self, id: NormId) -> Reading {
        let norm = self.contract.resolved_norm(id);
        let sentence = self.contract.sentence_of(id.automaton);
        if let Some(Helper::Once { event, .. }) = self.contract.helper_of(id.automaton) {
            return Reading {
                main: phrase!["It happens only once that ", self.event(*event), "."],
                remarks: Vec::new(),
            };
        }
        let is_duty = norm.modality == Modality::Must;
        let mut main = self.for_each(id.automaton, phrase![self.opening(id), ", ", self.duty(norm)]);
        if counts_time(norm) && sentence.is_none() && !norm.is_persistent {
            main.push(" from entering it");
        }
        if !norm.when.is_true() {
            let word = if is_duty { ", at a time when " } else { ", whenever " };
            main.push(phrase![word, self.condition(id.automaton, &norm.when)]);
        }
        if let Some(sentence) = sentence
            && !sentence.until.is_empty()
        {
            main.push(phrase![if is_duty { ", unless first " } else { ", until " }, self.any_of(&sentence.until)]);
        }
        if self.is_implied(id) {
            main.push(phrase![
                " whenever it has no right to, since ",
                self.name(id.automaton),
                " says ",
                Piece::Source("only".into())
            ]);
        }
        main.push(".");

        let mut remarks: Vec<(Topic, Phrase)> = Vec::new();
        remarks.extend(meaning(norm, sentence).map(|remark| (Topic::Meaning, remark.into())));
        remarks.extend(self.mutuality(id.automaton).map(|remark| (Topic::Meaning, remark)));
        remarks.extend(self.reach(id, norm).map(|remark| (Topic::Meaning, remark)));
        if let Some(sentence) = sentence
            && self.contract.declared.termination.is_some()
        {
            remarks.push((Topic::Meaning, after_termination(sentence).into()));
        }
        remarks.extend(self.suspensions(id).into_iter().map(|remark| (Topic::Suspension, remark)));
        if let Some(others) = self.prevails_over.get(&id) {
            let others = Phrase::list(others.iter().map(|&other| self.norm_name(other)), "and");
            remarks.push((Topic::Priority, phrase!["While it is in force, it prevails over ", others, "."]));
        }
        remarks.extend(self.consequences(id).map(|remark| (Topic::Breach, remark)));
        Reading { main, remarks }
    }

    /// Whose act the norm is about, where that is not plain from its words.
    fn reach(&self, id: NormId, norm: &Norm) -> Option<Phrase> {
        let network = &self.contract.network;
        let event = *norm.events.first()?;
        Some(match (network[id.automaton].kind, network.kind_of(event), norm.modality) {
            (own, Some(kind), Modality::Must) if own != Some(kind) => {
                phrase!["Doing so for any one ", self.kind_name(kind), " meets it."]
            }
            (own, Some(kind), _) if own != Some(kind) => phrase!["That goes for every ", self.kind_name(kind), "."],
            (Some(own), None, _) => {
                phrase![self.action(event), " names no ", self.kind_name(own), ", so one act counts for them all."]
            }
            _ => return None,
        })
    }

    /// When the norm is imposed: "Once …", "If … is breached" or "While the clause is in …".
    pub fn opening(&self, id: NormId) -> Phrase {
        match self.contract.sentence_of(id.automaton) {
            Some(SentenceRef { rule, position: 0, .. }) => self.start(&rule.start),
            Some(SentenceRef { rule, position, .. }) => {
                phrase!["If ", Piece::Source(rule.sentences[position - 1].norm.text.to_string()), " is breached"]
            }
            None => {
                let norm = self.contract.network.norm(id);
                let words = if norm.persistent { "From entering " } else { "While the clause is in " };
                phrase![words, self.state(id.automaton, norm.state)]
            }
        }
    }

    /// "`Buyer` is obliged to `pay` within 30 days".
    fn duty(&self, norm: &Norm) -> Phrase {
        let verb = match norm.modality {
            Modality::Must => " is obliged to ",
            Modality::MustNot => " is forbidden to ",
            Modality::May => " has the right to ",
        };
        let actions = Phrase::list(norm.events.iter().map(|&event| self.action(event).into()), "or");
        let mut text = phrase![self.party(norm.events[0]), verb, actions];
        if norm.is_only && norm.modality == Modality::May {
            text = phrase![
                self.party(norm.events[0]),
                verb,
                self.action(norm.events[0]),
                " (and is forbidden to whenever it has no such right)"
            ];
        }
        if let Some(limit) = self.time_limit(norm) {
            text.push(phrase![" ", limit]);
        }
        text
    }

    /// "within 30 days", "for 2 years" or "by the end of Tue 5 Jan 2027".
    fn time_limit(&self, norm: &Norm) -> Option<Phrase> {
        if let Some(by) = &norm.by {
            return Some(phrase!["by the time that ", self.any_of(by)]);
        }
        let length = norm.within.as_ref()?;
        if let crate::automata::Length::Date(date) = length.value {
            return Some(phrase!["by the end of the day ", self.fact_name(date.fact)]);
        }
        Some(match length.date() {
            Some(date) => format!("by the end of {}", date_text(date)).into(),
            None if norm.modality == Modality::Must => format!("within {}", self.contract.spelt(length)).into(),
            None => format!("for {}", self.contract.spelt(length)).into(),
        })
    }

    fn suspensions(&self, id: NormId) -> Vec<Phrase> {
        let norm = self.contract.resolved_norm(id);
        let mut remarks = Vec::new();
        if let Some(notice) = &norm.notice {
            remarks.push(self.notice(norm, notice));
        }
        for circumstance in norm.provisos.iter().filter_map(|proviso| self.circumstance(proviso)) {
            remarks.push(phrase!["It is suspended while ", circumstance, "."]);
        }
        for (_, others) in self.contract.gives_way_to(id).filter(|_| !self.is_implied(id)) {
            let verb = if others.len() == 1 { " while that is in force" } else { " while one of those is in force" };
            let scope = if norm.events.len() > 1 { " for each of its actions." } else { "." };
            let others = Phrase::list(others.iter().map(|&other| self.norm_name(other)), "and");
            remarks.push(phrase!["It gives way to ", others, ", and is suspended", verb, scope]);
        }
        if !remarks.is_empty() && (norm.within.is_some() || norm.by.is_some()) {
            remarks.push(match norm.modality {
                Modality::Must => "Its deadline stands still meanwhile.".into(),
                Modality::MustNot | Modality::May => "Its time runs on meanwhile.".into(),
            });
        }
        remarks
    }

    /// What is so while a `while` or an `unless` suspends its norm.
    fn circumstance(&self, proviso: &Proviso) -> Option<Phrase> {
        match &proviso.kind {
            ProvisoKind::While(test) => Some(self.statement(0, test, false)),
            ProvisoKind::Unless(test) => Some(self.statement(0, test, true)),
            _ => None,
        }
    }

    /// The same for the proviso of the norm that is written at `span`.
    pub fn suspending(&self, id: NormId, span: Span) -> Option<Phrase> {
        let item = self.contract.item_of(id.automaton)?;
        let span_of = |proviso: &Proviso| self.contract.declared.proviso_span(item, proviso.site, proviso.is_inherited);
        self.circumstance(self.contract.resolved_norm(id).provisos.iter().find(|proviso| span_of(proviso) == span)?)
    }

    fn notice(&self, norm: &Norm, notice: &Notice) -> Phrase {
        let effect = if norm.modality == Modality::May { "It is in force only" } else { "It is lifted" };
        let lifted = match &notice.lead {
            Some(lead) if norm.modality == Modality::May => {
                format!("{effect} from {} after ", self.contract.spelt(lead))
            }
            Some(lead) => format!("{effect} {} after ", self.contract.spelt(lead)),
            None => format!("{effect} once "),
        };
        let action = self.action(norm.events[0]);
        phrase![lifted, self.any_of(&notice.triggers), ", until the next ", action, " uses that notice up."]
    }

    /// Nothing if the breach is a violation.
    fn consequences(&self, id: NormId) -> Option<Phrase> {
        // Of the two norms of a duty with a `by`, only the second can be breached.
        let id = if self.contract.resolved_norm(id).by.is_some() { NormId { index: 1, ..id } } else { id };
        let listeners = self.contract.network.listeners(automata::Trigger::Breached(id));
        if listeners.is_empty() {
            return None;
        }
        let consequences = Phrase::list(listeners.iter().map(|&listener| self.consequence(id, listener)), "and");
        Some(phrase!["A breach of it is provided for: ", consequences, "."])
    }

    /// What the breach of `breached` does to an automaton that hears it.
    fn consequence(&self, breached: NormId, listener: AutomatonId) -> Phrase {
        let contract = self.contract;
        if let Some(helper) = contract.helper_of(listener) {
            return match helper {
                Helper::Notice { owner, .. } if let Some(owner) = contract.norm_at(owner) => {
                    phrase!["it serves as the notice for ", self.norm_name(owner)]
                }
                Helper::Delay(delayed) if let Some(delay) = &delayed.delay => {
                    format!("a wait of {} begins", contract.spelt(delay)).into()
                }
                Helper::Tally(_) => "it is counted".into(),
                _ => "it is remembered".into(),
            };
        }
        let sentence = contract.sentence_of(listener);
        if let Some(sentence) = sentence
            && sentence.position > 0
            && listener == breached.automaton + 1
        {
            return self.duty(&sentence.norm);
        }
        let is_later = sentence.is_some_and(|sentence| sentence.position > 0);
        let is_the_breach = |trigger: &&Trigger| matches!(trigger, Trigger::Breached(place) if contract.norm_at(place) == Some(breached));
        let name = self.name(listener);
        match contract.provision_of(listener).and_then(Provision::start) {
            Some(start) if !is_later && Trigger::leaves(&start.triggers).iter().any(is_the_breach) => {
                let delay = start.delay.as_ref().map(|delay| format!(" {} later", contract.spelt(delay)));
                phrase![name, if start.test.is_true() { " starts" } else { " can start" }, delay.unwrap_or_default()]
            }
            _ if sentence
                .and_then(|sentence| sentence.sentence().norm.by.as_ref())
                .is_some_and(|by| Trigger::leaves(by).iter().any(is_the_breach)) =>
            {
                phrase![name, " falls due"]
            }
            Some(_) => phrase![name, " ends"],
            None => phrase![name, " can change its state"],
        }
    }
}

/// What termination does to a sentence.
fn after_termination(sentence: SentenceRef<'_>) -> &'static str {
    match sentence.norm.modality {
        _ if sentence.rule.terminated_by.is_empty() => "Termination does not affect it.",
        Modality::Must if sentence.position > 0 => "It can still follow after the contract terminates.",
        Modality::Must => "It does not start after the contract terminates, but once owed it stays owed.",
        Modality::MustNot | Modality::May => "It ends when the contract terminates.",
    }
}

/// Whether it has a `within` or a `for`, which count from when it is imposed, as a date does not.
fn counts_time(norm: &Norm) -> bool {
    norm.within.as_ref().is_some_and(|length| length.date().is_none())
}

/// What a reader could not tell from the words alone.
fn meaning(norm: &Norm, sentence: Option<SentenceRef<'_>>) -> impl Iterator<Item = &'static str> + use<> {
    let start: Option<&Start> = sentence.filter(|sentence| sentence.position == 0).map(|first| &first.rule.start);
    let triggers = start.map_or(&[][..], |start| &start.triggers);
    let is_duty = norm.modality == Modality::Must;
    let is_endless = norm.within.is_none() && norm.by.is_none() && norm.when.is_true();
    let is_repeatable = counts_time(norm) && !triggers.is_empty();
    let is_delayed = start.is_some_and(|start| start.delay.is_some());
    let restarts_itself = norm.events.iter().any(|&event| triggers.contains(&Trigger::Event(event)));
    let remarks = [
        (is_duty && is_endless, "It has no deadline, so nothing can breach it."),
        (norm.modality == Modality::May, "Blocking an attempt then breaks the contract."),
        (is_duty && norm.is_persistent, "It stays active in later states until it is met."),
        (!is_duty && norm.is_persistent && !is_endless, "It stays active in later states until its time is past."),
        (!is_duty && norm.is_persistent && is_endless, "It stays active in all later states."),
        (is_duty && is_delayed, "Doing it during the delay meets it too."),
        (is_duty && restarts_itself, "Meeting it starts it again."),
        (is_duty && is_repeatable && !restarts_itself, "A repeat of the event does not postpone the deadline."),
        (!is_duty && is_repeatable && !is_delayed, "A repeat of the event starts the period again."),
    ];
    remarks.into_iter().filter(|(applies, _)| *applies).map(|(_, remark)| remark)
}
