//! Puts an editor's questions to the API, and its answers into the protocol's terms.

use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionResponse, Diagnostic, DiagnosticSeverity,
    DocumentSymbol, DocumentSymbolResponse, GotoDefinitionResponse, Hover, HoverContents, Location,
    MarkupContent, MarkupKind, Position, Range, ReferenceParams, SymbolKind,
    TextDocumentPositionParams, TextEdit, Uri,
};

use super::workspace::Workspace;
use super::{Server, text};
use crate::api::editor::{Completion, CompletionKind, Entry, EntryKind, FileId, Problem};
use crate::api::writing::{self, StoredFile};

/// A position in an editor, as the compiler counts it.
pub(super) struct Cursor<'a> {
    pub workspace: &'a Workspace,
    pub file: FileId,
    pub offset: usize,
}

impl Server<'_> {
    pub(super) fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let Cursor { workspace, file, offset } = self.cursor(at)?;
        let description = workspace.analysis.describe(file, offset)?;
        let markdown = MarkupContent { kind: MarkupKind::Markdown, value: description.markdown };
        let range = workspace.location(description.written, &self.open).map(|place| place.range);
        Some(Hover { contents: HoverContents::Markup(markdown), range })
    }

    pub(super) fn definition(
        &self,
        at: &TextDocumentPositionParams,
    ) -> Option<GotoDefinitionResponse> {
        let Cursor { workspace, file, offset } = self.cursor(at)?;
        let description = workspace.analysis.describe(file, offset)?;
        workspace.location(description.declared, &self.open).map(GotoDefinitionResponse::Scalar)
    }

    pub(super) fn completion(&self, at: &TextDocumentPositionParams) -> Option<CompletionResponse> {
        let Cursor { workspace, file, offset } = self.cursor(at)?;
        let (typed, completions) = workspace.analysis.complete(file, offset);
        let range = workspace.location(typed, &self.open)?.range;
        let items = completions.into_iter().map(|completion| completion_item(completion, range));
        Some(CompletionResponse::Array(items.collect()))
    }

    pub(super) fn formatting(&self, uri: &Uri) -> Option<Vec<TextEdit>> {
        let written = self.open.get(uri)?;
        let file = StoredFile { name: uri.as_str().to_owned(), bytes: written.as_bytes() };
        let formatted = writing::format(&file).text?;
        if formatted == *written {
            return Some(Vec::new());
        }
        Some(vec![TextEdit::new(Range::new(Position::default(), text::end(written)), formatted)])
    }

    pub(super) fn references(&self, params: &ReferenceParams) -> Option<Vec<Location>> {
        let Cursor { workspace, file, offset } = self.cursor(&params.text_document_position)?;
        let spans = workspace.analysis.references(file, offset, params.context.include_declaration);
        Some(spans.into_iter().filter_map(|span| workspace.location(span, &self.open)).collect())
    }

    pub(super) fn outline(&self, uri: &Uri) -> Option<DocumentSymbolResponse> {
        let Cursor { workspace, file, .. } = self.cursor_in(uri, Position::default())?;
        Some(DocumentSymbolResponse::Nested(
            self.symbols(workspace.analysis.outline(file), workspace),
        ))
    }

    fn symbols(&self, entries: Vec<Entry>, workspace: &Workspace) -> Vec<DocumentSymbol> {
        let range = |span| Some(workspace.location(span, &self.open)?.range);
        let symbol = |Entry { name, detail, kind, span, name_span, children }| {
            #[expect(deprecated, reason = "the protocol's type cannot be built without the field")]
            Some(DocumentSymbol {
                name,
                detail,
                kind: symbol_kind(kind),
                tags: None,
                deprecated: None,
                range: range(span)?,
                selection_range: range(name_span)?,
                children: Some(self.symbols(children, workspace)).filter(|all| !all.is_empty()),
            })
        };
        entries.into_iter().filter_map(symbol).collect()
    }

    pub(super) fn cursor(&self, at: &TextDocumentPositionParams) -> Option<Cursor<'_>> {
        self.cursor_in(&at.text_document.uri, at.position)
    }

    pub(super) fn cursor_in(&self, uri: &Uri, position: Position) -> Option<Cursor<'_>> {
        let offset = text::offset(self.open.get(uri)?, position);
        let mut workspaces = self.workspaces.iter();
        workspaces.find_map(|workspace| {
            Some(Cursor { workspace, file: *workspace.open.get(uri)?, offset })
        })
    }
}

fn symbol_kind(kind: EntryKind) -> SymbolKind {
    match kind {
        EntryKind::Rule => SymbolKind::CLASS,
        EntryKind::Requirement => SymbolKind::METHOD,
        EntryKind::Definition => SymbolKind::FUNCTION,
        EntryKind::Constant => SymbolKind::CONSTANT,
        EntryKind::Table => SymbolKind::ARRAY,
        EntryKind::Event => SymbolKind::EVENT,
        EntryKind::Field => SymbolKind::FIELD,
        EntryKind::Choice => SymbolKind::ENUM,
        EntryKind::Value => SymbolKind::ENUM_MEMBER,
        EntryKind::Example => SymbolKind::OBJECT,
        EntryKind::Other => SymbolKind::NAMESPACE,
    }
}

fn completion_item(
    Completion { label, detail, kind }: Completion,
    replaces: Range,
) -> CompletionItem {
    let kind = match kind {
        CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::Event => CompletionItemKind::EVENT,
        CompletionKind::Field => CompletionItemKind::FIELD,
        CompletionKind::Value => CompletionItemKind::ENUM_MEMBER,
        CompletionKind::Constant => CompletionItemKind::CONSTANT,
        CompletionKind::Property => CompletionItemKind::PROPERTY,
        CompletionKind::Reference => CompletionItemKind::REFERENCE,
    };
    let text_edit = Some(TextEdit::new(replaces, label.clone()).into());
    CompletionItem { label, detail, kind: Some(kind), text_edit, ..CompletionItem::default() }
}

pub(super) fn diagnostic(problem: &Problem, range: Range) -> Diagnostic {
    let severity =
        if problem.is_warning { DiagnosticSeverity::WARNING } else { DiagnosticSeverity::ERROR };
    Diagnostic {
        range,
        severity: Some(severity),
        source: Some("rulebook".to_owned()),
        message: format!("{}\nhelp: {}", problem.message, problem.help),
        ..Diagnostic::default()
    }
}
