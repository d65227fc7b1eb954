//! Makes the [`Origin`] of each automaton, from its item's source map and where that item stands now.

use std::sync::Arc;

use smol_str::{SmolStr, ToSmolStr};

use super::Record;
use super::ties::Tie;
use crate::automata::{Automaton, Cond, Trigger};
use crate::contract::lower::{self, Owner, Terms, Unlinked};
use crate::contract::resolved::{
    Clause, Item, Length, Norm, Period, Provision, ProvisoKind, Rule, Site, Start, Triggers,
};
use crate::contract::{
    Cause, Declarations, Declared, Expansion, Helper, Lifecycle, NormOrigin, Origin, Sentence, Source, StateOrigin,
    Suspension, TransitionOrigin,
};
use crate::diagnostic::Span;

/// Traces the automata of one expansion back to the text.
struct Tracer<'t> {
    declared: &'t Declarations,
    item: &'t Item,
    expansion: &'t Expansion,
    record: &'t Record,
    terms: Terms<'t>,
}

/// Adds one origin for each of `automata`, which are those of `expansion`, linked.
pub(super) fn of_item(
    declared: &Declarations,
    expansion: &Expansion,
    record: &Record,
    automata: &[Arc<Automaton>],
    origins: &mut Vec<Arc<Origin>>,
) {
    let item = &declared.items[expansion.item];
    let mut number = |target| {
        record.numbers[record.lowered.targets.get_index_of(&target).expect("lowering has asked for the same targets")]
    };
    let mut tracer =
        Tracer { declared, item, expansion, record, terms: Terms::new(Owner::of(expansion.kind), &mut number) };
    for (position, automaton) in automata.iter().enumerate() {
        origins.push(Arc::new(match &*expansion.provision {
            Provision::Rule(rule) => tracer.sentence(rule, position, automaton),
            Provision::Period(period) => tracer.period(period, automaton),
            Provision::Clause(clause) => tracer.clause(clause),
            Provision::Section(_) | Provision::Unread { .. } => nameless(Source::Unread, item.span),
        }));
    }
}

/// A helper has no text of its own, so it stands at the name of the first item that asked for it.
pub(super) fn of_helper(
    declared: &Declarations,
    helper: &Helper,
    asker: Option<&Item>,
    automaton: &Automaton,
) -> Origin {
    let mut origin = nameless(Source::Helper, asker.map_or(Span::default(), Item::name_span));
    let mut norm = NormOrigin::default();
    if let Helper::Once { declaration, .. } = helper {
        let once = &declared.once[*declaration];
        origin = Origin { name: "once".into(), ..nameless(Source::Helper, once.span) };
        norm.text = once.norm.text.clone();
    }
    let span = origin.span;
    for (id, state) in automaton.states.iter().enumerate() {
        let transitions = vec![TransitionOrigin { span, doc: None }; state.transitions.len()];
        origin.states.push(StateOrigin { name: id.to_smolstr(), name_span: span, span, doc: None, transitions });
    }
    origin.norms = vec![NormOrigin { span, window_span: span, ..norm }; automaton.norms.len()];
    origin
}

fn nameless(source: Source, span: Span) -> Origin {
    Origin {
        name: Default::default(),
        name_span: span,
        copy: 0,
        is_implied: false,
        span,
        doc: None,
        source,
        section: None,
        clocks: Vec::new(),
        states: Vec::new(),
        norms: Vec::new(),
    }
}

