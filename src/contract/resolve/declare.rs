//! The first pass: every name that the top level declares, and the list of items.

use std::sync::Arc;

use super::amendments::Amendments;
use super::duplicate;
use crate::automata::{Domain, Fact, FactId, KindId};
use crate::contract::source_map::{Meaning, Mention};
use crate::contract::{Declarations, Declared, FactValues, NamedPlace, Names, PlaceKind, Section, Symbol};
use crate::diagnostic::{Code, Diagnostic, FileId, Span};
use crate::syntax::ast::{self, Labelled, Name, Node, Statement, Text};

/// The statement of a rule, period, clause or section, or a broken line that was meant for a rule or period.
#[derive(Clone, Copy)]
pub(super) struct ItemNode<'n> {
    pub node: &'n Node,
    /// A broken line has none.
    pub name: Option<&'n Name>,
    pub section: Option<usize>,
    pub kind: Option<KindId>,
}

#[derive(Default)]
pub(super) struct Outline<'n> {
    /// It has the names and the sections, and no items yet.
    pub declared: Declarations,
    pub facts: Vec<Fact>,
    /// By item. A section comes just before its members.
    pub nodes: Vec<ItemNode<'n>>,
    /// The declarations, apart from the first of each item.
    pub mentions: Vec<Mention<Span>>,
    /// The latest file to have given a title.
    titled: Option<FileId>,
    /// The kind of the latest section.
    section_kind: Option<KindId>,
    pub errors: Vec<Diagnostic>,
}

/// `earlier` only says how much room to make.
pub(super) fn outline<'n>(
    statements: &[&'n Node],
    amendments: &Amendments<'n>,
    earlier: Option<&Declarations>,
    errors: &mut Vec<Diagnostic>,
) -> Outline<'n> {
    let mut outline = earlier.map(Outline::with_room_for).unwrap_or_default();
    outline.declare_kinds(statements);
    for node in statements {
        match &node.statement {
            Statement::Section(name, heading) => outline.section(node, name, heading, amendments),
            _ => outline.statement(node, None),
        }
    }
    for &(name, is_constant) in &amendments.replaced {
        if !is_constant {
            outline.mark(name, Meaning::Place(name.text.clone()));
        } else if let Some(index) = outline.declared.consts.find(&name.text) {
            outline.mark(name, Symbol::Const(index));
        }
    }
    outline.check_tested_names();
    Arc::make_mut(&mut outline.declared.event_kinds).names =
        outline.declared.kinds.iter().map(|kind| kind.name.clone()).collect();
    errors.append(&mut outline.errors);
    outline
}

