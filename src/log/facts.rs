//! The values of facts, as cells and `--fact` give them.

use std::sync::OnceLock;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::events::truth;
use super::names::{Spellings, find_declared, is_null};
use super::reach::Reach;
use super::read::{Columns, Found, Row, Slot, lists};
use super::time::{Unread, money};
use super::{Fault, Options, Times, is_same, quoted};
use crate::automata::{Domain, FactId, KindId, Test, Value};
use crate::contract::{Contract, FactValues};
use crate::wording::list;

const CURRENCIES_KEPT: usize = 1_000;

pub struct Facts<'c> {
    contract: &'c Contract,
    /// By fact.
    pub all: Vec<LogFact>,
    /// Entries hold indices into these.
    pub values: IndexSet<Value, FxBuildHasher>,
    /// The first few that the amounts of each fact have had.
    pub currencies: IndexSet<(FactId, SmolStr), FxBuildHasher>,
}

pub struct LogFact {
    pub id: FactId,
    pub is_changing: bool,
    pub kind: Option<KindId>,
    /// It is a date until which some length runs.
    pub is_date: bool,
    reach: OnceLock<Reach>,
    slots: [Slot; 2],
    listed: Spellings<Value>,
    /// That of `--fact`, for the cases that have no value of their own.
    pub default: Option<Value>,
    /// What the contract compares it with. Empty if its value makes no difference.
    constants: Vec<Value>,
    /// A value for each way in which those comparisons can come out. For a date, the latest and the earliest.
    pub representatives: Vec<Value>,
    /// The latest cell and its value, since a case's value tends to stand on each of its rows.
    latest: (String, u32),
}

pub type RowFacts = SmallVec<[(FactId, u32); 4]>;

impl LogFact {
    pub fn has_column(&self, found: &Found) -> bool {
        self.slots.iter().any(|&slot| found.slot_name(slot).is_some())
    }

    pub fn is_tested(&self) -> bool {
        self.is_date || !self.constants.is_empty()
    }

    /// Whether the contract cannot tell two values apart.
    pub fn are_alike(&self, first: Value, second: Value) -> bool {
        (!self.is_date || first == second)
            && self.constants.iter().all(|constant| first.cmp(constant) == second.cmp(constant))
    }
}

impl<'c> Facts<'c> {
    pub fn new(contract: &'c Contract, columns: &Columns, options: &Options) -> Result<Facts<'c>, Fault> {
        let mut constants = vec![Vec::new(); contract.network.facts.len()];
        for (_, automaton) in contract.network.sound_automata().filter(|_| !contract.network.facts.is_empty()) {
            automaton.for_each_test(&mut |test| {
                if let Test::Fact(fact, _, constant) = test {
                    constants[fact.index()].push(constant);
                }
            });
        }
        let mut facts =
            Facts { contract, all: Vec::new(), values: IndexSet::default(), currencies: IndexSet::default() };
        for (index, (fact, mut constants)) in contract.network.facts.iter().zip(constants).enumerate() {
            let listed = match &contract.declared.fact_values[index] {
                FactValues::Listed(names) => &names[..],
                FactValues::YesOrNo | FactValues::Number | FactValues::Date => &[],
            };
            constants.sort_unstable();
            constants.dedup();
            let id = FactId(index as u32);
            let representatives = match fact.domain {
                Domain::Date => vec![Value::default(), Value::of_date(jiff::civil::date(1, 1, 2))],
                domain => domain.representatives(constants.clone()),
            };
            facts.all.push(LogFact {
                id,
                kind: fact.kind,
                is_date: fact.domain == Domain::Date && contract.network.reads_date(id),
                reach: OnceLock::new(),
                is_changing: fact.is_changing,
                slots: columns.attribute_slots(index),
                listed: Spellings::new(listed.iter().enumerate().map(|(at, it)| (it.name.as_str(), Value::listed(at)))),
                default: None,
                representatives,
                constants,
                latest: (String::new(), 0),
            });
        }
        for (name, text) in &options.facts {
            facts.set_default(name, text, options).map_err(|message| Fault::whole(format!("`--fact`: {message}")))?;
        }
        Ok(facts)
    }

    fn set_default(&mut self, name: &str, text: &str, options: &Options) -> Result<(), String> {
        let index = find_declared(&self.contract.declared.facts, "fact", name)?;
        let mut times = Times::new(&options.spelling, None, None);
        times.settle();
        let value = self.value(index, text, &mut times).map_err(Unread::message)?;
        let value = value.ok_or_else(|| self.wrong_value(self.all[index].id, text))?;
        match *self.all[index].default.get_or_insert(value) == value {
            true => Ok(()),
            false => Err(format!("{} is given two values", quoted(name))),
        }
    }

    pub fn name(&self, fact: FactId) -> &'c str {
        &self.contract.declared.facts[fact.index()].name
    }

