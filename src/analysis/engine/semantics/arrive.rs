//! What follows an instant: the zone moves to the clocks of its new location, and time passes.

use std::ops::RangeInclusive;

use smallvec::{SmallVec, smallvec};

use super::branch::{Branch, Location, placing, source};
use super::locals::{LocalId, Locals};
use super::step::{Instant, Stepper};
use crate::analysis::engine::Mode;
use crate::analysis::engine::model::Consequence;
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, ClockBounds, Constraint, Dbm, Formula, Zones};

/// The live clocks of a location, in the order that its zones have them.
#[derive(Default)]
pub struct Layout {
    pub clocks: Vec<usize>,
    pub bounds: Vec<ClockBounds>,
}

/// The clocks just after an instant.
pub struct Arrival<B> {
    /// The location, the range of each fact, and then the truth of each comparison of two clocks that matters there, 32 to a word.
    pub key: Location,
    /// The values before the instant that lead here, where they are fewer than the branch's.
    pub before: Option<Dbm<B>>,
    pub zone: Dbm<B>,
}

impl Layout {
    pub fn set(&mut self, locals: &Locals, at: &[LocalId]) {
        self.clocks.clear();
        self.bounds.clear();
        self.clocks.push(0);
        self.bounds.push(ClockBounds { lower: 0, upper: 0 });
        for &(clock, bounds) in at.iter().flat_map(|&local| &locals[local].bounds.clocks) {
            // Only `now` is shared, and so only it can come twice or out of order.
            match (clock, self.clocks.get(1)) {
                (1, Some(1)) => self.bounds[1] = self.bounds[1].join(bounds),
                (1, _) => {
                    self.clocks.insert(1, clock);
                    self.bounds.insert(1, bounds);
                }
                _ => {
                    self.clocks.push(clock);
                    self.bounds.push(bounds);
                }
            }
        }
    }

    pub fn fill(&self, slots: &mut [usize]) {
        self.clocks.iter().enumerate().for_each(|(slot, &clock)| slots[clock] = slot);
    }

    pub fn place(&self) -> impl Fn(Constraint) -> Constraint {
        let slot = |clock| self.clocks.binary_search(&clock).expect("a clock that is read is live");
        move |atom| Constraint { x: slot(atom.x), y: slot(atom.y), bound: atom.bound }
    }
}

