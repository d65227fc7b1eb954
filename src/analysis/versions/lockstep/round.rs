//! One round of an instant, for pairs of automata that have no clocks. It mirrors `run/automaton.rs`, and asks
//! [`Choices`] for whatever that would read from a clock or from an automaton that is not followed.

use smallvec::SmallVec;

use super::choices::Choices;
use super::order::{Order, Timer};
use super::search::Search;
use crate::analysis::versions::Side;
use crate::automata::{AutomatonId, Cond, Event, Modality, Norm, NormId, StateId, Test, Trigger};

/// A set of states is a bit for each.
type States = u16;
pub const MOST_STATES: usize = States::BITS as usize;

/// What brings an instant about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occasion {
    Start,
    Event(Event),
    Attempt(Event),
    TimePasses,
    /// A step that concerns only automata that are not followed.
    Elsewhere,
}

/// How one automaton stands between two rounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Local {
    pub state: u8,
    /// The state's norm has been met or breached, or its window has closed.
    pub is_spent: bool,
    /// The state's timer runs out at this instant.
    pub is_due: bool,
    /// The states that it has ever left. They let a behaviour say that a period runs only once.
    pub history: States,
    pub signals: Signals,
    /// A breach, here or in what it depends on, will stop the comparison at the end of this instant.
    pub is_stopping: bool,
}

/// What an automaton raised in the latest round.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Signals {
    entered: States,
    left: States,
    /// The index of the norm.
    pub breached: Option<u8>,
}

/// How a pair stands between two rounds. The side that has no automaton keeps the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Twins {
    pub locals: [Local; 2],
    /// Unknown unless both have a timer running.
    pub order: Order,
}

/// Something that is not followed, and that is asked about in a round.
#[derive(Clone, Copy, PartialEq)]
enum Unknown {
    Signal(Trigger),
    /// With whether windows are read just after the instant.
    Test(Test, bool),
}

pub struct Round<'r> {
    search: &'r Search<'r>,
    /// By part, as it stood when the round began.
    before: &'r [Twins],
    pub choices: &'r mut Choices,
    /// Both versions get the same answer to the same question.
    answers: SmallVec<[(Unknown, bool); 8]>,
}

impl Default for Twins {
    fn default() -> Twins {
        Twins { locals: Default::default(), order: Order::UNKNOWN }
    }
}

impl Local {
    fn enter(&mut self, target: StateId) {
        if usize::from(self.state) != target {
            self.signals.left |= 1 << self.state;
            self.history |= 1 << self.state;
        }
        self.signals.entered |= 1 << target;
        *self = Local { state: target as u8, is_spent: false, is_due: false, ..*self };
    }
}

