//! From text to steps, by precedence climbing.

use ndfm_io::text::excerpt;

use super::functions::{BINARY, Binary, COMPARE, OR, POWER, UNARY, Unary, operator};
use super::{Expression, MAX_DEPTH, Step};
use crate::suggest;

pub(super) fn parse(
    text: &str,
    variables: &[&str],
    constants: &[(String, f64)],
) -> Result<Expression, String> {
    let mut parser = Parser { text, rest: text, variables, constants, steps: Vec::new() };
    let is_condition = parser.expression(OR, 0)?;
    parser.expect("", "an operator")?;
    Ok(Expression { steps: parser.steps, is_condition, heights: None })
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    variables: &'a [&'a str],
    constants: &'a [(String, f64)],
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    /// The next token; empty at the end.
    fn peek(&mut self) -> &'a str {
        self.rest = self.rest.trim_start();
        let rest = self.rest;
        let bytes = self.rest.as_bytes();
        let run = |from: usize| {
            from + bytes[from..]
                .iter()
                .take_while(|&&b| b.is_ascii_alphanumeric() || b == b'_' || b == b'.')
                .count()
        };
        let length = match bytes {
            [b'0'..=b'9' | b'.', ..]
                if rest[..run(0)].ends_with(['e', 'E']) && rest[run(0)..].starts_with(['+', '-']) =>
            {
                run(run(0) + 1)
            }
            [b'<' | b'>' | b'=' | b'!', b'=', ..]
            | [b'*', b'*', ..]
            | [b'&', b'&', ..]
            | [b'|', b'|', ..] => 2,
            _ => run(0).max(rest.chars().next().map_or(0, char::len_utf8)),
        };
        &rest[..length]
    }

    fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = &self.rest[token.len()..];
        token
    }

    fn unexpected(&mut self, wanted: &str) -> String {
        let token = self.peek();
        let found = if token.is_empty() { "the end".into() } else { excerpt(token) };
        let column = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        format!("expected {wanted} at character {column} of {}, but found {found}", excerpt(self.text))
    }

    fn expect(&mut self, token: &str, wanted: &str) -> Result<(), String> {
        if self.peek() != token {
            return Err(self.unexpected(wanted));
        }
        self.next();
        Ok(())
    }

    /// Parses operators that bind at least as tightly as `least`, and says if they make a condition.
    fn expression(&mut self, least: u8, depth: usize) -> Result<bool, String> {
        if depth > MAX_DEPTH {
            return Err(format!("the expression is nested more than {MAX_DEPTH} deep; simplify it"));
        }
        let mut is_condition = self.operand(depth + 1)?;
        let mut chained = 0;
        while let Some((binding, function)) = operator(self.peek()).filter(|&(binding, _)| binding >= least) {
            self.next();
            self.expression(if binding == POWER { POWER } else { binding + 1 }, depth + 1)?;
            is_condition = binding <= COMPARE;
            if binding == COMPARE && operator(self.peek()).is_some_and(|(next, _)| next == COMPARE) {
                self.steps.push(Step::CompareAndKeep(function));
                chained += 1;
            } else {
                self.steps.push(Step::Binary(function));
                self.steps
                    .extend(std::iter::repeat_n(Step::Binary(Binary::And), std::mem::take(&mut chained)));
            }
        }
        Ok(is_condition)
    }

    fn operand(&mut self, depth: usize) -> Result<bool, String> {
        let token = self.peek();
        let prefix = match token {
            "-" => Some((POWER, Some(Unary::Negate))),
            "+" => Some((POWER, None)),
            "not" | "!" => Some((COMPARE, Some(Unary::Not))),
            _ => None,
        };
        if let Some((binding, function)) = prefix {
            self.next();
            self.expression(binding, depth)?;
            self.steps.extend(function.map(Step::Unary));
            return Ok(binding == COMPARE);
        }
        if token == "(" {
            self.next();
            let is_condition = self.expression(OR, depth)?;
            return self.expect(")", "`)`").map(|()| is_condition);
        }
        let step = if token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            self.next();
            if self.peek() == "(" { self.call(token, depth)? } else { self.name(token)? }
        } else {
            let number = token.parse().map_err(|_| self.unexpected("a number, a name or `(`"))?;
            self.next();
            Step::Number(number)
        };
        self.steps.push(step);
        Ok(false)
    }

    fn name(&self, name: &str) -> Result<Step, String> {
        if let Some(index) = self.variables.iter().position(|variable| *variable == name) {
            return Ok(Step::Variable(index));
        }
        let mut known = self.variables.to_vec();
        known.retain(|variable| !variable.is_empty());
        let own = self.constants.iter().map(|(name, value)| (name.as_str(), *value));
        for (constant, value) in own.chain([("pi", std::f64::consts::PI), ("e", std::f64::consts::E)]) {
            if constant == name {
                return Ok(Step::Number(value));
            }
            known.push(constant);
        }
        Err(format!("{} has no meaning here; {}", excerpt(name), suggest(name, &known)))
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<Step, String> {
        let functions = UNARY.iter().map(|&(name, f)| (name, 1, Step::Unary(f)));
        let functions = functions
            .chain(BINARY.iter().map(|&(name, f)| (name, 2, Step::Binary(f))))
            .chain([("if", 3, Step::Choose)]);
        let Some((_, count, step)) = functions.clone().find(|&(known, _, _)| known == name) else {
            let known: Vec<&str> = functions.map(|(known, _, _)| known).collect();
            return Err(format!("there is no function {}; {}", excerpt(name), suggest(name, &known)));
        };
        let takes = format!("{name} takes {count} argument{}", if count == 1 { "" } else { "s" });
        for argument in 0..count {
            self.expect(if argument == 0 { "(" } else { "," }, &format!("`,` ({takes})"))?;
            self.expression(OR, depth)?;
        }
        self.expect(")", &format!("`)` ({takes})")).map(|()| step)
    }
}
