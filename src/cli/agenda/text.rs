//! An agenda as text for people: how things stand for each party, and then a diary.

use std::fmt::Write;

use super::{Diary, Page};
use crate::agenda::{Change, Entry, Line, Subject};
use crate::cli::terminal::plain;
use crate::wording::count;

/// With more cases than this, those that owe nothing and have nothing ahead are only counted.
const QUIET_CASES_SHOWN: usize = 20;
/// How many instances are named on a line that they share.
const KEYS_SHOWN: usize = 5;

pub fn of(diary: &Diary<'_>) -> String {
    let mut pages = Vec::new();
    let mut quiet = 0;
    for page in &diary.pages {
        let lines: Vec<(&Entry, Line<'_>)> = diary.lines(page).collect();
        let calls_for_nothing = |(entry, _): &(&Entry, Line<'_>)| entry.change.is_now() && entry.since.is_none();
        if diary.pages.len() > QUIET_CASES_SHOWN && lines.iter().all(calls_for_nothing) {
            quiet += 1;
        } else {
            pages.push(of_page(diary, page, lines));
        }
    }
    if quiet > 0 {
        pages.push(format!("In {}, nothing is owed and nothing is ahead.\n", count(quiet, "other case")));
    }
    if diary.pages.is_empty() {
        pages.push("There is no case to list.\n".into());
    }
    pages.join("\n")
}

fn of_page(diary: &Diary<'_>, page: &Page<'_>, lines: Vec<(&Entry, Line<'_>)>) -> String {
    let writer = diary.writer(page);
    let mut out = String::new();
    let opening = page.name.map_or("As".into(), |name| format!("Case {}, as", plain(name)));
    _ = writeln!(out, "{opening} of {}", writer.time_text(page.agenda.as_of));
    let (mut present, ahead): (Vec<_>, Vec<_>) = lines.into_iter().partition(|(entry, _)| entry.change.is_now());

    let parties = &diary.snapshot.contract.declared.parties;
    let rank =
        |heading| ["missed", "owes", "too early", "suspended", "may", "must not"].iter().position(|&it| it == heading);
    present.sort_by_key(|(entry, line)| {
        let party = line.party.and_then(|party| parties.find(party)).unwrap_or(usize::MAX);
        let due = entry.since.and(entry.until);
        (party, rank(line.heading), due.is_none(), due, entry.subject, entry.instance, entry.at)
    });
    for of_party in present.chunk_by(|one, other| one.1.party == other.1.party) {
        _ = writeln!(out, "\n{}", of_party[0].1.party.unwrap_or("The contract"));
        for alike in of_party.chunk_by(share_a_line) {
            let line = &alike[0].1;
            _ = writeln!(out, "  {:<11} {}", line.heading, cited(diary, line, &sentence_of_all(alike)));
        }
    }

    let horizon = writer.time_text(page.agenda.horizon);
    let (near, far): (Vec<_>, Vec<_>) = ahead.into_iter().partition(|(entry, _)| entry.at.at <= page.agenda.horizon);
    if near.is_empty() {
        _ = writeln!(out, "\nIf nothing else happens, nothing changes up to {horizon}.");
    }
    for (title, lines) in
        [(format!("If nothing else happens, up to {horizon}"), near), ("Key dates after that".into(), far)]
    {
        if !lines.is_empty() {
            _ = writeln!(out, "\n{title}");
        }
        let dated: Vec<_> = lines.iter().map(|(entry, line)| (writer.day_and_time(entry), line)).collect();
        let width = dated.iter().map(|((_, time), _)| time.len()).max().unwrap_or(0);
        for of_day in dated.chunk_by(|one, other| one.0.0 == other.0.0) {
            _ = writeln!(out, "  {}", of_day[0].0.0);
            for ((_, time), line) in of_day {
                let time = if width == 0 { String::new() } else { format!("{time:<width$}  ") };
                _ = writeln!(out, "    {time}{:<11} {}", line.heading, cited(diary, line, &line.sentence()));
            }
        }
    }
    out
}

/// The deadlines that one duty has missed do, and so does a right, a ban or a period that several instances have.
fn share_a_line((one, one_line): &(&Entry, Line<'_>), (other, other_line): &(&Entry, Line<'_>)) -> bool {
    (one.subject, one.change) == (other.subject, other.change)
        && match one.change {
            Change::Missed => one.instance == other.instance && one.depends_on == other.depends_on,
            _ => one.since.is_none() && one.subject != Subject::Contract && one_line.remarks == other_line.remarks,
        }
}

fn sentence_of_all(alike: &[(&Entry, Line<'_>)]) -> String {
    let (entry, first) = &alike[0];
    match (alike.len() - 1, first.instance) {
        (more @ 1.., _) if entry.change == Change::Missed => {
            format!("{}; missed {} since", first.sentence(), count(more, "more time"))
        }
        (1.., Some((kind, _))) => {
            let keys: Vec<&str> =
                alike.iter().filter_map(|(_, line)| Some(line.instance?.1)).take(KEYS_SHOWN).collect();
            let more = if alike.len() > KEYS_SHOWN {
                format!(" and {} more", alike.len() - KEYS_SHOWN)
            } else {
                String::new()
            };
            let keys = keys.join(", ") + &more;
            Line { instance: Some((kind, &keys)), ..first.clone() }.sentence()
        }
        _ => first.sentence(),
    }
}

fn cited(diary: &Diary<'_>, line: &Line<'_>, sentence: &str) -> String {
    let citation = line.citation();
    let comma = if citation.is_empty() { "" } else { ", " };
    plain(&format!("{sentence} ({citation}{comma}{})", diary.place(line)))
}