impl<B: Bound> Stepper<'_, B> {
    /// Sets `layout` to that of the branch's location.
    pub fn arrivals(
        &self,
        branch: &Branch<B>,
        layout: &mut Layout,
        meter: &mut Meter<'_>,
    ) -> Result<SmallVec<[Arrival<B>; 1]>, Halt> {
        let is_timed = !matches!(self.model.query.problem.mode, Mode::Record { timed: false, .. });
        let arrivals = self.arrivals_as_reset(branch, layout, meter);
        if self.model.abstraction.is_some() && is_timed {
            self.guess_timers(arrivals?, branch, layout, meter)
        } else {
            arrivals
        }
    }

    fn arrivals_as_reset(
        &self,
        branch: &Branch<B>,
        layout: &mut Layout,
        meter: &mut Meter<'_>,
    ) -> Result<SmallVec<[Arrival<B>; 1]>, Halt> {
        layout.set(&self.locals, &branch.at);
        let bytes = layout.clocks.len().pow(2) * size_of::<B>();
        // A matrix this large is paid for as kept, so that no allowance lets a single one exhaust memory.
        meter.spend(20 + if bytes > 1 << 16 { 2 * bytes } else { bytes / 8 })?;
        let sources: SmallVec<[_; 16]> =
            layout.clocks.iter().map(|&clock| source(&self.slots, &branch.resets, clock)).collect();
        let rebase = |zone: &Dbm<B>| match self.model.query.problem.mode {
            Mode::Record { timed: false, .. } => Ok(Dbm::universe(sources.len())),
            _ => zone.rebase(&sources),
        };
        let mut differences = branch.at.iter().flat_map(|&local| &self.locals[local].bounds.differences).peekable();
        let mut key = Location::from_slice(&branch.at);
        key.extend_from_slice(branch.facts().as_flattened());
        if differences.peek().is_none() || matches!(self.model.query.problem.mode, Mode::Record { timed: false, .. }) {
            return Ok(smallvec![Arrival { key, before: None, zone: rebase(&branch.zone)? }]);
        }
        let place = placing(&self.slots, &branch.resets);
        let mut parts = vec![(key, branch.zone.clone())];
        for (bit, &difference) in differences.enumerate() {
            for (mut key, zone) in std::mem::take(&mut parts) {
                if bit % 32 == 0 {
                    key.push(0);
                }
                for holds in [false, true] {
                    meter.spend(20 + size_of_val(zone.cells()))?;
                    *key.last_mut().expect("a word was just added") |= u32::from(holds) << (bit % 32);
                    parts.extend(
                        Formula::Atom(difference)
                            .restrict(holds, zone.clone(), &place, meter)?
                            .into_iter()
                            .map(|part| (key.clone(), part)),
                    );
                }
            }
        }
        parts
            .into_iter()
            .map(|(key, before)| Ok(Arrival { key, zone: rebase(&before)?, before: Some(before) }))
            .collect()
    }

    /// `clock <= bound` for each timeout of a location.
    fn timeouts_at(&self, at: &[LocalId]) -> impl Iterator<Item = Constraint> {
        let states =
            self.model.members.iter().zip(at).map(|(member, &local)| &member.states[self.locals[local].flat.state]);
        states.flat_map(|state| state.timeouts.iter().copied())
    }

    /// The values that waiting reaches before a timeout is due, an obligation lapses or a suspension may change.
    pub fn wait(
        &self,
        mut zone: Dbm<B>,
        branch: &Branch<B>,
        after: Instant,
        layout: &Layout,
        meter: &mut Meter<'_>,
    ) -> Result<Zones<B>, Halt> {
        let at = &branch.at;
        let context = branch.context();
        let is_strict = after == Instant::Timeouts;
        match context {
            Some(context) if context.is_overdue => {}
            Some(context) if !context.pauses.is_empty() => {
                let rate = |&clock: &usize| match context.pauses.iter().find(|pause| pause.clock == clock) {
                    Some(pause) if pause.is_certain => 0..=0,
                    Some(_) => 0..=1,
                    None if clock == 0 => 0..=0,
                    None => 1..=1,
                };
                zone = self.put_off_paused(zone, branch, layout);
                let rates: Vec<_> = layout.clocks.iter().map(rate).collect();
                let gains = greatest_gains(&zone, &rates, self.timeouts_at(at).map(layout.place()));
                zone.delay_at(&rates, is_strict);
                for gain in gains {
                    if !zone.constrain(gain)? {
                        return Ok(Zones::new());
                    }
                }
            }
            _ => zone.delay(is_strict),
        }
        let place = layout.place();
        let is_overdue = context.is_some_and(|context| context.is_overdue);
        let mut zones: Zones<B> = smallvec![zone];
        let mut keep = |formula: &Formula| {
            if let (Formula::Atom(atom), [zone]) = (formula, &mut zones[..]) {
                meter.spend(4 + size_of_val(zone.cells()) / 16)?;
                if !zone.constrain(place(*atom))? {
                    zones.clear();
                }
                return Ok(());
            }
            for zone in std::mem::take(&mut zones) {
                zones.extend(formula.restrict(true, zone, &place, meter)?);
            }
            Ok(())
        };
        for (member, &local) in self.model.members.iter().zip(at) {
            let local = &self.locals[local];
            if local.has_timeouts {
                member.states[local.flat.state]
                    .timeouts
                    .iter()
                    .try_for_each(|&timeout| keep(&Formula::Atom(timeout)))?;
            }
            for duty in local.deadlines.iter().map(|&duty| member.norm(duty)) {
                match &duty.not_lapsed {
                    _ if duty.is_stopwatch && self.waits_though_late(duty, branch) => {}
                    Some(not_lapsed) if duty.breach == Consequence::Violation => keep(not_lapsed)?,
                    // Time may reach the instant at which it has lapsed, since a run goes on from there.
                    Some(not_lapsed) if !is_overdue => keep(&not_lapsed.closed())?,
                    _ => {}
                }
            }
        }
        context.iter().flat_map(|context| &context.boundaries).try_for_each(|&atom| keep(&Formula::Atom(atom)))?;
        Ok(zones)
    }
}

/// Bounds how far a clock can get ahead of one that stands still, in a delay from `zone` that ends by `timeouts`.
/// It gains no more than the delay lasts. A zone would lose this, since it relates three clocks.
fn greatest_gains<B: Bound>(
    zone: &Dbm<B>,
    rates: &[RangeInclusive<u8>],
    timeouts: impl Iterator<Item = Constraint>,
) -> Vec<Constraint> {
    let bound = |x: usize, y: usize| zone.finite_bound(x, y).map(zone::value);
    let mut gains = Vec::new();
    for timeout in timeouts.filter(|timeout| *rates[timeout.x].start() == 1) {
        for stopped in (1..rates.len()).filter(|&clock| *rates[clock].start() == 0) {
            for running in (1..rates.len()).filter(|&clock| clock != stopped && *rates[clock].end() == 1) {
                // The lead at the end is at most `running - stopped + bound - timeout.x`, which can be grouped two ways.
                let by_lead = bound(running, stopped).zip(bound(0, timeout.x));
                let by_timeout = bound(running, timeout.x).zip(bound(0, stopped));
                if let Some(least) = [by_lead, by_timeout].into_iter().flatten().map(|(a, b)| a + b).min() {
                    let most = least + zone::value(timeout.bound);
                    if B::holds(most.abs()) {
                        gains.push(Constraint { x: running, y: stopped, bound: zone::at_most(most) });
                    }
                }
            }
        }
    }
    gains
}
