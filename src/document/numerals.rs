//! Numbers as contracts write them: in words, in figures, or in both.

use super::words::{Class, Words};

const SMALL: [(&str, &str, u8); 29] = [
    ("zero", "zeroth", 0),
    ("one", "first", 1),
    ("two", "second", 2),
    ("three", "third", 3),
    ("four", "fourth", 4),
    ("five", "fifth", 5),
    ("six", "sixth", 6),
    ("seven", "seventh", 7),
    ("eight", "eighth", 8),
    ("nine", "ninth", 9),
    ("ten", "tenth", 10),
    ("eleven", "eleventh", 11),
    ("twelve", "twelfth", 12),
    ("thirteen", "thirteenth", 13),
    ("fourteen", "fourteenth", 14),
    ("fifteen", "fifteenth", 15),
    ("sixteen", "sixteenth", 16),
    ("seventeen", "seventeenth", 17),
    ("eighteen", "eighteenth", 18),
    ("nineteen", "nineteenth", 19),
    ("twenty", "twentieth", 20),
    ("thirty", "thirtieth", 30),
    ("forty", "fortieth", 40),
    ("fourty", "fourtieth", 40),
    ("fifty", "fiftieth", 50),
    ("sixty", "sixtieth", 60),
    ("seventy", "seventieth", 70),
    ("eighty", "eightieth", 80),
    ("ninety", "ninetieth", 90),
];

/// One number in a text.
#[derive(Clone, Copy, Debug)]
pub struct Numeral {
    pub value: f64,
    pub is_ordinal: bool,
    /// The index of the word after it.
    pub end: usize,
}

/// A number, with its repetition in brackets if it has one, as in "thirty (30)" or "30 (thirty)".
#[derive(Clone, Copy, Debug)]
pub struct Amount {
    pub words: Option<f64>,
    pub figures: Option<f64>,
    pub is_ordinal: bool,
    pub end: usize,
}

impl Amount {
    pub fn read(words: &Words, at: usize) -> Option<Amount> {
        let is_in_words = words.is(at, Class::Letters);
        let first = if is_in_words { in_words(words, at)? } else { in_figures(words, at)? };
        let open = words.past(first.end, "-");
        let repeated = match words.at(open) {
            "(" if is_in_words => in_figures(words, open + 1),
            "(" => in_words(words, open + 1),
            _ => None,
        };
        let repeated = repeated.filter(|second| words.at(second.end) == ")");
        let [one, other] = [Some(first.value), repeated.map(|second| second.value)];
        Some(Amount {
            words: if is_in_words { one } else { other },
            figures: if is_in_words { other } else { one },
            is_ordinal: first.is_ordinal,
            end: repeated.map_or(first.end, |second| second.end + 1),
        })
    }

    /// Where the two differ, this goes by the words, as courts commonly do.
    pub fn value(self) -> f64 {
        self.words.or(self.figures).unwrap_or_default()
    }

    /// The words and the figures, if they differ by more than the rounding of a third.
    pub fn discord(self) -> Option<[f64; 2]> {
        let (words, figures) = self.words.zip(self.figures)?;
        let tolerance = if words.fract() == 0.0 { 1e-9 } else { 0.04 };
        if (words - figures).abs() > tolerance { Some([words, figures]) } else { None }
    }
}

/// The value of a word below a hundred, and whether it is an ordinal.
fn small(word: &str) -> Option<(u8, bool)> {
    if !matches!(word.as_bytes(), [b'z' | b'o' | b't' | b'f' | b's' | b'e' | b'n', _, _, ..]) {
        return None;
    }
    let &(_, ordinal, value) = SMALL.iter().find(|entry| entry.0 == word || entry.1 == word)?;
    Some((value, word == ordinal))
}

fn scale(word: &str) -> Option<f64> {
    match word.strip_suffix("th").unwrap_or(word) {
        "hundred" => Some(1e2),
        "thousand" => Some(1e3),
        "million" => Some(1e6),
        "billion" => Some(1e9),
        _ => None,
    }
}

fn in_words(words: &Words, at: usize) -> Option<Numeral> {
    if let Some(fraction) = fraction_in_words(words, at) {
        return Some(fraction);
    }
    let mut whole = whole_in_words(words, at)?;
    if whole.is_ordinal {
        return Some(whole);
    }
    let next = words.past(whole.end, "-");
    if words.at(next) == "and"
        && let Some(fraction) = fraction_in_words(words, words.past(next + 1, "-"))
    {
        return Some(Numeral { value: whole.value + fraction.value, ..fraction });
    }
    if words.at(next) == "point" {
        let digits = (next + 1..).map_while(|index| small(words.at(index)).filter(|digit| digit.0 < 10));
        for ((digit, _), place) in digits.zip(1..10) {
            whole.value += f64::from(digit) / 10f64.powi(place);
            whole.end = next + 1 + place as usize;
        }
    }
    Some(whole)
}

