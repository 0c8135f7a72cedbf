//! The language server. It checks the whole rules folder of each open file, with unsaved text in
//! place of what is on disk, and answers from the result.

// A `Uri` caches part of its parse, but is ordered by its text alone.
#![allow(clippy::mutable_key_type)]

mod answers;
mod edits;
mod remedies;
mod text;
mod workspace;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::request::{self, Request as _};
use lsp_types::{
    CompletionOptions, Diagnostic, Location, OneOf, PublishDiagnosticsParams, Range, RenameOptions,
    ServerCapabilities, TextDocumentSyncKind, Uri,
};
use serde_json::{Value, json};

use self::workspace::{OpenFiles, Workspace};
use crate::api::editor::Problem;
use crate::api::{Error, Result};

/// Serves one editor over standard input and output, until it says to exit. Gives whether it had
/// asked for a shutdown first. `rules` is a rules folder that the user named.
pub fn serve_stdio(rules: Option<PathBuf>) -> Result<bool> {
    let (connection, threads) = Connection::stdio();
    let was_shut_down = serve(&connection, rules)?;
    drop(connection);
    threads.join().map_err(protocol_error)?;
    Ok(was_shut_down)
}

fn serve(connection: &Connection, rules: Option<PathBuf>) -> Result<bool> {
    let (id, _) = connection.initialize_start().map_err(protocol_error)?;
    let about = json!({ "name": "rulebook", "version": env!("CARGO_PKG_VERSION") });
    connection
        .initialize_finish(id, json!({ "capabilities": capabilities(), "serverInfo": about }))
        .map_err(protocol_error)?;
    let mut server = Server {
        connection,
        rules,
        open: BTreeMap::new(),
        workspaces: Vec::new(),
        with_problems: BTreeSet::new(),
    };
    let mut is_stale = false;
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == request::Shutdown::METHOD => {
                return connection.handle_shutdown(&request).map_err(protocol_error);
            }
            Message::Request(request) => {
                if std::mem::take(&mut is_stale) {
                    server.check()?;
                }
                server.send(server.answer(request))?;
            }
            Message::Notification(note) if note.method == notification::Exit::METHOD => break,
            Message::Notification(note) => is_stale |= server.record_change(note).is_some(),
            Message::Response(_) => {}
        }
        // While keystrokes are still coming, checking would be wasted.
        if connection.receiver.is_empty() && std::mem::take(&mut is_stale) {
            server.check()?;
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
        references_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        completion_provider: Some(CompletionOptions::default()),
        ..ServerCapabilities::default()
    }
}

fn protocol_error(error: impl std::fmt::Display) -> Error {
    Error::new(
        format!("the editor's messages cannot be followed: {error}"),
        "this command is for an editor to start; in a terminal, use `rulebook check`",
    )
}

struct Server<'a> {
    connection: &'a Connection,
    rules: Option<PathBuf>,
    open: OpenFiles,
    workspaces: Vec<Workspace>,
    /// The files for which the editor is showing problems.
    with_problems: BTreeSet<Uri>,
}

