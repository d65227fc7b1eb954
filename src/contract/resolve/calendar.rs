//! Resolves the `calendar` block.

use jiff::civil::Weekday;
use jiff::tz::TimeZone;

use super::names::Resolver;
use crate::calendar::{self, Calendar, CalendarFault, Choice, Doubt, Feed, Holidays, Hours, Settings};
use crate::contract::Sources;
use crate::contract::resolved::Item;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{CalendarLine, DayList, Holiday, Node, Shift, Statement, Text};

/// The calendar, and the warnings about it.
pub(super) fn resolve(
    statements: &[&Node],
    items: &[Item],
    sources: &Sources<'_>,
    resolver: &mut Resolver<'_>,
) -> (Calendar, Vec<Diagnostic>) {
    let blocks = statements.iter().filter(|node| matches!(node.statement, Statement::Calendar));
    let mut lines: Vec<(&CalendarLine, Span)> = Vec::new();
    for node in blocks.flat_map(|block| block.children()) {
        if let Statement::CalendarLine(line) = &node.statement {
            lines.push((line, node.head));
        }
    }
    if lines.is_empty() {
        return (Calendar::default(), Vec::new());
    }

    // The files are read in the calendar's zone, wherever its line stands.
    let mut settings = Settings { zone: zone(&lines, resolver), hours: hours(&lines, resolver), ..Settings::default() };
    let mut weekend = None;
    let mut holiday_files = Vec::new();
    let mut workday_files = Vec::new();
    for &(line, span) in &lines {
        let mut add = |list, days| add_days(list, days, &settings.zone, sources, resolver);
        match line {
            CalendarLine::Holidays(list) => holiday_files.extend(add(list, &mut settings.holidays)),
            CalendarLine::Workdays(list) => workday_files.extend(add(list, &mut settings.workdays)),
            CalendarLine::Weekend(days) => settle(&mut weekend, &days[..], span, "its weekend", resolver),
            CalendarLine::RollForward => settings.rolls_forward = true,
            CalendarLine::Zone(_) | CalendarLine::Hours(..) => {}
        }
    }
    if let Some((days, _)) = weekend {
        settings.weekend = days.to_vec();
    }
    let calendar = match Calendar::new(settings) {
        Ok(calendar) => calendar,
        Err(fault) => {
            let culprit = lines.iter().rfind(|(line, _)| match (line, fault) {
                (CalendarLine::Weekend(_), CalendarFault::NoBusinessDay) => true,
                (CalendarLine::Hours(days, _), CalendarFault::HoursOverlap(day)) => {
                    days.is_empty() || days.contains(&day) || days.contains(&day.next())
                }
                _ => false,
            });
            resolver.report(Diagnostic::error(Code::Calendar, culprit.unwrap_or(&lines[0]).1, fault.to_string()));
            return (Calendar::default(), Vec::new());
        }
    };

    let mut doubts = hours_never_kept(&lines, &calendar);
    doubts.extend(days_that_never_roll(&lines, items));
    for (name, feed) in holiday_files {
        doubts.extend(feed.doubts_as_holidays(&calendar).into_iter().map(|doubt| warning(name, doubt)));
    }
    for (name, feed) in workday_files {
        doubts.extend(feed.doubts.into_iter().map(|doubt| warning(name, doubt)));
    }
    (calendar, doubts)
}

fn zone(lines: &[(&CalendarLine, Span)], resolver: &mut Resolver<'_>) -> TimeZone {
    let mut zone = None;
    for (line, _) in lines {
        if let CalendarLine::Zone(name) = line {
            settle(&mut zone, &name.value, name.span, "its zone", resolver);
        }
    }
    let Some((name, span)) = zone else { return TimeZone::UTC };
    calendar::zone_named(name).unwrap_or_else(|why| {
        resolver.report(Diagnostic::error(Code::Calendar, span, why));
        TimeZone::UTC
    })
}