impl<'n> Outline<'n> {
    fn with_room_for(earlier: &Declarations) -> Outline<'n> {
        const SPARE: usize = 16;
        let mut outline = Outline::default();
        outline.nodes.reserve(earlier.items.len() + SPARE);
        outline.mentions.reserve(earlier.actions.len() + earlier.parties.len() + SPARE);
        outline.declared.places.reserve(earlier.places.len() + SPARE);
        outline.declared.place_names.reserve(earlier.places.len() + SPARE);
        outline.declared.actions.reserve(earlier.actions.len() + SPARE);
        outline
    }

    fn statement(&mut self, node: &'n Node, section: Option<usize>) {
        match &node.statement {
            Statement::Title(text) => self.title(node, text),
            Statement::Parties(names) => self.labelled(node, names, |declared| &mut declared.parties, Symbol::Party),
            Statement::Actions(names) => {
                self.labelled(node, names, |declared| &mut declared.actions, Symbol::Action);
                self.assign_kinds(names, true);
            }
            Statement::Events(names) => {
                self.labelled(node, names, |declared| &mut declared.events, Symbol::Event);
                self.assign_kinds(names, false);
                for Labelled { name, .. } in names.iter().filter(|event| event.name.text == "wait") {
                    let message = "an event cannot be named `wait`, which is the step in which nothing happens";
                    self.errors
                        .push(Diagnostic::error(Code::Duplicate, name.span, message).help("choose another name"));
                }
            }
            Statement::Const(name, _) => {
                let (index, _) = self.declared.consts.declare(name, &node.doc);
                self.mark(name, Symbol::Const(index));
            }
            Statement::Roles(roles) => roles.names.iter().for_each(|name| self.role(node, name)),
            Statement::NamedEvent(name, _) => self.definition(node, name, true),
            Statement::NamedTest(name, _) => self.definition(node, name, false),
            Statement::Fact(fact) => {
                let kind = self.kind(fact.each.as_deref());
                if let Some(each) = fact.each.as_ref().filter(|_| fact.is_changing) {
                    let error = Diagnostic::error(
                        Code::WrongKind,
                        each.span,
                        "a fact of a kind is fixed, and cannot be `changing`",
                    );
                    self.errors.push(error.help(
                        "for what changes, write a `period` with `for each`, and the events that start and end it",
                    ));
                }
                fact.names.iter().for_each(|name| self.fact(node, name, fact, kind));
            }
            Statement::Rule(rule) => {
                self.item(node, &rule.name, rule.label.as_deref(), rule.each.as_deref(), PlaceKind::Rule, section)
            }
            Statement::Period(period) => self.item(
                node,
                &period.name,
                period.label.as_deref(),
                period.each.as_deref(),
                PlaceKind::Period,
                section,
            ),
            Statement::Clause(name) => self.item(node, name, None, None, PlaceKind::Clause, section),
            Statement::Broken(broken) if broken.sentences > 0 && node.body.is_none() => {
                self.nodes.push(ItemNode { node, name: None, section, kind: None });
            }
            _ => {}
        }
    }

    fn mark(&mut self, name: &Name, meaning: impl Into<Meaning>) {
        self.mentions.push(Mention { position: name.span, meaning: meaning.into(), is_declaration: true });
    }

    /// Each file may have a title. That of the main file counts, since it comes last.
    fn title(&mut self, node: &Node, text: &Text) {
        if self.titled != Some(node.head.file) {
            self.declared.title = Some(text.value.clone());
            self.titled = Some(node.head.file);
        } else if self.declared.title.as_ref() != Some(&text.value) {
            let error = Diagnostic::error(Code::Duplicate, node.head, "the contract already has a title");
            self.errors.push(error.help("a file is one contract"));
        }
    }

    fn labelled(
        &mut self,
        node: &Node,
        written: &[Labelled],
        names_in: fn(&mut Declarations) -> &mut Names,
        symbol: fn(usize) -> Symbol,
    ) {
        for Labelled { name, label, .. } in written {
            let names = names_in(&mut self.declared);
            let (index, _) = names.declare(name, &node.doc);
            if let Some(label) = label
                && !names.set_label(index, &label.value)
            {
                let message = format!("`{}` already has another label", name.text);
                self.errors.push(Diagnostic::error(Code::Duplicate, label.span, message));
            }
            self.mark(name, symbol(index));
        }
    }

    fn role(&mut self, node: &Node, name: &Name) {
        let (index, is_new) = self.declared.roles.declare(name, &node.doc);
        if !is_new {
            self.errors.push(duplicate("a role", name, &self.declared.roles[index]));
        }
        self.mark(name, Symbol::Role(index));
    }

    fn definition(&mut self, node: &Node, name: &Name, is_event: bool) {
        let (index, is_new) = self.declared.definition_names.declare(name, &node.doc);
        if is_new {
            self.declared.defines_event.push(is_event);
        } else {
            self.errors.push(duplicate("an event or a condition", name, &self.declared.definition_names[index]));
        }
        self.mark(name, Symbol::Definition(index));
    }

    /// A fact may be declared again, if it is declared the same.
    fn fact(&mut self, node: &Node, name: &Name, written: &ast::Fact, kind: Option<KindId>) {
        let (index, is_new) = self.declared.facts.declare(name, &node.doc);
        let id = FactId(index as u32);
        self.mark(name, Symbol::Fact(id));
        let mut value_names = Vec::new();
        let (domain, values) = match &written.values {
            ast::FactValues::YesOrNo => (Domain::Listed(2), FactValues::YesOrNo),
            ast::FactValues::Number => (Domain::Number, FactValues::Number),
            ast::FactValues::Date => {
                if written.is_changing {
                    let error =
                        Diagnostic::error(Code::WrongKind, name.span, "a date is fixed, and cannot be `changing`");
                    self.errors.push(
                        error.help("for a deadline that can move, write `by` and the event that brings it about"),
                    );
                }
                (Domain::Date, FactValues::Date)
            }
            ast::FactValues::Listed(names) => {
                let mut listed = Names::default();
                for name in names {
                    match listed.declare(name, &None) {
                        (_, true) => value_names.push(name),
                        (first, false) => self.errors.push(duplicate("a value", name, &listed[first])),
                    }
                }
                (Domain::Listed(listed.len() as u32), FactValues::Listed(listed))
            }
        };
        let fact = Fact { domain, is_changing: written.is_changing, kind };
        if is_new {
            self.facts.push(fact);
            self.declared.fact_kinds.push(kind);
            self.declared.fact_values.push(values);
        } else if !self.declared.fact_values[index].agree(&values) || self.facts[index] != fact {
            self.errors.push(duplicate("a different fact", name, &self.declared.facts[index]));
            return;
        }
        for (value, name) in value_names.into_iter().enumerate() {
            self.mark(name, Symbol::Value(id, value));
        }
    }

    /// Declares the name of the next item, and says whether it is new.
    fn place(&mut self, node: &Node, name: &Name, label: Option<&Text>, kind: PlaceKind) -> bool {
        let (index, is_new) = self.declared.place_names.declare(name, &node.doc);
        if is_new {
            self.declared.places.push(NamedPlace { kind, item: self.nodes.len(), automata: 0..0 });
            if let Some(label) = label {
                self.declared.place_names.set_label(index, &label.value);
            }
            return true;
        }
        let what = match self.declared.places[index].kind {
            PlaceKind::Rule | PlaceKind::Clause => "a rule or clause",
            PlaceKind::Period => "a period",
            PlaceKind::Section(_) => "a section",
        };
        let first = &self.declared.place_names[index];
        let mut error = duplicate(what, name, first);
        if first.span.file != name.span.file {
            error =
                error.help("to take the place of an imported rule, period or clause, begin the line with `replace`");
        }
        self.errors.push(error);
        self.mark(name, Meaning::Place(name.text.clone()));
        false
    }

    fn item(
        &mut self,
        node: &'n Node,
        name: &'n Name,
        label: Option<&Text>,
        each: Option<&ast::Each>,
        place: PlaceKind,
        section: Option<usize>,
    ) {
        let kind = self.kind_of_item(each, section.and(self.section_kind));
        if self.place(node, name, label, place) {
            self.nodes.push(ItemNode { node, name: Some(name), section, kind });
        }
    }

    /// A section whose name is taken is kept all the same, for the sake of its members.
    fn section(&mut self, node: &'n Node, name: &'n Name, heading: &ast::Heading, amendments: &Amendments<'n>) {
        let label = heading.label.as_deref();
        self.section_kind = self.kind(heading.each.as_deref());
        let index = self.declared.sections.len();
        let item = self.nodes.len();
        self.place(node, name, label, PlaceKind::Section(index));
        self.nodes.push(ItemNode { node, name: Some(name), section: None, kind: self.section_kind });
        for child in node.children().iter().filter_map(|child| amendments.in_place_of(child)) {
            self.statement(child, Some(index));
        }
        let name = Declared {
            name: name.text.clone(),
            span: name.span,
            doc: node.doc.clone(),
            label: label.map(|label| label.value.as_str().into()),
        };
        self.declared.sections.push(Section { name, item, members: item + 1..self.nodes.len(), automata: 0..0 });
    }

    /// A name alone in a test may be a fact, an event, a condition or a period, so those must differ. A role stands where
    /// a party does.
    fn check_tested_names(&mut self) {
        let declared = &self.declared;
        let facts = declared.facts.iter().map(|fact| ("a fact", fact));
        let events = declared.events.iter().map(|event| ("an event", event));
        for (kind, first) in facts.chain(events) {
            let definition = declared.definition_names.find(&first.name).map(|index| &declared.definition_names[index]);
            let event = declared.events.find(&first.name).map(|index| &declared.events[index]);
            let period =
                declared.place_names.find(&first.name).filter(|&at| declared.places[at].kind == PlaceKind::Period);
            let others = event.into_iter().chain(definition).chain(period.map(|index| &declared.place_names[index]));
            for other in others.filter(|other| other.span != first.span) {
                self.errors.push(duplicate(kind, &Name { text: other.name.clone(), span: other.span }, first));
            }
        }
        let name_of = |declared: &Declared| Name { text: declared.name.clone(), span: declared.span };
        for definition in declared.definition_names.iter() {
            if let Some(index) = declared.place_names.find(&definition.name)
                && declared.places[index].kind == PlaceKind::Period
            {
                self.errors.push(duplicate("a period", &name_of(definition), &declared.place_names[index]));
            }
        }
        for role in declared.roles.iter() {
            if let Some(party) = declared.parties.find(&role.name) {
                self.errors.push(duplicate("a party", &name_of(role), &declared.parties[party]));
            }
        }
    }
}
