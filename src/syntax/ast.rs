//! The tree: statements, some with a body in braces. Every span is a position in the whole text of one file.

use jiff::civil;
use smol_str::SmolStr;

use super::literal::{Fault, Quantity};
use crate::calendar::CalendarLength;
use crate::diagnostic::{Diagnostic, Span};
pub use crate::vocabulary::{Modality, Op};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    pub items: Vec<Node>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub statement: Statement,
    /// The statement without its body.
    pub head: Span,
    pub body: Option<Box<Body>>,
    /// The `///` lines before it.
    pub doc: Option<SmolStr>,
    /// Whether `replace` stands before it.
    pub replaces: bool,
    /// Includes the blank lines and comments before it, so that siblings tile their parent.
    pub(super) extent: Span,
    /// The last byte that parsing this node looked at.
    pub(super) lookahead: usize,
    pub(super) error: Option<Box<Diagnostic>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    pub open: Option<Span>,
    pub nodes: Vec<Node>,
    pub close: Option<Span>,
    pub(super) scope: Scope,
    /// The last byte that parsing the head looked at.
    pub(super) head_lookahead: usize,
}

/// Which statements a body takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    File,
    Section,
    Clause,
    State,
    Calendar,
    Scenario,
    Trace,
    /// Under a broken head, this many bodies deep: anything goes and nothing is reported.
    Unknown(u8),
}

/// Outside the body of a `Broken` one, each statement stands only where the language allows it.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Title(Text),
    Import(Text),
    Remove(Name),
    Parties(Vec<Labelled>),
    Actions(Vec<Labelled>),
    Events(Vec<Labelled>),
    NamedEvent(Name, Vec<Trigger>),
    NamedTest(Name, Box<Condition>),
    Roles(Box<Roles>),
    Once(Vec<Path>),
    /// The name is its first word, by which an amendment replaces it.
    Terminates(Name, Vec<Trigger>),
    Fact(Box<Fact>),
    Const(Name, Box<Length>),
    /// Each has two names.
    Exclusive(Vec<Path>),
    Rule(Box<Rule>),
    Period(Box<Period>),
    Section(Name, Box<Heading>),
    Claim(Box<Claim>),
    Clause(Name),
    Allow(Box<Allow>),
    Scenario(Name),
    Calendar,
    CalendarLine(CalendarLine),
    Clocks(Vec<Name>),
    State {
        initial: bool,
        name: Name,
    },
    Norm(Box<Norm>),
    On(Box<On>),
    Timeout(Box<Timeout>),
    Given(Vec<Assignment>),
    Step(Box<Step>),
    Expect(Expectation),
    Broken(Broken),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Broken {
    /// The names that the line may have meant to declare.
    pub declares: Vec<Name>,
    /// How many it seems to have, if it was meant for a rule. A period counts as one.
    pub sentences: u16,
    /// Sound in itself but in the wrong place, as every line after a stray brace is.
    pub(super) misplaced: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// In Unicode form C, so that composed and decomposed accents agree.
    pub text: SmolStr,
    pub span: Span,
}

/// A declared name, with what logs and reports call it.
#[derive(Clone, Debug, PartialEq)]
pub struct Labelled {
    pub name: Name,
    pub label: Option<Box<Text>>,
    /// The `for each` that ends its line. A party has none.
    pub each: Option<Box<Each>>,
}

/// `for each kind`.
#[derive(Clone, Debug, PartialEq)]
pub struct Each {
    pub kind: Name,
    pub span: Span,
}

