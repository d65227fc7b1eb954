//! Resolves places and triggers. They may name an item that comes later, so its states are looked up in the tree.

use rustc_hash::FxHashSet;

use super::names::{NameKind, Resolver};
use crate::automata::{DateFact, Event, StateId};
use crate::contract::resolved::{CalendarPeriod, Count, CountBack, ItemId, Part, Place, Trigger, Triggers};
use crate::contract::source_map::Meaning;
use crate::contract::{Lifecycle, NamedPlace, PlaceKind};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::ast::{self, Name, Node, Path, Statement};

/// Which moment a date stands for as a trigger.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DateMeans {
    ItsBeginning,
    ItsEnd,
}

/// The states of a clause as written, each name once.
fn states_of(clause: &Node) -> impl Iterator<Item = (&Name, &Node)> {
    let mut seen = FxHashSet::default();
    clause.children().iter().filter_map(move |node| match &node.statement {
        Statement::State { name, .. } if seen.insert(&name.text) => Some((name, node)),
        _ => None,
    })
}

/// Whether a norm is written in the statement, or in its body.
fn has_norm(node: &Node) -> bool {
    matches!(node.statement, Statement::Rule(_) | Statement::Norm(_)) || node.children().iter().any(has_norm)
}

pub(super) fn place_of(name: &Name, part: Part) -> Place {
    Place { item: ItemId::named(name.text.clone()), part }
}

