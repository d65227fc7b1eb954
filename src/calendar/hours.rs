//! When business is open on each day of the week.

use jiff::civil::Weekday;

use super::day::{self, Day};

const MINUTES_IN_A_DAY: u16 = 24 * 60;

/// When business opens and closes, in minutes after midnight. If it closes at an earlier time, that is on the next day.
pub type Shift = (u16, u16);

/// The business hours of each day of the week. Hours that pass midnight belong to the day on which they open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hours {
    /// By [`day::weekday`], in seconds after that day's midnight. No list is empty, and each is in order with gaps
    /// between its parts.
    openings: [Vec<(i64, i64)>; 7],
}

impl Hours {
    /// The same shifts on every day. There must be some, and none may be empty.
    pub fn daily(shifts: &[Shift]) -> Hours {
        Hours { openings: std::array::from_fn(|_| openings_of(shifts)) }
    }

    pub fn set(&mut self, weekday: Weekday, shifts: &[Shift]) {
        self.openings[day::weekday_number(weekday)] = openings_of(shifts);
    }

    /// When business opens and closes if `day` is a business day, in seconds after its midnight.
    pub(super) fn on(&self, day: Day) -> &[(i64, i64)] {
        &self.openings[day::weekday(day)]
    }

    /// How many of the business seconds of `day` have passed by `second`, which counts from its midnight.
    pub(super) fn passed(&self, day: Day, second: i64) -> i64 {
        self.on(day).iter().map(|&(opens, closes)| second.clamp(opens, closes) - opens).sum()
    }

    /// The first second after the midnight of `day` by which `amount` of its business seconds have passed.
    pub(super) fn when_passed(&self, day: Day, mut amount: i64) -> i64 {
        let mut second = 0;
        for &(opens, closes) in self.on(day) {
            second = closes.min(opens + amount);
            amount -= second - opens;
            if amount == 0 {
                break;
            }
        }
        second
    }

    /// The business seconds of each [`day::weekday`].
    pub(super) fn lengths(&self) -> [i64; 7] {
        std::array::from_fn(|weekday| self.passed(weekday as Day, i64::MAX))
    }

    /// Whether business is still open from `day` when the next day's begins.
    pub(super) fn runs_into_next(&self, day: Day) -> bool {
        self.on(day).iter().any(|&(_, closes)| closes > day::SECONDS + self.on(day + 1)[0].0)
    }

    /// Whether every business hour of `other` is one here too, on the same day.
    pub(super) fn includes(&self, other: &Hours) -> bool {
        let is_open = |day, &(from, to): &(i64, i64)| self.passed(day, to) - self.passed(day, from) == to - from;
        (0..7).all(|day| other.on(day).iter().all(|opening| is_open(day, opening)))
    }
}

/// 09:00 to 17:00.
impl Default for Hours {
    fn default() -> Hours {
        Hours::daily(&[(9 * 60, 17 * 60)])
    }
}

/// Shifts that meet or overlap become one opening.
fn openings_of(shifts: &[Shift]) -> Vec<(i64, i64)> {
    let mut shifts = shifts.to_vec();
    shifts.sort_unstable();
    let mut openings: Vec<(i64, i64)> = Vec::new();
    for (from, to) in shifts {
        let opens = i64::from(from) * 60;
        let closes = i64::from(if to < from { to + MINUTES_IN_A_DAY } else { to }) * 60;
        match openings.last_mut() {
            Some(last) if opens <= last.1 => last.1 = last.1.max(closes),
            _ => openings.push((opens, closes)),
        }
    }
    openings
}
