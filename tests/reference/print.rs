//! The text of a contract.

use std::fmt;

use jiff::ToSpan;

use crate::calendar::Length;
use crate::model::*;
use crate::trace::fact_value;

pub const MAIN_FILE: &str = "contract.tca";

pub struct Source {
    /// That of the main file.
    pub text: String,
    /// The name and the text of each file that it brings in.
    pub other_files: Vec<(String, String)>,
    /// The file of each norm.
    pub paths: Vec<&'static str>,
    /// The line of each norm.
    pub lines: Vec<usize>,
}

impl fmt::Debug for Contract {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let source = self.source();
        write!(out, "\n{}", source.text)?;
        source.other_files.iter().try_for_each(|(name, text)| write!(out, "\n// {name}\n{text}"))
    }
}

fn join<T>(items: &[T], separator: &str, print: impl Fn(&T) -> String) -> String {
    items.iter().map(print).collect::<Vec<_>>().join(separator)
}

/// Prints something that may be absent, between two words.
fn optional(before: &str, value: Option<impl fmt::Display>, after: &str) -> String {
    value.map_or(String::new(), |value| format!("{before}{value}{after}"))
}

impl Source {
    fn line(&mut self, line: String) {
        self.text += &(line + "\n");
    }

    fn norm(&mut self, norm: NormId, line: String) {
        self.line(line);
        self.lines[norm] = self.text.lines().count();
    }
}

impl Contract {
    pub fn source(&self) -> Source {
        let mut out = Source {
            text: "party A, B\naction a, b, c, d\n".into(),
            other_files: vec![],
            paths: vec![MAIN_FILE; self.norms.len()],
            lines: vec![0; self.norms.len()],
        };
        if let Some(calendar) = &self.calendar {
            out.line(calendar.print());
            out.other_files.extend(calendar.holiday_file());
        }
        if self.has_sentences {
            out.line("event storm".into());
            for (fact, kind) in ["", "", ": basic, plus, top", ": number"].into_iter().enumerate() {
                out.line(format!("{}fact {}{kind}", if self.changing[fact] { "changing " } else { "" }, FACTS[fact].0));
            }
        }
        for events in &self.exclusive {
            out.line(format!("exclusive {}", join(events, ", ", |&event| EVENTS[event].into())));
        }
        for (section, provisos) in self.sections.iter().enumerate() {
            if self.parts.iter().any(|part| part.section == Some(section)) {
                out.line(format!("section section{section}{} {{", self.print_provisos(provisos)));
                self.print_parts(Some(section), &mut out);
                out.line("}".into());
            }
        }
        self.print_parts(None, &mut out);
        for (index, claim) in self.claims.iter().enumerate() {
            let word = if claim.never { "never" } else { "sometimes" };
            out.line(format!("claim claim{index}: {word} {}", self.print_test(&claim.test)));
        }
        if !self.placings.is_empty() {
            out.spread_over_files(&self.placings);
        }
        out
    }

    /// A number that a clock is compared with or reset to.
    fn print_duration(&self, number: i32) -> String {
        if self.calendar.is_some() { format!("{number}d") } else { number.to_string() }
    }

    fn print_length(&self, number: i32) -> String {
        if self.calendar.is_some() { self.length(number).print() } else { number.to_string() }
    }

    fn print_parts(&self, section: Option<usize>, out: &mut Source) {
        for (id, part) in self.parts.iter().enumerate().filter(|(_, part)| part.section == section) {
            let name = self.name(id);
            match &part.body {
                Body::Clause(states) => self.print_clause(id, states, out),
                Body::Period { life, length, renewing } => {
                    let delay = optional(" ", life.delay.map(|it| self.print_length(it)), " after");
                    let mut from = self.print_triggers(&format!(" from{delay}"), &life.start);
                    if let (Some(calendar), None) = (&self.calendar, life.delay) {
                        // A period includes its first date, so it starts as the day before that ends.
                        from = from.replace(&calendar.date.to_string(), &(calendar.date + 1.day()).to_string());
                    }
                    let renewing = renewing.as_ref().map(|test| self.print_test_after(" if", test));
                    let length =
                        optional(" for ", length.map(|it| self.print_length(it)), &optional(" renewing", renewing, ""));
                    let start_if = self.print_test_after(" if", &life.start_if);
                    let until = self.print_triggers(" until", &life.until);
                    out.line(format!("period {name}:{from}{start_if}{length}{until}"));
                }
                Body::Rule { life, norm, otherwise } => {
                    let mut opening = if *otherwise { "  otherwise".into() } else { format!("rule {name}:") };
                    if !otherwise && !life.start.is_empty() {
                        opening += &(optional(" ", life.delay.map(|it| self.print_length(it)), "")
                            + &self.print_triggers(" after", &life.start));
                        opening += &(self.print_test_after(" if", &life.start_if) + ",");
                    }
                    let goes_on = id + 1 < self.parts.len() && self.first_sentence(id + 1) <= id;
                    let sentence = self.print_norm(*norm, &life.until);
                    out.norm(*norm, format!("{opening} {sentence}{}", if goes_on { "," } else { "" }));
                }
            }
        }
    }

