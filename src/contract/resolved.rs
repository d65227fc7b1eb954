//! The resolved contract: what was written, with every name looked up.
//!
//! Nothing here holds a position or the number of an automaton. So a rule's value stays the same when others are
//! added, removed or moved, and two versions of it can be compared with `==`. A [`Site`] leads back to the text.

use std::sync::Arc;

use jiff::civil::Date;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::source_map::{Meaning, SourceMap};
use crate::automata::{self, Atom, ClockId, DateFact, Event, FactId, KindId, Modality, Op, StateId, Value};
use crate::diagnostic::Span;
use crate::time::Time;

/// Identifies a rule, period, clause or section in every version of a contract that has one of that name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ItemId {
    pub name: SmolStr,
    /// Which copy of a mutual rule or period it is. Only expansion makes any but the first.
    pub copy: usize,
    /// For the prohibition that an `only` implies, the number of that right among the item's norms.
    pub implied_by: Option<usize>,
}

/// Some words of an item, as an index into its source map. [`Item::span_of`] finds them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site(pub(super) u32);

/// A rule, period, clause or section, and where it stands in this version of the contract.
#[derive(Clone, Debug)]
pub struct Item {
    pub id: ItemId,
    /// The whole statement, with its body.
    pub span: Span,
    pub doc: Option<SmolStr>,
    /// The section that it is in, as an index into [`super::Declarations::sections`].
    pub section: Option<usize>,
    /// The kind after its `for each`, or after that of its section.
    pub kind: Option<KindId>,
    /// Shared between the versions of a contract in which the item reads the same.
    pub(super) resolution: Arc<Resolution>,
}

/// All that follows from the text of one item.
#[derive(Debug, PartialEq)]
pub(super) struct Resolution {
    pub provision: Arc<Provision>,
    pub source: SourceMap,
    /// Whether it has an error. Its provision then holds what could be understood.
    pub is_broken: bool,
    /// Whether expansion has nothing to write out in it.
    pub is_plain: bool,
}

/// What an item says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Provision {
    Rule(Rule),
    Period(Period),
    Clause(Clause),
    /// The provisos that a section adds to each of its norms.
    Section(Vec<Proviso>),
    /// A rule or period with a syntax error. It keeps room for the automata that it seems to need, so that those of
    /// later items are not renumbered while it is being typed.
    Unread {
        sentences: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    pub start: Start,
    /// Never empty. Each after the first follows an `otherwise`, and starts when the one before it is breached.
    pub sentences: Vec<Sentence>,
    /// Whether it outlasts termination though none of its sentences says `surviving`.
    pub is_surviving: bool,
    /// Expansion puts the triggers of `terminates on` here, unless the rule is exempt.
    pub terminated_by: Vec<Trigger>,
    /// Whether one of those is of the rule's own kind, and yet counts whichever instance it comes with.
    pub is_terminated_by_any: bool,
}

/// `[delay after] triggers [if test]`. With no trigger, the rule or period is active from the beginning.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    pub delay: Option<Length>,
    pub triggers: Triggers,
    pub test: Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sentence {
    pub norm: Norm,
    pub until: Triggers,
    /// From the party to the last `until` or proviso.
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Period {
    pub start: Start,
    /// Its `for`.
    pub length: Option<Length>,
    /// When it starts again as its `for` runs out: never, unless it is `renewing`.
    pub renews: Test,
    pub until: Triggers,
}

/// An obligation, a prohibition or a permission, in a rule or in a state of a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Norm {
    pub modality: Modality,
    /// Only an obligation has several. A sentence whose party or action is not declared has none.
    pub events: SmallVec<[Event; 2]>,
    /// The length after `within` or `for`, or the date after `by`.
    pub within: Option<Length>,
    /// The triggers after `by`, if that is not just a date. Only in a rule.
    pub by: Option<Triggers>,
    /// The notice that lifts a prohibition, or that a right needs.
    pub notice: Option<Box<Notice>>,
    /// On a right, whether it says `only`. On a prohibition, whether it is the one that this implies.
    pub is_only: bool,
    pub provisos: Vec<Proviso>,
    /// Only in a clause.
    pub is_persistent: bool,
    /// Only in a clause, and about clocks alone.
    pub when: Test,
    /// Only in a clause. A rule's documentation is its item's.
    pub doc: Option<SmolStr>,
    /// As written, on one line, without `persistent` and without provisos.
    pub text: SmolStr,
    /// Up to the end of its window.
    pub site: Site,
    /// The part after the action, which holds the window. It may be empty.
    pub window_site: Site,
}

