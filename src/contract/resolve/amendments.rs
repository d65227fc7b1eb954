//! `replace` and `remove`: which statements of all the files make up the contract.

use rustc_hash::FxHashMap;

use crate::contract::{Amendment, Sources};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Name, Node, Statement};

/// What the `replace` and `remove` lines of all files come to.
#[derive(Default)]
pub struct Amendments<'n> {
    /// For a statement, by its head, what stands in its place.
    substitutes: FxHashMap<Span, Option<&'n Node>>,
    /// The names of the statements that were replaced, with whether they are constants.
    pub replaced: Vec<(&'n Name, bool)>,
    pub written: Vec<Amendment>,
}

/// Names of different kinds do not clash.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Const,
    Place,
    Claim,
    Scenario,
    Termination,
}

/// The history of one name.
struct Definition<'n> {
    /// Where it stands among the statements.
    slot: &'n Node,
    /// The statement that has had the last word on it.
    latest: &'n Node,
}

/// Reads the files in order, each after those that it imports.
struct Amending<'n, 'e> {
    amendments: Amendments<'n>,
    definitions: FxHashMap<(Kind, &'n str), Definition<'n>>,
    /// By file: whether the file being read imports it.
    is_imported: Vec<bool>,
    /// Whether some file could not be read. Any name may be declared there.
    lacks_a_file: bool,
    errors: &'e mut Vec<Diagnostic>,
}

fn named(node: &Node) -> Option<(Kind, &Name)> {
    match &node.statement {
        Statement::Const(name, _) => Some((Kind::Const, name)),
        Statement::Rule(rule) => Some((Kind::Place, &rule.name)),
        Statement::Period(period) => Some((Kind::Place, &period.name)),
        Statement::Clause(name) | Statement::Section(name, _) => Some((Kind::Place, name)),
        Statement::Claim(claim) => Some((Kind::Claim, &claim.name)),
        Statement::Scenario(name) => Some((Kind::Scenario, name)),
        Statement::Terminates(word, _) => Some((Kind::Termination, word)),
        _ => None,
    }
}

/// Each statement of the top level or of a section, and whether it is in one.
fn statements(items: &[Node]) -> impl Iterator<Item = (&Node, bool)> {
    items.iter().flat_map(|node| {
        let inner = if let Statement::Section(..) = node.statement { node.children() } else { &[] };
        std::iter::once((node, false)).chain(inner.iter().map(|child| (child, true)))
    })
}

impl<'n> Amendments<'n> {
    pub fn of(sources: &Sources<'n>, errors: &mut Vec<Diagnostic>) -> Amendments<'n> {
        let amends = |(node, _): (&Node, bool)| node.replaces || matches!(node.statement, Statement::Remove(_));
        if !sources.files.iter().any(|(tree, _)| statements(&tree.items).any(amends)) {
            return Amendments::default();
        }
        let mut amending = Amending {
            amendments: Amendments::default(),
            definitions: FxHashMap::default(),
            is_imported: Vec::new(),
            lacks_a_file: errors.iter().any(|error| error.code == Code::Import),
            errors,
        };
        for &file in &sources.graph.order {
            amending.is_imported = sources.graph.reached_from(file);
            amending.is_imported[file.index()] = false;
            let all = || statements(&sources.files[file.index()].0.items);
            all()
                .filter(|&statement| amends(statement))
                .for_each(|(node, in_section)| amending.amend(node, in_section));
            all().filter(|&statement| !amends(statement)).for_each(|(node, _)| amending.define(node));
        }
        amending.amendments
    }

    /// The statements of the top level that stand, those of imported files first.
    pub fn items(&self, sources: &Sources<'n>) -> Vec<&'n Node> {
        let items = sources.graph.order.iter().flat_map(|file| &sources.files[file.index()].0.items);
        items.filter_map(|node| self.in_place_of(node)).collect()
    }

    /// What stands in the place of `node`, if anything does.
    pub fn in_place_of(&self, node: &'n Node) -> Option<&'n Node> {
        if self.substitutes.is_empty() {
            Some(node)
        } else {
            self.substitutes.get(&node.head).copied().unwrap_or(Some(node))
        }
    }
}

impl<'n> Amending<'n, '_> {
    fn define(&mut self, node: &'n Node) {
        let Some((kind, name)) = named(node) else { return };
        let known = self.definitions.get(&(kind, name.text.as_str()));
        match known.map(|known| (&known.slot.statement, &known.latest.statement)) {
            None | Some((_, Statement::Remove(_))) => {
                self.definitions.insert((kind, &name.text), Definition { slot: node, latest: node });
            }
            // The duplicate is reported with the others, unless it is a constant that agrees.
            Some(_) => {}
        }
    }

    fn amend(&mut self, node: &'n Node, in_section: bool) {
        let (kinds, name) = match (&node.statement, named(node)) {
            (Statement::Remove(name), _) => (&[Kind::Place, Kind::Const, Kind::Claim, Kind::Scenario][..], name),
            (_, Some((Kind::Const, name))) => (&[Kind::Const][..], name),
            (_, Some((Kind::Termination, word))) => (&[Kind::Termination][..], word),
            (_, Some((_, name))) => (&[Kind::Place][..], name),
            (_, None) => return,
        };
        let is_removal = |node: &Node| matches!(node.statement, Statement::Remove(_));
        let is_imported = |node: &Node| self.is_imported[node.head.file.index()];
        let mut keys = kinds.iter().map(|&kind| (kind, name.text.as_str()));
        let key =
            keys.find(|key| self.definitions.get(key).is_some_and(|it| is_imported(it.slot) || it.latest.replaces));
        let Some(key @ (kind, _)) = key else { return self.refuse_unknown(node, name) };
        let Definition { slot, latest } = self.definitions[&key];
        if is_removal(latest) && is_removal(node) {
            return;
        }
        if is_removal(latest) || !is_imported(latest) {
            let what = if is_removal(latest) { "removed" } else { "replaced" };
            let error = Diagnostic::error(Code::Import, name.span, format!("`{}` has been {what} already", name.text));
            let help = "only a file that imports the other amendment can change the same name again";
            self.errors.push(error.related(latest.head, format!("{what} here")).help(help));
            self.amendments.substitutes.insert(node.head, None);
            return;
        }
        // A replacement stays in the section of the original, unless it is written in one of its own.
        let is_moved = !is_removal(node) && !in_section;
        self.amendments.substitutes.insert(slot.head, if is_moved { Some(node) } else { None });
        if is_moved {
            self.amendments.substitutes.insert(node.head, None);
        }
        if let Some((_, old_name)) = named(latest)
            && !is_removal(node)
            && kind != Kind::Termination
        {
            self.amendments.replaced.push((old_name, kind == Kind::Const));
        }
        let constant = if kind == Kind::Const { Some(name.text.clone()) } else { None };
        self.amendments.written.push(Amendment { span: name.span, constant, is_removal: is_removal(node) });
        self.definitions.insert(key, Definition { slot: if in_section { node } else { slot }, latest: node });
    }

    fn refuse_unknown(&mut self, node: &Node, name: &Name) {
        if self.lacks_a_file {
            return;
        }
        let verb = if node.replaces { "replace" } else { "remove" };
        let message = format!("there is nothing to {verb}: no imported file has a `{}`", name.text);
        let mut known: Vec<&str> = Vec::new();
        // Each suggestion reads every name, so only errors that will be shown get one.
        if self.errors.len() <= crate::limits::ERRORS_SHOWN {
            known.extend(self.definitions.keys().map(|(_, name)| name));
        }
        known.sort_unstable();
        self.errors.push(match crate::wording::nearest(&name.text, known).filter(|near| *near != name.text) {
            Some(near) => Diagnostic::error(Code::Import, name.span, format!("{message}; did you mean `{near}`?"))
                .replace(format!("Change to `{near}`"), name.span, near),
            None => Diagnostic::error(Code::Import, name.span, message).help(format!(
                "`{verb}` applies to a constant, rule, period or clause of a file that this one imports"
            )),
        });
    }
}