impl Server<'_> {
    fn send(&self, message: impl Into<Message>) -> Result<()> {
        self.connection.sender.send(message.into()).map_err(protocol_error)
    }

    /// `None` if the notification changes no file.
    fn record_change(&mut self, note: Notification) -> Option<()> {
        fn read<N: notification::Notification>(note: Notification) -> Option<N::Params> {
            note.extract(N::METHOD).ok()
        }
        match note.method.as_str() {
            notification::DidOpenTextDocument::METHOD => {
                let document = read::<notification::DidOpenTextDocument>(note)?.text_document;
                self.open.insert(document.uri, document.text);
            }
            notification::DidChangeTextDocument::METHOD => {
                let params = read::<notification::DidChangeTextDocument>(note)?;
                let text = self.open.get_mut(&params.text_document.uri)?;
                params.content_changes.into_iter().for_each(|change| text::apply(text, change));
            }
            notification::DidCloseTextDocument::METHOD => {
                self.open
                    .remove(&read::<notification::DidCloseTextDocument>(note)?.text_document.uri);
            }
            notification::DidSaveTextDocument::METHOD
            | notification::DidChangeWatchedFiles::METHOD => {}
            _ => return None,
        }
        Some(())
    }

    /// Checks the folder of every open file again, and sends the editor its problems.
    fn check(&mut self) -> Result<()> {
        self.workspaces = workspace::all(&self.open, self.rules.as_deref());
        // A file whose problems are gone must be sent an empty list.
        let uris = self.with_problems.iter().chain(self.open.keys());
        let mut by_file: BTreeMap<Uri, Vec<Diagnostic>> =
            uris.map(|uri| (uri.clone(), Vec::new())).collect();
        for workspace in &self.workspaces {
            for problem in workspace.problems() {
                let locations = match problem.span {
                    Some(span) => Vec::from_iter(workspace.location(span, &self.open)),
                    // A fault of the whole folder is shown at the top of each of its open files.
                    None => {
                        let uris = workspace.open.keys();
                        uris.map(|uri| Location::new(uri.clone(), Range::default())).collect()
                    }
                };
                for Location { uri, range } in locations {
                    by_file.entry(uri).or_default().push(answers::diagnostic(problem, range));
                }
            }
        }
        self.with_problems.clear();
        for (uri, diagnostics) in by_file {
            if !diagnostics.is_empty() {
                self.with_problems.insert(uri.clone());
            }
            let params = PublishDiagnosticsParams { uri, diagnostics, version: None };
            self.send(Notification::new(
                notification::PublishDiagnostics::METHOD.to_owned(),
                params,
            ))?;
        }
        Ok(())
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        use request::{
            CodeActionRequest, Completion, DocumentSymbolRequest, Formatting, GotoDefinition,
            HoverRequest, PrepareRenameRequest, References, Rename,
        };
        let result =
            match method.as_str() {
                HoverRequest::METHOD => handle::<HoverRequest>(params, |it| {
                    Ok(self.hover(&it.text_document_position_params))
                }),
                GotoDefinition::METHOD => handle::<GotoDefinition>(params, |it| {
                    Ok(self.definition(&it.text_document_position_params))
                }),
                References::METHOD => handle::<References>(params, |it| Ok(self.references(&it))),
                Completion::METHOD => handle::<Completion>(params, |it| {
                    Ok(self.completion(&it.text_document_position))
                }),
                Formatting::METHOD => {
                    handle::<Formatting>(params, |it| Ok(self.formatting(&it.text_document.uri)))
                }
                DocumentSymbolRequest::METHOD => handle::<DocumentSymbolRequest>(params, |it| {
                    Ok(self.outline(&it.text_document.uri))
                }),
                CodeActionRequest::METHOD => {
                    handle::<CodeActionRequest>(params, |it| Ok(self.quick_fixes(&it)))
                }
                PrepareRenameRequest::METHOD => {
                    handle::<PrepareRenameRequest>(params, |it| self.prepare_rename(&it))
                }
                Rename::METHOD => handle::<Rename>(params, |it| self.rename(&it)),
                _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not offered"))),
            };
        match result {
            Ok(value) => Response::new_ok(id, value),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }
    }
}

/// An editor shows the message of a refusal to the writer.
fn handle<R: request::Request>(
    params: Value,
    answer: impl FnOnce(R::Params) -> Result<R::Result>,
) -> std::result::Result<Value, (ErrorCode, String)> {
    let malformed = |error: serde_json::Error| (ErrorCode::InvalidParams, error.to_string());
    let answer = answer(serde_json::from_value(params).map_err(malformed)?).map_err(|refusal| {
        let Problem { message, help, .. } = Problem::of_error(&refusal);
        (ErrorCode::RequestFailed, format!("{message}; {help}"))
    })?;
    serde_json::to_value(answer).map_err(malformed)
}
