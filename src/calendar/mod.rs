//! Calendar arithmetic: where months, business days and dates fall in time. It knows nothing of contracts.
//!
//! An instant is a [`Time`] counted from the Unix epoch.

mod business;
mod business_time;
mod day;
mod feed;
mod holidays;
mod hours;
mod length;
mod offsets;
mod running;
mod span;
mod survey;
#[cfg(test)]
mod tests;
mod text;
mod zone;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use jiff::civil::{Date, Weekday};
use jiff::tz::TimeZone;
use xxhash_rust::xxh3::Xxh3Default;

use crate::time::Time;
use business::{BusinessDays, RunningTotal};
use business_time::EraCount;
pub use feed::{Choice, Doubt, Feed};
pub use holidays::{HolidayGap, Holidays};
pub use hours::{Hours, Shift};
pub use length::{CalendarLength, LastDate};
use offsets::Offsets;
pub use span::Occasion;
use survey::Survey;
pub use text::date_text;
pub use zone::{zone_named, zones_of_places};

/// The end of a length that outlasts the year 9999. No step is this late.
pub const NEVER: Time = crate::limits::LATEST_TIME.times(4);
/// The last instant of a day is this long before the first of the next.
pub const NANOSECOND: Time = Time::from_ticks(Time::ONE.ticks() / 1_000_000_000);

/// How many calendars keep what has been worked out about them after their last use.
const CALENDARS_KEPT: usize = 4;

/// A time zone, with the days and hours of business in it. Two calendars are equal if those are, and clones are cheap.
#[derive(Clone)]
pub struct Calendar(Arc<SharedCalendar>);

/// What defines a calendar, and then the tables that are worked out from that when they are first needed.
struct SharedCalendar {
    zone: TimeZone,
    business_days: BusinessDays,
    hours: Hours,
    rolls_forward: bool,
    /// The years for which holidays are listed, in order.
    covered_years: Vec<i16>,
    /// Stands for all of the above in `Hash` and `Eq`, since there can be very many holidays.
    digest: u128,
    offsets: OnceLock<Offsets>,
    business_seconds: OnceLock<RunningTotal>,
    era_counts: OnceLock<Vec<EraCount>>,
    survey: Mutex<Survey>,
}

/// What a `calendar` block says.
#[derive(Clone)]
pub struct Settings {
    pub zone: TimeZone,
    pub weekend: Vec<Weekday>,
    pub hours: Hours,
    pub holidays: Holidays,
    /// These are business days whatever the weekend and the holidays are.
    pub workdays: Holidays,
    /// Whether time that is allowed for something, and would end on a day off, ends on the next business day.
    pub rolls_forward: bool,
}

/// UTC, Saturday and Sunday, 09:00 to 17:00, no holidays.
impl Default for Settings {
    fn default() -> Settings {
        Settings {
            zone: TimeZone::UTC,
            weekend: vec![Weekday::Saturday, Weekday::Sunday],
            hours: Hours::default(),
            holidays: Holidays::default(),
            workdays: Holidays::default(),
            rolls_forward: false,
        }
    }
}

/// Why there can be no such calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CalendarFault {
    NoBusinessDay,
    /// The hours of this day are not over when those of the next begin.
    HoursOverlap(Weekday),
}

impl fmt::Display for CalendarFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            CalendarFault::NoBusinessDay => {
                f.write_str("the weekend takes up the whole week, so there is no business day")
            }
            CalendarFault::HoursOverlap(day) => {
                write!(f, "the business hours of {day:?} are not over when those of {:?} begin", day.next())
            }
        }
    }
}

