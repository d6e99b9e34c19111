use super::*;
use std::vec;

#[test]
fn cuts_displace_weak_sides_when_the_stored_rows_run_out_before_the_sides_do() {
    const ROWS: usize = 6;
    fn carve<'a>(arena: &mut Arena<'a>) -> Polytope<'a> {
        Polytope::carve(arena, 40, ROWS, 2, LeverageMode::Lazy, &LayeredOptions::default())
    }
    let mut memory = vec![0; Arena::measure(carve).unwrap()];
    let mut polytope = carve(&mut Arena::new(&mut memory));
    polytope.settings = Settings { ratio: 2.0, drop_below: 0.0, relaxation: 0.3, shallow: f64::NEG_INFINITY };
    polytope.clear(2, |_, mut frame| frame.set_identity());
    for normal in [[1.0, 0.0], [0.0, 1.0]] {
        polytope.seed(&normal, NewSide { tag: 0, slack: 1.0 }, Some(NewSide { tag: 0, slack: 1.0 }));
    }
    polytope.start().unwrap();
    // Central cuts that all keep one point.
    let kept = [0.3, -0.7];
    let way = |polytope: &Polytope<'_>| [0, 1].map(|j| kept[j] - polytope.centre().0[j]);
    for tag in 1..=60 {
        polytope.cut(&way(&polytope), NewSide { tag, slack: 0.0 }, false).unwrap();
        assert!((0..50).any(|_| polytope.step().unwrap()));
        assert!(polytope.rows.len <= ROWS && polytope.tags().contains(&tag));
    }
    assert!(largest(&way(&polytope)) < 1e-3);
}
