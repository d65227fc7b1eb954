//! What a row says happened, and how many rows said what.

use indexmap::{Equivalent, IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::entries::What;
use super::names::{Meaning, Vocabulary, is_null};
use super::read::{COMPLETE, Column, Row};
use super::{Options, is_same, quoted};
use crate::automata::{Event, Modality};
use crate::contract::Contract;
use crate::limits;

/// Beyond these, names are looked up afresh each time, so that a log of endless names takes no memory.
const NAMES_KEPT: usize = 100_000;
const STAGES_KEPT: usize = 20;

pub struct Events<'c> {
    pub vocabulary: Vocabulary<'c>,
    /// The values of the lifecycle column that make a row an event.
    stages: Vec<String>,
    /// By party and action, as written.
    seen: IndexMap<(SmolStr, SmolStr), Seen, FxBuildHasher>,
    /// The party, if any, that each resource, role or group names.
    hinted_parties: FxHashMap<SmolStr, Option<u32>>,
    /// The events that meet some obligation.
    owed: FxHashSet<Event>,
    /// The first few stages at which a row was no event.
    pub other_stages: IndexSet<SmolStr, FxBuildHasher>,
    pub counts: Counts,
}

#[derive(Clone, Copy)]
struct Seen {
    meaning: Meaning,
    rows: u64,
    first_line: u64,
    /// Those of its rows that are at another stage of the lifecycle.
    other_stage: u64,
}

/// Of rows.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    /// Those with an event of the contract. The next four are among them.
    pub matched: u64,
    pub attempts: u64,
    /// The attempts that are marked `1`, as a first try would be.
    pub attempts_marked_one: u64,
    pub party_inferred: u64,
    pub party_hinted: [u64; 3],
    /// Also those whose names were too many to keep.
    pub undeclared: u64,
    /// Those with an event of the contract at another stage of its lifecycle.
    pub other_stage: u64,
}

/// An event that the contract does not declare.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Undeclared {
    pub event: String,
    pub rows: u64,
    pub first_line: u64,
    pub suggestion: Option<String>,
}

/// Hashes as the pair of owned names does.
#[derive(Hash)]
struct Written<'a>(&'a str, &'a str);

impl Equivalent<(SmolStr, SmolStr)> for Written<'_> {
    #[inline]
    fn equivalent(&self, key: &(SmolStr, SmolStr)) -> bool {
        is_same(self.1, &key.1) && is_same(self.0, &key.0)
    }
}

pub const HINTS: [Column; 3] = [Column::Resource, Column::Role, Column::Group];

fn event_text(party: &str, action: &str) -> String {
    if is_null(party) { action.to_owned() } else { format!("{party}.{action}") }
}

