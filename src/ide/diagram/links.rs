//! How rules, periods and clauses bear on one another.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::automata::{self, AutomatonId, Event, Modality, NormId, StateId};
use crate::contract::resolved::{Clause, Item, LineCause, Period, Place, Provision, ProvisoKind, Start, Test, Trigger};
use crate::contract::{Contract, Lifecycle, SentenceRef};
use crate::diagnostic::Span;

/// An action that more rules than this require says little about what leads to what, and links would be quadratic.
const MOST_RULES_REQUIRING_AN_ACTION: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: End,
    pub to: End,
    pub effect: Effect,
    /// What it takes of `from`, unless that is just to be in force.
    pub trigger: Option<automata::Trigger>,
    /// It comes from a proviso of this section, and so bears on all of it. `to` is the first rule there.
    pub section: Option<usize>,
}

/// A state of a clause. A rule or a period is drawn as its active state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct End {
    pub automaton: AutomatonId,
    pub state: StateId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Starts,
    Ends,
    /// The next sentence of a rule.
    Otherwise,
    Suspends,
    /// A `while`: the norm is suspended at other times.
    KeepsInForce,
    PrevailsOver,
    GivesNotice,
    /// A trigger after `by`.
    MakesDue,
    /// An `if`, or a clause's `when`, needs it to hold.
    Enables,
    /// The same, needing it not to hold.
    Prevents,
    KeepsRenewing,
    StopsRenewal,
    /// A trigger of an `on` line.
    Moves,
}

/// Where the links that are being found lead, and the words that make them.
#[derive(Clone, Copy)]
struct Destination {
    to: End,
    section: Option<usize>,
    span: Span,
}

struct Finder<'c> {
    contract: &'c Contract,
    /// The sentences that oblige a party to do each act.
    required_by: FxHashMap<Event, Vec<AutomatonId>>,
    links: IndexMap<Link, Span, FxBuildHasher>,
}

/// In order of where they lead, each with the words that make it.
pub fn all(contract: &Contract) -> Vec<(Link, Span)> {
    let mut required_by: FxHashMap<Event, Vec<AutomatonId>> = FxHashMap::default();
    for duty in contract.sentences().filter(|sentence| sentence.norm.modality == Modality::Must) {
        duty.norm.events.iter().for_each(|&event| required_by.entry(event).or_default().push(duty.automaton));
    }
    required_by.retain(|_, rules| rules.len() <= MOST_RULES_REQUIRING_AN_ACTION);
    let mut finder = Finder { contract, required_by, links: IndexMap::default() };
    for (item, expansion) in contract.provisions() {
        match &*expansion.provision {
            Provision::Period(period) => finder.period(item, expansion.automata.start, period),
            Provision::Clause(clause) => finder.clause(item, expansion.automata.start, clause),
            _ => contract.sentences_of(expansion).for_each(|sentence| finder.sentence(sentence)),
        }
    }
    finder.links.into_iter().collect()
}

impl End {
    fn active(automaton: AutomatonId) -> End {
        End { automaton, state: Lifecycle::ACTIVE }
    }

    fn by(self, span: Span) -> Destination {
        Destination { to: self, section: None, span }
    }
}

