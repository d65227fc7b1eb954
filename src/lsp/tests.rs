//! The server in this process, where a test can add requests of its own. `tests/lsp` runs the real binary.

#[path = "../../tests/common/client.rs"]
mod client;

use std::io::{self, BufReader};
use std::sync::Arc;
use std::thread;

use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::TextDocumentIdentifier;

use self::client::{Client, URI, at, place, range};
use super::{Server, native, service};
use crate::disk::Disk;
use crate::testing::{self, Rng};

impl Server {
    async fn panic_in_feature(&self, document: TextDocumentIdentifier) -> Result<Option<()>> {
        self.answer(&document.uri, |_| panic!("on purpose")).await
    }

    async fn panic_in_handler(&self, _: Value) -> Result<()> {
        panic!("on purpose")
    }

    /// Answers with the server's text, after the last diagnostics of that text, which have its hints.
    async fn checked_text(&self, document: TextDocumentIdentifier) -> Result<String> {
        let revision = self.revision(&document.uri).unwrap();
        revision.findings.subscribe().wait_for(|findings| findings.is_over).await.unwrap();
        self.answer_on(revision, |context| Ok(context.snapshot.text.clone())).await
    }
}

fn start() -> Client {
    start_with_budget(2)
}

fn start_with_budget(budget: u64) -> Client {
    let (input, to_server) = io::pipe().unwrap();
    let (from_server, output) = io::pipe().unwrap();
    thread::spawn(|| {
        let service = service(Arc::new(Disk))
            .custom_method("test/panicInFeature", Server::panic_in_feature)
            .custom_method("test/panicInHandler", Server::panic_in_handler)
            .custom_method("test/checkedText", Server::checked_text);
        native::serve_over(service, BufReader::new(input), output)
    });
    let mut client = Client::over(to_server, from_server);
    let capabilities = client::ordinary_with(json!({}));
    client.initialize(json!({"capabilities": capabilities, "initializationOptions": {"budget": budget}}));
    client
}

#[track_caller]
fn final_diagnostics(client: &mut Client, text: &str) -> Value {
    assert_eq!(client.request("test/checkedText", json!({"uri": URI})), text);
    let last = client.unread.drain(..).next_back().unwrap();
    assert_eq!(last["params"]["version"], client.version);
    last["params"]["diagnostics"].clone()
}

fn edit(client: &mut Client, rng: &mut Rng, text: &mut String) {
    let (span, inserted) = testing::edit(rng, text);
    // No position lies between a CR and its LF.
    let whole = |at: usize| at - usize::from(text[..at].ends_with('\r') && text[at..].starts_with('\n'));
    let start = whole(span.start);
    let end = whole(span.end);
    let replaced = range(place(text, start), place(text, end));
    text.replace_range(start..end, &inserted);
    if rng.u8(..8) == 0 { client.edit(Value::Null, text) } else { client.edit(replaced, &inserted) }
}

/// Most random edits break the text. This one changes its meaning.
fn edit_a_number(client: &mut Client, rng: &mut Rng, text: &mut String) {
    let digits: Vec<usize> = text.match_indices(|c: char| c.is_ascii_digit()).map(|found| found.0).collect();
    if let Some(at) = rng.choice(digits.into_iter().filter(|&at| text[..at].ends_with(' ')).collect::<Vec<_>>()) {
        let digit = rng.digit(6).to_string();
        client.edit(range(place(text, at), place(text, at + 1)), &digit);
        text.replace_range(at..at + 1, &digit);
    }
}

fn some_contract(rng: &mut Rng) -> String {
    const MORE: &str =
        "const k = 0\n/// Doc\nscenario s {\n  0 wait\n  expect ok\n}\nallow resource.q3 with resource \"é\"\n";
    const OVERLAPPING: &str = "party A; action a, b, c\nrule r: after A.b, A must a within 3\n\
                               rule s: after A.b, A must a within 4\nrule t: after A.c, A must not a for 2\n";
    match rng.u8(..4) {
        0 => testing::sample(testing::pick(rng, &testing::SAMPLES)),
        1 => testing::sample("resource") + MORE,
        2 => OVERLAPPING.into(),
        _ => testing::contract(rng),
    }
}

#[test]
fn a_panic_fails_one_request() {
    let mut client = start();
    client.open("party A");
    for method in ["test/panicInFeature", "test/panicInHandler"] {
        assert_eq!(client.try_request(method, json!({"uri": URI})).unwrap_err()["code"], -32603);
        assert!(client.request("textDocument/hover", at((0, 6))).is_object());
    }
}

#[test]
fn after_any_edits_the_diagnostics_are_those_of_a_fresh_open() {
    // On a small budget, kept proofs let the edited one settle more than the fresh one.
    let mut edited = start_with_budget(1000);
    let mut fresh = start_with_budget(1000);
    let mut conflicts = 0;
    let mut hints = 0;
    for seed in 0..testing::cases(40) {
        let mut rng = Rng::with_seed(seed);
        let mut text = some_contract(&mut rng);
        edited.open(&text);
        for round in 0..8 {
            // Bursts cancel checks at every stage.
            for _ in 0..rng.usize(1..4) {
                if round < 5 {
                    edit_a_number(&mut edited, &mut rng, &mut text)
                } else {
                    edit(&mut edited, &mut rng, &mut text)
                }
            }
            edited.edit(range((0, 0), (0, 0)), "");
            fresh.open(&text);
            let [expected, found] =
                [&mut fresh, &mut edited].map(|client| final_diagnostics(client, &text).as_array().unwrap().clone());
            assert_eq!(found, expected, "seed {seed}:\n{text}");
            conflicts += expected.iter().filter(|found| found["code"] == "conflict").count();
            hints += expected.iter().filter(|found| found["code"] == "redundant").count();
        }
    }
    assert!(conflicts > 40 && hints > 10, "{conflicts} conflicts, {hints} hints");
}

#[test]
fn every_feature_answers_anywhere_in_broken_text() {
    let mut client = start();
    let mut ranges = 0;
    for seed in 0..testing::cases(40) {
        let mut rng = Rng::with_seed(seed);
        let mut text = some_contract(&mut rng);
        client.open(&text);
        for _ in 0..5 {
            edit(&mut client, &mut rng, &mut text);
            final_diagnostics(&mut client, &text);
            let mut somewhere = || place(&text, text.floor_char_boundary(rng.usize(..=text.len())));
            for method in client::REQUESTS {
                let mut params = at(somewhere());
                params["range"] = range(somewhere(), somewhere());
                match client.try_request(method, params) {
                    Ok(result) => ranges += count_sound_ranges(&result, &text),
                    Err(error) => {
                        assert!(method.ends_with("ename") && error["code"] == -32803, "{method}: {error}\n{text}")
                    }
                }
            }
        }
    }
    assert!(ranges > 1000);
}

/// Each range must run forwards and lie in the text.
fn count_sound_ranges(value: &Value, text: &str) -> usize {
    let read = |position: &Value| Some((position["line"].as_u64()? as usize, position["character"].as_u64()? as usize));
    if let (Some(start), Some(end)) = (read(&value["start"]), read(&value["end"])) {
        let lines = text.replace("\r\n", "\n");
        let fits = |(line, column)| {
            lines.split(['\r', '\n']).nth(line).is_some_and(|it: &str| column <= it.encode_utf16().count())
        };
        assert!(start <= end && fits(start) && fits(end), "{value}\n{text}");
        return 1;
    }
    let parts = value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(|it| it.values()));
    parts.map(|part| count_sound_ranges(part, text)).sum()
}
