//! The scenes that one search has yet to go on from, and what it has seen.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::focus::{Features, Focus};
use super::scene::Scene;
use crate::analysis::versions::SidedNorm;
use crate::automata::{AutomatonId, Length};
use crate::work::{Halt, Meter};

pub struct Agenda<'j> {
    pub focus: Focus,
    /// The most promising first.
    scenes: BTreeMap<Rank, Rc<Scene<'j>>>,
    added: usize,
    /// Hashes of features: of each alone, of each two, and of all of a scene.
    seen: FxHashSet<u64>,
    /// For a hash of all features, the wait that first came to it.
    waited_through: FxHashMap<u64, usize>,
    /// Counts the waits, of which the latest is under way.
    pub waits: usize,
    /// The timers for which other dates have been tried.
    pub redated: FxHashSet<(AutomatonId, Length)>,
    /// The norms that have ended a wait, each with the features from which a way round it has been looked for.
    pub obstacles: FxHashSet<(SidedNorm, Vec<u64>)>,
}

/// What is new in a scene.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum News {
    Feature,
    /// Each of its features has been seen, but some two never together.
    Combination,
    /// Only all of them together are new.
    Whole,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    news: News,
    contrast: Reverse<(usize, bool)>,
    steps: usize,
    age: usize,
}

impl<'j> Agenda<'j> {
    pub fn new(focus: Focus) -> Agenda<'j> {
        Agenda {
            focus,
            scenes: BTreeMap::new(),
            added: 0,
            seen: FxHashSet::default(),
            waited_through: FxHashMap::default(),
            waits: 0,
            redated: FxHashSet::default(),
            obstacles: FxHashSet::default(),
        }
    }

    pub fn features(&self, scene: &Scene<'_>, meter: &mut Meter<'_>) -> Result<Features, Halt> {
        let count = self.focus.pairs.len();
        meter.spend(count * (50 + count))?;
        Ok(self.focus.features(&scene.both))
    }

    /// Notes the features as seen, and says what was new in them.
    pub fn see(&mut self, features: &Features) -> Option<News> {
        let hashes = &features.hashes;
        if !self.seen.insert(FxBuildHasher.hash_one(hashes)) {
            return None;
        }
        let mut news = News::Whole;
        for (index, last) in hashes.iter().enumerate() {
            if self.seen.insert(*last) {
                news = News::Feature;
            }
            for first in &hashes[..index] {
                if self.seen.insert(FxBuildHasher.hash_one((first, last))) {
                    news = news.min(News::Combination);
                }
            }
        }
        Some(news)
    }

    pub fn add(&mut self, scene: Rc<Scene<'j>>, features: &Features, news: News) {
        self.added += 1;
        let rank = Rank {
            news,
            contrast: Reverse((features.contrast, features.has_any_contrast)),
            steps: scene.chosen,
            age: self.added,
        };
        self.scenes.insert(rank, scene);
    }

    pub fn take_best(&mut self) -> Option<Rc<Scene<'j>>> {
        Some(self.scenes.pop_first()?.1)
    }

    /// Whether an earlier wait came to the same features, so that the one under way would only follow it.
    pub fn was_waited_through(&mut self, features: &Features) -> bool {
        *self.waited_through.entry(FxBuildHasher.hash_one(&features.hashes)).or_insert(self.waits) != self.waits
    }
}
