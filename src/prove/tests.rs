#[test]
#[ignore]
fn harness() {
    use super::*;
    use crate::syntax::*;
    std::thread::Builder::new()
        .stack_size(256 << 20)
        .spawn(|| {
            let engine = Engine::new(rules::built_in_set());
            let filter = std::env::var("L").unwrap_or_default();
            let timeout =
                std::time::Duration::from_secs_f64(std::env::var("T").map_or(1.0, |t| t.parse().unwrap()));
            let options = Options { timeout, use_hints: std::env::var("NH").is_err(), ..Options::default() };
            for file in std::env::var("F").unwrap().split(' ') {
                let (mut proved, mut all) = (0, 0);
                for entry in load::model(file.as_ref(), &[])
                    .unwrap()
                    .entries
                    .iter()
                    .filter(|e| e.name.contains(&filter))
                {
                    let Content::Lemma(lemma) = &entry.content else {
                        println!("SKIP {}", entry.name);
                        continue;
                    };
                    let start = std::time::Instant::now();
                    let outcome = engine.prove(lemma, &options);
                    let ms = start.elapsed().as_secs_f64() * 1e3;
                    all += 1;
                    match outcome.verdict {
                        Verdict::Accepted { .. } => {
                            proved += 1;
                            if ms > 30.0 || std::env::var("V").is_ok() {
                                println!("proved {ms:.1} {}", entry.name)
                            }
                        }
                        Verdict::Refuted(_) => println!("refuted {ms:.1} {}", entry.name),
                        Verdict::Unknown(u) => {
                            println!("UNKNOWN {ms:.1} {}: {}", entry.name, u.reason);
                            for open in u.open.iter().take(2).filter(|_| std::env::var("Q").is_err()) {
                                let g = &open.condition.goal;
                                let h: Vec<_> =
                                    g.hypotheses.iter().map(|h| show(*h, Notation::Hyb)).collect();
                                println!(
                                    "    {}: {:.500} |- {:.300}",
                                    open.condition.label(),
                                    h.join(", "),
                                    show(g.conclusion, Notation::Hyb)
                                );
                            }
                        }
                    }
                }
                println!("== {file}: {proved}/{all}");
            }
        })
        .unwrap()
        .join()
        .unwrap();
}
