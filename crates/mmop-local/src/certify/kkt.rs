//! The second-order sufficient conditions under constraints: each active constraint bears on the
//! point, and the Lagrangian has a smooth top on the flat that is tangent to them all.

use std::rc::Rc;

use crate::archive::entry::{Entry, Status};
use crate::certify::{TOLERANCE, Verdict, certify_second_order};
use crate::driver::Driver;
use crate::numerics::span::Span;
use crate::numerics::vector::{along, difference, distance, dot, into_cube, length, scaled};
use crate::problem::point::{Point, RESOLUTION, rounding};
use crate::problem::response::Merit;
use crate::problem::space::Aim;
use crate::solver::{Active, Linearisation, Solution, gradient, multipliers};

/// A constraint farther off than this is not what holds the point.
const TOUCHING: f64 = 0.01 * RESOLUTION;
/// A constraint bears on the point if leaving it costs what its multiplier says, to within this share.
const BEARING: f64 = 0.3;
/// Over the resolution, a smooth constraint keeps to its slope to within this share.
pub(crate) const STRAIGHT: f64 = 0.05;
/// Irrational, so that a probe between the edges runs along no kink.
const GOLDEN: f64 = 0.618_033_988_749_895;

/// Checks the feasible point `here`, where the subproblem has this `solution`. The driver's oracle
/// has a chart. There is no verdict where the conditions cannot tell.
pub(crate) async fn certify_kkt(
    driver: &mut Driver,
    aim: Aim,
    here: &Linearisation,
    solution: &Solution,
) -> Option<Verdict> {
    let active = strongly_active(driver, here, solution).await?;
    let multipliers = multipliers(here, &active);
    let (x, mut span) = (&here.point.position, Span::default());
    active.iter().for_each(|it| _ = span.extend(&it.normal));
    let tangents = span.complement(x.len());

    let multiplier_per_length: f64 = active.iter().map(|it| it.multiplier_per_length.abs()).sum();
    let slope = length(&gradient(aim, here));
    // Rounding a position changes each term by its slope times the machine's precision.
    let noise = driver.noise.max(rounding(
        here.response.score.abs() + slope + multiplier_per_length,
    ));
    let merit = Merit::Lagrangian(multipliers);
    let score = merit.of(&here.response);
    let mut entry = Entry::new(here.point.clone(), Status::Converged);
    // The value is no surer than the constraints are.
    entry.tolerance =
        driver.tolerance(score, score - here.response.score) + multiplier_per_length * TOLERANCE;
    if tangents.is_empty() {
        return Some(Verdict::Optimum(entry));
    }

    let centre = Point::new(vec![0.5; tangents.len()], score);
    let flat = driver.oracle.chart()?.flat(x, tangents);
    let oracle = driver.oracle.through(Some(flat.clone()), merit);
    let mut within = Driver::new(
        oracle,
        driver.generator.clone(),
        Rc::clone(&driver.findings),
    );
    within.noise = noise;
    let step = driver.findings.difference_step.get();
    let Verdict::Optimum(top) = certify_second_order(&mut within, &centre, step).await else {
        return None;
    };
    let (position, gain) = (flat.unflatten(&top.point.position), top.point.score - score);
    if distance(&position, x) > top.radius {
        return Some(Verdict::Unfinished(
            Point::new(position, top.point.score),
            step,
        ));
    }
    entry.tolerance += top.tolerance + driver.tolerance(score, gain);
    entry.radius = top.radius;
    Some(Verdict::Optimum(entry))
}

/// The equalities, and the inequalities and bounds that the objective truly presses against. A probe
/// along each edge of the feasible set, and one between them, tells that and shows any kink.
async fn strongly_active(
    driver: &Driver,
    here: &Linearisation,
    solution: &Solution,
) -> Option<Vec<Active>> {
    let (x, centre) = (&here.point.position, &here.response);
    let step = driver.findings.difference_step.get();
    let is_equality = |it: &Active| it.row.is_some_and(|row| row >= centre.inequalities.end);
    let is_touching = |it: &&Active| {
        let gap = match it.row {
            Some(row) => centre.outputs[row].abs() / here.slope(row),
            None => 0.5 - dot(&it.normal, &Vec::from_iter(x.iter().map(|x| x - 0.5))),
        };
        gap < TOUCHING.max(step * step) || is_equality(it)
    };
    let active: Vec<Active> = solution
        .active
        .iter()
        .filter(is_touching)
        .cloned()
        .collect();
    // An edge leaves one constraint, and keeps to all the others.
    let edge = |index: usize| {
        let (mut others, own) = (Span::default(), &active[index].normal);
        let rest = (0..active.len()).filter(|&it| it != index);
        rest.for_each(|it| _ = others.extend(&active[it].normal));
        Some(scaled(&others.beyond(own)?, -RESOLUTION.max(step)))
    };
    let sided: Vec<usize> = (0..active.len())
        .filter(|&it| !is_equality(&active[it]))
        .collect();
    let mut ways: Vec<Vec<f64>> = sided.iter().map(|&it| edge(it)).collect::<Option<_>>()?;
    if ways.len() > 1 {
        let share = |index: usize| (0.5 + (index as f64 * GOLDEN).fract()) / ways.len() as f64;
        let add = |sum: Vec<f64>, index: usize| along(&sum, &ways[index], share(index));
        ways.push((0..ways.len()).fold(vec![0.0; x.len()], add));
    }
    let positions = ways.iter().map(|way| into_cube(along(x, way, 1.0)));
    let probes = driver.oracle.respond_all(positions.collect()).await;

    let lagrangian = Merit::Lagrangian(multipliers(here, &active));
    let mut is_borne_out = Vec::new();
    for (point, response) in &probes {
        let way = difference(&point.position, x);
        let is_straight = |row: usize| {
            let change = (response.outputs[row] - centre.outputs[row]) / here.slope(row);
            let expected = dot(&here.gradient(row), &way) / here.slope(row);
            (change - expected).abs() <= STRAIGHT * length(&way)
        };
        if !(response.is_valid() && active.iter().filter_map(|it| it.row).all(is_straight)) {
            return None;
        }
        let cost = |it: &Active| -it.multiplier_per_length * dot(&it.normal, &way);
        let of_bounds: f64 = active.iter().filter(|it| it.row.is_none()).map(cost).sum();
        let expected: f64 = sided.iter().map(|&index| cost(&active[index])).sum();
        let surprise = lagrangian.of(response) - lagrangian.of(centre) + of_bounds;
        is_borne_out.push(surprise.abs() + rounding(centre.score) < BEARING * expected);
    }
    let bears = |index: usize| {
        sided
            .iter()
            .position(|&it| it == index)
            .is_none_or(|it| is_borne_out[it])
    };
    let is_kinked =
        is_borne_out.last() == Some(&false) && sided.iter().filter(|&&it| bears(it)).count() > 1;
    (!is_kinked).then(|| {
        (0..active.len())
            .filter(|&it| bears(it))
            .map(|it| active[it].clone())
            .collect()
    })
}
