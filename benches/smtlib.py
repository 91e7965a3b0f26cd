"""Translates a first-order claim, as `fregg show` prints it, into SMT-LIB with the solver's own functions."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

Value = str | list[str]
"""A term or a formula, or the coordinates of a vector."""

LEVELS = {"<->": 1, "->": 2, "or": 3, "and": 4, **dict.fromkeys(["=", "!=", "<", "<=", ">", ">="], 6)}
LEVELS |= {"+": 7, "-": 7, "*": 8, "/": 8, "^": 10}
NOT, MINUS = 5, 9
NAMES = {"<->": "=", "->": "=>", "!=": "distinct"}
TOKEN = re.compile(r"<->|->|[<>!]=|[\d.]+|\w+|\S")
DIALECTS = {
    "z3": {"exp": "(^ euler {})", "arccos": "(acos {})", "arctan": "(atan {})", "pi": "pi"},
    "cvc5": {"exp": "(exp {})", "arccos": "(arccos {})", "arctan": "(arctan {})", "pi": "real.pi"},
}


@dataclass
class Translator:
    """Roots and logarithms become fresh constants, so they may read no bound variable."""

    tokens: list[str]
    vectors: dict[str, int]
    dialect: dict[str, str]
    constants: set[str] = field(default_factory=set)
    facts: list[str] = field(default_factory=list)
    numbers: dict[str, Fraction] = field(default_factory=dict)

    def expression(self, least: int = 0) -> Value:
        left = self.operand()
        while self.tokens and LEVELS.get(self.tokens[0], -1) >= max(least, 1):
            op = self.tokens.pop(0)
            left = self.infix(op, left, self.expression(MINUS if op == "^" else LEVELS[op] + (op != "->")))
        return left

    def after(self, skipped: int, least: int = 0) -> Value:
        del self.tokens[:skipped]
        return self.expression(least)

    def operand(self) -> Value:
        token = self.tokens.pop(0)
        if token in ("forall", "exists"):
            return f"({token} ((v.{self.tokens[0]} Real)) {self.after(4)})"
        if token == "if":
            return f"(ite {self.expression()} {self.after(1)} {self.after(1)})"
        if token == "not":
            return f"(not {self.expression(NOT)})"
        if token == "-":
            return self.infix("*", self.number(Fraction(-1)), self.expression(MINUS))
        if token[0].isdigit():
            return self.number(Fraction(token))
        if token == "(" or self.tokens[:1] == ["("]:
            args = [self.after(token != "(")]
            while self.tokens.pop(0) == ",":
                args.append(self.expression())
            return args[0] if token == "(" else self.call(token, args)
        return self.dialect["pi"] if token == "pi" else self.variable(token)

    def variable(self, name: str) -> Value:
        cells = [f"v.{name}.{index}" for index in range(self.vectors.get(name, 0))]
        self.constants.update(cells or [f"v.{name}"])
        if self.tokens[:1] == ["["]:
            _, index, _, *self.tokens = self.tokens
            return cells[int(index) - 1]
        return cells or f"v.{name}"

    def number(self, value: Fraction) -> str:
        size = f"(/ {abs(value.numerator)}.0 {value.denominator}.0)"
        text = f"(- {size})" if value < 0 else size
        self.numbers[text] = value
        return text

    def infix(self, op: str, a: Value, b: Value) -> Value:
        if isinstance(b, list):
            return [f"({op} {x} {y})" for x, y in zip(a if isinstance(a, list) else [a] * len(b), b)]
        assert isinstance(a, str)
        if op in "*/" and a in self.numbers and self.numbers.get(b):
            return self.number(self.numbers[a] * self.numbers[b] ** (1 if op == "*" else -1))
        return self.power(a, b) if op == "^" else f"({NAMES.get(op, op)} {a} {b})"

    def power(self, base: str, exponent: str) -> str:
        value = self.numbers.get(exponent)
        if value is None or value <= 0:
            return self.call("exp", [f"(* {exponent} {self.call('ln', [base])})"])
        whole = f"(* 1.0 {' '.join([base] * value.numerator)})"
        if value.denominator == 1:
            return whole
        return self.fresh(f"(=> (>= {base} 0.0) (and (>= $ 0.0) (= (* {' '.join('$' * value.denominator)}) {whole})))")

    def fresh(self, fact: str) -> str:
        if fact not in self.facts:
            self.facts.append(fact)
        name = f"fresh.{self.facts.index(fact)}"
        self.constants.add(name)
        return name

    def call(self, name: str, args: list[Value]) -> str:
        a, b = args[0], args[-1]
        if name in ("dot", "norm"):
            dot = f"(+ 0.0 {' '.join(f'(* {x} {y})' for x, y in zip(a, b))})"
            return dot if name == "dot" else self.call("sqrt", [dot])
        if name in ("abs", "min", "max"):
            b = f"(- {a})" if name == "abs" else b
            return f"(ite ({'<' if name == 'min' else '>'} {a} {b}) {a} {b})"
        if name == "sqrt":
            return self.power(str(a), self.number(Fraction(1, 2)))
        if name == "ln":
            return self.fresh(f"(=> (> {a} 0.0) (= {self.dialect['exp'].format('$')} {a}))")
        return self.dialect.get(name, f"({name} {{}})").format(a)


def query(claim: str, vectors: dict[str, int], solver: str) -> str:
    """A script that is unsatisfiable if the claim is valid."""
    translator = Translator(TOKEN.findall(claim), vectors, DIALECTS[solver])
    formula = translator.expression()
    assert not translator.tokens, f"cannot translate {claim}"
    facts = [fact.replace("$", f"fresh.{index}") for index, fact in enumerate(translator.facts)]
    lines = [f"(declare-const {name} Real)" for name in sorted(translator.constants)]
    return "\n".join(["(set-logic ALL)", *lines, *(f"(assert {fact})" for fact in [*facts, f"(not {formula})"])])
