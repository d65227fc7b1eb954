//! Resolves the `calendar` block.

use jiff::tz::TimeZone;

use super::names::Resolver;
use crate::calendar::{self, Calendar, Holidays};
use crate::contract::Sources;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{CalendarLine, Holiday, Node, Statement};

pub(super) fn resolve(items: &[&Node], sources: &Sources<'_>, resolver: &mut Resolver<'_>) -> Calendar {
    let blocks = || items.iter().filter(|node| matches!(node.statement, Statement::Calendar));
    let Some(first) = blocks().next() else { return Calendar::default() };
    let mut zone = None;
    let mut weekend = None;
    let mut hours = None;
    let mut holidays = Holidays::default();
    for node in blocks().flat_map(|block| block.children()) {
        let Statement::CalendarLine(line) = &node.statement else { continue };
        match line {
            CalendarLine::Zone(name) => settle(&mut zone, &name.value, name.span, "its zone", resolver),
            CalendarLine::Weekend(days) => settle(&mut weekend, &days[..], node.head, "its weekend", resolver),
            CalendarLine::Hours { from, to } => settle(&mut hours, (*from, *to), node.head, "its hours", resolver),
            CalendarLine::Holidays(listed) => {
                for holiday in listed {
                    match holiday {
                        Holiday::Date(date) => holidays.add(date.value),
                        Holiday::File(name) => {
                            let read = sources.holiday_files.get(&name.span).map(|text| holidays.add_icalendar(text));
                            if let Some(Err(why)) = read {
                                let message = format!("cannot use {}: {why}", name.value);
                                resolver.report(Diagnostic::error(Code::Calendar, name.span, message));
                            }
                        }
                    }
                }
            }
        }
    }
    let zone = zone.and_then(|(name, span)| {
        calendar::zone_named(name).inspect_err(|why| resolver.report(Diagnostic::error(Code::Calendar, span, why))).ok()
    });
    let days = weekend.map_or(&Calendar::DEFAULT_WEEKEND[..], |(days, _)| days);
    let minutes = hours.map_or(Calendar::DEFAULT_HOURS, |(minutes, _)| minutes);
    Calendar::new(zone.unwrap_or(TimeZone::UTC), days, minutes, holidays).unwrap_or_else(|fault| {
        let line = if minutes.0 >= minutes.1 { hours.map(|it| it.1) } else { weekend.map(|it| it.1) };
        resolver.report(Diagnostic::error(Code::Calendar, line.unwrap_or(first.head), fault.to_string()));
        Calendar::default()
    })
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
