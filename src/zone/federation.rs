//! Unions of zones, and the operations that run time backwards.

use super::bound::{Bound, Raw, at_most};
use super::dbm::{Constraint, Dbm};
use crate::work::{Halt, Meter};

pub type Zone = Dbm<Raw>;

/// A union of zones over the same clocks. They may overlap, but no two have a convex union.
#[derive(Clone, Debug, Default)]
pub struct Federation(Vec<Zone>);

/// The values from which a delay leads into a zone.
pub struct Past {
    /// None if there are none.
    pub zone: Option<Zone>,
    /// Otherwise they form no zone, as may be where a clock stands still, and `zone` is the least that holds them.
    pub is_exact: bool,
}

impl Federation {
    pub fn zones(&self) -> &[Zone] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives nothing if all of `zone` was there already, and otherwise the zone that now holds it.
    pub fn add(&mut self, mut zone: Zone, meter: &mut Meter<'_>) -> Result<Option<&Zone>, Halt> {
        if self.covers(&zone, meter)? {
            return Ok(None);
        }
        let mut index = 0;
        while let Some(other) = self.0.get(index) {
            index += 1;
            if let Some(union) = convex_union(&zone, other, meter)? {
                self.0.swap_remove(index - 1);
                (zone, index) = (union, 0);
            }
        }
        meter.spend(size_of_val(zone.cells()))?;
        self.0.push(zone);
        Ok(self.0.last())
    }

    pub fn covers(&self, zone: &Zone, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        meter.spend(self.0.len() * (2 + zone.cells().len() / 4))?;
        Ok(self.0.iter().any(|own| own.includes(zone)) || zone.is_covered(self.0.iter().collect(), meter)?)
    }
}

fn convex_union(first: &Zone, second: &Zone, meter: &mut Meter<'_>) -> Result<Option<Zone>, Halt> {
    meter.spend(10 + first.cells().len())?;
    if first.is_parted_from(second, at_most(0) - 1) {
        return Ok(None);
    }
    let cells: Vec<Raw> = first.cells().iter().zip(second.cells()).map(|(a, b)| *a.max(b)).collect();
    let hull = Dbm::from_cells(first.dim(), &cells);
    let mut rest = Vec::new();
    hull.clone().cut_around(first, &mut rest, meter)?;
    Ok(rest.iter().all(|part| second.includes(part)).then_some(hull))
}

impl<B: Bound> Dbm<B> {
    /// Keeps the points that satisfy all of `constraints`, if there are any.
    pub fn restricted(
        mut self,
        constraints: impl IntoIterator<Item = Constraint>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Dbm<B>>, Halt> {
        for constraint in constraints {
            meter.spend(if self.entails(constraint) { 2 } else { 4 + size_of_val(self.cells()) / 16 })?;
            if !self.constrain(constraint)? {
                return Ok(None);
            }
        }
        Ok(Some(self))
    }
}

impl Zone {
    fn bound(&self, x: usize, y: usize) -> Raw {
        self.cells()[x * self.dim() + y]
    }

    /// Whether a bound of each adds up to less than `least` with the opposite bound of the other.
    fn is_parted_from(&self, other: &Zone, least: Raw) -> bool {
        self.constraints().any(|Constraint { x, y, bound }| sum(bound, other.bound(y, x)) < least)
    }

    pub fn intersection(&self, other: &Zone, meter: &mut Meter<'_>) -> Result<Option<Zone>, Halt> {
        meter.spend(10 + self.cells().len())?;
        if self.is_parted_from(other, at_most(0)) {
            return Ok(None);
        }
        self.clone().restricted(other.constraints(), meter)
    }

    /// The rest of the zone, in pieces that do not overlap.
    pub fn without(&self, others: &[Zone], meter: &mut Meter<'_>) -> Result<Vec<Zone>, Halt> {
        let mut pieces = vec![self.clone()];
        for other in others {
            for piece in std::mem::take(&mut pieces) {
                meter.spend(10 + piece.cells().len())?;
                if piece.is_parted_from(other, at_most(0)) {
                    pieces.push(piece);
                } else {
                    piece.cut_around(other, &mut pieces, meter)?;
                }
            }
        }
        Ok(pieces)
    }

