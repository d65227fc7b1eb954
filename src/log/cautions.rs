//! Warnings about verdicts that are as defined, but may not be what a reader expects.

use super::judge::Judge;
use super::{Breach, Case, quoted};
use crate::automata::{Automaton, Length, NOW};
use crate::calendar::CalendarLength;
use crate::run::Duty;
use crate::time::Time;
use crate::wording::{count, list};

pub(super) fn for_log(judge: &Judge<'_, '_>, cases: &[Case]) -> Vec<String> {
    let options = judge.options;
    let warnings = [
        missing_facts(judge, cases),
        late_start(judge, cases).filter(|_| options.start.is_none()),
        if options.until.is_none() && options.as_of.is_none() { overdue(judge, cases) } else { None },
        holidays_run_out(judge, cases),
        summer_time(judge, cases),
        repeats(judge, cases),
    ];
    warnings.into_iter().flatten().collect()
}

fn missing_facts(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    const SHOWN: usize = 5;
    let lacking: Vec<&Case> = cases.iter().filter(|case| !case.missing_facts.is_empty()).collect();
    let mut facts: Vec<_> = lacking.iter().flat_map(|case| &case.missing_facts).collect();
    facts.sort_unstable();
    facts.dedup();
    let facts = list(facts.into_iter().map(|&fact| quoted(judge.reader.facts.name(fact))), "or");
    let others = (lacking.len() > SHOWN).then(|| "others".to_owned());
    let names =
        list(lacking.iter().take(SHOWN).filter_map(|case| case.name.as_deref()).map(quoted).chain(others), "and");
    let names = if names.is_empty() { names } else { format!(" ({names})") };
    let effect = match lacking.iter().filter(|case| !case.unsettled.is_empty()).count() {
        0 => "the same norms are breached whatever it is".into(),
        unsettled => format!("in {}, that leaves the verdict unsettled", count(unsettled, "case")),
    };
    (!lacking.is_empty()).then(|| {
        let cases = count(lacking.len(), "case");
        format!(
            "there is no value for {facts} in {cases}{names}; {effect}. `--fact NAME=VALUE` gives one to such cases"
        )
    })
}

/// The contract says `once`, so a second one may well be a mistake in the log, or belong to another case.
pub(super) fn repeats(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    let mut repeats = cases.iter().filter_map(|case| case.repeat);
    let (event, place) = repeats.next()?;
    let line = place.line.map_or(String::new(), |line| format!(" on line {line}"));
    let others = match repeats.count() {
        0 => String::new(),
        more => format!("; so are repeats in {}", count(more, "other case")),
    };
    let event = judge.contract.event_text(event);
    Some(format!("{event} happens only once, so its repeat{line} is judged as a wait{others}"))
}

/// A column of durations may well count from 0, and some contracts would then judge otherwise.
fn late_start(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    let counts_from_start = |automaton: &Automaton| {
        let initial = &automaton.states[automaton.initial];
        let mut conds =
            automaton.transitions().map(|line| &line.guard).chain(automaton.norms.iter().map(|norm| &norm.when));
        !initial.timeouts.is_empty()
            || automaton.norms[initial.norms.clone()].iter().any(|norm| !norm.window().is_true())
            || conds.any(|cond| cond.clocks().contains(&NOW))
    };
    let times = Some(&judge.reader.times).filter(|times| times.is_dated() == Some(false))?;
    let first = cases.iter().map(|case| case.span.0).find(|&first| first != Time::ZERO)?;
    judge.contract.network.sound_automata().any(|(_, automaton)| counts_from_start(automaton)).then(|| {
        format!("a case starts at its first row, such as {}; to count from 0, add `--start 0`", times.text(first))
    })
}

fn last_date(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<Time> {
    cases.iter().map(|case| case.span.1).max().filter(|_| judge.reader.times.is_dated() == Some(true))
}

/// A case that falls silent is never breached, however far the other cases go on.
fn overdue(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    let end = last_date(judge, cases)?;
    let is_overdue = |duty: &Duty| !duty.is_suspended && duty.due.is_some_and(|due| due.lapses_at() <= end);
    let silent = cases.iter().filter(|case| case.open.iter().any(is_overdue)).count();
    (silent > 0).then(|| {
        let cases = count(silent, "case");
        let end = judge.reader.times.text(end);
        format!("in {cases}, an open duty fell due before the log ends; to judge that, add `--until {end}`")
    })
}

pub(super) fn holidays_run_out(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    let calendar = &judge.contract.network.calendar;
    let last_listed = calendar.last_holiday_year()?;
    let last_row = last_date(judge, cases)?;
    let missed = cases.iter().flat_map(|case| &case.breaches).filter_map(|breach| breach.missed);
    let deadlines = missed.chain(cases.iter().flat_map(|case| &case.open).filter_map(|duty| duty.due));
    // Time that passes after the last row matters only as far as a deadline lies in it.
    let judged =
        deadlines.map(|deadline| deadline.at).filter(|&at| judge.bounds.until(last_row).is_some_and(|end| at <= end));
    let year = calendar.date_of(judged.fold(last_row, Time::max))?.year();
    (year > last_listed).then(|| {
        format!(
            "the log runs into {year}, but the calendar lists no holiday after {last_listed}, so none is counted then"
        )
    })
}

/// `90 days` is 2160 hours, so where the clocks go back it ends an hour before the wall clock says.
fn summer_time(judge: &Judge<'_, '_>, cases: &[Case]) -> Option<String> {
    let contract = judge.contract;
    let times = &judge.reader.times;
    let days_that_would_pass = |breach: &Breach| {
        let lateness = breach.lateness().filter(|&lateness| lateness <= Time::HOUR)?;
        let Some((_, Length::Fixed(length))) = contract.network.norm(breach.norm).within else { return None };
        let start = breach.missed?.at - length;
        let done = breach.done?;
        let has_gone_back = times.offset_at(start)? - times.offset_at(done)? >= lateness;
        let days =
            u32::try_from(length.ticks() / Time::DAY.ticks()).ok().filter(|_| length.is_multiple_of(Time::DAY))?;
        let end = contract.network.calendar.runs_out(CalendarLength::CalendarDays(days), start);
        has_gone_back.then_some((breach.norm, days, done <= end))
    };
    let mut found = cases.iter().filter_map(|case| case.breaches.iter().find_map(days_that_would_pass));
    let (norm, days, passes) = found.next()?;
    Some(format!(
        "in {}, a duty such as `{}` is late only because the clocks went back, since a day is always 24 hours; \
         `{days} calendar day{}` would pass{}",
        count(1 + found.count(), "case"),
        contract.norm(norm).text,
        if days == 1 { "" } else { "s" },
        if passes { "" } else { ", with the log's `zone` in the contract's `calendar`" },
    ))
}
