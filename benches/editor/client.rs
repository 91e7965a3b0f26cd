//! An editor with one document.

use std::io::{BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::json;

use crate::support::Result;

/// The server ends when this is dropped, with its input.
pub struct Client {
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    uri: String,
    version: u64,
}

impl Client {
    pub fn start(mut command: Command, path: &Path) -> Result<Self> {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut input, output) = server.stdin.take().zip(server.stdout.take()).ok_or("no pipes")?;
        let initialize = Request::new(1.into(), "initialize".into(), json!({"capabilities": {}}));
        Message::from(initialize).write(&mut input)?;
        let (output, uri) = (BufReader::with_capacity(1 << 20, output), format!("file://{}", path.display()));
        Ok(Self { server, input, output, uri, version: 0 })
    }

    pub fn process(&self) -> u32 {
        self.server.id()
    }

    /// The time from sending a text to the last byte of the message in which all its lemmas are proved.
    pub fn prove(&mut self, text: &str, lemmas: usize) -> Result<Duration> {
        self.version += 1;
        let (uri, version) = (&self.uri, self.version);
        let (method, params) = match version {
            1 => ("didOpen", json!({"textDocument": {"uri": uri, "version": version, "text": text}})),
            _ => (
                "didChange",
                json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": text}]}),
            ),
        };
        let mut bytes = Vec::new();
        Message::from(Notification::new(format!("textDocument/{method}"), params)).write(&mut bytes)?;
        let start = Instant::now();
        self.input.write_all(&bytes)?;
        loop {
            let (body, time) = (self.receive()?, start.elapsed());
            let params = &serde_json::from_slice::<serde_json::Value>(&body)?["params"];
            let Some(marks) = params["diagnostics"].as_array().filter(|_| params["version"] == version)
            else {
                continue;
            };
            match ["pending", "proved"].map(|code| marks.iter().filter(|mark| mark["code"] == code).count()) {
                [0, proved] if proved == lemmas => return Ok(time),
                [0, proved] => {
                    return Err(format!("version {version} has {proved} of {lemmas} lemmas proved").into());
                }
                _ => {}
            }
        }
    }

    fn receive(&mut self) -> Result<Vec<u8>> {
        let header =
            std::io::BufRead::lines(&mut self.output).take(2).collect::<std::io::Result<Vec<_>>>()?;
        let length = header.first().and_then(|line| line.strip_prefix("Content-Length: "));
        let mut body = vec![0; length.ok_or("the server has ended")?.parse()?];
        self.output.read_exact(&mut body)?;
        Ok(body)
    }
}
