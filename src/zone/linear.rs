//! Picks times for instants under any linear bounds, by Fourier-Motzkin elimination in exact integers.
//!
//! A clock that has stood still reads a sum of several intervals, which a [`super::Schedule`] cannot bound.

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::bound::{self, Raw};
use crate::work::{Halt, Meter};

/// Instants with their coefficients.
pub type Terms = SmallVec<[(usize, i128); 4]>;

/// Keeps the products of the elimination far from overflow.
const LARGEST_COEFFICIENT: i128 = 64;

/// Instant 0 is at time 0.
pub struct LinearSystem {
    /// For each instant, the tightest bound on each sum in which it is the latest.
    by_latest: Vec<BTreeMap<Terms, Raw>>,
    is_contradictory: bool,
}

impl LinearSystem {
    pub fn new(instants: usize) -> LinearSystem {
        LinearSystem { by_latest: vec![BTreeMap::new(); instants], is_contradictory: false }
    }

    /// Demands that the sum of `terms` is within `bound`.
    pub fn require(&mut self, mut terms: Terms, bound: Raw) {
        terms.sort_unstable();
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.0 != 0 && term.1 != 0);
        match terms.last() {
            None => self.is_contradictory |= bound < bound::at_most(0),
            Some(&(latest, _)) => {
                let tightest = self.by_latest[latest].entry(terms).or_insert(bound);
                *tightest = bound.min(*tightest);
            }
        }
    }

    /// Folds what later instants demand into earlier ones, and says whether there is a solution.
    pub fn settle(&mut self, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        for instant in (1..self.by_latest.len()).rev() {
            let bounds = self.by_latest[instant].clone();
            let coefficient = |terms: &Terms| terms[terms.len() - 1].1;
            for (upper, &above) in bounds.iter().filter(|entry| coefficient(entry.0) > 0) {
                for (lower, &below) in bounds.iter().filter(|entry| coefficient(entry.0) < 0) {
                    meter.spend(2 * size_of::<Terms>())?;
                    let a = -coefficient(lower);
                    let b = coefficient(upper);
                    let sum = (a.checked_mul(bound::value(above)).zip(b.checked_mul(bound::value(below))))
                        .and_then(|(above, below)| above.checked_add(below)?.checked_mul(2))
                        .filter(|_| a.max(b) <= LARGEST_COEFFICIENT)
                        .ok_or(Halt::OutOfWork)?;
                    let scaled = |terms: &Terms, by| terms.iter().map(|term| (term.0, term.1 * by)).collect::<Terms>();
                    self.require(
                        scaled(upper, a).into_iter().chain(scaled(lower, b)).collect(),
                        sum | (above & below & 1),
                    );
                }
            }
        }
        Ok(!self.is_contradictory)
    }

    /// As [`super::Schedule::assign`]. Nothing if some time would have to fall between two whole numbers.
    pub fn assign(&self, mut choose: impl FnMut(&[i128], i128, Option<i128>) -> i128) -> Option<Vec<i128>> {
        let mut times = vec![0];
        for bounds in &self.by_latest[1..] {
            let mut earliest = 0;
            let mut latest = None;
            for (terms, &bound) in bounds {
                let (&(_, coefficient), earlier) = terms.split_last()?;
                let spent: i128 = earlier.iter().map(|&(instant, coefficient)| coefficient * times[instant]).sum();
                let room =
                    (bound::value(bound) - i128::from(bound::is_strict(bound)) - spent).div_euclid(coefficient.abs());
                if coefficient > 0 {
                    latest = Some(room.min(latest.unwrap_or(room)));
                } else {
                    earliest = earliest.max(-room);
                }
            }
            if latest.is_some_and(|latest| latest < earliest) {
                return None;
            }
            times.push(choose(&times, earliest, latest));
        }
        Some(times)
    }
}
