//! The floating-point environment. The library counts on infinities, NaNs, subnormal numbers and rounding to nearest,
//! while its host may trap, flush to zero or round another way.
//!
//! The compiler assumes the standard environment everywhere, and so would move arithmetic across a switch. Each switch
//! therefore sits in a function that has no arithmetic, and that is kept apart from those that do.

use core::cell::Cell;

/// The host's environment, with its exception flags, while the library runs.
pub(super) struct Host(Cell<State>);

impl Host {
    /// Runs the body of an entry point in the standard environment, and leaves the host's as it was.
    pub fn enter<T>(body: impl FnOnce(&Self) -> T) -> T {
        let host = Self(Cell::new(standardise()));
        let result = apart(|| body(&host));
        restore(host.0.get());
        result
    }

    /// Runs a callback, which must do no arithmetic in Rust, in the host's environment. What it changes there lasts.
    #[inline(never)]
    pub fn call_back(&self, callback: impl FnOnce() -> i32) -> i32 {
        restore(self.0.get());
        let code = callback();
        self.0.set(standardise());
        code
    }
}

#[inline(never)]
fn apart<T>(body: impl FnOnce() -> T) -> T {
    core::hint::black_box(body())
}

/// Sets the standard modes, and returns the state from before.
fn standardise() -> State {
    let state = read();
    restore(standard(state));
    state
}

fn restore(state: State) {
    // A write can stall the processor, and is seldom needed.
    if read() != state {
        // SAFETY: the state was read from this processor, and at most set to the standard modes.
        unsafe { write(state) }
    }
}

// No block is marked `nomem`, so that the calls around it stay on their side.
core::cfg_select! {
    all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2") => {
        /// MXCSR. The library does no arithmetic on the x87 unit.
        type State = u32;

        fn standard(state: State) -> State {
            const FLAGS: u32 = 0x3f;
            const NO_TRAPS: u32 = 0x1f80;
            state & FLAGS | NO_TRAPS
        }

        fn read() -> State {
            let mut state = 0;
            // SAFETY: the instruction only stores the register in `state`.
            unsafe { core::arch::asm!("stmxcsr [{}]", in(reg) &raw mut state, options(nostack, preserves_flags)) };
            state
        }

        unsafe fn write(state: State) {
            // SAFETY: the caller passes a valid state.
            unsafe { core::arch::asm!("ldmxcsr [{}]", in(reg) &raw const state, options(nostack)) };
        }
    }
    all(target_arch = "aarch64", target_feature = "neon") => {
        /// FPCR, which holds the modes, and FPSR, which holds the flags.
        type State = [u64; 2];

        fn standard([_, flags]: State) -> State {
            [0, flags]
        }

        fn read() -> State {
            let (modes, flags);
            // SAFETY: the instructions only copy registers.
            unsafe { core::arch::asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) modes, out(reg) flags, options(nostack)) };
            [modes, flags]
        }

        unsafe fn write([modes, flags]: State) {
            // SAFETY: the caller passes a valid state.
            unsafe { core::arch::asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) modes, in(reg) flags, options(nostack)) };
        }
    }
    all(target_arch = "arm", target_abi = "eabihf") => {
        /// FPSCR.
        type State = u32;

        fn standard(state: State) -> State {
            const TRAPS: u32 = 0x9f00;
            const ROUNDING_FLUSHING_AND_DEFAULT_NAN: u32 = 0xf << 22;
            state & !(TRAPS | ROUNDING_FLUSHING_AND_DEFAULT_NAN)
        }

        fn read() -> State {
            let state;
            // SAFETY: the instruction only copies a register.
            unsafe { core::arch::asm!("vmrs {}, fpscr", out(reg) state, options(nostack)) };
            state
        }

        unsafe fn write(state: State) {
            // SAFETY: the caller passes a valid state.
            unsafe { core::arch::asm!("vmsr fpscr, {}", in(reg) state, options(nostack)) };
        }
    }
    _ => {
        /// WebAssembly and software arithmetic have no modes. Any other host must keep the standard ones itself.
        #[derive(Clone, Copy, PartialEq)]
        struct State;

        fn standard(state: State) -> State {
            state
        }

        fn read() -> State {
            State
        }

        unsafe fn write(_: State) {}
    }
}
