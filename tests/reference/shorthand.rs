//! Roles, termination, `once`, `only`, `by` and compound triggers.
//!
//! A [`Draft`] is printed with them for `tca`, and written out without them, by the manual, for the reference.

use std::fmt;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::model::*;

/// Starts the period `term`, which lasts `TERM` and renews.
const SIGNING: Event = 3;
const TERM: i32 = 3;

#[derive(Clone)]
pub struct Draft {
    pub once: Option<Event>,
    terminates_on: Option<Event>,
    rules: Vec<Sentence>,
}

#[derive(Clone, Debug)]
struct Sentence {
    /// Its parties are then roles, and it has a second copy with them exchanged.
    is_mutual: bool,
    start: Option<Start>,
    duty: Duty,
    event: Event,
    /// Suspends it once this has happened twice within a length.
    unless_twice: Option<(Event, i32)>,
    is_surviving: bool,
}

#[derive(Clone, Copy, Debug)]
enum Start {
    Event(Event),
    /// `(L after E)`, which runs on its own.
    Delayed(i32, Event),
    Twice(Event, i32),
    BeforeTermEnds(i32),
    /// Of the first rule.
    Breach,
}

#[derive(Clone, Copy, Debug)]
enum Duty {
    Within(Mode, Option<i32>),
    By(Event),
    Only(Option<i32>),
    WithNotice(Event, i32),
}

/// The reference's contract, and the line of the text for each of its norms. One that only keeps track has none.
#[derive(Default)]
pub struct WrittenOut {
    pub contract: Contract,
    pub lines: Vec<Option<usize>>,
    /// The norms whose breach only their own clause hears, which does not provide for it.
    pub still_binding: Vec<NormId>,
}

fn event() -> impl Strategy<Value = Event> {
    select(&[0, 0, 1, 2, 4, 5][..])
}

pub fn draft() -> BoxedStrategy<Draft> {
    let length = || 1..3i32;
    let window = || proptest::option::of(length());
    let start = prop_oneof![
        5 => event().prop_map(Start::Event),
        2 => (length(), event()).prop_map(|(length, event)| Start::Delayed(length, event)),
        2 => (event(), length()).prop_map(|(event, length)| Start::Twice(event, length)),
        1 => length().prop_map(Start::BeforeTermEnds),
        1 => Just(Start::Breach),
    ];
    let duty = prop_oneof![
        6 => (select(&[Mode::MustNot, Mode::Must, Mode::May][..]), window()).prop_map(|it| Duty::Within(it.0, it.1)),
        1 => event().prop_map(Duty::By),
        2 => window().prop_map(Duty::Only),
        1 => (event(), length()).prop_map(|(notice, lead)| Duty::WithNotice(notice, lead)),
    ];
    let sometimes = || proptest::bool::weighted(0.3);
    let unless_twice = proptest::option::weighted(0.1, (event(), length()));
    let parts = (sometimes(), proptest::option::weighted(0.8, start), duty, select(&[0, 0, 4][..]), unless_twice);
    let sentence = (parts, sometimes()).prop_map(|((is_mutual, start, duty, event, unless_twice), is_surviving)| {
        Sentence { is_mutual, start, duty, event, unless_twice, is_surviving }
    });
    (proptest::option::weighted(0.3, event()), proptest::option::of(event()), vec(sentence, 2..4))
        .prop_map(|(once, terminates_on, rules)| Draft { once, terminates_on, rules })
        .prop_filter("the manual does not say", Draft::is_plain)
        .boxed()
}

/// The same action of the other party.
fn exchanged(event: Event) -> Event {
    event ^ 4
}

impl Draft {
    /// The first rule stands on this line, and each has one.
    const FIRST_LINE: usize = 7;

    fn is_plain(&self) -> bool {
        let is_plain = |(index, rule): (usize, &Sentence)| match (rule.duty, rule.start) {
            (_, Some(Start::Breach)) if index == 0 => false,
            (Duty::By(due), Some(Start::Event(start))) => {
                rule.unless_twice.is_none() && due != rule.event && due != start && start != rule.event
            }
            (Duty::By(_), _) => false,
            _ => true,
        };
        self.rules.iter().enumerate().all(is_plain)
    }

    pub fn text(&self) -> String {
        let line =
            |word: &str, event: Option<Event>| event.map_or(String::new(), |it| format!("{word} {}", EVENTS[it]));
        let mut lines = vec![
            "party A, B".to_owned(),
            "action a, b, c, d".to_owned(),
            "role X, Y: A, B".to_owned(),
            line("once", self.once),
            line("terminates on", self.terminates_on),
            format!("period term: from {} for {TERM} renewing", EVENTS[SIGNING]),
        ];
        for (index, rule) in self.rules.iter().enumerate() {
            let text = rule.text();
            let text = if rule.is_mutual { text.replace('A', "X").replace('B', "Y") } else { text };
            lines.push(format!("rule r{index}: {text}"));
        }
        lines.join("\n")
    }

