//! Unblocked reference routines.
#![allow(missing_docs, dead_code)]
use super::*;
use crate::arena::Arena;
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Isa {
    Portable,
    Avx2,
    Neon,
}
impl Isa {
    pub fn detect() -> Isa {
        Isa::Portable
    }
}
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotDefinite;
#[derive(Clone, Copy)]
pub struct Operand<'a>(MatRef<'a>, bool);
impl<'a> From<MatRef<'a>> for Operand<'a> {
    fn from(m: MatRef<'a>) -> Self {
        Operand(m, false)
    }
}
impl<'a> MatRef<'a> {
    pub fn t(self) -> Operand<'a> {
        Operand(self, true)
    }
}
pub struct Symmetric<'a>(Matrix<'a>, usize);
impl<'a> Symmetric<'a> {
    pub fn carve(a: &mut Arena<'a>, n: usize) -> Self {
        Self(Matrix::carve(a, n, n), 0)
    }
    pub fn set_identity(&mut self, n: usize) {
        self.1 = n;
        self.0.view_mut(n, n).set_identity()
    }
}
pub struct Kernels<'a>(&'a [u8]);
impl<'a> Kernels<'a> {
    pub fn carve(_: &mut Arena<'a>, _: usize) -> Self {
        Self(&[])
    }
    pub fn set_isa(&mut self, i: Isa) -> bool {
        i == Isa::Portable
    }
    pub fn isa(&self) -> Isa {
        Isa::Portable
    }
    pub fn dot(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut s = [0.0; 8];
        let (a, ar) = x.as_chunks::<8>();
        let (b, br) = y[..x.len()].as_chunks::<8>();
        for (a, b) in a.iter().zip(b) {
            for l in 0..8 {
                s[l] += a[l] * b[l]
            }
        }
        s.iter().sum::<f64>() + ar.iter().zip(br).map(|(a, b)| a * b).sum::<f64>()
    }
    pub fn axpy(&self, y: &mut [f64], a: f64, x: &[f64]) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x)
    }
    pub fn gemv<'b>(&self, y: &mut [f64], al: f64, a: impl Into<Operand<'b>>, x: &[f64], be: f64) {
        let Operand(a, t) = a.into();
        y.iter_mut().for_each(|y| *y = if be == 0.0 { 0.0 } else { be * *y });
        for i in 0..a.rows() {
            if t { self.axpy(y, al * x[i], a.row(i)) } else { y[i] += al * self.dot(a.row(i), x) }
        }
    }
    pub fn gemm<'b, 'c>(
        &mut self,
        mut c: MatMut,
        al: f64,
        a: impl Into<Operand<'b>>,
        b: impl Into<Operand<'c>>,
        be: f64,
    ) {
        let (a, b): (Operand, Operand) = (a.into(), b.into());
        for i in 0..c.rows() {
            let r = c.row_mut(i);
            if !a.1 {
                self.gemv(r, al, Operand(b.0, !b.1), a.0.row(i), be);
                continue;
            }
            for (j, c) in r.iter_mut().enumerate() {
                let s: f64 =
                    (0..a.0.rows()).map(|k| a.0.row(k)[i] * if b.1 { b.0.row(j)[k] } else { b.0.row(k)[j] }).sum();
                *c = al * s + if be == 0.0 { 0.0 } else { be * *c }
            }
        }
    }
    pub fn syrk<'b>(&mut self, c: MatMut, al: f64, a: impl Into<Operand<'b>>, be: f64) {
        let a: Operand = a.into();
        self.gemm(c, al, a, Operand(a.0, !a.1), be)
    }
    pub fn invert_factored(&mut self, mut inverse: MatMut, l: MatRef) {
        inverse.set_identity();
        for i in 0..l.rows() {
            self.solve_factored(inverse.row_mut(i), l)
        }
    }
    pub fn qr(&mut self, mut l: MatMut, mut a: MatMut) {
        for j in 0..l.rows() {
            l.row_mut(j).fill(0.0)
        }
        for i in 0..a.rows() {
            let row = a.row_mut(i);
            for j in 0..row.len() {
                let (p, q) = (l.row_mut(j)[j], row[j]);
                let r = libm::hypot(p, q);
                if r == 0.0 {
                    continue;
                }
                for (k, v) in row.iter_mut().enumerate().skip(j) {
                    let u = &mut l.row_mut(k)[j];
                    (*u, *v) = (p / r * *u + q / r * *v, p / r * *v - q / r * *u)
                }
            }
        }
    }
    pub fn gram(&mut self, mut c: MatMut, a: MatRef, w: &[f64]) {
        for j in 0..c.rows() {
            let r = &mut c.row_mut(j)[..=j];
            r.fill(0.0);
            for i in 0..a.rows() {
                self.axpy(r, w[i] * a.row(i)[j], a.row(i))
            }
        }
    }
    fn fwd(&self, x: &mut [f64], l: MatRef) {
        for j in 0..x.len() {
            x[j] = (x[j] - self.dot(&x[..j], l.row(j))) / l.row(j)[j]
        }
    }
    pub fn cholesky(&mut self, mut a: MatMut) -> Result<(), NotDefinite> {
        for i in 0..a.rows() {
            let (d, mut r) = a.reborrow().split_rows(i);
            let r = r.row_mut(0);
            self.fwd(&mut r[..i], d.view());
            let p = r[i] - self.dot(&r[..i], r);
            if !(p > 0.0 && p.is_finite()) {
                return Err(NotDefinite);
            }
            r[i] = libm::sqrt(p)
        }
        Ok(())
    }
    pub fn solve_right_transposed(&mut self, mut b: MatMut, l: MatRef) {
        for i in 0..b.rows() {
            self.fwd(b.row_mut(i), l)
        }
    }
    pub fn solve_left(&mut self, mut b: MatMut, l: MatRef) {
        for i in 0..b.rows() {
            let (d, mut r) = b.reborrow().split_rows(i);
            let r = r.row_mut(0);
            for j in 0..i {
                self.axpy(r, -l.row(i)[j], d.view().row(j))
            }
            r.iter_mut().for_each(|x| *x /= l.row(i)[i])
        }
    }
    pub fn solve_factored(&self, x: &mut [f64], l: MatRef) {
        self.fwd(x, l);
        for j in (0..x.len()).rev() {
            x[j] /= l.row(j)[j];
            let v = x[j];
            self.axpy(&mut x[..j], -v, l.row(j))
        }
    }
    pub fn set_inverse(&mut self, s: &mut Symmetric, l: MatRef) {
        let n = l.rows();
        s.set_identity(n);
        for i in 0..n {
            self.solve_factored(s.0.row_mut(i, n), l)
        }
    }
    pub fn symv(&self, y: &mut [f64], s: &Symmetric, x: &[f64]) {
        self.gemv(y, 1.0, s.0.view(s.1, s.1), x, 0.0)
    }
    pub fn symm(&mut self, mut o: MatMut, b: MatRef, s: &Symmetric) {
        for i in 0..b.rows() {
            self.symv(o.row_mut(i), s, b.row(i))
        }
    }
    pub fn signed_update(&mut self, s: &mut Symmetric, h: MatRef, sp: usize) {
        let n = s.1;
        for j in 0..n {
            for k in 0..h.rows() {
                self.axpy(s.0.row_mut(j, n), if k < sp { -1.0 } else { 1.0 } * h.row(k)[j], h.row(k))
            }
        }
    }
    pub fn signed_row_norms(&mut self, t: &mut [f64], a: MatRef, h: MatRef, sp: usize) {
        for i in 0..a.rows() {
            for k in 0..h.rows() {
                let d = self.dot(a.row(i), h.row(k));
                t[i] -= if k < sp { d * d } else { -d * d }
            }
        }
    }
}
impl MatMut<'_> {
    pub fn mirror_lower(&mut self) {
        for i in 0..self.rows() {
            for j in 0..i {
                self.row_mut(j)[i] = self.row_mut(i)[j]
            }
        }
    }
}
impl Isa {
    pub fn is_available(self) -> bool {
        self == Isa::Portable
    }
}
impl Symmetric<'_> {
    pub fn dim(&self) -> usize {
        self.1
    }
}