impl Finder<'_> {
    fn sentence(&mut self, sentence: SentenceRef<'_>) {
        let Some(norm) = sentence.norm_id() else { return };
        let SentenceRef { item, rule, position, automaton } = sentence;
        let to = End::active(automaton);
        if position == 0 {
            self.start(item, &rule.start, to);
        } else if let Some(index) = rule.sentences[position - 1].norm.lowered_count().checked_sub(1) {
            let breach = automata::Trigger::Breached(NormId { automaton: automaton - 1, index });
            let destination = to.by(item.span_of(sentence.norm.site));
            self.add(End::active(automaton - 1), destination, Effect::Otherwise, Some(breach));
        }
        self.triggers(&sentence.until, to.by(item.span_of(sentence.until.site)), Effect::Ends);
        self.norm(item, norm);
    }

    fn period(&mut self, item: &Item, automaton: AutomatonId, period: &Period) {
        let to = End::active(automaton);
        self.start(item, &period.start, to);
        self.triggers(&period.until, to.by(item.span_of(period.until.site)), Effect::Ends);
        if let Some(length) = &period.length {
            self.tests(&period.renews, to.by(item.span_of(length.site)), [Effect::KeepsRenewing, Effect::StopsRenewal]);
        }
    }

    fn start(&mut self, item: &Item, start: &Start, to: End) {
        let destination = to.by(item.span_of(start.triggers.site));
        self.triggers(&start.triggers, destination, Effect::Starts);
        self.tests(&start.test, destination, [Effect::Enables, Effect::Prevents]);
    }

    fn clause(&mut self, item: &Item, automaton: AutomatonId, clause: &Clause) {
        for (state, body) in clause.states.iter().enumerate() {
            for line in &body.lines {
                let destination = End { automaton, state }.by(item.span_of(line.site));
                if let LineCause::On(triggers) = &line.cause {
                    // Its events are on its arrows already.
                    for signal in triggers.iter().filter(|trigger| !matches!(trigger, Trigger::Event(_))) {
                        self.trigger(signal, destination, Effect::Moves);
                    }
                }
                self.tests(&line.when, destination, [Effect::Enables, Effect::Prevents]);
            }
        }
        for index in 0..self.contract.network[automaton].norms.len() {
            self.norm(item, NormId { automaton, index });
        }
    }

    fn norm(&mut self, item: &Item, id: NormId) {
        let contract = self.contract;
        let norm = contract.resolved_norm(id);
        let to = self.end_of_norm(id);
        if let Some(by) = &norm.by {
            self.triggers(by, to.by(item.span_of(by.site)), Effect::MakesDue);
        }
        if let Some(notice) = &norm.notice {
            self.triggers(&notice.triggers, to.by(item.span_of(norm.window_site)), Effect::GivesNotice);
        }
        for proviso in &norm.provisos {
            let mut destination = to.by(contract.declared.proviso_span(item, proviso.site, proviso.is_inherited));
            if let Some(section) = item.section
                && proviso.is_inherited
            {
                destination.to = self.first_of_section(section).unwrap_or(to);
                destination.section = Some(section);
            }
            match &proviso.kind {
                ProvisoKind::Unless(test) => self.tests(test, destination, [Effect::Suspends, Effect::KeepsInForce]),
                ProvisoKind::While(test) => self.tests(test, destination, [Effect::KeepsInForce, Effect::Suspends]),
                _ => {}
            }
        }
        for (span, others) in contract.gives_way_to(id) {
            for &other in others {
                self.add(self.end_of_norm(other), to.by(span), Effect::PrevailsOver, None);
            }
        }
    }

    fn first_of_section(&self, section: usize) -> Option<End> {
        let mut automata = self.contract.declared.sections[section].automata.clone();
        let automaton = automata.find(|&id| !self.contract.network[id].norms.is_empty())?;
        Some(self.end_of_norm(NormId { automaton, index: 0 }))
    }

    fn triggers(&mut self, triggers: &[Trigger], destination: Destination, effect: Effect) {
        triggers.iter().for_each(|trigger| self.trigger(trigger, destination, effect));
    }

    fn trigger(&mut self, trigger: &Trigger, destination: Destination, effect: Effect) {
        match trigger {
            Trigger::Event(event) => {
                for rule in self.required_by.get(event).cloned().unwrap_or_default() {
                    self.add(End::active(rule), destination, effect, Some(automata::Trigger::Event(*event)));
                }
            }
            Trigger::Starts(place) => {
                let from = self.end_of_state(place);
                self.add(from, destination, effect, Some(automata::Trigger::Entered(from.automaton, from.state)));
            }
            Trigger::Ends(place) => {
                let from = self.end_of_state(place);
                self.add(from, destination, effect, Some(automata::Trigger::Left(from.automaton, from.state)));
            }
            Trigger::Breached(place) => {
                if let Some(norm) = self.contract.norm_at(place) {
                    self.add(self.end_of_norm(norm), destination, effect, Some(automata::Trigger::Breached(norm)));
                }
            }
            Trigger::Group(group) => {
                self.triggers(&group.triggers, destination, effect);
                self.tests(&group.test, destination, [Effect::Enables, Effect::Prevents]);
            }
            Trigger::Before(back) => self.trigger(&Trigger::Ends(back.period.clone()), destination, effect),
            Trigger::Count(_) | Trigger::Named(..) => self.triggers(trigger.inner(), destination, effect),
            Trigger::DayBegins(_) | Trigger::DayEnds(_) | Trigger::Date(_) | Trigger::Turn(_) => {}
        }
    }

    /// `effects` are those of a question that has to hold, and of one that has to fail.
    fn tests(&mut self, test: &Test, destination: Destination, effects: [Effect; 2]) {
        test.for_each_question(&mut |question, truth| {
            let from = match question {
                Test::Running(place) => Some(self.end_of_state(place)),
                Test::Applies(place) => self.contract.norm_at(place).map(|norm| self.end_of_norm(norm)),
                _ => None,
            };
            if let Some(from) = from {
                self.add(from, destination, effects[usize::from(!truth)], None);
            }
        });
    }

    fn end_of_state(&self, place: &Place) -> End {
        let (automaton, state) = self.contract.state_at(place);
        End { automaton, state }
    }

    fn end_of_norm(&self, norm: NormId) -> End {
        match self.contract.sentence_of(norm.automaton) {
            Some(_) => End::active(norm.automaton),
            None => End { automaton: norm.automaton, state: self.contract.network.norm(norm).state },
        }
    }

    fn add(&mut self, from: End, destination: Destination, effect: Effect, trigger: Option<automata::Trigger>) {
        let Destination { to, section, span } = destination;
        if from != to {
            self.links.entry(Link { from, to, effect, trigger, section }).or_insert(span);
        }
    }
}
