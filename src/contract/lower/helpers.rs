//! The small automata that nobody writes: they remember an event, keep a notice, count, wait, or follow the calendar.

use jiff::civil::Date;

use super::counts::Tally;
use super::{Draft, Lowered, Owner, Terms};
use crate::automata::{
    self, Automaton, AutomatonId, AutomatonKey, Cond, DateFact, Event, KindId, Length, Modality, State, StateId,
    Transition,
};
use crate::calendar::CalendarLength;
use crate::contract::Declarations;
use crate::contract::resolved::{CalendarPeriod, CountBack, Norm, Notice, Place, Site, Start, Test, Trigger};

/// The state in which a helper starts.
const BEFORE: StateId = 0;
/// The state that others ask about, or whose entry they hear.
pub(super) const REACHED: StateId = 1;
/// The state in which it waits, if it ever does.
const WAITING: StateId = 2;

/// What an auxiliary automaton keeps track of. Items that need the same helper share one automaton.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// Whether the event has happened.
    Happened(Event),
    /// Whether one of the triggers has come.
    Came(Vec<Trigger>),
    /// Forbids a repeat of an event that is listed at this index of [`crate::contract::Declarations::once`].
    Once {
        event: Event,
        declaration: usize,
    },
    /// `L after triggers [if test]`.
    Delay(Box<Start>),
    CountBack(Box<CountBack>),
    Tally(Tally),
    DayEnds(Date),
    DateEnds(DateFact),
    /// Has a right that is in force just while the test holds, so that `any` can ask about it.
    Any(KindId, Box<Test>),
    /// The end of each month, quarter or year.
    Turn(CalendarPeriod),
    /// Whether a notice has been given, has run its time, and has not been used up by `action`.
    Notice {
        owner: Place,
        action: Event,
        notice: Box<Notice>,
    },
}

impl Helper {
    /// `place` is that of the norm itself.
    pub(in crate::contract) fn notice_of(norm: &Norm, place: Place) -> Option<Helper> {
        Some(Helper::Notice { notice: norm.notice.clone()?, owner: place, action: *norm.events.first()? })
    }

    /// The trigger that its signal stands for, if one can be written.
    pub fn trigger(&self) -> Option<Trigger> {
        match *self {
            Helper::DayEnds(date) => Some(Trigger::DayEnds(date)),
            Helper::DateEnds(date) => Some(Trigger::Date(date)),
            Helper::Turn(period) => Some(Trigger::Turn(period)),
            Helper::Delay(ref delayed) => Some(Trigger::Group(delayed.clone())),
            Helper::CountBack(ref back) => Some(Trigger::Before(back.clone())),
            _ => None,
        }
    }

    /// The test that its state stands for, if one can be written.
    pub fn test(&self) -> Option<Test> {
        match self {
            Helper::Happened(event) => Some(Test::Happened(*event)),
            Helper::Any(kind, test) => Some(Test::AnyInstance(*kind, test.clone())),
            _ => None,
        }
    }

    /// The kind whose instances each have a copy of it, where `owner` asks for it.
    pub(in crate::contract) fn kind(&self, owner: Owner, declared: &Declarations) -> Option<KindId> {
        if declared.kinds.is_empty() {
            return None;
        }
        let if_mentioned =
            |triggers: &[Trigger]| owner.kind().filter(|kind| declared.kinds_in_triggers(triggers).contains(kind));
        // What takes time or counts begins with the instance, even if all that it waits for is shared.
        let of_waiting =
            |triggers: &[Trigger]| if let Owner::Each(kind) = owner { Some(kind) } else { if_mentioned(triggers) };
        match self {
            Helper::Happened(event) => if_mentioned(&[Trigger::Event(*event)]),
            Helper::Once { event, .. } => declared.event_kinds.of(*event),
            Helper::Came(triggers) => {
                let waits = |leaf: &&Trigger| matches!(leaf, Trigger::Group(_) | Trigger::Count(_));
                if Trigger::leaves(triggers).iter().any(waits) { of_waiting(triggers) } else { if_mentioned(triggers) }
            }
            Helper::Delay(delayed) => of_waiting(&[Trigger::Group(delayed.clone())]),
            Helper::Tally(tally) => of_waiting(&tally.triggers),
            Helper::Notice { .. } | Helper::DayEnds(_) => of_waiting(&[]),
            Helper::DateEnds(date) => declared.kind_of_fact(date.fact).or(of_waiting(&[])),
            Helper::CountBack(back) => declared.kind_of_place(&back.period),
            Helper::Turn(_) => None,
            Helper::Any(kind, _) => Some(*kind),
        }
    }

    fn key(&self) -> AutomatonKey {
        match self {
            // It stays the notice of that norm when its length is changed.
            Helper::Notice { owner, .. } => AutomatonKey::of(&("notice", owner)),
            Helper::Once { event, .. } => AutomatonKey::of(&("once", event)),
            _ => AutomatonKey::of(&("helper", self)),
        }
    }
}

