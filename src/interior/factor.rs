//! U'D U of the quasi-definite system, by the left-looking supernodal method.
//!
//! Each supernode is a row-major block of U. It has a row for each of its own positions, and a column for each of those and then for
//! each position of its pattern. Before it is factored, every earlier supernode with entries in its rows is subtracted from it.

use super::NONE;
use super::matrix::{Graph, Sparse, gather_dot};
use super::shape::Shape;
use super::updates::{Source, Target, Updates};
use crate::arena::{Arena, Growing};
use crate::linalg::{Alarm, Kernels, MatMut, MatRef, VectorKernels, safe_pivot};
use crate::tuning::factor::{ENTRY_COST, KERNEL_SPEED};

pub struct Factor<'a> {
    matrix: Sparse<'a>,
    shape: Shape<'a>,
    /// Where each supernode's block starts.
    offsets: &'a [u32],
    /// Where each entry of the matrix goes.
    places: &'a [u32],
    /// Untouched until the first factorisation, which may never come.
    blocks: Growing<'a, f64>,
    /// D, by position. Until a pivot is computed, its place has its sign and the sum of the magnitudes of its terms.
    pivots: &'a mut [f64],
    /// For each supernode: the first earlier one that is to be subtracted from it, the next in such a list, and how much of its
    /// own pattern has been used.
    links: &'a mut [[u32; 3]],
    updates: Updates<'a>,
    /// A right-hand side, by position; and a number for each column of one block.
    vector: &'a mut [f64],
    line: &'a mut [f64],
}

impl<'a> Factor<'a> {
    /// Orders the system of a matrix whose first rows are `equalities`, and takes the room for its factor.
    pub fn of(arena: &mut Arena<'a>, alarm: Alarm<'_>, matrix: Sparse<'a>, equalities: usize) -> Option<Self> {
        let graph = Graph::of(arena, alarm, matrix)?;
        let shape = Shape::of(arena, alarm, &graph, equalities)?;
        let (len, count) = (graph.len(), shape.supernodes());
        let (offsets, mut longest, mut widest) = (arena.try_take::<u32>(count + 1)?, 0, 0);
        for supernode in 0..count {
            let (_, rows, pattern) = shape.supernode(supernode);
            let size = u32::try_from((rows + pattern.len()).checked_mul(rows)?).ok()?;
            offsets[supernode + 1] = offsets[supernode].checked_add(size)?;
            (longest, widest) = (longest.max(rows + pattern.len()), widest.max(rows));
        }
        let places = graph.row_nodes;
        locate(places, alarm, matrix, &shape, offsets)?;
        Some(Self {
            matrix,
            offsets,
            places,
            pivots: arena.try_take(len)?,
            links: arena.try_take(count)?,
            updates: Updates::carve(arena, len, widest, longest)?,
            vector: arena.try_take(len)?,
            line: arena.try_take(longest)?,
            blocks: Some(Growing::carve(arena, offsets[count] as usize)).filter(|_| arena.fits())?,
            shape,
        })
    }

