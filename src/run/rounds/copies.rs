//! The part that instances take in the rounds: how one begins, what its copies hear, and how `any` follows them.

use smallvec::SmallVec;

use super::{Round, Run};
use crate::automata::{
    AutomatonId, Cond, Deadline, Event, FactId, Happening, Instance, KindId, NormId, Test, Trigger, Value,
};
use crate::limits;
use crate::run::Overrun;
use crate::run::automaton::{AutomatonRun, Effects};
use crate::run::configuration::AutomatonList;
use crate::run::instances::{CopyList, Instances, KeyedSignals, NowAndAfter, Open, set_fact};
use crate::run::view::View;

/// What each open instance adds to [`limits::TIMEOUTS_IN_A_STEP`].
const TIMEOUTS_OF_AN_INSTANCE: usize = 16;

/// The copies that take part in one round.
#[derive(Default)]
pub(super) struct CopiesRound {
    /// Sorted.
    pub concerned: CopyList,
    /// The signals of instances that the round hears, sorted.
    signals: KeyedSignals,
    /// Those signals that some copy hears, though they are not its instance's own. Sorted.
    outer: SmallVec<[Trigger; 2]>,
}

/// The copies as they are after a round, each with the norms that it has met.
pub(super) type CopiesAfter<'n> = SmallVec<[(AutomatonRun<'n>, SmallVec<[NormId; 2]>); 2]>;

