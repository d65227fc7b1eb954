//! A duty has no deadline, in a contract that gives nearly every duty one.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::automata::Modality;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::outline::{Outline, duties_without_deadline};
use crate::check::queries::{Query, words};
use crate::contract::SentenceRef;
use crate::diagnostic::Code;
use crate::work::Halt;

/// With more duties that have no deadline, or fewer for each that have one, the drafter may well have meant it.
const MOST_EXCEPTIONS: usize = 2;
const TIMED_FOR_EACH: usize = 10;

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let contract = outline.contract;
    let mut exceptions = duties_without_deadline(contract);
    exceptions.retain(|duty| contract.sentence_of(duty.automaton).is_some_and(could_have_deadline));
    if exceptions.is_empty() || exceptions.len() > MOST_EXCEPTIONS {
        return Ok(());
    }
    let mut deadlines: IndexMap<&str, usize, FxBuildHasher> = IndexMap::default();
    let mut timed = 0;
    for sentence in contract.sentences().filter(|sentence| sentence.norm.modality == Modality::Must) {
        let Some(length) = &sentence.norm.within else { continue };
        timed += 1;
        if length.date().is_none() {
            *deadlines.entry(outline.snapshot.source(sentence.item.span_of(length.site))).or_default() += 1;
        }
    }
    if timed < TIMED_FOR_EACH * exceptions.len() {
        return Ok(());
    }
    let commonest = deadlines.iter().max_by_key(|(_, count)| **count).map(|(length, _)| *length);
    for duty in exceptions {
        let span = contract.norm(duty).span;
        let question = format!("by when must {} {}?", words::party(contract, duty), words::actions(contract, duty));
        let draft = commonest.map(|length| {
            let title = format!("Give it the deadline that is most usual here: `within {length}`");
            words::replacement(title, span.after(), format!(" within {length}"))
        });
        let query = Query::new(contract, Code::NoDeadline, &[duty.automaton], question)
            .pointing(span, "nothing can breach this")
            .because(format!("it has no deadline, though {timed} other duties have one"))
            .repaired_by(draft);
        candidates.state(query)?;
    }
    Ok(())
}

/// A duty that holds from the beginning, such as to give support, is a standing one. One that follows a missed deadline
/// for the same act only says that it is still owed.
fn could_have_deadline(duty: SentenceRef<'_>) -> bool {
    match duty.position.checked_sub(1) {
        None => !duty.rule.start.is_from_the_beginning(),
        Some(before) => duty.rule.sentences[before].norm.events != duty.norm.events,
    }
}
