//! Warnings about verdicts that are as defined, but may not be what a reader expects.

use smol_str::SmolStr;

use super::case::{LostStarts, StepPlace};
use super::judge::Judge;
use super::{Breach, Case, quoted};
use crate::automata::{Automaton, Event, FactId, Length, NOW, NormId};
use crate::calendar::{CalendarLength, HolidayGap};
use crate::time::Time;
use crate::wording::{count, list};

/// Of the cases that lack a fact.
const NAMES_SHOWN: usize = 5;

/// What the cases so far give cause to warn of.
#[derive(Default)]
pub(super) struct Sightings {
    /// The steps that were judged.
    pub steps: u64,
    last_row: Option<Time>,
    holiday_gap: HolidayGap,
    /// The first row of a case that is not at 0.
    late_start: Option<Time>,
    /// For each case that has a duty running, when the first of them lapses.
    lapses: Vec<Time>,
    missing_facts: Vec<FactId>,
    lacking: usize,
    lacking_names: Vec<SmolStr>,
    lacking_and_unsettled: usize,
    repeats: Seen<(Event, StepPlace)>,
    /// The norm, its days, and whether as many calendar days would pass.
    summer_time: Seen<(NormId, u32, bool)>,
    vague_lines: Seen<u32>,
    /// The index of the grouping.
    varying_labels: Seen<usize>,
    lost_starts: Vec<LostStarts>,
}

/// The first example of something, and the number of cases that have one.
struct Seen<T>(Option<(T, usize)>);

impl<T> Default for Seen<T> {
    fn default() -> Seen<T> {
        Seen(None)
    }
}

impl<T> Seen<T> {
    #[inline]
    fn add(&mut self, example: Option<T>) {
        self.absorb(Seen(example.map(|example| (example, 1))));
    }

    #[inline]
    fn absorb(&mut self, later: Seen<T>) {
        if let Some((example, cases)) = later.0 {
            self.0.get_or_insert((example, 0)).1 += cases;
        }
    }
}

impl Sightings {
    #[inline]
    pub fn add(&mut self, judge: &Judge<'_, '_>, case: &Case) {
        self.steps += case.rows;
        self.last_row = self.last_row.max(Some(case.span.1));
        if case.span.0 != Time::ZERO {
            self.late_start.get_or_insert(case.span.0);
        }
        let network = &judge.contract.network;
        if network.is_dated() {
            // Time that passes after the last row matters only as far as a deadline reaches into it.
            let missed = case.breaches.iter().map(|breach| (breach.norm, breach.missed));
            let deadlines = missed.chain(case.pending().map(|duty| (duty.norm, duty.due)));
            let counted = deadlines.filter(|it| network.norm(it.0).within.is_some_and(|it| it.1.depends_on_holidays()));
            let last = counted.filter_map(|(_, due)| Some(due?.at)).fold(case.span.1, Time::max);
            self.holiday_gap.add(&network.calendar, judge.bounds.start.unwrap_or(case.span.0), last);
        }
        let running = case.pending().filter(|duty| !duty.is_suspended);
        self.lapses.extend(running.filter_map(|duty| Some(duty.due?.lapses_at())).min());
        if !case.missing_facts.is_empty() {
            self.add_missing(&case.missing_facts, case.name.clone());
            self.lacking += 1;
            self.lacking_and_unsettled += usize::from(!case.unsettled.is_empty());
        }
        self.repeats.add(case.repeat);
        self.summer_time.add(case.breaches.iter().find_map(|breach| late_by_summer_time(judge, breach)));
        self.vague_lines.add(case.vague_line);
        self.varying_labels.add(case.varying_label);
        self.add_lost(&case.lost_starts);
    }

    #[inline]
    fn add_lost(&mut self, more: &[LostStarts]) {
        for &lost in more {
            match self.lost_starts.binary_search_by_key(&lost.norm, |known| known.norm) {
                Ok(at) => self.lost_starts[at].count += lost.count,
                Err(at) => self.lost_starts.insert(at, lost),
            }
        }
    }

    fn add_missing(&mut self, facts: &[FactId], names: impl IntoIterator<Item = SmolStr>) {
        for &fact in facts {
            if let Err(at) = self.missing_facts.binary_search(&fact) {
                self.missing_facts.insert(at, fact);
            }
        }
        self.lacking_names.extend(names.into_iter().take(NAMES_SHOWN - self.lacking_names.len()));
    }

