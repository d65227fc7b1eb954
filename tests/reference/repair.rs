//! Makes a blindly drawn contract valid, changing nothing that already is. Circles are avoided by order: a part hears
//! only earlier parts unless it has a delay, and a norm gives way only to earlier norms.

use crate::model::*;

pub fn repair(mut contract: Contract) -> Contract {
    for id in 0..contract.parts.len() {
        let previous = id.checked_sub(1).map(|it| contract.parts[it].clone());
        let part = &mut contract.parts[id];
        if let Body::Rule { life, otherwise: otherwise @ true, .. } = &mut part.body {
            match previous {
                Some(Part { section, body: Body::Rule { .. } }) => {
                    let start = vec![Trigger::Breached(Place::Part(id - 1))];
                    *life = Life { start, until: life.until.clone(), ..Life::default() };
                    part.section = section;
                }
                _ => *otherwise = false,
            }
        }
    }
    let drawn = contract.clone();
    for (id, part) in contract.parts.iter_mut().enumerate() {
        match &mut part.body {
            Body::Clause(states) => drawn.repair_clause(id, states),
            Body::Rule { life, otherwise, .. } => drawn.repair_life(id, life, *otherwise),
            Body::Period { life, length, renewing } => {
                drawn.repair_life(id, life, false);
                renewing.take_if(|_| length.unwrap_or(0) == 0);
                if let Some(test) = renewing {
                    drawn.repair_test(test, usize::MAX);
                }
                if life.start.is_empty() && life.until.is_empty() && length.is_none() {
                    *length = Some(1);
                }
            }
        }
    }
    for claim in &mut contract.claims {
        drawn.repair_test(&mut claim.test, usize::MAX);
    }
    for (section, provisos) in contract.sections.iter_mut().enumerate() {
        drawn.repair_provisos(provisos, &drawn.norms_of(Place::Section(section)));
    }
    for (id, norm) in contract.norms.iter_mut().enumerate() {
        drawn.repair_provisos(&mut norm.provisos, &[id]);
        drawn.repair_triggers(&mut norm.without, norm.part);
    }
    // Only a `within` can stand still.
    let has_provisos = contract.norms_that(|_, norm| {
        contract.provisos(norm).next().is_some() || contract.norms.iter().any(|upper| contract.is_below(norm, upper))
    });
    for id in has_provisos.iter() {
        if contract.norms[id].mode == Mode::Must {
            contract.norms[id].when = Test::True;
        }
    }
    contract
}

/// The drawn reference if it is one of those that fit, and else the one that its number picks.
fn pick<T: Copy + PartialEq>(drawn: T, number: usize, fitting: impl Iterator<Item = T>) -> Option<T> {
    let fitting: Vec<T> = fitting.collect();
    if fitting.contains(&drawn) { Some(drawn) } else { fitting.get(number % fitting.len().max(1)).copied() }
}

impl Contract {
    fn norms_of(&self, place: Place) -> Vec<NormId> {
        self.norms_that(|_, norm| self.belongs_to(norm, place)).iter().collect()
    }

    /// A period, or a state of a clause, among the first parts.
    fn pick_state(&self, part: PartId, state: StateId, parts: usize) -> Option<(PartId, StateId)> {
        let has_states = |&it: &PartId| it < parts && !matches!(self.parts[it].body, Body::Rule { .. });
        let part = pick(part, part, (0..self.parts.len()).filter(has_states))?;
        Some((part, if let Body::Clause(states) = &self.parts[part].body { state % states.len() } else { ACTIVE }))
    }

    /// A place that has norms, and whose norms fit.
    fn pick_place(&self, drawn: Place, fit: impl Fn(&[NormId]) -> bool) -> Option<Place> {
        let parts = || (0..self.parts.len()).filter(|&part| self.first_sentence(part) == part);
        let clauses = parts().filter(|&part| matches!(self.parts[part].body, Body::Clause(_)));
        let (number, places): (usize, Vec<Place>) = match drawn {
            Place::Part(part) => (part, parts().map(Place::Part).collect()),
            Place::State(part, state) => (part, clauses.map(|it| Place::State(it, state)).collect()),
            Place::Section(section) => (section, (0..self.sections.len()).map(Place::Section).collect()),
        };
        let fits = |&place: &Place| !self.norms_of(place).is_empty() && fit(&self.norms_of(place));
        pick(drawn, number, places.into_iter().filter(fits))
    }

    /// `applies` may be said only of so many of the first norms.
    fn repair_test(&self, test: &mut Test, norms: usize) {
        match test {
            Test::Not(inner) => self.repair_test(inner, norms),
            Test::And(left, right) | Test::Or(left, right) => {
                self.repair_test(left, norms);
                self.repair_test(right, norms);
            }
            &mut Test::In(part, state) => {
                let picked = self.pick_state(part, state, usize::MAX);
                *test = picked.map_or(Test::Happened(part % 4), |(part, state)| Test::In(part, state));
            }
            &mut Test::Applies(norm) => {
                let is_rule = |part: PartId| matches!(self.parts[part].body, Body::Rule { otherwise: false, .. });
                let rules = self.norms_that(|id, it| id < norms && is_rule(it.part));
                *test = pick(norm, norm, rules.iter()).map_or(Test::Happened(norm % 4), Test::Applies);
            }
            _ => {}
        }
    }