    /// Factors the system with this `diagonal`: D for each column, and then R for each row. Returns the least ratio of a
    /// pivot to the sum of the magnitudes of its terms, which shows how many digits have cancelled.
    pub fn factor(&mut self, kernels: &mut Kernels<'_>, diagonal: &[f64]) -> f64 {
        let (cols, mut least_share) = (self.matrix.cols, 1.0);
        let signed =
            |node: u32| if (node as usize) < cols { diagonal[node as usize] } else { -diagonal[node as usize] };
        self.blocks.truncate(0);
        self.blocks.reach(0, self.offsets[self.shape.supernodes()] as usize);
        self.places.iter().zip(self.matrix.entries).for_each(|(&place, &entry)| self.blocks[place as usize] = entry);
        self.pivots.iter_mut().zip(self.shape.nodes).for_each(|(to, &node)| *to = signed(node));
        self.links.fill([NONE, NONE, 0]);
        for supernode in 0..self.shape.supernodes() {
            let (first, rows, pattern) = self.shape.supernode(supernode);
            let (start, len) = (self.offsets[supernode] as usize, rows + pattern.len());
            if kernels.alarm.allows_entries(len).is_none() {
                break;
            }
            for (k, &node) in self.shape.nodes[first..first + rows].iter().enumerate() {
                self.blocks[start + k * len + k] = signed(node);
            }
            if self.links[supernode][0] != NONE {
                self.subtract_earlier(kernels, supernode);
            }
            let (block, pivots) = (&mut self.blocks[start..start + rows * len], &mut *self.pivots);
            if rows == 1 {
                pivots[first] = safe_pivot(block[0], pivots[first], &mut least_share);
                let reciprocal = 1.0 / pivots[first];
                for (entry, &position) in block[1..].iter_mut().zip(pattern) {
                    let (terms, scaled) = (&mut pivots[position as usize], *entry * reciprocal);
                    (*terms, *entry) = (*terms + (scaled * *entry).copysign(*terms), scaled);
                }
            } else {
                let terms = gather(self.line, pivots, first..first + rows, pattern);
                kernels.factor_quasi_definite(MatMut::new(block, rows, len, len), terms, &mut least_share);
                scatter(pivots, first..first + rows, pattern, terms);
            }
            enlist(self.links, &self.shape, supernode, pattern);
        }
        least_share
    }

    /// About what a factorisation costs, in multiplications through an index.
    pub fn cost(&self) -> u64 {
        let of_supernode = |supernode: usize| {
            let (_, rows, pattern) = self.shape.supernode(supernode);
            let (rows, later) = (rows as u64, pattern.len() as u64);
            let products = rows * (rows * rows / 3 + later * (rows + later)) / 2;
            products / KERNEL_SPEED as u64 + ENTRY_COST * rows * (rows + later)
        };
        (0..self.shape.supernodes()).map(of_supernode).sum()
    }

    pub fn pivot(&self, node: usize) -> f64 {
        self.pivots[self.shape.positions[node] as usize]
    }

    fn subtract_earlier(&mut self, kernels: &mut Kernels<'_>, supernode: usize) {
        let ((first, rows, pattern), mut next) = (self.shape.supernode(supernode), self.links[supernode][0]);
        let len = rows + pattern.len();
        let (earlier, own) = self.blocks.split_at_mut(self.offsets[supernode] as usize);
        let mut target = Target { block: &mut own[..rows * len], rows, len };
        self.updates.begin(first..first + rows, pattern);
        while next != NONE {
            let (source, [_, after, used]) = (next as usize, self.links[next as usize]);
            let (from, depth, later) = self.shape.supernode(source);
            let positions = &later[used as usize..];
            let inside = match positions.last() {
                Some(&last) if (last as usize) < first + rows => positions.len(),
                _ => positions.iter().take_while(|&&position| (position as usize) < first + rows).count(),
            };
            let entries = &earlier[self.offsets[source] as usize + depth + used as usize..];
            let entries = MatRef::new(entries, depth, positions.len(), depth + later.len());
            self.updates.subtract(
                kernels,
                &mut target,
                Source { entries, pivots: &self.pivots[from..from + depth], positions, inside },
            );
            self.links[source][2] += inside as u32;
            enlist(self.links, &self.shape, source, &positions[inside..]);
            next = after;
        }
        self.updates.flush(kernels, &mut target);
    }

    /// Overwrites a right-hand side, the columns' entries and then the rows', with the solution.
    pub fn solve(&mut self, kernels: &VectorKernels, rhs: &mut [f64]) {
        self.vector.iter_mut().zip(self.shape.nodes).for_each(|(x, &node)| *x = rhs[node as usize]);
        self.solve_transposed(kernels);
        self.vector.iter_mut().zip(&*self.pivots).for_each(|(x, pivot)| *x /= pivot);
        self.solve_upper(kernels);
        self.vector.iter().zip(self.shape.nodes).for_each(|(&x, &node)| rhs[node as usize] = x);
    }

