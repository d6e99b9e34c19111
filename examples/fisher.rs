//! Three teams bid for time on two kinds of machine. The first team will put at most 20 into the fast kind at its best
//! rate, and values further hours there less.

use volcut::markets::{FisherMarket, Table};
use volcut::{Error, Options, Status};

fn main() -> Result<(), Error> {
    let (budgets, hours) = ([50.0, 30.0, 20.0], [10.0, 40.0]);
    let teams = [0, 0, 0, 1, 1, 2, 2];
    let machines = [0, 0, 1, 0, 1, 0, 1];
    let utilities = [9.0, 2.0, 1.0, 5.0, 1.0, 1.0, 1.0];
    let mut limits = [f64::INFINITY; 7];
    limits[0] = 20.0;

    let table = Table::sparse(&teams, &machines, &utilities);
    let market = FisherMarket::new(&budgets, hours.len(), table).with_supplies(&hours).with_limits(&limits);
    let options = Options::default();
    let mut workspace = vec![0; market.workspace_size(&options)?];
    let (mut prices, mut allocation) = ([0.0; 2], [0.0; 7]);
    let outcome = market.solve(&options, &mut workspace, &mut prices, &mut allocation)?;

    println!("{}: prices {prices:.4?} an hour, clearing residual {:.1e}", outcome.status, outcome.clearing_residual);
    for (k, bought) in allocation.iter().enumerate().filter(|(_, bought)| **bought > 0.0) {
        println!("team {} gets {bought:.4} hours on machine {}", teams[k], machines[k]);
    }
    assert_eq!(outcome.status, Status::Solved);
    Ok(())
}
