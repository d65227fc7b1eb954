//! The kinds of declared name, and which of them can fill each role of the grammar.

use super::{names, tree};
use crate::check::Snapshot;
use crate::contract::resolved::Provision;
use crate::contract::{Contract, Symbol};
use crate::syntax::Role;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{self, Token};

/// Names of one kind can stand in the same places. So a role counts as a party, a named event as an event, and a
/// condition as a fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Noun {
    Party,
    Action,
    Event,
    Fact,
    /// One of the listed values of a fact.
    Value,
    Kind,
    Const,
    Rule,
    Period,
    Clause,
    Section,
    Claim,
    State,
    Clock,
    Scenario,
}

impl Noun {
    pub fn of(contract: &Contract, symbol: Symbol) -> Noun {
        match symbol {
            Symbol::Party(_) | Symbol::Role(_) => Noun::Party,
            Symbol::Definition(index) if contract.declared.defines_event[index] => Noun::Event,
            Symbol::Definition(_) => Noun::Fact,
            Symbol::Action(_) => Noun::Action,
            Symbol::Event(_) => Noun::Event,
            Symbol::Fact(_) => Noun::Fact,
            Symbol::Kind(_) => Noun::Kind,
            Symbol::Value(..) => Noun::Value,
            Symbol::Const(_) => Noun::Const,
            Symbol::Automaton(id) => match contract.provision_of(id) {
                Some(Provision::Rule(_)) => Noun::Rule,
                Some(Provision::Period(_)) => Noun::Period,
                _ => Noun::Clause,
            },
            Symbol::Section(_) => Noun::Section,
            Symbol::Claim(_) => Noun::Claim,
            Symbol::State(..) => Noun::State,
            Symbol::Clock(..) | Symbol::Now => Noun::Clock,
            Symbol::Scenario(_) => Noun::Scenario,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Noun::Party => "party",
            Noun::Action => "action",
            Noun::Event => "event",
            Noun::Fact => "fact",
            Noun::Kind => "kind",
            Noun::Value => "value",
            Noun::Const => "constant",
            Noun::Rule => "rule",
            Noun::Period => "period",
            Noun::Clause => "clause",
            Noun::Section => "section",
            Noun::Claim => "claim",
            Noun::State => "state",
            Noun::Clock => "clock",
            Noun::Scenario => "scenario",
        }
    }
}

/// The kind of name that a statement with these first tokens declares.
pub fn declared_by(tokens: &[Token<'_>]) -> Option<Noun> {
    let mut keywords = tokens.iter().map(|token| token.keyword);
    let opener = keywords.find(|it| !matches!(it, Some(Keyword::Replace | Keyword::Changing | Keyword::Initial)))??;
    Some(match opener {
        Keyword::Party | Keyword::Role => Noun::Party,
        Keyword::Action => Noun::Action,
        Keyword::Event => Noun::Event,
        Keyword::Fact | Keyword::Condition => Noun::Fact,
        Keyword::Const => Noun::Const,
        Keyword::Rule => Noun::Rule,
        Keyword::Period => Noun::Period,
        Keyword::Clause => Noun::Clause,
        Keyword::Section => Noun::Section,
        Keyword::Claim => Noun::Claim,
        Keyword::State => Noun::State,
        Keyword::Clock => Noun::Clock,
        Keyword::Scenario => Noun::Scenario,
        _ => return None,
    })
}

/// The kinds of name that can have `role` after the tokens `before`, likeliest first, and the clause or fact that
/// they belong to.
pub fn in_role(snapshot: &Snapshot, role: Role, before: &[Token<'_>], offset: usize) -> (Vec<Noun>, Option<Symbol>) {
    use Noun::*;
    let named = |noun, token: Option<&Token<'_>>| names::find(snapshot, noun, None, token?.text);
    let around = tree::clause_around(snapshot, offset).map(Symbol::Automaton);
    let follows_dot = before.last().is_some_and(|last| last.kind == lexer::Kind::Dot);
    // The name before the dot, or before the operator and its sign.
    let subject = before.iter().rev().take(3).find(|token| token.kind.is_word());
    let nouns: &[Noun] = match role {
        Role::NewName => return (Vec::from_iter(declared_by(before)), around),
        Role::Member | Role::State if follows_dot => {
            let clause = named(Clause, subject);
            let has_actions = role == Role::Member && (clause.is_none() || named(Party, subject).is_some());
            return (if has_actions { vec![Action, State] } else { vec![State] }, clause);
        }
        Role::Bound | Role::Value => {
            let is_clock = subject
                .is_some_and(|it| role == Role::Bound && names::find(snapshot, Clock, around, it.text).is_some());
            let fact = named(Fact, subject).filter(|_| !is_clock);
            return (if fact.is_some() || role == Role::Value { vec![Value] } else { vec![Const] }, fact);
        }
        Role::Party => &[Party],
        Role::Action | Role::Member => &[Action],
        Role::Event => &[Party, Event],
        Role::Trigger => &[Party, Event, Period, Rule, Section, Clause, Fact],
        Role::Test => &[Clock, Fact, Period, Event, Party, Rule, Clause],
        Role::Place => &[Rule, Section, Clause],
        Role::Period => &[Period],
        Role::State => &[State],
        Role::Duration => &[Const],
        Role::Clock => &[Clock],
        Role::Fact => &[Fact],
        Role::Kind => &[Kind],
        Role::Key => &[],
        Role::Imported => &[Rule, Period, Clause, Const],
    };
    (nouns.to_vec(), around)
}
