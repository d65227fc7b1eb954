//! Proves what is plain without clocks: that a right which starts when a period starts finds that period running, or
//! that the trigger which starts one norm ends the other.
//!
//! A slice must hold all that it hears, and a contract's term hears every way of ending it. Here a signal from outside
//! may come in any round, as may any timeout and any breach, and no event is forbidden. So a few automata have every
//! run that the network has, and what they never come to is ruled out.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::slice::Slice;
use crate::automata::{AutomatonId, Cond, Event, Modality, Network, StateId, Test, Trigger};
use crate::work::{Halt, Meter};

/// The work of one attempt.
pub const ALLOWANCE: u64 = 400_000;
/// Each outside signal that several members hear doubles the rounds. Any further ones reach each member on its own.
const MOST_SHARED_SIGNALS: usize = 3;

/// Sorted.
type Signals = SmallVec<[Trigger; 2]>;

/// The members between two rounds.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    states: SmallVec<[StateId; 8]>,
    /// Those that the next round hears. A trace can end, and an event can come, only if there are none.
    raised: Signals,
}

/// What all members hear in one round.
enum Round<'r> {
    Event(Event),
    /// With the shared signals that come. Timeouts and breaches fall in such rounds too.
    Signals(&'r [Trigger]),
}

struct Exploration<'a> {
    network: &'a Network,
    /// Sorted.
    members: &'a [AutomatonId],
    /// The signals that a member raises and another hears.
    inner: Vec<Trigger>,
    shared: Vec<Trigger>,
}

/// The automata on which a proof rests that no trace ends with `cond` true, if there is such a proof. It begins with
/// those that `cond` reads, and adds what they read and hear, a layer at a time.
pub fn rule_out(network: &Network, cond: &Cond, meter: &mut Meter<'_>) -> Result<Option<Slice>, Halt> {
    let mut members = Vec::new();
    cond.for_each_test(&mut |test| members.extend(test.automaton()));
    let mut tried = 0;
    loop {
        members.sort_unstable();
        members.dedup();
        // Here a member takes one line in a round.
        members.retain(|&id| !network[id].counts_signals);
        if members.len() == tried {
            return Ok(None);
        }
        tried = members.len();
        if !Exploration::of(network, &members, meter)?.may_reach(cond, meter)? {
            return Ok(Some(Slice { automata: members.into(), ..Slice::default() }));
        }
        for index in 0..tried {
            members.extend(network[members[index]].dependencies());
        }
    }
}

impl<'a> Exploration<'a> {
    fn of(network: &'a Network, members: &'a [AutomatonId], meter: &mut Meter<'_>) -> Result<Exploration<'a>, Halt> {
        let mut heard = Vec::new();
        for &member in members {
            meter.spend(50 * network[member].states.len())?;
            let mut own: Vec<Trigger> =
                network[member].triggers().filter(|it| it.event().is_none_or(Event::is_stray)).collect();
            own.sort_unstable();
            own.dedup();
            heard.extend(own);
        }
        heard.sort_unstable();
        // A breach, and the move that follows it, can come in the middle of another move. So they are left free.
        let is_inner = |signal: &Trigger| match *signal {
            Trigger::Entered(sender, _) | Trigger::Left(sender, _) => {
                members.binary_search(&sender).is_ok()
                    && network[sender].states.iter().all(|it| it.after_breach.is_none())
            }
            Trigger::Event(_) | Trigger::Breached(_) => false,
        };
        let mut exploration = Exploration { network, members, inner: Vec::new(), shared: Vec::new() };
        for hearings in heard.chunk_by(|a, b| a == b) {
            if is_inner(&hearings[0]) {
                exploration.inner.push(hearings[0]);
            } else if hearings.len() > 1 && exploration.shared.len() < MOST_SHARED_SIGNALS {
                exploration.shared.push(hearings[0]);
            }
        }
        Ok(exploration)
    }

    fn may_reach(&self, goal: &Cond, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        let mut start = Node { states: SmallVec::new(), raised: Signals::new() };
        for &member in self.members {
            start.states.push(self.network[member].initial);
            self.raise(Trigger::Entered(member, self.network[member].initial), &mut start.raised);
        }
        let mut nodes = IndexSet::<Node, FxBuildHasher>::from_iter([start]);
        let mut next = 0;
        while let Some(node) = nodes.get_index(next).cloned() {
            next += 1;
            if node.raised.is_empty() {
                if self.may_be(&node, goal, true, meter)? {
                    return Ok(true);
                }
                for event in self.events_at(&node) {
                    nodes.extend(self.successors(&node, &Round::Event(event), meter)?);
                }
            }
            for choice in 0..1 << self.shared.len() {
                let coming = self.shared.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1);
                let coming: Vec<Trigger> = coming.map(|(_, &signal)| signal).collect();
                nodes.extend(self.successors(&node, &Round::Signals(&coming), meter)?);
            }
        }
        Ok(false)
    }

