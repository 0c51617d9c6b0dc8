//! Recursive descent over this grammar:
//!
//! ```text
//! sum     = product (("+" | "-") product)*
//! product = signed (("*" | "/") signed | power)*
//! signed  = ("+" | "-") signed | power
//! power   = atom "!"? (superscript | "^" signed)?
//! atom    = number | name | name "(" arguments ")" | name "[" arguments "]" | "(" sum ")"
//! ```

use std::collections::HashSet;
use std::ops::Range;

use crate::lexer::{MAX_DIGITS, Token, tokenise};
use crate::{Diagnostic, Expr, Kind, suggestion};

/// The longest formula, in bytes.
pub const MAX_LENGTH: usize = 1_000_000;
/// The deepest nesting of brackets, signs and powers.
pub const MAX_NESTING: usize = 64;

type Parsed = Result<Expr, Diagnostic>;

pub fn parse(text: &str, functions: &[(&str, usize)]) -> Parsed {
    if text.len() > MAX_LENGTH {
        return Err(Diagnostic::new(text, 0..1, format!("a formula may be at most {MAX_LENGTH} bytes long")));
    }
    parse_any(text, functions, MAX_DIGITS)
}

pub fn parse_any(text: &str, functions: &[(&str, usize)], max_digits: usize) -> Parsed {
    let tokens = tokenise(text, max_digits)?;
    let plain_names = tokens.windows(2).filter_map(|pair| match (&pair[0].0, &pair[1].0) {
        (Token::Name(name), next) if !matches!(next, Token::Sign('(' | '[')) => Some(name.as_str()),
        _ => None,
    });
    let mut parser = Parser { text, functions, plain_names: plain_names.collect(), tokens: &tokens, next: 0, depth: 0 };
    let root = parser.sum()?;
    match parser.peek() {
        Token::End => Ok(root),
        Token::Sign(')' | ']') => Err(parser.fail("this bracket closes nothing")),
        Token::Sign(',') => Err(parser.fail("a comma only separates arguments; write decimals with a point")),
        _ => Err(parser.fail("expected an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    functions: &'a [(&'a str, usize)],
    /// Names that occur without a bracket after them. For these, `x(1-x)` is a product and not a misspelt call.
    plain_names: HashSet<&'a str>,
    tokens: &'a [(Token, Range<usize>)],
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a Token {
        &self.tokens[self.next].0
    }

    fn start(&self) -> usize {
        self.tokens[self.next].1.start
    }

    fn eat(&mut self, sign: char) -> bool {
        let found = *self.peek() == Token::Sign(sign);
        self.next += usize::from(found);
        found
    }

    fn fail(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.text, self.tokens[self.next].1.clone(), message)
    }

    fn node(&self, start: usize, kind: Kind) -> Expr {
        Expr { kind, span: start..self.tokens[self.next - 1].1.end }
    }

    fn chain(&self, start: usize, mut parts: Vec<Expr>, kind: fn(Vec<Expr>) -> Kind) -> Expr {
        if parts.len() == 1 { parts.remove(0) } else { self.node(start, kind(parts)) }
    }

    fn sum(&mut self) -> Parsed {
        let start = self.start();
        let mut terms = vec![self.product()?];
        loop {
            let at = self.start();
            if self.eat('+') {
                terms.push(self.product()?);
            } else if self.eat('-') {
                let term = self.product()?;
                terms.push(self.node(at, Kind::Negation(term.into())));
            } else {
                return Ok(self.chain(start, terms, Kind::Sum));
            }
        }
    }

    fn product(&mut self) -> Parsed {
        let start = self.start();
        let mut factors = vec![self.signed()?];
        loop {
            let at = self.start();
            if self.eat('/') {
                let divisor = self.signed()?;
                factors.push(self.node(at, Kind::Reciprocal(divisor.into())));
            } else if self.eat('*') || matches!(self.peek(), Token::Name(_) | Token::Sign('(')) {
                factors.push(self.signed()?);
            } else {
                return Ok(self.chain(start, factors, Kind::Product));
            }
        }
    }

    /// Every recursion passes through here, so this is where nesting is limited.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            return Err(self.fail(format!("a formula may be nested at most {MAX_NESTING} deep")));
        }
        self.depth += 1;
        let start = self.start();
        let result = if self.eat('-') {
            let operand = self.signed()?;
            self.node(start, Kind::Negation(operand.into()))
        } else if self.eat('+') {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(result)
    }

    fn power(&mut self) -> Parsed {
        let start = self.start();
        let mut base = self.atom()?;
        if self.function("Factorial").is_some() && self.eat('!') {
            base = self.node(start, Kind::Call("Factorial".into(), vec![base]));
        }
        let exponent = if let Token::Superscript(value) = self.peek() {
            let at = self.start();
            self.next += 1;
            self.node(at, Kind::Number(value.clone()))
        } else if self.eat('^') {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(self.node(start, Kind::Power(base.into(), exponent.into())))
    }

    fn atom(&mut self) -> Parsed {
        let start = self.start();
        match self.peek() {
            Token::Number(value) => {
                self.next += 1;
                Ok(self.node(start, Kind::Number(value.clone())))
            }
            Token::Name(name) => self.name_or_call(name),
            Token::Sign('(') => {
                self.next += 1;
                let inner = self.sum()?;
                self.close(')')?;
                Ok(self.node(start, inner.kind))
            }
            Token::End => Err(self.fail("the formula ends too early")),
            _ => Err(self.fail("expected a number, a name or `(`")),
        }
    }

    fn close(&mut self, bracket: char) -> Result<(), Diagnostic> {
        if self.eat(bracket) { Ok(()) } else { Err(self.fail(format!("expected `{bracket}`"))) }
    }

    /// Mathematica capitalises its functions, so `Exp` finds `exp`.
    fn function(&self, name: &str) -> Option<(&'a str, usize)> {
        let capitalised = |known: &str| {
            name.starts_with(char::is_uppercase) && name.get(1..) == known.get(1..) && name.eq_ignore_ascii_case(known)
        };
        let find = |accept: &dyn Fn(&str) -> bool| self.functions.iter().copied().find(|entry| accept(entry.0));
        find(&|known| known == name).or_else(|| find(&capitalised))
    }

    fn name_or_call(&mut self, name: &str) -> Parsed {
        let start = self.start();
        let closing = match self.tokens[self.next + 1].0 {
            Token::Sign('(') => Some(')'),
            Token::Sign('[') => Some(']'),
            _ => None,
        };
        match (self.function(name), closing) {
            (Some((function, arity)), Some(closing)) => self.call(function, arity, closing),
            (Some(_), None) => Err(self.fail(format!("the function `{name}` needs its arguments in brackets"))),
            (None, Some(closing)) if closing == ']' || !self.plain_names.contains(name) => {
                let hint = match name.chars().count() {
                    1 => format!("for a product, write `{name}*(…)`"),
                    _ => suggestion(name, self.functions.iter().map(|entry| entry.0)),
                };
                Err(self.fail(format!("unknown function `{name}`; {hint}")))
            }
            (None, _) => {
                self.next += 1;
                Ok(self.node(start, Kind::Name(name.into())))
            }
        }
    }

    fn call(&mut self, function: &str, arity: usize, closing: char) -> Parsed {
        let start = self.start();
        self.next += 2;
        let mut arguments = vec![self.sum()?];
        while self.eat(',') {
            arguments.push(self.sum()?);
        }
        self.close(closing)?;
        let given = arguments.len();
        let call = self.node(start, Kind::Call(function.into(), arguments));
        if given != arity {
            let noun = if arity == 1 { "argument" } else { "arguments" };
            return Err(Diagnostic::new(
                self.text,
                call.span,
                format!("`{function}` takes {arity} {noun}, not {given}"),
            ));
        }
        Ok(call)
    }
}
