//! Lowers rules and periods. Both follow the table under "Rules and periods" in `docs/language.md`.

use super::{Draft, Terms};
use crate::automata::{Automaton, Cond, ENTRY, Modality, StateId, Timeout, Transition, Trigger};
use crate::contract::Lifecycle;
use crate::contract::resolved::{ItemId, Length, Part, Period, Place, Rule, Site, Start, Triggers};

const IDLE: StateId = Lifecycle::IDLE;
const ACTIVE: StateId = Lifecycle::ACTIVE;
const WAITING: StateId = Lifecycle::WAITING;

/// What starts a sentence or a period, lowered.
struct Opening<'p> {
    triggers: Vec<Trigger>,
    test: Cond,
    delay: Option<&'p Length>,
    site: Site,
}

/// The names of the states of a sentence or a period, by [`StateId`].
pub(in crate::contract) const STATE_NAMES: [&str; 3] = ["idle", "active", "waiting"];

impl<'p> Opening<'p> {
    fn of(start: &'p Start, terms: &mut Terms<'_>) -> Opening<'p> {
        let triggers = terms.triggers(&start.triggers);
        Opening { triggers, test: terms.test(&start.test), delay: start.delay.as_ref(), site: start.triggers.site }
    }

    /// The state to which it leads.
    fn target(&self) -> StateId {
        if self.delay.is_some() { WAITING } else { ACTIVE }
    }

    /// The states, and the way from idle to active, without the end of the delay.
    fn draft(&self) -> Draft {
        let mut draft = Draft::with_states(self.target() + 1);
        draft.automaton.initial = if self.triggers.is_empty() { ACTIVE } else { IDLE };
        draft.add_line(IDLE, self.triggers.clone(), self.test.clone(), self.target(), self.site);
        draft
    }

    /// Ends the delay. Without one, and if `starts_afresh`, a repeat of the start makes the time count anew.
    fn finish(self, draft: &mut Draft, starts_afresh: bool) {
        match self.delay {
            Some(delay) => draft.add_timeout(WAITING, delay.value, vec![(Cond::TRUE, ACTIVE)], delay.site),
            None if starts_afresh => draft.add_line(ACTIVE, self.triggers, self.test, ACTIVE, self.site),
            None => {}
        }
    }
}

/// A sentence whose party or action is not declared gets no states.
pub(super) fn sentence(id: &ItemId, rule: &Rule, position: usize, terms: &mut Terms<'_>) -> Draft {
    let sentence = &rule.sentences[position];
    let norm = &sentence.norm;
    if norm.events.is_empty() {
        return Draft::new();
    }
    let place = |position| Place { item: id.clone(), part: Part::Norm { position, index: 0 } };
    let opening = if position == 0 {
        Opening::of(&rule.start, terms)
    } else {
        let mut triggers = Vec::new();
        if !rule.sentences[position - 1].norm.events.is_empty() {
            triggers.push(Trigger::Breached(terms.norm_id(&place(position - 1))));
        }
        Opening { triggers, test: Cond::TRUE, delay: None, site: norm.site }
    };
    let until = terms.triggers(&sentence.until);
    let mut draft = opening.draft();
    draft.automaton.norms = vec![terms.norm(norm, place(position), ACTIVE)];
    draft.automaton.states[ACTIVE].norms = 0..1;
    if let Some(waiting) = draft.automaton.states.get_mut(WAITING) {
        waiting.norms = 1..1;
    }

    let is_duty = norm.modality == Modality::Must;
    if is_duty && norm.within.is_some() {
        draft.automaton.states[ACTIVE].after_breach = Some(IDLE);
    }
    for state in ACTIVE..draft.automaton.states.len() {
        if is_duty {
            let acts = norm.events.iter().copied().map(Trigger::Event);
            let (restarting, mut ending): (Vec<_>, Vec<_>) = acts.partition(|act| opening.triggers.contains(act));
            if !opening.test.is_true() {
                ending.extend(&restarting);
            }
            ending.retain(|act| !until.contains(act));
            draft.add_line(state, restarting, opening.test.clone(), opening.target(), norm.site);
            draft.add_line(state, ending, Cond::TRUE, IDLE, norm.site);
        }
        draft.add_line(state, until.clone(), Cond::TRUE, IDLE, sentence.until.site);
    }
    // Signals can come together, and which of them counts depends on whether the `for` has run out.
    let must_expire = opening.delay.is_some() || until.iter().any(|trigger| trigger.event().is_none());
    opening.finish(&mut draft, !is_duty);
    if must_expire {
        add_expiry(&mut draft.automaton);
    }
    draft
}

pub(super) fn period(period: &Period, terms: &mut Terms<'_>) -> Draft {
    let opening = Opening::of(&period.start, terms);
    let mut draft = opening.draft();
    add_endings(&mut draft, &period.until, terms);
    opening.finish(&mut draft, period.length.is_some());
    if let Some(length) = &period.length {
        let renews = terms.test(&period.renews);
        let ends = renews.negated();
        draft.add_timeout(ACTIVE, length.value, vec![(renews, ACTIVE), (ends, IDLE)], length.site);
    }
    draft
}

fn add_endings(draft: &mut Draft, until: &Triggers, terms: &mut Terms<'_>) {
    let triggers = terms.triggers(until);
    for state in ACTIVE..draft.automaton.states.len() {
        draft.add_line(state, triggers.clone(), Cond::TRUE, IDLE, until.site);
    }
}

/// Makes the automaton of a sentence idle when the `for` of its ban or right runs out. Most sentences need no such
/// timeout: with its window closed, the norm is as good as gone. The transition is the last of its state, and has no
/// entry in [`super::Unlinked::lines`].
pub(in crate::contract) fn add_expiry(sentence: &mut Automaton) {
    let [norm] = &sentence.norms[..] else { return };
    let active = &mut sentence.states[ACTIVE];
    if let Some((_, length)) = norm.within
        && norm.modality != Modality::Must
        && active.timeouts.is_empty()
    {
        active.timeouts.push(Timeout { clock: ENTRY, length, is_prompt: false, lines: vec![active.transitions.len()] });
        active.transitions.push(Transition::new(Vec::new(), Cond::TRUE, IDLE));
    }
}
