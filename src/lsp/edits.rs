//! The answers that change files: a rename, and the quick fixes of a problem.

use std::collections::HashMap;

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse, Location,
    PrepareRenameResponse, Range, RenameParams, TextDocumentPositionParams, TextEdit,
    WorkspaceEdit,
};

use super::Server;
use super::answers::{Cursor, diagnostic};
use super::workspace::Workspace;
use crate::api::editor::{Edit, Fix};
use crate::api::{Error, Result};

impl Server<'_> {
    pub(super) fn prepare_rename(
        &self,
        at: &TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        let Some(Cursor { workspace, file, offset }) = self.cursor(at) else { return Ok(None) };
        let place = workspace.location(workspace.analysis.renamable(file, offset)?, &self.open);
        Ok(place.map(|place| PrepareRenameResponse::Range(place.range)))
    }

    pub(super) fn rename(&self, params: &RenameParams) -> Result<Option<WorkspaceEdit>> {
        let Some(Cursor { workspace, file, offset }) = self.cursor(&params.text_document_position)
        else {
            return Ok(None);
        };
        let edits = workspace.analysis.rename(file, offset, &params.new_name)?;
        self.workspace_edit(edits, workspace).map(Some).ok_or_else(|| {
            let help = "`rulebook init DIR` writes out a copy that can be changed";
            Error::new("the built-in rules have this name too", help)
        })
    }

    /// Those of every problem on the lines of the range.
    pub(super) fn quick_fixes(&self, params: &CodeActionParams) -> Option<CodeActionResponse> {
        let Cursor { workspace, file, .. } =
            self.cursor_in(&params.text_document.uri, params.range.start)?;
        let mut actions = Vec::new();
        for problem in workspace.problems() {
            let span = problem.span.filter(|span| span.file == file);
            let Some(Location { range, .. }) =
                span.and_then(|it| workspace.location(it, &self.open))
            else {
                continue;
            };
            if range.end.line < params.range.start.line || params.range.end.line < range.start.line
            {
                continue;
            }
            let fixes = workspace.analysis.fixes(problem);
            let is_preferred = Some(fixes.len() == 1);
            actions.extend(fixes.into_iter().map(|Fix { title, edit }| CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic(problem, range)]),
                edit: self.workspace_edit(vec![edit], workspace),
                is_preferred,
                ..CodeAction::default()
            }));
        }
        Some(actions.into_iter().map(Into::into).collect())
    }

    /// `None` if an edit is to a built-in file.
    fn workspace_edit(&self, edits: Vec<Edit>, workspace: &Workspace) -> Option<WorkspaceEdit> {
        let mut changes: HashMap<_, Vec<TextEdit>> = HashMap::new();
        for Edit { span, text } in edits {
            let Location { uri, range } = workspace.location(span, &self.open)?;
            let edits = changes.entry(uri).or_default();
            // Editors disagree on the order of two edits that touch.
            match edits.last_mut().filter(|last| last.range.end == range.start) {
                Some(last) => {
                    *last = TextEdit::new(
                        Range::new(last.range.start, range.end),
                        last.new_text.clone() + &text,
                    )
                }
                None => edits.push(TextEdit::new(range, text)),
            }
        }
        Some(WorkspaceEdit::new(changes))
    }
}
