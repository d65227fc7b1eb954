use super::*;
use crate::calendar::{Calendar, HolidayGap, Holidays, Settings, zone_named};

const OUTLOOK_ZONE: &str = "BEGIN:VTIMEZONE\nTZID:Eastern Standard Time
BEGIN:STANDARD\nDTSTART:16010101T020000\nTZOFFSETFROM:-0400\nTZOFFSETTO:-0500\nRRULE:FREQ=YEARLY;BYDAY=1SU;BYMONTH=11
END:STANDARD
BEGIN:DAYLIGHT\nDTSTART:16010101T020000\nTZOFFSETFROM:-0500\nTZOFFSETTO:-0400\nRRULE:FREQ=YEARLY;BYDAY=2SU;BYMONTH=3
END:DAYLIGHT\nEND:VTIMEZONE\n";

fn read(zone: &str, events: &[&str], choice: &Choice) -> Result<Feed, String> {
    let events: String = events.iter().map(|event| format!("BEGIN:VEVENT\n{event}\nEND:VEVENT\n")).collect();
    let text = format!("BEGIN:VCALENDAR\n{events}{OUTLOOK_ZONE}END:VCALENDAR\n").replace('\n', "\r\n");
    Feed::read(&text, &zone_named(zone).unwrap(), choice)
}

/// The first three days.
fn days(feed: &Feed) -> String {
    let days: BTreeSet<Day> = feed.days.iter().copied().collect();
    days.into_iter().take(3).map(|day| day::to_date(day).unwrap().to_string()).collect::<Vec<_>>().join(" ")
}

fn calendar(feed: &Feed, workdays: Holidays) -> Calendar {
    let mut settings = Settings { workdays, ..Settings::default() };
    settings.holidays.add_feed(feed);
    Calendar::new(settings).unwrap()
}

fn doubts(feed: &Feed) -> String {
    let doubts = feed.doubts_as_holidays(&calendar(feed, Holidays::default()));
    doubts.iter().map(|doubt| format!("{}; {}\n", doubt.message, doubt.help)).collect()
}

#[track_caller]
fn check(zone: &str, events: &[&str], expected: &str) {
    let feed = read(zone, events, &Choice::default()).unwrap();
    assert_eq!((days(&feed).as_str(), &feed.doubts[..]), (expected, &[][..]), "{events:?}");
}

#[test]
fn events_give_whole_days_and_repeat() {
    for (rest, expected) in [
        ("DTEND;VALUE=DATE:20261128", "2026-11-26 2026-11-27"),
        ("DTEND:20261126T050001Z", "2026-11-26"),
        ("DTEND:20261127T235900", "2026-11-26 2026-11-27"),
        ("DURATION:P2D\nBEGIN:VALARM\nDURATION:PT5M\nEND:VALARM", "2026-11-26 2026-11-27"),
        ("RRULE:FREQ=YEARLY;COUNT=2", "2026-11-26 2027-11-26"),
        ("RRULE:FREQ=YEARLY;BYMON\n TH=11;BYDAY=4TH", "2026-11-26 2027-11-25 2028-11-23"),
        ("RRULE:FREQ=YEARLY;BYMONTH=11;BYDAY=TH;BYSETPOS=-1", "2026-11-26 2027-11-25 2028-11-30"),
        ("RRULE:FREQ=MONTHLY;INTERVAL=12;BYDAY=-1TH;UNTIL=20280101T000000Z", "2026-11-26 2027-11-25"),
        ("RRULE:FREQ=MONTHLY;BYMONTH=11;BYDAY=4TH", "2026-11-26 2027-11-25 2028-11-23"),
        ("RRULE:FREQ=MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1;COUNT=9", "2026-11-26 2026-11-30 2026-12-31"),
        ("RRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=9", "2026-11-26 2026-12-10 2026-12-24"),
        ("RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=TH,SU;WKST=SU;COUNT=9", "2026-11-26 2026-12-06 2026-12-10"),
        ("RRULE:FREQ=DAILY;BYDAY=TH,MO;UNTIL=20261130", "2026-11-26 2026-11-30"),
        (
            "RRULE:FREQ=YEARLY\nEXDATE;VALUE=DATE:20271126\nRDATE;VALUE=DATE:20270101",
            "2026-11-26 2027-01-01 2028-11-26",
        ),
        ("STATUS:CANCELLED", ""),
    ] {
        check("UTC", &[&format!("DTSTART;VALUE=DATE:20261126\n{rest}")], expected);
    }
    let moved = ["UID:a\nDTSTART:20261225\nRRULE:FREQ=YEARLY", "UID:a\nRECURRENCE-ID:20271225\nDTSTART:20271227"];
    check("UTC", &moved, "2026-12-25 2027-12-27 2028-12-25");
}

