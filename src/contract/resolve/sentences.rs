//! Resolves rules and periods, and the norms and provisos that clauses and sections have too.

use smallvec::SmallVec;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use super::names::Resolver;
use super::references::DateMeans;
use crate::automata::{self, DateFact, Event, Modality};
use crate::calendar::CalendarLength;
use crate::contract::resolved::{Length, Norm, Notice, Period, Proviso, ProvisoKind, Rule, Sentence, Start, Test};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Duty, Limit, Renewal};
use crate::syntax::format;

impl Resolver<'_> {
    pub fn rule(&mut self, written: &ast::Rule) -> Rule {
        let start = self.start(written.start.as_ref(), DateMeans::ItsEnd);
        let mut sentences = Vec::with_capacity(written.sentences.len());
        for sentence in &written.sentences {
            let norm = self.norm(&sentence.duty, &sentence.provisos, sentence.duty.span);
            let until = self.triggers(&sentence.until, DateMeans::ItsEnd);
            sentences.push(Sentence { norm, until, site: self.site(sentence.span) });
        }
        let until = &mut sentences[0].until.list;
        if let Some(written_start) = &written.start
            && until.iter().any(|ending| start.triggers.contains(ending))
        {
            self.refuse_start_that_ends(&written_start.triggers, &written.sentences[0].until);
            until.retain(|ending| !start.triggers.contains(ending));
        }
        Rule { start, sentences, is_surviving: false, terminated_by: Vec::new(), is_terminated_by_any: false }
    }

    pub fn period(&mut self, written: &ast::Period) -> Period {
        let start = self.start(written.start.as_ref(), DateMeans::ItsBeginning);
        let until = self.triggers(&written.until, DateMeans::ItsEnd);
        let length = written.length.as_ref().and_then(|length| self.length(length));
        let renews = match &written.renewal {
            None => None,
            Some(Renewal::Always) => Some(Test::TRUE),
            Some(Renewal::If(test)) => self.condition(test, None),
            Some(Renewal::Unless(test)) => self.condition(test, None).map(Test::negated),
        };
        if let Some((length, written_length)) = length.as_ref().zip(written.length.as_ref())
            && written.renewal.is_some()
            && !length.value.takes_time()
        {
            let message = "a period that renews must be longer than 0";
            self.report(Diagnostic::error(Code::Length, written_length.span(), message));
        }
        Period { start, length, renews: renews.unwrap_or(Test::FALSE), until }
    }

    /// `undelayed` is what a date means there if no delay stands before it.
    pub fn start(&mut self, written: Option<&ast::Start>, undelayed: DateMeans) -> Start {
        let Some(written) = written else { return Start::BEGINNING };
        if let (Some(test), Some(ast::Trigger::Delayed(_, delayed))) = (&written.test, written.triggers.last()) {
            let message = "it is not clear whether this test is read before the delay or after it";
            let help = "add parentheses: `(2 days after Buyer.post if TEST)` reads it at the posting, and \
                        `(2 days after Buyer.post) if TEST` two days later";
            self.report(Diagnostic::error(Code::Syntax, test.span, message).related(*delayed, "the delay").help(help));
        }
        let dates = if written.delay.is_some() { DateMeans::ItsEnd } else { undelayed };
        Start {
            delay: written.delay.as_ref().and_then(|delay| self.length(delay)),
            triggers: self.triggers(&written.triggers, dates),
            test: written.test.as_ref().and_then(|test| self.condition(test, None)).unwrap_or(Test::TRUE),
        }
    }

    fn refuse_start_that_ends(&mut self, starts: &[ast::Trigger], until: &[ast::Trigger]) {
        let words = |trigger: &ast::Trigger| one_line(self.text(trigger.span()));
        let twin = |ending| starts.iter().find(|starting| words(starting) == words(ending));
        let pair = until.iter().find_map(|ending| Some((twin(ending)?, ending)));
        let (starting, ending) = pair.unwrap_or((&starts[0], &until[0]));
        self.report(starts_and_ends(&words(ending), starting.span(), ending.span()));
    }

    /// `span` reaches up to the end of the norm's window. What only a clause can add to a norm is left unset.
    pub fn norm(&mut self, duty: &Duty, provisos: &[ast::Proviso], span: Span) -> Norm {
        let events = self.duty_events(duty);
        let within = self.within(duty);
        let mut by = None;
        if let (Some(Limit::ByTriggers(triggers)), None) = (&duty.limit, &within) {
            self.current.is_plain = false;
            by = Some(self.triggers(triggers, DateMeans::ItsEnd));
        }
        let notice = duty.notice.as_ref().map(|notice| {
            let triggers = self.triggers(&notice.triggers, DateMeans::ItsEnd);
            Box::new(Notice { triggers, lead: notice.lead.as_ref().and_then(|lead| self.length(lead)) })
        });
        let last_action = &duty.actions[duty.actions.len() - 1];
        Norm {
            modality: duty.modality,
            events,
            within,
            by,
            notice,
            is_only: duty.is_only,
            provisos: self.provisos(provisos),
            is_persistent: false,
            when: Test::TRUE,
            doc: None,
            text: one_line(self.text(duty.span.to(span))),
            site: self.site(span),
            window_site: self.site(last_action.span.after().to(span)),
        }
    }

    /// Each once. There are none if the party or any of the actions is not declared.
    fn duty_events(&mut self, duty: &Duty) -> SmallVec<[Event; 2]> {
        let party = self.party(&duty.party);
        let actions: SmallVec<[Option<u32>; 2]> = duty.actions.iter().map(|name| self.action(name)).collect();
        let mut events = SmallVec::new();
        for action in actions {
            let Some((party, action)) = party.zip(action) else { return SmallVec::new() };
            if !events.contains(&Event::new(party, action)) {
                events.push(Event::new(party, action));
            }
        }
        events
    }

    fn within(&mut self, duty: &Duty) -> Option<Length> {
        match duty.limit.as_ref()? {
            Limit::Within { keyword, is_for, length } => {
                if *is_for && duty.modality == Modality::Must {
                    self.report(must_for(*keyword));
                }
                self.length(length)
            }
            Limit::By(date) => {
                self.found.literals.push((date.span, true));
                let value = automata::Length::Calendar(CalendarLength::until(date.value));
                Some(Length { value, spelling: None, site: self.site(date.span) })
            }
            Limit::ByTriggers(triggers) => {
                let [ast::Trigger::Event(ast::Path { first, second: None })] = &triggers[..] else { return None };
                let value = automata::Length::Date(DateFact {
                    fact: self.date_fact(first)?,
                    is_beginning: false,
                    rolls: false,
                });
                Some(Length { value, spelling: Some(first.text.clone()), site: self.site(first.span) })
            }
        }
    }

    /// Those that resolve.
    pub fn provisos(&mut self, written: &[ast::Proviso]) -> Vec<Proviso> {
        let mut provisos = Vec::with_capacity(written.len());
        for proviso in written {
            let kind = match &proviso.kind {
                ast::ProvisoKind::While(test) => self.condition(test, None).map(ProvisoKind::While),
                ast::ProvisoKind::Unless(test) => self.condition(test, None).map(ProvisoKind::Unless),
                ast::ProvisoKind::SubjectTo(paths) => Some(ProvisoKind::SubjectTo(self.places(paths))),
                ast::ProvisoKind::Notwithstanding(paths) => Some(ProvisoKind::Notwithstanding(self.places(paths))),
                ast::ProvisoKind::Surviving => Some(ProvisoKind::Surviving),
            };
            if let Some(kind) = kind {
                provisos.push(Proviso { kind, site: self.site(proviso.span), is_inherited: false });
            }
        }
        provisos
    }
}

/// The error for a trigger, called `what`, that both starts and ends a rule.
pub(in crate::contract) fn starts_and_ends(what: &str, starting: Span, ending: Span) -> Diagnostic {
    Diagnostic::error(Code::AfterAndUntil, ending, format!("{what} cannot both start and end the rule"))
        .related(starting, "it starts the rule here")
}

fn must_for(keyword: Span) -> Diagnostic {
    let help = "to do it once in that time, write `within`; to keep it up all that time, forbid the opposite, as in \
                `must not refuse for 5 days`";
    Diagnostic::error(Code::MustFor, keyword, "`must` takes a deadline with `within`, not a period with `for`")
        .help(help)
        .replace("Write `within`: it is done once", keyword, "within")
}

/// Drops comments, and makes every gap one space.
pub(super) fn one_line(source: &str) -> SmolStr {
    if source.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) && !source.contains("  ") {
        return source.into();
    }
    format::one_line(source, Span::new(0, source.len())).nfc().collect()
}