/// `name` or `name.name`: an event, a period, a fact, a place or a state. Only the declarations can tell which.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub first: Name,
    pub second: Option<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub value: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Literal {
    pub value: Result<Quantity, Box<Fault>>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Date {
    pub value: civil::Date,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Duration {
    Literal(Literal),
    /// A count of one calendar unit, such as `3 months` or `10 business days`.
    Calendar(CalendarLength, Span),
    /// A constant. After a fact and an operator, one of the fact's values.
    Const(Name),
}

/// A sum of durations.
#[derive(Clone, Debug, PartialEq)]
pub struct Length {
    pub first: Duration,
    pub rest: Vec<(Sign, Duration)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Roles {
    /// One or two.
    pub names: Vec<Name>,
    /// Two or more.
    pub parties: Vec<Name>,
}

/// What follows the name of a section.
#[derive(Clone, Debug, PartialEq)]
pub struct Heading {
    pub label: Option<Box<Text>>,
    pub each: Option<Box<Each>>,
    pub provisos: Vec<Proviso>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fact {
    /// Never empty. Only facts that are a yes or a no can share a line.
    pub names: Vec<Name>,
    pub is_changing: bool,
    pub values: FactValues,
    pub each: Option<Box<Each>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FactValues {
    YesOrNo,
    Number,
    Date,
    /// Two or more.
    Listed(Vec<Name>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trigger {
    Event(Path),
    /// These three hold the span of the whole trigger.
    Starts(Path, Span),
    Ends(Path, Span),
    Breached(Path, Span),
    Date(Date),
    /// In parentheses, or all that follows `until`, `by`, `terminates on` or the name of an event.
    Group(Box<Start>, Span),
    /// `length after` part-way through a list, with the rest of that list. It has no test.
    Delayed(Box<Start>, Span),
    /// `length before period ends`.
    Before(Box<Length>, Name, Span),
    Count(Box<Count>),
}

/// `trigger NUMBER times [within length]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Count {
    pub trigger: Trigger,
    /// Nothing unless it is a small whole number.
    pub times: Option<u16>,
    pub times_span: Span,
    pub within: Option<Length>,
    pub span: Span,
}

/// `[length after] triggers [if test]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Start {
    pub delay: Option<Length>,
    /// Never empty.
    pub triggers: Vec<Trigger>,
    pub test: Option<Condition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    pub name: Name,
    pub label: Option<Box<Text>>,
    pub each: Option<Box<Each>>,
    pub start: Option<Start>,
    /// Never empty. Each after the first follows an `otherwise`.
    pub sentences: Vec<Sentence>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sentence {
    pub duty: Duty,
    /// Of all its `until`s.
    pub until: Vec<Trigger>,
    pub provisos: Vec<Proviso>,
    /// From the party to the last `until` or proviso.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Period {
    pub name: Name,
    pub label: Option<Box<Text>>,
    pub each: Option<Box<Each>>,
    pub start: Option<Start>,
    /// After `for`.
    pub length: Option<Length>,
    pub renewal: Option<Renewal>,
    pub until: Vec<Trigger>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Renewal {
    Always,
    If(Condition),
    Unless(Condition),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Proviso {
    pub kind: ProvisoKind,
    /// From its first word on, without a comma before it.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ProvisoKind {
    While(Condition),
    Unless(Condition),
    SubjectTo(Vec<Path>),
    Notwithstanding(Vec<Path>),
    Surviving,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Claim {
    pub name: Name,
    /// Otherwise it is `sometimes`.
    pub is_never: bool,
    pub test: Condition,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Duty {
    pub party: Name,
    pub modality: Modality,
    /// Never empty. Only `must` has several.
    pub actions: Vec<Name>,
    pub limit: Option<Limit>,
    /// After the `without` of a `must not`, or the `with` of a `may`.
    pub notice: Option<Box<Notice>>,
    /// Only with `may`.
    pub is_only: bool,
    /// From the party to the end of the limit.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Limit {
    /// `promptly` is this too: its word is both the keyword and the name of a constant.
    Within { keyword: Span, is_for: bool, length: Length },
    /// Only with `must`.
    By(Date),
    /// Likewise.
    ByTriggers(Vec<Trigger>),
}

/// `triggers [lead before]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub triggers: Vec<Trigger>,
    pub lead: Option<Length>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Norm {
    pub persistent: bool,
    pub duty: Duty,
    pub when: Option<Condition>,
    pub provisos: Vec<Proviso>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct On {
    pub triggers: Vec<Trigger>,
    pub when: Option<Condition>,
    pub target: Name,
    pub resets: Vec<Reset>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Timeout {
    pub clock: Option<Name>,
    pub bound: Length,
    pub when: Option<Condition>,
    pub target: Name,
    pub resets: Vec<Reset>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reset {
    pub clock: Name,
    pub value: Option<Duration>,
}

/// What follows `when`, `if`, `while`, `unless`, `never` or `sometimes`. Which parts may stand there is not syntax.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub formula: Cond,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cond {
    Constant(bool),
    Compare(Box<Comparison>),
    /// A fact, a period, a state or an event.
    Holds(Box<Path>),
    Applies(Name),
    Count(Box<Count>),
    Any(Box<Cond>),
    Not(Box<Cond>),
    And(Vec<Cond>),
    Or(Vec<Cond>),
}

/// `clock op bound`, `clock - minus op bound`, or `fact op value`.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub subject: Name,
    pub minus: Option<Name>,
    pub op: Op,
    pub negative: bool,
    pub bound: Duration,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Allow {
    pub first: Path,
    /// After `with`.
    pub second: Option<Path>,
    pub reason: Text,
}

#[derive(Clone, Debug, PartialEq)]
pub enum CalendarLine {
    Zone(Text),
    Weekend(Vec<civil::Weekday>),
    /// The days on which they hold, or none for all that have no hours of their own.
    Hours(Vec<civil::Weekday>, Vec<Shift>),
    Holidays(DayList),
    Workdays(DayList),
    RollForward,
}

/// In minutes after midnight. The end may be 24:00, and one that is before the start is on the next day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shift {
    pub from: u16,
    pub to: u16,
}

/// Dates and files, with the texts that choose among the events of those files.
#[derive(Clone, Debug, PartialEq)]
pub struct DayList {
    pub days: Vec<Holiday>,
    pub only: Vec<Text>,
    pub except: Vec<Text>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Holiday {
    Date(Date),
    File(Text),
}

/// `fact = value`.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    pub fact: Name,
    pub negative: bool,
    pub value: Assigned,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Assigned {
    /// A name or a number.
    Plain(Duration),
    Date(Date),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub time: StepTime,
    pub happening: Happening,
    /// Only after an event or an attempt.
    pub instance: Option<Box<Instance>>,
}

/// `(key, fact = value, …)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    /// As it reads, whether it is written as a name, a number or a string.
    pub key: Text,
    pub facts: Vec<Assignment>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StepTime {
    /// Counted from the start.
    Elapsed(Literal),
    /// A date alone has no time of day.
    Dated { date: civil::Date, time: Option<civil::Time>, offset: Option<jiff::tz::Offset>, span: Span },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Happening {
    Event(Path),
    Attempt(Path),
    Set(Vec<Assignment>),
    Wait,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Expectation {
    #[default]
    Ok,
    Breach,
    Violation,
    Conflict,
}

impl Node {
    pub fn children(&self) -> &[Node] {
        self.body.as_ref().map_or(&[], |body| &body.nodes)
    }

    /// The statement with its body.
    pub fn span(&self) -> Span {
        let last = self.body.as_ref().and_then(|body| body.close.or(body.nodes.last().map(Node::span)).or(body.open));
        self.head.to(last.unwrap_or(self.head))
    }

    /// Whether some of the node was lost to a syntax error, so that its absence proves nothing.
    pub fn is_incomplete(&self) -> bool {
        matches!(self.statement, Statement::Broken(_))
            || self.body.as_ref().is_some_and(|body| body.open.is_none() || body.close.is_none())
            || self.children().iter().any(Node::is_incomplete)
    }
}

impl Path {
    pub fn span(&self) -> Span {
        self.first.span.to(self.second.as_ref().unwrap_or(&self.first).span)
    }
}

impl Duration {
    pub fn span(&self) -> Span {
        match self {
            Duration::Literal(literal) => literal.span,
            Duration::Calendar(_, span) => *span,
            Duration::Const(name) => name.span,
        }
    }
}

impl Length {
    pub fn span(&self) -> Span {
        self.first.span().to(self.rest.last().map_or(&self.first, |last| &last.1).span())
    }
}

impl Trigger {
    pub fn span(&self) -> Span {
        match self {
            Trigger::Event(path) => path.span(),
            Trigger::Starts(_, span) | Trigger::Ends(_, span) | Trigger::Breached(_, span) => *span,
            Trigger::Group(_, span) | Trigger::Delayed(_, span) | Trigger::Before(.., span) => *span,
            Trigger::Count(count) => count.span,
            Trigger::Date(date) => date.span,
        }
    }
}

impl StepTime {
    pub fn span(&self) -> Span {
        match self {
            StepTime::Elapsed(literal) => literal.span,
            StepTime::Dated { span, .. } => *span,
        }
    }
}

impl Expectation {
    pub fn word(self) -> &'static str {
        match self {
            Expectation::Ok => "ok",
            Expectation::Breach => "breach",
            Expectation::Violation => "violation",
            Expectation::Conflict => "conflict",
        }
    }
}
