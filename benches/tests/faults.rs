//! The right answer of each row of `quality faults`, over several seeds.

use mmop_benches::faults::{NIST_DATA, rows};
use mmop_benches::judge::recall;

/// The first half of the study's own, so `quality faults --only NAME --verbose` repeats a failure.
const SEEDS: u64 = 10;
/// The one row that needs data from outside the repository.
const MGH10: &str = "A MGH10";

fn assert_right_answer(name: &str) {
    if name == MGH10 && std::env::var_os(NIST_DATA).is_none() {
        return eprintln!("{name} is left out, because {NIST_DATA} is not set");
    }
    let rows = rows().unwrap();
    let row = rows.iter().find(|row| row.name == name).unwrap();
    for &entrant in row.entrants {
        let runs: Vec<_> = (0..SEEDS)
            .map(|seed| row.run(entrant, seed, None))
            .collect();
        let mut report = format!("{entrant} has a recall of {:?}\n", recall(&runs));
        for run in &runs {
            report += &format!("seed {}\n", run.seed);
            report += &run.complaints(&row.case, entrant.goal());
        }
        assert!(row.is_met(&runs), "{report}");
    }
}

macro_rules! right_answers {
    ($($test:ident: $name:expr,)*) => {
        $(#[test]
        fn $test() {
            assert_right_answer($name);
        })*

        #[test]
        fn every_row_has_a_test() {
            for row in rows().unwrap() {
                assert!([$($name),*].contains(&row.name), "{}", row.name);
            }
        }
    };
}

right_answers! {
    a_simplex_fence: "A simplex, fence",
    a_simplex_penalty: "A simplex, penalty",
    a_spring_fence: "A spring, fence",
    a_bukin_n_6: "A Bukin N.6",
    a_mgh10: MGH10,
    a_cmmp_f6: "A CMMP F6",
    b_cubic: "B cubic",
    b_growing_sine: "B growing sine",
    c_planar_arm: "C planar arm",
    c_sixfold_roots: "C sixfold roots",
    c_double_roots: "C double roots",
    c_two_wells: "C two wells",
    c_ur5_arm: "C UR5 arm",
    c_300_bowls: "C 300 bowls",
    c_tangent: "C tangent",
    d_sine_valley: "D sine valley",
    d_ring_in_f32: "D ring in f32",
    d_kinked_ring: "D kinked ring",
    d_cmmp_f8: "D CMMP F8",
    e_himmelblau_in_f32: "E Himmelblau in f32",
    e_himmelblau_printed: "E Himmelblau printed",
    e_bilinear_table: "E bilinear table",
    e_circle_penalty: "E circle, penalty",
    e_vessel_penalty: "E vessel, penalty",
    f_30_equal_starts: "F 30 equal starts",
    f_2000_equal_starts: "F 2,000 equal starts",
    f_100_close_starts: "F 100 close starts",
    r_spring_penalty: "R spring, penalty",
    r_ur5_arm: "R UR5 arm",
    r_alpha_pinene_1e_6: "R alpha-pinene, 1e-6",
    r_alpha_pinene_1e_3: "R alpha-pinene, 1e-3",
}
