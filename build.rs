//! Reads `VOLCUT_OMIT`. With the feature `rt`, prepares the C libraries. With `header`, generates the C header.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    omit();
    #[cfg(feature = "rt")]
    libraries::prepare();
    #[cfg(feature = "header")]
    header::generate();
}

/// Sets the switches of `src/omit.rs`.
fn omit() {
    const NAMES: [&str; 9] =
        ["constraints", "few-cuts", "layered", "markets", "parts", "threads", "unbounded", "unrolling", "working-set"];
    println!("cargo::rerun-if-env-changed=VOLCUT_OMIT");
    println!("cargo::rustc-check-cfg=cfg(omit, values(\"{}\"))", NAMES.join("\", \""));
    let list = std::env::var_os("VOLCUT_OMIT").unwrap_or_default();
    for name in list.to_string_lossy().replace(',', " ").split_whitespace() {
        if NAMES.contains(&name) {
            println!("cargo::rustc-cfg=omit=\"{name}\"");
        } else {
            println!("cargo::error=VOLCUT_OMIT has `{name}`, which is not one of {}", NAMES.join(", "));
        }
    }
}

#[cfg(feature = "rt")]
mod libraries {
    fn variable(name: &str) -> String {
        std::env::var(name).unwrap_or_default()
    }

    pub fn prepare() {
        // Cargo repeats these in its JSON messages, which is how the packaging learns what it has built.
        println!("cargo::rustc-env=VOLCUT_TARGET={}", variable("TARGET"));
        println!("cargo::rustc-env=VOLCUT_POINTER_BITS={}", variable("CARGO_CFG_TARGET_POINTER_WIDTH"));

        // Every release serves the programs linked against earlier ones, so the 0 does not follow the version.
        if variable("CARGO_CFG_TARGET_VENDOR") == "apple" {
            println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libvolcut.0.dylib");
            println!("cargo::rustc-link-arg=-Wl,-current_version,{}", env!("CARGO_PKG_VERSION"));
            println!("cargo::rustc-link-arg=-Wl,-headerpad_max_install_names");
        } else if variable("CARGO_CFG_TARGET_FAMILY") == "wasm" {
            // A callback is an entry that the host adds to this table.
            println!("cargo::rustc-link-arg=--export-table");
            println!("cargo::rustc-link-arg=--growable-table");
        } else if variable("CARGO_CFG_TARGET_FAMILY") == "unix" {
            println!("cargo::rustc-link-arg=-Wl,-soname,libvolcut.so.0");
        }
    }
}

#[cfg(feature = "header")]
mod header {
    use std::path::PathBuf;
    use std::{env, fs};

    use cbindgen::{Builder, Config, DocumentationStyle, Language, Style};

    /// The conventions and the macros, which cbindgen cannot express.
    const PREAMBLE: &str = "src/ffi/preamble.h";

    /// Writes to the path in `VOLCUT_HEADER`, or else to Cargo's output directory: a build never edits the source tree.
    pub fn generate() {
        let default_path = || PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR")).join("volcut.h");
        let path = env::var_os("VOLCUT_HEADER").map_or_else(default_path, PathBuf::from);
        println!("cargo::rerun-if-env-changed=VOLCUT_HEADER");
        println!("cargo::rerun-if-changed=src/ffi");
        println!("cargo::rerun-if-changed={}", path.display());

        let preamble = fs::read_to_string(PREAMBLE)
            .expect("the preamble is part of the package")
            .replace("@MAJOR@", env!("CARGO_PKG_VERSION_MAJOR"))
            .replace("@MINOR@", env!("CARGO_PKG_VERSION_MINOR"))
            .replace("@PATCH@", env!("CARGO_PKG_VERSION_PATCH"));
        let config = Config {
            language: Language::C,
            header: Some("/* Generated from src/ffi by `make header`. Do not edit. */".into()),
            include_guard: Some("VOLCUT_H".into()),
            no_includes: true,
            sys_includes: vec!["stddef.h".into(), "stdint.h".into()],
            after_includes: Some(format!("\n{}", preamble.trim_end())),
            cpp_compat: true,
            usize_is_size_t: true,
            style: Style::Both,
            documentation_style: DocumentationStyle::C99,
            line_length: 120,
            tab_width: 4,
            ..Config::default()
        };

        let bindings = Builder::new().with_config(config).with_src("src/ffi/mod.rs").generate();
        bindings.expect("src/ffi parses").write_to_file(path);
    }
}
