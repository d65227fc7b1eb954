//! Lowers one clause.

use rustc_hash::FxHashMap;

use super::conditions::{Clocks, FIRST_DECLARED_CLOCK};
use super::declare::Unit;
use super::norm::WrittenDuty;
use super::resolve::NameKind;
use super::{Draft, Lowering, duplicate};
use crate::automata::{AutomatonId, ClockId, Cond, ENTRY, Length, NOW, State, Timeout, Transition};
use crate::contract::{Names, Source, StateOrigin, Symbol, TransitionOrigin};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, Condition, Name, Node, Statement};
use crate::time::Time;

struct ClauseLowering<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    id: AutomatonId,
    draft: Draft,
    clocks: Names,
    states: Names,
}

impl Lowering<'_> {
    pub fn clause(&mut self, unit: &Unit<'_>, name: &Name) -> Draft {
        let (id, draft) = (unit.automata.start, Draft::new(name, unit.node, Source::Clause, unit.section));
        let mut clause =
            ClauseLowering { lowering: self, id, draft, clocks: Names::default(), states: Names::default() };
        let states = clause.declare(unit.node);
        clause.find_initial(&states, unit.node.is_incomplete());
        for (state, name) in states {
            clause.state(state, name);
        }
        clause.draft.automaton.clock_count += clause.clocks.len();
        clause.draft.origin.clocks = clause.clocks.to_vec();
        clause.draft
    }
}

impl ClauseLowering<'_, '_> {
    fn report(&mut self, error: Diagnostic) {
        self.lowering.resolver.report(error);
    }

