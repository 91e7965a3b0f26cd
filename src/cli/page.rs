//! The page of `prove --report`. It is made after the verdicts, so that it can cost none of them.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::workload::Workload;
use super::{Context, batch};
use crate::kernel::{Budget, Checker, RuleSet};
use crate::prove::{Certified, Judgement};
use crate::report::html::{self, Exhibits, Page};
use crate::report::{Report, Status, plot};
use crate::syntax::Lemma;

/// The time that one lemma's outline or plot may take.
const EXHIBIT_TIME: Duration = Duration::from_secs(2);

/// A verdict, with the certificate or the run behind it.
pub type Finding = (Report, Option<Judgement>);

/// `findings` has one item for each job.
pub fn build(context: &Context, workload: &Workload, findings: Vec<Finding>, time: Duration) -> String {
    let (findings, wants_proofs) = (Arc::new(findings), Arc::new(AtomicBool::new(true)));
    let work = {
        let (session, jobs) = (context.session.clone(), workload.jobs.clone());
        let (findings, wants_proofs) = (findings.clone(), wants_proofs.clone());
        move |index: usize| {
            let (verdict, evidence) = &findings[index];
            let lemma = Report::lemma_of(&jobs[index].entry).ok();
            let lemma = lemma.filter(|_| verdict.status() != Status::Proved || wants_proofs.load(Relaxed));
            lemma.map(|lemma| exhibits(lemma, evidence.as_ref(), session.rules()))
        }
    };
    let mut page = Page::default();
    batch::run(&context.pool, findings.len(), EXHIBIT_TIME, work, |finished| {
        for (index, (exhibits, _)) in finished {
            page.add(&findings[index].0, &exhibits.ok().flatten().unwrap_or_default());
        }
        wants_proofs.store(page.has_room_for(Status::Proved), Relaxed);
    });
    page.finish(&workload.faults, time)
}

fn exhibits(lemma: &Lemma, evidence: Option<&Judgement>, rules: &RuleSet) -> Exhibits {
    let plot =
        |run: &crate::refute::Counterexample| run.trace(lemma).map(|trace| html::plot(&plot::svg(&trace)));
    let evidence = evidence.and_then(|evidence| match evidence {
        Judgement::Valid(Certified { certificate, .. }) => {
            Some(html::proof(lemma, certificate, Checker::new(rules, Budget::for_time(EXHIBIT_TIME))))
        }
        Judgement::Refuted(run) => plot(run),
        Judgement::Unknown(unknown) => unknown.likely_false.as_ref().and_then(plot),
    });
    Exhibits { statement: html::statement(lemma), evidence: evidence.unwrap_or_default() }
}
