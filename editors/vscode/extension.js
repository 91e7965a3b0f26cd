// Starts `fregg lsp`, and shows its proved lemmas as ticks, so that they do not crowd the list of problems.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

const LANGUAGES = ["hyb", "kyx", "fregg-rules"];

/** @type {LanguageClient | undefined} */
let client;

/** The ticks of each document, by its URI. @type {Map<string, vscode.DecorationOptions[]>} */
const ticks = new Map();

/** @param {vscode.Diagnostic} diagnostic */
const isProved = (diagnostic) => diagnostic.code === "proved";

/** @param {vscode.Diagnostic} diagnostic @returns {vscode.DecorationOptions} */
function tick({ range, message }) {
  const time = message.split("\n")[0].split("` in ").pop();
  return { range, renderOptions: { after: { contentText: ` ✓ ${time} ` } } };
}

/** @param {vscode.ExtensionContext} context */
async function activate(context) {
  const color = new vscode.ThemeColor("testing.iconPassed");
  const style = vscode.window.createTextEditorDecorationType({ after: { color } });
  const outputChannel = vscode.window.createOutputChannel("fregg");

  function draw() {
    for (const editor of vscode.window.visibleTextEditors) {
      editor.setDecorations(style, ticks.get(editor.document.uri.toString()) ?? []);
    }
  }

  function forget() {
    ticks.clear();
    draw();
  }

  async function restart() {
    await deactivate();
    const settings = vscode.workspace.getConfiguration("fregg");
    const command = settings.get("path", "") || "fregg";
    client = new LanguageClient("fregg", { command, args: ["lsp"] }, {
      documentSelector: LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
      initializationOptions: () => vscode.workspace.getConfiguration("fregg"),
      synchronize: { configurationSection: "fregg" },
      outputChannel,
      middleware: {
        handleDiagnostics(uri, diagnostics, next) {
          ticks.set(uri.toString(), diagnostics.filter(isProved).map(tick));
          draw();
          next(uri, diagnostics.filter((diagnostic) => !isProved(diagnostic)));
        },
      },
    });
    // No tick outlives the server that gave it.
    client.onDidChangeState(forget);
    await client.start().catch(() => {
      vscode.window.showErrorMessage(`Cannot run \`${command} lsp\`. Install fregg, or set fregg.path.`);
    });
  }

  context.subscriptions.push(
    style,
    outputChannel,
    vscode.window.onDidChangeVisibleTextEditors(draw),
    vscode.commands.registerCommand("fregg.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("fregg.path") && restart()),
  );
  await restart();
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

module.exports = { activate, deactivate };
