//! Looks names up, and reports those that mean nothing.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::declare::ItemNode;
use crate::automata::{Event, FactId, Value};
use crate::contract::resolved::{FIRST_ROLE, Site};
use crate::contract::source_map::{Meaning, Mention};
use crate::contract::{Declarations, FactValues, Names, PlaceKind, Symbol};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Duration, Name, Node, Path, Statement};
use crate::{limits, wording};

/// Turns parts of the tree into their resolved form. A method that gives `None` has reported why, or has counted a
/// fault that an earlier error explains.
pub(super) struct Resolver<'a> {
    pub declared: &'a Declarations,
    /// By file.
    texts: &'a [&'a str],
    /// By item.
    pub nodes: &'a [ItemNode<'a>],
    pub found: Findings,
    pub current: CurrentItem,
    /// Whether a role may stand for a party in the statement at hand.
    pub allows_roles: bool,
}

/// What resolving has found out so far, besides the resolved forms themselves.
#[derive(Default)]
pub(super) struct Findings {
    /// Names on broken lines. They may well be declared there, so a use of one is no second error.
    doubtful: FxHashSet<SmolStr>,
    pub doubts_all: bool,
    pub errors: Vec<Diagnostic>,
    pub mentions: Vec<Mention<Span>>,
    /// Every duration but a bare 0, and whether it has a unit.
    pub literals: Vec<(Span, bool)>,
    /// Counts reported and doubtful faults alike.
    pub faults: usize,
}

/// What goes into the source map of the item that is being resolved.
#[derive(Default)]
pub(super) struct CurrentItem {
    /// By [`Site`].
    pub sites: Vec<Span>,
    /// Each name that it has looked for among the places, and what it found.
    pub places: Vec<(SmolStr, Option<PlaceKind>)>,
    pub has_read_another_item: bool,
    /// Whether nothing in it has needed expansion.
    pub is_plain: bool,
}

impl CurrentItem {
    pub fn begin(&mut self, name: Span) {
        self.sites.clear();
        self.sites.push(name);
        self.places.clear();
        self.has_read_another_item = false;
        self.is_plain = true;
    }
}

/// What a name was expected to be, which decides how its absence is reported.
#[derive(Clone, Copy)]
pub(super) enum NameKind {
    Party,
    Action,
    Event,
    Fact,
    /// A fact, a period or an event.
    Tested,
    Value,
    Const,
    Place,
    Period,
    State,
    Clock,
}

