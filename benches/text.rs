//! Drafting from Word, and editing a contract in Markdown. `docs/text.md` has the method.

#[path = "../tests/common/client.rs"]
mod client;
mod common;

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use client::{Client, range};
use common::{AGREEMENTS, agreement, command, option, percentile};
use fastrand::Rng;
use serde_json::json;
use zip::write::SimpleFileOptions;

const ROUNDS: usize = 21;
/// Each has some 70 words, so a page has 500.
const PARAGRAPHS_ON_A_PAGE: usize = 7;
const WORDS: &str = "the Supplier Customer shall may not any of to in under this Agreement such notice written party \
    Services Fees provide reasonable other obligations including without limitation applicable law information rights \
    termination breach or and with by that is be for all its as which prior consent material respect performance";

/// Four sentences. One paragraph in five has a time limit, and one in three a reference.
fn sentences(rng: &mut Rng) -> [String; 4] {
    let words: Vec<&str> = WORDS.split(' ').collect();
    std::array::from_fn(|index| {
        let sentence: Vec<&str> = (0..16).map(|_| words[rng.usize(..words.len())]).collect();
        let ending = match index {
            1 if rng.u8(..5) == 0 => " within thirty (30) days",
            2 if rng.u8(..3) == 0 => " under Section 1.1",
            _ => "",
        };
        format!("The {}{ending}. ", sentence.join(" "))
    })
}

