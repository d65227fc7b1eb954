use jiff::Timestamp;
use jiff::civil::{Date, DateTime, date};
use jiff::tz::Offset;

use super::CalendarLength::{
    BusinessDays, BusinessSeconds, CalendarDays, Months, NextEndOfMonths, RollingDays, RollingMonths, Until,
};
use super::*;

const HOLIDAYS: [Date; 5] =
    [date(2026, 12, 25), date(2027, 1, 1), date(2027, 1, 2), date(2027, 3, 26), date(2027, 3, 29)];
/// A Saturday, a Sunday and one of the holidays.
const WORKDAYS: [Date; 3] = [date(2027, 2, 6), date(2027, 4, 4), date(2027, 1, 2)];
const WEEKEND: &[Weekday] = &[Weekday::Saturday, Weekday::Sunday];
const OFFICE_HOURS: &[Shift] = &[(9 * 60, 17 * 60)];
const MONTH: CalendarLength = Months { months: 1, days: 0 };

/// What a calendar is made from, as the tests count with it.
#[derive(Clone, Copy)]
struct Week {
    weekend: &'static [Weekday],
    hours: &'static [Shift],
    saturday_hours: &'static [Shift],
    workdays: &'static [Date],
}

const fn week(weekend: &'static [Weekday], hours: &'static [Shift]) -> Week {
    Week { weekend, hours, saturday_hours: hours, workdays: &[] }
}

fn calendar(zone: &str, week: Week) -> Calendar {
    let mut settings = Settings {
        zone: zone_named(zone).unwrap(),
        weekend: week.weekend.to_vec(),
        hours: Hours::daily(week.hours),
        rolls_forward: true,
        ..Settings::default()
    };
    settings.hours.set(Weekday::Saturday, week.saturday_hours);
    HOLIDAYS.into_iter().for_each(|date| settings.holidays.add(date));
    week.workdays.iter().for_each(|&date| settings.workdays.add(date));
    Calendar::new(settings).unwrap()
}

fn office(zone: &str) -> Calendar {
    calendar(zone, week(WEEKEND, OFFICE_HOURS))
}

fn at(calendar: &Calendar, text: &str) -> Time {
    let moment: DateTime = text.parse().unwrap();
    calendar.instant(moment.date(), Some(moment.time()), None).unwrap()
}

/// The same rules as [`Calendar::runs_out`], followed a day or a quarter of an hour at a time.
fn naive_end(calendar: &Calendar, week: Week, length: CalendarLength, start: Time) -> Time {
    let shown = |time| calendar.zone().to_datetime(Timestamp::from_second(zone::second_of(time)).unwrap());
    let is_business = |date: &Date| {
        week.workdays.contains(date) || !(week.weekend.contains(&date.weekday()) || HOLIDAYS.contains(date))
    };
    let is_open = |date: Date, minute: u16| {
        let shifts = if date.weekday() == Weekday::Saturday { week.saturday_hours } else { week.hours };
        let holds = |&(from, to): &Shift| (from..if to < from { to + 1440 } else { to }).contains(&minute);
        is_business(&date) && shifts.iter().any(holds)
    };
    let today = shown(start).date();
    let mut days = today.series(jiff::Span::new().days(1));
    let last = match length {
        CalendarDays(count) => days.nth(count as usize).unwrap(),
        BusinessDays(0) => today,
        BusinessDays(count) => days.skip(1).filter(is_business).nth(count as usize - 1).unwrap(),
        Months { months, days } => today + jiff::Span::new().months(months) + jiff::Span::new().days(days),
        NextEndOfMonths(months) => {
            days.find(|day| *day == day.last_of_month() && day.month() % months as i8 == 0).unwrap()
        }
        Until(last) => last.date,
        RollingDays(_) | RollingMonths { .. } => {
            let unrolled = shown(naive_end(calendar, week, length.unrolled(), start)).date();
            unrolled.series(jiff::Span::new().days(1)).find(is_business).unwrap()
        }
        BusinessSeconds(seconds) => {
            let mut time = start;
            let mut left = seconds;
            while left > 0 {
                let minute = shown(time).hour() as u16 * 60 + shown(time).minute() as u16;
                if is_open(shown(time).date(), minute)
                    || is_open(shown(time).date().yesterday().unwrap(), minute + 1440)
                {
                    left -= 900;
                }
                time = time + Time::MINUTE.times(15);
            }
            return time;
        }
    };
    let next = calendar.zone().to_timestamp(last.tomorrow().unwrap().at(0, 0, 0, 0)).unwrap();
    start.max(NANOSECOND.times(next.as_nanosecond() - 1))
}