    /// Only so many of the first parts may be heard.
    fn repair_triggers(&self, triggers: &mut Vec<Trigger>, parts: usize) {
        for (index, drawn) in std::mem::take(triggers).into_iter().enumerate() {
            let are_heard = |norms: &[NormId]| norms.iter().all(|&id| self.norms[id].part < parts);
            let picked = match drawn {
                Trigger::Event(_) | Trigger::Date | Trigger::MonthEnds => Some(drawn),
                Trigger::Starts(part, state) => {
                    self.pick_state(part, state, parts).map(|it| Trigger::Starts(it.0, it.1))
                }
                Trigger::Ends(part, state) => self.pick_state(part, state, parts).map(|it| Trigger::Ends(it.0, it.1)),
                Trigger::Breached(place) => self.pick_place(place, are_heard).map(Trigger::Breached),
            };
            let trigger = picked.unwrap_or(Trigger::Event((parts + index + 1) % 4));
            if !triggers.contains(&trigger) {
                triggers.push(trigger);
            }
        }
    }

    fn repair_life(&self, part: PartId, life: &mut Life, is_otherwise: bool) {
        if life.start.is_empty() {
            (life.delay, life.start_if) = (None, Test::True);
        }
        if !is_otherwise {
            self.repair_triggers(&mut life.start, if life.delay.is_some() { self.parts.len() } else { part });
        }
        self.repair_test(&mut life.start_if, usize::MAX);
        self.repair_triggers(&mut life.until, part);
        life.until.retain(|&end| !life.start.iter().any(|&start| self.share_a_signal(start, end)));
    }

    fn repair_provisos(&self, provisos: &mut Vec<Proviso>, own: &[NormId]) {
        let (Some(&first), Some(&last)) = (own.first(), own.last()) else { return provisos.clear() };
        let can_displace = |uppers: &[NormId], lowers: &[NormId]| {
            let mut lowers = lowers.iter().map(|&id| &self.norms[id]);
            let concerned = |lower, event| uppers.iter().any(|&id| self.concerns(&self.norms[id], lower, event));
            lowers.any(|lower| lower.events.iter().all(|&event| concerned(lower, event)))
        };
        let pick_all = |places: &mut Vec<Place>, fit: &dyn Fn(&[NormId]) -> bool| {
            *places = places.iter().filter_map(|&place| self.pick_place(place, fit)).collect();
            places.dedup();
            !places.is_empty()
        };
        provisos.retain_mut(|proviso| match proviso {
            Proviso::While(test) | Proviso::Unless(test) => {
                self.repair_test(test, first);
                true
            }
            Proviso::SubjectTo(places) => pick_all(places, &|it| it[it.len() - 1] < first && can_displace(it, own)),
            Proviso::Notwithstanding(places) => pick_all(places, &|it| it[0] > last && can_displace(own, it)),
        });
    }

    /// The breach of one norm is that of every place in which it is written.
    fn share_a_signal(&self, first: Trigger, second: Trigger) -> bool {
        let (Trigger::Breached(first), Trigger::Breached(second)) = (first, second) else { return first == second };
        self.norms.iter().any(|norm| self.is_written_in(norm, first) && self.is_written_in(norm, second))
    }

    fn repair_clause(&self, part: PartId, states: &mut [ClauseState]) {
        let count = states.len();
        for (source, state) in states.iter_mut().enumerate() {
            // Lines that share a trigger need conditions that exclude each other.
            for (mut triggers, mut line) in std::mem::take(&mut state.on) {
                self.repair_triggers(&mut triggers, part);
                self.repair_test(&mut line.when, usize::MAX);
                line.target %= count;
                let is_shared = |&other: &Trigger| triggers.iter().any(|&own| self.share_a_signal(own, other));
                let mut rivals = state.on.iter().filter(|(others, _)| others.iter().any(is_shared));
                match (rivals.next(), rivals.next()) {
                    (None, _) => {}
                    (Some((_, rival)), None) if rival.when != Test::True => line.when = rival.when.clone().negated(),
                    _ => continue,
                }
                state.on.push((triggers, line));
            }
            for Timeout { mut clock, mut bound, transition: mut line } in std::mem::take(&mut state.timeouts) {
                self.repair_test(&mut line.when, usize::MAX);
                line.target %= count;
                line.resets.retain(|&(_, value)| value == 0);
                // Each cycle has a timeout that leads back, which is made to take time.
                if line.target <= source {
                    bound = bound.max(1);
                    if clock == NOW {
                        clock = SINCE_ENTRY;
                    } else if clock != SINCE_ENTRY && !line.resets.contains(&(clock, 0)) {
                        line.resets.push((clock, 0));
                    }
                }
                let mut group = state.timeouts.iter().filter(|it| (it.clock, it.bound) == (clock, bound));
                match (group.next(), group.next()) {
                    (None, _) => {}
                    (Some(rival), None) if rival.transition.when != Test::True => {
                        line.when = rival.transition.when.clone().negated();
                    }
                    _ => continue,
                }
                state.timeouts.push(Timeout { clock, bound, transition: line });
            }
            let groups: Vec<_> = state.timeouts.iter().map(|it| (it.clock, it.bound)).collect();
            for timeout in &mut state.timeouts {
                if groups.iter().filter(|&&group| group == (timeout.clock, timeout.bound)).count() == 1 {
                    timeout.transition.when = Test::True;
                }
            }
        }
    }
}
