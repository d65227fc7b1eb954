//! Calendar time, counted a day at a time as `docs/calendar.md` describes it. An instant is a [`Time`] since 1970.

use jiff::civil::{self, Date, DateTime, Weekday};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};

use crate::meaning::{HOUR, NANOSECOND, Time, units};

/// What the numbers of a dated contract stand for, and the calendar in which they are counted.
#[derive(Clone, Debug)]
pub struct Calendar {
    pub zone: TimeZone,
    pub weekend: Vec<Weekday>,
    /// When business opens and closes, in whole hours and in order. An earlier closing time is on the next day.
    pub hours: Vec<(i8, i8)>,
    /// A day of the week that has other hours.
    pub own_hours: Option<(Weekday, (i8, i8))>,
    pub holidays: Vec<Date>,
    pub workdays: Vec<Date>,
    pub rolls_forward: bool,
    /// The first date of a holiday that comes every year, which is written in a holiday file.
    pub yearly_holiday: Option<Date>,
    /// The length that each of the numbers 0 to 3 stands for. Only the first can run out as it starts.
    pub lengths: [Length; 4],
    /// The date of `Trigger::Date`.
    pub date: Date,
    /// If there is one, an obligation's `within 3` stands for `by` this date.
    pub due_date: Option<Date>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    /// So many units, which are 24 hours each in a dated contract.
    Fixed(i32),
    CalendarDays(i32),
    BusinessDays(i32),
    BusinessHours(i32),
    /// Months, and then days.
    Months(i32, i32),
    By(Date),
}

pub fn instant_of(timestamp: Timestamp) -> Time {
    Time::try_from(timestamp.as_nanosecond() * i128::from(NANOSECOND)).expect("the reference's range ends in 2116")
}

fn timestamp_of(instant: Time) -> Timestamp {
    Timestamp::from_nanosecond(instant.div_euclid(NANOSECOND).into()).unwrap()
}

fn days_from(first: Date) -> impl Iterator<Item = Date> {
    first.series(1.day())
}

impl Calendar {
    pub fn date_at(&self, instant: Time) -> Date {
        self.zone.to_datetime(timestamp_of(instant)).date()
    }

    /// `hour` may be 24 or more. The zones that are drawn change their clocks at no hour that is asked about.
    pub fn at_hour(&self, date: Date, hour: i8) -> Time {
        let wall_clock = date.to_datetime(civil::Time::midnight()) + i64::from(hour).hours();
        instant_of(self.zone.to_timestamp(wall_clock).unwrap())
    }

    pub fn end_of(&self, date: Date) -> Time {
        self.at_hour(date, 24) - NANOSECOND
    }

    /// The first end of a month that is not before `instant`.
    pub fn month_end_from(&self, instant: Time) -> Time {
        self.end_of(self.date_at(instant).last_of_month())
    }

    fn is_business_day(&self, date: Date) -> bool {
        let is_yearly = |first: Date| first <= date && (first.month(), first.day()) == (date.month(), date.day());
        let is_off = self.weekend.contains(&date.weekday())
            || self.holidays.contains(&date)
            || self.yearly_holiday.is_some_and(is_yearly);
        !is_off || self.workdays.contains(&date)
    }

    fn business_days_after(&self, date: Date, count: usize) -> Date {
        let later = days_from(date).skip(1).filter(|&day| self.is_business_day(day));
        later.take(count).last().unwrap_or(date)
    }

    /// When business opens and closes on each business day, leaving out what is before `instant`.
    fn business_hours_from(&self, instant: Time) -> impl Iterator<Item = (Time, Time)> {
        let days = days_from(self.date_at(instant) - 1.day()).filter(|&day| self.is_business_day(day));
        let hours = days.flat_map(move |day| {
            let shifts = match &self.own_hours {
                Some((weekday, shift)) if *weekday == day.weekday() => std::slice::from_ref(shift),
                _ => &self.hours,
            };
            shifts.iter().map(move |&(opens, closes)| {
                let closes = if closes < opens { closes + 24 } else { closes };
                (self.at_hour(day, opens).max(instant), self.at_hour(day, closes))
            })
        });
        hours.filter(|(opens, closes)| opens < closes)
    }

    fn business_time_between(&self, from: Time, to: Time) -> Time {
        let hours = self.business_hours_from(from).take_while(|&(opens, _)| opens < to);
        hours.map(|(opens, closes)| closes.min(to) - opens).sum()
    }

    fn after_business_time(&self, start: Time, mut left: Time) -> Time {
        let mut end = start;
        for (opens, closes) in self.business_hours_from(start) {
            if left == 0 {
                break;
            }
            end = closes.min(opens + left);
            left -= end - opens;
        }
        end
    }