#[test]
fn lengths_agree_with_counting_day_by_day_and_keep_within_their_spans() {
    let mut random = fastrand::Rng::with_seed(12);
    let setups = [
        ("UTC", week(WEEKEND, OFFICE_HOURS)),
        ("America/New_York", week(WEEKEND, &[(510, 1080)])),
        ("America/Havana", week(&[Weekday::Friday, Weekday::Saturday], &[(0, 480)])),
        ("America/Santiago", week(&[], &[(0, 1440)])),
        ("Australia/Lord_Howe", week(&[Weekday::Monday], &[(60, 180)])),
        (
            "Asia/Shanghai",
            Week { saturday_hours: &[(600, 840)], workdays: &WORKDAYS, ..week(WEEKEND, &[(780, 1020), (480, 720)]) },
        ),
        ("Europe/Malta", Week { workdays: &WORKDAYS, ..week(&[Weekday::Sunday], &[(360, 420), (1320, 360)]) }),
    ];
    let lengths = [
        [
            CalendarDays(0),
            CalendarDays(14),
            CalendarLength::until(date(2027, 3, 14)),
            NextEndOfMonths(1),
            NextEndOfMonths(3),
        ],
        [BusinessDays(0), BusinessDays(1), BusinessDays(3), BusinessDays(10), BusinessDays(90)],
        [
            MONTH,
            Months { months: 12, days: -30 },
            Months { months: 1, days: -30 },
            Months { months: 2, days: 3 },
            MONTH,
        ],
        [0, 900, 8 * 3600, 20 * 3600, 24 * 3600].map(BusinessSeconds),
        [
            RollingDays(0),
            RollingDays(3),
            RollingDays(14),
            RollingMonths { months: 1, days: 0 },
            RollingMonths { months: 1, days: -30 },
        ],
    ];
    for (zone, week) in setups {
        let calendar = calendar(zone, week);
        for _ in 0..1500 {
            let start = at(&calendar, "2026-12-01T00:00") + Time::MINUTE.times(15 * random.i128(0..40_000));
            let length = lengths[random.usize(..5)][random.usize(..5)];
            let end = calendar.runs_out(length, start);
            let context = || format!("{length} from {} in {zone}", calendar.step_text(start));
            assert_eq!(end, naive_end(&calendar, week, length, start), "{}", context());
            let (shortest, longest) = calendar.span(length);
            assert!((shortest..=longest).contains(&(end - start)), "{}", context());
            let other = lengths[random.usize(1..5)][random.usize(..5)];
            if !matches!(length, Until(_)) {
                let wanted = end + NANOSECOND + Time::HOUR.times(random.i128(0..100));
                let later = calendar.earliest_start(length, start, wanted);
                assert!(calendar.runs_out(length, later) >= wanted, "{}", context());
                assert!(calendar.runs_out(length, later - NANOSECOND) < wanted, "{}", context());
                let (least, greatest) = calendar.gap(length, other, Occasion::Any);
                assert!((least..=greatest).contains(&(calendar.runs_out(other, start) - end)), "{}", context());
                let (shortest, longest) = calendar.span_from(other, calendar.kind_of_end(length));
                assert!((shortest..=longest).contains(&(calendar.runs_out(other, end) - end)), "{}", context());
            }
        }
    }
}

#[test]
fn business_time_is_counted_across_many_changes_of_the_clocks() {
    for (zone, hours, minutes) in [
        ("America/New_York", &[(0, 150)], 150),
        ("Australia/Lord_Howe", &[(120, 180)], 60),
        ("Pacific/Apia", &[(0, 600)], 600),
        ("Europe/Malta", &[(1380, 150)], 210),
    ] {
        let week = week(&[Weekday::Monday], hours);
        let calendar = calendar(zone, week);
        for start in ["2009-05-01T01:15", "2497-01-01T00:00", "9990-01-01T00:00"] {
            let start = at(&calendar, start);
            let length = BusinessSeconds(minutes * 60 * 1500);
            assert_eq!(calendar.runs_out(length, start), naive_end(&calendar, week, length, start), "{zone}");
        }
    }
}

