//! Carrying cuts from one run to another.

use core::mem::offset_of;

use super::codes::Coded;
use super::session::{Session, volcut_solver};
use super::{code_and_index_of, code_of, pointer, sized};
use crate::error::{Error, ErrorKind};
use crate::solver::{CutKind, CutLabel, Normal, PartCut};

/// Cuts l(y) = value + normal.y with sparse normals, one to a row, each with the reply that it came from.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct volcut_cuts {
    pub struct_size: usize,
    /// The number of rows, and that of their entries.
    pub count: usize,
    pub entry_count: usize,
    /// Each row's `part`, `call` and `index`, as in volcut_term. The part is -1 for one function, or for the whole of a sum.
    pub parts: *mut i64,
    pub calls: *mut u64,
    pub places: *mut usize,
    /// VOLCUT_CUT_OUTSIDE or VOLCUT_CUT_MINORANT.
    pub kinds: *mut i32,
    pub values: *mut f64,
    /// It has `count` + 1 entries. Row k has the `indices` and `entries` from starts[k] up to, but not including, starts[k + 1].
    /// Entries of the same variable add up.
    pub starts: *mut usize,
    pub indices: *mut usize,
    pub entries: *mut f64,
}

// SAFETY: `repr(C)`, with only pointer-sized fields that are valid for any bytes.
unsafe impl sized::Growable for volcut_cuts {
    const LEAST_SIZE: usize = offset_of!(Self, entries) + size_of::<usize>();
}

/// Reads every cut that is kept, at the cost of its entries, and sets both counts. Totals of a sum's parts are left out.
///
/// With a NULL `starts`, it sets only the counts. Otherwise they say how much room the arrays have, and too little is a
/// VOLCUT_ERROR_BUFFER_TOO_SMALL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_export_cuts(solver: *const volcut_solver, cuts: *mut volcut_cuts) -> i32 {
    // SAFETY: the header's conventions. Nothing is written beyond the room that the counts state.
    code_of(|| unsafe {
        let (kept, to) = (Session::open(solver)?.solver.export_cuts(), sized::read(cuts)?);
        let sizes = kept.clone().fold([0, 0], |[rows, all], (_, cut)| [rows + 1, all + cut.entries().count()]);
        sized::write(cuts, &volcut_cuts { count: sizes[0], entry_count: sizes[1], ..to })?;
        if to.starts.is_null() {
            return Ok(());
        }
        ErrorKind::BufferTooSmall.unless(sizes[0] <= to.count && sizes[1] <= to.entry_count)?;
        pointer::write(to.starts, &[0])?;
        let mut place = 0;
        for (row, (CutLabel { part, call, index }, cut)) in kept.enumerate() {
            for (j, g) in cut.entries() {
                pointer::write(to.indices.wrapping_add(place), &[j])?;
                pointer::write(to.entries.wrapping_add(place), &[g])?;
                place += 1;
            }
            pointer::write(to.parts.wrapping_add(row), &[part.map_or(-1, |part| part as i64)])?;
            pointer::write(to.calls.wrapping_add(row), &[call])?;
            pointer::write(to.places.wrapping_add(row), &[index])?;
            pointer::write(to.kinds.wrapping_add(row), &[cut.kind.code()])?;
            pointer::write(to.values.wrapping_add(row), &[cut.value])?;
            pointer::write(to.starts.wrapping_add(row + 1), &[place])?;
        }
        Ok(())
    })
}

/// Adds cuts before the first ask, all or none, and lets the certificate name each as its row does. They must hold for this
/// problem. Points are numbered on from the latest of their calls, but the limit on calls and their count begin at 0.
///
/// `error_index` gets the row at fault, and may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn volcut_solver_import_cuts(
    solver: *mut volcut_solver,
    cuts: *const volcut_cuts,
    error_index: *mut i64,
) -> i32 {
    // SAFETY: the header's conventions.
    unsafe {
        code_and_index_of(error_index, || {
            let (session, from) = (Session::open_idle(solver)?, sized::read(cuts)?);
            let (count, entry_count) = (from.count, from.entry_count);
            let (parts, calls) = (pointer::slice(from.parts, count)?, pointer::slice(from.calls, count)?);
            let (places, kinds) = (pointer::slice(from.places, count)?, pointer::slice(from.kinds, count)?);
            let (values, starts) =
                (pointer::slice(from.values, count)?, pointer::slice(from.starts, count.saturating_add(1))?);
            let (indices, entries) =
                (pointer::slice(from.indices, entry_count)?, pointer::slice(from.entries, entry_count)?);
            let rows = (0..count).map(|row| -> Result<_, Error> {
                let (span, kind) = (starts[row]..starts[row + 1], CutKind::from_code(kinds[row]));
                let indices = indices.get(span.clone()).ok_or(ErrorKind::LengthMismatch.at(row))?;
                let normal = Normal::Sparse { indices, values: &entries[span] };
                let part = (parts[row] != -1).then(|| usize::try_from(parts[row]).unwrap_or(usize::MAX));
                let cut = PartCut::new(kind.ok_or(ErrorKind::InvalidCut.at(row))?, &[], values[row], normal);
                Ok((CutLabel { part, call: calls[row], index: places[row] }, cut))
            });
            rows.clone().try_for_each(|row| row.map(drop))?;
            session.solver.import_cuts(rows.flatten())
        })
    }
}
