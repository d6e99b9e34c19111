//! Four tenants each want one of three flats. The auctioneer sees only how many ask for each flat at given rents.

use std::ops::ControlFlow;

use volcut::markets::WalrasMarket;
use volcut::{Error, Options, Status};

const VALUES: [[f64; 3]; 4] =
    [[900.0, 700.0, 400.0], [850.0, 800.0, 500.0], [700.0, 650.0, 600.0], [600.0, 550.0, 450.0]];

fn demand(rents: &[f64], total: &mut [f64]) -> ControlFlow<()> {
    for values in VALUES {
        let surplus = |flat: usize| values[flat] - rents[flat];
        if let Some(best) =
            (0..3).filter(|&flat| surplus(flat) > 0.0).max_by(|&a, &b| surplus(a).total_cmp(&surplus(b)))
        {
            total[best] += 1.0;
        }
    }
    ControlFlow::Continue(())
}

fn main() -> Result<(), Error> {
    // Buyers who want one item each always regard the items as gross substitutes.
    let market = WalrasMarket::new(&[1.0; 3], 1000.0).with_gross_substitutes();
    let options = Options::default();
    let mut workspace = vec![0; market.workspace_size(&options)?];
    let mut rents = [0.0; 3];
    let outcome = market.solve(&options, &mut workspace, &mut rents, demand)?;

    println!("{}: the lowest rents that clear the market are {rents:?}, after {} calls", outcome.status, outcome.calls);
    assert_eq!(outcome.status, Status::Solved);
    Ok(())
}