impl<'c> Events<'c> {
    pub fn new(contract: &'c Contract, options: &Options) -> Events<'c> {
        let usual = || COMPLETE.map(str::to_owned).to_vec();
        let obligations = contract.network.norms().filter(|(_, norm)| norm.modality == Modality::Must);
        Events {
            vocabulary: Vocabulary::new(contract),
            stages: if options.lifecycle.is_empty() { usual() } else { options.lifecycle.clone() },
            seen: IndexMap::default(),
            hinted_parties: FxHashMap::default(),
            owed: obligations.flat_map(|(_, norm)| norm.events.iter().copied()).collect(),
            other_stages: IndexSet::default(),
            counts: Counts::default(),
        }
    }

    /// Whether it is an act that some obligation asks for.
    pub fn is_owed(&self, what: What) -> bool {
        matches!(what, What::Event(event) if self.owed.contains(&event))
    }

    #[inline]
    pub fn read(&mut self, row: &Row<'_>, party: &str, action: &str) -> Result<What, String> {
        let meaning = match self.seen.get_mut(&Written(party, action)) {
            Some(seen) => {
                seen.rows += 1;
                seen.meaning
            }
            None => self.first_seen(party, action, row.line)?,
        };
        let is_attempt = !row.get(Column::Attempt).is_empty() && is_attempt(row)?;
        let event = match meaning {
            Meaning::Undeclared | Meaning::Wait => {
                self.counts.undeclared += u64::from(meaning == Meaning::Undeclared);
                return Ok(What::Wait);
            }
            _ if !self.is_event_stage(row.get(Column::Lifecycle)) => {
                self.counts.other_stage += 1;
                if let Some(seen) = self.seen.get_mut(&Written(party, action)) {
                    seen.other_stage += 1;
                }
                let stage = row.get(Column::Lifecycle);
                if self.other_stages.len() < STAGES_KEPT && !self.other_stages.contains(stage) {
                    self.other_stages.insert(stage.into());
                }
                return Ok(What::Wait);
            }
            Meaning::Event(event) => Some(event),
            Meaning::Action(action) => self.party_of(action, row)?.map(|party| Event::new(party, action)),
        };
        if is_attempt && event.is_some_and(|event| !event.has_party()) {
            return Err(format!("no party does {}, so it cannot be a blocked attempt", quoted(action)));
        }
        self.counts.matched += 1;
        if is_attempt {
            self.counts.attempts += 1;
            self.counts.attempts_marked_one += u64::from(row.get(Column::Attempt).starts_with('1'));
        }
        Ok(event.map_or(What::Wait, if is_attempt { What::Attempt } else { What::Event }))
    }

    #[cold]
    fn first_seen(&mut self, party: &str, action: &str, line: u64) -> Result<Meaning, String> {
        if action.is_empty() {
            return Err("this row has no action".into());
        }
        let meaning = self.vocabulary.meaning(party, action);
        if self.seen.len() < NAMES_KEPT {
            self.seen
                .insert((party.into(), action.into()), Seen { meaning, rows: 1, first_line: line, other_stage: 0 });
        }
        Ok(meaning)
    }

    #[inline]
    fn is_event_stage(&self, stage: &str) -> bool {
        stage.is_empty()
            || self.stages.iter().any(|it| is_same(it, stage) || it.eq_ignore_ascii_case(stage) || it == "any")
            || is_null(stage)
    }

    /// A group is more often a department, with a code that may match a party by chance, so it only settles a choice.
    fn party_of(&mut self, action: u32, row: &Row<'_>) -> Result<Option<u32>, String> {
        let only_doer = self.vocabulary.only_doer(action);
        for (index, column) in HINTS.into_iter().enumerate() {
            let hint = row.get(column);
            if hint.is_empty() || (column == Column::Group && only_doer.is_ok()) {
                continue;
            }
            let party = self.hinted_parties.get(hint).copied().unwrap_or_else(|| {
                let party = self.vocabulary.party(hint);
                if self.hinted_parties.len() < NAMES_KEPT {
                    self.hinted_parties.insert(hint.into(), party);
                }
                party
            });
            if party.is_some() {
                self.counts.party_hinted[index] += 1;
                return Ok(party);
            }
        }
        self.counts.party_inferred += 1;
        only_doer.map_err(|()| {
            let help =
                if row.found.name(Column::Party).is_none() { "; name its column with `--party-column`" } else { "" };
            format!("this row has no party, and {}{help}", self.vocabulary.several_doers(action))
        })
    }

    /// Likely misspellings first, then the most frequent.
    pub fn undeclared(&self) -> Vec<Undeclared> {
        let undeclared = self.seen.iter().filter(|(_, seen)| seen.meaning == Meaning::Undeclared);
        let mut all: Vec<Undeclared> = Vec::new();
        for ((party, action), &Seen { rows, first_line, .. }) in undeclared.take(limits::UNDECLARED_EVENTS_KEPT) {
            let suggestion = self.vocabulary.suggestion(party, action);
            all.push(Undeclared { event: event_text(party, action), rows, first_line, suggestion });
        }
        all.sort_by_key(|it| (it.suggestion.is_none(), std::cmp::Reverse(it.rows), it.event.clone()));
        all
    }

    /// The names in the contract that no row has. Nothing if the log has too many names to tell.
    pub fn unseen(&self) -> impl Iterator<Item = String> {
        let whoever_does_it = |seen: &Seen| match seen.meaning {
            Meaning::Event(event) if event.has_party() => Meaning::Action(event.action),
            meaning => meaning,
        };
        let seen: FxHashSet<Meaning> = self.seen.values().map(whoever_does_it).collect();
        let unseen = self.vocabulary.all_used().filter(move |it| !seen.contains(it) && self.seen.len() < NAMES_KEPT);
        unseen.map(|meaning| self.vocabulary.text(meaning))
    }

    /// The events of the contract that the log has, but only at other stages of the lifecycle.
    pub fn never_complete(&self) -> impl Iterator<Item = String> {
        let complete: FxHashSet<Meaning> =
            self.seen.values().filter(|seen| seen.other_stage < seen.rows).map(|seen| seen.meaning).collect();
        let never = self.seen.iter().filter(move |(_, seen)| !complete.contains(&seen.meaning));
        never.map(|((party, action), _)| event_text(party, action))
    }

    /// Each spelling that is not quite the contract's, with what it was taken for.
    pub fn loosely_matched(&self) -> impl Iterator<Item = (String, Meaning)> {
        let matched =
            self.seen.iter().filter(|(_, seen)| matches!(seen.meaning, Meaning::Event(_) | Meaning::Action(_)));
        let loose = matched.filter(|((party, action), _)| !self.vocabulary.is_exact(party, action));
        loose.map(|((party, action), seen)| (event_text(party, action), seen.meaning))
    }
}

fn is_attempt(row: &Row<'_>) -> Result<bool, String> {
    let cell = row.get(Column::Attempt);
    match truth(cell) {
        None if is_null(cell) => Ok(false),
        None if cell.eq_ignore_ascii_case("attempt") => Ok(true),
        None => Err(format!(
            "{} does not say whether this was a blocked attempt; write `true` or `false`, or if the column {} means \
             something else, ignore it with `--attempt-column ''`",
            quoted(cell),
            quoted(row.found.name(Column::Attempt).unwrap_or_default())
        )),
        Some(is_attempt) => Ok(is_attempt),
    }
}

pub fn truth(cell: &str) -> Option<bool> {
    // With the words that spreadsheets in other languages save.
    const YES: [&str; 14] =
        ["true", "1", "yes", "y", "t", "x", "1.0", "wahr", "vrai", "verdadero", "vero", "waar", "ja", "oui"];
    const NO: [&str; 12] = ["false", "0", "no", "n", "f", "0.0", "falsch", "faux", "falso", "onwaar", "nein", "non"];
    let is = |word: &&str| word.eq_ignore_ascii_case(cell);
    if NO.iter().any(is) { Some(false) } else { YES.iter().any(is).then_some(true) }
}
