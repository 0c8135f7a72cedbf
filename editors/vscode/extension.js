// Starts `rulebook lsp` for .rule files.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async function (context) {
  const command = vscode.workspace.getConfiguration("rulebook").get("path");
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/{*.rule,products.csv}");
  context.subscriptions.push(fileEvents);
  client = new LanguageClient(
    "rulebook",
    "Rulebook",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "rule" })),
      synchronize: { fileEvents },
    },
  );
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(
      `"${command}" could not be started. Put its full path in the setting rulebook.path.`,
    );
  }
};

exports.deactivate = () => client?.stop();
