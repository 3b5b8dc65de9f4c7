//! A map for each entry, in JSON or EDN: one after another, or within one pair of brackets.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::ControlFlow;

use memchr::memchr_iter;

use super::fields::{Entry, Layout, Usage};
use super::{Format, Visitor};
use crate::InputError;
use crate::input::{CUT_OFF, Datum, Notation, Reader, Template};
use crate::wording::{SkippedLines, counted, quoted};

/// The layouts of this many kinds of entry are remembered.
const MAX_LAYOUTS: usize = 16;
/// An entry is tried against the templates of this many, since each try may read most of it.
const MAX_TEMPLATES: usize = 4;

pub(super) struct Maps<'a> {
    text: &'a str,
    /// The byte at which the history begins.
    offset: usize,
    pub(super) notation: Notation,
}

impl<'a> Maps<'a> {
    pub(super) fn at_start(text: &'a str) -> Option<Self> {
        Some(Self { text, offset: 0, notation: notation_of(text)? })
    }

    /// The history that follows a prompt or the output of a build.
    pub(super) fn after_preamble(text: &'a str) -> Option<Self> {
        let mut starts = text.match_indices('\n').map(|(newline, _)| newline + 1);
        starts.find_map(|offset| {
            let rest = text[offset..].trim_start_matches([' ', '\t']);
            let opening = &rest[..rest.floor_char_boundary(200)];
            let opens = opening.starts_with(['{', '[', '(', '#']) && opening.contains('{');
            Some(Self { text, offset, notation: opens.then(|| notation_of(opening))?? })
        })
    }

    /// Shows each entry to `visit`, and says whether that wants more.
    pub(super) fn read_on(
        &self,
        progress: &mut Progress,
        visit: &mut Visitor<'_>,
    ) -> Result<ControlFlow<()>, InputError> {
        let text = self.text;
        self.skip(0, self.offset, &mut progress.skipped);
        let mut reader = Reader::new(text, self.notation);
        reader.offset = self.offset;
        let brackets = [(b'[', b']'), (b'(', b')')];
        let first = reader.peek()?;
        let closer = brackets.iter().find(|pair| first == Some(pair.0)).map(|pair| pair.1);
        reader.offset += usize::from(closer.is_some());
        let mut line = progress.lines + 1;
        let mut layouts = Layouts { kinds: Vec::new(), values: Vec::new(), progress };
        let mut line_ends = memchr_iter(b'\n', text.as_bytes()).peekable();
        while !is_over(&mut reader, closer)? {
            let start = reader.offset;
            while line_ends.next_if(|&end| end < start).is_some() {
                line += 1;
            }
            let kind = match layouts.read_known(&mut reader) {
                Some(kind) => kind,
                None => {
                    let map = reader.datum()?;
                    let template = || Template::of(&text[start..], self.notation);
                    layouts.learn(map, &template).map_err(|error| error.at(text, start))?
                }
            };
            if visit(&layouts.entry(kind, line))?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        self.skip(reader.offset, text.len(), &mut progress.skipped);
        progress.lines = line - 1 + line_ends.count();
        progress.discarded += reader.discarded;
        Ok(ControlFlow::Continue(()))
    }

    /// Notes the lines of `text[from..to]` that are not blank.
    fn skip(&self, from: usize, to: usize, skipped: &mut SkippedLines) {
        let rest = &self.text[from..to];
        if rest.is_empty() {
            return;
        }
        let lines =
            rest.lines().zip(1 + memchr_iter(b'\n', &self.text.as_bytes()[..from]).count()..);
        lines
            .filter(|line| !line.0.trim().is_empty())
            .for_each(|(text, line)| skipped.add(line, text));
    }
}

/// The notation of the entries with which `text` begins, if it does.
fn notation_of(text: &str) -> Option<Notation> {
    let mut reader = Reader::new(text, Notation::Edn);
    if matches!(reader.peek(), Ok(Some(b'[' | b'('))) {
        reader.offset += 1;
    }
    if matches!(reader.peek(), Err(_) | Ok(None | Some(b']' | b')'))) {
        return Some(Notation::Edn);
    }
    let is_in_tag = |c: char| c.is_alphanumeric() || "._/-".contains(c);
    let tagged = reader.rest().strip_prefix('#').map(|tag| tag.trim_start_matches(is_in_tag));
    let inside = tagged.unwrap_or(reader.rest()).trim_start().strip_prefix('{')?;
    Some(if inside.trim_start().starts_with('"') { Notation::Json } else { Notation::Edn })
}

impl Format for Maps<'_> {
    fn read(&self, visit: &mut Visitor<'_>) -> Result<Vec<String>, InputError> {
        let mut progress = Progress::default();
        let _ = self.read_on(&mut progress, visit)?;
        Ok(progress.notes())
    }
}

/// What the texts that have been read so far leave to the next, and to the notes.
#[derive(Default)]
pub(super) struct Progress {
    lines: usize,
    pub(super) skipped: SkippedLines,
    discarded: usize,
    usage: Usage,
    has_numbered_functions: bool,
}