    pub fn absorb(&mut self, mut later: Sightings) {
        self.steps += later.steps;
        self.last_row = self.last_row.max(later.last_row);
        self.holiday_gap.absorb(&later.holiday_gap);
        self.late_start = self.late_start.or(later.late_start);
        self.lapses.append(&mut later.lapses);
        self.add_missing(&later.missing_facts, later.lacking_names);
        self.lacking += later.lacking;
        self.lacking_and_unsettled += later.lacking_and_unsettled;
        self.repeats.absorb(later.repeats);
        self.summer_time.absorb(later.summer_time);
        self.vague_lines.absorb(later.vague_lines);
        self.varying_labels.absorb(later.varying_labels);
        self.add_lost(&later.lost_starts);
    }
}

pub(super) fn for_log(judge: &Judge<'_, '_>, seen: &Sightings) -> Vec<String> {
    let options = judge.options;
    let warnings = [
        missing_facts(judge, seen),
        lost_starts(judge, seen),
        if options.start.is_none() { late_start(judge, seen) } else { None },
        if options.until.is_none() && options.as_of.is_none() { overdue(judge, seen) } else { None },
        summer_time(judge, seen),
        repeats(judge, seen),
        vague_times(seen),
        varying_labels(judge, seen),
    ];
    warnings.into_iter().flatten().chain(of_calendar(judge, seen)).collect()
}

pub(super) fn for_trace(judge: &Judge<'_, '_>, seen: &Sightings) -> Vec<String> {
    of_calendar(judge, seen).into_iter().chain(lost_starts(judge, seen)).chain(repeats(judge, seen)).collect()
}

fn missing_facts(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    if seen.lacking == 0 {
        return None;
    }
    let facts = list(seen.missing_facts.iter().map(|&fact| quoted(judge.reader.facts.name(fact))), "or");
    let mut names: Vec<String> = seen.lacking_names.iter().map(|name| quoted(name)).collect();
    if seen.lacking > NAMES_SHOWN {
        names.push("others".into());
    }
    let names = if names.is_empty() { String::new() } else { format!(" ({})", list(names, "and")) };
    let effect = match seen.lacking_and_unsettled {
        0 => "the same norms are breached whatever it is".into(),
        unsettled => format!("in {}, that leaves the verdict unsettled", count(unsettled, "case")),
    };
    let cases = count(seen.lacking, "case");
    Some(format!(
        "there is no value for {facts} in {cases}{names}; {effect}. `--fact NAME=VALUE` gives one to such cases"
    ))
}

/// The contract says `once`, so a second one may well be a mistake in the log, or belong to another case.
fn repeats(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    let ((event, place), cases) = seen.repeats.0?;
    let line = place.line.map_or(String::new(), |line| format!(" on line {line}"));
    let others = match cases - 1 {
        0 => String::new(),
        more => format!("; so are repeats in {}", count(more, "other case")),
    };
    let event = judge.contract.event_text(event);
    Some(format!("{event} happens only once, so its repeat{line} is judged as a wait{others}"))
}

/// One act then meets the duty for all of them, which hides every one but the first.
fn lost_starts(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    const SHOWN: usize = 5;
    let first = seen.lost_starts.first()?;
    let tell = |lost: &LostStarts| {
        let line = lost.first_line.map_or(String::new(), |line| format!(", first on line {line}"));
        format!("{} ({}{line})", quoted(&judge.contract.origins[lost.norm.automaton].name), count(lost.count, "start"))
    };
    let mut rules: Vec<String> = seen.lost_starts.iter().take(SHOWN).map(tell).collect();
    if seen.lost_starts.len() > SHOWN {
        rules.push("others".into());
    }
    let columns = match &judge.likely_keys[..] {
        [] => String::new(),
        names => format!("; {} may tell them apart", list(names.iter().map(|name| quoted(name)), "or")),
    };
    let rule = if seen.lost_starts.len() == 1 { "the rule" } else { "the rules" };
    Some(format!(
        "a start that comes while its duty is still open starts no second one, so it was not judged, in {rule} {}. For \
         one duty each time, write `rule {} for each KIND:`{columns}",
        list(rules, "and"),
        judge.contract.origins[first.norm.automaton].name,
    ))
}

