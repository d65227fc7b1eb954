//! Two conflicts that come from a contract saying too little, and that one word mends: a second signing, and a right
//! beside its own condition.

use super::amending;
use super::change::Change;
use super::edits::path_to;
use super::trial::Trials;
use crate::automata::{Event, Happening, Modality, NormId, Trace};
use crate::check::{Snapshot, insertion};
use crate::contract::resolved::{Place, Provision, ProvisoKind, Trigger};
use crate::contract::{Contract, Expansion, SentenceRef};
use crate::diagnostic::{Edit, FileId, Span};
use crate::syntax::ast::Statement;
use crate::syntax::format::one_line;

/// `once` for each event that `witness` repeats, if it starts something that no act is meant to end.
pub fn declaring_once(contract: &Contract, witness: &Trace) -> Vec<Change> {
    let mut seen = Vec::new();
    let mut changes = Vec::new();
    for step in &witness.steps {
        let Happening::Event(event) = step.happening else { continue };
        let mut provisions = contract.provisions();
        if seen.contains(&event)
            && !changes.contains(&Change::Once(event))
            && provisions.any(|(_, expansion)| is_begun_for_good(contract, expansion, event))
        {
            changes.push(Change::Once(event));
        }
        seen.push(event);
    }
    changes
}

/// Whether `event` starts the rule or period, and nothing but time or termination ends it.
fn is_begun_for_good(contract: &Contract, expansion: &Expansion, event: Event) -> bool {
    let (start, until) = match &*expansion.provision {
        Provision::Period(period) => (&period.start, &period.until),
        // An act ends a duty.
        Provision::Rule(rule) if rule.sentences[0].norm.modality != Modality::Must => {
            (&rule.start, &rule.sentences[0].until)
        }
        _ => return false,
    };
    let termination = contract.declared.termination.as_ref().map_or(Vec::new(), |it| Trigger::leaves(&it.triggers));
    let ends_the_contract = termination.contains(&&Trigger::Ends(Place::whole(expansion.id.clone())));
    let is_final = |trigger: &&Trigger| {
        termination.contains(trigger) || matches!(trigger, Trigger::DayEnds(_) | Trigger::Turn(_) | Trigger::Before(_))
    };
    Trigger::leaves(&start.triggers).contains(&&Trigger::Event(event))
        && (ends_the_contract || Trigger::leaves(until).iter().all(is_final))
}

/// Writes `once EVENT` below the declarations of `home`.
pub fn once_edit(snapshot: &Snapshot, event: Event, home: FileId) -> Edit {
    let statement = format!("once {}", snapshot.contract.event_text(event));
    let declares = |statement: &Statement| {
        matches!(statement, Statement::Parties(_) | Statement::Actions(_) | Statement::Events(_) | Statement::Once(_))
    };
    match snapshot.tree_of(home).items.iter().rfind(|node| declares(&node.statement)) {
        Some(node) => {
            let edit = insertion::after(snapshot.text_of(home), node, &statement);
            Edit { span: Span { file: home, ..edit.span }, ..edit }
        }
        None => amending::appended(snapshot, home, &[statement]),
    }
}

/// One rule with `only` in the place of a bare right and a prohibition that is lifted by one notice or test.
pub fn merging(trials: &Trials<'_>) -> Option<Change> {
    let contract = trials.contract;
    let mut pair = trials.pair;
    pair.sort_by_key(|&norm| contract.network.norm(norm).modality != Modality::May);
    let [right, ban] = pair.map(|norm| contract.sentence_of(norm.automaton));
    let [right, ban] = [right?, ban?];
    let is_plain = |sentence: SentenceRef<'_>| {
        let is_mutual = contract.declared.expansion_of(sentence.automaton).is_some_and(|it| !it.cast.is_empty());
        sentence.item.span.file == trials.home
            && sentence.rule.start.is_from_the_beginning()
            && sentence.rule.sentences.len() == 1
            && sentence.until.is_empty()
            && sentence.norm.within.is_none()
            && !sentence.norm.is_only
            && !is_mutual
    };
    let limits = |sentence: SentenceRef<'_>| {
        let own = sentence.norm.provisos.iter().filter(|proviso| !proviso.is_inherited);
        own.count() + usize::from(sentence.norm.notice.is_some())
    };
    let fits = right.norm.modality == Modality::May
        && ban.norm.modality == Modality::MustNot
        && right.item.section == ban.item.section
        && is_plain(right)
        && is_plain(ban)
        && [limits(right), limits(ban)] == [0, 1];
    if fits && lifting(trials.snapshot, ban).is_some() {
        Some(Change::Merge { right: pair[0], ban: pair[1] })
    } else {
        None
    }
}

/// What lifts a prohibition, as the words that limit a right to just that.
fn lifting(snapshot: &Snapshot, ban: SentenceRef<'_>) -> Option<String> {
    let words = |site| {
        let span: Span = ban.item.span_of(site);
        one_line(snapshot.text_of(span.file), span)
    };
    let Some(proviso) = ban.norm.provisos.iter().find(|proviso| !proviso.is_inherited) else {
        return Some(format!("with{}", words(ban.norm.window_site).split_once("without")?.1));
    };
    match proviso.kind {
        ProvisoKind::Unless(_) => Some(words(proviso.site).replacen("unless", "while", 1)),
        ProvisoKind::While(_) => Some(words(proviso.site).replacen("while", "unless", 1)),
        _ => None,
    }
}

/// The norm that [`merging`] makes of the two.
pub fn merged_text(snapshot: &Snapshot, right: NormId, ban: NormId) -> String {
    format!("{}{}", snapshot.contract.norm(right).text, addition(snapshot, ban))
}

fn addition(snapshot: &Snapshot, ban: NormId) -> String {
    let ban = snapshot.contract.sentence_of(ban.automaton).expect("only rules are merged");
    format!(" only {}", lifting(snapshot, ban).expect("it is merged for what lifts it"))
}

/// Extends the right and deletes the prohibition, whose documentation goes to the right.
pub fn merge_edits(snapshot: &Snapshot, right: NormId, ban: NormId) -> Vec<Edit> {
    let [kept, deleted] = [right, ban].map(|norm| snapshot.contract.norm(norm).span);
    let text = snapshot.text_of(kept.file);
    let [kept_rule, deleted_rule] =
        [kept, deleted].map(|span| path_to(snapshot, span).pop().expect("it is in a rule").head);
    let mut edits = vec![Edit { span: kept.after(), text: addition(snapshot, ban) }];
    edits.extend(insertion::deletion(text, deleted_rule, kept_rule));
    edits.sort_by_key(|edit| edit.span);
    edits
}
