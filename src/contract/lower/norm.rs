//! Lowers a duty and its provisos to a norm.

use smallvec::SmallVec;
use unicode_normalization::UnicodeNormalization;

use super::priorities::Priority;
use super::ties::Use;
use super::{Draft, Lowering};
use crate::automata::{AutomatonId, Cond, ENTRY, Event, Length, Modality, Norm, NormId, StateId};
use crate::calendar::CalendarLength;
use crate::contract::{Cause, NormOrigin, Place, Suspension};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Duty, Limit, Proviso, ProvisoKind};
use crate::syntax::format;

/// The provisos of a norm or of a section, resolved.
#[derive(Clone, Default)]
pub(super) struct Provisos {
    tests: Vec<Suspension>,
    ranks: Vec<Rank>,
    pub is_broken: bool,
}

/// One place in a `subject to` or a `notwithstanding`.
#[derive(Clone)]
pub(super) struct Rank {
    pub other: Place,
    pub other_prevails: bool,
    /// The proviso.
    pub span: Span,
    /// Whether the proviso names no other place.
    pub is_alone: bool,
}

/// All that is written of one norm.
pub(super) struct WrittenDuty<'w> {
    pub duty: &'w Duty,
    pub provisos: &'w [Proviso],
    pub state: StateId,
    pub persistent: bool,
    pub when: Cond,
    /// Up to the end of its window.
    pub span: Span,
    pub doc: Option<smol_str::SmolStr>,
}

impl Lowering<'_> {
    pub fn provisos(&mut self, written: &[Proviso]) -> Provisos {
        let (mut provisos, faults) = (Provisos::default(), self.resolver.faults());
        for Proviso { kind, span } in written {
            let cause = match kind {
                ProvisoKind::While(test) => self.condition(test, None).map(Cause::While),
                ProvisoKind::Unless(test) => self.condition(test, None).map(Cause::Unless),
                ProvisoKind::SubjectTo(places) | ProvisoKind::Notwithstanding(places) => {
                    let (other_prevails, is_alone) = (matches!(kind, ProvisoKind::SubjectTo(_)), places.len() == 1);
                    for other in places.iter().filter_map(|path| self.place(path)) {
                        provisos.ranks.push(Rank { other, other_prevails, span: *span, is_alone });
                    }
                    None
                }
            };
            provisos.tests.extend(cause.map(|cause| Suspension { cause, span: *span }));
        }
        Provisos { is_broken: self.resolver.faults() > faults, ..provisos }
    }

    /// Adds the norm to `draft`, which is automaton `id`, unless its party or an action is not declared.
    pub fn add_norm(&mut self, draft: &mut Draft, id: AutomatonId, written: WrittenDuty<'_>) {
        let WrittenDuty { duty, state, persistent, when, span, doc, .. } = written;
        let party = self.resolver.party(&duty.party);
        let actions: SmallVec<[Option<u32>; 2]> = duty.actions.iter().map(|name| self.resolver.action(name)).collect();
        let (within, length_span) = self.within(duty).unzip();
        let notice = match &duty.limit {
            Some(Limit::Without { triggers, notice }) => {
                Some((self.triggers(triggers, false), notice.as_ref().and_then(|lead| self.resolver.length(lead))))
            }
            _ => None,
        };
        let own = self.provisos(written.provisos);
        let mut events = SmallVec::new();
        for action in actions {
            let Some((party, action)) = party.zip(action) else { return };
            if !events.contains(&Event { party, action }) {
                events.push(Event { party, action });
            }
        }

        let norm_id = NormId { automaton: id, index: draft.automaton.norms.len() };
        let window_span = duty.actions[duty.actions.len() - 1].span.after().to(span);
        let (mut suspensions, mut suspended) = (Vec::new(), Vec::new());
        if let Some((notices, lead)) = notice {
            let (notice, is_given) = self.auxiliaries.notice((norm_id, events[0]), notices, lead, window_span);
            suspensions.push(Suspension { cause: Cause::Notice(notice), span: window_span });
            suspended.push(Cond::test(is_given));
        }
        let of_section = draft.origin.section.map(|section| self.sections[section].provisos.clone());
        for (provisos, is_own) in [(own, true)].into_iter().chain(of_section.map(|provisos| (provisos, false))) {
            for suspension in provisos.tests {
                match &suspension.cause {
                    Cause::While(test) => suspended.push(test.negated()),
                    Cause::Unless(test) => suspended.push(test.clone()),
                    Cause::GivesWayTo(_) | Cause::Notice(_) => {}
                }
                suspensions.push(suspension);
            }
            let priorities = provisos.ranks.into_iter().map(|rank| Priority { norm: norm_id, rank, is_own });
            self.uses.extend(priorities.map(Use::Ranks));
        }
        draft.automaton.norms.push(Norm {
            state,
            modality: duty.modality,
            events,
            persistent,
            when,
            within: within.map(|length| (ENTRY, length)),
            suspended: Cond::any(suspended),
            is_provided_for: false,
        });
        let text = one_line(self.sources.text(duty.span.to(span)));
        draft.origin.norms.push(NormOrigin { text, span, window_span, length_span, doc, suspensions });
    }

    fn within(&mut self, duty: &Duty) -> Option<(Length, Span)> {
        match duty.limit.as_ref()? {
            &Limit::Within { keyword, is_for, ref length } => {
                if is_for && duty.modality == Modality::Must {
                    let message = "`must` takes a deadline with `within`, not a period with `for`";
                    let error = Diagnostic::error(Code::MustFor, keyword, message);
                    let help = "to do it once in that time, write `within`; to keep it up all that time, forbid the \
                                opposite, as in `must not refuse for 5 days`";
                    self.resolver.report(error.help(help).replace(
                        "Write `within`: it is done once",
                        keyword,
                        "within",
                    ));
                }
                Some((self.resolver.length(length)?, length.span()))
            }
            Limit::By(date) => {
                self.resolver.found.literals.push((date.span, true));
                Some((Length::Calendar(CalendarLength::Until(date.value)), date.span))
            }
            Limit::Without { .. } => None,
        }
    }
}

/// Gives a clock of its own to each `within` that outlives its state or can stand still.
pub(super) fn add_own_clocks(Draft { automaton, .. }: &mut Draft) {
    for index in 0..automaton.norms.len() {
        let norm = &automaton.norms[index];
        if let Some((_, length)) = norm.within.filter(|_| norm.persistent || norm.is_stopwatch()) {
            automaton.norms[index].within = Some((automaton.clock_count, length));
            automaton.clock_count += 1;
        }
    }
}

/// Drops comments, and makes every gap one space.
fn one_line(source: &str) -> String {
    if source.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) && !source.contains("  ") {
        return source.to_owned();
    }
    format::one_line(source, Span::new(0, source.len())).nfc().collect()
}
