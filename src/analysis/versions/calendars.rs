//! Versions whose calendars differ: which lengths that can affect, and from which dates.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use crate::automata::{Automaton, Length, Network};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// Dates are looked for this many days after the usual start of a run, and as many before.
const DAYS_SURVEYED: i128 = 3660;
const LONGEST_STRETCH: usize = 15;
/// The work of placing one length under both calendars.
const DAY_WORK: usize = 100;

pub struct Disagreement<'v> {
    versions: [&'v Network; 2],
    /// Those that may run out at different instants under the two calendars.
    lengths: BTreeSet<Length>,
}

impl<'v> Disagreement<'v> {
    pub fn between(versions: [&'v Network; 2]) -> Disagreement<'v> {
        let [old, new] = versions;
        let mut lengths = BTreeSet::new();
        if old.calendar != new.calendar {
            lengths.extend(old.automata().iter().chain(new.automata()).flat_map(|automaton| automaton.lengths()));
            lengths
                .retain(|length| matches!(*length, Length::Calendar(it) if !old.calendar.agrees_on(&new.calendar, it)));
        }
        Disagreement { versions, lengths }
    }

    pub fn is_none(&self) -> bool {
        self.lengths.is_empty()
    }

    pub fn concerns(&self, automaton: &Automaton) -> bool {
        !self.is_none() && automaton.lengths().any(|length| self.lengths.contains(&length))
    }

    /// An instant from which `length` runs out sooner in the old version, and one from which it does so later, as far
    /// as there are any.
    pub fn starts(&self, length: Length, meter: &mut Meter<'_>) -> Result<Vec<Time>, Halt> {
        let Length::Calendar(counted) = length else { return Ok(Vec::new()) };
        let [old, new] = self.versions.map(|version| &version.calendar);
        let usual = self.versions[1].default_origin();
        let mut starts = Vec::new();
        for (order, is_impossible) in [
            (Ordering::Less, new.is_never_later_than(old, counted)),
            (Ordering::Greater, old.is_never_later_than(new, counted)),
        ] {
            if is_impossible {
                continue;
            }
            // The middle of a stretch of such days still serves if the length starts a little sooner or later.
            let mut stretch = Vec::new();
            for day in (0..DAYS_SURVEYED).chain((-DAYS_SURVEYED..0).rev()) {
                meter.spend(DAY_WORK)?;
                let start = usual + Time::DAY.times(day);
                let differs = old.runs_out(counted, start).cmp(&new.runs_out(counted, start)) == order;
                if differs && stretch.len() < LONGEST_STRETCH {
                    stretch.push(start);
                } else if !stretch.is_empty() {
                    break;
                }
            }
            starts.extend(stretch.get(stretch.len().saturating_sub(1) / 2));
        }
        Ok(starts)
    }
}