    pub fn written_out(&self) -> WrittenOut {
        let mut out = WrittenOut::default();
        let life = Life { start: vec![Trigger::Event(SIGNING)], ..Life::default() };
        let term = out.add(Body::Period { life, length: Some(TERM), renewing: Some(Test::True) });
        if let Some(event) = self.once {
            let life = Life { start: vec![Trigger::Event(event)], ..Life::default() };
            out.add_rule(life, Norm { mode: Mode::MustNot, events: vec![event], ..Norm::default() }, None);
        }
        let mut first_copies = Vec::new();
        let mut implied = Vec::new();
        for (index, rule) in self.rules.iter().enumerate() {
            let line = Some(Draft::FIRST_LINE + index);
            for copy in 0..=usize::from(rule.is_mutual) {
                let cast = |event| if copy == 0 { event } else { exchanged(event) };
                let start = match rule.start {
                    None => vec![],
                    Some(Start::Event(event)) => vec![Trigger::Event(cast(event))],
                    Some(Start::Delayed(length, event)) => vec![out.add_delay(length, cast(event))],
                    Some(Start::Twice(event, length)) => {
                        out.add_count(cast(event), length).map(|(part, state)| Trigger::Starts(part, state)).into()
                    }
                    Some(Start::BeforeTermEnds(lead)) => vec![out.add_countdown(term, TERM - lead)],
                    Some(Start::Breach) => {
                        let is_own_copy = rule.is_mutual && first_copies.len() == 2;
                        let heard = if is_own_copy { &first_copies[copy..=copy] } else { &first_copies[..] };
                        heard.iter().map(|&part| Trigger::Breached(Place::Part(part))).collect()
                    }
                };
                let ending =
                    self.terminates_on.filter(|&it| !rule.is_surviving && !start.contains(&Trigger::Event(it)));
                let mut norm = Norm { events: vec![cast(rule.event)], ..Norm::default() };
                if let Some((event, length)) = rule.unless_twice {
                    let [one, other] = out.add_count(cast(event), length).map(|it| Box::new(Test::In(it.0, it.1)));
                    norm.provisos.push(Proviso::Unless(Test::Or(one, other)));
                }
                match rule.duty {
                    Duty::Within(mode, within) => (norm.mode, norm.within) = (mode, within),
                    Duty::By(_) => {}
                    Duty::Only(within) => {
                        (norm.mode, norm.within) = (Mode::May, within);
                        implied.push((cast(rule.event), self.terminates_on.filter(|_| !rule.is_surviving), line));
                    }
                    Duty::WithNotice(notice, lead) => {
                        norm.mode = Mode::May;
                        let without = vec![Trigger::Event(cast(notice))];
                        let waiting = Norm { without, notice: Some(lead), provisos: vec![], ..norm.clone() };
                        out.add_rule(Life::default(), waiting, None);
                        norm.provisos.push(Proviso::Unless(Test::Applies(out.lines.len() - 1)));
                    }
                }
                let life = terminated(start, norm.mode, ending);
                let part = match rule.duty {
                    Duty::By(due) => out.add_duty_by(life, norm, cast(due), line),
                    _ => out.add_rule(life, norm, line),
                };
                let is_heard = index == 0 && self.rules.iter().any(|it| matches!(it.start, Some(Start::Breach)));
                if matches!(rule.duty, Duty::By(_)) && !is_heard {
                    out.still_binding.push(out.lines.len() - 1);
                }
                if index == 0 {
                    first_copies.push(part);
                }
            }
        }
        for (event, ending, line) in implied {
            let norms = out.contract.norms.iter().zip(&out.lines);
            let rights =
                norms.filter(|(norm, line)| line.is_some() && norm.mode == Mode::May && norm.events == [event]);
            let provisos = vec![Proviso::SubjectTo(rights.map(|(right, _)| Place::Part(right.part)).collect())];
            let ban = Norm { mode: Mode::MustNot, events: vec![event], provisos, ..Norm::default() };
            out.add_rule(terminated(vec![], Mode::MustNot, ending), ban, line);
        }
        out
    }
}

/// After `ending` nothing starts. It ends a right or a prohibition, but a duty stays owed.
fn terminated(start: Vec<Trigger>, mode: Mode, ending: Option<Event>) -> Life {
    let mut life = Life { start, ..Life::default() };
    if let Some(event) = ending {
        life.start_if = Test::Happened(event).negated();
        if mode != Mode::Must {
            life.until.push(Trigger::Event(event));
        }
    }
    life
}

