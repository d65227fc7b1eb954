//! Letting go of one side of a clock's value.

use super::bound::Bound;
use super::dbm::Dbm;

impl<B: Bound> Dbm<B> {
    /// With every point at which `clock` is greater than at one of these, and all else is the same.
    pub fn with_any_greater(&self, clock: usize) -> Dbm<B> {
        let dim = self.dim();
        let mut cells = self.cells().to_vec();
        for other in (0..dim).filter(|&other| other != clock) {
            cells[clock * dim + other] = B::INFINITY;
        }
        Dbm::from_cells(dim, &cells)
    }

    /// Likewise with `clock` smaller, down to 0.
    pub fn with_any_smaller(&self, clock: usize) -> Dbm<B> {
        let dim = self.dim();
        let mut cells = self.cells().to_vec();
        for other in (0..dim).filter(|&other| other != clock) {
            cells[other * dim + clock] = cells[other * dim];
        }
        Dbm::from_cells(dim, &cells)
    }
}
