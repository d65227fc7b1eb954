//! Traces back what follows from a trigger with nothing but waiting: "a notice starts the time to cure, whose breach
//! starts a period 10 days later".
//!
//! This reads automata, so it serves every construct alike. It ignores tests, so a chain is only a way in which things
//! may go, until a run has shown it.

use smallvec::SmallVec;

use crate::automata::{
    AutomatonId, Cond, ENTRY, Event, Length, Modality, Network, NormId, StateId, Test, Transition, TransitionId,
    Trigger,
};
use crate::calendar::CalendarLength;
use crate::contract::Lifecycle;
use crate::time::Time;

/// One question follows so many signals and tests back, which also ends any circle of them.
const MOST_FOLLOWED: usize = 24;
/// An automaton with more states is a clause, which is not followed.
const MOST_STATES: usize = 4;

/// One way from a trigger to something that it brings about.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Nothing stands for the start of the contract.
    pub root: Option<Trigger>,
    /// The transitions that are taken on the way, in order, apart from timeouts.
    pub links: SmallVec<[Link; 2]>,
    /// The lengths that run out on the way, one after another.
    pub waits: SmallVec<[Wait; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub automaton: AutomatonId,
    pub line: TransitionId,
    pub heard: Trigger,
    /// Whether it is taken at the instant of the root.
    pub is_immediate: bool,
}

/// A length that runs while an automaton is in a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wait {
    pub automaton: AutomatonId,
    pub state: StateId,
    pub length: Length,
}

/// About how long a chain takes, with months and business days at their usual length. One that ends on a date cannot be
/// compared with one that does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    is_dated: bool,
    time: Time,
}

/// The time that a norm has, counted from some trigger.
pub struct TimeLimit {
    /// Leads to the instant at which the time is up.
    pub chain: Chain,
    /// Holds while the time runs.
    pub running: Cond,
}

/// Follows one question back, within [`MOST_FOLLOWED`].
struct Tracer<'n> {
    network: &'n Network,
    followed: usize,
}

impl Chain {
    pub fn from(root: Option<Trigger>) -> Chain {
        Chain { root, links: SmallVec::new(), waits: SmallVec::new() }
    }

    pub fn root_event(&self) -> Option<Event> {
        self.root?.event()
    }

    /// Whether both go the same way at first. They then also have a root in common that is nearer.
    pub fn begins_as(&self, other: &Chain) -> bool {
        self.links.len() > 1 && other.links.len() > 1 && self.links[0] == other.links[0] && self.links[1].is_immediate
    }

    pub fn extent(&self, network: &Network) -> Extent {
        Extent::of(&self.waits, network)
    }

    /// When it ends, if its root comes at `start` in a run that began at `origin`, and no deadline stands still.
    pub fn end(&self, network: &Network, start: Time, origin: Time) -> Time {
        self.waits.iter().fold(start, |time, wait| wait.length.end(time, &network.calendar, origin))
    }

    pub fn automata(&self) -> impl Iterator<Item = AutomatonId> {
        self.links.iter().map(|link| link.automaton).chain(self.waits.iter().map(|wait| wait.automaton))
    }
}

impl Wait {
    pub fn is_date(&self) -> bool {
        matches!(self.length, Length::Calendar(CalendarLength::Until(_)))
    }
}

impl Extent {
    pub fn of<'w>(waits: impl IntoIterator<Item = &'w Wait>, network: &Network) -> Extent {
        const MONTH: Time = Time::HOUR.times(730);
        let with_weekends = |time: Time| Time::from_ticks(time.ticks() * 7 / 5);
        let mut extent = Extent { is_dated: false, time: Time::ZERO };
        for wait in waits {
            let time = match wait.length {
                Length::Fixed(time) => time,
                Length::Calendar(CalendarLength::CalendarDays(days) | CalendarLength::RollingDays(days)) => {
                    Time::DAY.times(days.into())
                }
                Length::Calendar(CalendarLength::BusinessDays(days)) => with_weekends(Time::DAY.times(days.into())),
                Length::Calendar(CalendarLength::BusinessSeconds(seconds)) => {
                    with_weekends(Time::ONE.times(seconds.into()))
                }
                Length::Calendar(
                    CalendarLength::Months { months, days } | CalendarLength::RollingMonths { months, days },
                ) => MONTH.times(months.into()) + Time::DAY.times(days.into()),
                Length::Calendar(CalendarLength::NextEndOfMonths(months)) => MONTH.times(months.into()),
                Length::Date(_) => unreachable!("no chain has the date of a fact"),
                Length::Calendar(CalendarLength::Until(last)) => {
                    extent = Extent { is_dated: true, time: network.calendar.end_of(last.date) };
                    continue;
                }
            };
            extent.time = extent.time + time;
        }
        extent
    }

    pub fn is_before(self, other: Extent) -> bool {
        self.is_dated == other.is_dated && self.time < other.time
    }
}

