//! A language client that speaks raw JSON, so that it shares no assumptions with the server.
// Each test and benchmark uses only some of this.
#![allow(dead_code)]

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

/// Only there so that a hang fails the test.
const GIVE_UP: Duration = Duration::from_secs(120);

pub const URI: &str = "file:///contract.tca";

pub struct Client {
    input: Option<Box<dyn Write>>,
    output: Receiver<Value>,
    /// What has arrived and no one has waited for yet, in order.
    pub unread: VecDeque<Value>,
    pub process: Option<Child>,
    last_id: u64,
    pub version: i64,
}

pub fn frame(body: impl AsRef<[u8]>) -> Vec<u8> {
    [format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).as_bytes(), body.as_ref()].concat()
}

pub fn notification(method: &str, params: Value) -> Vec<u8> {
    frame(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string())
}

pub fn change(version: i64, changes: Value) -> Vec<u8> {
    let params = json!({"textDocument": {"uri": URI, "version": version}, "contentChanges": changes});
    notification("textDocument/didChange", params)
}

/// The URI of an absolute path.
pub fn file_uri(path: &std::path::Path) -> String {
    let mut uri = String::from("file:///");
    for byte in path.to_str().unwrap().replace('\\', "/").trim_start_matches('/').bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}

pub fn position(line: usize, character: usize) -> Value {
    json!({"line": line, "character": character})
}

pub fn range(start: (usize, usize), end: (usize, usize)) -> Value {
    json!({"start": position(start.0, start.1), "end": position(end.0, end.1)})
}

/// The line and the UTF-16 column of a byte.
pub fn place(text: &str, offset: usize) -> (usize, usize) {
    let before = text[..offset].replace("\r\n", "\n");
    (before.matches(['\r', '\n']).count(), before.rsplit(['\r', '\n']).next().unwrap().encode_utf16().count())
}

/// Parameters that suit every request about a place in the document.
pub fn at((line, character): (usize, usize)) -> Value {
    json!({
        "textDocument": {"uri": URI},
        "position": position(line, character),
        "positions": [position(line, character)],
        "range": range((line, character), (line, character)),
        "context": {"diagnostics": [], "includeDeclaration": true, "triggerKind": 1},
        "options": {"tabSize": 2, "insertSpaces": true},
        "newName": "renamed",
        "query": "",
    })
}

/// The capabilities that every current editor has, and `extra`.
pub fn ordinary_with(extra: Value) -> Value {
    fn merge(base: &mut Value, extra: Value) {
        match extra {
            Value::Object(fields) => fields.into_iter().for_each(|(name, field)| merge(&mut base[name], field)),
            _ => *base = extra,
        }
    }
    let kinds = json!({"valueSet": (1..=25).collect::<Vec<_>>()});
    let mut capabilities = json!({
        "workspace": {"symbol": {"symbolKind": kinds}},
        "textDocument": {
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}, "isPreferredSupport": true},
            "completion": {"completionItemKind": kinds},
            "documentSymbol": {"symbolKind": kinds},
            "publishDiagnostics": {"relatedInformation": true, "tagSupport": {"valueSet": [1, 2]}},
            "rename": {"prepareSupport": true},
        },
    });
    merge(&mut capabilities, extra);
    capabilities
}

pub const REQUESTS: [&str; 17] = [
    "textDocument/hover",
    "textDocument/completion",
    "textDocument/definition",
    "textDocument/references",
    "textDocument/documentHighlight",
    "textDocument/prepareRename",
    "textDocument/rename",
    "textDocument/documentSymbol",
    "textDocument/foldingRange",
    "textDocument/selectionRange",
    "textDocument/semanticTokens/full",
    "textDocument/semanticTokens/range",
    "textDocument/inlayHint",
    "textDocument/codeLens",
    "textDocument/formatting",
    "textDocument/codeAction",
    "workspace/symbol",
];