impl Tracer<'_> {
    fn named(&self, source: Source) -> Origin {
        let Item { span, doc, section, .. } = self.item;
        let id = &self.expansion.id;
        let name_span = self.item.name_span();
        Origin {
            name: id.name.clone(),
            name_span,
            copy: id.copy,
            is_implied: id.implied_by.is_some(),
            doc: doc.clone(),
            section: *section,
            ..nameless(source, *span)
        }
    }

    fn sentence(&mut self, rule: &Rule, position: usize, automaton: &Automaton) -> Origin {
        let sentence = &rule.sentences[position];
        let span = self.item.span_of(sentence.site);
        let mut lifecycle = self.empty_lifecycle();
        if automaton.states.is_empty() {
            return self.named(Source::Sentence(Box::new(Sentence { position, lifecycle, span })));
        }
        if position == 0 {
            self.add_start(&mut lifecycle, &rule.start);
        } else if let Some(earlier) = rule.breachable_norm(&self.expansion.id, position - 1) {
            lifecycle.after = vec![Trigger::Breached(self.terms.norm_id(&earlier))];
            lifecycle.after_span = self.item.span_of(sentence.norm.site);
        }
        self.add_until(&mut lifecycle, &sentence.until);
        Origin {
            states: self.lifecycle_states(position, automaton, sentence.norm.window_site),
            norms: (0..automaton.norms.len())
                .map(|index| NormOrigin { doc: self.item.doc.clone(), ..self.norm(&sentence.norm, position, index) })
                .collect(),
            ..self.named(Source::Sentence(Box::new(Sentence { position, lifecycle, span })))
        }
    }

    fn period(&mut self, period: &Period, automaton: &Automaton) -> Origin {
        let mut lifecycle = self.empty_lifecycle();
        self.add_start(&mut lifecycle, &period.start);
        self.add_until(&mut lifecycle, &period.until);
        if let Some(length) = &period.length {
            lifecycle.length = Some(self.length(length));
            lifecycle.renews = self.terms.test(&period.renews);
        }
        let states = self.lifecycle_states(0, automaton, Site::NAME);
        Origin { states, ..self.named(Source::Period(Box::new(lifecycle))) }
    }

    fn empty_lifecycle(&self) -> Lifecycle {
        Lifecycle {
            after: Vec::new(),
            after_span: self.item.span,
            test: Cond::TRUE,
            delay: None,
            until: Vec::new(),
            until_span: self.item.span,
            length: None,
            renews: Cond::FALSE,
        }
    }

    fn add_start(&mut self, lifecycle: &mut Lifecycle, start: &Start) {
        if !start.is_from_the_beginning() {
            lifecycle.after = self.terms.triggers(&start.triggers);
            lifecycle.after_span = self.item.span_of(start.triggers.site);
            lifecycle.test = self.terms.test(&start.test);
        }
        lifecycle.delay = start.delay.as_ref().map(|delay| self.length(delay));
    }

    fn add_until(&mut self, lifecycle: &mut Lifecycle, until: &Triggers) {
        if !until.is_empty() {
            lifecycle.until = self.terms.triggers(until);
            lifecycle.until_span = self.item.span_of(until.site);
        }
    }

    fn length(&self, length: &Length) -> (crate::automata::Length, Span) {
        (length.value, self.item.span_of(length.site))
    }

    /// `expiry` is the site of the timeout that [`lower::add_expiry`] may have added.
    fn lifecycle_states(&self, position: usize, automaton: &Automaton, expiry: Site) -> Vec<StateOrigin> {
        let Unlinked { lines, .. } = &self.record.lowered.automata[position];
        let mut states = Vec::with_capacity(automaton.states.len());
        for (id, (state, name)) in automaton.states.iter().zip(lower::STATE_NAMES).enumerate() {
            let sites = lines.iter().filter(|(from, _)| *from == id).map(|(_, site)| *site).chain([expiry]);
            let mut transitions = Vec::with_capacity(state.transitions.len());
            for site in sites.take(state.transitions.len()) {
                transitions.push(TransitionOrigin { span: self.item.span_of(site), doc: None });
            }
            let name_span = self.item.name_span();
            let name = SmolStr::new_static(name);
            states.push(StateOrigin { name, name_span, span: self.item.span, doc: None, transitions });
        }
        states
    }

    fn clause(&mut self, clause: &Clause) -> Origin {
        let item = self.item;
        let mut origin = self.named(Source::Clause);
        for clock in &clause.clocks {
            let span = item.span_of(clock.site);
            origin.clocks.push(Declared { name: clock.text.clone(), span, doc: clock.doc.clone(), label: None });
        }
        let mut sites = self.record.lowered.automata[0].lines.iter().map(|(_, site)| *site).peekable();
        for state in &clause.states {
            let mut transitions = Vec::with_capacity(state.lines.len());
            for line in &state.lines {
                while sites.next_if_eq(&line.site).is_some() {
                    transitions.push(TransitionOrigin { span: item.span_of(line.site), doc: line.doc.clone() });
                }
            }
            origin.states.push(StateOrigin {
                name: state.name.text.clone(),
                name_span: item.span_of(state.name.site),
                span: item.span_of(state.site),
                doc: state.name.doc.clone(),
                transitions,
            });
            for norm in &state.norms {
                origin.norms.push(self.norm(norm, 0, origin.norms.len()));
            }
        }
        origin
    }

    fn norm(&mut self, norm: &Norm, position: usize, index: usize) -> NormOrigin {
        let window_span = self.item.span_of(norm.window_site);
        let mut suspensions = Vec::new();
        if norm.notice.is_some() {
            suspensions.push(Suspension { cause: Cause::Notice, span: window_span });
        }
        for proviso in &norm.provisos {
            let cause = match &proviso.kind {
                ProvisoKind::While(test) => Cause::While(self.terms.test(test)),
                ProvisoKind::Unless(test) => Cause::Unless(self.terms.test(test)),
                _ => continue,
            };
            let span = self.declared.proviso_span(self.item, proviso.site, proviso.is_inherited);
            suspensions.push(Suspension { cause, span });
        }
        let ties = self.record.ties_of(position);
        if let Ok(at) = ties.binary_search_by_key(&index, |tie| tie.index)
            && let Tie { giving_way: Some(giving_way), .. } = &ties[at]
        {
            for (span, stronger) in &giving_way.provisos {
                suspensions.push(Suspension { cause: Cause::GivesWayTo(stronger.clone()), span: *span });
            }
        }
        NormOrigin {
            text: norm.text.clone(),
            span: self.item.span_of(norm.site),
            window_span,
            length_span: norm.within.as_ref().map(|length| self.item.span_of(length.site)),
            doc: norm.doc.clone(),
            suspensions,
        }
    }
}
