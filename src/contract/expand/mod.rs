//! Writes out what the resolved contract says in short, so that each item can be lowered without looking at another.
//!
//! | What was written | becomes |
//! |---|---|
//! | a rule or period that mentions a role | one copy for each way of filling the role |
//! | a section's provisos | provisos of each of its norms |
//! | a named event or condition | the same name, with what it stands for inside |
//! | `is breached`, `applies`, `any` | the norms and the copies that they mean |
//! | `may … only` | the right, and a further rule with the prohibition |
//! | `terminates on` | the triggers that end each rule that does not survive |

mod implied;
mod kinds;
mod roles;
mod terms;

use std::ops::Range;
use std::sync::Arc;

use self::roles::{Casting, Mutuality};
use super::resolved::{Definition, Item, ItemId, LineCause, Norm, Provision, Proviso, ProvisoKind, Test, Trigger};
use super::{Declarations, resolve};
use crate::automata::{AutomatonId, Event, KindId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

/// A rule, period or clause with nothing left to write out.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub id: ItemId,
    /// What it comes from, as an index into [`Declarations::items`]. Its sites are that item's.
    pub item: usize,
    pub provision: Arc<Provision>,
    /// Who has each role in this copy, by index into the roles and the parties. Empty unless the item is mutual.
    pub cast: Vec<(usize, u32)>,
    /// If it has one, each instance of that kind has a copy.
    pub kind: Option<KindId>,
    /// One for each sentence of a rule, and otherwise one.
    pub automata: Range<AutomatonId>,
    /// Whether it has an error, its section has one, or it names something that has.
    pub is_broken: bool,
}

/// A contract, written out.
pub(super) struct Expanded {
    /// Those of the items in order, and then the prohibitions that `only` implies.
    pub expansions: Vec<Expansion>,
    /// By test that was asked for. Nothing for one with an error.
    pub tests: Vec<Option<Test>>,
    /// Each event that happens only once, with its index in [`Declarations::once`].
    pub once: Vec<(Event, usize)>,
}

/// Writes out one copy of one statement.
struct Expander<'d> {
    declared: &'d Declarations,
    mutuality: &'d Mutuality,
    casting: Casting,
    /// The kind of the item.
    kind: Option<KindId>,
    /// Under `any`, the kinds that its test has read so far.
    quantified: Option<Vec<KindId>>,
    /// The provisos of the item's section.
    inherited: &'d [Proviso],
    /// The item, unless it is another statement that is being written out.
    item: Option<&'d Item>,
    /// Where an error stands, unless a name in the item shows its place better.
    span: Span,
    /// The named events and conditions that are being written out, outermost first.
    open_definitions: Vec<usize>,
    /// How many triggers and questions have been written out.
    size: usize,
    errors: Vec<Diagnostic>,
    is_broken: bool,
}

/// `tests` stand outside the items, each at its span, as those of claims do.
pub(super) fn contract<'t>(
    declared: &Declarations,
    tests: impl Iterator<Item = (Option<&'t Test>, Span)>,
    errors: &mut Vec<Diagnostic>,
) -> Expanded {
    let mutuality = Mutuality::of(declared);
    let mut found = Vec::new();
    check_definitions(declared, &mutuality, &mut found);
    let termination = termination(declared, &mutuality, &mut found);
    let mut expansions = Vec::with_capacity(declared.items.len());
    for index in 0..declared.items.len() {
        add_copies(declared, &mutuality, index, &mut expansions, &mut found);
    }
    let mut prohibitions: Vec<Expansion> = expansions.iter().flat_map(implied::prohibitions).collect();
    prohibitions.iter_mut().for_each(|ban| kinds::follow_action(declared, ban, &mut found));
    expansions.extend(prohibitions);
    let mut next = 0;
    for expansion in &mut expansions {
        if declared.termination.is_some() {
            implied::terminate(declared, expansion, termination.as_deref());
        }
        expansion.automata = next..next + expansion.provision.automaton_count();
        next = expansion.automata.end;
    }

    let mut expand_test = |(test, span): (Option<&Test>, Span)| {
        let mut expander = Expander::new(declared, &mutuality, span);
        let expanded = expander.test(test?);
        expander.refuse_open_roles("a claim can mention a role only under `any`");
        expander.finish(expanded, &mut found)
    };
    let tests = tests.map(&mut expand_test).collect();
    // The copies of an item have the same errors.
    found.sort_by(|first, second| (first.span, &first.message).cmp(&(second.span, &second.message)));
    found.dedup();
    errors.append(&mut found);
    Expanded { expansions, tests, once: roles::once_events(declared) }
}

