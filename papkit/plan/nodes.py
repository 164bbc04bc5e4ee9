"""The tree of a parsed expression. Equal trees mean the same, however they were spaced."""

from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Number:
    """Also `true` and `false`, as 1 and 0."""

    value: float
    text: str = field(compare=False)
    """As written, which keeps every digit of a long id."""


@dataclass(frozen=True)
class String:
    value: str


@dataclass(frozen=True)
class Missing:
    """`NA`."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Unary:
    operator: str
    """`-`, `+` or `not`."""
    operand: "Node"


@dataclass(frozen=True)
class Binary:
    operator: str
    """`+`, `-`, `*`, `/`, `//`, `%`, `**`, `and` or `or`."""
    left: "Node"
    right: "Node"


@dataclass(frozen=True)
class Comparison:
    """A chain such as `0 < x < 1` is parsed as two of these, joined by `and`."""

    operator: str
    """`==`, `!=`, `<`, `<=`, `>` or `>=`."""
    left: "Node"
    right: "Node"


@dataclass(frozen=True)
class Membership:
    """`operand in [choices]`, or `not in`."""

    operand: "Node"
    choices: tuple[Number | String, ...]
    negated: bool


@dataclass(frozen=True)
class Conditional:
    """`then if condition else otherwise`."""

    condition: "Node"
    then: "Node"
    otherwise: "Node"


@dataclass(frozen=True)
class Call:
    """A known function with the right number of arguments. Those after the first are `Number`s in
    `round` and `winsorize`."""

    function: str
    arguments: tuple["Node", ...]


Node = Number | String | Missing | Name | Unary | Binary | Comparison | Membership | Conditional | Call


def children(node: Node) -> tuple[Node, ...]:
    """In the order of the text."""
    match node:
        case Unary() | Membership():
            return (node.operand,)
        case Binary() | Comparison():
            return node.left, node.right
        case Conditional():
            return node.then, node.condition, node.otherwise
        case Call():
            return node.arguments
    return ()


def walk(tree: Node) -> Iterator[tuple[Node, int]]:
    """Every node with its depth, in the order of the text."""
    pending = [(tree, 1)]
    while pending:
        node, depth = pending.pop()
        yield node, depth
        pending.extend((child, depth + 1) for child in reversed(children(node)))
