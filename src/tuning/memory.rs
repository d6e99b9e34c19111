//! How much memory a run is given, and how it is divided.

use crate::solver::Amounts;

/// Up to these counts memory is no concern. Beyond them the defaults grow more slowly with the number of variables.
pub const PLENTY_OF_ROWS: usize = 1616;
pub const PLENTY_OF_CUTS: usize = 2424;

/// The store has use for this many dense cuts for each part, or `ALL_CUTS` if that is more...
pub const CUTS_EACH: usize = 32;
pub const ALL_CUTS: usize = 4096;
/// ...within this many bytes, or `STORE_EACH` for each variable if that is more.
pub const STORE_BYTES: usize = 1 << 28;
pub const STORE_EACH: usize = 1024;
/// Any store has use for this many. A tree on a small sum takes a sixth fewer passes if it keeps all its cuts.
pub const AMPLE_STORE: usize = 1 << 22;
/// In a sum the pool takes about 32n bytes for each cut, and at most this many in all.
pub const POOL_BYTES: usize = 1 << 27;
/// The master of a sum has this many bytes for each variable and each part, twice the store's, and `SPARE_ROOM`.
pub const MASTER_EACH: usize = 640;
pub const SPARE_ROOM: usize = 1 << 19;
/// Up to this size it has four times the store's, which holds every cut at once.
pub const SMALL_STORE: usize = 1 << 24;
/// No master fits in fewer bytes than this for each variable and each part.
pub const LEAST_MASTER_EACH: usize = 256;
/// Unless there is a cap, it also has room for dense rows in this many variables.
pub const DENSE_VARIABLES: usize = 1024;
/// Up to that many, or this many under any cap, a sum also has room to go on as one function.
pub const FEW_VARIABLES: usize = 64;

/// Beyond 10,000 variables, the first working set is one whose pool could take this many bytes...
pub const FIRST_POOL: usize = 1 << 30;
/// ...but no wider than this in a recommended workspace, or than this in one that grows as the pool fills.
pub const RECOMMENDED_CAP: usize = 256;
pub const GROWABLE_CAP: usize = 1024;
/// A growable run begins with this many bytes more than the least, or with the recommended size if that is at most twice as many.
pub const FIRST_BYTES: usize = 1 << 22;

/// The percent of the bytes beyond the least that each structure gets, for as long as it has use for them. The search has the rest.
pub const SHARES_OF_A_SUM: Amounts = Amounts { cuts: 4, store: 20, points: 1, terms: 2, room: 0 };
pub const SHARES_OF_A_FUNCTION: Amounts = Amounts { cuts: 45, store: 0, points: 0, terms: 0, room: 0 };

/// A search in all the variables needs no polytope, and nothing of size n × n, while its model steps succeed and it has fewer
/// cuts and known rows than this.
pub const LIGHT_ROWS: usize = 64;
/// With fewer variables than this those matrices take a few megabytes, which is not worth beginning the search twice.
pub const LIGHT_VARIABLES: usize = 400;
