//! Which of the contract's events a log's names mean.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use super::{loose, quoted};
use crate::automata::Event;
use crate::contract::{Contract, Names};
use crate::wording;

/// Names in a contract are in this form.
pub fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

/// Whether a cell is how a database, R or pandas writes that it has no value.
pub fn is_null(cell: &str) -> bool {
    const NULLS: [&str; 10] = ["\\N", "NULL", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "None", "-"];
    cell.is_empty() || (cell.len() <= 4 && NULLS.iter().any(|null| null.eq_ignore_ascii_case(cell)))
}

/// Finds values by name: exactly, or else whatever the case, spacing and punctuation, if only one fits.
pub struct Spellings<T> {
    exact: FxHashMap<SmolStr, T>,
    /// None where several fit.
    loose: FxHashMap<String, Option<T>>,
}

impl<T: Copy + PartialEq> Spellings<T> {
    /// Of two that are spelt the same, the first counts.
    pub fn new<'n>(names: impl IntoIterator<Item = (&'n str, T)>) -> Spellings<T> {
        let mut spellings = Spellings { exact: FxHashMap::default(), loose: FxHashMap::default() };
        for (name, value) in names {
            spellings.exact.entry(composed(name).into()).or_insert(value);
            let fitting = spellings.loose.entry(loose(name)).or_insert(Some(value));
            *fitting = fitting.filter(|&other| other == value);
        }
        spellings.loose.remove("");
        spellings
    }

    pub fn find(&self, name: &str) -> Option<T> {
        self.find_exactly(name).or_else(|| *self.loose.get(&loose(name))?)
    }

    pub fn find_exactly(&self, name: &str) -> Option<T> {
        self.exact.get(&*composed(name)).copied()
    }
}

/// The index of the fact or kind that a flag names.
pub fn find_declared(declared: &Names, noun: &str, name: &str) -> Result<usize, String> {
    let names = || declared.iter().map(|it| it.name.as_str());
    Spellings::new(names().zip(0..)).find(name).ok_or_else(|| {
        let help = wording::nearest(name, names()).map_or(String::new(), |near| format!("; did you mean `{near}`?"));
        format!("the contract has no {noun} {}{help}", quoted(name))
    })
}

/// What a party and an action say together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Event(Event),
    /// An action of the contract, with no party.
    Action(u32),
    Wait,
    Undeclared,
}

pub struct Vocabulary<'c> {
    contract: &'c Contract,
    parties: Spellings<u32>,
    /// With the events that no party does.
    actions: Spellings<Meaning>,
    /// Those alone, since one may have the name of an action.
    events: Spellings<Meaning>,
    /// By action, the parties that the contract has do it.
    doers: Vec<SmallVec<[u32; 2]>>,
}

fn spelt(names: &Names) -> impl Iterator<Item = (&str, u32)> + Clone {
    // Labels come first, since they are written for logs.
    let labels = names.iter().zip(0..).filter_map(|(declared, index)| Some((declared.label.as_deref()?, index)));
    labels.chain(names.iter().zip(0..).map(|(declared, index)| (declared.name.as_str(), index)))
}