#[test]
fn until_keeps_its_time_and_zone() {
    for (start, until, expected) in [
        (";TZID=Europe/Berlin:20271003T000000", "20281002T220000Z", "2027-10-03 2028-10-03"),
        (";TZID=Europe/Berlin:20271003T000000", "20281002T215959Z", "2027-10-03"),
        (";TZID=America/New_York:20270704T000000", "20280704T035959Z", "2027-07-04"),
        (";TZID=America/New_York:20270704T000000", "20280704T000000Z", "2027-07-04"),
        (";TZID=\"Eastern Standard Time\":20270704T000000", "20280704T040000Z", "2027-07-04 2028-07-04"),
        (";TZID=Eastern Standard Time:20270104T000000", "20280104T045959Z", "2027-01-04"),
        (":20271002T220000Z\nDURATION:P1D", "20281002T220000Z", "2027-10-03 2028-10-03"),
        (":20271002T220000Z\nDURATION:P1D", "20281002T215959Z", "2027-10-03"),
        (";VALUE=DATE:20271003", "20281002T220000Z", "2027-10-03 2028-10-03"),
        (";VALUE=DATE:20271003", "20281002T235959Z", "2027-10-03"),
    ] {
        check("Europe/Berlin", &[&format!("DTSTART{start}\nRRULE:FREQ=YEARLY;UNTIL={until}")], expected);
    }
}

#[test]
fn a_time_in_utc_is_read_on_the_local_clock() {
    let outlook = "DTSTART:20270202T050000Z\nDTEND:20270203T050000Z";
    check("America/New_York", &[outlook], "2027-02-02");
    check("America/Los_Angeles", &[&format!("{outlook}\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE")], "2027-02-02");
    check("Asia/Tokyo", &["DTSTART:20270201T150000Z\nDTEND:20270203T150000Z"], "2027-02-02 2027-02-03");
    check("America/New_York", &["DTSTART:20270202T000000Z\nDTEND:20270203T000000Z"], "2027-02-02");
    let yearly = "UID:a\nDTSTART;TZID=Asia/Tokyo:20260202T000000\nDURATION:P1D\nRRULE:FREQ=YEARLY;COUNT=3";
    check("UTC", &[&format!("{yearly}\nEXDATE:20270201T150000Z")], "2026-02-02 2028-02-02");
    check("UTC", &[yearly, "UID:a\nRECURRENCE-ID:20280201T150000Z\nSTATUS:CANCELLED"], "2026-02-02 2027-02-02");
}

#[test]
fn a_later_version_takes_the_place_of_an_event() {
    let first = "UID:a\nSEQUENCE:2\nDTSTART:20270202";
    check("UTC", &[first, "UID:a\nSEQUENCE:10\nSTATUS:CANCELLED"], "");
    check("UTC", &["UID:a\nSEQUENCE:10\nDTSTART:20270203", first], "2027-02-03");
    check("UTC", &[first, "UID:a\nSEQUENCE:1\nSTATUS:CANCELLED\nDTSTART:20270202"], "2027-02-02");
    check("UTC", &[first, "UID:a\nSEQUENCE:2\nSTATUS:CANCELLED\nDTSTART:20270202"], "");
    check("UTC", &["UID:a\nRECURRENCE-ID:20280202\nDTSTART:20280203", "UID:a\nSTATUS:CANCELLED"], "");
}

#[test]
fn what_may_be_misread_is_named() {
    for (events, expected_days, doubt) in [
        (
            &["SUMMARY:Party\nDTSTART:20261224T150000"][..],
            "",
            "part of a day, which does not count: \"Party\" on line 2",
        ),
        (&["DTSTART:20261224T120000\nDTEND:20261226T000000"], "2026-12-25", "part of a day"),
        (&["UID:a\nDTSTART:20270202", "UID:a\nDTSTART:20270203"], "2027-02-02 2027-02-03", "has its `UID`"),
        (&["UID:a\nSUMMARY:A\nDTSTART:20270202", "UID:a\nSEQUENCE:1\nDTSTART:20270203"], "2027-02-03", "another title"),
        (&["DTSTART;TZID=Mars:20270202T000000\nDTEND:20270203T000000Z"], "2027-02-02", "its own is unknown"),
        (&["DTSTART:20270202\nDESCRIPTION:Observance\\nMore"], "2027-02-02", "`except \"Observance\"`"),
        (&["DTSTART:20270202\nDESCRIPTION:Gedenktag\\nIn Google Kalender > Feiertage"], "2027-02-02", "an observance"),
        (&["DTSTART:20270202\nDESCRIPTION:State Holiday - Long prose"], "2027-02-02", "`except \"State Holiday\"`"),
        (&["DTSTART:20270202\nCATEGORIES:HALF_DAY"], "2027-02-02", "as part of a day"),
        (&["DTSTART:20270206\nSUMMARY:Make-up working day"], "2027-02-06", "under `workdays`"),
        (&["DTSTART:20270301\nDURATION:P6W"], "2027-03-01 2027-03-02 2027-03-03", "makes 30 working days of 2027"),
    ] {
        let feed = read("UTC", events, &Choice::default()).unwrap();
        assert_eq!(days(&feed), expected_days, "{events:?}");
        assert!(doubts(&feed).contains(doubt), "{}", doubts(&feed));
    }
}

