//! The files of an audit, opened for reading once or twice.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use crate::input::Source;
use crate::model::error::{Error, Result};

pub struct Inputs<'a> {
    paths: &'a [PathBuf],
    /// For each path that is a stream and must be read again, a copy of it.
    copies: Vec<Option<File>>,
}

fn is_stream(path: &Path) -> bool {
    path == Path::new("-") || !path.is_file()
}

impl<'a> Inputs<'a> {
    pub fn new(paths: &'a [PathBuf], read_twice: bool) -> Result<Self> {
        if paths.iter().filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Error::new("`-` is given twice", "standard input can be read only once"));
        }
        let copy = |path: &Path| {
            let mut stream = open(path)?;
            tempfile::tempfile()
                .and_then(|mut copy| io::copy(&mut stream, &mut copy).map(|_| copy))
                .map_err(|error| Error::io("keep a temporary copy of", path.display(), &error))
        };
        let copies = paths.iter().map(|path| (read_twice && is_stream(path)).then(|| copy(path)));
        Ok(Self { paths, copies: copies.map(Option::transpose).collect::<Result<_>>()? })
    }

    /// `None` where one of them is a stream.
    pub fn bytes(&self) -> Option<u64> {
        let length =
            |path: &PathBuf| Some(path.metadata().ok().filter(|_| !is_stream(path))?.len());
        self.paths.iter().map(length).sum()
    }

    pub fn sources(&self) -> Result<Vec<Source>> {
        let sources = self.paths.iter().zip(&self.copies).map(|(path, copy)| {
            let bytes = match copy {
                None => open(path)?,
                Some(copy) => Box::new(
                    (copy.try_clone().and_then(|mut copy| copy.rewind().map(|()| copy)))
                        .map_err(|error| Error::io("read", path.display(), &error))?,
                ),
            };
            Ok(Source { name: path.display().to_string(), bytes })
        });
        sources.collect()
    }
}

fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    let file =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    Ok(Box::new(file.map_err(|error| Error::io("read", path.display(), &error))?))
}
