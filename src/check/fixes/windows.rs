//! Finds by bisection how far a prohibition's window has to reach, or may.

use super::change::{Ban, Change, Part, Proposal, Window};
use super::trial::{Trials, bisect, is_reached};
use super::units::{self, Unit};
use super::verify::verified;
use super::{edits, lengths};
use crate::analysis::{Cancelled, Goal};
use crate::automata::{Atom, AutomatonId, ClockId, Cond, Durations, ENTRY, Modality, NOW, NormId, Op, Test};
use crate::contract::{Lifecycle, SentenceRef};
use crate::time::Time;

const MOST_DECLARED_CLOCKS: usize = 3;

/// Windows that are bounded from one side, numbered from the narrowest to the widest.
#[derive(Clone)]
enum Family {
    /// The norm's own `for`.
    Length(Scale),
    /// The delay of a rule.
    Delay(Scale),
    Clock {
        clock: ClockId,
        is_upper: bool,
        step: Time,
        steps: i128,
    },
}

/// The lengths from 0 to `steps` times `stride` units.
#[derive(Clone)]
struct Scale {
    unit: Unit,
    stride: i128,
    steps: i128,
}

impl Scale {
    fn text(&self, steps: i128) -> String {
        self.unit.text(self.stride * steps)
    }
}

impl Family {
    fn widest(&self) -> i128 {
        match *self {
            Family::Length(Scale { steps, .. }) => steps,
            Family::Delay(Scale { steps, .. }) => steps - 1,
            Family::Clock { steps, .. } => 2 * steps,
        }
    }

    /// `window` bounded further, without the bounds that this makes redundant.
    fn bounding(&self, window: &Window, width: i128) -> Window {
        let (clock, is_upper, step, steps) = match *self {
            Family::Clock { clock, is_upper, step, steps } => (clock, is_upper, step, steps),
            Family::Length(ref scale) => return Window { length: Some(scale.text(width)), ..window.clone() },
            Family::Delay(ref scale) => {
                return Window { delay: Some(scale.text(scale.steps - width)), ..window.clone() };
            }
        };
        let (op, steps) = match (is_upper, width % 2) {
            (true, 0) => (Op::AtMost, width / 2),
            (true, _) => (Op::Less, width / 2 + 1),
            (false, 0) => (Op::Greater, steps - width / 2),
            (false, _) => (Op::AtLeast, steps - width / 2),
        };
        let atom = Atom { clock, minus: None, op, bound: step.times(steps) };
        let is_implied = |part: &Cond| matches!(part, Cond::Atom(old) if is_tighter(&atom, old));
        let kept = window.when.conjuncts().iter().filter(|part| !is_implied(part)).cloned();
        let when = if op == Op::AtLeast && window.when == Cond::Atom(Atom { op: Op::AtMost, ..atom }) {
            Cond::Atom(Atom { op: Op::Equal, ..atom })
        } else if is_upper {
            Cond::all(kept.chain([Cond::Atom(atom)]))
        } else {
            Cond::all([Cond::Atom(atom)].into_iter().chain(kept))
        };
        Window { when, ..window.clone() }
    }
}

fn is_tighter(new: &Atom, old: &Atom) -> bool {
    (new.clock, new.minus) == (old.clock, old.minus)
        && match (new.op, old.op) {
            (Op::Less, Op::Less | Op::AtMost) => new.bound <= old.bound,
            (Op::Greater, Op::Greater | Op::AtLeast) => new.bound >= old.bound,
            (Op::AtMost, Op::Less | Op::AtMost) | (Op::AtLeast, Op::Greater | Op::AtLeast) => {
                old.op.holds(new.bound, old.bound)
            }
            _ => false,
        }
}

/// For each clock that a norm of `automaton` can be timed by, likeliest first, its families.
fn families(trials: &Trials<'_>, automaton: AutomatonId) -> Vec<Vec<Family>> {
    let contract = trials.contract;
    let network = &contract.network;
    let origin = &contract.origins[automaton];
    let step = Durations::of(trials.involved.iter().map(|&id| &network[id])).divisor;
    let scale = scale(trials, step);
    let by_length = Vec::from_iter(scale.clone().map(Family::Length));
    if !edits::is_clause(contract, automaton) {
        // A new rule can count a delay only from a start that has none of its own.
        let can_be_delayed = contract.sentence_of(automaton).is_none_or(|SentenceRef { rule, position, .. }| {
            position > 0 || (!rule.start.is_from_the_beginning() && rule.start.delay.is_none())
        });
        let by_delay = if can_be_delayed { Vec::from_iter(scale.map(Family::Delay)) } else { Vec::new() };
        return vec![by_length, by_delay];
    }
    if step == Time::ZERO {
        return vec![by_length];
    }
    let own_norms = trials.pair.iter().filter(|norm| norm.automaton == automaton);
    let in_pair: Vec<ClockId> = own_norms.flat_map(|&norm| network.norm(norm).when.clocks()).collect();
    let mut declared: Vec<ClockId> = origin.declared_clocks().map(|(clock, _)| clock).collect();
    declared.sort_by_key(|clock| !in_pair.contains(clock));
    let mut clocks: Vec<ClockId> = declared.into_iter().take(MOST_DECLARED_CLOCKS).chain([ENTRY, NOW]).collect();
    clocks.sort_by_key(|clock| !in_pair.contains(clock));
    let steps = lengths::horizon(trials).ticks() / step.ticks();
    let sides = |clock| match clock {
        ENTRY => by_length.clone(),
        _ => [true, false].map(|is_upper| Family::Clock { clock, is_upper, step, steps }).into(),
    };
    clocks.into_iter().map(sides).collect()
}

