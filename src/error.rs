//! Why a call was refused. How a run ended is a [`Status`](crate::Status), never an error.

use core::ffi::CStr;
use core::fmt;

/// Declares a public enum whose numbers and messages are shared with the C interface. The message is also the
/// variant's documentation, so the two cannot drift apart.
macro_rules! coded_enum {
    ($(#[$meta:meta])* $name:ident { $($(#[$more:meta])* $variant:ident = $code:literal, $text:literal;)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[repr(i32)]
        pub enum $name {
            $(#[doc = concat!("\"", $text, "\"")] #[doc = ""] $(#[$more])* $variant = $code,)*
        }

        impl $name {
            #[cfg(feature = "ffi")]
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) const fn c_message(self) -> &'static core::ffi::CStr {
                match self {
                    $(Self::$variant => const { $crate::error::c_text(concat!($text, "\0")) },)*
                }
            }
        }

        impl core::fmt::Display for $name {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.pad(self.c_message().to_str().unwrap_or_default())
            }
        }
    };
}
pub(crate) use coded_enum;

pub(crate) const fn c_text(text: &'static str) -> &'static CStr {
    match CStr::from_bytes_until_nul(text.as_bytes()) {
        Ok(text) => text,
        Err(_) => c"",
    }
}

coded_enum! {
    /// The cause of an [`Error`]. Its number is the C interface's error code.
    ErrorKind {
        NullPointer = -1, "a required pointer is null or misaligned";
        StructSize = -2, "struct_size is too small, or the struct sets fields that this version does not know";
        Dimension = -3, "a dimension is zero or above the largest supported, or its workspace is beyond the address space";
        LengthMismatch = -4, "an array has the wrong length";
        WorkspaceTooSmall = -5, "the workspace is too small";
        InvalidOption = -6, "an option is out of range, or C options were zeroed instead of set by volcut_options_init";
        KernelsUnavailable = -7, "this processor cannot run the requested kernels";
        InvalidBound = -8, "a bound is NaN, or a lower bound is +infinity, or an upper bound is -infinity";
        LowerAboveUpper = -9, "a lower bound is above its upper bound";
        InvalidStart = -10, "the start has a NaN or an infinity";
        InvalidInequality = -11, "a linear inequality has a NaN or an infinity";
        InvalidEquality = -12, "a linear equality has a NaN or an infinity";
        NonFiniteValue = -13, "the reply's value is NaN or infinite";
        NonFiniteNormal = -14, "the reply's normal has a NaN or an infinity";
        NegativeViolation = -15, "a separating reply has a negative value, so it does not cut off the point";
        ZeroNormal = -16, "a separating reply has a zero normal and a zero value, so it cuts off nothing";
        UnknownReply = -17, "the reply code is unknown";
        NothingAsked = -18, "there is no point awaiting a reply: call ask first";
        InvalidCut = -19, "the cut's point is not finite, or its kind does not suit the task";
        InvalidHandle = -20, "the handle does not point to a live object of this kind";
        Busy = -21, "the handle is in use by the call that is running this callback";
        IndexOutOfRange = -22, "an index is out of range";
        UnknownTask = -23, "the task code is unknown";
        InvalidError = -24, "the stated error is negative or NaN, or the task has no objective";
        RepeatedReply = -25, "the part has already answered at that point";
        InvalidSparseIndex = -26, "a sparse normal has an index beyond the last variable";
        InvalidLinear = -27, "the linear term has a NaN or an infinity, or the run has no objective or no room for one";
        InvalidSparseRow = -28, "a sparse row's columns do not increase or pass the last variable, or its start is out of order";
        Overlap = -29, "the new workspace overlaps the old one, or the record";
        RankDeficient = -30, "the weighted matrix would not have full column rank";
        InvalidWeight = -31, "a weight is not positive and finite";
        InvalidRow = -32, "a row of the matrix has a NaN or an infinity";
        TooManyRows = -33, "the structure has no room for another row";
        NonFiniteVector = -34, "the vector has a NaN or an infinity";
        BufferTooSmall = -35, "the buffer is too small for the output";
        DamagedRecord = -36, "the record is damaged, or is not a record of volcut";
        TruncatedRecord = -37, "the record is cut short";
        NewerRecord = -38, "the record has a later format than this release reads";
        ForeignRecord = -39, "the record is of another problem: the task, the box, the known rows, the parts or the known terms differ";
        InvalidUtility = -40, "a utility is negative, NaN or infinite";
        InvalidBudget = -41, "a budget is negative, NaN or infinite";
        InvalidSupply = -42, "a supply is out of range";
        InvalidSegment = -43, "a segment names a missing buyer or good, or has a negative or NaN spending limit";
        WantsNothing = -44, "a buyer has money but wants none of the goods on sale";
        CannotSpendBudget = -45, "a buyer's spending limits add up to less than the budget";
        InvalidDemand = -46, "a demand is negative, fractional or not finite";
        InvalidPriceLimit = -47, "the limit on prices is not positive and finite";
        InvalidQuadratic = -48, "the quadratic term is negative or not finite, or the run has no objective or no room for one";
        AlreadyAsked = -49, "cuts can be imported only before the first point is asked";
        Omitted = -50, "the library was built without what this call needs: see VOLCUT_OMIT";
    }
}

/// A refused call. Whatever was learned before it is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    index: Option<usize>,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The variable, row, part or agent at fault, counted from 0, if there is one. See also [`Solver::load`](crate::Solver::load).
    pub fn index(&self) -> Option<usize> {
        self.index
    }
}

impl ErrorKind {
    pub(crate) fn at(self, index: usize) -> Error {
        Error { kind: self, index: Some(index) }
    }

    /// Fails with this cause unless `holds`.
    pub(crate) fn unless(self, holds: bool) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.into()) }
    }

    /// The same, naming `index`.
    pub(crate) fn unless_at(self, holds: bool, index: usize) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(self.at(index)) }
    }

    /// Fails with this cause and the index of the first item that is not `good`.
    pub(crate) fn unless_all<T>(
        self,
        items: impl IntoIterator<Item = T>,
        mut good: impl FnMut(T) -> bool,
    ) -> Result<(), Error> {
        items.into_iter().position(|item| !good(item)).map_or(Ok(()), |index| Err(self.at(index)))
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { kind, index: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        self.index.map_or(Ok(()), |index| write!(f, " (at index {index})"))
    }
}

impl core::error::Error for Error {}
