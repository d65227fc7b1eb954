//! What can be read off a contract without running it.

use crate::calendar::Length;
use crate::model::*;

/// A set of norms or of events, a bit for each.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Set(u64);

impl Set {
    pub fn has(self, member: usize) -> bool {
        self.0 & (1 << member) != 0
    }

    pub fn put(&mut self, member: usize, present: bool) {
        assert!(member < 64);
        self.0 = self.0 & !(1 << member) | u64::from(present) << member;
    }

    pub fn meets(self, other: Set) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..64 - self.0.leading_zeros() as usize).filter(move |&member| self.has(member))
    }
}

impl FromIterator<usize> for Set {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Set {
        let mut set = Set::default();
        for member in members {
            set.put(member, true);
        }
        set
    }
}

impl Contract {
    pub fn norms_that(&self, test: impl Fn(NormId, &Norm) -> bool) -> Set {
        (0..self.norms.len()).filter(|&id| test(id, &self.norms[id])).collect()
    }

    /// What `number` stands for as a delay, a `for`, a notice or a timeout.
    pub fn length(&self, number: i32) -> Length {
        self.calendar.as_ref().map_or(Length::Fixed(number), |calendar| calendar.lengths[number as usize])
    }

    /// What the `within` or `for` of a norm stands for.
    pub fn window(&self, norm: &Norm) -> Option<Length> {
        let due_date = self.calendar.as_ref().and_then(|calendar| calendar.due_date);
        match (norm.mode, norm.within?, due_date) {
            (Mode::Must, 3, Some(date)) => Some(Length::By(date)),
            (_, number, _) => Some(self.length(number)),
        }
    }

    /// The part that holds the first sentence of this one's rule; any other part is its own.
    pub fn first_sentence(&self, part: PartId) -> PartId {
        match self.parts[part].body {
            Body::Rule { otherwise: true, .. } => self.first_sentence(part - 1),
            _ => part,
        }
    }

    /// What `place is breached` is about: of a rule, the first sentence alone.
    pub fn is_written_in(&self, norm: &Norm, place: Place) -> bool {
        match place {
            Place::Part(part) => norm.part == part,
            Place::State(part, state) => norm.part == part && norm.state == state,
            Place::Section(section) => self.parts[norm.part].section == Some(section),
        }
    }

    /// What a priority is about: of a rule, every sentence.
    pub fn belongs_to(&self, norm: &Norm, place: Place) -> bool {
        self.is_written_in(norm, place) || place == Place::Part(self.first_sentence(norm.part))
    }

    /// A norm's own provisos and those of its section.
    pub fn provisos<'a>(&'a self, norm: &'a Norm) -> impl Iterator<Item = &'a Proviso> {
        let of_section = self.parts[norm.part].section.map(|section| &self.sections[section]);
        norm.provisos.iter().chain(of_section.into_iter().flatten())
    }

    /// Whether a priority, written on either of them, puts one norm below another.
    pub fn is_below(&self, lower: &Norm, upper: &Norm) -> bool {
        let names = |places: &[Place], norm| places.iter().any(|&place| self.belongs_to(norm, place));
        self.provisos(lower).any(|it| matches!(it, Proviso::SubjectTo(places) if names(places, upper)))
            || self.provisos(upper).any(|it| matches!(it, Proviso::Notwithstanding(places) if names(places, lower)))
    }

    /// Whether `upper` is of a kind to displace what `lower` says about one of its events.
    pub fn concerns(&self, upper: &Norm, lower: &Norm, event: Event) -> bool {
        upper.events.contains(&event) || self.opposed_by_exclusive(upper, lower)
    }

    pub fn opposed_by_exclusive(&self, first: &Norm, second: &Norm) -> bool {
        let (&[one], &[other]) = (&first.events[..], &second.events[..]) else { return false };
        let modes = [first.mode, second.mode];
        modes.contains(&Mode::Must)
            && !modes.contains(&Mode::MustNot)
            && (self.exclusive.contains(&[one, other]) || self.exclusive.contains(&[other, one]))
    }

    pub fn triggers(&self) -> Vec<Trigger> {
        let mut triggers: Vec<Trigger> = self.norms.iter().flat_map(|norm| norm.without.clone()).collect();
        for part in &self.parts {
            match &part.body {
                Body::Period { life, .. } | Body::Rule { life, .. } => {
                    triggers.extend(life.start.iter().chain(&life.until));
                }
                Body::Clause(states) => {
                    triggers.extend(states.iter().flat_map(|state| &state.on).flat_map(|(triggers, _)| triggers));
                }
            }
        }
        triggers
    }

    pub fn transitions(&self, part: PartId) -> Vec<&Transition> {
        let Body::Clause(states) = &self.parts[part].body else { return vec![] };
        let on = states.iter().flat_map(|state| &state.on).map(|(_, transition)| transition);
        on.chain(states.iter().flat_map(|state| &state.timeouts).map(|timeout| &timeout.transition)).collect()
    }

    /// The atoms of the conditions that can read a part's clocks.
    pub fn condition_atoms(&self, part: PartId) -> Vec<&Test> {
        let windows = self.norms.iter().filter(|norm| norm.part == part).map(|norm| &norm.when);
        let guards = self.transitions(part).into_iter().map(|transition| &transition.when);
        windows.chain(guards).flat_map(Test::atoms).collect()
    }

    /// The atoms of every test and condition.
    pub fn atoms(&self) -> Vec<&Test> {
        let mut atoms: Vec<&Test> = self.claims.iter().flat_map(|claim| claim.test.atoms()).collect();
        for proviso in self.norms.iter().flat_map(|norm| self.provisos(norm)) {
            if let Proviso::While(test) | Proviso::Unless(test) = proviso {
                atoms.extend(test.atoms());
            }
        }
        for (id, part) in self.parts.iter().enumerate() {
            atoms.extend(match &part.body {
                Body::Clause(_) => self.condition_atoms(id),
                Body::Period { life, renewing: Some(test), .. } => [life.start_if.atoms(), test.atoms()].concat(),
                Body::Period { life, .. } | Body::Rule { life, .. } => life.start_if.atoms(),
            });
        }
        atoms
    }

    /// The events that can differ from waiting.
    pub fn events(&self) -> Vec<Event> {
        let (triggers, atoms) = (self.triggers(), self.atoms());
        let is_mentioned = |&event: &Event| {
            self.norms.iter().any(|norm| norm.events.contains(&event))
                || triggers.contains(&Trigger::Event(event))
                || atoms.contains(&&Test::Happened(event))
        };
        (0..EVENTS.len()).filter(is_mentioned).collect()
    }
}
