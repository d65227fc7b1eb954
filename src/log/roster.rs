//! The instances of one case, by their keys.

use std::collections::VecDeque;

use hashbrown::HashTable;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::is_same;
use super::name_table::short_hash;
use crate::automata::{FactId, Instance, KindId, Value};
use crate::run::Applied;
use crate::time::Time;

#[derive(Clone, Debug)]
pub struct InstanceRecord {
    pub kind: KindId,
    pub key: SmolStr,
    /// The time of the first step that names it. None if no step does, or if it has been forgotten.
    pub start: Option<Time>,
    /// As [`super::Case::labels`].
    pub labels: Vec<SmolStr>,
    /// The norms of its kind that have applied, once the case is finished.
    pub applied: SmallVec<[Applied; 1]>,
    /// The values that the log gives, each with its line.
    pub(super) facts: SmallVec<[(Value, FactId, u32); 1]>,
    /// It is as good as new.
    pub(super) is_finished: bool,
    /// It waits in [`Roster::finished`].
    is_queued: bool,
    /// A breach names it, so it is never forgotten.
    pub(super) is_kept: bool,
}

#[derive(Default)]
pub(super) struct Roster {
    /// By [`Instance::index`].
    pub records: Vec<InstanceRecord>,
    /// The hash of each key, and its instance.
    numbers: HashTable<(u32, Instance)>,
    /// Those that may be forgotten, the longest finished first.
    finished: VecDeque<Instance>,
    free: Vec<Instance>,
    /// To how many of the forgotten instances each norm applied.
    pub forgotten: Vec<(Applied, usize)>,
}

/// The table reads both the lowest and the highest bits.
fn long_hash(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl InstanceRecord {
    pub(super) fn fact(&self, fact: FactId) -> Option<(Value, u32)> {
        self.facts.iter().find(|known| known.1 == fact).map(|&(value, _, line)| (value, line))
    }
}

impl Roster {
    #[inline]
    pub fn get(&mut self, instance: Instance) -> &mut InstanceRecord {
        &mut self.records[instance.0 as usize - 1]
    }

    /// Adds the instance if it is new.
    #[inline]
    pub fn number(&mut self, kind: KindId, key: &str) -> Instance {
        let hash = short_hash(key);
        let is_it = |&(other, instance): &(u32, Instance)| {
            let record = || &self.records[instance.0 as usize - 1];
            other == hash && record().kind == kind && is_same(&record().key, key)
        };
        if let Some(&(_, instance)) = self.numbers.find(long_hash(hash), is_it) {
            return instance;
        }
        let record = InstanceRecord {
            kind,
            key: key.into(),
            start: None,
            labels: Vec::new(),
            applied: SmallVec::new(),
            facts: SmallVec::new(),
            is_finished: false,
            is_queued: false,
            is_kept: false,
        };
        let instance = self.free.pop().unwrap_or(Instance::at(self.records.len()));
        match instance.index().and_then(|index| self.records.get_mut(index)) {
            Some(old) => *old = record,
            None => {
                // Most cases have one instance, or very many.
                self.records.reserve_exact(usize::from(self.records.is_empty()));
                self.records.push(record);
            }
        }
        self.numbers.insert_unique(long_hash(hash), (hash, instance), |entry| long_hash(entry.0));
        instance
    }

    pub fn note_finished(&mut self, instance: Instance) {
        let record = self.get(instance);
        record.is_finished = true;
        if !record.is_kept && !std::mem::replace(&mut record.is_queued, true) {
            self.finished.push_back(instance);
        }
    }

    /// An instance to forget, while more than `kept` are finished.
    pub fn next_to_forget(&mut self, kept: usize) -> Option<Instance> {
        while self.finished.len() > kept {
            let instance = self.finished.pop_front()?;
            let record = self.get(instance);
            record.is_queued = false;
            if record.is_finished && !record.is_kept {
                return Some(instance);
            }
        }
        None
    }

    /// Frees the key and the number, and keeps only the count of the norms that `applied` to it.
    pub fn forget(&mut self, instance: Instance, applied: &[Applied]) {
        for &applied in applied {
            match self.forgotten.iter_mut().find(|known| known.0 == applied) {
                Some((_, instances)) => *instances += 1,
                None => self.forgotten.push((applied, 1)),
            }
        }
        let record = self.get(instance);
        record.start = None;
        let hash = long_hash(short_hash(&record.key));
        if let Ok(entry) = self.numbers.find_entry(hash, |entry| entry.1 == instance) {
            entry.remove();
        }
        self.free.push(instance);
    }
}
