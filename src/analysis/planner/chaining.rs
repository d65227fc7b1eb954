//! Works back from what is wanted to the steps that bring it about, as a reader would: "this rule starts when the term
//! ends, the term ends if the tenant terminates, and that needs notice".

use super::course::{Course, soon};
use super::{Attempt, Miss, Planner};
use crate::analysis::norms::{is_binding, strict_bans};
use crate::analysis::slice::Slice;
use crate::automata::{
    AutomatonId, Cond, Deadline, Event, FactId, Happening, Modality, NormId, Op, StateId, Test, TransitionId, Trigger,
    Value,
};
use crate::run::Run;
use crate::time::Time;

/// Bounds the recursion.
const MOST_OPEN_AIMS: usize = 128;

/// Says whether a move has had the effect for which it was made.
type Check<'c> = dyn Fn(&Run<'_, '_>) -> bool + 'c;

impl<'m> Planner<'m, '_, '_> {
    /// Extends the course until `cond`, which is about tests alone, holds.
    pub(super) fn achieve(&mut self, course: &mut Course<'m>, cond: &Cond) -> Attempt {
        self.meter.spend(10 * cond.size())?;
        if course.run.holds(cond) {
            return Ok(());
        }
        match cond {
            Cond::Constant(_) | Cond::Atom(_) => Err(Miss::Stuck),
            Cond::Test(test, truth) => {
                self.with_open_aim(*test, *truth, |planner| planner.achieve_test(course, *test, *truth))?;
                require(course.run.holds(cond))
            }
            Cond::Any(parts) => {
                let mut parts: Vec<&Cond> = parts.iter().collect();
                parts.sort_by_cached_key(|part| self.remoteness(part));
                self.first_that_works(course, parts, Self::achieve)
            }
            Cond::All(parts) => self.first_that_works(course, [false, true], |planner, course, is_reversed| {
                let mut parts: Vec<&Cond> = parts.iter().collect();
                if is_reversed {
                    parts.reverse();
                }
                // A later part can undo an earlier one, so each gets a second turn.
                for part in parts.iter().chain(&parts) {
                    planner.achieve(course, part)?;
                }
                require(course.run.holds(cond))
            }),
        }
    }

    /// Refuses an aim that is already being pursued, since that would go round in a circle.
    fn with_open_aim(&mut self, test: Test, truth: bool, pursue: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        require(self.open_aims.len() < MOST_OPEN_AIMS && !self.open_aims.contains(&(test, truth)))?;
        self.open_aims.push((test, truth));
        let outcome = pursue(self);
        self.open_aims.pop();
        outcome
    }

    /// A guess at how much must happen for `cond` to change: the automata that it reads, and those that they hear.
    fn remoteness(&self, cond: &Cond) -> usize {
        let mut slice = Slice::default();
        cond.for_each_test(&mut |test| slice.add_tested(self.network, test));
        slice.automata.len()
    }