/// `triggers [lead before]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Notice {
    pub triggers: Triggers,
    pub lead: Option<Length>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proviso {
    pub kind: ProvisoKind,
    pub site: Site,
    /// Whether expansion has copied it from the norm's section. Its site is then one of the section's.
    pub is_inherited: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProvisoKind {
    While(Test),
    Unless(Test),
    SubjectTo(Vec<Place>),
    Notwithstanding(Vec<Place>),
    Surviving,
}

/// A length of time, or the date that ends one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Length {
    pub value: automata::Length,
    /// The value in the drafter's own words, such as `48h`, whether they stand here or in a constant. A sum of
    /// constants has none. [`super::Contract::spelt`] gives words in either case.
    pub spelling: Option<SmolStr>,
    pub site: Site,
}

/// Alternatives, joined by `or`. None is there twice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Triggers {
    pub list: Vec<Trigger>,
    pub site: Site,
}

/// Something that happens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Trigger {
    Event(Event),
    /// Of a period, or of a state of a clause.
    Starts(Place),
    Ends(Place),
    Breached(Place),
    /// A date straight after a period's `from`.
    DayBegins(Date),
    /// A date anywhere else.
    DayEnds(Date),
    /// A date that a fact gives.
    Date(DateFact),
    Turn(CalendarPeriod),
    /// Triggers with a test, a delay or both. Unlike the delay of a rule, this one runs on its own.
    Group(Box<Start>),
    Before(Box<CountBack>),
    Count(Box<Count>),
    /// A named event. Expansion adds what it stands for.
    Named(SmolStr, Vec<Trigger>),
}

/// `lead before period ends`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CountBack {
    pub lead: Length,
    pub period: Place,
    /// The period's `for` less the lead, which expansion works out.
    pub remaining: Option<automata::Length>,
}

/// `triggers NUMBER times [within length]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub triggers: Vec<Trigger>,
    /// At least 1.
    pub times: usize,
    pub within: Option<Length>,
}

/// What the name of an event or a condition stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Definition {
    Event(Vec<Trigger>),
    Condition(Test),
    /// It has an error.
    Broken,
}

/// One `role` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RoleSet {
    /// One or two, as indices into [`super::Declarations::roles`]. No party has two of them at once.
    pub roles: Vec<usize>,
    pub parties: Vec<u32>,
}

/// An event that happens at most once.
#[derive(Clone, Debug)]
pub struct Once {
    /// The prohibition of a repeat, by which searches know. Its event may be a role's.
    pub norm: Norm,
    pub span: Span,
}

/// `terminates on triggers`.
#[derive(Clone, Debug)]
pub struct Termination {
    pub triggers: Vec<Trigger>,
    pub is_broken: bool,
    pub span: Span,
}

/// Until expansion fills it, the role with index `n` stands in an event as the party `FIRST_ROLE + n`.
pub const FIRST_ROLE: u32 = 1 << 31;

/// The index of the role that does the event, if a role does.
pub fn role_of(event: Event) -> Option<usize> {
    if event.has_party() { Some(event.party.checked_sub(FIRST_ROLE)? as usize) } else { None }
}

/// What `month ends`, `quarter ends` and `year ends` speak of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CalendarPeriod {
    Month,
    Quarter,
    Year,
}

