//! Holds the survey to brute force: `runs_out` from every day of centuries, with no kinds of year and no lists.

use jiff::Timestamp;
use jiff::civil::{Weekday, date};

use super::kinds::KindsOfYear;
use crate::calendar::CalendarLength::{
    BusinessDays, BusinessSeconds, CalendarDays, Months, NextEndOfMonths, RollingDays, RollingMonths,
};
use crate::calendar::span::AT_ONCE;
use crate::calendar::zone::{from_second, second_of};
use crate::calendar::{
    Calendar, CalendarLength, Choice, Feed, Holidays, Hours, NANOSECOND, Occasion, Settings, Shift, day, zone_named,
    zones_of_places,
};
use crate::time::Time;

const WEEKEND: &[Weekday] = &[Weekday::Saturday, Weekday::Sunday];
const OFFICE_HOURS: Shift = (9 * 60, 17 * 60);
const OCCASIONS: [Occasion; 5] =
    [Occasion::Any, Occasion::EndOfDay, Occasion::EndOfBusinessDay, Occasion::EndOfMonths(1), Occasion::EndOfMonths(3)];

/// Holidays from events with these starts and rules.
fn repeating(events: impl IntoIterator<Item = (impl std::fmt::Display, &'static str)>) -> Holidays {
    let mut text = String::from("BEGIN:VCALENDAR\n");
    for (start, rule) in events {
        text += &format!("BEGIN:VEVENT\nDTSTART:{start}\nRRULE:FREQ=YEARLY;{rule}\nEND:VEVENT\n");
    }
    let mut holidays = Holidays::default();
    holidays.add_feed(&Feed::read(&(text + "END:VCALENDAR\n"), &jiff::tz::TimeZone::UTC, &Choice::default()).unwrap());
    holidays
}

fn calendar(zone: &str, weekend: &[Weekday], hours: Shift, holidays: Holidays) -> Calendar {
    let zone = zone_named(zone).unwrap();
    let hours = Hours::daily(&[hours]);
    Calendar::new(Settings { zone, weekend: weekend.to_vec(), hours, holidays, ..Settings::default() }).unwrap()
}

/// Each day's first instant, its last two, and its opening and closing times, with the occasions that each is.
fn every_start(calendar: &Calendar, last_year: i64) -> Vec<(Time, Vec<Occasion>)> {
    let mut starts = Vec::new();
    for day in 0..day::new_year(last_year + 1) {
        let date = day::to_date(day).unwrap();
        let first = from_second(calendar.first_second(day));
        let last = calendar.end_of(date);
        if last < first {
            continue;
        }
        let is_month_end = date == date.last_of_month();
        let holds = [true, true, calendar.is_business_day(date), is_month_end, is_month_end && date.month() % 3 == 0];
        let occasions = OCCASIONS.into_iter().zip(holds).filter(|&(_, holds)| holds).map(|(occasion, _)| occasion);
        starts.push((last, occasions.collect()));
        starts.extend([first, last - NANOSECOND].map(|start| (start, vec![Occasion::Any])));
        for second in calendar.0.hours.on(day).iter().flat_map(|&(opens, closes)| [opens, closes]) {
            let reading = day * day::SECONDS + second;
            for offset in [first, last].map(|time| calendar.offset_at(second_of(time))) {
                starts.push((from_second(reading - offset), vec![Occasion::Any]));
            }
        }
    }
    starts.retain(|(start, _)| *start >= from_second(calendar.first_second(0)));
    starts.sort();
    starts.dedup();
    starts
}

/// Compares every span and gap of `lengths` with those from the starts up to `last_year`, which must hold every kind.
#[track_caller]
fn assert_as_by_brute_force(calendar: &Calendar, last_year: i64, lengths: &[CalendarLength]) {
    let starts = every_start(calendar, last_year);
    let lengths: Vec<CalendarLength> = [AT_ONCE].into_iter().chain(lengths.iter().copied()).collect();
    let ends_of = |&length| starts.iter().map(|(start, _)| calendar.runs_out(length, *start)).collect();
    let ends: Vec<Vec<Time>> = lengths.iter().map(ends_of).collect();
    // Where both ends move with the time of day, the survey may give more room than there is.
    let moves = |length| matches!(length, BusinessSeconds(_) | Months { days: ..-27, months: ..2 });
    for occasion in OCCASIONS {
        let chosen: Vec<usize> = (0..starts.len()).filter(|&index| starts[index].1.contains(&occasion)).collect();
        for (second_index, &second) in lengths.iter().enumerate() {
            for (first_index, &first) in lengths[..second_index].iter().enumerate() {
                let gaps = || chosen.iter().map(|&start| ends[second_index][start] - ends[first_index][start]);
                let expected = (gaps().min().unwrap(), gaps().max().unwrap());
                let found = calendar.gap(first, second, occasion);
                let context = format!("{first} to {second} on {occasion:?} in {calendar:?}: {found:?}, {expected:?}");
                let is_span_of_business_time = first == AT_ONCE && matches!(second, BusinessSeconds(_));
                if occasion == Occasion::Any && moves(first) && moves(second) && !is_span_of_business_time {
                    assert!(found.0 <= expected.0 && expected.1 <= found.1, "{context}");
                } else {
                    assert_eq!(found, expected, "{context}");
                }
            }
        }
    }
}

#[test]
fn short_lengths_are_exact_with_yearly_holidays_and_daylight_saving() {
    let holidays = repeating([("20261225", ""), ("20270101", ""), ("20261126", "BYMONTH=11;BYDAY=4TH")]);
    let lengths = [
        CalendarDays(0),
        CalendarDays(30),
        BusinessDays(0),
        BusinessDays(10),
        Months { months: 1, days: 0 },
        Months { months: 1, days: -30 },
        NextEndOfMonths(3),
        BusinessSeconds(4 * 3600),
        BusinessSeconds(40 * 3600),
    ];
    assert_as_by_brute_force(&calendar("America/New_York", WEEKEND, OFFICE_HOURS, holidays), 2060, &lengths);
}

#[test]
fn lengths_are_exact_with_shifts_workdays_and_rolling() {
    let mut settings = Settings {
        zone: zone_named("Europe/Malta").unwrap(),
        weekend: vec![Weekday::Sunday],
        hours: Hours::daily(&[(480, 720), (1320, 360)]),
        holidays: repeating([("20261231", "INTERVAL=4"), ("20270102", "")]),
        workdays: repeating([("20270207", "BYMONTH=2;BYDAY=1SU")]),
        rolls_forward: true,
    };
    settings.hours.set(Weekday::Saturday, &[(600, 840)]);
    let lengths = [
        CalendarDays(14),
        RollingDays(0),
        RollingDays(14),
        RollingMonths { months: 1, days: 0 },
        RollingMonths { months: 1, days: -30 },
        BusinessDays(7),
        BusinessSeconds(5 * 3600),
        BusinessSeconds(70 * 3600),
    ];
    assert_as_by_brute_force(&Calendar::new(settings).unwrap(), 2060, &lengths);
}

#[test]
fn long_lengths_are_exact_across_the_centuries_that_have_no_leap_day() {
    let holidays = repeating([("20280704", "INTERVAL=4")]);
    let lengths = [Months { months: 120, days: -180 }, BusinessDays(2000), BusinessSeconds(20_000 * 3600)];
    assert_as_by_brute_force(&calendar("Europe/London", WEEKEND, OFFICE_HOURS, holidays), 2430, &lengths);
}

#[test]
fn lengths_are_exact_where_the_clocks_skip_business_hours_midnight_or_a_day() {
    let lengths =
        [CalendarDays(1), BusinessDays(2), NextEndOfMonths(1), BusinessSeconds(900), BusinessSeconds(30 * 3600)];
    for (zone, weekend, hours) in [
        ("America/Santiago", &[][..], (0, 1440)),
        ("America/Havana", &[Weekday::Friday, Weekday::Saturday], (0, 480)),
        ("Pacific/Apia", WEEKEND, (600, 1440)),
    ] {
        assert_as_by_brute_force(&calendar(zone, weekend, hours, Holidays::default()), 2055, &lengths);
    }
}

#[test]
fn a_holiday_counts_however_far_off_or_rare_it_is() {
    let longest = |holidays| calendar("UTC", WEEKEND, OFFICE_HOURS, holidays).span(BusinessDays(1)).1;
    let with_long_weekend = Time::DAY.times(5) - NANOSECOND;
    assert_eq!(longest(Holidays::default()), with_long_weekend - Time::DAY);
    for year in [1970, 2499, 2500, 2501, 7000, 9599, 9600, 9999] {
        let mut holidays = Holidays::default();
        holidays.add(date(year, 6, 1).nth_weekday(1, Weekday::Monday).unwrap());
        assert_eq!(longest(holidays), with_long_weekend, "{year}");
    }
    // The Monday and the Tuesday are holidays together for the first time in 5257.
    let rare =
        repeating([("20260601", "INTERVAL=359;BYMONTH=6;BYDAY=1MO"), ("20170606", "INTERVAL=360;BYMONTH=6;BYDAY=1TU")]);
    assert_eq!(longest(rare), with_long_weekend + Time::DAY);
}

#[test]
fn yearly_holidays_add_few_starting_years_however_many_they_are() {
    let starts = date(2026, 1, 1).series(jiff::Span::new().days(2)).take(150);
    let holidays = repeating(starts.map(|start| (start.strftime("%Y%m%d"), "")));
    let calendar = calendar("America/New_York", WEEKEND, OFFICE_HOURS, holidays);
    let years = |length| KindsOfYear::default().starting_years(&calendar, &[length]).len();
    assert!(years(BusinessDays(30)) <= 80, "{}", years(BusinessDays(30)));
    assert!(years(BusinessDays(260_000)) <= 531, "{}", years(BusinessDays(260_000)));
}

#[test]
fn the_table_of_offsets_agrees_with_every_zone() {
    let mut rng = fastrand::Rng::with_seed(0);
    for name in zones_of_places() {
        let calendar = calendar(name, WEEKEND, OFFICE_HOURS, Holidays::default());
        let in_zone = |second| i64::from(calendar.zone().to_offset(Timestamp::from_second(second).unwrap()).seconds());
        let eras = calendar.offsets().eras();
        for _ in 0..20 {
            let mut seconds = vec![rng.i64(0..Timestamp::MAX.as_second()), rng.i64(0..1 << 32)];
            if let Some(era) = rng.choice(&eras[1..]) {
                seconds.extend([era.from - 1, era.from]);
            }
            for second in seconds {
                assert_eq!(calendar.offset_at(second), in_zone(second), "{name} at {second}");
            }
        }
    }
}
