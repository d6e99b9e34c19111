//! The suite's list of problems, with the call counts stated for other solvers.
//!
//! The optima of the test functions, SDPLIB and Netlib are published. Those of the Lagrangian duals were computed as
//! linear programs with HiGHS 1.16.

use std::io::Result;
use std::path::Path;

use super::duals::{assignment, held_karp, set_cover};
use super::functions::{chained_cb3, chained_lq, goffin, l1hilb, maxq, maxquad, mxhilb, shor, tr48};
use super::netlib::linear_program;
use super::sdplib::{matrix_inequality, max_cut};
use super::{Case, planted};

/// A problem of the suite, not yet built.
pub struct Entry {
    pub name: &'static str,
    /// How far the optimum may be from its recorded digits.
    pub optimum_error: f64,
    pub stated: Option<Stated>,
    /// Takes the data folder and a seed for random problems. A missing file gives `ErrorKind::NotFound`.
    pub build: Build,
}

type Build = fn(&Path, u64) -> Result<Case>;

/// Call counts measured elsewhere, for an error of 1e-6 max(1, |optimum|).
#[derive(Clone, Copy)]
pub struct Stated {
    /// A NumPy prototype of the plain volumetric method, until it has proved that gap.
    pub sketch: u64,
    /// ConicBundle 1.a.2, Shor's r-algorithm and ellalgo-rs 0.1.11 until their best values get there, or [`NEVER`].
    peers: [u64; 3],
}

/// Not reached in 20 seconds.
const NEVER: u64 = u64::MAX;

impl Stated {
    pub fn best_peer(&self) -> u64 {
        self.peers.into_iter().fold(NEVER, u64::min)
    }
}

/// The problems that the defaults are tuned on.
pub fn standard() -> Vec<Entry> {
    let entry = |name, optimum_error, sketch, peers, build: Build| Entry {
        name,
        optimum_error,
        stated: Some(Stated { sketch, peers }),
        build,
    };
    vec![
        entry("maxquad", 5e-13, 107, [34, 103, 1_576], |_, _| Ok(maxquad())),
        entry("tr48", 0.0, 221, [172, 500, NEVER], |data, _| tr48(&data.join("nonsmooth"))),
        entry("l1hilb", 0.0, 30, [29, 92, 3_948], |_, _| Ok(l1hilb(50))),
        entry("chained-lq", 0.0, 661, [259, 278, 129_963], |_, _| Ok(chained_lq(100))),
        entry("chained-cb3", 0.0, 537, [185, 532, 184_660], |_, _| Ok(chained_cb3(100))),
        entry("planted", 0.0, 291, [267, 1_921, 254_037], |_, seed| Ok(planted::max_affine(100, 1.0, seed))),
        entry("planted-skewed", 0.0, 306, [NEVER, 2_001, 256_079], |_, seed| Ok(planted::max_affine(100, 1e3, seed))),
        entry("d20200", 5e-10, 142, [215, 167, 6_662], |data, _| {
            assignment(&data.join("gap/d20200.txt"), 12217.693424301)
        }),
        entry("eil51", 0.0, 226, [68, 142, 14_214], |data, _| held_karp(&data.join("tsplib/eil51.tsp"), 422.5)),
        entry("kroA100", 0.0, 410, [71, 134, 25_102], |data, _| held_karp(&data.join("tsplib/kroA100.tsp"), 20936.5)),
        entry("ch150", 0.0, 728, [358, 292, 86_283], |data, _| held_karp(&data.join("tsplib/ch150.tsp"), 6490.125)),
        entry("kroA200", 0.0, 1_000, [360, 176, NEVER], |data, _| held_karp(&data.join("tsplib/kroA200.tsp"), 29065.0)),
        entry("scp61", 5e-10, 239, [227, 2_241, NEVER], |data, _| {
            set_cover(&data.join("setcover/scp61.txt"), 133.139601140)
        }),
        entry("scpa1", 5e-10, 369, [389, 3_250, NEVER], |data, _| {
            set_cover(&data.join("setcover/scpa1.txt"), 246.836842105)
        }),
    ]
}

/// The problems kept apart from tuning. A published optimum is trusted to one unit of its last digit.
pub fn held_out() -> Vec<Entry> {
    let entry = |name, optimum_error, build: Build| Entry { name, optimum_error, stated: None, build };
    vec![
        entry("shor", 1e-6, |data, _| shor(&data.join("nonsmooth"))),
        entry("goffin", 0.0, |_, _| Ok(goffin(50))),
        entry("mxhilb", 0.0, |_, _| Ok(mxhilb(50))),
        entry("maxq", 0.0, |_, _| Ok(maxq(20))),
        entry("scp41", 0.0, |data, _| set_cover(&data.join("setcover/scp41.txt"), 429.0)),
        entry("d10100", 5e-10, |data, _| assignment(&data.join("gap/d10100.txt"), 6323.456043445)),
        entry("pcb442", 0.0, |data, _| held_karp(&data.join("tsplib/pcb442.tsp"), 50499.5)),
        entry("mcp100", 1e-4, |data, _| max_cut(&data.join("sdplib/mcp100.dat-s"), 226.1574)),
        entry("truss1", 1e-6, |data, _| matrix_inequality(&data.join("sdplib/truss1.dat-s"), -8.999996)),
        entry("truss4", 1e-6, |data, _| matrix_inequality(&data.join("sdplib/truss4.dat-s"), -9.009996)),
        entry("control1", 1e-5, |data, _| matrix_inequality(&data.join("sdplib/control1.dat-s"), 17.78463)),
        entry("infp1", 0.0, |data, _| matrix_inequality(&data.join("sdplib/infp1.dat-s"), f64::INFINITY)),
        entry("afiro", 1e-8, |data, _| linear_program(&data.join("netlib/afiro.mps"), -464.75314286)),
        entry("sc50a", 1e-9, |data, _| linear_program(&data.join("netlib/sc50a.mps"), -64.575077059)),
        entry("kb2", 1e-7, |data, _| linear_program(&data.join("netlib/kb2.mps"), -1749.9001299)),
        entry("adlittle", 1e-5, |data, _| linear_program(&data.join("netlib/adlittle.mps"), 225494.96316)),
    ]
}
