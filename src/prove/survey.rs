//! Lists the conditions that a lemma comes down to, proved or not.

use super::Engine;
use crate::conditions::respell;
use crate::kernel::{Goal, Term};
use crate::prove::diagnosis::describe;
use crate::prove::guidance::Guidance;
use crate::prove::journal::Surveyed;
use crate::prove::outcome::{Condition, Options};
use crate::prove::passes::pass;
use crate::prove::proof::Tactic;
use crate::prove::prover::Prover;
use crate::prove::strategy::{Depth, GRACE, SURVEY_PASSES, Spelling};
use crate::prove::structure::prove;
use crate::syntax::Lemma;

impl Engine {
    /// The verification conditions of a lemma: the goals that its proof comes down to, or if it has
    /// none, those of the plainest way through it.
    pub fn conditions(&self, lemma: &Lemma, options: &Options) -> Result<Vec<Condition>, String> {
        let mut prover = self.prover(lemma, options, options.budget());
        let written = (lemma.claim(), prover.guidance.clone());
        let spelled = respell(lemma.claim(), &prover.guidance.hints, prover.budget());
        let place = |&(now, written)| Some((now, prover.guidance.place_of(written)?));
        let places = spelled.programs.iter().filter_map(place).collect();
        let respelled = (spelled.claim, Guidance { hints: spelled.hints, places, ..prover.guidance.clone() });
        let whole = prover.budget().remaining();
        let spell = |prover: &mut Prover, spelling| {
            let claim;
            (claim, prover.guidance) =
                if spelling == Spelling::Normal { &respelled } else { &written }.clone();
            claim
        };
        let succeeded = SURVEY_PASSES.into_iter().find(|&(spelling, depth, parts)| {
            let claim = spell(&mut prover, spelling);
            matches!(prover.within(whole / parts, |prover| pass(prover, claim, depth)), Ok(true))
        });
        let (spelling, depth, _) = succeeded.unwrap_or(SURVEY_PASSES[0]);
        let claim = spell(&mut prover, spelling);
        if depth > Depth::Direct {
            prover.guidance.adopt(&prover.journal.found, &lemma.place);
        }
        prover.set_budget(prover.budget().renewed(prover.budget().time_left() + GRACE));
        let surveyed =
            survey(&mut prover, claim, depth).map_err(|failure| describe(&failure, lemma.notation))?;
        Ok(surveyed.into_iter().map(|surveyed| surveyed.condition).collect())
    }
}

/// Lists the conditions of a claim, going on past those that stay open.
pub fn survey(prover: &mut Prover, claim: Term, depth: Depth) -> Tactic<Vec<Surveyed>> {
    (prover.depth, prover.journal.surveying, prover.journal.lenient) = (depth, true, true);
    prover.undo(Default::default());
    prover.journal.origin.clear();
    let result = prove(prover, &Goal::new(claim));
    (prover.journal.surveying, prover.journal.lenient) = (false, false);
    result.map(|()| std::mem::take(&mut prover.journal.surveyed))
}
