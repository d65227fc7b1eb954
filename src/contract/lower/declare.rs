//! The first pass: every name that the top level declares, and the automata that each will have.

use std::ops::Range;

use super::amendments::Amendments;
use super::duplicate;
use crate::automata::{AutomatonId, Domain, Fact, FactId};
use crate::contract::{Declarations, FactValues, NamedPlace, Names, Occurrence, PlaceKind, Section, Symbol};
use crate::diagnostic::{Code, Diagnostic, FileId, Span};
use crate::syntax::ast::{self, Labelled, Name, Node, Proviso, Statement};

/// A rule, a period or a clause, or a broken line that was meant for a rule or period.
pub(super) struct Unit<'n> {
    pub node: &'n Node,
    pub automata: Range<AutomatonId>,
    pub section: Option<usize>,
}

#[derive(Default)]
pub(super) struct Outline<'n> {
    /// Its occurrences are the declarations alone.
    pub declared: Declarations,
    pub facts: Vec<Fact>,
    pub units: Vec<Unit<'n>>,
    /// By section: its head, and its provisos.
    pub section_nodes: Vec<(Span, &'n [Proviso])>,
    /// The latest file to have given a title.
    titled: Option<FileId>,
    pub automaton_count: usize,
}

/// `earlier` only says how much room to make.
pub(super) fn outline<'n>(
    items: &[&'n Node],
    amendments: &Amendments<'n>,
    earlier: &Declarations,
    errors: &mut Vec<Diagnostic>,
) -> Outline<'n> {
    let mut outline = Outline::with_room_for(earlier);
    for node in items {
        match &node.statement {
            Statement::Section(name, provisos) => outline.section(node, (name, provisos), amendments, errors),
            _ => outline.item(node, None, errors),
        }
    }
    for &(name, is_constant) in &amendments.replaced {
        let declared = &outline.declared;
        let symbol = match is_constant {
            true => declared.consts.find(&name.text).map(Symbol::Const),
            false => declared.place_names.find(&name.text).map(|index| declared.places[index].symbol()),
        };
        symbol.inspect(|&symbol| outline.mark(name, symbol));
    }
    outline.check_tested_names(errors);
    outline
}