    pub fn reach(&self, fact: FactId) -> &Reach {
        self.all[fact.index()].reach.get_or_init(|| Reach::of(fact, &self.contract.network))
    }

    /// Refuses a log that says nothing of a fact on which verdicts depend.
    pub fn check_columns(&self, found: &Found) -> Result<(), Fault> {
        let is_unknown = |fact: &&LogFact| fact.is_tested() && fact.default.is_none() && !fact.has_column(found);
        let unknown: Vec<&LogFact> = self.all.iter().filter(is_unknown).collect();
        let Some(first) = unknown.first() else { return Ok(()) };
        Err(Fault::whole(format!(
            "the log has no column for the {0} {1}; name {2} column with `--fact-column`, or give {2} value with a flag \
             such as `--fact {3}={4}`",
            if unknown.len() == 1 { "fact" } else { "facts" },
            list(unknown.iter().map(|fact| quoted(self.name(fact.id))), "and"),
            if unknown.len() == 1 { "its" } else { "each" },
            self.name(first.id),
            if first.is_date { "2026-03-31".into() } else { self.contract.value_text(first.id, Value::default()) },
        )))
    }

    /// Each value that the row gives, as an index into [`Facts::values`]. `position` is that of the case, or of the
    /// instance of `kind`, among those that the row lists.
    #[inline]
    pub fn read(
        &mut self,
        row: &Row<'_>,
        (kind, position): (Option<KindId>, usize),
        times: &mut Times,
        read: &mut RowFacts,
    ) -> Result<(), Unread> {
        for index in 0..self.all.len() {
            if self.all[index].kind != kind {
                continue;
            }
            // The value of the case comes first, so that the row's own can change it.
            let cells = self.all[index].slots.map(|slot| lists::part(row.slot(slot), position));
            for cell in cells.into_iter().rev().filter(|it| !it.is_empty()) {
                if !is_same(&self.all[index].latest.0, cell) {
                    let Some(value) = self.value(index, cell, times)? else { continue };
                    let latest = &mut self.all[index].latest;
                    cell.clone_into(&mut latest.0);
                    latest.1 = self.values.insert_full(value).0 as u32;
                }
                read.push((self.all[index].id, self.all[index].latest.1));
            }
        }
        Ok(())
    }

    fn value(&mut self, index: usize, cell: &str, times: &mut Times) -> Result<Option<Value>, Unread> {
        let id = self.all[index].id;
        let value = match self.contract.declared.fact_values[index] {
            FactValues::YesOrNo => truth(cell).map(|is_so| if is_so { Value::YES } else { Value::NO }),
            FactValues::Number => match times.read_number(cell)? {
                Some(number) => Some(Value(number)),
                None => self.amount(id, cell, times)?,
            },
            FactValues::Date => times.read_day(cell)?.map(Value::of_date),
            FactValues::Listed(_) => self.all[index].listed.find(cell),
        };
        if value.is_none() && !is_null(cell) { Err(self.wrong_value(id, cell).into()) } else { Ok(value) }
    }

    fn amount(&mut self, fact: FactId, cell: &str, times: &mut Times) -> Result<Option<Value>, Unread> {
        let Some(amount) = money::amount(cell) else { return Ok(None) };
        let Some(number) = times.read_number(amount.digits)? else { return Ok(None) };
        if !amount.currency.is_empty() && self.currencies.len() < CURRENCIES_KEPT {
            self.currencies.insert((fact, amount.currency.into()));
        }
        Ok(Some(Value(if amount.is_negative { -number } else { number })))
    }

    fn wrong_value(&self, fact: FactId, cell: &str) -> String {
        let values = match &self.contract.declared.fact_values[fact.index()] {
            FactValues::YesOrNo => "`yes` or `no`".into(),
            FactValues::Number => "a number".into(),
            FactValues::Date => "a date".into(),
            FactValues::Listed(names) => list(names.iter().take(20).map(|value| quoted(&value.name)), "or"),
        };
        format!("{} is no value of the fact `{}`, which is {values}", quoted(cell), self.name(fact))
    }
}
