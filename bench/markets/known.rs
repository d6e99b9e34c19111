//! Markets whose answers others have published.

use std::ops::ControlFlow;
use std::path::Path;

use serde_json::{Value, from_value};
use volcut::markets::WalrasMarket;
use volcut::{Options, Status};

use crate::Outcome;
use crate::linear::{Linear, Solved, dot, read_rows, read_text, solve_exchange};

pub fn check(folder: &Path) -> Outcome {
    println!("\nknown answers");
    let read = |name: &str| read_rows(&folder.join(format!("kapur_{name}.txt"))).map(|rows| rows.concat());
    let kapur = Linear { budgets: read("budgets")?, supplies: read("supplies")?, utilities: read("utilities")? };
    // The published prices come from an interior-point solver.
    verdict("kapur", compare(&kapur.solve_fisher()?, &read("prices_linear")?, 1e-6))?;
    let examples: Vec<Value> = serde_json::from_str(&read_text(&folder.join("examples.json"))?)?;
    examples.iter().try_for_each(|example| verdict(example["name"].as_str().unwrap_or("?"), check_example(example)?))
}

fn verdict(name: &str, (right, detail): (bool, String)) -> Outcome {
    println!("{name:<20} {:<6} {detail}", if right { "right" } else { "WRONG" });
    if right { Ok(()) } else { Err(format!("{name} is wrong").into()) }
}

fn compare(solved: &Solved, expected: &[f64], tolerance: f64) -> (bool, String) {
    let miss = solved.prices.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).fold(0.0, f64::max);
    let right = solved.prices.len() == expected.len() && miss <= tolerance && solved.residual <= 1e-9;
    (right, format!("prices off by {miss:.1e}, residual {:.1e}", solved.residual))
}

fn check_example(example: &Value) -> Outcome<(bool, String)> {
    let vector = |key: &str| from_value::<Vec<f64>>(example[key].clone());
    let matrix = |key: &str| from_value::<Vec<Vec<f64>>>(example[key].clone());
    match example["model"].as_str() {
        Some("fisher_linear") => {
            let utilities = matrix("utilities")?.concat();
            let market = Linear { budgets: vector("budgets")?, supplies: vector("supplies")?, utilities };
            Ok(compare(&market.solve_fisher()?, &vector("prices")?, 1e-12))
        }
        Some("arrow_debreu_linear") => {
            let (mut expected, endowments) = (vector("prices_up_to_scale")?, matrix("endowments")?);
            let total: f64 = endowments.iter().map(|owned| dot(owned, &expected)).sum();
            expected.iter_mut().for_each(|price| *price /= total);
            let solved = solve_exchange(expected.len(), &matrix("utilities")?.concat(), &endowments.concat())?;
            Ok(compare(&solved, &expected, 1e-12))
        }
        Some("walrasian_unit_demand") => {
            let (expected, values) = (vector("minimal_prices")?, matrix("values")?);
            let singles: Vec<Vec<usize>> = (0..expected.len()).map(|good| vec![good]).collect();
            let (status, prices) = auction(&singles, &values, true)?;
            // At an equilibrium, the surpluses and the revenue add up to the best welfare.
            let surplus =
                |row: &Vec<f64>| row.iter().zip(&prices).map(|(value, price)| value - price).fold(0.0, f64::max);
            let welfare = values.iter().map(surplus).sum::<f64>() + prices.iter().sum::<f64>();
            let right = status == Status::Solved && prices == expected && example["welfare"].as_f64() == Some(welfare);
            Ok((right, format!("{status}: {prices:?}, welfare {welfare}")))
        }
        Some("walrasian_bundles") => {
            let names: Vec<String> = from_value(example["bundles"].clone())?;
            let goods = |name: &String| name.bytes().map(|letter| usize::from(letter.wrapping_sub(b'a'))).collect();
            let (status, _) = auction(&names.iter().map(goods).collect::<Vec<_>>(), &matrix("values")?, false)?;
            Ok((example["equilibrium_exists"] == (status == Status::Solved), status.to_string()))
        }
        model => Err(format!("unknown model {model:?}").into()),
    }
}

/// One unit of each good, and buyers who take one of the bundles or nothing.
fn auction(bundles: &[Vec<usize>], values: &[Vec<f64>], substitutes: bool) -> Outcome<(Status, Vec<f64>)> {
    let supplies = vec![1.0; bundles.iter().flatten().max().map_or(0, |last| last + 1)];
    let market = WalrasMarket::new(&supplies, values.iter().flatten().copied().fold(1.0, f64::max));
    let market = if substitutes { market.with_gross_substitutes() } else { market };
    let (options, mut prices) = (Options::default(), vec![0.0; supplies.len()]);
    let outcome =
        market.solve(&options, &mut vec![0; market.workspace_size(&options)?], &mut prices, |prices, total| {
            for row in values {
                let cost = |bundle: &[usize]| bundle.iter().map(|&good| prices[good]).sum::<f64>();
                let offers = bundles.iter().zip(row).map(|(bundle, value)| (value - cost(bundle), bundle));
                if let Some((_, bundle)) = offers.filter(|offer| offer.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)) {
                    bundle.iter().for_each(|&good| total[good] += 1.0);
                }
            }
            ControlFlow::Continue(())
        })?;
    Ok((outcome.status, prices))
}