/// Adds the expansions of the item at `index`, which have no automata yet.
fn add_copies(
    declared: &Declarations,
    mutuality: &Mutuality,
    index: usize,
    expansions: &mut Vec<Expansion>,
    errors: &mut Vec<Diagnostic>,
) {
    let item = &declared.items[index];
    if matches!(item.provision(), Provision::Section(_)) {
        return;
    }
    for (copy, casting) in mutuality.castings(declared, index).enumerate() {
        let mut expander = Expander { casting, ..Expander::of_item(declared, mutuality, item) };
        let mut provision = item.resolution.provision.clone();
        // Where there are roles or kinds, any name may have copies.
        if !item.resolution.is_plain
            || !expander.inherited.is_empty()
            || !declared.role_sets.is_empty()
            || !declared.kinds.is_empty()
        {
            expander.provision(Arc::make_mut(&mut provision));
            expander.refuse_open_roles(&roles::why_not_copied(item));
            expander.refuse_start_that_ends(item, &provision);
        }
        errors.append(&mut expander.errors);
        expansions.push(Expansion {
            id: ItemId { copy, ..item.id.clone() },
            item: index,
            provision,
            cast: expander.casting.cast(),
            kind: item.kind,
            automata: 0..0,
            is_broken: expander.is_broken,
        });
    }
}

/// Reports each named event or condition that is defined in terms of itself, whether it is used or not.
fn check_definitions(declared: &Declarations, mutuality: &Mutuality, errors: &mut Vec<Diagnostic>) {
    for (definition, name) in declared.definitions.iter().zip(declared.definition_names.iter()) {
        let mut expander = Expander::new(declared, mutuality, name.span);
        match definition {
            Definition::Event(_) => _ = expander.alternatives(&[Trigger::Named(name.name.clone(), Vec::new())]),
            Definition::Condition(_) => _ = expander.test(&Test::Named(name.name.clone(), Box::new(Test::TRUE))),
            Definition::Broken => {}
        }
        // Whether a mutual name may be tested depends on where the definition is used.
        errors.extend(expander.errors.into_iter().filter(|error| matches!(error.code, Code::Circle | Code::Limit)));
    }
}

/// The triggers of `terminates on`, for every way of filling the roles in them. Nothing if it has an error.
fn termination(declared: &Declarations, mutuality: &Mutuality, errors: &mut Vec<Diagnostic>) -> Option<Vec<Trigger>> {
    let written = declared.termination.as_ref()?;
    let mut expander = Expander::new(declared, mutuality, written.span);
    expander.is_broken = written.is_broken;
    let copies = expander.for_each_casting(|expander| expander.alternatives(&written.triggers));
    expander.finish(terms::distinct(copies.concat()), errors)
}

