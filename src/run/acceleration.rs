//! Cycle acceleration: skips whole laps of a cycle of timeouts, where that is exactly the same as taking them.
//!
//! Say an automaton comes back to a state with the same active norms, and each clock either was not reset on the way
//! or reads what it read then. All that the semantics asks (which timeout is first, whether a guard holds, whether a
//! window has lapsed) is the order of some instants: the present, and those at which a clock reads a bound. Those
//! of the clocks that are reset move on with each lap, and the others are fixed. So the lap repeats until a moving
//! instant meets a fixed one.

use super::Overrun;
use super::automaton::{AutomatonRun, Effects};
use super::view::View;
use crate::automata::{Atom, Automaton, Deadline, Transition};
use crate::limits;
use crate::time::Time;

/// Most steps take a timeout or two, and should pay nothing for this.
const PLAIN_TIMEOUTS: u32 = 4;
/// How many cycles within cycles are followed, such as seconds within hours within weeks.
const LEVELS: usize = 3;
/// Laps that breach a norm are skipped only after so many breaches in one step.
const BREACHES_LISTED: usize = 1000;
/// So many comparisons of instants count as one timeout against the limit.
const COMPARISONS_IN_A_TIMEOUT: usize = 16;

/// Watches the timeouts of one automaton in one step.
#[derive(Default)]
pub(super) struct CycleAccelerator<'c> {
    work: u32,
    watch: Option<Box<Watch<'c>>>,
}

struct Watch<'c> {
    /// By clock: the readings that something compares it with.
    bounds: Vec<Vec<Time>>,
    /// By clock: the values that it can be reset to.
    values: Vec<Vec<Time>>,
    /// By clock: the last turn in which it may have been reset. A timeout is a turn, and so is a skip.
    reset_in: Vec<u32>,
    turn: u32,
    /// The innermost cycle first.
    marks: [Mark<'c>; LEVELS],
}

/// An earlier configuration. It is kept twice as long each time, as in Brent's method of finding cycles.
#[derive(Clone)]
struct Mark<'c> {
    run: AutomatonRun<'c>,
    turn: u32,
    kept_for: u32,
}

impl<'c> CycleAccelerator<'c> {
    /// Lets time pass up to `end` for an automaton that nothing reads or hears.
    pub fn advance(
        run: &mut AutomatonRun<'c>,
        end: Deadline,
        view: &View<'_, 'c>,
        effects: &mut Effects<'_, 'c>,
    ) -> Result<(), Overrun> {
        let mut accelerator = CycleAccelerator::default();
        let earlier_breaches = effects.breaches.len();
        let mut moment = Deadline::before(run.now);
        while let Some(wake) = run.wakes_at(view).filter(|&wake| wake <= end) {
            moment = wake.max(Deadline { at: run.now, ..moment });
            run.now = moment.at;
            let breaches = effects.breaches.len();
            let Some(taken) = run.take_timeout(moment, view, effects) else {
                run.breach_lapsed(moment, view, effects);
                accelerator.watch.take_if(|_| breaches - earlier_breaches < BREACHES_LISTED);
                continue;
            };
            accelerator
                .watch
                .take_if(|_| effects.breaches.len() > breaches && breaches - earlier_breaches < BREACHES_LISTED);
            accelerator.skip(run, run.automaton.transition(taken), end.at, view)?;
        }
        Ok(())
    }

    /// `run` has just taken the timeout `line`, on its way to a step at `time`.
    fn skip(
        &mut self,
        run: &mut AutomatonRun<'c>,
        line: &Transition,
        time: Time,
        view: &View<'_, 'c>,
    ) -> Result<(), Overrun> {
        self.work += 1;
        match &mut self.watch {
            _ if self.work > limits::TIMEOUTS_IN_A_STEP => return Err(Overrun(run.id)),
            Some(watch) => {
                let comparisons = watch.skip(run, line, time, view) / COMPARISONS_IN_A_TIMEOUT;
                self.work += comparisons.min(limits::TIMEOUTS_IN_A_STEP as usize) as u32;
            }
            // No two months are alike.
            None if self.work >= PLAIN_TIMEOUTS && !run.automaton.needs_calendar() => {
                self.watch = Some(Box::new(Watch::new(run)));
            }
            None => {}
        }
        Ok(())
    }
}

