//! `for each` and `any`.
//!
//! A [`Draft`] is printed with them for `tca`. For the reference it is written out with a copy for each of a few
//! instances, and with an event of its own for the beginning of each.

use std::fmt;

use proptest::collection::vec;
use proptest::option::weighted;
use proptest::prelude::*;
use proptest::sample::select;

use crate::model::*;
use crate::shorthand::WrittenOut;

/// An event as the contract names it, by its index in `DEEDS`. The first two are for each job.
pub type Deed = usize;
pub const DEEDS: [&str; 4] = ["A.a", "B.a", "A.c", "B.c"];

/// By deed and copy. Those of two copies are in `EVENTS`, with the right party, so that a graph can have them.
const COPIED: [[Event; MOST_COPIES]; 4] = [[0, 1, 9], [4, 5, 10], [6; 3], [2; 3]];
pub const BEGINNINGS: [Event; MOST_COPIES] = [3, 7, 11];
pub const MOST_COPIES: usize = 3;

pub fn is_keyed(deed: Deed) -> bool {
    deed < 2
}

pub fn event_of(deed: Deed, copy: usize) -> Event {
    COPIED[deed][copy]
}

#[derive(Clone)]
pub struct Draft {
    period: Period,
    rules: Vec<Rule>,
}

#[derive(Clone, Copy, Debug)]
struct Period {
    is_for_each: bool,
    from: Option<Deed>,
    length: Option<i32>,
    until: Option<Deed>,
}

#[derive(Clone, Copy, Debug)]
struct Rule {
    is_for_each: bool,
    start: Option<(Option<i32>, Sign)>,
    mode: Mode,
    deed: Deed,
    within: Option<i32>,
    until: Option<Sign>,
    unless: Option<Reading>,
    is_subject_to_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sign {
    Deed(Deed),
    PeriodEnds,
    FirstIsBreached,
}

/// That a deed has happened, or else that the period runs.
#[derive(Clone, Copy, Debug)]
struct Reading {
    deed: Option<Deed>,
    is_negated: bool,
    /// Whether it says `any` even where it need not.
    prefers_any: bool,
}

pub fn draft() -> BoxedStrategy<Draft> {
    let (length, deed, mostly) = (|| 1..3i32, || 0..DEEDS.len(), || proptest::bool::weighted(0.6));
    let sign =
        || prop_oneof![5 => deed().prop_map(Sign::Deed), 1 => Just(Sign::PeriodEnds), 1 => Just(Sign::FirstIsBreached)];
    let period = (mostly(), weighted(0.9, deed()), weighted(0.4, length()), weighted(0.6, deed()))
        .prop_map(|(is_for_each, from, length, until)| Period { is_for_each, from, length, until });
    let reading = (weighted(0.3, deed()), any::<bool>(), proptest::bool::weighted(0.3))
        .prop_map(|(deed, is_negated, prefers_any)| Reading { deed, is_negated, prefers_any });
    let norm = (select(&[Mode::MustNot, Mode::Must, Mode::May][..]), select(&[1, 1, 3][..]), weighted(0.6, length()));
    let start = weighted(0.8, (weighted(0.2, length()), sign()));
    let rule = (mostly(), start, norm, weighted(0.3, sign()), weighted(0.4, reading), proptest::bool::weighted(0.1))
        .prop_map(|(is_for_each, start, (mode, deed, within), until, unless, is_subject_to_first)| Rule {
            is_for_each,
            start,
            mode,
            deed,
            within,
            until,
            unless,
            is_subject_to_first,
        });
    (period, vec(rule, 2..4))
        .prop_map(|(period, rules)| Draft { period, rules })
        .prop_filter("the manual refuses it", Draft::is_valid)
        .boxed()
}

impl Rule {
    /// Whether the act for any instance meets it, a new one included.
    fn takes_any_instance(&self) -> bool {
        !self.is_for_each && is_keyed(self.deed) && self.mode == Mode::Must
    }

    fn signs(&self) -> impl Iterator<Item = Sign> {
        self.start.map(|start| start.1).into_iter().chain(self.until)
    }
}

impl Draft {
    /// The first rule stands on this line, and each has one.
    const FIRST_LINE: usize = 5;

