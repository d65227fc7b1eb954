//! Looks for witnesses by running both versions on likely traces. It proves nothing, but it is quick where zones are
//! not: over years of a term, across pauses, and under two calendars.
//!
//! For each norm it tries the steps that bear on it, and waits from one timer to the next, while every other duty is met
//! as it falls due. The scenes that are most news go first: those in which some automaton, or else some two together,
//! stand as they have not before. That is the width-based search of Lipovetzky and Geffner.

mod agenda;
mod focus;
mod scene;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::agenda::{Agenda, News};
use self::focus::Focus;
use self::scene::Scene;
use super::calendars::Disagreement;
use super::joint::Pair;
use super::side_by_side::{Judge, Outcome, SideBySide, Witness};
use super::{Side, SidedNorm};
use crate::automata::{AutomatonId, Deadline, Length, Start};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// How hard one search tries.
#[derive(Clone, Copy)]
struct Effort {
    work: u64,
    /// Whether it also tries the steps that could lift a ban in its way.
    with_bans: bool,
}

const QUICK: Effort = Effort { work: 300_000, with_bans: false };
const THOROUGH: Effort = Effort { work: 1_500_000, with_bans: false };
const WIDE: Effort = Effort { work: 2_000_000, with_bans: true };

pub struct Rehearsal<'j> {
    judge: &'j Judge<'j>,
    disagreement: &'j Disagreement<'j>,
    pub witnesses: BTreeMap<SidedNorm, Witness>,
    /// The opening, and the scenes on the way to all that has been found. The way to the next is often much the same.
    repertoire: Vec<Rc<Scene<'j>>>,
    /// For each length that the calendars disagree on, instants from which they do.
    starts: FxHashMap<Length, Vec<Time>>,
}

/// What one search is for.
#[derive(Clone, Copy, Debug)]
enum Aim {
    Witness(SidedNorm),
    /// A scene in which the two versions of a period are in different states.
    Contrast(Pair),
}

/// One search. It takes each norm for which it comes upon a witness out of `open`.
struct Search<'s, 'j, 'm> {
    rehearsal: &'s mut Rehearsal<'j>,
    aim: Aim,
    agenda: Agenda<'j>,
    is_done: bool,
    open: &'s mut BTreeSet<SidedNorm>,
    meter: &'s mut Meter<'m>,
}

impl<'j> Rehearsal<'j> {
    pub fn new(judge: &'j Judge<'j>, disagreement: &'j Disagreement<'j>) -> Rehearsal<'j> {
        Rehearsal {
            judge,
            disagreement,
            witnesses: BTreeMap::new(),
            repertoire: Vec::new(),
            starts: FxHashMap::default(),
        }
    }

    /// Takes each norm for which it finds a witness out of `open`. It first tries to make each of `periods` differ, in
    /// turn, since a long way to a norm is then found a stretch at a time.
    pub fn find_plain_cases(
        &mut self,
        periods: &[Pair],
        open: &mut BTreeSet<SidedNorm>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        meter.spend(open.len())?;
        let dated = self.judge.joint.versions.into_iter().rfind(|version| version.is_dated());
        let start = Start { origin: dated.map(|version| version.default_origin()), ..Start::default() };
        let (opening, outcome) = Scene::opening(self.judge, start);
        self.note(&opening, &outcome, open, meter)?;
        if !outcome.is_last {
            self.repertoire.push(Rc::new(opening));
        }
        periods.iter().try_for_each(|&pair| self.search(Aim::Contrast(pair), THOROUGH, open, meter))?;
        open.clone().into_iter().try_for_each(|norm| self.search(Aim::Witness(norm), QUICK, open, meter))
    }

    /// Tries harder for what is left.
    pub fn find_hard_cases(&mut self, open: &mut BTreeSet<SidedNorm>, meter: &mut Meter<'_>) -> Result<(), Halt> {
        for effort in [THOROUGH, WIDE] {
            open.clone().into_iter().try_for_each(|norm| self.search(Aim::Witness(norm), effort, open, meter))?;
        }
        Ok(())
    }

    fn search(
        &mut self,
        aim: Aim,
        effort: Effort,
        open: &mut BTreeSet<SidedNorm>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let joint = self.judge.joint;
        let subject: Option<AutomatonId> = match aim {
            Aim::Witness(norm) => open.get(&norm).map(|&norm| joint.place(norm).automaton),
            Aim::Contrast(pair) => pair[Side::Old],
        };
        let (Some(subject), false) = (subject, open.is_empty()) else { return Ok(()) };
        let mut focus = Focus::on(joint, subject, effort.with_bans);
        if let Aim::Witness(_) = aim {
            focus.favour_contrast_near(joint, subject);
        }
        let agenda = Agenda::new(focus);
        Search { rehearsal: self, aim, agenda, is_done: false, open, meter }.run(effort.work)
    }

    /// Keeps the scene as a witness for each open norm that its last step shows.
    fn note(
        &mut self,
        scene: &Scene<'j>,
        outcome: &Outcome,
        open: &mut BTreeSet<SidedNorm>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        for &sighting in &outcome.sightings {
            if open.remove(&sighting.norm) {
                self.remember(scene.earlier.as_ref());
                let witness = self.witnesses.entry(sighting.norm).or_insert(scene.witness(sighting));
                self.judge.trim(witness, meter)?;
            }
        }
        Ok(())
    }

    /// Adds a scene to the repertoire, with those on the way to it.
    fn remember(&mut self, mut scene: Option<&Rc<Scene<'j>>>) {
        while let Some(new) = scene.filter(|it| !self.repertoire.iter().any(|known| Rc::ptr_eq(known, it))) {
            self.repertoire.push(new.clone());
            scene = new.earlier.as_ref();
        }
    }
}