pub(in crate::contract) fn helper(helper: &Helper, kind: Option<KindId>) -> Lowered {
    let owner = if let Helper::Any(kind, _) = helper { Owner::Any(*kind) } else { Owner::of(kind) };
    let key = kind.map_or(helper.key(), |kind| AutomatonKey::of(&(helper.key(), kind)));
    Lowered::new(owner, |terms| [draft(helper, terms).finish(key, kind)].into())
}

fn draft(helper: &Helper, terms: &mut Terms<'_>) -> Draft {
    let mut draft = Draft::with_states(2);
    let reach = || vec![(Cond::TRUE, REACHED)];
    match helper {
        Helper::Happened(event) => {
            draft.add_line(BEFORE, vec![automata::Trigger::Event(*event)], Cond::TRUE, REACHED, Site::NAME);
        }
        Helper::Came(triggers) => draft.add_cues(BEFORE, &terms.cues(triggers), REACHED, Site::NAME),
        Helper::Once { event, .. } => {
            draft.add_line(BEFORE, vec![automata::Trigger::Event(*event)], Cond::TRUE, REACHED, Site::NAME);
            draft.automaton.norms.push(automata::Norm::new(REACHED, Modality::MustNot, *event));
            draft.automaton.states[REACHED].norms = 0..1;
        }
        Helper::Delay(delayed) => {
            let cues = terms.cues(&[Trigger::Group(Box::new(Start { delay: None, ..(**delayed).clone() }))]);
            draft.automaton.states.push(State::default());
            draft.add_cues(BEFORE, &cues, WAITING, Site::NAME);
            draft.add_cues(REACHED, &cues, WAITING, Site::NAME);
            let delay = delayed.delay.as_ref().expect("only a group with a delay has a helper");
            draft.add_timeout(WAITING, delay.value, reach(), Site::NAME);
        }
        Helper::CountBack(back) => {
            let starts = terms.cues(&[Trigger::Starts(back.period.clone())]);
            draft.automaton.states.push(State::default());
            for state in [BEFORE, REACHED, WAITING] {
                draft.add_cues(state, &starts, WAITING, Site::NAME);
            }
            let is_running = terms.test(&Test::Running(back.period.clone()));
            let has_ended = is_running.negated();
            let remaining = back.remaining.expect("expansion has worked it out");
            draft.add_timeout(WAITING, remaining, vec![(is_running, REACHED), (has_ended, BEFORE)], Site::NAME);
        }
        Helper::Tally(tally) => return tally.draft(terms),
        Helper::DayEnds(date) => {
            draft.add_timeout(BEFORE, Length::Calendar(CalendarLength::until(*date)), reach(), Site::NAME);
        }
        Helper::DateEnds(date) => draft.add_timeout(BEFORE, Length::Date(*date), reach(), Site::NAME),
        Helper::Any(_, test) => {
            let right = automata::Norm::new(BEFORE, Modality::May, Event::NONE);
            draft.automaton.norms.push(automata::Norm { suspended: terms.test(test).negated(), ..right });
            draft.automaton.states = vec![State { norms: 0..1, ..State::default() }];
        }
        Helper::Turn(period) => {
            let length = Length::Calendar(CalendarLength::NextEndOfMonths(period.months()));
            draft.add_timeout(BEFORE, length, reach(), Site::NAME);
            draft.add_timeout(REACHED, length, reach(), Site::NAME);
        }
        Helper::Notice { action, notice, .. } => {
            let used_up = || vec![automata::Trigger::Event(*action)];
            let given = if notice.lead.is_some() { WAITING } else { REACHED };
            draft.add_line(REACHED, used_up(), Cond::TRUE, BEFORE, Site::NAME);
            draft.add_cues(BEFORE, &terms.cues(&notice.triggers), given, Site::NAME);
            if let Some(lead) = &notice.lead {
                draft.automaton.states.push(State::default());
                draft.add_line(WAITING, used_up(), Cond::TRUE, BEFORE, Site::NAME);
                draft.add_timeout(WAITING, lead.value, reach(), Site::NAME);
                // An act at the very end of the lead has had its full notice.
                draft.automaton.states[WAITING].timeouts[0].is_prompt = true;
            }
        }
    }
    draft
}

/// Makes the linked automaton of a date wait for that of the date before it, so that dates which are already past
/// when a run starts still come in order.
pub(in crate::contract) fn wait_for_earlier_date(automaton: &mut Automaton, earlier: AutomatonId) {
    let line = Transition::new(vec![automata::Trigger::Entered(earlier, REACHED)], Cond::TRUE, BEFORE);
    automaton.states.push(State { transitions: vec![line], ..State::default() });
    automaton.initial = WAITING;
}
