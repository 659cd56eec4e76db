//! The function on a cube that one solver minimises.

use std::rc::Rc;
use std::sync::Arc;

use super::chart::Chart;
use super::{Axis, Merit, Point, Response, Space};
use crate::numerics::vector::{difference, nearest_in_cube};
use crate::runtime::{Oracle, Want};

/// A point with its value by the merit function, and the response that the value was made of.
pub(crate) type Evaluated = (Point, Arc<Response>);

/// A merit function in some coordinates. It never changes: each method here makes a new one.
#[derive(Clone)]
pub struct Subproblem {
    oracle: Oracle,
    /// Without one, the coordinates are the problem's own.
    chart: Option<Rc<Chart>>,
    merit: Rc<Merit>,
    /// Whether the user's derivatives are asked for and believed.
    takes_derivatives: bool,
    /// Its outputs are subtracted from those of every response.
    origin: Option<Arc<Response>>,
}

impl Subproblem {
    /// All the variables, with points in the order of their rank.
    pub(crate) fn whole(oracle: Oracle) -> Self {
        Self {
            takes_derivatives: !oracle.space.is_lattice(),
            oracle,
            chart: None,
            origin: None,
            merit: Rc::new(Merit::FeasibleFirst),
        }
    }

    /// The real variables around a `position` of the problem's cube, and where it is among them.
    pub(crate) fn around(&self, position: &[f64]) -> (Self, Vec<f64>) {
        let is_bounded = |axis: &Axis| matches!(axis, Axis::Bounded { .. });
        if self.space().axes.iter().all(is_bounded) {
            return (self.unrestricted(), position.to_vec());
        }
        let chart = Chart::around(self.space(), position);
        let start = chart.start();
        (self.in_chart(Some(chart)), start)
    }

    /// The part of it that `directions` span. Its own centre, at 0.5, is `centre`.
    pub(crate) fn spanned(&self, centre: &[f64], directions: Vec<Vec<f64>>) -> Self {
        let chart = self.chart.as_deref().cloned();
        let mut chart = chart.unwrap_or_else(|| Chart::around(self.space(), centre));
        chart.subspace = Some((centre.to_vec(), directions));
        self.in_chart(Some(chart))
    }

    /// The same merit function in the problem's own coordinates.
    pub(crate) fn unrestricted(&self) -> Self {
        self.in_chart(None)
    }

    fn in_chart(&self, chart: Option<Chart>) -> Self {
        let mut other = self.clone();
        other.chart = chart.map(Rc::new);
        other
    }

    pub(crate) fn with_merit(&self, merit: Merit) -> Self {
        let mut other = self.clone();
        other.merit = Rc::new(merit);
        other
    }

    pub(crate) fn without_derivatives(&self) -> Self {
        let mut other = self.clone();
        other.takes_derivatives = false;
        other
    }

    /// The same values, with outputs that are zero where they are those of `origin`.
    pub(crate) fn relative_to(&self, origin: Arc<Response>) -> Self {
        let mut other = self.clone();
        other.origin = Some(origin);
        other
    }

    fn shifted(&self, response: Arc<Response>) -> Arc<Response> {
        match &self.origin {
            Some(origin) if response.is_valid() => Arc::new(Response {
                outputs: difference(&response.outputs, &origin.outputs),
                ..Arc::unwrap_or_clone(response)
            }),
            _ => response,
        }
    }

    /// The space of the problem that it is part of.
    pub fn space(&self) -> &Space {
        &self.oracle.space
    }

    #[cfg(test)]
    pub(crate) fn oracle(&self) -> &Oracle {
        &self.oracle
    }

    pub(crate) fn takes_derivatives(&self) -> bool {
        self.takes_derivatives
    }

    pub(crate) fn merit(&self) -> &Merit {
        &self.merit
    }

    /// The number of its own variables.
    pub fn dimension(&self) -> usize {
        let Some(chart) = &self.chart else {
            return self.space().axes.len();
        };
        (chart.subspace.as_ref()).map_or(chart.axes.len(), |it| it.1.len())
    }

    /// The axis of the problem's cube that one of its own stands for.
    pub(crate) fn axis(&self, index: usize) -> usize {
        self.chart.as_ref().map_or(index, |it| it.axes[index].0)
    }

