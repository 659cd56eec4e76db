//! Whether equations and constraints hold at a point. Each is judged by how much it changes nearby,
//! so its units do not matter.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::rounding::{self, change, is_another};
use crate::driver::Driver;
use crate::numerics::vector::{
    difference, dot, length, signed_third_difference, square, step_or_turn,
};
use crate::problem::point::RESOLUTION;
use crate::problem::response::Response;
use crate::problem::space::{Axis, Space};
use crate::runtime::oracle::Oracle;
use crate::solver::Linearisation;

/// An output counts as zero if it changes by its own size over this many widths of the cube.
pub(crate) const TOLERANCE: f64 = 1e-9;
/// A straight output changes over that by this share of its change over the resolution.
const SHARE: f64 = TOLERANCE / RESOLUTION;
/// At a multiple root that has passed over the resolution, rounding shows at this spacing.
const ROUNDING_SPACING: f64 = 1e-7;
/// The points in a row from which the noise is told. They leave seven third differences, of which a
/// jump can spoil only three.
const ROW: usize = 10;
/// Third differences of noise change sign at most steps, and those of a smooth output hardly once.
const LEAST_TURNS: usize = 2;
/// A root is simple if its least singular value is this many times the error of its Jacobian.
const CLEARANCE: f64 = 10.0;
/// Forward differences are no surer than this.
const LEAST_ERROR: f64 = 1e-7;

/// Evidence that some outputs are zero at a point.
pub(crate) struct Zeros {
    /// For each output, the excess that counts as none.
    pub allowed: Vec<f64>,
    /// What that would be if the output were straight over the resolution.
    if_straight: Vec<f64>,
    /// Responses on opposite sides, at the resolution.
    sides: Vec<Arc<Response>>,
}

/// How a point has failed the test.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Miss {
    /// It is at the bottom of a bowl, which may yet turn out to touch zero.
    Narrow,
    Clear,
}

impl Zeros {
    /// Tests these `rows` of `here`, in the problem's own cube. The dearer probes come last, and
    /// only for a point that has not passed on the cheaper.
    pub async fn test(
        driver: &mut Driver,
        form: &Space,
        here: &Response,
        rows: Range<usize>,
    ) -> Result<Self, Miss> {
        let mut zeros = Self {
            allowed: vec![0.0; here.outputs.len()],
            if_straight: vec![0.0; here.outputs.len()],
            sides: Vec::new(),
        };
        let open = |zeros: &Self| zeros.open(here, &rows);
        let hold = |zeros: &Self| open(zeros).is_empty();
        // The probes also give a root its scale.
        if hold(&zeros) && rows.start > 0 {
            return Ok(zeros);
        }
        let direction = driver.any_direction();
        let oracle = &driver.oracle;
        let probes = Probes { oracle, form, here };
        let axes = (0..direction.len()).filter(|&axis| probes.is_continuous(axis));
        let along = |axis| Vec::from_iter((0..direction.len()).map(|it| f64::from(it == axis)));
        let axes = Vec::from_iter(axes.map(along));
        if !axes.is_empty() {
            let line = std::slice::from_ref(&direction);
            zeros.sides = zeros.allow_for_slopes(&probes, line, &rows).await;
        }
        if !hold(&zeros) {
            zeros.allow_for_slopes(&probes, &axes, &rows).await;
        }
        if !hold(&zeros) {
            let rounding = rounding::allowances(oracle, form, here, &open(&zeros)).await;
            (rounding.into_iter().enumerate()).for_each(|(row, it)| zeros.allow(row, it));
        }
        // The bottom of a multiple root may be rounded to just short of zero.
        let is_narrow = |zeros: &Self, row: usize| here.excess(row) <= zeros.if_straight[row];
        if open(&zeros).into_iter().any(|row| is_narrow(&zeros, row)) {
            let columns = probes.row(&direction, ROUNDING_SPACING).await;
            for (row, values) in columns.iter().enumerate() {
                zeros.allow(row, noise(values).min(zeros.if_straight[row]));
            }
        }
        if !hold(&zeros) && !axes.is_empty() {
            let spacing = RESOLUTION.max(driver.findings.difference_step.get());
            for (row, values) in probes.row(&direction, spacing).await.iter().enumerate() {
                let reaches_zero = |it: &f64| it * here.outputs[row].signum() <= 0.0;
                if values.iter().any(reaches_zero) {
                    zeros.allow(row, noise(values));
                }
            }
        }
        match open(&zeros) {
            open if open.is_empty() => Ok(zeros),
            open if open.iter().all(|&row| is_narrow(&zeros, row)) => Err(Miss::Narrow),
            _ => Err(Miss::Clear),
        }
    }

