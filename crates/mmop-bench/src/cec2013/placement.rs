//! The centres and rotations of a composition: drawn from a seed, or read from the official files.

use std::array;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use mmop_core::Generator;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Error;
use crate::maths::squared_distance;

pub type Matrix<const D: usize> = [[f64; D]; D];

/// About ten times the largest official file.
const MAX_FILE_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Seed(u64),
    Folder(&'a Path),
}

impl Source<'_> {
    pub fn centres<const D: usize>(self, count: usize) -> Result<Vec<[f64; D]>, Error> {
        match self {
            Self::Seed(seed) => Ok(draw_centres(count, &mut generator(seed, [0, count, D]))),
            Self::Folder(folder) => read(&folder.join("optima.dat"), |text| {
                let centres = parse_rows(text, count, 100)?;
                match centres.as_flattened().iter().find(|x| x.abs() > 5.0) {
                    Some(x) => Err(format!("the coordinate {x} is outside the box, -5 to 5")),
                    None => Ok(centres),
                }
            }),
        }
    }

    pub fn rotations<const D: usize>(
        self,
        name: &str,
        count: usize,
    ) -> Result<Vec<Matrix<D>>, Error> {
        match self {
            Self::Seed(seed) => {
                let mut generator = generator(seed, [1, count, D]);
                Ok((0..count).map(|_| draw_rotation(&mut generator)).collect())
            }
            Self::Folder(folder) => read(&folder.join(format!("{name}_M_D{D}.dat")), |text| {
                let matrices = parse_rows(text, count * D, D)?.as_chunks().0.to_vec();
                match matrices.iter().position(|matrix| !is_orthogonal(matrix)) {
                    Some(index) => Err(format!("matrix {} is not a rotation", index + 1)),
                    None => Ok(matrices),
                }
            }),
        }
    }
}

/// A stream for each purpose and shape, so that neither disturbs another.
fn generator(seed: u64, stream: [usize; 3]) -> Generator {
    let mix = |seed, part| Generator::seed_from_u64(seed).random::<u64>() ^ part as u64;
    Generator::seed_from_u64(stream.into_iter().fold(seed, mix))
}

/// Uniform in the box, and at least √D / 2 apart. The closest official pair is 0.52 √D apart.
fn draw_centres<const D: usize>(count: usize, generator: &mut Generator) -> Vec<[f64; D]> {
    let mut centres: Vec<[f64; D]> = Vec::new();
    while centres.len() < count {
        let centre = array::from_fn(|_| 10.0 * generator.random::<f64>() - 5.0);
        let apart = |other: &[f64; D]| squared_distance(other, &centre) >= D as f64 / 4.0;
        if centres.iter().all(apart) {
            centres.push(centre);
        }
    }
    centres
}

/// Gram-Schmidt on Gaussian rows, which is uniform over the orthogonal matrices.
fn draw_rotation<const D: usize>(generator: &mut Generator) -> Matrix<D> {
    let mut matrix = [[0.0; D]; D];
    for index in 0..D {
        // Single precision drops the last bits, which may come from the system's logarithm.
        let mut row: [f64; D] =
            array::from_fn(|_| generator.sample::<f32, _>(StandardNormal).into());
        for earlier in &matrix[..index] {
            let overlap = dot(&row, earlier);
            row = array::from_fn(|j| row[j] - overlap * earlier[j]);
        }
        let length = dot(&row, &row).sqrt();
        matrix[index] = row.map(|entry| entry / length);
    }
    matrix
}

fn is_orthogonal<const D: usize>(matrix: &Matrix<D>) -> bool {
    (0..D).all(|i| (0..D).all(|j| (dot(&matrix[i], &matrix[j]) - f64::from(i == j)).abs() < 1e-8))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn read<T>(path: &Path, parse: impl Fn(&str) -> Result<T, String>) -> Result<T, Error> {
    let mut text = String::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_string(&mut text))
        .map_err(|cause| cause.to_string())
        .and_then(|size| match size as u64 {
            ..=MAX_FILE_BYTES => parse(
                &text
                    .trim_start_matches('\u{feff}')
                    .replace("\r\n", "\n")
                    .replace('\r', "\n"),
            ),
            _ => Err(format!("it is larger than {MAX_FILE_BYTES} bytes")),
        })
        .map_err(|cause| Error::Data {
            path: path.to_owned(),
            cause,
        })
}

/// The first `D` numbers of the first `count` rows. Every row must have `width` numbers.
fn parse_rows<const D: usize>(
    text: &str,
    count: usize,
    width: usize,
) -> Result<Vec<[f64; D]>, String> {
    let mut rows = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let parse = |word: &str| {
            let value = word.parse().ok().filter(|x: &f64| x.is_finite());
            value.ok_or_else(|| format!("line {number} has {word:?} for a number"))
        };
        let row: Vec<_> = line
            .split_whitespace()
            .map(parse)
            .collect::<Result<_, _>>()?;
        match row.len() {
            0 => {}
            found if found == width => rows.push(array::from_fn(|j| row[j])),
            found => return Err(format!("line {number} has {found} numbers, not {width}")),
        }
    }
    if rows.len() < count {
        return Err(format!(
            "it has {} rows, and {count} are needed",
            rows.len()
        ));
    }
    rows.truncate(count);
    Ok(rows)
}
