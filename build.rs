//! With the feature `header`, generates the C header from `src/ffi`. Otherwise it does nothing.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    header::generate();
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
