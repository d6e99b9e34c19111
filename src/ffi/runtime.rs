//! What a stand-alone C library needs in place of Rust's standard library.

/// Only a bug in the library gets here. A trap needs nothing from the host, and leaves a debugger at the scene.
#[panic_handler]
fn trap(_: &core::panic::PanicInfo<'_>) -> ! {
    core::cfg_select! {
        any(target_arch = "x86", target_arch = "x86_64") => {
            // SAFETY: the instruction only raises an exception.
            unsafe { core::arch::asm!("ud2", options(noreturn, nomem, nostack)) }
        }
        any(target_arch = "arm", target_arch = "aarch64") => {
            // SAFETY: the instruction only raises an exception.
            unsafe { core::arch::asm!("udf #0", options(noreturn, nomem, nostack)) }
        }
        target_arch = "wasm32" => { core::arch::wasm32::unreachable() }
        _ => {
            unsafe extern "C" {
                safe fn abort() -> !;
            }
            abort()
        }
    }
}

// The precompiled `core` names an unwinding routine that is never called. This stand-in is weak and hidden, so that it
// cannot displace the real one of a Rust host.
#[cfg(target_os = "linux")]
core::arch::global_asm!(
    ".pushsection .text.rust_eh_personality,\"ax\",%progbits",
    ".weak rust_eh_personality",
    ".hidden rust_eh_personality",
    "rust_eh_personality:",
    ".long 0",
    ".popsection",
);
