use fastrand::Rng;

use super::word::tests::{docx, run};
use super::*;
use crate::document::GONE_HEADING;
use crate::testing::{self, pick};

fn received(name: &str, bytes: impl AsRef<[u8]>) -> Result<Received, String> {
    Received::read(Path::new(name), bytes.as_ref(), Changes::Accepted)
}

fn draft(name: &str, text: &str) -> String {
    received(name, text).unwrap().draft().unwrap()
}

fn update(old: &str, new: &str) -> String {
    received("new.md", new).unwrap().update(&Snapshot::new(old.into())).unwrap().0
}

#[test]
fn plain_text_is_the_same_wrapped_or_not() {
    let expected = "# SUPPLY AGREEMENT\n\n```tca\ncontract \"SUPPLY AGREEMENT\"\nparty Acme, ServiceProvider \"Service Provider\"\n```\n\n\
        This is between Acme Mills Ltd (\"Acme\") and Jo Smith (the \"Service Provider\").\n\n## 1. Fees\n\n\
        1.1 Acme shall pay all the fees that are due under this agreement within thirty (30) days.\n\n```tca\n```\n\n\
        (a) It may dispute them.\n";
    let text = "SUPPLY AGREEMENT\nThis is between Acme Mills Ltd (\"Acme\") and Jo Smith (the \"Service Provider\").\n1. Fees\n\
        1.1 Acme shall pay all the fees that are due under this agreement within thirty (30) days.\n    (a)\tIt may dispute them.";
    for text in [text.into(), text.replace('\n', "\r\n\r\n"), text.replace("thirty ", "thirty\n")] {
        assert_eq!(draft("a.txt", &text), expected);
    }
}

#[test]
fn markdown_is_kept_as_written_and_brings_no_rules() {
    let text = "# Lease\n\n1. Pay in **5 days**.\n2. Rest.\n\n| a | b |\n|-|-|\n| 1 week | x |\n| y | z |\n\n```tca\nparty X\n```\n";
    let expected = "# Lease\n\n```tca\ncontract \"Lease\"\n```\n\n1. Pay in **5 days**.\n\n   ```tca\n   ```\n\n2. Rest.\n\n\
        | a | b |\n|-|-|\n| 1 week | x |\n| y | z |\n\n```tca\n```\n\n```text tca\nparty X\n```\n";
    assert_eq!(draft("a.md", text), expected);
}

