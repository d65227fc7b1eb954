//! Lowers rules and periods. Both follow the table under "Rules and periods" in `docs/language.md`.

use super::declare::Unit;
use super::norm::WrittenDuty;
use super::{Draft, Lowering};
use crate::automata::{Cond, Length, Modality, NormId, Trigger};
use crate::contract::{Lifecycle, Sentence, Source};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Renewal};

const IDLE: usize = Lifecycle::IDLE;
const ACTIVE: usize = Lifecycle::ACTIVE;
const WAITING: usize = Lifecycle::WAITING;

impl Lowering<'_> {
    pub fn rule(&mut self, unit: &Unit<'_>, rule: &ast::Rule, drafts: &mut Vec<Draft>) {
        for (position, sentence) in rule.sentences.iter().enumerate() {
            let (id, start) = (unit.automata.start + position, rule.start.as_ref().filter(|_| position == 0));
            let mut lifecycle = self.lifecycle(unit, start, &sentence.until, false);
            self.refuse_start_that_ends(start, &sentence.until, &mut lifecycle);
            if position > 0 && drafts.last().is_some_and(|earlier| !earlier.automaton.norms.is_empty()) {
                lifecycle.after = vec![Trigger::Breached(NormId { automaton: id - 1, index: 0 })];
                lifecycle.after_span = sentence.duty.span;
            }
            let mut draft = Draft::new(&rule.name, unit.node, Source::Clause, unit.section);
            draft.automaton.norms.reserve_exact(1);
            draft.origin.norms.reserve_exact(1);
            let written = WrittenDuty {
                duty: &sentence.duty,
                provisos: &sentence.provisos,
                state: ACTIVE,
                persistent: false,
                when: Cond::TRUE,
                span: sentence.duty.span,
                doc: unit.node.doc.clone(),
            };
            self.add_norm(&mut draft, id, written);
            if !draft.automaton.norms.is_empty() {
                add_states(&mut draft, &lifecycle);
            }
            // Signals can come together, and which of them counts depends on whether the `for` has run out.
            let ends_on_signal = lifecycle.until.iter().any(|trigger| trigger.event().is_none());
            let must_expire = lifecycle.delay.is_some() || ends_on_signal;
            draft.origin.source = Source::Sentence(Box::new(Sentence { position, lifecycle, span: sentence.span }));
            if must_expire {
                add_expiry(&mut draft);
            }
            drafts.push(draft);
        }
    }

    pub fn period(&mut self, unit: &Unit<'_>, period: &ast::Period) -> Draft {
        let mut lifecycle = self.lifecycle(unit, period.start.as_ref(), &period.until, true);
        lifecycle.length = period.length.as_ref().and_then(|length| self.length(length));
        lifecycle.renews = match &period.renewal {
            None => None,
            Some(Renewal::Always) => Some(Cond::TRUE),
            Some(Renewal::If(test)) => self.condition(test, None),
            Some(Renewal::Unless(test)) => self.condition(test, None).map(|test| test.negated()),
        }
        .unwrap_or(Cond::FALSE);
        if let Some((_, span)) = lifecycle.length.filter(|(length, _)| period.renewal.is_some() && !length.takes_time())
        {
            self.resolver.report(Diagnostic::error(Code::Length, span, "a period that renews must be longer than 0"));
        }
        let mut draft = Draft::new(&period.name, unit.node, Source::Clause, unit.section);
        add_states(&mut draft, &lifecycle);
        draft.origin.source = Source::Period(Box::new(lifecycle));
        draft
    }

    fn length(&mut self, length: &ast::Length) -> Option<(Length, Span)> {
        Some((self.resolver.length(length)?, length.span()))
    }

    fn lifecycle(
        &mut self,
        unit: &Unit<'_>,
        start: Option<&ast::Start>,
        until: &[ast::Trigger],
        opens: bool,
    ) -> Lifecycle {
        let span_of = |triggers: &[ast::Trigger]| {
            triggers.first().zip(triggers.last()).map_or(unit.node.head, |(first, last)| first.span().to(last.span()))
        };
        let after = start.map_or(&[][..], |start| &start.triggers);
        let delay = start.and_then(|start| start.delay.as_ref());
        Lifecycle {
            delay: delay.and_then(|delay| self.length(delay)),
            after: self.triggers(after, opens && delay.is_none()),
            after_span: span_of(after),
            test: start.and_then(|start| self.condition(start.test.as_ref()?, None)).unwrap_or(Cond::TRUE),
            until: self.triggers(until, false),
            until_span: span_of(until),
            length: None,
            renews: Cond::FALSE,
        }
    }

    fn refuse_start_that_ends(
        &mut self,
        start: Option<&ast::Start>,
        until: &[ast::Trigger],
        lifecycle: &mut Lifecycle,
    ) {
        let Some(start) = start.filter(|_| lifecycle.until.iter().any(|it| lifecycle.after.contains(it))) else {
            return;
        };
        let words =
            |trigger: &ast::Trigger| self.sources.text(trigger.span()).split_whitespace().collect::<Vec<_>>().join(" ");
        let twin = |ending| start.triggers.iter().find(|starting| words(starting) == words(ending));
        let (ending, starting) =
            until.iter().find_map(|it| Some((it, twin(it)?))).unwrap_or((&until[0], &start.triggers[0]));
        let message = format!("{} cannot both start and end the rule", words(ending));
        let error = Diagnostic::error(Code::AfterAndUntil, ending.span(), message);
        self.resolver.report(error.related(starting.span(), "it starts the rule here"));
        lifecycle.until.retain(|trigger| !lifecycle.after.contains(trigger));
    }
}

