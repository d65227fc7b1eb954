use fastrand::Rng;

use super::*;
use crate::diagnostic::{Edit, Span};
use crate::testing::{self, pick};

fn document(text: &str) -> Document {
    Document::new(text.to_owned())
}

/// Each time limit as its words in the file, and as a rule would write it.
fn limits(text: &str) -> Vec<String> {
    let document = document(text);
    let mut found = Vec::new();
    for paragraph in document.paragraphs() {
        let content = &paragraph.content;
        assert_eq!(
            lengths::has_limit(&content.text, content.opening.length),
            content.limits().next().is_some(),
            "{text}"
        );
        for stated in content.limits() {
            let words = &text[paragraph.source_of(text, stated.range.clone())];
            found.push(format!("{words} = {}", stated.literal.as_deref().unwrap_or("?")));
        }
    }
    found
}

#[test]
fn lengths_and_dates_are_read_in_words_and_figures() {
    for (before, words, after, literal) in [
        ("within ", "thirty (30) days", ".", "30 days"),
        ("a ", "30-day", " period", "30 days"),
        ("on ", "ten (10) Business Days", "’ notice", "10 business days"),
        ("by the ", "fifth day", " after", "5 days"),
        ("by the ", "twenty-first (21st) Working Day", "", "21 business days"),
        ("for ", "one and a half years", "", "18 months"),
        ("for ", "two and one-half (2½) hours", "", "2.5 hours"),
        ("for ", "half a year", "", "6 months"),
        ("for ", "2 years and 6 months", "", "30 months"),
        ("in ", "one hundred and eighty (180) consecutive calendar days", "", "180 calendar days"),
        ("in ", "30 (thirty) days", "", "30 days"),
        ("in ", "thirty days (30)", "", "30 days"),
        ("in ", "1,095 days", "", "1095 days"),
        ("IN ", "SIXTY\u{a0}(60)\u{a0}DAYS", "", "60 days"),
        ("in ", "[45] days", "", "45 days"),
        ("in **", "thirty**\n(30) days", "", "30 days"),
        ("in ", "ninety&nbsp;days", "", "90 days"),
        ("within ", "a month", "", "1 month"),
        ("on the ", "third anniversary", "", "3 years"),
        ("payable net ", "45", ".", "45 days"),
        ("in ", "four business hours", "", "4 business hours"),
        ("by ", "31 March 2027", "", "2027-03-31"),
        ("no later than ", "March 31, 2027", "", "2027-03-31"),
        ("until the ", "1st day of May, 2027", "", "2027-05-01"),
        ("expires on ", "2027-03-31", "", "2027-03-31"),
        ("by ", "01/02/2027", "", "?"),
        ("in ", "thirty (60) days", "", "?"),
    ] {
        assert_eq!(limits(&format!("It is {before}{words}{after}")), [format!("{words} = {literal}")]);
    }
    assert_eq!(limits("not less than ten (10) nor more than 60 days"), ["ten (10) = 10 days", "60 days = 60 days"]);
    assert_eq!(limits("under section 5 or 30 days"), ["30 days = 30 days"]);
}

#[test]
fn rates_ages_and_other_numbers_are_no_limits() {
    for text in [
        "24 hours a day, 7 days a week",
        "at least 18 years of age",
        "on a 360-day year",
        "at 1700 hours on a Business Day",
        "the 2026 calendar year",
        "dated 1 January 2027",
        "3.2 Business Day means a weekday",
        "a third party may, in any one year",
        "~~30 days~~ <!-- 20 days -->",
        "| 5 | days |\n|-|-|",
    ] {
        assert_eq!(limits(text), [""; 0], "{text}");
    }
    assert_eq!(document("```text\n30 days\n```").paragraphs()[0].content.stated, []);
}

#[test]
fn words_are_held_against_their_figures() {
    let discords = |text: &str| -> Vec<(f64, f64)> {
        document(text).paragraphs()[0].content.discords.iter().map(|it| (it.words, it.figures)).collect()
    };
    assert_eq!(discords("thirty (60) days, 5 (six) weeks, ten days (12)"), [(30.0, 60.0), (6.0, 5.0), (10.0, 12.0)]);
    assert_eq!(discords("five percent (6%) of Ten Thousand Dollars ($15,000.00)"), [(5.0, 6.0), (1e4, 15e3)]);
    let agreeing = "one and one-half percent (1.5%), one-half of one percent (0.5%), two-thirds (2/3), sixty-six and \
        two-thirds percent (66 2/3%), one million two hundred fifty thousand dollars ($1,250,000), the one (a) who";
    assert_eq!(discords(agreeing), []);
}