    /// When `length` runs out if it starts at `start`. Only a date can be before that.
    pub fn end(&self, length: Length, start: Time) -> Time {
        let today = self.date_at(start);
        match length {
            Length::Fixed(count) => start + units(count),
            Length::CalendarDays(count) => self.end_of(today + count.days()),
            Length::BusinessDays(count) => self.end_of(self.business_days_after(today, count as usize)),
            Length::BusinessHours(count) => self.after_business_time(start, Time::from(count) * HOUR),
            Length::Months(months, days) => start.max(self.end_of(today + months.months() + days.days())),
            Length::By(date) => self.end_of(date),
        }
    }

    /// When a window or a delay of `length` runs out, which by [`Calendar::end`] would be at `end`.
    pub fn rolled(&self, length: Length, end: Time) -> Time {
        if !self.rolls_forward || matches!(length, Length::Fixed(_) | Length::BusinessHours(_)) {
            return end;
        }
        self.end_of(days_from(self.date_at(end)).find(|&day| self.is_business_day(day)).unwrap())
    }

    /// Where the `end` of `length` moves to, if it stands still from `from` until just before `to`. Neither end
    /// has rolled forward.
    pub fn end_after_pause(&self, length: Length, end: Time, from: Time, to: Time) -> Time {
        let ended_days = days_from(self.date_at(from)).take_while(|&day| self.end_of(day) < to);
        match length {
            Length::Fixed(_) => end + (to - from),
            Length::BusinessHours(_) => self.after_business_time(to, self.business_time_between(from, end)),
            Length::BusinessDays(_) => {
                let lost = ended_days.filter(|&day| self.is_business_day(day)).count();
                self.end_of(self.business_days_after(self.date_at(self.rolled(length, end)), lost))
            }
            _ => self.end_of(self.date_at(end.max(from)) + (ended_days.count() as i64).days()),
        }
    }

    /// The time of a step as `tca` writes it, which has an offset only where the clocks repeat it.
    pub fn read_instant(&self, text: &str) -> Time {
        let by_wall_clock = |_| self.zone.to_ambiguous_timestamp(text.parse::<DateTime>()?).unambiguous();
        instant_of(text.parse::<Timestamp>().or_else(by_wall_clock).unwrap())
    }

    /// The lines that declare this calendar.
    pub fn print(&self) -> String {
        let weekend: Vec<String> = self.weekend.iter().map(|day| format!("{day:?}").to_lowercase()).collect();
        let weekend = if weekend.is_empty() { "none".to_owned() } else { weekend.join(", ") };
        let zone = self.zone.iana_name().unwrap();
        let shift = |&(opens, closes): &(i8, i8)| format!("{opens:02}:00 to {closes:02}:00");
        let hours = self.hours.iter().map(shift).collect::<Vec<_>>().join(", ");
        let mut text = format!("calendar {{ zone \"{zone}\"; weekend {weekend}; hours {hours}");
        if let Some((weekday, hours)) = &self.own_hours {
            text += &format!("; hours {} {}", format!("{weekday:?}").to_lowercase(), shift(hours));
        }
        for workday in &self.workdays {
            text += &format!("; workdays {workday}");
        }
        if self.rolls_forward {
            text += "; roll forward";
        }
        for holiday in &self.holidays {
            text += &format!("; holidays {holiday}");
        }
        if self.yearly_holiday.is_some() {
            text += &format!("; holidays \"{HOLIDAY_FILE}\"");
        }
        // Steps are dated only if something in the contract needs the calendar.
        text + " }\nperiod always_dated: for 1 calendar day"
    }

    /// The name and the text of the file that holds the yearly holiday.
    pub fn holiday_file(&self) -> Option<(String, String)> {
        let first = self.yearly_holiday?.strftime("%Y%m%d");
        let event = format!("BEGIN:VEVENT\nDTSTART;VALUE=DATE:{first}\nRRULE:FREQ=YEARLY\nEND:VEVENT");
        Some((HOLIDAY_FILE.to_owned(), format!("BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n")))
    }
}

const HOLIDAY_FILE: &str = "holidays.ics";

/// The time of a step, in UTC.
pub fn print_instant(instant: Time) -> String {
    format!("{}+00:00", TimeZone::UTC.to_datetime(timestamp_of(instant)))
}

impl Length {
    /// As it is written in a dated contract, without the word before it.
    pub fn print(self) -> String {
        match self {
            Length::Fixed(count) => format!("{count}d"),
            Length::CalendarDays(count) => format!("{count} calendar days"),
            Length::BusinessDays(count) => format!("{count} business days"),
            Length::BusinessHours(count) => format!("{count} business hours"),
            Length::Months(months, 0) => format!("{months} months"),
            Length::Months(months, days @ 1..) => format!("{months} months + {days} days"),
            Length::Months(months, days) => format!("{months} months - {} days", -days),
            Length::By(date) => date.to_string(),
        }
    }
}
