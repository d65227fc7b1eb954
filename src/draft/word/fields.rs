//! Word's fields. Each has an instruction, which is not shown, and the result that Word last worked out for it.

use rustc_hash::FxHashMap;

struct Field {
    instruction: String,
    /// Where its result starts in the text of the paragraph. Until then the instruction is being read.
    result_start: Option<usize>,
}

#[derive(Default)]
pub struct Fields {
    open: Vec<Field>,
    /// Whether the paragraph being read has a page number inside a table of contents.
    pub lists_a_page: bool,
    /// The number of the paragraph that each bookmark stands in.
    numbers: FxHashMap<String, String>,
    /// Each bookmark whose number is referred to, with the result that is shown for it.
    references: Vec<(String, String)>,
    /// Those that Word works out anew whenever it shows them, and has stored nothing for.
    pub without_result: usize,
}

fn keyword(instruction: &str) -> String {
    instruction.split_whitespace().next().unwrap_or_default().to_uppercase()
}

/// `b` for both `4.5(b)` and `(b)`.
fn last_level(number: &str) -> Option<&str> {
    number.rsplit(|it: char| !it.is_alphanumeric()).find(|level| !level.is_empty())
}

impl Fields {
    /// Word nests fields 20 deep at most.
    const DEEPEST: usize = 64;

    pub fn begin(&mut self, instruction: String) {
        if self.open.len() < Fields::DEEPEST {
            self.open.push(Field { instruction, result_start: None });
        }
    }

    pub fn instruct(&mut self, words: &str) {
        if let Some(field) = self.open.last_mut() {
            field.instruction += words;
        }
    }

    /// `text` is that of the paragraph so far.
    pub fn begin_result(&mut self, text: &str) {
        if let Some(field) = self.open.last_mut() {
            field.result_start = Some(text.len());
        }
    }

    pub fn end(&mut self, text: &str) {
        let Some(field) = self.open.pop() else { return };
        let result = field.result_start.and_then(|start| text.get(start..)).unwrap_or_default();
        let mut words = field.instruction.split_whitespace().skip(1);
        match keyword(&field.instruction).as_str() {
            "PAGEREF" => self.lists_a_page |= self.is_in_contents(),
            "REF" | "SEQ" | "LISTNUM" | "AUTONUM" | "AUTONUMLGL" | "AUTONUMOUT" if result.is_empty() => {
                self.without_result += usize::from(field.result_start.is_none() && !self.hides_text());
            }
            "REF" if words.clone().any(|switch| matches!(switch, "\\r" | "\\n" | "\\w")) => {
                let number = result.trim_end_matches("above").trim_end_matches("below");
                self.references.extend(words.next().map(|bookmark| (bookmark.to_owned(), number.to_owned())));
            }
            _ => {}
        }
    }

    /// Whether text here is part of an instruction.
    pub fn hides_text(&self) -> bool {
        self.open.iter().any(|field| field.result_start.is_none())
    }

    pub fn is_in_contents(&self) -> bool {
        self.open.iter().any(|field| keyword(&field.instruction) == "TOC")
    }

    /// An instruction that is never ended must not swallow the rest of the document.
    pub fn end_paragraph(&mut self) {
        self.open.retain(|field| field.result_start.is_some());
        self.lists_a_page = false;
    }

    pub fn mark(&mut self, bookmark: String, number: &str) {
        self.numbers.insert(bookmark, number.to_owned());
    }

    /// The cross-references that show another number than their paragraph now has.
    pub fn out_of_date(&self) -> usize {
        let is_stale = |(bookmark, shown): &&(String, String)| {
            self.numbers.get(bookmark).is_some_and(|number| last_level(number) != last_level(shown))
        };
        self.references.iter().filter(is_stale).count()
    }
}
