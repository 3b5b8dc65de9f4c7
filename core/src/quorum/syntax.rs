//! The text of a quorum system, parsed into terms that have no meaning yet.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::InputError;

const MAX_DEPTH: usize = 64;
const MAX_BYTES: usize = 1 << 20;

/// A piece of the text, with the byte offset at which it starts.
pub(super) struct Term<'a> {
    pub(super) source: &'a str,
    pub(super) offset: usize,
    pub(super) kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Number(&'a str),
    Name(&'a str),
    Call(&'a str, Vec<Term<'a>>),
    /// The argument `node = weight`.
    Weighted(Box<[Term<'a>; 2]>),
    Sum(Vec<Term<'a>>),
    Product(Vec<Term<'a>>),
}

impl Term<'_> {
    pub(super) fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> InputError {
        InputError::new(cause, fix).at(self.source, self.offset)
    }
}

pub(super) fn parse(source: &str) -> Result<Term<'_>, InputError> {
    let mut parser = Parser { source, offset: 0 };
    if source.len() > MAX_BYTES {
        return Err(parser.error("the quorum system is longer than 1 MiB", "use a named family"));
    }
    let term = parser.sum(0)?;
    match parser.peek() {
        None => Ok(term),
        Some(')') => Err(parser.error("this `)` closes nothing", "remove it, or add its `(`")),
        Some(_) => Err(parser.unexpected("`+`, `*` or the end")),
    }
}

/// A node's name as an expression spells it: in quotes unless it is a plain word.
#[cfg(feature = "std")]
pub fn spell(name: &str) -> String {
    let plain = name.chars().all(is_word_character) && !is_number(name);
    if plain { name.into() } else { format!("\"{name}\"") }
}

pub(crate) fn is_combining_accent(c: char) -> bool {
    ('\u{300}'..='\u{36f}').contains(&c)
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || is_combining_accent(c) || matches!(c, '_' | '-' | '.' | ':')
}

fn is_number(word: &str) -> bool {
    let digits = word.strip_prefix('-').unwrap_or(word).replacen('.', "", 1);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

struct Parser<'a> {
    source: &'a str,
    offset: usize,
}

type Parsed<'a> = Result<Term<'a>, InputError>;

impl<'a> Parser<'a> {
    fn sum(&mut self, depth: usize) -> Parsed<'a> {
        if depth > MAX_DEPTH {
            let cause = format!("parentheses nest more than {MAX_DEPTH} deep");
            return Err(self.error(&cause, "flatten the expression"));
        }
        self.chain('+', depth, Self::product, Kind::Sum)
    }

    fn product(&mut self, depth: usize) -> Parsed<'a> {
        self.chain('*', depth, Self::atom, Kind::Product)
    }

    fn chain(
        &mut self,
        operator: char,
        depth: usize,
        operand: fn(&mut Self, usize) -> Parsed<'a>,
        join: fn(Vec<Term<'a>>) -> Kind<'a>,
    ) -> Parsed<'a> {
        let mut terms = self.separated(operator, depth, operand)?;
        if terms.len() == 1 {
            return Ok(terms.remove(0));
        }
        Ok(Term { source: self.source, offset: terms[0].offset, kind: join(terms) })
    }

    fn separated(
        &mut self,
        separator: char,
        depth: usize,
        item: fn(&mut Self, usize) -> Parsed<'a>,
    ) -> Result<Vec<Term<'a>>, InputError> {
        let mut terms = alloc::vec![item(self, depth)?];
        while self.eat(separator) {
            terms.push(item(self, depth)?);
        }
        Ok(terms)
    }

    fn atom(&mut self, depth: usize) -> Parsed<'a> {
        if self.eat('(') {
            let inner = self.sum(depth + 1)?;
            return self.close("`+`, `*` or `)`").map(|()| inner);
        }
        let offset = self.offset;
        let kind = if self.eat('"') { self.quoted()? } else { self.word(depth)? };
        Ok(Term { source: self.source, offset, kind })
    }

    fn word(&mut self, depth: usize) -> Result<Kind<'a>, InputError> {
        let word = self.take_while(is_word_character);
        if word.is_empty() {
            Err(self.unexpected("a name, a number or `(`"))
        } else if is_number(word) {
            Ok(Kind::Number(word))
        } else if self.eat('(') {
            let arguments = self.arguments(depth + 1)?;
            self.close("`,` or `)`").map(|()| Kind::Call(word, arguments))
        } else {
            Ok(Kind::Name(word))
        }
    }

    /// Those in square brackets, as quoracle writes them, count like the others.
    fn arguments(&mut self, depth: usize) -> Result<Vec<Term<'a>>, InputError> {
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.eat(',') {
            if !self.eat('[') {
                arguments.push(self.argument(depth)?);
                continue;
            }
            arguments.extend(self.separated(',', depth, Self::argument)?);
            if !self.eat(']') {
                return Err(self.unexpected("`,` or `]`"));
            }
        }
        Ok(arguments)
    }

    fn argument(&mut self, depth: usize) -> Parsed<'a> {
        let term = self.sum(depth)?;
        if !self.eat('=') {
            return Ok(term);
        }
        let (source, offset) = (self.source, term.offset);
        Ok(Term { source, offset, kind: Kind::Weighted([term, self.atom(depth)?].into()) })
    }

    fn quoted(&mut self) -> Result<Kind<'a>, InputError> {
        let name = self.take_while(|c| c != '"' && !c.is_control());
        if name.is_empty() {
            return Err(self.unexpected("a name"));
        }
        if self.eat('"') { Ok(Kind::Name(name)) } else { Err(self.unexpected("a closing `\"`")) }
    }

    fn close(&mut self, expected: &str) -> Result<(), InputError> {
        if self.eat(')') { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    fn take_while(&mut self, wanted: fn(char) -> bool) -> &'a str {
        let rest = &self.source[self.offset..];
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.offset += taken.len();
        taken
    }

    fn peek(&mut self) -> Option<char> {
        self.take_while(|c| c.is_whitespace() || c == '\u{feff}');
        self.source[self.offset..].chars().next()
    }

    fn eat(&mut self, symbol: char) -> bool {
        let found = self.peek() == Some(symbol);
        self.offset += usize::from(found);
        found
    }

    fn unexpected(&mut self, expected: &str) -> InputError {
        let found = match self.peek() {
            Some(c) => format!("`{}`", c.escape_default()),
            None => "the end".into(),
        };
        let fix = "write a family such as `majority(5)`, or an expression such as \
                   `a*b + choose(2, c, d, \"New York\")`";
        self.error(&format!("expected {expected}, found {found}"), fix)
    }

    fn error(&self, cause: &str, fix: &str) -> InputError {
        InputError::new(cause, fix).at(self.source, self.offset)
    }
}