impl<'r> Round<'r> {
    pub fn new(search: &'r Search<'r>, before: &'r [Twins], choices: &'r mut Choices) -> Round<'r> {
        Round { search, before, choices, answers: SmallVec::new() }
    }

    /// What the first round of an instant makes of a part. Where time passes, it only decides which timers run out.
    pub fn open(&mut self, part: usize, occasion: Occasion) -> Twins {
        let mut twins = self.before[part];
        match occasion {
            Occasion::Start => {
                self.each(part, &mut twins, |round, id, local| {
                    local.state = round.search.joint.network[id].initial as u8;
                    local.enter(local.state.into());
                    true
                });
            }
            Occasion::Event(event) => self.each(part, &mut twins, |round, id, local| {
                round.judge(id, local, event, Modality::MustNot);
                if round.norm(id, local).is_some_and(|it| it.modality == Modality::Must && it.events.contains(&event)) {
                    local.is_spent = true;
                }
                round.take_line(id, local, &mut |_, trigger| trigger == Trigger::Event(event))
            }),
            Occasion::Attempt(event) => self.each(part, &mut twins, |round, id, local| {
                round.judge(id, local, event, Modality::May);
                false
            }),
            Occasion::TimePasses => {
                if let [Some(old), Some(new)] = self.timers(part, &twins) {
                    let paused = Side::BOTH.map(|side| self.is_paused(part, side, &twins));
                    twins.order = twins.order.after_pause(paused, [old, new]);
                }
                self.choose_due(part, &mut twins, [true, true]);
            }
            Occasion::Elsewhere => {}
        }
        twins
    }

    /// What any later round makes of a part: timeouts, then deadlines, then signals.
    pub fn follow(&mut self, part: usize) -> Twins {
        let mut twins = self.before[part];
        twins.locals.iter_mut().for_each(|local| local.signals = Signals::default());
        // Timeouts of no length follow one another within a round, but never in a circle.
        for _ in 0..MOST_STATES {
            if twins.locals.iter().any(|local| local.is_due) {
                self.each(part, &mut twins, Round::take_timeout);
            }
        }
        self.each(part, &mut twins, Round::breach_lapsed);
        self.each(part, &mut twins, |round, id, local| round.take_line(id, local, &mut Round::is_heard));
        twins
    }

    /// Moves both automata of a part. `moving` says whether one has entered a state, and so started its timer afresh.
    fn each(
        &mut self,
        part: usize,
        twins: &mut Twins,
        mut moving: impl FnMut(&mut Self, AutomatonId, &mut Local) -> bool,
    ) {
        let pair = self.search.parts[part].pair;
        let restarted = Side::BOTH.map(|side| pair[side].is_some_and(|id| moving(self, id, &mut twins.locals[side])));
        let timers = self.timers(part, twins);
        twins.order = match (timers, restarted) {
            ([Some(_), Some(_)], [false, false]) => return,
            ([Some(old), Some(new)], [old_restarted, new_restarted]) => {
                let together = self.search.order_of(part, twins, [old, new]);
                let late = if old_restarted { Side::Old } else { Side::New };
                if old_restarted == new_restarted {
                    together
                } else {
                    Order::of_starting_late(late, [old, new], together)
                }
            }
            _ => Order::UNKNOWN,
        };
        let takes_no_time = |side: Side| restarted[side] && timers[side].is_some_and(|it| !it.length.takes_time());
        self.choose_due(part, twins, Side::BOTH.map(takes_no_time));
    }

    /// Lets any timers run out that `may` and that the order allows.
    fn choose_due(&mut self, part: usize, twins: &mut Twins, may: [bool; 2]) {
        if may == [false, false] {
            return;
        }
        let timers = self.timers(part, twins);
        let is_running = Side::BOTH.map(|side| timers[side].is_some() && !twins.locals[side].is_due);
        let are_both_running = is_running == [true, true];
        let mut options: SmallVec<[([bool; 2], Order); 4]> = SmallVec::from_elem(([false, false], twins.order), 1);
        for side in Side::BOTH.into_iter().filter(|&side| may[side] && is_running[side]) {
            if !are_both_running {
                options.push((Side::BOTH.map(|it| it == side), Order::UNKNOWN));
            } else if twins.order.may_lead[side] {
                options.push((Side::BOTH.map(|it| it == side), Order::led_by(side)));
            }
        }
        if are_both_running && may == [true, true] && twins.order.may_tie {
            options.push(([true, true], Order::TIE));
        }
        let (due, order) = options[self.choices.pick(options.len())];
        Side::BOTH.into_iter().for_each(|side| twins.locals[side].is_due |= due[side]);
        twins.order = order;
    }

    fn timers(&self, part: usize, twins: &Twins) -> [Option<Timer<'r>>; 2] {
        let joint = self.search.joint;
        Side::BOTH.map(|side| {
            let id = self.search.parts[part].pair[side]?;
            let local = &twins.locals[side];
            let calendar = &*joint.versions[side].calendar;
            if let Some(timeout) = joint.network[id].states[usize::from(local.state)].timeouts.first() {
                return Some(Timer {
                    length: timeout.length,
                    calendar,
                    is_prompt: timeout.is_prompt,
                    can_pause: false,
                });
            }
            let norm = self.norm(id, local)?;
            Some(Timer { length: norm.within?.1, calendar, is_prompt: false, can_pause: norm.is_stopwatch() })
        })
    }

    fn is_paused(&mut self, part: usize, side: Side, twins: &Twins) -> bool {
        let norm = self.search.parts[part].pair[side].and_then(|id| self.norm(id, &twins.locals[side]));
        norm.is_some_and(|norm| norm.is_stopwatch() && self.holds(&norm.suspended, true))
    }

    /// The norm of the state, unless it is spent.
    fn norm(&self, id: AutomatonId, local: &Local) -> Option<&'r Norm> {
        let automaton = &self.search.joint.network[id];
        let norms = &automaton.norms[automaton.states[usize::from(local.state)].norms.clone()];
        if local.is_spent { None } else { norms.first() }
    }

    fn note_breach(&self, id: AutomatonId, local: &mut Local) {
        local.signals.breached = Some(self.search.joint.network[id].states[usize::from(local.state)].norms.start as u8);
    }

    fn judge(&mut self, id: AutomatonId, local: &mut Local, event: Event, modality: Modality) {
        if let Some(norm) = self.norm(id, local)
            && (norm.modality, norm.event()) == (modality, event)
            && !self.holds(&norm.suspended, false)
        {
            self.note_breach(id, local);
        }
    }

    fn take_timeout(&mut self, id: AutomatonId, local: &mut Local) -> bool {
        let state = &self.search.joint.network[id].states[usize::from(local.state)];
        let (Some(timeout), true) = (state.timeouts.first(), local.is_due) else { return false };
        let lines = || timeout.lines.iter().map(|&line| &state.transitions[line]);
        // Tests of one fact are answered one by one here, so no line may seem to fit.
        let line = lines().find(|line| self.holds(&line.guard, false)).or(lines().next_back());
        line.inspect(|line| local.enter(line.target)).is_some()
    }

    fn breach_lapsed(&mut self, id: AutomatonId, local: &mut Local) -> bool {
        let Some(norm) = self.norm(id, local) else { return false };
        if norm.modality != Modality::Must
            || norm.within.is_none()
            || !local.is_due
            || self.holds(&norm.suspended, true)
        {
            return false;
        }
        self.note_breach(id, local);
        *local = Local { is_spent: true, is_due: false, ..*local };
        let target = self.search.joint.network[id].states[usize::from(local.state)].after_breach;
        target.inspect(|&target| local.enter(target)).is_some()
    }

    fn take_line(
        &mut self,
        id: AutomatonId,
        local: &mut Local,
        has_come: &mut dyn FnMut(&mut Self, Trigger) -> bool,
    ) -> bool {
        for line in &self.search.joint.network[id].states[usize::from(local.state)].transitions {
            if line.triggers.iter().any(|&trigger| has_come(self, trigger)) && self.holds(&line.guard, false) {
                local.enter(line.target);
                return true;
            }
        }
        false
    }

    fn is_heard(&mut self, trigger: Trigger) -> bool {
        let Some(sender) = trigger.sender() else { return false };
        let Some(Local { signals, .. }) = self.local(sender) else { return self.answer(Unknown::Signal(trigger)) };
        match trigger {
            Trigger::Entered(_, state) => signals.entered & (1 << state) != 0,
            Trigger::Left(_, state) => signals.left & (1 << state) != 0,
            Trigger::Breached(norm) => signals.breached == Some(norm.index as u8),
            Trigger::Event(_) => false,
        }
    }

    /// Nothing for an automaton that is not followed.
    fn local(&self, id: AutomatonId) -> Option<Local> {
        let (part, side) = self.search.place(id)?;
        Some(self.before[part].locals[side])
    }

    fn answer(&mut self, question: Unknown) -> bool {
        if let Some(&(_, answer)) = self.answers.iter().find(|known| known.0 == question) {
            return answer;
        }
        let answer = self.choices.flip();
        self.answers.push((question, answer));
        answer
    }

    fn holds(&mut self, cond: &Cond, looks_ahead: bool) -> bool {
        match cond {
            Cond::Constant(value) => *value,
            Cond::All(parts) => parts.iter().all(|part| self.holds(part, looks_ahead)),
            Cond::Any(parts) => parts.iter().any(|part| self.holds(part, looks_ahead)),
            Cond::Test(Test::InForce(norm), truth) => self.is_in_force(*norm, looks_ahead) == *truth,
            Cond::Test(Test::InState(id, state), truth) if let Some(local) = self.local(*id) => {
                (usize::from(local.state) == *state) == *truth
            }
            Cond::Test(test, truth) => self.answer(Unknown::Test(*test, false)) == *truth,
            Cond::Atom(_) => self.choices.flip(),
        }
    }

    pub fn is_in_force(&mut self, id: NormId, looks_ahead: bool) -> bool {
        let Some(local) = self.local(id.automaton) else {
            return self.answer(Unknown::Test(Test::InForce(id), looks_ahead));
        };
        let norm = self.search.joint.network.norm(id);
        let has_closed = local.is_spent || (looks_ahead && local.is_due && norm.within.is_some());
        norm.state == usize::from(local.state) && !has_closed && !self.holds(&norm.suspended, looks_ahead)
    }
}
