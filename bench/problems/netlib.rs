//! Small linear programs from MPS files. The constraints are known in advance, and the oracle is the objective.

use std::collections::HashMap;
use std::io::Result;
use std::path::Path;

use super::data::{invalid, parse, read};
use super::{Case, Setup, dot};

/// The data lines of each section, split into fields.
type Sections<'a> = HashMap<&'a str, Vec<Vec<&'a str>>>;

/// Reads as much of MPS as the suite's files use, and refuses the rest.
pub fn linear_program(path: &Path, optimum: f64) -> Result<Case> {
    let text = read(path)?;
    let sections = split_sections(&text)?;
    let lines = |name: &str| sections.get(name).map_or(&[][..], Vec::as_slice);
    let mut columns: Vec<&str> = lines("COLUMNS").iter().map(|fields| fields[0]).collect();
    columns.dedup();
    let rows: Vec<&str> = lines("ROWS").iter().map(|fields| fields[1]).collect();
    let n = columns.len();

    // The right-hand side is the last column.
    let mut table = vec![vec![0.0; n + 1]; rows.len()];
    for section in ["COLUMNS", "RHS"] {
        for fields in lines(section) {
            let column = if section == "RHS" { n } else { position(&columns, fields[0])? };
            let (pairs, []) = fields[1..].as_chunks() else { return Err(invalid("a row name has no value")) };
            for [row, value] in pairs {
                table[position(&rows, row)?][column] = parse(value)?;
            }
        }
    }

    let mut setup = Setup::cube(0.0, f64::INFINITY, vec![0.0; n]);
    for fields in lines("BOUNDS") {
        let ["UP", _, column, value] = fields[..] else { return Err(invalid("only UP bounds are supported")) };
        setup.upper[position(&columns, column)?] = parse(value)?;
    }

    let mut costs = None;
    for (fields, row) in lines("ROWS").iter().zip(&table) {
        let (constraints, sign) = match fields[0] {
            "E" => (&mut setup.equalities, 1.0),
            "L" => (&mut setup.inequalities, 1.0),
            "G" => (&mut setup.inequalities, -1.0),
            "N" => {
                costs.get_or_insert_with(|| row[..n].to_vec());
                continue;
            }
            other => return Err(invalid(format!("'{other}' is not a row type"))),
        };
        constraints.matrix.extend(row[..n].iter().map(|a| sign * a));
        constraints.rhs.push(sign * row[n]);
    }
    let costs = costs.ok_or_else(|| invalid("there is no objective row"))?;
    Ok(Case::function(setup, optimum, move |x, slope| {
        slope.copy_from_slice(&costs);
        dot(&costs, x)
    }))
}

fn split_sections(text: &str) -> Result<Sections<'_>> {
    let (mut sections, mut current) = (Sections::new(), "");
    for line in text.lines().filter(|line| !line.starts_with('*')) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        match fields[..] {
            [] => {}
            [_, _, ..] if line.starts_with(' ') => sections.entry(current).or_default().push(fields),
            [name @ ("NAME" | "ROWS" | "COLUMNS" | "RHS" | "BOUNDS" | "ENDATA"), ..] => current = name,
            _ => return Err(invalid(format!("'{line}' is not supported"))),
        }
    }
    Ok(sections)
}

fn position(names: &[&str], name: &str) -> Result<usize> {
    names.iter().position(|&known| known == name).ok_or_else(|| invalid(format!("'{name}' is not declared")))
}
