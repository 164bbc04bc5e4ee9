"""Parses a plan's expressions into trees. Nothing here, or anywhere, runs them as code."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from papkit.plan.functions import check_arguments, require_function
from papkit.plan.nodes import (
    Binary,
    Call,
    Comparison,
    Conditional,
    Membership,
    Missing,
    Name,
    Node,
    Number,
    String,
    Unary,
    walk,
)
from papkit.plan.tokens import KEYWORDS, ExpressionError, Token, is_word, tokenize

__all__ = ["Expression", "ExpressionError", "as_expression", "parse"]

MAX_LENGTH = 20_000
MAX_NESTING = 100
MAX_DEPTH = 200

# Python's precedence, loosest first.
_IF, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(9)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {
    "if": _IF,
    "or": _OR,
    "and": _AND,
    **dict.fromkeys((*_COMPARISONS, "in", "not"), _COMPARE),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
    "**": _POWER,
}
_CONSTANTS: dict[str, Node] = {
    **dict.fromkeys(("true", "True", "TRUE"), Number(1.0, "1")),
    **dict.fromkeys(("false", "False", "FALSE"), Number(0.0, "0")),
    **dict.fromkeys(("NA", "None"), Missing()),
}
_STATA_FACTOR = re.compile(r"i(?:b[0-9]+)?\.([A-Za-z_].*)")
_SPLIT = "Split it into several `variables`."


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Node
    columns: tuple[str, ...]
    """The names that it uses, each once, in order."""

    @property
    def column(self) -> str | None:
        """The name, if the expression is nothing else."""
        return self.tree.name if isinstance(self.tree, Name) else None


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Raises `ExpressionError`."""
    if len(text) > MAX_LENGTH:
        raise ExpressionError(f"It has {len(text):,} characters, and the limit is {MAX_LENGTH:,}.", _SPLIT)
    tree = _Parser(text).whole()
    nodes: list[Node] = []
    for node, depth in walk(tree):
        # Chained comparisons repeat their middle term, so a tree can outgrow its text.
        if depth > MAX_DEPTH or len(nodes) > MAX_LENGTH:
            raise ExpressionError(f"It strings together more than {MAX_DEPTH} operations.", _SPLIT)
        nodes.append(node)
    columns = tuple(dict.fromkeys(node.name for node in nodes if isinstance(node, Name)))
    return Expression(text, tree, columns)


def as_expression(name: str) -> str:
    """The expression that is just this column."""
    bare = is_word(name) and name not in KEYWORDS and name not in _CONSTANTS and not _STATA_FACTOR.match(name)
    return name if bare else "`" + name.replace("`", "``") + "`"


