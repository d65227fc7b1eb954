//! The flat states of single automata, numbered as a search meets them. A location is one of these for each automaton.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::engine::FlatState;
use crate::analysis::engine::NormSet;
use crate::analysis::engine::model::lu_bounds::LuBounds;
use crate::analysis::engine::model::{Consequence, EventIndex, Model, Resets};
use crate::automata::{Cond, Modality, Op};
use crate::work::{Halt, Meter};

pub type LocalId = u32;

pub struct Local {
    pub member: usize,
    pub flat: FlatState,
    pub bounds: LuBounds,
    /// The events that can change something here, sorted.
    pub moved_by: SmallVec<[EventIndex; 4]>,
    /// Sums up `moved_by`, and the events of `judged`.
    pub moved_by_mask: EventMask,
    pub judged_mask: EventMask,
    /// The events that are a violation at any time.
    pub always_banned: SmallVec<[EventIndex; 4]>,
    /// The other active bans whose breach matters, and the rights too if attempts do.
    pub judged: NormSet,
    /// The active obligations that can lapse.
    pub deadlines: NormSet,
    /// The events whose blocked attempt can move something.
    pub attempts: Vec<EventIndex>,
    pub has_timeouts: bool,
    /// Whether something here can fall due at an instant itself, and not only just after one, without a violation.
    pub has_prompt_moves: bool,
    /// By index into `moved_by`, once known.
    pub shortcuts: Vec<Option<Box<Shortcut>>>,
}

/// A Bloom filter of one word, since most events concern few of the automata.
#[derive(Clone, Copy, Default)]
pub struct EventMask(u64);

impl EventMask {
    fn of(events: impl Iterator<Item = EventIndex>) -> EventMask {
        EventMask(events.fold(0, |mask, event| mask | 1 << (event % u64::BITS)))
    }

    pub fn may_have(self, event: EventIndex) -> bool {
        self.0 >> (event % u64::BITS) & 1 == 1
    }
}

/// What an event does whatever the clocks say.
pub struct Shortcut {
    pub to: LocalId,
    pub resets: Resets,
}

/// A clone shares the table, and while one exists nothing can be added.
#[derive(Clone, Default)]
pub struct Locals(Arc<Table>);

#[derive(Default)]
pub struct Table {
    pub all: Vec<Local>,
    ids: FxHashMap<(usize, FlatState), LocalId>,
}

impl std::ops::Deref for Locals {
    type Target = Table;
    fn deref(&self) -> &Table {
        &self.0
    }
}

impl std::ops::Index<LocalId> for Locals {
    type Output = Local;
    fn index(&self, id: LocalId) -> &Local {
        &self.all[id as usize]
    }
}

impl Locals {
    /// Gives up on one that is new while the table is shared.
    pub fn id(
        &mut self,
        model: &Model<'_>,
        member: usize,
        flat: FlatState,
        meter: &mut Meter<'_>,
    ) -> Result<LocalId, Halt> {
        let key = (member, flat);
        meter.spend(8 + key.1.active.len())?;
        if let Some(&id) = self.ids.get(&key) {
            return Ok(id);
        }
        let table = Arc::get_mut(&mut self.0).ok_or(Halt::OutOfWork)?;
        let local = Local::new(model, member, key.1.clone());
        let lists = local.flat.active.len() * 2 + local.moved_by.len() + local.always_banned.len() + local.judged.len();
        meter.spend(2 * size_of::<Local>() + 8 * lists + 100 * local.bounds.clocks.len())?;
        table.ids.insert(key, table.all.len() as LocalId);
        table.all.push(local);
        Ok(table.all.len() as LocalId - 1)
    }

    /// `slot` is an index into the local's `moved_by`. Does nothing while the table is shared.
    pub fn add_shortcut(&mut self, id: LocalId, slot: usize, shortcut: Shortcut) {
        if let Some(table) = Arc::get_mut(&mut self.0) {
            let local = &mut table.all[id as usize];
            local.shortcuts.resize_with(local.moved_by.len(), || None);
            local.shortcuts[slot] = Some(Box::new(shortcut));
        }
    }
}

