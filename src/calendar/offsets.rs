//! A zone's offsets from UTC as a table, which is quick to look up and to walk through.
//!
//! Instants are whole seconds since the Unix epoch here. A *reading* is what the wall clock shows, counted likewise.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::day::{self, Day};

/// 1 January 2100. From then on, every zone changes its clocks by one yearly rule or not at all.
pub const ZONES_ARE_REGULAR: Day = 47_482;
/// Further from the epoch than any second that is asked about.
const ENDLESS: i64 = 1 << 50;

/// The time from one change of the clocks to the next.
#[derive(Clone, Copy)]
pub struct OffsetEra {
    pub from: i64,
    pub until: i64,
    /// The seconds by which the wall clock is ahead of UTC.
    pub offset: i64,
}

/// The eras of one zone. They are in order, and every instant is in exactly one.
pub struct Offsets {
    eras: Vec<OffsetEra>,
}

impl Offsets {
    /// Asks `zone` for its changes up to the end of one regular cycle of 400 years, and repeats that cycle until 9999.
    pub fn new(zone: &TimeZone) -> Offsets {
        let regular_from = ZONES_ARE_REGULAR * day::SECONDS;
        let cycle = day::GREGORIAN_CYCLE * day::SECONDS;
        let mut changes: Vec<(i64, i64)> = zone
            .following(Timestamp::MIN)
            .map(|change| (change.timestamp().as_second(), change.offset().seconds().into()))
            .take_while(|&(second, _)| second < regular_from + cycle)
            .collect();
        let mut repeated = changes.partition_point(|&(second, _)| second < regular_from);
        while let Some(&(second, offset)) = changes.get(repeated)
            && second + cycle <= Timestamp::MAX.as_second()
        {
            changes.push((second + cycle, offset));
            repeated += 1;
        }

        let mut eras = Vec::with_capacity(changes.len() + 1);
        let mut era =
            OffsetEra { from: -ENDLESS, until: ENDLESS, offset: zone.to_offset(Timestamp::MIN).seconds().into() };
        for (second, offset) in changes {
            if offset != era.offset {
                eras.push(OffsetEra { until: second, ..era });
                era = OffsetEra { from: second, until: ENDLESS, offset };
            }
        }
        eras.push(era);
        Offsets { eras }
    }

    pub fn eras(&self) -> &[OffsetEra] {
        &self.eras
    }

    /// The index of the era that `second` is in.
    pub fn index_at(&self, second: i64) -> usize {
        self.eras.partition_point(|era| era.until <= second)
    }

    /// The era that `second` is in, and all later ones.
    pub fn eras_from(&self, second: i64) -> &[OffsetEra] {
        &self.eras[self.index_at(second)..]
    }

    /// A cursor that can be asked for the start of `first` and of later days.
    pub fn midnights_from(&self, first: Day) -> Midnights<'_> {
        // No offset reaches two days.
        Midnights { eras: self.eras_from((first - 2) * day::SECONDS) }
    }
}

/// Finds where days begin without a search for each. It must be asked about them in order.
pub struct Midnights<'o> {
    eras: &'o [OffsetEra],
}

impl Midnights<'_> {
    /// The first second at which the wall clock shows `day` or a later one.
    #[inline]
    pub fn first_second(&mut self, day: Day) -> i64 {
        let reading = day * day::SECONDS;
        while self.eras[0].until + self.eras[0].offset <= reading {
            self.eras = &self.eras[1..];
        }
        let era = &self.eras[0];
        era.from.max(reading - era.offset)
    }
}
