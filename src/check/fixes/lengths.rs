//! Finds the least change to a deadline or a period that removes the conflict.

use jiff::ToSpan;
use jiff::civil::Date;

use super::change::{Change, Proposal, Term};
use super::trial::{Trials, bisect};
use super::units::{self, Unit};
use super::verify::verified;
use crate::analysis::Cancelled;
use crate::automata::{AutomatonId, Durations, Modality, NormId};
use crate::check::Snapshot;
use crate::contract::Symbol;
use crate::contract::resolved::{Line, LineCause};
use crate::diagnostic::Span;
use crate::syntax::lexer::{self, Kind, Token};
use crate::time::Time;

const MOST_TERMS: usize = 8;
const FURTHEST_MOVE_IN_DAYS: i128 = 512;

/// One for each term and direction that works, the smallest for its size first.
pub fn least_changes(trials: &mut Trials<'_>) -> Result<Vec<Proposal>, Cancelled> {
    let network = &trials.contract.network;
    let horizon = horizon(trials);
    let mut ranked = Vec::new();
    for term in terms(trials) {
        let (count, furthest, write): (i128, i128, Box<dyn Fn(i128) -> String>) = match term.text.parse::<Date>() {
            Ok(date) => {
                let moved = move |count| date.saturating_add(((count - FURTHEST_MOVE_IN_DAYS) as i64).days());
                (FURTHEST_MOVE_IN_DAYS, FURTHEST_MOVE_IN_DAYS, Box::new(move |count| moved(count).to_string()))
            }
            Err(_) => {
                let Some((unit, count)) = Unit::of(&term.text) else { continue };
                (count, 1 + unit.count_in(network, horizon), Box::new(move |count| unit.text(count)))
            }
        };
        // A length of 0 is no use to anyone.
        let extremes = if count > 1 { vec![count + furthest, 1] } else { vec![count + furthest] };
        for extreme in extremes {
            let change = |new| Change::Resize { term: term.clone(), text: write(new), is_longer: new > count };
            let Some(new) = bisect(extreme, count, |new| trials.removes_conflict(&change(new)))? else { continue };
            let percent = 100 * (new - count).abs() / count.max(1);
            ranked.extend(verified(trials, change(new))?.map(|proposal| (percent, proposal)));
        }
    }
    ranked.sort_by_key(|(percent, _)| *percent);
    Ok(ranked.into_iter().map(|(_, proposal)| proposal).collect())
}

/// A dangerous window ends at a sum of a few of the lengths involved, if it ends at all.
pub fn horizon(trials: &Trials<'_>) -> Time {
    let network = &trials.contract.network;
    let automata = || trials.involved.iter().map(|&id| &network[id]);
    let lengths = automata().flat_map(|automaton| automaton.lengths()).map(|length| units::nominal(network, length));
    lengths.fold(Durations::of(automata()).largest, Time::max).times(4).min(crate::limits::LARGEST_CONSTANT)
}

/// Those of the pair's own norms come first.
pub fn terms(trials: &Trials<'_>) -> Vec<Term> {
    let contract = trials.contract;
    let of_pair = trials.pair.iter().filter_map(|&norm| length_of_norm(trials, norm));
    let mut terms: Vec<Term> = Vec::new();
    for (span, subject) in of_pair.chain(trials.involved.iter().flat_map(|&id| lengths_of_automaton(trials, id))) {
        for token in lexer::tokens(&trials.snapshot.text_of(span.file)[..span.end], span.start) {
            let token = Token { span: Span { file: span.file, ..token.span }, ..token };
            let term = match token.kind {
                Kind::Literal | Kind::Date => {
                    Some(Term { span: token.span, prefix: "", text: token.text.into(), subject: subject.clone() })
                }
                _ => match contract.declared.occurrence_at(token.span.before()).map(|occurrence| occurrence.symbol) {
                    Some(Symbol::Const(index)) if token.kind.is_word() => {
                        constant(trials.snapshot, index, token, &subject)
                    }
                    _ => None,
                },
            };
            terms.extend(term.filter(|term| terms.iter().all(|other| other.span != term.span)));
        }
    }
    terms.truncate(MOST_TERMS);
    terms
}

fn length_of_norm(trials: &Trials<'_>, id: NormId) -> Option<(Span, String)> {
    let contract = trials.contract;
    let norm = contract.resolved_norm(id);
    let span = contract.item_of(id.automaton)?.span_of(norm.within.as_ref()?.site);
    let noun = match norm.modality {
        Modality::Must => "time",
        Modality::MustNot => "prohibition",
        Modality::May => "right",
    };
    Some((span, format!("the {noun} to {}", contract.action(norm.events[0]))))
}

fn lengths_of_automaton(trials: &Trials<'_>, id: AutomatonId) -> Vec<(Span, String)> {
    let contract = trials.contract;
    let Some((item, provision)) = contract.item_of(id).zip(contract.provision_of(id)) else { return Vec::new() };
    let name = &item.id.name;
    let mut lengths = Vec::new();
    if let Some(length) = provision.period().and_then(|period| period.length.as_ref()) {
        lengths.push((item.span_of(length.site), format!("the period {name}")));
    }
    let sentence = contract.sentence_of(id);
    if let Some(delay) = provision.start().and_then(|start| start.delay.as_ref())
        && sentence.is_none_or(|sentence| sentence.position == 0)
    {
        lengths.push((item.span_of(delay.site), format!("the delay before {name}")));
    }
    if let Some(norm) = sentence.and_then(|sentence| sentence.norm_id()) {
        lengths.extend(length_of_norm(trials, norm));
    }
    // Expansion leaves no sites inside a trigger, so those lengths are taken from what was written.
    item.provision().for_each_triggers(&mut |triggers| {
        for trigger in triggers.iter() {
            trigger.walk(&mut |part| {
                lengths.extend(part.length().map(|length| (item.span_of(length.site), format!("a length in {name}"))))
            });
        }
    });
    for state in provision.clause().into_iter().flat_map(|clause| &clause.states) {
        let bound = |line: &Line| match &line.cause {
            LineCause::Timeout(clock, length) => Some((*clock, length.value)),
            LineCause::On(_) => None,
        };
        // The lines of a group would have to change together.
        for line in state.lines.iter().filter(|line| bound(line).is_some()) {
            if state.lines.iter().filter(|other| bound(other) == bound(line)).count() == 1 {
                lengths.push((item.span_of(line.site), format!("the timeout of {}", state.name.text)));
            }
        }
    }
    lengths
}

/// A constant that is one literal. Its definition is changed only if nothing else uses it.
fn constant(snapshot: &Snapshot, index: usize, used: Token<'_>, subject: &str) -> Option<Term> {
    let declared = &snapshot.contract.declared;
    let name = declared.consts[index].span;
    let mut definition = lexer::tokens(snapshot.text_of(name.file), name.end).skip(1);
    let literal = definition.next().filter(|token| token.kind == Kind::Literal)?;
    if definition.next().is_some_and(|token| matches!(token.kind, Kind::Plus | Kind::Minus)) {
        return None;
    }
    let uses = declared.occurrences.iter().filter(|it| it.symbol == Symbol::Const(index) && !it.is_declaration);
    let is_keyword =
        used.text == "promptly" && !snapshot.text_of(used.span.file)[..used.span.start].trim_end().ends_with("within");
    let (span, prefix) = match uses.count() {
        1 => (Span { file: name.file, ..literal.span }, ""),
        _ => (used.span, if is_keyword { "within " } else { "" }),
    };
    Some(Term { span, prefix, text: literal.text.into(), subject: subject.into() })
}
