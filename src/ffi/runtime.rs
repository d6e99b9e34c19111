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

// `core` calls `memcpy` and its kin, but leaves it to `std` to name the library that has them.
#[cfg(unix)]
#[cfg_attr(target_vendor = "apple", link(name = "System"))]
#[cfg_attr(not(target_vendor = "apple"), link(name = "c"))]
unsafe extern "C" {}

// The precompiled `core` names an unwinding routine that is never called. This stand-in is weak and hidden where the
// format allows, so that it cannot displace the real one of a Rust host.
core::cfg_select! {
    target_vendor = "apple" => {
        core::arch::global_asm!(
            ".globl _rust_eh_personality",
            ".private_extern _rust_eh_personality",
            ".weak_definition _rust_eh_personality",
            ".p2align 2",
            "_rust_eh_personality:",
            ".long 0",
        );
    }
    all(windows, target_env = "gnu", target_pointer_width = "64") => {
        core::arch::global_asm!(".globl rust_eh_personality", "rust_eh_personality:", ".long 0");
    }
    unix => {
        core::arch::global_asm!(
            ".pushsection .text.rust_eh_personality,\"ax\",%progbits",
            ".weak rust_eh_personality",
            ".hidden rust_eh_personality",
            "rust_eh_personality:",
            ".long 0",
            ".popsection",
        );
    }
    _ => {}
}