    /// Tries each option on a copy of the course, and keeps the first copy that gets through.
    pub(super) fn first_that_works<T>(
        &mut self,
        course: &mut Course<'m>,
        options: impl IntoIterator<Item = T>,
        mut attempt: impl FnMut(&mut Self, &mut Course<'m>, T) -> Attempt,
    ) -> Attempt {
        let mut options = options.into_iter().peekable();
        while let Some(option) = options.next() {
            if options.peek().is_none() {
                return attempt(self, course, option);
            }
            let mut copy = course.copy(self.meter)?;
            match attempt(self, &mut copy, option) {
                Ok(()) => {
                    *course = copy;
                    return Ok(());
                }
                Err(Miss::Stuck) => {}
                Err(halted) => return Err(halted),
            }
        }
        Err(Miss::Stuck)
    }

    fn achieve_test(&mut self, course: &mut Course<'m>, test: Test, truth: bool) -> Attempt {
        match (test, truth) {
            (Test::Fact(fact, op, constant), true) => self.set_fact(course, fact, op, constant),
            (Test::Fact(fact, op, constant), false) => self.set_fact(course, fact, op.negated(), constant),
            (Test::InState(automaton, state), true) => self.enter(course, automaton, state, &|_| true),
            (Test::InState(automaton, state), false) => self.leave(course, automaton, state, &|_| true),
            (Test::InForce(norm), true) => self.bring_into_force(course, norm),
            (Test::InForce(norm), false) => self.put_out_of_force(course, norm),
            (Test::AnyInForce(_) | Test::Free(_), _) => Err(Miss::Stuck),
        }
    }

    fn set_fact(&mut self, course: &mut Course<'m>, id: FactId, op: Op, constant: Value) -> Attempt {
        let fact = self.network.facts[id.index()];
        let values = fact.domain.representatives(vec![constant]);
        let value = values.into_iter().find(|&value| op.holds(value, constant)).ok_or(Miss::Stuck)?;
        if fact.is_changing {
            course.take(Happening::Set(id, value), self.meter)
        } else {
            course.give(id, value, self.meter)
        }
    }

    fn bring_into_force(&mut self, course: &mut Course<'m>, id: NormId) -> Attempt {
        let norm = self.network.norm(id);
        let not_suspended = norm.suspended.negated();
        self.first_that_works(course, [false, true], |planner, course, lifts_suspension_first| {
            if lifts_suspension_first {
                require(!course.run.holds(&not_suspended))?;
                planner.achieve(course, &not_suspended)?;
            }
            if !course.run.window_holds(id) {
                planner.enter(course, id.automaton, norm.state, &|_| true)?;
            }
            planner.achieve(course, &not_suspended)?;
            require(course.run.in_force(id))
        })
    }

    fn put_out_of_force(&mut self, course: &mut Course<'m>, id: NormId) -> Attempt {
        #[derive(Clone, Copy)]
        enum Way {
            Suspend,
            End,
            Outlast,
        }
        let norm = self.network.norm(id);
        self.first_that_works(course, [Way::Suspend, Way::End, Way::Outlast], |planner, course, way| {
            match way {
                Way::Suspend => planner.achieve(course, &norm.suspended)?,
                Way::End => planner.leave(course, id.automaton, norm.state, &|run| !run.in_force(id))?,
                Way::Outlast => planner.wait_past(course, window_end(&course.run, id)?)?,
            }
            require(!course.run.in_force(id))
        })
    }

    /// Makes a fresh entry to `state`, even if the automaton is there already.
    fn enter(&mut self, course: &mut Course<'m>, id: AutomatonId, state: StateId, check: &Check<'_>) -> Attempt {
        let current = course.run.automaton(id).state;
        let mut lines = self.lines(id, |_, target| target == state)?;
        lines.sort_by_key(|line| line.state != current);
        self.first_that_works(course, lines, |planner, course, line| planner.take_line(course, id, line, check))
    }

    fn leave(&mut self, course: &mut Course<'m>, id: AutomatonId, state: StateId, check: &Check<'_>) -> Attempt {
        let lines = self.lines(id, |source, target| source == state && target != state)?;
        self.first_that_works(course, lines, |planner, course, line| planner.take_line(course, id, line, check))
    }

    /// The transitions whose source and target are `wanted`, with timeouts last.
    fn lines(&mut self, id: AutomatonId, wanted: impl Fn(StateId, StateId) -> bool) -> Attempt<Vec<TransitionId>> {
        let automaton = &self.network[id];
        let mut lines = Vec::new();
        for (state, written) in automaton.states.iter().enumerate() {
            self.meter.spend(2 + written.transitions.len())?;
            for (index, line) in written.transitions.iter().enumerate() {
                if wanted(state, line.target) && !line.guard.is_false() {
                    lines.push(TransitionId { state, index });
                }
            }
        }
        lines.sort_by_key(|&line| automaton.transition(line).is_timeout());
        Ok(lines)
    }

    pub(super) fn take_line(
        &mut self,
        course: &mut Course<'m>,
        id: AutomatonId,
        transition: TransitionId,
        check: &Check<'_>,
    ) -> Attempt {
        let line = self.network[id].transition(transition);
        // Comparisons of clocks are left to luck. The search is good at those.
        let tests = line.guard.map(&mut |leaf| if let Cond::Atom(_) = leaf { Cond::TRUE } else { leaf.clone() });
        self.achieve(course, &Cond::all([Cond::test(Test::InState(id, transition.state)), tests]))?;
        let has_worked = |run: &Run<'_, '_>| run.automaton(id).state == line.target && check(run);
        if line.is_timeout() {
            self.wait_past(course, course.run.automaton(id).next_timeout.ok_or(Miss::Stuck)?)?;
            return require(has_worked(&course.run));
        }
        let mut triggers = line.triggers.clone();
        triggers.sort_by_key(|trigger| trigger.event().is_none());
        self.first_that_works(course, triggers, |planner, course, trigger| {
            planner.cause(course, trigger, &has_worked)?;
            require(has_worked(&course.run))
        })
    }

    fn cause(&mut self, course: &mut Course<'m>, trigger: Trigger, check: &Check<'_>) -> Attempt {
        match trigger {
            Trigger::Event(event) => self.perform(course, event),
            Trigger::Entered(sender, state) => self.enter(course, sender, state, check),
            Trigger::Left(sender, state) => self.leave(course, sender, state, check),
            Trigger::Breached(id) => {
                self.achieve(course, &Cond::in_force(id))?;
                let norm = self.network.norm(id);
                match norm.modality {
                    Modality::Must => self.wait_past(course, window_end(&course.run, id)?),
                    Modality::MustNot => self.perform(course, norm.event()),
                    Modality::May => course.take(Happening::Attempt(norm.event()), self.meter),
                }
            }
        }
    }

    /// Does `event`, after whatever it takes for that to be no violation.
    pub(super) fn perform(&mut self, course: &mut Course<'m>, event: Event) -> Attempt {
        self.make_lawful(course, event)?;
        course.take(Happening::Event(event), self.meter)
    }

    pub(super) fn make_lawful(&mut self, course: &mut Course<'m>, event: Event) -> Attempt {
        let is_lifted = |ban| Cond::Test(Test::InForce(ban), false);
        self.achieve(course, &Cond::all(strict_bans(self.network, event).map(is_lifted)))
    }

    /// Lets time pass until `time`. Each obligation that would be violated on the way is met at the last moment.
    pub(super) fn wait_until(&mut self, course: &mut Course<'m>, time: Time) -> Attempt {
        while let Some(wake) = course.run.next_wake().filter(|&wake| wake <= Deadline::before(time)) {
            self.meter.spend(100)?;
            course.wait_until(wake.at.max(course.now()), self.meter)?;
            if wake.inclusive {
                self.meet_due(course, |planner, duty| is_binding(planner.network.norm(duty)))?;
                course.wait_until(wake.lapses_at(), self.meter)?;
            }
        }
        course.wait_until(time, self.meter)
    }

    fn wait_past(&mut self, course: &mut Course<'m>, end: Deadline) -> Attempt {
        self.wait_until(course, end.lapses_at())?;
        if end.inclusive { self.wait_until(course, soon(&course.run)) } else { Ok(()) }
    }

    /// Gets rid of the `wanted` obligations that have no time left.
    pub(super) fn meet_due(&mut self, course: &mut Course<'m>, wanted: impl Fn(&Self, NormId) -> bool) -> Attempt {
        loop {
            let duties = course.run.duties();
            self.meter.spend(100 + 30 * duties.len())?;
            let now = Deadline::after(course.now());
            let mut due = duties.iter().filter(|duty| !duty.is_suspended && duty.due.is_some_and(|due| due <= now));
            let Some(duty) = due.find(|duty| wanted(self, duty.norm)) else { return Ok(()) };
            self.discharge(course, duty.norm)?;
        }
    }

    /// Meets the obligation, or failing that ends or suspends it.
    fn discharge(&mut self, course: &mut Course<'m>, duty: NormId) -> Attempt {
        let actions = self.network.norm(duty).events.iter().copied().map(Some);
        self.with_open_aim(Test::InForce(duty), false, |planner| {
            planner.first_that_works(course, actions.chain([None]), |planner, course, action| match action {
                Some(action) => planner.perform(course, action),
                None => planner.put_out_of_force(course, duty),
            })
        })
    }
}

/// When the window of an active norm closes, if it ever does.
pub(super) fn window_end(run: &Run<'_, '_>, norm: NormId) -> Attempt<Deadline> {
    run.automaton(norm.automaton).find(norm.index).and_then(|active| active.deadline).ok_or(Miss::Stuck)
}

pub(super) fn require(holds: bool) -> Attempt {
    if holds { Ok(()) } else { Err(Miss::Stuck) }
}
