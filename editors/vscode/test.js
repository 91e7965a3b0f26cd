// Colours some lines with VS Code's own engine, by the grammars that package.json names.
const assert = require("node:assert");
const fs = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");
const { grammars } = require("./package.json").contributes;

const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async (scope) => require(grammars.find((grammar) => grammar.scopeName === scope).path),
});

/** For each language, a line and the start of the innermost scope of some of its words. */
const CASES = {
  hyb: [
    "lemma größe2 (a : real): ∀ b : real, {ends ≥ 2.5e-3} {x' = sin(τ)} {x2 > 0} by dInduct // note",
    { lemma: "storage", größe2: "entity.name", real: "support.type", "∀": "keyword", ends: "source", "2.5e-3": "constant",
      sin: "support.function", τ: "variable.language", x2: "source", dInduct: "support.function", note: "comment" },
  ],
  kyx: [
    'ArchiveEntry "a End. b" Problem \\forall x [{x:=1;}*@invariant(x>0)] x>0 /* note */ End.',
    { ArchiveEntry: "keyword", "End. b": "string", "\\forall": "keyword", "@invariant": "keyword", note: "comment" },
  ],
  "fregg-rules": [
    "(rule by-2 (/ ?a 2) (* 1/2 ?a) :when true) ; note",
    { rule: "storage", "by-2": "entity.name", "?a": "variable", "1/2": "constant", ":when": "keyword", note: "comment" },
  ],
};

for (const { language, scopeName } of grammars) {
  test(language, async () => {
    const [line, expected] = CASES[language];
    const { tokens } = (await registry.loadGrammar(scopeName)).tokenizeLine(line, textmate.INITIAL);
    for (const [word, scope] of Object.entries(expected)) {
      const start = line.indexOf(word);
      const token = tokens.find((token) => token.startIndex <= start && start + word.length <= token.endIndex);
      assert.ok(token?.scopes.at(-1).startsWith(scope), `${word} is ${token?.scopes}`);
    }
  });
}