impl<'n> Run<'_, 'n> {
    pub(super) fn instances_mut(&mut self) -> &mut Instances<'n> {
        self.configuration.instances.as_mut().expect("only a network with kinds has instances")
    }

    pub(super) fn open(&self, instance: Instance) -> Option<&Open<'n>> {
        self.configuration.instances.as_ref()?.get(instance)
    }

    /// Gives an instance values of the facts of its kind, from its beginning or else from now on.
    pub fn give(&mut self, instance: Instance, facts: &[(FactId, Value)]) {
        if facts.is_empty() || self.configuration.instances.is_none() {
            return;
        }
        self.reopen(instance);
        let instances = self.instances_mut();
        let known = match instances.get_mut(instance) {
            Some(open) => &mut open.facts,
            None => instances.given.entry(instance).or_default(),
        };
        facts.iter().for_each(|&(fact, value)| set_fact(known, fact, value));
        if instances.get(instance).is_some() {
            instances.mark_stale(instance);
            self.update_pauses();
        }
    }

    /// Makes sure that the instance of `event` is open. One that is new begins as a contract does.
    pub(super) fn admit(&mut self, event: Event, effects: &mut Effects<'_, 'n>) -> Result<(), Overrun> {
        let instance = event.instance;
        let Some(kind) = self.network().kind_of(event) else { return Ok(()) };
        self.reopen(instance);
        if self.open(instance).is_some() {
            return Ok(());
        }
        let plan = &self.configuration.monitor.kinds[kind.index()];
        let instances = self.instances_mut();
        let facts = instances.given.remove(&instance).unwrap_or_default();
        let holds = SmallVec::from_elem([false; 2], plan.quantified.len());
        let applied = SmallVec::new();
        instances.add(Open { instance, kind, facts, touched: Vec::new(), holds, applied, is_stale: false });
        instances.mark_stale(instance);
        for &id in &plan.started {
            let view = self.view().of_instance(self.open(instance));
            let run = AutomatonRun::begin(id, instance, &view);
            self.store_copy(run);
            self.instances_mut().concerned.push((instance, id));
        }
        self.update_pauses();
        if plan.started.is_empty() && plan.first_signals.is_empty() {
            return Ok(());
        }
        self.instances_mut().raised.extend(plan.first_signals.iter().map(|&signal| (instance, signal)));
        self.settle(Deadline::before(self.now), Round::Follows, AutomatonList::new(), effects)?;
        self.wait_until(self.now, effects)
    }

    /// Makes the copies that `event` concerns take part in the next round.
    pub(super) fn announce(&mut self, event: Event) {
        let network = self.network();
        let trigger = Trigger::Event(event.unkeyed());
        for id in self.configuration.monitor.listening_copies(trigger) {
            if network[id].kind == network.kind_of(event) {
                self.instances_mut().concerned.push((event.instance, id));
            } else {
                self.announce_to_all(trigger, id);
            }
        }
    }

    fn announce_to_all(&mut self, trigger: Trigger, id: AutomatonId) {
        let monitor = self.configuration.monitor;
        let Instances { open, concerned, .. } = self.instances_mut();
        for open in open.iter().filter(|open| Some(open.kind) == monitor.network[id].kind) {
            if open.automaton(id, monitor).awaited().any(|awaited| awaited == trigger) {
                concerned.push((open.instance, id));
            }
        }
    }

    /// Adds the signals of the instances to `heard`, which stays sorted, as often as a count can tell.
    pub(super) fn next_copies(&mut self, heard: &mut SmallVec<[Trigger; 4]>) -> CopiesRound {
        let monitor = self.configuration.monitor;
        let network = monitor.network;
        let instances = self.instances_mut();
        let mut signals = std::mem::take(&mut instances.raised);
        signals.sort_unstable();
        signals.dedup();
        for &(instance, signal) in &signals {
            let own =
                monitor.listening_copies(signal).filter(|&id| network[id].kind == network.kind_of_trigger(signal));
            instances.concerned.extend(own.map(|id| (instance, id)));
            heard.push(signal);
        }
        heard.sort_unstable();
        if heard.len() > limits::TIMES {
            *heard =
                heard.chunk_by(|a, b| a == b).flat_map(|alike| alike.iter().take(limits::TIMES)).copied().collect();
        }
        let mut outer = SmallVec::new();
        for alike in heard.chunk_by(|a, b| a == b) {
            let mut is_heard = false;
            for id in
                monitor.listening_copies(alike[0]).filter(|&id| network[id].kind != network.kind_of_trigger(alike[0]))
            {
                self.announce_to_all(alike[0], id);
                is_heard = true;
            }
            if is_heard {
                outer.extend_from_slice(alike);
            }
        }
        let mut concerned = std::mem::take(&mut self.instances_mut().concerned);
        concerned.sort_unstable();
        concerned.dedup();
        CopiesRound { concerned, signals, outer }
    }

    /// Lets each copy take its part, and adds their signals to `raised`. Nothing is stored, so that every automaton
    /// reads the run as it was.
    pub(super) fn round_of_copies(
        &self,
        (moment, round): (Deadline, Round),
        copies: &CopiesRound,
        moves: &mut usize,
        raised: &mut KeyedSignals,
        effects: &mut Effects<'_, 'n>,
    ) -> Result<CopiesAfter<'n>, Overrun> {
        let monitor = self.configuration.monitor;
        let open_count = self.configuration.instances.as_ref().map_or(0, |instances| instances.open.len());
        let most_moves = limits::TIMEOUTS_IN_A_STEP as usize + TIMEOUTS_OF_AN_INSTANCE * open_count;
        let mut after = CopiesAfter::with_capacity(copies.concerned.len());
        for alike in copies.concerned.chunk_by(|a, b| a.0 == b.0) {
            let instance = alike[0].0;
            let Some(open) = self.open(instance) else { continue };
            let view = View::of(&self.configuration, Deadline::before(moment.at)).of_instance(Some(open));
            let is_outer = |signal: &Trigger| monitor.network.kind_of_trigger(*signal) != Some(open.kind);
            let mut heard: SmallVec<[Trigger; 4]> = copies.outer.iter().copied().filter(is_outer).collect();
            let own = &copies.signals[copies.signals.partition_point(|signal| signal.0 < instance)..];
            heard.extend(own.iter().take_while(|signal| signal.0 == instance).map(|signal| signal.1));
            heard.sort_unstable();
            let shared_signals = effects.signals.len();
            for &(_, id) in alike {
                let mut run = open.automaton(id, monitor).clone();
                run.instance = instance;
                let mut met = SmallVec::new();
                if let Round::Judges(Happening::Event(event)) = round {
                    met.extend(run.obligations_met_by(event, &view));
                    met.retain(|&mut norm| !view.is_suspended(norm) || open.applied.iter().any(|it| it.norm() == norm));
                }
                round.play(&mut run, moment, &heard, (moves, most_moves), &view, effects)?;
                after.push((run, met));
            }
            raised.extend(effects.signals.drain(shared_signals..).map(|signal| (instance, signal)));
        }
        Ok(after)
    }

    pub(super) fn store_copies(&mut self, moment: Deadline, after: CopiesAfter<'n>) {
        for (run, met) in after {
            let instances = self.instances_mut();
            if run.has_timeout_due(moment) {
                instances.concerned.push((run.instance, run.id));
            }
            instances.mark_stale(run.instance);
            for norm in met {
                instances.get_mut(run.instance).into_iter().for_each(|open| open.note_applied(norm, true));
            }
            self.store_copy(run);
        }
    }

    fn store_copy(&mut self, run: AutomatonRun<'n>) {
        let wakes_at = run.wakes_at(&View::before_start(self.network(), self.origin()));
        self.instances_mut().store(run, wakes_at);
    }

    /// Brings the counts behind `any` up to date, and then the pauses of the instances that have changed.
    pub(super) fn update_instances(&mut self) {
        let now = self.now;
        let instances = self.instances_mut();
        if std::mem::replace(&mut instances.counted_at, now) < now {
            std::mem::take(&mut instances.turning).into_iter().for_each(|instance| instances.mark_stale(instance));
        }
        let first_changed = instances.changed.len();
        // One count may feed another, but never in a circle.
        loop {
            self.notice_outer_changes();
            if self.instances_mut().stale.is_empty() {
                break;
            }
            while let Some(instance) = self.instances_mut().stale.pop() {
                self.count(instance);
            }
        }
        for index in first_changed..self.instances_mut().changed.len() {
            let instance = self.instances_mut().changed[index];
            self.follow_suspensions(instance);
        }
    }

    fn truth(&self, open: Option<&Open<'n>>, test: Test) -> NowAndAfter<bool> {
        let moments = [Deadline::before(self.now), Deadline::after(self.now)];
        moments.map(|moment| View::of(&self.configuration, moment).of_instance(open).test(test))
    }

    /// Marks every open instance of a kind whose suspensions read something that has changed.
    fn notice_outer_changes(&mut self) {
        for (kind, plan) in self.configuration.monitor.kinds.iter().enumerate() {
            let outer: SmallVec<[_; 4]> = plan.outer_tests.iter().map(|&test| self.truth(None, test)).collect();
            let Instances { census, open, stale, .. } = self.instances_mut();
            if census[kind].outer != outer {
                census[kind].outer = outer;
                for open in open.iter_mut().filter(|open| open.kind.index() == kind && !open.is_stale) {
                    open.is_stale = true;
                    stale.push(open.instance);
                }
            }
        }
    }

    fn count(&mut self, instance: Instance) {
        let Some(open) = self.open(instance) else { return };
        let kind = open.kind.index();
        let quantified = self.configuration.monitor.kinds[kind].quantified.iter();
        let holds: SmallVec<[_; 4]> = quantified.map(|&norm| self.truth(Some(open), Test::InForce(norm))).collect();
        let instances = self.instances_mut();
        instances.changed.push(instance);
        if holds.iter().any(|[now, after]| now != after) {
            instances.turning.push(instance);
        }
        let Some(open) = instances.get_mut(instance) else { return };
        open.is_stale = false;
        let held = std::mem::replace(&mut open.holds, holds.clone());
        for ((holders, held), holds) in instances.census[kind].holders.iter_mut().zip(held).zip(holds) {
            for moment in 0..2 {
                holders[moment] = holders[moment] + u32::from(holds[moment]) - u32::from(held[moment]);
            }
        }
    }

    /// Stops and restarts the time of the instance's obligations, and notes which of its norms apply.
    fn follow_suspensions(&mut self, instance: Instance) {
        let Some(open) = self.open(instance) else { return };
        let monitor = self.configuration.monitor;
        let now = self.view().of_instance(Some(open));
        let ahead = now.at(Deadline::after(self.now));
        let runs = || open.touched.iter().map(|touched| &touched.run);
        let paused: SmallVec<[_; 1]> = runs().filter_map(|run| run.with_pauses_updated(&ahead)).collect();
        let late: CopyList =
            runs().filter(|run| run.has_late_stopwatch(self.now)).map(|run| (instance, run.id)).collect();
        let mut applying: SmallVec<[NormId; 4]> = monitor.kinds[open.kind.index()].first_norms.as_slice().into();
        for run in runs() {
            applying.extend(run.active.iter().map(|active| NormId { automaton: run.id, index: active.index }));
        }
        applying.retain(|&mut norm| {
            open.applied.binary_search_by_key(&norm, |applied| applied.norm()).is_err()
                && !monitor.network.is_auxiliary(norm)
                && (monitor.network.norm(norm).suspended.is_false() || now.test(Test::InForce(norm)))
        });
        paused.into_iter().for_each(|run| self.store_copy(run));
        let instances = self.instances_mut();
        instances.late.extend(late);
        if let Some(open) = instances.get_mut(instance) {
            applying.into_iter().for_each(|norm| open.note_applied(norm, false));
        }
    }

    /// The instances that have begun and are open, in order.
    pub fn instances(&self) -> impl Iterator<Item = (Instance, KindId)> + use<> {
        let open = self.configuration.instances.iter().flat_map(|instances| &instances.open);
        let mut all: Vec<(Instance, KindId)> = open.map(|open| (open.instance, open.kind)).collect();
        all.sort_unstable();
        all.into_iter()
    }

    /// The instances that have a copy of the automaton, in order. For a shared one, [`Instance::NONE`] alone.
    pub fn holders(&self, id: AutomatonId) -> impl Iterator<Item = Instance> + use<> {
        let kind = self.network()[id].kind;
        let own = self.instances().filter(move |&(_, own)| Some(own) == kind).map(|(instance, _)| instance);
        own.chain(if kind.is_none() { Some(Instance::NONE) } else { None })
    }

    /// The first instance of `kind` that has begun.
    pub(super) fn first_of(&self, kind: Option<KindId>) -> Instance {
        let open = self.configuration.instances.iter().flat_map(|instances| &instances.open);
        open.filter(|open| Some(open.kind) == kind).map(|open| open.instance).min().unwrap_or_default()
    }

    /// If `cond` holds, one instance of each kind that it reads for which it does.
    pub fn instances_where(&self, cond: &Cond) -> Option<Vec<Instance>> {
        let network = self.network();
        let Some(&kind) = network.kinds_in(cond).first().filter(|_| network.has_kinds()) else {
            return if self.view().holds(cond) { Some(Vec::new()) } else { None };
        };
        self.instances().filter(|&(_, own)| own == kind).find_map(|(instance, _)| {
            let view = self.view().of_instance(self.open(instance));
            let rest = cond.map_tests(&mut |test| match network.kind_of_test(test) {
                Some(own) if own == kind => Cond::Constant(view.test(test)),
                _ => Cond::test(test),
            });
            Some([vec![instance], self.instances_where(&rest)?].concat())
        })
    }
}