    /// Depth first, since one bare piece settles it, and around the zone that leaves the fewest pieces.
    fn is_covered(&self, others: Vec<&Zone>, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        let mut open = vec![(vec![self.clone()], others)];
        while let Some((pieces, others)) = open.last_mut() {
            let Some(piece) = pieces.pop() else {
                open.pop();
                continue;
            };
            meter.spend(others.len() * (10 + piece.cells().len()))?;
            let mut near = Vec::from_iter(others.iter().copied().filter(|it| !piece.is_parted_from(it, at_most(0))));
            let cuts = |other: &Zone| piece.cells().iter().zip(other.cells()).filter(|(own, cut)| cut < own).count();
            let Some(best) = (0..near.len()).min_by_key(|&index| cuts(near[index])) else { return Ok(false) };
            let mut rest = Vec::new();
            piece.cut_around(near.swap_remove(best), &mut rest, meter)?;
            open.push((rest, near));
        }
        Ok(true)
    }

    /// Adds what is outside `other` to `pieces`.
    fn cut_around(mut self, other: &Zone, pieces: &mut Vec<Zone>, meter: &mut Meter<'_>) -> Result<(), Halt> {
        // Bounds on single clocks often imply the others, so they cut first.
        let is_single = |cut: &Constraint| cut.x == 0 || cut.y == 0;
        let differences = other.constraints().filter(|cut| !is_single(cut));
        for cut in other.constraints().filter(is_single).chain(differences) {
            if self.entails(cut) {
                continue;
            }
            meter.spend(size_of_val(self.cells()) / 2)?;
            pieces.extend(self.clone().restricted([cut.negated()], meter)?);
            if !self.constrain(cut)? {
                break;
            }
        }
        Ok(())
    }

    /// The values that reach the zone by a delay, of more than 0 if `strictly`, in which the clocks that are not
    /// `running` stand still. Clock 0 never runs.
    pub fn past(&self, running: &[bool], strictly: bool, meter: &mut Meter<'_>) -> Result<Past, Halt> {
        let kept = self.constraints().filter_map(|bound| match (running[bound.x], running[bound.y]) {
            (false, true) => None,
            (true, false) if strictly => Some(Constraint { bound: bound.bound & !1, ..bound }),
            _ => Some(bound),
        });
        let zone = Dbm::universe(self.dim()).restricted(kept, meter)?;
        let is_exact = zone.as_ref().is_none_or(|past| self.is_reached_from_all(past, running));
        Ok(Past { zone, is_exact })
    }

    /// Each least delay must be within each greatest. That is a bound on four clocks, which `past` has to imply.
    fn is_reached_from_all(&self, past: &Zone, running: &[bool]) -> bool {
        if running[1..].iter().all(|&runs| runs) {
            return true;
        }
        let mut greatest = self.constraints().filter(|most| running[most.x] && !running[most.y]);
        greatest.all(|most| {
            self.constraints().filter(|least| !running[least.x] && running[least.y]).all(|least| {
                let crossed = sum(past.bound(most.x, least.y), past.bound(least.x, most.y));
                let straight = sum(past.bound(most.x, most.y), past.bound(least.x, least.y));
                crossed.min(straight) <= sum(most.bound, least.bound)
            })
        })
    }

