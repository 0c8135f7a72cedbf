//! The language server. It checks the whole rules folder of each open file, with unsaved text in
//! place of what is on disk, and answers from the result.

// A `Uri` caches part of its parse, but is ordered by its text alone.
#![allow(clippy::mutable_key_type)]

mod complete;
mod symbols;
mod text;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::request::{self as asked, Request as _};
use lsp_types::{
    CompletionOptions, CompletionResponse, Diagnostic, DiagnosticSeverity, GotoDefinitionResponse,
    Hover, HoverContents, Location, MarkupContent, MarkupKind, OneOf, Position,
    PublishDiagnosticsParams, Range, ServerCapabilities, TextDocumentPositionParams,
    TextDocumentSyncKind, TextEdit, Uri,
};
use serde_json::{Value, json};

use crate::language::folder::text_of;
use crate::language::format::format;
use crate::model::error::{Error, Result};
use crate::model::ir::FileId;
use crate::model::source::Problem;
use workspace::{Analysis, Home};

/// Serves one editor until it says to exit. Gives whether it had asked for a shutdown first.
/// `rules` is a rules folder that the user named.
pub fn serve(connection: &Connection, rules: Option<PathBuf>) -> Result<bool> {
    let (id, _) = connection.initialize_start().map_err(lost)?;
    let about = json!({ "name": "rulebook", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": about }))
        .map_err(lost)?;
    let mut server = Server {
        connection,
        rules,
        open: BTreeMap::new(),
        analyses: BTreeMap::new(),
        marked: BTreeSet::new(),
    };
    let mut is_stale = false;
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == asked::Shutdown::METHOD => {
                return connection.handle_shutdown(&request).map_err(lost);
            }
            Message::Request(request) => {
                if std::mem::take(&mut is_stale) {
                    server.analyse()?;
                }
                server.send(server.answer(request))?;
            }
            Message::Notification(note) if note.method == told::Exit::METHOD => break,
            Message::Notification(note) => is_stale |= server.take_in(note).is_some(),
            Message::Response(_) => {}
        }
        // While keystrokes are still coming, checking would be wasted.
        if connection.receiver.is_empty() && std::mem::take(&mut is_stale) {
            server.analyse()?;
        }
    }
    Ok(false)
}

fn capabilities() -> ServerCapabilities {
    ServerCapabilities {
        text_document_sync: Some(TextDocumentSyncKind::FULL.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions::default()),
        ..ServerCapabilities::default()
    }
}

pub fn lost(error: impl std::fmt::Display) -> Error {
    Error::new(
        format!("the editor's messages cannot be followed: {error}"),
        "this command is for an editor to start; in a terminal, use `rulebook check`",
    )
}

struct Server<'a> {
    connection: &'a Connection,
    rules: Option<PathBuf>,
    /// The text of each open file, as the editor has it.
    open: BTreeMap<Uri, String>,
    analyses: BTreeMap<Home, Analysis>,
    /// The files for which the editor is showing problems.
    marked: BTreeSet<Uri>,
}