    /// Allows each output its change over the tolerance along any of these `lines`, and returns the
    /// responses on both sides of each at the resolution.
    async fn allow_for_slopes(
        &mut self,
        probes: &Probes<'_>,
        lines: &[Vec<f64>],
        rows: &Range<usize>,
    ) -> Vec<Arc<Response>> {
        const SIDES: [f64; 2] = [RESOLUTION, -RESOLUTION];
        let here = probes.here;
        let steps = lines
            .iter()
            .flat_map(|line| SIDES.map(|it| (&line[..], it)));
        let pairs = probes.at(Vec::from_iter(steps)).await;
        for (line, pair) in lines.iter().zip(pairs.chunks(2)) {
            let sides = pair.iter().zip(SIDES).filter(|it| is_another(it.0, here));
            let Some((far, step)) = sides.clone().next() else {
                continue;
            };
            // The lesser change counts, since a cliff on one side says nothing of a zero.
            let scaled_down = |row: usize| {
                let changes = sides.clone().map(|it| change(here, it.0, row).abs());
                SHARE * changes.fold(f64::INFINITY, f64::min)
            };
            let mut straight = Vec::from_iter((0..here.outputs.len()).map(scaled_down));
            // Curvature inflates that, so an excess that needs it is held to the true change too.
            let needs_it = |&row: &usize| here.excess(row) <= straight[row];
            if self.open(here, rows).iter().any(needs_it) {
                let near = probes.at(vec![(line, SHARE * step)]).await.swap_remove(0);
                for (row, straight) in straight.iter_mut().enumerate() {
                    let size = |from, to| change(from, to, row).abs();
                    // At a bound there is no other side to show a cliff by.
                    match near.is_valid() && size(here, &near) < size(&near, far) {
                        true => self.allow(row, straight.min(size(here, &near))),
                        false => *straight = 0.0,
                    }
                }
            }
            (self.if_straight.iter_mut().zip(straight)).for_each(|(most, it)| *most = most.max(it));
        }
        pairs
    }

    fn allow(&mut self, row: usize, excess: f64) {
        self.allowed[row] = self.allowed[row].max(excess);
    }

    /// Those of `rows` that do not yet count as zero.
    fn open(&self, here: &Response, rows: &Range<usize>) -> Vec<usize> {
        let is_open = |&row: &usize| here.excess(row) > self.allowed[row];
        rows.clone().filter(is_open).collect()
    }

    /// The weights that turn the excesses of these outputs into distances.
    pub fn weights(&self) -> Vec<f64> {
        let scales = self.allowed.iter().zip(&self.if_straight);
        let weights = scales.map(|(allowed, straight)| TOLERANCE / allowed.max(*straight));
        Vec::from_iter(weights.map(|it| if it.is_finite() { it } else { 1.0 }))
    }