    /// The part of the zone that [`Dbm::rebase`] with `sources` takes into `target`.
    pub fn leading_to(
        &self,
        target: &Zone,
        sources: &[(usize, i128)],
        meter: &mut Meter<'_>,
    ) -> Result<Option<Zone>, Halt> {
        meter.spend(10 + self.cells().len())?;
        let before = target.constraints().map(|after| {
            let (x, x_offset) = sources[after.x];
            let (y, y_offset) = sources[after.y];
            Constraint { x, y, bound: after.bound - 2 * (x_offset - y_offset) }
        });
        self.clone().restricted(before, meter)
    }
}

fn sum(first: Raw, second: Raw) -> Raw {
    if first == Raw::INFINITY || second == Raw::INFINITY { Raw::INFINITY } else { first.plus(second) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{self, Rng};

    /// Constants are multiples of this, so that whole points lie strictly between any two.
    const STEP: i128 = 4;
    const DIM: usize = 4;

    fn random_zone(rng: &mut Rng, meter: &mut Meter<'_>) -> Zone {
        let mut zone = Dbm::universe(DIM);
        for _ in 0..rng.usize(1..6) {
            let x = rng.usize(..DIM);
            let y = rng.usize(..DIM);
            let bound = 2 * STEP * rng.i128(-3..4) + rng.i128(0..2);
            zone =
                zone.clone().restricted((x != y).then_some(Constraint { x, y, bound }), meter).unwrap().unwrap_or(zone);
        }
        zone
    }

    /// Even, which leaves room for a delay between two bounds.
    fn random_point(rng: &mut Rng) -> [i128; DIM] {
        std::array::from_fn(|clock| if clock == 0 { 0 } else { 2 * rng.i128(0..2 * STEP) })
    }

    fn holds(zone: &Zone, point: [i128; DIM]) -> bool {
        zone.constraints().all(|bound| at_most(point[bound.x] - point[bound.y]) <= bound.bound)
    }

    #[test]
    fn unions_and_differences_hold_the_points_that_they_should() {
        let meter = &mut Meter::new(u64::MAX, None);
        for seed in 0..testing::cases(300) {
            let rng = &mut Rng::with_seed(seed);
            let [whole, added @ ..]: [Zone; 5] = std::array::from_fn(|_| random_zone(rng, meter));
            let mut union = Federation::default();
            added.iter().for_each(|zone| _ = union.add(zone.clone(), meter).unwrap());
            let rest = whole.without(union.zones(), meter).unwrap();
            assert_eq!(union.covers(&whole, meter).unwrap(), rest.is_empty(), "seed {seed}");
            let completed = Federation([union.zones(), &rest].concat());
            assert!(completed.covers(&whole, meter).unwrap(), "seed {seed}");
            for point in (0..60).map(|_| random_point(rng)) {
                let is_added = added.iter().any(|zone| holds(zone, point));
                assert_eq!(union.zones().iter().any(|zone| holds(zone, point)), is_added, "seed {seed}");
                let pieces = rest.iter().filter(|zone| holds(zone, point)).count();
                assert_eq!(pieces, usize::from(holds(&whole, point) && !is_added), "seed {seed}");
            }
        }
    }

    #[test]
    fn the_past_holds_every_point_that_waits_into_a_zone_and_if_exact_no_other() {
        let meter = &mut Meter::new(u64::MAX, None);
        let mut inexact = 0;
        for seed in 0..testing::cases(1000) {
            let rng = &mut Rng::with_seed(seed);
            let zone = random_zone(rng, meter);
            let strictly = rng.bool();
            let running: [bool; DIM] = std::array::from_fn(|clock| clock > 0 && rng.u8(..3) > 0);
            let past = zone.past(&running, strictly, meter).unwrap();
            inexact += usize::from(!past.is_exact);
            for point in (0..40).map(|_| random_point(rng)) {
                let after = |delay| std::array::from_fn(|clock| point[clock] + i128::from(running[clock]) * delay);
                let reaches = (i128::from(strictly)..16 * STEP).any(|delay| holds(&zone, after(delay)));
                let is_in = past.zone.as_ref().is_some_and(|past| holds(past, point));
                assert!(is_in == reaches || (is_in && !past.is_exact), "seed {seed}");
            }
        }
        assert!((1..200).contains(&inexact), "{inexact}");
    }
}