impl<'d> Expander<'d> {
    fn new(declared: &'d Declarations, mutuality: &'d Mutuality, span: Span) -> Expander<'d> {
        Expander {
            declared,
            mutuality,
            casting: Casting::default(),
            kind: None,
            quantified: None,
            inherited: &[],
            item: None,
            span,
            open_definitions: Vec::new(),
            size: 0,
            errors: Vec::new(),
            is_broken: false,
        }
    }

    fn of_item(declared: &'d Declarations, mutuality: &'d Mutuality, item: &'d Item) -> Expander<'d> {
        let mut expander = Expander::new(declared, mutuality, item.span);
        expander.item = Some(item);
        expander.kind = item.kind;
        expander.is_broken = item.is_broken();
        if let Some(section) = declared.section_of(item)
            && let Provision::Section(provisos) = section.provision()
        {
            expander.inherited = provisos;
            expander.is_broken |= section.is_broken();
        }
        expander
    }

    fn finish<T>(mut self, expanded: T, errors: &mut Vec<Diagnostic>) -> Option<T> {
        errors.append(&mut self.errors);
        if self.is_broken { None } else { Some(expanded) }
    }

    /// Where the item mentions the place `name`, or else where an error of the whole statement stands.
    fn span_of(&self, name: &str) -> Span {
        self.item.map_or(self.span, |item| item.mention_of(name).unwrap_or(item.name_span()))
    }

    fn refuse(&mut self, error: Diagnostic) {
        self.is_broken = true;
        self.errors.push(error);
    }

    /// Counts `size` more parts, and says whether there is still room for them.
    fn grows_by(&mut self, size: usize) -> bool {
        let had_room = self.size <= limits::EXPANDED_PARTS;
        self.size = self.size.saturating_add(size);
        if had_room && self.size > limits::EXPANDED_PARTS {
            let message = format!("written out, this has more than the limit of {} parts", limits::EXPANDED_PARTS);
            let help = "named events and conditions, `any`, and counts of several signals multiply; use fewer of them";
            self.refuse(Diagnostic::error(Code::Limit, self.span_of(""), message).help(help));
        }
        self.size <= limits::EXPANDED_PARTS
    }

    fn provision(&mut self, provision: &mut Provision) {
        match provision {
            Provision::Rule(rule) => {
                rule.start.triggers.list = self.alternatives(&rule.start.triggers);
                rule.start.test = self.test(&rule.start.test);
                for sentence in &mut rule.sentences {
                    self.norm(&mut sentence.norm);
                    sentence.until.list = self.alternatives(&sentence.until);
                }
            }
            Provision::Period(period) => {
                period.start.triggers.list = self.alternatives(&period.start.triggers);
                period.start.test = self.test(&period.start.test);
                period.renews = self.test(&period.renews);
                period.until.list = self.alternatives(&period.until);
            }
            Provision::Clause(clause) => {
                for state in &mut clause.states {
                    state.norms.iter_mut().for_each(|norm| self.norm(norm));
                    for line in &mut state.lines {
                        line.when = self.test(&line.when);
                        if let LineCause::On(triggers) = &mut line.cause {
                            triggers.list = self.alternatives(triggers);
                        }
                    }
                }
            }
            Provision::Section(_) | Provision::Unread { .. } => {}
        }
    }

    fn norm(&mut self, norm: &mut Norm) {
        for event in &mut norm.events {
            *event = self.event(*event);
        }
        norm.text = self.with_real_parties(&norm.text);
        norm.within.iter().for_each(|length| self.refuse_date_of_another(length));
        if let Some(notice) = &mut norm.notice {
            notice.triggers.list = self.alternatives(&notice.triggers);
        }
        if let Some(by) = &mut norm.by {
            by.list = self.alternatives(by);
            if let Some(item) = self.item
                && by.iter().any(Trigger::has_delay)
            {
                self.refuse(delayed_deadline(item.span_of(by.site)));
            }
        }
        norm.provisos.extend(self.inherited.iter().map(|proviso| Proviso { is_inherited: true, ..proviso.clone() }));
        for proviso in &mut norm.provisos {
            if let ProvisoKind::While(test) | ProvisoKind::Unless(test) = &mut proviso.kind {
                *test = self.test(test);
            }
        }
    }

    /// The resolver has compared the triggers as they are written. Written out, they may overlap in other ways.
    fn refuse_start_that_ends(&mut self, item: &Item, provision: &Provision) {
        let Some(rule) = provision.rule().filter(|_| !self.is_broken) else { return };
        let until = &rule.sentences[0].until;
        let starts = Trigger::unconditional(&rule.start.triggers);
        // A delay, a count or a length counted back is a happening of its own each time that it is written.
        let mut endings = Trigger::unconditional(until)
            .into_iter()
            .filter(|ending| ending.length().is_none() && ending.inner().is_empty());
        if endings.any(|ending| starts.contains(&ending)) {
            let starting = item.span_of(rule.start.triggers.site);
            self.refuse(resolve::starts_and_ends("one trigger", starting, item.span_of(until.site)));
        }
    }
}

fn delayed_deadline(span: Span) -> Diagnostic {
    let message = "a deadline after `by` cannot hold a delay, which would not count from the start of this rule";
    let help = "start the rule with that event and give the length after `within`, as in \
                `after Seller.invoice, Buyer must pay within 30 days`";
    Diagnostic::error(Code::WrongKind, span, message).help(help)
}
