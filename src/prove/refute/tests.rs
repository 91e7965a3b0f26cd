use std::path::Path;
use std::time::Duration;

use super::*;
use crate::syntax::{Content, load};

#[test]
fn survey() {
    let Ok(paths) = std::env::var("SURVEY") else { return };
    let ms: u64 = std::env::var("MS").unwrap().parse().unwrap();
    let only = std::env::var("ONLY").unwrap_or_default();
    for path in paths.split(' ') {
        for entry in load::model(Path::new(path), &[]).unwrap().entries {
            let Content::Lemma(lemma) = entry.content else {
                println!("SKIP {}", entry.name);
                continue;
            };
            if !only.split('|').any(|o| entry.name.contains(o)) {
                continue;
            }
            let budget = Budget::for_time(Duration::from_secs(100)).share(ms * MILLISECOND);
            let clock = std::time::Instant::now();
            let mut asked = vec![];
            let found = search(
                lemma.claim(),
                &[],
                &mut |t, _| {
                    asked.push(t);
                    false
                },
                &budget,
            );
            let (tag, lines) = match &found {
                Finding::Confirmed(c) => ("REFUTED", c.lines(lemma.notation)),
                Finding::Likely(c) => ("LIKELY", c.lines(lemma.notation)),
                Finding::Nothing => (
                    "NOTHING",
                    asked.first().map(|&t| crate::syntax::show(t, lemma.notation)).into_iter().collect(),
                ),
            };
            if let (Ok(dir), Finding::Confirmed(c)) = (std::env::var("PLOT"), &found) {
                if let Some(svg) = c.plot(&lemma) {
                    std::fs::write(format!("{dir}/cex.svg"), svg).unwrap();
                }
            }
            if let Ok(dir) = std::env::var("SIM") {
                let s = crate::simulate::Settings {
                    from: std::env::var("FROM").ok(),
                    time: std::env::var("T").map_or(10.0, |t| t.parse().unwrap()),
                    seed: 0,
                };
                match crate::simulate::run(&lemma, &s) {
                    Ok(t) => {
                        let svg = t.svg();
                        println!(
                            "SIM {} {} {}ms {}kB\n{t}",
                            entry.name,
                            t.trouble().unwrap_or_default(),
                            clock.elapsed().as_millis(),
                            svg.len() / 1000
                        );
                        std::fs::write(
                            format!("{dir}/{}.svg", entry.name.replace(|c: char| !c.is_alphanumeric(), "_")),
                            svg,
                        )
                        .unwrap();
                    }
                    Err(e) => println!("SIM {} ERR {e}", entry.name),
                }
                continue;
            }
            println!(
                "{tag} {} [{}/{}ms] {}",
                entry.name,
                budget.spent() / MILLISECOND,
                clock.elapsed().as_millis(),
                lines.join(" ; ")
            );
        }
    }
}
