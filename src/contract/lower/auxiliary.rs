//! The small automata that nobody writes: they remember an event, keep a notice, or follow the calendar.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rustc_hash::FxHashMap;

use super::Draft;
use crate::automata::{
    AutomatonId, Cond, ENTRY, Event, Length, NormId, State, StateId, Test, Timeout, Transition, Trigger,
};
use crate::calendar::CalendarLength;
use crate::contract::{Source, StateOrigin, TransitionOrigin};
use crate::diagnostic::Span;

/// Each of them starts in this state,
const BEFORE: StateId = 0;
/// and is asked about this one.
const REACHED: StateId = 1;
const BETWEEN: StateId = 2;

pub(super) struct Auxiliaries {
    /// They are numbered after the automata that were written.
    first: AutomatonId,
    /// How often one has been asked for, new or not.
    pub asked: usize,
    drafts: Vec<Draft>,
    happened: FxHashMap<Event, AutomatonId>,
    dates: BTreeMap<Date, AutomatonId>,
    months: FxHashMap<u8, AutomatonId>,
}

impl Draft {
    pub fn add_state(&mut self, name: &str) {
        let (name_span, span, end) = (self.origin.name_span, self.origin.span, self.automaton.norms.len());
        self.automaton.states.push(State { norms: end..end, ..State::default() });
        self.origin.states.push(StateOrigin { name: name.into(), name_span, span, ..StateOrigin::default() });
    }

    /// Adds nothing if there is no trigger.
    pub fn add_line(&mut self, from: StateId, triggers: Vec<Trigger>, guard: Cond, target: StateId, span: Span) {
        if !triggers.is_empty() {
            self.push_transition(from, Transition::new(triggers, guard, target), span);
        }
    }

    /// The guards must cover every case exactly once.
    pub fn add_timeout(&mut self, from: StateId, length: Length, targets: Vec<(Cond, StateId)>, span: Span) {
        let mut lines = Vec::new();
        for (guard, target) in targets.into_iter().filter(|(guard, _)| !guard.is_false()) {
            lines.push(self.automaton.states[from].transitions.len());
            self.push_transition(from, Transition::new(Vec::new(), guard, target), span);
        }
        self.automaton.states[from].timeouts.push(Timeout { clock: ENTRY, length, is_prompt: false, lines });
    }

    fn push_transition(&mut self, from: StateId, transition: Transition, span: Span) {
        // Most states of a rule have one or two, and a contract has thousands of rules.
        self.automaton.states[from].transitions.reserve_exact(1);
        self.automaton.states[from].transitions.push(transition);
        self.origin.states[from].transitions.reserve_exact(1);
        self.origin.states[from].transitions.push(TransitionOrigin { span, doc: None });
    }
}

impl Auxiliaries {
    pub fn new(first: AutomatonId) -> Auxiliaries {
        let (happened, dates, months) = Default::default();
        Auxiliaries { first, asked: 0, drafts: Vec::new(), happened, dates, months }
    }

    fn add(&mut self, source: Source, span: Span) -> (AutomatonId, &mut Draft) {
        let index = self.drafts.len();
        self.drafts.push(Draft::nameless(source, span));
        let draft = &mut self.drafts[index];
        ["before", "reached"].into_iter().for_each(|name| draft.add_state(name));
        (self.first + index, draft)
    }

    pub fn has_happened(&mut self, event: Event, span: Span) -> Test {
        self.asked += 1;
        if !self.happened.contains_key(&event) {
            let (id, draft) = self.add(Source::Happened(event), span);
            draft.add_line(BEFORE, vec![Trigger::Event(event)], Cond::TRUE, REACHED, span);
            self.happened.insert(event, id);
        }
        Test::InState(self.happened[&event], REACHED)
    }

    /// Gives the automaton, and the test that holds from `lead` after a notice until `action` uses it up.
    pub fn notice(
        &mut self,
        (norm, action): (NormId, Event),
        notices: Vec<Trigger>,
        lead: Option<Length>,
        span: Span,
    ) -> (AutomatonId, Test) {
        self.asked += 1;
        let (id, draft) = self.add(Source::Notice(norm), span);
        let used_up = || vec![Trigger::Event(action)];
        draft.add_line(REACHED, used_up(), Cond::TRUE, BEFORE, span);
        draft.add_line(BEFORE, notices, Cond::TRUE, if lead.is_some() { BETWEEN } else { REACHED }, span);
        if let Some(lead) = lead {
            draft.add_state("waiting");
            draft.add_line(BETWEEN, used_up(), Cond::TRUE, BEFORE, span);
            draft.add_timeout(BETWEEN, lead, vec![(Cond::TRUE, REACHED)], span);
            draft.automaton.states[BETWEEN].timeouts[0].is_prompt = true;
        }
        (id, Test::InState(id, REACHED))
    }

    pub fn end_of_day(&mut self, date: Date, span: Span) -> Trigger {
        self.asked += 1;
        if !self.dates.contains_key(&date) {
            let (id, draft) = self.add(Source::Calendar, span);
            draft.add_timeout(BEFORE, Length::Calendar(CalendarLength::Until(date)), vec![(Cond::TRUE, REACHED)], span);
            self.dates.insert(date, id);
        }
        Trigger::Entered(self.dates[&date], REACHED)
    }

    pub fn end_of_months(&mut self, months: u8, span: Span) -> Trigger {
        self.asked += 1;
        if !self.months.contains_key(&months) {
            let (id, draft) = self.add(Source::Calendar, span);
            let length = Length::Calendar(CalendarLength::NextEndOfMonths(months));
            [BEFORE, REACHED]
                .into_iter()
                .for_each(|from| draft.add_timeout(from, length, vec![(Cond::TRUE, REACHED)], span));
            self.months.insert(months, id);
        }
        Trigger::Entered(self.months[&months], REACHED)
    }

    /// Makes each date wait for the one before, so that those which are past at the start come in order.
    pub fn finish(&mut self) -> Vec<Draft> {
        for (&earlier, &later) in self.dates.values().zip(self.dates.values().skip(1)) {
            let draft = &mut self.drafts[later - self.first];
            draft.add_state("waiting");
            draft.add_line(BETWEEN, vec![Trigger::Entered(earlier, REACHED)], Cond::TRUE, BEFORE, draft.origin.span);
            draft.automaton.initial = BETWEEN;
        }
        std::mem::take(&mut self.drafts)
    }
}
