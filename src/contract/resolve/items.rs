//! Resolves each rule, period, clause and section, unless the version before the edit has the answer.

use std::sync::Arc;

use super::declare::ItemNode;
use super::names::Resolver;
use crate::contract::earlier::Earlier;
use crate::contract::resolved::{Item, ItemId, Provision, Resolution};
use crate::contract::source_map::{Inputs, Meaning, Mention, Offsets, SourceMap};
use crate::contract::{Declarations, Names, Symbol};
use crate::diagnostic::Span;
use crate::syntax::ast::{Node, Statement};

impl Resolver<'_> {
    pub fn items(&mut self, earlier: Option<&Declarations>) -> Vec<Item> {
        let has_same_names = earlier.is_some_and(|earlier| has_same_names(earlier, self.declared));
        let earlier_constants = earlier.map_or(&[][..], |earlier| &earlier.const_values);
        let has_same_constants = earlier_constants == self.declared.const_values;
        let mut earlier = Earlier::new(earlier.map_or(&[], |earlier| &earlier.items), |item: &Item| &item.id);

        let mut items = Vec::with_capacity(self.nodes.len());
        for &ItemNode { node, name, section, kind } in self.nodes {
            let id = ItemId::named(name.map(|name| name.text.clone()).unwrap_or_default());
            let span = node.span();
            let text = xxhash_rust::xxh3::xxh3_128(self.text(own_text(node)).as_bytes());
            let old = if name.is_some() { earlier.find(&id).map(|old| &old.resolution) } else { None };
            let is_changed_constant = |mention: &Mention<Offsets>| match mention.meaning {
                Meaning::Symbol(Symbol::Const(index)) => earlier_constants[index] != self.declared.const_values[index],
                _ => false,
            };
            let resolution = match old {
                Some(old)
                    if has_same_names
                        && old.source.inputs.as_ref().is_some_and(|inputs| self.finds_the_same(inputs, text))
                        && (has_same_constants || !old.source.mentions.iter().any(is_changed_constant)) =>
                {
                    old.clone()
                }
                _ => {
                    let new = self.item(node, name.map_or(node.head, |name| name.span), text);
                    old.filter(|old| ***old == new).cloned().unwrap_or_else(|| Arc::new(new))
                }
            };
            let literals = resolution.source.literals.iter();
            self.found.literals.extend(literals.map(|&(offsets, has_unit)| (offsets.within(span), has_unit)));
            items.push(Item { id, span, doc: node.doc.clone(), section, kind, resolution });
        }
        items
    }

    fn finds_the_same(&self, inputs: &Inputs, text: u128) -> bool {
        let kind_of = |name: &str| self.declared.place_named(name).map(|place| place.kind);
        inputs.text == text && inputs.places.iter().all(|(name, kind)| kind_of(name) == *kind)
    }

    /// `text` is the fingerprint of its text.
    fn item(&mut self, node: &Node, name_span: Span, text: u128) -> Resolution {
        let first_mention = self.found.mentions.len();
        let first_literal = self.found.literals.len();
        let faults = self.found.faults;
        self.current.begin(name_span);
        self.allows_roles = !matches!(node.statement, Statement::Clause(_));
        let provision = match &node.statement {
            Statement::Rule(rule) => Provision::Rule(self.rule(rule)),
            Statement::Period(period) => Provision::Period(self.period(period)),
            Statement::Clause(name) => Provision::Clause(self.clause(node, name)),
            Statement::Section(_, heading) => Provision::Section(self.provisos(&heading.provisos)),
            Statement::Broken(broken) => Provision::Unread { sentences: broken.sentences.into() },
            _ => unreachable!("the outline lists no other statement as an item"),
        };
        self.allows_roles = false;
        let is_section = matches!(provision, Provision::Section(_));
        let is_broken = self.found.faults > faults || (!is_section && node.is_incomplete());

        let span = node.span();
        let relative = |part: Span| Offsets::of(part, span);
        self.found.mentions[first_mention..].sort_by_key(|mention| mention.position);
        let mentions = self.found.mentions.drain(first_mention..).map(|mention| Mention {
            position: relative(mention.position),
            meaning: mention.meaning,
            is_declaration: mention.is_declaration,
        });
        let literals = self.found.literals.drain(first_literal..).map(|(span, has_unit)| (relative(span), has_unit));
        let mut source = SourceMap {
            sites: self.current.sites.drain(..).map(relative).collect(),
            mentions: mentions.collect(),
            literals: literals.collect(),
            inputs: None,
        };
        // An error must be reported in each version, so what has one is resolved each time.
        if !is_broken && !self.current.has_read_another_item {
            source.inputs = Some(Inputs { text, places: self.current.places.drain(..).collect() });
        }
        Resolution { provision: Arc::new(provision), source, is_broken, is_plain: self.current.is_plain }
    }
}

/// The body of a section is made of other items.
fn own_text(node: &Node) -> Span {
    if matches!(node.statement, Statement::Section(..)) { node.head } else { node.span() }
}

/// Whether all names but those of the items are the same, and have the same numbers in both.
fn has_same_names(old: &Declarations, new: &Declarations) -> bool {
    let agree = |old: &Names, new: &Names| old.iter().map(|it| &it.name).eq(new.iter().map(|it| &it.name));
    agree(&old.parties, &new.parties)
        && agree(&old.roles, &new.roles)
        && agree(&old.definition_names, &new.definition_names)
        && old.defines_event == new.defines_event
        && agree(&old.actions, &new.actions)
        && agree(&old.events, &new.events)
        && agree(&old.consts, &new.consts)
        && agree(&old.facts, &new.facts)
        && old.fact_values.iter().zip(&new.fact_values).all(|(old, new)| old.agree(new))
}
