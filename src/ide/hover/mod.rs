//! What a name, a norm, a transition, a length or a keyword means. It uses what is known and never searches for more.

mod names;
mod norm_sets;
#[cfg(test)]
mod tests;
mod words;

use super::prose::Prose;
use crate::analysis::{Cancelled, Session};
use crate::automata::{AutomatonId, NormId, StateId, TransitionId};
use crate::check::Snapshot;
use crate::check::english::{self, English, Reading, Topic};
use crate::check::tally::{Known, is_certain};
use crate::contract::{Origin, Symbol};
use crate::diagnostic::Span;
use crate::wording::list;

/// The longest list that a hover spells out.
const LISTED: usize = 12;

struct Writer<'a> {
    snapshot: &'a Snapshot,
    english: English<'a>,
    known: Known<'a>,
    session: &'a Session<'a>,
    prose: Prose,
}

pub fn find(
    snapshot: &Snapshot,
    known: Known<'_>,
    offset: usize,
    session: &Session<'_>,
) -> Result<Option<(Span, Prose)>, Cancelled> {
    if !snapshot.is_in_rules(offset) {
        return Ok(None);
    }
    let contract = &snapshot.contract;
    let cursor = Span::empty(offset);
    let mut writer = Writer { snapshot, english: English::new(contract), known, session, prose: Prose::default() };
    let name = super::names::at(snapshot, offset);
    let mut span = match name {
        Some(name) => writer.symbol(name.symbol).map(|()| Some(name.span))?,
        None => writer.word(offset),
    };
    // The names in a norm or a transition are most of it, so they carry its reading too.
    let around: Vec<(AutomatonId, &Origin)> = contract.written().filter(|it| it.1.span.touches(cursor)).collect();
    let norm = around.iter().find_map(|&(automaton, origin)| {
        Some(NormId { automaton, index: origin.norms.iter().position(|norm| norm.span.touches(cursor))? })
    });
    if let Some(norm) = norm {
        writer.norm(norm);
        span = span.or(Some(contract.norm(norm).span));
    } else if let Some(&(id, origin)) = around.first() {
        let head = |state: StateId| origin.states[state].span.to(origin.states[state].name_span);
        if let Some(line) = transition_at(origin, cursor) {
            writer.transition(id, line);
            span = span.or(Some(origin.states[line.state].transitions[line.index].span));
        } else if name.is_none() && (!origin.is_clause() || offset < origin.name_span.start) {
            writer.symbol(Symbol::Automaton(id))?;
            span = span.or(Some(if origin.is_clause() { origin.span.to(origin.name_span) } else { origin.span }));
        } else if let Some(state) =
            (0..origin.states.len()).find(|&state| name.is_none() && head(state).touches(cursor))
        {
            writer.symbol(Symbol::State(id, state))?;
            span = span.or(Some(head(state)));
        }
    } else if let Some(termination) = contract.declared.termination.as_ref().filter(|it| it.span.touches(cursor)) {
        let reading = writer.english.termination().unwrap_or_default();
        writer.prose.paragraph().words(reading.to_string());
        span = span.or(Some(termination.span));
    } else if let Some(index) = contract.declared.claims.iter().position(|it| name.is_none() && it.span.touches(cursor))
    {
        writer.symbol(Symbol::Claim(index))?;
        span = span.or(Some(contract.declared.claims[index].span));
    }
    Ok(span.map(|span| (span, writer.prose)))
}

fn transition_at(origin: &Origin, cursor: Span) -> Option<TransitionId> {
    origin.states.iter().enumerate().filter(|_| origin.is_clause()).find_map(|(state, written)| {
        Some(TransitionId { state, index: written.transitions.iter().position(|line| line.span.touches(cursor))? })
    })
}

