//! `fregg prove --watch`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};

use serde_json::Value;

use super::client::PATIENCE;
use super::{SLOW, model};
use crate::sandbox::Sandbox;

/// The process, and the lines of both its streams.
struct Watch(Child, Receiver<String>);

impl Watch {
    fn start(folder: &Sandbox, line: &str) -> Self {
        let args: Vec<&str> = ["prove", "--watch", "--json"].into_iter().chain(line.split(' ')).collect();
        let ((output, input), (sender, lines)) = (std::io::pipe().unwrap(), mpsc::channel());
        let child = folder
            .command(&args)
            .stdin(Stdio::null())
            .stdout(input.try_clone().unwrap())
            .stderr(input)
            .spawn();
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
        });
        Self(child.unwrap(), lines)
    }

    /// The next verdict or error, or else `None` at the end of a round.
    fn next(&self) -> Option<String> {
        loop {
            let line = self.1.recv_timeout(PATIENCE).unwrap();
            match serde_json::from_str::<Value>(&line) {
                Ok(verdict) => {
                    return Some(format!("{} {}", verdict["status"].as_str()?, verdict["name"].as_str()?));
                }
                Err(_) if line.starts_with("error") => return Some("fault".into()),
                Err(_) if line.starts_with("watching") => return None,
                Err(_) => {}
            }
        }
    }

    /// The next round that has anything to say.
    fn round(&self) -> Vec<String> {
        let round = || std::iter::from_fn(|| self.next()).collect::<Vec<_>>();
        std::iter::repeat_with(round).find(|round| !round.is_empty()).unwrap()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// All at once, so that no round sees half of it.
fn save(folder: &Sandbox, name: &str, text: &str) {
    folder.write("draft", text);
    std::fs::rename(folder.path("draft"), folder.path(name)).unwrap();
}

#[test]
fn a_save_proves_again_what_it_affects() {
    let base = "dataspace base def k = 1 end";
    let text = "import \"../base.hyb\" dataspace d lemma a: base.k > 0 lemma b: f(2) > 0 lemma c: 3 > 0 end";
    let folder = Sandbox::with(&[("base.hyb", base), ("m/a.hyb", text), ("my.rules", "(define f (?a) ?a)")]);
    let watch = Watch::start(&folder, "m --rules my.rules --cert proofs");
    assert_eq!(watch.round(), ["proved d.a", "proved d.b", "proved d.c"]);
    save(&folder, "m/a.hyb", &text.replace("3 > 0", "3 > ("));
    assert_eq!(watch.round(), ["error d.c", "fault"]);
    save(&folder, "m/a.hyb", text);
    assert_eq!(watch.round(), ["proved d.c"]);
    folder.run("check m --rules my.rules --cert proofs").exits(0);
    save(&folder, "base.hyb", &base.replace('1', "0"));
    assert_eq!(watch.round(), ["refuted d.a"]);
    save(&folder, "my.rules", "(define f (?a) (- 0 ?a))");
    assert_eq!(watch.round(), ["refuted d.b"]);
    save(&folder, "m/new.hyb", "dataspace e lemma n: 1 = 1 end");
    assert_eq!(watch.round(), ["proved e.n"]);
}

#[test]
fn a_missing_file_is_awaited_and_a_save_stops_a_slow_round() {
    let folder = Sandbox::with(&[]);
    let watch = Watch::start(&folder, "a.hyb --timeout 1000");
    assert_eq!(watch.round(), ["fault"]);
    save(&folder, "a.hyb", &model(&format!("lemma l: x = x {SLOW}")));
    assert_eq!(watch.next().unwrap(), "proved d.l");
    save(&folder, "a.hyb", &model("lemma l: x = x lemma slow: y = y"));
    assert_eq!(watch.round(), ["proved d.slow"]);
}