impl Client {
    pub fn over(input: impl Write + 'static, output: impl Read + Send + 'static) -> Client {
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let (mut output, mut header) = (BufReader::new(output), String::new());
            while output.read_line(&mut header).unwrap() > 0 {
                if let Some(length) = header.strip_suffix("\r\n\r\n") {
                    let mut body = vec![0; length.strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
                    if output.read_exact(&mut body).is_err()
                        || sender.send(serde_json::from_slice(&body).unwrap()).is_err()
                    {
                        break;
                    }
                    header.clear();
                }
            }
        });
        let (input, unread) = (Some(Box::new(input) as Box<dyn Write>), VecDeque::new());
        Client { input, output: receiver, unread, process: None, last_id: 0, version: 0 }
    }

    pub fn spawn(program: &str) -> Client {
        let mut command = Command::new(program);
        let mut process =
            command.args(["lsp", "--stdio"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client = Client::over(process.stdin.take().unwrap(), process.stdout.take().unwrap());
        client.process = Some(process);
        client
    }

    /// Gives the server's capabilities.
    pub fn initialize(&mut self, params: Value) -> Value {
        let result = self.request("initialize", params);
        self.notify("initialized", json!({}));
        result["capabilities"].clone()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn end_input(&mut self) {
        self.input = None;
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&notification(method, params));
    }

    /// Gives the request's id.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        self.write(&frame(
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}).to_string(),
        ));
        json!(self.last_id)
    }

    #[track_caller]
    pub fn response(&mut self, id: &Value) -> Value {
        self.wait_for(|message| message.get("id") == Some(id) && message.get("method").is_none())
    }

    #[track_caller]
    pub fn try_request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.ask(method, params);
        let mut response = self.response(&id);
        response.get_mut("result").map(Value::take).ok_or_else(|| response["error"].take())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap()
    }

    /// Waits for a request from the server, answers it and gives its parameters.
    #[track_caller]
    pub fn answer(&mut self, method: &str, result: Value) -> Value {
        let request = self.wait_for(|message| message["method"] == method);
        self.write(&frame(json!({"jsonrpc": "2.0", "id": request["id"], "result": result}).to_string()));
        request["params"].clone()
    }

    #[track_caller]
    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(known) = self.unread.iter().position(&wanted) {
            return self.unread.remove(known).unwrap();
        }
        loop {
            match self.output.recv_timeout(GIVE_UP) {
                Ok(message) if wanted(&message) => return message,
                Ok(message) => self.unread.push_back(message),
                Err(error) => panic!("{error}; unread: {:#?}", self.unread),
            }
        }
    }

    /// The parameters of the next such notification.
    #[track_caller]
    pub fn notice(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        self.wait_for(|message| message["method"] == method && wanted(&message["params"]))["params"].take()
    }

    pub fn open_as(&mut self, uri: &str, text: &str) {
        self.version += 1;
        let document = json!({"uri": uri, "languageId": "tca", "version": self.version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn open(&mut self, text: &str) {
        self.open_as(URI, text);
    }

    pub fn close(&mut self) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    }

    /// A range of `null` replaces the whole text.
    pub fn edit(&mut self, range: Value, text: &str) {
        self.version += 1;
        self.write(&change(self.version, json!([{"range": range, "text": text}])));
    }

    /// The next diagnostics of the latest version.
    #[track_caller]
    pub fn diagnostics(&mut self) -> Vec<Value> {
        let version = self.version;
        let published = self.notice("textDocument/publishDiagnostics", |params| params["version"] == version);
        published["diagnostics"].as_array().unwrap().clone()
    }

    /// Waits for diagnostics of the latest version with just these codes. A busy machine may send a part first.
    #[track_caller]
    pub fn expect_codes(&mut self, codes: &[&str]) -> Vec<Value> {
        loop {
            let diagnostics = self.diagnostics();
            if diagnostics.iter().map(|diagnostic| &diagnostic["code"]).eq(codes) {
                return diagnostics;
            }
            eprintln!("still waiting for {codes:?} after {}", json!(diagnostics));
        }
    }

    /// Reads to the end of the server's output, and gives its exit status.
    #[track_caller]
    pub fn wait_for_exit(&mut self) -> Option<i32> {
        loop {
            match self.output.recv_timeout(GIVE_UP) {
                Ok(message) => self.unread.push_back(message),
                Err(RecvTimeoutError::Timeout) => panic!("the server does not end"),
                Err(RecvTimeoutError::Disconnected) => return self.process.as_mut().unwrap().wait().unwrap().code(),
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if let Some(process) = &mut self.process {
            _ = process.kill();
            _ = process.wait();
        }
    }
}
