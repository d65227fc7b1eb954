//! `--by`: what the cases are grouped by, and the group of each.

use std::cmp::Ordering;

use jiff::civil::Date;
use smol_str::{SmolStr, format_smolstr};

use super::entries::What;
use super::name_table::NameTable;
use super::names::{find_declared, is_null};
use super::read::{Attribute, Columns, Found, Row, Slot, lists};
use super::{Fault, Times, quoted};
use crate::automata::{FactId, KindId};
use crate::contract::Contract;
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Period {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

#[derive(Clone, Debug)]
pub struct Grouping {
    /// As the flag gives it.
    pub name: String,
    pub source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// That in which the case begins.
    Period(Period),
    Fact(FactId),
    Column,
}

/// Where the labels of cases, or of the instances of one kind, are read from.
pub struct LabelColumn {
    /// An index into [`Labels::groupings`].
    pub grouping: usize,
    pub kind: Option<KindId>,
    slots: [Slot; 2],
}

/// Reads the columns of `--by`.
#[derive(Default)]
pub struct Labels {
    pub groupings: Vec<Grouping>,
    pub columns: Vec<LabelColumn>,
    pub values: NameTable,
}

impl Period {
    pub const ALL: [Period; 5] = [Period::Day, Period::Week, Period::Month, Period::Quarter, Period::Year];

    pub fn word(self) -> &'static str {
        ["day", "week", "month", "quarter", "year"][self as usize]
    }

    /// The first day of the period in which `date` lies. Weeks begin on Monday.
    pub fn start(self, date: Date) -> Date {
        match self {
            Period::Day => date,
            Period::Week => date.saturating_sub(jiff::Span::new().days(date.weekday().to_monday_zero_offset())),
            Period::Month => date.first_of_month(),
            Period::Quarter => jiff::civil::date(date.year(), date.month() - (date.month() - 1) % 3, 1),
            Period::Year => date.first_of_year(),
        }
    }

    pub fn length(self) -> jiff::Span {
        let span = jiff::Span::new();
        [span.days(1), span.weeks(1), span.months(1), span.months(3), span.years(1)][self as usize]
    }

    /// Such as `2026-03` or `2026-W09`, which sort as the periods do.
    pub fn label(self, date: Date) -> SmolStr {
        match self {
            Period::Day => format_smolstr!("{date}"),
            Period::Week => format_smolstr!("{}", date.strftime("%G-W%V")),
            Period::Month => format_smolstr!("{}", date.strftime("%Y-%m")),
            Period::Quarter => format_smolstr!("{:04}-Q{}", date.year(), (date.month() + 2) / 3),
            Period::Year => format_smolstr!("{:04}", date.year()),
        }
    }
}

impl Labels {
    /// Adds the columns that `names` need to `columns`. A name is that of a fact, or else of a period, or else of a column.
    pub fn new(contract: &Contract, names: &[String], columns: &mut Columns) -> Labels {
        let mut labels = Labels::default();
        for name in names {
            let source = if let Ok(fact) = find_declared(&contract.declared.facts, "fact", name) {
                Source::Fact(FactId(fact as u32))
            } else if let Some(period) = Period::ALL.into_iter().find(|it| it.word().eq_ignore_ascii_case(name)) {
                Source::Period(period)
            } else {
                for kind in [None].into_iter().chain(contract.network.kinds.all().map(Some)) {
                    let slots = columns.attribute_slots(columns.attributes.len());
                    columns.attributes.push(Attribute { names: vec![name.clone()], kind: kind.map(KindId::index) });
                    labels.columns.push(LabelColumn { grouping: labels.groupings.len(), kind, slots });
                }
                Source::Column
            };
            labels.groupings.push(Grouping { name: name.clone(), source });
        }
        labels
    }

    /// `position` is that of the case, or of the instance of `kind`, among those that the row lists.
    #[inline]
    pub fn read(&mut self, row: &Row<'_>, (kind, position): (Option<KindId>, usize), mut add: impl FnMut(What)) {
        for (column, index) in self.columns.iter().zip(0..).filter(|(column, _)| column.kind == kind) {
            let cells = column.slots.map(|slot| lists::part(row.slot(slot), position));
            if let Some(cell) = cells.into_iter().rev().find(|cell| !cell.is_empty() && *cell != "\\N") {
                add(What::Label(index, self.values.number(cell)));
            }
        }
    }

    /// Refuses a grouping that the log cannot give.
    pub fn check(&self, found: &Found, times: &Times) -> Result<(), Fault> {
        for (index, Grouping { name, source }) in self.groupings.iter().enumerate() {
            let mut slots =
                self.columns.iter().filter(|column| column.grouping == index).flat_map(|column| column.slots);
            let why = match source {
                Source::Period(_) if times.is_dated() == Some(false) => {
                    "needs dates, but the log's times are durations"
                }
                Source::Column if slots.all(|slot| found.slot_name(slot).is_none()) => {
                    "names no column of the log, no fact of the contract, and none of `day`, `week`, `month`, \
                     `quarter` and `year`"
                }
                _ => continue,
            };
            return Err(Fault::whole(format!("{} {why}", quoted(&format!("--by {name}")))));
        }
        Ok(())
    }
}

impl Grouping {
    /// The label of what begins at `start`, if this is a period.
    pub fn period_label(&self, start: Time, times: &Times) -> Option<SmolStr> {
        let Source::Period(period) = self.source else { return None };
        Some(period.label(times.date_of(start)?))
    }
}

/// Numbers come first and by size, then texts, and last what stands for no value.
pub fn compare_labels(first: &[SmolStr], second: &[SmolStr]) -> Ordering {
    let compare = |(first, second): (&SmolStr, &SmolStr)| {
        let [one, other] = [first, second].map(|label| label.parse::<f64>().unwrap_or(f64::INFINITY));
        is_null(first).cmp(&is_null(second)).then(one.total_cmp(&other)).then(first.cmp(second))
    };
    first.iter().zip(second).map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
