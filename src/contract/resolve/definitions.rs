//! Resolves the statements that hold for the whole contract and are no items: named events and conditions, roles,
//! `once` and `terminates on`.

use super::names::{NameKind, Resolver};
use super::references::DateMeans;
use super::sentences::one_line;
use crate::automata::{Event, Modality};
use crate::contract::resolved::{Definition, Norm, Once, RoleSet, Termination, Trigger};
use crate::contract::{Declarations, Symbol};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, Name, Node, Statement};

/// What those statements say. Whatever has an error is left out, or is marked.
#[derive(Default)]
pub(super) struct Definitions {
    definitions: Vec<Definition>,
    role_sets: Vec<RoleSet>,
    once: Vec<Once>,
    termination: Option<Termination>,
}

impl Definitions {
    pub fn add_to(self, declared: &mut Declarations) {
        declared.definitions = self.definitions;
        declared.role_sets = self.role_sets;
        declared.once = self.once;
        declared.termination = self.termination;
    }
}

impl Resolver<'_> {
    pub fn definitions(&mut self, statements: &[&Node]) -> Definitions {
        let mut found = Definitions::default();
        self.allows_roles = true;
        for node in statements {
            let faults = self.found.faults;
            match &node.statement {
                Statement::NamedEvent(name, triggers) if self.is_next_definition(name, &found) => {
                    let triggers = self.triggers(triggers, DateMeans::ItsEnd).list;
                    let is_sound = self.found.faults == faults;
                    found.definitions.push(if is_sound { Definition::Event(triggers) } else { Definition::Broken });
                }
                Statement::NamedTest(name, test) if self.is_next_definition(name, &found) => {
                    found
                        .definitions
                        .push(self.condition(test, None).map_or(Definition::Broken, Definition::Condition));
                }
                Statement::Roles(roles) => found.role_sets.extend(self.role_set(roles)),
                Statement::Once(paths) => {
                    for path in paths {
                        found.once.extend(self.event(path).map(|event| self.once(event, path)));
                    }
                }
                Statement::Terminates(_, triggers) => {
                    let triggers = self.triggers(triggers, DateMeans::ItsEnd).list;
                    let is_broken = self.found.faults > faults;
                    self.terminate(&mut found, triggers, is_broken, node);
                }
                _ => {}
            }
        }
        self.allows_roles = false;
        found
    }

    /// A name that is defined twice has been reported, and means what it meant first.
    fn is_next_definition(&self, name: &Name, found: &Definitions) -> bool {
        self.declared.definition_names.get(found.definitions.len()).is_some_and(|next| next.span == name.span)
    }

    /// Nothing if its names are taken. With fewer than two parties that resolve, it has no copies.
    fn role_set(&mut self, written: &ast::Roles) -> Option<RoleSet> {
        let mut parties = Vec::new();
        for name in &written.parties {
            let Some(party) = self.find(name, NameKind::Party, &self.declared.parties, Symbol::Party) else { continue };
            if parties.contains(&(party as u32)) {
                let message = format!("`{}` is listed twice among those who can have this role", name.text);
                self.report(Diagnostic::error(Code::Duplicate, name.span, message));
            } else {
                parties.push(party as u32);
            }
        }
        let own =
            |name: &Name| self.declared.roles.find(&name.text).filter(|&at| self.declared.roles[at].span == name.span);
        let roles: Vec<usize> = written.names.iter().filter_map(own).collect();
        if roles.is_empty() { None } else { Some(RoleSet { roles, parties }) }
    }

    fn once(&self, event: Event, path: &ast::Path) -> Once {
        let text = format!("once {}", one_line(self.text(path.span())));
        Once { norm: Norm::plain(Modality::MustNot, event, text.into()), span: path.span() }
    }

    fn terminate(&mut self, found: &mut Definitions, triggers: Vec<Trigger>, is_broken: bool, node: &Node) {
        let Some(first) = &found.termination else {
            found.termination = Some(Termination { triggers, is_broken, span: node.head });
            return;
        };
        let help = if first.span.file == node.head.file {
            "join the ways in which it ends with `or`"
        } else {
            "to take the place of the imported line, begin this one with `replace`"
        };
        let error = Diagnostic::error(Code::Duplicate, node.head, "the contract already says when it terminates");
        self.report(error.related(first.span, "here").help(help));
    }
}