impl<'c> Watch<'c> {
    fn new(run: &AutomatonRun<'c>) -> Watch<'c> {
        let (bounds, values) = constants(run.automaton);
        let marks = std::array::from_fn(|_| Mark { run: run.clone(), turn: 0, kept_for: 1 });
        Watch { bounds, values, reset_in: vec![0; run.zero_at.len()], turn: 0, marks }
    }

    /// Gives the number of comparisons made.
    fn skip(&mut self, run: &mut AutomatonRun<'c>, line: &Transition, time: Time, view: &View<'_, 'c>) -> usize {
        self.turn += 1;
        for (clock, turn) in self.reset_in.iter_mut().enumerate() {
            if run.zero_at[clock] == run.now || line.resets.iter().any(|reset| reset.0 == clock) {
                *turn = self.turn;
            }
        }
        let mut comparisons = 0;
        for level in 0..LEVELS {
            let mark = &self.marks[level];
            if !self.closes_a_lap(mark, run) {
                continue;
            }
            let (since, lap) = (mark.turn, run.now - mark.run.now);
            let laps = self.room(mark, run, time, &mut comparisons).ticks() / lap.ticks();
            if laps > 0 {
                self.advance(run, since, lap.times(laps), view);
                self.marks[..=level].fill(Mark { run: run.clone(), turn: self.turn, kept_for: 1 });
                break;
            }
        }
        for mark in self.marks.iter_mut().filter(|mark| self.turn - mark.turn >= mark.kept_for) {
            *mark = Mark { run: run.clone(), turn: self.turn, kept_for: 2 * mark.kept_for };
        }
        comparisons
    }

    fn closes_a_lap(&self, mark: &Mark<'c>, run: &AutomatonRun<'c>) -> bool {
        let then = &mark.run;
        let reads_the_same = |clock| then.clock(clock, then.now) == run.clock(clock, run.now);
        then.state == run.state
            && then.now < run.now
            && then.active.iter().map(|active| active.index).eq(run.active.iter().map(|active| active.index))
            && self.reset_in.iter().enumerate().all(|(clock, &turn)| turn <= mark.turn || reads_the_same(clock))
    }

    /// How far the lap can move on before one of its instants meets a fixed one, or the step.
    fn room(&self, mark: &Mark<'c>, run: &AutomatonRun<'c>, time: Time, comparisons: &mut usize) -> Time {
        let (moving, still): (Vec<_>, Vec<_>) =
            (0..self.reset_in.len()).partition(|&clock| self.reset_in[clock] > mark.turn);
        let fixed = still.iter().flat_map(|&clock| self.bounds[clock].iter().map(move |&b| run.zero_at[clock] + b));
        let mut fixed: Vec<Time> = fixed.collect();
        fixed.sort_unstable();
        *comparisons += fixed.len();

        // A moving instant lies `bound - value` after a reset, which was made in this lap or the one before.
        let offsets = moving.iter().flat_map(|&clock| {
            self.bounds[clock].iter().flat_map(move |&bound| self.values[clock].iter().map(move |&value| bound - value))
        });
        let earliest_reset = mark.run.now - (run.now - mark.run.now);
        let mut room = time - run.now;
        for offset in offsets.chain([Time::ZERO]) {
            *comparisons += 1;
            if let Some(&next) = fixed.get(fixed.partition_point(|&instant| instant < earliest_reset + offset)) {
                room = room.min(next - (run.now + offset));
            }
        }
        room - Time::TICK
    }

    fn advance(&mut self, run: &mut AutomatonRun<'c>, since: u32, skipped: Time, view: &View<'_, 'c>) {
        self.turn += 1;
        run.now = run.now + skipped;
        for (zero_at, turn) in run.zero_at.iter_mut().zip(&mut self.reset_in).filter(|clock| *clock.1 > since) {
            (*zero_at, *turn) = (*zero_at + skipped, self.turn);
        }
        for active in &mut run.active {
            if let Some((clock, length)) = run.automaton.norms[active.index].within {
                active.within_ends = view.movable_end_of(length, run.zero_at[clock]);
            }
        }
        run.work_out_deadlines(view);
    }
}

/// [`Watch::bounds`] and [`Watch::values`].
fn constants(automaton: &Automaton) -> (Vec<Vec<Time>>, Vec<Vec<Time>>) {
    let mut bounds = vec![Vec::new(); automaton.clock_count];
    let mut values = vec![vec![Time::ZERO]; automaton.clock_count];
    // `x - y <= c` asks whether y read 0 before x read c.
    let mut compare = |atom: &Atom| {
        bounds[atom.clock].push(atom.bound);
        atom.minus.inspect(|&minus| bounds[minus].push(Time::ZERO));
    };
    automaton.norms.iter().for_each(|norm| norm.window().for_each_atom(&mut compare));
    let lines = automaton.states.iter().flat_map(|state| &state.transitions);
    for line in lines.filter(|line| line.is_timeout()) {
        line.guard.for_each_atom(&mut compare);
        line.resets.iter().for_each(|&(clock, value)| values[clock].push(value));
    }
    for timeout in automaton.states.iter().flat_map(|state| &state.timeouts) {
        bounds[timeout.clock].extend(timeout.length.fixed());
    }
    for constants in bounds.iter_mut().chain(&mut values) {
        constants.sort_unstable();
        constants.dedup();
    }
    (bounds, values)
}
