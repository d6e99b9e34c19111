//! The certificate as JSON, with all that is needed to check it. `docs/certificates.md` defines the format.

use core::fmt::{Display, Formatter, Result};

use super::certificate::Entry;
use super::proof::Proof;
use super::{Knowledge, Row};
use crate::checker::{Bound, Scope};
use crate::solver::outcome::Source;
use crate::solver::problem::Task;
use crate::solver::sense::Sense;

/// The shortest decimal that reads back as the same `f64`, or `null` if it is infinite.
struct Number(f64);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        if self.0.is_finite() { write!(f, "{:?}", self.0) } else { f.write_str("null") }
    }
}

/// A field that is not its object's first.
fn write_list<T: Display>(f: &mut Formatter<'_>, name: &str, items: impl Iterator<Item = T>) -> Result {
    write!(f, ", \"{name}\": [")?;
    items.enumerate().try_for_each(|(k, item)| write!(f, "{}{item}", if k == 0 { "" } else { ", " }))?;
    f.write_str("]")
}

fn write_numbers(f: &mut Formatter<'_>, name: &str, numbers: &[f64]) -> Result {
    write_list(f, name, numbers.iter().copied().map(Number))
}

impl Knowledge<'_> {
    pub fn write_certificate(&self, f: &mut Formatter<'_>, sense: Sense) -> Result {
        let (facts, outcome, verdict) = (&self.facts, self.outcome(), self.verdict());
        let is_shown = outcome.status.is_regional() || !verdict.is_regional();
        let proof = if is_shown { self.certificate.proof } else { Proof::None };
        // A file has the earliest version that can hold it, so that the most checkers can read it.
        let (linear, quadratic) = (facts.known_terms.linear(), facts.known_terms.quadratic());
        let version = if !facts.known_terms.is_zero() { 3 } else { 1 + u8::from(sense == Sense::Maximize) };
        write!(f, "{{\"format\": \"volcut certificate\", \"version\": {version}")?;
        if version > 1 {
            write!(f, ", \"sense\": \"{}\"", if sense == Sense::Maximize { "maximize" } else { "minimize" })?;
        }
        if !linear.is_empty() {
            write_list(f, "linear", linear.iter().map(|&entry| Number(sense.value(entry))))?;
        }
        if !quadratic.is_empty() {
            write_numbers(f, "quadratic", quadratic)?;
        }
        f.write_str(",\n\"claim\": ")?;
        match proof {
            Proof::None => f.write_str("\"nothing\""),
            Proof::Empty(_) => f.write_str("\"empty\""),
            Proof::Radius(_) => write!(f, "\"radius\", \"radius\": {}", Number(outcome.radius)),
            Proof::Bound(_) if facts.task == Task::Saddle => write!(f, "\"gap\", \"gap\": {}", Number(outcome.gap)),
            Proof::Bound(_) => {
                let bound = verdict.bound().map_or(f64::NEG_INFINITY, Bound::value);
                let [bound, value] = [bound, outcome.value].map(|number| Number(sense.value(number)));
                write!(f, "\"bound\", \"bound\": {bound}, \"value\": {value}")
            }
        }?;
        write!(f, ", \"oracle_error\": {}, \"parts\": {}", Number(facts.noise.stated), facts.parts.len())?;
        if outcome.has_point {
            write_numbers(f, "point", self.point())?;
        }
        write_numbers(f, "lower", facts.domain.lower)?;
        write_numbers(f, "upper", facts.domain.upper)?;
        if proof.scope() != Scope::Box {
            let region = facts.domain.cut_off();
            write!(f, ",\n\"region\": {{\"holds_set\": {}", proof.scope() == Scope::ConfinedSet)?;
            for (side, name) in ["lower", "upper"].into_iter().enumerate() {
                write_list(f, name, (0..region.n()).map(|variable| Number(region.limits(variable)[side].0)))?;
            }
            f.write_str("}")?;
        }
        f.write_str(",\n\"terms\": [")?;
        for (k, ((row, weight), entry)) in self.certificate.weights().iter().zip(self.certificate.entries()).enumerate()
        {
            f.write_str(if k == 0 { "\n" } else { ",\n" })?;
            self.write_term(f, sense, row, weight, entry)?;
        }
        f.write_str("\n]}\n")
    }

    fn write_term(&self, f: &mut Formatter<'_>, sense: Sense, row: Row, weight: [f64; 2], entry: &Entry) -> Result {
        // Only the objective has a sense.
        let (source, sense) = match self.facts.source(row) {
            Source::Objective => ("objective", sense),
            Source::Separator => ("separator", Sense::Minimize),
            Source::Inequality => ("inequality", Sense::Minimize),
            Source::Equality => ("equality", Sense::Minimize),
            Source::Linear => ("linear", sense),
        };
        write!(f, "{{\"source\": \"{source}\", \"call\": {}, \"index\": {}", entry.call, entry.index)?;
        self.facts.part(row).into_iter().try_for_each(|part| write!(f, ", \"part\": {part}"))?;
        write_numbers(f, "weight", &weight)?;
        let Some(term) = self.facts.term(row, weight) else { return Err(core::fmt::Error) };
        let value = match row {
            Row::Cut(slot) => self.facts.told(slot).value,
            Row::Part(_) => entry.constant,
            _ => term.constant.nearest(),
        };
        write!(f, ", \"allowance\": {}, \"value\": {}", Number(entry.allowance), Number(sense.value(value)))?;
        row.slot().into_iter().try_for_each(|slot| write_numbers(f, "point", self.facts.pool.get(slot).point))?;
        if term.slope.values.len() != self.considered.len() || !term.slope.indices.is_empty() {
            write_list(f, "indices", term.slope.indices.iter())?;
        }
        let in_sense = |&entry: &f64| Number(sense.value(entry));
        write_list(f, "slope", term.slope.values.iter().map(in_sense))?;
        if term.tail.iter().any(|&entry| entry != 0.0) {
            write_list(f, "slope_tail", term.tail.iter().map(in_sense))?;
        }
        f.write_str("}")
    }
}