impl<'c> Vocabulary<'c> {
    pub fn new(contract: &'c Contract) -> Vocabulary<'c> {
        let declared = &contract.declared;
        let mut doers = vec![SmallVec::new(); declared.actions.len()];
        for event in
            contract.network.sound_automata().flat_map(|(_, automaton)| automaton.events()).filter(|it| it.has_party())
        {
            let doers: &mut SmallVec<_> = &mut doers[event.action as usize];
            if let Err(at) = doers.binary_search(&event.party) {
                doers.insert(at, event.party);
            }
        }
        let actions = spelt(&declared.actions).map(|(name, action)| (name, Meaning::Action(action)));
        let events =
            spelt(&declared.events).map(|(name, action)| (name, Meaning::Event(Event::new(Event::NOBODY, action))));
        Vocabulary {
            contract,
            parties: Spellings::new(spelt(&declared.parties)),
            actions: Spellings::new(actions.clone().chain(events.clone())),
            events: Spellings::new(events),
            doers,
        }
    }

    pub fn meaning(&self, party: &str, action: &str) -> Meaning {
        let found = self.actions.find(action);
        let is_wait = action.eq_ignore_ascii_case("wait");
        match (self.parties.find(party), found) {
            (None, _) if let Some(event) = self.events.find_exactly(action) => event,
            (Some(party), Some(Meaning::Action(action))) => Meaning::Event(Event::new(party, action)),
            (None, _) if is_wait && is_null(party) => Meaning::Wait,
            (None, Some(Meaning::Action(_))) if !is_null(party) => Meaning::Undeclared,
            (_, Some(meaning)) => meaning,
            (None, None) if is_null(party) => match action.split_once('.') {
                Some((party, action)) if self.parties.find(party).is_some() => self.meaning(party, action),
                _ => Meaning::Undeclared,
            },
            (_, None) => Meaning::Undeclared,
        }
    }

    /// Whether `action` is the word for a step that only sets facts.
    #[inline]
    pub fn is_set(&self, action: &str) -> bool {
        action.eq_ignore_ascii_case("set") && self.actions.find(action).is_none()
    }

    /// Whether the names are just as the contract has them.
    pub fn is_exact(&self, party: &str, action: &str) -> bool {
        let is_loose_party = self.parties.find_exactly(party) != self.parties.find(party);
        !is_loose_party && self.actions.find_exactly(action) == self.actions.find(action)
    }

    pub fn party(&self, name: &str) -> Option<u32> {
        self.parties.find(name)
    }

    /// The one party that the contract has do `action`. None if it has nobody do it, so that it makes no difference.
    pub fn only_doer(&self, action: u32) -> Result<Option<u32>, ()> {
        let has_kind = || self.contract.network.kind_of(Event::new(0, action)).is_some();
        match self.doers[action as usize][..] {
            // It still begins its instance, and for that any party will do.
            [] if has_kind() && !self.contract.declared.parties.is_empty() => Ok(Some(0)),
            [] => Ok(None),
            [party] => Ok(Some(party)),
            _ => Err(()),
        }
    }

    pub fn text(&self, meaning: Meaning) -> String {
        match meaning {
            Meaning::Event(event) => self.contract.event_text(event),
            Meaning::Action(action) => self.contract.declared.actions[action as usize].name.to_string(),
            Meaning::Wait | Meaning::Undeclared => "wait".into(),
        }
    }

    /// The actions that the contract has some party do, and its other events.
    pub fn all_used(&self) -> impl Iterator<Item = Meaning> {
        let actions = (0..).zip(&self.doers).filter(|(_, doers)| !doers.is_empty());
        let events = (0..self.contract.declared.events.len() as u32).map(|action| Event::new(Event::NOBODY, action));
        actions.map(|(action, _)| Meaning::Action(action)).chain(events.map(Meaning::Event))
    }

    /// Why `action` needs a party.
    pub fn several_doers(&self, action: u32) -> String {
        let declared = &self.contract.declared;
        let parties =
            self.doers[action as usize].iter().take(5).map(|&party| quoted(&declared.parties[party as usize].name));
        format!("{} can each do {}", wording::list(parties, "and"), quoted(&declared.actions[action as usize].name))
    }

    /// The event that these names most likely misspell.
    pub fn suggestion(&self, party: &str, action: &str) -> Option<String> {
        let declared = &self.contract.declared;
        let near = |name: &str, names: &'c Names| {
            // Where there is a label, a log that is near to the name means something else.
            let written = || names.iter().map(|it| it.label.as_deref().unwrap_or(&it.name));
            names.find(name).map(|index| names[index].name.as_str()).or_else(|| wording::nearest(name, written()))
        };
        let Some(action) = near(action, &declared.actions) else {
            return near(action, &declared.events).map(str::to_owned);
        };
        Some(if is_null(party) { action.to_owned() } else { format!("{}.{action}", near(party, &declared.parties)?) })
    }
}