#[test]
fn a_mark_that_changes_nothing_raises_no_doubt() {
    for event in [
        "DTSTART:20270206\nDESCRIPTION:Observance",
        "DTSTART:20270202\nDESCRIPTION:Special Non-working Day",
        "DTSTART:20270202\nDESCRIPTION:Federal Holiday - a local observance at first",
    ] {
        assert_eq!(doubts(&read("UTC", &[event], &Choice::default()).unwrap()), "");
    }
    let feed = read("UTC", &["DTSTART:20270206\nSUMMARY:Make-up working day"], &Choice::default()).unwrap();
    let mut workdays = Holidays::default();
    workdays.add_feed(&feed);
    assert_eq!(feed.doubts_as_holidays(&calendar(&feed, workdays)), []);
}

#[test]
fn texts_choose_among_the_events() {
    let events = [
        "DTSTART:20270201\nSUMMARY:Unity Day\nDESCRIPTION:Public holiday",
        "DTSTART:20270202\nSUMMARY:Groundhog Day\nDESCRIPTION:Observance\\nSee Settings for public holidays",
        "DTSTART:20270203\nDESCRIPTION:Public holiday in Bavaria\\, Saarland",
    ];
    let chosen = |only: &[&str], except: &[&str]| {
        let [only, except] = [only, except].map(|texts| texts.iter().map(|&text| text.to_owned()).collect());
        let feed = read("UTC", &events, &Choice { only, except }).unwrap();
        (days(&feed), doubts(&feed))
    };
    assert_eq!(chosen(&[], &["OBSERVANCE", "holiday in"]), ("2027-02-01".into(), String::new()));
    assert_eq!(chosen(&["Unity", "Bavaria"], &[]), ("2027-02-01 2027-02-03".into(), String::new()));
    let (days, doubts) = chosen(&["Public holiday"], &["Bavria"]);
    assert_eq!(days, "2027-02-01 2027-02-03");
    assert!(doubts.contains("as regional") && doubts.contains("no event that \"Bavria\" fits"), "{doubts}");
}

#[test]
fn only_the_years_with_a_dated_holiday_are_covered() {
    let gap = |events: &[&str], year| {
        let calendar = calendar(&read("UTC", events, &Choice::default()).unwrap(), Holidays::default());
        let instant = calendar.end_of(jiff::civil::date(year, 6, 1));
        let mut gap = HolidayGap::default();
        gap.add(&calendar, instant, instant);
        gap.warning(&calendar, "it").unwrap_or_default()
    };
    let yearly = "DTSTART:20201225\nRRULE:FREQ=YEARLY";
    assert_eq!(gap(&[yearly], 2090), "");
    assert!(gap(&[yearly], 2019).contains("before 2020"));
    assert_eq!(gap(&[yearly, "DTSTART:20260403"], 2026), "");
    assert!(gap(&[yearly, "DTSTART:20260403"], 2027).contains("after 2026"));
    assert!(gap(&["DTSTART:20261231\nDTEND:20270102"], 2027).contains("after 2026"));
    assert!(gap(&["DTSTART:20250101", "DTSTART:20270101"], 2026).contains("in that year"));
}

#[test]
fn what_a_holiday_file_cannot_mean_is_an_error() {
    for (event, expected) in [
        ("DTSTART:20270230", "`20270230`, which is not a date"),
        ("SUMMARY:Undated", "the event \"Undated\" on line 2 needs one `DTSTART`"),
        ("DTSTART:20270101\nDTEND:20261230", "ends before it starts"),
        ("DTSTART:20270101\nRRULE:FREQ=HOURLY", "`FREQ=HOURLY`"),
        ("DTSTART:20270101\nRRULE:FREQ=YEARLY;BYWEEKNO=1", "`BYWEEKNO=1`"),
        ("DTSTART:20270101\nDTEND:99990101", "more than"),
        (&format!("DTSTART:20270101{}", "\nRRULE:FREQ=YEARLY;BYDAY=MO,TU,WE".repeat(10_000)), "more than"),
        ("DTSTART:20270101\nBEGIN:VALARM", "does not match"),
    ] {
        let error = read("UTC", &[event], &Choice::default()).err().unwrap();
        assert!(error.contains(expected), "{error}");
    }
    let error = |text| Feed::read(text, &TimeZone::UTC, &Choice::default()).err().unwrap();
    assert!(error("2027-01-01").contains("not an iCalendar file"));
    assert!(error("BEGIN:VCALENDAR\nBEGIN:VEVENT").contains("cut short"));
}
