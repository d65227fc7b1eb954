//! The automata of [`super::one_norm`] on one trace.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::journal::{Journal, Note};
use super::one_norm::{ENDLESS, Line, OneNorm, OneNormAutomata, Place, Reaction};
use super::{Applied, Breach, Duty};
use crate::automata::{Cond, Deadline, Happening, Instance, Modality, NormId, Step, Test, Value};
use crate::time::Time;

/// Neighbouring automata are kept together, since an event tends to concern several and a stream has many cases.
const PAGE: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Standing {
    #[default]
    Inactive,
    /// Its time is the last instant at which it holds.
    Active,
    /// Its time is when it was imposed. Only fixed facts suspend it, so it stays suspended.
    Suspended,
}

#[derive(Clone, Copy, Default)]
struct Status {
    state: u8,
    standing: Standing,
    has_applied: bool,
    is_met: bool,
}

#[derive(Clone, Default)]
struct Page {
    statuses: [Status; PAGE],
    times: [Time; PAGE],
}

#[derive(Clone)]
pub(super) struct OneNormRuns {
    pub facts: SmallVec<[Value; 2]>,
    origin: Time,
    pages: Pages,
    /// Of obligations, earliest first. An entry counts only while it is that automaton's time.
    deadlines: BinaryHeap<Reverse<(Time, Place)>>,
    first_duties_passed: usize,
    /// No deadline is earlier.
    earliest: Time,
}

/// The automata of a page that is absent are as they started.
#[derive(Clone, Default)]
struct Pages {
    all: IndexMap<Place, Page, FxBuildHasher>,
    /// The numbers and indices of the latest pages, by the number's parity. Most steps need no others.
    latest: [Option<(Place, u32)>; 2],
}

impl Pages {
    #[inline]
    fn touch(&mut self, number: Place, automata: &OneNormAutomata<'_>) -> &mut Page {
        let latest = &mut self.latest[number as usize % 2];
        let index = latest.filter(|latest| latest.0 == number).map_or_else(
            || {
                let index = self.all.get_index_of(&number);
                index.unwrap_or_else(|| self.all.insert_full(number, Page::as_started(automata, number)).0) as u32
            },
            |latest| latest.1,
        );
        *latest = Some((number, index));
        &mut self.all[index as usize]
    }
}

impl Page {
    fn as_started(automata: &OneNormAutomata<'_>, number: Place) -> Page {
        let mut page = Page::default();
        for (slot, automaton) in automata.automata[number as usize * PAGE..].iter().take(PAGE).enumerate() {
            page.statuses[slot].state = automaton.initial;
            if let Some(end) = automaton.first_end() {
                (page.statuses[slot].standing, page.statuses[slot].has_applied) = (Standing::Active, true);
                page.times[slot] = end;
            }
        }
        page
    }

    fn is_due_at(&self, slot: usize, end: Time) -> bool {
        self.statuses[slot].standing == Standing::Active && self.times[slot] == end
    }
}

/// The page of an automaton, and its slot there.
fn address(place: Place) -> (Place, usize) {
    (place / PAGE as Place, place as usize % PAGE)
}

fn holds(cond: &Cond, facts: &[Value]) -> bool {
    cond.evaluate(
        &|_| false,
        &|test| matches!(test, Test::Fact(fact, op, value) if op.holds(facts[fact.index()], value)),
    )
}

impl OneNorm<'_> {
    fn norm_id(&self) -> NormId {
        NormId { automaton: self.id, index: 0 }
    }

    fn breach(&self, at: Time, missed: Option<Deadline>) -> Breach {
        Breach {
            at,
            norm: self.norm_id(),
            instance: Instance::NONE,
            missed,
            is_provided_for: self.norm.is_provided_for,
        }
    }

    fn duty(&self, end: Time, is_suspended: bool) -> Duty {
        Duty {
            norm: self.norm_id(),
            instance: Instance::NONE,
            due: (end != ENDLESS).then_some(Deadline::after(end)),
            is_suspended,
        }
    }
}

impl OneNormRuns {
    pub fn new(facts: SmallVec<[Value; 2]>, origin: Time) -> OneNormRuns {
        let (pages, deadlines) = (Pages::default(), BinaryHeap::new());
        OneNormRuns { facts, origin, pages, deadlines, first_duties_passed: 0, earliest: Time::ZERO }
    }

    /// Breaches the obligations whose deadlines pass before `time`.
    #[inline]
    pub fn wait(&mut self, automata: &OneNormAutomata<'_>, time: Time, breaches: &mut Vec<Breach>) {
        while self.earliest < time {
            let first = automata.first_duties.get(self.first_duties_passed).copied();
            let imposed = self.deadlines.peek().map(|deadline| deadline.0);
            let (end, place) = first.into_iter().chain(imposed).min().unwrap_or((ENDLESS, 0));
            self.earliest = end;
            if end >= time {
                return;
            }
            if first == Some((end, place)) {
                self.first_duties_passed += 1
            } else {
                _ = self.deadlines.pop()
            }
            let ((number, slot), automaton) = (address(place), &automata.automata[place as usize]);
            let page = self.pages.touch(number, automata);
            if page.is_due_at(slot, end) {
                page.statuses[slot] =
                    Status { state: automaton.after_breach, standing: Standing::Inactive, ..page.statuses[slot] };
                breaches.push(automaton.breach(end, Some(Deadline::after(end))));
            }
        }
    }

