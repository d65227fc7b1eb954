//! Cuts Markdown into paragraphs of plain text and blocks of rules.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

use super::opening::{self, Punctuation};
use super::{Block, Content, Item, Paragraph, Piece, Role, Unread, html};
use crate::source;

/// What stands in a stretch of Markdown, each kind in order of position.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub paragraphs: Vec<Paragraph>,
    pub blocks: Vec<Block>,
    /// HTML comments, which are the drafter's notes and no part of the text.
    pub comments: Vec<Range<usize>>,
    /// What looks like the fence of a block, and opens none.
    pub unread: Vec<(Range<usize>, Unread)>,
    /// They change how text is read far from where they stand.
    pub has_link_definitions: bool,
}

struct Reader<'t> {
    text: &'t str,
    layout: Layout,
    /// By open list: the number of its next item, if it is numbered.
    lists: Vec<Option<u64>>,
    /// The item that the next paragraph opens.
    item: Option<Item>,
    open: Option<OpenParagraph>,
    /// The whole of the table that is being read.
    table: Option<Range<usize>>,
    /// Text that is struck out or describes a picture is not part of the contract.
    hidden: usize,
    /// Where a fence is shown on purpose or is read, and so is no mistake.
    fenced: Vec<Range<usize>>,
}

struct OpenParagraph {
    role: Role,
    range: Range<usize>,
    text: String,
    pieces: Vec<Piece>,
    /// Where each line but the first starts in `text`.
    line_starts: Vec<usize>,
}

/// Whether the line would open a block of rules, were it not for what stands before and around it.
fn is_fence_of_rules(line: &str) -> bool {
    let is_margin = |first: char| first.is_whitespace() || first.is_ascii_digit() || "\u{FEFF}>-+*.)".contains(first);
    let fence = line.trim_start_matches(is_margin);
    let info = fence.trim_start_matches(['`', '~']);
    fence.len() - info.len() >= 3 && names_rules(info) && !(fence.starts_with('`') && info.contains('`'))
}

fn names_rules(info: &str) -> bool {
    let language = info.trim_start_matches(|first: char| first.is_whitespace() || "{.".contains(first));
    language
        .split(|next: char| next.is_whitespace() || ",{}".contains(next))
        .next()
        .is_some_and(|it| it.eq_ignore_ascii_case("tca"))
}

/// The lines of `text` in `range` that look like the first of a block.
pub fn fences_of_rules(text: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let mut lines: Vec<Range<usize>> = Vec::new();
    for mark in ['`', '~'] {
        let mut at = range.start;
        while let Some(found) = text[at..range.end].find(mark).map(|found| at + found) {
            at = found + 1;
            if text.as_bytes()[found..].starts_with(&[mark as u8; 3]) {
                at = source::line_end(text, found).min(range.end);
                lines.push(source::line_start(text, found)..at);
            }
        }
    }
    lines.retain(|line| is_fence_of_rules(&text[line.clone()]));
    lines.sort_by_key(|line| line.start);
    lines.dedup();
    lines
}

/// What the next lines need before them to stay in the lists and quotations that hold `offset`.
pub fn margin_at(text: &str, offset: usize) -> String {
    let before = text[source::line_start(text, offset)..offset].trim_start_matches('\u{FEFF}');
    before.chars().map(|it| if matches!(it, '>' | '\t') { it } else { ' ' }).collect()
}

/// Reads `text[range]`, which must start where no list, quotation or paragraph is open.
pub fn read(text: &str, mut range: Range<usize>) -> Layout {
    if range.start == 0 && text.starts_with('\u{FEFF}') {
        range.start = '\u{FEFF}'.len_utf8();
    }
    let stretch = with_line_feeds(&text[range.clone()]);
    let options = Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH | Options::ENABLE_OLD_FOOTNOTES;
    let parser = Parser::new_ext(&stretch, options);
    let has_link_definitions = parser.reference_definitions().iter().next().is_some();
    let mut reader = Reader {
        text,
        layout: Layout { has_link_definitions, ..Layout::default() },
        lists: Vec::new(),
        item: None,
        open: None,
        table: None,
        hidden: 0,
        fenced: Vec::new(),
    };
    let mut events = parser.into_offset_iter().map(|(event, at)| (event, range.start + at.start..range.start + at.end));
    while let Some((event, whole)) = events.next() {
        let mut lines = || -> Vec<Range<usize>> {
            let inner = events.by_ref().take_while(|(event, _)| !matches!(event, Event::End(_)));
            inner.map(|(_, line)| line).filter(|line| !line.is_empty()).collect()
        };
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => reader.fenced_code(&info, whole, lines()),
            Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)) => reader.indented_text(lines()),
            Event::Start(Tag::HtmlBlock) => {
                lines();
                reader.html_block(whole);
            }
            event => reader.take(event, whole),
        }
    }
    reader.close();
    reader.find_stray_fences(range);
    reader.layout
}