    /// How far other points of this root may lie, if the Jacobian of `here` holds at the probes and has
    /// full rank by a clear margin. With too few equations, it is then part of a curve or surface.
    /// `axis` maps the Jacobian's columns to the problem's axes.
    pub fn radius(&self, here: &Linearisation, axis: impl Fn(usize) -> usize) -> Option<f64> {
        let (centre, size) = (&here.response, here.point.position.len());
        let is_equation = |row: &usize| !centre.inequalities.contains(row);
        let rows = (0..centre.outputs.len()).filter(is_equation);
        let rows: Vec<_> = rows.map(|row| (row, here.slope(row))).collect();
        let error = |side: &Arc<Response>| {
            let way = difference(&side.position, &centre.position);
            // A probe may have crossed a seam.
            let way = Vec::from_iter((0..size).map(|it| way[axis(it)] - way[axis(it)].round()));
            let of = |&(row, slope): &(usize, f64)| {
                (side.outputs[row] - centre.outputs[row] - dot(&here.gradient(row), &way)) / slope
            };
            length(&Vec::from_iter(rows.iter().map(of))) / length(&way)
        };
        if rows.iter().any(|it| it.1 == 0.0) || !self.sides.iter().all(|side| side.is_valid()) {
            return None;
        }
        let error = self.sides.iter().map(error).fold(LEAST_ERROR, f64::max);
        let entry = |a: usize, b: usize| here.jacobian[(rows[a].0, b)] / rows[a].1;
        let (matrix, radius) = match DMatrix::from_fn(rows.len(), size, entry) {
            wide if rows.len() < size => (wide.transpose(), f64::INFINITY),
            tall => (tall, RESOLUTION),
        };
        // The factorisation exists only if every singular value is above the margin.
        let margin = DMatrix::identity(matrix.ncols(), matrix.ncols()) * square(CLEARANCE * error);
        (matrix.tr_mul(&matrix) - margin).cholesky().map(|_| radius)
    }
}

/// Evaluates points near one, with its whole numbers held.
struct Probes<'a> {
    oracle: &'a Oracle,
    form: &'a Space,
    here: &'a Response,
}

impl Probes<'_> {
    fn is_continuous(&self, axis: usize) -> bool {
        !matches!(self.form.axes[axis], Axis::Integer(_))
    }

    /// The response at the end of each step, which is a direction and a distance.
    async fn at(&self, steps: Vec<(&[f64], f64)>) -> Vec<Arc<Response>> {
        let x = &self.here.position;
        let end = |(direction, away): (&[f64], f64)| {
            let step = |axis| f64::from(self.is_continuous(axis)) * away * direction[axis];
            Vec::from_iter((0..x.len()).map(|axis| step_or_turn(x[axis], step(axis))))
        };
        let found = self
            .oracle
            .respond_all(steps.into_iter().map(end).collect());
        found.await.into_iter().map(|it| it.1).collect()
    }

    /// The values of each output along a row of points, or nothing if one of them is invalid.
    async fn row(&self, direction: &[f64], spacing: f64) -> Vec<Vec<f64>> {
        let offset = |index: usize| spacing * (index as f64 - 0.5 * (ROW - 1) as f64);
        let steps = (0..ROW).map(|index| (direction, offset(index)));
        let points = self.at(steps.collect()).await;
        if !points.iter().all(|it| it.is_valid()) {
            return Vec::new();
        }
        let values = |row: usize| points.iter().map(|it| it.outputs[row]).collect();
        (0..self.here.outputs.len()).map(values).collect()
    }
}

/// How far noise can move evenly spaced values: twice their median third difference, which a jump or
/// a pole leaves alone. It is 0 if the differences are those of a smooth curve.
fn noise(values: &[f64]) -> f64 {
    let thirds = Vec::from_iter(values.windows(4).map(signed_third_difference));
    let signs = Vec::from_iter(thirds.iter().filter(|it| **it != 0.0).map(|it| *it > 0.0));
    let turns = signs.windows(2).filter(|it| it[0] != it[1]).count();
    let mut sizes = Vec::from_iter(thirds.iter().map(|it| it.abs()));
    sizes.sort_by(f64::total_cmp);
    match sizes[sizes.len() / 2 - 1] {
        median if median.is_finite() && turns >= LEAST_TURNS => 2.0 * median,
        _ => 0.0,
    }
}
