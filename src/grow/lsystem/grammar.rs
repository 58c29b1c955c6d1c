//! Parses productions as the book prints them: `p1: A(l,w) : l > 1 -> F(l)[+A(l/2,w)] : 0.5`.

use super::expression::{Expression, Names};
use super::scanner::Scanner;
use crate::error::{Error, Result};
use crate::math::Rng;

const TURTLE_SYMBOLS: &str = "+-&^\\/|[]{}.!'$%~\";,_";

/// A symbol, as an index into [`Grammar::symbols`], with the expressions of its parameters.
pub(crate) struct Module {
    pub(super) symbol: usize,
    pub(super) arguments: Vec<Expression>,
}

pub(super) struct Rule {
    pub line: usize,
    pub parameters: usize,
    pub condition: Option<Expression>,
    pub successor: Vec<Module>,
    /// Rules with a probability are drawn among; of those without, the first that fits is taken.
    pub probability: Option<f32>,
}

#[derive(Default)]
pub(crate) struct Grammar {
    pub(super) symbols: Vec<String>,
    /// For each symbol.
    pub(super) rules: Vec<Vec<Rule>>,
    constants: Vec<(String, f32)>,
    /// From a line `ω: …` among the rules.
    axiom: Option<Vec<Module>>,
}

impl Grammar {
    /// Errors carry the line and column within `text`.
    pub fn parse(text: &str) -> Result<Self> {
        let mut grammar = Self::default();
        let (mut productions, mut axiom) = (Vec::<(usize, usize, Scanner)>::new(), None);
        // Predecessors are read first, since a name of several letters is one symbol only if a rule rewrites it.
        for (index, mut scanner) in Scanner::lines(text).into_iter().enumerate() {
            if scanner.eat("#define") {
                grammar.define(&mut scanner)?;
            } else if scanner.eat("ω") {
                axiom = Some(scanner.expect(":").map(|()| scanner)?);
            } else if let Some((.., first)) = productions.last_mut().filter(|last| scanner.continues(&last.2)) {
                first.join(scanner);
            } else if scanner.peek().is_some() {
                skip_label(&mut scanner);
                let name = scanner.name().map_or_else(|| single_symbol(&mut scanner), Ok)?;
                productions.push((index + 1, grammar.symbol(name), scanner));
            }
        }
        for (line, symbol, mut scanner) in productions {
            let rule = grammar.rule(&mut scanner, line)?;
            grammar.rules[symbol].push(rule);
        }
        if let Some(mut scanner) = axiom {
            grammar.axiom = Some(grammar.word(&mut scanner, &[])?);
            end_of_line(&mut scanner)?;
        }
        Ok(grammar)
    }

    /// The rules' own axiom, or else `text`. Errors carry the line and column within that.
    pub fn parse_axiom(&mut self, text: &str) -> Result<Vec<Module>> {
        if let Some(own) = self.axiom.take() {
            return Ok(own);
        }
        let mut modules = Vec::new();
        for mut scanner in Scanner::lines(text) {
            modules.extend(self.word(&mut scanner, &[])?);
            end_of_line(&mut scanner)?;
        }
        Ok(modules)
    }

    fn symbol(&mut self, name: String) -> usize {
        self.symbols.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.symbols.push(name);
            self.rules.push(Vec::new());
            self.symbols.len() - 1
        })
    }

    fn constant(&self, scanner: &mut Scanner) -> Result<f32> {
        let expression = Expression::parse(scanner, Names { parameters: &[], constants: &self.constants })?;
        Ok(expression.evaluate(&[], &mut Rng::new(0), &mut Vec::new()))
    }

    fn define(&mut self, scanner: &mut Scanner) -> Result<()> {
        let name = scanner.name().ok_or_else(|| scanner.expected("a name"))?;
        let value = self.constant(scanner)?;
        scanner.eat("°");
        self.constants.push((name, value));
        end_of_line(scanner)
    }

    fn rule(&mut self, scanner: &mut Scanner, line: usize) -> Result<Rule> {
        let parameters = list(scanner, |scanner| scanner.name().ok_or_else(|| scanner.expected("a parameter name")))?;
        if scanner.sees("<") || scanner.sees(">") {
            return Err(scanner.error("context-sensitive rules (`<` and `>`) are not supported"));
        }
        let names = Names { parameters: &parameters, constants: &self.constants };
        let conditional = scanner.eat(":") && !scanner.eat("*");
        let condition = conditional.then(|| Expression::parse(scanner, names)).transpose()?;
        let on_arrow = scanner.weighted_arrow();
        if on_arrow.is_none() && !scanner.eat_arrow() {
            return Err(scanner.expected("`->`, as in `A(l) : l > 1 -> F(l) A(l/2) : 0.5`"));
        }
        let mut probability = if on_arrow.is_some() {
            on_arrow
        } else if scanner.eat("(") {
            let value = self.constant(scanner)?;
            scanner.expect(")")?;
            Some(value)
        } else {
            scanner.number()
        };
        let successor = self.word(scanner, &parameters)?;
        if scanner.eat(":") {
            probability = Some(self.constant(scanner)?);
        }
        if probability.is_some_and(|share| !(share.is_finite() && share >= 0.0)) {
            return Err(scanner.error("a probability must be 0 or more"));
        }
        end_of_line(scanner)?;
        Ok(Rule { line, parameters: parameters.len(), condition, successor, probability })
    }

    fn word(&mut self, scanner: &mut Scanner, parameters: &[String]) -> Result<Vec<Module>> {
        let (mut modules, mut open) = (Vec::new(), Vec::<Error>::new());
        while let Some(character) = scanner.peek().filter(|&character| character != ':') {
            match character {
                '[' => open.push(scanner.error("this `[` is never closed")),
                ']' if open.pop().is_none() => return Err(scanner.error("this `]` closes nothing")),
                _ => {}
            }
            let longest = self.symbols.iter().filter(|name| scanner.sees(name)).max_by_key(|name| name.len()).cloned();
            let name = match longest {
                Some(name) if scanner.eat(&name) => name,
                _ => single_symbol(scanner)?,
            };
            let names = Names { parameters, constants: &self.constants };
            let arguments = list(scanner, |scanner| Expression::parse(scanner, names))?;
            modules.push(Module { symbol: self.symbol(name), arguments });
        }
        open.pop().map_or(Ok(modules), Err)
    }
}

fn single_symbol(scanner: &mut Scanner) -> Result<String> {
    match scanner.peek() {
        Some(character) if character.is_alphanumeric() || TURTLE_SYMBOLS.contains(character) => {
            scanner.advance();
            Ok(character.into())
        }
        _ => Err(scanner.expected("a letter or a turtle symbol")),
    }
}

/// Passes the `p1:` that the book puts before a production.
fn skip_label(scanner: &mut Scanner) {
    let mut ahead = scanner.clone();
    let numbered =
        |name: String| name.strip_prefix('p').is_some_and(|n| n.trim_start_matches('_').parse::<u32>().is_ok());
    if ahead.name().is_some_and(numbered) && ahead.eat(":") {
        *scanner = ahead;
    }
}

/// Items between parentheses and commas, or none if no parenthesis follows.
fn list<T>(scanner: &mut Scanner, mut item: impl FnMut(&mut Scanner) -> Result<T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    if scanner.eat("(") {
        items.push(item(scanner)?);
        while scanner.eat(",") {
            items.push(item(scanner)?);
        }
        scanner.expect(")")?;
    }
    Ok(items)
}

fn end_of_line(scanner: &mut Scanner) -> Result<()> {
    if scanner.peek().is_some() { Err(scanner.expected("the end of the line")) } else { Ok(()) }
}
