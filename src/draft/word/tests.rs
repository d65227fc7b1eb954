use std::io::{Cursor, Write};

use fastrand::Rng;
use zip::write::SimpleFileOptions;

use super::*;
use crate::draft::text::Writer;
use crate::{limits, testing};

/// Each part is its name in `word/`, and what its root element holds.
pub fn docx(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(format!("word/{name}.xml"), SimpleFileOptions::default()).unwrap();
        write!(zip, "<w:{name}>{content}</w:{name}>").unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn run(text: &str) -> String {
    format!("<w:r><w:t>{}</w:t></w:r>", quick_xml::escape::escape(text))
}

fn paragraph(properties: &str, content: &str) -> String {
    format!("<w:p><w:pPr>{properties}</w:pPr>{content}</w:p>")
}

fn numbered(list: u32, level: u32) -> String {
    format!(r#"<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{list}"/></w:numPr>"#)
}

const STYLES: &str = r#"
    <w:style w:styleId="H"><w:name w:val="heading 1"/><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>
    <w:style w:styleId="C"><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>
    <w:style w:styleId="D"><w:basedOn w:val="C"/></w:style>
    <w:style w:styleId="L"><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>"#;
const NUMBERING: &str = r#"
    <w:abstractNum w:abstractNumId="0">
      <w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="upperRoman"/><w:lvlText w:val="Article %1"/></w:lvl>
      <w:lvl w:ilvl="1"><w:start w:val="1"/><w:numFmt w:val="decimalZero"/><w:pStyle w:val="C"/><w:isLgl/><w:lvlText w:val="%1.%2"/></w:lvl>
      <w:lvl w:ilvl="2"><w:start w:val="1"/><w:numFmt w:val="lowerLetter"/><w:lvlText w:val="(%3)"/></w:lvl>
      <w:lvl w:ilvl="3"><w:start w:val="1"/><w:numFmt w:val="lowerRoman"/><w:lvlRestart w:val="0"/><w:lvlText w:val="(%4)"/></w:lvl>
      <w:lvl w:ilvl="4"><w:numFmt w:val="bullet"/><w:lvlText w:val="o"/></w:lvl>
    </w:abstractNum>
    <w:abstractNum w:abstractNumId="1"><w:numStyleLink w:val="L"/></w:abstractNum>
    <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
    <w:num w:numId="2"><w:abstractNumId w:val="0"/><w:lvlOverride w:ilvl="2"><w:startOverride w:val="27"/></w:lvlOverride></w:num>
    <w:num w:numId="3"><w:abstractNumId w:val="1"/></w:num>"#;
const FOOTNOTES: &str =
    r#"<w:footnote w:id="7"><w:p><w:r><w:footnoteRef/><w:t>Or 9 days.</w:t></w:r></w:p></w:footnote>"#;

/// The paragraphs as Markdown with ` / ` between them, and the notes.
fn shown(body: &str, changes: Changes) -> (String, Vec<String>) {
    let file = docx(&[("document", body), ("styles", STYLES), ("numbering", NUMBERING), ("footnotes", FOOTNOTES)]);
    let (parts, notes) = read(&file, changes).unwrap();
    let mut writer = Writer::default();
    parts.iter().for_each(|part| writer.part(part));
    (writer.out.trim_end().replace("\n\n", " / "), notes)
}

#[test]
fn numbers_come_through_styles_levels_and_restarts() {
    let style = |id: &str| format!(r#"<w:pStyle w:val="{id}"/>"#);
    let hidden = numbered(1, 1) + "<w:rPr><w:vanish/></w:rPr>";
    let section_break = style("H") + "<w:sectPr/>";
    let rows = [
        (section_break, "", None),
        (style("H"), "Fees", Some("## Article I Fees")),
        (style("C"), "x", Some("1.01 x")),
        (numbered(1, 2), "x", Some("(a) x")),
        (numbered(1, 3), "x", Some("(i) x")),
        (numbered(3, 2), "x", Some("(b) x")),
        (numbered(1, 3), "x", Some("(ii) x")),
        (numbered(2, 2), "x", Some("(aa) x")),
        (numbered(2, 2), "x", Some("(bb) x")),
        (hidden, "", None),
        (style("D"), "x", Some("1.03 x")),
        (numbered(1, 4), "x", Some("- x")),
        (style("C") + &numbered(0, 0), "x", Some("x")),
        (style("H"), "The Buyer shall pay the fees.", Some("Article II The Buyer shall pay the fees.")),
        (style("C"), "x", Some("2.01 x")),
    ];
    let body: String = rows.iter().map(|(properties, text, _)| paragraph(properties, &run(text))).collect();
    assert_eq!(shown(&body, Changes::Accepted).0, rows.iter().filter_map(|row| row.2).collect::<Vec<_>>().join(" / "));
}

#[test]
fn tracked_changes_are_accepted_or_rejected_with_their_numbers() {
    let level = numbered(1, 2);
    let body = [
        paragraph(&format!("{level}<w:rPr><w:ins/></w:rPr>"), &format!("<w:ins>{}</w:ins>", run("new"))),
        paragraph(&level, &format!("<w:del><w:r><w:delText>30</w:delText></w:r></w:del><w:ins>{}</w:ins>", run("45"))),
        paragraph(&format!("{level}<w:rPr><w:del/></w:rPr>"), &run("first ")),
        paragraph(&level, &format!("{}<w:moveTo>{}</w:moveTo>", run("second"), run(" moved"))),
        paragraph(&format!("{level}<w:pPrChange><w:pPr/></w:pPrChange>"), &run("last")),
    ];
    let (accepted, notes) = shown(&body.concat(), Changes::Accepted);
    assert_eq!(accepted, "(a) new / (b) 45 / (c) first second moved / (d) last");
    assert_eq!(notes, ["accepted 5 tracked changes; `--original` gives the text without them"]);
    assert_eq!(shown(&body.concat(), Changes::Rejected).0, "(a) 30 / (b) first / (c) second / last");
}

fn field(instruction: &str, result: &str) -> String {
    let mark = |kind: &str| format!(r#"<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>"#);
    format!(
        "{}<w:r><w:instrText>{instruction}</w:instrText></w:r>{}{result}{}",
        mark("begin"),
        mark("separate"),
        mark("end")
    )
}

fn mixed_body() -> String {
    let cell = |text: &str| format!("<w:tc>{}</w:tc>", paragraph("", &run(text)));
    let text_box = format!("<w:txbxContent>{}</w:txbxContent>", paragraph("", &run("Boxed")));
    let twice =
        format!("<mc:Choice><w:drawing>{text_box}</w:drawing></mc:Choice><mc:Fallback>{text_box}</mc:Fallback>");
    [
        paragraph("", &field("TOC", &(run("Fees") + &field("PAGEREF a", &run("2"))))),
        paragraph(&numbered(1, 2), &format!(r#"<w:bookmarkStart w:name="a"/>{}<w:r><w:footnoteReference w:id="7"/></w:r>"#, run("Pay."))),
        paragraph("", &(run("See ") + &field(r"REF a \r", &run("(c)")) + "<w:r><w:drawing/><w:commentReference/></w:r>")),
        paragraph("", &format!("<w:r><mc:AlternateContent>{twice}</mc:AlternateContent></w:r><w:r><w:rPr><w:vanish/></w:rPr><w:t>no</w:t></w:r>")),
        format!("<w:tbl><w:tr>{}{}</w:tr><w:tr><w:trPr><w:del/></w:trPr>{}</w:tr></w:tbl>", cell("a|b"), cell("c"), cell("no")),
    ]
    .concat()
}

#[test]
fn footnotes_fields_boxes_and_tables_are_kept_and_the_rest_is_counted() {
    let (text, notes) = shown(&mixed_body(), Changes::Accepted);
    assert_eq!(text, "(a) Pay.¹ / > ¹ Or 9 days. / See (c) / Boxed / | a\\|b | c |\n|---|---|");
    assert_eq!(notes[1], "left out 1 picture, 1 comment, 1 line of a table of contents and 1 piece of hidden text");
    assert!(notes[2].contains("1 cross-reference"), "{notes:?}");
}

#[test]
fn what_expands_hugely_or_names_other_files_is_refused() {
    let refusal = |file: &[u8]| read(file, Changes::Accepted).unwrap_err();
    let document = |body: &str| docx(&[("document", body)]);
    assert!(refusal(&document(&"<w:sdt>".repeat(limits::WORD_DEPTH))).contains("nested more than"));
    assert!(refusal(&document("<!DOCTYPE d [<!ENTITY e SYSTEM 'other.txt'>]>")).contains("document type"));
    assert!(refusal(&document("<w:p><w:r><w:t>&e;</w:t></w:r></w:p>")).contains("entity"));
    assert!(refusal(&docx(&[("other", "")])).contains("no Word document"));
    let mut large = document("<w:p/>");
    let entry = large.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    large[entry + 24..entry + 28].copy_from_slice(&(limits::WORD_BYTES as u32 + 1).to_le_bytes());
    assert!(refusal(&large).contains("limit of 64 MiB"));
}

#[test]
fn a_damaged_file_is_read_or_refused() {
    let body = mixed_body() + &paragraph(&numbered(2, 3), &run("é"));
    let mut outcomes = [0, 0];
    for seed in 0..testing::cases(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut damage = |xml: &str| {
            let mut tags: Vec<String> = xml.split_inclusive('>').map(str::to_owned).collect();
            for _ in 0..rng.usize(..4) {
                let (from, to) = (rng.usize(..tags.len()), rng.usize(..tags.len()));
                match rng.u8(..8) {
                    0 => tags.swap(from, to),
                    1..4 => {
                        tags[to] =
                            tags[to].replace(['0', '1', '2'], testing::pick(rng, &["0", "9", "4294967295", "-1"]))
                    }
                    _ if tags[from].ends_with("/>") => tags.insert(to, tags[from].clone()),
                    _ => {}
                }
            }
            tags.concat()
        };
        let [body, styles, numbering] = [&body, STYLES, NUMBERING].map(&mut damage);
        let mut file = docx(&[("document", &body), ("styles", &styles), ("numbering", &numbering)]);
        if seed % 5 == 0 {
            let at = rng.usize(..file.len());
            file[at] = rng.u8(..);
        }
        let changes = if rng.bool() { Changes::Accepted } else { Changes::Rejected };
        outcomes[usize::from(read(&file, changes).is_ok())] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}");
}