impl Server<'_> {
    fn send(&self, message: impl Into<Message>) -> Result<()> {
        self.connection.sender.send(message.into()).map_err(lost)
    }

    /// `None` where nothing has changed.
    fn take_in(&mut self, note: Notification) -> Option<()> {
        fn read<N: told::Notification>(note: Notification) -> Option<N::Params> {
            note.extract(N::METHOD).ok()
        }
        match note.method.as_str() {
            told::DidOpenTextDocument::METHOD => {
                let document = read::<told::DidOpenTextDocument>(note)?.text_document;
                self.open.insert(document.uri, document.text);
            }
            told::DidChangeTextDocument::METHOD => {
                let params = read::<told::DidChangeTextDocument>(note)?;
                let text = self.open.get_mut(&params.text_document.uri)?;
                params.content_changes.into_iter().for_each(|change| text::apply(text, change));
            }
            told::DidCloseTextDocument::METHOD => {
                self.open.remove(&read::<told::DidCloseTextDocument>(note)?.text_document.uri);
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {}
            _ => return None,
        }
        Some(())
    }

    fn analyse(&mut self) -> Result<()> {
        self.analyses = workspace::analyse(&self.open, self.rules.as_deref());
        let uris = self.marked.iter().chain(self.open.keys());
        let mut found: BTreeMap<Uri, Vec<Diagnostic>> =
            uris.map(|uri| (uri.clone(), Vec::new())).collect();
        for analysis in self.analyses.values() {
            for problem in &analysis.problems {
                // A fault of the whole folder is shown at the top of each of its open files.
                let places = problem.span.map_or_else(
                    || {
                        analysis
                            .open
                            .keys()
                            .map(|uri| Location::new(uri.clone(), Range::default()))
                            .collect()
                    },
                    |span| Vec::from_iter(analysis.location(span, &self.open)),
                );
                for Location { uri, range } in places {
                    found.entry(uri).or_default().push(diagnostic(problem, range));
                }
            }
        }
        self.marked =
            found.iter().filter(|(_, own)| !own.is_empty()).map(|(uri, _)| uri.clone()).collect();
        found.into_iter().try_for_each(|(uri, diagnostics)| {
            let params = PublishDiagnosticsParams { uri, diagnostics, version: None };
            self.send(Notification::new(told::PublishDiagnostics::METHOD.to_owned(), params))
        })
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        fn with<R: asked::Request>(
            params: Value,
            answer: impl FnOnce(R::Params) -> R::Result,
        ) -> serde_json::Result<Value> {
            serde_json::to_value(answer(serde_json::from_value(params)?))
        }
        let result = match method.as_str() {
            asked::HoverRequest::METHOD => with::<asked::HoverRequest>(params, |p| {
                self.hover(&p.text_document_position_params)
            }),
            asked::GotoDefinition::METHOD => with::<asked::GotoDefinition>(params, |p| {
                self.definition(&p.text_document_position_params)
            }),
            asked::Completion::METHOD => {
                with::<asked::Completion>(params, |p| self.completion(&p.text_document_position))
            }
            asked::Formatting::METHOD => {
                with::<asked::Formatting>(params, |p| self.formatting(&p.text_document.uri))
            }
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("`{method}` is not offered"),
                );
            }
        };
        match result {
            Ok(value) => Response::new_ok(id, value),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        }
    }

    /// The analysis, the file and the byte that a position stands for.
    fn place(&self, at: &TextDocumentPositionParams) -> Option<(&Analysis, FileId, usize)> {
        let uri = &at.text_document.uri;
        let (analysis, file) =
            self.analyses.values().find_map(|own| Some((own, *own.open.get(uri)?)))?;
        Some((analysis, file, text::offset(self.open.get(uri)?, at.position)))
    }

    fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (analysis, file, offset) = self.place(at)?;
        let (symbol, written) = symbols::named_at(analysis, file, offset)?;
        let value = symbol.described(&analysis.folder.files);
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
            range: analysis.location(written, &self.open).map(|place| place.range),
        })
    }

    fn definition(&self, at: &TextDocumentPositionParams) -> Option<GotoDefinitionResponse> {
        let (analysis, file, offset) = self.place(at)?;
        let (symbol, _) = symbols::named_at(analysis, file, offset)?;
        analysis.location(symbol.name.span, &self.open).map(GotoDefinitionResponse::Scalar)
    }

    fn completion(&self, at: &TextDocumentPositionParams) -> Option<CompletionResponse> {
        let (analysis, file, offset) = self.place(at)?;
        let (typed, mut items) = complete::at(analysis, file, offset);
        let range = analysis.location(typed, &self.open)?.range;
        for item in &mut items {
            item.text_edit = Some(TextEdit::new(range, item.label.clone()).into());
        }
        Some(items.into())
    }

    fn formatting(&self, uri: &Uri) -> Option<Vec<TextEdit>> {
        let written = self.open.get(uri)?;
        let formatted = format(FileId::ONLY, &text_of(written.as_bytes())).ok()?;
        let whole = Range::new(Position::default(), text::end(written));
        Some(Vec::from_iter((formatted != *written).then(|| TextEdit::new(whole, formatted))))
    }
}

fn diagnostic(problem: &Problem, range: Range) -> Diagnostic {
    Diagnostic {
        range,
        severity: Some(if problem.is_warning {
            DiagnosticSeverity::WARNING
        } else {
            DiagnosticSeverity::ERROR
        }),
        source: Some("rulebook".to_owned()),
        message: format!("{}\nhelp: {}", problem.message, problem.help),
        ..Diagnostic::default()
    }
}
