//! A contract as plain data. Everything is named by its index, and every duration is a whole number.

use crate::calendar::Calendar;
use crate::imports::Placing;

pub type Event = usize;
pub type FactId = usize;
pub type PartId = usize;
pub type StateId = usize;
pub type NormId = usize;
pub type ClockId = usize;

pub const EVENTS: [&str; 9] = ["A.a", "A.b", "B.c", "B.d", "B.a", "B.b", "A.c", "A.d", "storm"];
pub const STORM: Event = 8;

/// Who does an event. Nobody does the storm.
pub fn party(event: Event) -> Option<&'static str> {
    EVENTS[event].split_once('.').map(|(party, _)| party)
}

/// Each fact with the names of its values. One that has none is a number, which is held in `HUNDREDTHS`.
pub const FACTS: [(&str, &[&str]); 4] =
    [("urgent", &["no", "yes"]), ("busy", &["no", "yes"]), ("plan", &["basic", "plus", "top"]), ("sum", &[])];
pub const HUNDREDTHS: i32 = 100;
pub type Facts = [i32; FACTS.len()];

/// The clocks of each part. The last has no name: it counts from entering the state.
pub const CLOCKS: [&str; 5] = ["x", "y", "z", "now", ""];
pub const NOW: ClockId = 3;
pub const SINCE_ENTRY: ClockId = 4;

/// The states of a rule or a period.
pub const IDLE: StateId = 0;
pub const WAITING: StateId = 1;
pub const ACTIVE: StateId = 2;

#[derive(Clone, Default)]
pub struct Contract {
    /// Whether it declares the storm and the facts, which the first release did not have.
    pub has_sentences: bool,
    pub changing: [bool; FACTS.len()],
    pub exclusive: Vec<[Event; 2]>,
    /// The provisos of each section.
    pub sections: Vec<Vec<Proviso>>,
    pub parts: Vec<Part>,
    pub norms: Vec<Norm>,
    pub claims: Vec<Claim>,
    /// With one, steps have dates, and it says what the numbers that are lengths stand for.
    pub calendar: Option<Calendar>,
    /// How the text is spread over files. It is in one if there are none.
    pub placings: Vec<Placing>,
}

/// Something that has states: a clause, a period, or one sentence of a rule.
#[derive(Clone, Debug)]
pub struct Part {
    pub section: Option<usize>,
    pub body: Body,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// The first state is the initial one.
    Clause(Vec<ClauseState>),
    Period {
        life: Life,
        length: Option<i32>,
        renewing: Option<Test>,
    },
    /// With `otherwise`, it continues the rule of the part before it, and starts when that is breached.
    Rule {
        life: Life,
        norm: NormId,
        otherwise: bool,
    },
}

/// When a rule or a period starts, and what ends it early.
#[derive(Clone, Debug, Default)]
pub struct Life {
    pub delay: Option<i32>,
    pub start: Vec<Trigger>,
    pub start_if: Test,
    pub until: Vec<Trigger>,
}

#[derive(Clone, Debug, Default)]
pub struct ClauseState {
    pub on: Vec<(Vec<Trigger>, Transition)>,
    pub timeouts: Vec<Timeout>,
}

#[derive(Clone, Debug)]
pub struct Timeout {
    pub clock: ClockId,
    pub bound: i32,
    pub transition: Transition,
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub when: Test,
    pub target: StateId,
    pub resets: Vec<(ClockId, i32)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mode {
    #[default]
    Must,
    MustNot,
    May,
}

#[derive(Clone, Debug, Default)]
pub struct Norm {
    pub part: PartId,
    pub state: StateId,
    pub persistent: bool,
    pub mode: Mode,
    /// Only a `must` can have several, which are one party's.
    pub events: Vec<Event>,
    pub within: Option<i32>,
    pub when: Test,
    /// The notices that lift a `must not`, and how long before the action one has to come.
    pub without: Vec<Trigger>,
    pub notice: Option<i32>,
    pub provisos: Vec<Proviso>,
}

#[derive(Clone, Debug)]
pub enum Proviso {
    While(Test),
    Unless(Test),
    SubjectTo(Vec<Place>),
    Notwithstanding(Vec<Place>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Part(PartId),
    State(PartId, StateId),
    Section(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trigger {
    Event(Event),
    Starts(PartId, StateId),
    Ends(PartId, StateId),
    Breached(Place),
    /// The end of the calendar's date.
    Date,
    MonthEnds,
}

#[derive(Clone, Debug)]
pub struct Claim {
    /// If not, it says `sometimes`.
    pub never: bool,
    pub test: Test,
}

/// A test, or a condition on the clocks of the clause in which it stands.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Test {
    #[default]
    True,
    Not(Box<Test>),
    And(Box<Test>, Box<Test>),
    Or(Box<Test>, Box<Test>),
    Fact(FactId, Op, i32),
    In(PartId, StateId),
    Applies(NormId),
    Happened(Event),
    Clock(ClockId, Op, i32),
    Difference(ClockId, ClockId, Op, i32),
}

impl Test {
    pub fn negated(self) -> Test {
        Test::Not(Box::new(self))
    }

    pub fn and(self, other: Test) -> Test {
        Test::And(Box::new(self), Box::new(other))
    }

    pub fn atoms(&self) -> Vec<&Test> {
        match self {
            Test::True => vec![],
            Test::Not(inner) => inner.atoms(),
            Test::And(left, right) | Test::Or(left, right) => [left.atoms(), right.atoms()].concat(),
            atom => vec![atom],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Op(pub &'static str);

pub const OPS: [Op; 6] = [Op("<="), Op(">"), Op(">="), Op("<"), Op("=="), Op("!=")];

impl Op {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self.0 {
            "<" => left < right,
            "<=" => left <= right,
            "==" => left == right,
            "!=" => left != right,
            ">=" => left >= right,
            _ => left > right,
        }
    }
}