impl Progress {
    pub(super) fn notes(&self) -> Vec<String> {
        let discarded = (self.discarded > 0).then(|| {
            format!("`#_` discards {} of the file.", counted(self.discarded as u64, "part"))
        });
        let numbered = self.has_numbered_functions.then(|| {
            "The operations 0, 1 and 2 were taken as get, put and append, as in Porcupine.".into()
        });
        let notes = [self.skipped.note(), discarded, self.usage.note("field"), numbered];
        notes.into_iter().flatten().collect()
    }
}

/// Moves to the next entry, or else past the history. Only lines without entries may follow it.
fn is_over(reader: &mut Reader<'_>, closer: Option<u8>) -> Result<bool, InputError> {
    let next = reader.peek()?;
    let is_prose = |reader: &Reader<'_>| {
        !reader.rest().starts_with(['"', ':', '}', ']', '#']) && !reader.rest().contains(['{', '}'])
    };
    let Some(closer) = closer else { return Ok(next != Some(b'{') && is_prose(reader)) };
    let bracket = closer as char;
    if next.is_none() {
        let cause = format!("the history ends before its closing `{bracket}`");
        return Err(reader.error(reader.offset, cause, CUT_OFF));
    }
    if next != Some(closer) {
        return Ok(false);
    }
    reader.offset += 1;
    reader.peek()?;
    is_prose(reader).then_some(true).ok_or_else(|| {
        let cause = format!("text follows the history's closing `{bracket}`");
        reader.error(reader.offset, cause, "keep one history in a file")
    })
}

/// Finds the fields of each map. Most have the same names as one shortly before.
struct Layouts<'a, 'p> {
    /// The latest first.
    kinds: Vec<Kind<'a>>,
    /// Those of the latest entry.
    values: Vec<Datum<'a>>,
    progress: &'p mut Progress,
}

/// The entries that have the same names in the same order.
struct Kind<'a> {
    names: Vec<Datum<'a>>,
    layout: Layout,
    template: Option<Template<'a>>,
}

impl<'a> Layouts<'a, '_> {
    fn entry(&self, kind: usize, line: usize) -> Entry<'_> {
        let (layout, usage) = (&self.kinds[kind].layout, &self.progress.usage);
        Entry { line, layout, usage, values: &self.values }
    }

    /// Reads an entry that is written like an earlier one, and returns its kind.
    fn read_known(&mut self, reader: &mut Reader<'a>) -> Option<usize> {
        self.kinds.iter().take(MAX_TEMPLATES).position(|kind| {
            kind.template.as_ref().is_some_and(|template| template.read(reader, &mut self.values))
        })
    }

    /// Takes any other entry, and returns its kind.
    fn learn(
        &mut self,
        map: Datum<'a>,
        template: &dyn Fn() -> Option<Template<'a>>,
    ) -> Result<usize, InputError> {
        let Datum::Map(mut items) = map else {
            let cause = format!("{} is not an entry", quoted(&map.spelling()));
            return Err(InputError::new(cause, "write each entry as a map in braces"));
        };
        let is_nested = items.iter().any(|item| matches!(item, Datum::Map(_)));
        if is_nested {
            self.flatten(&mut items);
        }
        let names = || items.iter().step_by(2);
        let known = self.kinds.iter().position(|kind| kind.names.iter().eq(names()));
        if known.is_none() {
            let words: Vec<&str> = names().map(Datum::word).collect();
            let layout = self.progress.usage.layout(&words).in_jepsens_units();
            if let Some(position) = layout.repeated {
                let cause = format!("this entry has {} twice", quoted(words[position]));
                return Err(InputError::new(cause, "keep one of the two"));
            }
            let template = if is_nested { None } else { template() };
            self.kinds.truncate(MAX_LAYOUTS - 1);
            self.kinds.insert(0, Kind { names: names().cloned().collect(), layout, template });
        }
        self.values.clear();
        self.values.extend(items.into_iter().skip(1).step_by(2));
        Ok(known.unwrap_or(0))
    }

    /// Porcupine keeps an operation's function, key and value in maps called `input` and `output`.
    fn flatten(&mut self, items: &mut Vec<Datum<'a>>) {
        let is = |datum: &Datum<'_>, word: &str| datum.word().eq_ignore_ascii_case(word);
        let is_map = |datum: &Datum<'_>| matches!(datum, Datum::Map(_));
        let has_input = items.chunks_exact(2).any(|pair| is(&pair[0], "input") && is_map(&pair[1]));
        let is_flat = items.iter().step_by(2).any(|name| is(name, "f") || is(name, "op"));
        if !has_input || is_flat {
            return;
        }
        for pair in core::mem::take(items).chunks_exact(2) {
            let is_output = is(&pair[0], "output");
            let (Datum::Map(inner), true) = (&pair[1], is_output || is(&pair[0], "input")) else {
                items.extend_from_slice(pair);
                continue;
            };
            for [name, value] in inner.as_chunks().0 {
                let number = value.word().parse().ok().filter(|_| is(name, "op"));
                let function = number.and_then(|at: usize| ["get", "put", "append"].get(at));
                self.progress.has_numbered_functions |= function.is_some();
                items.push(if is_output && is(name, "value") {
                    pair[0].clone()
                } else {
                    name.clone()
                });
                items
                    .push(function.map_or_else(|| value.clone(), |&word| Datum::Atom(word.into())));
            }
        }
    }
}
