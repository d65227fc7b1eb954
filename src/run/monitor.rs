//! What all runs of a network share.

use super::automaton::AutomatonRun;
use super::kinds::KindPlan;
use super::view::View;
use super::{Run, Stop};
use crate::automata::{AutomatonId, Deadline, Modality, Network, Norm, Start, Trace, Trigger};
use crate::time::Time;

pub struct Monitor<'n> {
    pub network: &'n Network,
    /// One for each judged automaton, in order. Those that are started with each run are never read from here.
    as_started: Vec<AutomatonRun<'n>>,
    /// When each automaton first wakes if nothing happens, earliest first.
    pub(super) first_wakes: Vec<(Deadline, AutomatonId)>,
    /// The automata that have an obligation from the start.
    pub(super) first_obliged: Vec<AutomatonId>,
    /// Those whose start depends on the date or on the facts.
    pub(super) started_with_each_run: Vec<AutomatonId>,
    /// The entries to initial states that something hears, sorted.
    pub(super) first_signals: Vec<Trigger>,
    /// By kind.
    pub(super) kinds: Vec<KindPlan>,
    /// The automata to judge, sorted, if not all.
    only: Option<Vec<AutomatonId>>,
}

impl<'n> Monitor<'n> {
    pub fn new(network: &'n Network) -> Monitor<'n> {
        Monitor::of(network, 0..network.automata().len(), None)
    }

    /// Judges as if the network had only `automata` and all that they hear or read.
    pub fn restricted(network: &'n Network, automata: &[AutomatonId]) -> Monitor<'n> {
        let mut only = std::collections::BTreeSet::new();
        let mut open = automata.to_vec();
        while let Some(id) = open.pop() {
            if only.insert(id) {
                open.extend(network[id].dependencies());
            }
        }
        Monitor::of(network, only.iter().copied(), Some(only.iter().copied().collect()))
    }

    fn of(network: &'n Network, ids: impl Iterator<Item = AutomatonId>, only: Option<Vec<AutomatonId>>) -> Monitor<'n> {
        let mut monitor = Monitor {
            network,
            as_started: Vec::with_capacity(ids.size_hint().0),
            first_wakes: Vec::new(),
            first_obliged: Vec::new(),
            started_with_each_run: Vec::new(),
            first_signals: Vec::new(),
            kinds: Vec::new(),
            only,
        };
        let view = View::before_start(network, Time::ZERO);
        for id in ids {
            let automaton = &network[id];
            if automaton.is_broken || !network.is_busy_at_start(id) {
                monitor.as_started.push(AutomatonRun::idle(id, automaton));
                continue;
            }
            monitor.as_started.push(AutomatonRun::start(id, automaton, &view));
            if automaton.kind.is_some() {
                continue;
            }
            let initial = &automaton.states[automaton.initial];
            let norms = &automaton.norms[initial.norms.clone()];
            let entry = Trigger::Entered(id, automaton.initial);
            if !network.is_isolated(id) && !network.listeners(entry).is_empty() {
                monitor.first_signals.push(entry);
            }
            if norms.is_empty() && initial.timeouts.is_empty() {
                continue;
            }
            if norms.iter().any(Norm::is_stopwatch) || (network.is_dated() && automaton.needs_calendar()) {
                monitor.started_with_each_run.push(id);
                continue;
            }
            if let Some(wake) = monitor.as_started(id).wakes_at(&view) {
                monitor.first_wakes.push((wake, id));
            }
            if norms.iter().any(|norm| norm.modality == Modality::Must) {
                monitor.first_obliged.push(id);
            }
        }
        monitor.first_wakes.sort_unstable();
        monitor.kinds = network.kinds.all().map(|kind| KindPlan::new(&monitor, kind)).collect();
        monitor
    }

    pub(super) fn as_started(&self, id: AutomatonId) -> &AutomatonRun<'n> {
        &self.as_started[self.only.as_ref().map_or(id, |only| only.partition_point(|&other| other < id))]
    }

    pub(super) fn judges(&self, id: AutomatonId) -> bool {
        self.only.as_ref().is_none_or(|only| only.binary_search(&id).is_ok())
    }

    /// The judged automata that are shared and mention `trigger`, in order.
    pub(super) fn listeners(&self, trigger: Trigger) -> impl Iterator<Item = AutomatonId> {
        let is_shared = |id| self.kinds.is_empty() || self.network[id].kind.is_none();
        self.network.listeners(trigger).iter().copied().filter(move |&id| self.judges(id) && is_shared(id))
    }

    /// Those that are of a kind.
    pub(super) fn listening_copies(&self, trigger: Trigger) -> impl Iterator<Item = AutomatonId> {
        self.network.listeners(trigger).iter().copied().filter(|&id| self.judges(id) && self.network[id].kind.is_some())
    }

    pub fn start(&self, start: &Start) -> Run<'_, 'n> {
        self.start_observed(start, &mut |_, _| {})
    }

    /// The run after a lawful trace, or else the index of the step that stops it.
    pub fn replay(&self, trace: &Trace) -> Result<Run<'_, 'n>, (usize, Stop)> {
        let mut run = self.start(&trace.start);
        for (index, &step) in trace.steps.iter().enumerate() {
            run.step_lawfully(step, &mut |_, _| {}).map_err(|stop| (index, stop))?;
        }
        match run.violations_at_start() {
            violations if violations.is_empty() => Ok(run),
            violations => Err((0, Stop::Violated(violations))),
        }
    }
}
