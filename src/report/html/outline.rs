//! A certificate as a folding outline. The checker supplies the goal of each step.

use super::markup::{Markup, formula};
use crate::kernel::{Certificate, Chain, Checker, Goal, Step, Term};
use crate::report::{chain, counted, shortened};
use crate::syntax::{Notation, show};

/// An outline stops once it is this long.
const MAX_BYTES: usize = 200_000;
const MAX_REWRITES: usize = 60;
const MAX_HYPOTHESES: usize = 30;
/// Deeper cases are not indented further, since browsers limit nesting.
const MAX_NESTING: usize = 30;
/// The characters of a formula in a heading.
const HEADLINE: usize = 100;

struct Outline<'a> {
    page: &'a mut Markup,
    checker: Checker<'a>,
    steps: std::slice::Iter<'a, Step>,
    notation: Notation,
    last_byte: usize,
}

pub fn write<'a>(
    page: &'a mut Markup,
    certificate: &'a Certificate,
    checker: Checker<'a>,
    notation: Notation,
) {
    let last_byte = page.tags("<div class=\"outline\">").bytes() + MAX_BYTES;
    let mut outline = Outline { page, checker, steps: certificate.steps.iter(), notation, last_byte };
    outline.prove(Goal::new(certificate.claim), 0);
    if outline.steps.len() > 0 {
        outline.page.note(format!("Left out here: {}.", counted(outline.steps.len(), "more step")));
    }
    outline.page.tags("</div>");
}

impl Outline<'_> {
    /// Writes the steps that prove `goal`, or gives nothing if it had to stop.
    fn prove(&mut self, goal: Goal, depth: usize) -> Option<()> {
        let mut open = vec![goal];
        while let Some(goal) = open.pop() {
            let step = self.steps.as_slice().first().filter(|_| self.page.bytes() < self.last_byte)?;
            let mut subgoals = self.checker.step(&goal, step).ok()?;
            self.steps.next();
            self.step(&goal, step);
            // After side conditions, the proof goes on at the same level.
            let goes_on = matches!(step, Step::Cut(_) | Step::Rewrite(_) | Step::RewriteHypothesis(_));
            if subgoals.len() == 1 || goes_on {
                open.extend(subgoals.pop());
            }
            if depth == MAX_NESTING {
                open.extend(subgoals.into_iter().rev());
                continue;
            }
            subgoals.into_iter().try_for_each(|subgoal| self.case(&goal, subgoal, depth))?;
        }
        Some(())
    }

    fn case(&mut self, parent: &Goal, goal: Goal, depth: usize) -> Option<()> {
        let assumed =
            goal.hypotheses.last().filter(|&&last| goal.conclusion == parent.conclusion && !parent.has(last));
        let (word, subject) = assumed.map_or(("Show", goal.conclusion), |&assumed| ("Case", assumed));
        self.open_fold("<details class=\"case\"><summary>", word, Some(subject));
        let finished = self.prove(goal, depth + 1);
        self.page.tags("</div></details>");
        finished
    }

    fn open_fold(&mut self, tags: &'static str, title: &str, subject: Option<Term>) {
        let subject = subject.map(|subject| shortened(&show(subject, self.notation), HEADLINE));
        self.page.tags(tags).text(title).element(
            " <code>",
            subject.unwrap_or_default(),
            "</code></summary><div>",
        );
    }

    fn step(&mut self, goal: &Goal, step: &Step) {
        let (title, subject) = describe(goal, step);
        self.open_fold("<details><summary>", &title, subject);
        let line = |term: Term| formula(&show(term, self.notation));
        let (earlier, latest) =
            goal.hypotheses.split_at(goal.hypotheses.len().saturating_sub(MAX_HYPOTHESES));
        self.page.tags(if earlier.is_empty() { "<pre>" } else { "<pre>  …\n" });
        latest.iter().for_each(|&hypothesis| _ = self.page.element("  ", line(hypothesis), "\n"));
        self.page.element("⊢ ", line(goal.conclusion), "</pre>");
        if let Step::Rewrite(chain) | Step::RewriteHypothesis(chain) = step {
            self.chain(chain);
        }
        self.page.tags("</div></details>");
    }

    fn chain(&mut self, chain: &Chain) {
        let mut rewrites = chain::rewrites(chain);
        self.page.tags("<ol class=\"chain\">");
        for rewrite in rewrites.by_ref().take(MAX_REWRITES) {
            let [before, changed, after] = rewrite.marked(self.notation, 2 * HEADLINE);
            self.page.element("<li><span class=\"rule\">", rewrite.rule, "</span> <code>");
            self.page.text(before).element("<mark>", changed, "</mark>").text(after).tags("</code></li>");
        }
        self.page.tags("</ol>");
        if rewrites.next().is_some() {
            self.page.note(format!("Left out here: the rewrites after the first {MAX_REWRITES}."));
        }
    }
}

/// What a step does, and to what.
fn describe(goal: &Goal, step: &Step) -> (String, Option<Term>) {
    let (title, subject) = match step {
        Step::Apply { law, given } => return (format!("Apply {law}"), given.first().copied()),
        Step::Fact { fact, values } => return (format!("Use {fact}"), values.first().copied()),
        Step::Oracle(solver) => return (format!("Believe {solver}"), Some(goal.conclusion)),
        Step::Arithmetic { hypotheses, .. } => {
            ("Arithmetic rules out", Term::balanced(crate::kernel::Op::And, hypotheses))
        }
        Step::Close => ("Done: it is known", Some(goal.conclusion)),
        Step::Clash(formula) => ("Done: the hypotheses both assert and deny", Some(*formula)),
        Step::Intro => ("Assume the premise, and show", goal.conclusion.args().last().copied()),
        Step::Split => ("Split in two", None),
        Step::Contradict => ("Assume the opposite of", Some(goal.conclusion)),
        Step::Cut(formula) => ("Show, and then use,", Some(*formula)),
        Step::Cases(hypothesis) => ("Take the cases of", Some(*hypothesis)),
        Step::Keep(_) => ("Drop the hypotheses that are not needed", None),
        Step::Instantiate { value, .. } => ("Instantiate a hypothesis at", Some(*value)),
        Step::Obtain { witness, .. } => ("Name a witness", Some(*witness)),
        Step::Remember(_) => ("Name the present values", None),
        Step::Enter(_) => ("Move to the next state", None),
        Step::Rewrite(chain) => ("Rewrite the goal to", chain.ends().map(|ends| ends.1)),
        Step::RewriteHypothesis(chain) => ("Rewrite a hypothesis to", chain.ends().map(|ends| ends.1)),
    };
    (title.into(), subject)
}