impl<'n> Outline<'n> {
    fn with_room_for(earlier: &Declarations) -> Outline<'n> {
        const SPARE: usize = 16;
        let mut outline = Outline::default();
        outline.units.reserve(earlier.places.len() + SPARE);
        outline.declared.places.reserve(earlier.places.len() + SPARE);
        outline.declared.place_names.reserve(earlier.places.len() + SPARE);
        outline.declared.actions.reserve(earlier.actions.len() + SPARE);
        outline.declared.occurrences.reserve(earlier.occurrences.len() + SPARE);
        outline
    }

    fn item(&mut self, node: &'n Node, section: Option<usize>, errors: &mut Vec<Diagnostic>) {
        let Declarations { title, parties, actions, events, consts, occurrences, .. } = &mut self.declared;
        let mut labelled = |names: &mut Names, written: &[Labelled], symbol: fn(usize) -> Symbol| {
            for Labelled { name, label } in written {
                let (index, _) = names.declare(name, &node.doc);
                occurrences.push(Occurrence { span: name.span, symbol: symbol(index), is_declaration: true });
                if let Some(label) = label.as_ref().filter(|label| !names.set_label(index, &label.value)) {
                    let message = format!("`{}` already has another label", name.text);
                    errors.push(Diagnostic::error(Code::Duplicate, label.span, message));
                }
            }
        };
        match &node.statement {
            // Each file may have a title, and the main file comes last.
            Statement::Title(text) if self.titled != Some(node.head.file) => {
                (*title, self.titled) = (Some(text.value.clone()), Some(node.head.file));
            }
            Statement::Title(text) if title.as_ref() != Some(&text.value) => {
                let error = Diagnostic::error(Code::Duplicate, node.head, "the contract already has a title");
                errors.push(error.help("a file is one contract"));
            }
            Statement::Parties(names) => labelled(parties, names, Symbol::Party),
            Statement::Actions(names) => labelled(actions, names, Symbol::Action),
            Statement::Events(names) => {
                labelled(events, names, Symbol::Event);
                for Labelled { name, .. } in names.iter().filter(|event| event.name.text == "wait") {
                    let message = "an event cannot be named `wait`, which is the step in which nothing happens";
                    errors.push(Diagnostic::error(Code::Duplicate, name.span, message).help("choose another name"));
                }
            }
            Statement::Const(name, _) => {
                let (index, _) = consts.declare(name, &node.doc);
                self.mark(name, Symbol::Const(index));
            }
            Statement::Fact(fact) => self.fact(node, fact, errors),
            Statement::Rule(rule) => {
                self.unit(node, &rule.name, (PlaceKind::Rule, rule.sentences.len()), section, errors)
            }
            Statement::Period(period) => self.unit(node, &period.name, (PlaceKind::Period, 1), section, errors),
            Statement::Clause(name) => self.unit(node, name, (PlaceKind::Clause, 1), section, errors),
            Statement::Broken(broken) if broken.sentences > 0 && node.body.is_none() => {
                self.number(node, broken.sentences.into(), section)
            }
            _ => {}
        }
    }

    fn mark(&mut self, name: &Name, symbol: Symbol) {
        self.declared.occurrences.push(Occurrence { span: name.span, symbol, is_declaration: true });
    }

    fn fact(&mut self, node: &Node, written: &ast::Fact, errors: &mut Vec<Diagnostic>) {
        let (index, is_new) = self.declared.facts.declare(&written.name, &node.doc);
        let id = FactId(index as u32);
        self.mark(&written.name, Symbol::Fact(id));
        let mut listed = Names::default();
        let (domain, values) = match &written.values {
            ast::FactValues::YesOrNo => (Domain::Listed(2), FactValues::YesOrNo),
            ast::FactValues::Number => (Domain::Number, FactValues::Number),
            ast::FactValues::Listed(names) => {
                for name in names {
                    match listed.declare(name, &None) {
                        (value, true) if is_new => self.mark(name, Symbol::Value(id, value)),
                        (_, true) => {}
                        (first, false) => errors.push(duplicate("a value", name, &listed[first])),
                    }
                }
                (Domain::Listed(listed.len() as u32), FactValues::Listed(listed))
            }
        };
        let fact = Fact { domain, is_changing: written.is_changing };
        if is_new {
            self.facts.push(fact);
            return self.declared.fact_values.push(values);
        }
        if !self.declared.fact_values[index].agree(&values) || self.facts[index] != fact {
            errors.push(duplicate("a different fact", &written.name, &self.declared.facts[index]));
        } else if let ast::FactValues::Listed(names) = &written.values {
            names.iter().enumerate().for_each(|(value, name)| self.mark(name, Symbol::Value(id, value)));
        }
    }

    /// Says whether the name is new.
    fn place(&mut self, node: &Node, name: &Name, place: NamedPlace, errors: &mut Vec<Diagnostic>) -> bool {
        let (index, is_new) = self.declared.place_names.declare(name, &node.doc);
        if is_new {
            self.declared.places.push(place);
        } else {
            let what = match self.declared.places[index].kind {
                PlaceKind::Rule | PlaceKind::Clause => "a rule or clause",
                PlaceKind::Period => "a period",
                PlaceKind::Section(_) => "a section",
            };
            let (first, error) =
                (self.declared.place_names[index].span, duplicate(what, name, &self.declared.place_names[index]));
            let help = "to take the place of an imported rule, period or clause, begin the line with `replace`";
            errors.push(if first.file == name.span.file { error } else { error.help(help) });
        }
        self.mark(name, self.declared.places[index].symbol());
        is_new
    }

    fn unit(
        &mut self,
        node: &'n Node,
        name: &Name,
        (kind, count): (PlaceKind, usize),
        section: Option<usize>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let automata = self.automaton_count..self.automaton_count + count;
        if self.place(node, name, NamedPlace { kind, automata }, errors) {
            self.number(node, count, section);
        }
    }

    fn number(&mut self, node: &'n Node, count: usize, section: Option<usize>) {
        self.units.push(Unit { node, automata: self.automaton_count..self.automaton_count + count, section });
        self.automaton_count += count;
    }

    fn section(
        &mut self,
        node: &'n Node,
        (name, provisos): (&Name, &'n [Proviso]),
        amendments: &Amendments<'n>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let (index, first, place) = (self.declared.sections.len(), self.automaton_count, self.declared.places.len());
        let is_new =
            self.place(node, name, NamedPlace { kind: PlaceKind::Section(index), automata: first..first }, errors);
        self.section_nodes.push((node.head, provisos));
        let children = node.children().iter().filter_map(|child| amendments.in_place_of(child));
        children.for_each(|child| self.item(child, Some(index), errors));
        let automata = first..self.automaton_count;
        if is_new {
            self.declared.places[place].automata = automata.clone();
        }
        let name =
            crate::contract::Declared { name: name.text.clone(), span: name.span, doc: node.doc.clone(), label: None };
        self.declared.sections.push(Section { name, automata });
    }

    /// A name alone in a test may be a fact, an event or a period, so those must differ.
    fn check_tested_names(&self, errors: &mut Vec<Diagnostic>) {
        let declared = &self.declared;
        let facts = declared.facts.iter().map(|fact| ("a fact", fact));
        for (kind, first) in facts.chain(declared.events.iter().map(|event| ("an event", event))) {
            let event = declared.events.find(&first.name).map(|index| &declared.events[index]);
            let period =
                declared.place_names.find(&first.name).filter(|&at| declared.places[at].kind == PlaceKind::Period);
            let others = event.into_iter().chain(period.map(|index| &declared.place_names[index]));
            for other in others.filter(|other| other.span != first.span) {
                errors.push(duplicate(kind, &Name { text: other.name.clone(), span: other.span }, first));
            }
        }
    }
}

impl NamedPlace {
    pub fn symbol(&self) -> Symbol {
        match self.kind {
            PlaceKind::Section(index) => Symbol::Section(index),
            PlaceKind::Rule | PlaceKind::Period | PlaceKind::Clause => Symbol::Automaton(self.automata.start),
        }
    }
}
