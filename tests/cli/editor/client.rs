//! An editor, as far as `fregg lsp` can tell.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// Only so that a hang fails the test.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub struct Editor {
    pub server: Child,
    pub folder: Sandbox,
    messages: Receiver<Value>,
    /// By URI: the version and text of each open document, and what was last published of it.
    documents: HashMap<String, (u64, String)>,
    published: HashMap<String, Value>,
}

impl Editor {
    /// Before `initialize`.
    pub fn spawn(files: &[(&str, &str)]) -> Self {
        let folder = Sandbox::with(files);
        let mut command = folder.command(&["lsp", "--jobs", "1", "--timeout", "100"]);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || -> Option<()> {
            loop {
                let header: Vec<String> = output.by_ref().lines().take(2).map_while(Result::ok).collect();
                let mut body = vec![0; header.first()?.strip_prefix("Content-Length: ")?.parse().ok()?];
                output.read_exact(&mut body).ok()?;
                sender.send(serde_json::from_slice(&body).ok()?).ok()?;
            }
        });
        Self { server, folder, messages, documents: HashMap::new(), published: HashMap::new() }
    }

    pub fn with(files: &[(&str, &str)], settings: Value) -> Self {
        let mut editor = Self::spawn(files);
        let params =
            json!({"capabilities": {}, "rootUri": editor.uri(""), "initializationOptions": settings});
        assert_eq!(editor.request("initialize", params)["result"]["serverInfo"]["name"], "fregg");
        editor
    }

    pub fn new() -> Self {
        Self::with(&[], Value::Null)
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        let folder = self.folder.path("").canonicalize().unwrap();
        if name.contains(':') { name.into() } else { format!("file://{}/{name}", folder.display()) }
    }

    pub fn write(&mut self, bytes: &str) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn send(&mut self, body: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// The next message that passes the test.
    pub fn hear(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.messages.recv_timeout(PATIENCE);
            let message = message.unwrap_or_else(|error| panic!("{error}, after {:#?}", self.published));
            if let Some(uri) = message["params"]["uri"].as_str() {
                self.published.insert(uri.into(), message["params"].clone());
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(&json!({"jsonrpc": "2.0", "id": "mine", "method": method, "params": params}).to_string());
        self.hear(|message| message["id"] == "mine")
    }

    /// Opens a document or changes it, and does not wait.
    pub fn put(&mut self, name: &str, text: &str) {
        let uri = self.uri(name);
        let version = self.documents.get(&uri).map_or(1, |(version, _)| version + 1);
        self.documents.insert(uri.clone(), (version, text.into()));
        if version == 1 {
            let document = json!({"uri": uri, "version": version, "languageId": "hyb", "text": text});
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        } else {
            let params =
                json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": text}]});
            self.notify("textDocument/didChange", params);
        }
    }

    pub fn close(&mut self, name: &str) {
        let uri = self.uri(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": uri}}));
        self.hear(|message| message["params"]["uri"] == uri && message["params"]["diagnostics"] == json!([]));
        self.documents.remove(&uri);
        self.published.remove(&uri);
    }

    /// The diagnostics of a document's latest text, once they pass the test.
    pub fn diagnostics(&mut self, name: &str, are_wanted: impl Fn(&[Mark]) -> bool) -> Vec<Mark> {
        let uri = self.uri(name);
        loop {
            let (version, text) = &self.documents[&uri];
            if let Some(params) = self.published.get(&uri).filter(|params| params["version"] == *version) {
                let marks = params["diagnostics"].as_array().unwrap().iter().map(|it| Mark::of(it, text));
                let marks: Vec<Mark> = marks.collect();
                if are_wanted(&marks) {
                    return marks;
                }
            }
            self.hear(|_| true);
        }
    }

    /// Gives a document this text, and waits for all its verdicts.
    pub fn edit(&mut self, name: &str, text: &str) -> Vec<Mark> {
        self.put(name, text);
        self.diagnostics(name, |marks| marks.iter().all(|mark| !mark.label.starts_with("pending")))
    }

    pub fn expect(&mut self, name: &str, expected: &[&str]) -> Vec<Mark> {
        self.diagnostics(name, |marks| labels(marks) == expected)
    }

    /// Asks about the place where `text` first starts.
    pub fn ask(&mut self, method: &str, name: &str, text: &str) -> Value {
        let (uri, whole) = (self.uri(name), &self.documents[&self.uri(name)].1);
        let before = &whole[..whole.find(text).unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let at = json!({"line": before.matches('\n').count(), "character": character});
        let params = json!({"textDocument": {"uri": uri}, "position": at, "range": {"start": at, "end": at}});
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    pub fn hover(&mut self, name: &str, text: &str) -> String {
        self.ask("hover", name, text)["contents"]["value"].as_str().unwrap_or_default().into()
    }

    /// The text after the first code action at a place.
    pub fn acted_on(&mut self, name: &str, text: &str) -> String {
        let (actions, uri) = (self.ask("codeAction", name, text), self.uri(name));
        let (mut whole, mut edits) = (self.documents[&uri].1.clone(), Vec::new());
        for edit in actions[0]["edit"]["changes"][&uri].as_array().unwrap() {
            edits.push((bytes(&edit["range"], &whole), edit["newText"].as_str().unwrap()));
        }
        edits.sort_by_key(|(range, _)| range.start);
        edits.into_iter().rev().for_each(|(range, new)| whole.replace_range(range, new));
        whole
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}

#[derive(Debug, PartialEq)]
pub struct Mark {
    /// Its code, and the text that it underlines.
    pub label: String,
    pub severity: u64,
    pub message: String,
}

impl Mark {
    fn of(diagnostic: &Value, text: &str) -> Self {
        Self {
            label: format!(
                "{} {}",
                diagnostic["code"].as_str().unwrap(),
                &text[bytes(&diagnostic["range"], text)]
            ),
            severity: diagnostic["severity"].as_u64().unwrap(),
            message: diagnostic["message"].as_str().unwrap().into(),
        }
    }
}

pub fn labels(marks: &[Mark]) -> Vec<&str> {
    marks.iter().map(|mark| mark.label.as_str()).collect()
}

pub fn bytes(range: &Value, text: &str) -> std::ops::Range<usize> {
    let offset = |position: &Value| {
        let [line, character] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        let units: Vec<u16> = text[start..].encode_utf16().take(character).collect();
        start + String::from_utf16(&units).unwrap().len()
    };
    offset(&range["start"])..offset(&range["end"])
}
