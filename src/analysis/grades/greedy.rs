//! Shows that a network can be complied with, where no search could: by a run that does only what it must, until
//! nothing that could stop time can come about any more.

use super::duties::Duties;
use super::future::Future;
use super::way_out::later_times;
use crate::analysis::norms::{bans_against, is_binding};
use crate::analysis::planner::before_every_date;
use crate::automata::{AutomatonId, Happening, Network, NormId, Start, Step};
use crate::run::{Monitor, Run};
use crate::time::Time;

const MOST_STEPS: usize = 256;
const MOST_TIMES_TRIED: usize = 32;

/// Whether such a run was found. If not, there may still be one.
pub fn can_go_on(monitor: &Monitor<'_>, duties: &Duties) -> bool {
    let network = monitor.network;
    let mut run = monitor.start(&Start { origin: before_every_date(network), ..Start::default() });
    if !run.violations_at_start().is_empty() {
        return false;
    }
    for _ in 0..MOST_STEPS {
        let Some(threat) = Future::of_run(&run, duties).threats().next() else { return true };
        let urgent = run.duties().into_iter().find(|duty| is_binding(network.norm(duty.norm)) && !duty.is_suspended);
        let next = match urgent {
            Some(duty) => meeting(&run, duty.norm),
            None => waiting(&run, threat),
        };
        let Some(next) = next else { return false };
        run = next;
    }
    false
}

/// The automata that decide when something about `norm` can happen.
fn around(network: &Network, norm: NormId) -> Vec<AutomatonId> {
    let bans = bans_against(network, network.norm(norm));
    let mut automata: Vec<AutomatonId> = bans.chain([norm]).map(|norm| norm.automaton).collect();
    automata.extend(automata.clone().into_iter().flat_map(|id| network[id].dependencies()));
    automata
}

fn after<'m, 'n>(run: &Run<'m, 'n>, time: Time, happening: Happening) -> Option<Run<'m, 'n>> {
    let mut next = run.clone();
    if next.step_lawfully(Step { time, happening }, &mut |_, _| {}).is_ok() { Some(next) } else { None }
}

fn waiting<'m, 'n>(run: &Run<'m, 'n>, threat: NormId) -> Option<Run<'m, 'n>> {
    after(run, later_times(run, &around(run.network(), threat)).next()?, Happening::Wait).and_then(|soon| {
        let bound = later_times(&soon, &around(run.network(), threat)).nth(1);
        bound.and_then(|time| after(&soon, time, Happening::Wait)).or(Some(soon))
    })
}

/// The run after `duty` is met, as soon as that is lawful.
fn meeting<'m, 'n>(run: &Run<'m, 'n>, duty: NormId) -> Option<Run<'m, 'n>> {
    let times = std::iter::once(run.now).chain(later_times(run, &around(run.network(), duty)));
    let waits = times.take(MOST_TIMES_TRIED).map_while(|time| after(run, time, Happening::Wait));
    waits.filter(|waited| waited.window_holds(duty)).find_map(|waited| {
        // A run that begins no instance has none of their duties.
        let mut shared =
            run.network().norm(duty).events.iter().filter(|&&event| run.network().kind_of(event).is_none());
        shared.find_map(|&event| after(&waited, waited.now, Happening::Event(event)))
    })
}