    /// The point of the problem's cube that one of its own stands for.
    pub(crate) fn place(&self, local: &[f64]) -> Vec<f64> {
        let placed = self.chart.as_ref().map(|chart| chart.place(local));
        let mut position = placed.unwrap_or_else(|| local.to_vec());
        self.space().normalise(&mut position);
        position
    }

    /// Whether a point has gone over a third of a period, and so nears a bound that only the chart has.
    pub(crate) fn is_near_seam(&self, local: &[f64]) -> bool {
        let mut axes = self.chart.iter().flat_map(|it| &it.axes).zip(local);
        axes.any(|(&(_, is_periodic), x)| is_periodic && 3.0 * (x - 0.5).abs() > 1.0)
    }

    /// Whether `response` has derivatives that count here.
    pub(crate) fn has_derivatives(&self, response: &Response) -> bool {
        self.takes_derivatives && !response.derivatives.is_empty()
    }

    /// The values of points laid end to end. They may be evaluated side by side.
    pub async fn values(&self, rows: &[f64]) -> Vec<f64> {
        let want = Want::Value(Rc::clone(&self.merit));
        if self.space().is_plain || rows.is_empty() {
            return self.oracle.ask(rows, want).await.0;
        }
        let rows = rows.chunks_exact(self.dimension());
        let placed = Vec::from_iter(rows.flat_map(|it| self.place(it)));
        self.oracle.ask(&placed, want).await.0
    }

    /// The value of one point.
    pub async fn value(&self, position: &[f64]) -> f64 {
        self.values(position).await[0]
    }

    /// The point of the cube that is nearest to `position`, for a solver to start from or move to.
    pub async fn probe(&self, position: Vec<f64>) -> Point {
        if !self.space().is_plain {
            return self.respond(position).await.0;
        }
        let position = self.confine(position);
        let value = self.value(&position).await;
        Point { position, value }
    }

    /// The same for many positions at once, with no call for derivatives.
    pub async fn probe_all(&self, positions: Vec<Vec<f64>>) -> Vec<Point> {
        let positions = Vec::from_iter(positions.into_iter().map(|it| self.confine(it)));
        let values = self.values(&positions.concat()).await;
        let pairs = positions.into_iter().zip(values);
        pairs.map(|(x, value)| Point::new(x, value)).collect()
    }

    /// The response at one point, with the user's derivatives. It costs nothing if that point was
    /// also the last to be asked for in this way.
    pub(crate) async fn respond(&self, position: Vec<f64>) -> Evaluated {
        let position = self.confine(position);
        let placed = self.place(&position);
        let response = self.oracle.respond(placed, self.takes_derivatives).await;
        (
            Point::new(position, self.merit.of(&response)),
            self.shifted(response),
        )
    }

    /// The response at a point whose value is known, which is all there is to many.
    pub(crate) async fn with_response(&self, point: Point) -> Evaluated {
        if self.space().has_outputs {
            return self.respond(point.position).await;
        }
        let response = Response::of_value(self.place(&point.position), point.value);
        (point, Arc::new(response))
    }

    /// The responses at many points, with no call for derivatives.
    pub(crate) async fn respond_all(
        &self,
        positions: impl IntoIterator<Item = Vec<f64>>,
    ) -> Vec<Arc<Response>> {
        let placed = Vec::from_iter(positions.into_iter().flat_map(|it| self.place(&it)));
        let responses = self.oracle.ask(&placed, Want::Outputs).await.1;
        responses.into_iter().map(|it| self.shifted(it)).collect()
    }

    /// The same, with the user's derivatives.
    pub(crate) async fn respond_all_with_derivatives(
        &self,
        positions: Vec<Vec<f64>>,
    ) -> Vec<Arc<Response>> {
        let placed = Vec::from_iter(positions.iter().flat_map(|it| self.place(it)));
        let responses = self.oracle.ask(&placed, Want::Derivatives).await.1;
        responses.into_iter().map(|it| self.shifted(it)).collect()
    }

    /// A periodic variable has no bounds, except in a chart.
    fn confine(&self, mut position: Vec<f64>) -> Vec<f64> {
        for (x, axis) in position.iter_mut().zip(&self.space().axes) {
            if self.chart.is_some() || *axis != Axis::Periodic || !x.is_finite() {
                *x = nearest_in_cube(*x);
            }
        }
        position
    }
}
