//! Ties the committed header to the Rust side. The behaviour of the entry points is tested from C, in `ffi-tests`.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::format;
use std::string::String;

use super::codes::{self, Coded};
use super::drivers::volcut_workspace_size;
use crate::leverage::LeverageMode;
use crate::{CutKind, ErrorKind, KernelChoice, MAX_VARIABLES, Source, Status, Task, workspace_bound};

const HEADER: &str = include_str!("../../include/volcut.h");

/// The header's constants that begin with `prefix`, by the rest of their names without underscores.
fn constants(prefix: &str) -> BTreeMap<String, i32> {
    let definitions = HEADER.lines().filter_map(|line| line.strip_prefix("#define ")?.strip_prefix(prefix));
    let pairs = definitions.map(|definition| definition.split_once(' ').unwrap());
    pairs.map(|(name, number)| (name.replace('_', ""), number.parse().unwrap())).collect()
}

fn by_name<T: Debug>(variants: impl Iterator<Item = (T, i32)>) -> BTreeMap<String, i32> {
    let name = |variant: T| format!("{variant:?}").split(['(', ' ']).next().unwrap().to_uppercase();
    variants.map(|(variant, code)| (name(variant), code)).collect()
}

fn decoded<T: Debug>(decode: impl Fn(i32) -> Option<T>) -> BTreeMap<String, i32> {
    by_name((-100..100).filter_map(|code| Some((decode(code)?, code))))
}

#[test]
fn every_constant_is_the_rust_variant_of_the_same_name() {
    assert_eq!(constants("VOLCUT_ERROR_"), by_name(ErrorKind::ALL.iter().map(|&kind| (kind, kind as i32))));
    assert_eq!(constants("VOLCUT_STATUS_"), by_name(Status::ALL.iter().map(|&status| (status, status as i32))));
    assert_eq!(constants("VOLCUT_REPLY_"), decoded(|code| codes::reply(code, [0.0; 2]).ok()));
    assert_eq!(constants("VOLCUT_TASK_"), decoded(Task::from_code));
    assert_eq!(constants("VOLCUT_CUT_"), decoded(CutKind::from_code));
    assert_eq!(constants("VOLCUT_SOURCE_"), decoded(Source::from_code));
    assert_eq!(constants("VOLCUT_LEVERAGE_"), decoded(LeverageMode::from_code));
    assert_eq!(constants("VOLCUT_KERNELS_"), decoded(KernelChoice::from_code));
    assert_eq!(constants("VOLCUT_MAX_")["VARIABLES"] as usize, MAX_VARIABLES);
    assert_eq!(constants("VOLCUT_MAX_")["WIDEVARIABLES"] as usize, crate::MAX_WIDE_VARIABLES);
}

#[test]
fn the_workspace_macro_is_the_rust_bound() {
    let constant = workspace_bound(0);
    let square = (workspace_bound(2) + constant) / 2 - workspace_bound(1);
    let linear = workspace_bound(1) - square - constant;
    assert!((0..2000).all(|n| workspace_bound(n) == (square * n + linear) * n + constant));
    let definition = format!("VOLCUT_WORKSPACE_BOUND(n) (({square}ULL * (n) + {linear}ULL) * (n) + {constant}ULL)");
    assert!(HEADER.contains(&definition), "the header should have {definition}");
}

#[test]
fn the_bound_has_room_for_the_handle_too() {
    for n in 1..=2000 {
        // SAFETY: null stands for the default options.
        let size = unsafe { volcut_workspace_size(n, core::ptr::null()) };
        assert!((1..=workspace_bound(n)).contains(&size), "n = {n} needs {size} bytes");
    }
}