fn hours(lines: &[(&CalendarLine, Span)], resolver: &mut Resolver<'_>) -> Hours {
    let mut usual = None;
    let mut by_weekday = [None; 7];
    for &(line, span) in lines {
        let CalendarLine::Hours(days, shifts) = line else { continue };
        if days.is_empty() {
            settle(&mut usual, &shifts[..], span, "its hours", resolver);
        }
        for day in days {
            let slot = &mut by_weekday[day.to_monday_zero_offset() as usize];
            settle(slot, &shifts[..], span, &format!("hours for {day:?}"), resolver);
        }
    }
    let minutes = |shifts: &[Shift]| shifts.iter().map(|shift| (shift.from, shift.to)).collect::<Vec<_>>();
    let mut hours = usual.map_or_else(Hours::default, |(shifts, _)| Hours::daily(&minutes(shifts)));
    for (day, own) in Weekday::Monday.cycle_forward().zip(by_weekday) {
        if let Some((shifts, _)) = own {
            hours.set(day, &minutes(shifts));
        }
    }
    hours
}

/// Adds the days of `list` to `days`, and gives the files that they were read from.
fn add_days<'l>(
    list: &'l DayList,
    days: &mut Holidays,
    zone: &TimeZone,
    sources: &Sources<'_>,
    resolver: &mut Resolver<'_>,
) -> Vec<(&'l Text, Feed)> {
    let values = |texts: &[Text]| texts.iter().map(|text| text.value.clone()).collect();
    let choice = Choice { only: values(&list.only), except: values(&list.except) };
    if let Some(text) = list.only.first().or(list.except.first())
        && !list.days.iter().any(|day| matches!(day, Holiday::File(_)))
    {
        let message = "this chooses among the events of a file, and the line names none";
        resolver.report(Diagnostic::error(Code::Calendar, text.span, message));
    }
    let mut feeds = Vec::new();
    for day in &list.days {
        match day {
            Holiday::Date(date) => days.add(date.value),
            Holiday::File(name) => {
                match sources.holiday_files.get(&name.span).map(|it| Feed::read(it, zone, &choice)) {
                    Some(Ok(feed)) => {
                        days.add_feed(&feed);
                        feeds.push((name, feed));
                    }
                    Some(Err(why)) => {
                        let message = format!("cannot use {}: {why}", name.value);
                        resolver.report(Diagnostic::error(Code::Calendar, name.span, message));
                    }
                    None => {}
                }
            }
        }
    }
    feeds
}

/// Giving a day its own hours does not take it out of the weekend.
fn hours_never_kept(lines: &[(&CalendarLine, Span)], calendar: &Calendar) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for &(line, span) in lines {
        if let CalendarLine::Hours(days, _) = line
            && let Some(day) = days.iter().find(|&&day| !calendar.is_ever_open_on(day))
        {
            let message = format!("{day:?} is in the weekend, so its business hours never count");
            let help = "name the days of the weekend without it, as in `weekend sunday` or `weekend none`";
            warnings.push(Diagnostic::warning(Code::DoubtfulCalendar, span, message).help(help));
        }
    }
    warnings
}

/// `30 days` is 720 hours, which ends on no day in particular.
fn days_that_never_roll(lines: &[(&CalendarLine, Span)], items: &[Item]) -> Option<Diagnostic> {
    let &(_, line) = lines.iter().find(|(line, _)| **line == CalendarLine::RollForward)?;
    for item in items {
        for length in item.provision().norms().filter_map(|norm| norm.within.as_ref()) {
            if let (Some(_), Some(spelling)) = (length.value.fixed(), &length.spelling)
                && ["d", "day", "days", "w", "week", "weeks"].contains(&spelling.trim_start_matches(is_in_a_number))
            {
                let message = format!("`roll forward` does not move `{spelling}`, which is a number of hours");
                let warning = Diagnostic::warning(Code::DoubtfulCalendar, line, message);
                let help = "write `calendar days` for a length that rolls, and `hours` for one that does not";
                return Some(warning.related(item.span_of(length.site), "the first such length").help(help));
            }
        }
    }
    None
}

fn is_in_a_number(character: char) -> bool {
    character.is_ascii_digit() || character == ' '
}

fn warning(file: &Text, Doubt { message, help }: Doubt) -> Diagnostic {
    Diagnostic::warning(Code::DoubtfulCalendar, file.span, format!("{} {message}", file.value)).help(help)
}

/// A line may be repeated only if it says the same.
fn settle<T: PartialEq + Copy>(
    slot: &mut Option<(T, Span)>,
    value: T,
    span: Span,
    what: &str,
    resolver: &mut Resolver<'_>,
) {
    let (first, first_span) = *slot.get_or_insert((value, span));
    if first != value {
        let error = Diagnostic::error(Code::Duplicate, span, format!("the calendar already has {what}"));
        resolver.report(error.related(first_span, "given here"));
    }
}