/// Something that is true or false at each moment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Constant(bool),
    /// A fact that stands alone is compared with `yes`.
    Fact(FactId, Op, Value),
    /// A period runs, or a clause is in a state.
    Running(Place),
    /// A rule's norm is in force.
    Applies(Place),
    Happened(Event),
    /// A named event has come. Expansion adds what it stands for.
    Came(SmolStr, Vec<Trigger>),
    Count(Box<Count>),
    /// A named condition. Expansion puts what it stands for in the place of `true`.
    Named(SmolStr, Box<Test>),
    /// It holds with the roles filled in some way. Expansion lists those ways.
    Any(Box<Test>),
    /// It holds for some instance that has begun. Only expansion makes one.
    AnyInstance(KindId, Box<Test>),
    /// Only in a clause.
    Clock(Box<Comparison>),
    Not(Box<Test>),
    /// Two or more parts, none of them constant.
    And(Vec<Test>),
    Or(Vec<Test>),
}

/// A comparison of clocks, with its bound in the drafter's own words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Comparison {
    pub atom: Atom,
    pub spelling: Option<SmolStr>,
}

/// An item, or a part of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub item: ItemId,
    pub part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Whole,
    State(StateId),
    /// One norm, by the position of its sentence and its index there. A clause counts as one sentence. Nobody can
    /// write this: expansion puts it in every `is breached` and `applies`.
    Norm {
        position: usize,
        index: usize,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// They are numbered from the one after [`automata::ENTRY`].
    pub clocks: Vec<LocalName>,
    pub states: Vec<State>,
    pub initial: StateId,
}

/// The name of a clock or a state, where it is declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalName {
    pub text: SmolStr,
    pub doc: Option<SmolStr>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    pub name: LocalName,
    pub norms: Vec<Norm>,
    pub lines: Vec<Line>,
    pub site: Site,
}

/// An `on` or a `timeout` line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub cause: LineCause,
    pub when: Test,
    pub target: StateId,
    /// Sorted by clock.
    pub resets: Vec<(ClockId, Time)>,
    pub doc: Option<SmolStr>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LineCause {
    On(Triggers),
    /// The clock is [`automata::ENTRY`] if none is written.
    Timeout(ClockId, Length),
}

impl Site {
    /// The item's name, which every source map lists first.
    pub const NAME: Site = Site(0);
}

impl ItemId {
    pub fn named(name: SmolStr) -> ItemId {
        ItemId { name, ..ItemId::default() }
    }
}

impl Norm {
    /// With no limit and no proviso, and no words of its own.
    pub fn plain(modality: Modality, event: Event, text: SmolStr) -> Norm {
        Norm {
            modality,
            events: SmallVec::from_elem(event, 1),
            within: None,
            by: None,
            notice: None,
            is_only: false,
            provisos: Vec::new(),
            is_persistent: false,
            when: Test::TRUE,
            doc: None,
            text,
            site: Site::NAME,
            window_site: Site::NAME,
        }
    }

    /// How many norms of the network stand for it. A duty with a `by` has one until that comes, and a second, with a
    /// deadline of 0, from then on.
    pub fn lowered_count(&self) -> usize {
        if self.events.is_empty() { 0 } else { 1 + usize::from(self.by.is_some()) }
    }
}

impl Item {
    /// Where it first mentions the rule, period, clause or section `name`.
    pub fn mention_of(&self, name: &str) -> Option<Span> {
        self.mention(&Meaning::Place(name.into()))
    }

    pub(super) fn mention(&self, meaning: &Meaning) -> Option<Span> {
        let found = self.resolution.source.mentions.iter().find(|mention| mention.meaning == *meaning)?;
        Some(found.position.within(self.span))
    }

    /// What was written. [`super::Expansion::provision`] has it written out.
    pub fn provision(&self) -> &Provision {
        &self.resolution.provision
    }

    /// Whether it has an error of its own.
    pub fn is_broken(&self) -> bool {
        self.resolution.is_broken
    }

    pub fn span_of(&self, site: Site) -> Span {
        self.resolution.source.sites[site.0 as usize].within(self.span)
    }

    pub fn name_span(&self) -> Span {
        self.span_of(Site::NAME)
    }
}

