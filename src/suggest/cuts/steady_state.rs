//! What a linear system keeps about its equilibrium.

use super::{Cuts, Evolution, coupled_pairs, normalised, signs};
use crate::kernel::{Poly, Term};
use crate::suggest::equilibrium::offsets;
use crate::suggest::{Algebra, Suggested};

/// The side of the equilibrium that each variable is on, and the energy of each pair's distance from it.
pub fn sides(Evolution { system, .. }: &Evolution, algebra: &mut dyn Algebra) -> Suggested<Vec<Cuts>> {
    let offsets = offsets(&system.field, algebra.budget())?;
    let mut energies = Vec::new();
    for ((x, dx), (y, dy)) in coupled_pairs(system) {
        let offset = |variable: Term| offsets.iter().find(|offset| offset.0 == variable);
        let Some((of_x, of_y)) = offset(*x).zip(offset(*y)) else { continue };
        let mut squared = |(variable, offset): &(Term, Poly), weight: Poly| -> Suggested<Poly> {
            let distance = *variable
                + offset.coefficient(*variable, 0).to_term() / offset.coefficient(*variable, 1).to_term();
            Ok((*algebra.poly(weight.to_term() * distance * distance)?).clone())
        };
        energies.push(normalised(&(&squared(of_y, dx.derivative(*y))? - &squared(of_x, dy.derivative(*x))?)));
    }
    let atoms = system.atoms();
    energies.retain(|energy| energy.atoms().iter().all(|atom| atoms.contains(atom)));
    Ok(vec![
        Cuts::Guesses(offsets.iter().flat_map(|offset| signs(&offset.1)).collect()),
        Cuts::Shapes(energies),
    ])
}
