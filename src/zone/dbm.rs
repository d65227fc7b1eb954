//! Difference-bound matrices, always canonical and never empty.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::bound::{Bound, Raw};
use crate::work::Halt;

/// `x - y` is within `bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    pub x: usize,
    pub y: usize,
    pub bound: Raw,
}

impl Constraint {
    pub fn negated(self) -> Constraint {
        Constraint { x: self.y, y: self.x, bound: 1 - self.bound }
    }
}

/// The largest constants that a clock is compared with from below (L) and from above (U).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockBounds {
    pub lower: i128,
    pub upper: i128,
}

pub const NO_BOUND: i128 = -1;

impl ClockBounds {
    pub const NONE: ClockBounds = ClockBounds { lower: NO_BOUND, upper: NO_BOUND };

    pub fn join(self, other: ClockBounds) -> ClockBounds {
        ClockBounds { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dbm<B> {
    dim: usize,
    cells: Vec<B>,
}

impl<B: Bound> Dbm<B> {
    /// Every clock is 0. `dim` counts clock 0.
    pub fn zero(dim: usize) -> Dbm<B> {
        Dbm { dim, cells: vec![B::AT_MOST_ZERO; dim * dim] }
    }

    /// Every clock has any value.
    pub fn universe(dim: usize) -> Dbm<B> {
        let cell = |at: usize| if at < dim || at.is_multiple_of(dim + 1) { B::AT_MOST_ZERO } else { B::INFINITY };
        Dbm { dim, cells: (0..dim * dim).map(cell).collect() }
    }

    /// `cells` must come from [`Dbm::cells`].
    pub fn from_cells(dim: usize, cells: &[B]) -> Dbm<B> {
        Dbm { dim, cells: cells.to_vec() }
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn cells(&self) -> &[B] {
        &self.cells
    }

    #[inline]
    fn at(&self, x: usize, y: usize) -> B {
        self.cells[x * self.dim + y]
    }

    /// The bound on `x - y`, if there is one.
    pub fn finite_bound(&self, x: usize, y: usize) -> Option<Raw> {
        if self.at(x, y) == B::INFINITY { None } else { Some(self.at(x, y).widen()) }
    }

    /// The finite bounds between different clocks.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let pairs = (0..self.dim).flat_map(|x| (0..self.dim).map(move |y| (x, y)));
        pairs.filter(|&(x, y)| x != y && self.at(x, y) != B::INFINITY).map(|(x, y)| Constraint {
            x,
            y,
            bound: self.at(x, y).widen(),
        })
    }

    /// Whether every point satisfies `constraint`.
    #[inline]
    pub fn entails(&self, constraint: Constraint) -> bool {
        self.at(constraint.x, constraint.y) <= B::narrow(constraint.bound)
    }

    /// Keeps the points that satisfy `constraint`. If there are none, says so and changes nothing.
    pub fn constrain(&mut self, constraint: Constraint) -> Result<bool, Halt> {
        if self.entails(constraint) {
            return Ok(true);
        }
        if self.entails(constraint.negated()) {
            return Ok(false);
        }
        let Constraint { x, y, bound } = constraint;
        let dim = self.dim;
        let bound = B::narrow(bound);
        if !(0..dim).fold(true, |safe, other| safe & self.at(other, x).is_safe() & self.at(y, other).is_safe()) {
            return Err(Halt::Overflow);
        }
        // Row y and column x stay as they are, or the zone would be empty.
        let (before, rest) = self.cells.split_at_mut(y * dim);
        let (from_y, after) = rest.split_at_mut(dim);
        for row in before.chunks_exact_mut(dim).chain(after.chunks_exact_mut(dim)) {
            if row[x] == B::INFINITY || row[x].plus(bound) >= row[y] {
                continue;
            }
            let to_y = row[x].plus(bound);
            for (cell, &onward) in row.iter_mut().zip(&*from_y) {
                *cell = (*cell).min(if onward == B::INFINITY { onward } else { to_y.plus(onward) });
            }
        }
        debug_assert!(dim > 6 || self.is_canonical());
        Ok(true)
    }

    /// Lets any time pass; if `strictly`, more than none.
    pub fn delay(&mut self, strictly: bool) {
        for clock in 1..self.dim {
            self.cells[clock * self.dim] = B::INFINITY;
            if strictly {
                self.cells[clock] = self.cells[clock] - (self.cells[clock] & B::AT_MOST_ZERO);
            }
        }
    }

    /// The least zone that holds every delay in which each clock advances at a rate in its range, from 0 to 1
    /// (Cassez and Larsen). `rates[0]` is 0 both ways.
    pub fn delay_at(&mut self, rates: &[RangeInclusive<u8>], strictly: bool) {
        for (row, x) in self.cells.chunks_exact_mut(self.dim).zip(0..) {
            for (cell, y) in row.iter_mut().zip(0..).filter(|&(_, y)| y != x) {
                match rates[x].end().cmp(rates[y].start()) {
                    Ordering::Greater => *cell = B::INFINITY,
                    Ordering::Less if strictly && *cell != B::INFINITY => *cell = *cell - (*cell & B::AT_MOST_ZERO),
                    Ordering::Less | Ordering::Equal => {}
                }
            }
        }
    }

    /// A zone over other clocks, each of which is an old clock plus a constant. This resets, drops and adds clocks
    /// in one pass: a clock reset to `c` is clock 0 plus `c`.
    pub fn rebase(&self, sources: &[(usize, i128)]) -> Result<Dbm<B>, Halt> {
        let dim = sources.len();
        let mut cells = Vec::with_capacity(dim * dim);
        for &(x, _) in sources {
            let row = &self.cells[x * self.dim..][..self.dim];
            cells.extend(sources.iter().map(|&(y, _)| row[y]));
        }
        for (clock, &(_, offset)) in sources.iter().enumerate().filter(|(_, source)| source.1 != 0) {
            let offset = B::narrow(2 * offset);
            for other in (0..dim).filter(|&other| other != clock) {
                for (at, by) in [(clock * dim + other, offset), (other * dim + clock, B::BELOW_ZERO - offset)] {
                    cells[at] = if cells[at] == B::INFINITY { B::INFINITY } else { cells[at] + by };
                }
            }
        }
        if cells.iter().fold(true, |safe, cell| safe & cell.is_safe()) {
            Ok(Dbm { dim, cells })
        } else {
            Err(Halt::Overflow)
        }
    }

    pub fn includes(&self, other: &Dbm<B>) -> bool {
        covers(&self.cells, &other.cells)
    }

    /// Writes the least bounds that a zone needs to simulate this one, so that the aLU test of Herbreteau,
    /// Srivathsan and Walukiewicz becomes [`covers`]. `bounds[0]` is 0 both ways.
    pub fn needs(&self, bounds: &[ClockBounds], needs: &mut Vec<B>) -> Result<(), Halt> {
        let dim = self.dim;
        let floors = &self.cells[..dim];
        if !floors.iter().fold(true, |safe, floor| safe & floor.is_safe()) {
            return Err(Halt::Overflow);
        }
        // The last row serves as scratch: for each clock, the least bound b with b + (< 0) not below its floor.
        needs.clear();
        needs.resize(dim * (dim + 1), B::LEAST);
        let (rows, columns) = needs.split_at_mut(dim * dim);
        for ((column, &floor), clock) in columns.iter_mut().zip(floors).zip(bounds) {
            if clock.upper != NO_BOUND && floor >= B::narrow(1 - 2 * clock.upper) {
                *column = floor + (floor & B::AT_MOST_ZERO);
            }
        }
        for ((row, cells), clock) in rows.chunks_exact_mut(dim).zip(self.cells.chunks_exact(dim)).zip(bounds) {
            if clock.lower != NO_BOUND {
                let lower = B::narrow(2 * clock.lower);
                for ((need, &cell), &column) in row.iter_mut().zip(cells).zip(&*columns) {
                    *need = cell.min(if column == B::LEAST { column } else { column + lower });
                }
            }
        }
        needs.truncate(dim * dim);
        Ok(())
    }

    pub(super) fn is_canonical(&self) -> bool {
        let clocks = || 0..self.dim;
        clocks().all(|x| {
            self.at(x, x) == B::AT_MOST_ZERO
                && clocks().all(|y| {
                    clocks().all(|z| match (self.at(x, y), self.at(y, z)) {
                        (first, second) if first == B::INFINITY || second == B::INFINITY => true,
                        (first, second) => {
                            self.at(x, z) != B::INFINITY && self.at(x, z).widen() <= first.widen().plus(second.widen())
                        }
                    })
                })
        })
    }
}

/// Whether each of `cells` is at least its counterpart in `needs`.
#[inline]
pub fn covers<B: Bound>(cells: &[B], needs: &[B]) -> bool {
    // Whole blocks without a branch, so that they compile to vector comparisons.
    const BLOCK: usize = 16;
    let all = |cells: &[B], needs: &[B]| cells.iter().zip(needs).fold(true, |all, (cell, need)| all & (cell >= need));
    let (cell_blocks, cell_rest) = cells.as_chunks::<BLOCK>();
    let (need_blocks, need_rest) = needs.as_chunks::<BLOCK>();
    cell_blocks.iter().zip(need_blocks).all(|(cells, needs)| all(cells, needs)) && all(cell_rest, need_rest)
}
