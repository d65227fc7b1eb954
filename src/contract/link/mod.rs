//! Joins the lowered items into one network: numbers what they mention, adds the helpers that they ask for, applies
//! what each has to do with the norms of others, and checks the whole.

mod circles;
mod origins;
mod priorities;
mod rolling;
#[cfg(test)]
mod tests;
mod ties;
mod well_formed;

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use self::ties::Tie;
use super::earlier::Earlier;
use super::lower::{self, Lowered, Owner, Target, Terms};
use super::resolved::{Item, ItemId, Provision, Test};
use super::{Contract, Declarations, Expansion, Helper, Origin};
use crate::automata::{Automaton, AutomatonId, AutomatonKey, Cond, Event, Fact, KindId};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::work::Meter;

/// What there is to link. The automata of `declared` have been numbered.
#[derive(Clone, Copy)]
pub(super) struct Request<'r> {
    pub declared: &'r Declarations,
    pub facts: &'r [Fact],
    pub exclusives: &'r [Vec<Event>],
    /// Expanded tests that stand outside the items, as those of claims do.
    pub tests: &'r [Option<Test>],
    /// The events that happen only once, sorted, each with its index in [`Declarations::once`].
    pub once: &'r [(Event, usize)],
}

/// The linked network. The first three lists are by automaton.
#[derive(Default)]
pub(super) struct Links {
    pub automata: Vec<Arc<Automaton>>,
    pub keys: Vec<AutomatonKey>,
    pub origins: Vec<Arc<Origin>>,
    pub helpers: Vec<Helper>,
    /// By expansion.
    pub records: Vec<Record>,
    /// By test of the request.
    pub conds: Vec<Option<Cond>>,
    /// As [`crate::automata::Network::once`].
    pub once: Vec<(Event, AutomatonId)>,
    /// The automata that were not taken over from the earlier version, where they passed all checks.
    fresh: Vec<AutomatonId>,
}

/// How one expansion was lowered and linked. The next version of the contract takes over whatever would come out the
/// same.
#[derive(Debug)]
pub(super) struct Record {
    lowered: Arc<Lowered>,
    /// The number of each of its targets.
    numbers: Numbers,
    ties: Vec<Tie>,
}

type Numbers = SmallVec<[AutomatonId; 2]>;

/// An expansion in the version before the edit.
#[derive(Clone, Copy)]
struct Namesake<'e> {
    contract: &'e Contract,
    expansion: &'e Expansion,
    record: &'e Record,
}

/// Numbers the helpers in the order in which they are asked for.
struct Helpers<'r> {
    declared: &'r Declarations,
    /// Each with its kind, and with the item that first asked for it, if one did.
    asked: IndexMap<(Helper, Option<KindId>), Option<&'r Item>, FxBuildHasher>,
}

impl<'r> Helpers<'r> {
    fn number(&mut self, target: &Target, asker: Option<&'r Item>) -> AutomatonId {
        match target {
            Target::Item(id, position) => self.declared.first_automaton(id) + position,
            Target::Helper(helper, owner) => {
                let entry = self.asked.entry((helper.clone(), helper.kind(*owner, self.declared)));
                let number = self.declared.first_helper() + entry.index();
                entry.or_insert(asker);
                number
            }
        }
    }

    fn record(&mut self, lowered: Arc<Lowered>, asker: Option<&'r Item>) -> Record {
        let numbers = lowered.targets.iter().map(|target| self.number(target, asker)).collect();
        Record { lowered, numbers, ties: Vec::new() }
    }
}

