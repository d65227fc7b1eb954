//! Spreads a contract over files that import one another, in a way that must leave its meaning as it is.
//!
//! The main file imports two others, which both import a base. The base also gets provisions that are then replaced or
//! removed, and that would show at once if they stayed. Each line keeps its number in whichever file it goes to.

use std::ops::Range;

use proptest::prelude::*;

use crate::generate::Mix;
use crate::model::Contract;
use crate::print::{MAIN_FILE, Source};

const FILES: [&str; 4] = [MAIN_FILE, "left.tca", "right.tca", "base.tca"];
const BASE: usize = 3;
const DECOY_NORM: &str = "A must a within 0";

/// Where one statement is written.
#[derive(Clone, Copy, Debug)]
pub struct Placing {
    file: usize,
    /// Whether it takes the place of a decoy in the base.
    replaces: bool,
}

impl Mix {
    pub fn contract_with_imports(&self) -> BoxedStrategy<Contract> {
        let placing = (0..FILES.len(), any::<bool>()).prop_map(|(file, replaces)| Placing { file, replaces });
        let placings = proptest::collection::vec(placing, 8);
        (self.contract(), placings).prop_map(|(contract, placings)| Contract { placings, ..contract }).boxed()
    }
}

/// What the base says under the name that `first_line` declares, if that is of a kind that can be replaced.
fn decoy(first_line: &str) -> Option<String> {
    let mut words = first_line.split([' ', ':']);
    let keyword = words.next()?;
    let name = words.next()?;
    match keyword {
        "rule" => Some(format!("rule {name}: {DECOY_NORM}")),
        "period" => Some(format!("period {name}: from B.b")),
        "clause" => Some(format!("clause {name} {{ initial state other {{ {DECOY_NORM} }} }}")),
        _ => None,
    }
}

/// The lines of the statement that starts at `first`. The brace that closes a section is a statement of its own.
fn statement_at(lines: &[&str], first: usize) -> Range<usize> {
    let indented = lines[first + 1..].iter().take_while(|line| line.starts_with(' ')).count();
    first..first + 1 + indented + usize::from(lines[first].starts_with("clause "))
}

impl Source {
    /// The statements take the `placings` in turn.
    pub fn spread_over_files(&mut self, placings: &[Placing]) {
        let lines: Vec<&str> = self.text.lines().collect();
        let mut files = FILES.map(|_| vec![String::new(); lines.len()]);
        let mut placings = placings.iter().cycle();
        let mut is_in_section = false;
        let mut next_line = 0;
        while next_line < lines.len() {
            let statement = statement_at(&lines, next_line);
            let first = statement.start;
            next_line = statement.end;
            is_in_section = lines[first].starts_with("section ") || (is_in_section && lines[first] != "}");
            let decoy = decoy(lines[first]);
            let placing = placings.next().unwrap();
            let replaces = placing.replaces && placing.file != BASE && decoy.is_some();
            // Sections are written in the base, and only a replacement puts something into one from elsewhere.
            let can_move = decoy.is_some() && (replaces || !is_in_section);
            let file = if can_move { placing.file } else { BASE };
            for index in statement.clone() {
                files[file][index] = lines[index].to_owned();
            }
            if replaces {
                files[file][first].insert_str(0, "replace ");
                files[BASE][first] = decoy.unwrap();
            }
            for (line, path) in self.lines.iter().zip(&mut self.paths) {
                if statement.contains(&(line - 1)) {
                    *path = FILES[file];
                }
            }
        }
        let endings = [
            "import \"left.tca\"\nimport \"right.tca\"\nremove repealed",
            "import \"base.tca\"\nparty A, B\nreplace rule repealed: A must b within 0",
            "import \"base.tca\"\naction a, b\nremove dropped",
            &format!("rule repealed: {DECOY_NORM}\nrule dropped: {DECOY_NORM}"),
        ];
        let mut texts = files.iter().zip(endings).map(|(lines, ending)| format!("{}\n{ending}\n", lines.join("\n")));
        self.text = texts.next().unwrap();
        self.other_files.extend(FILES[1..].iter().map(|&name| name.to_owned()).zip(texts));
    }
}
