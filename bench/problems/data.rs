//! Reading the numbers in a benchmark's data file.

use std::io::{Error, ErrorKind, Result};
use std::path::Path;
use std::str::FromStr;

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidData, message.into())
}

pub fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).map_err(|error| Error::new(error.kind(), format!("{}: {error}", path.display())))
}

pub fn parse<T: FromStr>(word: &str) -> Result<T> {
    word.parse().map_err(|_| invalid(format!("'{word}' is not the kind of number expected")))
}

/// A file that holds exactly `count` numbers.
pub fn read_vector(path: &Path, count: usize) -> Result<Vec<f64>> {
    let values = read(path)?.split_whitespace().map(parse).collect::<Result<Vec<f64>>>()?;
    if values.len() != count {
        return Err(invalid(format!("{} has {} numbers, not {count}", path.display(), values.len())));
    }
    Ok(values)
}

/// The numbers of a text, in order. Commas and brackets count as spaces.
pub struct Numbers<'a>(std::vec::IntoIter<&'a str>);

impl<'a> Numbers<'a> {
    pub fn new(text: &'a str) -> Self {
        let words = text.split(|c: char| c.is_whitespace() || ",{}()".contains(c));
        Self(words.filter(|word| !word.is_empty()).collect::<Vec<_>>().into_iter())
    }

    pub fn is_empty(&self) -> bool {
        self.0.len() == 0
    }

    pub fn one<T: FromStr>(&mut self) -> Result<T> {
        parse(self.0.next().ok_or_else(|| invalid("the file ends too early"))?)
    }

    pub fn many<T: FromStr>(&mut self, count: usize) -> Result<Vec<T>> {
        (0..count).map(|_| self.one()).collect()
    }

    /// Reads an index from 1 to `count`, and gives it counted from 0.
    pub fn index(&mut self, count: usize) -> Result<usize> {
        let index: usize = self.one()?;
        (1..=count).contains(&index).then(|| index - 1).ok_or_else(|| invalid(format!("index {index} is out of range")))
    }
}