pub(super) fn network(request: Request<'_>, earlier: Option<&Contract>, errors: &mut Vec<Diagnostic>) -> Links {
    let declared = request.declared;
    let namesakes = namesakes(declared, earlier);
    let mut helpers = Helpers { declared, asked: IndexMap::default() };
    let mut records = Vec::with_capacity(declared.expansions.len());
    for (expansion, namesake) in declared.expansions.iter().zip(&namesakes) {
        let lowered = match namesake {
            Some(namesake) => namesake.record.lowered.clone(),
            None => Arc::new(lower::item(&expansion.id, &expansion.provision, expansion.kind)),
        };
        records.push(helpers.record(lowered, Some(&declared.items[expansion.item])));
    }
    let mut lower_test =
        |test: &Test| Terms::new(Owner::Shared, &mut |target| helpers.number(&target, None)).test(test);
    let conds = request.tests.iter().map(|test| test.as_ref().map(&mut lower_test)).collect();
    let mut keeper_of = |&(event, declaration): &(Event, usize)| {
        (event, helpers.number(&Target::Helper(Helper::Once { event, declaration }, Owner::Shared), None))
    };
    let once = request.once.iter().map(&mut keeper_of).collect();
    // One helper may ask for another, which then joins the end of the list.
    while let Some(((helper, kind), &asker)) = helpers.asked.get_index(records.len() - declared.expansions.len()) {
        let lowered = Arc::new(lower::helper(helper, *kind));
        records.push(helpers.record(lowered, asker));
    }
    ties::find(request, &mut records, errors);

    let count = declared.first_helper() + helpers.asked.len();
    let mut links = Links { conds, once, ..Links::default() };
    links.automata.reserve_exact(count);
    links.origins.reserve_exact(count);
    links.keys = records.iter().flat_map(|record| &record.lowered.automata).map(|unlinked| unlinked.key).collect();
    // The checks of a clause read the values of the facts.
    let can_keep = earlier.is_some_and(|earlier| earlier.network.facts == request.facts);
    for ((expansion, record), namesake) in declared.expansions.iter().zip(&records).zip(namesakes) {
        match namesake.filter(|namesake| can_keep && namesake.is_linked_as(expansion, record)) {
            Some(namesake) => links.keep(declared, expansion, record, namesake),
            None => {
                links.fresh.extend(expansion.automata.clone());
                links.add(declared, expansion, record, errors);
            }
        }
    }
    links.fresh.extend(declared.first_helper()..count);
    links.add_helpers(&helpers, &records[declared.expansions.len()..]);
    records.truncate(declared.expansions.len());
    Links { records, helpers: helpers.asked.into_keys().map(|(helper, _)| helper).collect(), ..links }
}

/// By expansion: the one in `earlier` that has the same id and says the same.
fn namesakes<'e>(declared: &Declarations, earlier: Option<&'e Contract>) -> Vec<Option<Namesake<'e>>> {
    let Some(contract) = earlier else { return vec![None; declared.expansions.len()] };
    let linked = contract.declared.expansions.iter().zip(&contract.declared.link_records);
    let all: Vec<Namesake<'e>> = linked.map(|(expansion, record)| Namesake { contract, expansion, record }).collect();
    let mut all = Earlier::new(&all, Namesake::id);
    let find = |expansion: &Expansion| {
        all.find(&expansion.id)
            .filter(|old| old.expansion.kind == expansion.kind && old.says(&expansion.provision))
            .copied()
    };
    declared.expansions.iter().map(find).collect()
}

impl Namesake<'_> {
    fn id(&self) -> &ItemId {
        &self.expansion.id
    }

    fn says(&self, provision: &Arc<Provision>) -> bool {
        Arc::ptr_eq(&self.expansion.provision, provision) || self.expansion.provision == *provision
    }

    fn automata(&self) -> &[Arc<Automaton>] {
        &self.contract.network.automata()[self.expansion.automata.clone()]
    }

    /// Whether linking `record` would give its automata again. What was broken is linked anew, so that each error is
    /// reported in each version.
    fn is_linked_as(&self, expansion: &Expansion, record: &Record) -> bool {
        !expansion.is_broken
            && self.record.numbers == record.numbers
            && self.record.ties.len() == record.ties.len()
            && self.record.ties.iter().zip(&record.ties).all(|(old, new)| old.has_effect_of(new))
            && !self.automata().iter().any(|automaton| automaton.is_broken)
    }

    /// Whether its origins still hold, given that it is linked as before.
    fn stands_as(&self, declared: &Declarations, expansion: &Expansion, record: &Record) -> bool {
        let stands_still = |old: &Item, new: &Item| {
            old.span == new.span
                && old.doc == new.doc
                && old.section == new.section
                && Arc::ptr_eq(&old.resolution, &new.resolution)
        };
        let earlier = &self.contract.declared;
        let old = &earlier.items[self.expansion.item];
        let new = &declared.items[expansion.item];
        let sections = earlier.section_of(old).zip(declared.section_of(new));
        stands_still(old, new)
            && sections
                .is_none_or(|(old, new)| old.span.before() == new.span.before() && old.resolution == new.resolution)
            && self.record.ties == record.ties
    }
}

impl Links {
    fn keep(&mut self, declared: &Declarations, expansion: &Expansion, record: &Record, namesake: Namesake<'_>) {
        self.automata.extend_from_slice(namesake.automata());
        if namesake.stands_as(declared, expansion, record) {
            self.origins.extend_from_slice(&namesake.contract.origins[namesake.expansion.automata.clone()]);
        } else {
            origins::of_item(declared, expansion, record, namesake.automata(), &mut self.origins);
        }
    }