/// The parser does not take a lone CR for a line end everywhere. No offset changes.
fn with_line_feeds(text: &str) -> Cow<'_, str> {
    let is_lone = |at: usize| !text[at + 1..].starts_with('\n');
    if !text.match_indices('\r').any(|(at, _)| is_lone(at)) {
        return text.into();
    }
    text.char_indices().map(|(at, it)| if it == '\r' && is_lone(at) { '\n' } else { it }).collect()
}

impl Reader<'_> {
    fn take(&mut self, event: Event<'_>, range: Range<usize>) {
        match event {
            Event::Start(Tag::Paragraph) => self.begin(Role::Body, range),
            Event::Start(Tag::Heading { level, .. }) => self.begin(Role::Heading(level as u8), range),
            Event::Start(Tag::Table(_)) => {
                self.close();
                self.table = Some(range);
            }
            Event::End(TagEnd::Table) => self.table = None,
            Event::Start(Tag::TableHead) => self.begin(Role::Row { is_head: true }, range),
            Event::Start(Tag::TableRow) => self.begin(Role::Row { is_head: false }, range),
            Event::End(TagEnd::TableCell) => self.push_exactly("\t", range.end..range.end),
            Event::Start(Tag::List(first)) => {
                self.close();
                self.lists.push(first);
            }
            Event::End(TagEnd::List(_)) => _ = self.lists.pop(),
            Event::End(TagEnd::Item) => {
                self.close();
                self.item = None;
            }
            Event::Start(Tag::Item) => {
                let marker = self.text[range].trim_start().trim_start_matches(|it: char| it.is_ascii_digit());
                let punctuation = if marker.starts_with(')') { Punctuation::Bracket } else { Punctuation::Dot };
                let counter = self.lists.last_mut().and_then(Option::as_mut);
                let number = counter.map(|next| (std::mem::replace(next, *next + 1), punctuation));
                self.item = Some(Item { number });
            }
            Event::Start(Tag::Strikethrough | Tag::Image { .. }) => {
                self.push("", range);
                self.hidden += 1;
            }
            Event::End(TagEnd::Strikethrough | TagEnd::Image) => self.hidden -= 1,
            Event::Start(Tag::Emphasis | Tag::Strong | Tag::Link { .. }) | Event::FootnoteReference(_) => {
                self.push("", range)
            }
            Event::End(TagEnd::Emphasis | TagEnd::Strong | TagEnd::Link) | Event::Start(Tag::TableCell) => {}
            Event::Text(words) | Event::Code(words) => self.push(&words, range),
            Event::InlineHtml(_) => self.push_html(range),
            Event::SoftBreak => self.break_line(" ", range),
            Event::HardBreak => self.break_line("\n", range),
            _ => self.close(),
        }
    }

    fn begin(&mut self, role: Role, range: Range<usize>) {
        self.close();
        let text = String::with_capacity(range.len());
        self.open = Some(OpenParagraph { role, range, text, pieces: Vec::new(), line_starts: Vec::new() });
    }

    /// A tab in a paragraph's text is kept for the border of a cell.
    fn push(&mut self, words: &str, source: Range<usize>) {
        if words.contains(['\t', '\r', '\n']) {
            self.push_exactly(&words.replace(['\t', '\r', '\n'], " "), source);
        } else {
            self.push_exactly(words, source);
        }
    }

    fn push_exactly(&mut self, words: &str, source: Range<usize>) {
        // The text of an item in a tight list has no paragraph around it.
        if self.open.is_none() {
            self.begin(Role::Body, source.clone());
        }
        let Some(open) = &mut self.open else { return };
        open.range.end = open.range.end.max(source.end);
        if self.hidden == 0 && !words.is_empty() {
            open.pieces.push(Piece { start: open.text.len(), source });
            open.text += words;
        }
    }

    fn break_line(&mut self, gap: &str, source: Range<usize>) {
        self.push_exactly(gap, source.start..source.start);
        if let Some(open) = self.open.as_mut().filter(|_| self.hidden == 0) {
            open.line_starts.push(open.text.len());
        }
    }

    fn push_html(&mut self, range: Range<usize>) {
        for (part, at) in html::parts(self.text, range) {
            match part {
                html::Part::Text => self.push(&self.text[at.clone()], at),
                html::Part::Space => self.push(" ", at),
                html::Part::Break => self.push_exactly("\n", at),
                html::Part::Tag => self.push("", at),
                html::Part::Comment => {
                    self.fenced.push(at.clone());
                    self.layout.comments.push(at);
                }
            }
        }
    }

    fn html_block(&mut self, range: Range<usize>) {
        self.begin(Role::Body, range.clone());
        self.push_html(range);
        self.close();
    }

    /// Contracts indent their lower levels, and seldom hold code.
    fn indented_text(&mut self, lines: Vec<Range<usize>>) {
        self.close();
        for range in lines {
            let mut start = range.start;
            for line in self.text[range].split_inclusive(['\r', '\n']) {
                let words = line.trim();
                let first = start + line.len() - line.trim_start().len();
                if !words.is_empty() {
                    if self.open.is_some() {
                        let end = self.open.as_ref().map_or(first, |open| open.range.end);
                        self.break_line(" ", end..end);
                    } else {
                        self.begin(Role::Indented, start..first);
                    }
                    self.push(words, first..first + words.len());
                } else if self.text[source::line_start(self.text, start)..start].trim().is_empty()
                    && !self.text[..start].ends_with('\r')
                {
                    self.close();
                }
                start += line.len();
            }
        }
        self.close();
    }

    fn fenced_code(&mut self, info: &str, whole: Range<usize>, lines: Vec<Range<usize>>) {
        self.close();
        let text = self.text;
        let opening = whole.start..source::line_end(text, whole.start);
        let start = source::next_line(text, whole.start);
        let last_line = source::line_start(text, whole.end);
        let is_closed = last_line >= lines.last().map_or(start, |line| line.end)
            && whole.end > opening.end
            && text[last_line..whole.end].trim_end().ends_with(['`', '~']);
        let content = start..if is_closed { last_line } else { lines.last().map_or(start, |line| line.end) };
        if names_rules(info) {
            if !is_closed {
                self.layout.unread.push((opening, Unread::Unclosed));
            }
            self.fenced.push(whole.clone());
            let margin = margin_at(text, whole.start).into();
            self.layout.blocks.push(Block { whole, content, lines, margin, is_closed });
            return;
        }
        // A fence that is shown on purpose stands inside a longer one, or one of the other kind.
        let fence = &text[whole.start..opening.end];
        if is_closed && (fence.starts_with("````") || fence.starts_with('~')) {
            self.fenced.push(whole.clone());
        }
        self.begin(Role::Code, whole);
        for line in lines {
            self.push_exactly(&text[line.clone()], line);
        }
        let code = self.open.as_ref().map_or("", |open| &open.text);
        if info.is_empty() && code.lines().any(|line| line.trim_start().starts_with("rule ") && line.contains(':')) {
            self.layout.unread.push((opening, Unread::Unnamed));
        }
        self.close();
    }

    /// Ends the open paragraph, and cuts it at each line that opens with a number of its own.
    fn close(&mut self) {
        let Some(mut open) = self.open.take() else { return };
        if matches!(open.role, Role::Row { .. }) {
            open.text.pop();
        }
        if open.text.trim().is_empty() && !matches!(open.role, Role::Row { .. }) {
            return;
        }
        let mut cuts = vec![0];
        if matches!(open.role, Role::Body | Role::Indented) {
            let mut previous = 0;
            for (index, &start) in open.line_starts.iter().enumerate() {
                let end = open.line_starts.get(index + 1).copied().unwrap_or(open.text.len());
                if opening::starts_paragraph(&open.text[previous..start], &open.text[start..end]) {
                    cuts.push(start);
                }
                previous = start;
            }
        }
        cuts.push(open.text.len());
        let whole = self.table.clone().unwrap_or(open.range.clone());
        for cut in cuts.windows(2) {
            let first = open.pieces.partition_point(|piece| piece.start < cut[0]);
            let pieces = &open.pieces[first..open.pieces.partition_point(|piece| piece.start < cut[1]).max(first)];
            let is_last = cut[1] == open.text.len();
            let start = pieces.first().filter(|_| cut[0] > 0).map_or(open.range.start, |piece| piece.source.start);
            let end = pieces.last().filter(|_| !is_last).map_or(open.range.end, |piece| piece.source.end);
            let end = start + self.text[start..end.max(start)].trim_end().len();
            let relative = |piece: &Piece| Piece {
                start: piece.start - cut[0],
                source: piece.source.start.saturating_sub(start)..piece.source.end.saturating_sub(start),
            };
            let words = open.text[cut[0]..cut[1]].trim_end_matches([' ', '\n', '\r']).to_owned();
            let pieces = pieces.iter().map(relative).collect();
            let content = Content::new(open.role, self.item.take(), self.lists.len(), words, pieces);
            let whole_end = if is_last { whole.start + self.text[whole.clone()].trim_end().len() } else { end };
            let paragraph = Paragraph { range: start..end, whole: whole.start..whole_end, content: Arc::new(content) };
            self.layout.paragraphs.push(paragraph);
        }
    }

    fn find_stray_fences(&mut self, range: Range<usize>) {
        for line in fences_of_rules(self.text, range) {
            let next = self.fenced.partition_point(|fenced| fenced.end <= line.start);
            let is_read = self.fenced.get(next).is_some_and(|fenced| fenced.start < line.end);
            if !is_read {
                self.layout.unread.push((line, Unread::Misplaced));
            }
        }
        self.layout.unread.sort_by_key(|(line, _)| line.start);
    }
}
