//! Links HDF5 statically where it is Debian's or Ubuntu's.
//!
//! Their shared library loads some thirty others for its S3 driver, which is most of the time that
//! dryprint takes to start. A linker script stands in for it, so a program gets one or the other,
//! whichever the linker finds first, and never a mix. Setting `HDF5_DYNAMIC` keeps the shared one.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=HDF5_DYNAMIC");
    let (None, Some(script), Some(folder)) =
        (env::var_os("HDF5_DYNAMIC"), linker_script(), env::var_os("OUT_DIR").map(PathBuf::from))
    else {
        return Ok(());
    };
    println!("cargo::rustc-link-search=native={}", folder.display());
    fs::write(folder.join("libhdf5.a"), script)
}

/// The archive that goes with the headers that `hdf5-metno-sys` took, and all that it needs.
fn linker_script() -> Option<String> {
    let headers = PathBuf::from(env::var_os("DEP_HDF5_INCLUDE")?);
    let found = pkg_config::Config::new().cargo_metadata(false).probe("hdf5").ok()?;
    if headers != Path::new("/usr/include/hdf5/serial") || !found.include_paths.contains(&headers) {
        return None;
    }
    let folder = found.link_paths.first()?;
    let (archive, system) = (folder.join("libhdf5.a"), folder.ancestors().nth(2)?);
    let settings = fs::read_to_string(folder.join("libhdf5.settings")).ok()?;
    let needs = settings.lines().find_map(|line| line.trim().strip_prefix("Extra libraries:"))?;
    let is_there = |flag: &str| {
        let file = |kind| Some(system.join(format!("lib{}.{kind}", flag.strip_prefix("-l")?)));
        ["so", "a"].into_iter().filter_map(file).any(|path| path.exists())
    };
    println!("cargo::rerun-if-changed={}", archive.display());
    (archive.exists() && needs.contains("-lz") && needs.split_whitespace().all(is_there))
        .then(|| format!("GROUP({} AS_NEEDED({needs}))\n", archive.display()))
}
