//! Reads one statement of a grammar character by character, knowing its place for error messages.

use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Scanner {
    characters: Vec<char>,
    at: usize,
    /// For each of its lines, its number and where it starts among the characters.
    lines: Vec<(usize, usize)>,
}

impl Scanner {
    /// The lines of `text`, with comments blanked and the book's typography turned into ASCII.
    pub fn lines(text: &str) -> Vec<Self> {
        let mut in_comment = false;
        let lines = text.lines().enumerate().map(|(index, line)| {
            let mut characters: Vec<char> = line.chars().map(plain).collect();
            let mut at = 0;
            while at < characters.len() {
                let marker = characters[at..].starts_with(if in_comment { &['*', '/'] } else { &['/', '*'] });
                let width = if marker { 2 } else { 1 };
                if marker || in_comment {
                    characters[at..at + width].fill(' ');
                } else if characters[at] == '#' && characters.get(at + 1).is_none_or(|next| next.is_whitespace()) {
                    characters.truncate(at);
                }
                in_comment ^= marker;
                at += width;
            }
            Self { characters, at: 0, lines: vec![(index + 1, 0)] }
        });
        lines.collect()
    }

    /// Whether this line goes on with the production that `first` starts.
    pub fn continues(&self, first: &Self) -> bool {
        let indent = |line: &Self| line.characters.iter().take_while(|it| it.is_whitespace()).count();
        let has_arrow =
            (0..self.characters.len()).any(|at| matches!(self.characters[at..], ['→', ..] | ['-' | '=', '>', ..]));
        let start = self.characters.get(indent(self));
        !has_arrow && start.is_some_and(|start| indent(self) > indent(first) || !start.is_alphanumeric())
    }

    pub fn join(&mut self, next: Self) {
        self.characters.push(' ');
        self.lines.push((next.lines[0].0, self.characters.len()));
        self.characters.extend(next.characters);
    }

    /// The next character that is not a blank.
    pub fn peek(&mut self) -> Option<char> {
        while self.characters.get(self.at).is_some_and(|character| character.is_whitespace()) {
            self.at += 1;
        }
        self.characters.get(self.at).copied()
    }

    pub fn advance(&mut self) {
        self.at += 1;
    }

    pub fn sees(&mut self, text: &str) -> bool {
        self.peek();
        text.chars().enumerate().all(|(index, wanted)| self.characters.get(self.at + index) == Some(&wanted))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.sees(text);
        self.at += if found { text.chars().count() } else { 0 };
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn sees_arrow(&mut self) -> bool {
        self.clone().eat_arrow()
    }

    pub fn eat_arrow(&mut self) -> bool {
        ["-->", "->", "→", "=>"].iter().any(|arrow| self.eat(arrow))
    }

    /// An arrow with a probability on it or before it: `.3 →`, `-(.3)->` or `--.3-->`.
    pub fn weighted_arrow(&mut self) -> Option<f32> {
        let mut ahead = self.clone();
        ahead.take_while(|character| "-(".contains(character));
        let probability = ahead.number()?;
        ahead.eat(")");
        ahead.eat_arrow().then(|| *self = ahead).map(|()| probability)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        self.peek();
        let text: String = self.characters[self.at..].iter().take_while(|&&character| wanted(character)).collect();
        self.at += text.chars().count();
        text
    }

    pub fn name(&mut self) -> Option<String> {
        self.peek()?
            .is_alphabetic()
            .then(|| self.take_while(|character| character.is_alphanumeric() || character == '_'))
    }

    pub fn number(&mut self) -> Option<f32> {
        let start = self.at;
        let number = self.take_while(|character| character.is_ascii_digit() || character == '.').parse().ok();
        self.at = if number.is_some() { self.at } else { start };
        number
    }

    pub fn error(&mut self, message: &str) -> Error {
        self.peek();
        let (line, start) = self.lines[self.lines.partition_point(|line| line.1 <= self.at) - 1];
        Error::invalid(message).at(line, self.at - start + 1)
    }

    pub fn expected(&mut self, what: &str) -> Error {
        let found = self.peek().map_or("the end of the line".into(), |character| format!("`{character}`"));
        self.error(&format!("expected {what}, found {found}"))
    }
}

fn plain(character: char) -> char {
    match character {
        '−' | '–' => '-',
        '∧' | 'ˆ' => '^',
        '∗' | '×' | '·' => '*',
        '’' | '′' => '\'',
        '∼' => '~',
        other => other,
    }
}