    fn is_valid(&self) -> bool {
        let Period { from, length, until, .. } = self.period;
        let first = &self.rules[0];
        let can_give_way = |rule: &Rule| {
            rule.deed == first.deed
                && !first.takes_any_instance()
                && (rule.is_for_each || !first.is_for_each || !is_keyed(rule.deed))
        };
        let is_valid = |rule: &Rule| {
            rule.start.is_none_or(|start| Some(start.1) != rule.until)
                && (!rule.is_subject_to_first || can_give_way(rule))
        };
        from != until
            && (length.is_some() || until.is_some())
            && !first.is_subject_to_first
            && first.signs().all(|sign| sign != Sign::FirstIsBreached)
            && self.rules.iter().all(is_valid)
    }

    fn is_of_the_kind(&self, deed: Option<Deed>) -> bool {
        deed.map_or(self.period.is_for_each, is_keyed)
    }

    fn says_any(&self, rule: &Rule, reading: Reading) -> bool {
        self.is_of_the_kind(reading.deed) && (reading.prefers_any || !rule.is_for_each)
    }

    /// Whether the norms of two lines can be opposed at all. A shared duty on a keyed deed is only to shared norms.
    pub fn can_oppose(&self, lines: [usize; 2]) -> bool {
        let [one, other] = lines.map(|line| &self.rules[line - Draft::FIRST_LINE]);
        !(one.takes_any_instance() && other.is_for_each || other.takes_any_instance() && one.is_for_each)
    }

    /// Whether a way out could need an instance for which there is no copy left.
    pub fn may_need_a_new_instance(&self) -> bool {
        let Period { is_for_each, from, until, .. } = self.period;
        let may_be_helped = |rule: &Rule| {
            let is_shared_deed = |sign| matches!(sign, Sign::Deed(deed) if !is_keyed(deed));
            rule.takes_any_instance()
                || rule.is_subject_to_first
                || rule.unless.is_some_and(|reading| self.says_any(rule, reading))
                || !rule.is_for_each && !rule.until.is_none_or(is_shared_deed)
        };
        !is_for_each && from.into_iter().chain(until).any(is_keyed) || self.rules.iter().any(may_be_helped)
    }

    pub fn text(&self) -> String {
        let each = |is_for_each| if is_for_each { " for each job" } else { "" };
        let part = |word: &str, value: Option<String>| value.map_or(String::new(), |value| format!(" {word} {value}"));
        let name = |deed: Deed| DEEDS[deed].to_owned();
        let sign = |sign| match sign {
            Sign::Deed(deed) => name(deed),
            Sign::PeriodEnds => "p ends".into(),
            Sign::FirstIsBreached => "r0 is breached".into(),
        };
        let Period { is_for_each, from, length, until } = self.period;
        let mut text = format!(
            "party A, B\naction a for each job\naction c\nperiod p{}:{}{}{}",
            each(is_for_each),
            part("from", from.map(name)),
            part("for", length.map(|length| length.to_string())),
            part("until", until.map(name)),
        );
        for (index, rule) in self.rules.iter().enumerate() {
            let start = rule.start.map_or(String::new(), |(delay, start)| {
                format!("{} after {},", delay.map_or(String::new(), |delay| format!(" {delay}")), sign(start))
            });
            let (party, action) = DEEDS[rule.deed].split_once('.').unwrap();
            let (mode, window) = match rule.mode {
                Mode::Must => ("must", "within"),
                Mode::MustNot => ("must not", "for"),
                Mode::May => ("may", "for"),
            };
            let reading = |reading: Reading| {
                let any = if self.says_any(rule, reading) { "any " } else { "" };
                let not = if reading.is_negated { "not " } else { "" };
                format!("{any}({not}{})", reading.deed.map_or("p", |deed| DEEDS[deed]))
            };
            text += &format!(
                "\nrule r{index}{}:{start} {party} {mode} {action}{}{}{}{}",
                each(rule.is_for_each),
                part(window, rule.within.map(|length| length.to_string())),
                part("until", rule.until.map(sign)),
                part("unless", rule.unless.map(reading)),
                part("subject to", rule.is_subject_to_first.then(|| "r0".into())),
            );
        }
        text
    }

