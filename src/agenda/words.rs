//! The entries of an agenda as people read them, for every format and for the editor.

use jiff::civil::Date;
use smol_str::SmolStr;

use super::{Change, Entry, Premise, Subject};
use crate::automata::{AutomatonId, Deadline, Event, Modality, NormId, Start, Trigger};
use crate::calendar::{Calendar, NANOSECOND, date_text};
use crate::check::Snapshot;
use crate::contract::Lifecycle;
use crate::contract::resolved::Item;
use crate::diagnostic::Span;
use crate::time::Time;
use crate::wording::{clause_number, list};

/// Puts the entries of one run into words.
pub struct Writer<'w> {
    pub snapshot: &'w Snapshot,
    pub start: &'w Start,
    /// The time at which the run starts, on the axis of its log.
    pub offset: Time,
    /// That in whose zone dates are shown, if the run has dates.
    pub calendar: Option<&'w Calendar>,
    pub as_of: Time,
}

/// One entry. None of its texts is escaped for any format.
#[derive(Clone)]
pub struct Line<'w> {
    /// `obligation`, `prohibition`, `permission`, `period`, `option` or `contract`.
    pub kind: &'static str,
    /// What happens, in a word or two: `due`, `last chance`, `renews`.
    pub heading: &'static str,
    /// What it happens to: `Tenant must pay_rent within 5 days`.
    pub text: String,
    /// What else there is to say: `until the end of Fri 1 Jan 2027`, `only after a breach`.
    pub remarks: Vec<String>,
    pub party: Option<&'w str>,
    /// The kind and the key of its instance.
    pub instance: Option<(&'w str, &'w str)>,
    /// The name of its rule, period or clause. It is empty for the contract as a whole.
    pub rule: &'w str,
    /// What the signed text calls that, or its section.
    pub section: Option<SmolStr>,
    pub span: Span,
}

/// When something happens, as a diary has it.
pub enum Timing {
    /// At the start of this day.
    DayBegins(Date),
    DayEnds(Date),
    /// On the axis of the log, and whether it is over by then.
    At(Deadline),
}

