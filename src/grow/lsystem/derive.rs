//! Rewrites a word, every module at once, as many times as asked.

use super::grammar::{Grammar, Module, Rule};
use crate::error::{Error, Result, bail};
use crate::math::Rng;

/// Modules and parameters together.
const MAX_WORD: usize = 8_000_000;
const MAX_STEPS: usize = 200_000_000;

#[derive(Default)]
pub(super) struct Word {
    /// Each module's symbol, and how many of `values` are its parameters.
    modules: Vec<(u32, u32)>,
    values: Vec<f32>,
}

impl Word {
    pub fn modules(&self) -> impl Iterator<Item = (usize, &[f32])> {
        let mut rest = self.values.as_slice();
        self.modules.iter().map(move |&(symbol, count)| {
            let (values, later) = rest.split_at(count as usize);
            rest = later;
            (symbol as usize, values)
        })
    }
}

struct Derivation {
    rng: Rng,
    stack: Vec<f32>,
    steps: usize,
}

impl Derivation {
    fn append(&mut self, word: &mut Word, modules: &[Module], parameters: &[f32]) -> Result<()> {
        for module in modules {
            word.modules.push((module.symbol as u32, module.arguments.len() as u32));
            for argument in &module.arguments {
                let value = argument.evaluate(parameters, &mut self.rng, &mut self.stack);
                if !value.is_finite() {
                    bail!("a parameter comes out as {value}; look for a division by 0 or a value that runs away");
                }
                word.values.push(value);
                self.steps += argument.cost();
            }
        }
        Ok(())
    }

    fn choose<'a>(&mut self, rules: &'a [Rule], parameters: &[f32]) -> Option<&'a Rule> {
        let (mut chosen, mut total) = (None, 0.0);
        for rule in rules {
            self.steps += 1 + rule.condition.as_ref().map_or(0, |condition| condition.cost());
            let fits = rule.parameters == parameters.len()
                && rule
                    .condition
                    .as_ref()
                    .is_none_or(|it| it.evaluate(parameters, &mut self.rng, &mut self.stack) != 0.0);
            match rule.probability {
                None if fits && chosen.is_none() => return Some(rule),
                // Each rule replaces the choice so far by its share of the probability seen so far.
                Some(share) if fits => {
                    total += share;
                    chosen = if self.rng.unit() * total < share { Some(rule) } else { chosen };
                }
                _ => {}
            }
        }
        chosen
    }
}

pub(super) fn derive(grammar: &Grammar, axiom: &[Module], iterations: u32, rng: Rng) -> Result<Word> {
    let mut derivation = Derivation { rng, stack: Vec::new(), steps: 0 };
    let mut word = Word::default();
    derivation.append(&mut word, axiom, &[])?;
    for iteration in 1..=iterations {
        let mut next = Word::default();
        for (symbol, parameters) in word.modules() {
            if let Some(rule) = derivation.choose(&grammar.rules[symbol], parameters) {
                let named = |error| Error::invalid(format!("in line {} of the rules, {error}", rule.line));
                derivation.append(&mut next, &rule.successor, parameters).map_err(named)?;
            } else {
                next.modules.push((symbol as u32, parameters.len() as u32));
                next.values.extend(parameters);
            }
            derivation.steps += 1;
            if next.modules.len() + next.values.len() > MAX_WORD || derivation.steps > MAX_STEPS {
                bail!(
                    "the grammar runs away in iteration {iteration} of {iterations} (a word may have {MAX_WORD} \
                     symbols and parameters); lower lsystem.iterations"
                );
            }
        }
        word = next;
    }
    Ok(word)
}