impl Local {
    fn new(model: &Model<'_>, position: usize, flat: FlatState) -> Local {
        let member = &model.members[position];
        let state = &member.states[flat.state];
        let mut local = Local {
            member: position,
            bounds: state.bounds.clone(),
            moved_by: state.lines.iter().flat_map(|line| line.events.iter().copied()).collect(),
            moved_by_mask: EventMask::default(),
            judged_mask: EventMask::default(),
            always_banned: SmallVec::new(),
            judged: NormSet::new(),
            deadlines: NormSet::new(),
            attempts: Vec::new(),
            has_prompt_moves: member.automaton.states[flat.state].timeouts.iter().any(|timeout| timeout.is_prompt),
            has_timeouts: !state.timeouts.is_empty(),
            shortcuts: Vec::new(),
            flat: flat.clone(),
        };
        let tracked = flat.active.iter().map(|&index| (index, member.norm(index)));
        for (index, norm) in tracked.chain(member.norms_in(flat.state).filter(|(_, norm)| !norm.is_tracked)) {
            local.bounds.absorb(&norm.bounds, |_| true);
            match (norm.modality, norm.breach) {
                (Modality::Must, _) => {
                    local.moved_by.extend_from_slice(&norm.events);
                    if norm.not_lapsed.as_ref().is_some_and(|formula| !formula.is_true()) {
                        local.deadlines.push(index);
                        local.has_prompt_moves |= norm.breach != Consequence::Violation
                            && (!member.automaton.norms[index as usize].when.is_true()
                                || model.timers.is_due_by_date(norm));
                    }
                }
                (_, Consequence::Unheard) => {}
                (Modality::MustNot, Consequence::Violation) if norm.window.is_true() && norm.suspended.is_false() => {
                    local.always_banned.push(norm.events[0]);
                }
                (Modality::May, Consequence::Violation) if !model.has_attempts => {}
                (_, Consequence::Violation) => local.judged.push(index),
                (modality, Consequence::Heard) => {
                    local.judged.push(index);
                    match modality {
                        Modality::May => local.attempts.push(norm.events[0]),
                        _ => local.moved_by.push(norm.events[0]),
                    }
                }
            }
        }
        local.moved_by.sort_unstable();
        local.moved_by.dedup();
        local.moved_by_mask = EventMask::of(local.moved_by.iter().copied());
        local.judged_mask = EventMask::of(local.judged.iter().map(|&index| member.norm(index).events[0]));
        local
    }

    /// Whether `event`, unless it is a violation, has one outcome here for all clock values.
    pub fn ignores_clocks(&self, model: &Model<'_>, event: EventIndex) -> bool {
        let member = &model.members[self.member];
        let state = self.flat.state;
        let mut lines = member.states[state]
            .lines
            .iter()
            .zip(&member.automaton.states[state].transitions)
            .filter(|(line, _)| line.events.contains(&event));
        let is_plain = match (lines.next(), lines.next()) {
            (Some((line, written)), None) => line.guard.is_true() && member.states[written.target].timeouts.is_empty(),
            _ => false,
        };
        let is_deadline = |part: &Cond| matches!(part, Cond::Atom(atom) if matches!(atom.op, Op::Less | Op::AtMost));
        is_plain
            && !member.is_linked
            && self.flat.active.iter().all(|&index| {
                let norm = member.norm(index);
                match norm.modality {
                    // In a node no obligation has lapsed, so a window of deadlines alone holds in all of it.
                    Modality::Must => {
                        !norm.events.contains(&event)
                            || member.automaton.norms[index as usize].window().conjuncts().iter().all(is_deadline)
                    }
                    _ => norm.not_lapsed.is_none(),
                }
            })
    }

    pub fn is_active(&self, model: &Model<'_>, index: usize) -> bool {
        let member = &model.members[self.member];
        match member.norm(index as u32).is_tracked {
            true => self.flat.active.binary_search(&(index as u32)).is_ok(),
            false => member.automaton.norms[index].state == self.flat.state,
        }
    }
}
