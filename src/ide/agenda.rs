//! The agenda of a scenario at its last step: in full for a hover, and its next entry for an inlay hint.

use super::hints::Hint;
use super::prose::Prose;
use super::tree;
use crate::agenda::{Agenda, Change, Entry, Horizon, Planner, Premise, Writer};
use crate::check::Snapshot;
use crate::contract::Scenario;
use crate::diagnostic::{FileId, Span};

/// Few enough to go through at each keystroke.
const MOMENTS: usize = 1_000;
/// The most entries that a hover lists of the present, and of what is ahead.
const LISTED: usize = 20;

/// The contract must have no errors, since a run leaves out what is broken.
fn of<'s>(snapshot: &'s Snapshot, planner: &Planner<'_>, scenario: &'s Scenario) -> Option<(Agenda, Writer<'s>)> {
    let contract = &snapshot.contract;
    let trace = &scenario.written.trace;
    if contract.network.is_dated() && trace.start.origin.is_none() {
        return None;
    }
    let agenda = planner.agenda(&[trace], Horizon::usual(contract, trace, MOMENTS)).ok()?;
    let calendar = trace.start.origin.map(|_| &*contract.network.calendar);
    let offset = trace.start.origin.unwrap_or_default();
    let writer = Writer { snapshot, start: &trace.start, offset, calendar, as_of: agenda.as_of };
    Some((agenda, writer))
}

fn when(writer: &Writer<'_>, entry: &Entry) -> String {
    match writer.day_and_time(entry) {
        (day, time) if time.is_empty() => day,
        (day, time) => format!("{day}, {time}"),
    }
}

pub fn describe(snapshot: &Snapshot, scenario: &Scenario, prose: &mut Prose) {
    if !snapshot.errors.is_empty() {
        return;
    }
    let Some((agenda, writer)) = of(snapshot, &Planner::new(&snapshot.contract), scenario) else { return };
    let (mut present, ahead): (Vec<&Entry>, Vec<&Entry>) = agenda.entries.iter().partition(|it| it.change.is_now());
    // What is owed comes before the rights and bans, of which a contract may have dozens.
    present.sort_by_key(|entry| entry.since.is_none());
    let as_of = format!("As of {}", writer.time_text(agenda.as_of));
    for (title, entries) in [(as_of.as_str(), present), ("If nothing else happens", ahead)] {
        if !entries.is_empty() {
            prose.paragraph().strong(title);
        }
        for &entry in entries.iter().take(LISTED) {
            let line = writer.line(entry);
            prose.item("-");
            if !entry.change.is_now() {
                prose.words(format!("{}: ", when(&writer, entry)));
            }
            prose.strong(line.heading).words(" ").quote(&line.sentence());
            if !line.citation().is_empty() {
                prose.words(" ").quote(&format!("({})", line.citation()));
            }
        }
        if entries.len() > LISTED {
            prose.item("-").words(format!("and {} more, which `tca agenda` lists", entries.len() - LISTED));
        }
    }
    if agenda.is_cut_short {
        prose.paragraph().words(format!("This stops at {}.", writer.time_text(agenda.horizon)));
    }
}

/// A hint after the closing brace of each scenario that ends in `range`.
pub fn hints(snapshot: &Snapshot, range: Span) -> Vec<Hint> {
    let mut hints = Vec::new();
    let mut planner = None;
    for scenario in snapshot.contract.declared.scenarios.iter().filter(|it| it.name.span.file == FileId::MAIN) {
        let Some(node) = tree::path_before(&snapshot.file.items, scenario.name.span.start).last() else { continue };
        let offset = node.span().end;
        if range.touches(Span::empty(offset)) && snapshot.errors.is_empty() {
            let planner = planner.get_or_insert_with(|| Planner::new(&snapshot.contract));
            hints.extend(next(snapshot, planner, scenario).map(|text| Hint { offset, text }));
        }
    }
    hints
}

/// The first thing ahead that must not be missed, and how much more there is.
fn next(snapshot: &Snapshot, planner: &Planner<'_>, scenario: &Scenario) -> Option<String> {
    let (agenda, writer) = of(snapshot, planner, scenario)?;
    let ahead = || agenda.entries.iter().filter(|entry| !entry.change.is_now());
    let is_pressing = |entry: &&Entry| {
        entry.premise != Premise::Breach && (entry.change == Change::FallsDue || writer.line(entry).kind == "option")
    };
    let entry = ahead().find(is_pressing).or_else(|| ahead().next())?;
    let line = writer.line(entry);
    let more = match ahead().count() - 1 {
        0 => String::new(),
        more => format!(", and {more} more"),
    };
    Some(format!("agenda: {}: {}: {}{more}", when(&writer, entry), line.heading, line.sentence()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "party Tenant; action sign, pay, leave
        period term \"2.1\": from Tenant.sign for 3 months renewing unless Tenant.leave
        rule rent: after term starts, Tenant must pay within 5 calendar days
        scenario signed { 2027-03-01T10:00 Tenant.sign }";

    #[test]
    fn a_scenario_shows_its_agenda() {
        let snapshot = Snapshot::new(TEXT.into());
        let mut prose = Prose::default();
        describe(&snapshot, &snapshot.contract.declared.scenarios[0], &mut prose);
        for line in [
            "As of Mon 1 Mar 2027 10:00\n- owes Tenant must pay within 5 calendar days; due by the end of Sat 6 Mar 2027 (rent)",
            "- Tue 1 Jun 2027, end of day: last chance Tenant can leave, to stop term renewing at the end of Tue 1 Jun 2027 (2.1, term)",
        ] {
            assert!(prose.plain.contains(line), "{}", prose.plain);
        }
        let [hint] = &hints(&snapshot, Span::new(0, TEXT.len()))[..] else { panic!("there is one scenario") };
        assert_eq!(hint.offset, TEXT.len());
        assert!(hint.text.starts_with("agenda: Sat 6 Mar 2027, end of day: due: Tenant must pay"), "{}", hint.text);
        assert_eq!(hints(&Snapshot::new(format!("{TEXT}\nrule broken: ?")), Span::new(0, TEXT.len())), []);
    }
}
