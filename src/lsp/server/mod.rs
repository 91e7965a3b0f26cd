//! The process that the editor talks to. It makes no term, and no [`Symbol`](crate::kernel::Symbol).

mod crew;
mod documents;
mod wire;

use std::io;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{
    CodeActionProviderCapability, CompletionOptions, HoverProviderCapability, MessageType, OneOf, Range,
    ServerCapabilities, ShowMessageParams, TextDocumentSyncKind,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::crew::Crew;
use self::documents::Documents;
use super::messages::{News, Order, Question, Topic};
use super::settings::Settings;
use super::uri;

/// The pace at which the disk and the worker are looked at.
const TICK: Duration = Duration::from_millis(100);

enum Event {
    /// A message, the reply to a malformed one, or the end of the input.
    Editor(Option<Result<Message, Value>>),
    /// From the worker of this number, or its end.
    Worker(u64, Option<News>),
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Uninitialised,
    Running,
    ShutDown,
}

struct Server {
    stage: Stage,
    /// Those of the command line, and then those of `initialize`.
    defaults: Settings,
    root: PathBuf,
    nests_symbols: bool,
    crew: Crew,
    documents: Documents,
    /// Each with whether a worker has died before answering it.
    unanswered: IndexMap<RequestId, (Question, bool)>,
}

/// Serves one editor on standard input and output. Gives whether it asked for a shutdown before the end.
pub fn serve(defaults: Settings) -> io::Result<bool> {
    let (sender, events) = mpsc::channel();
    let mut server = Server {
        stage: Stage::Uninitialised,
        crew: Crew::new(defaults.clone(), sender.clone()),
        defaults,
        root: PathBuf::new(),
        nests_symbols: false,
        documents: Documents::default(),
        unanswered: IndexMap::new(),
    };
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        std::iter::from_fn(|| wire::read(&mut input)).for_each(|it| _ = sender.send(Event::Editor(Some(it))));
        _ = sender.send(Event::Editor(None));
    })?;
    let mut last_tick = Instant::now();
    loop {
        let patience = if server.documents.is_empty() { Duration::MAX } else { TICK };
        match events.recv_timeout(patience) {
            Ok(Event::Editor(None)) | Err(RecvTimeoutError::Disconnected) => break,
            Ok(Event::Editor(Some(Ok(Message::Notification(it))))) if it.method == "exit" => break,
            Ok(Event::Editor(Some(Ok(Message::Notification(it))))) => server.notice(it)?,
            Ok(Event::Editor(Some(Ok(Message::Request(it))))) => server.request(it)?,
            Ok(Event::Editor(Some(Err(refusal)))) => wire::send_json(&refusal.to_string()),
            Ok(Event::Worker(number, news)) => server.hear(number, news)?,
            Ok(Event::Editor(Some(Ok(Message::Response(_))))) | Err(RecvTimeoutError::Timeout) => {}
        }
        if last_tick.elapsed() >= TICK {
            server.tick()?;
            last_tick = Instant::now();
        }
    }
    Ok(server.stage == Stage::ShutDown)
}

impl Server {
    fn request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        let topic = match (self.stage, method.as_str()) {
            (Stage::Uninitialised, "initialize") => return self.initialise(id, &params),
            (Stage::Uninitialised, _) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first")),
            (Stage::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server is shut down")),
            (_, "initialize") => Err((ErrorCode::InvalidRequest, "the server is already initialised")),
            (_, "shutdown") => {
                self.shut_down();
                wire::send(Response::new_ok(id, ()));
                return Ok(());
            }
            (_, "textDocument/hover") => Ok(Topic::Hover),
            (_, "textDocument/definition") => Ok(Topic::Definition),
            (_, "textDocument/documentSymbol") => Ok(Topic::Symbols { is_nested: self.nests_symbols }),
            (_, "textDocument/completion") => Ok(Topic::Completion),
            (_, "textDocument/codeAction") => Ok(Topic::Actions),
            _ => Err((ErrorCode::MethodNotFound, "fregg does not have this method")),
        };
        match topic.map(|topic| question(topic, &params)) {
            Err((code, message)) => refuse(id, code, message),
            Ok(Err(message)) => refuse(id, ErrorCode::InvalidParams, &message),
            Ok(Ok(question)) if !self.documents.has(&question.uri) => wire::send(Response::new_ok(id, ())),
            Ok(Ok(question)) => {
                self.crew.send(&Order::Ask(id.clone(), question.clone()));
                self.unanswered.insert(id, (question, false));
            }
        }
        Ok(())
    }

