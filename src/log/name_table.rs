//! Numbers for names, of which a log may have millions.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::is_same;

/// Texts that lie one after another in memory, numbered from 0.
#[derive(Default)]
pub struct NameList {
    text: String,
    ends: Vec<usize>,
}

/// Each name once, in order of first appearance.
#[derive(Default)]
pub struct NameTable {
    pub names: NameList,
    /// Each name's hash and number. With the hash at hand, growing the table reads no name.
    numbers: HashTable<(u32, u32)>,
}

impl NameList {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn push(&mut self, name: &str) -> u32 {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ends.len() as u32 - 1
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }
}

#[inline]
pub fn short_hash(name: &str) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

/// The table reads both the lowest and the highest bits.
pub fn long_hash(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl NameTable {
    #[inline]
    pub fn find(&self, name: &str) -> Option<u32> {
        let hash = short_hash(name);
        let is_it = |&(other, number): &(u32, u32)| other == hash && is_same(self.names.get(number), name);
        self.numbers.find(long_hash(hash), is_it).map(|found| found.1)
    }

    /// For a name that [`NameTable::find`] does not find.
    #[inline]
    pub fn add(&mut self, name: &str) -> u32 {
        let hash = short_hash(name);
        let number = self.names.push(name);
        self.numbers.insert_unique(long_hash(hash), (hash, number), |entry| long_hash(entry.0));
        number
    }

    pub fn number(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    /// Frees what only looking names up needs.
    pub fn close(&mut self) {
        self.numbers = HashTable::new();
    }
}
