"""The functions that an expression may call, and the rules for their arguments."""

import difflib
from dataclasses import dataclass

from papkit.plan.nodes import Node, Number
from papkit.plan.tokens import ExpressionError, Token
from papkit.words import quoted

MAX_DIGITS = 15


@dataclass(frozen=True)
class Function:
    usage: str
    meaning: str
    fewest: int = 1
    most: int | None = 1


FUNCTIONS = {
    "log": Function("log(x)", "natural logarithm"),
    "log1p": Function("log1p(x)", "log(1 + x)"),
    "asinh": Function("asinh(x)", "inverse hyperbolic sine"),
    "exp": Function("exp(x)", "exponential"),
    "sqrt": Function("sqrt(x)", "square root"),
    "abs": Function("abs(x)", "absolute value"),
    "min": Function("min(x, y, ...)", "the smallest within a row", 2, None),
    "max": Function("max(x, y, ...)", "the largest within a row", 2, None),
    "round": Function("round(x, 2)", "x rounded to that many decimals, or to none", 1, 2),
    "is_missing": Function("is_missing(x)", "1 where x is missing, else 0"),
    "fill_missing": Function("fill_missing(x, 0)", "x, with the second argument where x is missing", 2, 2),
    "zscore": Function("zscore(x)", "x less its mean, over its standard deviation (divisor n − 1)"),
    "winsorize": Function("winsorize(x, 0.01, 0.99)", "x cut off at those two quantiles (type 7)", 3, 3),
    "factor": Function("factor(x)", "x as a category"),
}

_HABITS = {
    "is.na isna isnull is.null isnan missing mi": "Write `is_missing(x)`.",
    "ifelse if_else cond case_when where np.where iif": "Write `a if condition else b`.",
    "c list": "Write a list in square brackets, as in `x in [1, 2]`.",
    "inlist": "Write `x in [1, 2]`.",
    "inrange between": "Write `1 <= x <= 5`.",
    "ln np.log": "Write `log(x)`.",
    "log10": "Write `log(x) / log(10)`.",
    "log2": "Write `log(x) / log(2)`.",
    "ihs arcsinh": "Write `asinh(x)`.",
    "scale std standardize standardise": "Write `zscore(x)`.",
    "as.factor as_factor": "Write `factor(x)`.",
    "as.numeric as.integer int float": "Leave the function out: a condition already counts as 0 or 1.",
    "i": "Write the arithmetic alone, as in `age ** 2`.",
    "coalesce fillna replace_na": "Write `fill_missing(x, 0)`.",
    "pmin rowmin": "Write `min(x, y)`.",
    "pmax rowmax": "Write `max(x, y)`.",
    "poly pow": "Write a power as `x ** 2`.",
    "floor": "Write `x // 1`.",
    "mod": "Write `x % 2`.",
    "mean rowmean rowmeans sum rowtotal rowsums": "Write `(a + b) / 2` or `a + b`, or define an index.",
}
_ADVICE = {name: fix for names, fix in _HABITS.items() for name in names.split()}


def require_function(name: Token) -> None:
    if name.text in FUNCTIONS:
        return
    close = difflib.get_close_matches(name.text.lower(), FUNCTIONS, n=1, cutoff=0.7)
    fallback = f"Did you mean `{close[0]}`?" if close else f"The functions are {quoted(FUNCTIONS)}."
    fix = _ADVICE.get(name.text.lower(), fallback)
    raise ExpressionError(f"There is no function `{name.text}`.", fix, name.offset)


def check_arguments(name: Token, arguments: tuple[Node, ...]) -> None:
    if fault := _argument_fault(name.text, arguments):
        raise ExpressionError(fault, f"Write it as `{FUNCTIONS[name.text].usage}`.", name.offset)


def _argument_fault(name: str, arguments: tuple[Node, ...]) -> str | None:
    function, count = FUNCTIONS[name], len(arguments)
    if function.most is None and count < function.fewest:
        return f"`{name}` works within a row, so it needs two or more arguments."
    if count < function.fewest or count > (function.most or count):
        wanted = (
            function.most if function.fewest == function.most else f"{function.fewest} or {function.most}"
        )
        return f"`{name}` takes {wanted} argument{'' if function.most == 1 else 's'}, not {count}."
    numbers = [argument.value for argument in arguments[1:] if isinstance(argument, Number)]
    if name == "winsorize" and not (len(numbers) == 2 and 0 <= numbers[0] < numbers[1] <= 1):
        return "`winsorize` needs two quantiles: numbers from 0 to 1, the lower first."
    if name == "round" and count == 2 and not (numbers and numbers[0] in range(-MAX_DIGITS, MAX_DIGITS + 1)):
        return f"`round` needs a whole number of decimals, at most {MAX_DIGITS}."
    return None
