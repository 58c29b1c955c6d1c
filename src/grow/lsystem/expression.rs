//! Arithmetic and conditions in a grammar's parameters.

use super::scanner::Scanner;
use crate::error::{Result, suggestion};
use crate::math::Rng;

const MAX_NESTING: usize = 64;

type Unary = fn(f32) -> f32;
type Binary = fn(f32, f32) -> f32;

fn truth(holds: bool) -> f32 {
    f32::from(u8::from(holds))
}

/// Symbol, how tightly it binds, and meaning. Longer symbols stand before their prefixes.
const OPERATORS: &[(&str, u8, Binary)] = &[
    ("||", 1, |a, b| truth(a != 0.0 || b != 0.0)),
    ("|", 1, |a, b| truth(a != 0.0 || b != 0.0)),
    ("&&", 2, |a, b| truth(a != 0.0 && b != 0.0)),
    ("&", 2, |a, b| truth(a != 0.0 && b != 0.0)),
    ("<=", 3, |a, b| truth(a <= b)),
    ("≤", 3, |a, b| truth(a <= b)),
    (">=", 3, |a, b| truth(a >= b)),
    ("≥", 3, |a, b| truth(a >= b)),
    ("==", 3, |a, b| truth(a == b)),
    ("=", 3, |a, b| truth(a == b)),
    ("!=", 3, |a, b| truth(a != b)),
    ("<", 3, |a, b| truth(a < b)),
    (">", 3, |a, b| truth(a > b)),
    ("+", 4, |a, b| a + b),
    ("-", 4, |a, b| a - b),
    ("*", 5, |a, b| a * b),
    ("/", 5, |a, b| a / b),
    ("%", 5, |a, b| a % b),
    ("^", POWER, libm::powf),
];
const POWER: u8 = 6;

/// Angles are in degrees, as everywhere in a grammar.
const UNARY: &[(&str, Unary)] = &[
    ("sin", |x| libm::sinf(x.to_radians())),
    ("cos", |x| libm::cosf(x.to_radians())),
    ("tan", |x| libm::tanf(x.to_radians())),
    ("sqrt", f32::sqrt),
    ("abs", f32::abs),
    ("floor", f32::floor),
    ("exp", libm::expf),
    ("log", libm::logf),
];
const BINARY: &[(&str, Binary)] = &[("min", f32::min), ("max", f32::max)];

#[derive(Clone, Copy)]
enum Step {
    Number(f32),
    Parameter(usize),
    Unary(Unary),
    Binary(Binary),
    /// Uniform from 0 to the operand.
    Random,
}

/// The names that an expression may use.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub parameters: &'a [String],
    pub constants: &'a [(String, f32)],
}

/// In postfix order.
#[derive(Clone, Default)]
pub(super) struct Expression(Vec<Step>);

impl Expression {
    pub fn parse(scanner: &mut Scanner, names: Names) -> Result<Self> {
        let mut expression = Self::default();
        expression.operation(scanner, names, 1, 0)?;
        Ok(expression)
    }

    fn operation(&mut self, scanner: &mut Scanner, names: Names, loosest: u8, nesting: usize) -> Result<()> {
        self.operand(scanner, names, nesting)?;
        while !scanner.sees_arrow()
            && let Some(&(symbol, binding, apply)) = OPERATORS.iter().find(|operator| scanner.sees(operator.0))
            && binding >= loosest
        {
            scanner.eat(symbol);
            self.operation(scanner, names, (binding + 1).min(POWER), nesting + 1)?;
            self.0.push(Step::Binary(apply));
        }
        Ok(())
    }

    fn operand(&mut self, scanner: &mut Scanner, names: Names, nesting: usize) -> Result<()> {
        if nesting > MAX_NESTING {
            return Err(scanner.error(&format!("the expression is nested more than {MAX_NESTING} deep")));
        }
        let signs: [(&str, Unary); 3] = [("-", |x| -x), ("+", |x| x), ("!", |x| truth(x == 0.0))];
        if let Some((_, apply)) = signs.into_iter().find(|(sign, _)| scanner.eat(sign)) {
            self.operation(scanner, names, POWER, nesting + 1)?;
            self.0.push(Step::Unary(apply));
        } else if scanner.eat("(") {
            self.operation(scanner, names, 1, nesting + 1)?;
            scanner.expect(")")?;
        } else if let Some(number) = scanner.number() {
            self.0.push(Step::Number(number));
        } else {
            let step = self.named(scanner, names, nesting)?;
            self.0.push(step);
        }
        Ok(())
    }

    fn named(&mut self, scanner: &mut Scanner, names: Names, nesting: usize) -> Result<Step> {
        let mut start = scanner.clone();
        let name = scanner.name().ok_or_else(|| scanner.expected("a number or a name"))?;
        if let Some(index) = names.parameters.iter().position(|parameter| *parameter == name) {
            return Ok(Step::Parameter(index));
        }
        if let Some((_, value)) = names.constants.iter().rfind(|constant| constant.0 == name) {
            return Ok(Step::Number(*value));
        }
        let function = UNARY.iter().find(|function| function.0 == name).map(|function| Step::Unary(function.1));
        let function = function.or(BINARY.iter().find(|function| function.0 == name).map(|f| Step::Binary(f.1)));
        let Some(step) = function.or((name == "ran").then_some(Step::Random)) else {
            let known = names.parameters.iter().chain(names.constants.iter().map(|constant| &constant.0));
            let hint = suggestion(&name, known.map(String::as_str));
            return Err(start.error(&format!("`{name}` is neither a parameter of the rule nor a #define{hint}")));
        };
        scanner.expect("(")?;
        self.operation(scanner, names, 1, nesting + 1)?;
        if matches!(step, Step::Binary(_)) {
            scanner.expect(",")?;
            self.operation(scanner, names, 1, nesting + 1)?;
        }
        scanner.expect(")")?;
        Ok(step)
    }

    /// The work of one evaluation.
    pub fn cost(&self) -> usize {
        self.0.len()
    }

    /// `stack` is scratch space.
    pub fn evaluate(&self, parameters: &[f32], rng: &mut Rng, stack: &mut Vec<f32>) -> f32 {
        stack.clear();
        for step in &self.0 {
            let mut pop = || stack.pop().unwrap_or_default();
            let value = match *step {
                Step::Number(number) => number,
                Step::Parameter(index) => parameters[index],
                Step::Unary(apply) => apply(pop()),
                Step::Random => pop() * rng.unit(),
                Step::Binary(apply) => {
                    let right = pop();
                    apply(pop(), right)
                }
            };
            stack.push(value);
        }
        stack.pop().unwrap_or_default()
    }
}
