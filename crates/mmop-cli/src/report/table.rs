//! The rows of optima and of events, for a CSV file and for the page alike.

use mmop_core::{Optimum, Sweep};

use crate::folder::Calls;
use crate::problem::Problem;
use crate::search::Found;

#[derive(Clone, PartialEq)]
pub enum Cell {
    Empty,
    Number(f64),
    Word(String),
    /// A path from the run's folder.
    Folder(String),
}

/// Each column has its title.
#[derive(Default)]
pub struct Table(pub Vec<(String, Vec<Cell>)>);

impl Table {
    /// A sweep has a row for each point of each branch, and then those that have not converged.
    pub fn of_optima(problem: &Problem, found: &Found, calls: &Calls) -> Self {
        let branches = found
            .sweep()
            .into_iter()
            .flat_map(|it| it.branches().iter().enumerate());
        let on_branches =
            branches.flat_map(|(index, it)| it.optima().iter().map(move |it| (Some(index), it)));
        let others = found
            .optima()
            .filter(|it| found.sweep().is_none() || !it.converged());
        let rows = Vec::from_iter(on_branches.chain(others.map(|it| (None, it))));
        let column =
            |cell: &dyn Fn(&Optimum) -> Cell| Vec::from_iter(rows.iter().map(|it| cell(it.1)));
        let names = problem.names();
        let mut table = Self(vec![(
            "value".into(),
            column(&|it| Cell::Number(it.value())),
        )]);
        for (index, name) in names.iter().enumerate() {
            table.0.push((
                name.to_string(),
                column(&|it| Cell::Number(it.position()[index])),
            ));
        }
        table.add("branch", rows.iter().map(|it| word(it.0)).collect());
        table.add("converged", column(&|it| word(Some(it.converged()))));
        table.add("on_boundary", column(&|it| word(Some(it.on_boundary()))));
        for (index, name) in names.iter().enumerate() {
            let error = |it: &Optimum| {
                it.standard_errors()
                    .map(|it| it[index])
                    .filter(|it| !it.is_nan())
            };
            table.add(
                &format!("stderr({name})"),
                column(&|it| error(it).map_or(Cell::Empty, Cell::Number)),
            );
        }
        table.add("dimension", column(&|it| word(it.dimension())));
        table.add(
            "basin_share",
            column(&|it| it.basin_share().map_or(Cell::Empty, Cell::Number)),
        );
        table.add("plausible", column(&|it| word(it.plausible())));
        table.add("stable", column(&|it| word(it.stable())));
        table.add(
            "folder",
            column(&|it| calls.of(it.position()).map_or(Cell::Empty, Cell::Folder)),
        );
        table
    }

    pub fn of_events(sweep: &Sweep) -> Self {
        let column = |cell: &dyn Fn(&mmop_core::SweepEvent) -> Cell| {
            Vec::from_iter(sweep.events().iter().map(cell))
        };
        let branches = |all: &[usize]| Vec::from_iter(all.iter().map(usize::to_string)).join(" ");
        Self(vec![
            ("event".into(), column(&|it| word(Some(it.kind())))),
            ("from".into(), column(&|it| Cell::Number(it.between().0))),
            ("to".into(), column(&|it| Cell::Number(it.between().1))),
            (
                "branches".into(),
                column(&|it| Cell::Word(branches(it.branches()))),
            ),
        ])
    }

    /// Adds a column unless it is empty. A variable keeps its name, so one of our own gives way.
    fn add(&mut self, title: &str, cells: Vec<Cell>) {
        let mut title = title.to_owned();
        while self.0.iter().any(|it| it.0 == title) {
            title.push('_');
        }
        if cells.iter().any(|it| *it != Cell::Empty) {
            self.0.push((title, cells));
        }
    }

    pub fn titles(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|it| it.0.as_str())
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = &Cell>> {
        (0..self.0[0].1.len()).map(|row| self.0.iter().map(move |it| &it.1[row]))
    }
}

fn word(it: Option<impl ToString>) -> Cell {
    it.map_or(Cell::Empty, |it| Cell::Word(it.to_string()))
}