impl Provision {
    pub fn rule(&self) -> Option<&Rule> {
        if let Provision::Rule(rule) = self { Some(rule) } else { None }
    }

    pub fn period(&self) -> Option<&Period> {
        if let Provision::Period(period) = self { Some(period) } else { None }
    }

    pub fn clause(&self) -> Option<&Clause> {
        if let Provision::Clause(clause) = self { Some(clause) } else { None }
    }

    /// The start of a rule or a period.
    pub fn start(&self) -> Option<&Start> {
        match self {
            Provision::Rule(Rule { start, .. }) | Provision::Period(Period { start, .. }) => Some(start),
            Provision::Clause(_) | Provision::Section(_) | Provision::Unread { .. } => None,
        }
    }

    /// In the order in which they are written.
    pub fn norms(&self) -> impl Iterator<Item = &Norm> {
        let sentences = self.rule().into_iter().flat_map(|rule| &rule.sentences);
        let states = self.clause().into_iter().flat_map(|clause| &clause.states);
        sentences.map(|sentence| &sentence.norm).chain(states.flat_map(|state| &state.norms))
    }

    /// Visits each list of triggers.
    pub fn for_each_triggers<'p>(&'p self, visit: &mut impl FnMut(&'p Triggers)) {
        self.start().into_iter().for_each(|start| visit(&start.triggers));
        self.period().into_iter().for_each(|period| visit(&period.until));
        self.rule().into_iter().flat_map(|rule| &rule.sentences).for_each(|sentence| visit(&sentence.until));
        self.norms().filter_map(|norm| norm.by.as_ref()).for_each(&mut *visit);
        self.norms().filter_map(|norm| norm.notice.as_ref()).for_each(|notice| visit(&notice.triggers));
        for line in self.lines() {
            if let LineCause::On(triggers) = &line.cause {
                visit(triggers);
            }
        }
    }

    /// Visits each question of each of its tests.
    pub fn for_each_question<'p>(&'p self, visit: &mut impl FnMut(&'p Test)) {
        let mut tests: Vec<&Test> = self.lines().map(|line| &line.when).collect();
        tests.extend(self.start().map(|start| &start.test));
        tests.extend(self.period().map(|period| &period.renews));
        for proviso in self.norms().flat_map(|norm| &norm.provisos) {
            if let ProvisoKind::While(test) | ProvisoKind::Unless(test) = &proviso.kind {
                tests.push(test);
            }
        }
        self.for_each_triggers(&mut |triggers| {
            for trigger in triggers.iter() {
                trigger.walk(&mut |part| {
                    if let Trigger::Group(group) = part {
                        tests.push(&group.test);
                    }
                });
            }
        });
        tests.into_iter().for_each(|test| test.for_each_question(&mut |question, _| visit(question)));
    }

    /// Its delays, windows, notices and timeouts.
    pub fn lengths(&self) -> Vec<&Length> {
        let mut lengths = Vec::new();
        lengths.extend(self.period().and_then(|period| period.length.as_ref()));
        lengths.extend(self.start().and_then(|start| start.delay.as_ref()));
        for norm in self.norms() {
            lengths.extend(&norm.within);
            lengths.extend(norm.notice.as_ref().and_then(|notice| notice.lead.as_ref()));
        }
        for line in self.lines() {
            if let LineCause::Timeout(_, length) = &line.cause {
                lengths.push(length);
            }
        }
        self.for_each_triggers(&mut |triggers| {
            triggers.iter().for_each(|trigger| trigger.walk(&mut |part| lengths.extend(part.length())));
        });
        self.for_each_question(&mut |question| {
            if let Test::Count(count) = question {
                lengths.extend(&count.within);
            }
        });
        lengths
    }

    /// The `on` and `timeout` lines of a clause.
    fn lines(&self) -> impl Iterator<Item = &Line> {
        self.clause().into_iter().flat_map(|clause| &clause.states).flat_map(|state| &state.lines)
    }

