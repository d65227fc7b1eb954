//! What a search has learnt of a pair, which stands in for that pair in later searches.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use super::round::{Local, Occasion};

/// All that a pair can do while the versions are being compared, with no word of why.
#[derive(Default)]
pub struct Behaviour {
    /// What each round can lead to.
    rounds: FxHashMap<(Stage, [Local; 2]), Targets>,
    /// Those on which the first round can move the pair.
    occasions: IndexSet<Occasion, FxBuildHasher>,
    /// The states in which an instant can leave it, each with the furthest that the comparison can go from there.
    endings: FxHashMap<[u8; 2], Ending>,
}

type Targets = SmallVec<[[Local; 2]; 2]>;

/// A round of an instant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stage {
    First(Occasion),
    /// Any later round of a step. They go alike, whichever step it was.
    FollowsStep,
    FollowsTime,
}

/// How an instant leaves the comparison. A later variant allows all that an earlier one does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    StoppedByBreach,
    PartedByDuty,
    GoesOn,
}

impl Behaviour {
    pub fn add_round(&mut self, stage: Stage, before: [Local; 2], after: [Local; 2]) {
        let targets = self.rounds.entry((stage, before)).or_default();
        if !targets.contains(&after) {
            targets.push(after);
        }
        if let (Stage::First(occasion), true) = (stage, before != after) {
            self.occasions.insert(occasion);
        }
    }

    /// Nothing if the pair never has such a round. A step that nothing listened for has no entry, and moves nothing.
    pub fn after_round(&self, stage: Stage, before: [Local; 2]) -> Option<Targets> {
        match (self.rounds.get(&(stage, before)), stage) {
            (None, Stage::First(_)) => Some(smallvec![before]),
            (targets, _) => targets.cloned(),
        }
    }

    pub fn occasions(&self) -> impl Iterator<Item = Occasion> {
        self.occasions.iter().copied()
    }

    pub fn add_ending(&mut self, locals: [Local; 2], ending: Ending) {
        let known = self.endings.entry(locals.map(|local| local.state)).or_insert(ending);
        *known = ending.max(*known);
    }

    /// Nothing if no instant leaves the pair so.
    pub fn ending(&self, locals: [Local; 2]) -> Option<Ending> {
        self.endings.get(&locals.map(|local| local.state)).copied()
    }

    /// Takes the endings that a later search has seen, and says whether they are fewer. That search knew of this
    /// behaviour, so it saw no more.
    pub fn narrow_endings(&mut self, seen: Behaviour) -> bool {
        std::mem::replace(&mut self.endings, seen.endings) != self.endings
    }

    /// Whether the two automata can be in different states while the comparison goes on.
    pub fn can_stay_apart(&self) -> bool {
        self.endings.iter().any(|([old, new], &ending)| old != new && ending == Ending::GoesOn)
    }
}