/// The tutorial's Word file with a longer body, in runs and with properties as Word writes them.
fn write_document(path: &Path, pages: usize) {
    let rng = &mut Rng::with_seed(0);
    let mut body = String::new();
    for index in 0..pages * PARAGRAPHS_ON_A_PAGE {
        let (style, texts) =
            if index % 10 == 0 { ("Heading1", vec!["General".into()]) } else { ("Clause", sentences(rng).to_vec()) };
        let ids = format!(r#"w14:paraId="{:08X}" w:rsidR="00A1B2C3" w:rsidRDefault="00A1B2C3""#, rng.u32(..));
        body += &format!(r#"<w:p {ids}><w:pPr><w:pStyle w:val="{style}"/><w:jc w:val="both"/></w:pPr>"#);
        for text in texts {
            let properties = r#"<w:rPr><w:rFonts w:ascii="Arial" w:hAnsi="Arial"/><w:sz w:val="20"/></w:rPr>"#;
            body += &format!(r#"<w:r w:rsidRPr="00D4E5F6">{properties}<w:t xml:space="preserve">{text}</w:t></w:r>"#);
        }
        body += "</w:p>";
    }
    let model = File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/supply.docx")).unwrap();
    let mut model = zip::ZipArchive::new(model).unwrap();
    let mut zip = zip::ZipWriter::new(File::create(path).unwrap());
    for index in 0..model.len() {
        let part = model.by_index(index).unwrap();
        if !part.name_raw().ends_with(b"/document.xml") {
            zip.raw_copy_file(part).unwrap();
        }
    }
    zip.start_file("word/document.xml", SimpleFileOptions::default()).unwrap();
    write!(zip, "<w:document><w:body>{body}</w:body></w:document>").unwrap();
    zip.finish().unwrap();
}

/// The least that any reader of the file has to do.
fn unzip_and_tokenise(path: &str) {
    let mut archive = zip::ZipArchive::new(File::open(path).unwrap()).unwrap();
    let mut events = 0;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).unwrap();
        if part.name_raw().ends_with(b".xml") {
            let mut text = String::with_capacity(part.size() as usize);
            part.read_to_string(&mut text).unwrap();
            let mut reader = quick_xml::Reader::from_str(&text);
            while reader.read_event().unwrap() != quick_xml::events::Event::Eof {
                events += 1;
            }
        }
    }
    println!("{events}");
}

fn milliseconds(command: &mut Command) -> f64 {
    let started = Instant::now();
    assert!(command.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap().success(), "{command:?}");
    started.elapsed().as_secs_f64() * 1000.0
}

/// The medians of several measurements, which take turns.
fn medians<const N: usize>(mut round: impl FnMut(usize) -> [f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..ROUNDS).map(&mut round).collect();
    std::array::from_fn(|index| percentile(rounds.iter().map(|round| round[index]).collect(), 50))
}

fn print_drafting(program: &str, title: &str, file: &Path) -> f64 {
    let this = std::env::current_exe().unwrap();
    let mut commands =
        [command(this.to_str().unwrap(), &["--tokenise"], &[file]), command(program, &["draft"], &[file])];
    let [least, draft] = medians(|_| commands.each_mut().map(milliseconds));
    println!("| {title} | {least:.1} ms | {draft:.1} ms | {:.2} |", draft / least);
    draft
}

/// An open contract, in which a line can be typed on.
struct Editor {
    client: Client,
    uri: &'static str,
    lines: Vec<String>,
}

impl Editor {
    fn open(program: &str, uri: &'static str, text: &str) -> Editor {
        let mut client = Client::spawn(program);
        client.initialize(json!({"capabilities": {"experimental": {"tcaStatus": true}}}));
        client.open_as(uri, text);
        let mut editor = Editor { client, uri, lines: text.lines().map(str::to_owned).collect() };
        editor.wait();
        editor
    }

    fn wait(&mut self) {
        let version = self.client.version;
        let is_final = |status: &serde_json::Value| status["state"] == "errors" || status["verdict"].is_object();
        let status = self.client.notice("tca/status", |status| status["version"] == version && is_final(status));
        assert_ne!(status["state"], "errors");
        self.client.unread.clear();
    }

    /// The time from inserting `text` after the first `mark` of the `nth` line that has one, until the verdict.
    fn insert(&mut self, mark: &str, nth: usize, text: &str) -> f64 {
        let is_live = |line: &&String| !line.trim_start().starts_with("//");
        let places = self.lines.iter().enumerate().filter(|(_, line)| is_live(line));
        let places: Vec<_> = places
            .filter_map(|(index, line)| Some((index, line[..line.find(mark)?].encode_utf16().count() + mark.len())))
            .collect();
        let place = places[nth % places.len()];
        // The search for hints, which follows the verdict, should not run into the next measurement.
        std::thread::sleep(std::time::Duration::from_millis(200));
        let started = Instant::now();
        self.client.version += 1;
        let document = json!({"uri": self.uri, "version": self.client.version});
        let changes = json!([{"range": range(place, place), "text": text}]);
        self.client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
        self.wait();
        started.elapsed().as_secs_f64() * 1000.0
    }
}

/// The same rules, each in a block of its own under three numbered paragraphs.
fn in_markdown(rules: &str) -> String {
    let rng = &mut Rng::with_seed(0);
    let mut text = String::from("```tca\n");
    for (index, line) in rules.lines().enumerate() {
        if line.trim_start().starts_with("rule ") {
            text += "```\n\n";
            for item in 1..=3 {
                let words = sentences(rng)
                    .concat()
                    .replace(" within thirty (30) days", "")
                    .replace("Section 1.1", "Schedule 1");
                text += &format!("{index}.{item} Text: {words}\n\n");
            }
            text += "```tca\n";
        }
        text += &format!("{line}\n");
    }
    text + "```\n"
}

fn print_editing(program: &str, name: &str) {
    let rules = agreement(name);
    let mut plain = Editor::open(program, "file:///bench/a.tca", &rules);
    let mut markdown = Editor::open(program, "file:///bench/a.tca.md", &in_markdown(&rules));
    let [in_rules, in_block, in_text] = medians(|nth| {
        [plain.insert(" must ", nth, " "), markdown.insert(" must ", nth, " "), markdown.insert("Text: ", nth, "so ")]
    });
    println!("| {name} | {in_rules:.1} ms | {:.2} | {:.2} |", in_block / in_rules, in_text / in_rules);
}

fn main() {
    if let Some(path) = option("--tokenise") {
        return unzip_and_tokenise(&path);
    }
    let program = option("--tca").unwrap_or(env!("CARGO_BIN_EXE_tca").into());
    let folder = tempfile::tempdir().unwrap();
    println!("\n| document | unzipping and tokenising | `tca draft` | ratio |");
    let [short, long] = [200, 2000].map(|pages| {
        let path = folder.path().join(format!("{pages}.docx"));
        write_document(&path, pages);
        print_drafting(&program, &format!("{pages} pages"), &path)
    });
    for entry in option("--documents").into_iter().flat_map(|folder| fs::read_dir(folder).unwrap()) {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "docx") {
            print_drafting(&program, &path.file_name().unwrap().to_string_lossy(), &path);
        }
    }
    println!("\nTen times the text takes {:.1} times as long.", long / short);
    println!("\n| contract | an edit in the `.tca` | in a block of the `.tca.md`, as a ratio | in its text |");
    AGREEMENTS.into_iter().for_each(|name| print_editing(&program, name));
}
