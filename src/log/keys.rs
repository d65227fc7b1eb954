//! The keys that a row gives, and what it says of their instances.

use smallvec::SmallVec;
use smol_str::format_smolstr;

use super::entries::What;
use super::name_table::NameList;
use super::names::{composed, is_null};
use super::read::{Columns, Row, Slot, lists};
use super::time::Unread;
use super::{Options, quoted};
use crate::automata::KindId;
use crate::contract::Contract;

const SEPARATORS: &str = ",;|";

/// A key as it stands in one row. It counts from 1 in [`Keys::texts`], and the default is no key.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Key(pub u32);

pub struct Keys<'c> {
    contract: &'c Contract,
    /// By kind.
    pub slots: Vec<Slot>,
    pub rows_are_instances: bool,
    separators: Vec<char>,
    /// Those of all rows so far, or in a stream those of the latest.
    pub texts: NameList,
    /// By kind, those of the latest row, if it has needed them.
    pub of_row: Vec<SmallVec<[Key; 4]>>,
    /// The facts and labels that the latest row gives to its instances.
    pub attributes: Vec<(Key, What)>,
    /// The first cell that was cut at a separator, and its line.
    pub first_split: Option<(String, u64)>,
}

impl Key {
    pub const NONE: Key = Key(0);
}

impl<'c> Keys<'c> {
    pub fn new(contract: &'c Contract, columns: &Columns, options: &Options) -> Keys<'c> {
        Keys {
            contract,
            slots: (0..columns.kinds.len()).map(|kind| columns.key_slot(kind)).collect(),
            rows_are_instances: columns.rows_are_instances,
            separators: options.key_separators.as_deref().unwrap_or(SEPARATORS).chars().collect(),
            texts: NameList::default(),
            of_row: vec![SmallVec::new(); columns.kinds.len()],
            attributes: Vec::new(),
            first_split: None,
        }
    }

    #[inline]
    pub fn text(&self, key: Key) -> &str {
        self.texts.get(key.0 - 1)
    }

    /// Fills [`Keys::of_row`] for one kind.
    #[inline]
    pub fn read(&mut self, row: &Row<'_>, kind: KindId) {
        let slot = self.slots[kind.index()];
        let cell = row.slot(slot);
        let keys = &mut self.of_row[kind.index()];
        let mut add = |text: &str| keys.push(Key(self.texts.push(&composed(text)) + 1));
        if self.rows_are_instances && row.found.slot_name(slot).is_none() {
            add(&format_smolstr!("line {}", row.line));
        } else if let Some(items) = lists::items(cell) {
            items.iter().for_each(|item| add(item));
        } else if cell.contains(&self.separators[..]) {
            cell.split(&self.separators[..]).map(str::trim).filter(|item| !item.is_empty()).for_each(add);
            self.first_split.get_or_insert_with(|| (cell.into(), row.line));
        } else if !is_null(cell) {
            add(cell);
        }
    }

    /// Why a row whose event is of `kind` has no key.
    #[cold]
    pub fn lack(&self, row: &Row<'_>, kind: KindId, event: &str) -> Unread {
        let name = self.contract.declared.kind_name(kind);
        match row.found.slot_name(self.slots[kind.index()]) {
            Some(column) => {
                Unread::Invalid(format!("{event} is for each {name}, but this row has no key in {}", quoted(column)))
            }
            None => Unread::Lacking(format!(
                "{event} is for each {name}, but the log has no column such as `{name}` or `{name} id` to say which; name \
                 it with `--key {name}=COLUMN`"
            )),
        }
    }
}
