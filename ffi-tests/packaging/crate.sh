# The crate packages without warnings, and a std and a no_std dependent build from a git URL.
. ffi-tests/packaging/common.sh
export CARGO_TARGET_DIR=$scratch/target

snapshot
(cd volcut && cargo package --locked --config profile.dev.package.volcut.opt-level=0) 2>package.log || fail "$(cat package.log)"
# The project has no public address to put in its manifest, so that one warning is expected.
! grep '^warning' package.log | grep -v 'no documentation, homepage or repository' || fail "cargo package warns"

cargo new -q --vcs none hosted
snippet install.md rust >hosted/src/main.rs
(cd hosted && cargo add -q --git "file://$scratch/volcut" && cargo run -q) | grep '^solved' >/dev/null

# A static library with its own panic handler and no allocator builds only if nothing brings in std or alloc.
cargo new -q --vcs none --lib bare
cat >>bare/Cargo.toml <<'END'

[lib]
crate-type = ["staticlib"]

[profile.dev]
panic = "abort"
END
cat >bare/src/lib.rs <<'END'
#![no_std]
use volcut::{Options, Problem, Reply, Solver, Task};

#[unsafe(no_mangle)]
pub extern "C" fn least_square() -> f64 {
    let mut workspace = [0; volcut::workspace_bound(1)];
    let solver = Solver::new(Task::Minimize, &Problem::new(&[1.0], &[2.0]), &Options::default(), &mut workspace);
    let square = |x: &[f64], normal: &mut [f64]| {
        normal[0] = 2.0 * x[0];
        Reply::Inside(x[0] * x[0])
    };
    solver.and_then(|mut solver| solver.run(square)).map_or(f64::NAN, |outcome| outcome.value)
}

#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {}
}
END
(cd bare && cargo add -q --git "file://$scratch/volcut" && cargo build -q)
