//! Whether equations and constraints hold at a point. Each is judged by how much it changes nearby,
//! so its units do not matter.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use crate::driver::Driver;
use crate::form::{Axis, Form};
use crate::point::RESOLUTION;
use crate::response::Response;
use crate::solver::Linearisation;
use crate::vector::{difference, dot, length, square, step_or_turn, third_difference};

/// An output counts as zero if it changes by its own size over this many widths of the cube.
pub(crate) const TOLERANCE: f64 = 1e-9;
/// Rounding alone can leave this share of its change from one whole number to the next.
pub(crate) const ROUNDING: f64 = 1e-12;
/// The points in a row from which the noise is told. They leave seven third differences, of which a
/// jump can spoil only three.
const ROW: usize = 10;
/// A root is simple if its least singular value is this many times the error of its Jacobian.
const CLEARANCE: f64 = 10.0;
/// Forward differences are no surer than this.
const LEAST_ERROR: f64 = 1e-7;

/// Evidence that some outputs are zero at a point.
pub(crate) struct Zeros {
    /// For each output, the excess that counts as none.
    pub allowed: Vec<f64>,
    /// Responses on opposite sides, at the resolution.
    sides: Vec<Arc<Response>>,
}

impl Zeros {
    /// Tests these `rows` of `here`, in the problem's own cube. The dearer probes come last, and
    /// only for a point that has not passed on the cheaper.
    pub async fn test(
        driver: &mut Driver,
        form: &Form,
        here: &Response,
        rows: Range<usize>,
    ) -> Option<Self> {
        let mut zeros = Self {
            allowed: vec![0.0; here.outputs.len()],
            sides: Vec::new(),
        };
        let hold = |zeros: &Self| {
            rows.clone()
                .all(|row| here.excess(row) <= zeros.allowed[row])
        };
        // The probes also give a root its scale.
        if hold(&zeros) && rows.start > 0 {
            return Some(zeros);
        }
        let (direction, x) = (driver.any_direction(), &here.position);
        let is_continuous = |axis: usize| !matches!(form.axes[axis], Axis::Integer(_));
        let moved = |step: &dyn Fn(usize) -> f64| {
            let of = |axis| step_or_turn(x[axis], f64::from(is_continuous(axis)) * step(axis));
            (0..x.len()).map(of).collect::<Vec<_>>()
        };
        let probe = async |positions: Vec<Vec<f64>>| {
            let found = driver.oracle.respond_all(positions).await;
            Vec::from_iter(found.into_iter().map(|it| it.1))
        };
        let continuous: Vec<usize> = (0..x.len()).filter(|&axis| is_continuous(axis)).collect();
        let share = TOLERANCE / RESOLUTION;
        if !continuous.is_empty() {
            let sides = [RESOLUTION, -RESOLUTION].map(|step| moved(&|it| step * direction[it]));
            zeros.sides = probe(sides.into()).await;
            allow(&mut zeros.allowed, here, &zeros.sides, share);
        }
        if !hold(&zeros) {
            let sides = |&axis: &usize| {
                [RESOLUTION, -RESOLUTION].map(|step| moved(&|it| f64::from(it == axis) * step))
            };
            let sides = probe(continuous.iter().flat_map(sides).collect()).await;
            allow(&mut zeros.allowed, here, &sides, share);
        }
        if !hold(&zeros) {
            let neighbours = probe(form.neighbours(x).collect()).await;
            allow(&mut zeros.allowed, here, &neighbours, ROUNDING);
        }
        if !hold(&zeros) && !continuous.is_empty() {
            let spacing = RESOLUTION.max(driver.findings.difference_step.get());
            let offset = |index: usize| spacing * (index as f64 - 0.5 * (ROW - 1) as f64);
            let row = (0..ROW).map(|index| moved(&|it| offset(index) * direction[it]));
            allow_for_noise(&mut zeros.allowed, here, &probe(row.collect()).await);
        }
        hold(&zeros).then_some(zeros)
    }

    /// The weights that turn the excesses of these outputs into distances.
    pub fn weights(&self) -> Vec<f64> {
        let of = |allowed: &f64| Some(TOLERANCE / allowed).filter(|it| it.is_finite());
        self.allowed
            .iter()
            .map(|it| of(it).unwrap_or(1.0))
            .collect()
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

/// Allows each output this `share` of its change towards any of these pairs of opposite points. The
/// lesser change of a pair counts, since a cliff on one side says nothing of a zero.
fn allow(allowed: &mut [f64], here: &Response, pairs: &[Arc<Response>], share: f64) {
    for pair in pairs.chunks(2) {
        let sides = pair
            .iter()
            .filter(|it| it.is_valid() && it.position != here.position);
        for (row, allowed) in allowed.iter_mut().enumerate() {
            let changes = sides
                .clone()
                .map(|it| (it.outputs[row] - here.outputs[row]).abs());
            let change = changes.reduce(f64::min).filter(|it| it.is_finite());
            *allowed = allowed.max(share * change.unwrap_or(0.0));
        }
    }
}

/// Allows an output its noise, if it also reaches zero within this row of points. The noise is the
/// median third difference, which a jump or a pole leaves alone.
fn allow_for_noise(allowed: &mut [f64], here: &Response, points: &[Arc<Response>]) {
    if !points.iter().all(|it| it.is_valid()) {
        return;
    }
    for (row, allowed) in allowed.iter_mut().enumerate() {
        let values: Vec<f64> = points.iter().map(|it| it.outputs[row]).collect();
        let mut thirds: Vec<f64> = values.windows(4).map(third_difference).collect();
        thirds.sort_by(f64::total_cmp);
        let noise = thirds[thirds.len() / 2 - 1];
        if noise.is_finite()
            && values
                .iter()
                .any(|it| it * here.outputs[row].signum() <= 0.0)
        {
            *allowed = allowed.max(2.0 * noise);
        }
    }
}
