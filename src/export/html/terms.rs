//! The names that the contract declares.

use maud::{Markup, html};

use super::Report;
use super::prose::{called, doc, spaced, spelled_out};
use crate::automata::{Fact, Happening, KindId};
use crate::contract::{Declared, FactValues};
use crate::syntax::ast::Statement;
use crate::wording;

impl Report<'_> {
    pub(super) fn terms(&self) -> Markup {
        let (contract, declared) = (self.contract, &self.contract.declared);
        let fact = |index: usize| {
            let values = match &declared.fact_values[index] {
                FactValues::YesOrNo => "Yes or no".into(),
                FactValues::Number => "A number".into(),
                FactValues::Date => "A date".into(),
                FactValues::Listed(names) => {
                    format!("One of {}", wording::list(names.iter().map(|it| spaced(&it.name)), "or"))
                }
            };
            let life = match contract.network.facts[index] {
                Fact { kind: Some(kind), .. } => format!("It is fixed for each {}.", spaced(declared.kind_name(kind))),
                Fact { is_changing: true, .. } => "It can change.".into(),
                _ => "It is fixed at the start.".into(),
            };
            html! { (values) ". " (life) }
        };
        let length = |index: usize| {
            html! { (contract.spelt_constant(index).map(|length| spelled_out(&length)).unwrap_or_default()) " " (self.amended(declared.consts[index].span)) }
        };
        let role = |index: usize| {
            let parties = declared.role_set_of(index).into_iter().flat_map(|set| &declared.role_sets[set].parties);
            html! { "Stands for each of " (wording::list(parties.map(|&it| called(&declared.parties[it as usize])), "and")) }
        };
        let defined = |index: usize| html! { (self.phrase(&self.english.definition(index).unwrap_or_default())) };
        let kind = |index: usize| {
            let steps = declared.steps_of_kind(KindId(index as u32)).map(called);
            html! { "Each has its own duties and rights. These say which one they are about: " (wording::list(steps, "and")) "." }
        };
        let exclusives: Vec<_> = contract.network.exclusives.iter().filter(|set| set.len() > 1).collect();
        html! {
            (names("Parties", &declared.parties))
            (definitions("Roles", &declared.roles, role))
            (names("Actions", &declared.actions))
            (names("Events that no party controls", &declared.events))
            (definitions("What there can be many of", &declared.kinds, kind))
            (definitions("Facts", &declared.facts, fact))
            (definitions("Defined events and conditions", &declared.definition_names, defined))
            @if !declared.once.is_empty() {
                h3 { "What happens at most once" }
                @for once in &declared.once { p { (self.phrase(&self.english.event(once.norm.events[0]))) } }
            }
            (definitions("Lengths of time", &declared.consts, length))
            @if !exclusives.is_empty() {
                h3 { "Acts that exclude one another" }
                @for set in exclusives {
                    p {
                        "No two of these can happen at the same time: "
                        @for (index, &event) in set.iter().enumerate() {
                            @if index > 0 { "; " } (self.happening(Happening::Event(event)))
                        }
                        "."
                    }
                }
            }
            (self.calendar())
        }
    }

    fn calendar(&self) -> Markup {
        let items = self.contract.declared.imports.order.iter().flat_map(|&file| &self.snapshot.tree_of(file).items);
        let blocks = items.filter(|node| node.statement == Statement::Calendar);
        let lines: Vec<&str> =
            blocks.flat_map(|block| block.children()).map(|line| self.snapshot.source(line.head)).collect();
        html! {
            @if self.contract.network.is_dated() || !lines.is_empty() {
                h3 { "Calendar" }
                @if !lines.is_empty() { ul { @for line in &lines { li { (line) } } } }
                p {
                    @if lines.is_empty() { "Days" } @else { "Where that is silent, days" }
                    " are counted in UTC, the weekend is Saturday and Sunday, business hours are 09:00 to 17:00, "
                    "and there are no holidays."
                }
            }
        }
    }
}

/// Those with nothing to explain share one line.
fn names(heading: &str, names: &[Declared]) -> Markup {
    let (explained, bare): (Vec<&Declared>, Vec<&Declared>) = names.iter().partition(|name| name.doc.is_some());
    html! {
        @if !names.is_empty() { h3 { (heading) } }
        @if !explained.is_empty() {
            dl {
                // One comment serves all the names on its line.
                @for alike in explained.chunk_by(|first, second| first.doc == second.doc) {
                    div { dt { (listed(alike)) } dd { (doc(alike[0].doc.as_deref())) } }
                }
            }
        }
        @if !bare.is_empty() { p.names { (listed(&bare)) } }
    }
}

fn listed(names: &[&Declared]) -> Markup {
    html! { @for (index, name) in names.iter().enumerate() { @if index > 0 { " · " } bdi { (called(name)) } } }
}

fn definitions(heading: &str, names: &[Declared], meaning: impl Fn(usize) -> Markup) -> Markup {
    html! {
        @if !names.is_empty() {
            h3 { (heading) }
            dl {
                @for (index, name) in names.iter().enumerate() {
                    div { dt { bdi { (called(name)) } } dd { (doc(name.doc.as_deref())) p { (meaning(index)) } } }
                }
            }
        }
    }
}