impl<'w> Writer<'w> {
    pub fn line(&self, entry: &Entry) -> Line<'w> {
        let contract = &self.snapshot.contract;
        let name = |id: AutomatonId| contract.origins[id].name.as_str();
        let can = |act: Event| format!("{} can {}", contract.party(act), contract.action(act));
        let (kind, text, act) = match entry.subject {
            Subject::Norm(norm) => {
                let written = contract.norm(norm);
                (crate::check::english::kind(written.modality), self.norm_text(norm), Some(written.event()))
            }
            Subject::Period(id) => ("period", format!("the period {}", name(id)), None),
            Subject::Chance(id, act) => ("option", format!("{}, which {}", can(act), self.effect(id, act)), Some(act)),
            Subject::Renewal(id, act, time) => {
                let renewal = self.phrase("at", Deadline::after(time));
                ("option", format!("{}, to stop {} renewing {renewal}", can(act), name(id)), Some(act))
            }
            Subject::Contract => ("contract", "the contract".to_owned(), None),
        };
        let automaton = entry.subject.automaton();
        let span = match (entry.subject, automaton) {
            (Subject::Norm(norm), _) => contract.norm(norm).span,
            (_, Some(id)) => contract.origins[id].name_span,
            (_, None) => contract.declared.termination.as_ref().map(|it| it.span).unwrap_or_default(),
        };
        let instance = self.start.instance(entry.instance);
        Line {
            kind,
            heading: self.heading(entry),
            text,
            remarks: self.remarks(entry),
            party: act.map(|act| contract.party(act)),
            instance: instance.map(|it| (contract.declared.kinds[it.kind.index()].name.as_str(), it.key.as_str())),
            rule: automaton.map_or("", name),
            section: automaton.and_then(|id| self.section(id)),
            span,
        }
    }

    /// What tells an entry from the others of its run, and stays the same when its time or its line moves.
    pub fn identity(&self, entry: &Entry) -> String {
        let contract = &self.snapshot.contract;
        let part = match entry.subject {
            Subject::Norm(norm) => {
                let position = contract.sentence_of(norm.automaton).map_or(norm.index, |sentence| sentence.position);
                format!("{} {position}", crate::check::english::kind(contract.norm(norm).modality))
            }
            Subject::Chance(_, act) | Subject::Renewal(_, act, _) => contract.event_text(act),
            Subject::Period(_) | Subject::Contract => String::new(),
        };
        // A deadline that has been missed, and a term that ends in place of renewing, keep their entries.
        let change = match entry.change {
            Change::Missed => Change::FallsDue,
            Change::Renews => Change::Closes,
            change => change,
        };
        let origin = entry.subject.automaton().map(|id| &contract.origins[id]);
        let (name, copy) = origin.map_or(("", 0), |origin| (&origin.name, origin.copy));
        let key = self.start.instance(entry.instance).map_or("", |instance| &instance.key);
        [name, &copy.to_string(), &part, key, change.word(), &entry.occurrence.to_string()].join("\n")
    }

    pub fn timing(&self, entry: &Entry) -> Timing {
        if matches!(entry.change, Change::Holds | Change::IsSuspended) {
            return Timing::At(Deadline { at: self.offset + entry.at.at, ..entry.at });
        }
        let begins = matches!(entry.change, Change::Opens | Change::Suspends | Change::Resumes);
        self.timing_of(entry.at, begins)
    }

    /// What begins just after the end of a day is said to begin with the next.
    fn timing_of(&self, moment: Deadline, begins: bool) -> Timing {
        let moment = Deadline { at: self.offset + moment.at, ..moment };
        let day_ending_at = |time: Time| {
            let calendar = self.calendar?;
            calendar.date_of(time).filter(|&date| calendar.end_of(date) == time)
        };
        let ended = day_ending_at(moment.at)
            .or_else(|| day_ending_at(moment.at - NANOSECOND).filter(|_| begins || !moment.inclusive));
        match ended {
            Some(date) if begins => date.tomorrow().map_or(Timing::At(moment), Timing::DayBegins),
            Some(date) => Timing::DayEnds(date),
            None => Timing::At(moment),
        }
    }

    /// `time` counts from the start of the run.
    pub fn time_text(&self, time: Time) -> String {
        match self.calendar {
            Some(calendar) => calendar.moment_text(self.offset + time),
            None => (self.offset + time).literal(self.snapshot.contract.network.has_units).to_string(),
        }
    }

    /// The day and the time of day of an entry. A run with no dates has only the first.
    pub fn day_and_time(&self, entry: &Entry) -> (String, String) {
        match self.timing(entry) {
            Timing::DayBegins(date) => (date_text(date), "start of day".to_owned()),
            Timing::DayEnds(date) => (date_text(date), "end of day".to_owned()),
            Timing::At(moment) => {
                let text = self.time_text(entry.at.at);
                let day =
                    self.calendar.and_then(|calendar| calendar.date_of(moment.at)).map_or(text.clone(), date_text);
                let time = text.strip_prefix(&day).unwrap_or_default().trim_start();
                let is_strict = !moment.inclusive && matches!(entry.change, Change::FallsDue | Change::Closes);
                let time = match (is_strict, time) {
                    (false, _) => time.to_owned(),
                    (true, "") => "just before".to_owned(),
                    (true, _) => format!("before {time}"),
                };
                (day, time)
            }
        }
    }

    /// "by the end of Fri 1 Jan 2027", with `word` for a moment that is included.
    fn phrase(&self, word: &str, moment: Deadline) -> String {
        match self.timing_of(moment, false) {
            Timing::DayEnds(date) => format!("{word} the end of {}", date_text(date)),
            _ if moment.inclusive || word == "until" => format!("{word} {}", self.time_text(moment.at)),
            _ => format!("before {}", self.time_text(moment.at)),
        }
    }

    fn norm_text(&self, norm: NormId) -> String {
        let contract = &self.snapshot.contract;
        let written = contract.norm(norm);
        if contract.origins[norm.automaton].is_implied {
            return format!("{} must not {}", contract.party(written.event()), contract.action(written.event()));
        }
        written.text.to_owned()
    }

    /// What `act` does to an automaton when its test holds.
    fn effect(&self, id: AutomatonId, act: Event) -> String {
        let contract = &self.snapshot.contract;
        let origin = &contract.origins[id];
        let mut from_idle = contract.network[id].states[Lifecycle::IDLE].transitions.iter();
        match origin.lifecycle() {
            None => format!("moves the clause {}", origin.name),
            Some(_) if from_idle.any(|line| line.triggers.contains(&Trigger::Event(act))) => {
                format!("starts {}", origin.name)
            }
            Some(_) => format!("ends {}", origin.name),
        }
    }

    fn heading(&self, entry: &Entry) -> &'static str {
        let norm = match entry.subject {
            Subject::Norm(norm) => Some(self.snapshot.contract.network.norm(norm)),
            _ => None,
        };
        let modality = norm.map(|norm| norm.modality);
        // A duty with a `when` cannot be suspended, but its window can be shut.
        let has_window = norm.is_some_and(|norm| norm.modality == Modality::Must && !norm.when.is_true());
        match (entry.change, entry.subject, modality) {
            (Change::Missed, ..) => "missed",
            (Change::IsSuspended, Subject::Contract, _) => "terminated",
            (Change::Holds, _, Some(Modality::Must)) => "owes",
            (Change::Holds, _, Some(Modality::May)) => "may",
            (Change::Holds, _, Some(Modality::MustNot)) => "must not",
            (Change::Holds, _, None) => "running",
            (Change::IsSuspended | Change::Suspends, ..) if has_window => "too early",
            (Change::IsSuspended | Change::Suspends, ..) => "suspended",
            (Change::Resumes, ..) if has_window => "opens",
            (Change::Resumes, ..) => "resumes",
            (Change::FallsDue, ..) => "due",
            (Change::Renews, Subject::Period(id), _) if self.can_renew(id) => "renews",
            (Change::Renews, ..) => "restarts",
            (Change::Opens, _, Some(Modality::Must)) => "arises",
            (Change::Opens, Subject::Chance(..), _) | (Change::Opens, _, Some(Modality::May)) => "opens",
            (Change::Opens, ..) => "starts",
            (Change::Closes, Subject::Contract, _) => "terminates",
            (Change::Closes, Subject::Chance(..) | Subject::Renewal(..), _) => "last chance",
            (Change::Closes, _, Some(Modality::Must)) => "called off",
            (Change::Closes, _, Some(Modality::May)) => "closes",
            (Change::Closes, ..) => "ends",
        }
    }

    fn can_renew(&self, period: AutomatonId) -> bool {
        self.snapshot.contract.origins[period].lifecycle().is_some_and(|lifecycle| !lifecycle.renews.is_false())
    }

    fn remarks(&self, entry: &Entry) -> Vec<String> {
        let contract = &self.snapshot.contract;
        let mut remarks = Vec::new();
        match (entry.change, entry.since, entry.until) {
            (Change::Missed, ..) => remarks.push(format!("was due {}", self.phrase("by", entry.at))),
            (Change::FallsDue, Some(since), _) if since > self.as_of && since < entry.at.at => {
                remarks.push(match self.timing_of(Deadline::after(since), true) {
                    Timing::DayBegins(date) => format!("owed from {}", date_text(date)),
                    _ => format!("owed from {}", self.time_text(since)),
                });
            }
            (_, Some(_), Some(due)) => remarks.push(format!("due {}", self.phrase("by", due))),
            (Change::IsSuspended, None, Some(end)) => remarks.push(format!("closes {}", self.phrase("at", end))),
            (_, None, Some(end)) => remarks.push(self.phrase("until", end)),
            _ => {}
        }
        match entry.premise {
            Premise::None => {}
            Premise::Breach => remarks.push("only after a breach".to_owned()),
            Premise::NoBreach => remarks.push("only if earlier duties are met".to_owned()),
        }
        if !entry.depends_on.is_empty() {
            let facts = entry.depends_on.iter().map(|fact| &contract.declared.facts[fact.index()].name);
            remarks.push(format!("unsettled: it depends on {}", list(facts, "and")));
        }
        remarks
    }

    /// The label of an item, or the number in the `///` line above it, or else the label of its section.
    fn section(&self, id: AutomatonId) -> Option<SmolStr> {
        let contract = &self.snapshot.contract;
        let item = contract.item_of(id)?;
        let names = &contract.declared.place_names;
        let label = |item: &Item| names[names.find(&item.id.name)?].label.clone();
        label(item).or_else(|| clause_number(item.doc.as_ref()?)).or_else(|| label(contract.declared.section_of(item)?))
    }
}

impl Change {
    /// As JSON and CSV have it.
    pub fn word(self) -> &'static str {
        match self {
            Change::Missed => "missed",
            Change::Holds => "in-force",
            Change::IsSuspended => "not-in-force",
            Change::FallsDue => "due",
            Change::Closes => "closes",
            Change::Renews => "renews",
            Change::Opens => "opens",
            Change::Suspends => "suspends",
            Change::Resumes => "resumes",
        }
    }
}

impl Line<'_> {
    /// Its text, with its instance and its remarks.
    pub fn sentence(&self) -> String {
        let instance = self.instance.map(|(kind, key)| format!(" ({kind} {key})")).unwrap_or_default();
        let remarks: String = self.remarks.iter().map(|remark| format!("; {remark}")).collect();
        format!("{}{instance}{remarks}", self.text)
    }

    /// "5.1, renewal".
    pub fn citation(&self) -> String {
        let parts = self.section.as_deref().into_iter().chain([self.rule]).filter(|part| !part.is_empty());
        parts.collect::<Vec<_>>().join(", ")
    }
}
