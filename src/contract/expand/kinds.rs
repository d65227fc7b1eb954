//! Kinds: which instance a test means, and what `any` ranges over.

use super::{Expander, Expansion};
use crate::automata::KindId;
use crate::contract::Declarations;
use crate::contract::resolved::{ProvisoKind, Test};
use crate::contract::source_map::Meaning;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::wording;

impl Expander<'_> {
    /// Notes that a test reads the thing that is written `name`, and refuses that unless it is clear whose is meant.
    pub(super) fn read(
        &mut self,
        kind: Option<KindId>,
        name: impl FnOnce() -> String,
        meaning: impl FnOnce() -> Meaning,
    ) {
        let Some(kind) = kind else { return };
        if let Some(quantified) = &mut self.quantified {
            quantified.push(kind);
        } else if self.kind != Some(kind) {
            let (name, kind) = (name(), self.declared.kind_name(kind));
            let message = format!("each {kind} has its own `{name}`, and this test does not say which it means");
            let mut help = format!("to ask whether it holds for some {kind}, put the test under `any`");
            if self.item.is_some() && self.kind.is_none() {
                help += &format!(
                    "; to ask it of one at a time, add `for each {kind}` after the name of this rule, period or section"
                );
            }
            self.refuse(Diagnostic::error(Code::WrongKind, self.span_of_mention(&meaning()), message).help(help));
        }
    }

    fn span_of_mention(&self, meaning: &Meaning) -> Span {
        let Some(item) = self.item else { return self.span };
        let in_section = || self.declared.section_of(item)?.mention(meaning);
        item.mention(meaning).or_else(in_section).unwrap_or(item.name_span())
    }

    /// Writes out `any inner`, for the roles and then for the instances.
    pub(super) fn any(&mut self, inner: &Test) -> Test {
        let outer = self.quantified.replace(Vec::new());
        let test = Test::any(self.for_each_casting(|expander| expander.test(inner)));
        let mut kinds = std::mem::replace(&mut self.quantified, outer).unwrap_or_default();
        if kinds.is_empty() {
            kinds = self.declared.kinds_in_test(&test);
        }
        kinds.sort_unstable();
        kinds.dedup();
        match kinds[..] {
            [] => test,
            [kind] => Test::AnyInstance(kind, Box::new(test)),
            _ => {
                let names =
                    wording::list(kinds.iter().map(|&kind| format!("`{}`", self.declared.kind_name(kind))), "and");
                let message = format!("one `any` ranges over one kind, and this test is about {names}");
                let help = "give each kind its own, as in `any overdue and any unanswered`";
                self.refuse(Diagnostic::error(Code::WrongKind, self.span_of(""), message).help(help));
                Test::TRUE
            }
        }
    }

    /// A deadline has one date, so it must be that of the rule's own instance.
    pub(super) fn refuse_date_of_another(&mut self, length: &crate::contract::resolved::Length) {
        let crate::automata::Length::Date(date) = length.value else { return };
        let Some(kind) = self.declared.kind_of_fact(date.fact).filter(|&kind| Some(kind) != self.kind) else { return };
        let (name, kind) = (&self.declared.facts[date.fact.index()].name, self.declared.kind_name(kind));
        let message = format!("each {kind} has its own `{name}`, and this deadline does not say which it means");
        let span = self.item.map_or(self.span, |item| item.span_of(length.site));
        let help = format!("add `for each {kind}` after the name of this rule, or of its section");
        self.refuse(Diagnostic::error(Code::WrongKind, span, message).help(help));
    }
}

/// Gives the prohibition that an `only` implies the kind of its action, and refuses it if its provisos need another.
pub(super) fn follow_action(declared: &Declarations, ban: &mut Expansion, errors: &mut Vec<Diagnostic>) {
    let norm = ban.provision.norms().next().expect("it has its prohibition");
    let own = declared.event_kinds.of(norm.events[0]);
    let Some(kind) = std::mem::replace(&mut ban.kind, own).filter(|&kind| Some(kind) != own) else { return };
    let reads_kind = norm.provisos.iter().any(|proviso| match &proviso.kind {
        ProvisoKind::While(test) | ProvisoKind::Unless(test) => declared.kinds_in_test(test).contains(&kind),
        _ => false,
    });
    if reads_kind {
        let (action, kind) = (declared.action(norm.events[0]), declared.kind_name(kind));
        let message = format!(
            "`only` forbids `{action}` for the whole contract, but its section's provisos are about one {kind}"
        );
        let help = "move this rule out of the section, and give it `for each` and those provisos itself";
        errors
            .push(Diagnostic::error(Code::WrongKind, declared.items[ban.item].span_of(norm.site), message).help(help));
        ban.is_broken = true;
    }
}