#[test]
fn lengths_end_where_a_lawyer_would_count() {
    let calendar = office("America/New_York");
    let end = |length, start| calendar.moment_text(calendar.runs_out(length, at(&calendar, start)));
    assert_eq!(end(BusinessDays(10), "2026-12-18T15:00"), "the end of Tue 5 Jan 2027");
    assert_eq!(end(MONTH, "2028-01-31T09:00"), "the end of Tue 29 Feb 2028");
    assert_eq!(end(BusinessSeconds(4 * 3600), "2026-12-24T13:00"), "Thu 24 Dec 2026 17:00");
    assert_eq!(end(BusinessSeconds(4 * 3600), "2026-12-24T13:30"), "Mon 28 Dec 2026 09:30");
    assert_eq!(end(CalendarDays(1), "2027-01-04T23:59:59.999999999"), "the end of Tue 5 Jan 2027");
    assert_eq!(end(NextEndOfMonths(1), "2027-01-31T23:59:59.999999999"), "the end of Sun 28 Feb 2027");
    assert_eq!(end(CalendarLength::until(date(2020, 1, 1)), "2027-01-04T10:00"), "Mon 4 Jan 2027 10:00");
}

#[test]
fn lengths_and_starts_beyond_the_range_of_dates_never_run_out() {
    let calendar = office("Europe/Malta");
    let most = Months { months: u32::MAX, days: i32::MIN };
    for length in [CalendarDays(u32::MAX), BusinessDays(u32::MAX), most, BusinessSeconds(u64::MAX)] {
        assert_eq!(calendar.runs_out(length, Time::ZERO), NEVER, "{length}");
        assert!(calendar.span(length).1 > Time::DAY.times(day::LAST.into()), "{length}");
    }
    for length in [CalendarDays(1), BusinessDays(1), MONTH, BusinessSeconds(60), NextEndOfMonths(3)] {
        assert_eq!(calendar.runs_out(length, crate::limits::LATEST_TIME), NEVER, "{length}");
    }
    assert_eq!(calendar.moment_text(NEVER), "a time after the year 9999");
}

#[test]
fn a_pause_adds_the_days_that_end_in_it() {
    let calendar = office("Europe/Malta");
    let moved = |length, from, to| {
        let end = calendar.runs_out(length, at(&calendar, "2027-03-22T10:00"));
        calendar.moment_text(calendar.after_pause(length, end, at(&calendar, from), at(&calendar, to)))
    };
    assert_eq!(moved(CalendarDays(3), "2027-03-23T09:00", "2027-03-23T23:00"), "the end of Thu 25 Mar 2027");
    assert_eq!(moved(CalendarDays(3), "2027-03-23T23:00", "2027-03-24T01:00"), "the end of Fri 26 Mar 2027");
    let by_date = CalendarLength::until(date(2027, 3, 25));
    assert_eq!(moved(by_date, "2027-03-23T23:00", "2027-03-24T01:00"), "the end of Fri 26 Mar 2027");
    assert_eq!(moved(BusinessDays(3), "2027-03-25T12:00", "2027-03-30T12:00"), "the end of Tue 30 Mar 2027");
    assert_eq!(moved(BusinessSeconds(7200), "2027-03-22T11:00", "2027-03-27T12:00"), "Tue 30 Mar 2027 10:00");
}

#[test]
fn a_time_that_is_skipped_or_repeated_needs_an_offset() {
    let calendar = office("America/New_York");
    let day = date(2027, 11, 7);
    let time = Some(jiff::civil::time(1, 30, 0, 0));
    assert_eq!(
        calendar.instant(day, time, None).unwrap_err(),
        "on Sun 7 Nov 2027 the clocks in America/New_York go back and repeat 01:30; add an offset to say when is \
         meant: `2027-11-07T01:30-04:00` or `2027-11-07T01:30-05:00`"
    );
    let second = calendar.instant(day, time, Some(Offset::constant(-5))).unwrap();
    assert_eq!(calendar.step_text(second), "2027-11-07T01:30-05:00");
    assert_eq!(calendar.step_text(second + Time::HOUR + Time::MILLISECOND), "2027-11-07T02:30:00.001");
    assert!(calendar.instant(date(2027, 3, 14), Some(jiff::civil::time(2, 30, 0, 0)), None).is_err());
    let havana = office("America/Havana");
    assert_eq!(havana.step_text(havana.instant(date(2024, 3, 10), None, None).unwrap()), "2024-03-10T01:00");
}

