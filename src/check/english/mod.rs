//! Reads the resolved contract out in plain English, for hovers and reports. Knows nothing of any format.

mod conditions;
mod norms;
mod phrase;
#[cfg(test)]
mod tests;

use std::fmt;

use rustc_hash::FxHashMap;

use self::phrase::phrase;
pub use self::phrase::{Phrase, Piece};
use crate::automata::{AutomatonId, ENTRY, Modality, NormId, StateId, TransitionId};
use crate::calendar::CalendarLength;
use crate::contract::resolved::{Definition, LineCause, Start};
use crate::contract::{Claim, Contract, Symbol};
use crate::time::Time;
use crate::wording::count;

/// Puts the parts of one contract into words.
pub struct English<'c> {
    contract: &'c Contract,
    /// For each norm that has priority, those that give way to it.
    prevails_over: FxHashMap<NormId, Vec<NormId>>,
}

/// Whole sentences: the one that says what was written, and those that say what follows from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading {
    pub main: Phrase,
    /// In order of topic.
    pub remarks: Vec<(Topic, Phrase)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// What the words mean in this language, such as whether a repeat moves a deadline.
    Meaning,
    Suspension,
    Priority,
    Breach,
}

pub fn kind(modality: Modality) -> &'static str {
    match modality {
        Modality::Must => "obligation",
        Modality::MustNot => "prohibition",
        Modality::May => "permission",
    }
}

