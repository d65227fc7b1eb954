//! A time for each day of a year, held so that two such lists are quick to compare.

use std::ops::Range;

use crate::calendar::NANOSECOND;
use crate::calendar::zone::from_second;
use crate::time::Time;

/// An instant or a duration that is within three nanoseconds of a whole second, in half the space of a [`Time`]. It is
/// eight times the seconds plus the nanoseconds, so it can be compared and subtracted as it is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PackedTime(i64);

impl PackedTime {
    pub const MIN: PackedTime = PackedTime(i64::MIN);
    pub const MAX: PackedTime = PackedTime(i64::MAX);

    pub fn new(seconds: i64, nanoseconds: i64) -> PackedTime {
        PackedTime(8 * seconds + nanoseconds)
    }

    pub fn unpack(self) -> Time {
        let seconds = (self.0 + 4).div_euclid(8);
        from_second(seconds) + NANOSECOND.times((self.0 - 8 * seconds).into())
    }
}

/// One time for each of the days 0, 1, 2 and so on, as pieces in which it grows evenly.
///
/// The end of a length mostly moves on by a day when its start does, or not at all. So a year of calendar days has three
/// pieces, between the changes of the clocks, and a year of months has about a dozen.
#[derive(Clone)]
pub struct DailyTimes {
    pieces: Box<[Piece]>,
}

/// The days from the end of the piece before, up to but not including `until`.
#[derive(Clone, Copy)]
struct Piece {
    until: usize,
    /// What the time would be on day 0, if the piece reached back so far.
    on_day_zero: i64,
    per_day: i64,
}

impl DailyTimes {
    pub fn new(times: &[PackedTime]) -> DailyTimes {
        let mut pieces = Vec::new();
        let mut from = 0;
        while let Some(first) = times.get(from) {
            let per_day = times.get(from + 1).map_or(0, |next| next.0 - first.0);
            let even_steps = times[from..].windows(2).take_while(|pair| pair[1].0 - pair[0].0 == per_day).count();
            let until = from + even_steps + 1;
            pieces.push(Piece { until, on_day_zero: first.0 - per_day * from as i64, per_day });
            from = until;
        }
        DailyTimes { pieces: pieces.into() }
    }

    /// Calls `visit` for each stretch of days in which this list less `other` changes evenly. Among any days of
    /// a stretch, the difference is therefore at its extremes on the first and the last.
    pub fn for_each_difference(&self, other: &DailyTimes, mut visit: impl FnMut(Range<usize>, EvenDifference)) {
        let mut own_pieces = &self.pieces[..];
        let mut other_pieces = &other.pieces[..];
        let mut from = 0;
        while let (Some(own), Some(other)) = (own_pieces.first(), other_pieces.first()) {
            let until = own.until.min(other.until);
            let on_day_zero = own.on_day_zero - other.on_day_zero;
            visit(from..until, EvenDifference { on_day_zero, per_day: own.per_day - other.per_day });
            own_pieces = &own_pieces[usize::from(own.until == until)..];
            other_pieces = &other_pieces[usize::from(other.until == until)..];
            from = until;
        }
    }
}

/// The difference between two [`DailyTimes`], for days on which it changes evenly.
pub struct EvenDifference {
    on_day_zero: i64,
    per_day: i64,
}

impl EvenDifference {
    pub fn on(&self, day: usize) -> PackedTime {
        PackedTime(self.on_day_zero + self.per_day * day as i64)
    }
}