    /// Comes after [`OneNormRuns::wait`].
    pub fn react(
        &mut self,
        automata: &OneNormAutomata<'_>,
        reactions: &[Reaction],
        step: Step,
        breaches: &mut Vec<Breach>,
        journal: &mut Journal,
    ) {
        let is_event = matches!(step.happening, Happening::Event(_));
        for reaction in reactions {
            let ((number, slot), automaton) = (address(reaction.place), &automata.automata[reaction.place as usize]);
            let page = self.pages.touch(number, automata);
            let status = &mut page.statuses[slot];
            if reaction.is_subject && status.standing != Standing::Inactive {
                let is_in_force = status.standing == Standing::Active && step.time <= page.times[slot];
                match (automaton.modality, is_event) {
                    (Modality::Must, true) => {
                        (status.standing, status.is_met) = (Standing::Inactive, status.is_met || is_in_force)
                    }
                    (Modality::MustNot, true) | (Modality::May, false) if is_in_force => {
                        breaches.push(automaton.breach(step.time, None));
                    }
                    _ => {}
                }
            }
            let guard = |from: u8, index: u32| {
                &automata.network[automaton.id].states[usize::from(from)].transitions[index as usize].guard
            };
            let is_open = |line: &&Line| line.guarded.is_none_or(|index| holds(guard(line.from, index), &self.facts));
            let fitting = |state: u8| reaction.lines.iter().filter(|line| line.from == state && is_event).find(is_open);
            let Some(line) = fitting(status.state) else {
                if status.standing != Standing::Inactive && fitting(automaton.initial).is_some() {
                    journal.notes.push(Note::LostStart(automaton.id));
                }
                continue;
            };
            status.state = line.to;
            if line.to != automaton.imposing {
                status.standing = Standing::Inactive;
            } else if automaton.is_suspendable && holds(&automaton.norm.suspended, &self.facts) {
                (status.standing, page.times[slot]) = (Standing::Suspended, step.time);
            } else {
                let end =
                    automaton.length.map_or(ENDLESS, |it| it.end(step.time, &automata.network.calendar, self.origin));
                (status.standing, status.has_applied, page.times[slot]) = (Standing::Active, true, end);
                if automaton.modality == Modality::Must && end != ENDLESS {
                    self.expect(reaction.place, end);
                }
            }
        }
    }

    fn expect(&mut self, place: Place, end: Time) {
        // Deadlines that were met long before their time would otherwise pile up with the steps.
        if self.deadlines.len() == self.deadlines.capacity() {
            let mut current = std::mem::take(&mut self.deadlines).into_vec();
            current.retain(|&Reverse((end, place))| self.pages.all[&address(place).0].is_due_at(address(place).1, end));
            current.sort_unstable();
            current.dedup();
            current.reserve(current.len());
            self.deadlines = current.into();
        }
        self.deadlines.push(Reverse((end, place)));
        self.earliest = self.earliest.min(end);
    }

    pub fn next_wake(&self, automata: &OneNormAutomata<'_>) -> Option<Deadline> {
        let first = automata.first_duties.get(self.first_duties_passed).map(|duty| duty.0);
        let earliest = first.into_iter().chain(self.deadlines.peek().map(|deadline| deadline.0.0)).min();
        earliest.filter(|&end| end != ENDLESS).map(Deadline::after)
    }

    /// Each automaton that has a page, with its status and time.
    fn touched<'a, 'n>(
        &'a self,
        all: &'a OneNormAutomata<'n>,
    ) -> impl Iterator<Item = (&'a OneNorm<'n>, Status, Time)> {
        self.pages.all.iter().flat_map(|(&number, page)| {
            let automata = all.automata[number as usize * PAGE..].iter().take(PAGE).enumerate();
            automata.map(|(slot, automaton)| (automaton, page.statuses[slot], page.times[slot]))
        })
    }

    pub fn add_duties(&self, automata: &OneNormAutomata<'_>, now: Time, duties: &mut Vec<Duty>) {
        for &(end, place) in
            automata.first_duties.iter().filter(|duty| !self.pages.all.contains_key(&address(duty.1).0))
        {
            duties.push(automata.automata[place as usize].duty(end, false));
        }
        let calendar = &automata.network.calendar;
        for (automaton, status, time) in self.touched(automata) {
            match status.standing {
                Standing::Inactive => {}
                _ if automaton.modality != Modality::Must => {}
                Standing::Active => duties.push(automaton.duty(time, false)),
                Standing::Suspended => {
                    let end = automaton.length.map_or(ENDLESS, |length| {
                        let end = length.movable_end(time, calendar, self.origin);
                        length.end_after(end, time..now, calendar, self.origin).at
                    });
                    duties.push(automaton.duty(end, true));
                }
            }
        }
    }

    pub fn add_applied(&self, automata: &OneNormAutomata<'_>, applied: &mut Vec<Applied>) {
        for (automaton, status, _) in self.touched(automata).filter(|(_, status, _)| status.has_applied) {
            applied.push(Applied::new(automaton.norm_id(), status.is_met));
        }
    }

    /// How many entries it holds.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.pages.all.len() + self.deadlines.len()
    }
}