impl<'c> English<'c> {
    /// Reads every norm once, so keep it for all that is said of one contract.
    pub fn new(contract: &'c Contract) -> English<'c> {
        let mut prevails_over: FxHashMap<NormId, Vec<NormId>> = FxHashMap::default();
        for (automaton, origin) in contract.written() {
            // The two norms of a duty with a `by` are one as it is written.
            let count = if origin.is_clause() { origin.norms.len() } else { origin.norms.len().min(1) };
            for weaker in (0..count).map(|index| NormId { automaton, index }) {
                for &stronger in contract.gives_way_to(weaker).flat_map(|(_, norms)| norms) {
                    prevails_over.entry(stronger).or_default().push(weaker);
                }
            }
        }
        English { contract, prevails_over }
    }

    /// Nothing if the automaton is no period.
    pub fn period(&self, id: AutomatonId) -> Option<Reading> {
        let period = self.contract.provision_of(id)?.period()?;
        let mut main = self.for_each(id, phrase![self.start(&period.start), ", ", self.name(id), " runs"]);
        match &period.length {
            Some(length) => main.push(format!(" for {}", self.contract.spelt(length))),
            None if period.until.is_empty() => main.push(" for ever"),
            None => {}
        }
        if !period.until.is_empty() {
            let word = if period.length.is_some() { ", or until " } else { " until " };
            main.push(phrase![word, self.any_of(&period.until)]);
        }
        main.push(".");
        let mut remarks = Vec::new();
        if period.renews.is_true() {
            remarks.push(phrase!["It renews each time that it runs out."]);
        } else if !period.renews.is_false() {
            remarks.push(phrase!["It renews when it runs out, if at that moment ", self.holds(&period.renews), "."]);
        }
        if period.length.is_some() && period.start.delay.is_none() && !period.start.is_from_the_beginning() {
            remarks.push(phrase!["A repeat of its start makes it run afresh."]);
        }
        remarks.extend(self.mutuality(id));
        Some(Reading { main, remarks: remarks.into_iter().map(|remark| (Topic::Meaning, remark)).collect() })
    }

    /// The size and the start of a clause. [`English::norm`] and [`English::transition`] read its lines.
    pub fn clause(&self, id: AutomatonId) -> Phrase {
        let clause = &self.contract.network[id];
        let mut text =
            phrase![format!("{} and {}.", count(clause.states.len(), "state"), count(clause.norms.len(), "norm"))];
        if !clause.is_broken {
            text.push(phrase![" It starts in ", self.state(id, clause.initial), "."]);
        }
        text
    }

    pub fn transition(&self, clause: AutomatonId, id: TransitionId) -> Phrase {
        let contract = self.contract;
        let Some(line) = contract.line_of(clause, id) else { return Phrase::default() };
        let from = self.state(clause, id.state);
        let mut text = match &line.cause {
            LineCause::On(triggers) => phrase!["In ", from, ", when ", self.any_of(triggers)],
            LineCause::Timeout(ENTRY, length) => {
                phrase![format!("After more than {} in ", contract.spelt(length)), from]
            }
            LineCause::Timeout(clock, length) => {
                phrase!["In ", from, ", when ", self.clock(clause, *clock), " passes ", contract.spelt(length)]
            }
        };
        if !line.when.is_true() {
            text.push(phrase![", provided that ", self.condition(clause, &line.when)]);
        }
        let target = self.state(clause, line.target);
        text.push(match line.target == id.state {
            true => phrase![", the clause enters ", target, " afresh"],
            false => phrase![", the clause moves to ", target],
        });
        if !line.resets.is_empty() {
            let reset =
                |&(clock, value)| phrase![self.clock(clause, clock), format!(" to {}", contract.time_text(value))];
            text.push(phrase![" and sets ", Phrase::list(line.resets.iter().map(reset), "and")]);
        }
        phrase![text, "."]
    }

    /// Nothing if its test has an error.
    pub fn claim(&self, claim: &Claim) -> Option<Phrase> {
        let opening = match claim.is_never {
            true => "It claims that, as long as nothing is violated, it never comes about that ",
            false => "It claims that, with nothing violated, it can come about that ",
        };
        Some(phrase![opening, self.holds(claim.written.as_ref()?), "."])
    }

    /// When a calendar length runs out, and its shortest and longest span in the contract's calendar.
    pub fn calendar_length(&self, length: CalendarLength) -> Phrase {
        let end = match length {
            CalendarLength::Until(last) => {
                return format!("It runs out at the end of {}.", crate::calendar::date_text(last.date)).into();
            }
            CalendarLength::RollingDays(_) | CalendarLength::RollingMonths { .. } => {
                return self.calendar_length(length.unrolled());
            }
            CalendarLength::CalendarDays(0) | CalendarLength::BusinessDays(0) => {
                "at the end of the day on which it starts"
            }
            CalendarLength::CalendarDays(_) | CalendarLength::BusinessDays(_) => {
                "at the end of its last day, not counting the day on which it starts"
            }
            CalendarLength::Months { days: 0, .. } => {
                "at the end of the day with the same number as the one on which it starts, or of that month's last day"
            }
            CalendarLength::Months { .. } => "at the end of a day: the months are counted first, and then the days",
            CalendarLength::BusinessSeconds(_) => "once that much of the business days' hours has passed",
            CalendarLength::NextEndOfMonths(_) => "at the end of the last day",
        };
        let (shortest, longest) = self.contract.network.calendar.span(length);
        // A day ends a nanosecond before midnight, which is of no interest here.
        let [shortest, longest] =
            [shortest, longest].map(|time: Time| (time - Time::MILLISECOND).round_up_to(Time::ONE));
        let span = match longest >= crate::calendar::NEVER - Time::ONE {
            true => format!("at least {}", shortest.literal(true)),
            false => format!("between {} and {}", shortest.literal(true), longest.literal(true)),
        };
        let rolling = match self.contract.network.calendar.as_allowed(length).rolls() {
            true => " As a deadline, the time of a norm or a delay, it then rolls forward from a day off.",
            false => "",
        };
        format!("It runs out {end}. Depending on when it starts, it lasts {span}.{rolling}").into()
    }

    /// `sentence`, after "For each invoice:" if the automaton is of a kind.
    fn for_each(&self, id: AutomatonId, sentence: Phrase) -> Phrase {
        match self.contract.network[id].kind {
            Some(kind) => phrase!["For each ", self.kind_name(kind), ": ", sentence],
            None => sentence,
        }
    }

    /// "From the start", "Once …" or "30d after …".
    fn start(&self, start: &Start) -> Phrase {
        let mut text = match &start.delay {
            _ if start.is_from_the_beginning() => return "From the start".into(),
            Some(delay) => phrase![self.contract.spelt(delay), " after ", self.any_of(&start.triggers)],
            None => phrase!["Once ", self.any_of(&start.triggers)],
        };
        if !start.test.is_true() {
            text.push(phrase![", if at that moment ", self.holds(&start.test)]);
        }
        text
    }

    /// The name of the rule, period or clause that an automaton belongs to.
    fn name(&self, id: AutomatonId) -> Piece {
        let name = &self.contract.origins[id].name;
        let symbol = self.contract.declared.place_named(name).map_or(Symbol::Automaton(id), |place| place.symbol());
        Piece::Name(name.clone(), symbol)
    }

    /// The same, and for a copy of a mutual rule or period, who has which role in it.
    fn copy_name(&self, id: AutomatonId) -> Phrase {
        match self.cast(id) {
            Some(cast) => phrase![self.name(id), " (with ", cast, ")"],
            None => self.name(id).into(),
        }
    }

    /// "`Buyer` as `Defaulter` and `Seller` as `Innocent`". Nothing unless the automaton is of a mutual item.
    fn cast(&self, id: AutomatonId) -> Option<Phrase> {
        let declared = &self.contract.declared;
        let cast = &declared.expansion_of(id)?.cast;
        let part = |&(role, party): &(usize, u32)| {
            let party = Piece::Name(declared.parties[party as usize].name.clone(), Symbol::Party(party as usize));
            phrase![party, " as ", Piece::Name(declared.roles[role].name.clone(), Symbol::Role(role))]
        };
        if cast.is_empty() { None } else { Some(Phrase::list(cast.iter().map(part), "and")) }
    }

    fn mutuality(&self, id: AutomatonId) -> Option<Phrase> {
        Some(phrase!["This is with ", self.cast(id)?, ". It holds likewise however the roles are filled."])
    }

    /// Whether it is the prohibition that an `only` implies.
    fn is_implied(&self, id: NormId) -> bool {
        self.contract.origins[id.automaton].is_implied
    }

    /// What a named event or condition stands for. Nothing if it has an error.
    pub fn definition(&self, index: usize) -> Option<Phrase> {
        match &self.contract.declared.definitions[index] {
            Definition::Event(triggers) => Some(phrase!["It occurs when ", self.any_of(triggers), "."]),
            Definition::Condition(test) => Some(phrase!["It holds while ", self.holds(test), "."]),
            Definition::Broken => None,
        }
    }

    /// What `terminates on` says, if the contract has that line.
    pub fn termination(&self) -> Option<Phrase> {
        let triggers = self.any_of(&self.contract.declared.termination.as_ref()?.triggers);
        let effects = ". Prohibitions and rights then end, and no rule starts any more. What is owed stays owed. A rule \
                       is exempt if it is surviving, or if termination is what starts it.";
        Some(phrase!["The contract terminates when first ", triggers, effects])
    }

    fn state(&self, clause: AutomatonId, state: StateId) -> Piece {
        let name = self.contract.origins[clause].states.get(state).map(|state| state.name.clone());
        Piece::Name(name.unwrap_or_default(), Symbol::State(clause, state))
    }
}

impl Reading {
    /// The remarks on one topic, as a paragraph.
    pub fn on(&self, topic: Topic) -> Option<Phrase> {
        let mut remarks = self.remarks.iter().filter(|remark| remark.0 == topic).map(|remark| remark.1.clone());
        let first = remarks.next()?;
        Some(remarks.fold(first, |paragraph, remark| phrase![paragraph, " ", remark]))
    }
}

/// One paragraph.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.main)?;
        self.remarks.iter().try_for_each(|(_, remark)| write!(f, " {remark}"))
    }
}
