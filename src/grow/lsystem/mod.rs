//! Bracketed, parametric and stochastic L-systems, as in Prusinkiewicz and Lindenmayer, "The Algorithmic Beauty of
//! Plants".

mod derive;
mod expression;
mod grammar;
mod scanner;
mod turtle;

pub(crate) use grammar::Grammar;

use crate::error::Result;
use crate::math::Rng;
use crate::tree::{Species, Tree};

pub(super) fn grow(species: &Species, rng: Rng) -> Result<Tree> {
    let mut grammar = Grammar::parse(&species.lsystem.rules)?;
    let axiom = grammar.parse_axiom(&species.lsystem.axiom)?;
    let word = derive::derive(&grammar, &axiom, species.lsystem.iterations, rng.branch(0))?;
    turtle::interpret(species, &grammar, &word, rng.branch(1))
}