/// `draft` has no states yet, and has its norm if it is a rule's sentence.
fn add_states(draft: &mut Draft, lifecycle: &Lifecycle) {
    let Lifecycle { after, after_span, test, delay, until, until_span, length, renews } = lifecycle;
    let names = &["idle", "active", "waiting"][..if delay.is_some() { 3 } else { 2 }];
    draft.automaton.states.reserve_exact(names.len());
    draft.origin.states.reserve_exact(names.len());
    names.iter().for_each(|name| draft.add_state(name));
    draft.automaton.states[IDLE].norms = 0..0;
    draft.automaton.states[ACTIVE].norms.start = 0;
    draft.automaton.initial = if after.is_empty() { ACTIVE } else { IDLE };
    let started = if delay.is_some() { WAITING } else { ACTIVE };
    draft.add_line(IDLE, after.clone(), test.clone(), started, *after_span);

    let norm = draft.automaton.norms.first();
    let duty = norm.filter(|norm| norm.modality == Modality::Must);
    let meets: Vec<Trigger> = duty.iter().flat_map(|duty| &duty.events).copied().map(Trigger::Event).collect();
    let starts_afresh = delay.is_none() && duty.is_none() && (norm.is_some() || length.is_some());
    if duty.is_some_and(|duty| duty.within.is_some()) {
        draft.automaton.states[ACTIVE].after_breach = Some(IDLE);
    }
    let duty_span = draft.origin.norms.first().map_or(*after_span, |norm| norm.span);
    for state in ACTIVE..names.len() {
        let (again, mut done): (Vec<Trigger>, Vec<Trigger>) = meets.iter().partition(|action| after.contains(action));
        if !test.is_true() {
            done.extend(&again);
        }
        done.retain(|action| !until.contains(action));
        draft.add_line(state, again, test.clone(), started, duty_span);
        draft.add_line(state, done, Cond::TRUE, IDLE, duty_span);
        draft.add_line(state, until.clone(), Cond::TRUE, IDLE, *until_span);
    }
    if starts_afresh {
        draft.add_line(ACTIVE, after.clone(), test.clone(), ACTIVE, *after_span);
    }
    if let Some((delay, span)) = *delay {
        draft.add_timeout(WAITING, delay, vec![(Cond::TRUE, ACTIVE)], span);
    }
    if let Some((length, span)) = *length {
        draft.add_timeout(ACTIVE, length, vec![(renews.clone(), ACTIVE), (renews.negated(), IDLE)], span);
    }
}

/// Makes a rule idle when the `for` of its ban or right runs out. Most rules need no such timeout: with its window
/// closed, the norm is as good as gone.
pub(super) fn add_expiry(draft: &mut Draft) {
    let (Source::Sentence(_), [norm]) = (&draft.origin.source, &draft.automaton.norms[..]) else { return };
    let is_needed = norm.modality != Modality::Must && draft.automaton.states[ACTIVE].timeouts.is_empty();
    if let Some((_, length)) = norm.within.filter(|_| is_needed) {
        draft.add_timeout(ACTIVE, length, vec![(Cond::TRUE, IDLE)], draft.origin.norms[0].window_span);
    }
}