    fn add(&mut self, declared: &Declarations, expansion: &Expansion, record: &Record, errors: &mut Vec<Diagnostic>) {
        let is_rule = expansion.provision.rule().is_some();
        for position in 0..expansion.automata.len() {
            let mut automaton = record.renumbered(position);
            ties::apply(record.ties_of(position), &mut automaton, is_rule);
            self.automata.push(automaton);
        }
        origins::of_item(declared, expansion, record, &self.automata[expansion.automata.clone()], &mut self.origins);
        for id in expansion.automata.clone() {
            let error_count = errors.len();
            priorities::refuse_suspended_windows(&self.automata[id], &self.origins[id], errors);
            if expansion.is_broken || errors.len() > error_count {
                mark_broken(&mut self.automata[id]);
            }
        }
    }

    fn add_helpers(&mut self, helpers: &Helpers<'_>, records: &[Record]) {
        let first = self.automata.len();
        let mut dates = Vec::new();
        for ((helper, kind), record) in helpers.asked.keys().zip(records) {
            if let Helper::DayEnds(date) = helper {
                dates.push((kind, date, self.automata.len()));
            }
            let mut automaton = record.renumbered(0);
            ties::apply(&[], &mut automaton, false);
            self.automata.push(automaton);
        }
        dates.sort_unstable();
        for pair in dates.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            lower::wait_for_earlier_date(Arc::make_mut(&mut self.automata[pair[1].2]), pair[0].2);
        }
        for (id, (helper, kind)) in (first..).zip(helpers.asked.keys()) {
            // Only the signals of different instances can come to a tally together.
            let is_of_others =
                |sender: AutomatonId| self.automata[sender].kind.is_some_and(|other| Some(other) != *kind);
            if matches!(helper, Helper::Tally(_))
                && self.automata[id].triggers().filter_map(|it| it.sender()).any(is_of_others)
            {
                Arc::make_mut(&mut self.automata[id]).counts_signals = true;
            }
        }
        for (((helper, _), &asker), automaton) in helpers.asked.iter().zip(&self.automata[first..]) {
            self.origins.push(Arc::new(origins::of_helper(helpers.declared, helper, asker, automaton)));
        }
    }

    /// Refuses circles and ill-formed clauses, and marks as broken whatever depends on an error.
    pub fn check(&mut self, declared: &Declarations, facts: &[Fact], errors: &mut Vec<Diagnostic>) {
        circles::check(&mut self.automata, &self.origins, &self.fresh, errors);
        let mut meter = Meter::new(limits::WELL_FORMEDNESS_WORK, None);
        for &id in self.fresh.iter().filter(|&&id| self.origins[id].is_clause()) {
            let error_count = errors.len();
            well_formed::check(&self.automata[id], &self.origins[id], declared, facts, &mut meter, errors);
            if errors.len() > error_count {
                mark_broken(&mut self.automata[id]);
            }
        }
        if !errors.is_empty() {
            break_dependants(&mut self.automata);
        }
    }
}

impl Record {
    /// One of its automata, with real numbers for those that it mentions.
    fn renumbered(&self, position: usize) -> Arc<Automaton> {
        let unlinked = &self.lowered.automata[position].automaton;
        if self.numbers.is_empty() {
            return unlinked.clone();
        }
        Arc::new(unlinked.renamed(&|target: AutomatonId| self.numbers[target]))
    }

    fn ties_of(&self, position: usize) -> &[Tie] {
        let first_at = |position| self.ties.partition_point(|tie| tie.position < position);
        &self.ties[first_at(position)..first_at(position + 1)]
    }
}

fn mark_broken(automaton: &mut Arc<Automaton>) {
    Arc::make_mut(automaton).is_broken = true;
}

/// An automaton that hears or reads a broken one cannot be run either.
fn break_dependants(automata: &mut [Arc<Automaton>]) {
    let mut open: Vec<AutomatonId> = (0..automata.len()).filter(|&id| automata[id].is_broken).collect();
    let mut dependants: Vec<Vec<AutomatonId>> = vec![Vec::new(); automata.len()];
    for (id, automaton) in automata.iter().enumerate() {
        automaton.dependencies().into_iter().for_each(|needed| dependants[needed].push(id));
    }
    while let Some(broken) = open.pop() {
        for &id in &dependants[broken] {
            if !automata[id].is_broken {
                mark_broken(&mut automata[id]);
                open.push(id);
            }
        }
    }
}
