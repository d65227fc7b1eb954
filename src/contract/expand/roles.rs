//! Roles: which items are mutual, and which copy a name means where it is used.

use std::collections::{BTreeMap, BTreeSet};

use smol_str::SmolStr;

use super::Expander;
use crate::automata::Event;
use crate::contract::Declarations;
use crate::contract::resolved::{Item, ItemId, Place, Provision, RoleSet, role_of};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::lexer;

/// Who has which role in the copy that is being written out. A `role` line goes by its index in the role sets.
#[derive(Clone, Default)]
pub(super) struct Casting {
    /// For each `role` line that is filled: which of its ways of being filled, and who then has each of its roles.
    filled: BTreeMap<usize, (usize, Vec<(usize, u32)>)>,
    /// The lines whose roles have been mentioned while they were not filled.
    open: BTreeSet<usize>,
    /// The lines of the mutual items that have been named while those lines were not filled.
    named: BTreeSet<usize>,
}

/// By item: the `role` lines that it mentions, in order. It is empty if the contract has no roles.
#[derive(Default)]
pub(super) struct Mutuality(Vec<Vec<usize>>);

impl RoleSet {
    /// How many ways there are of giving its roles to different parties.
    fn ways(&self) -> usize {
        (0..self.roles.len()).map(|taken| self.parties.len().saturating_sub(taken)).product()
    }

    /// Who has each role in one of those ways.
    fn way(&self, mut index: usize) -> Vec<(usize, u32)> {
        let mut left = self.parties.clone();
        let mut ways = self.ways();
        let mut cast = Vec::new();
        for &role in &self.roles {
            ways /= left.len();
            cast.push((role, left.remove(index / ways)));
            index %= ways;
        }
        cast
    }
}

/// How many copies something has that mentions the roles of `sets`.
fn copy_count(declared: &Declarations, sets: &[usize]) -> usize {
    sets.iter().fold(1, |count, &set| count.saturating_mul(declared.role_sets[set].ways()))
}

impl Casting {
    /// That of one of the copies for `sets`. The last of them changes fastest.
    fn of(declared: &Declarations, sets: &[usize], mut copy: usize) -> Casting {
        let mut casting = Casting::default();
        for &set in sets.iter().rev() {
            let roles = &declared.role_sets[set];
            casting.filled.insert(set, (copy % roles.ways(), roles.way(copy % roles.ways())));
            copy /= roles.ways();
        }
        casting
    }

    /// The copy for `sets` that is the same way round, if all of them are filled.
    fn copy(&self, declared: &Declarations, sets: &[usize]) -> Option<usize> {
        sets.iter().try_fold(0, |copy, set| Some(copy * declared.role_sets[*set].ways() + self.filled.get(set)?.0))
    }

    pub fn cast(&self) -> Vec<(usize, u32)> {
        self.filled.values().flat_map(|(_, cast)| cast).copied().collect()
    }
}

impl Mutuality {
    /// An item that cannot be copied counts as mentioning no role, and is refused when it is written out.
    pub fn of(declared: &Declarations) -> Mutuality {
        if declared.role_sets.is_empty() {
            return Mutuality::default();
        }
        // Naming a mutual item makes nothing mutual, so a first pass need not know which are.
        let unknown = Mutuality::default();
        let mentioned = |item: &Item| {
            if !matches!(item.provision(), Provision::Rule(_) | Provision::Period(_)) {
                return Vec::new();
            }
            let mut expander = Expander::of_item(declared, &unknown, item);
            expander.provision(&mut item.provision().clone());
            let sets = Vec::from_iter(expander.casting.open);
            if (1..=limits::COPIES_OF_A_RULE).contains(&copy_count(declared, &sets)) { sets } else { Vec::new() }
        };
        Mutuality(declared.items.iter().map(mentioned).collect())
    }

    fn sets(&self, item: usize) -> &[usize] {
        self.0.get(item).map_or(&[], Vec::as_slice)
    }

    /// One for each copy of the item.
    pub fn castings<'m>(&'m self, declared: &'m Declarations, item: usize) -> impl Iterator<Item = Casting> {
        let sets = self.sets(item);
        (0..copy_count(declared, sets)).map(move |copy| Casting::of(declared, sets, copy))
    }
}

/// Why an item that mentions a role has no copy for it.
pub(super) fn why_not_copied(item: &Item) -> String {
    match item.provision() {
        Provision::Clause(_) => "a clause cannot mention a role, though a rule or a period can".into(),
        _ => format!("there are more ways of filling its roles than the limit of {}", limits::COPIES_OF_A_RULE),
    }
}

