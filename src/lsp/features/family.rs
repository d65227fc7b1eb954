//! One name in all the contracts that share it: a master agreement does not know its amendments.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::context::Context;
use crate::contract::Occurrence;
use crate::diagnostic::Span;
use crate::ide::navigation;
use crate::lsp::documents::text::Text;
use crate::lsp::documents::workspace::Workspace;

/// A contract, with what tells its files from those of other contracts.
pub struct Member {
    pub text: Arc<Text>,
    /// By file.
    identities: Vec<Option<PathBuf>>,
}

impl Member {
    fn new(text: Arc<Text>) -> Member {
        let identities = text.snapshot().files().map(|file| text.identity(file)).collect();
        Member { text, identities }
    }

    /// The file and the offset at which `span` starts. They are the same in every contract that has the file.
    pub fn start_of(&self, span: Span) -> (Option<&Path>, usize) {
        (self.identities[span.file.index()].as_deref(), span.start)
    }
}

/// `name` in the document's contract, and then in each other one that reaches a file in which it stands.
pub fn sharing(context: &Context<'_>, name: Occurrence, workspace: &Workspace) -> Vec<(Member, Occurrence)> {
    let own = Member::new(context.revision.text.clone());
    let mut others = Vec::new();
    if own.identities[0].is_some() {
        for text in workspace.contracts(std::slice::from_ref(&own.text.uri), context.session.cancel) {
            // Most files import nothing, which is quicker to see than to parse them.
            if text.positions.text().contains("import") && !text.snapshot().imported.is_empty() {
                others.push(Member::new(text));
            }
        }
        others.retain(|other| other.identities[0] != own.identities[0]);
    }

    let mut family = vec![(own, name)];
    let mut next = 0;
    while let Some((member, name)) = family.get(next) {
        let occurrences = navigation::occurrences_of(member.text.snapshot(), name.symbol);
        let starts: FxHashSet<_> = occurrences.iter().map(|it| member.start_of(it.span)).collect();
        let mut joining = Vec::new();
        for other in std::mem::take(&mut others) {
            let all = &other.text.snapshot().contract.declared.occurrences;
            match all.iter().find(|it| starts.contains(&other.start_of(it.span))).copied() {
                Some(shared) => joining.push((other, shared)),
                None => others.push(other),
            }
        }
        family.extend(joining);
        next += 1;
    }
    family
}