#[test]
fn other_formats_are_named() {
    let encrypted: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, cause) in [
        (b"%PDF-1.7".to_vec(), "it is a PDF"),
        (b"\xD0\xCF\x11\xE0".to_vec(), "(.doc)"),
        ([b"\xD0\xCF\x11\xE0", &encrypted[..]].concat(), "protected by a password"),
        (b"{\\rtf1".to_vec(), "RTF"),
        (b"PK\x03\x04".to_vec(), "damaged zip"),
        (b" \n".to_vec(), "no text"),
    ] {
        let error = received("a.docx", bytes).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn nothing_in_a_text_becomes_markup() {
    const PIECES: [&str; 34] = [
        "```tca", "~~~", "`", "\n", "\n", " ", "    ", "#", "> ", "- ", "---", "===", "1. ", "2) ", "*", "_", "__",
        "\\", "|", "|-|", ":-", "<b>", "<!--", "-->", "&amp;", "&#65;", "[a](b)", "[a]: b", "[^1]", "![", "a", "é",
        "5 days", "+ ",
    ];
    let letters = |text: &str| text.replace(char::is_whitespace, "");
    for seed in 0..testing::cases(500) {
        let rng = &mut Rng::with_seed(seed);
        let mut words =
            || format!("{}x", (0..rng.usize(..7)).map(|_| pick(rng, &PIECES)).collect::<String>().trim_start());
        let texts = [words(), words(), words(), words(), words()];
        let cells: String = texts[3..].iter().map(|text| format!("<w:tc><w:p>{}</w:p></w:tc>", run(text))).collect();
        let paragraphs: String = texts[..3].iter().map(|text| format!("<w:p>{}</w:p>", run(text))).collect();
        let file = docx(&[("document", &format!("{paragraphs}<w:tbl><w:tr>{cells}</w:tr></w:tbl>"))]);
        let drafted = Document::new(received("a.docx", file).unwrap().draft().unwrap());
        let shown = drafted.paragraphs().iter().map(|paragraph| {
            let number = paragraph.content.item.as_ref().map(|item| match item.number.unwrap() {
                (number, opening::Punctuation::Dot) => format!("{number}."),
                (number, _) => format!("{number})"),
            });
            number.unwrap_or_default() + &paragraph.content.text
        });
        assert_eq!(letters(&shown.collect::<String>()), letters(&texts.concat()), "seed {seed}: {}", drafted.text);
        assert_eq!((drafted.rules().trim(), &drafted.layout.unread[..]), ("", &[][..]), "seed {seed}");
        for name in ["a.txt", "a.md"] {
            let Ok(text) = received(name, texts.join("\n")).and_then(|received| received.draft()) else { continue };
            let rules = Document::new(text).rules();
            assert!(
                rules.lines().all(|line| line.trim().is_empty() || line.trim().starts_with("contract ")),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_block_that_names_sections_gets_their_new_numbers() {
    let old = "1.1 Pay the fees in 5 days.\n\n1.2 Keep every secret.\n\n1.3 Insure the goods.\n\n\
        ```tca\n// models 1.1, 1.2\nparty A\n```\n\n<!-- ask Jo -->\n";
    let new = "1.1 Be quite nice.\n\n1.2 Pay the fees in 6 days.\n\n1.3 Insure the goods.\n";
    let expected = format!(
        "{new}\n```tca\n// models 1.2\n// It also modelled 1.2 of an earlier version, which is gone.\nparty A\n```\n\n<!-- ask Jo -->\n"
    );
    assert_eq!(update(old, new), expected);
    assert_eq!(update(&old.replace('\n', "\r\n"), new), expected.replace('\n', "\r\n"));
}

#[test]
fn a_file_with_rules_outside_any_block_is_not_updated() {
    let old = Snapshot::new("Text\n\n    ```tca\n    party A\n    ```\n".into());
    assert!(received("new.md", "Text").unwrap().update(&old).unwrap_err().contains("line 3 would be lost"));
}

/// A clause of a generated contract, whose block has a rule and a comment with its id.
#[derive(Clone)]
struct Clause {
    id: usize,
    words: Vec<String>,
}

fn random_words(rng: &mut Rng, count: usize) -> Vec<String> {
    const COMMON: [&str; 8] = ["the", "shall", "Buyer", "Seller", "of", "notice", "any", "to"];
    let word = |rng: &mut Rng| match rng.bool() {
        true => pick(rng, &COMMON).to_owned(),
        false => format!("w{}{}", rng.lowercase(), rng.lowercase()),
    };
    (0..count).map(|_| word(rng)).collect()
}

/// The text as numbered paragraphs, as a list or as a quotation, with a block under each clause or with none.
fn written(clauses: &[Clause], layout: u8, with_blocks: bool) -> String {
    let mut text = String::new();
    for (index, Clause { id, words }) in clauses.iter().enumerate() {
        let (number, margin) = match layout {
            0 => (format!("{}.{} ", 1 + index / 4, 1 + index % 4), ""),
            1 => ("1. ".into(), "   "),
            _ => (format!("> 1.{} ", index + 1), "> "),
        };
        text += &format!("{number}It is {} within {} days.\n\n", words.join(" "), 5 + id % 3);
        if with_blocks {
            let lines = ["```tca", &format!("// note {id}"), &format!("  rule r{id}: A may a"), "```"];
            text += &(lines.map(|line| format!("{margin}{line}\n")).concat() + &format!("\n<!-- remark {id} -->\n\n"));
        }
    }
    text
}

#[test]
fn every_block_is_kept_and_follows_its_passage_whatever_is_renumbered_moved_reworded_or_deleted() {
    for seed in 0..testing::cases(150) {
        let rng = &mut Rng::with_seed(seed);
        let old: Vec<Clause> = (0..rng.usize(3..14)).map(|id| Clause { id, words: random_words(rng, 24) }).collect();
        let mut new = old.clone();
        for step in 0..rng.usize(..6) {
            let (at, to) = (rng.usize(..new.len()), rng.usize(..new.len()));
            match rng.u8(..4) {
                0 if new.len() > 1 => _ = new.remove(at),
                1 => new.insert(at, Clause { id: 100 + step, words: random_words(rng, 24) }),
                2 => new.swap(at, to),
                _ => _ = new[at].words.splice(to..to + 2, random_words(rng, step)),
            }
        }
        let text = written(&new, rng.u8(..3), false);
        let updated = update(&written(&old, rng.u8(..3), true), &text);
        let result = Document::new(updated.clone());
        for Clause { id, .. } in &old {
            let lines = [format!("// note {id}"), format!("  rule r{id}: A may a")];
            let blocks: Vec<usize> =
                (0..result.blocks().len()).filter(|&it| result.lines_of(&result.blocks()[it]) == lines).collect();
            assert_eq!(
                (blocks.len(), updated.matches(&format!("<!-- remark {id} -->")).count()),
                (1, 1),
                "seed {seed}"
            );
            let above =
                &result.paragraphs()[result.paragraphs_before(result.blocks()[blocks[0]].whole.start) - 1].content.text;
            let expected =
                new.iter().find(|clause| clause.id == *id).map_or(GONE_HEADING.into(), |it| it.words.join(" "));
            assert!(above.contains(&expected), "seed {seed}, clause {id}:\n{updated}");
        }
        assert_eq!(update(&updated, &text), updated, "seed {seed}");
    }
}
