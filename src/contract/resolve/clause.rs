//! Resolves one clause, with the clocks and states that it declares.

use super::conditions::{Clocks, FIRST_DECLARED_CLOCK};
use super::duplicate;
use super::names::{NameKind, Resolver};
use super::references::DateMeans;
use crate::automata::{ClockId, ENTRY, NOW, StateId};
use crate::contract::resolved::{Clause, Line, LineCause, LocalName, Norm, State, Test};
use crate::contract::source_map::Meaning;
use crate::contract::{Declared, Names};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, Condition, Name, Node, Statement};
use crate::time::Time;

struct ClauseResolver<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    name: &'r Name,
    clocks: Names,
    states: Names,
}

impl Resolver<'_> {
    pub fn clause(&mut self, node: &Node, name: &Name) -> Clause {
        let mut clause = ClauseResolver { resolver: self, name, clocks: Names::default(), states: Names::default() };
        let nodes = clause.declare(node);
        let initial = clause.initial(&nodes, node.is_incomplete());
        let states = nodes.into_iter().enumerate().map(|(id, node)| clause.state(id, node)).collect();
        let clocks = clause.clocks.iter().map(|clock| clause.resolver.local_name(clock)).collect();
        Clause { clocks, states, initial }
    }

    fn local_name(&mut self, declared: &Declared) -> LocalName {
        LocalName { text: declared.name.clone(), doc: declared.doc.clone(), site: self.site(declared.span) }
    }
}

impl ClauseResolver<'_, '_> {
    fn report(&mut self, error: Diagnostic) {
        self.resolver.report(error);
    }