impl Writer<'_> {
    fn heading(&mut self, kind: &str, name: &str, doc: Option<&str>) -> &mut Prose {
        self.prose.paragraph().strong(kind).words(format!(" `{name}`")).documentation(doc)
    }

    /// What it says and means, and then a paragraph for each other topic.
    fn reading(&mut self, reading: &Reading) {
        self.prose.paragraph().words(reading.main.to_string());
        if let Some(meaning) = reading.on(Topic::Meaning) {
            self.prose.words(format!(" {meaning}"));
        }
        for paragraph in [Topic::Suspension, Topic::Priority, Topic::Breach].into_iter().filter_map(|it| reading.on(it))
        {
            self.prose.paragraph().words(paragraph.to_string());
        }
    }

    fn norm(&mut self, id: NormId) {
        let norm = self.snapshot.contract.norm(id);
        self.heading(english::kind(norm.modality), norm.text, norm.origin.doc.as_deref());
        self.reading(&self.english.norm(id));
        if self.conflicts(id) {
            self.prose.paragraph().words("It ");
            self.conflict_notes(id, None);
            self.prose.words(".");
        }
    }

    fn transition(&mut self, clause: AutomatonId, id: TransitionId) {
        let contract = &self.snapshot.contract;
        let line = contract.network[clause].transition(id);
        let states = &contract.origins[clause].states;
        let kind = if line.is_timeout() { "timeout" } else { "transition" };
        let name = format!("{} -> {}", states[id.state].name, states[line.target].name);
        self.heading(kind, &name, states[id.state].transitions[id.index].doc.as_deref());
        self.prose.paragraph().words(self.english.transition(clause, id).to_string());
    }

    fn conflicts(&self, id: NormId) -> bool {
        self.known.conflicts.iter().any(|conflict| conflict.norms.contains(&id))
    }

    /// "conflicts with `A may b` (`rule`)", for each conflict of the norm. `here` is the state being described.
    fn conflict_notes(&mut self, id: NormId, here: Option<StateId>) {
        const NOTED: usize = 4;
        let contract = &self.snapshot.contract;
        let conflicts = self.known.conflicts;
        let clause = &contract.origins[id.automaton];
        let own: Vec<_> = conflicts.iter().filter(|conflict| conflict.norms.contains(&id)).collect();
        for (rank, conflict) in own.iter().take(NOTED).enumerate() {
            let side = usize::from(conflict.norms[1] == id);
            let other = conflict.norms[1 - side];
            let meeting = conflict.states[side];
            self.prose.words(if rank == 0 { "" } else { "; " });
            self.prose.strong(if is_certain(self.snapshot, conflict) { "conflicts" } else { "may conflict" });
            if clause.is_clause() && here != Some(meeting) {
                self.prose.words(format!(" in `{}`", clause.states[meeting].name));
            }
            self.prose.words(format!(" with `{}`", contract.norm(other).text));
            if other.automaton != id.automaton {
                self.prose.words(format!(" of `{}`", contract.place_text(other)));
            }
            if let Some(allow) = crate::check::conflict::allowed(contract, conflict) {
                self.prose.words(" (accepted: ").quote(&allow.reason).words(")");
            }
        }
        if own.len() > NOTED {
            self.prose.words(format!("; and {} more", own.len() - NOTED));
        }
    }

    /// Says why a conflict may be missing.
    fn caveat(&mut self, id: AutomatonId) {
        let caveat = match self.known {
            _ if self.snapshot.contract.network[id].is_broken => {
                "This has errors, so it is not checked for conflicts, and something may be missing."
            }
            Known { is_refused: true, .. } => "The contract is not checked for conflicts.",
            Known { is_checking: true, .. } => "Still checking for conflicts.",
            _ => return,
        };
        self.prose.paragraph().words(caveat);
    }
}

/// "a, b and c", or the first few and how many more.
fn abridged(items: impl ExactSizeIterator<Item = String>) -> String {
    let hidden = items.len().saturating_sub(LISTED);
    list(items.take(LISTED).chain((hidden > 0).then(|| format!("{hidden} more"))), "and")
}
