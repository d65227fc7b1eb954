//! Finds out whether it is termination that keeps a rule from ever being in force.

use super::Snapshot;
use crate::analysis::{self, Answer, Cancelled, Goal, Session, Task};
use crate::automata::NormId;
use crate::diagnostic::{Edit, FileId, Fix};

pub const REASON: &str = "the contract has always terminated before then, and this rule does not survive termination";

/// The edit that writes `surviving`, if a run then has the norm in force.
pub fn revival(snapshot: &Snapshot, norm: NormId, session: &Session<'_>) -> Result<Option<Fix>, Cancelled> {
    let contract = &snapshot.contract;
    let Some(sentence) = contract.sentence_of(norm.automaton).filter(|it| !it.rule.terminated_by.is_empty()) else {
        return Ok(None);
    };
    let edit = Edit { span: sentence.item.span_of(sentence.site).after(), text: ", surviving".into() };
    let edited = snapshot.clone().edited([&edit]);
    if !edited.errors.is_empty() {
        return Ok(None);
    }
    // A proviso adds no automaton before this one, so the norm keeps its number.
    let budget = session.share(Task::Lints, 1);
    let (answers, _) = analysis::settle(&edited.contract.network, &[Goal::InForce(norm)], session, budget)?;
    let title = format!("Let `{}` survive termination", sentence.item.id.name);
    // An imported file may serve other contracts too.
    let edits = if edit.span.file == FileId::MAIN { vec![edit] } else { Vec::new() };
    Ok(if matches!(answers[0], Answer::Reached(_)) { Some(Fix { title, edits }) } else { None })
}
