//! The words in which queries speak of lengths, acts and triggers.

use super::Query;
use super::chains::{Chain, Wait};
use super::outline::Outline;
use crate::automata::{AutomatonId, Event, NormId, Trigger};
use crate::contract::resolved::{self, Provision};
use crate::contract::{Contract, Helper, Lifecycle, Occurrence};
use crate::diagnostic::{Edit, Fix, Span};
use crate::wording;

/// A length where it stands in the text.
#[derive(Clone, Copy)]
pub struct Written<'c> {
    /// The rule or period that has it.
    pub owner: AutomatonId,
    pub length: &'c resolved::Length,
    pub span: Span,
}

impl<'c> Written<'c> {
    pub fn new(contract: &'c Contract, owner: AutomatonId, length: &'c resolved::Length) -> Option<Written<'c>> {
        Some(Written { owner, length, span: contract.item_of(owner)?.span_of(length.site) })
    }

    /// Nothing for a date among triggers, or for a length in a clause.
    pub fn of(contract: &'c Contract, wait: &Wait) -> Option<Written<'c>> {
        if let Some(Helper::Notice { owner, notice, .. }) = contract.helper_of(wait.automaton) {
            return Written::new(contract, contract.norm_at(owner)?.automaton, notice.lead.as_ref()?);
        }
        let provision = contract.provision_of(wait.automaton)?;
        let length = match provision {
            _ if wait.state == Lifecycle::WAITING => &provision.start()?.delay,
            Provision::Period(period) => &period.length,
            _ => &contract.sentence_of(wait.automaton)?.sentence().norm.within,
        };
        Written::new(contract, wait.automaton, length.as_ref().filter(|length| length.value == wait.length)?)
    }

    /// The length with which a chain ends.
    pub fn last_of(contract: &'c Contract, chain: &Chain) -> Option<Written<'c>> {
        Written::of(contract, chain.waits.last()?)
    }
}

/// "30 days", or for several lengths "30 days and then 48h".
pub fn lengths(contract: &Contract, chain: &Chain) -> String {
    let text = |wait: &Wait| match Written::of(contract, wait) {
        Some(written) => contract.spelt(written.length),
        None => contract.length_text(wait.length),
    };
    let since_the_last_date = &chain.waits[chain.waits.iter().rposition(Wait::is_date).unwrap_or(0)..];
    since_the_last_date.iter().map(text).collect::<Vec<_>>().join(" and then ")
}

/// The lengths of a chain after `before_length`, or its date after `before_date`: "within 30 days", "by 2027-01-31".
pub fn timed(contract: &Contract, chain: &Chain, before_length: &str, before_date: &str) -> String {
    let word = if chain.waits.iter().any(Wait::is_date) { before_date } else { before_length };
    format!("{word} {}", lengths(contract, chain)).trim_start().to_owned()
}

/// "30 days after `Buyer.order`", or a date.
pub fn moment(contract: &Contract, chain: &Chain) -> String {
    if chain.waits.iter().any(Wait::is_date) {
        format!("after {}", lengths(contract, chain))
    } else {
        format!("{} after {}", lengths(contract, chain), root(contract, chain.root))
    }
}

pub fn root(contract: &Contract, root: Option<Trigger>) -> String {
    match root.map(|trigger| contract.trigger_text(trigger)) {
        None => "the start of the contract".into(),
        Some(text) if text.is_empty() => "their trigger".into(),
        Some(text) => format!("`{text}`"),
    }
}

/// "`payment`", with its label if it has one.
pub fn name(contract: &Contract, automaton: AutomatonId) -> String {
    contract.cited(automaton)
}

/// "`Buyer.pay`".
pub fn event(contract: &Contract, event: Event) -> String {
    format!("`{}`", contract.event_text(event))
}

pub fn party(contract: &Contract, norm: NormId) -> &str {
    contract.party(contract.network.norm(norm).event())
}

/// "accept or reject".
pub fn actions(contract: &Contract, norm: NormId) -> String {
    wording::list(contract.network.norm(norm).events.iter().map(|&event| contract.action(event)), "or")
}

/// The names in the text of a rule or period, in order.
pub fn occurrences_in(contract: &Contract, place: AutomatonId) -> &[Occurrence] {
    let span = contract.origins[place].span;
    let all = &contract.declared.occurrences;
    &all[all.partition_point(|it| it.span < span.before())..all.partition_point(|it| it.span < span.after())]
}

pub fn replacement(title: String, span: Span, text: impl Into<String>) -> Fix {
    Fix { title, edits: vec![Edit { span, text: text.into() }] }
}

impl Outline<'_> {
    /// Two repairs: each length in place of the other. A constant is copied by its name.
    pub fn either_length(&self, first: Option<Written<'_>>, second: Option<Written<'_>>) -> Vec<Fix> {
        let (Some(first), Some(second)) = (first, second) else { return Vec::new() };
        let copy = |from: Written<'_>, to: Written<'_>| {
            let [new, old] = [from, to].map(|written| self.contract.spelt(written.length));
            let title = format!("Make it {new} in {}, not {old}", name(self.contract, to.owner));
            let before = self.snapshot.text_of(to.span.file)[..to.span.start].trim_end();
            // Only `promptly` can stand without a `within`.
            let lacks_within = self.snapshot.source(to.span) == "promptly"
                && self.contract.sentence_of(to.owner).is_some_and(|it| it.norm.within.as_ref() == Some(to.length))
                && !before.ends_with("within")
                && !before.ends_with("for");
            let text = format!("{}{}", if lacks_within { "within " } else { "" }, self.snapshot.source(from.span));
            replacement(title, to.span, text)
        };
        vec![copy(second, first), copy(first, second)]
    }
}

impl Query {
    /// Points to the length with which `chain` ends, or failing that to the name of `place`.
    pub(super) fn pointing_to_end(self, contract: &Contract, chain: &Chain, place: AutomatonId, label: &str) -> Query {
        let span = Written::last_of(contract, chain).map_or(contract.origins[place].name_span, |written| written.span);
        self.pointing(span, label)
    }
}