    pub fn written_out(&self, copies: usize) -> WrittenOut {
        let mut writer =
            Writer { draft: self, copies, out: WrittenOut::default(), periods: Vec::new(), firsts: Vec::new() };
        let Period { is_for_each, from, length, until } = self.period;
        for own in writer.owners(is_for_each) {
            let life = writer.life(own, from.map(|deed| (None, Sign::Deed(deed))), until.map(Sign::Deed));
            let part = writer.out.add(Body::Period { life, length, renewing: None });
            writer.periods.push((own, part));
        }
        for (index, rule) in self.rules.iter().enumerate() {
            for own in writer.owners(rule.is_for_each) {
                writer.add_rule(index, own);
            }
        }
        for copy in 0..copies {
            for deed in (0..DEEDS.len()).filter(|&deed| is_keyed(deed)) {
                let provisos = vec![Proviso::Unless(has_begun(copy))];
                let ban = Norm { mode: Mode::MustNot, events: vec![event_of(deed, copy)], provisos, ..Norm::default() };
                writer.out.add_rule(Life::default(), ban, None);
            }
        }
        writer.out
    }
}

/// The copy that a part belongs to. A shared part has none.
type Owner = Option<usize>;

struct Writer<'a> {
    draft: &'a Draft,
    copies: usize,
    out: WrittenOut,
    periods: Vec<(Owner, PartId)>,
    /// The parts of the first rule.
    firsts: Vec<(Owner, PartId)>,
}

fn has_begun(copy: usize) -> Test {
    Test::Happened(BEGINNINGS[copy])
}

/// Those of `parts` that their name means in a part of `own`.
fn meant(parts: &[(Owner, PartId)], own: Owner) -> impl Iterator<Item = PartId> {
    parts.iter().filter(move |(owner, _)| own.is_none() || owner.is_none() || *owner == own).map(|&(_, part)| part)
}

impl Writer<'_> {
    fn owners(&self, is_for_each: bool) -> Vec<Owner> {
        if is_for_each { (0..self.copies).map(Some).collect() } else { vec![None] }
    }

    fn events(&self, deed: Deed, own: Owner) -> Vec<Event> {
        match own {
            None if is_keyed(deed) => (0..self.copies).map(|copy| event_of(deed, copy)).collect(),
            _ => vec![event_of(deed, own.unwrap_or(0))],
        }
    }

    fn triggers(&self, sign: Sign, own: Owner) -> Vec<Trigger> {
        match sign {
            Sign::Deed(deed) => self.events(deed, own).into_iter().map(Trigger::Event).collect(),
            Sign::PeriodEnds => meant(&self.periods, own).map(|part| Trigger::Ends(part, ACTIVE)).collect(),
            Sign::FirstIsBreached => {
                meant(&self.firsts, own).map(|part| Trigger::Breached(Place::Part(part))).collect()
            }
        }
    }

    fn life(&self, own: Owner, start: Option<(Option<i32>, Sign)>, until: Option<Sign>) -> Life {
        let until = until.map_or(Vec::new(), |sign| self.triggers(sign, own));
        match (start, own) {
            (Some((delay, sign)), _) => {
                Life { delay, start: self.triggers(sign, own), start_if: own.map_or(Test::True, has_begun), until }
            }
            (None, Some(copy)) => {
                let start = vec![Trigger::Event(BEGINNINGS[copy])];
                Life { delay: None, start, start_if: has_begun(copy).negated(), until }
            }
            (None, None) => Life { until, ..Life::default() },
        }
    }

    fn test(&self, rule: &Rule, reading: Reading, own: Owner) -> Test {
        let in_copy = |copy: usize| {
            let running = || Test::In(meant(&self.periods, Some(copy)).next().unwrap(), ACTIVE);
            let test = reading.deed.map_or_else(running, |deed| Test::Happened(event_of(deed, copy)));
            if reading.is_negated { test.negated() } else { test }
        };
        if !self.draft.says_any(rule, reading) {
            return in_copy(own.unwrap_or(0));
        }
        let each = (0..self.copies).map(|copy| has_begun(copy).and(in_copy(copy)));
        each.reduce(|one, other| Test::Or(Box::new(one), Box::new(other))).unwrap()
    }

    /// A shared prohibition or right is about each instance, and so is written once for each.
    fn add_rule(&mut self, index: usize, own: Owner) {
        let rule = &self.draft.rules[index];
        let mut provisos = Vec::from_iter(rule.unless.map(|reading| Proviso::Unless(self.test(rule, reading, own))));
        if rule.is_subject_to_first {
            provisos.push(Proviso::SubjectTo(meant(&self.firsts, None).map(Place::Part).collect()));
        }
        let events = self.events(rule.deed, own);
        for events in events.chunks(if rule.mode == Mode::Must { MOST_COPIES } else { 1 }) {
            let (events, provisos) = (events.to_vec(), provisos.clone());
            let norm = Norm { mode: rule.mode, events, within: rule.within, provisos, ..Norm::default() };
            let part = self.out.add_rule(self.life(own, rule.start, rule.until), norm, Some(Draft::FIRST_LINE + index));
            if index == 0 {
                self.firsts.push((own, part));
            }
        }
    }
}

impl fmt::Debug for Draft {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{}", self.text())
    }
}
