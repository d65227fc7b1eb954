//! Lowers rules and periods. Both follow the table under "Rules and periods" in `docs/language.md`.

use super::terms::{Cue, Cues};
use super::{Draft, Owner, Terms};
use crate::automata::{self, Automaton, Cond, ENTRY, Modality, StateId, Timeout, Transition, Trigger};
use crate::contract::Lifecycle;
use crate::contract::resolved::{ItemId, Length, Norm, Part, Period, Place, Rule, Site, Start};
use crate::time::Time;

const IDLE: StateId = Lifecycle::IDLE;
const ACTIVE: StateId = Lifecycle::ACTIVE;
const WAITING: StateId = Lifecycle::WAITING;
const DUE: StateId = Lifecycle::DUE;

/// The names of the states of a sentence or a period, by [`StateId`].
pub(in crate::contract) const STATE_NAMES: [&str; 4] = ["idle", "active", "waiting", "due"];

/// What starts a sentence or a period, lowered.
struct Opening<'p> {
    /// Empty if it is active from the beginning.
    cues: Cues,
    delay: Option<&'p Length>,
    site: Site,
}

/// Makes each cue count only when `condition` holds too.
fn restrict(cues: &mut Cues, condition: &Cond) {
    if !condition.is_true() {
        cues.iter_mut().for_each(|cue| cue.guard = Cond::all([cue.guard.clone(), condition.clone()]));
    }
}