#[track_caller]
fn check_numbers(text: &str, expected: &str) {
    let document = document(text);
    let numbers: Vec<&str> = document.sections.numbers.iter().map(|it| it.as_deref().unwrap_or("-")).collect();
    assert_eq!(numbers.join(" | "), expected);
}

#[test]
fn a_passage_has_the_number_of_its_heading_its_list_or_its_figures() {
    check_numbers(
        "# Lease\n\n## 5. Rent\n\nText\n\n5.3 It\n\n(a) x\n\n(i) y\n\n(b) z\n\nTail",
        "- | 5 | 5 | 5.3 | 5.3(a) | 5.3(a)(i) | 5.3(b) | 5.3",
    );
    check_numbers(
        "5. Rent\n   1. One\n   1. Two\n      - (a) x\n\n      More\n6. Term",
        "5 | 5.1 | 5.2 | 5.2(a) | 5.2 | 6",
    );
    check_numbers("## 4. Fees\n\n1. One\n2. Two\n\n## 5 Term\n\n## Signatures", "4 | 4.1 | 4.2 | 5 | -");
    check_numbers("**4.1** One;\n(a) two; and\n(b) see Section\n4.2 Fees", "4.1 | 4.1(a) | 4.1(b)");
    check_numbers("ARTICLE IV\n\nSection 4.01. Fees\n\nSection 4.02 applies", "IV | 4.01 | 4.01");
    check_numbers("1.1 x\n\n(h) x\n\n(i) x\n\n(j) x", "1.1 | 1.1(h) | 1.1(i) | 1.1(j)");
    check_numbers("1.1 x\n\n(h) x\n\n(i) x\n\n(ii) x", "1.1 | 1.1(h) | 1.1(h)(i) | 1.1(h)(ii)");
    check_numbers("(A) Recital\n\n1. One\n\n30 Main Street\n\n1.5 times that", "(A) | 1 | 1 | 1");
    check_numbers(
        "## 1. One\n\n1.1 x\n\n## Schedule 2\n\n1.1 y\n\n7.1 z",
        "1 | 1.1 | Schedule 2 | 1.1 of Schedule 2 | 7.1",
    );
}

#[test]
fn only_references_to_this_document_can_be_missing() {
    let missing = |sentence: &str| -> Vec<String> {
        let document = document(&format!("1.1 This Lease: (a) one or (b) two.\n\n2.1 Two\n\n(a) {sentence}"));
        let number = |&(paragraph, index): &(usize, usize)| {
            let content = &document.paragraphs()[paragraph].content;
            content.text[content.references[index].range.clone()].to_owned()
        };
        document.sections.missing.iter().map(number).collect()
    };
    assert_eq!(
        missing("See Sections 1.1(b), 1.2 (Fees) and 2.1(c), and clause 9 of this Lease."),
        ["1.2", "2.1(c)", "9"]
    );
    assert_eq!(missing("Notice under section 7 to the Tenant, or Section 8 of the Lease."), ["7", "8"]);
    for sentence in [
        "See Article II, section 2.1(a) and Section 1.1, 30 days after.",
        "Section 7 of the Master Agreement, and sections 8 and 9 (Fees) of the Sale of Goods Act.",
        "Section 13(d) and 14(d) of the Exchange Act; so Section 13(d) applies.",
        "11 U.S.C. § 10, Code Section 83, Article 28 GDPR and Section 409A.",
        "Clause 19 Core Terms, paragraph 4 of Schedule 2, and Exhibit B, Section 6.",
    ] {
        assert_eq!(missing(sentence), [""; 0], "{sentence}");
    }
}

#[test]
fn the_rules_are_the_blocks_at_their_own_positions() {
    let text = "\u{FEFF}é\n```tca\na\n```\n1. x\n\n   ~~~ TCA\n   b\n   ~~~\n> ```tca\n> c\n> ```\n````md\n```tca\nno\n```\n````\n";
    for newline in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', newline);
        let document = document(&text);
        let rules = document.rules();
        assert_eq!(rules.split_whitespace().collect::<Vec<_>>(), ["a", "b", "c"]);
        assert!(rules.bytes().zip(text.bytes()).all(|(kept, own)| kept == own || kept == b' '));
        assert_eq!(rules.len(), text.len());
        assert_eq!(document.layout.unread, []);
    }
}

