//! Instants as steps give them, and as people say them.

use jiff::civil::{self, Date, DateTime};
use jiff::tz::{AmbiguousOffset, Offset};

use super::day;
use super::zone::{from_second, second_of};
use super::{Calendar, NANOSECOND};
use crate::time::Time;

impl Calendar {
    /// The instant of a dated step. A date alone is the start of that day.
    pub fn instant(&self, date: Date, time: Option<civil::Time>, offset: Option<Offset>) -> Result<Time, String> {
        let wall_clock = date.to_datetime(time.unwrap_or(civil::Time::midnight()));
        let offset = match (offset, self.zone().to_ambiguous_timestamp(wall_clock).offset()) {
            (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => offset,
            _ if time.is_none() => return Ok(from_second(self.first_second(day::from_date(date)))),
            (None, AmbiguousOffset::Gap { before, after }) => {
                return Err(self.unplaced(wall_clock, "go forward and skip", [before, after]));
            }
            (None, AmbiguousOffset::Fold { before, after }) => {
                return Err(self.unplaced(wall_clock, "go back and repeat", [before, after]));
            }
        };
        let of_day = NANOSECOND.times(wall_clock.time().duration_since(civil::Time::midnight()).as_nanos());
        Ok(Time::DAY.times(day::from_date(date).into()) + of_day - from_second(offset.seconds().into()))
    }

    /// The message for a time that the clocks skip or repeat.
    fn unplaced(&self, wall_clock: DateTime, change: &str, offsets: [Offset; 2]) -> String {
        let zone = self.zone().iana_name().unwrap_or("this zone");
        let time = time_text(wall_clock.time(), NANOSECOND.times(wall_clock.subsec_nanosecond().into()));
        let [one, other] = offsets.map(|offset| format!("`{}T{time}{}`", wall_clock.date(), offset_text(offset)));
        let date = date_text(wall_clock.date());
        format!("on {date} the clocks in {zone} {change} {time}; add an offset to say when is meant: {one} or {other}")
    }

    /// `time` as the time of a step, with an offset only where the wall clock shows that time twice.
    pub fn step_text(&self, time: Time) -> String {
        let Some((wall_clock, time_of_day)) = self.reading(time) else { return time.literal(true).to_string() };
        format!("{}T{time_of_day}{}", wall_clock.date(), self.needed_offset(time, wall_clock).unwrap_or_default())
    }

    /// "the end of Tue 5 Jan 2027", or "Tue 5 Jan 2027 16:30".
    pub fn moment_text(&self, time: Time) -> String {
        let Some((wall_clock, time_of_day)) = self.reading(time) else {
            return if time < Time::ZERO { "a time before the year -9999" } else { "a time after the year 9999" }
                .into();
        };
        let date = date_text(wall_clock.date());
        if time == self.end_of(wall_clock.date()) {
            return format!("the end of {date}");
        }
        match self.needed_offset(time, wall_clock) {
            Some(offset) => format!("{date} {time_of_day} (UTC{offset})"),
            None => format!("{date} {time_of_day}"),
        }
    }

    /// The date at `time`, if that is within the range of dates.
    pub fn date_of(&self, time: Time) -> Option<Date> {
        day::to_date(self.day_of(time))
    }

    /// What the wall clock shows at `time`, to the second, and the exact time of day as text.
    fn reading(&self, time: Time) -> Option<(DateTime, String)> {
        let second = second_of(time);
        let shown = second + self.offset_at(second);
        let date = day::to_date(shown.div_euclid(day::SECONDS))?;
        let of_day = civil::Time::midnight() + jiff::SignedDuration::from_secs(shown.rem_euclid(day::SECONDS));
        Some((date.to_datetime(of_day), time_text(of_day, time - from_second(second))))
    }

    /// The offset at `time`, if the wall clock shows `wall_clock` twice.
    fn needed_offset(&self, time: Time, wall_clock: DateTime) -> Option<String> {
        if !self.zone().to_ambiguous_timestamp(wall_clock).is_ambiguous() {
            return None;
        }
        Offset::from_seconds(self.offset_at(second_of(time)) as i32).ok().map(offset_text)
    }
}

/// "Tue 5 Jan 2027".
pub fn date_text(date: Date) -> String {
    date.strftime("%a %-d %b %Y").to_string()
}

/// `fraction` is the part of a second, which can be finer than `time` holds.
fn time_text(time: civil::Time, fraction: Time) -> String {
    let hour = time.hour();
    let minute = time.minute();
    let second = time.second();
    if second == 0 && fraction == Time::ZERO {
        return format!("{hour:02}:{minute:02}");
    }
    let fraction = fraction.literal(false).to_string();
    format!("{hour:02}:{minute:02}:{second:02}{}", fraction.trim_start_matches('0'))
}

fn offset_text(offset: Offset) -> String {
    let sign = if offset.is_negative() { '-' } else { '+' };
    let seconds = offset.seconds().abs();
    let text = format!("{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
    if seconds % 60 == 0 { text } else { format!("{text}:{:02}", seconds % 60) }
}
