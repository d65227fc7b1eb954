//! Remembers searches by the content of their slice, so that an edit costs only what it touches.
//!
//! A hit gives exactly what the search would, its cost included. Only kept [`Proofs`] make a result depend on earlier
//! edits, and they can only settle more.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::engine::{self, Cancelled, Findings, Query};
use super::proofs::Proofs;
use crate::automata::fingerprint;

/// How much may stay, in steps and goals, beyond twice what the latest analysis used. It makes undo free.
const SPARE: usize = 4096;

#[derive(Default)]
pub struct Cache {
    entries: Mutex<Entries>,
    pub(super) proofs: Option<Proofs>,
}

#[derive(Default)]
struct Entries {
    /// A search that ran out is filed under its allowance as well.
    by_key: FxHashMap<(u128, Option<u64>), Entry>,
    weight: usize,
}

struct Entry {
    findings: Arc<Findings>,
    weight: usize,
    is_fresh: bool,
}

impl Cache {
    /// It also keeps [`Proofs`], which take nothing from the budget. So an edited contract may have a pair settled
    /// for which a fresh check has no budget left.
    pub fn for_editing() -> Cache {
        Cache { proofs: Some(Proofs::default()), ..Cache::default() }
    }

    /// Answers `queries` on all cores, searching once for those that are alike. Also says for which it had to search.
    pub(super) fn explore(&self, queries: &[Query<'_>]) -> Result<Vec<(Arc<Findings>, bool)>, Cancelled> {
        let keys: Vec<(u128, u64)> =
            queries.par_iter().map(|query| (fingerprint(&query.problem), query.allowance)).collect();
        self.find_or_search(&keys, |index| engine::explore(queries[index]))
    }

    /// The same for any search. A key is the fingerprint of a problem, and its allowance.
    pub(super) fn find_or_search(
        &self,
        keys: &[(u128, u64)],
        search: impl Fn(usize) -> Result<Findings, Cancelled> + Sync,
    ) -> Result<Vec<(Arc<Findings>, bool)>, Cancelled> {
        let mut known = FxHashMap::default();
        let mut missing = Vec::new();
        for (index, &(key, allowance)) in keys.iter().enumerate() {
            known.entry((key, allowance)).or_insert_with(|| {
                let found = self.find(key, allowance);
                if found.is_none() {
                    missing.push(index);
                }
                found
            });
        }
        let searched: Vec<Findings> = missing.par_iter().map(|&index| search(index)).collect::<Result<_, _>>()?;
        for (&index, findings) in missing.iter().zip(searched) {
            let findings = Arc::new(findings);
            self.insert(keys[index], findings.clone());
            known.insert(keys[index], Some(findings));
        }
        let answer = |(index, key)| Some((known.get(key)?.clone()?, missing.binary_search(&index).is_ok()));
        Ok(keys.iter().enumerate().map(|entry| answer(entry).expect("each was found or searched")).collect())
    }

    fn insert(&self, (key, allowance): (u128, u64), findings: Arc<Findings>) {
        let filed = if findings.is_complete { None } else { Some(allowance) };
        let weight = findings.weight();
        let mut entries = self.entries();
        entries.weight += weight;
        let replaced = entries.by_key.insert((key, filed), Entry { findings, weight, is_fresh: true });
        entries.weight -= replaced.map_or(0, |old| old.weight);
    }

    fn find(&self, key: u128, allowance: u64) -> Option<Arc<Findings>> {
        let mut entries = self.entries();
        [None, Some(allowance)].into_iter().find_map(|filed| {
            let entry = entries
                .by_key
                .get_mut(&(key, filed))
                .filter(|entry| filed.is_some() || entry.findings.work <= allowance)?;
            entry.is_fresh = true;
            Some(entry.findings.clone())
        })
    }

    /// Call after each complete analysis. Bounds the memory by what that one used.
    pub fn trim(&self) {
        self.proofs.iter().for_each(Proofs::trim);
        let mut entries = self.entries();
        let used: usize = entries.by_key.values().filter(|entry| entry.is_fresh).map(|entry| entry.weight).sum();
        if entries.weight > 2 * used + SPARE {
            entries.by_key.retain(|_, entry| entry.is_fresh);
            entries.weight = used;
        }
        entries.by_key.values_mut().for_each(|entry| entry.is_fresh = false);
    }

    #[cfg(test)]
    pub fn weight(&self) -> usize {
        self.entries().weight
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