#[test]
fn spans_are_those_of_the_worst_dates() {
    let days = |count| Time::DAY.times(count);
    assert_eq!(Calendar::default().span(MONTH).1, days(32) - NANOSECOND);
    assert_eq!(office("Europe/Malta").span(MONTH).1, days(32) + Time::HOUR - NANOSECOND);
    assert_eq!(Calendar::default().span(BusinessDays(3)).1, days(6) - NANOSECOND);
    assert_eq!(office("UTC").span(BusinessDays(3)).1, days(8) - NANOSECOND);
    let usual = Calendar::default();
    let hours = |count| Time::HOUR.times(count);
    assert_eq!(usual.span(BusinessSeconds(4 * 3600)), (hours(4), hours(68)));
    assert_eq!(usual.span_from(NextEndOfMonths(3), Occasion::EndOfMonths(3)), (days(90), days(92)));
    assert_eq!(usual.gap(BusinessDays(10), BusinessDays(14), Occasion::Any), (days(4), days(6)));
    assert_eq!(usual.gap(MONTH, Months { months: 1, days: -10 }, Occasion::Any), (-days(10), -days(10)));
    // Only a century that is not a leap year leaves eight years with one leap day.
    assert_eq!(usual.span(Months { months: 96, days: 0 }).0, days(8 * 365 + 1));
}

#[test]
fn calendars_are_equal_by_content_and_impossible_ones_are_refused() {
    assert_eq!(office("Europe/Malta"), office("europe/malta"));
    assert_ne!(office("Europe/Malta"), office("Europe/London"));
    assert_ne!(office("UTC"), Calendar::default());
    let weekend: Vec<Weekday> = Weekday::Monday.cycle_forward().take(7).collect();
    assert_eq!(Calendar::new(Settings { weekend, ..Settings::default() }), Err(CalendarFault::NoBusinessDay));
    let hours = Hours::daily(&[(300, 400), (1320, 360)]);
    let overlap = CalendarFault::HoursOverlap(Weekday::Monday);
    assert_eq!(Calendar::new(Settings { hours, ..Settings::default() }), Err(overlap));
    assert_eq!(Hours::daily(&[(720, 1020), (540, 720)]), Hours::default());
}

#[test]
fn a_pause_adds_its_days_before_the_end_rolls() {
    let calendar = office("Europe/Malta");
    let moved = |pauses: &[(&str, &str)]| {
        // The last of the five days is Saturday 6 March.
        let mut end = calendar.runs_out(CalendarDays(5), at(&calendar, "2027-03-01T10:00"));
        for (from, to) in pauses {
            end = calendar.after_pause(RollingDays(5), end, at(&calendar, from), at(&calendar, to));
        }
        calendar.moment_text(calendar.roll(RollingDays(5), end))
    };
    let one_day = ("2027-03-02T12:00", "2027-03-03T12:00");
    assert_eq!(moved(&[one_day]), "the end of Mon 8 Mar 2027");
    assert_eq!(moved(&[one_day, ("2027-03-03T13:00", "2027-03-05T12:00")]), "the end of Tue 9 Mar 2027");
    assert_eq!(moved(&[("2027-03-08T12:00", "2027-03-11T12:00")]), "the end of Thu 11 Mar 2027");
}

#[test]
fn zones_are_bundled_and_a_wrong_name_gets_the_nearest() {
    assert_eq!(zone::bundled_zone("Asia/Riyadh").unwrap().to_offset(Timestamp::UNIX_EPOCH), Offset::constant(3));
    for wrong in ["America/New_Yrok", "New York", "US/New_York"] {
        assert!(zone_named(wrong).unwrap_err().ends_with("did you mean \"America/New_York\"?"), "{wrong}");
    }
    assert!(zone_named("localtime").is_err());
    for offset in ["UTC+2", "GMT+2", "+02:00"] {
        assert!(zone_named(offset).unwrap_err().contains("named after a city"), "{offset}");
    }
}

#[test]
fn lengths_print_as_they_are_written() {
    let lengths =
        [BusinessDays(1), Months { months: 24, days: -30 }, MONTH, BusinessSeconds(5400), BusinessSeconds(90)];
    let texts = ["1 business day", "2 years - 30 days", "1 month", "90 business minutes", "1.5 business minutes"];
    assert_eq!(lengths.map(|length| length.to_string()), texts);
}