/// Each event that `once` lists, for every party that can have its role, with its index in [`Declarations::once`].
pub(super) fn once_events(declared: &Declarations) -> Vec<(Event, usize)> {
    let mut events = BTreeMap::new();
    for (index, once) in declared.once.iter().enumerate() {
        let event = once.norm.events[0];
        let set = role_of(event).and_then(|role| declared.role_set_of(role));
        for &party in set.map_or(&[event.party][..], |set| &declared.role_sets[set].parties) {
            events.entry(Event { party, ..event }).or_insert(index);
        }
    }
    events.into_iter().collect()
}

impl Expander<'_> {
    /// With the party that has the role in this copy.
    pub(super) fn event(&mut self, event: Event) -> Event {
        let Some(role) = role_of(event) else { return event };
        let set = self.declared.role_set_of(role).expect("each role has its line");
        let cast = self.casting.filled.get(&set).map_or(&[][..], |(_, cast)| cast);
        match cast.iter().find(|(filled, _)| *filled == role) {
            Some(&(_, party)) => Event { party, ..event },
            None => {
                self.casting.open.insert(set);
                event
            }
        }
    }

    /// The words of a norm, with the party that has each role in this copy.
    pub(super) fn with_real_parties(&self, text: &SmolStr) -> SmolStr {
        let cast = self.casting.cast();
        if cast.is_empty() {
            return text.clone();
        }
        let mut changed = String::new();
        let mut copied = 0;
        for token in lexer::tokens(text, 0) {
            let names_a_party = token.span.start == 0 || text[token.span.end..].trim_start().starts_with('.');
            let role = self.declared.roles.find(token.text);
            if let Some(&(_, party)) = cast.iter().find(|&&(filled, _)| names_a_party && Some(filled) == role) {
                changed += &text[copied..token.span.start];
                changed += &self.declared.parties[party as usize].name;
                copied = token.span.end;
            }
        }
        (changed + &text[copied..]).into()
    }

    /// The copy of `place` that is the same way round as this one, or else all its copies.
    pub(super) fn copies(&mut self, place: &Place) -> Vec<Place> {
        if self.mutuality.0.is_empty() {
            return vec![place.clone()];
        }
        let declared = self.declared;
        let sets = declared.place_named(&place.item.name).map_or(&[][..], |named| self.mutuality.sets(named.item));
        let copies = match self.casting.copy(declared, sets) {
            Some(copy) => copy..copy + 1,
            None => 0..copy_count(declared, sets),
        };
        self.grows_by(copies.len() - 1);
        copies.map(|copy| Place { item: ItemId { copy, ..place.item.clone() }, part: place.part }).collect()
    }

    /// The one copy that a test can mean. Outside `any` it is an error if there are several.
    pub(super) fn only_copy(&mut self, place: &Place) -> Place {
        let mut copies = self.copies(place);
        if copies.len() > 1 {
            let name = &place.item.name;
            let named = self.declared.place_named(name).expect("a resolved name is declared");
            self.casting.named.extend(self.mutuality.sets(named.item));
            let message = format!("`{name}` has a copy for each party, and this test does not say which it means");
            let help =
                format!("for either copy, write `any {name}`; a rule that mentions the same roles means its own");
            self.refuse(Diagnostic::error(Code::WrongKind, self.span_of(name), message).help(help));
        }
        copies.swap_remove(0)
    }

    /// What `expand` gives for each way of filling the roles that it comes upon, directly or in a test of a mutual
    /// name. Who has them in the copy at hand makes no difference.
    pub(super) fn for_each_casting<T>(&mut self, expand: impl Fn(&mut Self) -> T) -> Vec<T> {
        let outer = std::mem::take(&mut self.casting);
        let error_count = self.errors.len();
        let was_broken = self.is_broken;
        let unfilled = expand(self);
        let sets = Vec::from_iter(self.casting.open.union(&self.casting.named).copied());
        let count = copy_count(self.declared, &sets);
        let mut copies = Vec::new();
        if sets.is_empty() {
            copies.push(unfilled);
        } else if self.grows_by(count) {
            self.errors.truncate(error_count);
            self.is_broken = was_broken || count == 0;
            for copy in 0..count {
                self.casting = Casting::of(self.declared, &sets, copy);
                copies.push(expand(self));
            }
        }
        self.casting = outer;
        copies
    }

    /// Refuses what has mentioned a role that nobody fills here, with `message`.
    pub(super) fn refuse_open_roles(&mut self, message: &str) {
        let sets = Vec::from_iter(self.casting.open.iter().copied());
        match copy_count(self.declared, &sets) {
            _ if sets.is_empty() => {}
            // The `role` line has an error of its own.
            0 => self.is_broken = true,
            _ => self.refuse(Diagnostic::error(Code::WrongKind, self.span_of(""), message)),
        }
    }
}