/// The ways into a state.
pub fn entering(network: &Network, automaton: AutomatonId, state: StateId) -> Vec<Chain> {
    Tracer { network, followed: 0 }.entering(automaton, state)
}

/// The ways to a trigger. In the first, it is itself the root.
pub fn leading_to(network: &Network, trigger: Trigger) -> Vec<Chain> {
    Tracer { network, followed: 0 }.leading_to(trigger)
}

/// The ways in which `test` comes to have the value `truth`, each with what is then so in its last automaton.
pub fn making(network: &Network, test: Test, truth: bool) -> Vec<(Chain, Cond)> {
    let mut found = Vec::new();
    Tracer { network, followed: 0 }.making(test, truth, &mut found);
    found
}

/// The ways to the end of a norm's own `within` or `for`.
pub fn deadlines(network: &Network, norm: NormId) -> Vec<Chain> {
    Tracer { network, followed: 0 }.deadlines(norm)
}

/// The ways to the end of the `for` of a period. There are none if it can renew.
pub fn expiries(network: &Network, period: AutomatonId) -> Vec<Chain> {
    let automaton = &network[period];
    let Some(active) = automaton.states.get(Lifecycle::ACTIVE).filter(|_| automaton.norms.is_empty()) else {
        return Vec::new();
    };
    let [timeout] = &active.timeouts[..] else { return Vec::new() };
    if timeout.lines.iter().any(|&line| active.transitions[line].target == Lifecycle::ACTIVE) {
        return Vec::new();
    }
    Tracer { network, followed: 0 }.after_waiting(Wait {
        automaton: period,
        state: Lifecycle::ACTIVE,
        length: timeout.length,
    })
}

/// The ways in which time takes an automaton out of its active state by an `until`, such as a date.
pub fn timed_endings(network: &Network, automaton: AutomatonId) -> Vec<Chain> {
    let Some(active) = network[automaton].states.get(Lifecycle::ACTIVE) else { return Vec::new() };
    let mut triggers = active.transitions.iter().flat_map(|line| &line.triggers);
    if triggers.all(|trigger| trigger.event().is_some()) {
        return Vec::new();
    }
    let mut chains = Tracer { network, followed: 0 }.leaving(automaton, Lifecycle::ACTIVE);
    chains.retain(|chain| chain.waits.last().is_some_and(|wait| wait.automaton != automaton));
    chains
}

/// A norm's own time. A right or a prohibition that has none has that of each period `while` which it holds.
pub fn time_limits(network: &Network, id: NormId) -> Vec<TimeLimit> {
    let norm = network.norm(id);
    let in_force = Cond::in_force(id);
    if norm.within.is_some() || norm.modality == Modality::Must {
        return deadlines(network, id)
            .into_iter()
            .map(|chain| TimeLimit { chain, running: in_force.clone() })
            .collect();
    }
    let mut limits = windows(network, &norm.suspended, false);
    for limit in &mut limits {
        limit.running = Cond::all([limit.running.clone(), in_force.clone()]);
    }
    limits
}

/// The time of each period whose running helps to give `cond` the value `truth`.
pub fn windows(network: &Network, cond: &Cond, truth: bool) -> Vec<TimeLimit> {
    let mut limits = Vec::new();
    for (test, is_wanted) in questions(cond, truth) {
        if let (Test::InState(period, Lifecycle::ACTIVE), true) = (test, is_wanted) {
            let expiries = expiries(network, period).into_iter();
            limits.extend(expiries.map(|chain| TimeLimit { chain, running: Cond::test(test) }));
        }
    }
    limits
}

/// The tests in `cond`, each with the value that helps to give `cond` the value `truth`.
pub fn questions(cond: &Cond, truth: bool) -> SmallVec<[(Test, bool); 2]> {
    match cond {
        Cond::Constant(_) | Cond::Atom(_) => SmallVec::new(),
        Cond::Test(test, value) => SmallVec::from_elem((*test, *value == truth), 1),
        Cond::All(parts) | Cond::Any(parts) => parts.iter().flat_map(|part| questions(part, truth)).collect(),
    }
}