    /// How many automata it lowers to, apart from helpers.
    pub fn automaton_count(&self) -> usize {
        match self {
            Provision::Rule(rule) => rule.sentences.len(),
            Provision::Period(_) | Provision::Clause(_) => 1,
            Provision::Section(_) => 0,
            Provision::Unread { sentences } => *sentences,
        }
    }
}

impl Rule {
    /// The norm whose breach starts the sentence after `position`, in the rule called `id`.
    pub fn breachable_norm(&self, id: &ItemId, position: usize) -> Option<Place> {
        let index = self.sentences[position].norm.lowered_count().checked_sub(1)?;
        Some(Place { item: id.clone(), part: Part::Norm { position, index } })
    }
}

impl Start {
    pub const BEGINNING: Start =
        Start { delay: None, triggers: Triggers { list: Vec::new(), site: Site::NAME }, test: Test::TRUE };

    pub fn is_from_the_beginning(&self) -> bool {
        self.triggers.is_empty()
    }
}

impl Length {
    /// The date of a `by`.
    pub fn date(&self) -> Option<Date> {
        match self.value {
            automata::Length::Calendar(crate::calendar::CalendarLength::Until(last)) => Some(last.date),
            _ => None,
        }
    }
}

impl std::ops::Deref for Triggers {
    type Target = [Trigger];
    fn deref(&self) -> &[Trigger] {
        &self.list
    }
}

impl CalendarPeriod {
    pub const ALL: [CalendarPeriod; 3] = [CalendarPeriod::Month, CalendarPeriod::Quarter, CalendarPeriod::Year];

    pub fn word(self) -> &'static str {
        match self {
            CalendarPeriod::Month => "month",
            CalendarPeriod::Quarter => "quarter",
            CalendarPeriod::Year => "year",
        }
    }

    pub fn months(self) -> u8 {
        match self {
            CalendarPeriod::Month => 1,
            CalendarPeriod::Quarter => 3,
            CalendarPeriod::Year => 12,
        }
    }
}

impl Place {
    pub fn whole(item: ItemId) -> Place {
        Place { item, part: Part::Whole }
    }
}

impl Test {
    pub const TRUE: Test = Test::Constant(true);
    pub const FALSE: Test = Test::Constant(false);

    pub fn all(parts: impl IntoIterator<Item = Test>) -> Test {
        Test::join(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Test>) -> Test {
        Test::join(parts, false)
    }

    fn join(parts: impl IntoIterator<Item = Test>, is_and: bool) -> Test {
        let mut kept = Vec::new();
        for part in parts {
            match (part, is_and) {
                (Test::Constant(value), _) if value == is_and => {}
                (Test::Constant(value), _) => return Test::Constant(value),
                (Test::And(inner), true) | (Test::Or(inner), false) => kept.extend(inner),
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            0 => Test::Constant(is_and),
            1 => kept.remove(0),
            _ if is_and => Test::And(kept),
            _ => Test::Or(kept),
        }
    }

    pub fn negated(self) -> Test {
        match self {
            Test::Constant(value) => Test::Constant(!value),
            Test::Not(inner) => *inner,
            other => Test::Not(Box::new(other)),
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Test::Constant(true))
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Test::Constant(false))
    }

    /// Visits each part that is not made of other tests, and says whether it stands unnegated.
    pub fn for_each_question<'t>(&'t self, visit: &mut impl FnMut(&'t Test, bool)) {
        self.visit_questions(true, visit);
    }

    fn visit_questions<'t>(&'t self, truth: bool, visit: &mut impl FnMut(&'t Test, bool)) {
        match self {
            Test::Constant(_) => {}
            Test::Not(inner) => inner.visit_questions(!truth, visit),
            Test::Any(inner) | Test::AnyInstance(_, inner) => inner.visit_questions(truth, visit),
            Test::Named(_, inner) if !inner.is_true() => inner.visit_questions(truth, visit),
            Test::And(parts) | Test::Or(parts) => parts.iter().for_each(|part| part.visit_questions(truth, visit)),
            question => visit(question, truth),
        }
    }

    /// How many questions it asks.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_question(&mut |_, _| size += 1);
        size
    }
}
