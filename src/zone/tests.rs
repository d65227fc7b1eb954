//! Zone operations against sampled points. Points are in sixths, which reach every region of two clocks, even delayed.

use super::dbm::NO_BOUND;
use super::*;
use crate::testing::{self, Rng};
use crate::work::{Halt, Meter};

const DIM: usize = 3;
const PARTS: i128 = 6;
type Point = [i128; DIM];

fn points(largest: i128, step: usize) -> impl Iterator<Item = Point> + Clone {
    let values = move || (0..=largest * PARTS).step_by(step);
    values().flat_map(move |x| values().map(move |y| [0, x, y]))
}

fn satisfies(point: Point, constraint: Constraint) -> bool {
    let difference = point[constraint.x] - point[constraint.y];
    let limit = value(constraint.bound) * PARTS;
    difference < limit || (difference == limit && !is_strict(constraint.bound))
}

fn contains<B: Bound>(zone: &Dbm<B>, point: Point) -> bool {
    zone.constraints().all(|constraint| satisfies(point, constraint))
}

fn holds(formula: &Formula, point: Point) -> bool {
    match formula {
        Formula::Atom(atom) => satisfies(point, *atom),
        Formula::All(parts) => parts.iter().all(|part| holds(part, point)),
        Formula::Any(parts) => parts.iter().any(|part| holds(part, point)),
    }
}

fn constraint(rng: &mut Rng) -> Constraint {
    let x = rng.usize(..DIM);
    Constraint { x, y: (x + rng.usize(1..DIM)) % DIM, bound: rng.i128(-4..=5) }
}

fn zone(rng: &mut Rng) -> Dbm<i16> {
    let mut zone = Dbm::universe(DIM);
    for _ in 0..rng.u8(..5) {
        zone.constrain(constraint(rng)).unwrap();
    }
    zone
}

fn formula(rng: &mut Rng, depth: u8) -> Formula {
    let parts = |rng: &mut Rng| (0..rng.u8(..4)).map(|_| formula(rng, depth - 1)).collect();
    match rng.u8(..if depth == 0 { 1 } else { 3 }) {
        0 => Formula::Atom(constraint(rng)),
        1 => Formula::All(parts(rng)),
        _ => Formula::Any(parts(rng)),
    }
}

fn for_each_seed(test: impl Fn(&mut Rng)) {
    (0..testing::cases(300)).for_each(|seed| test(&mut Rng::with_seed(seed)));
}

#[test]
fn restricting_keeps_exactly_the_satisfying_points() {
    for_each_seed(|rng| {
        let zone = zone(rng);
        let formula = formula(rng, 3);
        let wanted = rng.bool();
        let parts = formula.restrict(wanted, zone.clone(), &|atom| atom, &mut Meter::new(u64::MAX, None)).unwrap();
        assert!(parts.iter().all(Dbm::is_canonical));
        for point in points(6, 2) {
            let expected = contains(&zone, point) && holds(&formula, point) == wanted;
            assert_eq!(parts.iter().any(|part| contains(part, point)), expected, "{formula:?} at {point:?}");
        }
    });
}

#[test]
fn solving_finds_a_solution_if_a_point_is_one() {
    for_each_seed(|rng| {
        let formula = formula(rng, 3);
        match solve(&[&formula], DIM, &mut Meter::new(u64::MAX, None)).unwrap() {
            Some(zone) => assert!(points(6, 2).all(|point| !contains(&zone, point) || holds(&formula, point))),
            None => assert!(points(6, 2).all(|point| !holds(&formula, point))),
        }
    });
}

#[test]
fn delay_and_reset_move_each_point() {
    for_each_seed(|rng| {
        let zone = zone(rng);
        let strictly = rng.bool();
        let mut delayed = zone.clone();
        delayed.delay(strictly);
        let reset = zone.rebase(&[(0, 0), (0, 2), (2, 0)]).unwrap();
        assert!(delayed.is_canonical() && reset.is_canonical());
        for [_, x, y] in points(5, 2) {
            let reached = (i128::from(strictly)..=x.min(y)).any(|delay| contains(&zone, [0, x - delay, y - delay]));
            assert_eq!(contains(&delayed, [0, x, y]), reached);
            let was_reset = x == 2 * PARTS && (0..12 * PARTS).any(|old| contains(&zone, [0, old, y]));
            assert_eq!(contains(&reset, [0, x, y]), was_reset);
        }
    });
}

#[test]
fn covering_is_simulation_of_every_point() {
    for_each_seed(|rng| {
        let small = zone(rng);
        let large = zone(rng);
        let mut random = || ClockBounds { lower: rng.i128(NO_BOUND..3), upper: rng.i128(NO_BOUND..3) };
        let bounds = [ClockBounds { lower: 0, upper: 0 }, random(), random()];
        let simulates = |by: Point, point: Point| {
            (1..DIM).all(|x| {
                (by[x] >= point[x] || by[x] > bounds[x].lower * PARTS)
                    && (by[x] <= point[x] || point[x] > bounds[x].upper * PARTS)
            })
        };
        let candidates: Vec<Point> = points(11, 1).filter(|&by| contains(&large, by)).collect();
        let expected = points(7, 2)
            .filter(|&point| contains(&small, point))
            .all(|point| candidates.iter().any(|&by| simulates(by, point)));
        let mut needs = Vec::new();
        small.needs(&bounds, &mut needs).unwrap();
        assert_eq!(covers(large.cells(), &needs), expected, "{small:?} by {large:?} under {bounds:?}");
    });
}

#[test]
fn growth_past_the_integer_type_is_reported() {
    let mut zone = Dbm::<i16>::zero(DIM);
    let outcome = (0..100).try_for_each(|_| {
        zone.delay(false);
        zone.constrain(Constraint { x: 0, y: 1, bound: at_most(-500) })?;
        zone = zone.rebase(&[(0, 0), (0, 0), (2, 0)])?;
        Ok(())
    });
    assert_eq!(outcome, Err(Halt::Overflow));
}