impl<'p> Opening<'p> {
    fn of(start: &'p Start, terms: &mut Terms<'_>) -> Opening<'p> {
        let mut cues = terms.cues(&start.triggers);
        if !cues.is_empty() {
            restrict(&mut cues, &terms.test(&start.test));
        }
        Opening { cues, delay: start.delay.as_ref(), site: start.triggers.site }
    }

    /// The state to which it leads.
    fn target(&self) -> StateId {
        if self.delay.is_some() { WAITING } else { ACTIVE }
    }

    /// The states besides idle that it can lead to.
    fn states(&self) -> Vec<StateId> {
        (ACTIVE..=self.target()).collect()
    }

    /// The states up to `last`, and the way out of idle.
    fn draft(&self, last: StateId) -> Draft {
        let mut draft = Draft::with_states(last + 1);
        draft.automaton.initial = if self.cues.is_empty() { ACTIVE } else { IDLE };
        draft.add_cues(IDLE, &self.cues, self.target(), self.site);
        draft
    }

    /// Ends the delay. Without one, and if `starts_afresh`, a repeat of the start makes the time count anew.
    fn finish(self, draft: &mut Draft, starts_afresh: bool) {
        match self.delay {
            Some(delay) => draft.add_timeout(WAITING, delay.value, vec![(Cond::TRUE, ACTIVE)], delay.site),
            None if starts_afresh => draft.add_cues(ACTIVE, &self.cues, ACTIVE, self.site),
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
    let mut opening =
        if position == 0 { Opening::of(&rule.start, terms) } else { otherwise(id, rule, position, terms) };
    let until = terms.cues(&sentence.until);
    // Only the first coming terminates the contract, and from the next round on no rule starts.
    let mut termination = terms.shared(|terms| terms.cues(&rule.terminated_by));
    let mut has_terminated = Cond::FALSE;
    if !termination.is_empty() {
        has_terminated = terms.shared(|terms| terms.has_come(&rule.terminated_by));
        restrict(&mut termination, &has_terminated.negated());
        if position == 0 {
            restrict(&mut opening.cues, &has_terminated.negated());
        }
    }
    // A copy hears no other instance of its kind, so the news reaches it through a helper.
    if rule.is_terminated_by_any {
        termination = terms.shared(|terms| terms.has_just_come(&rule.terminated_by));
    }

    let mut states = opening.states();
    if norm.by.is_some() {
        states.push(DUE);
    }
    let mut draft = opening.draft(states[states.len() - 1]);
    let place = Place { item: id.clone(), part: Part::Norm { position, index: 0 } };
    add_norms(&mut draft.automaton, terms.norm(norm, place, ACTIVE));
    let is_duty = norm.modality == Modality::Must;
    for state in states {
        if is_duty {
            add_meeting(&mut draft, state, norm, &opening, &until);
        }
        draft.add_cues(state, &until, IDLE, sentence.until.site);
        // What is owed stays owed.
        if !is_duty || state == WAITING {
            draft.add_cues(state, &termination, IDLE, Site::NAME);
        }
    }
    // Nor does a rule start with an instance that begins after termination.
    if terms.owner != Owner::Shared && position == 0 && opening.cues.is_empty() && !has_terminated.is_false() {
        draft.add_line(ACTIVE, vec![terms.beginning(id)], has_terminated, IDLE, Site::NAME);
    }
    if let Some(by) = &norm.by {
        draft.add_cues(ACTIVE, &terms.cues(by), DUE, by.site);
    }
    // Signals can come together, and which of them counts depends on whether the `for` has run out.
    let mut endings = until.iter().chain(&termination).flat_map(|cue| &cue.triggers);
    let must_expire = opening.delay.is_some() || endings.any(|trigger| trigger.event().is_none());
    opening.finish(&mut draft, !is_duty);
    if must_expire {
        add_expiry(&mut draft.automaton);
    }
    draft
}

/// The start of a sentence that follows an `otherwise`: the breach of the one before it.
fn otherwise<'p>(id: &ItemId, rule: &'p Rule, position: usize, terms: &mut Terms<'_>) -> Opening<'p> {
    let mut cues = Cues::new();
    if let Some(earlier) = rule.breachable_norm(id, position - 1) {
        cues.push(Cue { triggers: vec![Trigger::Breached(terms.norm_id(&earlier))], guard: Cond::TRUE });
    }
    Opening { cues, delay: None, site: rule.sentences[position].norm.site }
}

/// Imposes `norm` in the active state, and with a deadline of 0 in the due state if there is one.
fn add_norms(automaton: &mut Automaton, norm: automata::Norm) {
    if norm.modality == Modality::Must && norm.within.is_some() {
        automaton.states[ACTIVE].after_breach = Some(IDLE);
    }
    automaton.states[ACTIVE].norms = 0..1;
    if let Some(waiting) = automaton.states.get_mut(WAITING) {
        waiting.norms = 1..1;
    }
    automaton.norms = vec![norm];
    if let Some(due) = automaton.states.get_mut(DUE) {
        due.norms = 1..2;
        due.after_breach = Some(IDLE);
        let within = Some((ENTRY, automata::Length::Fixed(Time::ZERO)));
        automaton.norms.push(automata::Norm { state: DUE, within, ..automaton.norms[0].clone() });
    }
}

/// The lines by which an act meets a duty in `state`. One that is also its start imposes it afresh.
fn add_meeting(draft: &mut Draft, state: StateId, duty: &Norm, opening: &Opening<'_>, until: &[Cue]) {
    let acts = || duty.events.iter().copied().map(Trigger::Event);
    for cue in &opening.cues {
        let restarting = acts().filter(|act| cue.triggers.contains(act)).collect();
        draft.add_line(state, restarting, cue.guard.clone(), opening.target(), duty.site);
    }
    let has_a_line =
        |act: &Trigger| opening.cues.iter().chain(until).any(|cue| cue.guard.is_true() && cue.triggers.contains(act));
    draft.add_line(state, acts().filter(|act| !has_a_line(act)).collect(), Cond::TRUE, IDLE, duty.site);
}

pub(super) fn period(period: &Period, terms: &mut Terms<'_>) -> Draft {
    let opening = Opening::of(&period.start, terms);
    let mut draft = opening.draft(opening.target());
    let until = terms.cues(&period.until);
    for state in opening.states() {
        draft.add_cues(state, &until, IDLE, period.until.site);
    }
    opening.finish(&mut draft, period.length.is_some());
    if let Some(length) = &period.length {
        let renews = terms.test(&period.renews);
        let ends = renews.negated();
        draft.add_timeout(ACTIVE, length.value, vec![(renews, ACTIVE), (ends, IDLE)], length.site);
    }
    draft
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