fn whole_in_words(words: &Words, at: usize) -> Option<Numeral> {
    let is_article = words.at(at) == "a" && scale(words.at(at + 1)).is_some();
    let (first, mut is_ordinal) = if is_article { (1, false) } else { small(words.at(at))? };
    let mut thousands = 0.0;
    let mut group = f64::from(first);
    // The next word may add only less than this.
    let mut room = if first >= 20 { 10 } else { 0 };
    let mut end = at + 1;
    while !is_ordinal {
        let is_joint = words.at(end) == "-" || (room == 100 && matches!(words.at(end), "and" | ","));
        let next = end + usize::from(is_joint);
        match (small(words.at(next)), scale(words.at(next))) {
            (Some((value, ordinal)), _) if value < room && fraction_in_words(words, next).is_none() => {
                group += f64::from(value);
                room = if value >= 20 { 10 } else { 0 };
                is_ordinal = ordinal;
            }
            (_, Some(factor)) if group > 0.0 && (factor > 100.0 || group < 100.0) => {
                group *= factor;
                if factor > 100.0 {
                    thousands += std::mem::take(&mut group);
                }
                room = 100;
                is_ordinal = words.at(next).ends_with("th");
            }
            _ => break,
        }
        end = next + 1;
    }
    Some(Numeral { value: thousands + group, is_ordinal, end })
}

/// "half", "half a", "a half", "two-thirds".
fn fraction_in_words(words: &Words, at: usize) -> Option<Numeral> {
    let (numerator, next) = match words.at(at) {
        "half" => (1.0, at),
        "a" | "one" => (1.0, words.past(at + 1, "-")),
        "two" => (2.0, words.past(at + 1, "-")),
        "three" => (3.0, words.past(at + 1, "-")),
        _ => return None,
    };
    let denominator = match words.at(next) {
        "half" => 2.0,
        "third" | "thirds" if words.at(at) != "a" || words.before(at, 1) == "and" => 3.0,
        "quarter" | "quarters" | "fourths" => 4.0,
        _ => return None,
    };
    let end = words.past_any(next + 1, &["a", "an", "of a", "of an"]).unwrap_or(next + 1);
    Some(Numeral { value: numerator / denominator, is_ordinal: false, end })
}

pub fn in_figures(words: &Words, at: usize) -> Option<Numeral> {
    if let Some(value) = fraction_in_figures(words.at(at)) {
        return Some(Numeral { value, is_ordinal: false, end: at + 1 });
    }
    if !words.is(at, Class::Figures) {
        return None;
    }
    let value = decimal(words.at(at))?;
    if words.is_joined(at + 1) && matches!(words.at(at + 1), "st" | "nd" | "rd" | "th") {
        return Some(Numeral { value, is_ordinal: true, end: at + 2 });
    }
    let next = words.past(at + 1, "-");
    Some(match fraction_in_figures(words.at(next)) {
        Some(fraction) => Numeral { value: value + fraction, is_ordinal: false, end: next + 1 },
        None => Numeral { value, is_ordinal: false, end: at + 1 },
    })
}

/// A comma groups thousands if three digits follow it, and is a decimal point otherwise.
fn decimal(figures: &str) -> Option<f64> {
    let Some((_, last)) = figures.rsplit_once(',') else { return figures.parse().ok() };
    let is_grouped = last.split('.').next().is_some_and(|group| group.len() == 3);
    figures.replace(',', if is_grouped { "" } else { "." }).parse().ok()
}

fn fraction_in_figures(word: &str) -> Option<f64> {
    match word {
        "½" | "1/2" => Some(0.5),
        "¼" | "1/4" => Some(0.25),
        "¾" | "3/4" => Some(0.75),
        "⅓" | "1/3" => Some(1.0 / 3.0),
        "⅔" | "2/3" => Some(2.0 / 3.0),
        _ => None,
    }
}

/// A sum or a percentage in words, with its figures after it: "five percent (5%)", "Ten Dollars ($10.00)".
pub fn sum_with_figures(words: &Words, at: usize, amount: Amount) -> Option<Amount> {
    const MEASURES: [&str; 8] =
        ["percent", "per cent .", "per cent", "dollars", "us dollars", "pounds sterling", "pounds", "euros"];
    // In "one-half of one percent" the words before say what the figures mean.
    let is_part = words.before(at, 1) == "of" && amount.value() == 1.0;
    if amount.figures.is_some() || is_part {
        return None;
    }
    let open = words.past_any(amount.end, &MEASURES).unwrap_or(amount.end);
    let start = words.past_any(open, &["( $", "( us $", "( usd", "( £", "( €", "("])?;
    let figures = in_figures(words, start)?;
    let end = words.past_any(figures.end, &["% )", ")"])?;
    Some(Amount { figures: Some(figures.value), end, ..amount })
}

/// A number below a hundred in words.
pub fn spelt(value: u32, is_ordinal: bool) -> Option<String> {
    let word = |value: u32, is_ordinal: bool| {
        let entry = SMALL.iter().find(|entry| u32::from(entry.2) == value)?;
        Some(if is_ordinal { entry.1 } else { entry.0 })
    };
    match word(value, is_ordinal) {
        Some(word) => Some(word.into()),
        None => Some(format!("{}-{}", word(value - value % 10, false)?, word(value % 10, is_ordinal)?)),
    }
}

/// The value of a Roman numeral below 90, in either case.
pub fn roman(text: &str) -> Option<u32> {
    const TENS: [&str; 9] = ["", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx"];
    const UNITS: [&str; 10] = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"];
    let (tens, units) = text.split_at(text.find(|letter| !"xlXL".contains(letter)).unwrap_or(text.len()));
    let tens = TENS.iter().position(|known| known.eq_ignore_ascii_case(tens))?;
    let units = UNITS.iter().position(|known| known.eq_ignore_ascii_case(units))?;
    Some((10 * tens + units) as u32).filter(|&value| value > 0)
}
