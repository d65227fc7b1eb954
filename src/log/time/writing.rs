//! Writes times back the way the log gives them.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::fmt::temporal::DateTimePrinter;
use jiff::tz::{Offset, TimeZone};

use super::{Kind, Moment, Times, date};
use crate::time::Time;

impl Times {
    /// A duration in the contract's syntax, or a date in ISO 8601.
    pub fn text(&self, time: Time) -> String {
        match (self.kind, self.kind.filter(|kind| kind.is_dated()).and_then(|_| date::civil(time))) {
            (Some(Kind::Local), Some(civil)) => civil.to_string(),
            (Some(Kind::Instant), Some(civil)) => match (&self.spelling.zone, Offset::UTC.to_timestamp(civil)) {
                (Some(zone), Ok(instant)) if *zone != TimeZone::UTC || self.calendar.is_none() => {
                    instant.display_with_offset(zone.to_offset(instant)).to_string()
                }
                _ => format!("{civil}Z"),
            },
            (Some(Kind::Local | Kind::Instant), None) => format!("{} after 1970-01-01", time.literal(true)),
            (kind, _) => time.literal(kind == Some(Kind::Duration) || self.units == Some(true)).to_string(),
        }
    }

    /// Adds [`Times::text`] to `out`.
    pub fn write(&self, time: Time, out: &mut Vec<u8>) {
        let suffix = match (self.kind, &self.spelling.zone) {
            (Some(Kind::Local), _) => Some(""),
            (Some(Kind::Instant), None) => Some("Z"),
            (Some(Kind::Instant), Some(zone)) if *zone == TimeZone::UTC && self.calendar.is_some() => Some("Z"),
            _ => None,
        };
        // A long report has several times on each line, so the usual ones are written with no string in between.
        match suffix.zip(date::nanoseconds(time).and_then(|it| Timestamp::from_nanosecond(it.into()).ok())) {
            Some((suffix, instant)) => {
                _ = DateTimePrinter::new().print_datetime(&Offset::UTC.to_datetime(instant), &mut *out);
                out.extend_from_slice(suffix.as_bytes());
            }
            None => out.extend_from_slice(self.text(time).as_bytes()),
        }
    }

    /// A deadline as people say it, where the contract counts by the calendar: `the end of Tue 5 Jan 2027`.
    pub fn deadline_text(&self, time: Time) -> String {
        let Some(calendar) = &self.calendar else { return self.text(time) };
        match (calendar.zone().iana_name(), self.spelling.zone.as_ref() == Some(calendar.zone())) {
            (Some(zone), false) => format!("{} in {zone}", calendar.moment_text(time)),
            _ => calendar.moment_text(time),
        }
    }

    /// The time between two times. A day's end is a nanosecond before midnight, which nobody wants to read.
    pub fn duration_text(&self, duration: Time) -> String {
        let rounded = duration - date::NANOSECOND;
        let is_from_end_of_day =
            self.calendar.is_some() && rounded > Time::ZERO && rounded.is_multiple_of(Time::MILLISECOND);
        if is_from_end_of_day { rounded } else { duration }.literal(self.has_units()).to_string()
    }

    /// The zone in which dates are read and written, if one is known.
    pub fn zone(&self) -> Option<&TimeZone> {
        self.spelling.zone.as_ref()
    }

    /// Whether times are dates with no offset, which are read as if in UTC.
    pub fn has_no_zone(&self) -> bool {
        self.kind == Some(Kind::Local)
    }

    /// Whether times are in seconds, and not in a unit with no name.
    pub fn has_units(&self) -> bool {
        self.units == Some(true) || self.kind.is_some_and(|kind| kind != Kind::Number)
    }

    /// The day on which `time` falls, as [`Times::text`] writes it. None in a log of durations.
    pub fn date_of(&self, time: Time) -> Option<Date> {
        self.day_in_zone(Moment::new(time, self.kind?))
    }

    pub(super) fn day_in_zone(&self, Moment { time, kind, .. }: Moment) -> Option<Date> {
        let offset = match (kind, &self.spelling.zone) {
            (Kind::Instant, Some(_)) => self.offset_at(time)?,
            (Kind::Instant | Kind::Local, _) => Time::ZERO,
            (Kind::Number | Kind::Duration, _) => return None,
        };
        Some(date::civil(time + offset)?.date())
    }

    /// Whether `time` is on the day in which `day` lies, and not before `day`.
    pub(in crate::log) fn is_later_that_day(&self, day: Time, time: Time) -> bool {
        day <= time && time < day + Time::DAY + Time::HOUR && self.date_of(day) == self.date_of(time)
    }

    /// How far the log's clocks are ahead of UTC at `time`, if it shows that.
    pub(in crate::log) fn offset_at(&self, time: Time) -> Option<Time> {
        let seconds = match &self.spelling.zone {
            Some(zone) => zone.to_offset(Offset::UTC.to_timestamp(date::civil(time)?).ok()?).seconds(),
            None => *self.offsets.range(..=time).next_back()?.1,
        };
        Some(Time::ONE.times(seconds.into()))
    }

    /// What was assumed in reading them, such as `day first`.
    pub(in crate::log) fn assumptions(&self) -> Vec<String> {
        let mut assumptions = Vec::new();
        if let Some(order) = self.orders.settled().filter(|_| self.has_chosen_order) {
            assumptions.push(["day first", "month first", "year first"][order].to_owned());
        }
        match (self.kind, self.spelling.zone.as_ref().and_then(|zone| zone.iana_name())) {
            (Some(Kind::Local), _) => assumptions.push("as if in UTC".into()),
            (Some(Kind::Instant), Some(zone)) => assumptions.push(format!("in {zone} unless they have an offset")),
            (Some(Kind::Duration), _) => assumptions.push("as durations".into()),
            _ => {}
        }
        assumptions
    }
}