    fn print_clause(&self, part: PartId, states: &[ClauseState], out: &mut Source) {
        out.line(format!("clause {} {{\n  clock x, y, z", self.name(part)));
        for (index, state) in states.iter().enumerate() {
            out.line(format!("  {}state s{index} {{", if index == 0 { "initial " } else { "" }));
            for norm in self.norms_that(|_, norm| norm.part == part && norm.state == index).iter() {
                out.norm(norm, format!("    {}", self.print_norm(norm, &[])));
            }
            for (triggers, transition) in &state.on {
                out.line(self.print_triggers("    on", triggers) + &self.print_transition(transition));
            }
            for Timeout { clock, bound, transition } in &state.timeouts {
                let bound = match *clock {
                    SINCE_ENTRY => self.print_length(*bound),
                    _ => format!("{} > {}", CLOCKS[*clock], self.print_duration(*bound)),
                };
                out.line(format!("    timeout {bound}{}", self.print_transition(transition)));
            }
            out.line("  }".into());
        }
        out.line("}".into());
    }

    fn print_transition(&self, Transition { when, target, resets }: &Transition) -> String {
        let reset = |&(clock, value): &(ClockId, i32)| {
            if value == 0 {
                CLOCKS[clock].to_owned()
            } else {
                format!("{} = {}", CLOCKS[clock], self.print_duration(value))
            }
        };
        let resets = optional(" reset ", (!resets.is_empty()).then(|| join(resets, ", ", reset)), "");
        format!("{} -> s{target}{resets}", self.print_test_after(" when", when))
    }

    fn print_norm(&self, id: NormId, until: &[Trigger]) -> String {
        let norm = &self.norms[id];
        let (verb, limit) = match norm.mode {
            Mode::Must => ("must", " within "),
            Mode::MustNot => ("must not", " for "),
            Mode::May => ("may", " for "),
        };
        let actions = join(&norm.events, " or ", |&event| EVENTS[event][2..].into());
        let persistent = if norm.persistent { "persistent " } else { "" };
        [
            format!("{persistent}{} {verb} {actions}", party(norm.events[0]).unwrap()),
            match self.window(norm) {
                Some(Length::By(date)) => format!(" by {date}"),
                _ => optional(limit, norm.within.map(|it| self.print_length(it)), ""),
            },
            self.print_triggers(" without", &norm.without),
            optional(" ", norm.notice.map(|it| self.print_length(it)), " before"),
            self.print_test_after(" when", &norm.when),
            self.print_triggers(" until", until),
            self.print_provisos(&norm.provisos),
        ]
        .concat()
    }

    fn print_provisos(&self, provisos: &[Proviso]) -> String {
        let list = |places| join(places, " and ", |&place| self.print_place(place));
        let mut text = String::new();
        for proviso in provisos {
            text += &match proviso {
                Proviso::While(test) => format!(" while {}", self.print_test(test)),
                Proviso::Unless(test) => format!(" unless {}", self.print_test(test)),
                Proviso::SubjectTo(places) => format!(" subject to {}", list(places)),
                Proviso::Notwithstanding(places) => format!(" notwithstanding {}", list(places)),
            };
        }
        text
    }

    fn print_triggers(&self, word: &str, triggers: &[Trigger]) -> String {
        let list = join(triggers, " or ", |&trigger| match trigger {
            Trigger::Event(event) => EVENTS[event].into(),
            Trigger::Starts(part, state) => self.print_place(Place::State(part, state)) + " starts",
            Trigger::Ends(part, state) => self.print_place(Place::State(part, state)) + " ends",
            Trigger::Breached(place) => self.print_place(place) + " is breached",
            Trigger::Date => self.calendar.as_ref().unwrap().date.to_string(),
            Trigger::MonthEnds => "month ends".into(),
        });
        if triggers.is_empty() { String::new() } else { format!("{word} {list}") }
    }

    fn print_test_after(&self, word: &str, test: &Test) -> String {
        if *test == Test::True { String::new() } else { format!("{word} {}", self.print_test(test)) }
    }

    fn print_test(&self, test: &Test) -> String {
        let operand = |test: &Test| match test {
            Test::And(..) | Test::Or(..) => format!("({})", self.print_test(test)),
            _ => self.print_test(test),
        };
        match *test {
            Test::True => "true".into(),
            Test::Not(ref inner) => format!("not {}", operand(inner)),
            Test::And(ref left, ref right) => format!("{} and {}", operand(left), operand(right)),
            Test::Or(ref left, ref right) => format!("{} or {}", operand(left), operand(right)),
            Test::Fact(fact, Op("=="), 1) if FACTS[fact].1.len() == 2 => FACTS[fact].0.into(),
            Test::Fact(fact, op, value) => format!("{} {} {}", FACTS[fact].0, op.0, fact_value(fact, value)),
            Test::In(part, state) => self.print_place(Place::State(part, state)),
            Test::Applies(norm) => self.name(self.norms[norm].part) + " applies",
            Test::Happened(event) => EVENTS[event].into(),
            Test::Clock(clock, op, bound) => format!("{} {} {}", CLOCKS[clock], op.0, self.print_duration(bound)),
            Test::Difference(left, right, op, bound) => {
                format!("{} - {} {} {}", CLOCKS[left], CLOCKS[right], op.0, self.print_duration(bound))
            }
        }
    }

    fn print_place(&self, place: Place) -> String {
        match place {
            Place::State(part, state) if matches!(self.parts[part].body, Body::Clause(_)) => {
                format!("{}.s{state}", self.name(part))
            }
            Place::State(part, _) | Place::Part(part) => self.name(part),
            Place::Section(section) => format!("section{section}"),
        }
    }

    pub fn name(&self, part: PartId) -> String {
        match self.parts[part].body {
            Body::Clause(_) => format!("k{part}"),
            Body::Period { .. } => format!("p{part}"),
            Body::Rule { .. } => format!("r{part}"),
        }
    }
}
