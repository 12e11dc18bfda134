//! The community's result files. They state no licence, so they are fetched and never committed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use ndfm::Point;
use ndfm_io::table;
use sha2::{Digest, Sha256};

/// Where the files of Flemisch et al. (2018) and Berre et al. (2021) are mirrored, at a fixed commit.
pub const MIRROR: &str = "https://raw.githubusercontent.com/gridfunction/fracturedPorousMedia/e9efa85b3fcb1e870dc267e1921da65e279cc08a/data";

/// Each file's path in the mirror, and its SHA-256.
pub const FILES: &[(&str, &str)] = &[
    ("REF_0p50p9.csv", "e55f2b037f386564362662528c27d3c1b8cf8b8da0f9a8f6c6a0d74c49092de2"),
    (
        "mfd_geiger_blocking_0_0.1_to_0.9_1.csv",
        "3bf46b5af590782638dab3b6880fb3388e1c5baa18b45ab15c9ac3482b9f425c",
    ),
    (
        "mfd_geiger_conductive_x_eq_0.5.csv",
        "78bf173f650992bdcb4bbb5d9c41a261963c967d72b291a9a49af7218969f76b",
    ),
    (
        "mfd_geiger_conductive_y_eq_0.7.csv",
        "fa4b21739992056435be8e4259fcbefeb26ae60bcbb719ebfa2611d36a2e1b0f",
    ),
    ("mfd_hydrocoin_200.csv", "93a452f601122cfbae64109de1c7c7d8bd1c326ff73b777368b9fe69c9bda8b9"),
    ("mortardfm_real_x625.csv", "90c446f1f4a27a3befbf25d9166f06e3fff8dcd8977a995342c10f1dddc3ab6c"),
    ("mortardfm_real_y500.csv", "0d70568cfb451fedc761b61eb28be07f1a1aea61ca124b3e1b4143efe16c09f7"),
    (
        "regular/results/USTUTT/MPFA/dol_cond_0_refinement_4.csv",
        "1282124cbc8d6e123d6cc0b02d074269ed861576f8844af27f0b7365485a0c02",
    ),
    (
        "regular/results/USTUTT/MPFA/dol_cond_1_refinement_4.csv",
        "b7707c97352f8be9731d8554a634b2d19c244a459cd3f2b2ac3d7d0c45d0ada4",
    ),
    (
        "single/results/USTUTT/MPFA/dol_refinement_5.csv",
        "ab7d734c092e8f0ec5ae0284af97bc2dfbf9890d0df332d7a1bd687d192f8322",
    ),
    (
        "single/results/USTUTT/MPFA/dot_refinement_2.csv",
        "9ccc8f31945a5343945a69f785149bb653701f803aa373ecfda07f764ad4f43f",
    ),
];

/// The folder that `fetch-reference` fills. Git ignores it.
pub fn default_folder() -> PathBuf {
    crate::root().join("reference")
}

/// Copies files from a URL or a folder. One whose checksum differs is refused and not kept.
pub fn fetch(from: &str, to: &Path, files: &[(&str, &str)]) -> Result<()> {
    let digest =
        |bytes: &[u8]| Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    for &(name, checksum) in files {
        let source = format!("{}/{name}", from.trim_end_matches('/'));
        let target = to.join(name);
        if fs::read(&target).is_ok_and(|bytes| digest(&bytes) == checksum) {
            continue;
        }
        let bytes = if from.contains("://") {
            download(&source)?
        } else {
            fs::read(&source).with_context(|| format!("cannot read {source}"))?
        };
        ensure!(
            digest(&bytes) == checksum,
            "{source} has the checksum {}, not {checksum}; try again, or use another mirror",
            digest(&bytes)
        );
        let partial = target.with_extension("partial");
        let write = || {
            fs::create_dir_all(target.parent().unwrap_or(to))
                .and_then(|()| fs::write(&partial, &bytes))
                .and_then(|()| fs::rename(&partial, &target))
        };
        write().with_context(|| format!("cannot write {}", target.display()))?;
    }
    println!("{} files verified in {}", files.len(), to.display());
    Ok(())
}

/// Every system that runs cargo has curl, and it knows the user's proxies and certificates.
fn download(url: &str) -> Result<Vec<u8>> {
    let output = Command::new("curl")
        .args([
            "--fail",
            "--silent",
            "--show-error",
            "--location",
            "--max-time",
            "120",
            "--noproxy",
            "localhost,127.0.0.1",
            "--url",
            url,
        ])
        .output();
    let output = output
        .context("cannot run curl; install it, or download the files and pass their folder as --from")?;
    ensure!(
        output.status.success(),
        "cannot download {url}: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(output.stdout)
}

/// A published pressure along a line.
pub struct Profile {
    /// Each sample's position and pressure.
    pub samples: Vec<(Point, f64)>,
}

/// The folders to look in, in order.
pub struct Library {
    folders: Vec<PathBuf>,
}

impl Library {
    /// Looks in `given`, then in `NDFM_REFERENCE`, then in the default folder.
    pub fn new(given: Option<PathBuf>) -> Self {
        let named = std::env::var_os("NDFM_REFERENCE").map(Into::into);
        Self { folders: [given, named, Some(default_folder())].into_iter().flatten().collect() }
    }

    /// Looks in one folder only.
    pub fn only(folder: &Path) -> Self {
        Self { folders: vec![folder.to_owned()] }
    }

    /// The rows of a file, if it is there.
    pub fn rows(&self, name: &str) -> Result<Option<(PathBuf, Vec<table::Row>)>> {
        let Some(path) = self.folders.iter().map(|folder| folder.join(name)).find(|path| path.is_file())
        else {
            return Ok(None);
        };
        let text = ndfm_io::text::decode(&fs::read(&path)?).and_then(|text| table::parse(&text));
        let rows = text.map_err(|fault| fault.in_file(&path))?;
        ensure!(rows.len() > 1, "{} is empty; fetch it again", path.display());
        Ok(Some((path, rows)))
    }

    /// A profile along `line`. A file with a header has the pressure first and positions under
    /// `Points:*`; one without has the distance and then the pressure.
    pub fn profile(&self, name: &str, line: &ndfm_case::Line) -> Result<Option<Profile>> {
        let Some((path, rows)) = self.rows(name)? else { return Ok(None) };
        let column = |heading: &str| rows[0].cells.iter().position(|cell| cell == heading);
        let position = column("Points:0");
        let valid = column("vtkValidPointMask");
        let sample = |row: &table::Row| match position {
            Some(x) => Ok((Point::new(row.number(x)?, row.number(x + 1)?, 0.0), row.number(0)?)),
            None => Ok((line.from.move_towards(line.to, row.number(0)?), row.number(1)?)),
        };
        let data = rows[usize::from(position.is_some())..]
            .iter()
            .filter(|row| valid.is_none_or(|valid| row.number(valid) != Ok(0.0)));
        let samples =
            data.map(sample).collect::<Result<_, ndfm_io::Fault>>().map_err(|fault| fault.in_file(&path))?;
        Ok(Some(Profile { samples }))
    }
}
