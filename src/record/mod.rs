//! The bytes of a saved run: how numbers and vectors are encoded, and the frame that protects them.
//!
//! Each structure writes and reads its own fields. `docs/checkpoints.md` defines the whole format.

mod frame;

pub use frame::{Checksum, length_of, write};

use crate::error::ErrorKind;

/// In place of a vector's count of entries: all of them follow, with no indices.
const DENSE: u32 = u32::MAX;

pub type Read<T> = Result<T, ErrorKind>;

/// Refuses a record that breaks a condition.
pub fn require(condition: bool) -> Read<()> {
    if condition { Ok(()) } else { Err(ErrorKind::DamagedRecord) }
}

/// Passes the bytes of each value to a sink, which may store, count or checksum them.
pub struct Writer<'w>(&'w mut dyn FnMut(&[u8]));

impl Writer<'_> {
    pub fn put<T: Recorded>(&mut self, value: T) {
        value.write(self);
    }

    pub fn vector(&mut self, values: &[f64]) {
        self.vector_of(values.len(), &|j| values[j]);
    }

    /// A vector of `n` entries, in whichever form is the shorter.
    pub fn vector_of(&mut self, n: usize, entry: &dyn Fn(usize) -> f64) {
        let entries = (0..n).map(|j| (j, entry(j))).filter(|&(_, value)| value != 0.0);
        // A sparse entry takes 12 bytes, and a dense one 8.
        if entries.clone().count() > n / 3 * 2 {
            self.put(DENSE);
            (0..n).for_each(|j| self.put(entry(j)));
        } else {
            self.sparse(entries);
        }
    }

    /// A vector as the count of its entries, and then each index and value.
    pub fn sparse(&mut self, entries: impl Iterator<Item = (usize, f64)> + Clone) {
        self.put(entries.clone().count() as u32);
        entries.for_each(|(j, value)| self.put((j as u32, value)));
    }
}

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct Reader<'r>(&'r [u8]);

impl<'r> Reader<'r> {
    pub fn get<T: Recorded>(&mut self) -> Read<T> {
        T::read(self)
    }

    /// The next value, which must be `is_valid`.
    pub fn checked<T: Recorded + Copy>(&mut self, is_valid: impl FnOnce(T) -> bool) -> Read<T> {
        self.get().and_then(|value| require(is_valid(value)).map(|()| value))
    }

    /// A number that is not negative. It may have overflowed.
    pub fn size(&mut self) -> Read<f64> {
        self.checked(is_size)
    }