    /// vector = U^-T vector.
    fn solve_transposed(&mut self, kernels: &VectorKernels) {
        let x = &mut *self.vector;
        for supernode in 0..self.shape.supernodes() {
            let (first, rows, pattern) = self.shape.supernode(supernode);
            let (block, len) = (&self.blocks[self.offsets[supernode] as usize..], rows + pattern.len());
            if rows == 1 {
                let solved = x[first];
                pattern.iter().zip(&block[1..]).for_each(|(&position, u)| x[position as usize] -= u * solved);
                continue;
            }
            let (block, line) =
                (MatRef::new(block, rows, len, len), gather(self.line, x, first..first + rows, pattern));
            let (own, later) = line.split_at_mut(rows);
            kernels.solve_unit_transposed(own, block);
            kernels.gemv(later, -1.0, block.block(0, rows, rows, pattern.len()).t(), own, 1.0);
            scatter(x, first..first + rows, pattern, line);
        }
    }

    /// vector = U^-1 vector.
    fn solve_upper(&mut self, kernels: &VectorKernels) {
        let x = &mut *self.vector;
        for supernode in (0..self.shape.supernodes()).rev() {
            let (first, rows, pattern) = self.shape.supernode(supernode);
            let (block, len) = (&self.blocks[self.offsets[supernode] as usize..], rows + pattern.len());
            if rows == 1 {
                x[first] -= gather_dot(&block[1..len], pattern, x);
                continue;
            }
            let (block, later) = (MatRef::new(block, rows, len, len), gather(self.line, x, 0..0, pattern));
            let own = &mut x[first..first + rows];
            kernels.gemv(own, -1.0, block.block(0, rows, rows, pattern.len()), later, 1.0);
            kernels.solve_unit(own, block);
        }
    }
}

/// Puts a supernode on the list of the one that the `rest` of its pattern begins in.
#[inline]
fn enlist(links: &mut [[u32; 3]], shape: &Shape<'_>, supernode: usize, rest: &[u32]) {
    if let Some(&position) = rest.first() {
        let owner = shape.owners[position as usize] as usize;
        links[supernode][1] = core::mem::replace(&mut links[owner][0], supernode as u32);
    }
}

/// Copies the entries of `from` at a supernode's `own` positions and at its `pattern` to the start of `line`.
#[inline(always)]
fn gather<'l>(line: &'l mut [f64], from: &[f64], own: core::ops::Range<usize>, pattern: &[u32]) -> &'l mut [f64] {
    let line = &mut line[..own.len() + pattern.len()];
    line[own.len()..].iter_mut().zip(pattern).for_each(|(to, &position)| *to = from[position as usize]);
    line.iter_mut().zip(&from[own]).for_each(|(to, &entry)| *to = entry);
    line
}

/// The reverse of `gather`.
#[inline(always)]
fn scatter(to: &mut [f64], own: core::ops::Range<usize>, pattern: &[u32], line: &[f64]) {
    line[own.len()..].iter().zip(pattern).for_each(|(&entry, &position)| to[position as usize] = entry);
    to[own].iter_mut().zip(line).for_each(|(to, &entry)| *to = entry);
}

/// Writes the place among the blocks of each entry of the matrix.
fn locate(places: &mut [u32], alarm: Alarm<'_>, matrix: Sparse<'_>, shape: &Shape<'_>, offsets: &[u32]) -> Option<()> {
    for (i, &row) in shape.positions[matrix.cols..].iter().enumerate() {
        alarm.allows_entries(matrix.span(i).len())?;
        // A row that goes before its columns usually finds them in order.
        let mut guess = 0;
        for (place, &j) in places[matrix.span(i)].iter_mut().zip(&matrix.columns[matrix.span(i)]) {
            let column = shape.positions[j as usize];
            let (earlier, later) = (row.min(column) as usize, row.max(column));
            let supernode = shape.owners[earlier] as usize;
            let (first, rows, pattern) = shape.supernode(supernode);
            let mut across = later as usize - first;
            if across >= rows {
                let at =
                    if pattern.get(guess) == Some(&later) { guess } else { pattern.partition_point(|&p| p < later) };
                (across, guess) = (rows + at, at + 1);
            }
            *place = offsets[supernode] + ((earlier - first) * (rows + pattern.len()) + across) as u32;
        }
    }
    Some(())
}
