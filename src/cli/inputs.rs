//! The files of an audit, opened for reading once or twice.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use super::progress::Progress;
use crate::api::{Error, Options, Records, Result, Rulebook};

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

    pub fn read<'r>(
        &self,
        rulebook: &'r Rulebook,
        options: &Options,
        progress: &Progress,
    ) -> Result<Records<'r>> {
        progress.reading(self.total_bytes());
        let names: Vec<String> = self.paths.iter().map(|path| path.display().to_string()).collect();
        let readers = self.readers()?.into_iter().map(|reader| progress.counting(reader));
        rulebook.read(names.iter().map(String::as_str).zip(readers), options)
    }

    /// `None` where one of them is a stream.
    fn total_bytes(&self) -> Option<u64> {
        let length =
            |path: &PathBuf| Some(path.metadata().ok().filter(|_| !is_stream(path))?.len());
        self.paths.iter().map(length).sum()
    }

    fn readers(&self) -> Result<Vec<Box<dyn Read + Send>>> {
        let readers = self.paths.iter().zip(&self.copies).map(|(path, copy)| {
            let Some(copy) = copy else { return open(path) };
            let rewound = copy.try_clone().and_then(|mut copy| copy.rewind().map(|()| copy));
            Ok(Box::new(rewound.map_err(|error| Error::io("read", path.display(), &error))?))
        });
        readers.collect()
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