impl<'a> Resolver<'a> {
    /// Reports nothing if there is none.
    pub fn named(&mut self, name: &Name) -> Option<&'a NamedPlace> {
        let place = self.declared.place_named(&name.text);
        let asked = (name.text.clone(), place.map(|place| place.kind));
        if self.current.places.last() != Some(&asked) {
            self.current.places.push(asked);
        }
        place
    }

    pub fn find_place(&mut self, name: &Name, kind: NameKind) -> Option<&'a NamedPlace> {
        let place = self.named(name);
        match place {
            Some(_) => self.mark(name, Meaning::Place(name.text.clone()), false),
            None => self.unknown(name, kind, self.declared.place_names.iter().map(|known| known.name.as_str())),
        }
        place
    }

    /// The statement of another item. What the item being resolved means then depends on more than its own text.
    fn node_of(&mut self, place: &NamedPlace) -> &'a Node {
        self.current.has_read_another_item = true;
        self.nodes[place.item].node
    }

    pub fn has_state(&mut self, clause: &NamedPlace, name: &Name) -> bool {
        states_of(self.node_of(clause)).any(|(state, _)| state.text == name.text)
    }

    /// The state `name` of the clause, which is called `clause_name`.
    pub fn state(&mut self, clause_name: &Name, clause: &NamedPlace, name: &Name) -> Option<StateId> {
        let node = self.node_of(clause);
        let states = || states_of(node).map(|(state, _)| state.text.as_str());
        let found = states().position(|state| state == name.text);
        match found {
            Some(state) => self.mark(name, Meaning::State(clause_name.text.clone(), state), false),
            None => self.unknown(name, NameKind::State, states()),
        }
        found
    }

    /// Those that resolve.
    pub fn places(&mut self, paths: &[Path]) -> Vec<Place> {
        paths.iter().filter_map(|path| self.place(path)).collect()
    }

    /// What an `allow` can name, since a query may stand on a period too.
    pub fn place_or_period(&mut self, path: &Path) -> Option<Place> {
        let is_period = self.named(&path.first).is_some_and(|place| place.kind == PlaceKind::Period);
        if is_period { self.signalling_place(path) } else { self.place(path) }
    }

    /// Somewhere that can hold norms: a rule, a section, a clause or one state of it.
    pub fn place(&mut self, path: &Path) -> Option<Place> {
        let place = self.find_place(&path.first, NameKind::Place)?;
        let part = match (place.kind, &path.second) {
            (PlaceKind::Period, _) => {
                let message = format!("`{}` is a period, and has no norm", path.first.text);
                let help = format!("to depend on it, write `while {0}` or `unless {0}`", path.first.text);
                return self.refuse(Diagnostic::error(Code::WrongKind, path.span(), message).help(help));
            }
            (_, None) => Part::Whole,
            (PlaceKind::Clause, Some(name)) => Part::State(self.state(&path.first, place, name)?),
            (PlaceKind::Rule, Some(name)) if name.text == "active" => Part::State(Lifecycle::ACTIVE),
            (PlaceKind::Rule, Some(name)) if name.text == "idle" => Part::State(Lifecycle::IDLE),
            (_, Some(name)) => {
                self.unknown(name, NameKind::State, std::iter::empty());
                return None;
            }
        };
        Some(place_of(&path.first, part))
    }

    /// Those that resolve, each once.
    pub fn triggers(&mut self, written: &[ast::Trigger], dates: DateMeans) -> Triggers {
        let Some((first, last)) = written.first().zip(written.last()) else { return Triggers::default() };
        let mut list = Vec::with_capacity(written.len());
        list.extend(written.iter().filter_map(|trigger| self.trigger(trigger, dates)));
        if list.len() > 1 {
            let mut seen = FxHashSet::default();
            list.retain(|trigger| seen.insert(trigger.clone()));
        }
        Triggers { list, site: self.site(first.span().to(last.span())) }
    }

    fn trigger(&mut self, written: &ast::Trigger, dates: DateMeans) -> Option<Trigger> {
        match written {
            ast::Trigger::Event(path @ Path { first, second: None }) if let Some(is_event) = self.defined(first) => {
                if !is_event {
                    let error = Diagnostic::error(
                        Code::WrongKind,
                        path.span(),
                        format!("`{}` is a condition, and not something that happens", first.text),
                    );
                    return self.refuse(error.help(format!("test it with `if {0}` or `while {0}`", first.text)));
                }
                Some(Trigger::Named(first.text.clone(), Vec::new()))
            }
            ast::Trigger::Event(Path { first, second: None }) if let Some(fact) = self.date_fact(first) => {
                Some(Trigger::Date(DateFact { fact, is_beginning: dates == DateMeans::ItsBeginning, rolls: false }))
            }
            ast::Trigger::Event(path) => self.triggering_event(path).map(Trigger::Event),
            ast::Trigger::Group(group, _) | ast::Trigger::Delayed(group, _) => {
                self.current.is_plain = false;
                Some(Trigger::Group(Box::new(self.start(Some(group), dates))))
            }
            ast::Trigger::Before(lead, period, _) => {
                self.current.is_plain = false;
                let lead = self.length(lead);
                let period = self.signalling_place(&Path { first: period.clone(), second: None });
                Some(Trigger::Before(Box::new(CountBack { lead: lead?, period: period?, remaining: None })))
            }
            ast::Trigger::Count(count) => Some(Trigger::Count(Box::new(self.count(count)?))),
            ast::Trigger::Date(date) => {
                self.found.literals.push((date.span, true));
                Some(match dates {
                    DateMeans::ItsBeginning => Trigger::DayBegins(date.value),
                    DateMeans::ItsEnd => Trigger::DayEnds(date.value),
                })
            }
            ast::Trigger::Ends(path, span) if let Some(period) = self.calendar_period(path) => {
                self.found.literals.push((*span, true));
                Some(Trigger::Turn(period))
            }
            ast::Trigger::Starts(path, _) => self.signalling_place(path).map(Trigger::Starts),
            ast::Trigger::Ends(path, _) => self.signalling_place(path).map(Trigger::Ends),
            ast::Trigger::Breached(path, span) => self.breachable_place(path, *span).map(Trigger::Breached),
        }
    }

    pub fn count(&mut self, written: &ast::Count) -> Option<Count> {
        self.current.is_plain = false;
        let trigger = self.trigger(&written.trigger, DateMeans::ItsEnd);
        let within = written.within.as_ref().map_or(Some(None), |length| self.length(length).map(Some));
        let Some(times) = written.times.map(usize::from).filter(|times| (1..=limits::TIMES).contains(times)) else {
            let message = format!("a count is a whole number from 1 to the limit of {}", limits::TIMES);
            return self.refuse(Diagnostic::error(Code::Limit, written.times_span, message));
        };
        Some(Count { triggers: vec![trigger?], times, within: within? })
    }

    fn breachable_place(&mut self, path: &Path, span: Span) -> Option<Place> {
        self.current.is_plain = false;
        let place = self.place(path)?;
        let named = self.named(&path.first)?;
        let has_norm = match (named.kind, place.part) {
            (PlaceKind::Rule, part) => part != Part::State(Lifecycle::IDLE),
            (PlaceKind::Section(section), _) => {
                self.current.has_read_another_item = true;
                self.nodes[self.declared.sections[section].members.clone()].iter().any(|member| has_norm(member.node))
            }
            (_, Part::State(state)) => {
                states_of(self.node_of(named)).nth(state).is_some_and(|(_, node)| has_norm(node))
            }
            _ => has_norm(self.node_of(named)),
        };
        if !has_norm {
            let message = format!("`{}` has no norm that could be breached", path.first.text);
            return self.refuse(Diagnostic::error(Code::WrongKind, span, message));
        }
        Some(place)
    }

    fn triggering_event(&mut self, path: &Path) -> Option<Event> {
        let declared = self.declared;
        let name = &path.first.text;
        let is_event = match &path.second {
            Some(_) => self.is_party_or_role(&path.first),
            None => declared.events.find(name).is_some() || declared.actions.find(name).is_some(),
        };
        if is_event {
            return self.event(path);
        }
        let written = path.second.as_ref().map_or(name.to_string(), |second| format!("{name}.{}", second.text));
        let help = match self.named(&path.first).map(|place| place.kind) {
            Some(PlaceKind::Period | PlaceKind::Clause) => format!("write `{written} starts` or `{written} ends`"),
            Some(PlaceKind::Rule | PlaceKind::Section(_)) => format!("write `{name} is breached`, or name an action"),
            None if declared.facts.find(name).is_some() => format!("test a fact with `if {name}` or `while {name}`"),
            None => return self.event(path),
        };
        let message = format!("`{written}` is not something that happens");
        self.refuse(Diagnostic::error(Code::WrongKind, path.span(), message).help(help))
    }

    /// `month`, `quarter` or `year`, unless the contract has its own item of that name.
    fn calendar_period(&mut self, path: &Path) -> Option<CalendarPeriod> {
        let period = CalendarPeriod::ALL.into_iter().find(|period| period.word() == path.first.text)?;
        if path.second.is_none() && self.named(&path.first).is_none() { Some(period) } else { None }
    }

    /// What can start and end: a period, or a state of a clause.
    fn signalling_place(&mut self, path: &Path) -> Option<Place> {
        let kind = if path.second.is_some() { NameKind::Place } else { NameKind::Period };
        let place = self.find_place(&path.first, kind)?;
        let part = match (place.kind, &path.second) {
            (PlaceKind::Period, None) => Part::Whole,
            (PlaceKind::Clause, Some(state)) => Part::State(self.state(&path.first, place, state)?),
            _ => {
                let message = "only a period, or a state written as `clause.state`, starts and ends";
                return self.refuse(Diagnostic::error(Code::WrongKind, path.span(), message));
            }
        };
        Some(place_of(&path.first, part))
    }
}
