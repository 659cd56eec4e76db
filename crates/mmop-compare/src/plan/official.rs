//! Tells the official CEC 2013 data from any other.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use mmop_core::InvalidInput;
use xxhash_rust::xxh3::Xxh3;

use super::builder::Plan;
use super::probe::hex;
use crate::stored::{OFFICIAL, Origin};
use crate::suite::Source;

/// Each file of <https://github.com/mikeagn/CEC2013> at commit 5ffda55, the problems that read it,
/// and the checksum of its numbers.
const FILES: [(&str, &[usize], u64); 9] = [
    (
        "optima.dat",
        &[11, 12, 13, 14, 15, 16, 17, 18, 19, 20],
        0xb66b0be39fbed8a9,
    ),
    ("CF3_M_D2.dat", &[13], 0xfb260771594ce3cb),
    ("CF3_M_D3.dat", &[14], 0x2a1205de3582b569),
    ("CF4_M_D3.dat", &[15], 0xc0393c65047482b4),
    ("CF3_M_D5.dat", &[16], 0x14fcdfb3839263c5),
    ("CF4_M_D5.dat", &[17], 0x10b92953d28bdd27),
    ("CF3_M_D10.dat", &[18], 0x856c9e6ff91d744f),
    ("CF4_M_D10.dat", &[19], 0x36bb112307fbb188),
    ("CF4_M_D20.dat", &[20], 0x96d214c12592745a),
];

/// About ten times the largest of them.
const MAX_BYTES: u64 = 1 << 20;

/// It is of the numbers, so that it survives other line endings and spacing.
fn checksum(folder: &Path, names: impl IntoIterator<Item = &'static str>) -> u64 {
    let mut hasher = Xxh3::new();
    for name in names {
        // A file that cannot be read is refused by the problem that needs it.
        let mut text = String::new();
        let _ = File::open(folder.join(name))
            .and_then(|file| file.take(MAX_BYTES).read_to_string(&mut text));
        for word in text.trim_start_matches('\u{feff}').split_whitespace() {
            hasher.update(&word.parse().unwrap_or(f64::NAN).to_le_bytes());
        }
    }
    hasher.digest()
}

impl Plan {
    /// Where a CEC 2013 problem's instances come from. One that reads no file is always official.
    pub(super) fn origin(&self, source: &Source) -> Option<Origin> {
        let Source::Cec2013(number) = source else {
            return None;
        };
        let mut files = FILES.iter().filter(|file| file.1.contains(number));
        Some(match &self.cec2013_data {
            None if files.next().is_some() => Origin::Generated,
            Some(folder) if files.any(|&(name, _, sum)| checksum(folder, [name]) != sum) => {
                Origin::Unofficial
            }
            _ => Origin::Official,
        })
    }

    /// The data that a repetition of `sources` needs, as the plan file's `instances` names it. It
    /// fails if this plan's own file names other data.
    pub(super) fn data_used(&self, sources: &[Source]) -> Result<Option<String>, InvalidInput> {
        let reads_data =
            |source: &Source| matches!(source, Source::Cec2013(_)) && source.varies(false);
        if !sources.iter().any(reads_data) {
            return Ok(None);
        }
        let Some(folder) = &self.cec2013_data else {
            return self.instances.as_ref().map_or(Ok(None), |wanted| {
                let allowed = format!(
                    "given, with --cec2013-data DIR, since the plan has instances = {wanted:?}"
                );
                Err(InvalidInput::new(
                    "the CEC 2013 data",
                    format_args!("missing"),
                    allowed,
                ))
            });
        };
        let is_official = |source| self.origin(source) == Some(Origin::Official);
        let whole = hex(checksum(folder, FILES.map(|(name, ..)| name)));
        let used = if sources.iter().all(is_official) {
            OFFICIAL
        } else {
            &whole
        };
        match &self.instances {
            Some(wanted) if wanted != used && *wanted != whole => {
                let allowed = format!(
                    "that of the plan's instances = {wanted:?}, and its checksum is {whole}"
                );
                Err(InvalidInput::new("the CEC 2013 data", folder, allowed))
            }
            _ => Ok(Some(used.to_owned())),
        }
    }
}
