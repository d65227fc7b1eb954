//! Lowers `T N times within L`.
//!
//! An automaton takes one line in a round, so it cannot count signals that come together. Each signal therefore has a
//! tally of its own, and the test adds the tallies up.

use super::{Draft, Helper, Terms};
use crate::automata::{self, AutomatonId, Cond, ENTRY, Event, Modality, Norm, NormId, Test};
use crate::contract::resolved::{Count, Site, Start, Trigger, Triggers};

/// The comings of triggers of which no two can come in one round.
///
/// Without a window, its state is how many have come, up to `times`. With one, the states from 1 to `times` take turns,
/// and each has a lasting right whose `for` is that window. So a coming still counts for as long as the right of its
/// state is in force, the last instant included, exactly as a test of any other norm would have it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tally {
    pub triggers: Vec<Trigger>,
    times: usize,
    within: Option<automata::Length>,
}

impl Count {
    /// One for each signal. An event has a round to itself, so the events join the first.
    fn tallies(&self) -> Vec<Tally> {
        let mut events = Vec::new();
        let mut signals: Vec<(&Trigger, Vec<Trigger>)> = Vec::new();
        for (leaf, test) in Trigger::guarded_leaves(&self.triggers) {
            let triggers = Triggers { list: vec![leaf.clone()], site: Site::NAME };
            let guarded = if test.is_true() {
                leaf.clone()
            } else {
                Trigger::Group(Box::new(Start { delay: None, triggers, test }))
            };
            match signals.iter_mut().find(|(signal, _)| *signal == leaf) {
                _ if matches!(leaf, Trigger::Event(_)) => events.push(guarded),
                Some((_, alike)) => alike.push(guarded),
                None => signals.push((leaf, vec![guarded])),
            }
        }
        let mut groups: Vec<Vec<Trigger>> = signals.into_iter().map(|(_, group)| group).collect();
        match groups.first_mut() {
            Some(first) => first.append(&mut events),
            None => groups.push(events),
        }
        let within = self.within.as_ref().map(|length| length.value);
        groups.into_iter().map(|triggers| Tally { triggers, times: self.times, within }).collect()
    }

    /// About how many questions its test comes to: a few for each way of sharing `times` among the tallies.
    pub(in crate::contract) fn lowered_size(&self) -> usize {
        let others = self.tallies().len() - 1;
        let mut ways: usize = 1;
        for taken in 1..=self.times.min(others) {
            ways = ways.saturating_mul(self.times.max(others) + taken) / taken;
        }
        ways.saturating_mul(self.times)
    }
}

impl Tally {
    pub(super) fn draft(&self, terms: &mut Terms<'_>) -> Draft {
        let mut draft = Draft::with_states(self.times + 1);
        let cues = terms.cues(&self.triggers);
        for state in 0..=self.times {
            let next = if self.within.is_some() { state % self.times + 1 } else { self.times.min(state + 1) };
            draft.add_cues(state, &cues, next, Site::NAME);
            if let Some(length) = self.within
                && state > 0
            {
                let right = Norm::new(state, Modality::May, Event::NONE);
                draft.automaton.norms.push(Norm { persistent: true, within: Some((ENTRY, length)), ..right });
                draft.automaton.states[state].norms = state - 1..state;
            }
        }
        draft
    }

    /// That at least `least` comings count, which is from 1 to `times`.
    fn has(&self, automaton: AutomatonId, least: usize) -> Cond {
        let is_in = |state| Cond::test(Test::InState(automaton, state));
        let counts = |index| Cond::in_force(NormId { automaton, index });
        let times = self.times;
        match self.within {
            None => Cond::any((least..=times).map(is_in)),
            Some(_) if least == times => Cond::all((0..times).map(counts)),
            Some(_) if least == 1 => Cond::any((0..times).map(counts)),
            // Later comings count for longer, so it is enough that the oldest of the last `least` still does.
            Some(_) => {
                Cond::any((1..=times).map(|state| Cond::all([is_in(state), counts((state + times - least) % times)])))
            }
        }
    }
}

/// That `least` comings count among all the tallies.
fn have_together(tallies: &[(Tally, AutomatonId)], least: usize) -> Cond {
    if least == 0 {
        return Cond::TRUE;
    }
    // Any tally may be the first to have a share.
    let mut ways = Vec::new();
    for (index, (tally, automaton)) in tallies.iter().enumerate() {
        let rest = &tallies[index + 1..];
        for share in if rest.is_empty() { least..=least } else { 1..=least } {
            ways.push(Cond::all([tally.has(*automaton, share), have_together(rest, least - share)]));
        }
    }
    Cond::any(ways)
}

impl Terms<'_> {
    fn tallies(&mut self, count: &Count) -> Vec<(Tally, AutomatonId)> {
        count.tallies().into_iter().map(|tally| (tally.clone(), self.helper(Helper::Tally(tally)))).collect()
    }

    pub(super) fn count_holds(&mut self, count: &Count) -> Cond {
        have_together(&self.tallies(count), count.times)
    }

    /// The signals by which the tallies say that they have counted one more, and the test that must then hold.
    pub(super) fn count_comes(&mut self, count: &Count) -> (Vec<automata::Trigger>, Cond) {
        let tallies = self.tallies(count);
        if let [(Tally { within: None, .. }, automaton)] = tallies[..] {
            return (vec![automata::Trigger::Entered(automaton, count.times)], Cond::TRUE);
        }
        let entries = |&(_, automaton): &(Tally, AutomatonId)| {
            (1..=count.times).map(move |state| automata::Trigger::Entered(automaton, state))
        };
        (tallies.iter().flat_map(entries).collect(), have_together(&tallies, count.times))
    }
}
