//! Places and triggers. They may name what is lowered later, so they are looked up in the tree.

use rustc_hash::FxHashSet;

use super::Lowering;
use super::declare::Unit;
use super::resolve::NameKind;
use crate::automata::{AutomatonId, NormId, StateId, Trigger};
use crate::contract::{Lifecycle, NamedPlace, Place, PlaceKind, Symbol};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, Duty, Name, Node, Path, Statement};

/// The states of a clause as written, each name once.
pub(super) fn states_of(clause: &Node) -> impl Iterator<Item = (&Name, &Node)> {
    let mut seen = FxHashSet::default();
    clause.children().iter().filter_map(move |node| match &node.statement {
        Statement::State { name, .. } if seen.insert(&name.text) => Some((name, node)),
        _ => None,
    })
}

impl<'a> Lowering<'a> {
    /// `automaton` must be one that was written.
    pub fn unit_of(&self, automaton: AutomatonId) -> &'a Unit<'a> {
        &self.units[self.units.partition_point(|unit| unit.automata.end <= automaton)]
    }

    /// Says nothing if there is none.
    pub fn named(&self, name: &Name) -> Option<&'a NamedPlace> {
        let declared = self.resolver.declared;
        Some(&declared.places[declared.place_names.find(&name.text)?])
    }

    pub fn find_place(&mut self, name: &Name, kind: NameKind) -> Option<&'a NamedPlace> {
        let declared = self.resolver.declared;
        let index = self.resolver.find(name, kind, &declared.place_names, |index| declared.places[index].symbol())?;
        Some(&declared.places[index])
    }

    pub fn has_state(&self, clause: AutomatonId, name: &Name) -> bool {
        states_of(self.unit_of(clause).node).any(|(state, _)| state.text == name.text)
    }

    pub fn state(&mut self, clause: AutomatonId, name: &Name) -> Option<StateId> {
        let states = || states_of(self.unit_of(clause).node).map(|(state, _)| state.text.as_str());
        let (found, known) = (states().position(|state| state == name.text), states());
        match found {
            Some(state) => self.resolver.mark(name, Symbol::State(clause, state), false),
            None => self.resolver.unknown(name, NameKind::State, known),
        }
        found
    }

    pub fn place(&mut self, path: &Path) -> Option<Place> {
        let NamedPlace { kind, automata } = self.find_place(&path.first, NameKind::Place)?.clone();
        let state = match (kind, &path.second) {
            (PlaceKind::Period, _) => {
                let message = format!("`{}` is a period, and has no norm", path.first.text);
                let help = format!("to depend on it, write `while {0}` or `unless {0}`", path.first.text);
                return self.resolver.refuse(Diagnostic::error(Code::WrongKind, path.span(), message).help(help));
            }
            (_, None) => None,
            (PlaceKind::Clause, Some(name)) => Some(self.state(automata.start, name)?),
            (PlaceKind::Rule, Some(name)) if name.text == "active" => Some(Lifecycle::ACTIVE),
            (PlaceKind::Rule, Some(name)) if name.text == "idle" => Some(Lifecycle::IDLE),
            (_, Some(name)) => {
                self.resolver.unknown(name, NameKind::State, std::iter::empty());
                return None;
            }
        };
        Some(Place { automata, state })
    }

    /// A norm is lowered only if its party and its actions are declared.
    fn is_lowered(&self, duty: &Duty) -> bool {
        let declared = self.resolver.declared;
        declared.parties.find(&duty.party.text).is_some()
            && duty.actions.iter().all(|action| declared.actions.find(&action.text).is_some())
    }

    pub fn norms_in(&self, place: &Place) -> Vec<NormId> {
        let mut norms = Vec::new();
        for automaton in place.automata.clone() {
            let Unit { node, automata, .. } = self.unit_of(automaton);
            let mut states = Vec::new();
            if let Statement::Rule(rule) = &node.statement
                && self.is_lowered(&rule.sentences[automaton - automata.start].duty)
            {
                states.push(Lifecycle::ACTIVE);
            }
            for (state, (_, body)) in states_of(node).enumerate() {
                let is_norm =
                    |line: &&Node| matches!(&line.statement, Statement::Norm(norm) if self.is_lowered(&norm.duty));
                states.extend(body.children().iter().filter(is_norm).map(|_| state));
            }
            let wanted = states.into_iter().enumerate().filter(|(_, state)| place.state.is_none_or(|it| it == *state));
            norms.extend(wanted.map(|(index, _)| NormId { automaton, index }));
        }
        norms
    }

    /// Those that resolve, each once. `opens` says that they follow `from`, where a date means its beginning.
    pub fn triggers(&mut self, written: &[ast::Trigger], opens: bool) -> Vec<Trigger> {
        let mut triggers = Vec::with_capacity(written.len());
        written.iter().for_each(|trigger| _ = self.trigger(trigger, opens, &mut triggers));
        if triggers.len() > 1 {
            let mut seen = FxHashSet::default();
            triggers.retain(|&trigger| seen.insert(trigger));
        }
        triggers
    }

    pub fn trigger(&mut self, written: &ast::Trigger, opens: bool, triggers: &mut Vec<Trigger>) -> Option<()> {
        match written {
            ast::Trigger::Event(path) => triggers.push(Trigger::Event(self.triggering_event(path)?)),
            ast::Trigger::Date(date) => {
                self.resolver.found.literals.push((date.span, true));
                let day = if opens { date.value.yesterday().unwrap_or(date.value) } else { date.value };
                triggers.push(self.auxiliaries.end_of_day(day, date.span));
            }
            ast::Trigger::Ends(path, span) if let Some(months) = self.calendar_period(path) => {
                self.resolver.found.literals.push((*span, true));
                triggers.push(self.auxiliaries.end_of_months(months, *span));
            }
            ast::Trigger::Starts(path, _) => {
                let (automaton, state) = self.signalling_state(path)?;
                triggers.push(Trigger::Entered(automaton, state));
            }
            ast::Trigger::Ends(path, _) => {
                let (automaton, state) = self.signalling_state(path)?;
                triggers.push(Trigger::Left(automaton, state));
            }
            ast::Trigger::Breached(path, span) => {
                let mut place = self.place(path)?;
                if self.named(&path.first)?.kind == PlaceKind::Rule {
                    place.automata.end = place.automata.start + 1;
                }
                let norms = self.norms_in(&place);
                if norms.is_empty() {
                    let message = format!("`{}` has no norm that could be breached", path.first.text);
                    return self.resolver.refuse(Diagnostic::error(Code::WrongKind, *span, message));
                }
                triggers.extend(norms.into_iter().map(Trigger::Breached));
            }
        }
        Some(())
    }

    fn triggering_event(&mut self, path: &Path) -> Option<crate::automata::Event> {
        let (declared, name) = (self.resolver.declared, &path.first.text);
        let is_event = match &path.second {
            Some(_) => declared.parties.find(name).is_some(),
            None => declared.events.find(name).is_some() || declared.actions.find(name).is_some(),
        };
        let written = path.second.as_ref().map_or(name.to_string(), |second| format!("{name}.{}", second.text));
        let help = match self.named(&path.first).filter(|_| !is_event).map(|place| place.kind) {
            Some(PlaceKind::Period | PlaceKind::Clause) => format!("write `{written} starts` or `{written} ends`"),
            Some(PlaceKind::Rule | PlaceKind::Section(_)) => format!("write `{name} is breached`, or name an action"),
            None if !is_event && declared.facts.find(name).is_some() => {
                format!("test a fact with `if {name}` or `while {name}`")
            }
            None => return self.resolver.event(path),
        };
        let message = format!("`{written}` is not something that happens");
        self.resolver.refuse(Diagnostic::error(Code::WrongKind, path.span(), message).help(help))
    }

    /// How many months `month`, `quarter` or `year` has, unless the contract has its own.
    fn calendar_period(&self, path: &Path) -> Option<u8> {
        let months = [("month", 1), ("quarter", 3), ("year", 12)].into_iter().find(|unit| unit.0 == path.first.text)?.1;
        (path.second.is_none() && self.named(&path.first).is_none()).then_some(months)
    }

    fn signalling_state(&mut self, path: &Path) -> Option<(AutomatonId, StateId)> {
        let kind = if path.second.is_some() { NameKind::Place } else { NameKind::Period };
        let place = self.find_place(&path.first, kind)?;
        match (place.kind, &path.second) {
            (PlaceKind::Period, None) => Some((place.automata.start, Lifecycle::ACTIVE)),
            (PlaceKind::Clause, Some(state)) => Some((place.automata.start, self.state(place.automata.start, state)?)),
            _ => {
                let message = "only a period, or a state written as `clause.state`, starts and ends";
                self.resolver.refuse(Diagnostic::error(Code::WrongKind, path.span(), message))
            }
        }
    }
}