    fn initialise(&mut self, id: RequestId, params: &Value) -> io::Result<()> {
        let folder = |pointer| params.pointer(pointer).and_then(Value::as_str).and_then(uri::path);
        let root = folder("/workspaceFolders/0/uri").or_else(|| folder("/rootUri"));
        self.root = root.or_else(|| params["rootPath"].as_str().map(Into::into)).unwrap_or_default().into();
        let nests = "/capabilities/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport";
        self.nests_symbols = params.pointer(nests) == Some(&Value::Bool(true));
        let capabilities = ServerCapabilities {
            // A whole text is small, and cannot drift away from what the user sees.
            text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
            hover_provider: Some(HoverProviderCapability::Simple(true)),
            definition_provider: Some(OneOf::Left(true)),
            document_symbol_provider: Some(OneOf::Left(true)),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".into()]),
                ..CompletionOptions::default()
            }),
            code_action_provider: Some(CodeActionProviderCapability::Simple(true)),
            ..ServerCapabilities::default()
        };
        let about = json!({"name": "fregg", "version": env!("CARGO_PKG_VERSION")});
        wire::send(Response::new_ok(id, json!({"capabilities": capabilities, "serverInfo": about})));
        self.stage = Stage::Running;
        self.defaults = self.settings(&params["initializationOptions"]).unwrap_or(self.defaults.clone());
        self.crew.configure(self.defaults.clone());
        self.replace_worker()
    }

    fn settings(&self, given: &Value) -> Option<Settings> {
        self.defaults.overridden(given, &self.root).inspect_err(|error| complain(error)).ok()
    }

    fn shut_down(&mut self) {
        (self.stage, self.documents) = (Stage::ShutDown, Documents::default());
        self.crew.dismiss();
        self.unanswered.drain(..).for_each(|(id, _)| refuse(id, ErrorCode::RequestCanceled, "shutting down"));
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        if self.stage != Stage::Running {
            return Ok(());
        }
        if method == "workspace/didChangeConfiguration" {
            if self.settings(&params["settings"]).is_some_and(|settings| self.crew.configure(settings)) {
                self.documents.analyse_all(&mut self.crew);
                self.replace_worker()?;
            }
        } else if let Err(error) = self.follow(&method, &params) {
            complain(&format!("`{method}` is passed over: {error}"));
        }
        Ok(())
    }

    fn follow(&mut self, method: &str, params: &Value) -> Result<(), String> {
        let (documents, crew) = (&mut self.documents, &mut self.crew);
        let uri = || field::<String>(params, "/textDocument/uri");
        let version = field::<i32>(params, "/textDocument/version").ok();
        match method {
            "textDocument/didOpen" => {
                let language = field::<String>(params, "/textDocument/languageId").unwrap_or_default();
                let text: String = field(params, "/textDocument/text")?;
                documents.open(crew, uri()?, &language, version.unwrap_or(0), &text)?;
            }
            "textDocument/didChange" => {
                documents.change(crew, &uri()?, version, field(params, "/contentChanges")?)
            }
            "textDocument/didClose" => documents.close(crew, &uri()?),
            "$/cancelRequest" => {
                if let Some((id, _)) = self.unanswered.shift_remove_entry(&field::<RequestId>(params, "/id")?)
                {
                    refuse(id, ErrorCode::RequestCanceled, "cancelled");
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn hear(&mut self, number: u64, news: Option<News>) -> io::Result<()> {
        match news {
            None if self.crew.is_worker(number) => {
                self.crew.mourn()?;
                for (id, _) in self.unanswered.extract_if(.., |_, it| std::mem::replace(&mut it.1, true)) {
                    refuse(id, ErrorCode::InternalError, "fregg crashed twice before it could answer");
                }
                self.replace_worker()?;
            }
            None | Some(News::Spent) if !self.crew.is_worker(number) => self.crew.drop_if_spare(number),
            None => {}
            Some(_) if !self.crew.is_worker(number) => {}
            Some(news) => match self.crew.hear(news) {
                Some(News::Diagnostics { round, rest_on, list }) => {
                    self.documents.offer(&mut self.crew, round, rest_on, list.get());
                }
                Some(News::Answer(id, answer)) if self.unanswered.shift_remove(&id).is_some() => match answer
                {
                    Ok(result) => wire::send(Response::new_ok(id, result)),
                    Err(message) => refuse(id, ErrorCode::InternalError, &message),
                },
                Some(News::Spent) => self.replace_worker()?,
                _ => {}
            },
        }
        Ok(())
    }

    fn replace_worker(&mut self) -> io::Result<()> {
        self.crew.replace()?;
        self.documents.introduce(&mut self.crew);
        for (id, (question, _)) in &self.unanswered {
            self.crew.send(&Order::Ask(id.clone(), question.clone()));
        }
        Ok(())
    }

    fn tick(&mut self) -> io::Result<()> {
        self.documents.follow_changes(&mut self.crew);
        self.documents.withdraw_outdated();
        if self.crew.is_lost_in_reading(|round| self.documents.wants(round)) {
            self.replace_worker()?;
        }
        if !self.documents.is_empty() {
            self.crew.keep_spare();
        }
        Ok(())
    }
}

/// Parameters are taken one by one, since `lsp_types` refuses URIs that some editors send.
fn field<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T, String> {
    T::deserialize(params.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| format!("{pointer}: {error}"))
}

fn question(topic: Topic, params: &Value) -> Result<Question, String> {
    let range = match topic {
        Topic::Symbols { .. } => Range::default(),
        Topic::Actions => field(params, "/range")?,
        _ => field(params, "/position").map(|position| Range::new(position, position))?,
    };
    Ok(Question { topic, uri: field(params, "/textDocument/uri")?, range })
}

fn refuse(id: RequestId, code: ErrorCode, message: &str) {
    wire::send(Response::new_err(id, code as i32, message.into()));
}

fn complain(message: &str) {
    let params = ShowMessageParams { typ: MessageType::ERROR, message: format!("fregg: {message}") };
    wire::send(Notification::new("window/showMessage".into(), params));
}