    fn declare<'n>(&mut self, clause: &'n Node) -> Vec<(&'n Node, &'n Name)> {
        let mut states = Vec::new();
        for node in clause.children() {
            match &node.statement {
                Statement::Clocks(names) => names.iter().for_each(|name| self.declare_clock(name, node)),
                Statement::State { name, .. } => match self.states.declare(name, &node.doc) {
                    (state, true) => {
                        self.lowering.resolver.mark(name, Symbol::State(self.id, state), true);
                        states.push((node, name));
                    }
                    (first, false) => self.report(duplicate("a state", name, &self.states[first])),
                },
                _ => {}
            }
        }
        states
    }

    fn declare_clock(&mut self, name: &Name, node: &Node) {
        if name.text == "now" {
            let message = "`now` is the global clock, which every clause has already";
            return self.report(Diagnostic::error(Code::Duplicate, name.span, message).help("choose another name"));
        }
        let (index, _) = self.clocks.declare(name, &node.doc);
        self.lowering.resolver.mark(name, Symbol::Clock(self.id, FIRST_DECLARED_CLOCK + index), true);
    }

    fn find_initial(&mut self, states: &[(&Node, &Name)], is_incomplete: bool) {
        let is_initial = |node: &Node| matches!(node.statement, Statement::State { initial: true, .. });
        let mut initials = states.iter().enumerate().filter(|(_, (node, _))| is_initial(node));
        let Some((initial, (_, first))) = initials.next() else {
            let message = format!("clause `{}` has no initial state", self.draft.origin.name);
            let mut error = Diagnostic::error(Code::InitialState, self.draft.origin.name_span, message)
                .help("write `initial state` for the state in which it starts");
            if let Some((node, name)) = states.first() {
                error = error.replace(format!("Start in `{}`", name.text), node.head.before(), "initial ");
            }
            if !is_incomplete {
                self.report(error);
            }
            return;
        };
        self.draft.automaton.initial = initial;
        for (_, (_, name)) in initials {
            let error = Diagnostic::error(Code::InitialState, name.span, "a clause has only one initial state");
            self.report(error.related(first.span, "this one is initial already"));
        }
    }

    fn state(&mut self, node: &Node, name: &Name) {
        let first_norm = self.draft.automaton.norms.len();
        let (mut state, mut transitions, mut groups) = (State::default(), Vec::new(), FxHashMap::default());
        for line in node.children() {
            let transition = match &line.statement {
                Statement::Norm(norm) => {
                    self.norm(line, norm);
                    continue;
                }
                Statement::On(on) => {
                    let triggers = self.lowering.triggers(&on.triggers, false);
                    match self.transition(line, &on.when, &on.target, &on.resets) {
                        Some(transition) if !triggers.is_empty() => Transition { triggers, ..transition },
                        _ => continue,
                    }
                }
                Statement::Timeout(timeout) => {
                    let Some((clock, length, transition)) = self.timeout(line, timeout) else { continue };
                    let group = *groups.entry((clock, length)).or_insert(state.timeouts.len());
                    if group == state.timeouts.len() {
                        state.timeouts.push(Timeout { clock, length, is_prompt: false, lines: vec![] });
                    }
                    state.timeouts[group].lines.push(state.transitions.len());
                    transition
                }
                _ => continue,
            };
            state.transitions.push(transition);
            transitions.push(TransitionOrigin { span: line.head, doc: line.doc.clone() });
        }
        state.transitions.shrink_to_fit();
        transitions.shrink_to_fit();
        let norms = first_norm..self.draft.automaton.norms.len();
        self.draft.automaton.states.push(State { norms, ..state });
        let (name, name_span) = (name.text.clone(), name.span);
        self.draft.origin.states.push(StateOrigin {
            name,
            name_span,
            span: node.span(),
            doc: node.doc.clone(),
            transitions,
        });
    }

    fn norm(&mut self, line: &Node, norm: &ast::Norm) {
        let mut when = self.when(&norm.when).unwrap_or(Cond::FALSE);
        if let Some(written) = norm.when.as_ref().filter(|_| when.has_tests()) {
            let error = Diagnostic::error(Code::WrongKind, written.span, "a norm's `when` is about clocks alone");
            self.report(error.help("put a test after `while` or `unless`"));
            when = Cond::FALSE;
        }
        let written = WrittenDuty {
            duty: &norm.duty,
            provisos: &norm.provisos,
            state: self.draft.automaton.states.len(),
            persistent: norm.persistent,
            when,
            span: if norm.provisos.is_empty() {
                line.head
            } else {
                line.head.to(norm.when.as_ref().map_or(norm.duty.span, |when| when.span))
            },
            doc: line.doc.clone(),
        };
        self.lowering.add_norm(&mut self.draft, self.id, written);
    }

    fn timeout(&mut self, line: &Node, timeout: &ast::Timeout) -> Option<(ClockId, Length, Transition)> {
        let clock = timeout.clock.as_ref().map_or(Some(ENTRY), |name| self.clock(name));
        let resolver = &mut self.lowering.resolver;
        let mut length = match &timeout.bound.first {
            ast::Duration::Const(name)
                if self.clocks.find(&name.text).is_some() && resolver.declared.consts.find(&name.text).is_none() =>
            {
                let message = format!("`{}` is a clock, and a timeout needs a bound", name.text);
                let error = Diagnostic::error(Code::Syntax, name.span, message);
                resolver.refuse(error.help(format!("for example, `timeout {} > 30d`", name.text)))
            }
            _ => resolver.length(&timeout.bound),
        };
        if timeout.clock.is_some() {
            length = length.and_then(|length| resolver.require_fixed(length, timeout.bound.span())).map(Length::Fixed);
        }
        for value in timeout.resets.iter().filter_map(|reset| reset.value.as_ref()) {
            self.report(Diagnostic::error(Code::Reset, value.span(), "a timeout resets clocks to 0 only"));
        }
        let transition = self.transition(line, &timeout.when, &timeout.target, &timeout.resets);
        Some((clock?, length?, transition?))
    }

    fn transition(
        &mut self,
        line: &Node,
        when: &Option<Condition>,
        target: &Name,
        resets: &[ast::Reset],
    ) -> Option<Transition> {
        let guard = self.when(when);
        let symbol = |state| Symbol::State(self.id, state);
        let target = self.lowering.resolver.find(target, NameKind::State, &self.states, symbol);
        let mut resets: Vec<_> = resets.iter().filter_map(|reset| self.reset(reset)).collect();
        resets.sort_unstable();
        resets.dedup();
        resets.shrink_to_fit();
        if let Some(pair) = resets.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let name = &self.clocks[pair[0].0 - FIRST_DECLARED_CLOCK].name;
            let message = format!("this line resets `{name}` to two different values");
            self.report(Diagnostic::error(Code::Reset, line.head, message));
        }
        Some(Transition { triggers: vec![], guard: guard?, target: target?, resets })
    }

    fn reset(&mut self, reset: &ast::Reset) -> Option<(ClockId, Time)> {
        let clock = self.clock(&reset.clock);
        let value = reset.value.as_ref().map_or(Some(Time::ZERO), |value| self.lowering.resolver.fixed(value));
        if clock == Some(NOW) {
            let error =
                Diagnostic::error(Code::Reset, reset.clock.span, "`now` is the global clock, and cannot be reset");
            self.report(error.help("declare a clock of the clause's own with `clock`, and reset that"));
            return None;
        }
        clock.zip(value)
    }

    fn clock(&mut self, name: &Name) -> Option<ClockId> {
        self.lowering.clock(name, Clocks { clause: self.id, names: &self.clocks })
    }

    fn when(&mut self, when: &Option<Condition>) -> Option<Cond> {
        let clocks = Clocks { clause: self.id, names: &self.clocks };
        when.as_ref().map_or(Some(Cond::TRUE), |condition| self.lowering.condition(condition, Some(clocks)))
    }
}
