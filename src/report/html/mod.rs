//! One self-contained page for a run.

mod markup;
mod outline;

use std::time::Duration;

pub use self::markup::Markup;
use self::markup::formula;
use super::text::{failure_note, violation_title};
use super::{OpenGoal, Report, Status, Tally, counted, duration, shortened};
use crate::kernel::{Certificate, Checker, Op};
use crate::syntax::{Diagnostic, Lemma, show};

/// Once the lemmas' sections are this long, no more are added for proved ones; at twice this, for any.
pub const MAX_SECTIONS_BYTES: usize = 16 << 20;
const MAX_STATEMENT: usize = 20_000;

/// A lemma's statement.
pub fn statement(lemma: &Lemma) -> Markup {
    let mut part = Markup::default();
    if let Some(description) = &lemma.description {
        part.element("<p>", formula(description), "</p>");
    }
    if lemma.assumptions.op() != Op::True {
        part.element(
            "<h3>Assumptions</h3><pre>",
            formula(&show(lemma.assumptions, lemma.notation)),
            "</pre>",
        );
    }
    part.element(
        "<h3>Statement</h3><pre>",
        shortened(&show(lemma.statement, lemma.notation), MAX_STATEMENT),
        "</pre>",
    );
    part
}

/// The outline of a lemma's proof.
pub fn proof(lemma: &Lemma, certificate: &Certificate, checker: Checker) -> Markup {
    let mut part = Markup::default();
    part.element("<h3>Proof, in ", counted(certificate.steps.len(), "step"), "</h3>");
    outline::write(&mut part, certificate, checker, lemma.notation);
    part
}

pub fn plot(svg: &str) -> Markup {
    let mut part = Markup::default();
    part.picture(svg);
    part
}

/// What a section shows besides the verdict.
#[derive(Default)]
pub struct Exhibits {
    pub statement: Markup,
    /// The proof, or the plot of a violation.
    pub evidence: Markup,
}

#[derive(Default)]
pub struct Page {
    tally: Tally,
    rows: Markup,
    sections: Markup,
    has_dropped_sections: bool,
}

impl Page {
    /// Whether a lemma of this status would still get a section.
    pub fn has_room_for(&self, status: Status) -> bool {
        self.sections.bytes() < MAX_SECTIONS_BYTES * if status == Status::Proved { 1 } else { 2 }
    }

    pub fn add(&mut self, verdict: &Report, exhibits: &Exhibits) {
        self.tally.add(verdict.status());
        let (number, name) = (self.tally.total(), shortened(&verdict.name, 300));
        let has_section = self.has_room_for(verdict.status());
        let row = self.rows.element("<tr class=\"", verdict.status(), "\">");
        row.element("<td><span class=\"badge\">", verdict.status(), "</span></td>");
        if has_section {
            row.element("<td><a href=\"#lemma-", number, "\">").text(&name).tags("</a></td>");
        } else {
            row.element("<td>", &name, "</td>");
        }
        row.element("<td class=\"faint\">", &verdict.file, "</td>").element(
            "<td>",
            duration(verdict.time),
            "</td></tr>\n",
        );
        self.has_dropped_sections |= !has_section;
        if has_section {
            let section = self
                .sections
                .element("<details id=\"lemma-", number, "\" class=\"lemma ")
                .text(verdict.status());
            section.element("\"><summary><span class=\"badge\">", verdict.status(), "</span>").text(name);
            section.tags("</summary><div>").append(&exhibits.statement);
            findings(section, verdict);
            section.append(&exhibits.evidence);
            open_goals(section, &verdict.open);
            section.tags("</div></details>\n");
        }
    }

    /// `faults` are those of the files that could not be read.
    pub fn finish(self, faults: &[Diagnostic], time: Duration) -> String {
        let mut page = Markup::default();
        page.tags(include_str!("head.html"))
            .tags("<style>\n")
            .tags(include_str!("style.css"))
            .tags("</style>\n");
        page.tags("<h1>Verification report</h1>");
        let version = env!("CARGO_PKG_VERSION");
        page.note(format!(
            "{} in {}, by fregg {version}",
            counted(self.tally.total(), "lemma"),
            duration(time)
        ));
        faults.iter().for_each(|fault| _ = page.element("<pre>", fault.render(false), "</pre>"));
        page.tags("<div class=\"bar\">");
        for (status, count) in self.tally.counts() {
            page.element("<span class=\"", status, "\"").element(" style=\"flex:", count, "\"></span>");
        }
        page.tags("</div><div class=\"filters\">");
        for (status, count) in self.tally.counts() {
            page.element("<button class=\"", status, "\"").element(
                " aria-pressed=\"false\">",
                format!("{count} {status}"),
                "</button>",
            );
        }
        page.tags(
            "<input type=\"search\" placeholder=\"Filter by name\" aria-label=\"Filter by name\"></div>\n",
        );
        page.tags("<table><thead><tr><th>Verdict</th><th>Lemma</th><th>File</th><th>Time</th></tr></thead><tbody>\n");
        page.append(&self.rows).tags("</tbody></table>\n<h2>Lemmas</h2>\n").append(&self.sections);
        if self.has_dropped_sections {
            page.note(
                "Some lemmas are only in the table, to keep this page small. Choose them with --lemma.",
            );
        }
        page.tags("<script>\n").tags(include_str!("script.js")).tags("</script>\n</html>\n");
        page.into_text()
    }
}

fn findings(section: &mut Markup, verdict: &Report) {
    if let Some(message) = verdict.message.as_ref().filter(|_| verdict.status() != Status::Error) {
        section.element("<h3>Reason</h3><p>", formula(message), "</p>");
    }
    let mut list = |title: &str, open: &'static str, lines: Vec<String>| {
        if !lines.is_empty() {
            section.element("<h3>", title, "</h3>").element(
                open,
                shortened(&lines.join("\n"), MAX_STATEMENT),
                "</pre>",
            );
        }
    };
    list(
        "Messages",
        "<pre>",
        verdict.diagnostics.iter().map(|diagnostic| diagnostic.render(false)).collect(),
    );
    list("With", "<pre>", verdict.given.iter().map(|it| format!("{} = {}", it.name, it.value)).collect());
    list("Notes", "<pre>", verdict.notes.clone());
    list("Steps", "<pre>", verdict.steps.clone());
    list("Rests on", "<pre>", verdict.trusted.iter().map(ToString::to_string).collect());
    list("Invariants found", "<pre>", verdict.invariants.iter().map(ToString::to_string).collect());
    if let Some(violation) = &verdict.violation {
        list(violation_title(verdict.status()), "<pre class=\"counterexample\">", violation.steps.clone());
    }
}

fn open_goals(section: &mut Markup, goals: &[OpenGoal]) {
    for goal in goals {
        section.element("<h3>Open goal: ", &goal.label, "</h3>").element("<p>", goal.diagnosis, "</p>");
        if let Some((place, written)) = &goal.source {
            section.element("<p class=\"faint\">", place, "").element(": <code>", written, "</code></p>");
        }
        let hypotheses: String =
            goal.hypotheses.iter().map(|hypothesis| format!("  {hypothesis}\n")).collect();
        section.element("<pre class=\"goal\">", shortened(&hypotheses, MAX_STATEMENT), "⊢ ");
        section.text(formula(&goal.conclusion)).tags("</pre>");
        if let Some(state) = &goal.fails_at {
            section.note(formula(&failure_note(state)));
        }
    }
}
