//! The command line.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use volcut::leverage::LeverageMode;
use volcut::{KernelChoice, Options};

use crate::problems::catalog::{self, Entry};

pub const USAGE: &str = "\
usage: cargo bench --bench suite [--features peers] -- [DATA [PART-OF-NAME...]] [OPTIONS]

DATA holds the folders nonsmooth, gap, tsplib, setcover, sdplib and netlib. A problem whose file is absent is skipped.

  --group standard|held-out|all        default: standard, or all if names are given
  --max-n N                            leave out larger problems
  --gaps G[,G...]                      absolute and relative gaps to prove in turn; default 1e-6,1e-9
  --leverage lazy|exact|layered
  --kernels auto|portable|avx2|avx512|neon
  --max-calls N                        default 20000
  --seed N                             of the planted problems; default 1
  --peers                              also run the r-algorithm, and ellalgo if built with the feature `peers`
  --peer-seconds S                     time limit of a peer on a problem; default 5
  --traces FOLDER                      write the progress of each problem to FOLDER/NAME.csv";

pub struct Settings {
    pub data: PathBuf,
    pub groups: Vec<(&'static str, Vec<Entry>)>,
    pub max_n: usize,
    pub gaps: Vec<f64>,
    pub options: Options,
    pub seed: u64,
    pub peers: bool,
    pub peer_time: Duration,
    pub traces: Option<PathBuf>,
}

impl Settings {
    pub fn parse(mut words: impl Iterator<Item = String>) -> Result<Self, String> {
        let mut settings = Self {
            data: PathBuf::from("data"),
            groups: vec![("standard", catalog::standard()), ("held-out", catalog::held_out())],
            max_n: usize::MAX,
            gaps: vec![1e-6, 1e-9],
            options: Options::default(),
            seed: 1,
            peers: false,
            peer_time: Duration::from_secs(5),
            traces: None,
        };
        settings.options.max_calls = 20_000;
        let (mut group, mut positional) = (None, Vec::new());
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or_else(|| format!("{word} needs a value"));
            match word.as_str() {
                "--bench" => {} // Cargo adds it.
                "--peers" => settings.peers = true,
                "--group" => group = Some(value()?),
                option if option.starts_with('-') => settings.set(option, &value()?)?,
                _ => positional.push(word),
            }
        }
        if !positional.is_empty() {
            settings.data = positional.remove(0).into();
            if !settings.data.is_dir() {
                return Err(format!("{} is not a folder", settings.data.display()));
            }
        }
        settings.select(group.as_deref(), &positional)?;
        Ok(settings)
    }

    fn set(&mut self, option: &str, value: &str) -> Result<(), String> {
        match (option, value) {
            ("--max-n", _) => self.max_n = number(value)?,
            ("--gaps", _) => self.gaps = value.split(',').map(number).collect::<Result<_, _>>()?,
            ("--leverage", "lazy") => self.options.leverage = LeverageMode::Lazy,
            ("--leverage", "exact") => self.options.leverage = LeverageMode::Exact,
            ("--leverage", "layered") => self.options.leverage = LeverageMode::Layered,
            ("--kernels", "auto") => self.options.kernels = KernelChoice::Auto,
            ("--kernels", "portable") => self.options.kernels = KernelChoice::Portable,
            ("--kernels", "avx2") => self.options.kernels = KernelChoice::Avx2,
            ("--kernels", "avx512") => self.options.kernels = KernelChoice::Avx512,
            ("--kernels", "neon") => self.options.kernels = KernelChoice::Neon,
            ("--max-calls", _) => self.options.max_calls = number(value)?,
            ("--seed", _) => self.seed = number(value)?,
            ("--peer-seconds", _) => {
                self.peer_time = Duration::try_from_secs_f64(number(value)?).map_err(|error| error.to_string())?;
            }
            ("--traces", _) => self.traces = Some(value.into()),
            _ => return Err(format!("'{option} {value}' is not an option")),
        }
        Ok(())
    }

    fn select(&mut self, group: Option<&str>, names: &[String]) -> Result<(), String> {
        let group = group.unwrap_or(if names.is_empty() { "standard" } else { "all" });
        self.groups.retain_mut(|(title, entries)| {
            entries.retain(|entry| names.is_empty() || names.iter().any(|name| entry.name.contains(name)));
            (group == "all" || group == *title) && !entries.is_empty()
        });
        if self.groups.is_empty() { Err("no problem has that group and name".into()) } else { Ok(()) }
    }
}

fn number<T: FromStr>(word: &str) -> Result<T, String> {
    word.parse().map_err(|_| format!("'{word}' is not the kind of number expected"))
}
