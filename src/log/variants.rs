//! Cases that begin at the same time and have the same steps get the same verdict, so only the first is judged. In a
//! large log of dates, most cases are like an earlier one.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::Case;
use super::entries::Entry;
use super::keys::Key;
use crate::time::Time;

/// Longer cases are seldom alike.
const MOST_STEPS: usize = 8;
const MOST_KEPT: usize = 1_000;

/// It is given cases in the order of their starts, and keeps only those of the latest.
#[derive(Default)]
pub(super) struct Variants {
    start: Option<Time>,
    /// By the hash of their steps.
    known: FxHashMap<u64, (Vec<Entry>, Case)>,
}

impl Variants {
    /// None for a case that is not worth keeping, or whose verdict depends on more than its steps.
    #[inline]
    pub fn hash(&mut self, entries: &[Entry]) -> Option<u64> {
        if self.start.replace(entries[0].time) != Some(entries[0].time) {
            if !self.known.is_empty() {
                self.known.clear();
            }
            return None;
        }
        let is_plain = |entry: &Entry| entry.is_step() && entry.key == Key::NONE;
        if entries.len() > MOST_STEPS || !entries.iter().all(is_plain) || !entries.is_sorted_by_key(|entry| entry.time)
        {
            return None;
        }
        let mut hasher = FxHasher::default();
        entries.iter().for_each(|entry| (entry.time, entry.what).hash(&mut hasher));
        Some(hasher.finish())
    }

    /// The verdict on a case with the same steps, made that of this one.
    #[inline]
    pub fn find(&mut self, hash: u64, name: &str, entries: &[Entry]) -> Option<&Case> {
        let (known, case) = self.known.get_mut(&hash)?;
        if !known.iter().map(|it| (it.time, it.what)).eq(entries.iter().map(|it| (it.time, it.what))) {
            return None;
        }
        case.name = Some(name.into());
        for place in case.breaches.iter_mut().map(|breach| &mut breach.place).filter(|place| place.line.is_some()) {
            place.line = Some(entries[place.number - 1].line);
        }
        Some(case)
    }

    pub fn keep(&mut self, hash: u64, entries: &[Entry], case: &Case) {
        let names_other_lines = case.repeat.is_some() || !case.lost_starts.is_empty();
        if !names_other_lines && self.known.len() < MOST_KEPT {
            self.known.insert(hash, (entries.to_vec(), case.clone()));
        }
    }
}