impl<'j> Search<'_, 'j, '_> {
    /// Stops when it has what it is for, nothing new is left to try, or its share of the work is done.
    fn run(&mut self, work: u64) -> Result<(), Halt> {
        let limit = self.meter.spent() + work;
        let mut known = Vec::new();
        for scene in self.rehearsal.repertoire.clone() {
            self.is_done |= self.is_contrast_shown(&scene);
            known.push((self.agenda.features(&scene, self.meter)?, scene));
        }
        known.sort_by_key(|(features, scene)| (scene.earlier.is_some(), Reverse(features.contrast), scene.chosen));
        for (features, scene) in &known {
            if self.agenda.see(features).is_some() {
                self.agenda.add(scene.clone(), features, News::Feature);
            }
        }
        while !self.is_done && self.meter.spent() < limit {
            let Some(scene) = self.agenda.take_best() else { break };
            if known.iter().any(|(_, known)| Rc::ptr_eq(known, &scene)) {
                self.try_other_facts(&scene)?;
            }
            self.try_other_dates(&scene)?;
            let next = next_moment(&scene.both, &self.agenda.focus);
            for happening in self.agenda.focus.happenings(&scene.both) {
                if !self.is_done {
                    let mut later = Scene::after(&scene, self.meter)?;
                    let outcome = later.act(happening, next, self.meter)?;
                    self.consider(later, &outcome)?;
                }
            }
            self.wait(&scene)?;
        }
        Ok(())
    }

    /// Lets time pass until a feature is new, and tries missing each deadline of the focus on the way.
    fn wait(&mut self, from: &Rc<Scene<'j>>) -> Result<(), Halt> {
        let Some(horizon) = self.agenda.focus.ends(&from.both).max() else { return Ok(()) };
        self.agenda.waits += 1;
        let mut scene = Scene::after(from, self.meter)?;
        while let (Some(moment), false) =
            (next_moment(&scene.both, &self.agenda.focus).filter(|&it| it <= horizon), self.is_done)
        {
            let due = scene.due_at(moment, self.meter)?;
            if let Some(&(side, missed)) = due.iter().find(|(side, duty)| self.agenda.focus.has(*side, duty.automaton))
            {
                let mut late = scene.clone();
                let spared = &self.rehearsal.judge.joint.versions[side].norm(missed).events;
                let outcome =
                    late.go_past(moment, &due, spared, |both| next_moment(both, &self.agenda.focus), self.meter)?;
                self.consider(late, &outcome)?;
            }
            let before =
                if self.agenda.focus.ends(&scene.both).any(|end| end == moment) { Some(scene.clone()) } else { None };
            let outcome = scene.go_past(moment, &due, &[], |both| next_moment(both, &self.agenda.focus), self.meter)?;
            if outcome.is_last || self.is_contrast_shown(&scene) {
                self.consider(scene, &outcome)?;
                return before.map_or(Ok(()), |before| self.try_ways_round(Rc::new(before), moment, &outcome));
            }
            let features = self.agenda.features(&scene, self.meter)?;
            match self.agenda.see(&features) {
                Some(News::Feature) => {
                    self.agenda.add(Rc::new(scene), &features, News::Feature);
                    break;
                }
                Some(news) => self.agenda.add(Rc::new(scene.clone()), &features, news),
                None => {}
            }
            if self.agenda.was_waited_through(&features) {
                break;
            }
        }
        Ok(())
    }