#[test]
fn rules_that_are_not_read_are_noticed() {
    for (text, unread) in [
        ("Text\n\n    ```tca\n    rule\n    ```", Unread::Misplaced),
        ("<div>\n```tca\nrule\n```", Unread::Misplaced),
        ("```text\nopen\n\n```tca\nrule\n```", Unread::Misplaced),
        ("1. Text\n   ```tca\nrule r: A may a\n", Unread::Unclosed),
        ("```\nrule r: A may a\n```", Unread::Unnamed),
    ] {
        assert_eq!(document(text).layout.unread.iter().map(|it| it.1).collect::<Vec<_>>(), [unread], "{text}");
    }
    assert_eq!(document("<!--\n```tca\nrule\n```\n-->").layout.unread, []);
}

#[test]
fn formatting_and_fixes_keep_to_the_margin_of_their_block() {
    let text = "Text  \n\n> 1. x\n>    ```tca\n>    section s{\n>\n>    rule r:A may a\n>    ```\n\n```tca\n\n}\n```\n```tca\n```\n";
    let tidy = "Text  \n\n> 1. x\n>    ```tca\n>    section s {\n>      rule r: A may a\n>    ```\n\n```tca\n}\n```\n```tca\n```\n";
    for newline in ["\n", "\r\n"] {
        assert_eq!(document(&text.replace('\n', newline)).formatted().unwrap(), tidy.replace('\n', newline));
    }
    let tidy = document(tidy);
    let end = tidy.text.find("may a").unwrap() + 5;
    let fitted = |span, text: &str| tidy.fitted(&Edit { span, text: text.into() }).map(|edit| edit.text);
    assert_eq!(fitted(Span::empty(end + 1), "\n       b\n").unwrap(), ">\n>      b\n");
    assert_eq!(fitted(Span::empty(end), ",\n       b").unwrap(), ",\n>      b");
    assert_eq!(fitted(Span::new(end, tidy.text.find('}').unwrap()), ""), None);
}

const PIECES: [&str; 44] = [
    "\n",
    "\n",
    "\n\n",
    "\r\n",
    "\r",
    " ",
    "    ",
    "\t",
    "```tca\n",
    "\n```tca\nrule r: A may a\n```\n",
    "\n```\n",
    "~~~",
    "> ",
    "- ",
    "1. ",
    "4.5 ",
    "(a) ",
    "(i)",
    "## ",
    "Schedule 2",
    "| a | 5 days |\n|-|-|\n",
    "|",
    "<!--",
    "-->",
    "<br>",
    "<div>",
    "**",
    "~~",
    "`",
    "[x]: y",
    "[x]",
    "&amp;",
    "\\",
    "é",
    "\u{FEFF}",
    "thirty (60) days",
    " Section 9(b) ",
    "one",
    " and ",
    "by 1 May ",
    "§",
    ". The ",
    "// models 4.5, (a)\n",
    "// not modelled: 3 days\n",
];

fn random_text(rng: &mut Rng, most: usize) -> String {
    (0..rng.usize(..most)).map(|_| pick(rng, &PIECES)).collect()
}

#[test]
fn any_text_is_read_and_an_edited_document_equals_a_fresh_one() {
    for seed in 0..testing::cases(400) {
        let rng = &mut Rng::with_seed(seed);
        let mut edited = document(&random_text(rng, 60));
        let mut rules = edited.rules();
        for _ in 0..6 {
            let start = edited.text.floor_char_boundary(rng.usize(..=edited.text.len()));
            let end = edited.text.floor_char_boundary(start + rng.usize(..8));
            let stretch = edited.edit(start..end, &random_text(rng, 3));
            let old_end = stretch.end + rules.len() - edited.text.len();
            rules.replace_range(stretch.start..old_end, &edited.rules_in(stretch));
            assert!(edited == document(&edited.text), "seed {seed}: {:?}", edited.text);
            assert_eq!(rules, edited.rules());
            (0..edited.blocks().len()).for_each(|block| _ = edited.passage(block));
            edited.formatted();
            for (index, paragraph) in edited.paragraphs().iter().enumerate() {
                edited.insertion_below(index, [""]);
                for stated in &paragraph.content.stated {
                    assert!(edited.text.get(paragraph.source_of(&edited.text, stated.range.clone())).is_some());
                    paragraph.content.quote_around(stated.range.clone());
                }
            }
        }
    }
}
