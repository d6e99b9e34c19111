//! Three farmers each own one crop, and trade with no money but what their crops fetch.

use volcut::markets::{ExchangeMarket, Table};
use volcut::{Error, Options, Status};

fn main() -> Result<(), Error> {
    let utilities = [[1.0, 4.0, 2.0], [1.0, 1.0, 3.0], [1.0, 2.0, 4.0]];
    let market = ExchangeMarket::new(3, 3, Table::dense(utilities.as_flattened()));
    let options = Options::default();
    let mut workspace = vec![0; market.workspace_size(&options)?];
    let (mut prices, mut bundles) = ([0.0; 3], [[0.0; 3]; 3]);
    let outcome = market.solve(&options, &mut workspace, &mut prices, bundles.as_flattened_mut())?;

    println!("{}: prices {prices:.4?}", outcome.status);
    for (farmer, bundle) in bundles.iter().enumerate() {
        println!("farmer {farmer} ends up with {bundle:.4?}");
    }
    assert_eq!(outcome.status, Status::Solved);
    Ok(())
}