/// The transition that starts a sentence or a period. One that is active from the beginning has none.
pub fn starting_line(network: &Network, automaton: AutomatonId) -> Option<&Transition> {
    let lines = &network[automaton].states.get(Lifecycle::IDLE)?.transitions;
    lines.iter().find(|line| line.target != Lifecycle::IDLE && !line.is_timeout())
}

impl Tracer<'_> {
    fn may_follow(&mut self, automaton: AutomatonId) -> bool {
        self.followed += 1;
        self.followed <= MOST_FOLLOWED && self.network[automaton].states.len() <= MOST_STATES
    }

    fn entering(&mut self, automaton: AutomatonId, state: StateId) -> Vec<Chain> {
        let mut chains = self.taking(automaton, |source, target| source != state && target == state);
        if self.network[automaton].initial == state {
            chains.insert(0, Chain::from(None));
        }
        chains
    }

    fn leaving(&mut self, automaton: AutomatonId, state: StateId) -> Vec<Chain> {
        self.taking(automaton, |source, target| source == state && target != state)
    }

    /// The ways to the transitions whose source and target are `wanted`.
    fn taking(&mut self, automaton: AutomatonId, wanted: impl Fn(StateId, StateId) -> bool) -> Vec<Chain> {
        let mut chains = Vec::new();
        if !self.may_follow(automaton) {
            return chains;
        }
        for (state, written) in self.network[automaton].states.iter().enumerate() {
            for (index, line) in written.transitions.iter().enumerate().filter(|(_, line)| wanted(state, line.target)) {
                for &heard in &line.triggers {
                    for mut chain in self.leading_to(heard) {
                        let is_immediate = chain.waits.is_empty();
                        chain.links.push(Link { automaton, line: TransitionId { state, index }, heard, is_immediate });
                        chains.push(chain);
                    }
                }
                for timeout in written.timeouts.iter().filter(|it| it.clock == ENTRY && it.lines.contains(&index)) {
                    chains.extend(self.after_waiting(Wait { automaton, state, length: timeout.length }));
                }
            }
        }
        chains
    }

    fn after_waiting(&mut self, wait: Wait) -> Vec<Chain> {
        let mut chains = match wait.length {
            // The date of a fact may be any, so nothing can be compared with it.
            Length::Date(_) => return Vec::new(),
            // A month ends, and a date comes, whatever has happened before.
            Length::Calendar(CalendarLength::NextEndOfMonths(_)) => Vec::new(),
            Length::Calendar(CalendarLength::Until(_)) if self.network[wait.automaton].norms.is_empty() => {
                vec![Chain::from(None)]
            }
            _ => self.entering(wait.automaton, wait.state),
        };
        // Two deadlines on dates can be compared whatever starts them.
        if wait.is_date() && chains.iter().all(|chain| chain.root.is_some()) {
            chains.push(Chain::from(None));
        }
        chains.iter_mut().for_each(|chain| chain.waits.push(wait));
        chains
    }

    fn leading_to(&mut self, trigger: Trigger) -> Vec<Chain> {
        let mut chains = vec![Chain::from(Some(trigger))];
        match trigger {
            Trigger::Entered(sender, state) => chains.extend(self.entering(sender, state)),
            Trigger::Left(sender, state) => chains.extend(self.leaving(sender, state)),
            Trigger::Breached(norm) if self.network.norm(norm).modality == Modality::Must => {
                chains.extend(self.deadlines(norm));
            }
            Trigger::Breached(_) | Trigger::Event(_) => {}
        }
        chains
    }

    fn deadlines(&mut self, id: NormId) -> Vec<Chain> {
        let norm = self.network.norm(id);
        let Some((_, length)) = norm.within else { return Vec::new() };
        self.after_waiting(Wait { automaton: id.automaton, state: norm.state, length })
    }

    fn making(&mut self, test: Test, truth: bool, found: &mut Vec<(Chain, Cond)>) {
        let (automaton, state) = match test {
            Test::InState(automaton, state) => (automaton, state),
            Test::InForce(id) => (id.automaton, self.network.norm(id).state),
            _ => return,
        };
        let mut chains = if truth { self.entering(automaton, state) } else { self.leaving(automaton, state) };
        if let Test::InForce(id) = test {
            let norm = self.network.norm(id);
            // Most rights and prohibitions outlast their `for` without leaving their state.
            if !truth && self.network[automaton].states[state].timeouts.is_empty() {
                chains.extend(self.deadlines(id));
            }
            for (test, truth) in questions(&norm.suspended, !truth) {
                if self.followed < MOST_FOLLOWED {
                    self.making(test, truth, found);
                }
            }
        }
        found.extend(chains.into_iter().map(|chain| (chain, Cond::Test(test, truth))));
    }
}
