//! What a holiday file says of its events in words: the choice among them, and the marks of those that are no day off.

use unicode_normalization::UnicodeNormalization;

use super::file::Component;

/// Which events of a file count. A text fits an event if one of its [`Labels`] holds it, in capitals or not.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// Unless this is empty, one of its texts must fit.
    pub only: Vec<String>,
    pub except: Vec<String>,
}

/// The short texts that say what an event is, without the prose that may follow in its description.
pub struct Labels {
    pub title: String,
    /// The opening of the description, the categories and the location.
    kinds: Vec<String>,
    /// Google adds a line to each observance that says, in the feed's language, how to hide them.
    can_be_hidden: bool,
}

/// A sign that an event may not be a day off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Workday,
    Observance,
    PartOfADay,
    Regional,
}

/// The words in a label that are marks. Those for a workday count in a title too.
const MARKS: [(Mark, &[&str]); 4] = [
    (Mark::Workday, &["working day", "workday", "work day", "补班", "補班", "上班", "(班)", "（班）"]),
    (Mark::Observance, &["observance", "optional", "unofficial", "restricted holiday", "flag day", "school"]),
    (Mark::PartOfADay, &["half day", "half-day", "half_day", "part day"]),
    (Mark::Regional, &["holiday in", "local", "regional", "state ", "provincial", "district", "community holiday"]),
];

pub fn folded(text: &str) -> String {
    text.nfc().collect::<String>().to_lowercase()
}

impl Choice {
    pub fn is_made(&self) -> bool {
        !self.only.is_empty() || !self.except.is_empty()
    }

    pub fn keeps(&self, labels: &Labels) -> bool {
        (self.only.is_empty() || self.only.iter().any(|text| labels.fit(text)))
            && !self.except.iter().any(|text| labels.fit(text))
    }
}

impl Labels {
    pub fn of(event: &Component) -> Labels {
        let description = event.text("DESCRIPTION");
        let (opening, rest) = description.split_once('\n').unwrap_or((&description, ""));
        let mut kinds = vec![opening.split(" - ").next().unwrap_or(opening).trim().to_owned()];
        kinds.extend(event.all("CATEGORIES").chain(event.all("LOCATION")).map(|property| property.text()));
        let can_be_hidden = rest.contains("Google") && rest.contains('>');
        Labels { title: event.text("SUMMARY"), kinds, can_be_hidden }
    }

    pub fn fit(&self, text: &str) -> bool {
        let text = folded(text);
        self.kinds.iter().chain([&self.title]).any(|label| folded(label).contains(&text))
    }

    /// Its mark, with the words that show it. There is none if `choice` asks for such events by name.
    pub fn mark(&self, choice: &Choice) -> Option<(Mark, String)> {
        let (mark, words) = self.marked_words()?;
        // "Public holiday in Bavaria" is asked for by "Bavaria", and not by "Public holiday" or "holiday".
        let is_general = |text: &str| "public holidays".contains(&folded(text));
        let is_asked_for = choice.only.iter().any(|text| self.fit(text) && !is_general(text));
        if is_asked_for { None } else { Some((mark, words)) }
    }

    fn marked_words(&self) -> Option<(Mark, String)> {
        /// A longer description is prose, in which these words mean nothing.
        const LONGEST_KIND: usize = 40;
        for (mark, signs) in MARKS {
            let titles = if mark == Mark::Workday { std::slice::from_ref(&self.title) } else { &[] };
            for label in self.kinds.iter().chain(titles) {
                let text = folded(label);
                if text.starts_with("public holiday in") && mark == Mark::Regional {
                    return Some((mark, "Public holiday in".to_owned()));
                }
                let is_denied = ["non-work", "non work", "nonwork"].iter().any(|denial| text.contains(denial));
                if text.chars().count() <= LONGEST_KIND && !is_denied && signs.iter().any(|sign| text.contains(sign)) {
                    return Some((mark, label.clone()));
                }
            }
        }
        if self.can_be_hidden { Some((Mark::Observance, self.kinds[0].clone())) } else { None }
    }
}