    /// The entries of a vector of `n` that are not 0. Their indices do not decrease.
    pub fn entries(
        &mut self,
        n: usize,
        is_valid: fn(f64) -> bool,
    ) -> Read<impl Iterator<Item = (usize, f64)> + Clone + use<'r>> {
        let count = self.get::<u32>()?;
        let (len, width) = if count == DENSE { (n, 8) } else { (count as usize, 12) };
        let bytes = self.0.split_off(..len.saturating_mul(width)).ok_or(ErrorKind::DamagedRecord)?;
        let entries = bytes.chunks_exact(width).enumerate().filter_map(move |(k, bytes)| {
            let mut entry = Reader(bytes);
            let j = if count == DENSE { k } else { entry.get::<u32>().ok()? as usize };
            Some((j, entry.get().ok()?))
        });
        require(
            entries.clone().all(|(j, value)| j < n && is_valid(value)) && entries.clone().is_sorted_by_key(|(j, _)| j),
        )?;
        Ok(entries.filter(|&(_, value)| value != 0.0))
    }

    pub fn vector(&mut self, values: &mut [f64], is_valid: fn(f64) -> bool) -> Read<()> {
        values.fill(0.0);
        self.entries(values.len(), is_valid).map(|entries| entries.for_each(|(j, value)| values[j] = value))
    }

    /// Passes over a vector of `n`, and gives a reader of it.
    pub fn skip_vector(&mut self, n: usize) -> Read<Self> {
        let before = *self;
        self.entries(n, is_any).map(|_| before)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Whether a value can be a magnitude. One that has overflowed may be infinite or NaN.
pub fn is_size(value: f64) -> bool {
    value >= 0.0 || value.is_nan()
}

pub fn is_any(_: f64) -> bool {
    true
}

/// A value with the same bytes on every platform.
pub trait Recorded: Sized {
    fn write(&self, to: &mut Writer<'_>);
    fn read(from: &mut Reader<'_>) -> Read<Self>;
}

macro_rules! little_endian {
    ($($name:ty),*) => {$(
        impl Recorded for $name {
            fn write(&self, to: &mut Writer<'_>) {
                (to.0)(&self.to_le_bytes());
            }

            fn read(from: &mut Reader<'_>) -> Read<Self> {
                let (bytes, rest) = from.0.split_first_chunk().ok_or(ErrorKind::DamagedRecord)?;
                from.0 = rest;
                Ok(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}
little_endian!(u8, u32, i32, u64, f64);

impl Recorded for usize {
    fn write(&self, to: &mut Writer<'_>) {
        to.put(*self as u64);
    }

    fn read(from: &mut Reader<'_>) -> Read<Self> {
        Self::try_from(from.get::<u64>()?).map_err(|_| ErrorKind::DamagedRecord)
    }
}

impl Recorded for bool {
    fn write(&self, to: &mut Writer<'_>) {
        to.put(u8::from(*self));
    }

    fn read(from: &mut Reader<'_>) -> Read<Self> {
        from.checked(|byte: u8| byte <= 1).map(|byte| byte == 1)
    }
}

impl<T: Recorded> Recorded for Option<T> {
    fn write(&self, to: &mut Writer<'_>) {
        to.put(self.is_some());
        self.iter().for_each(|value| value.write(to));
    }

    fn read(from: &mut Reader<'_>) -> Read<Self> {
        from.get::<bool>()?.then(|| from.get()).transpose()
    }
}

impl<A: Recorded, B: Recorded> Recorded for (A, B) {
    fn write(&self, to: &mut Writer<'_>) {
        self.0.write(to);
        self.1.write(to);
    }

    fn read(from: &mut Reader<'_>) -> Read<Self> {
        Ok((from.get()?, from.get()?))
    }
}

impl<T: Recorded + Copy + Default, const N: usize> Recorded for [T; N] {
    fn write(&self, to: &mut Writer<'_>) {
        self.iter().for_each(|value| value.write(to));
    }

    fn read(from: &mut Reader<'_>) -> Read<Self> {
        let mut values = [T::default(); N];
        values.iter_mut().try_for_each(|value| from.get().map(|read| *value = read)).map(|()| values)
    }
}

/// Records a struct as all its fields, in the order given.
macro_rules! recorded {
    ($name:ty: $($field:ident),*) => {
        impl $crate::record::Recorded for $name {
            fn write(&self, to: &mut $crate::record::Writer<'_>) {
                $($crate::record::Recorded::write(&self.$field, to);)*
            }

            fn read(from: &mut $crate::record::Reader<'_>) -> $crate::record::Read<Self> {
                Ok(Self { $($field: from.get()?,)* })
            }
        }
    };
}
pub(crate) use recorded;

/// Records an enum as the place of its variant in the list given.
macro_rules! recorded_enum {
    ($name:ty: $($variant:ident),*) => {
        impl $crate::record::Recorded for $name {
            fn write(&self, to: &mut $crate::record::Writer<'_>) {
                to.put([$(Self::$variant),*].iter().take_while(|&other| other != self).count() as u8);
            }

            fn read(from: &mut $crate::record::Reader<'_>) -> $crate::record::Read<Self> {
                let variant = [$(Self::$variant),*].get(usize::from(from.get::<u8>()?)).copied();
                variant.ok_or($crate::error::ErrorKind::DamagedRecord)
            }
        }
    };
}
pub(crate) use recorded_enum;