    /// Declares the clocks and states, and gives the statement of each state.
    fn declare<'n>(&mut self, clause: &'n Node) -> Vec<&'n Node> {
        let mut states = Vec::new();
        for node in clause.children() {
            match &node.statement {
                Statement::Clocks(names) => names.iter().for_each(|name| self.declare_clock(name, node)),
                Statement::State { name, .. } => match self.states.declare(name, &node.doc) {
                    (state, true) => {
                        self.resolver.mark(name, Meaning::State(self.name.text.clone(), state), true);
                        states.push(node);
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
        self.resolver.mark(name, Meaning::Clock(self.name.text.clone(), FIRST_DECLARED_CLOCK + index), true);
    }

    /// A clause that `is_incomplete` may have lost its initial state to a syntax error.
    fn initial(&mut self, states: &[&Node], is_incomplete: bool) -> StateId {
        let is_initial = |&id: &StateId| matches!(states[id].statement, Statement::State { initial: true, .. });
        let mut initials = (0..states.len()).filter(is_initial);
        let Some(initial) = initials.next() else {
            let message = format!("clause `{}` has no initial state", self.name.text);
            let mut error = Diagnostic::error(Code::InitialState, self.name.span, message)
                .help("write `initial state` for the state in which it starts");
            if let Some(first) = states.first() {
                error = error.replace(format!("Start in `{}`", self.states[0].name), first.head.before(), "initial ");
            }
            if !is_incomplete {
                self.report(error);
            }
            return 0;
        };
        for other in initials {
            let message = "a clause has only one initial state";
            let error = Diagnostic::error(Code::InitialState, self.states[other].span, message);
            self.report(error.related(self.states[initial].span, "this one is initial already"));
        }
        initial
    }

    /// Norms and lines that do not resolve are left out.
    fn state(&mut self, id: StateId, node: &Node) -> State {
        let mut norms = Vec::new();
        let mut lines = Vec::new();
        for line in node.children() {
            match &line.statement {
                Statement::Norm(norm) => norms.extend(self.norm(line, norm)),
                Statement::On(on) => {
                    let cause = LineCause::On(self.resolver.triggers(&on.triggers, DateMeans::ItsEnd));
                    lines.extend(self.line(line, Some(cause), &on.when, &on.target, &on.resets));
                }
                Statement::Timeout(timeout) => {
                    let cause = self.timeout(timeout);
                    lines.extend(self.line(line, cause, &timeout.when, &timeout.target, &timeout.resets));
                }
                _ => {}
            }
        }
        norms.shrink_to_fit();
        lines.shrink_to_fit();
        State { name: self.resolver.local_name(&self.states[id]), norms, lines, site: self.resolver.site(node.span()) }
    }

    fn norm(&mut self, line: &Node, written: &ast::Norm) -> Option<Norm> {
        let mut when = self.when(&written.when).unwrap_or(Test::FALSE);
        let mut is_about_clocks = true;
        when.for_each_question(&mut |question, _| is_about_clocks &= matches!(question, Test::Clock(_)));
        if let Some(condition) = &written.when
            && !is_about_clocks
        {
            let error = Diagnostic::error(Code::WrongKind, condition.span, "a norm's `when` is about clocks alone");
            self.report(error.help("put a test after `while` or `unless`"));
            when = Test::FALSE;
        }
        let mut span = line.head;
        if !written.provisos.is_empty() {
            span = span.to(written.when.as_ref().map_or(written.duty.span, |when| when.span));
        }
        let mut norm = self.resolver.norm(&written.duty, &written.provisos, span);
        if norm.by.take().is_some() {
            let error = Diagnostic::error(Code::WrongKind, written.duty.span, "in a clause, `by` takes only a date");
            self.report(
                error.help("write it as a rule, or let an `on` line lead to a state in which it is due `within 0`"),
            );
        }
        for proviso in written.provisos.iter().filter(|proviso| proviso.kind == ast::ProvisoKind::Surviving) {
            let error = Diagnostic::error(Code::WrongKind, proviso.span, "a clause outlasts termination in any case");
            self.report(error.help("leave out `surviving`"));
        }
        if norm.events.is_empty() {
            return None;
        }
        Some(Norm { is_persistent: written.persistent, when, doc: line.doc.clone(), ..norm })
    }

    fn timeout(&mut self, timeout: &ast::Timeout) -> Option<LineCause> {
        let clock = timeout.clock.as_ref().map_or(Some(ENTRY), |name| self.clock(name));
        let resolver = &mut *self.resolver;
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
            length = length.filter(|length| resolver.require_fixed(length.value, timeout.bound.span()).is_some());
        }
        for value in timeout.resets.iter().filter_map(|reset| reset.value.as_ref()) {
            self.report(Diagnostic::error(Code::Reset, value.span(), "a timeout resets clocks to 0 only"));
        }
        Some(LineCause::Timeout(clock?, length?))
    }

    /// The rest of the line is resolved even if its `cause` was not, so that each fault is reported.
    fn line(
        &mut self,
        node: &Node,
        cause: Option<LineCause>,
        when: &Option<Condition>,
        target: &Name,
        resets: &[ast::Reset],
    ) -> Option<Line> {
        let when = self.when(when);
        let meaning = |state| Meaning::State(self.name.text.clone(), state);
        let target = self.resolver.find(target, NameKind::State, &self.states, meaning);
        let mut resets: Vec<_> = resets.iter().filter_map(|reset| self.reset(reset)).collect();
        resets.sort_unstable();
        resets.dedup();
        resets.shrink_to_fit();
        if let Some(pair) = resets.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let name = &self.clocks[pair[0].0 - FIRST_DECLARED_CLOCK].name;
            let message = format!("this line resets `{name}` to two different values");
            self.report(Diagnostic::error(Code::Reset, node.head, message));
        }
        let site = self.resolver.site(node.head);
        Some(Line { cause: cause?, when: when?, target: target?, resets, doc: node.doc.clone(), site })
    }

    fn reset(&mut self, reset: &ast::Reset) -> Option<(ClockId, Time)> {
        let clock = self.clock(&reset.clock);
        let value = match &reset.value {
            Some(value) => self.resolver.fixed(value).map(|(time, _)| time),
            None => Some(Time::ZERO),
        };
        if clock == Some(NOW) {
            let error =
                Diagnostic::error(Code::Reset, reset.clock.span, "`now` is the global clock, and cannot be reset");
            self.report(error.help("declare a clock of the clause's own with `clock`, and reset that"));
            return None;
        }
        clock.zip(value)
    }

    fn clock(&mut self, name: &Name) -> Option<ClockId> {
        self.resolver.clock(name, Clocks { clause: &self.name.text, names: &self.clocks })
    }

    fn when(&mut self, when: &Option<Condition>) -> Option<Test> {
        let clocks = Clocks { clause: &self.name.text, names: &self.clocks };
        when.as_ref().map_or(Some(Test::TRUE), |condition| self.resolver.condition(condition, Some(clocks)))
    }
}