fn vague_times(seen: &Sightings) -> Option<String> {
    let (line, cases) = seen.vague_lines.0?;
    Some(format!(
        "in {}, one event has only a date and another of that day has a time, first on line {line}, so their order is \
         a guess: an act that is owed is put just after the events of that day that are listed before it, and anything \
         else at midnight",
        count(cases, "case")
    ))
}

fn varying_labels(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    let (grouping, cases) = seen.varying_labels.0?;
    let name = quoted(&judge.reader.labels.groupings[grouping].name);
    Some(format!("in {}, {name} has several values; `--by` takes the first", count(cases, "case")))
}

/// A column of durations may well count from 0, and some contracts would then judge otherwise.
fn late_start(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    let counts_from_start = |automaton: &Automaton| {
        let initial = &automaton.states[automaton.initial];
        let mut conds =
            automaton.transitions().map(|line| &line.guard).chain(automaton.norms.iter().map(|norm| &norm.when));
        !initial.timeouts.is_empty()
            || automaton.norms[initial.norms.clone()].iter().any(|norm| !norm.window().is_true())
            || conds.any(|cond| cond.clocks().contains(&NOW))
    };
    let times = Some(&judge.reader.times).filter(|times| times.is_dated() == Some(false))?;
    let first = seen.late_start?;
    judge.contract.network.sound_automata().any(|(_, automaton)| counts_from_start(automaton)).then(|| {
        format!("a case starts at its first row, such as {}; to count from 0, add `--start 0`", times.text(first))
    })
}

fn last_date(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<Time> {
    seen.last_row.filter(|_| judge.reader.times.is_dated() == Some(true))
}

/// A case that falls silent is never breached, however far the other cases go on.
fn overdue(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    let end = last_date(judge, seen)?;
    let silent = seen.lapses.iter().filter(|&&lapse| lapse <= end).count();
    (silent > 0).then(|| {
        let cases = count(silent, "case");
        let end = judge.reader.times.text(end);
        format!("in {cases}, an open duty fell due before the log ends; to judge that, add `--until {end}`")
    })
}

/// The doubts about the calendar, and whether its holidays are listed for all the time in which they matter.
fn of_calendar(judge: &Judge<'_, '_>, seen: &Sightings) -> Vec<String> {
    let network = &judge.contract.network;
    if !judge.contract.depends_on_holidays() {
        return Vec::new();
    }
    let mut gap = HolidayGap::default();
    gap.absorb(&seen.holiday_gap);
    // A delay may be running for as long as time passes.
    let states = network.sound_automata().flat_map(|(_, automaton)| &automaton.states);
    if states.flat_map(|state| &state.timeouts).any(|timeout| timeout.length.depends_on_holidays())
        && let Some(last) = seen.last_row
        && let Some(until) = judge.bounds.until(last)
    {
        gap.add(&network.calendar, last, until);
    }
    judge.contract.calendar_warnings().chain(gap.warning(&network.calendar, "the log or a deadline")).collect()
}

/// `90 days` is 2160 hours, so where the clocks go back it ends an hour before the wall clock says.
fn late_by_summer_time(judge: &Judge<'_, '_>, breach: &Breach) -> Option<(NormId, u32, bool)> {
    let network = &judge.contract.network;
    let times = &judge.reader.times;
    let lateness = breach.lateness().filter(|&lateness| lateness <= Time::HOUR)?;
    let Some((_, Length::Fixed(length))) = network.norm(breach.norm).within else { return None };
    let days = u32::try_from(length.ticks() / Time::DAY.ticks()).ok().filter(|_| length.is_multiple_of(Time::DAY))?;
    let start = breach.missed?.at - length;
    let done = breach.done?;
    if times.offset_at(start)? - times.offset_at(done)? < lateness {
        return None;
    }
    Some((breach.norm, days, done <= network.calendar.runs_out(CalendarLength::CalendarDays(days), start)))
}

fn summer_time(judge: &Judge<'_, '_>, seen: &Sightings) -> Option<String> {
    let ((norm, days, passes), cases) = seen.summer_time.0?;
    Some(format!(
        "in {}, a duty such as `{}` is late only because the clocks went back, since a day is always 24 hours; \
         `{days} calendar day{}` would pass{}",
        count(cases, "case"),
        judge.contract.norm(norm).text,
        if days == 1 { "" } else { "s" },
        if passes { "" } else { ", with the log's `zone` in the contract's `calendar`" },
    ))
}