impl Calendar {
    pub fn new(settings: Settings) -> Result<Calendar, CalendarFault> {
        let Settings { zone, weekend, hours, holidays, workdays, rolls_forward } = settings;
        let (holidays, covered_years) = holidays.into_days_and_years();
        let (workdays, _) = workdays.into_days_and_years();
        let business_days = BusinessDays::new(&weekend, holidays, &workdays).ok_or(CalendarFault::NoBusinessDay)?;
        for weekday in Weekday::Monday.cycle_forward().take(7) {
            let [today, tomorrow] = [weekday, weekday.next()].map(day::weekday_number);
            if hours.runs_into_next(today as i64)
                && business_days.has_weekday(today)
                && business_days.has_weekday(tomorrow)
            {
                return Err(CalendarFault::HoursOverlap(weekday));
            }
        }
        let mut hasher = Xxh3Default::new();
        (zone::identity(&zone), &business_days, &hours, rolls_forward, &covered_years).hash(&mut hasher);
        let calendar = Calendar(Arc::new(SharedCalendar {
            zone,
            business_days,
            hours,
            rolls_forward,
            covered_years,
            digest: hasher.digest128(),
            offsets: OnceLock::new(),
            business_seconds: OnceLock::new(),
            era_counts: OnceLock::new(),
            survey: Mutex::default(),
        }));
        Ok(calendar.or_recent_equal())
    }

    /// An editor makes the same calendar anew at every keystroke. Handing back the earlier one keeps its tables.
    fn or_recent_equal(self) -> Calendar {
        static RECENT: Mutex<Vec<Calendar>> = Mutex::new(Vec::new());
        let mut recent = RECENT.lock().unwrap_or_else(PoisonError::into_inner);
        let calendar = match recent.iter().position(|other| *other == self) {
            Some(index) => recent.remove(index),
            None => self,
        };
        recent.insert(0, calendar.clone());
        recent.truncate(CALENDARS_KEPT);
        calendar
    }

    fn offsets(&self) -> &Offsets {
        self.0.offsets.get_or_init(|| Offsets::new(self.zone()))
    }

    fn survey(&self) -> MutexGuard<'_, Survey> {
        self.0.survey.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn zone(&self) -> &TimeZone {
        &self.0.zone
    }

    /// Whether `length` is bound to run out at the same instants under both.
    pub fn agrees_on(&self, other: &Calendar, length: CalendarLength) -> bool {
        let own = &*self.0;
        let other = &*other.0;
        let has_same_days = || own.business_days == other.business_days;
        own.digest == other.digest
            || zone::identity(&own.zone) == zone::identity(&other.zone)
                && match length {
                    CalendarLength::BusinessSeconds(_) => own.hours == other.hours && has_same_days(),
                    _ => !length.depends_on_holidays() || has_same_days(),
                }
    }

    /// Whether `length`, from any start, is bound to run out no later under this calendar than under `other`.
    pub fn is_never_later_than(&self, other: &Calendar, length: CalendarLength) -> bool {
        let own = &*self.0;
        let theirs = &*other.0;
        let has_every_day = || own.business_days.includes(&theirs.business_days);
        own.digest == theirs.digest
            || zone::identity(&own.zone) == zone::identity(&theirs.zone)
                && match length {
                    CalendarLength::BusinessSeconds(_) => own.hours.includes(&theirs.hours) && has_every_day(),
                    _ => !length.depends_on_holidays() || has_every_day(),
                }
    }

    pub fn is_business_day(&self, date: Date) -> bool {
        self.0.business_days.contains(day::from_date(date))
    }

    /// Whether some business day falls on `weekday`.
    pub fn is_ever_open_on(&self, weekday: Weekday) -> bool {
        self.0.business_days.has_weekday(day::weekday_number(weekday))
    }

    pub fn rolls_forward(&self) -> bool {
        self.0.rolls_forward
    }
}

impl Default for Calendar {
    fn default() -> Calendar {
        static DEFAULT: LazyLock<Calendar> =
            LazyLock::new(|| Calendar::new(Settings::default()).expect("the defaults leave time for business"));
        DEFAULT.clone()
    }
}

impl PartialEq for Calendar {
    fn eq(&self, other: &Calendar) -> bool {
        self.0.digest == other.0.digest
    }
}

impl Eq for Calendar {}

impl Hash for Calendar {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.digest.hash(state);
    }
}

impl fmt::Debug for Calendar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Calendar({}, {:032x})", zone::identity(self.zone()), self.0.digest)
    }
}