impl<'a> Resolver<'a> {
    pub fn new(declared: &'a Declarations, texts: &'a [&'a str], nodes: &'a [ItemNode<'a>]) -> Resolver<'a> {
        Resolver {
            declared,
            texts,
            nodes,
            found: Findings::default(),
            current: CurrentItem::default(),
            allows_roles: false,
        }
    }

    /// Notes the names that broken lines among `statements` may have meant to declare.
    pub fn doubt_names_in(&mut self, statements: &[&Node]) {
        statements.iter().for_each(|node| gather_doubtful(node, false, &mut self.found.doubtful));
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.texts[span.file.index()][span.range()]
    }

    /// Adds `span` to the source map of the current item.
    pub fn site(&mut self, span: Span) -> Site {
        self.current.sites.push(span);
        Site(self.current.sites.len() as u32 - 1)
    }

    pub fn report(&mut self, error: Diagnostic) {
        self.found.faults += 1;
        self.found.errors.push(error);
    }

    /// Reports an error, for a caller that then has nothing to give.
    pub fn refuse<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }

    pub fn mark(&mut self, name: &Name, meaning: impl Into<Meaning>, is_declaration: bool) {
        self.found.mentions.push(Mention { position: name.span, meaning: meaning.into(), is_declaration });
    }

    /// The index of `name` among `names`. `meaning` says what the name at an index stands for.
    pub fn find<M: Into<Meaning>>(
        &mut self,
        name: &Name,
        kind: NameKind,
        names: &Names,
        meaning: impl Fn(usize) -> M,
    ) -> Option<usize> {
        let found = names.find(&name.text);
        match found {
            Some(index) => self.mark(name, meaning(index), false),
            None => self.unknown(name, kind, names.iter().map(|declared| declared.name.as_str())),
        }
        found
    }

    pub fn unknown<'n>(&mut self, name: &Name, kind: NameKind, known: impl Iterator<Item = &'n str>) {
        if self.found.doubts_all || self.found.doubtful.contains(&name.text) {
            self.found.faults += 1;
            return;
        }
        let text = &name.text;
        let declare = |keyword: &str| format!("declare it with `{keyword} {text}`");
        let (code, missing, remedy) = match kind {
            NameKind::Party => (Code::UnknownParty, "there is no party", declare("party")),
            NameKind::Action => (Code::UnknownAction, "there is no action", declare("action")),
            NameKind::Event => {
                (Code::UnknownEvent, "there is no event", format!("{}, or write `Party.action`", declare("event")))
            }
            NameKind::Fact => (
                Code::UnknownFact,
                "there is no fact",
                format!("{} for yes or no, `fact {text}: number`, or `fact {text}: one, other`", declare("fact")),
            ),
            NameKind::Tested => (Code::UnknownFact, "there is no fact, period or event", declare("fact")),
            NameKind::Value => {
                (Code::WrongKind, "this fact has no value", "write one of the values that it lists".into())
            }
            NameKind::Const if text == "promptly" => (
                Code::UnknownConst,
                "the contract does not say what it means by",
                "say so, as in `const promptly = 3 days`".into(),
            ),
            NameKind::Const => (
                Code::UnknownConst,
                "there is no constant",
                format!("write a duration here, or declare one with `const {text} = …`"),
            ),
            NameKind::Place => (
                Code::UnknownClause,
                "there is no rule or clause",
                "name the rule, section or clause that holds the norm".into(),
            ),
            NameKind::Period if ["month", "quarter", "year"].contains(&text.as_str()) => (
                Code::UnknownClause,
                "there is no period",
                format!("write `{text} ends`, which is when the next starts"),
            ),
            NameKind::Period if ["day", "week"].contains(&text.as_str()) => (
                Code::UnknownClause,
                "there is no period",
                format!("add `period {text}: from 2027-01-04 for 1 calendar {text} renewing`, and use `{text} starts`"),
            ),
            NameKind::Period => (Code::UnknownClause, "there is no period", format!("add `period {text}: from …`")),
            NameKind::State => (Code::UnknownState, "the clause has no state", format!("add `state {text}` to it")),
            NameKind::Clock => {
                (Code::UnknownClock, "this clause has no clock", format!("{} in this clause", declare("clock")))
            }
        };
        let message = format!("{missing} `{text}`");
        // Each suggestion reads every declared name, so only errors that will be shown get one.
        let near = if self.found.errors.len() <= limits::ERRORS_SHOWN { wording::nearest(text, known) } else { None };
        self.report(match near {
            Some(near) => Diagnostic::error(code, name.span, format!("{message}; did you mean `{near}`?")).replace(
                format!("Change to `{near}`"),
                name.span,
                near,
            ),
            None => Diagnostic::error(code, name.span, message).help(remedy),
        });
    }

    /// A party, or a role as [`FIRST_ROLE`] describes.
    pub fn party(&mut self, name: &Name) -> Option<u32> {
        let declared = self.declared;
        if let Some(party) = declared.parties.find(&name.text) {
            self.mark(name, Symbol::Party(party), false);
            return Some(party as u32);
        }
        let Some(role) = declared.roles.find(&name.text) else {
            let known = declared.parties.iter().chain(declared.roles.iter());
            self.unknown(name, NameKind::Party, known.map(|known| known.name.as_str()));
            return None;
        };
        self.mark(name, Symbol::Role(role), false);
        if !self.allows_roles {
            let error = Diagnostic::error(
                Code::WrongKind,
                name.span,
                format!("`{}` is a role, and a party is needed here", name.text),
            );
            return self.refuse(
                error.help("rules and periods can mention roles; a clause, a step or `exclusive` names the party"),
            );
        }
        Some(FIRST_ROLE + role as u32)
    }

    pub fn is_party_or_role(&self, name: &Name) -> bool {
        self.declared.parties.find(&name.text).is_some() || self.declared.roles.find(&name.text).is_some()
    }

    /// If the name is that of a named event or condition: whether it is an event.
    pub fn defined(&mut self, name: &Name) -> Option<bool> {
        let index = self.declared.definition_names.find(&name.text)?;
        self.mark(name, Symbol::Definition(index), false);
        self.current.is_plain = false;
        Some(self.declared.defines_event[index])
    }

    pub fn action(&mut self, name: &Name) -> Option<u32> {
        let declared = self.declared;
        if declared.actions.find(&name.text).is_none() && declared.events.find(&name.text).is_some() {
            let message = format!("`{}` is an event, which no party does", name.text);
            let help = "no norm can be about an event; if a party does this, declare it with `action`";
            return self.refuse(Diagnostic::error(Code::WrongKind, name.span, message).help(help));
        }
        self.find(name, NameKind::Action, &declared.actions, Symbol::Action).map(|index| index as u32)
    }

    pub fn event(&mut self, path: &Path) -> Option<Event> {
        let declared = self.declared;
        let first = &path.first;
        if let Some(action) = &path.second {
            let party = self.party(first);
            let action = self.action(action);
            return Some(Event::new(party?, action?));
        }
        if self.defined(first).is_some() {
            let error = Diagnostic::error(
                Code::WrongKind,
                first.span,
                format!("`{}` is only a name for other things", first.text),
            );
            return self.refuse(error.help("name the event or the party's action that really happens"));
        }
        if declared.events.find(&first.text).is_none() && declared.actions.find(&first.text).is_some() {
            let party = declared.parties.first().map_or("Party", |party| &party.name);
            let message = format!("`{}` is an action: say who does it", first.text);
            let error = Diagnostic::error(Code::Syntax, first.span, message);
            return self.refuse(error.help(format!("for example, `{party}.{}`", first.text)));
        }
        let index = self.find(first, NameKind::Event, &declared.events, Symbol::Event)?;
        Some(Event::new(Event::NOBODY, index as u32))
    }

    /// Those that resolve, each once.
    pub fn events(&mut self, events: &[Path]) -> Vec<Event> {
        let mut seen = FxHashSet::default();
        events.iter().filter_map(|event| self.event(event)).filter(|&event| seen.insert(event)).collect()
    }

    pub fn fact(&mut self, name: &Name) -> Option<FactId> {
        let symbol = |index: usize| Symbol::Fact(FactId(index as u32));
        self.find(name, NameKind::Fact, &self.declared.facts, symbol).map(|index| FactId(index as u32))
    }

    /// The fact of that name, if it is a date.
    pub fn date_fact(&mut self, name: &Name) -> Option<FactId> {
        let index = self.declared.facts.find(&name.text)?;
        if !matches!(self.declared.fact_values[index], FactValues::Date) {
            return None;
        }
        self.found.literals.push((name.span, true));
        self.fact(name)
    }

    pub fn value(&mut self, fact: FactId, is_negative: bool, written: &Duration) -> Option<Value> {
        let declared = self.declared;
        let expected = match (&declared.fact_values[fact.index()], written, is_negative) {
            (FactValues::YesOrNo, Duration::Const(name), false) if name.text == "yes" => return Some(Value::YES),
            (FactValues::YesOrNo, Duration::Const(name), false) if name.text == "no" => return Some(Value::NO),
            (FactValues::Listed(names), Duration::Const(name), false) => {
                return self.find(name, NameKind::Value, names, |index| Symbol::Value(fact, index)).map(Value::listed);
            }
            (FactValues::Number, Duration::Literal(literal), _)
                if !literal.value.as_ref().is_ok_and(|it| it.has_unit) =>
            {
                let number = self.number(literal)?;
                return Some(Value(if is_negative { -number } else { number }));
            }
            (FactValues::YesOrNo, ..) => "`yes` or `no`".into(),
            (FactValues::Number, ..) => "a number, with no unit".into(),
            (FactValues::Date, ..) => "a date, such as `2027-01-31`".into(),
            (FactValues::Listed(names), ..) => wording::list(names.iter().map(|it| format!("`{}`", it.name)), "or"),
        };
        let message = format!("the fact `{}` is {expected}", declared.facts[fact.index()].name);
        self.refuse(Diagnostic::error(Code::WrongKind, written.span(), message))
    }
}

fn gather_doubtful(node: &Node, under_broken: bool, doubtful: &mut FxHashSet<SmolStr>) {
    let mut add = |name: &Name| _ = doubtful.insert(name.text.clone());
    match &node.statement {
        Statement::Broken(broken) => broken.declares.iter().for_each(add),
        _ if !under_broken => {}
        Statement::Parties(names) | Statement::Actions(names) | Statement::Events(names) => {
            names.iter().for_each(|labelled| add(&labelled.name));
        }
        Statement::Clocks(names) => names.iter().for_each(add),
        Statement::State { name, .. } | Statement::Clause(name) => add(name),
        Statement::NamedEvent(name, _) | Statement::NamedTest(name, _) => add(name),
        Statement::Rule(rule) => add(&rule.name),
        Statement::Period(period) => add(&period.name),
        _ => {}
    }
    let under_broken = under_broken || matches!(node.statement, Statement::Broken(_));
    node.children().iter().for_each(|child| gather_doubtful(child, under_broken, doubtful));
}
