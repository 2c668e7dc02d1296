//! Reading within a limit, and writing all or nothing.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use mc_plot::{Figure, Format};

use crate::error::{Error, require};

/// The limit for scenarios and for files to send.
pub(crate) const SMALL_FILE: u64 = 64 << 20;

/// `-` is standard input.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let failed = |cause| Error::io("read", path, cause);
    let check = |size: u64| {
        let (name, most) = (path.display(), limit >> 20);
        require!(
            size <= limit,
            "{name} is larger than the limit of {most} MiB; give a smaller file"
        );
        Ok(())
    };
    let mut bytes = Vec::new();
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        check(size)?;
        bytes.reserve_exact(size as usize);
        Box::new(file)
    };
    let mut source = source.take(limit);
    source.read_to_end(&mut bytes).map_err(failed)?;
    source.set_limit(1);
    check(bytes.len() as u64 + std::io::copy(&mut source, &mut std::io::sink()).map_err(failed)?)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

/// Creates a folder and those above it, unless they exist.
pub fn create_folder(path: &Path) -> Result<(), Error> {
    fs::create_dir_all(path).map_err(|cause| Error::io("create the folder", path, cause))
}

/// Writes a file. Whatever stops the write, the file is then the old one or the new one.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |file| file.write_all(bytes.as_ref()))
}

/// The same for what `fill` writes.
pub(crate) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut File) -> std::io::Result<()>,
) -> Result<(), Error> {
    let failed = |cause| Error::io("write", path, cause);
    // Renaming would replace a link, a device or a pipe in place of writing to it.
    if fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return File::create(path).and_then(|mut file| fill(&mut file)).map_err(failed);
    }
    let partial =
        path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()));
    let written = File::create(&partial).and_then(|mut file| {
        fill(&mut file)?;
        file.sync_all()?;
        fs::rename(&partial, path)
    });
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written.map_err(failed)
}

/// Writes `name.svg`, `name.png` and `name.pdf` in `folder`.
pub fn write_figure(folder: &Path, name: &str, figure: &Figure) -> Result<(), Error> {
    Format::ALL.iter().try_for_each(|&format| {
        write(&folder.join(format!("{name}.{}", format.extension())), figure.render(format)?)
    })
}
