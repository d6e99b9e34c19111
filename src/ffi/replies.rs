//! Many parts' replies or cuts, as arrays.

use core::mem::offset_of;

use super::codes::{self, VOLCUT_REPLY_INSIDE};
use super::{pointer, sized};
use crate::error::{Error, ErrorKind};
use crate::solver::{Normal, Reply};

/// Replies or cuts of the parts of a sum, one to a row. Nothing is kept that points into these arrays.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_replies {
    pub struct_size: usize,
    /// The number of rows.
    pub count: usize,
    /// Each row's part, counted from 0. If NULL, row k is of part k.
    pub parts: *const usize,
    /// Each row's VOLCUT_REPLY_* code, or for cuts its VOLCUT_CUT_* kind. If NULL, all are inside.
    pub codes: *const i32,
    /// Each row's value.
    pub values: *const f64,
    /// The error that each inside reply states, as for VOLCUT_REPLY_WITHIN; or NULL. Cuts need none.
    pub errors: *const f64,
    /// The normals: `count` rows of n entries, or the entries of sparse rows. It may be NULL if none is read.
    pub normals: *const f64,
    /// NULL if the normals are dense. Otherwise it has `count` + 1 entries, and row k has the entries of `normals` and
    /// `indices` from starts[k] up to, but not including, starts[k + 1].
    pub starts: *const usize,
    /// The variable of each sparse entry, counted from 0, in any order. Entries of the same variable add up.
    pub indices: *const usize,
}

// SAFETY: `repr(C)`, with only pointer-sized fields that are valid for any bytes.
unsafe impl sized::Growable for volcut_replies {
    const LEAST_SIZE: usize = offset_of!(Self, indices) + size_of::<usize>();
}

pub(super) struct Row<'a> {
    pub part: usize,
    pub code: Option<i32>,
    pub value: f64,
    pub error: Option<f64>,
    pub normal: Normal<'a>,
}

impl Row<'_> {
    /// The row as a reply. An error names its part.
    pub fn reply(&self) -> Result<Reply, Error> {
        let told = codes::reply(self.code.unwrap_or(VOLCUT_REPLY_INSIDE), [self.value, self.error.unwrap_or(f64::NAN)]);
        match (told.map_err(|error| error.kind().at(self.part))?, self.error) {
            (Reply::Inside(value), Some(error)) => Ok(Reply::Within { value, error }),
            (reply, _) => Ok(reply),
        }
    }
}

impl volcut_replies {
    /// The rows, for `n` variables. One whose normal is not within the arrays is an error that names its part.
    ///
    /// # Safety
    /// The arrays have their stated lengths, and stay unchanged during `'a`.
    pub(super) unsafe fn rows<'a>(
        &self,
        n: usize,
    ) -> Result<impl Iterator<Item = Result<Row<'a>, Error>> + Clone, Error> {
        let count = self.count;
        // SAFETY: the caller's contract.
        let (parts, codes, values, errors, starts) = unsafe {
            (
                pointer::optional_slice(self.parts, count)?,
                pointer::optional_slice(self.codes, count)?,
                pointer::slice(self.values, count)?,
                pointer::optional_slice(self.errors, count)?,
                pointer::optional_slice(self.starts, count.saturating_add(1))?,
            )
        };
        // SAFETY: the caller's contract.
        let (normals, indices) = unsafe {
            match starts {
                Some(starts) => {
                    (pointer::slice(self.normals, starts[count])?, pointer::slice(self.indices, starts[count])?)
                }
                None => (pointer::optional_slice(self.normals, count.saturating_mul(n))?.unwrap_or_default(), &[][..]),
            }
        };
        Ok(values.iter().enumerate().map(move |(k, &value)| {
            let part = parts.map_or(k, |parts| parts[k]);
            let normal = match starts.map(|starts| starts[k]..starts[k + 1]) {
                Some(range) => {
                    let values = normals.get(range.clone()).ok_or(ErrorKind::LengthMismatch.at(part))?;
                    Normal::Sparse { indices: &indices[range], values }
                }
                None => Normal::Dense(normals.chunks(n).nth(k).unwrap_or_default()),
            };
            Ok(Row { part, code: codes.map(|codes| codes[k]), value, error: errors.map(|errors| errors[k]), normal })
        }))
    }
}
