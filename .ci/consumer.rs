use dfss::{Dfss, MultimodalOptimizer, Problem, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Problem::minimize([(-6.0, 6.0); 2], |x| {
        (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
    })?;
    let outcome = Dfss::default().optimize(&problem, Settings::budget(20_000).seed(7))?;

    println!("{outcome}");
    for optimum in outcome.optima() {
        let (x, value): (&[f64], f64) = (optimum.position(), optimum.value());
        assert!(x.len() == 2 && value < 1e-8);
    }
    assert!(outcome.evaluations() <= 20_000);
    Ok(())
}
