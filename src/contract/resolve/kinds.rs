//! Declares the kinds, and says which kind each action, event, fact and item belongs to.

use std::sync::Arc;

use super::declare::Outline;
use crate::automata::KindId;
use crate::contract::Symbol;
use crate::contract::source_map::Mention;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{Each, Labelled, Name, Node, Statement};
use crate::wording;

impl Outline<'_> {
    /// A kind exists because some action or event is declared for it.
    pub(super) fn declare_kinds(&mut self, statements: &[&Node]) {
        for node in statements {
            if let Statement::Actions(names) | Statement::Events(names) = &node.statement
                && let Some(each) = &names[0].each
            {
                let (index, is_new) = self.declared.kinds.declare(&each.kind, &None);
                self.mark_kind(&each.kind, index, is_new);
            }
        }
    }

    fn mark_kind(&mut self, name: &Name, index: usize, is_declaration: bool) {
        let meaning = Symbol::Kind(KindId(index as u32)).into();
        self.mentions.push(Mention { position: name.span, meaning, is_declaration });
    }

    /// Notes the kinds of the actions or the events of one line, which have just been declared.
    pub(super) fn assign_kinds(&mut self, names: &[Labelled], are_actions: bool) {
        for Labelled { name, each, .. } in names {
            let declared = &mut self.declared;
            let kind = each.as_ref().and_then(|each| declared.kinds.find(&each.kind.text));
            let kind = kind.map(|index| KindId(index as u32));
            let kinds = Arc::make_mut(&mut declared.event_kinds);
            let (known, all) = if are_actions {
                (&mut kinds.of_actions, &declared.actions)
            } else {
                (&mut kinds.of_events, &declared.events)
            };
            let index = all.find(&name.text).expect("it has been declared");
            if index == known.len() {
                known.push(kind);
            } else if known[index] != kind {
                let message = format!("`{}` is declared again with a different `for each`", name.text);
                let error =
                    Diagnostic::error(Code::Duplicate, name.span, message).related(all[index].span, "the first one");
                self.errors.push(error.help("an action or an event belongs to one kind, or to none"));
            }
        }
    }

    /// One that does not exist is reported, and then added, so that it causes no further errors.
    pub(super) fn kind(&mut self, each: Option<&Each>) -> Option<KindId> {
        let name = &each?.kind;
        let near =
            wording::nearest(&name.text, self.declared.kinds.iter().map(|kind| kind.name.as_str())).map(String::from);
        let (index, is_new) = self.declared.kinds.declare(name, &None);
        if is_new {
            let message = format!("there is no kind `{}`", name.text);
            self.errors.push(match near {
                Some(near) => {
                    Diagnostic::error(Code::UnknownKind, name.span, format!("{message}; did you mean `{near}`?"))
                        .replace(format!("Change to `{near}`"), name.span, near)
                }
                None => Diagnostic::error(Code::UnknownKind, name.span, message)
                    .help(format!("say which actions name one, as in `action open, close for each {}`", name.text)),
            });
        }
        self.mark_kind(name, index, false);
        Some(KindId(index as u32))
    }

    /// The kind of a rule, a period or a clause: its own, or that of its `section`.
    pub(super) fn kind_of_item(&mut self, each: Option<&Each>, section: Option<KindId>) -> Option<KindId> {
        let own = self.kind(each);
        if let (Some(each), Some(section)) = (each, section)
            && own != Some(section)
        {
            let message = format!(
                "its section is for each `{}`, so this cannot be for another kind",
                self.declared.kind_name(section)
            );
            self.errors.push(Diagnostic::error(Code::WrongKind, each.span, message).help("move it out of the section"));
        }
        own.or(section)
    }
}
