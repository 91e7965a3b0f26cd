//! A worker process, which is this same binary. Each side writes one JSON value a line.
//!
//! A worker ends when its input does, so it outlives no parent, however that ends.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The parent's end. To drop it kills the worker.
pub struct Process(Child);

impl Process {
    /// `hear` gets all that the worker tells, on another thread, and at last `None`.
    pub fn spawn<T: DeserializeOwned>(
        args: impl IntoIterator<Item = impl AsRef<OsStr>>,
        hear: impl FnMut(Option<T>) + Send + 'static,
    ) -> io::Result<Self> {
        let mut command = Command::new(this_binary()?);
        let mut process = Self(command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?);
        relay(process.0.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?, hear)?;
        Ok(process)
    }

    /// If the worker has gone, that is heard.
    pub fn send(&mut self, message: &impl Serialize) {
        self.0.stdin.iter_mut().for_each(|input| write_line(input, message));
    }

    /// Lets the worker end by itself, and waits until it has.
    pub fn dismiss(mut self) -> io::Result<ExitStatus> {
        self.0.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// On Linux it is still at hand after an upgrade has replaced its file.
fn this_binary() -> io::Result<PathBuf> {
    let path = std::env::current_exe()?;
    Ok(if cfg!(target_os = "linux") && !path.exists() { "/proc/self/exe".into() } else { path })
}

/// In a worker: `hear` gets all that the parent sends, and at last `None`, on which it must end the process.
pub fn listen<T: DeserializeOwned>(hear: impl FnMut(Option<T>) + Send + 'static) -> io::Result<()> {
    relay(io::stdin(), hear)
}

/// In a worker: writes to the parent.
pub fn tell(message: &impl Serialize) {
    write_line(&mut io::stdout().lock(), message);
}

fn write_line(output: &mut impl Write, message: &impl Serialize) {
    if let Ok(mut line) = serde_json::to_vec(message) {
        line.push(b'\n');
        _ = output.write_all(&line).and_then(|()| output.flush());
    }
}

fn relay<T: DeserializeOwned>(
    input: impl Read + Send + 'static,
    mut hear: impl FnMut(Option<T>) + Send + 'static,
) -> io::Result<()> {
    const BUFFER_BYTES: usize = 1 << 16;
    let read = move || {
        let lines = BufReader::with_capacity(BUFFER_BYTES, input).lines();
        lines
            .map_while(|line| serde_json::from_str(&line.ok()?).ok())
            .for_each(|message| hear(Some(message)));
        hear(None);
    };
    std::thread::Builder::new().spawn(read).map(drop)
}
