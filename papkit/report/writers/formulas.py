"""What the formats share in setting maths: which symbols are operators, and where an equation may break."""

from collections.abc import Sequence

from papkit.report.text import ACCENT_MARKS, Symbol, printable

RELATIONS = frozenset("=<>≤≥≠≈∈∼")
OPERATORS = frozenset("+−×·±")
SUMS = frozenset("∑∏")
_OPENERS = frozenset("([,")
_LINE_LENGTH = 64


def is_infix(symbols: Sequence[Symbol], index: int) -> bool:
    """Whether the symbol stands between two operands, and so has space on both sides."""
    text = symbols[index].text
    if text in RELATIONS:
        return True
    return text in OPERATORS and index > 0 and symbols[index - 1].text not in RELATIONS | OPERATORS | _OPENERS


def is_word(symbol: Symbol) -> bool:
    return len(symbol.text) > 1 and not symbol.text[0].isdigit()


def space_before(symbols: Sequence[Symbol], index: int) -> str:
    """A space around infix operators; a thin one after a comma or a sum, and between a word and a letter."""
    if index == 0:
        return ""
    if is_infix(symbols, index) or is_infix(symbols, index - 1):
        return " "
    return "\u2009" if symbols[index - 1].text in SUMS | {","} or words_meet(symbols, index) else ""


def words_meet(symbols: Sequence[Symbol], index: int) -> bool:
    """Whether the symbol would run into the one before it, as `log` would into `n`."""
    if index == 0:
        return False
    before, symbol = symbols[index - 1], symbols[index]
    return (is_word(before) or is_word(symbol)) and before.text[-1:].isalnum() and symbol.text[:1].isalnum()


def plain_maths(symbols: Sequence[Symbol]) -> str:
    """For places that hold no styles: `Y_i = α + τZ_i`."""
    return "".join(
        space_before(symbols, index) + marked(symbol) + _script("_", symbol.sub) + _script("^", symbol.sup)
        for index, symbol in enumerate(symbols)
    )


def marked(symbol: Symbol) -> str:
    """The symbol's text, with its accent as a combining character."""
    return printable(symbol.text) + (ACCENT_MARKS[symbol.accent] if symbol.accent else "")


def _script(sign: str, symbols: Sequence[Symbol]) -> str:
    if not symbols:
        return ""
    text = plain_maths(symbols).replace(" ", "")
    return f"{sign}{text}" if text.isalnum() else f"{sign}({text})"


def terms(symbols: Sequence[Symbol]) -> list[tuple[Symbol, ...]]:
    """The equation cut before each `+`, `−` or relation that stands outside round brackets."""
    cut: list[list[Symbol]] = [[]]
    depth = 0
    for index, symbol in enumerate(symbols):
        if depth == 0 and index and symbol.text not in "×·" and is_infix(symbols, index):
            cut.append([])
        depth += (symbol.text == "(") - (symbol.text == ")")
        cut[-1].append(symbol)
    return [tuple(term) for term in cut]


def lines(symbols: Sequence[Symbol]) -> list[tuple[Symbol, ...]]:
    """The equation in lines that fit a page."""
    filled: list[tuple[Symbol, ...]] = []
    for term in terms(symbols):
        if filled and len(plain_maths(filled[-1] + term).replace("_", "")) <= _LINE_LENGTH:
            filled[-1] += term
        else:
            filled.append(term)
    return filled
