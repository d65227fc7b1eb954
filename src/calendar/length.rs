//! Lengths and moments that only a calendar can place.

use std::fmt;

use jiff::civil::Date;

use crate::time::Time;

/// A length whose span depends on when it starts. "Lengths" in `docs/calendar.md` says when each runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CalendarLength {
    CalendarDays(u32),
    BusinessDays(u32),
    /// So many months, and then so many days later or earlier. A year is 12 months.
    Months {
        months: u32,
        days: i32,
    },
    /// Business hours or minutes, held in seconds.
    BusinessSeconds(u64),
    /// Runs out at the end of this date, or at once if that is past.
    Until(LastDate),
    /// Runs out at the first end of a period of so many months (1, 3 or 12) that is after its start.
    NextEndOfMonths(u8),
    /// Calendar days that end on the next business day if they would end on a day off.
    RollingDays(u32),
    /// Months and days that do the same.
    RollingMonths {
        months: u32,
        days: i32,
    },
}

/// The date at whose end a length runs out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LastDate {
    pub date: Date,
    /// If it rolls forward, the date as it is written. That differs where it is a day off.
    pub rolls_from: Option<Date>,
}

impl LastDate {
    pub fn written(self) -> Date {
        self.rolls_from.unwrap_or(self.date)
    }
}

impl CalendarLength {
    pub fn until(date: Date) -> CalendarLength {
        CalendarLength::Until(LastDate { date, rolls_from: None })
    }

    /// The same length, but that it ends on a day off if it falls so.
    pub fn unrolled(self) -> CalendarLength {
        match self {
            CalendarLength::RollingDays(days) => CalendarLength::CalendarDays(days),
            CalendarLength::RollingMonths { months, days } => CalendarLength::Months { months, days },
            CalendarLength::Until(last) => CalendarLength::until(last.written()),
            _ => self,
        }
    }

    pub fn rolls(self) -> bool {
        self.unrolled() != self
    }

    pub fn depends_on_holidays(self) -> bool {
        self.rolls() || matches!(self, CalendarLength::BusinessDays(_) | CalendarLength::BusinessSeconds(_))
    }

    /// So much business time, if it is a whole number of seconds.
    pub fn business_time(time: Time) -> Option<CalendarLength> {
        let seconds = u64::try_from(time.ticks() / Time::ONE.ticks()).ok()?;
        time.is_multiple_of(Time::ONE).then_some(CalendarLength::BusinessSeconds(seconds))
    }
}

/// As it is written in a contract. `Until` is the bare date, to stand after `by`, `after` or `until`.
impl fmt::Display for CalendarLength {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            CalendarLength::CalendarDays(days) => write_count(f, days.into(), "calendar day"),
            CalendarLength::BusinessDays(days) => write_count(f, days.into(), "business day"),
            CalendarLength::Months { months, days } => {
                if months > 0 && months % 12 == 0 {
                    write_count(f, (months / 12).into(), "year")?;
                } else {
                    write_count(f, months.into(), "month")?;
                }
                if days != 0 {
                    f.write_str(if days < 0 { " - " } else { " + " })?;
                    write_count(f, days.unsigned_abs().into(), "day")?;
                }
                Ok(())
            }
            CalendarLength::BusinessSeconds(seconds) if seconds % 3600 == 0 => {
                write_count(f, seconds / 3600, "business hour")
            }
            CalendarLength::BusinessSeconds(seconds) if seconds % 60 == 0 => {
                write_count(f, seconds / 60, "business minute")
            }
            CalendarLength::BusinessSeconds(seconds) => {
                let minutes = Time::from_ticks(Time::ONE.ticks() * i128::from(seconds) / 60);
                write!(f, "{} business minutes", minutes.literal(false))
            }
            CalendarLength::Until(last) => write!(f, "{}", last.written()),
            CalendarLength::RollingDays(_) | CalendarLength::RollingMonths { .. } => self.unrolled().fmt(f),
            CalendarLength::NextEndOfMonths(12) => f.write_str("year ends"),
            CalendarLength::NextEndOfMonths(3) => f.write_str("quarter ends"),
            CalendarLength::NextEndOfMonths(_) => f.write_str("month ends"),
        }
    }
}

fn write_count(f: &mut fmt::Formatter<'_>, number: u64, unit: &str) -> fmt::Result {
    write!(f, "{number} {unit}{}", if number == 1 { "" } else { "s" })
}