    /// Where passing `moment` ended the comparison, tries each step that bears on the norms to blame just before it.
    fn try_ways_round(&mut self, before: Rc<Scene<'j>>, moment: Deadline, outcome: &Outcome) -> Result<(), Halt> {
        let joint = self.rehearsal.judge.joint;
        let features = self.agenda.features(&before, self.meter)?;
        for obstacle in outcome.breached.iter().copied().chain(outcome.sightings.iter().map(|sighting| sighting.norm)) {
            if self.is_done || !self.agenda.obstacles.insert((obstacle, features.hashes.clone())) {
                continue;
            }
            for happening in Focus::on(joint, joint.place(obstacle).automaton, false).happenings(&before.both) {
                let mut scene = Scene::after(&before, self.meter)?;
                let mut outcome = scene.act(happening, next_moment(&before.both, &self.agenda.focus), self.meter)?;
                if !outcome.is_last {
                    let due = scene.due_at(moment, self.meter)?;
                    outcome =
                        scene.go_past(moment, &due, &[], |both| next_moment(both, &self.agenda.focus), self.meter)?;
                }
                self.consider(scene, &outcome)?;
            }
        }
        Ok(())
    }

    /// Tries the same steps with another value for one fact that cannot change.
    fn try_other_facts(&mut self, scene: &Scene<'j>) -> Result<(), Halt> {
        let judge = self.rehearsal.judge;
        for (fact, values) in self.agenda.focus.facts.clone() {
            let is_given = scene.start.given.iter().any(|given| given.0 == fact);
            if is_given || judge.joint.network.facts[fact.index()].is_changing {
                continue;
            }
            for value in values.into_iter().filter(|&value| value != scene.both.runs[Side::Old].fact(fact)) {
                let mut start = Start::clone(&scene.start);
                start.given.push((fact, value));
                start.given.sort_unstable();
                let (restaged, outcome) = scene.restaged(judge, start, self.meter)?;
                self.consider(restaged, &outcome)?;
            }
        }
        Ok(())
    }

    /// Where a length has just started that the calendars disagree on, moves the steps to dates on which they do.
    fn try_other_dates(&mut self, scene: &Scene<'j>) -> Result<(), Halt> {
        let disagreement = self.rehearsal.disagreement;
        let (Some(origin), false) = (scene.start.origin, disagreement.is_none()) else { return Ok(()) };
        let mut lengths = Vec::new();
        for id in self.agenda.focus.pairs.iter().filter_map(|pair| pair[Side::Old]) {
            let run = scene.both.runs[Side::Old].automaton(id);
            lengths.extend(run.automaton.states[run.state].timeouts.iter().map(|timeout| (id, timeout.length)));
            lengths.extend(run.active.iter().filter_map(|it| Some((id, run.automaton.norms[it.index].within?.1))));
        }
        lengths.retain(|&timer| self.agenda.redated.insert(timer));
        for (_, length) in lengths {
            if !self.rehearsal.starts.contains_key(&length) {
                self.rehearsal.starts.insert(length, disagreement.starts(length, self.meter)?);
            }
            for instant in self.rehearsal.starts[&length].clone() {
                // The clock of a scene is seldom many hours from the time of day at which runs start.
                let shift = (instant - origin - scene.clock - Time::HOUR.times(9)).round_up_to(Time::DAY);
                let start = Start { origin: Some(origin + shift), date_matters: true, ..Start::clone(&scene.start) };
                let (restaged, outcome) = scene.restaged(self.rehearsal.judge, start, self.meter)?;
                self.consider(restaged, &outcome)?;
            }
        }
        Ok(())
    }

    /// Takes what the scene shows, and keeps it to go on from if it is news.
    fn consider(&mut self, scene: Scene<'j>, outcome: &Outcome) -> Result<(), Halt> {
        self.rehearsal.note(&scene, outcome, self.open, self.meter)?;
        self.is_done |= matches!(self.aim, Aim::Witness(norm) if !self.open.contains(&norm));
        if outcome.is_last {
            return Ok(());
        }
        let scene = Rc::new(scene);
        if !self.is_done && self.is_contrast_shown(&scene) {
            self.is_done = true;
            self.rehearsal.remember(Some(&scene));
        }
        let features = self.agenda.features(&scene, self.meter)?;
        if let Some(news) = self.agenda.see(&features) {
            self.agenda.add(scene, &features, news);
        }
        Ok(())
    }

    fn is_contrast_shown(&self, scene: &Scene<'_>) -> bool {
        let Aim::Contrast(pair) = self.aim else { return false };
        let ids = self.rehearsal.judge.joint.in_versions(pair);
        let [old, new] = Side::BOTH.map(|side| ids[side].map(|id| scene.both.runs[side].automaton(id).state));
        old != new
    }
}

/// The next moment at which time alone changes either version, or closes a window of the focus.
fn next_moment(both: &SideBySide<'_>, focus: &Focus) -> Option<Deadline> {
    focus.ends(both).chain(both.next_wake()).min()
}
