"""Model expressions: parsed against a short list of operators and functions, never by `eval`.

The parser emits postfix code, which is run on pairs of a value and its exact derivatives.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import erf

MOST_CHARACTERS, MOST_NESTING = 2000, 50

FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda x: 1 / x),
    "log10": (np.log10, lambda x: 1 / (x * np.log(10))),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "abs": (np.abs, np.sign),
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda x: -np.sin(x)),
    "tan": (np.tan, lambda x: np.cos(x) ** -2),
    "asin": (np.arcsin, lambda x: (1 - x * x) ** -0.5),
    "acos": (np.arccos, lambda x: -((1 - x * x) ** -0.5)),
    "atan": (np.arctan, lambda x: 1 / (1 + x * x)),
    "sinh": (np.sinh, np.cosh),
    "cosh": (np.cosh, np.sinh),
    "tanh": (np.tanh, lambda x: np.cosh(x) ** -2),
    "erf": (erf, lambda x: 2 / np.sqrt(np.pi) * np.exp(-x * x)),
}
ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
OPERATORS: dict[str, Callable[[Any, Any], tuple[Any, Any, Any]]] = {
    "+": lambda a, b: (a + b, 1.0, 1.0),
    "-": lambda a, b: (a - b, 1.0, -1.0),
    "*": lambda a, b: (a * b, b, a),
    "/": lambda a, b: (a / b, 1 / b, -(a / b) / b),
    "^": lambda a, b: (a**b, b * a ** (b - 1), np.where(a == 0, 0.0, a**b * np.log(a))),
}
"""The value, and its derivatives by both operands."""

TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S"
)


class Expression:
    """`names` are those it uses, in order."""

    def __init__(self, text: str, label: str = "--model") -> None:
        self._label = label
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"{self._label} is longer than {MOST_CHARACTERS} characters")
        self._tokens = [*TOKEN.finditer(text)][::-1]
        self._code: list[tuple[str, Any]] = []
        self._sum(0)
        if self._tokens:
            raise self._error("an operator (a product needs its *)")
        self.names = list(dict.fromkeys(item for kind, item in self._code if kind == "name"))

    def evaluate(self, values: Mapping[str, Any], wanted: list[str]) -> tuple[Any, dict[str, Any]]:
        """The value, and its derivatives by those wanted names that it depends on."""
        stack: list[tuple[Any, dict[str, Any]]] = []
        with np.errstate(all="ignore"):
            for kind, item in self._code:
                if kind == "number":
                    stack.append((np.float64(item), {}))
                elif kind == "name":
                    stack.append(
                        (
                            np.asarray(values[item], dtype=float),
                            {item: 1.0} if item in wanted else {},
                        )
                    )
                elif kind == "function":
                    inner, slopes = stack.pop()
                    stack.append(
                        (item[0](inner), _chain((item[1](inner), slopes)) if slopes else {})
                    )
                else:
                    (right, of_right) = stack.pop()
                    (left, of_left) = stack.pop()
                    value, by_left, by_right = OPERATORS[item](left, right)
                    stack.append((value, _chain((by_left, of_left), (by_right, of_right))))
        return stack.pop()

    def _take(self, *symbols: str) -> str | None:
        return self._tokens.pop()[0] if self._tokens and self._tokens[-1][0] in symbols else None

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while symbol := self._take("+", "-"):
            self._product(depth)
            self._code.append(("operator", symbol))

    def _product(self, depth: int) -> None:
        self._power(depth)
        while symbol := self._take("*", "/"):
            self._power(depth)
            self._code.append(("operator", symbol))

    def _power(self, depth: int) -> None:
        """-a^b is -(a^b), and a^b^c is a^(b^c)."""
        if depth > MOST_NESTING:
            raise ValueError(f"{self._label} is nested more than {MOST_NESTING} deep")
        if sign := self._take("+", "-"):
            self._power(depth + 1)
            self._code += [("number", float(sign + "1")), ("operator", "*")]
            return
        self._atom(depth)
        if self._take("^", "**"):
            self._power(depth + 1)
            self._code.append(("operator", "^"))

    def _atom(self, depth: int) -> None:
        token = self._tokens.pop() if self._tokens and self._tokens[-1].lastgroup else None
        if token is not None and token["number"]:
            self._code.append(("number", float(token[0])))
        elif self._take("("):
            name = "" if token is None else ALIASES.get(token[0].lower(), token[0].lower())
            if token is not None and name not in FUNCTIONS:
                raise ValueError(
                    f"{self._label} has the unknown function {token[0]!r}; there are "
                    f"{', '.join(FUNCTIONS)}"
                )
            self._sum(depth + 1)
            if not self._take(")"):
                raise self._error("')'")
            self._code += [("function", FUNCTIONS[name])] if name else []
        elif token is not None:
            self._code.append(("name", token[0]))
        else:
            raise self._error("a number, a name or '('")

    def _error(self, expected: str) -> ValueError:
        if not self._tokens:
            return ValueError(f"{self._label} ends where it needs {expected}")
        token = self._tokens[-1]
        return ValueError(
            f"{self._label} has {token[0]!r} at character {token.start() + 1}, "
            f"where it needs {expected}"
        )


def _chain(*terms: tuple[Any, dict[str, Any]]) -> dict[str, Any]:
    """An inner slope of zero stays zero, even under an infinite factor like that of sqrt(0)."""
    total: dict[str, Any] = {}
    for factor, slopes in terms:
        for name, slope in slopes.items():
            total[name] = total.get(name, 0.0) + np.where(slope == 0, 0.0, factor * slope)
    return total