impl Sentence {
    fn text(&self) -> String {
        let twice = |event: Event, length| format!("{} 2 times within {length}", EVENTS[event]);
        let start = match self.start {
            None => String::new(),
            Some(Start::Event(event)) => format!("after {}, ", EVENTS[event]),
            Some(Start::Delayed(length, event)) => format!("after ({length} after {}), ", EVENTS[event]),
            Some(Start::Twice(event, length)) => format!("after {}, ", twice(event, length)),
            Some(Start::BeforeTermEnds(lead)) => format!("{lead} before term ends, "),
            Some(Start::Breach) => "after r0 is breached, ".into(),
        };
        let (party, action) = EVENTS[self.event].split_once('.').unwrap();
        let window = |word, length: Option<i32>| length.map_or(String::new(), |length| format!(" {word} {length}"));
        let duty = match self.duty {
            Duty::Within(Mode::Must, length) => format!("must {action}{}", window("within", length)),
            Duty::Within(Mode::MustNot, length) => format!("must not {action}{}", window("for", length)),
            Duty::Within(Mode::May, length) => format!("may {action}{}", window("for", length)),
            Duty::By(due) => format!("must {action} by {}", EVENTS[due]),
            Duty::Only(length) => format!("may {action} only{}", window("for", length)),
            Duty::WithNotice(notice, lead) => format!("may {action} with {} {lead} before", EVENTS[notice]),
        };
        let unless = self.unless_twice.map_or(String::new(), |it| format!(", unless {}", twice(it.0, it.1)));
        format!("{start}{party} {duty}{unless}{}", if self.is_surviving { ", surviving" } else { "" })
    }
}

fn go(target: StateId, resets: &[ClockId]) -> Transition {
    Transition { when: Test::True, target, resets: resets.iter().map(|&clock| (clock, 0)).collect() }
}

fn state(on: Vec<(Trigger, Transition)>, timeout: Option<(ClockId, i32, StateId)>) -> ClauseState {
    let timeout = timeout.map(|(clock, bound, target)| Timeout { clock, bound, transition: go(target, &[]) });
    let on = on.into_iter().map(|(trigger, transition)| (vec![trigger], transition)).collect();
    ClauseState { on, timeouts: timeout.into_iter().collect() }
}

impl WrittenOut {
    pub fn add(&mut self, body: Body) -> PartId {
        self.contract.parts.push(Part { section: None, body });
        self.contract.parts.len() - 1
    }

    fn add_norm(&mut self, norm: Norm, line: Option<usize>) {
        self.contract.norms.push(Norm { part: self.contract.parts.len(), ..norm });
        self.lines.push(line);
    }

    pub fn add_rule(&mut self, life: Life, norm: Norm, line: Option<usize>) -> PartId {
        self.add_norm(Norm { state: ACTIVE, ..norm }, line);
        self.add(Body::Rule { life, norm: self.lines.len() - 1, otherwise: false })
    }

    /// The duty has no deadline in state 1, and one of 0 in state 2.
    fn add_duty_by(&mut self, life: Life, norm: Norm, due: Event, line: Option<usize>) -> PartId {
        let met = (Trigger::Event(norm.events[0]), go(0, &[]));
        let missed = (Trigger::Breached(Place::Part(self.contract.parts.len())), go(0, &[]));
        self.add_norm(Norm { state: 1, ..norm.clone() }, line);
        self.add_norm(Norm { state: 2, within: Some(0), ..norm }, line);
        self.add(Body::Clause(vec![
            state(vec![(life.start[0], Transition { when: life.start_if, ..go(1, &[]) })], None),
            state(vec![met.clone(), (Trigger::Event(due), go(2, &[]))], None),
            state(vec![met, missed], None),
        ]))
    }

    fn add_delay(&mut self, length: i32, event: Event) -> Trigger {
        let idle = state(vec![(Trigger::Event(event), go(1, &[]))], None);
        Trigger::Ends(self.add(Body::Clause(vec![idle, state(vec![], Some((SINCE_ENTRY, length, 0)))])), 1)
    }

    fn add_countdown(&mut self, period: PartId, length: i32) -> Trigger {
        let restart = || vec![(Trigger::Starts(period, ACTIVE), go(1, &[]))];
        let states = vec![state(restart(), None), state(restart(), Some((SINCE_ENTRY, length, 0)))];
        Trigger::Ends(self.add(Body::Clause(states)), 1)
    }

    /// The two states in which the last two comings lie within `length`. The clocks take turns to time the older.
    fn add_count(&mut self, event: Event, length: i32) -> [(PartId, StateId); 2] {
        let (x, y) = (0, 1);
        let coming = |target, clock| vec![(Trigger::Event(event), go(target, &[clock]))];
        let part = self.add(Body::Clause(vec![
            state(coming(1, x), None),
            state(coming(2, y), Some((x, length, 0))),
            state(coming(3, x), Some((x, length, 4))),
            state(coming(2, y), Some((y, length, 1))),
            state(coming(3, x), Some((y, length, 0))),
        ]));
        [(part, 2), (part, 3)]
    }
}

impl fmt::Debug for Draft {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{}", self.text())
    }
}