/// In the finest unit that the lengths involved are written in. `step` divides the fixed ones.
fn scale(trials: &Trials<'_>, step: Time) -> Option<Scale> {
    let network = &trials.contract.network;
    let written = lengths::terms(trials).into_iter().filter_map(|term| Unit::of(&term.text));
    let finest = written.min_by_key(|(unit, _)| units::nominal(network, unit.one));
    let (unit, _) = finest.or_else(|| Unit::of(&trials.contract.time_text(step).to_string()))?;
    let is_fixed = trials.involved.iter().all(|&id| !network[id].needs_calendar());
    let stride = if is_fixed { unit.count_in(network, step).max(1) } else { 1 };
    let steps = unit.count_in(network, lengths::horizon(trials)) / stride;
    if steps > 0 { Some(Scale { unit, stride, steps }) } else { None }
}

/// The same bans, each limited to the dangerous window where that leaves some time free.
pub fn limit(trials: &mut Trials<'_>, blanket: &[Ban]) -> Result<Vec<Ban>, Cancelled> {
    let mut bans = blanket.to_vec();
    for index in 0..bans.len() {
        for sides in families(trials, bans[index].automaton) {
            for family in sides {
                if matches!(family, Family::Delay(_)) && bans[index].state != Lifecycle::ACTIVE {
                    continue;
                }
                let with = |window: &Window, width| {
                    let mut bans = bans.clone();
                    bans[index].window = family.bounding(window, width);
                    bans
                };
                let works = |width| trials.removes_conflict(&Change::Forbid(with(&bans[index].window, width)));
                if let Some(width) = bisect(family.widest(), -1, works)?
                    && leaves_time_free(trials, with(&Window::ALWAYS, width), index)?
                {
                    bans = with(&bans[index].window, width);
                }
            }
            if bans[index].window != Window::ALWAYS {
                break;
            }
        }
    }
    Ok(bans)
}

/// Whether the ban at `index` can be out of force where a blanket one would not be.
fn leaves_time_free(trials: &mut Trials<'_>, bans: Vec<Ban>, index: usize) -> Result<bool, Cancelled> {
    let Ban { automaton, state, event, .. } = bans[index];
    let count = bans.len();
    let earlier = bans[..index].iter().filter(|ban| ban.event == event).count();
    let Some(trial) = trials.make(&Change::Forbid(bans))? else { return Ok(false) };
    let added = trial.added_norms();
    let alike = added.iter().filter(|&&ban| trial.network().norm(ban).event() == event).nth(earlier);
    let Some(&limited) = alike.filter(|_| added.len() == count) else { return Ok(false) };
    let blanket = match trials.contract.sentence_of(automaton) {
        Some(_) if state == Lifecycle::ACTIVE => Test::InForce(trial.norm(NormId { automaton, index: 0 })),
        _ => Test::InState(trial.automaton(automaton), state),
    };
    let goal = Goal::Holds(Cond::all([Cond::test(blanket), Cond::in_force(limited).negated()]));
    Ok(is_reached(&trials.ask_one(trial.network(), goal)?))
}

/// The widest window for the pair's prohibition that ends the conflict, by a bound that it does not have yet.
pub fn narrowing(trials: &mut Trials<'_>) -> Result<Option<Proposal>, Cancelled> {
    let contract = trials.contract;
    let Some(ban) = trials.pair.into_iter().find(|&id| contract.norm(id).modality == Modality::MustNot) else {
        return Ok(None);
    };
    let norm = contract.norm(ban);
    // A `without` stands where the window would, and so does the right that says `only`.
    if contract.resolved_norm(ban).notice.is_some() || contract.resolved_norm(ban).is_only {
        return Ok(None);
    }
    let length = norm.origin.length_span.map(|span| trials.snapshot.source(span).to_owned());
    let window = Window { delay: None, length, when: norm.when.clone() };
    for family in families(trials, ban.automaton).into_iter().flatten() {
        if matches!((&family, &window.length), (Family::Length(_), Some(_)) | (Family::Delay(_), _)) {
            continue;
        }
        let change = |width| Change::Narrow(ban, family.bounding(&window, width));
        // A ban for one instant only is no use to anyone.
        if let Some(width) = bisect(1, family.widest() + 1, |width| trials.removes_conflict(&change(width)))?
            && let Some(proposal) = verified(trials, change(width))?
            && !proposal.lost.contains(&Part::Norm(ban))
        {
            return Ok(Some(proposal));
        }
    }
    Ok(None)
}
