//! Standard output and standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;

use super::Exit;
use crate::report::Style;
use crate::syntax::Diagnostic;

/// Stands for the two streams in a process whose parent prints for it.
pub struct Relay {
    pub is_styled: [bool; 2],
    pub print: fn(&str),
    pub note: fn(&str),
}

static RELAY: OnceLock<Relay> = OnceLock::new();

#[cfg(feature = "search")]
pub fn relay(relay: Relay) {
    _ = RELAY.set(relay);
}

/// For standard output and standard error.
pub fn styled_streams() -> [bool; 2] {
    RELAY.get().map_or_else(|| [is_styled(io::stdout()), is_styled(io::stderr())], |relay| relay.is_styled)
}

/// Whether a person is watching this stream, and has not asked for plain text.
fn is_styled(stream: impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// The style of standard output.
pub fn style() -> Style {
    if styled_streams()[0] { Style::Terminal } else { Style::Plain }
}

/// Writes to standard output at once. If the reader has gone, so does the process, quietly.
pub fn print(text: &str) {
    if let Some(relay) = RELAY.get() {
        return (relay.print)(text);
    }
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => abandon(Exit::Failure),
        Err(error) => {
            complain(&Diagnostic::unplaced(format!("cannot write the output: {error}")));
            abandon(Exit::Error)
        }
    }
}

/// Ends the process, once no file is being written.
pub(super) fn abandon(exit: Exit) -> ! {
    #[cfg(feature = "search")]
    let _writers = super::files::stop_writing();
    std::process::exit(exit as i32)
}

pub fn complain(diagnostic: &Diagnostic) {
    note(diagnostic.render(styled_streams()[1]).trim_end());
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    if let Some(relay) = RELAY.get() {
        return (relay.note)(line);
    }
    _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// A bar that appears once a run proves to be long.
pub struct Progress {
    #[cfg(feature = "search")]
    bar: Option<(indicatif::ProgressBar, std::time::Instant)>,
}

#[cfg(feature = "search")]
impl Progress {
    const DELAY: std::time::Duration = std::time::Duration::from_millis(500);

    pub fn new(total: usize) -> Self {
        let is_watched = is_styled(io::stdout()) && is_styled(io::stderr());
        let bar = is_watched.then(|| indicatif::ProgressBar::new(total as u64));
        Self { bar: bar.map(|bar| (bar, std::time::Instant::now())) }
    }

    /// Lets `show` print above the bar, if more are `done`, and moves the bar on.
    pub fn advance(&self, done: usize, show: impl FnOnce()) {
        let Some((bar, _)) = self.bar.as_ref().filter(|(_, start)| start.elapsed() > Self::DELAY) else {
            return show();
        };
        if let Ok(style) = indicatif::ProgressStyle::with_template("{bar:40.cyan/dim} {pos}/{len} {elapsed}")
        {
            bar.set_style(style);
        }
        if bar.position() == done as u64 {
            return bar.tick();
        }
        bar.set_position(done as u64);
        bar.suspend(show);
        if bar.length() == Some(done as u64) {
            bar.finish_and_clear();
        }
    }
}

#[cfg(not(feature = "search"))]
impl Progress {
    pub fn new(_total: usize) -> Self {
        Self {}
    }

    pub fn advance(&self, _done: usize, show: impl FnOnce()) {
        show();
    }
}
