//! Designs with limits or whole numbers. g06, g11 and g24 are from CEC 2006, the spring is Arora's,
//! and the vessel and the gear train are Sandgren's (1990).

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::problem::{Answer, Function, Stated, Variables};
use crate::maths::square;

/// A design counts within this share of the best value, and with this summed violation.
const RULE: (f64, f64) = (1e-4, 1e-6);
const BUDGET: u64 = 20_000;

pub(super) fn all() -> Vec<Stated> {
    let whole = vessel("vessel-integer", 6059.7143).with(Variables::Integer(2));
    vec![
        g06(),
        g11(),
        g24(),
        spring(),
        vessel("vessel", 5885.3328),
        whole,
        gear_train(),
    ]
}

fn best(value: f64) -> Answer {
    Answer {
        violation: RULE.1,
        ..Answer::best(value, RULE.0)
    }
}

fn g06() -> Stated {
    let cube = |x: f64| x * x * x;
    let cost = Function::value(move |x| cube(x[0] - 10.0) + cube(x[1] - 20.0));
    Stated::new(
        "g06",
        [(13.0, 100.0), (0.0, 100.0)],
        BUDGET,
        cost,
        best(-6961.813876),
    )
    .subject_to(|x| {
        vec![
            100.0 - square(x[0] - 5.0) - square(x[1] - 5.0),
            square(x[0] - 6.0) + square(x[1] - 5.0) - 82.81,
        ]
    })
}

fn g11() -> Stated {
    let answer = Answer {
        positions: vec![vec![-FRAC_1_SQRT_2, 0.5], vec![FRAC_1_SQRT_2, 0.5]],
        values: vec![0.7499; 2],
        radius: 0.1,
        is_whole: true,
        ..best(0.7499)
    };
    let cost = Function::value(|x| x[0] * x[0] + square(x[1] - 1.0));
    Stated::new("g11", [(-1.0, 1.0); 2], BUDGET, cost, answer)
        .subject_to(|x| vec![(x[1] - x[0] * x[0]).abs() - 1e-4])
}

fn g24() -> Stated {
    let cost = Function::value(|x| -x[0] - x[1]);
    Stated::new(
        "g24",
        [(0.0, 3.0), (0.0, 4.0)],
        5_000,
        cost,
        best(-5.508013),
    )
    .subject_to(|x| {
        vec![
            x[1] - 2.0 - 2.0 * square(x[0] * (x[0] - 2.0)),
            x[1] - 4.0 * square((x[0] - 1.0) * (x[0] - 3.0)),
        ]
    })
}

fn spring() -> Stated {
    let weight = Function::value(|x| (x[2] + 2.0) * x[1] * x[0] * x[0]);
    let bounds = [(0.05, 2.0), (0.25, 1.3), (2.0, 15.0)];
    Stated::new("spring", bounds, BUDGET, weight, best(0.012665233)).subject_to(|x| {
        let (wire, coil, turns) = (x[0], x[1], x[2]);
        let area = wire * wire;
        vec![
            1.0 - coil * coil * coil * turns / (71785.0 * area * area),
            coil * (4.0 * coil - wire) / (12566.0 * area * wire * (coil - wire))
                + 1.0 / (5108.0 * area)
                - 1.0,
            1.0 - 140.45 * wire / (coil * coil * turns),
            (wire + coil) / 1.5 - 1.0,
        ]
    })
}

/// The thicknesses of the shell and the heads are in sixteenths of an inch.
fn vessel(name: &str, least: f64) -> Stated {
    let cost = Function::value(|x| {
        let (shell, head, radius, length) = (x[0] / 16.0, x[1] / 16.0, x[2], x[3]);
        0.6224 * shell * radius * length
            + 1.7781 * head * radius * radius
            + shell * shell * (3.1661 * length + 19.84 * radius)
    });
    let bounds = [(1.0, 99.0), (1.0, 99.0), (10.0, 200.0), (10.0, 200.0)];
    Stated::new(name, bounds, BUDGET, cost, best(least)).subject_to(|x| {
        vec![
            0.0193 * x[2] - x[0] / 16.0,
            0.00954 * x[2] - x[1] / 16.0,
            1.0 - PI * x[2] * x[2] * (x[3] + 4.0 * x[2] / 3.0) / 1_296_000.0,
        ]
    })
}

fn gear_train() -> Stated {
    const LEAST: f64 = 2.7008571e-12;
    let teeth = [
        [16, 19, 43, 49],
        [19, 16, 43, 49],
        [16, 19, 49, 43],
        [19, 16, 49, 43],
    ];
    let answer = Answer {
        tolerance: Some(RULE.0 * LEAST),
        ..Answer::tied(teeth.map(|it| it.map(f64::from).into()).into(), LEAST, 0.5)
    };
    let error = Function::value(|x| square(1.0 / 6.931 - x[0] * x[1] / (x[2] * x[3])));
    Stated::new("gear-train", [(12.0, 60.0); 4], 50_000, error, answer).with(Variables::Integer(4))
}
