//! Calendar arithmetic: where months, business days and dates fall in time. It knows nothing of contracts.
//!
//! An instant is a [`Time`] counted from the Unix epoch.

mod business;
mod business_time;
mod day;
mod holidays;
mod icalendar;
mod length;
mod offsets;
mod recurrence;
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
use business::BusinessDays;
use business_time::EraCount;
pub use holidays::Holidays;
pub use length::CalendarLength;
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
    /// When business opens and closes, in minutes of the day.
    hours: (u16, u16),
    last_holiday_year: Option<i16>,
    /// Stands for all of the above in `Hash` and `Eq`, since there can be very many holidays.
    digest: u128,
    offsets: OnceLock<Offsets>,
    era_counts: OnceLock<Vec<EraCount>>,
    survey: Mutex<Survey>,
}

/// Why there can be no such calendar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CalendarFault {
    NoBusinessDay,
    EmptyHours,
    HoursPastMidnight,
}

impl fmt::Display for CalendarFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            CalendarFault::NoBusinessDay => "the weekend takes up the whole week, so there is no business day",
            CalendarFault::EmptyHours => "business hours must end later in the day than they begin",
            CalendarFault::HoursPastMidnight => "business hours must end by 24:00",
        })
    }
}

impl Calendar {
    pub const DEFAULT_WEEKEND: [Weekday; 2] = [Weekday::Saturday, Weekday::Sunday];
    pub const DEFAULT_HOURS: (u16, u16) = (9 * 60, 17 * 60);

    /// `hours` are when business opens and closes, in minutes of the day.
    pub fn new(
        zone: TimeZone,
        weekend: &[Weekday],
        hours: (u16, u16),
        holidays: Holidays,
    ) -> Result<Calendar, CalendarFault> {
        if hours.0 >= hours.1 {
            return Err(CalendarFault::EmptyHours);
        }
        if hours.1 > 24 * 60 {
            return Err(CalendarFault::HoursPastMidnight);
        }
        let last_holiday_year = holidays.last_year();
        let business_days = BusinessDays::new(weekend, holidays).ok_or(CalendarFault::NoBusinessDay)?;
        let mut hasher = Xxh3Default::new();
        (zone::identity(&zone), &business_days, hours, last_holiday_year).hash(&mut hasher);
        let calendar = Calendar(Arc::new(SharedCalendar {
            zone,
            business_days,
            hours,
            last_holiday_year,
            digest: hasher.digest128(),
            offsets: OnceLock::new(),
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
                    CalendarLength::BusinessDays(_) => has_same_days(),
                    CalendarLength::BusinessSeconds(_) => own.hours == other.hours && has_same_days(),
                    _ => true,
                }
    }

    /// Whether `length`, from any start, is bound to run out no later under this calendar than under `other`.
    pub fn is_never_later_than(&self, other: &Calendar, length: CalendarLength) -> bool {
        let own = &*self.0;
        let theirs = &*other.0;
        let has_every_day = || own.business_days.includes(&theirs.business_days);
        let has_every_hour = own.hours.0 <= theirs.hours.0 && own.hours.1 >= theirs.hours.1;
        own.digest == theirs.digest
            || zone::identity(&own.zone) == zone::identity(&theirs.zone)
                && match length {
                    CalendarLength::BusinessDays(_) => has_every_day(),
                    CalendarLength::BusinessSeconds(_) => has_every_hour && has_every_day(),
                    _ => true,
                }
    }

    pub fn is_business_day(&self, date: Date) -> bool {
        self.0.business_days.contains(day::from_date(date))
    }

    /// The last year that has a holiday: 9999 if one comes every year, and `None` if there are none.
    pub fn last_holiday_year(&self) -> Option<i16> {
        self.0.last_holiday_year
    }
}

/// UTC, Saturday and Sunday, 09:00 to 17:00, no holidays.
impl Default for Calendar {
    fn default() -> Calendar {
        static DEFAULT: LazyLock<Calendar> = LazyLock::new(|| {
            Calendar::new(TimeZone::UTC, &Calendar::DEFAULT_WEEKEND, Calendar::DEFAULT_HOURS, Holidays::default())
                .expect("the defaults leave time for business")
        });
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
