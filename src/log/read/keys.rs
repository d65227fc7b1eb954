//! The columns of a log that has no header, which show themselves key by key.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::columns::{Columns, Found, Slot};
use super::rows::RowWriter;
use crate::log::Borrowed;

/// Keys beyond these are looked up afresh each time, so that a log of endless keys takes no memory.
pub const KEYS_KEPT: usize = 10_000;

pub type Slots = SmallVec<[Slot; 2]>;

/// Once a slot has a key it keeps it, so that all rows are read alike.
pub struct Keys {
    pub columns: Columns,
    pub found: Found,
    known: IndexMap<SmolStr, Slots, FxBuildHasher>,
}

impl Keys {
    pub fn new(columns: Columns, found: Found) -> Keys {
        Keys { columns, found, known: IndexMap::default() }
    }

    #[inline]
    pub fn known(&self, key: &str) -> Option<&Slots> {
        self.known.get(&Borrowed(key))
    }

    pub fn slots(&self, key: &str) -> Slots {
        self.known(key).cloned().unwrap_or_else(|| self.found.slots_of(key).collect())
    }

    /// Gives a slot another key, or none.
    pub fn rename(&mut self, slot: Slot, key: Option<String>, rows: &mut RowWriter) {
        self.found.set(slot, key);
        rows.set_found(&self.found);
        self.known.clear();
    }

    /// Takes note of keys that stand together.
    pub fn learn(&mut self, keys: &[&str], rows: &mut RowWriter) -> Result<(), String> {
        let before = self.found.clone();
        self.columns.choose(keys, &mut self.found)?;
        if self.found != before {
            rows.set_found(&self.found);
            self.known.clear();
        }
        for &key in keys.iter().take(KEYS_KEPT.saturating_sub(self.known.len())) {
            self.known.insert(key.into(), self.found.slots_of(key).collect());
        }
        Ok(())
    }
}
