//! An obligation's deadline, against the prohibitions that stand in its way. No verdict rests on it.

use std::cell::RefCell;
use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::way_out::later_times;
use crate::analysis::norms::bans_against;
use crate::automata::{Deadline, Happening, NormId, Step, Trace, fingerprint};
use crate::run::{Monitor, Run};

const MOST_BANS: usize = 6;

type Bans = Vec<(NormId, Option<Deadline>)>;

/// How an obligation stands at the end of a witness.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plight {
    pub due: Option<Deadline>,
    /// The prohibitions of its actions that are in force, each with its end if waiting soon comes to one. Of many,
    /// those that last longest.
    pub bans: Bans,
    /// Whether the help that its party depends on would not let it comply, but only suspend the obligation.
    pub is_help_a_suspension: bool,
}

/// Many conflicts can share a witness and an action, and the end of each prohibition takes a run to find.
#[derive(Default)]
pub struct Plights(RefCell<FxHashMap<u128, Bans>>);

impl Plight {
    pub(super) fn in_run(run: &Run<'_, '_>, duty: NormId) -> Plight {
        Plight { due: run.due(duty), bans: longest_bans(run, duty), ..Plight::default() }
    }
}

impl Plights {
    pub fn after(&self, monitor: &Monitor<'_>, witness: &Trace, duty: NormId) -> Plight {
        let Ok(run) = monitor.replay(witness) else { return Plight::default() };
        let key = fingerprint(&(witness, &monitor.network.norm(duty).events));
        let bans = self.0.borrow_mut().entry(key).or_insert_with(|| longest_bans(&run, duty)).clone();
        Plight { due: run.due(duty), bans, ..Plight::default() }
    }
}

pub fn bans_in_force(run: &Run<'_, '_>, duty: NormId) -> Vec<NormId> {
    let network = run.network();
    bans_against(network, network.norm(duty)).filter(|&ban| run.in_force(ban)).collect()
}

fn longest_bans(run: &Run<'_, '_>, duty: NormId) -> Bans {
    let mut bans: Bans = bans_in_force(run, duty).into_iter().map(|ban| (ban, end_by_waiting(run, ban))).collect();
    if bans.len() > MOST_BANS {
        bans.sort_by_key(|&(_, end)| end.map(Reverse));
        bans.truncate(MOST_BANS);
    }
    bans
}

fn end_by_waiting(run: &Run<'_, '_>, ban: NormId) -> Option<Deadline> {
    const MOST_WAITS: usize = 24;
    let mut automata = run.network()[ban.automaton].dependencies();
    automata.push(ban.automaton);
    let mut waited = run.clone();
    for (index, time) in later_times(run, &automata).take(MOST_WAITS).enumerate() {
        let last_in_force = waited.now;
        waited.step(Step { time, happening: Happening::Wait }, &mut Vec::new()).ok()?;
        if !waited.in_force(ban) {
            // Every other time is a bound, and nothing changes between two.
            return Some(if index % 2 == 0 { Deadline::after(last_in_force) } else { Deadline::before(time) });
        }
    }
    None
}