class _Parser:
    """Precedence climbing, with one token of lookahead."""

    def __init__(self, text: str) -> None:
        self._tokens = tokenize(text)
        self._next = next(self._tokens)
        self._last = self._next
        self._nesting = 0

    def whole(self) -> Node:
        if self._last.kind == "end":
            raise ExpressionError("The expression is empty.", "Name a column, or leave the key out.")
        tree = self._expression(_IF)
        if self._next.kind != "end":
            raise self._unexpected()
        return tree

    def _take(self) -> Token:
        self._last = self._next
        self._next = next(self._tokens, self._next)
        return self._last

    def _sees(self, *symbols: str) -> bool:
        return self._next.kind == "symbol" and self._next.text in symbols

    def _takes(self, symbol: str) -> bool:
        if found := self._sees(symbol):
            self._take()
        return found

    def _close(self, opening: Token) -> None:
        closing = ")" if opening.text == "(" else "]"
        if self._next.kind == "end":
            raise ExpressionError(f"A `{opening.text}` is never closed.", f"Add `{closing}`.", opening.offset)
        if not self._takes(closing):
            raise self._unexpected()

    def _expression(self, loosest: int) -> Node:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise ExpressionError(f"It is nested more than {MAX_NESTING} deep.", _SPLIT, self._next.offset)
        node = self._operand(loosest)
        while self._next.kind == "symbol" and _BINDING.get(self._next.text, -1) >= loosest:
            node = self._infix(node)
        self._nesting -= 1
        return node

    def _infix(self, left: Node) -> Node:
        if self._sees(*_COMPARISONS):
            return self._comparisons(left)
        if self._sees("in", "not"):
            return self._membership(left)
        operator = self._take()
        if operator.text == "if":
            condition = self._expression(_OR)
            if not self._takes("else"):
                fix = "Write `a if condition else b`; `b` may be `NA`."
                raise ExpressionError("An `if` has no `else`.", fix, operator.offset)
            return Conditional(condition, left, self._expression(_IF))
        tighter = _SIGN if operator.text == "**" else _BINDING[operator.text] + 1
        return Binary(operator.text, left, self._expression(tighter))

    def _comparisons(self, left: Node) -> Node:
        chain: Node | None = None
        while self._sees(*_COMPARISONS):
            operator = self._take()
            right = self._expression(_SUM)
            if isinstance(left, Missing) or isinstance(right, Missing):
                message = "A comparison with a missing value is always missing."
                raise ExpressionError(message, "Write `is_missing(x)`.", operator.offset)
            link = Comparison(operator.text, left, right)
            chain, left = link if chain is None else Binary("and", chain, link), right
        self._refuse_mixed_chain("in", "not")
        assert chain is not None
        return chain

    def _membership(self, operand: Node) -> Node:
        negated = self._takes("not")
        if not self._takes("in"):
            raise ExpressionError("`not` cannot stand here.", "Write `and not`, or `!=`.", self._last.offset)
        start = self._next
        choices = self._items(self._take()) if self._sees("[", "(") else ()
        constants = tuple(choice for choice in choices if isinstance(choice, Number | String))
        if not choices or len(constants) < len(choices):
            fix = 'Write `x in [1, 2]` or `x in ["a", "b"]`.'
            raise ExpressionError("`in` needs a list of numbers or quoted texts.", fix, start.offset)
        self._refuse_mixed_chain("in", "not", *_COMPARISONS)
        return Membership(operand, constants, negated)

    def _refuse_mixed_chain(self, *symbols: str) -> None:
        if self._sees(*symbols):
            message = f"`{self._next.text}` cannot follow a comparison."
            raise ExpressionError(message, "Join the two conditions with `and`.", self._next.offset)

    def _items(self, opening: Token) -> tuple[Node, ...]:
        items = []
        while not self._sees(")", "]") and self._next.kind != "end":
            items.append(self._expression(_IF))
            if not self._takes(","):
                break
        self._close(opening)
        return tuple(items)

    def _operand(self, loosest: int) -> Node:
        if self._sees("not") and loosest <= _NOT:
            self._take()
            return Unary("not", self._expression(_NOT))
        if self._sees("-", "+"):
            return self._signed(self._take().text, self._expression(_SIGN))
        if self._sees("("):
            opening = self._take()
            inside = self._expression(_IF)
            self._close(opening)
            return inside
        if self._next.kind in ("symbol", "end"):
            raise self._no_operand()
        return self._atom(self._take())

    @staticmethod
    def _signed(sign: str, operand: Node) -> Node:
        if isinstance(operand, Number) and operand.text[0] != "-":
            return Number(-operand.value, f"-{operand.text}") if sign == "-" else operand
        return Unary(sign, operand)

    def _atom(self, token: Token) -> Node:
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise ExpressionError("A number is too large.", "Stay below 1e308.", token.offset)
            return Number(value, token.text)
        if token.kind == "text":
            return String(token.text)
        if token.kind == "name":
            return Name(token.text)
        if self._sees("("):
            require_function(token)
            arguments = self._items(self._take())
            check_arguments(token, arguments)
            return Call(token.text, arguments)
        if factor := _STATA_FACTOR.match(token.text):
            fix = f"Write `factor({factor[1]})`. If a column has this very name, put it in backticks."
            raise ExpressionError(f"`{token.text}` is Stata's way to mark a category.", fix, token.offset)
        return _CONSTANTS.get(token.text) or Name(token.text)

    def _no_operand(self) -> ExpressionError:
        token = self._next
        if token.kind == "end":
            return ExpressionError(f"It ends after `{self._last.text}`.", "Complete it.", token.offset)
        fixes = {
            "[": "A list can only follow `in`.",
            "if": "Write `a if condition else b`.",
            "not": "Put `not` and its condition in parentheses.",
        }
        fix = fixes.get(token.text, "Put a column, a number or a quoted text there.")
        return ExpressionError(f"A value is missing before `{token.text}`.", fix, token.offset)

    def _unexpected(self) -> ExpressionError:
        token = self._next
        if token.kind == "word" and token.text.lower() in KEYWORDS:
            fix = f"Write `{token.text.lower()}` in lower case."
        elif token.kind == "word" and token.text == "is":
            fix = "Write `==` to compare, or `is_missing(x)`."
        elif token.kind != "symbol":
            fix = "Put a name with spaces in backticks, a text in quotes, and commas between a list's items."
        elif token.text == ",":
            fix = "Write a list as `[a, b]`, decimals with a point, and join conditions with `and`."
        else:
            fix = "Check the brackets. A name that holds one goes in backticks."
        return ExpressionError(f"`{token.text}` cannot follow `{self._last.text}`.", fix, token.offset)
