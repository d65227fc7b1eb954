//! When a window has lapsed: no delay, zero included, makes it hold.

use smallvec::SmallVec;

use super::{Atom, ClockId, Cond, Op};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// The end of a window, and so also a moment: the instant `at` itself, or if `inclusive` just after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline {
    pub at: Time,
    /// Whether the window still holds at `at` itself.
    pub inclusive: bool,
}

impl Deadline {
    /// The instant itself, before any event that falls on it.
    pub fn before(at: Time) -> Deadline {
        Deadline { at, inclusive: false }
    }

    /// Just after the instant, and so after every event that falls on it.
    pub fn after(at: Time) -> Deadline {
        Deadline { at, inclusive: true }
    }

    /// The first instant at which the window has lapsed.
    pub fn lapses_at(self) -> Time {
        if self.inclusive { self.at + Time::TICK } else { self.at }
    }

    /// The word before its time in "due by 10d".
    pub fn preposition(self) -> &'static str {
        if self.inclusive { "by" } else { "before" }
    }
}

impl Cond {
    /// When the window ends if the clocks run on from `value` at time `now`; None if it never lapses.
    /// One that has lapsed already ends at `now`, exclusive.
    pub fn deadline(&self, now: Time, value: &impl Fn(ClockId) -> Time) -> Option<Deadline> {
        // Nearly every window is `within` or nothing, and a monitor asks this at each entry to a state.
        match *self {
            Cond::Constant(true) => return None,
            Cond::Atom(Atom { clock, minus: None, op: Op::AtMost, bound }) if value(clock) <= bound => {
                return Some(Deadline { at: now + bound - value(clock), inclusive: true });
            }
            _ => {}
        }
        // Truth changes only where a clock meets a bound. Half ticks probe just either side of such a delay.
        let holds_after = |half_ticks: i128| self.holds_after_half_ticks(half_ticks, value);
        let mut delays: SmallVec<[i128; 4]> = SmallVec::from_elem(0, 1);
        self.for_each_atom(&mut |atom| {
            delays.extend(atom.minus.is_none().then(|| (atom.bound - value(atom.clock)).ticks().max(0)))
        });
        delays.sort_unstable_by(|a, b| b.cmp(a));
        delays.dedup();
        if holds_after(2 * delays[0] + 1) {
            return None;
        }
        let last =
            delays.into_iter().find(|&delay| holds_after(2 * delay) || (delay > 0 && holds_after(2 * delay - 1)));
        Some(Deadline {
            at: now + Time::from_ticks(last.unwrap_or(0)),
            inclusive: last.is_some_and(|delay| holds_after(2 * delay)),
        })
    }

    /// Whether time passing can only make it false, so that it has lapsed exactly when it does not hold.
    pub fn only_closes(&self) -> bool {
        let mut only_closes = true;
        self.for_each_atom(&mut |atom| only_closes &= atom.minus.is_some() || matches!(atom.op, Op::Less | Op::AtMost));
        only_closes
    }

    /// The condition that holds exactly when this window has not lapsed.
    pub fn not_lapsed(&self, meter: &mut Meter<'_>) -> Result<Cond, Halt> {
        if self.only_closes() {
            return Ok(self.clone());
        }
        Ok(Cond::any(self.terms(meter)?.iter().map(|term| term_not_lapsed(term))))
    }
}

fn opens(atom: &Atom) -> bool {
    atom.minus.is_none() && matches!(atom.op, Op::AtLeast | Op::Greater)
}

fn closes(atom: &Atom) -> bool {
    atom.minus.is_none() && matches!(atom.op, Op::AtMost | Op::Less)
}

/// Each opening must come before each closing: for `x >= 5 and y <= 7`, that is `y - x <= 2`.
fn in_order(opening: &Atom, closing: &Atom) -> Cond {
    let op = if opening.op == Op::AtLeast && closing.op == Op::AtMost { Op::AtMost } else { Op::Less };
    let bound = closing.bound - opening.bound;
    match opening.clock == closing.clock {
        true => Cond::Constant(op.holds(Time::ZERO, bound)),
        false => Cond::Atom(Atom { clock: closing.clock, minus: Some(opening.clock), op, bound }),
    }
}

fn orderings(term: &[Atom]) -> impl Iterator<Item = Cond> {
    let openings = term.iter().filter(|atom| opens(atom));
    openings.flat_map(|opening| term.iter().filter(|atom| closes(atom)).map(|closing| in_order(opening, closing)))
}

fn term_not_lapsed(term: &[Atom]) -> Cond {
    Cond::all(term.iter().filter(|atom| !opens(atom)).map(|&atom| Cond::Atom(atom)).chain(orderings(term)))
}

impl Cond {
    /// The disjunctive normal form. In its terms a single clock has at most one bound from each side.
    pub fn terms(&self, meter: &mut Meter<'_>) -> Result<Vec<Vec<Atom>>, Halt> {
        let mut found = match self {
            Cond::Constant(value) => vec![vec![]; usize::from(*value)],
            Cond::Atom(atom) => match (atom.op, atom.minus, |op| Atom { op, ..*atom }) {
                (Op::Equal, None, with) => vec![vec![with(Op::AtMost), with(Op::AtLeast)]],
                (Op::Unequal, None, with) => vec![vec![with(Op::Less)], vec![with(Op::Greater)]],
                _ => vec![vec![*atom]],
            },
            Cond::Test(..) => unreachable!("a window is about clocks alone"),
            Cond::Any(parts) => parts.iter().map(|part| part.terms(meter)).collect::<Result<Vec<_>, _>>()?.concat(),
            Cond::All(parts) => {
                parts.iter().try_fold(vec![vec![]], |so_far, part| product(&so_far, &part.terms(meter)?, meter))?
            }
        };
        found.sort();
        found.dedup();
        Ok(found)
    }
}

fn product(left: &[Vec<Atom>], right: &[Vec<Atom>], meter: &mut Meter<'_>) -> Result<Vec<Vec<Atom>>, Halt> {
    let mut products = Vec::new();
    for (left, right) in left.iter().flat_map(|left| right.iter().map(move |right| (left, right))) {
        let length = left.len() + right.len();
        meter.spend(length * (length + 2) * size_of::<Atom>())?;
        let mut term = [left.as_slice(), right].concat();
        term.sort();
        term.dedup();
        let term: Vec<Atom> =
            term.iter().copied().filter(|atom| !term.iter().any(|other| other.is_tighter_than(atom))).collect();
        if !orderings(&term).any(|order| order == Cond::Constant(false)) {
            products.push(term);
        }
    }
    products.sort();
    products.dedup();
    Ok(products)
}

impl Atom {
    /// Whether both bound one clock from one side, and this one leaves less.
    pub fn is_tighter_than(&self, than: &Atom) -> bool {
        // `Less` sorts before `AtMost`, and `AtLeast` before `Greater`.
        let own = (self.bound, self.op);
        let other = (than.bound, than.op);
        self.clock == than.clock
            && ((closes(self) && closes(than) && own < other) || (opens(self) && opens(than) && own > other))
    }
}
