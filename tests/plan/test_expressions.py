import ast
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from papkit.plan import nodes
from papkit.plan.expressions import MAX_DEPTH, ExpressionError, as_expression, parse
from papkit.plan.functions import FUNCTIONS
from tests.support.plans import check_any_expression


def bracketed(node: nodes.Node) -> str:
    """The tree as Python, with every operation in parentheses."""
    parts = [bracketed(child) for child in nodes.children(node)]
    match node:
        case nodes.Name(name):
            return name
        case nodes.Unary(operator):
            return f"({operator} {parts[0]})"
        case nodes.Binary(operator) | nodes.Comparison(operator):
            return f"({parts[0]} {operator} {parts[1]})"
        case nodes.Conditional():
            return "({} if {} else {})".format(*parts)
    raise AssertionError(node)


class _InPairs(ast.NodeTransformer):
    """Python keeps `a and b and c`, and `a < b < c`, as one node each."""

    def visit_BoolOp(self, node):
        tree, *rest = map(self.visit, node.values)
        for value in rest:
            tree = ast.BoolOp(node.op, [tree, value])
        return tree

    def visit_Compare(self, node):
        terms = [self.visit(term) for term in (node.left, *node.comparators)]
        tree, *rest = (ast.Compare(terms[i], [op], [terms[i + 1]]) for i, op in enumerate(node.ops))
        for link in rest:
            tree = ast.BoolOp(ast.And(), [tree, link])
        return tree


def python_tree(text: str) -> str:
    return ast.dump(_InPairs().visit(ast.parse(text, mode="eval")))


OPERATORS = st.sampled_from(["+", "-", "*", "/", "//", "%", "**", "<", "==", ">=", "and", "or"])
TEXTS = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, OPERATORS, inner),
        st.builds("{}{}".format, st.sampled_from(["-", "not "]), inner),
        st.builds("({})".format, inner),
        st.builds("{} if {} else {}".format, inner, inner, inner),
    ),
    max_leaves=10,
)


@settings(derandomize=True, max_examples=400, deadline=None)
@given(TEXTS)
def test_precedence_is_pythons(text):
    try:
        expected = python_tree(text)
    except SyntaxError:
        with pytest.raises(ExpressionError):
            parse(text)
    else:
        assert python_tree(bracketed(parse(text).tree)) == expected


PIECES = [
    *"()[],+-*/%<>=!&|`'\". ",
    *FUNCTIONS,
    " and ",
    " not ",
    " in ",
    " if ",
    " else ",
    "NA",
    "x",
    "1",
    "1e999",
]


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_parses_or_is_refused(text):
    check_any_expression(text)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("log(income + 1) * age - income", ("income", "age")),
        ("`party id` == 'a b' and true", ("party id",)),
        ("age.1990 + année + 年齢 + उम्र", ("age.1990", "année", "年齢", "उम्र")),
        ("a if b else NA", ("a", "b")),
        ("log + `if`", ("log", "if")),
    ],
)
def test_columns(text, columns):
    assert parse(text).columns == columns


def test_a_list_keeps_the_digits_of_long_ids():
    tree = parse("id not in [12345678901234567, -2, 'it''s']").tree
    assert tree.negated
    assert [getattr(choice, "text", choice.value) for choice in tree.choices] == [
        "12345678901234567",
        "-2",
        "it's",
    ]


@pytest.mark.parametrize("name", ["age", "my age", "2019", "NA", "and", "a-b", "a`b", ".x", "i.x"])
def test_any_name_can_be_an_expression(name):
    assert parse(as_expression(name)).column == name


@pytest.mark.parametrize(
    ("text", "offset", "advice"),
    [
        ("a & b", 2, "`and`"),
        ("a || b", 2, "`or`"),
        ("a = 1", 2, "`==`"),
        ("!a", 0, "`not`"),
        ("a %in% c(1, 2)", 2, "x in [1, 2]"),
        ("a in c(1, 2)", 5, "x in [1, 2]"),
        ("age^2", 3, "`**`"),
        ("is.na(x)", 0, "is_missing"),
        ("x != .", 5, "is_missing"),
        ("x == NA", 2, "is_missing"),
        ("ifelse(a, 1, 0)", 0, "a if condition else b"),
        ("i.region", 0, "`factor(region)`"),
        ("d$age", 1, "data frame"),
        ("a AND b", 2, "lower case"),
        ("party id", 6, "backticks"),
        ("2019_income", 0, "backticks"),
        ("x == “a”", 5, "straight quotes"),
        ("sqr(x)", 0, "`sqrt`"),
        ("x1.mean()", 0, "The functions are"),
        ("__import__('os')", 0, "The functions are"),
        ("max(x)", 0, "max(x, y, ...)"),
        ("log(x, 2)", 0, "log(x)"),
        ("round(x, 0.5)", 0, "round(x, 2)"),
        ("winsorize(x, 1, 99)", 0, "0.01, 0.99"),
        ("1 + log(x", 7, "`)`"),
        ("1 if a", 2, "else"),
        ("a < b in [1]", 6, "`and`"),
        ("a +", 3, "Complete"),
        ("", 0, "Name a column"),
    ],
)
def test_faults_point_at_the_text_and_say_the_fix(text, offset, advice):
    with pytest.raises(ExpressionError) as caught:
        parse(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.offset == offset
    assert advice in error.fix


def test_a_long_scale_is_within_the_limits():
    assert len(parse(" + ".join(f"item{i}" for i in range(MAX_DEPTH))).columns) == MAX_DEPTH