    fn events_at(&self, node: &Node) -> Vec<Event> {
        let states = self.members.iter().zip(&node.states).map(|(&member, &state)| &self.network[member].states[state]);
        let triggers = states.flat_map(|state| &state.transitions).flat_map(|line| &line.triggers);
        let mut events: Vec<Event> = triggers.filter_map(|trigger| trigger.event()).collect();
        events.sort_unstable();
        events.dedup();
        events
    }

    /// Every combination of what the members may do.
    fn successors(&self, node: &Node, round: &Round<'_>, meter: &mut Meter<'_>) -> Result<Vec<Node>, Halt> {
        let mut nodes = vec![Node { states: node.states.clone(), raised: Signals::new() }];
        for position in 0..self.members.len() {
            let moves = self.moves(node, position, round, meter)?;
            if moves == [(node.states[position], Signals::new())] {
                continue;
            }
            meter.spend(40 * nodes.len() * moves.len())?;
            for partial in std::mem::take(&mut nodes) {
                for (state, signals) in &moves {
                    let mut next = partial.clone();
                    next.states[position] = *state;
                    signals.iter().for_each(|&signal| self.raise(signal, &mut next.raised));
                    nodes.push(next);
                }
            }
        }
        Ok(nodes)
    }

    /// The states in which one member may end a round, each with the signals that it raises on the way.
    fn moves(
        &self,
        node: &Node,
        position: usize,
        round: &Round<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<(StateId, Signals)>, Halt> {
        let member = self.members[position];
        let states = &self.network[member].states;
        let moved = |(source, signals): &(StateId, Signals), target| {
            let mut signals = signals.clone();
            self.raise(Trigger::Entered(member, target), &mut signals);
            if *source != target {
                self.raise(Trigger::Left(member, *source), &mut signals);
            }
            (target, signals)
        };
        // Timeouts and breaches come first, and any number of them.
        let mut before_hearing = vec![(node.states[position], Signals::new())];
        let mut next = 0;
        while let (Round::Signals(_), Some(from)) = (round, before_hearing.get(next).cloned()) {
            next += 1;
            let mut targets = Vec::from_iter(states[from.0].after_breach);
            for line in states[from.0].transitions.iter().filter(|line| line.is_timeout()) {
                if self.may_be(node, &line.guard, true, meter)? {
                    targets.push(line.target);
                }
            }
            for after in targets.into_iter().map(|target| moved(&from, target)) {
                meter.spend(10 + before_hearing.len())?;
                if !before_hearing.contains(&after) {
                    before_hearing.push(after);
                }
            }
        }
        let mut moves = Vec::new();
        for from in before_hearing {
            let mut may_stay = true;
            for line in &states[from.0].transitions {
                meter.spend(4 + line.triggers.len())?;
                let is_heard = line.triggers.iter().any(|&trigger| self.is_heard(node, round, trigger) == Some(true));
                let may_be_heard =
                    line.triggers.iter().any(|&trigger| self.is_heard(node, round, trigger) != Some(false));
                if may_be_heard && self.may_be(node, &line.guard, true, meter)? {
                    moves.push(moved(&from, line.target));
                    if is_heard && !self.may_be(node, &line.guard, false, meter)? {
                        may_stay = false;
                        break;
                    }
                }
            }
            if may_stay {
                moves.push(from);
            }
        }
        moves.sort_unstable();
        moves.dedup();
        Ok(moves)
    }

    /// None if it may be either way.
    fn is_heard(&self, node: &Node, round: &Round<'_>, trigger: Trigger) -> Option<bool> {
        match round {
            Round::Event(event) => Some(trigger == Trigger::Event(*event)),
            Round::Signals(_) if trigger.event().is_some_and(|event| !event.is_stray()) => Some(false),
            Round::Signals(_) if self.inner.binary_search(&trigger).is_ok() => Some(node.raised.contains(&trigger)),
            Round::Signals(coming) if self.shared.contains(&trigger) => Some(coming.contains(&trigger)),
            Round::Signals(_) => None,
        }
    }

    /// Adds `signal` if a member hears it.
    fn raise(&self, signal: Trigger, signals: &mut Signals) {
        if let (Ok(_), Err(position)) = (self.inner.binary_search(&signal), signals.binary_search(&signal)) {
            signals.insert(position, signal);
        }
    }

    /// Whether `cond` may have the value `truth` at `node`. What the node does not tell may have either.
    fn may_be(&self, node: &Node, cond: &Cond, truth: bool, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        meter.spend(3)?;
        let state_of = |automaton| self.members.binary_search(&automaton).ok().map(|position| node.states[position]);
        match cond {
            Cond::Constant(value) => Ok(*value == truth),
            Cond::All(parts) | Cond::Any(parts) => {
                let needs_all = matches!(cond, Cond::All(_)) == truth;
                for part in parts {
                    if self.may_be(node, part, truth, meter)? != needs_all {
                        return Ok(!needs_all);
                    }
                }
                Ok(needs_all)
            }
            &Cond::Test(Test::InState(automaton, state), sign) => {
                Ok(state_of(automaton).is_none_or(|actual| (actual == state) == (sign == truth)))
            }
            &Cond::Test(Test::InForce(id), sign) => {
                let Some(state) = state_of(id.automaton) else { return Ok(true) };
                let norm = self.network.norm(id);
                let is_here = state == norm.state;
                if sign == truth {
                    return Ok((is_here || norm.persistent) && self.may_be(node, &norm.suspended, false, meter)?);
                }
                let can_end = norm.modality == Modality::Must || norm.within.is_some() || !norm.when.is_true();
                Ok(!is_here || can_end || self.may_be(node, &norm.suspended, true, meter)?)
            }
            Cond::Test(Test::AnyInForce(_) | Test::Fact(..) | Test::Free(_), _) | Cond::Atom(_) => Ok(true),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Answer, DEFAULT_BUDGET, Goal, conflicts, settle};
    use crate::automata::pairs;
    use crate::testing;

    fn is_ruled_out(network: &Network, cond: &Cond) -> bool {
        matches!(rule_out(network, cond, &mut Meter::new(ALLOWANCE, None)), Ok(Some(_)))
    }

    fn is_only_pair_ruled_out(text: &str) -> bool {
        let network = testing::load(&format!("party A, B; action a, b, c, d, e\n{text}")).network;
        let [pair] = pairs::opposed(&network).unwrap()[..] else { panic!("not one pair: {text}") };
        is_ruled_out(&network, &conflicts::condition(&network, pair))
    }

    #[test]
    fn a_period_that_never_ends_runs_after_it_starts() {
        let rules = "rule cure: after B.b, A must c within 10\nrule ban: B must not a unless late\nrule exit: after late starts, B may a";
        assert!(is_only_pair_ruled_out(&format!("period late: from cure is breached\n{rules}")));
        assert!(!is_only_pair_ruled_out(&format!("period late: from cure is breached until A.d\n{rules}")));
    }

    #[test]
    fn one_signal_ends_one_norm_and_starts_the_other() {
        let rules = "rule right: A may a until term ends\nrule ban: after term ends, A must not a";
        assert!(is_only_pair_ruled_out(&format!("period term: from A.b for 5 until A.c\n{rules}")));
        let restarted = rules.replace("right: ", "right: after A.d, ");
        assert!(!is_only_pair_ruled_out(&format!("period term: from A.b for 5 until A.c\n{restarted}")));
    }

    #[test]
    fn nothing_that_a_search_reaches_is_ruled_out() {
        let mut ruled_out = 0;
        for (text, contract) in testing::contracts_of_sentences(150).chain(testing::contracts(50)) {
            let network = &contract.network;
            let norms: Vec<Cond> = network.norms().map(|(id, _)| Cond::in_force(id)).take(6).collect();
            let mut goals = Vec::new();
            for (first, second) in norms.iter().flat_map(|first| norms.iter().map(move |second| (first, second))) {
                for cond in [second.clone(), second.negated()].map(|other| Cond::all([first.clone(), other])) {
                    if first != second && is_ruled_out(network, &cond) {
                        goals.push(Goal::Holds(cond));
                    }
                }
            }
            let (answers, _) =
                testing::with_session(DEFAULT_BUDGET, |session| settle(network, &goals, session, 20_000_000)).unwrap();
            assert!(!answers.iter().any(|answer| matches!(answer, Answer::Reached(_))), "{text}");
            ruled_out += goals.len();
        }
        assert!(ruled_out > 100, "{ruled_out}");
    }
}
