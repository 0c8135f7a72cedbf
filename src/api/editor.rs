//! What an editor asks: the problems of a folder, what a name means, and what can come next.

pub(crate) use crate::authoring::editor::complete::{Completion, CompletionKind};
pub(crate) use crate::authoring::editor::fixes::Fix;
pub(crate) use crate::authoring::editor::outline::{Entry, EntryKind};
pub(crate) use crate::authoring::editor::{Analysis, Edit};
pub(crate) use crate::language::folder::plain_character;
pub(crate) use crate::model::ir::{FileId, Span};
pub(crate) use crate::model::source::Problem;

use super::RuleFolder;
use crate::authoring::editor::place_for_lone_file;
use crate::language::folder::{Folder, text_of};

impl RuleFolder {
    pub(crate) fn empty() -> Self {
        Self(Folder::new(None, Vec::<(String, Vec<u8>)>::new()))
    }

    pub(crate) fn analyse(self) -> Analysis {
        super::threads::start();
        Analysis::new(self.0)
    }

    /// The path within this folder at which to check a file that belongs to no folder.
    pub(crate) fn place_for_lone_file(&self, path: &str) -> String {
        place_for_lone_file(&self.0, path)
    }
}

/// Whether a rule file declares the calendar, and so stands at the top of a rules folder.
pub(crate) fn declares_calendar(bytes: &[u8]) -> bool {
    text_of(bytes).lines().any(|line| line.starts_with("calendar"))
}
